//! Rows that add up other rows, and are no claims.
//!
//! A total taken for a claim would be the largest by far, and would set the tail. But "Total" can
//! also describe a real loss, so a label is checked against the sums where it can be.

use super::outline::{Entry, outline};
use crate::names::numbered_rows;
use crate::note::{Note, NoteKind};
use crate::table::RawTable;
use std::ops::Range;

/// The most by which rounding to units, or to cents, moves a number.
const UNIT_ROUNDING: f64 = 0.5;
const CENT_ROUNDING: f64 = 0.005;
/// Rounding errors are independent, so n of them add up to about √n times one. This many times
/// that is about 3.5 standard deviations.
const ROUNDING_MARGIN: f64 = 2.0;
/// Rounding may explain at most this share of a total, so that a large claim is not taken for one.
const MOST_ROUNDING_SHARE: f64 = 1e-4;
/// The further share of a total that allows for floating-point error in a long sum.
const RELATIVE_TOLERANCE: f64 = 1e-9;

/// A row without a label must sum this many rows, since one claim can equal a few by chance.
const FEWEST_ROWS_WITHOUT_LABEL: usize = 5;
/// And this many if it stands among them, and not above or below.
const FEWEST_ROWS_AROUND_A_TOTAL: usize = 20;
/// A subtotal must sum this many, since the sum of one row is only a repeated amount.
const FEWEST_ROWS_IN_SUBTOTAL: usize = 2;

/// Finds the rows that total the `summed` columns, rising, and notes that they are left out.
pub fn leave_out(table: &mut RawTable, summed: &[usize]) -> Vec<usize> {
    let entries = outline(table, summed, &table.rows_labelled_total);
    let totals: Vec<usize> = find(&entries)
        .into_iter()
        .map(|place| entries[place].row)
        .collect();
    let numbers = totals.iter().map(|&row| table.row_numbers[row] as usize);
    table.notes.extend(note(numbers.collect()));
    totals
}

pub fn note(row_numbers: Vec<usize>) -> Option<Note> {
    row_numbers.first()?;
    let text = format!(
        "left out {}: a total, not a claim",
        numbered_rows(row_numbers)
    );
    Some(NoteKind::RowsLeftOut.says(text))
}

/// The runs of the first `rows` that lie between the rising `totals`.
pub fn other_runs(rows: usize, totals: &[usize]) -> impl Iterator<Item = Range<usize>> {
    let starts = std::iter::once(0).chain(totals.iter().map(|total| total + 1));
    let ends = totals.iter().copied().chain([rows]);
    starts
        .zip(ends)
        .map(move |(start, end)| start..end.min(rows))
}

/// The places of the totals in an outline, rising.
///
/// A subtotal needs a label and the right sums. A total of all needs the sums or, above or below
/// the claims, a label of its own.
pub fn find(entries: &[Entry]) -> Vec<usize> {
    let mut totals = subtotals(entries);
    totals.extend(sums_of_all(entries, &totals));
    totals.sort_unstable();
    totals.extend(labelled_ends(entries, &totals));
    totals.sort_unstable();
    totals
}

/// The labelled rows that sum the group above them or, if more do, the group below.
pub fn subtotals(entries: &[Entry]) -> Vec<usize> {
    let closing = closing_totals(entries, 0..entries.len());
    let mut opening = closing_totals(entries, (0..entries.len()).rev());
    opening.reverse();
    if opening.len() > closing.len() {
        opening
    } else {
        closing
    }
}

