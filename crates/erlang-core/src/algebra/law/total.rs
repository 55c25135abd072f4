//! The law of the sum of a [`Law`]'s columns: a weighted sum, over its products, of sums of
//! independent factors.

use super::products::{Law, Product};
use crate::algebra::factor::Factor;
use crate::algebra::sum::{Measure, Sum, Tail};
use crate::error::Error;
use crate::special::{LogSum, decreasing_root};

/// The share of a result that each piece may be off by, so that ten thousand pieces keep 1e-9.
pub(super) const FINE_SLACK: f64 = 1e-13;
/// The same for a plot or a test, which needs about five digits.
const ROUGH_SLACK: f64 = 1e-6;
/// Ratios of scales that agree this closely differ only by the rounding of a stretch.
const STRETCH_ROUNDING: f64 = 1e-14;
/// A density is negligible at x once x times it, the probability nearby, is below this.
const NEGLIGIBLE_CHANCE: f64 = 1e-20;
/// A signed sum with less mass than this has none but for rounding, and so no mean of its own.
const LEAST_MASS: f64 = 1e-9;
/// A smaller tail is summed in logs, since some of its pieces may have underflowed.
const LEAST_PLAIN_TAIL: f64 = 1e-250;

/// `weight` times the law of `stretch` times a shared sum.
#[derive(Debug)]
struct Piece {
    weight: f64,
    stretch: f64,
    /// The place of the sum.
    sum: usize,
}

/// The law of a sum of columns, accurate to about 1e-9 however far apart the scales lie.
///
/// A method fails with [`Error::BeyondLimits`] rather than return a rough number.
#[derive(Debug)]
pub struct Total {
    sums: Vec<Sum>,
    /// By falling mean, so that the pieces that make the upper tail come first.
    pieces: Vec<Piece>,
    /// The share of a result that each piece may be off by.
    slack: f64,
}

impl Law {
    /// The law of the sum of the columns.
    pub fn total(&self) -> Total {
        Total::new(&self.products)
    }
}

/// A product with the same sum, in the form that is quickest to evaluate and to compare: a lone
/// term has weight one, and columns that are always zero are gone.
fn simplified(product: &Product) -> Product {
    let mut weight = product.weight;
    let mut mass_of_zeros = 1.0;
    let mut factors = Vec::new();
    for factor in &product.factors {
        if let Some(term) = factor.lone_term() {
            weight *= term.weight;
            factors.push(Factor::unchecked_erlang(term.shape, term.scale));
        } else if factor.terms.is_empty() {
            mass_of_zeros *= factor.nil;
        } else {
            factors.push(factor.clone());
        }
    }
    Product::new(weight * mass_of_zeros, factors)
}

/// The ratio of the scales of `next` to those of `base`, if they differ in nothing else.
fn stretch_between(base: &[Factor], next: &[Factor]) -> Option<f64> {
    if base.len() != next.len() {
        return None;
    }

    let mut stretch = None;
    for (base, next) in base.iter().zip(next) {
        if base.nil != next.nil || base.terms.len() != next.terms.len() {
            return None;
        }
        for (from, to) in base.terms.iter().zip(&next.terms) {
            let ratio = to.scale / from.scale;
            let first_ratio = *stretch.get_or_insert(ratio);
            let ratio_differs = (ratio / first_ratio - 1.0).abs() > STRETCH_ROUNDING;
            if from.shape != to.shape || from.weight != to.weight || ratio_differs {
                return None;
            }
        }
    }
    stretch
}

impl Total {
    fn new(products: &[Product]) -> Self {
        let mut sums: Vec<Sum> = Vec::new();
        let mut pieces = Vec::new();
        for Product { weight, factors } in products.iter().map(simplified) {
            // The rungs of a scale-mixed component follow one another and share one series.
            let stretch = if let Some(last) = sums.last_mut()
                && let Some(stretch) = stretch_between(&last.summands.factors, &factors)
            {
                last.uses += 1;
                stretch
            } else {
                sums.push(Sum::new(factors));
                1.0
            };
            pieces.push(Piece {
                weight,
                stretch,
                sum: sums.len() - 1,
            });
        }

        let mean = |piece: &Piece| piece.stretch * sums[piece.sum].summands.mean.abs();
        pieces.sort_by(|a, b| mean(b).total_cmp(&mean(a)));
        Self {
            sums,
            pieces,
            slack: FINE_SLACK,
        }
    }

    /// The same law to about five digits, which is enough to plot and test by.
    #[doc(hidden)]
    pub fn roughly(self) -> Self {
        Self {
            slack: ROUGH_SLACK,
            ..self
        }
    }

