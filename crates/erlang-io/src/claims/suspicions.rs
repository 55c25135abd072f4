//! Signs that the claims were recorded in a way that no option describes.
//!
//! Capped amounts taken as exact make the tail too light, and nothing in the fit would show it.
//! None of these signs is proof, so each gives a warning and changes nothing.

use super::floor::undeclared_floor;
use super::recording::Recording;
use crate::names::Words;
use crate::note::{Note, NoteKind};
use crate::options::ReadOptions;
use crate::table::RawTable;
use erlang_core::message::{Message, Setting};
use erlang_core::{Cell, Observations, message};

/// Two claims can share the largest amount by chance.
const FEWEST_CLAIMS_AT_A_CAP: f64 = 3.0;
/// Where all amounts are rounded, all are shared. A cap holds at least this many times the claims
/// of each of the next few amounts below it.
const LEAST_EXCESS_AT_A_CAP: f64 = 2.0;
/// The largest amount and those few.
const AMOUNTS_COMPARED: usize = 4;

/// In no more rows than this, the only nil claim may well come first by chance.
const MOST_ROWS_FOR_CHANCE_NIL: usize = 20;

const CENSORING_STEMS: [&str; 3] = ["cens", "capped", "alive"];
const LIMIT_STEMS: [&str; 1] = ["limit"];
const TRUNCATION_STEMS: [&str; 3] = ["deductible", "entry", "trunc"];
const COUNT_NAMES: [&str; 4] = ["count", "weight", "freq", "frequency"];

pub fn find(
    table: &RawTable,
    recordings: &[Recording],
    claims: &Observations,
    options: &ReadOptions,
) -> Vec<Note> {
    let mut doubts = Vec::new();
    for (j, recording) in recordings.iter().enumerate() {
        if !recording.is_censored() {
            doubts.extend(undeclared_limit(claims, j));
        }
        doubts.extend(mixed_currencies(table, recording));
    }
    doubts.extend(lone_nil_row(claims));
    if options.truncated_below.is_empty() {
        doubts.extend(undeclared_floor(claims));
    }

    let auxiliary = options.auxiliary_columns().into_iter();
    let auxiliary: Vec<usize> = auxiliary.filter_map(|name| table.find(name).ok()).collect();
    for (column, name) in table.names.iter().enumerate() {
        if !auxiliary.contains(&column) {
            doubts.extend(telling_name(name, recordings, options));
        }
    }

    let warning = |doubt| NoteKind::Suspicion.says(doubt);
    doubts.into_iter().map(warning).collect()
}

/// The claims that share one amount.
struct Tie {
    amount: f64,
    claims: f64,
}

/// The largest few distinct amounts in column `j`, falling.
fn largest_amounts(claims: &Observations, j: usize) -> Vec<Tie> {
    let mut largest: Vec<Tie> = Vec::new();
    for row in 0..claims.rows() {
        let Cell::Exact(amount) = claims.cell(row, j) else {
            continue;
        };
        let least_kept = largest.get(AMOUNTS_COMPARED - 1);
        if least_kept.is_some_and(|tie| amount < tie.amount) {
            continue;
        }

        let claims = claims.weight(row);
        let place = largest.partition_point(|tie| tie.amount > amount);
        match largest.get_mut(place) {
            Some(tie) if tie.amount == amount => tie.claims += claims,
            _ => largest.insert(place, Tie { amount, claims }),
        }
        largest.truncate(AMOUNTS_COMPARED);
    }
    largest
}

/// A heap of claims on the largest amount of column `j`.
fn undeclared_limit(claims: &Observations, j: usize) -> Option<Message> {
    let largest = largest_amounts(claims, j);
    let (top, below) = largest.split_first()?;
    let most_below = below.iter().map(|tie| tie.claims).reduce(f64::max)?;
    if top.claims < FEWEST_CLAIMS_AT_A_CAP || top.claims < LEAST_EXCESS_AT_A_CAP * most_below {
        return None;
    }

    let name = &claims.columns()[j];
    Some(message![
        format!(
            "{} claims share the largest {name}, {}; ",
            top.claims.round(),
            top.amount
        ),
        "if that is a policy limit, add ",
        Setting::Limit.number_for(name, top.amount),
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

/// A row of dashes under the header reads as a nil claim, and so does one of units such as `000`.
fn lone_nil_row(claims: &Observations) -> Option<Message> {
    if claims.width() == 1 || claims.rows() <= MOST_ROWS_FOR_CHANCE_NIL {
        return None;
    }
    let is_nil = |row| (0..claims.width()).all(|j| claims.cell(row, j) == Cell::Exact(0.0));
    if !is_nil(0) || (1..claims.rows()).any(is_nil) {
        return None;
    }

    let row = claims.source_row(0);
    Some(Message::from(format!(
        "row {row} alone is all zeros or dashes; if it gives units or rules off the header, \
         delete it"
    )))
}

/// A column that no option uses, but whose `name` says that it describes an amount.
fn telling_name(name: &str, recordings: &[Recording], options: &ReadOptions) -> Option<Message> {
    let amount = likeliest_amount(name, recordings)?;
    let words = Words::of(name);
    let for_amount = |setting: Setting| setting.column_for(&amount.name, name);

    let (role, remedy) = if words.include_stem(&CENSORING_STEMS) && !amount.is_censored() {
        ("a censoring flag", for_amount(Setting::Censored))
    } else if words.include_stem(&LIMIT_STEMS) && !amount.is_censored() {
        ("a policy limit", for_amount(Setting::Limit))
    } else if words.include_stem(&TRUNCATION_STEMS) && !amount.is_truncated() {
        ("a truncation point", for_amount(Setting::TruncatedBelow))
    } else if words.spell(&COUNT_NAMES) && options.weights.is_none() {
        ("a count of claims", Setting::Weights.word(name))
    } else {
        return None;
    };
    Some(message![
        format!("{name} is named like {role}, but no option uses it so; if it is one, add "),
        remedy,
    ])
}

/// The other amount with which `name` starts, as "Loss limit" does with "Loss", or else the first.
fn likeliest_amount<'a>(name: &str, recordings: &'a [Recording]) -> Option<&'a Recording> {
    let others = || recordings.iter().filter(|amount| amount.name != name);
    let lower_case = name.to_lowercase();
    let related = others().find(|amount| lower_case.starts_with(&amount.name.to_lowercase()));
    related.or(others().next())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn suggested_limit(amounts: &[f64]) -> Option<Message> {
        let mut claims = Observations::new(vec!["Loss".into()]).unwrap();
        for &amount in amounts {
            claims.push(1, &[Cell::Exact(amount)], &[], 1.0).unwrap();
        }
        undeclared_limit(&claims, 0)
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
    fn a_telling_name_is_paired_with_the_amount_that_it_starts_with() {
        let recordings = ["Loss", "Fees"].map(|name| {
            let mut recording = Recording::default();
            recording.name = name.into();
            recording
        });
        let remedy = |name| {
            let doubt = telling_name(name, &recordings, &ReadOptions::default())?;
            doubt.remedies().next().cloned()
        };

        let limit = Setting::Limit.column_for("Fees", "fees_limit");
        let deductible = Setting::TruncatedBelow.column_for("Loss", "Deductible");
        assert_eq!(remedy("fees_limit"), Some(limit));
        assert_eq!(remedy("Deductible"), Some(deductible));
        assert_eq!(remedy("Country"), None);
    }
}
