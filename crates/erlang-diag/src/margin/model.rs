//! The model's law of one column or of the total, given that the claim lies inside the windows.

use super::curve::{Accuracy, Curve, Support};
use super::empirical::MOMENTS;
use crate::cells::Bounds;
use erlang_core::{Error, Factor, Law, Observations, Product, Window};

/// A law with more products is slow to evaluate, and gets the looser tolerance.
const LARGE_LAW: usize = 40;
/// The error allowed in the log odds, which is far below what any test could notice.
const TOLERANCE: f64 = 1e-8;
/// This moves a probability by about 5·10⁻⁵, and KS needs a gap of 1.4·10⁻³ on a million claims.
const LARGE_LAW_TOLERANCE: f64 = 2e-4;
/// The extremes of n claims pass a tail probability of 1/(40n) one time in 40, which is the edge of
/// the QQ plot's 95% band.
const REACH_PER_CLAIM: f64 = 40.0;
/// The QQ plot ranks no more claims than this.
pub const MOST_RANKED: f64 = 1e7;
/// Log odds of 6 lie beyond the 99.5% quantile, which every summary gives.
const LEAST_REACH: f64 = 6.0;
/// A lower tail under this is computed directly, since one minus the upper would lose digits.
const LEAST_COMPLEMENT: f64 = 0.05;

#[derive(Debug, Clone)]
pub struct ModelMargin {
    pub curve: Curve,
    /// The moments about zero.
    pub moments: [f64; MOMENTS],
}

impl ModelMargin {
    pub fn of_column(law: &Law, claims: &Observations, column: usize) -> Result<Self, Error> {
        let windows = claims.outer_windows();
        let Window { low, high } = windows[column];
        let marginal = marginal_inside(law, &windows, column);
        let inside = marginal.between_sum(low, high).value();
        if inside <= 0.0 {
            return Err(Error::Undefined(
                "the model has no claims inside the truncation window".into(),
            ));
        }

        let sees_nil = low == 0.0;
        let nil = if sees_nil {
            marginal.nil() / inside
        } else {
            0.0
        };
        let support = Support { low, high, nil };
        let ends = (0..claims.rows()).flat_map(|row| <[f64; 2]>::from(claims.bounds(row, column)));
        let accuracy = accuracy(law, claims, span_inside(support, ends));

        let positive = Factor::signed(0.0, marginal.terms().to_vec());
        let log_odds = |amount: f64| {
            let below = positive.between_sum(low, amount);
            let above = positive.between_sum(amount, high);
            Ok(below.ln() - above.ln())
        };
        let curve = Curve::new(support, accuracy, &log_odds)?;

        let mut moments = [0.0; MOMENTS];
        let mut times_power = positive;
        for moment in &mut moments {
            times_power = times_power.times_amount();
            *moment = times_power.between_sum(low, high).value() / inside;
        }
        Ok(Self { curve, moments })
    }

    /// Whether the total has a law that all rows share and that has a closed form.
    pub fn has_total(claims: &Observations) -> bool {
        let is_open_above = |window: &Window| window.high.is_infinite();
        claims.width() > 1
            && !claims.has_row_windows()
            && claims.outer_windows().iter().all(is_open_above)
    }

    /// The law of the total, which is the sum of the deductibles plus that of the excesses.
    pub fn of_total(law: &Law, claims: &Observations, totals: &[f64]) -> Result<Self, Error> {
        let windows = claims.outer_windows();
        let deductibles: f64 = windows.iter().map(|window| window.low).sum();
        let mut excess = law.above_deductibles(&windows)?.total();
        if is_large(law) {
            excess = excess.roughly();
        }

        let support = Support {
            low: deductibles,
            high: f64::INFINITY,
            nil: excess.nil().max(0.0),
        };
        let accuracy = accuracy(law, claims, span_inside(support, totals.iter().copied()));
        let log_odds = |total: f64| {
            let above = excess.survival(total - deductibles)?.max(0.0);
            let complement = 1.0 - support.nil - above;
            let below = if complement > LEAST_COMPLEMENT {
                complement
            } else {
                excess.cdf(total - deductibles)? - support.nil
            };
            Ok(below.max(0.0).ln() - above.ln())
        };
        let curve = Curve::new(support, accuracy, &log_odds)?;

        let excess_moments = std::array::from_fn(|order| excess.moment(order as u32));
        let moments = shifted_moments(excess_moments, deductibles);
        Ok(Self { curve, moments })
    }
}

