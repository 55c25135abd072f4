//! The probability that a censored amount lies in its interval, and the scores of that probability.
//!
//! Given a row's exact cells, X/θ is gamma, or beta prime where Λ is integrated out. Each tail is
//! its density times a continued fraction, taken in logs and on the side where it is small, so that
//! a limit far out in the tail keeps all its digits.

use super::fraction::{LnFraction, lower_beta, lower_gamma, upper_gamma};
use super::law::Margin;
use erlang_core::special::{digamma, ln_add, ln_one_minus_exp, ln_rising};

/// Keeps e^t finite. The density there is zero for every purpose.
const MOST_EXPONENT: f64 = 600.0;

/// Only an interval narrower than this, in the logs, is tried by the midpoint rule.
const NARROW_WIDTH: f64 = 1e-3;

/// The rule is used if the log density varies by less than this across the interval. Its error is
/// about the square of that, which is less than the two tails would lose by cancelling.
const NARROW_VARIATION: f64 = 1e-4;

/// Rounding may make a part seem as likely as the whole; it is then taken to be this much less.
const LEAST_LN_GAP: f64 = 1e-300;

/// The log of a probability or a density, and its derivatives. The default is certainty.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct LnProbability {
    pub ln: f64,
    /// In ln θ.
    pub by_scale: f64,
    /// In the shape m.
    pub by_shape: f64,
    /// In the shape of Λ.
    pub by_mixing: f64,
}

/// The probability of an interval once it may also hold a nil amount.
pub struct WithNil {
    pub probability: LnProbability,
    /// The chance that the amount is positive, given that it lies in the interval.
    pub positive: f64,
}

impl LnProbability {
    const IMPOSSIBLE: Self = Self {
        ln: f64::NEG_INFINITY,
        by_scale: 0.0,
        by_shape: 0.0,
        by_mixing: 0.0,
    };

    /// This event without `part`, which it contains.
    fn without(self, part: Self) -> Self {
        let ln_share_kept = ln_one_minus_exp((part.ln - self.ln).min(-LEAST_LN_GAP));
        let odds = (part.ln - self.ln - ln_share_kept).exp();
        let slope = |whole: f64, part: f64| {
            // A part of no weight may have an infinite slope.
            if odds > 0.0 {
                whole + odds * (whole - part)
            } else {
                whole
            }
        };
        Self {
            ln: self.ln + ln_share_kept,
            by_scale: slope(self.by_scale, part.by_scale),
            by_shape: slope(self.by_shape, part.by_shape),
            by_mixing: slope(self.by_mixing, part.by_mixing),
        }
    }

    /// Allows for the margin's mass at zero, which an interval from zero includes.
    #[inline]
    pub fn with_nil(self, margin: &Margin, is_from_zero: bool) -> WithNil {
        self.with_tilted_nil(margin, is_from_zero.then_some(0.0))
    }

    /// The same with that mass multiplied by e^`ln_tilt`, which only an interval from zero has.
    #[inline]
    pub fn with_tilted_nil(self, margin: &Margin, ln_tilt: Option<f64>) -> WithNil {
        let ln_positive = self.ln + margin.nil.ln_positive;
        let Some(ln_tilt) = ln_tilt.filter(|_| margin.nil.is_possible()) else {
            let probability = Self {
                ln: ln_positive,
                ..self
            };
            return WithNil {
                probability,
                positive: 1.0,
            };
        };

        let ln = ln_add(ln_positive, margin.nil.ln_nil + ln_tilt);
        let positive = (ln_positive - ln).exp();
        let probability = Self {
            ln,
            by_scale: positive * self.by_scale,
            by_shape: positive * self.by_shape,
            by_mixing: positive * self.by_mixing,
        };
        WithNil {
            probability,
            positive,
        }
    }
}

/// The law of t = ln(G/H) for G ~ Gamma(`shape`), where H is one or else Gamma(`mixing`).
#[derive(Debug, Clone, Copy)]
pub struct LogLaw {
    pub shape: f64,
    pub mixing: Option<f64>,
    /// The log of the density's normalising constant, and its derivatives in the two shapes.
    ln_constant: f64,
    constant_by_shape: f64,
    constant_by_mixing: f64,
}

