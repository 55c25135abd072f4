//! Rows as a format hands them over.

use crate::cell::{CellKind, ParsedCell, parse};

/// The cells of one row. They are read on demand, since the text of most is never needed.
pub trait RowCells {
    /// The row's number in the file, from one.
    fn number(&self) -> usize;

    /// How many cells the row has.
    fn width(&self) -> usize;

    fn parsed(&self, column: usize) -> ParsedCell;

    fn text(&self, column: usize) -> &str;
}

/// A cell that keeps its text.
#[derive(Debug, Clone)]
pub struct StoredCell {
    /// Without the spaces around it.
    pub text: String,
    pub parsed: ParsedCell,
}

impl StoredCell {
    pub fn from_text(text: &str) -> Self {
        Self {
            text: text.trim().into(),
            parsed: parse(text),
        }
    }
}

/// A row that keeps the text of every cell, as those from which the layout is found must.
#[derive(Debug, Default)]
pub struct StoredRow {
    pub number: usize,
    pub cells: Vec<StoredCell>,
}

impl StoredRow {
    /// The width without any empty cells at the end.
    pub fn filled_width(&self) -> usize {
        let last = self.cells.iter().rposition(|cell| !cell.text.is_empty());
        last.map_or(0, |last| last + 1)
    }

    /// The kind of one cell, which may lie beyond the row's end.
    pub fn kind(&self, column: usize) -> CellKind {
        let cell = self.cells.get(column);
        cell.map_or(CellKind::Absent, |cell| cell.parsed.kind)
    }

    pub fn kinds(&self) -> impl Iterator<Item = CellKind> {
        self.cells.iter().map(|cell| cell.parsed.kind)
    }

    pub fn set(&mut self, column: usize, cell: StoredCell) {
        self.pad(column + 1);
        self.cells[column] = cell;
    }

    /// Adds empty cells until there are at least `width`.
    pub fn pad(&mut self, width: usize) {
        if self.cells.len() < width {
            self.cells.resize(width, StoredCell::from_text(""));
        }
    }
}

impl RowCells for StoredRow {
    fn number(&self) -> usize {
        self.number
    }

    fn width(&self) -> usize {
        self.cells.len()
    }

    fn parsed(&self, column: usize) -> ParsedCell {
        self.cells[column].parsed
    }

    fn text(&self, column: usize) -> &str {
        &self.cells[column].text
    }
}

/// The rows of a sample that are taken to be claims: titles and headers stand in the first half.
pub fn later_half(sample: &[StoredRow]) -> &[StoredRow] {
    &sample[sample.len() / 2..]
}

#[cfg(test)]
impl StoredRow {
    /// The lines of `text` that are not empty, split at commas.
    pub fn sample(text: &str) -> Vec<Self> {
        let numbered = (1..).zip(text.lines());
        let row = |(number, line): (usize, &str)| Self {
            number,
            cells: line.split(',').map(StoredCell::from_text).collect(),
        };
        numbered
            .filter(|(_, line)| !line.is_empty())
            .map(row)
            .collect()
    }
}
