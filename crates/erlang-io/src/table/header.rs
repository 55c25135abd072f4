//! Names the columns, and says what was made of the rows above the claims.

use super::layout::Layout;
use super::raw::{RawTable, RepeatedName};
use super::row::StoredRow;
use crate::names::excerpt;
use crate::note::NoteKind;
use erlang_core::message;
use erlang_core::message::Setting;
use erlang_core::text::counted;
use std::collections::HashSet;

/// A table that has its names and its notes on the header, and as yet no columns.
pub fn named_table(sample: &[StoredRow], layout: &Layout) -> RawTable {
    let mut table = RawTable::default();
    name_columns(&mut table, &given_names(sample, layout));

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
        let first = sample[0].cells.iter().find(|cell| !cell.text.is_empty());
        let start = excerpt(first.map_or("", |cell| &cell.text));
        let titles = counted(titles, "title row");
        let text = format!("skipped {titles} above the table (\"{start}\")");
        table.notes.push(NoteKind::Layout.says(text));
    }
    table
}

/// What the header says above each column, if anything.
fn given_names<'a>(sample: &'a [StoredRow], layout: &Layout) -> Vec<&'a str> {
    let mut names = Vec::new();
    if layout.has_row_names {
        names.push("");
    }
    if let Some(place) = layout.header {
        names.extend(sample[place].cells.iter().map(|cell| cell.text.as_str()));
    }
    names.resize(layout.width, "");
    names
}

/// Names every column, and tells apart those that share a name.
fn name_columns(table: &mut RawTable, given_names: &[&str]) {
    let mut taken = HashSet::new();
    for (number, &given) in (1..).zip(given_names) {
        // pandas and readr make these up for an index column, and write them back.
        let is_made_up = given.starts_with("Unnamed: ") || given == "...1";
        table.is_unnamed.push(given.is_empty() || is_made_up);

        let name = if given.is_empty() {
            format!("V{number}")
        } else {
            // A name that was wrapped in its cell comes back to one line.
            given.split_whitespace().collect::<Vec<_>>().join(" ")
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

    #[test]
    fn every_column_gets_a_name_of_its_own() {
        let mut table = RawTable::default();
        name_columns(&mut table, &["", "Own\n Loss", "A", "A", "A"]);

        assert_eq!(table.names, ["V1", "Own Loss", "A", "A_2", "A_5"]);
        assert_eq!(table.is_unnamed, [true, false, false, false, false]);
        assert_eq!(table.repeated_names.len(), 2);
    }

    #[test]
    fn skipped_titles_are_counted_and_quoted() {
        let sample = StoredRow::sample("Motor\nSpain\nLoss,Fees\n1,2\n3,4\n5,6\n");
        let table = named_table(&sample, &Layout::find(&sample, None));
        let expected = "skipped 2 title rows above the table (\"Motor\")";
        assert_eq!(table.notes[0].message, expected);
    }
}
