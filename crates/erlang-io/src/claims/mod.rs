//! From a table to the claims that it records.

mod choice;
mod collect;
mod floor;
mod hints;
pub mod invalid;
mod long;
pub mod parts;
mod placeholders;
mod recording;
mod signs;
mod suspicions;
mod totals;

use crate::covariates::TableCovariates;
use crate::error::{Error, ErrorKind};
use crate::options::ReadOptions;
use crate::reading::Reading;
use crate::table::RawTable;
use choice::Selection;
use collect::Collector;
use invalid::InvalidRows;
use parts::{Conventions, Extent};
use recording::Recording;

/// Chooses the amounts, leaves out the totals, and reads each other row as a claim.
pub fn interpret(
    mut table: RawTable,
    options: &ReadOptions,
    extent: &Extent,
) -> Result<Reading, Error> {
    if table.rows() == 0 {
        let reason = "there are no rows of claims under the header; check the export";
        return Err(ErrorKind::Format.because(reason));
    }
    signs::negate(&mut table, options)?;
    extent.prepare(&mut table)?;

    let mut invalid = InvalidRows::default();
    if let Some(names) = &options.long {
        table = long::pivot(table, names, options, &mut invalid)?;
        invalid.check(options.drop_invalid)?;
    }

    let is_of_risks = matches!(extent, Extent::Risks { .. });
    let selection = match is_of_risks {
        true => choice::select_any(&mut table, options)?,
        false => choice::select(&mut table, options)?,
    };
    let weights = table.find_optional(options.weights.as_deref())?;
    let mut totals = Vec::new();
    // An extract lost its totals and placeholders when it was pivoted.
    if options.long.is_none() && matches!(extent, Extent::Whole | Extent::Excerpt { .. }) {
        signs::check(&table, &selection.columns(), options)?;
        if matches!(extent, Extent::Whole) {
            let summed = summed_columns(&table, &selection, weights);
            totals = totals::leave_out(&mut table, &summed);
        }
        placeholders::mark(&mut table, &selection.columns(), &totals);
    }

    let covariates = TableCovariates::read(&mut table, options, &selection.columns(), &totals)?;
    covariates.require_fitted(&table, !is_of_risks)?;

    let mut notes = std::mem::take(&mut table.notes);
    let recordings = recording::resolve(&table, selection.amounts, options)?;
    let mut collector = Collector::new(&table, &recordings, &covariates, weights, options)?;
    for rows in totals::other_runs(table.rows(), &totals) {
        collector.add_all(rows, &mut invalid);
    }
    invalid.check(options.drop_invalid)?;

    notes.extend(invalid.note());
    let has_amounts = recordings.iter().any(Recording::is_in_table);
    notes.extend(collector.notes());
    notes.extend(collector.attach_covariates()?);
    let segments = collector.take_segments()?;
    let claims = collector.into_claims();
    if matches!(extent, Extent::Whole | Extent::Part { warns: true, .. }) {
        notes.extend(suspicions::find(&table, &recordings, &claims, options));
    }

    Ok(Reading {
        claims,
        segments,
        left_out: selection.left_out,
        notes,
        conventions: Conventions::of(&table),
        sha256: table.sha256,
        dropped_rows: invalid.count(),
        has_amounts,
        invalid,
    })
}

/// The columns that a row of totals would add up.
fn summed_columns(table: &RawTable, selection: &Selection, weights: Option<usize>) -> Vec<usize> {
    let mut columns = selection.columns();
    // Claims grouped in bands have only their counts to add. The last count can equal the sum of
    // the others by chance, so there must be a label too.
    if columns.is_empty() && !table.rows_labelled_total.is_empty() {
        columns.extend(weights);
    }
    columns
}
