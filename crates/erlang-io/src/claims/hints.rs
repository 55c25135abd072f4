//! Columns that no option uses, but whose names and values both say that they describe an amount.

use super::recording::Recording;
use crate::options::ReadOptions;
use crate::table::{Column, MarkEvidence, RawTable, value_under};
use crate::vocabulary::Role;
use erlang_core::message::{Message, Setting};
use erlang_core::text::counted;
use erlang_core::{Cell, Observations, message};

/// Expenses and interest take a few claims over their limit.
const MOST_SHARE_OVER_LIMIT: f64 = 0.02;

pub fn find(
    table: &RawTable,
    recordings: &[Recording],
    claims: &Observations,
    options: &ReadOptions,
) -> Vec<Message> {
    let auxiliary = options.auxiliary_columns().into_iter();
    let mut used: Vec<usize> = auxiliary.filter_map(|name| table.find(name).ok()).collect();
    used.extend(recordings.iter().filter_map(|amount| amount.column));
    let marks = MarkEvidence::new(table, options.decimal);

    let mut hints = Vec::new();
    for (j, (name, column)) in table.names.iter().zip(&table.columns).enumerate() {
        let Some(role) = Role::of(name).filter(|_| column.is_kept() && !used.contains(&j)) else {
            continue;
        };
        if role == Role::Weight && options.weights.is_some() {
            continue;
        }
        let values = values_by_claim(table, column, &marks, claims);
        let suspect = Suspect { name, role, values };
        let mut amounts = likely_amounts(name, recordings).into_iter();
        hints.extend(amounts.find_map(|amount| suspect.hint(claims, amount, &recordings[amount])));
    }
    hints
}

/// A column that is named for an option.
struct Suspect<'a> {
    name: &'a str,
    role: Role,
    /// In the row of each claim.
    values: Vec<f64>,
}

impl Suspect<'_> {
    /// The option that uses it for one `amount`, if the values bear that out.
    fn hint(&self, claims: &Observations, amount: usize, recording: &Recording) -> Option<Message> {
        let pairs = pairs(claims, amount, &self.values);
        let for_amount = |setting: Setting| setting.column_for(&recording.name, self.name);
        let (finding, remedy) = match self.role {
            Role::CensoringFlag | Role::Limit if recording.is_censored() => return None,
            Role::TruncationPoint if recording.is_truncated() => return None,
            Role::CensoringFlag => (as_flag(&self.values)?, for_amount(Setting::Censored)),
            Role::Limit => (
                as_limit(pairs, &recording.name)?,
                for_amount(Setting::Limit),
            ),
            Role::TruncationPoint => {
                let finding = as_truncation_point(pairs, &recording.name)?;
                (finding, for_amount(Setting::TruncatedBelow))
            }
            Role::Weight => (as_weight(&self.values)?, Setting::Weights.word(self.name)),
        };
        Some(message![
            format!("{} is named like {finding}, add ", self.name),
            remedy
        ])
    }
}

/// The amounts with which `name` starts, as "Loss limit" does with "Loss", or else all.
fn likely_amounts(name: &str, recordings: &[Recording]) -> Vec<usize> {
    let lower_case = name.to_lowercase();
    let is_related = |&j: &usize| lower_case.starts_with(&recordings[j].name.to_lowercase());
    let related: Vec<usize> = (0..recordings.len()).filter(is_related).collect();
    match related.is_empty() {
        true => (0..recordings.len()).collect(),
        false => related,
    }
}

/// The column's value in the row of each claim; NaN where it has none.
fn values_by_claim(
    table: &RawTable,
    column: &Column,
    marks: &MarkEvidence,
    claims: &Observations,
) -> Vec<f64> {
    let unsettled_mark = marks.mark_of(column).filter(|_| column.mark.is_none());
    let value = |row: usize| match unsettled_mark {
        Some(mark) => value_under(mark, column.kind(row), column.value(row)),
        None => column.value(row),
    };
    // The claims are in the order of their rows.
    let mut rows = table.row_numbers.iter().enumerate();
    let of_claim = |claim: usize| {
        let found = rows.find(|&(_, &number)| number as usize == claims.source_row(claim));
        found.map_or(f64::NAN, |(row, _)| value(row))
    };
    (0..claims.rows()).map(of_claim).collect()
}

