//! How far out the transform of an annual total must be followed.
//!
//! Claims of nearly one size make the total's density a comb, with a tooth at each multiple of that
//! size. Its transform dies away and then revives at the comb's own frequency, so an inversion that
//! stopped at the first small terms would smooth the teeth away.

use super::frequency::Frequency;
use crate::risk::Risk;
use erlang_core::{Factor, Law, Product, Term};

/// A claim is tight below this squared coefficient of variation, which is that of an Erlang of
/// shape four. Sums of wider claims run together.
const TIGHT_SPREAD: f64 = 0.25;

/// Log scales this close differ only by rounding.
const SAME_STEP: f64 = 1e-9;

/// Two rungs run together while their squared step in log scale, in units of a rung's own squared
/// spread, is below this. A fit stores its rungs at up to 0.9² = 0.81.
const WIDEST_SQUARED_STEP: f64 = 0.85;

/// The rungs with at least this share of the heaviest one's weight count towards a ladder's width.
const BULK_SHARE: f64 = 0.1;

/// The standard deviation taken for a ladder, as a share of the reach of those rungs. A normal
/// curve would give 0.47; less errs towards narrow teeth, which only cost more terms.
const DEVIATION_PER_REACH: f64 = 0.35;

/// A tooth of standard deviation σ has left e^(−24.5) of its transform at this frequency times 1/σ.
const RESOLVING_FREQUENCY: f64 = 7.0;

/// A transform within this of its limit has died for good: well under the inversion's tolerance.
const DEAD_TRANSFORM: f64 = 1e-14;

/// The search for that point starts at this frequency times 1/amount, some sixteen terms into the
/// inversion.
const FIRST_FREQUENCY: f64 = 50.0;

/// Each step of the search multiplies the frequency by this, and so overshoots by at most half.
const FREQUENCY_RATIO: f64 = 1.5;

/// A tight kind of claim, whose multiples are teeth.
struct Tooth {
    mean: f64,
    /// Its variance over its mean. A tooth at x has x times this variance.
    dispersion: f64,
}

pub struct Comb<'a> {
    law: &'a Law,
    count: Frequency,
    /// The probability that the year's total is zero.
    nil: f64,
    teeth: Vec<Tooth>,
}

impl<'a> Comb<'a> {
    pub fn new(risk: &'a Risk, count: Frequency, nil: f64) -> Self {
        let ladders = risk.law.products().chunk_by(is_next_rung);
        let teeth = ladders.flat_map(|ladder| teeth(ladder, risk.total_shift()));
        Self {
            law: &risk.law,
            count,
            nil,
            teeth: teeth.collect(),
        }
    }

    /// An angular frequency beyond which no revival can matter at `amount`.
    pub fn last_revival(&self, amount: f64) -> f64 {
        let resolved = self.resolving_frequency(amount);
        let mut frequency = FIRST_FREQUENCY / amount;
        while frequency < resolved && !self.is_dead_beyond(frequency) {
            frequency *= FREQUENCY_RATIO;
        }
        frequency.min(resolved)
    }

    /// The frequency that resolves the narrowest tooth near `amount`; zero if there is none.
    fn resolving_frequency(&self, amount: f64) -> f64 {
        // Smaller claims than this cannot make up a quarter of the amount in any likely year.
        let columns = self.law.columns().len() as f64;
        let smallest = amount / (4.0 * self.count.ceiling() * columns);

        let relevant = self.teeth.iter().filter(|tooth| tooth.mean >= smallest);
        let least_dispersion = relevant
            .map(|tooth| tooth.dispersion)
            .fold(f64::INFINITY, f64::min);
        RESOLVING_FREQUENCY / (0.5 * amount * least_dispersion).sqrt()
    }

    /// Whether the total's transform stays at its limit from `frequency` on.
    fn is_dead_beyond(&self, frequency: f64) -> bool {
        let of_product = |product: &Product| {
            let bounds = product.factors.iter().map(|own| envelope(own, frequency));
            product.weight.abs() * bounds.product::<f64>()
        };
        let claim_bound: f64 = self.law.products().iter().map(of_product).sum();
        claim_bound < 1.0 && self.count.generating_at(claim_bound) < self.nil + DEAD_TRANSFORM
    }
}

