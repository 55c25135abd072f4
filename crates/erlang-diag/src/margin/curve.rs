//! A model's distribution function, interpolated so that scoring a million claims costs a few
//! hundred evaluations of the model.
//!
//! What is interpolated is the log odds of the positive amounts against the log of the amount,
//! which is nearly a straight line. The mass at zero is added afterwards.

use super::chebyshev::{Function, Interpolant};
use crate::cells::Bounds;
use crate::odds::{self, LnTails, OddsRange};
use erlang_core::Error;
use erlang_core::special::{ln_add, logistic, logit};

/// The search for each end of the interpolated range first steps by this share of the claims' span,
const FIRST_STEP_SHARE: f64 = 0.1;
/// or by this much if the claims are all alike.
const LEAST_FIRST_STEP: f64 = 1e-3;
/// The share of a first step by which the range always passes the outermost claims.
const CLEARANCE: f64 = 0.01;
/// Steps grow gently, since a light tail's log odds soon underflow once the end is overshot.
const STEP_GROWTH: f64 = 1.5;
/// By a step this long the search has left the range of an `f64`, whose log ends at 710.
const LONGEST_STEP: f64 = 400.0;
/// A quantile is sought this far beyond the interpolated range: a factor of 20 in the amount.
const QUANTILE_MARGIN: f64 = 3.0;
/// Narrows a range of 100 in the log of the amount to under 10⁻¹¹.
const BISECTIONS: usize = 44;

/// The range in which amounts can be seen, and the mass on its lower end.
#[derive(Debug, Clone, Copy)]
pub struct Support {
    pub low: f64,
    pub high: f64,
    pub nil: f64,
}

impl Support {
    /// Stretches the range over the whole line. With no upper end, this is the log of the excess.
    fn position(&self, amount: f64) -> f64 {
        let excess = amount - self.low;
        (excess / (1.0 - excess / (self.high - self.low))).ln()
    }

    /// The inverse of [`Self::position`].
    fn amount(&self, position: f64) -> f64 {
        self.low + 1.0 / ((-position).exp() + 1.0 / (self.high - self.low))
    }
}

/// Where a curve must be accurate, and how accurate.
#[derive(Debug, Clone, Copy)]
pub struct Accuracy {
    /// The least and the greatest amount to be scored.
    pub seen: Bounds,
    /// The range also extends until the log odds pass ± this.
    pub reach: f64,
    /// The error allowed in the log odds, in the body of the law.
    pub tolerance: f64,
    /// An amount at which the density may jump.
    pub kink: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct Curve {
    pub support: Support,
    /// The log odds of the law without its mass, by position in the support.
    continuous: Interpolant,
}

impl Curve {
    /// Interpolates `log_odds`, which is that of the law without its mass, by amount.
    pub fn new(support: Support, accuracy: Accuracy, log_odds: Function) -> Result<Self, Error> {
        let by_position = |position: f64| log_odds(support.amount(position)).map(odds::finite);

        let position = |amount: f64| Some(support.position(amount)).filter(|x| x.is_finite());
        let greatest = position(accuracy.seen.high);
        let least = position(accuracy.seen.low).or(greatest).unwrap_or(0.0);
        let greatest = greatest.unwrap_or(least);

        let step = (FIRST_STEP_SHARE * (greatest - least)).max(LEAST_FIRST_STEP);
        let low = walk_outwards(least, -step, accuracy.reach, &by_position)?;
        let high = walk_outwards(greatest, step, accuracy.reach, &by_position)?;
        let kink = accuracy
            .kink
            .and_then(position)
            .filter(|&kink| low < kink && kink < high);
        let middle = kink.unwrap_or(0.5 * (low + high));
        Ok(Self {
            support,
            continuous: Interpolant::new([low, middle, high], accuracy.tolerance, &by_position)?,
        })
    }

    /// The log odds of P(X ≤ amount).
    pub fn log_odds(&self, amount: f64) -> f64 {
        if amount <= self.support.low {
            logit(self.support.nil)
        } else if amount >= self.support.high {
            f64::INFINITY
        } else {
            self.at_position(self.support.position(amount))
        }
    }

