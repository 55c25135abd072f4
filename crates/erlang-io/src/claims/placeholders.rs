//! Numbers such as 99999999, which systems write where they have no amount.
//!
//! One that is far above every other amount would set the tail, so its rows are invalid. Among
//! amounts of its own size it may be real, and gets a warning if it is the largest or is repeated.

use super::totals::other_runs;
use crate::note::NoteKind;
use crate::table::RawTable;
use erlang_core::text::counted;
use rayon::prelude::*;

/// The largest claim is this many times the next in one file in ten of even the heaviest tails,
/// and is then all nines in one such file in thousands.
const LEAST_LEAP: f64 = 10.0;
/// The largest signed and unsigned integers of 32 bits.
const LARGEST_INTEGERS: [f64; 2] = [i32::MAX as f64, u32::MAX as f64];

/// The claims that show one placeholder.
struct Heap {
    value: f64,
    first_row: usize,
    rows: usize,
}

/// Marks the placeholders in the columns of `amounts`, apart from the rows of `totals`.
pub fn mark(table: &mut RawTable, amounts: &[usize], totals: &[usize]) {
    let survey_of = |&j: &usize| (j, survey(table.columns[j].values(), totals));
    let surveys: Vec<_> = amounts.par_iter().map(survey_of).collect();
    for (j, (heaps, largest_other)) in surveys {
        for Heap {
            value,
            first_row,
            rows,
        } in heaps
        {
            if largest_other > 0.0 && value >= LEAST_LEAP * largest_other {
                table.columns[j].placeholders.push(value);
            } else if value > largest_other || rows > usual_repeats(table, j, value) {
                let doubt = format!(
                    "{value} stands in {}; if it is a placeholder for an unknown amount, clear it",
                    counted(rows, "row")
                );
                let warning = NoteKind::Suspicion.says(table.fault(first_row, j, &doubt));
                table.notes.push(warning);
            }
        }
    }
}

/// The placeholders among `values`, and the largest of the others if there are any.
fn survey(values: &[f64], totals: &[usize]) -> (Vec<Heap>, f64) {
    let claims = || {
        other_runs(values.len(), totals)
            .flatten()
            .map(|row| (row, values[row]))
    };
    let mut heaps: Vec<Heap> = Vec::new();
    claims()
        .filter(|&(_, value)| is_placeholder(value))
        .for_each(
            |(first_row, value)| match heaps.iter_mut().find(|heap| heap.value == value) {
                Some(heap) => heap.rows += 1,
                None => heaps.push(Heap {
                    value,
                    first_row,
                    rows: 1,
                }),
            },
        );
    if heaps.is_empty() {
        return (heaps, 0.0);
    }
    let others = claims()
        .map(|(_, value)| value)
        .filter(|&value| !is_placeholder(value));
    (heaps, others.fold(0.0, f64::max))
}

/// How many rows may show `value` by chance: a few more than show the ten amounts under it.
fn usual_repeats(table: &RawTable, j: usize, value: f64) -> usize {
    let is_neighbour = |&&other: &&f64| (value - 10.0..value).contains(&other);
    2 + table.columns[j]
        .values()
        .iter()
        .filter(is_neighbour)
        .count()
}

/// Whether a number is all nines, to the unit or to the cent, or is the largest integer.
#[inline]
pub fn is_placeholder(value: f64) -> bool {
    // This spares nearly every amount the rest. 999 is an everyday price, so it takes four nines.
    match value as i64 % 10_000 {
        9999 => is_all_nines(value),
        _ => value >= LARGEST_INTEGERS[0] && LARGEST_INTEGERS.contains(&value),
    }
}

#[cold]
fn is_all_nines(value: f64) -> bool {
    let whole = value as i64;
    let is_whole_nines = 10_i64.checked_pow(whole.ilog10() + 1) == Some(whole + 1);
    let ends_in = |fraction: f64| value == whole as f64 + fraction;
    is_whole_nines && [0.0, 0.9, 0.99, 0.999, 0.9999].into_iter().any(ends_in)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The placeholders that are marked, and the number of warnings.
    fn marked(cells: &str) -> (Vec<f64>, usize) {
        let mut table = RawTable::of(&[("Loss", cells)]);
        mark(&mut table, &[0], &[]);
        (table.columns[0].placeholders.clone(), table.notes.len())
    }

    #[test]
    fn nines_far_above_the_rest_are_marked_however_many_kinds_there_are() {
        let found = marked("120|99999999|80|9999999.99|2147483647");
        assert_eq!(
            found,
            (vec![99_999_999.0, 9_999_999.99, 2_147_483_647.0], 0)
        );
    }

    #[test]
    fn nines_among_their_like_get_a_warning_only_if_they_stand_out() {
        assert_eq!(marked("52000|99999|80"), (vec![], 1));
        assert_eq!(marked("52000|9999|9999|9999"), (vec![], 1));
        assert_eq!(marked("52000|9999|80"), (vec![], 0));
        assert_eq!(marked("52|19999|99999.5|1e300"), (vec![], 0));
    }
}
