//! Telling text, dates, flags, years and ids from amounts, when the user has not said.
//!
//! The kinds of a column's cells settle most cases. Whole numbers are the hard one, and are judged
//! by their range, their pattern and the column's name.

use crate::cell::CellKind;
use crate::names::Words;
use crate::note::Reason;
use crate::table::{Column, RawTable};
use crate::vocabulary::{Meaning, Terms};
use rustc_hash::FxHashSet;

/// Words that mark an id at either end of a name.
#[rustfmt::skip]
const ID_WORDS: [&str; 19] = [
    "id", "no", "nr", "num", "number", "nummer", "key", "ref", "reference", "code", "zip",
    "postcode", "index", "row", "rownames", "obs", "pk", "seq", "identifier",
];
/// Whole names that mark an id only if the values agree, since "Claim" can also be an amount.
const ID_NAMES: [&str; 8] = [
    "policy", "claim", "contract", "claimid", "policyid", "claimno", "policyno", "idpol",
];
/// Words that overrule a word for an id, as in "Reference loss".
const AMOUNT_WORDS: [&str; 4] = ["amount", "loss", "paid", "cost"];
/// Words that make an amount of a name that ends in "to date".
const TO_DATE_WORDS: [&str; 4] = ["paid", "incurred", "amount", "loss"];
const DATE_WORDS: [&str; 2] = ["date", "datum"];
const PERIOD_WORDS: [&str; 2] = ["month", "quarter"];
/// With the abbreviations of accident year and underwriting year.
const YEAR_WORDS: [&str; 5] = ["year", "yr", "jahr", "ay", "uy"];

/// Fewer numbers than this show a pattern by chance too often.
const FEWEST_FOR_A_PATTERN: usize = 5;

const EARLIEST_YEAR: f64 = 1900.0;
const LATEST_YEAR: f64 = 2100.0;
/// Few portfolios are older than this, so a wider range is years only if its name says so.
const MOST_YEARS_SPANNED: f64 = 60.0;
/// Spreadsheets count days from 1900, and passed this in 1927.
const EARLIEST_SERIAL_DATE: f64 = 10_000.0;

/// Serial numbers fill their range, apart from gaps. They span less than this times their count.
const MOST_SPAN_PER_SERIAL_NUMBER: f64 = 1.5;
/// Ids issued from one series differ by less than this factor, which claims hardly ever do.
const MOST_RATIO_OF_IDS: f64 = 2.0;

/// Why one column is no amount, judged on its own.
pub fn reason_against(table: &RawTable, j: usize) -> Option<Reason> {
    let column = &table.columns[j];
    // Only their results would show what formulas are.
    if 2 * column.count(CellKind::Uncalculated) > table.rows() {
        return None;
    }
    if let Some(reason) = reason_from_kinds(column) {
        return Some(reason);
    }

    let name = Words::of(&table.names[j]);
    let terms = Terms::of(&table.names[j]);
    let Some(numbers) = WholeNumbers::of(table, column) else {
        // A date with a time of day is a fraction in a spreadsheet.
        return (name.count() == 1 && name.include(&DATE_WORDS)).then_some(Reason::Dates);
    };

    let is_index = j == 0 && table.is_unnamed[0];
    if column.first_words().any(is_band) && terms.meaning() != Meaning::Loss {
        Some(Reason::Text)
    } else if numbers.least >= 0.0 && numbers.most <= 1.0 {
        Some(Reason::Flag)
    } else if numbers.are_dates(&name) {
        Some(Reason::Dates)
    } else if numbers.are_years(&name) {
        Some(Reason::Years)
    } else if is_index || terms.names_a_number() || numbers.are_ids(&name) {
        Some(Reason::Identifier)
    } else {
        None
    }
}

