//! Rows that cannot be modelled: counted, shown, and left out only on request.

use crate::table::{Form, Table};
use crate::{Error, ErrorKind, Note, NoteKind};
use erlang_core::text::{counted, printable};

const SHOWN: usize = 5;

#[derive(Default)]
pub struct Faults {
    pub count: usize,
    shown: Vec<String>,
}

impl Faults {
    pub fn add(&mut self, message: String) {
        self.count += 1;
        if self.shown.len() < SHOWN {
            self.shown.push(printable(&message));
        }
    }

    /// An error unless there are none or they may be dropped.
    pub fn settle(&self, drop_invalid: bool) -> Result<Option<Note>, Error> {
        let Some(first) = self.shown.first() else {
            return Ok(None);
        };
        let rows = counted(self.count, "row");
        if drop_invalid {
            return Ok(Some(NoteKind::RowsLeftOut.says(format!(
                "--drop-invalid left out {rows}, starting with {first}"
            ))));
        }
        let more = if self.count > SHOWN {
            format!("\n  and {} more", self.count - SHOWN)
        } else {
            String::new()
        };
        let message = format!(
            "{rows} cannot be modelled:\n  {}{more}\nCorrect the file, or leave such rows out with --drop-invalid.",
            self.shown.join("\n  ")
        );
        Err(ErrorKind::InvalidRows.with_printable(message.into()))
    }
}

impl Table {
    pub fn fault(&self, row: usize, j: usize, problem: &str) -> String {
        format!(
            "row {}, column {}: {problem}",
            self.rows[row], self.names[j]
        )
    }

    /// One cell as a number, or `None` if it is blank.
    #[inline]
    pub fn number(&self, row: usize, j: usize) -> Result<Option<f64>, String> {
        let column = &self.columns[j];
        let problem = match column.forms[row] {
            Form::Blank => return Ok(None),
            Form::Absent => "the row ends before this column; complete it".into(),
            form if !form.is_number() => format!(
                "{} is not a number; correct it or clear it",
                column.quote(row)
            ),
            _ if !column.value(row).is_nan() => return Ok(Some(column.value(row))),
            _ => format!(
                "{} has the other decimal mark; correct it, or check --decimal",
                column.quote(row)
            ),
        };
        Err(self.fault(row, j, &problem))
    }

    /// Fails if the row has more fields than the header.
    #[inline]
    pub fn check_length(&self, row: usize) -> Result<(), String> {
        let Ok(place) = self.overlong.binary_search_by_key(&row, |entry| entry.0) else {
            return Ok(());
        };
        let (number, found, width) = (self.rows[row], self.overlong[place].1, self.names.len());
        Err(format!(
            "row {number}: it has {found} fields and the header {width}; quote any field that holds the delimiter"
        ))
    }
}
