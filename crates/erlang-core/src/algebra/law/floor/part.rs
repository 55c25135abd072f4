//! The law of the sum Y of some of a floor's columns, on the claims that reach the floor b.
//!
//! From b on that is just the law of Y. Below it, with R the sum of the floor's other columns, the
//! density is Σ w·f(y)·P(R > b − y). Its log is tabulated in t = ln(y/(b − y)), which spreads out
//! the small scales of Y at one end and those of R at the other.

use super::tabulated;
use crate::algebra::factor::Factor;
use crate::algebra::law::{Law, Product, Total};
use crate::algebra::sum::{Measure, Sum};
use crate::error::Error;
use crate::observations::Floor;
use crate::parallel::try_map;
use crate::special::chebyshev::Curve;
use crate::special::{gauss_nodes, logistic, running_sums_from_zero};

/// The first panels in t. They end where y or b − y is lost in rounding b.
const BREAKS: [f64; 10] = [-40.0, -18.0, -8.0, -3.5, -1.0, 1.0, 3.5, 8.0, 16.0, 30.0];

/// The strips of a panel, on each of which the Gauss rule integrates the density.
const STRIPS: usize = 12;

/// Each product may be off by this share of the accuracy that is asked of their sum.
const SLACK: f64 = 3e-3;

/// Where the density in t is under this share of the claims that are seen, the error allowed in its
/// log grows in proportion, up to [`MOST_LN_ERROR`].
const SMALL_DENSITY: f64 = 1e-3;
const MOST_LN_ERROR: f64 = 0.01;

/// Keeps the log finite where the density underflows. Near it, any error is allowed.
const LEAST_DENSITY: f64 = 1e-280;

/// The table's mass may miss the floor's probability by this many times the accuracy.
const MOST_MASS_ERROR: f64 = 100.0;

/// One product, as its two independent sums.
struct Split {
    weight: f64,
    part: Cases,
    rest: Cases,
}

/// A sum, by which of its columns is the first that is positive. With a mass at zero a sum would lose
/// the digits of its density at small amounts, and no bound could dismiss it when it is far too large.
struct Cases {
    nil: f64,
    /// The weight of each case, and its sum.
    sums: Vec<(f64, Sum)>,
}

impl Cases {
    fn new(mut factors: Vec<Factor>) -> Self {
        factors.sort_by(|a, b| b.mean().total_cmp(&a.mean()));
        let mut nil = 1.0;
        let mut sums = Vec::new();
        for (place, first) in factors.iter().enumerate() {
            let mut from_first = factors[place..].to_vec();
            from_first[0].nil = 0.0;
            if nil != 0.0 && !first.terms().is_empty() {
                sums.push((nil, Sum::new(from_first)));
            }
            nil *= first.nil();
        }
        Self { nil, sums }
    }

    /// `weight` times the measure at `amount`, to within `negligible`.
    fn at(
        &self,
        measure: Measure,
        amount: f64,
        weight: f64,
        negligible: f64,
    ) -> Result<f64, Error> {
        let of_case = |(share, sum): &(f64, Sum)| {
            let weight = weight * share;
            Ok(weight * sum.at(measure, amount, negligible / weight.abs())?)
        };
        self.sums.iter().map(of_case).sum()
    }
}

/// The law of a part of a truncated sum, given that the claim is seen.
pub struct FlooredPart {
    bound: f64,
    /// The probability that a claim is seen.
    visible: f64,
    /// The ground-up law.
    total: Total,
    nil: f64,
    /// The probability from the bound on.
    at_top: f64,
    ln_density: Curve,
    /// The ends of the strips, with the probability in the table below and above each.
    ends: Vec<f64>,
    below: Vec<f64>,
    above: Vec<f64>,
}

impl FlooredPart {
    /// `part` holds some but not all of the floor's columns. Probabilities are good to about a
    /// relative `accuracy`.
    pub fn new(law: &Law, floor: &Floor, part: &[usize], accuracy: f64) -> Result<Self, Error> {
        let bound = floor.bound;
        let visible = law.chance_of(floor)?;
        let splits = splits(law, floor, part, visible);

        let ln_density = |position: f64| {
            let amounts = [position, -position].map(|end| bound * logistic(end));
            let by_amount = density(&splits, amounts, SLACK * accuracy)?;
            let by_position = (by_amount * amounts[0] * (amounts[1] / bound)).max(0.0);
            let noise = match by_position < LEAST_DENSITY {
                true => f64::INFINITY,
                false => (accuracy * (SMALL_DENSITY / by_position).max(1.0)).min(MOST_LN_ERROR),
            };
            Ok((by_position.max(LEAST_DENSITY).ln(), noise))
        };
        let between = |place: usize| tabulated(&BREAKS[place - 1..=place], ln_density);
        let curves = try_map(1..BREAKS.len(), between)?;
        let panels = curves.iter().flat_map(|curve| curve.panels().to_vec());

        let total = law.only(part).total();
        let mut floored = Self {
            bound,
            visible,
            nil: nil(&splits, bound, SLACK * accuracy)?,
            at_top: total.survival(bound)? / visible,
            total,
            ln_density: Curve::new(panels.collect(), 1),
            ends: Vec::new(),
            below: Vec::new(),
            above: Vec::new(),
        };
        floored.sum_strips();

        // A spike that fell between the nodes would show here.
        let mass = floored.nil + floored.above[0] + floored.at_top;
        if (mass - 1.0).abs() <= MOST_MASS_ERROR * accuracy {
            return Ok(floored);
        }
        Err(Error::BeyondLimits(format!(
            "the law of a part of {} could not be tabulated below its truncation point",
            floor.name(law.columns())
        )))
    }

