//! Finds the header and the first claim among a file's first rows.
//!
//! The later rows show how wide the table is and which columns hold numbers. The first row that
//! agrees with them is the first claim, and the header is the row above it with the most names.

use super::remarks::is_total_label;
use super::row::{RowCells, StoredRow, later_half};
use super::under_header::is_rule_or_units;
use crate::cell::CellKind;
use crate::options::ReadOptions;
use std::ops::Range;

/// How many rows are looked at: enough that the later half lies below any titles.
pub const SAMPLE_ROWS: usize = 200;

/// A first row of numbers in this range, each one more than the last, names accident years.
const YEARS: Range<f64> = 1900.0..2100.0;

/// Above a single column, a line of more words than this is a title rather than a name.
const MOST_WORDS_IN_A_NAME: usize = 2;

/// Under more rows than this, a row of words is a fault among the claims and not their header.
const MOST_ROWS_ABOVE_HEADER: usize = 12;
/// The share by which a total may fall short of the sum of its rounded rows.
const ROUNDING_OF_A_TOTAL: f64 = 1e-4;

/// Where the table lies in a file. A place is an index into the sample, which has no empty rows.
#[derive(Debug)]
pub struct Layout {
    /// The header's place.
    pub header: Option<usize>,
    /// The place of the first row below any titles and header.
    pub body_start: usize,
    /// The number in the file of the first row that may hold data.
    pub first_row: usize,
    /// The number of columns.
    pub width: usize,
    /// Whether the header lacks a name for a first column of row names, as R writes it.
    pub has_row_names: bool,
    pub usual_row: UsualRow,
}

impl Layout {
    /// As `options` say, or as the rows suggest. Rows of rating factors may hold no number to go by,
    /// so there the header is the first row that names a factor of the model.
    pub fn under(sample: &[StoredRow], options: &ReadOptions) -> Self {
        let is_factor = |text: &str| {
            let mut factors = options.fitted.iter();
            factors.any(|own| own.name.eq_ignore_ascii_case(text.trim()))
        };
        let names_a_factor = |row: &&StoredRow| row.cells.iter().any(|cell| is_factor(&cell.text));
        let of_factors = sample.iter().find(names_a_factor).map(|row| row.number);
        let has_numbers = || !UsualRow::of(later_half(sample)).numeric_columns.is_empty();
        Self::find(
            sample,
            options.header.or(of_factors.filter(|_| !has_numbers())),
        )
    }

    /// `header_row` is the header's number in the file, if the user gave it.
    pub fn find(sample: &[StoredRow], header_row: Option<usize>) -> Self {
        let usual_row = UsualRow::of(later_half(sample));
        let first_claim = first_claim(sample, &usual_row);

        let header = match header_row {
            Some(number) => sample.iter().position(|row| row.number == number),
            None => guess_header(sample, first_claim, &usual_row),
        };
        if let Some(place) = header {
            return Self::with_header(sample, place, usual_row);
        }

        // Without a header, only rows that show no number at all are titles.
        let body_start = match (header_row, first_claim) {
            (None, Some(first_claim)) => {
                let above = sample[..first_claim].iter();
                above.take_while(|row| usual_row.is_title(row)).count()
            }
            _ => 0,
        };
        Self {
            header: None,
            body_start,
            first_row: sample.get(body_start).map_or(0, |row| row.number),
            width: usual_row.width,
            has_row_names: false,
            usual_row,
        }
    }

    fn with_header(sample: &[StoredRow], place: usize, usual_row: UsualRow) -> Self {
        let header = &sample[place];
        let is_skipped = |&below: &usize| is_rule_or_units(&sample[below..], &usual_row);
        let body_start = place + 1 + (place + 1..sample.len()).take_while(is_skipped).count();
        let body = &sample[body_start..];
        let has_row_names = header.width() + 1 == usual_row.width
            && body.iter().all(|row| row.filled_width() == usual_row.width)
            && starts_with_row_numbers(body);
        Self {
            header: Some(place),
            body_start,
            first_row: sample[body_start - 1].number + 1,
            width: header.width() + usize::from(has_row_names),
            has_row_names,
            usual_row,
        }
    }
}

/// What a row of claims looks like.
#[derive(Debug)]
pub struct UsualRow {
    /// The commonest width.
    pub width: usize,
    /// The columns that hold more numbers than words.
    pub numeric_columns: Vec<usize>,
}

impl UsualRow {
    pub fn of(rows: &[StoredRow]) -> Self {
        let frequency = |width: usize| rows.iter().filter(|row| row.width() == width).count();
        let widths = rows.iter().map(StoredRow::width);
        let commonest = widths.max_by_key(|&width| (frequency(width), width));
        let width = commonest.unwrap_or(0);

        let is_numeric = |&column: &usize| {
            let kinds = || rows.iter().map(|row| row.kind(column));
            let numbers = kinds().filter(|kind| kind.is_number()).count();
            let words = kinds().filter(|&kind| kind == CellKind::Text).count();
            numbers > words
        };
        Self {
            width,
            numeric_columns: (0..width).filter(is_numeric).collect(),
        }
    }

