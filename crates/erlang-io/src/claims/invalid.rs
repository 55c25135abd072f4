//! Rows that cannot be modelled: counted, shown, and left out only on request.

use crate::error::{Error, ErrorKind};
use crate::note::{Note, NoteKind};
use erlang_core::message;
use erlang_core::message::{Message, Setting};
use erlang_core::text::counted;

/// Enough faults to show a pattern, and few enough to read.
const MOST_SHOWN: usize = 5;

#[derive(Debug, Clone, Default)]
pub struct InvalidRows {
    count: usize,
    first_faults: Vec<Message>,
}

impl InvalidRows {
    pub fn add(&mut self, fault: Message) {
        self.count += 1;
        if self.first_faults.len() < MOST_SHOWN {
            self.first_faults.push(fault.printable());
        }
    }

    /// Counts rows whose faults are not at hand.
    pub fn add_unshown(&mut self, rows: usize) {
        self.count += rows;
    }

    pub fn first_faults(&self) -> &[Message] {
        &self.first_faults
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// An error unless there are none or they may be dropped.
    pub fn check(&self, may_drop: bool) -> Result<(), Error> {
        if self.count == 0 || may_drop {
            return Ok(());
        }

        let mut text = message![counted(self.count, "row"), " cannot be modelled:"];
        for fault in &self.first_faults {
            text = text.then("\n  ").then(fault.clone());
        }
        if self.count > MOST_SHOWN {
            text = text.then(format!("\n  and {} more", self.count - MOST_SHOWN));
        }
        Err(ErrorKind::InvalidRows.with_printable(message![
            text,
            "\nCorrect the file, or leave such rows out with ",
            Setting::DropInvalid.on(),
            ".",
        ]))
    }

    /// Says that they were dropped, if there are any.
    pub fn note(&self) -> Option<Note> {
        let first = self.first_faults.first()?;
        Some(NoteKind::RowsLeftOut.says(message![
            Setting::DropInvalid.on(),
            format!(" left out {}, starting with ", counted(self.count, "row")),
            first.clone(),
        ]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_has_a_line_for_each_of_the_first_faults() {
        let mut invalid = InvalidRows::default();
        for _ in 0..7 {
            invalid.add("a\nb".into());
        }
        let message = invalid.check(false).unwrap_err().message;
        let lines: Vec<&str> = message.lines().collect();

        assert_eq!(lines[0], "7 rows cannot be modelled:");
        assert_eq!(lines[1..6], [r"  a\nb"; 5]);
        assert_eq!(lines[6], "  and 2 more");
        assert!(invalid.check(true).is_ok());
    }
}