/// The reason, if most cells are not numbers.
fn reason_from_kinds(column: &Column) -> Option<Reason> {
    let numbers = column.count_numbers();
    let words = column.count(CellKind::Text);
    // Amounts among many copies of one word, such as "pending", are still amounts.
    let has_placeholder = numbers >= FEWEST_FOR_A_PATTERN && column.repeats_one_word();

    if column.count(CellKind::Date) > numbers.max(words) {
        Some(Reason::Dates)
    } else if column.count(CellKind::Flag) > numbers.max(words) {
        Some(Reason::Flag)
    } else if words > numbers && !has_placeholder {
        Some(Reason::Text)
    } else if numbers == 0 {
        Some(Reason::Empty)
    } else {
        None
    }
}

/// Whether a cell is a band of whole numbers, such as `6-7`, `10+` or `<25`.
fn is_band(text: &str) -> bool {
    let is_whole = |part: &str| part.trim().parse::<u32>().is_ok();
    let unbounded = text
        .trim_start_matches(['<', '>', '=', '≤', '≥'])
        .trim_end_matches('+');
    let sides = text.split_once(['-', '–']).or(text.split_once(" to "));
    is_whole(unbounded) || sides.is_some_and(|(low, high)| is_whole(low) && is_whole(high))
}

/// A column of whole numbers with no currency.
struct WholeNumbers<'a> {
    column: &'a Column,
    /// Its values without any opening or closing total.
    body: &'a [f64],
    least: f64,
    most: f64,
}

impl<'a> WholeNumbers<'a> {
    fn of(table: &RawTable, column: &'a Column) -> Option<Self> {
        // A total must not hide what the column is.
        let mut body = column.values();
        if let [above @ .., _] = body
            && table.rows_labelled_total.last() == Some(&above.len())
        {
            body = above;
        }
        if let [_, below @ ..] = body
            && table.rows_labelled_total.first() == Some(&0)
        {
            body = below;
        }

        // `1.234` is held as 1234 for now, so only a cell like `7.0` shows that such are whole.
        let marks = column.marks();
        let shows_mark = marks.points + marks.commas > 0;
        let is_plain = column.count_numbers() == column.count(CellKind::Plain);
        let are_whole = (is_plain || shows_mark) && present(body).all(|x| x.fract() == 0.0);
        if !are_whole || !column.currencies().is_empty() {
            return None;
        }

        Some(Self {
            column,
            body,
            least: present(body).fold(f64::INFINITY, f64::min),
            most: present(body).fold(0.0, f64::max),
        })
    }

    fn are_dates(&self, name: &Words) -> bool {
        let is_paid_to_date = name.include(&TO_DATE_WORDS) && name.include(&["to"]);
        let is_named = name.include(&DATE_WORDS) || name.include(&PERIOD_WORDS);
        let are_months_or_serials = self.most <= 12.0 || self.least > EARLIEST_SERIAL_DATE;
        if is_named && !is_paid_to_date && are_months_or_serials {
            return true;
        }

        // Dates written as 20240131 need no name.
        self.least > EARLIEST_YEAR * 1e4
            && self.most < LATEST_YEAR * 1e4
            && present(self.body).all(ends_in_month_and_day)
    }

    fn are_years(&self, name: &Words) -> bool {
        self.least >= EARLIEST_YEAR
            && self.most <= LATEST_YEAR
            && (self.most - self.least <= MOST_YEARS_SPANNED || name.include(&YEAR_WORDS))
    }

    fn are_ids(&self, name: &Words) -> bool {
        if name.start_or_end_with(&ID_WORDS) && !name.include(&AMOUNT_WORDS) {
            return true;
        }

        let count = self.column.count_numbers();
        let are_dense = count >= FEWEST_FOR_A_PATTERN
            && self.most - self.least < MOST_SPAN_PER_SERIAL_NUMBER * count as f64;
        // Rising numbers are distinct, and that is much quicker to see.
        if are_dense && (self.are_rising() || self.are_distinct()) {
            return true;
        }

        name.spell(&ID_NAMES) && self.most < MOST_RATIO_OF_IDS * self.least && self.are_distinct()
    }

