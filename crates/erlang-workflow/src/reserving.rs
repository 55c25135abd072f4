//! Reserves from a model file, with what to know about them.
//!
//! The moments are those of Woo's renewal process, which [`erlang_risk::reserve`] computes.

use crate::error::Error;
use crate::notice::Notice;
use erlang_core::names::model_column;
use erlang_core::{Factor, FitRecord, Model, ModelFile, Tail, Tails};
use erlang_risk::{Arrivals, ClaimsProcess, Horizon, Risk, Severity, parse_duration};
use serde::Serialize;

/// Under this tail index the variance rests on the far tail, which the stored model cuts.
const HEAVY_TAIL_INDEX: f64 = 3.5;

/// The process of events whose incurred, reported, paid and IBNR claims are wanted.
#[derive(Debug, Clone)]
pub struct ReserveRequest {
    arrivals: Arrivals,
    force: f64,
    horizons: Vec<f64>,
    lags: Vec<(String, Factor)>,
    /// Whether some lag was fitted with a tail heavier than exponential.
    has_heavy_lag: bool,
    moments: Vec<Vec<u32>>,
    ground_up: bool,
}

/// The outcome of a [`ReserveRequest`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Reserves {
    /// The lines' names.
    pub columns: Vec<String>,
    /// The figures at each horizon.
    pub horizons: Vec<Horizon>,
    /// Which claims were counted, and reasons to treat the figures with care.
    #[serde(skip)]
    pub notices: Vec<Notice>,
}

impl ReserveRequest {
    /// Events discounted at `force` and counted up to each horizon. The `arrivals` may be the
    /// [`Factor`] that is the law of the time between them.
    pub fn new(arrivals: impl Into<Arrivals>, force: f64, horizons: Vec<f64>) -> Self {
        Self {
            arrivals: arrivals.into(),
            force,
            horizons,
            lags: Vec::new(),
            has_heavy_lag: false,
            moments: Vec::new(),
            ground_up: false,
        }
    }

    /// Sets the law of one line's reporting lag. A line without one is reported at once.
    #[must_use]
    pub fn lag(mut self, line: impl Into<String>, law: Factor) -> Self {
        self.lags.push((line.into(), law));
        self
    }

    /// The same from a one-column model. A wider one is refused with `remedy`.
    #[doc(hidden)]
    pub fn lag_of_model(
        mut self,
        line: impl Into<String>,
        model: &ModelFile,
        remedy: &str,
    ) -> Result<Self, erlang_core::Error> {
        self.has_heavy_lag |= Tails::of(model).total() != Tail::Exponential;
        Ok(self.lag(line, law_of_time(model, remedy)?))
    }

    /// Also asks for these joint moments, each with one order for each line.
    #[must_use]
    pub fn moments(mut self, orders: Vec<Vec<u32>>) -> Self {
        self.moments = orders;
        self
    }

    /// Whether the claims below a deductible of the fit are events too; not by default.
    #[must_use]
    pub fn ground_up(mut self, ground_up: bool) -> Self {
        self.ground_up = ground_up;
        self
    }

    /// The lines of `model` that were given no lag, and so are reported at once.
    pub fn lines_without_lag(&self, model: &ModelFile) -> Result<Vec<String>, Error> {
        let columns = model.model.columns();
        let mut lines = Vec::new();
        for (name, lag) in columns.iter().zip(self.lags_by_column(columns)?) {
            if lag.is_none() {
                lines.push(name.clone());
            }
        }
        Ok(lines)
    }

    /// The reserves when `model` is the law of one event's claims.
    pub fn run(&self, model: &ModelFile) -> Result<Reserves, Error> {
        let severity = Risk::from_file(model, self.ground_up).map_err(Error::Model)?;
        let mut reserves = self.run_on(&severity, model.model.columns())?;

        let notices = &mut reserves.notices;
        notices.extend(Notice::of_density(model));
        notices.extend(model.infinite_means().into_iter().map(Notice::InfiniteMean));
        if let Some(record) = &model.fit {
            notices.extend(self.heavy_tail(record));
            notices.extend(self.deductibles(record));
        }
        Ok(reserves)
    }

    /// The reserves under any `severity`, whose lines are called `columns`.
    pub fn run_on(&self, severity: &dyn Severity, columns: &[String]) -> Result<Reserves, Error> {
        let or_at_once = |lag: Option<Factor>| lag.unwrap_or_else(Factor::zero);
        let lags = self
            .lags_by_column(columns)?
            .into_iter()
            .map(or_at_once)
            .collect();
        let process =
            ClaimsProcess::with_arrivals(severity, self.arrivals.clone(), lags, self.force)
                .map_err(Error::Model)?;
        let horizons =
            erlang_risk::reserve(&process, &self.horizons, &self.moments).map_err(Error::Model)?;

        Ok(Reserves {
            columns: columns.to_vec(),
            horizons,
            notices: Vec::from_iter(
                (self.has_heavy_lag && self.force < 0.0).then_some(Notice::HeavyLag),
            ),
        })
    }

    fn lags_by_column(&self, columns: &[String]) -> Result<Vec<Option<Factor>>, Error> {
        let mut lags = vec![None; columns.len()];
        for (line, law) in &self.lags {
            let column = model_column(columns, line).map_err(Error::Model)?;
            if lags[column].is_some() {
                return Err(Error::RepeatedLag(line.clone()));
            }
            lags[column] = Some(law.clone());
        }
        Ok(lags)
    }

    fn heavy_tail(&self, record: &FitRecord) -> Option<Notice> {
        let tail_index = record.tail_index()?;
        // Further moments may be of any order, so any Pareto tail may spoil them.
        let spoils_moments = tail_index < HEAVY_TAIL_INDEX || !self.moments.is_empty();
        spoils_moments.then_some(Notice::HeavyTail(tail_index))
    }

    fn deductibles(&self, record: &FitRecord) -> Vec<Notice> {
        if self.ground_up {
            return Vec::new();
        }
        let fixed_windows = record.truncation.iter().filter(|window| !window.per_row);
        fixed_windows
            .filter(|window| window.below > 0.0)
            .map(|window| Notice::AboveDeductible {
                column: window.column.clone(),
                deductible: window.below,
            })
            .collect()
    }
}

/// A formula such as `exp:MEAN` as a one-column model; `None` if `text` is no formula, and so may
/// be the path of a model file.
pub fn model_of_formula(text: &str) -> Option<Result<ModelFile, erlang_core::Error>> {
    let as_model = |law: Factor| ModelFile::new(Model::Derived(law.into()), None);
    parse_duration(text).map(|law| law.map(as_model))
}

/// A one-column model as the law of a wait or a lag. A wider one is refused with `remedy`.
pub fn law_of_time(model: &ModelFile, remedy: &str) -> Result<Factor, erlang_core::Error> {
    match model.model.columns().len() {
        1 => model.model.law().marginal(0),
        count => Err(erlang_core::Error::Columns(format!(
            "a law of time has one column, not {count}; {remedy}"
        ))),
    }
}
