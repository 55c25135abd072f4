//! Which sheet holds the claims.

use super::Workbook;
use super::cells::visit_rows;
use crate::cell::CellKind;
use crate::error::{Error, ErrorKind};
use crate::names::listed;
use crate::note::{Note, NoteKind};
use crate::table::SAMPLE_ROWS;
use calamine::{Reader, SheetType, SheetVisible};
use erlang_core::message;
use erlang_core::message::Setting;
use erlang_core::names::folded;
use std::ops::ControlFlow;

/// A sheet with fewer rows of numbers than this is taken for a cover page or notes.
const FEWEST_ROWS_OF_A_TABLE: usize = 5;

/// The sheet that is `wanted`, or else the one that can be seen and holds a table, with a note.
///
/// A hidden sheet is read only when it is asked for, since it mostly holds a lookup table.
pub fn choose(book: &mut Workbook, wanted: Option<&str>) -> Result<(String, Option<Note>), Error> {
    let names = book.sheet_names();
    match (wanted, names.as_slice()) {
        (Some(wanted), _) => return Ok((find_sheet(&names, wanted)?.clone(), None)),
        (None, [only]) => return Ok((only.clone(), None)),
        (None, _) => {}
    }

    let sheets = book.sheets_metadata().iter();
    let can_be_seen = sheets.filter(|sheet| {
        sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
    });
    let visible: Vec<String> = can_be_seen.map(|sheet| sheet.name.clone()).collect();
    let mut tables = Vec::new();
    for name in &visible {
        if holds_table(book, name)? {
            tables.push(name.clone());
        }
    }

    let [name] = tables.as_slice() else {
        return Err(no_single_table(&tables, &names));
    };
    let note = message![
        format!("read the sheet {name}; "),
        Setting::Sheet,
        " chooses another"
    ];
    Ok((name.clone(), Some(NoteKind::Layout.says(note))))
}

/// The sheet with this name or, failing that, this number: a sheet may be called "2024".
fn find_sheet<'a>(names: &'a [String], wanted: &str) -> Result<&'a String, Error> {
    let by_name = names.iter().find(|name| folded(name) == folded(wanted));
    let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    by_name.or_else(by_number).ok_or_else(|| {
        let names = listed(names);
        ErrorKind::Options.because(format!(
            "there is no sheet {wanted}; the sheets are {names}"
        ))
    })
}

/// Whether a sheet has several rows of numbers, or more rows than a page of notes has.
///
/// The second finds claims whose amounts are unreadable, so that no lesser table is taken instead.
fn holds_table(book: &mut Workbook, name: &str) -> Result<bool, Error> {
    let mut rows = 0;
    let mut rows_of_numbers = 0;
    let mut is_table = false;
    visit_rows(book, name, |row| {
        rows += usize::from(!row.cells.is_empty());
        rows_of_numbers += usize::from(row.kinds().any(CellKind::is_number));
        is_table = rows_of_numbers >= FEWEST_ROWS_OF_A_TABLE || rows >= SAMPLE_ROWS;
        Ok(if is_table {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    })?;
    Ok(is_table)
}

fn no_single_table(tables: &[String], names: &[String]) -> Error {
    let reason = match tables {
        [] => message![
            format!(
                "no visible sheet holds a table of numbers; choose one of {} with ",
                listed(names)
            ),
            Setting::Sheet,
        ],
        [first, ..] => message![
            format!(
                "{} sheets hold tables ({}); choose one, as with ",
                tables.len(),
                listed(tables)
            ),
            Setting::Sheet.word(first),
        ],
    };
    ErrorKind::Ambiguous.because(reason)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sheet_is_found_by_name_before_number() {
        let names = ["Cover", "Claims", "1"].map(String::from);
        assert_eq!(find_sheet(&names, "claims").unwrap(), "Claims");
        assert_eq!(find_sheet(&names, "2").unwrap(), "Claims");
        assert_eq!(find_sheet(&names, "1").unwrap(), "1");
        assert!(find_sheet(&names, "0").is_err());
    }
}
