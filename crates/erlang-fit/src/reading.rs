//! The options that say how to read claims.

use crate::failure::Outcome;
use crate::terminal;
use erlang_io::{Bound, Decimal, Delimiter, ReadOptions, Reading};
use std::path::Path;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading claims")]
pub struct ReadingArguments {
    /// The amounts to model [default: every amount column]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Vec<String>,
    /// Where column FLAG is 1, true or yes, A is at least the value shown
    #[arg(long, value_name = "A=FLAG", value_parser = pair)]
    censored: Vec<(String, String)>,
    /// Values of A at or above LIMIT (a number or a column) are censored there
    #[arg(long, value_name = "A=LIMIT", value_parser = bound)]
    limit: Vec<(String, Bound)>,
    /// A lies between two columns; a blank side is open
    #[arg(long, value_name = "A=LOW:HIGH", value_parser = interval)]
    interval: Vec<(String, String, String)>,
    /// Rows with A under BOUND (a number or a column) were never recorded; A is ground-up
    #[arg(long, value_name = "A=BOUND", value_parser = bound)]
    truncated_below: Vec<(String, Bound)>,
    /// Rows with A over BOUND were never recorded
    #[arg(long, value_name = "A=BOUND", value_parser = bound)]
    truncated_above: Vec<(String, Bound)>,
    /// Each row stands for COUNT claims
    #[arg(long, value_name = "COUNT")]
    weights: Option<String>,
    /// What an empty amount means
    #[arg(long, value_parser = ["missing", "zero"], default_value = "missing")]
    blank: String,
    /// Leave out the rows that cannot be modelled, and record how many
    #[arg(long)]
    drop_invalid: bool,
    /// Sum and pivot an extract that has one row for each payment
    #[arg(long, value_name = "CLAIM,LINE,AMOUNT", value_parser = three_names)]
    long: Option<[String; 3]>,
    /// The worksheet of a workbook, by name or number
    #[arg(long)]
    sheet: Option<String>,
    /// The row that holds the names, or 0 for none [default: found from the file]
    #[arg(long, value_name = "ROW")]
    header: Option<usize>,
    /// One character, or comma, semicolon, tab, pipe, space, aligned or none [default: found from the file]
    #[arg(long)]
    delimiter: Option<Delimiter>,
    /// The decimal mark, point or comma [default: found from the file]
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// Such as utf-8, utf-16le or windows-1252 [default: found from the file]
    #[arg(long)]
    encoding: Option<String>,
}

/// Splits `NAME=VALUE` at the last sign, since a name may hold one.
pub fn pair(text: &str) -> Result<(String, String), String> {
    let parts = text
        .rsplit_once('=')
        .filter(|(name, value)| !name.is_empty() && !value.is_empty());
    parts
        .map(|(name, value)| (name.into(), value.into()))
        .ok_or("write it as NAME=VALUE".into())
}

fn bound(text: &str) -> Result<(String, Bound), String> {
    pair(text).map(|(name, value)| (name, value.as_str().into()))
}

fn interval(text: &str) -> Result<(String, String, String), String> {
    let (name, sides) = pair(text)?;
    let (low, high) = sides.split_once(':').ok_or("write it as A=LOW:HIGH")?;
    Ok((name, low.into(), high.into()))
}

fn three_names(text: &str) -> Result<[String; 3], String> {
    let names: Vec<String> = text.split(',').map(Into::into).collect();
    names
        .try_into()
        .map_err(|_| "name three columns: CLAIM,LINE,AMOUNT".into())
}

impl ReadingArguments {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.columns = self.columns.clone();
        options.censored = self.censored.clone();
        options.limits = self.limit.clone();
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

/// Reads the claims and shows what the reader decided.
pub fn read(path: &Path, options: &ReadOptions) -> Outcome<Reading> {
    let reading = {
        let _spinner = terminal::progress("reading", None);
        erlang_io::read(path, options)?
    };
    for note in &reading.notes {
        if note.is_warning() {
            terminal::warn(note)
        } else {
            terminal::note(note)
        }
    }
    Ok(reading)
}
