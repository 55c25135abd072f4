//! Names the columns, and says what was made of the rows above the claims.

use super::layout::Layout;
use super::raw::{RawTable, RepeatedName};
use super::row::StoredRow;
use crate::error::{Error, ErrorKind};
use crate::limits::check_width;
use crate::names::excerpt;
use crate::note::NoteKind;
use crate::options::ReadOptions;
use erlang_core::message;
use erlang_core::message::Setting;
use erlang_core::text::counted;
use std::collections::HashSet;

impl Layout {
    /// A table that has its names and its notes on the header, and as yet no columns.
    pub fn named_table(
        &self,
        sample: &[StoredRow],
        options: &ReadOptions,
    ) -> Result<RawTable, Error> {
        if sample.is_empty() {
            return Err(empty_file());
        }
        check_width(self.width)?;
        if let (Some(row @ 1..), None) = (options.header, self.header) {
            return Err(ErrorKind::Options.because(message![
                format!("row {row} is empty or too far down to be the header; check "),
                Setting::Header,
            ]));
        }

        let mut table = RawTable::with_names(given_names(sample, self));
        note_rows_above_claims(&mut table, sample, self);
        Ok(table)
    }
}

pub fn empty_file() -> Error {
    ErrorKind::Format.because("the file is empty; it needs a row for each claim")
}

fn note_rows_above_claims(table: &mut RawTable, sample: &[StoredRow], layout: &Layout) {
    if layout.header.is_none() {
        // Where no column has a name, the lack of one marks no column as an index.
        table.is_unnamed.fill(false);
        table.notes.push(NoteKind::Layout.says(message![
            "there is no header, so the columns are V1, V2, …; ",
            Setting::Header.placeholders(&["ROW"]),
            " names one",
        ]));
    }

    let titles = layout.header.unwrap_or(layout.body_start);
    if titles > 0 {
        let start = first_text(&sample[0]);
        let titles = counted(titles, "title row");
        let text = format!("skipped {titles} above the table (\"{start}\")");
        table.notes.push(NoteKind::Layout.says(text));
    }

    let under_header = layout.header.map_or(layout.body_start, |place| place + 1);
    for row in &sample[under_header..layout.body_start] {
        let (number, start) = (row.number, first_text(row));
        let text = format!("skipped row {number} (\"{start}\"): a rule or units, not a claim");
        table.notes.push(NoteKind::RowsLeftOut.says(text));
    }
}

fn first_text(row: &StoredRow) -> String {
    let first = row.cells.iter().find(|cell| !cell.text.is_empty());
    excerpt(first.map_or("", |cell| &cell.text))
}

/// What the header says above each column, if anything.
fn given_names(sample: &[StoredRow], layout: &Layout) -> Vec<String> {
    let mut names = Vec::new();
    if layout.has_row_names {
        names.push(String::new());
    }
    for cell in layout.header.iter().flat_map(|&place| &sample[place].cells) {
        // A name that was wrapped in its cell comes back to one line.
        names.push(cell.text.split_whitespace().collect::<Vec<_>>().join(" "));
    }
    names.resize(layout.width, String::new());
    names
}

impl RawTable {
    /// Names every column, and tells apart those that share a name.
    pub fn with_names(given_names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut table = Self::default();
        let mut taken = HashSet::new();
        for (number, given) in (1..).zip(given_names) {
            let given = given.as_ref();
            // pandas and readr make these up for an index column, and write them back.
            let is_made_up = given.starts_with("Unnamed: ") || given == "...1";
            table.is_unnamed.push(given.is_empty() || is_made_up);

            let name = match given {
                "" => format!("V{number}"),
                _ => given.into(),
            };
            let unique = take_unique(&name, number, &mut taken);
            if unique != name {
                let replacement = unique.clone();
                table
                    .repeated_names
                    .push(RepeatedName { name, replacement });
            }
            table.names.push(unique);
        }
        table
    }
}

/// Takes `name`, or else `name_2`, or else the first that is free from the column's `number` on.
///
/// Counting from 3 instead would take quadratic time on a header that repeats one name.
fn take_unique(name: &str, number: usize, taken: &mut HashSet<String>) -> String {
    let mut unique = name.to_string();
    for suffix in std::iter::once(2).chain(number..) {
        if taken.insert(unique.clone()) {
            break;
        }
        unique = format!("{name}_{suffix}");
    }
    unique
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(sample: &[StoredRow]) -> RawTable {
        let layout = Layout::find(sample, None);
        layout.named_table(sample, &Default::default()).unwrap()
    }

    #[test]
    fn every_column_gets_a_name_of_its_own() {
        let mut sample = StoredRow::sample(",Own,A,A,A\n1,2,3,4,5\n6,7,8,9,1\n");
        sample[0].cells[1].text = "Own\n Loss".into();
        let table = named(&sample);

        assert_eq!(table.names, ["V1", "Own Loss", "A", "A_2", "A_5"]);
        assert_eq!(table.is_unnamed, [true, false, false, false, false]);
        assert_eq!(table.repeated_names.len(), 2);
    }

    #[test]
    fn skipped_titles_are_counted_and_quoted() {
        let sample = StoredRow::sample("Motor\nSpain\nLoss,Fees\n1,2\n3,4\n5,6\n");
        let table = named(&sample);
        let expected = "skipped 2 title rows above the table (\"Motor\")";
        assert_eq!(table.notes[0].message, expected);
    }
}
