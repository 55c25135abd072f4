//! Signs that the claims were recorded in a way that no option describes.

use super::recipe::Recipe;
use crate::names::{find, quoted, words};
use crate::table::Table;
use crate::{Note, NoteKind, ReadOptions};
use erlang_core::{Cell, Observations};

/// The limit at which a column seems capped, and how many claims sit on it.
fn cap(claims: &Observations, j: usize) -> Option<(f64, f64)> {
    // The four largest distinct amounts, falling, with their counts.
    let mut top: Vec<(f64, f64)> = Vec::new();
    for row in 0..claims.rows() {
        let Cell::Exact(amount) = claims.cell(row, j) else {
            continue;
        };
        if top.len() == 4 && amount < top[3].0 {
            continue;
        }
        let place = top.partition_point(|entry| entry.0 > amount);
        match top.get_mut(place).filter(|entry| entry.0 == amount) {
            Some(entry) => entry.1 += claims.weight(row),
            None => top.insert(place, (amount, claims.weight(row))),
        }
        top.truncate(4);
    }
    let below = top.iter().skip(1).map(|entry| entry.1).reduce(f64::max)?;
    Some(top[0]).filter(|&(_, count)| count >= 3.0 && count >= 2.0 * below)
}

pub fn suspicions(
    table: &Table,
    recipes: &[Recipe],
    claims: &Observations,
    options: &ReadOptions,
) -> Vec<Note> {
    let mut messages = Vec::new();
    for (j, recipe) in recipes.iter().enumerate() {
        if let Some((limit, count)) = (!recipe.is_censored()).then(|| cap(claims, j)).flatten() {
            let (name, option) = (&recipe.name, quoted(&format!("{}={limit}", recipe.name)));
            messages.push(format!(
                "{count} claims share the largest {name}, {limit}; if that is a policy limit, add --limit {option}"
            ));
        }
        if let Some(signs @ [_, _, ..]) = recipe
            .column
            .map(|column| &table.columns[column].currencies[..])
        {
            messages.push(format!(
                "{} mixes currencies ({}), and none was converted",
                recipe.name,
                signs.join(", ")
            ));
        }
    }
    let is_nil = |row: usize| (0..claims.width()).all(|j| claims.cell(row, j) == Cell::Exact(0.0));
    if claims.width() > 1 && claims.rows() > 20 && is_nil(0) && !(1..claims.rows()).any(is_nil) {
        let row = claims.source_row(0);
        messages.push(format!(
            "row {row} alone is all zeros or dashes; if it gives units or rules off the header, delete it"
        ));
    }
    let helpers: Vec<usize> = options
        .helpers()
        .iter()
        .filter_map(|name| find(&table.names, name).ok())
        .collect();
    for (_, name) in table
        .names
        .iter()
        .enumerate()
        .filter(|entry| !helpers.contains(&entry.0))
    {
        let others = || recipes.iter().filter(|recipe| recipe.name != *name);
        let related =
            others().find(|recipe| name.to_lowercase().starts_with(&recipe.name.to_lowercase()));
        let Some(amount) = related.or(others().next()) else {
            continue;
        };
        let starts = |stems: &[&str]| {
            words(name)
                .iter()
                .any(|word| stems.iter().any(|stem| word.starts_with(stem)))
        };
        let pair = quoted(&format!("{}={name}", amount.name));
        let (what, option) = if starts(&["cens", "capped", "alive"]) && !amount.is_censored() {
            ("a censoring flag", format!("--censored {pair}"))
        } else if starts(&["limit"]) && !amount.is_censored() {
            ("a policy limit", format!("--limit {pair}"))
        } else if starts(&["deductible", "entry", "trunc"]) && !amount.is_truncated() {
            ("a truncation point", format!("--truncated-below {pair}"))
        } else if matches!(
            &words(name).concat()[..],
            "count" | "weight" | "freq" | "frequency"
        ) && options.weights.is_none()
        {
            ("a count of claims", format!("--weights {}", quoted(name)))
        } else {
            continue;
        };
        messages.push(format!(
            "{name} is named like {what}, but no option uses it so; if it is one, add {option}"
        ));
    }
    messages
        .into_iter()
        .map(|message| NoteKind::Suspicion.says(message))
        .collect()
}
