//! The law of a layer's mean payment over n claims, by the saddle-point approximation.
//!
//! A high layer is hit by a few claims or none, and a heavy tail skews even a mean of thousands, so
//! a normal law would not do. With K the cumulant function of one payment, the mean K′(t) has the
//! normal score r + ln(u/r)/r, where r² = 2n(tK′ − K) and u = t√(nK″) (Barndorff-Nielsen, 1986).

use super::strata::Stratum;
use crate::odds::normal_score;
use erlang_core::special::ln_one_minus_exp;

/// Tilts are sought as sinh(x) for x up to this, which reaches a millionth of a layer's width.
const FURTHEST_TILT: f64 = 22.0;
/// These leave a score good to about 10⁻³, for up to a million claims.
const BISECTIONS: usize = 26;
/// Near zero the score's correction is 0/0, and small.
const LEAST_CORRECTED: f64 = 0.1;
/// A larger correction means that single claims show, and the approximation has given out.
const MOST_CORRECTION: f64 = 1.0;
/// The normal quantile for a band of 95%.
const Z_95: f64 = 1.96;

pub struct MeanOfLayer {
    width: f64,
    /// The payments as shares of the width, rising, with their probabilities.
    payments: Vec<(f64, f64)>,
    claims: f64,
}

/// The law of one payment under a tilt t.
struct Tilted {
    mean: f64,
    /// The signed root r.
    root: f64,
    score: f64,
}

impl MeanOfLayer {
    /// `strata` are the layer's cells, and must not be empty.
    pub fn new(strata: &[Stratum], claims: f64) -> Self {
        let (first, last) = (strata[0], strata[strata.len() - 1]);
        let width = last.range.high - first.range.low;
        let inside = |one: &Stratum| ((one.mean() - first.range.low) / width, one.chance());

        let mut payments = vec![(0.0, 1.0 - first.survivals[0])];
        payments.extend(strata.iter().map(inside));
        payments.push((1.0, last.survivals[1]));
        payments.retain(|&(_, chance)| chance > 0.0);
        Self {
            width,
            payments,
            claims,
        }
    }

    /// The variance of one payment.
    pub fn variance(&self) -> f64 {
        let mean: f64 = self
            .payments
            .iter()
            .map(|(paid, chance)| paid * chance)
            .sum();
        let squares = self
            .payments
            .iter()
            .map(|(paid, chance)| chance * (paid - mean).powi(2));
        self.width.powi(2) * squares.sum::<f64>()
    }

    #[must_use]
    pub fn over(self, claims: f64) -> Self {
        Self { claims, ..self }
    }

    fn tilted(&self, tilt: f64) -> Tilted {
        // Measured from the payment that the tilt favours most, no weight can overflow.
        let end = if tilt > 0.0 {
            self.payments.len() - 1
        } else {
            0
        };
        let origin = self.payments[end].0;
        let [mut all, mut mass, mut first, mut second] = [0.0; 4];
        for &(paid, chance) in &self.payments {
            let from_origin = paid - origin;
            let weight = chance * (tilt * from_origin).exp();
            all += chance;
            mass += weight;
            first += weight * from_origin;
            second += weight * from_origin * from_origin;
        }

        let mean = first / mass;
        let variance = (second / mass - mean * mean).max(0.0);
        let rate = (tilt * mean - (mass / all).ln()).max(0.0);
        let root = (2.0 * self.claims * rate).sqrt().copysign(tilt);
        let correction = match root.abs() < LEAST_CORRECTED {
            true => 0.0,
            false => (tilt * (self.claims * variance).sqrt() / root).ln() / root,
        };
        Tilted {
            mean: self.width * (origin + mean),
            root,
            score: root + correction.clamp(-MOST_CORRECTION, MOST_CORRECTION),
        }
    }

    /// The least tilt that is not `too_low`.
    fn solved(&self, too_low: impl Fn(&Tilted) -> bool) -> Tilted {
        let [mut low, mut high] = [-FURTHEST_TILT, FURTHEST_TILT];
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (low + high);
            if too_low(&self.tilted(middle.sinh())) {
                low = middle;
            } else {
                high = middle;
            }
        }
        self.tilted(high.sinh())
    }

    /// The size of the normal score of this `mean`.
    pub fn score(&self, mean: f64) -> f64 {
        self.solved(|tilted| tilted.mean < mean).size()
    }

    /// Where the mean falls 95 times in 100.
    pub fn band(&self) -> [f64; 2] {
        let signed = |tilted: &Tilted| tilted.size().copysign(tilted.root);
        [-Z_95, Z_95].map(|edge| self.solved(|tilted| signed(tilted) < edge).mean)
    }
}

impl Tilted {
    fn size(&self) -> f64 {
        // Chernoff's bound e^(−r²/2) always holds, and is exact for a layer that no claim reaches.
        let of_bound = score_of_tail(-0.5 * self.root * self.root);
        (self.score * self.root.signum()).max(of_bound)
    }
}

/// The normal score that is exceeded with this log probability; zero if that is over a half.
pub fn score_of_tail(ln_tail: f64) -> f64 {
    match ln_tail < 0.5_f64.ln() {
        true => normal_score(ln_one_minus_exp(ln_tail) - ln_tail),
        false => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cells::Bounds;
    use crate::fixtures::{assert_near, unit_exponential_margin};
    use crate::odds::ln_normal_tail;
    use crate::prices::strata::Strata;
    use erlang_core::Cell;

    fn of_exponentials(layer: Bounds, claims: f64) -> MeanOfLayer {
        let margin = unit_exponential_margin(&[Cell::Exact(1.0), Cell::Exact(30.0)]);
        MeanOfLayer::new(&Strata::new(&margin.model).of(layer), claims)
    }

    #[test]
    fn the_band_of_ten_exponentials_is_that_of_their_gamma_law() {
        // SciPy's `gamma(10, scale=0.1).ppf([0.025, 0.975])`; a normal band is 0.38 to 1.62.
        let [low, high] = of_exponentials(Bounds::new(0.0, 30.0), 10.0).band();
        assert_near(low, 0.4795, 0.002);
        assert_near(high, 1.7085, 0.004);
    }

    #[test]
    fn a_layer_that_no_claim_reaches_has_the_exact_chance_of_that() {
        let score = of_exponentials(Bounds::new(4.0, 9.0), 500.0).score(0.0);
        let expected = 500.0 * (-(-4_f64).exp()).ln_1p();
        assert_near(ln_normal_tail(score), expected, 1e-4);
    }
}
