//! The options that say how to read claims.

use super::values::{long_columns, named, named_bound, named_interval};
use crate::failure::{Failure, Outcome, is_standard_input};
use crate::indicator::Indicator;
use crate::terminal;
use erlang_workflow::io::{Bound, Decimal, Delimiter, ReadOptions};
use erlang_workflow::risk::AmountList;
use erlang_workflow::{Claims, Error, ReadRequest};
use std::path::Path;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading claims")]
pub struct ReadingArguments {
    /// The amounts to model [default: every amount column]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Vec<String>,

    /// Where column FLAG is 1, true or yes, A is at least the value shown
    #[arg(long, value_name = "A=FLAG", value_parser = named)]
    censored: Vec<(String, String)>,

    /// Values of A at or above LIMIT (a number or a column) are censored there
    #[arg(long, value_name = "A=LIMIT", value_parser = censoring_limit)]
    limit: Vec<Limit>,

    /// Positive values of A at or below MINIMUM are only known to be no larger
    #[arg(long, value_name = "A=MINIMUM", value_parser = named_bound)]
    minimum: Vec<(String, Bound)>,

    /// A lies between two columns; a blank side is open
    #[arg(long, value_name = "A=LOW:HIGH", value_parser = named_interval)]
    interval: Vec<(String, String, String)>,

    /// Rows with A under BOUND (a number or a column) were never recorded; A is ground-up,
    /// and may be a sum such as A+B
    #[arg(long, value_name = "A=BOUND", value_parser = named_bound)]
    truncated_below: Vec<(String, Bound)>,

    /// Rows with A over BOUND were never recorded
    #[arg(long, value_name = "A=BOUND", value_parser = named_bound)]
    truncated_above: Vec<(String, Bound)>,

    /// Each row stands for COUNT claims
    #[arg(long, value_name = "COUNT")]
    weights: Option<String>,

    /// What an empty amount means
    #[arg(long, value_parser = ["missing", "zero"], default_value = "missing")]
    blank: String,

    /// Reverse the signs of these columns, as for a ledger in which payments are negative
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    negate: Vec<String>,

    /// Leave out the rows that cannot be modelled, and record how many
    #[arg(long)]
    drop_invalid: bool,

    /// Sum and pivot an extract that has one row for each payment
    #[arg(long, value_name = "CLAIM,LINE,AMOUNT", value_parser = long_columns)]
    long: Option<[String; 3]>,

    /// The worksheet of a workbook, by name or number
    #[arg(long)]
    sheet: Option<String>,

    /// The row that holds the names, or 0 for none [default: found from the file]
    #[arg(long, value_name = "ROW")]
    header: Option<usize>,

    /// One character, or comma, semicolon, tab, pipe, space, aligned or none [default: found from
    /// the file]
    #[arg(long)]
    delimiter: Option<Delimiter>,

    /// The decimal mark, point or comma [default: found from the file]
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,

    /// Such as utf-8, utf-16le or windows-1252 [default: found from the file]
    #[arg(long)]
    encoding: Option<String>,
}

/// A value of `--limit`. Only `fit predict`, which both reads and prices, takes both kinds.
#[derive(Clone)]
pub enum Limit {
    Censoring(String, Bound),
    Priced(AmountList),
}

pub const LIMIT_OF_EITHER_KIND: &str = "Limited means of a claim's total, such as 250k,1m; \
    or, written A=LIMIT, the limit at which the rows' values of A are censored";

fn censoring_limit(text: &str) -> Result<Limit, String> {
    named_bound(text).map(|(amount, bound)| Limit::Censoring(amount, bound))
}

pub fn limit_of_either_kind(text: &str) -> Result<Limit, String> {
    match text.contains('=') {
        true => censoring_limit(text),
        false => text.parse().map(Limit::Priced),
    }
}

impl ReadingArguments {
    /// The limits at which means are wanted.
    pub fn priced_limits(&self) -> Vec<AmountList> {
        let priced = self.limit.iter().filter_map(|limit| match limit {
            Limit::Priced(amounts) => Some(amounts.clone()),
            Limit::Censoring(..) => None,
        });
        priced.collect()
    }

    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.columns = self.columns.clone();
        options.censored = self.censored.clone();
        for limit in &self.limit {
            if let Limit::Censoring(amount, bound) = limit {
                options.limits.push((amount.clone(), bound.clone()));
            }
        }
        options.minimums = self.minimum.clone();
        options.negate = self.negate.clone();
        options.intervals = self.interval.clone();
        options.truncated_below = self.truncated_below.clone();
        options.truncated_above = self.truncated_above.clone();
        options.weights = self.weights.clone();
        options.blank_is_zero = self.blank == "zero";
        options.drop_invalid = self.drop_invalid;
        options.long = self.long.clone();
        options.sheet = self.sheet.clone();
        options.header = self.header;
        options.delimiter = self.delimiter;
        options.decimal = self.decimal;
        options.encoding = self.encoding.clone();
        options
    }
}

pub fn require_one_input(model: &Path, rows: &Path) -> Outcome {
    match is_standard_input(model) && is_standard_input(rows) {
        true => Err(Failure::usage(
            "only one of the two files can be standard input",
        )),
        false => Ok(()),
    }
}

/// Reads the claims and shows what the reader decided.
pub fn read_claims(path: &Path, request: &ReadRequest) -> Outcome<Claims> {
    read_and_tell(path, request, |indicator| {
        request.read_with_progress(path, |progress| indicator.show(progress))
    })
}

/// The same for rows of risks.
pub fn read_risks(path: &Path, request: &ReadRequest) -> Outcome<Claims> {
    read_and_tell(path, request, |indicator| {
        request.read_risks(path, |progress| indicator.show(progress))
    })
}

fn read_and_tell(
    path: &Path,
    request: &ReadRequest,
    read: impl FnOnce(&Indicator) -> Result<Claims, Error>,
) -> Outcome<Claims> {
    // Shown first, since what was assumed may be why the reading fails.
    request.notes().iter().for_each(terminal::note);

    let indicator = Indicator::start("reading");
    let outcome = read(&indicator);
    drop(indicator);

    let claims = outcome.map_err(|error| Failure::of_job(path, error))?;
    for note in claims.notes() {
        terminal::note_or_warn(note, note.is_warning());
    }
    Ok(claims)
}
