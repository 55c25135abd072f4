//! Discounted sums over time of the probability that each number of lives survives.
//!
//! With F(t) the probability that a status has failed by t, integration by parts makes its
//! insurance over n years vⁿ·F(n) + δ·∫ vᵗ·F(t) dt. Unlike in 1 − δ·annuity, nothing cancels.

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

/// The relative tolerance of continuous values, as the documentation promises.
const TOLERANCE: f64 = 1e-9;

/// Present values for each number of survivors, from zero.
pub struct BySurvivors {
    /// One unit a year while exactly that number survive.
    pub annuities: Vec<f64>,
    /// That number's part in the insurance of every status that needs more survivors.
    pub insurance_parts: Vec<f64>,
}

/// Annuities paid continuously, and insurances paid at the moment of failure.
pub fn continuous(survivors: &Survivors, force: f64, term: f64) -> Result<BySurvivors, Error> {
    let discounted = |time: f64| -> Vec<f64> {
        let discount = (-force * time).exp();
        let probabilities = survivors.exactly(time);
        probabilities.iter().map(|own| own * discount).collect()
    };

    let all_dead = survivors.longest_duration();
    let end = term.min(all_dead).min(MOST_DISCOUNTING / force);
    let first_break = survivors.shortest_spread().min(all_dead).min(1.0 / force);
    let breaks = doubling_breaks(first_break, end);
    let annuities = integrate(&breaks, TOLERANCE, |time| Ok(discounted(time)))?;

    let mut insurance_parts = Vec::new();
    for (annuity, at_end) in annuities.iter().zip(discounted(end)) {
        insurance_parts.push(force * annuity + at_end);
    }
    Ok(BySurvivors {
        annuities,
        insurance_parts,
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
pub fn annual(survivors: &Survivors, force: f64, term: f64) -> Option<BySurvivors> {
    let mut values = BySurvivors {
        annuities: vec![0.0; survivors.lives + 1],
        insurance_parts: vec![0.0; survivors.lives + 1],
    };
    let discount_rate = -(-force).exp_m1();

    let mut probabilities = survivors.exactly(0.0);
    for year in 0..MOST_YEARS {
        let start = year as f64;
        let start_discount = (-force * start).exp();
        add_scaled(&mut values.annuities, start_discount, &probabilities);

        let end = start + 1.0;
        let end_discount = (-force * end).exp();
        probabilities = survivors.exactly(term.min(end));
        let any_alive: f64 = probabilities[1..].iter().sum();
        if end >= term || end_discount * end * any_alive < NEGLIGIBLE_REMAINDER {
            add_scaled(&mut values.insurance_parts, end_discount, &probabilities);
            return Some(values);
        }
        let weight = end_discount * discount_rate;
        add_scaled(&mut values.insurance_parts, weight, &probabilities);
    }
    None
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
        let force = 0.06;
        let law = erlangs(&[1], &[1.0 / mortality]);
        let survivors = Survivors::new(&law, &[])?;

        for term in [10.0, f64::INFINITY] {
            let ended = 1.0 - (-(mortality + force) * term).exp();

            let values = continuous(&survivors, force, term)?;
            let annuity = ended / (mortality + force);
            assert_close(values.annuities[1], annuity, 1e-9);
            assert_close(values.insurance_parts[0], mortality * annuity, 1e-9);

            let values = annual(&survivors, force, term).unwrap();
            let annuity_due = ended / (1.0 - (-(mortality + force)).exp());
            let yearly_cost = (-force).exp() * (1.0 - (-mortality).exp());
            assert_close(values.annuities[1], annuity_due, 1e-12);
            assert_close(values.insurance_parts[0], yearly_cost * annuity_due, 1e-12);
        }
        Ok(())
    }

    #[test]
    fn a_sum_over_too_many_years_is_left_out() -> Result<(), Error> {
        let law = erlangs(&[1], &[1e4]);
        assert!(annual(&Survivors::new(&law, &[])?, 0.0, f64::INFINITY).is_none());
        Ok(())
    }
}
