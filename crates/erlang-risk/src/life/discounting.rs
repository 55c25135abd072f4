//! Discounted sums over time of the probability that each number of lives survives.
//!
//! With F(t) the probability that a status has failed by t, integration by parts makes its
//! insurance over n years vⁿ·F(n) + δ·∫ vᵗ·F(t) dt. Unlike in 1 − δ·annuity, nothing cancels
//! while the force δ is positive.

use super::survivors::Survivors;
use erlang_core::Error;
use erlang_core::special::integrate;

/// The most years over which annual payments are summed. No life lasts so long, so a sum that needs
/// more is on columns in another unit.
const MOST_YEARS: usize = 5000;

/// An annual sum ends once the discounted chance of any survivor, times the years so far, is below
/// this. The years stand in for the length of the tail that is left out.
const NEGLIGIBLE_REMAINDER: f64 = 1e-13;

/// An integral ends once force × time reaches this: nothing survives a discount of e^(−300), and
/// that is still far from underflow.
const MOST_DISCOUNTING: f64 = 300.0;

/// A discounted probability above this could overflow once it is summed and paid.
const LARGEST_VALUE: f64 = 1e140;

/// The relative tolerance of continuous values, as the documentation promises.
const TOLERANCE: f64 = 1e-9;

/// Present values for each number of survivors, from zero. Under a negative force those of the
/// lowest numbers may be infinite.
pub struct BySurvivors {
    /// One unit a year while exactly that number survive.
    pub annuities: Vec<f64>,
    /// That number's part in the insurance of every status that needs more survivors.
    insurance_parts: Vec<f64>,
    /// The insurance of a status that fails at once, which is the sum of all the parts.
    immediate_insurance: f64,
    is_growing: bool,
}

impl BySurvivors {
    /// One unit a year while at least `count` survive.
    pub fn annuity(&self, count: usize) -> f64 {
        self.annuities[count..].iter().sum()
    }

    /// One unit when fewer than `count` are left.
    pub fn insurance(&self, count: usize) -> f64 {
        let (failed, lasting) = self.insurance_parts.split_at(count);
        let while_failed: f64 = self.annuities[..count].iter().sum();
        if self.annuity(count).is_infinite() {
            f64::INFINITY
        } else if self.is_growing && self.annuity(count) < while_failed {
            // Under a negative force the two terms of a part cancel, so the smaller side is taken.
            self.immediate_insurance - lasting.iter().sum::<f64>()
        } else {
            failed.iter().sum()
        }
    }
}

/// How far the sums over a term must go.
struct Reach {
    /// The sums for fewer survivors than this are left out, and count as infinite.
    fewest: usize,
    /// How much longer a negative force makes the lives' tails count; one under any other.
    stretch: f64,
}

impl Reach {
    fn new(survivors: &Survivors, term: f64) -> Self {
        let growth = -survivors.force;
        if growth <= 0.0 {
            return Self {
                fewest: 0,
                stretch: 1.0,
            };
        }

        let rates = survivors.final_rates();
        let fewest = if term.is_infinite() {
            rates.partition_point(|&rate| rate <= growth)
        } else {
            // Over a term every sum is finite, but that for no survivors is the first to overflow.
            usize::from(growth * term > MOST_DISCOUNTING)
        };
        let stretch = match rates.get(fewest) {
            // Growth takes at most this share from each life's rate, and so lengthens its scale.
            Some(&rate) if rate > growth => 1.0 / (1.0 - growth / rate),
            // The integrand never dies away, so only the term ends the sum.
            Some(_) => f64::INFINITY,
            None => 1.0,
        };
        Self { fewest, stretch }
    }

    /// The probabilities at `duration`, discounted over `years`, with zero for those left out.
    fn discounted(
        &self,
        survivors: &Survivors,
        duration: f64,
        years: f64,
    ) -> Result<Vec<f64>, Error> {
        let mut values = survivors.discounted(duration, years);
        values[..self.fewest].fill(0.0);
        if values.iter().any(|value| value.abs() > LARGEST_VALUE) {
            let why =
                "under this force the values are finite, but too large for a number; raise it";
            return Err(Error::BeyondLimits(why.into()));
        }
        Ok(values)
    }
}

/// Annuities paid continuously, and insurances paid at the moment of failure.
pub fn continuous(survivors: &Survivors, term: f64) -> Result<BySurvivors, Error> {
    let force = survivors.force;
    let reach = Reach::new(survivors, term);
    let discounted = |time: f64| reach.discounted(survivors, time, time);

    let all_dead = survivors.longest_duration() * reach.stretch;
    let end = term.min(all_dead).min(MOST_DISCOUNTING / force.max(0.0));
    let first_break = survivors
        .shortest_spread()
        .min(all_dead)
        .min(1.0 / force.abs());
    let breaks = doubling_breaks(first_break, end);
    let mut annuities = integrate(&breaks, TOLERANCE, discounted)?;

    let mut insurance_parts = Vec::new();
    for (annuity, at_end) in annuities.iter().zip(discounted(end)?) {
        insurance_parts.push(force * annuity + at_end);
    }
    annuities[..reach.fewest].fill(f64::INFINITY);
    Ok(BySurvivors {
        annuities,
        insurance_parts,
        immediate_insurance: 1.0,
        is_growing: force < 0.0,
    })
}