    /// The log odds just below and at an amount, or at the two ends of an interval.
    pub fn odds_range(&self, bounds: Bounds) -> OddsRange {
        let high = self.log_odds(bounds.high);
        let low = if bounds.low <= self.support.low {
            f64::NEG_INFINITY
        } else if bounds.is_exact() {
            high
        } else {
            self.log_odds(bounds.low)
        };
        OddsRange { low, high }
    }

    pub fn survival(&self, amount: f64) -> f64 {
        logistic(-self.log_odds(amount))
    }

    /// The probability of an interval, which includes the mass only if it starts at zero.
    pub fn chance_between(&self, range: Bounds) -> f64 {
        let OddsRange { low, high } = self.odds_range(range);
        // The nearer tail keeps the precision.
        let chance = match low > 0.0 {
            true => logistic(-low) - logistic(-high),
            false => logistic(high) - logistic(low),
        };
        chance.max(0.0)
    }

    /// `steps` + 1 amounts from `low` to `high` that are evenly spaced in position.
    pub fn spaced(&self, Bounds { low, high }: Bounds, steps: usize) -> impl Iterator<Item = f64> {
        let [first, last] = [low, high].map(|amount| self.support.position(amount));
        let position = move |step: usize| first + (last - first) * step as f64 / steps as f64;
        (0..=steps).map(move |step| self.support.amount(position(step)))
    }

    pub fn quantile(&self, level: f64) -> f64 {
        self.amount_at(logit(level))
    }

    /// The amount with these log odds.
    pub fn amount_at(&self, log_odds: f64) -> f64 {
        if log_odds <= logit(self.support.nil) {
            return self.support.low;
        }
        let mut low = self.continuous.low() - QUANTILE_MARGIN;
        let mut high = self.continuous.high() + QUANTILE_MARGIN;
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (low + high);
            if self.at_position(middle) < log_odds {
                low = middle;
            } else {
                high = middle;
            }
        }
        self.support.amount(0.5 * (low + high))
    }

    /// The log odds of nil + (1 − nil)·u, where u is the continuous part's distribution function.
    fn at_position(&self, position: f64) -> f64 {
        let log_odds = self.continuous.at(position);
        let nil = self.support.nil;
        if nil == 0.0 {
            return log_odds;
        }
        let tails = LnTails::of(log_odds);
        let ln_positive = (-nil).ln_1p();
        ln_add(nil.ln(), ln_positive + tails.lower) - ln_positive - tails.upper
    }
}

/// Goes from `start` in the direction of `step` until the log odds pass `reach` on that side.
fn walk_outwards(start: f64, mut step: f64, reach: f64, log_odds: Function) -> Result<f64, Error> {
    let direction = step.signum();
    let mut end = start + CLEARANCE * step;
    while step.abs() < LONGEST_STEP && direction * log_odds(end)? < reach {
        end += step;
        step *= STEP_GROWTH;
    }
    Ok(end)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_near;

    /// Unit exponential amounts, with a mass of `nil` at zero.
    fn exponential(nil: f64) -> Curve {
        let support = Support {
            low: 0.0,
            high: f64::INFINITY,
            nil,
        };
        let accuracy = Accuracy {
            seen: Bounds::new(0.5, 2.0),
            reach: 15.0,
            tolerance: 1e-8,
            kink: None,
        };
        Curve::new(support, accuracy, &|x| Ok(x.exp_m1().ln())).unwrap()
    }

    #[test]
    fn the_curve_holds_beyond_the_claims_that_were_seen() {
        let curve = exponential(0.25);
        for amount in [1e-5, 0.1, 1.0, 4.0, 12.0] {
            assert_near(curve.survival(amount), 0.75 * (-amount).exp(), 1e-8);
        }
    }

    #[test]
    fn quantiles_allow_for_the_mass_at_zero() {
        let curve = exponential(0.25);
        assert_eq!(curve.quantile(0.2), 0.0);
        assert_near(curve.quantile(0.99), 75_f64.ln(), 1e-7);
    }

    #[test]
    fn a_nil_amount_spans_the_mass_at_zero() {
        let range = exponential(0.25).odds_range(Bounds::exactly(0.0));
        assert_eq!(range.low, f64::NEG_INFINITY);
        assert_near(logistic(range.high), 0.25, 1e-15);
    }
}
