//! Aligned tables for the terminal.

use erlang_workflow::core::text::{printable, significant};
use std::fmt;
use unicode_width::UnicodeWidthStr;

/// Enough to check a figure by hand. JSON and CSV keep every digit.
const AMOUNT_DIGITS: i32 = 5;

/// An amount as the tables show it.
pub fn amount(value: f64) -> String {
    significant(value, AMOUNT_DIGITS)
}

/// Rows of text. The first column is aligned left and the others right.
pub struct AlignedTable {
    rows: Vec<Vec<String>>,
}

impl AlignedTable {
    pub fn new<T: ToString>(corner: &str, headings: impl IntoIterator<Item = T>) -> Self {
        let mut table = Self { rows: Vec::new() };
        table.add_row(corner, headings);
        table
    }

    pub fn add_row<T: ToString>(
        &mut self,
        label: impl ToString,
        cells: impl IntoIterator<Item = T>,
    ) {
        let mut row = vec![printable(&label.to_string())];
        row.extend(cells.into_iter().map(|cell| printable(&cell.to_string())));
        self.rows.push(row);
    }

    /// In terminal cells, of which a character may take none or two.
    fn column_widths(&self) -> Vec<usize> {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let mut widths = vec![0; columns];
        for row in &self.rows {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.width().max(*width);
            }
        }
        widths
    }
}

impl From<Vec<Vec<String>>> for AlignedTable {
    fn from(mut rows: Vec<Vec<String>>) -> Self {
        for cell in rows.iter_mut().flatten() {
            *cell = printable(cell);
        }
        Self { rows }
    }
}

impl fmt::Display for AlignedTable {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let widths = self.column_widths();
        for row in &self.rows {
            let mut line = String::new();
            for (column, cell) in row.iter().enumerate() {
                let padding = " ".repeat(widths[column] - cell.width());
                line += &match column {
                    0 => format!("  {cell}{padding}"),
                    _ => format!("  {padding}{cell}"),
                };
            }
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_characters_and_short_rows_stay_aligned() {
        let mut table = AlignedTable::new("", ["mean", "sd"]);
        table.add_row("火災", [1, 250]);
        table.add_row("A", [2]);

        let expected = "        mean   sd\n  火災     1  250\n  A        2\n";
        assert_eq!(table.to_string(), expected);
    }
}