/// The density at one point, and the point as the incomplete gamma or beta function takes it.
struct Point {
    density: LnProbability,
    argument: f64,
    /// One minus the argument of the beta function, without cancellation.
    complement: f64,
}

/// The tail on the far side of a point from the mode.
enum OuterTail {
    Lower(LnProbability),
    Upper(LnProbability),
}

impl LogLaw {
    pub fn new(margin: &Margin, mixing: Option<f64>) -> Self {
        let shape = margin.shape;
        let mut law = Self {
            shape,
            mixing,
            ln_constant: -margin.ln_gamma,
            constant_by_shape: -margin.digamma,
            constant_by_mixing: 0.0,
        };
        if let Some(mixing) = mixing {
            let digamma_of_sum = digamma(mixing + shape);
            law.ln_constant += ln_rising(mixing, shape);
            law.constant_by_shape += digamma_of_sum;
            law.constant_by_mixing = digamma_of_sum - digamma(mixing);
        }
        law
    }

    pub fn density(&self, t: f64) -> LnProbability {
        self.point(t).density
    }

    fn point(&self, t: f64) -> Point {
        match self.mixing {
            None => self.gamma_point(t),
            Some(mixing) => self.beta_point(t, mixing),
        }
    }

    /// The density is proportional to z^m e^(−z), with z = e^t.
    fn gamma_point(&self, t: f64) -> Point {
        let z = t.min(MOST_EXPONENT).exp();
        let density = LnProbability {
            ln: self.shape * t - z + self.ln_constant,
            by_scale: z - self.shape,
            by_shape: t + self.constant_by_shape,
            by_mixing: 0.0,
        };
        Point {
            density,
            argument: z,
            complement: 0.0,
        }
    }

    /// The density is proportional to x^m (1 − x)^mixing, where x has the log odds t.
    fn beta_point(&self, t: f64, mixing: f64) -> Point {
        // One exponential, which cannot overflow, gives x, 1 − x and both their logs.
        let lesser_odds = (-t.abs()).exp();
        let ln_normaliser = lesser_odds.ln_1p();
        let ln_x = t.min(0.0) - ln_normaliser;
        let ln_complement = -t.max(0.0) - ln_normaliser;
        let mut x = lesser_odds / (1.0 + lesser_odds);
        let mut complement = 1.0 / (1.0 + lesser_odds);
        if t > 0.0 {
            std::mem::swap(&mut x, &mut complement);
        }

        let density = LnProbability {
            ln: self.shape * ln_x + mixing * ln_complement + self.ln_constant,
            by_scale: mixing * x - self.shape * complement,
            by_shape: ln_x + self.constant_by_shape,
            by_mixing: ln_complement + self.constant_by_mixing,
        };
        Point {
            density,
            argument: x,
            complement,
        }
    }

    fn outer_tail(&self, t: f64) -> OuterTail {
        if t == f64::INFINITY {
            return OuterTail::Upper(LnProbability::IMPOSSIBLE);
        } else if t == f64::NEG_INFINITY {
            return OuterTail::Lower(LnProbability::IMPOSSIBLE);
        }
        let point = self.point(t);
        let tail = |fraction: LnFraction, direction: f64| LnProbability {
            ln: (point.density.ln + fraction.ln).min(0.0),
            // The fraction is the tail over the density, so its inverse is the hazard.
            by_scale: direction * (-fraction.ln).exp(),
            by_shape: point.density.by_shape + fraction.slopes[0],
            by_mixing: point.density.by_mixing + fraction.slopes[1],
        };
        let lower = |fraction| OuterTail::Lower(tail(fraction, -1.0));
        let upper = |fraction| OuterTail::Upper(tail(fraction, 1.0));

        // Each fraction converges quickly on its own side of these bounds (DLMF 8.17(v)).
        let m = self.shape;
        let x = point.argument;
        match self.mixing {
            None if x > m + 1.0 => upper(upper_gamma(m, x)),
            None => lower(lower_gamma(m, x)),
            Some(mixing) if x * (m + mixing + 2.0) > m + 1.0 => {
                // The upper tail is the lower one with the shapes exchanged.
                let mut fraction = lower_beta(mixing, m, point.complement);
                fraction.slopes.reverse();
                upper(fraction)
            }
            Some(mixing) => lower(lower_beta(m, mixing, x)),
        }
    }