/// 0, `first`, 2·`first`, … and `end`, so that the quadrature looks at every scale of time.
fn doubling_breaks(first: f64, end: f64) -> Vec<f64> {
    let mut breaks = vec![0.0];
    let mut time = first;
    while time < end {
        breaks.push(time);
        time *= 2.0;
    }
    breaks.push(end);
    breaks
}

/// Annuities paid yearly in advance, and insurances paid at the end of the year of failure; `None`
/// if they take more than `MOST_YEARS`.
///
/// By years an insurance is vⁿ·F(term) + (1 − v)·Σ vᵏ·F(k), over the anniversaries inside the term.
pub fn annual(survivors: &Survivors, term: f64) -> Result<Option<BySurvivors>, Error> {
    let force = survivors.force;
    let reach = Reach::new(survivors, term);
    let discount_rate = -(-force).exp_m1();
    let mut values = BySurvivors {
        annuities: reach.discounted(survivors, 0.0, 0.0)?,
        insurance_parts: vec![0.0; survivors.lives + 1],
        immediate_insurance: (-force).exp(),
        is_growing: force < 0.0,
    };
    values.annuities[..reach.fewest].fill(f64::INFINITY);

    // Growth can lift a rare and long life back from nothing, until that passes its mean.
    let fewest_years = match values.is_growing {
        true => survivors.longest_mean() * reach.stretch,
        false => 0.0,
    };
    for year in 1..=MOST_YEARS {
        let end = year as f64;
        let discounted = reach.discounted(survivors, term.min(end), end)?;
        let any_alive: f64 = discounted[1..].iter().sum();
        if end >= term || (end >= fewest_years && end * any_alive < NEGLIGIBLE_REMAINDER) {
            add_scaled(&mut values.insurance_parts, 1.0, &discounted);
            return Ok(Some(values));
        }
        add_scaled(&mut values.insurance_parts, discount_rate, &discounted);
        add_scaled(&mut values.annuities, 1.0, &discounted);
    }
    Ok(None)
}

fn add_scaled(sums: &mut [f64], weight: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += weight * value;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, erlangs};

    #[test]
    fn a_constant_force_of_mortality_gives_the_textbook_values() -> Result<(), Error> {
        let mortality = 0.04;
        let law = erlangs(&[1], &[1.0 / mortality]);

        for force in [0.06, -0.01, -0.03] {
            let survivors = Survivors::new(&law, &[], force)?;
            for term in [10.0, 200.0, f64::INFINITY] {
                let ended = 1.0 - (-(mortality + force) * term).exp();

                let values = continuous(&survivors, term)?;
                let annuity = ended / (mortality + force);
                assert_close(values.annuity(1), annuity, 1e-9);
                assert_close(values.insurance(1), mortality * annuity, 1e-9);

                let values = annual(&survivors, term)?.unwrap();
                let annuity_due = ended / (1.0 - (-(mortality + force)).exp());
                let yearly_cost = (-force).exp() * (1.0 - (-mortality).exp());
                assert_close(values.annuity(1), annuity_due, 1e-12);
                assert_close(values.insurance(1), yearly_cost * annuity_due, 1e-12);
            }
        }
        Ok(())
    }

    #[test]
    fn growth_that_outruns_one_life_leaves_the_joint_life_and_any_term_finite() -> Result<(), Error>
    {
        let law = erlangs(&[1, 1], &[1.0, 0.5]);
        let survivors = Survivors::new(&law, &[], -2.997)?;

        let whole_life = continuous(&survivors, f64::INFINITY)?;
        assert_eq!(
            [whole_life.annuity(1), whole_life.insurance(1)],
            [f64::INFINITY; 2]
        );
        assert_close(whole_life.annuity(2), 1.0 / 0.003, 1e-9);
        assert_close(whole_life.insurance(2), 3.0 / 0.003, 1e-9);

        let grown = |rate: f64| f64::exp_m1(4.0 * (2.997 - rate)) / (2.997 - rate);
        let last_survivor = grown(1.0) + grown(2.0) - grown(3.0);
        assert_close(continuous(&survivors, 4.0)?.annuity(1), last_survivor, 1e-9);
        assert!(matches!(
            continuous(&survivors, 1e3),
            Err(Error::BeyondLimits(_))
        ));
        Ok(())
    }

    #[test]
    fn a_sum_over_too_many_years_is_left_out() -> Result<(), Error> {
        let law = erlangs(&[1], &[1e4]);
        assert!(annual(&Survivors::new(&law, &[], 0.0)?, f64::INFINITY)?.is_none());
        Ok(())
    }
}
