//! Which amounts to model: those that the user names, or else every column that looks like one.

use super::floor::parts_of;
use super::non_amounts::reason_against;
use super::total_columns::is_total;
use crate::error::{Error, ErrorKind};
use crate::names::listed;
use crate::note::{NoteKind, Reason};
use crate::options::ReadOptions;
use crate::table::{RawTable, settle_decimals};
use erlang_core::message::Setting;
use erlang_core::names::folded;
use erlang_core::{MOST_COLUMNS, message};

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

#[derive(Default)]
pub struct Selection {
    pub amounts: Vec<Amount>,
    pub left_out: Vec<(String, Reason)>,
}

/// Selects the amounts, and settles the numbers of every column that will be read.
pub fn select(table: &mut RawTable, options: &ReadOptions) -> Result<Selection, Error> {
    let mut auxiliary = Vec::new();
    for name in options.auxiliary_columns() {
        auxiliary.push(table.find(name)?);
    }
    let described = all_named(described_amounts(table, options), table, options)?;
    let listed = all_named(&options.columns, table, options)?;
    check_repeated_names(table, &[&listed[..], &described[..]].concat(), options)?;

    let mut selection = Selection::default();
    if listed.is_empty() {
        selection.add_likely_amounts(table, &auxiliary, &described, options);
    } else {
        selection.amounts = listed;
    }

    // Settling a column twice would divide its numbers by a thousand twice.
    let mut used = [selection.columns(), auxiliary].concat();
    used.sort_unstable();
    used.dedup();
    settle_decimals(table, &used, options.decimal)?;

    // Sums can be compared only once the numbers are settled.
    if options.columns.is_empty() && options.long.is_none() {
        selection.leave_out_totals(table, &described);
    }
    if selection.amounts.is_empty() {
        return Err(no_amounts(&selection.left_out));
    }
    note_repeated_names(table, &selection.amounts);
    Ok(selection)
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
    fn columns(&self) -> Vec<usize> {
        let amounts = self.amounts.iter();
        amounts.filter_map(|amount| amount.column).collect()
    }

    /// Takes what an option describes, and every other column against which nothing speaks.
    fn add_likely_amounts(
        &mut self,
        table: &RawTable,
        auxiliary: &[usize],
        described: &[Amount],
        options: &ReadOptions,
    ) {
        for column in (0..table.names.len()).filter(|column| !auxiliary.contains(column)) {
            let amount = Amount::in_column(table, column);
            // The columns of a pivoted extract are sums of payments, whatever they look like.
            let is_certain = options.long.is_some() || described.contains(&amount);
            let reason = if is_certain {
                None
            } else {
                reason_against(table, column)
            };
            match reason {
                None => self.amounts.push(amount),
                // Trailing separators make such columns, which are not worth a mention.
                Some(Reason::Empty) if table.is_unnamed[column] => {}
                Some(reason) => self.left_out.push((amount.name, reason)),
            }
        }

        for amount in described {
            if !self.amounts.contains(amount) {
                self.amounts.push(amount.clone());
            }
        }
    }

    /// Leaves out each amount that is the sum of others, unless an option describes it.
    fn leave_out_totals(&mut self, table: &RawTable, described: &[Amount]) {
        // The search is quadratic in the columns, and so many are more than a model takes.
        if self.amounts.len() > MOST_COLUMNS + 1 {
            return;
        }
        let columns = self.columns();
        for amount in std::mem::take(&mut self.amounts) {
            if !described.contains(&amount)
                && let Some(column) = amount.column
                && is_total(table, column, &columns)
            {
                self.left_out.push((amount.name, Reason::Total));
            } else {
                self.amounts.push(amount);
            }
        }
    }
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
    fn ids_and_totals_are_left_out() {
        assert_eq!(selected(&ReadOptions::default()), ["Loss", "Fees", "Cap"]);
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
