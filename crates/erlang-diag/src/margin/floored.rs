//! The model's law of a column or of the total, given that a sum of columns reaches a floor.

use super::curve::{Curve, Support};
use super::empirical::MOMENTS;
use super::model::{ModelMargin, accuracy, is_large, span_inside, span_of_column};
use super::total::{LEAST_GAP, TotalTails};
use erlang_core::parallel::try_map;
use erlang_core::special::{gauss_nodes, ln_one_minus_exp};
use erlang_core::{Error, Floor, FlooredPart, Law, Observations};

/// A part's table is this much more accurate than the curve that is read from it.
const PART_MARGIN: f64 = 0.1;

/// The Gauss rule integrates the total's survival under the floor on these shares of it.
const HIDDEN_BREAKS: [f64; 4] = [0.0, 0.1, 0.5, 1.0];

impl ModelMargin {
    /// The law of one of the floor's own columns.
    pub(super) fn of_part(
        law: &Law,
        claims: &Observations,
        floor: &Floor,
        column: usize,
    ) -> Result<Self, Error> {
        let mut support = Support {
            low: 0.0,
            high: f64::INFINITY,
            nil: 0.0,
        };
        let mut accuracy = accuracy(law, claims, span_of_column(support, claims, column));
        accuracy.kink = Some(floor.bound);
        let part = FlooredPart::new(law, floor, &[column], PART_MARGIN * accuracy.tolerance)?;
        support.nil = part.nil().clamp(0.0, 1.0);

        let log_odds = |amount: f64| part.ln_tails(amount).map(|[below, above]| below - above);
        let curve = Curve::new(support, accuracy, &log_odds)?;

        let visible = law.chance_of(floor)?;
        let hidden_range: Vec<(f64, f64)> = part.quadrature().collect();
        let mut times_power = law.marginal(column)?;
        let moments = std::array::from_fn(|place| {
            times_power = times_power.times_amount();
            let term = |(amount, chance): &(f64, f64)| chance * amount.powi(place as i32 + 1);
            hidden_range.iter().map(term).sum::<f64>() + times_power.survival(floor.bound) / visible
        });

        let excess = |amount: f64| {
            let under_floor = |(own, chance): &(f64, f64)| chance * (own - amount).max(0.0);
            let start = amount.max(floor.bound);
            let from_floor = (start - amount) * part.tails(floor.bound)[1];
            Ok(hidden_range.iter().map(under_floor).sum::<f64>()
                + from_floor
                + part.stop_loss_premium(start)?)
        };
        Self::new((curve, accuracy), moments, excess)
    }

    /// The law of the total, which is the sum that must reach `bound`.
    pub(super) fn of_floored_total(
        law: &Law,
        claims: &Observations,
        bound: f64,
        totals: &[f64],
    ) -> Result<Self, Error> {
        let total = TotalTails::new(law, is_large(law));
        let ln_visible = total.ln_above(bound)?;
        let support = Support {
            low: bound,
            high: f64::INFINITY,
            nil: 0.0,
        };
        let accuracy = accuracy(law, claims, span_inside(support, totals.iter().copied()));

        // Just above the floor the two survivals cancel, and the density there is all that counts.
        let hazard = total.exact.density(bound)? / ln_visible.exp();
        let log_odds = |amount: f64| {
            let linear = hazard * (amount - bound);
            let ln_above = match linear.max(amount / bound - 1.0) < accuracy.tolerance {
                true => -linear,
                false => total.ln_above(amount)? - ln_visible,
            };
            Ok(ln_one_minus_exp(ln_above.min(-LEAST_GAP)) - ln_above)
        };
        let curve = Curve::new(support, accuracy, &log_odds)?;

        // E[Sᵏ; S < b] is the integral of k·x^(k − 1)·P(x < S < b) up to b.
        let visible = ln_visible.exp();
        let panels = HIDDEN_BREAKS.windows(2);
        let nodes: Vec<_> = panels
            .flat_map(|ends| gauss_nodes(bound * ends[0], bound * ends[1]))
            .collect();
        let hidden_above = try_map(&nodes, |&(amount, _)| {
            total.ln_above(amount).map(|all| all.exp() - visible)
        })?;
        let mut moments: [f64; MOMENTS] = std::array::from_fn(|place| {
            let order = place as i32 + 1;
            let term = |((amount, width), chance): (&(f64, f64), &f64)| {
                width * f64::from(order) * amount.powi(order - 1) * chance
            };
            let hidden: f64 = nodes.iter().zip(&hidden_above).map(term).sum();
            (total.exact.moment(order as u32) - hidden) / visible
        });
        moments[0] = bound + total.excess(bound)? / visible;

        Self::new((curve, accuracy), moments, |amount| {
            Ok(total.excess(amount)? / visible)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, claims_above, exponentials};

    #[test]
    fn two_exponentials_above_a_floor_have_their_closed_forms() {
        let law = exponentials(&[1.0, 1.0]);
        let claims = claims_above(4.0, &[[0.5, 4.0], [7.0, 1.0]]);

        // The total has the survival (1 + x)·e^(−x), and under the floor a column is uniform.
        let column = ModelMargin::of_column(&law, &claims, 0).unwrap();
        assert_near(column.curve.survival(3.0), 0.4, 1e-8);
        assert_near(column.curve.survival(6.0), 0.2 * (-2_f64).exp(), 1e-8);
        assert_near(column.moments[0], 2.6, 1e-8);
        assert_near(column.moments[1], (64.0 / 3.0 + 26.0) / 5.0, 1e-7);

        let total = ModelMargin::of_total(&law, &claims, &[4.5, 8.0]).unwrap();
        assert_near(total.curve.survival(6.0), 1.4 * (-2_f64).exp(), 1e-8);
        assert_near(total.moments[0], 5.2, 1e-8);
        assert_near(total.moments[1], (64.0 + 48.0 + 24.0 + 6.0) / 5.0, 1e-7);
    }
}