/// The labelled rows that sum those since the last label, going through the places in `order`.
fn closing_totals(entries: &[Entry], order: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut found = Vec::new();
    let mut longer_groups = 0;
    let mut labels = 0;
    let mut group = Sums::default();
    // The very first row may be a total of all, without a label.
    let mut group_after_first = Sums::default();

    for (step, place) in order.enumerate() {
        let entry = &entries[place];
        if !entry.is_labelled {
            group.add(entry);
            if step > 0 {
                group_after_first.add(entry);
            }
            continue;
        }
        labels += 1;
        let groups = [&mut group, &mut group_after_first].map(std::mem::take);
        if let Some(summed) = groups.iter().find(|group| group.are_stated_by(entry, 0)) {
            found.push((place, summed.rows));
            longer_groups += usize::from(summed.rows >= FEWEST_ROWS_IN_SUBTOTAL);
        }
    }

    // Where the labels are seen to mark subtotals, a group may have a single claim.
    let labels_mark_totals = longer_groups > 0 && 2 * found.len() > labels;
    found.retain(|&(_, rows)| labels_mark_totals || rows >= FEWEST_ROWS_IN_SUBTOTAL);
    found.into_iter().map(|(place, _)| place).collect()
}

/// The row that sums all the others but the `subtotals`, or the first and last if each does.
fn sums_of_all(entries: &[Entry], subtotals: &[usize]) -> Vec<usize> {
    let places: Vec<usize> = other_runs(entries.len(), subtotals).flatten().collect();
    let all = Sums::of(entries, &places);
    let (Some(&first), Some(&last)) = (places.first(), places.last()) else {
        return Vec::new();
    };

    let sums_the_rest = |place: usize, copies: usize| {
        let is_marked = place == first || place == last || entries[place].is_labelled;
        let fewest = match is_marked {
            true => FEWEST_ROWS_WITHOUT_LABEL,
            false => FEWEST_ROWS_AROUND_A_TOTAL,
        };
        all.rows + subtotals.len() >= fewest + copies && all.are_stated_by(&entries[place], copies)
    };
    if sums_the_rest(first, 2) && sums_the_rest(last, 2) {
        return vec![first, last];
    }
    Vec::from_iter(places.into_iter().rfind(|&place| sums_the_rest(place, 1)))
}

/// The first and last rows, where they say "total" and no claim does.
fn labelled_ends(entries: &[Entry], totals: &[usize]) -> Vec<usize> {
    let places = other_runs(entries.len(), totals).flatten();
    let (mut labelled, claims): (Vec<usize>, Vec<usize>) =
        places.partition(|&place| entries[place].is_labelled);
    let is_at_end = |&place: &usize| place == 0 || place + 1 == entries.len();
    // If the word also stands in rows that are claims, it proves nothing at the ends.
    if entries.iter().any(|entry| entry.has_labelled_claims) || !labelled.iter().all(is_at_end) {
        return Vec::new();
    }

    // A first row can well be a total loss, so it must be as large as a total of a wider file.
    let claims = Sums::of(entries, &claims);
    let reaches = |(own, sum): (&Option<f64>, &f64)| own.is_none_or(|own| own >= *sum);
    let is_large = |entry: &Entry| entry.sums.iter().zip(&claims.sums).all(reaches);
    labelled.retain(|&place| place > 0 || is_large(&entries[0]));
    labelled
}

/// The sums of some rows.
#[derive(Default)]
struct Sums {
    rows: usize,
    sums: Vec<f64>,
}

impl Sums {
    fn of(entries: &[Entry], places: &[usize]) -> Self {
        let mut sums = Self::default();
        places.iter().for_each(|&place| sums.add(&entries[place]));
        sums
    }

    fn add(&mut self, entry: &Entry) {
        self.rows += entry.rows;
        self.sums.resize(entry.sums.len(), 0.0);
        for (sum, more) in self.sums.iter_mut().zip(&entry.sums) {
            *sum += more.unwrap_or(0.0);
        }
    }

    /// Whether one row holds these sums, in most of the columns where it holds anything. So many
    /// `copies` of that row are among those summed, and are taken out first.
    fn are_stated_by(&self, entry: &Entry, copies: usize) -> bool {
        let mut stated = 0;
        let mut matching = 0;
        for (total, sum) in entry.sums.iter().zip(&self.sums) {
            // A line with no claims in the group says nothing either way.
            let Some(total) = total.filter(|&total| total != 0.0 || *sum != 0.0) else {
                continue;
            };
            stated += 1;
            let gap = (sum - copies as f64 * total - total).abs();
            if total > 0.0 && gap <= tolerance(total, self.rows - copies) {
                matching += 1;
            }
        }
        entry.rows == 1 && 2 * matching > stated
    }
}

