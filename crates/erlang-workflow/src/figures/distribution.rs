//! Densities, tails, moments and quantiles at many points, with SciPy's conventions.
//!
//! NaN gives NaN, and the quantiles at 0 and 1 are the ends of the support. A stored Pareto tail
//! is cut, which makes every moment finite; those from the tail index on are given as infinite.

use erlang_core::likelihood::Scorer;
use erlang_core::{Error, Law, ModelFile, Tails, Total};
use ndarray::Array2;
use rayon::prelude::*;
use serde::Deserialize;

/// A function of all the columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum JointFunction {
    /// The log of the density.
    LnDensity,
    /// The log of the probability that no column exceeds its entry.
    LnCdf,
    /// The log of the probability that every column exceeds its entry.
    LnSurvival,
    /// The density over the survival function.
    Hazard,
    /// E\[exp(−s·X)\].
    Laplace,
    /// The joint moment whose orders are the point's entries.
    Moment,
}

/// A function of the sum of the columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TotalFunction {
    /// The density of the positive part.
    Density,
    /// P(total ≤ x).
    Cdf,
    /// P(total > x).
    Survival,
    /// The expected excess over x.
    StopLoss,
    /// The quantile at the level x.
    Quantile,
}

/// The ground-up law of a model, with the tails of its fit.
#[derive(Debug, Clone)]
pub struct Distribution {
    /// The law as stored.
    pub law: Law,
    /// What says which moments are infinite.
    pub tails: Tails,
}

impl Distribution {
    /// The distribution of `model`.
    pub fn new(model: &ModelFile) -> Self {
        Self {
            law: model.model.law(),
            tails: Tails::of(model),
        }
    }

    /// The covariance matrix, with an infinite entry wherever the product has no mean.
    pub fn covariance(&self) -> Array2<f64> {
        let mut matrix = self.law.covariance();
        for ((first, second), entry) in matrix.indexed_iter_mut() {
            let mut orders = vec![0.0; self.law.columns().len()];
            orders[first] += 1.0;
            orders[second] += 1.0;
            if !self.tails.has_joint_moment(&orders) {
                *entry = f64::INFINITY;
            }
        }
        matrix
    }

    /// `function` at each point of `points`, which holds them one after another.
    pub fn evaluate(&self, function: JointFunction, points: &[f64]) -> Result<Vec<f64>, Error> {
        let scorer = Scorer::new(&self.law);
        let at = |point: &[f64]| self.at(function, point, &scorer);
        let width = self.law.columns().len();
        points.par_chunks(width).map(at).collect()
    }

    fn at(&self, function: JointFunction, point: &[f64], scorer: &Scorer) -> Result<f64, Error> {
        if point.iter().any(|x| x.is_nan()) {
            return Ok(f64::NAN);
        }
        let is_interior = || point.iter().all(|x| *x > 0.0 && x.is_finite());
        match function {
            // The scorer has worked out each term's constant once for all the points.
            JointFunction::LnDensity if is_interior() => {
                Ok(scorer.ln_chance(point.iter().map(|&x| (x, x))))
            }
            JointFunction::LnDensity => self.law.ln_density(point),
            JointFunction::LnCdf => self.law.ln_cdf(point),
            JointFunction::LnSurvival => self.law.ln_survival(point),
            JointFunction::Hazard => self.law.hazard(point),
            JointFunction::Laplace => self.law.laplace(point),
            JointFunction::Moment => self.moment(point),
        }
    }

    fn moment(&self, orders: &[f64]) -> Result<f64, Error> {
        // Computed first, since it also refuses orders that make no sense.
        let stored = self.law.moment(orders)?;
        if !self.tails.has_joint_moment(orders) {
            return Ok(f64::INFINITY);
        }
        Ok(stored)
    }
}

impl TotalFunction {
    /// This function of `total` at each of `values`.
    pub fn evaluate(self, total: &Total, values: &[f64]) -> Result<Vec<f64>, Error> {
        values.par_iter().map(|&x| self.at(total, x)).collect()
    }

    fn at(self, total: &Total, x: f64) -> Result<f64, Error> {
        if x.is_nan() {
            return Ok(f64::NAN);
        }
        match self {
            Self::Density => total.density(x),
            Self::Cdf => total.cdf(x),
            Self::Survival => total.survival(x),
            Self::StopLoss => total.stop_loss_premium(x),
            Self::Quantile if x == 0.0 => Ok(0.0),
            Self::Quantile if x == 1.0 => Ok(f64::INFINITY),
            Self::Quantile => total.quantile(x),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use erlang_core::Factor;

    /// The exponential law of mean 2.
    fn exponential(tail_index: Option<f64>) -> Distribution {
        let law = Factor::erlang(1, 2.0).unwrap().into();
        let tails = Tails::of_index(tail_index, 1);
        Distribution { law, tails }
    }

    #[test]
    fn the_log_density_is_the_closed_form_and_keeps_nan() {
        let points = [3.0, -1.0, f64::NAN];
        let values = exponential(None).evaluate(JointFunction::LnDensity, &points);
        let values = values.unwrap();

        assert!((values[0] - (-1.5 - 2.0_f64.ln())).abs() < 1e-14);
        assert_eq!(values[1], f64::NEG_INFINITY);
        assert!(values[2].is_nan());
    }

    #[test]
    fn moments_are_infinite_from_the_tail_index_on() {
        let heavy = exponential(Some(2.0));
        let moments = heavy.evaluate(JointFunction::Moment, &[1.0, 2.0]);
        let moments = moments.unwrap();

        assert!((moments[0] - 2.0).abs() < 1e-12);
        assert_eq!(moments[1], f64::INFINITY);
        assert_eq!(heavy.covariance()[[0, 0]], f64::INFINITY);
        assert!((exponential(Some(2.1)).covariance()[[0, 0]] - 4.0).abs() < 1e-12);
    }

    #[test]
    fn quantiles_reach_both_ends_of_the_support() {
        let total = exponential(None).law.total();
        let quantiles = TotalFunction::Quantile.evaluate(&total, &[0.0, 0.5, 1.0]);
        let quantiles = quantiles.unwrap();

        assert_eq!(quantiles[0], 0.0);
        assert!((quantiles[1] - 2.0 * 2.0_f64.ln()).abs() < 1e-9);
        assert_eq!(quantiles[2], f64::INFINITY);
    }
}