    /// Σ weight · value(sum, stretch) over the pieces.
    fn add_up(&self, value: impl Fn(&Sum, f64) -> f64) -> f64 {
        let share = |piece: &Piece| piece.weight * value(&self.sums[piece.sum], piece.stretch);
        self.pieces.iter().map(share).sum()
    }

    fn at(&self, measure: Measure, x: f64) -> Result<f64, Error> {
        Error::require(!x.is_nan(), "the amount", x, "a number")?;
        if x <= 0.0 || x == f64::INFINITY {
            return Ok(self.at_an_end(measure, x));
        }

        // The pieces that matter most go first, so that the rest need little relative accuracy.
        match measure {
            Measure::Cdf => self.accumulate(self.pieces.iter().rev(), measure, x),
            _ => self.accumulate(self.pieces.iter(), measure, x),
        }
    }

    /// The measure at an x that is negative, zero or infinite.
    fn at_an_end(&self, measure: Measure, x: f64) -> f64 {
        let mass = self.add_up(|sum, _| sum.summands.mass);
        let cdf = if x == 0.0 {
            self.nil()
        } else {
            mass * f64::from(x > 0.0)
        };
        match measure {
            Measure::Cdf => cdf,
            Measure::Survival => mass - cdf,
            Measure::StopLoss if x <= 0.0 => self.mean() - x * mass,
            Measure::StopLoss | Measure::Density => 0.0,
        }
    }

