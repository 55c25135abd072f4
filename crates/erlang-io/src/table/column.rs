//! One column of a table, as numbers or, where its cells name something, as labels.

use super::needs::Need;
use crate::cell::{CellKind, ParsedCell};
use crate::names::excerpt;
use crate::options::Decimal;
use erlang_core::CovariateKind;
use rustc_hash::FxHashMap;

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
    /// The decimal mark, once the values have been settled by it.
    pub mark: Option<Decimal>,
    /// Whether its numbers were stored with only seven digits or so.
    pub is_single_precision: bool,
    /// The values that stand for something other than an amount.
    pub placeholders: Vec<f64>,
    /// Present instead of all the rest in a column of segments, claims or lines.
    pub labels: Option<Labels>,
    /// Present beside the numbers in a column of a rating factor.
    pub covariate: Option<CovariateCells>,
}

/// What a rating factor needs of its column beyond the numbers.
#[derive(Debug, Default)]
pub struct CovariateCells {
    /// The [kept text](Self::kept_text) of each row.
    pub texts: Labels,
    /// What its values are, and how its dates are ordered, once those are decided.
    pub kind: Option<CovariateKind>,
    pub is_day_first: Option<bool>,
}

impl CovariateCells {
    /// Nothing of a number that its value gives back, so that a column of numbers takes little
    /// room. The codes 01 and 1, or 1.10 and 1.1, differ; 7.0 is only how some programs write 7.
    #[inline]
    pub fn kept_text(kind: CellKind, text: &str) -> &str {
        let text = text.trim();
        let is_bare = |byte: &u8| byte.is_ascii_digit() || b".,-+e".contains(byte);
        let ends_in_digit = text.ends_with(|last: char| last.is_ascii_digit());
        let has_leading_zero = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let has_trailing_zero = text.split_once('.').is_some_and(|(_, decimals)| {
            decimals.ends_with('0') && !decimals.trim_end_matches('0').is_empty()
        });
        let is_padded = has_leading_zero || has_trailing_zero;
        match kind.is_number() && ends_in_digit && !is_padded && text.as_bytes().iter().all(is_bare)
        {
            true => "",
            false => text,
        }
    }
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

    /// An empty column that keeps what is needed of it.
    pub fn for_need(need: Need) -> Self {
        Self {
            labels: (need == Need::Labels).then(Labels::default),
            covariate: (need == Need::Covariate).then(CovariateCells::default),
            ..Self::default()
        }
    }

    /// Adds a cell. Its `text` is asked for only by an example or a rating factor.
    #[inline]
    pub fn push<T: AsRef<str>>(&mut self, cell: ParsedCell, text: impl Fn() -> T) {
        let row = self.kinds.len();
        let kind = cell.kind;
        if let Some(covariate) = &mut self.covariate {
            covariate
                .texts
                .push(CovariateCells::kept_text(kind, text().as_ref()));
        }
        if self.count(kind) < EXAMPLES_OF_EACH_KIND {
            self.add_example(kind, text().as_ref());
        }

        self.counts[kind as usize] += 1;
        self.kinds.push(kind);
        if !cell.value.is_nan() {
            if self.values.len() < row {
                self.values.resize(row, f64::NAN);
            }
            self.values.push(cell.value);
        }
        if let Some(sign) = cell.currency {
            self.add_currency(sign);
        }
    }

    #[cold]
    fn add_example(&mut self, kind: CellKind, text: &str) {
        let row = self.kinds.len();
        let text = excerpt(text.trim());
        self.examples.push(Example { row, kind, text });
    }

    fn add_currency(&mut self, sign: &'static str) {
        if !self.currencies.contains(&sign) {
            self.currencies.push(sign);
        }
    }

    /// Adds the cells of a `later` stretch of the same column.
    pub fn append(&mut self, later: Self) {
        if let Some((labels, later)) = self.labels.as_mut().zip(later.labels) {
            labels.append(&later);
        }
        if let Some((own, later)) = self.covariate.as_mut().zip(later.covariate) {
            own.texts.append(&later.texts);
        }

        let rows = self.kinds.len();
        for mut example in later.examples {
            if self.examples_of(example.kind).count() < EXAMPLES_OF_EACH_KIND {
                example.row += rows;
                self.examples.push(example);
            }
        }
        for (count, more) in self.counts.iter_mut().zip(later.counts) {
            *count += more;
        }
        self.kinds.extend(later.kinds);
        if !later.values.is_empty() {
            self.values.resize(rows, f64::NAN);
            self.values.extend(later.values);
        }
        for sign in later.currencies {
            self.add_currency(sign);
        }
    }

    /// Whether its cells were kept, as numbers.
    pub fn is_kept(&self) -> bool {
        !self.kinds.is_empty()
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
        let mut words = self.first_words();
        let first = words.next();
        words.all(|word| Some(word) == first)
    }

    /// Its first few cells of text.
    pub fn first_words(&self) -> impl Iterator<Item = &str> {
        self.examples_of(CellKind::Text).map(|word| &*word.text)
    }

    /// The rows of the first few cells of each kind.
    pub fn example_rows(&self) -> impl Iterator<Item = usize> {
        self.examples.iter().map(|example| example.row)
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
    code_of_label: FxHashMap<String, u32>,
}

impl Labels {
    pub fn push(&mut self, label: &str) {
        let code = self.code_of(label);
        self.codes.push(code);
    }

    fn append(&mut self, later: &Self) {
        let labels = later.distinct.iter();
        let new_codes: Vec<u32> = labels.map(|label| self.code_of(label)).collect();
        let recoded = later.codes.iter().map(|&code| new_codes[code as usize]);
        self.codes.extend(recoded);
    }

    /// The code of a label, which is added if it is new.
    fn code_of(&mut self, label: &str) -> u32 {
        // Looking first saves copying a label that is known already.
        if let Some(&code) = self.code_of_label.get(label) {
            return code;
        }
        let code = self.distinct.len() as u32;
        self.code_of_label.insert(label.into(), code);
        self.distinct.push(label.into());
        code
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
            column.push(parse(text), || text);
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
