//! Which columns are amounts, when the user has not said.

use crate::Reason;
use crate::names::words;
use crate::table::{Column, Form, Table};

const ID_WORDS: [&str; 19] = [
    "id",
    "no",
    "nr",
    "num",
    "number",
    "nummer",
    "key",
    "ref",
    "reference",
    "code",
    "zip",
    "postcode",
    "index",
    "row",
    "rownames",
    "obs",
    "pk",
    "seq",
    "identifier",
];
const ID_NAMES: [&str; 8] = [
    "policy", "claim", "contract", "claimid", "policyid", "claimno", "policyno", "idpol",
];

/// Why one column is no amount, judged on its own.
pub fn reason_against(table: &Table, j: usize) -> Option<Reason> {
    let (column, name) = (&table.columns[j], words(&table.names[j]));
    let named = |options: &[&str]| name.iter().any(|word| options.contains(&word.as_str()));
    let (numbers, text) = (column.numbers(), column.count(Form::Text));
    let quoted = || {
        column
            .quotes
            .iter()
            .filter(|quote| quote.1 == Form::Text)
            .map(|quote| &quote.2)
    };
    // Amounts among many copies of one word, such as "pending", are still amounts.
    let one_word = numbers >= 5 && quoted().all(|word| Some(word) == quoted().next());
    if column.count(Form::Date) > numbers.max(text) {
        return Some(Reason::Dates);
    } else if column.count(Form::Flag) > numbers.max(text) {
        return Some(Reason::Flag);
    } else if text > numbers && !one_word {
        return Some(Reason::Text);
    } else if numbers == 0 {
        return Some(Reason::Empty);
    }
    // A closing total must not hide what the column is.
    let body = &column.values[..column.values.len()
        - usize::from(table.labelled.last() == Some(&(column.values.len() - 1)))];
    let values = || body.iter().copied().filter(|value| !value.is_nan());
    let is_marked = column.count(Form::Point) + column.count(Form::Comma) > 0;
    let are_whole = (numbers == column.count(Form::Plain) || is_marked)
        && values().all(|value| value.fract() == 0.0);
    if !are_whole || !column.currencies.is_empty() {
        return named(&["date", "datum"])
            .then_some(Reason::Dates)
            .filter(|_| name.len() == 1);
    }
    let (least, most) = values().fold((f64::INFINITY, 0.0_f64), |(least, most), value| {
        (least.min(value), most.max(value))
    });
    let is_day = |value: f64| {
        (1.0..=12.0).contains(&((value / 100.0).floor() % 100.0))
            && (1.0..=31.0).contains(&(value % 100.0))
    };
    let in_order = values().zip(values().skip(1)).all(|(a, b)| b > a);
    let to_date = named(&["paid", "incurred", "amount", "loss"]) && named(&["to"]);
    if least >= 0.0 && most <= 1.0 {
        Some(Reason::Flag)
    } else if (named(&["date", "datum", "month", "quarter"])
        && !to_date
        && (most <= 12.0 || least > 10_000.0))
        || (least > 19e6 && most < 21e6 && values().all(is_day))
    {
        Some(Reason::Dates)
    } else if least >= 1900.0
        && most <= 2100.0
        && (most - least <= 60.0 || named(&["year", "yr", "jahr", "ay", "uy"]))
    {
        Some(Reason::Years)
    } else if (j == 0 && table.unnamed[0])
        || [name.first(), name.last()].iter().flatten().any(|word| {
            ID_WORDS.contains(&word.as_str()) && !named(&["amount", "loss", "paid", "cost"])
        })
        || (numbers >= 5
            && most - least < 1.5 * numbers as f64
            && (in_order || all_distinct(column)))
        || (ID_NAMES.contains(&name.concat().as_str())
            && most < 2.0 * least
            && all_distinct(column))
    {
        Some(Reason::Identifier)
    } else {
        None
    }
}

fn all_distinct(column: &Column) -> bool {
    let mut seen = std::collections::HashSet::new();
    column
        .values
        .iter()
        .filter(|value| !value.is_nan())
        .all(|value| seen.insert(value.to_bits()))
}

/// Whether `total` is the sum of two or more of the `others`, up to rounding.
pub fn is_total(table: &Table, total: usize, others: &[usize]) -> bool {
    let (rows, whole) = (table.rows.len(), &table.columns[total]);
    let rounding = if whole
        .values
        .iter()
        .take(200)
        .all(|value| value.fract() == 0.0 && *value > 100.0)
    {
        0.51
    } else {
        0.0051
    };
    let slack = |row: usize, parts: usize| {
        (rounding * (parts + 1) as f64).min(0.02 * whole.value(row).abs())
            + 1e-5 * whole.value(row).abs()
    };
    // A few bad cells do not stop a column being the total.
    let mostly = |holds: &dyn Fn(usize) -> bool| {
        let mut misses = 0;
        (0..rows).all(|row| {
            misses += usize::from(!holds(row) && !whole.value(row).is_nan());
            misses <= (2 + row / 50).min(rows / 50)
        })
    };
    let part = |j: usize, row: usize| {
        Some(table.columns[j].value(row))
            .filter(|value| !value.is_nan())
            .unwrap_or(0.0)
    };
    let smaller =
        |&j: &usize| j != total && mostly(&|row| part(j, row) <= whole.value(row) + slack(row, 1));
    let parts: Vec<usize> = others.iter().copied().filter(smaller).collect();
    let adds_up = |chosen: &[usize]| {
        let gap = |row: usize| {
            (chosen.iter().map(|&j| part(j, row)).sum::<f64>() - whole.value(row)).abs()
        };
        chosen.len() > 1 && mostly(&|row| gap(row) <= slack(row, chosen.len()))
    };
    let subset = |mask: u32| {
        (0..parts.len())
            .filter(|i| mask >> i & 1 == 1)
            .map(|i| parts[i])
            .collect::<Vec<_>>()
    };
    adds_up(&parts)
        || (parts.len() <= 10 && (3..1 << parts.len()).any(|mask| adds_up(&subset(mask))))
}
