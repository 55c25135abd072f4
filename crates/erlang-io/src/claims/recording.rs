//! How each amount was recorded: its column, its censoring and its truncation.
//!
//! The options name columns. They are looked up once here, so that each row is read by index.

use super::choice::Amount;
use super::floor::parts_of;
use crate::cell::CellKind;
use crate::error::{Error, ErrorKind};
use crate::names::{find_column, listed};
use crate::options::{Bound, ReadOptions};
use crate::table::RawTable;
use erlang_core::message::{Message, Setting};
use erlang_core::{Cell, Window, message};

/// Where in a row to find all that is known of one amount.
#[derive(Debug, Default)]
pub struct Recording {
    pub name: String,
    /// Absent if the amount is known only through its interval.
    pub column: Option<usize>,
    censoring_flag: Option<usize>,
    limit: Option<ResolvedBound>,
    minimum: Option<ResolvedBound>,
    interval: Option<IntervalColumns>,
    truncated_below: Option<ResolvedBound>,
    truncated_above: Option<ResolvedBound>,
    /// Whether the amount or one of its bounds was stored in single precision.
    is_single_precision: bool,
}

/// A [`Bound`] whose column has been found.
#[derive(Debug, Clone, Copy)]
pub enum ResolvedBound {
    Fixed(f64),
    Column(usize),
}

#[derive(Debug, Clone, Copy)]
struct IntervalColumns {
    low: usize,
    high: usize,
}

/// One amount of one claim.
pub struct Observed {
    pub cell: Cell,
    /// The window through which it was seen.
    pub window: Window,
    pub was_blank: bool,
}

/// The least and the most that an amount can be, which are equal if it is exact.
struct Ends {
    low: f64,
    high: f64,
}

impl Ends {
    fn exactly(value: f64) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    fn at_least(low: f64) -> Self {
        let high = f64::INFINITY;
        Self { low, high }
    }
}

impl Recording {
    pub fn is_censored(&self) -> bool {
        self.censoring_flag.is_some()
            || self.limit.or(self.minimum).is_some()
            || self.interval.is_some()
    }

    /// Whether the table has its column or its interval.
    pub fn is_in_table(&self) -> bool {
        self.column.is_some() || self.interval.is_some()
    }

    fn bounds(&self) -> impl Iterator<Item = ResolvedBound> {
        let bounds = [
            self.limit,
            self.minimum,
            self.truncated_below,
            self.truncated_above,
        ];
        bounds.into_iter().flatten()
    }

    pub fn is_truncated(&self) -> bool {
        self.truncated_below.is_some() || self.truncated_above.is_some()
    }

    /// The amount in one row, or why the row is invalid.
    #[inline]
    pub fn read(
        &self,
        table: &RawTable,
        row: usize,
        blank_is_zero: bool,
    ) -> Result<Observed, Message> {
        let window = Window {
            low: bound_in(table, row, self.truncated_below)?.unwrap_or(0.0),
            high: bound_in(table, row, self.truncated_above)?.unwrap_or(f64::INFINITY),
        };

        let stated = self.stated(table, row)?;
        let was_blank = stated.is_none();
        let cell = match stated {
            Some(ends) => self.censor(table, row, ends)?,
            // An interval with two blank sides is open at both, and is never nil.
            None if blank_is_zero && self.column.is_some() => {
                self.censor(table, row, Ends::exactly(0.0))?
            }
            None => Cell::Missing,
        };
        Ok(Observed {
            cell,
            window,
            was_blank,
        })
    }

    /// The row's interval if either side is filled in, and otherwise its amount if that is.
    #[inline]
    fn stated(&self, table: &RawTable, row: usize) -> Result<Option<Ends>, Message> {
        if let Some(columns) = self.interval {
            let low = table.number(row, columns.low)?;
            let high = table.number(row, columns.high)?;
            if low.is_some() || high.is_some() {
                return Ok(Some(Ends {
                    low: low.unwrap_or(0.0),
                    high: high.unwrap_or(f64::INFINITY),
                }));
            }
        }
        let Some(column) = self.column else {
            return Ok(None);
        };
        let mut amount = table.number(row, column)?;
        if self.is_single_precision {
            amount = amount.map(|amount| self.on_its_bound(table, row, amount));
        }
        Ok(amount.map(Ends::exactly))
    }

    /// The bound that `amount` equals in single precision, or else the amount itself.
    fn on_its_bound(&self, table: &RawTable, row: usize, amount: f64) -> f64 {
        let mut bounds = self
            .bounds()
            .filter_map(|bound| bound_in(table, row, Some(bound)).ok()?);
        bounds
            .find(|&bound| bound as f32 == amount as f32)
            .unwrap_or(amount)
    }

