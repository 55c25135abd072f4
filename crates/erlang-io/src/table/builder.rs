//! Collects rows into a table, keeping only the columns that may be needed.

use super::column::{Column, MarkCounts};
use super::layout::Layout;
use super::needs::Need;
use super::raw::{OverlongRow, RawTable, uncalculated};
use super::remarks::{is_decoration, is_total_label};
use super::row::RowCells;
use crate::cell::{CellKind, ParsedCell};
use crate::error::Error;
use crate::limits::check_table_size;
use crate::names::numbered_rows;
use crate::note::NoteKind;
use crate::options::ReadOptions;
use erlang_core::text::counted;
use std::sync::Arc;

/// Ctrl-Z, with which DOS programs end a file.
const END_OF_FILE_MARK: &str = "\u{1a}";

pub struct TableBuilder {
    plan: Arc<Plan>,
    /// It gets its names and notes only at the end.
    table: RawTable,
    /// What was seen of each column that is not kept.
    unkept: Vec<UnkeptColumn>,
    /// The numbers in the file of the rules and counts of rows that were skipped.
    decorations: Vec<usize>,
}

/// What the builders of one file's rows share.
struct Plan {
    /// A table with names and notes, and no columns.
    heading: RawTable,
    needs: Vec<Need>,
    kept_count: usize,
    /// The number in the file of the first row that may hold data.
    first_row: usize,
    /// Whether the rows are for a model with rating factors.
    is_rated: bool,
}

/// A column that is not needed may still be the one that shows the file's decimal mark.
#[derive(Default, Clone)]
struct UnkeptColumn {
    marks: MarkCounts,
    words: usize,
}

impl UnkeptColumn {
    #[inline]
    fn count(&mut self, kind: CellKind) {
        match kind {
            CellKind::Point => self.marks.points += 1,
            CellKind::Comma => self.marks.commas += 1,
            CellKind::Text => self.words += 1,
            _ => {}
        }
    }
}

impl TableBuilder {
    /// Starts a table that has the names and notes of `heading`.
    pub fn new(heading: RawTable, layout: &Layout, options: &ReadOptions) -> Result<Self, Error> {
        let needs = Need::of_each_column(&heading, options)?;
        Ok(Self::following(Arc::new(Plan {
            heading,
            kept_count: Need::count_kept(&needs),
            needs,
            first_row: layout.first_row,
            is_rated: !options.fitted.is_empty(),
        })))
    }

    /// An empty builder whose rows can be [appended](Self::append) to this one's.
    pub fn for_other_rows(&self) -> Self {
        Self::following(Arc::clone(&self.plan))
    }

    fn following(plan: Arc<Plan>) -> Self {
        Self {
            table: RawTable {
                columns: plan.needs.iter().copied().map(Column::for_need).collect(),
                ..RawTable::default()
            },
            unkept: vec![UnkeptColumn::default(); plan.needs.len()],
            decorations: Vec::new(),
            plan,
        }
    }

    /// Adds the file's next row, unless it is empty, is decoration or lies above the claims.
    #[inline]
    pub fn push(&mut self, cells: &impl RowCells) -> Result<(), Error> {
        let number = cells.number();
        if number < self.plan.first_row {
            return Ok(());
        }
        let is_empty = |column| matches!(cells.text(column).trim(), "" | END_OF_FILE_MARK);
        if !is_plainly_filled(cells) {
            if (0..cells.width()).all(is_empty) {
                return Ok(());
            }
            if is_decoration(cells) {
                self.decorations.push(number);
                return check_table_size(self.decorations.len(), 1);
            }
        }

        let row = self.table.rows();
        check_table_size(row + 1, self.plan.kept_count)?;
        let stored_number = number.try_into().unwrap_or(u32::MAX);
        self.table.row_numbers.push(stored_number);

        // Trailing separators alone do not make a row too long.
        let fields = cells.width();
        if !(self.table.columns.len()..fields).all(is_empty) {
            self.table.overlong_rows.push(OverlongRow { row, fields });
        }
        self.push_cells(row, cells)
    }

    #[inline]
    fn push_cells(&mut self, row: usize, cells: &impl RowCells) -> Result<(), Error> {
        let mut is_labelled_total = false;
        let columns = self.table.columns.iter_mut().zip(&self.plan.needs);
        for (j, (column, &need)) in columns.enumerate() {
            let (cell, text) = if j < cells.width() {
                (cells.parsed(j), cells.text(j))
            } else {
                (ParsedCell::without_value(CellKind::Absent), "")
            };

            if cell.kind == CellKind::Text && !is_labelled_total {
                is_labelled_total = is_total_label(text);
            }

            if let Some(labels) = &mut column.labels {
                if cell.kind == CellKind::Uncalculated {
                    return Err(uncalculated(cells.number(), &self.plan.heading.names[j]));
                }
                labels.push(text.trim());
            } else if need == Need::Nothing {
                self.unkept[j].count(cell.kind);
            } else {
                column.push(cell, || text);
            }
        }

        if is_labelled_total {
            self.table.rows_labelled_total.push(row);
        }
        Ok(())
    }

