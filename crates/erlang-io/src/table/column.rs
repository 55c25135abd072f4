//! One column of a table, as numbers or, where its cells name something, as labels.

use crate::cell::{CellKind, ParsedCell};
use crate::names::excerpt;
use std::collections::HashMap;

/// How many cells of each kind keep their text: a few more than a message shows.
const EXAMPLES_OF_EACH_KIND: usize = 8;

/// The cells of one column. Their text is not kept, apart from a few examples.
#[derive(Debug, Default)]
pub struct Column {
    /// Ends at the last cell with a value, so that columns of text take no room.
    values: Vec<f64>,
    kinds: Vec<CellKind>,
    counts: [usize; CellKind::COUNT],
    examples: Vec<Example>,
    currencies: Vec<&'static str>,
    /// Present instead of all the rest in a column of segments, claims or lines.
    pub labels: Option<Labels>,
}

/// A cell that can be quoted in a message.
#[derive(Debug)]
struct Example {
    row: usize,
    kind: CellKind,
    text: String,
}

/// How many cells are numbers under only one convention.
#[derive(Debug, Default, Clone, Copy)]
pub struct MarkCounts {
    pub points: usize,
    pub commas: usize,
}

impl std::ops::AddAssign for MarkCounts {
    fn add_assign(&mut self, other: Self) {
        self.points += other.points;
        self.commas += other.commas;
    }
}

impl Column {
    pub fn of_labels(labels: Labels) -> Self {
        Self {
            labels: Some(labels),
            ..Self::default()
        }
    }

    /// Adds a cell. Its `text` is asked for only if it becomes an example.
    #[inline]
    pub fn push(&mut self, cell: ParsedCell, text: impl FnOnce() -> String) {
        let row = self.kinds.len();
        let kind = cell.kind;
        if self.count(kind) < EXAMPLES_OF_EACH_KIND {
            let text = excerpt(text().trim());
            self.examples.push(Example { row, kind, text });
        }

        self.counts[kind as usize] += 1;
        self.kinds.push(kind);
        if !cell.value.is_nan() {
            self.values.resize(row, f64::NAN);
            self.values.push(cell.value);
        }
        if let Some(sign) = cell.currency
            && !self.currencies.contains(&sign)
        {
            self.currencies.push(sign);
        }
    }

    #[inline]
    pub fn kind(&self, row: usize) -> CellKind {
        self.kinds[row]
    }

    /// The cell's value, or NaN if it has none.
    #[inline]
    pub fn value(&self, row: usize) -> f64 {
        self.values.get(row).copied().unwrap_or(f64::NAN)
    }

    /// The values up to the last cell that has one.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Replaces the value of each cell by what `change` makes of its kind and value.
    pub fn revalue(&mut self, change: impl Fn(CellKind, f64) -> f64) {
        for (value, &kind) in self.values.iter_mut().zip(&self.kinds) {
            *value = change(kind, *value);
        }
    }

    pub fn count(&self, kind: CellKind) -> usize {
        self.counts[kind as usize]
    }

    pub fn count_numbers(&self) -> usize {
        CellKind::NUMBERS.iter().map(|&kind| self.count(kind)).sum()
    }

    pub fn marks(&self) -> MarkCounts {
        MarkCounts {
            points: self.count(CellKind::Point),
            commas: self.count(CellKind::Comma),
        }
    }

    /// The currencies that stood beside its numbers.
    pub fn currencies(&self) -> &[&'static str] {
        &self.currencies
    }

    /// The cell's text in quotes, if it was remembered.
    pub fn quote(&self, row: usize) -> String {
        match self.examples.iter().find(|example| example.row == row) {
            Some(example) => format!("\"{}\"", example.text),
            None => "the cell".into(),
        }
    }

    pub fn first_row_of(&self, kind: CellKind) -> Option<usize> {
        self.examples_of(kind).next().map(|example| example.row)
    }

    /// Whether its first few cells of text all say the same.
    pub fn repeats_one_word(&self) -> bool {
        let mut words = self.examples_of(CellKind::Text);
        let Some(first) = words.next() else {
            return true;
        };
        words.all(|word| word.text == first.text)
    }

    fn examples_of(&self, kind: CellKind) -> impl Iterator<Item = &Example> {
        let examples = self.examples.iter();
        examples.filter(move |example| example.kind == kind)
    }
}

/// The text of each row, with each distinct value stored once.
#[derive(Debug, Default)]
pub struct Labels {
    /// For each row, the place of its label in `distinct`.
    codes: Vec<u32>,
    distinct: Vec<String>,
    code_of_label: HashMap<String, u32>,
}

impl Labels {
    pub fn push(&mut self, label: &str) {
        // Looking first saves copying a label that is known already.
        if let Some(&code) = self.code_of_label.get(label) {
            self.codes.push(code);
            return;
        }
        let code = self.distinct.len() as u32;
        self.code_of_label.insert(label.into(), code);
        self.distinct.push(label.into());
        self.codes.push(code);
    }

    /// The labels in the order in which they first appear.
    pub fn distinct(&self) -> &[String] {
        &self.distinct
    }

    /// The place of this row's label among the distinct ones.
    pub fn code(&self, row: usize) -> usize {
        self.codes[row] as usize
    }

    pub fn label(&self, row: usize) -> &str {
        &self.distinct[self.code(row)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cell::parse;

    fn column<'a>(texts: impl IntoIterator<Item = &'a str>) -> Column {
        let mut column = Column::default();
        for text in texts {
            column.push(parse(text), || text.into());
        }
        column
    }

    #[test]
    fn values_stay_in_their_rows_among_words() {
        let column = column(["open", "5", "open"]);
        assert_eq!(column.value(1), 5.0);
        assert!(column.value(0).is_nan() && column.value(2).is_nan());
    }

    #[test]
    fn a_rare_kind_is_quoted_however_late_it_comes() {
        let column = column(["5"; 20].into_iter().chain([" open "]));
        assert_eq!(column.quote(20), "\"open\"");
        assert_eq!(column.quote(19), "the cell");
    }

    #[test]
    fn equal_labels_share_a_code() {
        let mut labels = Labels::default();
        for label in ["west", "east", "west"] {
            labels.push(label);
        }
        assert_eq!(labels.distinct(), ["west", "east"]);
        assert_eq!([0, 1, 2].map(|row| labels.code(row)), [0, 1, 0]);
    }
}