/// The law of `column` jointly with the event that the other columns lie inside their windows.
fn marginal_inside(law: &Law, windows: &[Window], column: usize) -> Factor {
    let visible_weight = |product: &Product| {
        let mut weight = product.weight;
        for other in (0..windows.len()).filter(|&other| other != column) {
            let factor = &product.factors[other];
            weight *= match windows[other] {
                Window::OPEN => factor.mass(),
                Window { low, high } => factor.between_sum(low, high).value(),
            };
        }
        weight
    };
    let products = law.products().iter();
    Factor::blend(products.map(|product| (visible_weight(product), &product.factors[column])))
}

fn is_large(law: &Law) -> bool {
    law.products().len() > LARGE_LAW
}

fn accuracy(law: &Law, claims: &Observations, seen: Bounds) -> Accuracy {
    let reach = (claims.count().min(MOST_RANKED) * REACH_PER_CLAIM).ln();
    let tolerance = if is_large(law) {
        LARGE_LAW_TOLERANCE
    } else {
        TOLERANCE
    };
    Accuracy {
        seen,
        reach: reach.max(LEAST_REACH),
        tolerance,
    }
}

/// The least and the greatest of the amounts that lie strictly inside `support`.
fn span_inside(support: Support, amounts: impl Iterator<Item = f64>) -> Bounds {
    let mut span = Bounds::new(f64::INFINITY, 0.0);
    for amount in amounts.filter(|&amount| amount > support.low && amount < support.high) {
        span.low = span.low.min(amount);
        span.high = span.high.max(amount);
    }
    span
}

/// The moments of X + `shift` from order one, given those of X from order zero.
fn shifted_moments(mut moments: [f64; MOMENTS + 1], shift: f64) -> [f64; MOMENTS] {
    // Each pass adds a row of Pascal's triangle to the binomial expansion.
    for pass in 1..=MOMENTS {
        for order in (pass..=MOMENTS).rev() {
            moments[order] += shift * moments[order - 1];
        }
    }
    let [_, from_first @ ..] = moments;
    from_first
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{
        above, assert_near, claims_inside, dependent_pair, exponentials, mixture,
    };
    use erlang_core::{Cell, Component};

    #[test]
    fn a_doubly_truncated_column_matches_scipy() {
        let law = mixture(vec![Component::new(1.0, vec![3], vec![10.0])]);
        let window = Window {
            low: 5.0,
            high: 60.0,
        };
        let claims = claims_inside([window], &[[Cell::Exact(20.0)]]);
        let margin = ModelMargin::of_column(&law, &claims, 0).unwrap();

        // `scipy.stats.gamma(3, scale=10)`, conditional on the window.
        assert_near(margin.moments[0], 27.512_058_879_155, 1e-10);
        assert_near(margin.moments[4], 69_850_633.346_662, 1e-4);
        assert_near(margin.curve.quantile(0.5), 25.786_972_552_705, 1e-6);
    }

    #[test]
    fn a_deductible_on_one_column_reweights_the_other() {
        let claims = claims_inside([above(3.0), Window::OPEN], &[[Cell::Exact(4.0); 2]]);
        let margin = ModelMargin::of_column(&dependent_pair(), &claims, 1).unwrap();

        let small = (-3_f64).exp();
        let large = (-1_f64).exp();
        assert_near(
            margin.moments[0],
            (small + 3.0 * large) / (small + large),
            1e-13,
        );
    }

    #[test]
    fn the_total_above_deductibles_is_a_shifted_erlang() {
        let claims = claims_inside([above(1.0), above(2.0)], &[[Cell::Exact(4.0); 2]]);
        let total = ModelMargin::of_total(&exponentials(&[1.0, 1.0]), &claims, &[8.0]).unwrap();

        // The total is 3 + Erlang(2, 1), and that Erlang law has moments 2, 6, 24, 120 and 720.
        assert_near(total.curve.survival(5.0), 3.0 * (-2_f64).exp(), 1e-8);
        for (found, expected) in total
            .moments
            .into_iter()
            .zip([5.0, 27.0, 159.0, 1029.0, 7353.0])
        {
            assert_near(found, expected, 1e-9);
        }
    }
}