    fn sum_strips(&mut self) {
        self.ends = vec![BREAKS[0]];
        for panel in self.ln_density.panels() {
            let width = (panel.high - panel.low) / STRIPS as f64;
            let inner = (1..STRIPS).map(|strip| panel.low + width * strip as f64);
            self.ends.extend(inner.chain([panel.high]));
        }
        let strips = self.ends.windows(2);
        let masses: Vec<f64> = strips.map(|ends| self.integral(ends[0], ends[1])).collect();

        self.below = running_sums_from_zero(masses.iter().copied());
        self.above = running_sums_from_zero(masses.into_iter().rev());
        self.above.reverse();
    }

    fn integral(&self, low: f64, high: f64) -> f64 {
        let part = |(position, width): (f64, f64)| width * self.ln_density.at(position, 0).exp();
        gauss_nodes(low, high).map(part).sum()
    }

    /// P(Y = 0).
    pub fn nil(&self) -> f64 {
        self.nil
    }

    /// P(0 < Y ≤ amount) and P(Y > amount), for an amount up to the bound.
    pub fn tails(&self, amount: f64) -> [f64; 2] {
        let position = (amount / (self.bound - amount)).ln();
        let position = position.clamp(BREAKS[0], BREAKS[BREAKS.len() - 1]);
        let next = self.ends.partition_point(|&end| end < position).max(1);
        [
            self.below[next - 1] + self.integral(self.ends[next - 1], position),
            self.above[next] + self.integral(position, self.ends[next]) + self.at_top,
        ]
    }

    /// The logs of the same two probabilities, for any amount.
    pub fn ln_tails(&self, amount: f64) -> Result<[f64; 2], Error> {
        if amount < self.bound {
            return Ok(self.tails(amount).map(f64::ln));
        }
        let ln_above = self.total.ln_survival(amount)? - self.visible.ln();
        let from_bound = (self.at_top - ln_above.exp()).max(0.0);
        Ok([(self.above[0] + from_bound).ln(), ln_above])
    }

    /// E\[(Y − amount)₊\], for an amount of at least the bound.
    pub fn stop_loss_premium(&self, amount: f64) -> Result<f64, Error> {
        Ok(self.total.stop_loss_premium(amount)? / self.visible)
    }

    /// Amounts under the bound, each with a probability, over which a sum is an expectation.
    pub fn quadrature(&self) -> impl Iterator<Item = (f64, f64)> {
        let strips = self.ends.windows(2);
        let nodes = strips.flat_map(|ends| gauss_nodes(ends[0], ends[1]));
        nodes.map(|(position, width)| {
            let density = self.ln_density.at(position, 0).exp();
            (self.bound * logistic(position), width * density)
        })
    }
}

/// The heaviest first, so that the others need little relative accuracy.
fn splits(law: &Law, floor: &Floor, part: &[usize], visible: f64) -> Vec<Split> {
    let mut rest = floor.columns.clone();
    rest.retain(|column| !part.contains(column));
    let split = |product: &Product| Split {
        weight: product.weight_beside(&floor.columns) / visible,
        part: Cases::new(product.factors_of(part)),
        rest: Cases::new(product.factors_of(&rest)),
    };
    let mut splits: Vec<Split> = law.products().iter().map(split).collect();
    splits.sort_by(|a, b| b.weight.abs().total_cmp(&a.weight.abs()));
    splits
}

/// The density where the part is `amount`, and the rest must exceed `shortfall`.
fn density(splits: &[Split], [amount, shortfall]: [f64; 2], slack: f64) -> Result<f64, Error> {
    let mut sum = 0.0_f64;
    for split in splits {
        let negligible = slack * sum.abs();
        let most = split
            .part
            .at(Measure::Density, amount, split.weight, negligible)?;
        if most.abs() > negligible {
            sum += split
                .rest
                .at(Measure::Survival, shortfall, most, negligible)?;
        }
    }
    Ok(sum)
}

fn nil(splits: &[Split], bound: f64, slack: f64) -> Result<f64, Error> {
    let with_nil = splits.iter().filter(|split| split.part.nil != 0.0);
    let of_split = |split: &Split| {
        split.rest.at(
            Measure::Survival,
            bound,
            split.weight * split.part.nil,
            slack,
        )
    };
    with_nil.map(of_split).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, exponential, factor, independent};

    fn floor(columns: usize, bound: f64) -> Floor {
        let columns = (0..columns).collect();
        Floor { columns, bound }
    }

    #[test]
    fn one_of_two_exponentials_is_uniform_below_the_floor() {
        let law = independent(&[exponential(1.0), exponential(1.0)]);
        let part = FlooredPart::new(&law, &floor(2, 30.0), &[0], 1e-10).unwrap();
        for amount in [1e-6, 1.0, 29.9] {
            let [below, above] = part.tails(amount);
            assert_close(below, amount / 31.0, 1e-9);
            assert_close(above, 1.0 - amount / 31.0, 1e-9);
        }
        assert_close(
            part.ln_tails(2000.0).unwrap()[1],
            -1970.0 - 31_f64.ln(),
            1e-12,
        );
    }

    #[test]
    fn nils_and_scales_far_apart_match_mpmath() {
        let law = independent(&[
            factor(0.3, &[(0.7, 2, 0.004)]),
            factor(0.2, &[(0.8, 200, 0.005)]),
            exponential(0.5),
        ]);
        let part = FlooredPart::new(&law, &floor(3, 1.2), &[0], 1e-10).unwrap();
        assert_close(part.nil(), 0.296659465752, 1e-9);
        assert_close(part.tails(0.01)[1], 0.204949229344, 1e-9);
    }
}