    /// Adds the rows that follow these in the file.
    pub fn append(&mut self, later: Self) -> Result<(), Error> {
        check_table_size(self.table.rows() + later.table.rows(), self.plan.kept_count)?;
        self.table.append(later.table);
        for (own, later) in self.unkept.iter_mut().zip(later.unkept) {
            own.marks += later.marks;
            own.words += later.words;
        }
        self.decorations.extend(later.decorations);
        check_table_size(self.decorations.len(), 1)
    }

    pub fn finish(self) -> RawTable {
        let heading = &self.plan.heading;
        let empty_rows = self.count_empty_rows();
        let mut table = RawTable {
            names: heading.names.clone(),
            is_unnamed: heading.is_unnamed.clone(),
            repeated_names: heading.repeated_names.clone(),
            notes: heading.notes.clone(),
            ..self.table
        };

        // One word may be a closing "Total". Among more, `1.2` may be a code and no number.
        for column in self.unkept.iter().filter(|column| column.words <= 1) {
            table.unkept_marks += column.marks;
        }

        // Only with one column can an empty row be a claim whose amount is blank.
        let remedy = match self.plan.is_rated {
            true => Some("if they are risks of which nothing is known, write NA in them"),
            false => {
                (table.columns.len() == 1).then_some("if they are nil claims, write 0 in them")
            }
        };
        if let Some(remedy) = remedy.filter(|_| empty_rows > 0) {
            let text = format!("skipped {}; {remedy}", counted(empty_rows, "empty row"));
            table.notes.push(NoteKind::RowsLeftOut.says(text));
        }
        if !self.decorations.is_empty() {
            let rows = numbered_rows(self.decorations);
            let text = format!("skipped {rows}: a rule or a count of rows, not a claim");
            table.notes.push(NoteKind::RowsLeftOut.says(text));
        }
        table
    }

    /// The lines above the last claim that gave no row.
    fn count_empty_rows(&self) -> usize {
        let last = self
            .table
            .row_numbers
            .last()
            .map_or(0, |&last| last as usize);
        let lines = (last + 1).saturating_sub(self.plan.first_row.max(1));
        let decorations = self.decorations.partition_point(|&number| number < last);
        lines.saturating_sub(self.table.rows() + decorations)
    }
}

/// A quick test that most rows of claims pass, and no empty row or decoration does.
#[inline]
fn is_plainly_filled(cells: &impl RowCells) -> bool {
    let ends_in_digit = |column| {
        let last = cells.text(column).as_bytes().last();
        last.is_some_and(u8::is_ascii_digit)
    };
    (0..cells.width()).any(ends_in_digit)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::StoredRow;

    /// The rows from `cut` on go to a second builder.
    fn build_in_two(text: &str, cut: usize, options: &ReadOptions) -> RawTable {
        let rows = StoredRow::sample(text);
        let layout = Layout::find(&rows, None);
        let heading = layout.named_table(&rows, options).unwrap();
        let mut first = TableBuilder::new(heading, &layout, options).unwrap();
        let mut second = first.for_other_rows();
        rows[..cut].iter().for_each(|row| first.push(row).unwrap());
        rows[cut..].iter().for_each(|row| second.push(row).unwrap());
        first.append(second).unwrap();
        first.finish()
    }

    fn build(text: &str, options: &ReadOptions) -> RawTable {
        build_in_two(text, 0, options)
    }

    #[test]
    fn the_table_does_not_depend_on_where_the_rows_were_cut() {
        let text = "A,B,C\n1,x,$5\n2,y,open\n----\n3,x,7,8\n,Total,€9\n4,z\n5,y,1.5\n6,y,2\n";
        let options = ReadOptions {
            by: Some("B".into()),
            ..Default::default()
        };
        let written = |cut| format!("{:?}", build_in_two(text, cut, &options));
        for cut in 1..9 {
            assert_eq!(written(cut), written(9), "{cut}");
        }
    }

    #[test]
    fn short_and_long_rows_are_invalid_but_trailing_separators_are_not() {
        let table = build("A,B\n1,2,,\n3,4,5\n6\n7,8\n9,1\n2,3\n", &Default::default());
        assert!(table.check_length(0).is_ok());
        assert!(table.check_length(1).is_err());
        assert!(table.number(2, 1).is_err());
    }

    #[test]
    fn a_column_that_is_not_named_leaves_only_its_marks() {
        let options = ReadOptions {
            columns: vec!["A".into()],
            ..Default::default()
        };
        let table = build("A,B,C\n1,2.5,1.1\n3,4.5,x\n5,6,z\n", &options);
        assert!(table.columns[1].values().is_empty());
        assert_eq!(table.unkept_marks.points, 2);
    }
}
