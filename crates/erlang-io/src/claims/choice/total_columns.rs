//! Columns that add up other columns. A model that took them would count each claim twice.

use crate::table::{Column, RawTable};

/// The most by which rounding to units, or to cents, moves a number, and a little to spare.
const UNIT_ROUNDING: f64 = 0.51;
const CENT_ROUNDING: f64 = 0.0051;
/// A total is taken as rounded to units if this many rows from the top are whole numbers.
const ROWS_CHECKED_FOR_ROUNDING: usize = 200;
/// They must also be above this. Among small counts, an error of one or two is no rounding.
const LEAST_ROUNDED_TO_UNITS: f64 = 100.0;
/// Rounding may explain at most this share of a total, or any small numbers would add up.
const MOST_ROUNDING_SHARE: f64 = 0.02;
/// The further share of a total that allows for numbers saved to six significant digits.
const RELATIVE_TOLERANCE: f64 = 1e-5;

/// A few bad cells do not stop a column being the total: one in this many rows.
const ROWS_PER_MISS: usize = 50;
/// The misses allowed ahead of that rate. It is small, so that a wrong guess is dropped early.
const EARLY_MISSES: usize = 2;

/// Every subset is tried of up to this many columns, which makes 1,024.
const MOST_PARTS_TO_COMBINE: usize = 10;

/// Two or more of the `others` whose sum is `total`, up to rounding, if there are any.
pub fn parts_of_total(table: &RawTable, total: usize, others: &[usize]) -> Option<Vec<usize>> {
    let candidate = Candidate::new(&table.columns[total], table.rows());
    let mut parts = others.to_vec();
    parts.retain(|&other| other != total && candidate.could_contain(&table.columns[other]));

    let adds_up = |parts: &Vec<usize>| {
        let columns: Vec<&Column> = parts.iter().map(|&j| &table.columns[j]).collect();
        candidate.is_sum_of(&columns)
    };
    if adds_up(&parts) {
        return Some(parts);
    }
    if parts.len() > MOST_PARTS_TO_COMBINE {
        return None;
    }
    (0..1 << parts.len())
        .map(|mask| subset(&parts, mask))
        .find(adds_up)
}

/// The parts whose bits are set in `mask`.
fn subset(parts: &[usize], mask: u32) -> Vec<usize> {
    let chosen = (0..parts.len()).filter(|place| mask >> place & 1 == 1);
    chosen.map(|place| parts[place]).collect()
}

/// A column that may be a total.
struct Candidate<'a> {
    column: &'a Column,
    rows: usize,
    /// How far rounding may have moved each number.
    rounding: f64,
}

impl<'a> Candidate<'a> {
    fn new(column: &'a Column, rows: usize) -> Self {
        let mut first = column.values().iter().take(ROWS_CHECKED_FOR_ROUNDING);
        let rounding = if first.all(|&x| x.fract() == 0.0 && x > LEAST_ROUNDED_TO_UNITS) {
            UNIT_ROUNDING
        } else {
            CENT_ROUNDING
        };
        Self {
            column,
            rows,
            rounding,
        }
    }

    fn could_contain(&self, part: &Column) -> bool {
        self.mostly(|row, total| value_or_zero(part, row) <= total + self.tolerance(total, 1))
    }

    fn is_sum_of(&self, parts: &[&Column]) -> bool {
        parts.len() > 1
            && self.mostly(|row, total| {
                let sum: f64 = parts.iter().map(|part| value_or_zero(part, row)).sum();
                (sum - total).abs() <= self.tolerance(total, parts.len())
            })
    }

    /// How far a `total` may lie from the sum of its `parts`, if each of them was rounded too.
    fn tolerance(&self, total: f64, parts: usize) -> f64 {
        let size = total.abs();
        let rounding = self.rounding * (parts + 1) as f64;
        rounding.min(MOST_ROUNDING_SHARE * size) + RELATIVE_TOLERANCE * size
    }

    /// Whether nearly every row that has a total passes the test of its index and that total.
    fn mostly(&self, holds: impl Fn(usize, f64) -> bool) -> bool {
        let most_misses = self.rows / ROWS_PER_MISS;
        let mut misses = 0;
        for row in 0..self.rows {
            let total = self.column.value(row);
            if total.is_nan() || holds(row, total) {
                continue;
            }
            misses += 1;
            if misses > most_misses.min(EARLY_MISSES + row / ROWS_PER_MISS) {
                return false;
            }
        }
        true
    }
}

/// A spreadsheet's sum passes over blanks and words.
fn value_or_zero(column: &Column, row: usize) -> f64 {
    let value = column.value(row);
    if value.is_nan() { 0.0 } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether the first column is the total of some others.
    fn first_is_total(columns: &[&str]) -> bool {
        let named: Vec<_> = columns.iter().map(|&cells| ("A", cells)).collect();
        let all: Vec<usize> = (0..columns.len()).collect();
        parts_of_total(&RawTable::of(&named), 0, &all).is_some()
    }

    #[test]
    fn a_total_may_cover_only_some_columns_and_skip_blanks() {
        assert!(first_is_total(&["13|20|78", "10|20|70", "1|2|3", "3||8"]));
    }

    #[test]
    fn a_copy_of_one_column_is_no_total() {
        assert!(!first_is_total(&["10|20|70", "10|20|70", "1|2|3"]));
    }

    #[test]
    fn only_large_whole_numbers_are_taken_as_rounded_to_units() {
        assert!(first_is_total(&["301|700", "100|300", "200|401"]));
        assert!(!first_is_total(&["303|700", "100|300", "200|401"]));
        assert!(!first_is_total(&["91|70", "30|30", "60|41"]));
    }

    #[test]
    fn one_row_in_fifty_may_be_wrong() {
        let part = ["5"; 100].join("|");
        let with_errors = |errors: usize| {
            let mut cells = ["10"; 100];
            cells[..errors].fill("99");
            first_is_total(&[&cells.join("|"), &part, &part])
        };
        assert!(with_errors(2));
        assert!(!with_errors(3));
    }
}