/// A bound on the modulus of a factor's transform that only falls as the frequency rises.
fn envelope(factor: &Factor, frequency: f64) -> f64 {
    let of_term = |term: &Term| {
        let modulus = (1.0 + (frequency * term.scale).powi(2)).powf(-0.5 * f64::from(term.shape));
        term.weight.abs() * modulus
    };
    factor.nil().abs() + factor.terms().iter().map(of_term).sum::<f64>()
}

fn terms(product: &Product) -> impl Iterator<Item = &Term> {
    product.factors.iter().flat_map(Factor::terms)
}

fn ln_scale(product: &Product) -> f64 {
    terms(product).next().map_or(0.0, |term| term.scale.ln())
}

/// Whether `upper` is `lower` with all its scales a little larger. A scale-mixed component is
/// stored as a ladder of such rungs.
fn is_next_rung(lower: &Product, upper: &Product) -> bool {
    let step = ln_scale(upper) - ln_scale(lower);
    let total_shape: f64 = terms(lower).map(|term| f64::from(term.shape)).sum();
    let is_one_step_up = |(below, above): (&Term, &Term)| {
        below.shape == above.shape && ((above.scale / below.scale).ln() - step).abs() < SAME_STEP
    };

    step > 0.0
        && step * step * total_shape < WIDEST_SQUARED_STEP
        && terms(lower).count() == terms(upper).count()
        && terms(lower).zip(terms(upper)).all(is_one_step_up)
}

/// The tight terms of a ladder. Its rungs run together, so they count as their heaviest, widened.
fn teeth(ladder: &[Product], shift: f64) -> Vec<Tooth> {
    let by_weight = |a: &&Product, b: &&Product| a.weight.abs().total_cmp(&b.weight.abs());
    let Some(heaviest) = ladder.iter().max_by(by_weight) else {
        return Vec::new();
    };
    let widening = (DEVIATION_PER_REACH * shorter_reach(ladder, heaviest)).powi(2);

    let mut teeth = Vec::new();
    for term in terms(heaviest) {
        let mean = f64::from(term.shape) * term.scale;
        let spread = 1.0 / f64::from(term.shape) + widening;
        // A fixed part can make any term tight.
        if spread < TIGHT_SPREAD || shift > 0.0 {
            teeth.push(Tooth {
                mean: shift + mean,
                dispersion: mean * mean * spread / (shift + mean),
            });
        }
    }
    teeth
}

/// How far in log scale the bulk of a ladder reaches from its heaviest rung, on the shorter side.
fn shorter_reach(ladder: &[Product], heaviest: &Product) -> f64 {
    let mut upwards = 0.0_f64;
    let mut downwards = 0.0_f64;
    for rung in ladder {
        if rung.weight.abs() >= BULK_SHARE * heaviest.weight.abs() {
            let distance = ln_scale(rung) - ln_scale(heaviest);
            upwards = upwards.max(distance);
            downwards = downwards.max(-distance);
        }
    }
    upwards.min(downwards)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::erlangs;
    use std::f64::consts::TAU;

    fn last_revival(law: Law) -> f64 {
        let risk = Risk::new(law);
        let count = Frequency::poisson(10.0).unwrap();
        Comb::new(&risk, count, count.generating_at(0.0)).last_revival(10.0)
    }

    #[test]
    fn only_tight_claims_are_followed_past_the_frequency_of_their_comb() {
        // Claims of size one revive the transform at each multiple of 2π.
        let tight = erlangs(&[2000], &[1.0 / 2000.0]);
        assert!(last_revival(tight.clone()) > 10.0 * TAU);
        assert_eq!(last_revival(erlangs(&[1], &[1.0])), 0.0);
        assert!(last_revival(tight.mixed_gamma(3.0).unwrap()) < 2.0 * TAU);
    }
}
