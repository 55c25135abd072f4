//! Signs that the claims were recorded in a way that no option describes.
//!
//! Capped amounts taken as exact make the tail too light, and nothing in the fit would show it.
//! None of these signs is proof, so each gives a warning and changes nothing.

use super::floor::undeclared_floor;
use super::hints;
use super::recording::Recording;
use crate::note::{Note, NoteKind};
use crate::options::ReadOptions;
use crate::table::RawTable;
use erlang_core::message::{Message, Setting};
use erlang_core::{Cell, Observations, message};
use rayon::prelude::*;

/// Two claims can share the largest amount by chance.
const FEWEST_CLAIMS_AT_A_CAP: f64 = 3.0;
/// Where all amounts are rounded, all are shared. A cap holds at least this many times the claims
/// of each of the next few amounts below it.
const LEAST_EXCESS_AT_A_CAP: f64 = 2.0;
/// Small claims are many and their density may fall steeply, so a floor must show more plainly.
const FEWEST_CLAIMS_AT_A_FLOOR: f64 = 8.0;
const LEAST_EXCESS_AT_A_FLOOR: f64 = 3.0;
/// The amount at one end, and those next few.
const AMOUNTS_COMPARED: usize = 4;

pub fn find(
    table: &RawTable,
    recordings: &[Recording],
    claims: &Observations,
    options: &ReadOptions,
) -> Vec<Note> {
    let doubts_about = |(j, recording): (usize, &Recording)| {
        let [smallest, largest] = ends(claims, j);
        let name = &recording.name;

        let mut doubts = Vec::new();
        if !recording.is_censored() {
            doubts.extend(undeclared_limit(&largest, name));
        }
        if !recording.is_censored() && !recording.is_truncated() && !claims.has_floor() {
            doubts.extend(reporting_floor(&smallest, name));
        }
        doubts.extend(mixed_currencies(table, recording));
        doubts
    };
    let of_amounts = recordings
        .par_iter()
        .enumerate()
        .flat_map_iter(doubts_about);
    let of_the_rest = || {
        let may_lack_floor = options.truncated_below.is_empty();
        let mut doubts = Vec::from_iter(may_lack_floor.then(|| undeclared_floor(claims)).flatten());
        doubts.extend(hints::find(table, recordings, claims, options));
        doubts
    };
    let (mut doubts, others): (Vec<Message>, _) = rayon::join(|| of_amounts.collect(), of_the_rest);
    doubts.extend(others);

    let warning = |doubt| NoteKind::Suspicion.says(doubt);
    doubts.into_iter().map(warning).collect()
}

/// The claims that share one amount.
struct Tie {
    amount: f64,
    claims: f64,
}

/// The few distinct amounts at one end of a column, from that end.
struct End {
    ties: Vec<Tie>,
    /// 1 for the smallest amounts, and −1 for the largest.
    direction: f64,
    /// The last amount kept times `direction`, once there are enough.
    reach: f64,
}

/// The lower and the upper end of column `j`.
fn ends(claims: &Observations, j: usize) -> [End; 2] {
    let mut ends = [1.0, -1.0].map(|direction| End {
        ties: Vec::new(),
        direction,
        reach: f64::INFINITY,
    });
    for row in 0..claims.rows() {
        if let Cell::Exact(amount) = claims.cell(row, j) {
            for end in ends
                .iter_mut()
                .filter(|end| end.direction * amount <= end.reach)
            {
                end.add(amount, claims.weight(row));
            }
        }
    }
    ends
}

impl End {
    fn add(&mut self, amount: f64, claims: f64) {
        let is_further_out = |tie: &Tie| self.direction * tie.amount < self.direction * amount;
        let place = self.ties.partition_point(is_further_out);
        match self.ties.get_mut(place) {
            Some(tie) if tie.amount == amount => tie.claims += claims,
            _ => self.ties.insert(place, Tie { amount, claims }),
        }
        self.ties.truncate(AMOUNTS_COMPARED);
        if let Some(last) = self.ties.get(AMOUNTS_COMPARED - 1) {
            self.reach = self.direction * last.amount;
        }
    }

