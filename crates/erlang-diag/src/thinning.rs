//! From weighted rows to single claims, with a random sample where there are too many.

use erlang_core::Observations;
use erlang_core::random::Stream;
use rand::Rng;
use rand_distr::{Binomial, Distribution};

/// The row of each claim, thinned at random to about `most`. A fractional weight rounds at random.
pub fn claim_rows(claims: &Observations, most: f64, random: &mut Stream) -> Vec<u32> {
    let kept_share = (most / claims.count()).min(1.0);
    let mut rows = Vec::new();
    for row in 0..claims.rows() {
        let count = round_at_random(claims.weight(row), random);
        let kept = match count {
            _ if kept_share == 1.0 => count,
            // The usual row is spared the cost of setting up a binomial law.
            1 => random.random_bool(kept_share).into(),
            _ => binomial(count, kept_share, random),
        };
        rows.extend(std::iter::repeat_n(row as u32, kept as usize));
    }
    rows
}

/// How many of `count` claims are picked when each has the chance `share`, between zero and one.
pub fn binomial(count: u64, share: f64, random: &mut Stream) -> u64 {
    let law = Binomial::new(count, share).expect("the share is a probability");
    law.sample(random)
}

/// A whole number whose mean is `weight`.
fn round_at_random(weight: f64, random: &mut Stream) -> u64 {
    let rounds_up = weight.fract() > 0.0 && random.random_bool(weight.fract());
    weight as u64 + u64::from(rounds_up)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::weighted_claims;
    use erlang_core::random::stream;

    #[test]
    fn a_whole_weight_repeats_its_row() {
        let claims = weighted_claims(&[2.0, 0.0, 1.0]);
        assert_eq!(claim_rows(&claims, 10.0, &mut stream(1, 0)), [0, 0, 2]);
    }

    #[test]
    fn every_claim_has_the_same_chance_of_being_kept() {
        let weights = [0.5, 1.0, 3.5];
        let claims = weighted_claims(&weights.repeat(10_000));
        let rows = claim_rows(&claims, 10_000.0, &mut stream(1, 0));
        for (kind, weight) in weights.into_iter().enumerate() {
            let kept = rows.iter().filter(|&&row| row as usize % 3 == kind).count();
            let expected = 2000.0 * weight;
            assert!((kept as f64 - expected).abs() < 4.0 * expected.sqrt());
        }
    }
}
