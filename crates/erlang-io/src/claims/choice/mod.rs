//! Which amounts to model: those that the user names, or else every column that looks like one.

mod contained;
mod guess;
mod non_amounts;
mod overlap;
mod profile;
mod total_columns;
mod verdict;

use super::floor::parts_of;
use crate::covariates;
use crate::error::{Error, ErrorKind};
use crate::names::listed;
use crate::note::{NoteKind, Reason};
use crate::options::ReadOptions;
use crate::table::{RawTable, settle_decimals};
use erlang_core::message::Setting;
use erlang_core::names::folded;
use erlang_core::{MOST_COLUMNS, message};
use guess::{Choice, Doubt};

/// One amount of each claim.
#[derive(Debug, Clone, PartialEq)]
pub struct Amount {
    pub name: String,
    /// Absent if the amount is known only through its interval.
    pub column: Option<usize>,
}

impl Amount {
    fn in_column(table: &RawTable, column: usize) -> Self {
        Self {
            name: table.names[column].clone(),
            column: Some(column),
        }
    }

    /// The column called `name` or, failing that, the interval.
    fn named(name: &str, table: &RawTable, options: &ReadOptions) -> Result<Self, Error> {
        let unknown = match table.find(name) {
            Ok(column) => return Ok(Self::in_column(table, column)),
            Err(unknown) => unknown,
        };
        for (interval, _, _) in &options.intervals {
            if folded(interval) == folded(name) {
                let name = interval.clone();
                return Ok(Self { name, column: None });
            }
        }
        Err(unknown)
    }
}

pub struct Selection {
    pub amounts: Vec<Amount>,
    pub left_out: Vec<(String, Reason)>,
}

/// Selects the amounts, and settles the numbers of every column that will be read.
pub fn select(table: &mut RawTable, options: &ReadOptions) -> Result<Selection, Error> {
    let auxiliary = auxiliary_columns(table, options)?;
    let described = all_named(described_amounts(table, options), table, options)?;
    let listed = all_named(table.rejoined(&options.columns), table, options)?;
    check_repeated_names(table, &[&listed[..], &described[..]].concat(), options)?;

    let selection = if listed.is_empty() {
        guess(table, &auxiliary, described, options)?
    } else {
        Selection {
            amounts: listed,
            left_out: Vec::new(),
        }
    };
    settle(table, &[selection.columns(), auxiliary].concat(), options)?;

    if selection.amounts.is_empty() {
        return Err(no_amounts(&selection.left_out));
    }
    note_repeated_names(table, &selection.amounts);
    Ok(selection)
}

/// Selects the amounts that `options` list. Those that the table lacks are missing in every row.
pub fn select_any(table: &mut RawTable, options: &ReadOptions) -> Result<Selection, Error> {
    let amount = |name: &String| {
        Amount::named(name, table, options).unwrap_or_else(|_| Amount {
            name: name.clone(),
            column: None,
        })
    };
    let selection = Selection {
        amounts: options.columns.iter().map(amount).collect(),
        left_out: Vec::new(),
    };
    let auxiliary = auxiliary_columns(table, options)?;
    settle(table, &[selection.columns(), auxiliary].concat(), options)?;
    Ok(selection)
}

fn auxiliary_columns(table: &RawTable, options: &ReadOptions) -> Result<Vec<usize>, Error> {
    let names = options.auxiliary_columns().into_iter();
    names.map(|name| table.find(name)).collect()
}

/// Gives the cells of the `used` columns their final values.
fn settle(table: &mut RawTable, used: &[usize], options: &ReadOptions) -> Result<(), Error> {
    settle_decimals(table, used, options.decimal)?;
    used.iter()
        .try_for_each(|&column| table.check_calculated(column))
}

/// The amounts that some option describes, with each truncated sum taken apart.
fn described_amounts<'a>(table: &RawTable, options: &'a ReadOptions) -> Vec<&'a str> {
    let truncations = || {
        options
            .truncated_below
            .iter()
            .chain(&options.truncated_above)
    };
    let parts = |name: &'a String| match truncations().any(|(own, _)| own == name) {
        true => parts_of(name, table, options),
        false => vec![name.as_str()],
    };
    options
        .described_amounts()
        .into_iter()
        .flat_map(parts)
        .collect()
}

impl Selection {
    /// The columns of the amounts that have one.
    pub fn columns(&self) -> Vec<usize> {
        columns_of(&self.amounts)
    }
}

fn columns_of(amounts: &[Amount]) -> Vec<usize> {
    amounts.iter().filter_map(|amount| amount.column).collect()
}

