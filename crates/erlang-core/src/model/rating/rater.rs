//! The law of each risk, and the figures of it that need no more than a sum over its rungs.

use super::section::Rating;
use super::shifts::{Shifts, Target};
use crate::error::Error;
use crate::model::any::Model;
use crate::model::component::Component;
use crate::model::file::ModelFile;
use crate::model::mixture::Mixture;
use crate::model::record::FitRecord;
use crate::model::rungs::FittedComponent;
use crate::observations::{Observations, Window};
use crate::special::{LogSum, erlang_ln_between, ln_add, ln_gamma};
use std::slice;

/// A rung below e^(−37) of the largest is lost in rounding their sum.
const ROUNDING_DEPTH: f64 = 37.0;

/// The least and the most that an amount can be, which are equal if it is exact.
type Bounds = (f64, f64);

/// One component of the average risk, written out rung by rung.
struct Family {
    /// With weights that sum to one.
    rungs: Vec<Component>,
    ln_weights: Vec<f64>,
    /// By column and then rung.
    rates: Vec<Vec<f64>>,
    ln_rates: Vec<Vec<f64>>,
    /// The mean of each column where it is not nil.
    means: Vec<f64>,
}

impl Family {
    /// Any component may be the whole of some risk, so each gets the rungs of a whole model.
    fn new(columns: &[String], fitted: &FittedComponent, visible: f64) -> Result<Self, Error> {
        let mut whole = fitted.clone();
        whole.base.weight = 1.0;
        let mixture = Mixture::from_fitted(columns.to_vec(), slice::from_ref(&whole), visible)?;
        let rungs = mixture.components().to_vec();

        let by_column = |value: &dyn Fn(&Component, usize) -> f64| -> Vec<Vec<f64>> {
            let of_rungs = |column| rungs.iter().map(|rung| value(rung, column)).collect();
            (0..columns.len()).map(of_rungs).collect()
        };
        let parts_of_means = by_column(&|rung, column| {
            rung.weight * f64::from(rung.shapes[column]) * rung.scales[column]
        });
        Ok(Self {
            ln_weights: rungs.iter().map(|rung| rung.weight.ln()).collect(),
            rates: by_column(&|rung, column| rung.scales[column].recip()),
            ln_rates: by_column(&|rung, column| -rung.scales[column].ln()),
            means: parts_of_means.iter().map(|own| own.iter().sum()).collect(),
            rungs,
        })
    }

    /// Adds to each rung's entry of `logs` the log density or probability of one cell, times its
    /// amount if it `is_size_biased`.
    fn observe(&self, logs: &mut [f64], risk: &Shifts, cell: Observed) {
        let Observed { column, .. } = cell;
        let (low, high) = cell.bounds;
        let nil = risk.nil_in(&self.rungs[0], column);
        let ln_stretch = risk.of(Target::Scale(column));
        let shrinkage = (-ln_stretch).exp();
        let shape = self.rungs[0].shapes[column];
        let phases = f64::from(shape);
        let rungs = self.rates[column].iter().zip(&self.ln_rates[column]);

        if high == 0.0 {
            let ln_nil = if cell.is_size_biased { 0.0 } else { nil }.ln();
            logs.iter_mut().for_each(|ln| *ln += ln_nil);
        } else if low == high {
            let power = phases - f64::from(!cell.is_size_biased);
            let constant =
                (-nil).ln_1p() + power * low.ln() - phases * ln_stretch - ln_gamma(phases);
            for (ln, (rate, ln_rate)) in logs.iter_mut().zip(rungs) {
                *ln += constant + phases * ln_rate - rate * shrinkage * low;
            }
        } else if cell.is_size_biased || cell.bounds != (0.0, f64::INFINITY) {
            let shape = shape + u32::from(cell.is_size_biased);
            let (ln_positive, ln_nil) = ((-nil).ln_1p(), nil.ln());
            let ln_size = phases.ln() + ln_stretch;
            for (ln, (rate, ln_rate)) in logs.iter_mut().zip(rungs) {
                let rate = rate * shrinkage;
                let inside = ln_positive + erlang_ln_between(shape, rate * low, rate * high);
                *ln += match low {
                    _ if cell.is_size_biased => inside + ln_size - ln_rate,
                    0.0 => ln_add(inside, ln_nil),
                    _ => inside,
                };
            }
        }
    }
}

/// What is known of one amount.
#[derive(Clone, Copy)]
struct Observed {
    column: usize,
    bounds: Bounds,
    is_size_biased: bool,
}

/// A model with rating factors, ready to give the law of any risk.
pub struct Rater<'a> {
    /// The names of the model's columns.
    pub columns: &'a [String],
    /// The model.
    pub rating: &'a Rating,
    families: Vec<Family>,
}

impl<'a> Rater<'a> {
    /// Writes out the rungs of the average risk, which all risks share.
    pub fn new(columns: &'a [String], rating: &'a Rating) -> Result<Self, Error> {
        let family = |fitted| Family::new(columns, fitted, rating.visible);
        let families = rating.components.iter().map(family);
        Ok(Self {
            columns,
            rating,
            families: families.collect::<Result<_, _>>()?,
        })
    }