    /// How many numbers `row` has where numbers are usual.
    fn numbers_in(&self, row: &StoredRow) -> usize {
        let columns = self.numeric_columns.iter();
        columns.filter(|&&j| row.kind(j).is_number()).count()
    }

    /// How many words `row` has there. A name such as `Y` or `Jan 2024` reads as a flag or a date.
    fn words_in(&self, row: &StoredRow) -> usize {
        let is_word = |kind| matches!(kind, CellKind::Text | CellKind::Flag | CellKind::Date);
        let columns = self.numeric_columns.iter();
        columns.filter(|&&j| is_word(row.kind(j))).count()
    }

    /// How many cells of `row` could name a column.
    fn names_in(&self, row: &StoredRow) -> usize {
        let is_name = |kind: &CellKind| matches!(kind, CellKind::Text | CellKind::Flag);
        row.kinds().filter(is_name).count().min(self.width)
    }

    fn is_claim(&self, row: &StoredRow) -> bool {
        self.numbers_in(row) > self.words_in(row) && 2 * row.filled_width() > self.width
    }

    fn is_title(&self, row: &StoredRow) -> bool {
        self.numbers_in(row) == 0 && row.filled_width() == 1
    }

    /// Whether `row` reaches across enough of the table to be its header.
    fn is_spanned_by(&self, row: &StoredRow) -> bool {
        let needed = self.width.min(2 * self.numeric_columns.len());
        2 * row.filled_width() >= needed && (self.width == 1 || row.width() > 1)
    }
}

/// The first row that is like the claims, unless it is a total or a key figure above the header.
fn first_claim(sample: &[StoredRow], usual_row: &UsualRow) -> Option<usize> {
    let first_from =
        |start: usize| (start..sample.len()).find(|&row| usual_row.is_claim(&sample[row]));
    let first = first_from(0)?;

    let names_all = |row: &StoredRow| {
        usual_row.words_in(row) == usual_row.numeric_columns.len()
            && usual_row.names_in(row) >= usual_row.width
    };
    let upper_rows = &sample[..MOST_ROWS_ABOVE_HEADER.min(sample.len() / 2)];
    match upper_rows.iter().position(names_all) {
        Some(header) if header > first && stands_apart(sample, first..header, usual_row) => {
            first_from(header)
        }
        _ => Some(first),
    }
}

/// Whether an empty row follows the rows at `places`, or each of them with a number is a total.
fn stands_apart(sample: &[StoredRow], places: Range<usize>, usual_row: &UsualRow) -> bool {
    let (above, below) = (&sample[places.clone()], &sample[places.end..]);
    let has_gap = below[0].number - above[0].number > above.len();
    let is_spaced_out = below
        .windows(2)
        .all(|pair| pair[1].number > pair[0].number + 1);

    let exceeds_their_sum = |row: &StoredRow, j: usize| {
        let value = |row: &StoredRow| row.cells.get(j).map_or(f64::NAN, |cell| cell.parsed.value);
        let sum: f64 = below.iter().map(value).filter(|x| !x.is_nan()).sum();
        value(row) >= sum * (1.0 - ROUNDING_OF_A_TOTAL)
    };
    let is_total = |row: &StoredRow| {
        row.cells.iter().any(|cell| is_total_label(&cell.text))
            || usual_row
                .numeric_columns
                .iter()
                .any(|&j| exceeds_their_sum(row, j))
    };
    let mut with_numbers = above.iter().filter(|row| usual_row.numbers_in(row) > 0);
    (has_gap && !is_spaced_out) || with_numbers.all(is_total)
}

fn guess_header(
    sample: &[StoredRow],
    first_claim: Option<usize>,
    usual_row: &UsualRow,
) -> Option<usize> {
    let above = &sample[..first_claim.unwrap_or(sample.len())];
    if let Some(place) = row_with_most_names(above, usual_row)
        && usual_row.is_spanned_by(&sample[place])
    {
        return Some(place);
    }
    // A header of numbers looks like the first claim.
    first_claim.filter(|&place| starts_with_numbered_header(&sample[place..], usual_row))
}

fn row_with_most_names(rows: &[StoredRow], usual_row: &UsualRow) -> Option<usize> {
    let candidates = (0..rows.len()).filter(|&place| {
        usual_row.words_in(&rows[place]) > 0 || usual_row.numeric_columns.is_empty()
    });

    candidates.reduce(|best, next| {
        // Among equals the first is the header, unless a gap or its length marks it as a title.
        let has_gap = rows[next].number > rows[best].number + (next - best);
        let words = rows[best].cells[0].text.split_whitespace().count();
        let is_title = has_gap || (usual_row.width == 1 && words > MOST_WORDS_IN_A_NAME);

        let best_names = usual_row.names_in(&rows[best]);
        let next_names = usual_row.names_in(&rows[next]);
        if next_names > best_names || (next_names == best_names && is_title) {
            next
        } else {
            best
        }
    })
}