    fn are_rising(&self) -> bool {
        present(self.body).is_sorted_by(|earlier, later| earlier < later)
    }

    fn are_distinct(&self) -> bool {
        let mut seen = FxHashSet::default();
        present(self.column.values()).all(|value| seen.insert(value.to_bits()))
    }
}

/// The values of the cells that have one.
fn present(values: &[f64]) -> impl Iterator<Item = f64> {
    values.iter().copied().filter(|value| !value.is_nan())
}

fn ends_in_month_and_day(value: f64) -> bool {
    let month = (value / 100.0).floor() % 100.0;
    let day = value % 100.0;
    (1.0..=12.0).contains(&month) && (1.0..=31.0).contains(&day)
}

#[cfg(test)]
mod tests {
    use super::*;

    const AMOUNTS: &str = "12000|80500|30000|45250|71000";

    fn reason(name: &str, cells: &str) -> Option<Reason> {
        reason_against(&RawTable::of(&[(name, cells)]), 0)
    }

    #[test]
    fn most_cells_decide_the_kind() {
        assert_eq!(reason("A", "fire|flood|7"), Some(Reason::Text));
        assert_eq!(reason("A", "2024-01-31|2024-02-01"), Some(Reason::Dates));
        assert_eq!(reason("A", "yes|no|"), Some(Reason::Flag));
        assert_eq!(reason("A", "|NA"), Some(Reason::Empty));
    }

    #[test]
    fn one_repeated_word_does_not_hide_amounts() {
        let cells = AMOUNTS.to_string() + &"|pending".repeat(9);
        assert_eq!(reason("A", &cells), None);
    }

    #[test]
    fn whole_numbers_can_show_what_they_are() {
        assert_eq!(reason("A", "0|1|1|0"), Some(Reason::Flag));
        assert_eq!(reason("A", "2019|2024|2019"), Some(Reason::Years));
        assert_eq!(reason("A", "20240131|20231201"), Some(Reason::Dates));
        assert_eq!(reason("A", "20240131|20235000"), None);
        assert_eq!(reason("A", "14|11|12|16|13"), Some(Reason::Identifier));
        assert_eq!(reason("A", "14|11|12|14|13"), None);
    }

    #[test]
    fn a_name_counts_unless_it_also_says_amount() {
        assert_eq!(reason("PolicyNo", AMOUNTS), Some(Reason::Identifier));
        assert_eq!(reason("Reference loss", AMOUNTS), None);
        assert_eq!(reason("Loss date", AMOUNTS), Some(Reason::Dates));
        assert_eq!(reason("Paid to date", AMOUNTS), None);
    }

    #[test]
    fn a_column_called_claim_is_judged_by_its_spread() {
        assert_eq!(
            reason("Claim", "70411|70988|71502"),
            Some(Reason::Identifier)
        );
        assert_eq!(reason("Claim", AMOUNTS), None);
    }

    #[test]
    fn a_band_makes_text_of_whole_numbers_unless_they_are_losses() {
        for band in ["6-7", "10+", ">= 8", "6 to 9"] {
            assert_eq!(
                reason("Power", &format!("3|5|3|4|5|{band}")),
                Some(Reason::Text)
            );
        }
        assert_eq!(reason("Loss", &format!("{AMOUNTS}|500-1000")), None);
    }

    #[test]
    fn cents_or_a_currency_make_an_amount() {
        assert_eq!(reason("Id", "1.5|2|3"), None);
        assert_eq!(reason("A", "$2019|$2024"), None);
    }

    #[test]
    fn a_closing_total_does_not_hide_years() {
        let mut table = RawTable::of(&[("A", "2020|2021|4041")]);
        assert_eq!(reason_against(&table, 0), None);
        table.rows_labelled_total = vec![2];
        assert_eq!(reason_against(&table, 0), Some(Reason::Years));
    }
}
