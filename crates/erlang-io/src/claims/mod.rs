//! From a table to the claims that it records.

mod choose;
mod faults;
mod long;
mod recipe;
mod suspicions;
mod totals;

use crate::limits::MOST_SEGMENTS;
use crate::names::{find, folded, listed};
use crate::table::Table;
use crate::{Error, ErrorKind, NoteKind, ReadOptions, Reading, Reason};
use erlang_core::Observations;
use erlang_core::text::counted;
use faults::Faults;
use recipe::Recipe;

fn leave_out_totals(table: &mut Table, amounts: &[usize]) -> Vec<usize> {
    let totals = totals::total_rows(table, amounts);
    let numbers: Vec<String> = totals
        .iter()
        .map(|&row| table.rows[row].to_string())
        .collect();
    if !totals.is_empty() {
        let rows = if totals.len() == 1 { "row" } else { "rows" };
        table.notes.push(NoteKind::RowsLeftOut.says(format!(
            "left out {rows} {}: a total, not a claim",
            listed(&numbers)
        )));
    }
    totals
}

type Amounts = Vec<(String, Option<usize>)>;

/// The amounts to model, with their numbers settled, and the columns left out.
fn choose_amounts(
    table: &mut Table,
    options: &ReadOptions,
) -> Result<(Amounts, Vec<(String, Reason)>), Error> {
    let helpers = options
        .helpers()
        .iter()
        .map(|name| find(&table.names, name))
        .collect::<Result<Vec<_>, _>>()?;
    let amount = |name: &String| match (
        find(&table.names, name),
        options
            .intervals
            .iter()
            .find(|entry| folded(&entry.0) == folded(name)),
    ) {
        (Ok(j), _) => Ok((table.names[j].clone(), Some(j))),
        (Err(_), Some(interval)) => Ok((interval.0.clone(), None)),
        (Err(unknown), None) => Err(unknown),
    };
    let described = options
        .described()
        .into_iter()
        .map(amount)
        .collect::<Result<Amounts, _>>()?;
    let (mut amounts, mut left_out) = (
        options
            .columns
            .iter()
            .map(amount)
            .collect::<Result<Amounts, _>>()?,
        Vec::new(),
    );
    if let Some((name, other)) = table
        .repeated
        .iter()
        .find(|pair| amounts.iter().chain(&described).any(|a| a.0 == pair.0))
        && !options
            .columns
            .iter()
            .any(|chosen| folded(chosen) == folded(other))
    {
        return Err(ErrorKind::Ambiguous.because(format!(
            "two columns are named {name}; rename one, or name {other} in --columns to take the later one"
        )));
    }
    if options.columns.is_empty() {
        for j in (0..table.names.len()).filter(|j| !helpers.contains(j)) {
            let wanted =
                options.long.is_some() || described.iter().any(|amount| amount.1 == Some(j));
            match (!wanted)
                .then(|| choose::reason_against(table, j))
                .flatten()
            {
                Some(Reason::Empty) if table.unnamed[j] => {}
                Some(reason) => left_out.push((table.names[j].clone(), reason)),
                None => amounts.push((table.names[j].clone(), Some(j))),
            }
        }
        described
            .iter()
            .for_each(|amount| amounts.extend((!amounts.contains(amount)).then(|| amount.clone())));
    }
    let mut used: Vec<usize> = amounts
        .iter()
        .filter_map(|amount| amount.1)
        .chain(helpers)
        .collect();
    used.sort_unstable();
    used.dedup();
    table.settle_decimals(&used, options.decimal)?;
    if options.columns.is_empty()
        && options.long.is_none()
        && amounts.len() <= erlang_core::MOST_COLUMNS + 1
    {
        let columns: Vec<usize> = amounts.iter().filter_map(|amount| amount.1).collect();
        amounts.retain(|amount| {
            let is_total = !described.contains(amount)
                && amount
                    .1
                    .is_some_and(|j| choose::is_total(table, j, &columns));
            left_out.extend(is_total.then(|| (amount.0.clone(), Reason::Total)));
            !is_total
        });
    }
    if amounts.is_empty() {
        let reasons: Vec<String> = left_out
            .iter()
            .map(|(name, reason)| format!("{name}: {reason}"))
            .collect();
        let message = format!(
            "no column looks like an amount ({}); name them with --columns, or check --delimiter",
            listed(&reasons)
        );
        return Err(ErrorKind::Format.because(message));
    }
    for (name, other) in table
        .repeated
        .iter()
        .filter(|pair| amounts.iter().any(|amount| amount.0 == pair.1))
    {
        table.notes.push(NoteKind::Layout.says(format!(
            "the name {name} is repeated, so a later one is called {other}"
        )));
    }
    Ok((amounts, left_out))
}