/// Whether the first row counts 0, 1, 2, … or through the years, as no later row does.
fn starts_with_numbered_header(rows: &[StoredRow], usual_row: &UsualRow) -> bool {
    let is_numbering = |row: &StoredRow| {
        let columns = usual_row.numeric_columns.iter();
        let values: Vec<f64> = columns
            .filter_map(|&j| row.cells.get(j))
            .map(|cell| cell.parsed.value)
            .filter(|value| !value.is_nan())
            .collect();
        let [first, _, ..] = values[..] else {
            return false;
        };
        // pandas numbers unnamed columns from zero, after an empty cell for its index.
        let is_from_pandas = first == 0.0 && row.cells[0].text.is_empty();
        (is_from_pandas || YEARS.contains(&first)) && rises_by_one(&values)
    };

    let [first, later @ ..] = rows else {
        return false;
    };
    is_numbering(first) && !later.iter().any(is_numbering)
}

/// Whether the first column counts the rows from zero or one.
fn starts_with_row_numbers(rows: &[StoredRow]) -> bool {
    let values: Vec<f64> = rows.iter().map(|row| row.parsed(0).value).collect();
    values.first().is_some_and(|&first| first <= 1.0) && rises_by_one(&values)
}

fn rises_by_one(values: &[f64]) -> bool {
    values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLAIMS: &str = "120,3\n80,4\n3000,19\n45,8\n710,12\n66,2\n";

    fn layout(text: &str) -> Layout {
        Layout::find(&StoredRow::sample(text), None)
    }

    /// The header's number in the file.
    fn header_row(text: &str) -> Option<usize> {
        let place = layout(text).header?;
        Some(StoredRow::sample(text)[place].number)
    }

    #[test]
    fn the_header_is_the_row_with_the_most_names() {
        assert_eq!(header_row(&format!("Loss,Fees\n{CLAIMS}")), Some(1));
        assert_eq!(header_row(&format!("Motor\nLoss,Fees\n{CLAIMS}")), Some(2));
    }

    #[test]
    fn among_equals_the_first_is_the_header_unless_it_is_a_title() {
        let units = format!("Loss,Fees\nEUR,EUR\n{CLAIMS}");
        let gap = format!("Motor,Spain\n\nLoss,Fees\n{CLAIMS}");
        assert_eq!(header_row(&units), Some(1));
        assert_eq!(header_row(&gap), Some(3));
        assert_eq!(header_row("All motor claims\nLoss\n5\n9\n7\n"), Some(2));
    }

    #[test]
    fn years_and_column_numbers_can_be_names() {
        assert_eq!(header_row(&format!("2023,2024\n{CLAIMS}")), Some(1));
        assert_eq!(header_row(",0,1\n0,5,9\n1,7,3\n2,8,4\n"), Some(1));
        // Here they may as well be amounts.
        assert_eq!(header_row(&format!("2023,2024\n{CLAIMS}1950,1951\n")), None);
    }

    #[test]
    fn without_a_header_no_row_with_a_number_is_skipped() {
        let titled = layout(&format!("Motor\n{CLAIMS}"));
        assert_eq!(titled.header, None);
        assert_eq!(titled.first_row, 2);
        assert_eq!(layout(&format!("75\n{CLAIMS}")).first_row, 1);
    }

    #[test]
    fn totals_and_key_figures_may_stand_above_the_header() {
        let table = format!("Loss,Fees\n{CLAIMS}");
        assert_eq!(header_row(&format!("4021,48\n{table}")), Some(2));
        assert_eq!(header_row(&format!("2024,3\n\n{table}")), Some(3));
        // A stray row of words does not make titles of the claims above it.
        assert_eq!(header_row(&format!("75,2\n{table}")), None);
    }

    #[test]
    fn a_stated_header_is_obeyed() {
        let sample = StoredRow::sample(&format!("Loss,Fees\n{CLAIMS}"));
        assert_eq!(Layout::find(&sample, Some(3)).first_row, 4);
        assert_eq!(Layout::find(&sample, Some(0)).header, None);
        assert_eq!(Layout::find(&sample, Some(0)).first_row, 1);
    }

    #[test]
    fn only_a_column_that_counts_the_rows_may_lack_a_name() {
        let counted = layout("Loss,Fees\n1,120,3\n2,80,4\n3,45,8\n");
        assert!(counted.has_row_names);
        assert_eq!(counted.width, 3);
        assert!(!layout("Loss,Fees\n1,120,3\n7,80,4\n3,45,8\n").has_row_names);
    }
}