/// How far a `total` may lie from the sum of its `rows`, if they were rounded after it was taken.
fn tolerance(total: f64, rows: usize) -> f64 {
    let of_one_row = if total.fract() == 0.0 {
        UNIT_ROUNDING
    } else {
        CENT_ROUNDING
    };
    let rounding = of_one_row * (rows as f64).sqrt() * ROUNDING_MARGIN;
    rounding.min(MOST_ROUNDING_SHARE * total) + RELATIVE_TOLERANCE * total
}

#[cfg(test)]
mod tests {
    use super::*;

    const NONE: [usize; 0] = [];

    fn totals(cells: &str, labelled: &[usize]) -> Vec<usize> {
        let mut table = RawTable::of(&[("Loss", cells)]);
        table.rows_labelled_total = labelled.into();
        leave_out(&mut table, &[0])
    }

    #[test]
    fn a_last_row_without_a_label_needs_the_sum_of_enough_rows() {
        assert_eq!(totals("10|20|30|40|50|150", &[]), [5]);
        assert_eq!(totals("10|20|30|40|50|151", &[]), NONE);
        assert_eq!(totals("10|20|30|40|100", &[]), NONE);
    }

    #[test]
    fn a_large_total_may_be_off_by_the_rounding_of_its_rows() {
        assert_eq!(totals("10000|20000|30000|40000|50000|150002", &[]), [5]);
        assert_eq!(totals("10000|20000|30000|40000|50000|150003", &[]), NONE);
    }

    #[test]
    fn a_label_is_enough_only_in_the_last_row() {
        assert_eq!(totals("10|20|99", &[2]), [2]);
        assert_eq!(totals("10|20|99|40", &[2]), NONE);
    }

    #[test]
    fn a_word_that_also_describes_claims_is_no_label() {
        assert_eq!(totals("10|20|99|40|75", &[2, 4]), NONE);
    }

    #[test]
    fn subtotals_are_not_counted_in_the_closing_total() {
        assert_eq!(totals("10|20|30|5|7|12|42", &[2, 5]), [2, 5, 6]);
        assert_eq!(totals("10|20|99|5|7|12", &[2, 5]), [5]);
    }

    #[test]
    fn a_total_may_stand_above_its_claims_or_at_both_ends() {
        assert_eq!(totals("150|10|20|30|40|50", &[]), [0]);
        assert_eq!(totals("150|10|20|30|40|50|150", &[]), [0, 6]);
        assert_eq!(totals("42|30|10|20|12|5|7", &[0, 1, 4]), [0, 1, 4]);
        assert_eq!(totals("51|10|20|30|5|7|12|9|9", &[3, 6, 8]), [0, 3, 6, 8]);
    }

    #[test]
    fn a_label_in_the_first_row_is_believed_only_of_a_large_amount() {
        assert_eq!(totals("500|10|20|35", &[0]), [0]);
        assert_eq!(totals("40|10|20|35", &[0]), NONE);
    }

    #[test]
    fn a_total_that_was_sorted_in_among_many_claims_is_found() {
        let ten = "1|2|3|4|5|6|7|8|9|10";
        assert_eq!(totals(&format!("{ten}|110|{ten}"), &[]), [10]);
        assert_eq!(totals("1|2|3|21|4|5|6", &[]), NONE);
    }

    #[test]
    fn most_of_the_stated_sums_must_match() {
        let mut table = RawTable::of(&[
            ("Right", "1|2|3|4|5|15"),
            ("Wrong", "1|2|3|4|5|9"),
            ("Blank", "1|2|3|4|5|"),
        ]);
        assert_eq!(leave_out(&mut table, &[0, 2]), [5]);
        assert_eq!(leave_out(&mut table, &[0, 1]), NONE);
    }
}