    /// That of a model file; `None` unless some rating factor has an effect in it.
    pub fn of(file: &'a ModelFile) -> Result<Option<Self>, Error> {
        let rating = file.rating().filter(|rating| rating.has_effects());
        let rater = rating.map(|rating| Self::new(file.model.columns(), rating));
        rater.transpose()
    }

    /// The rungs of each component, with weights that sum to one within it.
    pub fn rungs(&self) -> impl Iterator<Item = &[Component]> {
        self.families.iter().map(|family| &family.rungs[..])
    }

    /// The weight of each component in one risk.
    pub fn weights(&self, risk: &Shifts) -> Vec<f64> {
        risk.weights(self.rating.components.iter().map(|own| &own.base))
    }

    /// The ground-up law of one risk.
    pub fn mixture(&self, risk: &Shifts) -> Result<Mixture, Error> {
        let mut components = Vec::new();
        for (family, weight) in self.families.iter().zip(self.weights(risk)) {
            let moved = |rung: &Component| risk.applied_to(rung, weight * rung.weight);
            components.extend(family.rungs.iter().map(moved));
        }
        components.retain(|component| component.weight > 0.0);
        Mixture::new(self.columns.to_vec(), components)
    }

    /// The plain model of one risk, which keeps what `record` says of the fitted claims.
    pub fn model(&self, risk: &Shifts, record: &FitRecord) -> Result<ModelFile, Error> {
        let moved = |(fitted, weight): (&FittedComponent, f64)| FittedComponent {
            base: risk.applied_to(&fitted.base, weight),
            ..fitted.clone()
        };
        let components = self.rating.components.iter().zip(self.weights(risk));
        let record = FitRecord {
            log_likelihood: self.rating.log_likelihood,
            fitted_components: components.map(moved).collect(),
            rating: None,
            ..record.clone()
        };
        Ok(ModelFile::new(
            Model::Mixture(self.mixture(risk)?),
            Some(record),
        ))
    }

    /// The ground-up mean of each column of one risk.
    pub fn means(&self, risk: &Shifts) -> Vec<f64> {
        let weights = self.weights(risk);
        let mean = |column: usize| {
            let part = |(family, weight): (&Family, &f64)| {
                weight * (1.0 - risk.nil_in(&family.rungs[0], column)) * family.means[column]
            };
            let unstretched: f64 = self.families.iter().zip(&weights).map(part).sum();
            unstretched * risk.of(Target::Scale(column)).exp()
        };
        (0..self.columns.len()).map(mean).collect()
    }

    /// The mean of each column of one risk, given that each lies within its `bounds`.
    pub fn means_within(&self, risk: &Shifts, bounds: &[Bounds]) -> Vec<f64> {
        if bounds.iter().all(|&own| own == (0.0, f64::INFINITY)) {
            return self.means(risk);
        }
        let mut ln_chance = None;
        let mean = |(column, &(low, high)): (usize, &Bounds)| {
            if low == high {
                return low;
            }
            let ln_chance = *ln_chance.get_or_insert_with(|| self.ln_chance(risk, bounds));
            (self.ln_expectation(risk, bounds, Some(column)) - ln_chance).exp()
        };
        bounds.iter().enumerate().map(mean).collect()
    }

    /// The log density or probability of one pair of `bounds` for each column.
    pub fn ln_chance(&self, risk: &Shifts, bounds: &[Bounds]) -> f64 {
        self.ln_expectation(risk, bounds, None)
    }

    /// The log probability that a claim of one risk falls within `windows`, and so is recorded.
    pub fn ln_visible(&self, risk: &Shifts, windows: &[Window]) -> f64 {
        if windows.iter().all(|&window| window == Window::OPEN) {
            return 0.0;
        }
        self.ln_chance(risk, &Window::bounds_of(windows))
    }

    /// The log-likelihood of one claim of `row`, whose risk this is, given its truncation window.
    pub fn log_likelihood(&self, risk: &Shifts, claims: &Observations, row: usize) -> f64 {
        match self.ln_chance(risk, &claims.bounds_of_row(row)) {
            // The window may be impossible too, and −∞ less −∞ is not a number.
            f64::NEG_INFINITY => f64::NEG_INFINITY,
            ln_chance => ln_chance - self.ln_visible(risk, claims.windows(row)),
        }
    }

    /// As [`Self::ln_chance`], with each outcome weighted by its amount in any `biased` column.
    fn ln_expectation(&self, risk: &Shifts, bounds: &[Bounds], biased: Option<usize>) -> f64 {
        let mut total = LogSum::default();
        for (family, weight) in self.families.iter().zip(self.weights(risk)) {
            let mut logs = family.ln_weights.clone();
            for (column, &bounds) in bounds.iter().enumerate() {
                let cell = Observed {
                    column,
                    bounds,
                    is_size_biased: biased == Some(column),
                };
                family.observe(&mut logs, risk, cell);
            }
            let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let leading = logs.iter().filter(|&&ln| ln > largest - ROUNDING_DEPTH);
            let sum: f64 = leading.map(|ln| (ln - largest).exp()).sum();
            total.add(weight * sum, largest);
        }
        total.ln()
    }
}
