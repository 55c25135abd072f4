//! From one row for each payment to one for each claim.

use super::faults::Faults;
use crate::limits::MOST_CELLS;
use crate::names::find;
use crate::table::{Column, Form, Keys, Parsed, Table};
use crate::{Error, ErrorKind, ReadOptions};

/// Sums the payments of each claim and line. A claim with an invalid payment is left out whole.
pub fn pivot(
    mut table: Table,
    names: &[String; 3],
    options: &ReadOptions,
    faults: &mut Faults,
) -> Result<Table, Error> {
    let (claim, line, amount) = (
        find(&table.names, &names[0])?,
        find(&table.names, &names[1])?,
        find(&table.names, &names[2])?,
    );
    let by = options
        .by
        .as_ref()
        .map(|name| find(&table.names, name))
        .transpose()?;
    if claim == line || by == Some(line) || table.columns[amount].keys.is_some() {
        return Err(ErrorKind::Options.because(
            "--long needs three different columns, and --by another than the line and amount",
        ));
    } else if options.helpers().len() > usize::from(by.is_some()) {
        return Err(ErrorKind::Options
            .because("with --long, limits and truncation points must be numbers, not columns"));
    }
    table.settle_decimals(&[amount], options.decimal)?;
    let totals = super::leave_out_totals(&mut table, &[amount]);
    let keys = |j: usize| {
        table.columns[j]
            .keys
            .as_ref()
            .ok_or_else(|| ErrorKind::Options.because("--long needs a file"))
    };
    let (claims, lines, segments) = (keys(claim)?, keys(line)?, by.map(keys).transpose()?);
    let width = lines.labels.len();
    if width > erlang_core::MOST_COLUMNS || width * claims.labels.len() > MOST_CELLS / 2 {
        let message = format!(
            "column {} has {width} different lines, too many to pivot; the order is --long CLAIM,LINE,AMOUNT",
            names[1]
        );
        return Err(ErrorKind::TooLarge.because(message));
    }
    // For each claim and line: the sum of the payments, and of their sizes.
    let mut sums = vec![(0.0, 0.0); width * claims.labels.len()];
    let (mut first_rows, mut spoilt, mut in_use) = (
        vec![None; claims.labels.len()],
        vec![false; claims.labels.len()],
        vec![false; width],
    );
    for row in (0..table.rows.len()).filter(|row| totals.binary_search(row).is_err()) {
        let (index, place) = (claims.of_row[row] as usize, lines.of_row[row] as usize);
        let first = *first_rows[index].get_or_insert(row);
        let payment = table.check_length(row).and_then(|()| match (by, segments) {
            _ if claims.label(row).is_empty() => {
                Err(table.fault(row, claim, "the claim is not named; fill it in"))
            }
            _ if lines.label(row).is_empty() => {
                Err(table.fault(row, line, "the line is not named; fill it in"))
            }
            (Some(j), Some(keys)) if keys.of_row[row] != keys.of_row[first] => Err(table.fault(
                row,
                j,
                "this claim's earlier payments are in another segment; give each claim one",
            )),
            _ => table.number(row, amount),
        });
        match payment {
            Ok(paid) => {
                let (paid, sum) = (
                    paid.unwrap_or(if options.blank_is_zero { 0.0 } else { f64::NAN }),
                    &mut sums[index * width + place],
                );
                (*sum, in_use[place]) = ((sum.0 + paid, sum.1 + paid.abs()), true);
            }
            Err(message) => {
                faults.add(message);
                spoilt[index] = true;
            }
        }
    }
    let mut order: Vec<usize> = (0..width).filter(|&place| in_use[place]).collect();
    order.sort_by_key(|&place| &lines.labels[place]);
    let mut wide = Table {
        names: order
            .iter()
            .map(|&place| lines.labels[place].clone())
            .collect(),
        ..Table::default()
    };
    wide.columns.resize_with(order.len(), Column::default);
    let mut wide_segments = Keys::default();
    for (index, first) in first_rows
        .iter()
        .enumerate()
        .filter_map(|(index, first)| Some((index, first.filter(|_| !spoilt[index])?)))
    {
        wide.rows.push(table.rows[first]);
        segments
            .iter()
            .for_each(|keys| wide_segments.push(keys.label(first)));
        for (column, &place) in wide.columns.iter_mut().zip(&order) {
            let sum = without_rounding_error(sums[index * width + place]);
            column.push(
                Parsed::new(
                    if sum.is_nan() {
                        Form::Blank
                    } else {
                        Form::Plain
                    },
                    sum,
                ),
                || sum.to_string(),
            );
        }
    }
    if let Some(j) = by {
        wide.names.push(table.names[j].clone());
        wide.columns.push(Column {
            keys: Some(wide_segments),
            ..Column::default()
        });
    }
    Ok(Table {
        unnamed: vec![false; wide.names.len()],
        sha256: table.sha256,
        notes: table.notes,
        ..wide
    })
}

/// Keeps thirteen digits of the payments' size, so that a reversed payment leaves exactly nothing.
fn without_rounding_error((sum, size): (f64, f64)) -> f64 {
    let digits = 12.0 - size.log10().floor();
    if sum.abs() == size || !(0.0..=22.0).contains(&digits) {
        sum
    } else {
        (sum * 10_f64.powi(digits as i32)).round() / 10_f64.powi(digits as i32)
    }
}