    /// P(low < t < high).
    pub fn between(&self, low: f64, high: f64) -> LnProbability {
        use OuterTail::{Lower, Upper};

        if let Some(probability) = self.by_midpoint(low, high) {
            return probability;
        }
        match (self.outer_tail(low), self.outer_tail(high)) {
            (Upper(above_low), Upper(beyond) | Lower(beyond)) => above_low.without(beyond),
            (Lower(below_low), Lower(below_high)) => below_high.without(below_low),
            (Lower(below), Upper(above)) => LnProbability::default().without(below).without(above),
        }
    }

    /// The probability of an interval so narrow that its two tails would cancel.
    fn by_midpoint(&self, low: f64, high: f64) -> Option<LnProbability> {
        let width = high - low;
        let middle = (width < NARROW_WIDTH).then(|| self.density(0.5 * (low + high)))?;
        let variation = width * (self.shape.sqrt() + middle.by_scale.abs());
        (variation < NARROW_VARIATION).then(|| LnProbability {
            ln: middle.ln + width.ln(),
            ..middle
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estep::law::NilChance;

    /// Bounds on e^t, then ln P for shape 3.5 alone and over Gamma(2.5), from mpmath's regularised
    /// `gammainc` and `betainc`: the lower tail, the body, across the mode, far out, and narrow.
    const CASES: [([f64; 2], [f64; 2]); 5] = [
        ([0.0, 0.01], [-18.57960842741, -14.11544419575]),
        ([1.0, 2.0], [-1.71444871006, -1.16863858051]),
        ([2.0, 9.0], [-0.26421635056, -1.10745173381]),
        ([60.0, f64::INFINITY], [-50.92328244467, -7.92106346334]),
        ([3.0, 3.00001], [-12.96736917898, -13.78232897338]),
    ];

    fn probability(bounds: [f64; 2], margin: &Margin, mixing: Option<f64>) -> LnProbability {
        let [low, high] = bounds.map(|bound| bound.ln() - margin.ln_scale);
        let positive = LogLaw::new(margin, mixing).between(low, high);
        positive.with_nil(margin, bounds[0] == 0.0).probability
    }

    #[test]
    fn probabilities_match_mpmath() {
        let margin = Margin::new(3.5, 0.0, NilChance::NEVER);
        for (bounds, expected) in CASES {
            for (mixing, expected) in [None, Some(2.5)].into_iter().zip(expected) {
                let found = probability(bounds, &margin, mixing).ln;
                assert!((found - expected).abs() < 1e-9, "{bounds:?}: {found}");
            }
        }
    }

    #[test]
    fn scores_match_finite_differences() {
        for nil in [NilChance::NEVER, NilChance::from_log_odds(-15.0)] {
            for (bounds, _) in CASES {
                check_scores(bounds, nil, None);
                check_scores(bounds, nil, Some(2.5));
            }
        }
    }

    fn check_scores(bounds: [f64; 2], nil: NilChance, mixing: Option<f64>) {
        let moved = |steps: [f64; 3]| {
            let margin = Margin::new(3.5 + steps[1], steps[0], nil);
            probability(bounds, &margin, mixing.map(|mixing| mixing + steps[2]))
        };
        let found = moved([0.0; 3]);
        let scores = [found.by_scale, found.by_shape, found.by_mixing];
        for (place, score) in scores.into_iter().enumerate() {
            let mut steps = [0.0; 3];
            steps[place] = 1e-4;
            let difference = (moved(steps).ln - moved(steps.map(|step| -step)).ln) / 2e-4;
            let error = (score - difference).abs();
            assert!(error < 1e-5, "{bounds:?} {place}: {score}, {difference}");
        }
    }
}