    /// Applies the row's censoring flag, its minimum and its limit.
    #[inline]
    fn censor(&self, table: &RawTable, row: usize, mut ends: Ends) -> Result<Cell, Message> {
        if let Some(column) = self.censoring_flag
            && is_flag_set(table, row, column)?
        {
            ends = Ends::at_least(ends.low);
        }

        if let Some(minimum) = bound_in(table, row, self.minimum)?
            && ends.low > 0.0
            && (ends.low..=minimum).contains(&ends.high)
        {
            ends = Ends {
                low: 0.0,
                high: minimum,
            };
        }

        if let Some(limit) = bound_in(table, row, self.limit)? {
            if limit <= 0.0 {
                return Err(self.impossible_limit(table.row_numbers[row], limit));
            }
            // Reversed or infinite ends stay as they are, so that the row is refused.
            if ends.low >= limit && ends.low <= ends.high && ends.low.is_finite() {
                ends = Ends::at_least(limit);
            }
        }

        if ends.low == ends.high {
            Ok(Cell::Exact(ends.low))
        } else {
            Ok(Cell::Between(ends.low, ends.high))
        }
    }

    #[cold]
    fn impossible_limit(&self, row_number: u32, limit: f64) -> Message {
        let name = &self.name;
        Message::from(format!(
            "row {row_number}, column {name}: its limit is {limit}; \
             leave the limit blank if there is none"
        ))
    }
}

/// The value of `bound` in one row, unless there is no bound or its cell is blank.
#[inline]
pub fn bound_in(
    table: &RawTable,
    row: usize,
    bound: Option<ResolvedBound>,
) -> Result<Option<f64>, Message> {
    match bound {
        Some(ResolvedBound::Column(column)) => table.number(row, column),
        Some(ResolvedBound::Fixed(value)) => Ok(Some(value)),
        None => Ok(None),
    }
}

#[inline]
fn is_flag_set(table: &RawTable, row: usize, column: usize) -> Result<bool, Message> {
    let flags = &table.columns[column];
    match (flags.kind(row), flags.value(row)) {
        (CellKind::Blank, _) | (_, 0.0) => Ok(false),
        (_, 1.0) => Ok(true),
        _ => {
            let problem =
                "a censoring flag is 1, true or yes, or else 0, false, no or blank; recode it";
            Err(table.fault(row, column, problem))
        }
    }
}

/// How each of `amounts` was recorded, according to the options.
pub fn resolve(
    table: &RawTable,
    amounts: Vec<Amount>,
    options: &ReadOptions,
) -> Result<Vec<Recording>, Error> {
    let mut resolver = Resolver::new(table, amounts);

    for (name, flag) in &options.censored {
        let slot = &mut resolver.recording_of(name)?.censoring_flag;
        set_once(slot, numeric_column(table, flag)?, Setting::Censored, name)?;
    }
    for (name, low, high) in &options.intervals {
        let slot = &mut resolver.recording_of(name)?.interval;
        let low = numeric_column(table, low)?;
        let high = numeric_column(table, high)?;
        set_once(slot, IntervalColumns { low, high }, Setting::Interval, name)?;
    }
    for (name, bound) in &options.limits {
        let slot = &mut resolver.recording_of(name)?.limit;
        set_once(slot, resolved(table, bound)?, Setting::Limit, name)?;
    }
    for (name, bound) in &options.minimums {
        let slot = &mut resolver.recording_of(name)?.minimum;
        set_once(slot, resolved(table, bound)?, Setting::Minimum, name)?;
    }
    let is_of_one = |(name, _): &&(String, Bound)| parts_of(name, table, options).len() == 1;
    for (name, bound) in options.truncated_below.iter().filter(is_of_one) {
        let slot = &mut resolver.recording_of(name)?.truncated_below;
        set_once(slot, resolved(table, bound)?, Setting::TruncatedBelow, name)?;
    }
    for (name, bound) in options.truncated_above.iter().filter(is_of_one) {
        let slot = &mut resolver.recording_of(name)?.truncated_above;
        set_once(slot, resolved(table, bound)?, Setting::TruncatedAbove, name)?;
    }

    for recording in resolver
        .recordings
        .iter_mut()
        .filter(|own| own.column.is_some())
    {
        // An amount cannot be the column of segments either.
        let column = numeric_column(table, &recording.name)?;
        let is_single = |j: usize| table.columns[j].is_single_precision;
        let is_single_bound = |bound| matches!(bound, ResolvedBound::Column(j) if is_single(j));
        recording.is_single_precision =
            is_single(column) || recording.bounds().any(is_single_bound);
    }
    Ok(resolver.recordings)
}

/// The recordings, while the options are being applied to them.
struct Resolver<'a> {
    table: &'a RawTable,
    names: Vec<String>,
    recordings: Vec<Recording>,
}

impl<'a> Resolver<'a> {
    fn new(table: &'a RawTable, amounts: Vec<Amount>) -> Self {
        let names = amounts.iter().map(|amount| amount.name.clone()).collect();
        let exact = |Amount { name, column }| Recording {
            name,
            column,
            ..Recording::default()
        };
        Self {
            table,
            names,
            recordings: amounts.into_iter().map(exact).collect(),
        }
    }