/// Takes what an option describes, and every other column against which nothing speaks.
fn guess(
    table: &mut RawTable,
    auxiliary: &[usize],
    described: Vec<Amount>,
    options: &ReadOptions,
) -> Result<Selection, Error> {
    let mut columns: Vec<usize> = (0..table.names.len()).collect();
    let factors = covariates::columns(table, options)?;
    columns.retain(|column| !auxiliary.contains(column) && !factors.contains(column));
    // The columns of a pivoted extract are sums of payments, whatever they look like.
    let certain = match options.long {
        Some(_) => columns.clone(),
        None => columns_of(&described),
    };

    let mut choice = Choice::among(columns, &certain, table, options);
    // The search is quadratic in the columns, and so many are more than a model takes.
    if options.long.is_none() && choice.amounts.len() <= MOST_COLUMNS + 1 {
        // Columns can be compared only once their numbers are settled.
        settle_decimals(
            table,
            &[&choice.amounts, auxiliary].concat(),
            options.decimal,
        )?;
        overlap::resolve(&mut choice, table, &certain);
    }

    let mut amounts: Vec<Amount> = choice
        .amounts
        .iter()
        .map(|&j| Amount::in_column(table, j))
        .collect();
    let mut other_names = Vec::new();
    for amount in described {
        if !amounts.contains(&amount) {
            other_names.push(amount.name.clone());
            amounts.push(amount);
        }
    }
    choice.check(table, &other_names)?;

    for &j in choice
        .amounts
        .iter()
        .filter(|j| table.hidden_columns.contains(j) && !certain.contains(j))
    {
        let start = format!(
            "the hidden column {} is taken as an amount; ",
            table.names[j]
        );
        let doubt = message![start, Setting::Columns, " chooses otherwise"];
        table.notes.push(NoteKind::Suspicion.says(doubt));
    }

    choice.left_out.sort_by_key(|&(column, _)| column);
    let named = |(column, reason): (usize, Reason)| (table.names[column].clone(), reason);
    Ok(Selection {
        amounts,
        left_out: choice.left_out.into_iter().map(named).collect(),
    })
}

fn all_named(
    names: impl IntoIterator<Item = impl AsRef<str>>,
    table: &RawTable,
    options: &ReadOptions,
) -> Result<Vec<Amount>, Error> {
    let amounts = names.into_iter();
    amounts
        .map(|name| Amount::named(name.as_ref(), table, options))
        .collect()
}

/// Refuses a name that two columns have, unless the user shows that they know of both.
fn check_repeated_names(
    table: &RawTable,
    named: &[Amount],
    options: &ReadOptions,
) -> Result<(), Error> {
    let is_named = |name: &str| named.iter().any(|amount| amount.name == name);
    let mut repeats = table.repeated_names.iter();
    let Some(repeat) = repeats.find(|repeat| is_named(&repeat.name)) else {
        return Ok(());
    };

    let later = folded(&repeat.replacement);
    if options.columns.iter().any(|name| folded(name) == later) {
        return Ok(());
    }
    Err(ErrorKind::Ambiguous.because(message![
        format!("two columns are named {}; ", repeat.name),
        format!("rename one, or name {} in ", repeat.replacement),
        Setting::Columns,
        " to take the later one",
    ]))
}

fn note_repeated_names(table: &mut RawTable, amounts: &[Amount]) {
    for repeat in &table.repeated_names {
        let later = &repeat.replacement;
        if amounts.iter().any(|amount| amount.name == *later) {
            let name = &repeat.name;
            let text = format!("the name {name} is repeated, so a later one is called {later}");
            table.notes.push(NoteKind::Layout.says(text));
        }
    }
}

fn no_amounts(left_out: &[(String, Reason)]) -> Error {
    let reasons: Vec<String> = left_out
        .iter()
        .map(|(name, reason)| format!("{name}: {reason}"))
        .collect();
    ErrorKind::Format.because(message![
        format!("no column looks like an amount ({}); ", listed(&reasons)),
        "name them with ",
        Setting::Columns,
        ", or check ",
        Setting::Delimiter,
    ])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn selected(options: &ReadOptions) -> Vec<String> {
        let mut table = RawTable::of(&[
            ("Id", "1|2|3"),
            ("Loss", "10.5|20|70"),
            ("Fees", "3|1.5|8"),
            ("Sum", "13.5|21.5|78"),
            ("Cap", "100|50|100"),
        ]);
        let amounts = select(&mut table, options).unwrap().amounts;
        amounts.into_iter().map(|amount| amount.name).collect()
    }

    #[test]
    fn ids_totals_and_limits_are_left_out() {
        assert_eq!(selected(&ReadOptions::default()), ["Loss", "Fees"]);
    }

    #[test]
    fn a_described_column_is_an_amount_and_the_one_that_describes_it_is_not() {
        let options = ReadOptions {
            limits: vec![("sum".into(), "Cap".into())],
            ..Default::default()
        };
        assert_eq!(selected(&options), ["Loss", "Fees", "Sum"]);
    }

    #[test]
    fn listed_columns_are_taken_in_their_order_without_question() {
        let options = ReadOptions {
            columns: vec!["sum".into(), "ID".into()],
            ..Default::default()
        };
        assert_eq!(selected(&options), ["Sum", "Id"]);
    }
}