    fn accumulate<'a>(
        &self,
        pieces: impl Iterator<Item = &'a Piece>,
        measure: Measure,
        x: f64,
    ) -> Result<f64, Error> {
        let error_floor = match measure {
            Measure::Density => NEGLIGIBLE_CHANCE / x,
            _ => 0.0,
        };

        let mut total = 0.0_f64;
        for piece in pieces {
            let unit = match measure {
                Measure::Density => 1.0 / piece.stretch,
                Measure::Cdf | Measure::Survival => 1.0,
                Measure::StopLoss => piece.stretch,
            };
            let multiplier = piece.weight * unit;
            let negligible = (self.slack * total.abs()).max(error_floor) / multiplier.abs();
            total +=
                multiplier * self.sums[piece.sum].at(measure, x / piece.stretch, negligible)?;
        }
        Ok(total)
    }

    /// P(S = 0).
    pub fn nil(&self) -> f64 {
        self.add_up(|sum, _| sum.summands.nil())
    }

    /// E\[S\].
    pub fn mean(&self) -> f64 {
        self.add_up(|sum, stretch| stretch * sum.summands.mean)
    }

    /// E\[S^order\], by the binomial theorem one column at a time.
    pub fn moment(&self, order: u32) -> f64 {
        let moments: Vec<f64> = self
            .sums
            .iter()
            .map(|sum| sum.summands.moment(order))
            .collect();
        let share =
            |piece: &Piece| piece.weight * piece.stretch.powi(order as i32) * moments[piece.sum];
        self.pieces.iter().map(share).sum()
    }

    /// The density at x > 0.
    pub fn density(&self, x: f64) -> Result<f64, Error> {
        self.at(Measure::Density, x)
    }

    /// P(S ≤ x).
    pub fn cdf(&self, x: f64) -> Result<f64, Error> {
        self.at(Measure::Cdf, x)
    }

    /// P(S > x).
    pub fn survival(&self, x: f64) -> Result<f64, Error> {
        self.at(Measure::Survival, x)
    }

    /// ln P(S > x), which does not underflow.
    #[doc(hidden)]
    pub fn ln_survival(&self, x: f64) -> Result<f64, Error> {
        self.ln_tail(Tail::Upper, x)
    }

    /// ln P(S ≤ x), which does not underflow.
    #[doc(hidden)]
    pub fn ln_cdf(&self, x: f64) -> Result<f64, Error> {
        self.ln_tail(Tail::Lower, x)
    }

    fn ln_tail(&self, tail: Tail, x: f64) -> Result<f64, Error> {
        let plain = self.at(tail.measure(), x)?;
        if plain.abs() > LEAST_PLAIN_TAIL || x <= 0.0 || x == f64::INFINITY {
            return Ok(plain.max(0.0).ln());
        }
        let mut pieces: Vec<&Piece> = self.pieces.iter().collect();
        if tail == Tail::Lower {
            pieces.reverse();
        }
        let mut total = LogSum::default();
        for piece in pieces {
            self.sums[piece.sum].add_tail((tail, x / piece.stretch), piece.weight, &mut total)?;
        }
        Ok(total.ln())
    }

    /// The stop-loss premium E\[(S − retention)₊\].
    pub fn stop_loss_premium(&self, retention: f64) -> Result<f64, Error> {
        self.at(Measure::StopLoss, retention)
    }

    /// The smallest x with P(S ≤ x) ≥ `level`: the value at risk.
    pub fn quantile(&self, level: f64) -> Result<f64, Error> {
        Error::require_level(level)?;
        if level <= self.nil() {
            return Ok(0.0);
        }

        // Solve in the smaller tail, which signed weights can leave just below zero.
        let ln = |chance: f64| chance.max(0.0).ln();
        let guess = self.rough_quantile(level);
        if level < 0.5 {
            decreasing_root(guess, |x| Ok(level.ln() - ln(self.cdf(x)?)))
        } else {
            decreasing_root(guess, |x| Ok(ln(self.survival(x)?) - (-level).ln_1p()))
        }
    }

    /// The quantile if every piece sat at its mean.
    fn rough_quantile(&self, level: f64) -> f64 {
        let mut guess = self.mean();
        let mut mass_above = 0.0;
        for piece in &self.pieces {
            let sum = &self.sums[piece.sum].summands;
            if mass_above < 1.0 - level && sum.mass > LEAST_MASS && sum.mean > 0.0 {
                guess = piece.stretch * sum.mean / sum.mass;
                mass_above += piece.weight * sum.mass;
            }
        }
        guess
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{FAR, assert_close, dependent_pair, exponential, independent, integral};

    #[test]
    fn the_total_matches_quadrature_of_the_joint_density() {
        let law = dependent_pair();
        let total = law.total();
        let both_positive = integral(0.0, 6.0, |a| law.density(&[a, 6.0 - a]).unwrap());
        let expected = both_positive + law.density(&[0.0, 6.0]).unwrap();
        assert_close(total.density(6.0).unwrap(), expected, 1e-9);

        let density = |x: f64| total.density(x).unwrap();
        let premium = integral(6.0, FAR, |x| (x - 6.0) * density(x));
        assert_close(total.cdf(6.0).unwrap(), integral(0.0, 6.0, density), 1e-9);
        assert_close(total.stop_loss_premium(6.0).unwrap(), premium, 1e-9);
        assert_close(
            total.moment(3),
            integral(0.0, FAR, |x| x.powi(3) * density(x)),
            1e-9,
        );
    }

    #[test]
    fn rungs_share_one_sum_and_keep_their_own_units() {
        let law = independent(&[exponential(1.0), exponential(2.0)]);
        let total = law
            .mixed_discrete(&[(0.5, 1.0), (0.5, 3.0)])
            .unwrap()
            .total();
        assert_eq!(total.sums.len(), 1);

        // Each measure of the unstretched sum is a combination of e^(−x/2) and e^(−x).
        let curve = |slow: f64, x: f64| slow * (-x / 2.0).exp() - (-x).exp();
        let density = 0.5 * (curve(1.0, 6.0) + curve(1.0, 2.0) / 3.0);
        let premium = 0.5 * (curve(4.0, 6.0) + curve(4.0, 2.0) * 3.0);
        assert_close(total.density(6.0).unwrap(), density, 1e-12);
        assert_close(total.stop_loss_premium(6.0).unwrap(), premium, 1e-12);
    }

    #[test]
    fn quantiles_match_a_closed_form_in_both_tails() {
        let total = independent(&[exponential(1.0), exponential(2.0)]).total();
        for level in [1e-12, 0.4, 0.9999_f64] {
            let expected = -2.0 * (-level.sqrt()).ln_1p();
            assert_close(total.quantile(level).unwrap(), expected, 1e-10);
        }
    }

    #[test]
    fn the_logs_of_the_tails_go_on_where_the_tails_underflow() {
        // For these two exponentials P(S ≤ x) = (1 − e^(−x/2))².
        let total = independent(&[exponential(1.0), exponential(2.0)]).total();
        for x in [100.0, 5e3, 1e6, 1e12] {
            assert_close(total.ln_survival(x).unwrap(), 2_f64.ln() - x / 2.0, 1e-9);
        }
        assert_close(total.ln_cdf(2e-140).unwrap(), 2.0 * 1e-140_f64.ln(), 1e-9);
    }

    #[test]
    fn the_ends_of_the_range_need_no_sum() {
        let total = independent(&[exponential(2.0).excess(2.0)]).total();
        let paid = (-1_f64).exp();
        assert_eq!(total.cdf(-1.0), Ok(0.0));
        assert_eq!(total.survival(f64::INFINITY), Ok(0.0));
        assert_eq!(total.quantile(0.6), Ok(0.0));
        assert_close(total.survival(0.0).unwrap(), paid, 1e-14);
        assert_close(
            total.stop_loss_premium(-3.0).unwrap(),
            3.0 + 2.0 * paid,
            1e-14,
        );
    }
}
