//! The model's law of one column or of the total, given that the claim lies inside the windows.

use super::curve::{Accuracy, Curve, Support};
use super::empirical::MOMENTS;
use super::total::TotalTails;
use crate::cells::Bounds;
use erlang_core::{Error, Factor, Law, Observations, Product, Window};

/// A law with more products is slow to evaluate, and gets the looser tolerance.
const LARGE_LAW: usize = 40;
/// The error allowed in the log odds, which is far below what any test could notice.
const TOLERANCE: f64 = 1e-8;
/// This moves a probability by about 5·10⁻⁵, and KS needs a gap of 1.4·10⁻³ on a million claims.
const LARGE_LAW_TOLERANCE: f64 = 2e-4;
/// The largest of n claims passes a tail probability of 1/(100n) one time in 100, so the curve
/// describes all that a sample is likely to show.
const REACH_PER_CLAIM: f64 = 100.0;
/// The QQ plot ranks no more claims than this.
pub const MOST_RANKED: f64 = 1e7;
/// Log odds of 6 lie beyond the 99.5% quantile, which every summary gives.
const LEAST_REACH: f64 = 6.0;

#[derive(Debug, Clone)]
pub struct ModelMargin {
    pub curve: Curve,
    /// The moments about zero.
    pub moments: [f64; MOMENTS],
    /// An amount that a sample of this size exceeds one time in 100.
    pub horizon: f64,
    /// An amount at or beyond both that and the claims, and the expected excess over it.
    pub far_end: f64,
    pub far_excess: f64,
}

impl ModelMargin {
    /// `excess` gives the expected excess over an amount far out.
    pub(super) fn new(
        (curve, accuracy): (Curve, Accuracy),
        moments: [f64; MOMENTS],
        excess: impl FnOnce(f64) -> Result<f64, Error>,
    ) -> Result<Self, Error> {
        let horizon = curve.amount_at(accuracy.reach);
        let far_end = horizon.max(accuracy.seen.high);
        Ok(Self {
            far_excess: excess(far_end)?.max(0.0),
            curve,
            moments,
            horizon,
            far_end,
        })
    }

    pub fn of_column(law: &Law, claims: &Observations, column: usize) -> Result<Self, Error> {
        match claims.outer_floor() {
            None => Self::inside_windows(law, claims, column),
            Some(floor) if floor.columns.contains(&column) => {
                Self::of_part(law, claims, &floor, column)
            }
            Some(floor) => Self::inside_windows(&law.beside(&floor)?, claims, column),
        }
    }

    fn inside_windows(law: &Law, claims: &Observations, column: usize) -> Result<Self, Error> {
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
        let accuracy = accuracy(law, claims, span_of_column(support, claims, column));

        let positive = Factor::signed(0.0, marginal.terms().to_vec());
        let log_odds = |amount: f64| {
            let [below, above] = match windows[column] {
                Window::OPEN => positive.tail_sums(amount),
                _ => [
                    positive.between_sum(low, amount),
                    positive.between_sum(amount, high),
                ],
            };
            Ok(below.ln() - above.ln())
        };
        let curve = Curve::new(support, accuracy, &log_odds)?;

        let mut moments = [0.0; MOMENTS];
        let mut times_power = positive.clone();
        for moment in &mut moments {
            times_power = times_power.times_amount();
            *moment = times_power.between_sum(low, high).value() / inside;
        }
        let excess = |amount: f64| {
            let above = |factor: &Factor| factor.between_sum(amount, high).value();
            Ok((above(&positive.times_amount()) - amount * above(&positive)) / inside)
        };
        Self::new((curve, accuracy), moments, excess)
    }

    /// Whether the total has a law that all rows share and that has a closed form.
    pub fn has_total(claims: &Observations) -> bool {
        let is_open_above = |window: &Window| window.high.is_infinite();
        let is_floor_on_total = claims.summed_columns().len() == claims.width();
        claims.width() > 1
            && !claims.has_row_windows()
            && !claims.has_row_floors()
            && (is_floor_on_total || !claims.has_floor())
            && claims.outer_windows().iter().all(is_open_above)
    }

    /// The law of the total, which is the sum of the deductibles plus that of the excesses.
    pub fn of_total(law: &Law, claims: &Observations, totals: &[f64]) -> Result<Self, Error> {
        if let Some(floor) = claims.outer_floor() {
            return Self::of_floored_total(law, claims, floor.bound, totals);
        }
        let windows = claims.outer_windows();
        let deductibles: f64 = windows.iter().map(|window| window.low).sum();
        let excess = TotalTails::new(&law.above_deductibles(&windows)?, is_large(law));

        let support = Support {
            low: deductibles,
            high: f64::INFINITY,
            nil: excess.nil,
        };
        let accuracy = accuracy(law, claims, span_inside(support, totals.iter().copied()));
        let log_odds = |total: f64| {
            let ln_above = excess.ln_above(total - deductibles)?;
            Ok(excess.ln_below(total - deductibles, ln_above)? - ln_above)
        };
        let curve = Curve::new(support, accuracy, &log_odds)?;

        let excess_moments = std::array::from_fn(|order| excess.exact.moment(order as u32));
        let moments = shifted_moments(excess_moments, deductibles);
        Self::new((curve, accuracy), moments, |amount| {
            excess.excess(amount - deductibles)
        })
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

pub(super) fn is_large(law: &Law) -> bool {
    law.products().len() > LARGE_LAW
}

pub(super) fn accuracy(law: &Law, claims: &Observations, seen: Bounds) -> Accuracy {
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
        kink: None,
    }
}

pub(super) fn span_of_column(support: Support, claims: &Observations, column: usize) -> Bounds {
    let ends = (0..claims.rows()).flat_map(|row| <[f64; 2]>::from(claims.bounds(row, column)));
    span_inside(support, ends)
}

/// The least and the greatest of the amounts that lie strictly inside `support`.
pub(super) fn span_inside(support: Support, amounts: impl Iterator<Item = f64>) -> Bounds {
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
