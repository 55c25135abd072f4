//! From a table to the claims that it records.

mod amounts;
mod collect;
mod floor;
mod invalid;
mod long;
mod non_amounts;
mod recording;
mod suspicions;
mod total_columns;
mod total_rows;

use crate::error::{Error, ErrorKind};
use crate::options::ReadOptions;
use crate::reading::Reading;
use crate::table::RawTable;
use amounts::Amount;
use collect::Collector;
use invalid::InvalidRows;

/// Chooses the amounts, leaves out the totals, and reads each other row as a claim.
pub fn interpret(mut table: RawTable, options: &ReadOptions) -> Result<Reading, Error> {
    if table.rows() == 0 {
        let reason = "there are no rows of claims under the header; check the export";
        return Err(ErrorKind::Format.because(reason));
    }

    let mut invalid = InvalidRows::default();
    if let Some(names) = &options.long {
        table = long::pivot(table, names, options, &mut invalid)?;
        invalid.check(options.drop_invalid)?;
    }

    let selection = amounts::select(&mut table, options)?;
    let weights = table.find_optional(options.weights.as_deref())?;
    // An extract lost its totals when it was pivoted.
    let totals = if options.long.is_none() && !table.is_part {
        let summed = summed_columns(&table, &selection.amounts, weights);
        total_rows::leave_out(&mut table, &summed)
    } else {
        Vec::new()
    };

    let mut notes = std::mem::take(&mut table.notes);
    let recordings = recording::resolve(&table, selection.amounts, options)?;
    let mut collector = Collector::new(&table, &recordings, weights, options)?;
    for row in total_rows::other_rows(table.rows(), &totals) {
        if let Err(fault) = collector.add(row) {
            invalid.add(fault);
        }
    }
    invalid.check(options.drop_invalid)?;

    notes.extend(invalid.note());
    notes.extend(collector.notes());
    let segments = collector.take_segments()?;
    let claims = collector.into_claims();
    notes.extend(suspicions::find(&table, &recordings, &claims, options));

    Ok(Reading {
        claims,
        segments,
        left_out: selection.left_out,
        notes,
        sha256: table.sha256,
        dropped_rows: invalid.count(),
    })
}

/// The columns that a row of totals would add up.
fn summed_columns(table: &RawTable, amounts: &[Amount], weights: Option<usize>) -> Vec<usize> {
    let mut columns: Vec<usize> = amounts.iter().filter_map(|amount| amount.column).collect();
    // Claims grouped in bands have only their counts to add. The last count can equal the sum of
    // the others by chance, so there must be a label too.
    if columns.is_empty() && !table.rows_labelled_total.is_empty() {
        columns.extend(weights);
    }
    columns
}
