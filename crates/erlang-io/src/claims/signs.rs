//! Ledgers, in which a payment is negative.

use crate::error::{Error, ErrorKind};
use crate::names::listed;
use crate::options::ReadOptions;
use crate::table::RawTable;
use erlang_core::message;
use erlang_core::message::Setting;

/// Reverses the signs in the columns that the options name.
pub fn negate(table: &mut RawTable, options: &ReadOptions) -> Result<(), Error> {
    let mut columns = Vec::new();
    for name in table.rejoined(&options.negate) {
        columns.push(table.find(&name)?);
    }
    columns.sort_unstable();
    columns.dedup();
    for column in columns {
        // Subtracting leaves no negative zero.
        table.columns[column].revalue(|_, value| 0.0 - value);
    }
    Ok(())
}

/// Refuses amounts that are mostly negative, since dropping those rows would leave only refunds.
pub fn check(table: &RawTable, amounts: &[usize], options: &ReadOptions) -> Result<(), Error> {
    let ledgers = amounts
        .iter()
        .filter(|&&j| is_ledger(table.columns[j].values()));
    let names: Vec<String> = ledgers.map(|&j| table.names[j].clone()).collect();
    if names.is_empty() {
        return Ok(());
    }

    let start = format!("most amounts in {} are negative", listed(&names));
    let reason = if options.negate.is_empty() {
        let remedy = Setting::Negate.words(names);
        message![
            start,
            "; if a payment is written so, as in a ledger, add ",
            remedy
        ]
    } else {
        message![
            start,
            "; name in ",
            Setting::Negate,
            " just the columns that the file has negative"
        ]
    };
    Err(ErrorKind::InvalidRows.because(reason))
}

fn is_ledger(values: &[f64]) -> bool {
    let negatives = || values.iter().filter(|&&value| value < 0.0);
    let count = negatives().count();
    let is_most = count > 0 && count > values.iter().filter(|&&value| value > 0.0).count();
    // One negative number throughout, such as −1, is a code for an unknown amount.
    let first = negatives().next();
    is_most && negatives().any(|value| Some(value) != first)
}
