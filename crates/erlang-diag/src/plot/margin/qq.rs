//! Observed against fitted quantiles, with a pointwise 95% band.
//!
//! The band is normal in the log odds. Of n uniform scores, the log odds of the r-th have mean
//! ψ(r) − ψ(n + 1 − r) and variance ψ′(r) + ψ′(n + 1 − r). Under censoring or late entry,
//! Greenwood's formula gives the variance.

use super::layout::{DOT_RADIUS, amount_scale, title};
use crate::margin::{Curve, MOST_RANKED, Margin};
use crate::plot::drawing::colours::{DATA, MODEL, PALE_MODEL};
use crate::plot::drawing::{Axis, Chart};
use erlang_core::special::{digamma, logistic, logit, trigamma};

/// The normal quantile for a band of 95%.
const Z_95: f64 = 1.96;
/// The most dots on each side of the median. More would overlap, and swell the report.
const DOTS_PER_SIDE: i32 = 80;

/// One claim, with the model's quantile at its place and the band around that.
struct QuantilePair {
    observed: f64,
    fitted: f64,
    band_low: f64,
    band_high: f64,
}

impl QuantilePair {
    /// A claim whose place has these log odds, give or take `half_width`.
    fn new(observed: f64, model: &Curve, log_odds: f64, half_width: f64) -> Self {
        Self {
            observed,
            fitted: model.amount_at(log_odds),
            band_low: model.amount_at(log_odds - half_width),
            band_high: model.amount_at(log_odds + half_width),
        }
    }
}

pub fn plot(margin: &Margin) -> String {
    let mut pairs = if margin.data.is_kaplan_meier() {
        kaplan_meier_pairs(margin)
    } else {
        order_statistic_pairs(margin)
    };
    pairs.retain(|pair| pair.fitted > 0.0 && pair.observed > 0.0);
    let amounts = pairs.iter().flat_map(|pair| [pair.fitted, pair.observed]);
    let axis = Axis::over(amounts, amount_scale(&margin.data));

    let chart = Chart {
        title: &title(margin, "QQ plot"),
        x: axis,
        x_name: "model quantile",
        y: axis,
        y_name: "observed quantile",
        legend: &[
            ("claims", DATA),
            ("model", MODEL),
            ("pointwise 95% band", PALE_MODEL),
        ],
    };
    chart.render(|area| {
        let lower_edge = pairs.iter().map(|pair| (pair.fitted, pair.band_low));
        let upper_edge = pairs.iter().map(|pair| (pair.fitted, pair.band_high));
        area.fill(lower_edge.chain(upper_edge.rev()), PALE_MODEL);
        area.line([(axis.low, axis.low), (axis.high, axis.high)], MODEL, 5);

        let claims = pairs.iter().map(|pair| (pair.fitted, pair.observed));
        area.dots(claims, DATA, DOT_RADIUS);
    })
}

fn order_statistic_pairs(margin: &Margin) -> Vec<QuantilePair> {
    let count = margin.data.count.round().clamp(1.0, MOST_RANKED);
    let pair = |rank: f64| {
        let from_top = count + 1.0 - rank;
        let mean = digamma(rank) - digamma(from_top);
        let variance = trigamma(rank) + trigamma(from_top);
        let observed = margin.data.quantile((rank - 0.5) / count);
        QuantilePair::new(observed, &margin.model.curve, mean, Z_95 * variance.sqrt())
    };
    plotted_ranks(count).into_iter().map(pair).collect()
}

fn kaplan_meier_pairs(margin: &Margin) -> Vec<QuantilePair> {
    let data = &margin.data;
    let pair = |rank: f64| {
        let index = rank as usize - 1;
        let step = data.steps[index];
        // A claim's place is the middle of its step.
        let level = 1.0 - 0.5 * (step.survival + data.survival_after(index));
        // Greenwood's sum is the variance of ln S, and the log odds move 1/(1 − S) times as fast.
        let half_width = Z_95 * data.greenwood[index].sqrt() / (1.0 - step.survival);
        QuantilePair::new(step.amount, &margin.model.curve, logit(level), half_width)
    };
    let ranks = plotted_ranks(data.steps.len() as f64);
    ranks.into_iter().map(pair).collect()
}

/// Ranks from 1 to `count`, evenly spaced in log odds: all of the outermost, and ever fewer towards
/// the middle.
fn plotted_ranks(count: f64) -> Vec<f64> {
    let reach = (2.0 * count).ln();
    let rank = |dot: i32| {
        let level = logistic(reach * f64::from(dot) / f64::from(DOTS_PER_SIDE));
        (count * level + 0.5).round().clamp(1.0, count)
    };
    let mut ranks: Vec<f64> = (-DOTS_PER_SIDE..=DOTS_PER_SIDE).map(rank).collect();
    ranks.dedup();
    ranks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, unit_exponential_margin};
    use erlang_core::Cell;

    #[test]
    fn the_outermost_claims_are_all_plotted() {
        let ranks = plotted_ranks(1e5);
        assert_eq!(ranks[..4], [1.0, 2.0, 3.0, 4.0]);
        assert_eq!(ranks[ranks.len() - 2..], [99_999.0, 100_000.0]);
    }

    #[test]
    fn the_band_at_the_median_is_that_of_its_beta_law() {
        let cells: Vec<Cell> = (1..=21).map(|rank| Cell::Exact(rank.into())).collect();
        let pairs = order_statistic_pairs(&unit_exponential_margin(&cells));
        let median = &pairs[10];
        let level = |amount: f64| 1.0 - (-amount).exp();

        // `scipy.stats.beta(11, 11).ppf([0.025, 0.975])`.
        assert_eq!(median.observed, 11.0);
        assert_near(level(median.band_low), 0.2978, 1e-3);
        assert_near(level(median.band_high), 0.7022, 1e-3);
    }
}