pub fn interpret(mut table: Table, options: &ReadOptions) -> Result<Reading, Error> {
    if table.rows.is_empty() {
        return Err(ErrorKind::Format
            .because("there are no rows of claims under the header; check the export"));
    }
    let mut faults = Faults::default();
    if let Some(names) = &options.long {
        table = long::pivot(table, names, options, &mut faults)?;
        faults.settle(options.drop_invalid)?;
    }
    let (amounts, left_out) = choose_amounts(&mut table, options)?;
    let weights = options
        .weights
        .as_ref()
        .map(|name| find(&table.names, name))
        .transpose()?;
    let summed: Vec<usize> = amounts.iter().filter_map(|amount| amount.1).collect();
    let summed = if summed.is_empty() {
        Vec::from_iter(weights.filter(|_| !table.labelled.is_empty()))
    } else {
        summed
    };
    let totals = if options.long.is_none() && !table.is_part {
        leave_out_totals(&mut table, &summed)
    } else {
        Vec::new()
    };
    let recipes = Recipe::all(&table, amounts, options)?;
    let names = recipes.iter().map(|recipe| recipe.name.clone()).collect();
    let mut claims = Observations::new(names)
        .map_err(|error| ErrorKind::Options.because(format!("{error}; choose with --columns")))?;
    let segments = options
        .by
        .as_ref()
        .map(|name| find(&table.names, name))
        .transpose()?
        .and_then(|j| table.columns[j].keys.as_ref());
    if segments.is_some_and(|keys| keys.labels.len() > MOST_SEGMENTS) {
        return Err(ErrorKind::TooLarge
            .because("--by makes more than 10,000 segments, the limit; choose a coarser column"));
    } else if weights.is_some_and(|j| table.columns[j].keys.is_some()) {
        return Err(
            ErrorKind::Options.because("--weights and --by name the same column; choose two")
        );
    }
    let mut members = vec![Vec::new(); segments.map_or(0, |keys| keys.labels.len())];
    let (mut cells, mut windows, mut blanks, mut weightless) =
        (Vec::new(), Vec::new(), vec![0; recipes.len()], 0);
    for row in (0..table.rows.len()).filter(|row| totals.binary_search(row).is_err()) {
        let mut add = || {
            table.check_length(row)?;
            let weight = weights.map_or(Ok(1.0), |j| match table.number(row, j)? {
                Some(weight) if (0.0..=1e15).contains(&weight) => Ok(weight),
                _ => Err(table.fault(
                    row,
                    j,
                    "a weight is a number of claims, zero or more; correct it",
                )),
            })?;
            if weight == 0.0 {
                weightless += 1;
                return Ok(());
            }
            cells.clear();
            windows.clear();
            for (recipe, blanks) in recipes.iter().zip(&mut blanks) {
                let (cell, window, blank) = recipe.read(&table, row, options.blank_is_zero)?;
                *blanks += usize::from(blank);
                cells.push(cell);
                windows.push(window);
            }
            claims
                .push(table.rows[row] as usize, &cells, &windows, weight)
                .map_err(|error| error.to_string())?;
            segments.iter().for_each(|keys| {
                members[keys.of_row[row] as usize].push((claims.rows() - 1, weight))
            });
            Ok(())
        };
        add().unwrap_or_else(|message| faults.add(message));
    }
    let mut notes = std::mem::take(&mut table.notes);
    notes.extend(faults.settle(options.drop_invalid)?);
    if weightless > 0 {
        notes.push(NoteKind::RowsLeftOut.says(format!(
            "left out {} of weight zero",
            counted(weightless, "row")
        )));
    }
    let gaps: Vec<String> = recipes
        .iter()
        .zip(&blanks)
        .filter(|entry| *entry.1 > 0)
        .map(|(r, count)| format!("{} {count}", r.name))
        .collect();
    if !gaps.is_empty() {
        let taken = if options.blank_is_zero {
            "zero"
        } else {
            "missing; if a blank means no claim, add --blank zero"
        };
        notes.push(NoteKind::Blanks.says(format!(
            "{} ({}) taken as {taken}",
            counted(blanks.iter().sum(), "blank cell"),
            listed(&gaps)
        )));
    }
    notes.extend(suspicions::suspicions(&table, &recipes, &claims, options));
    let labelled = segments
        .iter()
        .flat_map(|keys| &keys.labels)
        .zip(members)
        .filter(|entry| !entry.1.is_empty());
    let segments = labelled
        .map(|(label, rows)| Ok((label.clone(), claims.reweighted(rows)?)))
        .collect::<Result<Vec<_>, erlang_core::Error>>();
    let mut segments =
        segments.map_err(|error| ErrorKind::InvalidRows.because(error.to_string()))?;
    segments.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(Reading {
        claims,
        segments,
        left_out,
        notes,
        sha256: table.sha256,
        dropped_rows: faults.count,
    })
}
