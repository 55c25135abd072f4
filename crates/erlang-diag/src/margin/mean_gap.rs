//! Whether chance can explain the gap between the claims' mean and the model's.
//!
//! The yardstick is the standard error of the claims' own mean. One taken from the model would let
//! a tail that is too heavy excuse itself.

use super::curve::Curve;
use super::empirical::Empirical;
use super::model::ModelMargin;
use crate::results::MeanGap;

/// A skewed sample understates its own error, so this is more than the usual two.
const MOST_STANDARD_ERRORS: f64 = 3.0;

/// On a very long file a trifling gap is significant too.
const LEAST_RELATIVE_GAP: f64 = 0.01;

/// The steps of the model's limited mean. They grow as a power of their rank, which crowds them
/// where the survival function falls fastest, and leaves an error far below that gap.
const STEPS: usize = 1000;
const SPACING: i32 = 4;

/// `None` if chance can explain it. Under censoring both means stop at the largest amount.
pub fn mean_gap(data: &Empirical, model: &ModelMargin) -> Option<MeanGap> {
    let limit = data.is_kaplan_meier().then_some(data.largest);
    let observed = data.moments[0];
    let fitted = limit.map_or(model.moments[0], |limit| limited_mean(&model.curve, limit));

    let gap = (fitted - observed).abs();
    let standard_errors = gap / variance_of_mean(data).sqrt();
    let is_material = gap > LEAST_RELATIVE_GAP * observed;
    let is_significant = standard_errors.is_finite() && standard_errors > MOST_STANDARD_ERRORS;
    (is_material && is_significant).then_some(MeanGap {
        observed,
        fitted,
        standard_errors,
        limit,
    })
}

/// For a Kaplan–Meier mean, each step adds its part of Greenwood's sum times the square of the area
/// that lies beyond it.
fn variance_of_mean(data: &Empirical) -> f64 {
    if !data.is_kaplan_meier() {
        return (data.moments[1] - data.moments[0].powi(2)) / data.count;
    }
    let mut variance = 0.0;
    let mut area_beyond = 0.0;
    let mut next_amount = data.largest;
    for (index, step) in data.steps.iter().enumerate().rev() {
        area_beyond += step.survival * (next_amount - step.amount);
        next_amount = step.amount;
        let sum_before = data.greenwood[..index].last().unwrap_or(&0.0);
        variance += area_beyond.powi(2) * (data.greenwood[index] - sum_before);
    }
    variance
}

/// E\[min(X, limit)\], by the midpoint rule on the survival function.
fn limited_mean(curve: &Curve, limit: f64) -> f64 {
    let start = curve.support.low;
    let edge = |rank: usize| start + (limit - start) * (rank as f64 / STEPS as f64).powi(SPACING);
    let area = |rank: usize| {
        let (low, high) = (edge(rank), edge(rank + 1));
        (high - low) * curve.survival(0.5 * (low + high))
    };
    start + (0..STEPS).map(area).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, claims_inside, exponentials};
    use crate::margin::Margin;
    use erlang_core::{Cell, Window};

    /// 400 quantiles of the unit exponential law, capped at `limit`, against a model of this mean.
    fn margin(model_mean: f64, limit: f64) -> Margin {
        let cell = |rank: u32| match -((f64::from(rank) + 0.5) / 400.0).ln() {
            amount if amount < limit => [Cell::Exact(amount)],
            _ => [Cell::Between(limit, f64::INFINITY)],
        };
        let claims = claims_inside([Window::OPEN], &(0..400).map(cell).collect::<Vec<_>>());
        let model = ModelMargin::of_column(&exponentials(&[model_mean]), &claims, 0).unwrap();
        Margin::of_column(model, &claims, 0)
    }

    fn gap(model_mean: f64, limit: f64) -> Option<MeanGap> {
        let margin = margin(model_mean, limit);
        mean_gap(&margin.data, &margin.model)
    }

    #[test]
    fn a_mean_is_flagged_beyond_three_standard_errors_on_either_side() {
        assert_eq!(gap(1.1, f64::INFINITY), None);
        for model_mean in [0.8, 1.2] {
            assert_near(
                gap(model_mean, f64::INFINITY).unwrap().standard_errors,
                4.0,
                0.06,
            );
        }
    }

    #[test]
    fn capped_claims_are_set_beside_the_limited_mean() {
        assert_eq!(gap(1.0, 1.0), None);
        assert_near(
            gap(2.0, 1.0).unwrap().fitted,
            2.0 - 2.0 * (-0.5_f64).exp(),
            1e-5,
        );

        // With one limit for all, it is the variance of min(X, 1) over the number of claims.
        let variance = 1.0 - 2.0 * (-1.0_f64).exp() - (-2.0_f64).exp();
        assert_near(
            400.0 * variance_of_mean(&margin(1.0, 1.0).data),
            variance,
            1e-3,
        );
    }
}