/// Each exact amount of a column, with the value beside it if there is one.
fn pairs(
    claims: &Observations,
    amount: usize,
    values: &[f64],
) -> impl Iterator<Item = (f64, f64)> + Clone {
    let pair = move |(row, &value): (usize, &f64)| match claims.cell(row, amount) {
        Cell::Exact(amount) if !value.is_nan() => Some((amount, value)),
        _ => None,
    };
    values.iter().enumerate().filter_map(pair)
}

fn as_flag(values: &[f64]) -> Option<String> {
    let is_flag = |value: &f64| value.is_nan() || [0.0, 1.0].contains(value);
    let set = values.iter().filter(|&&value| value == 1.0).count();
    let rows = counted(set, "row");
    (set > 0 && values.iter().all(is_flag))
        .then(|| format!("a censoring flag, and is set in {rows}; if it is one"))
}

fn as_limit(pairs: impl Iterator<Item = (f64, f64)> + Clone, name: &str) -> Option<String> {
    let limited = pairs.filter(|&(_, limit)| limit > 0.0);
    let at = limited
        .clone()
        .filter(|(amount, limit)| amount == limit)
        .count();
    let over = limited
        .clone()
        .filter(|(amount, limit)| amount > limit)
        .count();
    let rows = counted(at, "row");
    (at > 0 && over as f64 <= MOST_SHARE_OVER_LIMIT * limited.count() as f64)
        .then(|| format!("a policy limit, and {name} equals it in {rows}; if it is one"))
}

fn as_truncation_point(
    mut pairs: impl Iterator<Item = (f64, f64)> + Clone,
    name: &str,
) -> Option<String> {
    let is_ever_positive = pairs.clone().any(|(_, bound)| bound > 0.0);
    (is_ever_positive && pairs.all(|(amount, bound)| (0.0..=amount).contains(&bound))).then(|| {
        format!(
            "a truncation point, and no {name} is under it; if smaller ones were never recorded"
        )
    })
}

fn as_weight(values: &[f64]) -> Option<String> {
    let is_count = |&value: &f64| value >= 0.0 && value.fract() == 0.0;
    (values.iter().all(is_count) && values.iter().any(|&value| value > 1.0))
        .then(|| "a count of claims, and holds whole numbers; if it is one".into())
}

#[cfg(test)]
mod tests {
    use crate::{ReadOptions, read_from};

    /// The options that are proposed for three claims with this column beside them.
    fn proposed(name: &str, [a, b, c]: [&str; 3]) -> Vec<String> {
        let text = format!("Loss,Fees,{name}\n500.5,20,{a}\n1000,90,{b}\n750,35.5,{c}\n");
        let options = ReadOptions {
            columns: vec!["Loss".into(), "Fees".into()],
            ..Default::default()
        };
        let notes = read_from("claims", text.as_bytes(), &options)
            .unwrap()
            .notes;
        let remedy = |note: &crate::Note| Some(note.message.split_once("add ")?.1.to_string());
        notes.iter().filter_map(remedy).collect()
    }

    #[test]
    fn a_limit_must_be_reached_and_not_passed() {
        assert_eq!(
            proposed("Limit", ["1000", "1000", ""]),
            ["--limit Loss=Limit"]
        );
        assert_eq!(proposed("Cap", ["90", "90", "90"]), ["--limit Fees=Cap"]);
        assert!(proposed("Limit", ["5000", "5000", "5000"]).is_empty());
        assert!(proposed("Limit", ["100", "1000", "100"]).is_empty());
    }

    #[test]
    fn a_deductible_must_lie_under_every_amount() {
        let expected = ["--truncated-below Loss=Deductible"];
        assert_eq!(proposed("Deductible", ["500", "500", "0"]), expected);
        assert!(proposed("Deductible", ["500", "500", "1000"]).is_empty());
        assert!(proposed("Entry", ["2024-01-31"; 3]).is_empty());
    }

    #[test]
    fn a_name_that_starts_with_an_amount_speaks_of_that_one_alone() {
        assert!(proposed("fees_limit", ["1000", "1000", "1000"]).is_empty());
        let expected = ["--censored Fees=FeesCapped"];
        assert_eq!(proposed("FeesCapped", ["no", "yes", ""]), expected);
        assert!(proposed("Census", ["4", "1", "7"]).is_empty());
    }
}
