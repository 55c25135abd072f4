//! The model's law of one margin, cut into thin cells.

use crate::cells::Bounds;
use crate::margin::ModelMargin;
use erlang_core::special::logit;

/// The cuts are evenly spaced in the log odds, which follows a spike, and again in the log of the
/// amount, which follows a gap. There are this many of each.
const CUTS: usize = 64;
/// The first cut leaves this share of the positive claims below it.
const FIRST_SHARE: f64 = 1e-3;
/// A layer is also cut into this many equal parts, in case it is thin.
const PARTS_OF_LAYER: usize = 8;

/// The three-point Gauss rule on a cell of width one.
const GAUSS_RULE: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// The amounts between two cuts.
#[derive(Debug, Clone, Copy)]
pub struct Stratum {
    pub range: Bounds,
    /// The survival at the two ends.
    pub survivals: [f64; 2],
    /// The integral of the survival, which is what the cell costs as a layer.
    pub cost: f64,
}

impl Stratum {
    pub fn chance(&self) -> f64 {
        (self.survivals[0] - self.survivals[1]).max(0.0)
    }

    /// The mean of the amounts that end in it.
    pub fn mean(&self) -> f64 {
        let Bounds { low, high } = self.range;
        let of_own = self.cost - (high - low) * self.survivals[1];
        (low + of_own / self.chance().max(f64::MIN_POSITIVE)).clamp(low, high)
    }
}

pub struct Strata<'a> {
    model: &'a ModelMargin,
    /// Rising, from the start of the support to the model's far end.
    pub cuts: Vec<f64>,
}

impl<'a> Strata<'a> {
    pub fn new(model: &'a ModelMargin) -> Self {
        let curve = &model.curve;
        let nil = curve.support.nil;
        let first_odds = logit(nil + (1.0 - nil) * FIRST_SHARE);
        let last_odds = curve.log_odds(model.horizon);
        let odds = |cut: usize| first_odds + (last_odds - first_odds) * cut as f64 / CUTS as f64;

        let mut cuts: Vec<f64> = (0..=CUTS).map(|cut| curve.amount_at(odds(cut))).collect();
        cuts.extend(curve.spaced(Bounds::new(cuts[0], model.far_end), CUTS));
        cuts.retain(|&cut| cut > curve.support.low && cut < model.far_end);
        cuts.extend([curve.support.low, model.far_end]);
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        Self { model, cuts }
    }

    /// The cells of a `layer` that ends by the model's far end.
    pub fn of(&self, layer: Bounds) -> Vec<Stratum> {
        let Bounds { low, high } = layer;
        let mut cuts = self.cuts.clone();
        cuts.extend(
            (1..PARTS_OF_LAYER)
                .map(|part| low + (high - low) * part as f64 / PARTS_OF_LAYER as f64),
        );
        cuts.retain(|&cut| cut > low && cut < high);
        cuts.extend([low, high]);
        cuts.sort_by(f64::total_cmp);

        let curve = &self.model.curve;
        // Every claim exceeds an amount under the support, and none has the mass that lies on it.
        let survival = |amount: f64| {
            if amount < curve.support.low {
                1.0
            } else {
                curve.survival(amount)
            }
        };
        let stratum = |ends: &[f64]| {
            let width = ends[1] - ends[0];
            let part = |(share, weight): (f64, f64)| weight * survival(ends[0] + share * width);
            Stratum {
                range: Bounds::new(ends[0], ends[1]),
                survivals: [survival(ends[0]), survival(ends[1])],
                cost: width * GAUSS_RULE.into_iter().map(part).sum::<f64>(),
            }
        };
        cuts.windows(2)
            .filter(|ends| ends[0] < ends[1])
            .map(stratum)
            .collect()
    }

    /// The cost of any layer. One that passes the far end is taken as unlimited.
    pub fn cost(&self, layer: Bounds) -> f64 {
        let (far_end, far_excess) = (self.model.far_end, self.model.far_excess);
        let near = Bounds::new(layer.low.min(far_end), layer.high.min(far_end));
        let beyond = if layer.high > far_end {
            far_excess
        } else {
            0.0
        };
        beyond
            + self
                .of(near)
                .iter()
                .map(|stratum| stratum.cost)
                .sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, unit_exponential_margin};
    use erlang_core::Cell;

    #[test]
    fn the_layers_of_an_exponential_law_have_their_closed_form() {
        let margin = unit_exponential_margin(&[Cell::Exact(1.0); 100]);
        let strata = Strata::new(&margin.model);
        for (low, high) in [
            (0.0, 0.01),
            (0.5, 3.0),
            (7.0, f64::INFINITY),
            (0.0, f64::INFINITY),
        ] {
            let expected = f64::exp(-low) - f64::exp(-high);
            assert_near(strata.cost(Bounds::new(low, high)) / expected, 1.0, 1e-6);
        }
    }
}