    fn recording_of(&mut self, name: &str) -> Result<&mut Recording, Error> {
        match find_column(&self.names, name) {
            Ok(place) => Ok(&mut self.recordings[place]),
            Err(_) if self.table.find(name).is_ok() => Err(not_an_amount(name, &self.names)),
            Err(unknown) => Err(unknown),
        }
    }
}

pub fn not_an_amount(name: &str, amounts: &[String]) -> Error {
    ErrorKind::Options.because(message![
        format!("{name} is not among the amounts ({}); ", listed(amounts)),
        "add it to ",
        Setting::Columns,
    ])
}

fn numeric_column(table: &RawTable, name: &str) -> Result<usize, Error> {
    let column = table.find(name)?;
    if table.columns[column].labels.is_some() {
        let reason = format!("{name} cannot be both the segment and a number; copy the column");
        return Err(ErrorKind::Options.because(reason));
    }
    Ok(column)
}

pub fn resolved(table: &RawTable, bound: &Bound) -> Result<ResolvedBound, Error> {
    match bound {
        Bound::Column(name) => numeric_column(table, name).map(ResolvedBound::Column),
        Bound::Fixed(value) if *value >= 0.0 => Ok(ResolvedBound::Fixed(*value)),
        Bound::Fixed(value) => {
            let reason = format!("the bound {value} is negative; bounds are amounts");
            Err(ErrorKind::Options.because(reason))
        }
    }
}

fn set_once<T>(slot: &mut Option<T>, value: T, setting: Setting, name: &str) -> Result<(), Error> {
    if slot.is_some() {
        let reason = message![setting, format!(" is given twice for {name}; keep one")];
        return Err(ErrorKind::Options.because(reason));
    }
    *slot = Some(value);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The cells of the first column, with `None` for an invalid row.
    fn cells(columns: &[(&str, &str)], options: &ReadOptions) -> Result<Vec<Option<Cell>>, Error> {
        let table = RawTable::of(columns);
        let amount = Amount {
            name: "A".into(),
            column: Some(0),
        };
        let recordings = resolve(&table, vec![amount], options)?;
        let read = |row| recordings[0].read(&table, row, options.blank_is_zero);
        let cell = |row| Some(read(row).ok()?.cell);
        Ok((0..table.rows()).map(cell).collect())
    }

    fn exact(value: f64) -> Option<Cell> {
        Some(Cell::Exact(value))
    }

    fn at_least(value: f64) -> Option<Cell> {
        Some(Cell::Between(value, f64::INFINITY))
    }

    #[test]
    fn an_amount_at_or_over_its_limit_is_censored_at_the_limit() {
        let options = ReadOptions {
            limits: vec![("A".into(), "Cap".into())],
            ..Default::default()
        };
        let found = cells(&[("A", "89|90|95|95|95"), ("Cap", "90|90|90||0")], &options);
        let expected = [
            exact(89.0),
            at_least(90.0),
            at_least(90.0),
            exact(95.0),
            None,
        ];
        assert_eq!(found.unwrap(), expected);
    }

    #[test]
    fn a_positive_amount_up_to_its_minimum_is_only_known_to_be_no_larger() {
        let options = ReadOptions {
            minimums: vec![("A".into(), "50".into())],
            ..Default::default()
        };
        let at_most = Some(Cell::Between(0.0, 50.0));
        let found = cells(&[("A", "0|20|50|51")], &options);
        assert_eq!(found.unwrap(), [exact(0.0), at_most, at_most, exact(51.0)]);
    }

    #[test]
    fn a_flag_is_set_clear_or_invalid() {
        let options = ReadOptions {
            censored: vec![("A".into(), "Open".into())],
            ..Default::default()
        };
        let found = cells(&[("A", "5|5|5|5"), ("Open", "yes|0||2")], &options);
        assert_eq!(
            found.unwrap(),
            [at_least(5.0), exact(5.0), exact(5.0), None]
        );
    }

    #[test]
    fn an_interval_comes_before_the_amount_and_a_blank_last() {
        let options = ReadOptions {
            intervals: vec![("A".into(), "From".into(), "To".into())],
            blank_is_zero: true,
            ..Default::default()
        };
        let found = cells(&[("A", "5|5|"), ("From", "3||"), ("To", "||")], &options);
        assert_eq!(found.unwrap(), [at_least(3.0), exact(5.0), exact(0.0)]);
    }

    #[test]
    fn an_option_may_describe_an_amount_only_once() {
        let options = ReadOptions {
            limits: vec![("A".into(), "5".into()), ("a".into(), "6".into())],
            ..Default::default()
        };
        let error = cells(&[("A", "1")], &options).unwrap_err();
        assert!(error.message.contains("given twice"));
    }
}