    /// The outermost amount, if it holds `fewest` claims and `excess` times those of the next.
    fn heap(&self, fewest: f64, excess: f64) -> Option<&Tie> {
        let (outermost, inner) = self.ties.split_first()?;
        let most_inner = inner.iter().map(|tie| tie.claims).reduce(f64::max)?;
        (outermost.claims >= fewest.max(excess * most_inner)).then_some(outermost)
    }
}

fn undeclared_limit(largest: &End, name: &str) -> Option<Message> {
    let &Tie { amount, claims } = largest.heap(FEWEST_CLAIMS_AT_A_CAP, LEAST_EXCESS_AT_A_CAP)?;
    Some(message![
        format!(
            "{} claims share the largest {name}, {amount}; ",
            claims.round()
        ),
        "if that is a policy limit, add ",
        Setting::Limit.number_for(name, amount),
    ])
}

fn reporting_floor(smallest: &End, name: &str) -> Option<Message> {
    let heap = smallest.heap(FEWEST_CLAIMS_AT_A_FLOOR, LEAST_EXCESS_AT_A_FLOOR);
    let &Tie { amount, claims } = heap.filter(|heap| heap.amount > 0.0)?;
    Some(message![
        format!(
            "{} claims share the smallest {name}, {amount}, ",
            claims.round()
        ),
        "which may be a reporting floor; if smaller claims are shown at it, add ",
        Setting::Minimum.number_for(name, amount),
        ", and if they were never recorded, ",
        Setting::TruncatedBelow.number_for(name, amount),
    ])
}

fn mixed_currencies(table: &RawTable, recording: &Recording) -> Option<Message> {
    let signs = table.columns[recording.column?].currencies();
    (signs.len() > 1).then(|| {
        let name = &recording.name;
        let signs = signs.join(", ");
        format!("{name} mixes currencies ({signs}), and none was converted").into()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ends_of(amounts: &[f64]) -> [End; 2] {
        let mut claims = Observations::new(vec!["Loss".into()]).unwrap();
        for &amount in amounts {
            claims.push(1, &[Cell::Exact(amount)], &[], 1.0).unwrap();
        }
        ends(&claims, 0)
    }

    fn suggested_limit(amounts: &[f64]) -> Option<Message> {
        undeclared_limit(&ends_of(amounts)[1], "Loss")
    }

    #[test]
    fn a_heap_on_the_largest_amount_suggests_a_limit() {
        let doubt = suggested_limit(&[1.0, 9.0, 2.0, 3.0, 9.0, 4.0, 5.0, 9.0]).unwrap();
        assert!(
            doubt
                .remedies()
                .eq([&Setting::Limit.number_for("Loss", 9.0)])
        );
    }

    #[test]
    fn a_pair_or_rounded_amounts_do_not() {
        assert_eq!(suggested_limit(&[1.0, 2.0, 9.0, 9.0]), None);
        assert_eq!(suggested_limit(&[7.0, 7.0, 8.0, 9.0, 9.0, 9.0]), None);
        assert_eq!(suggested_limit(&[9.0, 9.0, 9.0]), None);
    }

    #[test]
    fn a_heap_on_the_smallest_amount_suggests_a_floor_unless_it_is_nil_or_rounding() {
        let doubt = |heaps: &[&[f64]]| reporting_floor(&ends_of(&heaps.concat())[0], "Loss");
        let expected =
            [Setting::Minimum, Setting::TruncatedBelow].map(|s| s.number_for("Loss", 5.0));

        assert!(
            doubt(&[&[7.5, 6.1], &[5.0; 9]])
                .unwrap()
                .remedies()
                .eq(&expected)
        );
        assert_eq!(doubt(&[&[7.5, 6.1], &[0.0; 9]]), None);
        assert_eq!(doubt(&[&[10.0; 5], &[5.0; 9]]), None);
    }
}
