//! Rows that add up other rows, and are no claims.
//!
//! A total taken for a claim would be the largest by far, and would set the tail. But "Total" can
//! also describe a real loss, so a label is checked against the sums where it can be.

mod outline;
mod subtotals;
mod sums;

pub use outline::{Entry, outline};
pub use subtotals::labelled_subtotals;

use crate::names::numbered_rows;
use crate::note::{Note, NoteKind};
use crate::table::RawTable;
use outline::MOST_ROWS_OF_A_FOOTER;
use std::ops::Range;
use subtotals::chain_of_subtotals;
use sums::Sums;

/// A row without a label must sum this many rows, since one claim can equal a few by chance.
const FEWEST_ROWS_WITHOUT_LABEL: usize = 5;
/// And this many if it stands among them, and not above or below.
const FEWEST_ROWS_AROUND_A_TOTAL: usize = 20;

/// Finds the rows that total the `summed` columns, rising, and notes that they are left out.
/// A rule or units in the first row go with them.
pub fn leave_out(table: &mut RawTable, summed: &[usize]) -> Vec<usize> {
    let mut entries = outline(table, summed, &table.rows_labelled_total);
    let single_rows = entries.iter().filter(|entry| entry.rows == 1);
    let row_totals = single_rows.map(|entry| entry.sums.iter().flatten().sum());
    let mut chain = chain_of_subtotals(table, summed, row_totals.fold(0.0, f64::max));
    if !chain.is_empty() {
        // The chain is as good as a label on each of its rows.
        chain.extend(&table.rows_labelled_total);
        chain.sort_unstable();
        entries = outline(table, summed, &chain);
    }

    let mut totals: Vec<usize> = find(&entries)
        .into_iter()
        .map(|place| entries[place].row)
        .collect();
    let numbers = totals.iter().map(|&row| table.row_numbers[row] as usize);
    table.notes.extend(note(numbers.collect()));

    if table.starts_with_remark && totals.first() != Some(&0) {
        let text = "skipped row 1: a rule or units, not a claim";
        table.notes.push(NoteKind::RowsLeftOut.says(text));
        totals.insert(0, 0);
    }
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
        .map(move |(start, end)| start.min(rows)..end.min(rows))
}

/// The places of the totals in an outline, rising.
///
/// A subtotal needs a label and the right sums. A total of all needs the sums or, above or below
/// the claims, a label of its own.
pub fn find(entries: &[Entry]) -> Vec<usize> {
    let mut totals = labelled_subtotals(entries);
    let footer = footer(entries, &totals);
    totals.extend(if footer.is_empty() {
        sums_of_all(entries, &totals)
    } else {
        footer
    });
    totals.sort_unstable();
    totals.dedup();
    totals.extend(labelled_ends(entries, &totals));
    totals.sort_unstable();
    totals
}

/// A total of all the rows above it and those below it, if one of these is a mean or a count.
/// Or a last row that gives both a count and a sum.
fn footer(entries: &[Entry], subtotals: &[usize]) -> Vec<usize> {
    let is_footer = |&start: &usize| {
        let places: Vec<usize> = other_runs(start, subtotals).flatten().collect();
        let above = Sums::of(entries, &places);
        let (total, below) = (&entries[start], &entries[start + 1..]);
        if below.is_empty() {
            return above.rows >= FEWEST_ROWS_WITHOUT_LABEL && above.are_controlled_by(total);
        }
        above.are_stated_by(total, 0, FEWEST_ROWS_WITHOUT_LABEL)
            && below.iter().all(|entry| entry.rows == 1)
            && below.iter().any(|entry| above.are_described_by(entry))
    };
    let mut starts = entries.len().saturating_sub(MOST_ROWS_OF_A_FOOTER)..entries.len();
    starts
        .find(is_footer)
        .map_or(Vec::new(), |start| (start..entries.len()).collect())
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
        let fewest = fewest.saturating_sub(subtotals.len()).max(1);
        all.are_stated_by(&entries[place], copies, fewest)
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
    fn subtotals_without_labels_must_run_through_the_whole_table() {
        let groups = "1|3|2|4|5|15|7|7|6|8|9|2|25|4|3|2|2|11|3|9|1|13";
        assert_eq!(totals(groups, &[]), [5, 7, 12, 17, 21]);
        assert_eq!(totals(&format!("71|{groups}"), &[]), [0, 6, 8, 13, 18, 22]);
        assert_eq!(totals(&format!("{groups}|2|6|1|4|5"), &[]), NONE);

        let reversed = Vec::from_iter(groups.rsplit('|')).join("|");
        assert_eq!(totals(&reversed, &[]), [0, 4, 9, 14, 16]);
    }

    #[test]
    fn a_mean_and_a_maximum_under_the_total_go_with_it_and_later_claims_do_not() {
        assert_eq!(totals("10|20|30|40|55|155|31|55", &[]), [5, 6, 7]);
        assert_eq!(totals("10|20|30|40|55|155|32|55", &[5]), [5]);
    }

    #[test]
    fn two_equal_claims_among_nils_are_no_total() {
        assert_eq!(totals(&format!("500|{}500", "0|".repeat(40)), &[]), NONE);
    }

    #[test]
    fn a_trailer_may_give_a_count_beside_its_sum() {
        let mut table = RawTable::of(&[("A", "9|8|7|6|4|5"), ("B", "1|2|3|4|5|15")]);
        assert_eq!(leave_out(&mut table, &[0, 1]), [5]);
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
