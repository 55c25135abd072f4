//! The rating factors of each row: from the columns that hold them, or from values that are given.

mod cells;
mod dates;
mod given;
mod remarks;

pub use given::given_covariates;

use crate::error::{Error, ErrorKind};
use crate::note::Note;
use crate::options::ReadOptions;
use crate::table::RawTable;
use crate::vocabulary::Terms;
use cells::ReadColumn;
use erlang_core::message::{Message, Setting};
use erlang_core::{Covariate, RatedCovariate, message};

/// The places of the columns that `options` read as rating factors.
pub fn columns(table: &RawTable, options: &ReadOptions) -> Result<Vec<usize>, Error> {
    if !options.fitted.is_empty() {
        let found = fitted_columns(table, options).map(|(column, _)| column);
        return Ok(found.collect());
    }
    let mut columns = Vec::new();
    for name in table.rejoined(&options.covariates) {
        let column = table.find(&name)?;
        if columns.contains(&column) {
            let reason = message![
                Setting::Covariates,
                format!(" names {name} twice; keep one")
            ];
            return Err(ErrorKind::Options.because(reason));
        }
        columns.push(column);
    }
    // To say how a factor is to be read is to ask for it.
    for column in categorical_columns(table, options)? {
        if !columns.contains(&column) {
            columns.push(column);
        }
    }
    Ok(columns)
}

fn categorical_columns(table: &RawTable, options: &ReadOptions) -> Result<Vec<usize>, Error> {
    let names = table.rejoined(&options.categorical);
    names.iter().map(|name| table.find(name)).collect()
}

/// The columns that the table has of a model's factors.
fn fitted_columns<'a>(
    table: &RawTable,
    options: &'a ReadOptions,
) -> impl Iterator<Item = (usize, &'a RatedCovariate)> {
    let usable = options.fitted.iter().filter(|own| own.basis.is_some());
    usable.filter_map(|fitted| Some((table.find(&fitted.name).ok()?, fitted)))
}

/// The rating factors of all the rows of a table.
pub struct TableCovariates<'a> {
    options: &'a ReadOptions,
    read: Vec<ReadColumn<'a>>,
    /// Those that have one value for all rows, each in a single row.
    given: Vec<Covariate>,
}

impl<'a> TableCovariates<'a> {
    /// Settles what kind each factor is, by the rows other than `totals`.
    pub fn read(
        table: &mut RawTable,
        options: &'a ReadOptions,
        amounts: &[usize],
        totals: &[usize],
    ) -> Result<Self, Error> {
        let given = given::parsed(options).map_err(|reason| ErrorKind::Options.because(reason))?;
        let wanted: Vec<(usize, Option<&RatedCovariate>)> = if options.fitted.is_empty() {
            let columns = columns(table, options)?.into_iter();
            columns.map(|column| (column, None)).collect()
        } else {
            let is_open = |fitted: &RatedCovariate| given.iter().all(|own| own.name != fitted.name);
            let open = fitted_columns(table, options).filter(|(_, fitted)| is_open(fitted));
            open.map(|(column, fitted)| (column, Some(fitted)))
                .collect()
        };
        let categorical = match options.fitted.is_empty() {
            true => categorical_columns(table, options)?,
            false => Vec::new(),
        };

        let mut read = Vec::new();
        for (column, fitted) in wanted {
            check_is_free(table, column, amounts)?;
            table.check_calculated(column)?;
            cells::settle_kind(table, column, fitted, categorical.contains(&column), totals);
            let mut own = ReadColumn::new(table, column, fitted, options, totals)?;
            own.covariate.is_named_as_id = Terms::of(&own.covariate.name).names_a_number();
            read.push(own);
        }
        Ok(Self {
            options,
            read,
            given,
        })
    }

    /// Whether no row has a rating factor.
    pub fn is_empty(&self) -> bool {
        self.read.is_empty() && self.given.is_empty()
    }

    /// Fails if a factor that has an effect in the model is neither in the table nor given. If the
    /// table `may_lack_all` and does, a note says what is done instead.
    pub fn require_fitted(&self, table: &RawTable, may_lack_all: bool) -> Result<(), Error> {
        if may_lack_all && self.read.is_empty() {
            return Ok(());
        }
        let is_given = |name: &str| self.given.iter().any(|own| own.name == name);
        let needed = self.options.fitted.iter().filter(|own| own.is_used());
        for fitted in needed.filter(|own| !is_given(&own.name)) {
            table.find(&fitted.name).map_err(|unknown| {
                ErrorKind::Options.because(message![
                    format!("the model needs the rating factor {}, and ", fitted.name),
                    format!(
                        "{}; add it, or give all rows one value with ",
                        unknown.message
                    ),
                    Setting::At,
                ])
            })?;
        }
        Ok(())
    }

    /// Whether any row is invalid for its factors.
    pub fn has_faults(&self) -> bool {
        self.read.iter().any(|own| own.has_faults)
    }

    /// Says why the factors of a row are invalid, if they are.
    #[inline]
    pub fn check(&self, table: &RawTable, row: usize) -> Result<(), Message> {
        self.read.iter().try_for_each(|own| own.check(table, row))
    }

    /// The factors of these rows, and what should be said of them.
    pub fn in_rows(&self, rows: &[usize]) -> (Vec<Covariate>, Vec<Note>) {
        let first_row_each_time = vec![0; if self.given.is_empty() { 0 } else { rows.len() }];
        let read = self.read.iter().map(|own| own.covariate.in_rows(rows));
        let given = self
            .given
            .iter()
            .map(|own| own.in_rows(&first_row_each_time));
        let covariates: Vec<Covariate> = read.chain(given).collect();
        let notes = remarks::on(&covariates, &self.options.fitted);
        (covariates, notes)
    }
}

fn check_is_free(table: &RawTable, column: usize, amounts: &[usize]) -> Result<(), Error> {
    let other_use = if amounts.contains(&column) {
        "an amount"
    } else if table.columns[column].labels.is_some() {
        "the segment"
    } else {
        return Ok(());
    };
    Err(ErrorKind::Options.because(message![
        format!(
            "{} cannot be both {other_use} and a rating factor; ",
            table.names[column]
        ),
        "leave it out of ",
        Setting::Covariates,
    ]))
}
