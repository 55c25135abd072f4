//! Aligned tables for the terminal.

use erlang_core::text::{printable, significant};
use std::fmt;
use unicode_width::UnicodeWidthStr;

/// The first column is aligned left and the others right.
pub struct Table(Vec<Vec<String>>);

pub fn amount(value: f64) -> String {
    significant(value, 5)
}

impl From<Vec<Vec<String>>> for Table {
    fn from(rows: Vec<Vec<String>>) -> Self {
        Self(
            rows.iter()
                .map(|row| row.iter().map(|cell| printable(cell)).collect())
                .collect(),
        )
    }
}

impl Table {
    pub fn new<T: ToString>(first: &str, headings: impl IntoIterator<Item = T>) -> Self {
        let mut table = Self(Vec::new());
        table.row(first, headings);
        table
    }

    pub fn row<T: ToString>(&mut self, label: impl ToString, cells: impl IntoIterator<Item = T>) {
        let cells = cells.into_iter().map(|cell| cell.to_string());
        self.0.push(
            [label.to_string()]
                .into_iter()
                .chain(cells)
                .map(|cell| printable(&cell))
                .collect(),
        );
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let width = |j: usize| {
            self.0
                .iter()
                .filter_map(|row| row.get(j))
                .map(|cell| cell.width())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.0.iter().map(Vec::len).max().unwrap_or(0))
            .map(width)
            .collect();
        for row in &self.0 {
            let mut line = String::new();
            for (j, cell) in row.iter().enumerate() {
                let gap = " ".repeat(widths[j] - cell.width());
                line += &if j == 0 {
                    format!("  {cell}{gap}")
                } else {
                    format!("  {gap}{cell}")
                };
            }
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
