//! The number of lives that survive each duration.
//!
//! Given a component the lives are independent, so that number is Poisson-binomial, and the work
//! grows only as the square of the number of lives.

use erlang_core::special::{LogSum, erlang_ln_tails, running_sums_from_zero};
use erlang_core::{Error, Factor, Law, Term};

/// Below this chance of reaching the ages, the model says nothing that data could support.
const RAREST: f64 = 1e-12;

/// A product of less weight than this, given the ages, cannot show in any value, unless a negative
/// force makes it grow.
const NEGLIGIBLE_WEIGHT: f64 = 1e-30;

/// The probability of death is a difference of two survival probabilities while it is this share
/// of the larger, so that at most three digits cancel.
const LEAST_SHARE_DEAD: f64 = 1e-3;

/// Stands for ln 0, where −∞ would make NaN of a difference of logs.
const LN_NOTHING: f64 = -1e300;

/// The probabilities that one life has died and that it has not. Neither is found as one minus the
/// other, so a small one keeps its digits.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fate {
    pub dead: f64,
    pub alive: f64,
}

/// One life within one product of the law.
struct Life<'a> {
    age_at_death: &'a Factor,
    /// The age reached, if the life is conditioned on one.
    age: Option<f64>,
    /// The log of the unit in which its probabilities are held, so that those at a great age do
    /// not underflow.
    ln_unit: f64,
    /// The probability of reaching the age, in that unit.
    reached: f64,
}

impl<'a> Life<'a> {
    fn new(age_at_death: &'a Factor, age: Option<f64>) -> Self {
        let mut life = Self {
            age_at_death,
            age,
            ln_unit: 0.0,
            reached: age_at_death.mass(),
        };
        if let Some(age) = age {
            let ln_size = |term: &Term| {
                let (_, ln_survival) = erlang_ln_tails(term.shape, age / term.scale);
                term.weight.abs().ln() + ln_survival
            };
            let ln_sizes = age_at_death.terms().iter().map(ln_size);
            life.ln_unit = ln_sizes.fold(LN_NOTHING, f64::max);
            life.reached = life.in_unit(age_at_death.survival_sum(age));
        }
        life
    }

    fn in_unit(&self, sum: LogSum) -> f64 {
        let (sign, ln) = sum.signed_ln();
        sign * (ln - self.ln_unit).exp()
    }

    /// The probability of surviving `duration` as (sign, log of its size), which never underflows.
    fn ln_alive(&self, duration: f64) -> (f64, f64) {
        let age = self.age.unwrap_or(0.0) + duration;
        let (sign, ln) = self.age_at_death.survival_sum(age).signed_ln();
        (sign, ln - self.ln_unit)
    }

    /// The force of mortality at great ages; infinite for a life that ends at birth.
    fn final_mortality(&self) -> f64 {
        let slowest = self.age_at_death.terms().last();
        slowest.map_or(f64::INFINITY, |term| 1.0 / term.scale)
    }

    fn fate(&self, duration: f64) -> Fate {
        let Some(age) = self.age else {
            let tails = self.age_at_death.tail_sums(duration);
            let [dead, alive] = tails.map(|tail| self.in_unit(tail));
            return Fate { dead, alive };
        };

        let alive = self.in_unit(self.age_at_death.survival_sum(age + duration));
        let difference = self.reached - alive;
        let keeps_digits = difference.abs() > LEAST_SHARE_DEAD * self.reached.abs();
        let dead = if keeps_digits || duration == 0.0 {
            difference
        } else {
            // Starting just above zero leaves out the lives that ended at birth.
            let from = age.max(f64::MIN_POSITIVE);
            self.in_unit(self.age_at_death.between_sum(from, age + duration))
        };
        Fate { dead, alive }
    }
}

/// One product of the law, given that every life has reached its age.
struct IndependentLives<'a> {
    weight: f64,
    lives: Vec<Life<'a>>,
}

impl IndependentLives<'_> {
    /// Fills `by_count` with the weighted probability of each number of survivors, by adding one
    /// life at a time.
    fn count_survivors(&self, duration: f64, by_count: &mut [f64]) {
        by_count.fill(0.0);
        by_count[0] = self.weight;
        for (added, life) in self.lives.iter().enumerate() {
            let Fate { dead, alive } = life.fate(duration);
            for count in (1..=added + 1).rev() {
                by_count[count] = by_count[count] * dead + by_count[count - 1] * alive;
            }
            by_count[0] *= dead;
        }
    }

    /// The same in logs, for probabilities that underflow before a negative force makes them grow.
    fn count_survivors_in_logs(&self, duration: f64) -> Vec<LogSum> {
        let mut by_count = vec![LogSum::default()];
        by_count[0].add(self.weight, 0.0);
        for life in &self.lives {
            let dead = life.fate(duration).dead;
            let (alive_sign, ln_alive) = life.ln_alive(duration);

            let mut with_life = vec![LogSum::default(); by_count.len() + 1];
            for (count, &among_others) in by_count.iter().enumerate() {
                with_life[count].add_multiple(dead, 0.0, among_others);
                with_life[count + 1].add_multiple(alive_sign, ln_alive, among_others);
            }
            by_count = with_life;
        }
        by_count
    }
}

pub struct Survivors<'a> {
    products: Vec<IndependentLives<'a>>,
    pub lives: usize,
    /// The force of interest.
    pub force: f64,
}

impl<'a> Survivors<'a> {
    /// Conditions on every life having reached its age, unless `ages` is empty.
    pub fn new(law: &'a Law, ages: &[f64], force: f64) -> Result<Self, Error> {
        let least_weight = if force < 0.0 { 0.0 } else { NEGLIGIBLE_WEIGHT };
        let ln_reached = ln_probability_of_reaching(law, ages)?;

        let mut products = Vec::new();
        for product in law.products() {
            let mut lives = Vec::new();
            for (place, factor) in product.factors.iter().enumerate() {
                lives.push(Life::new(factor, ages.get(place).copied()));
            }

            let ln_unit: f64 = lives.iter().map(|life| life.ln_unit).sum();
            let weight = product.weight * (ln_unit - ln_reached).exp();
            if weight.abs() > least_weight {
                products.push(IndependentLives { weight, lives });
            }
        }
        Ok(Self {
            products,
            lives: law.columns().len(),
            // Adding zero turns −0 into 0.
            force: force + 0.0,
        })
    }

    /// The probability that exactly 0, 1, 2, … lives survive `duration`.
    pub fn exactly(&self, duration: f64) -> Vec<f64> {
        let mut totals = vec![0.0; self.lives + 1];
        let mut by_count = vec![0.0; self.lives + 1];
        for product in &self.products {
            product.count_survivors(duration, &mut by_count);
            for (total, own) in totals.iter_mut().zip(&by_count) {
                *total += own;
            }
        }
        totals
    }

    /// The same probabilities, discounted over `years`.
    pub fn discounted(&self, duration: f64, years: f64) -> Vec<f64> {
        let ln_discount = -self.force * years;
        if self.force >= 0.0 {
            let discount = ln_discount.exp();
            return self
                .exactly(duration)
                .iter()
                .map(|own| own * discount)
                .collect();
        }

        let mut totals = vec![LogSum::default(); self.lives + 1];
        for product in &self.products {
            let by_count = product.count_survivors_in_logs(duration);
            for (total, own) in totals.iter_mut().zip(by_count) {
                total.add_multiple(1.0, ln_discount, own);
            }
        }
        totals.into_iter().map(LogSum::value).collect()
    }

    /// The rate at which the probability of exactly 0, 1, 2, … survivors falls in the end: the
    /// least sum of the final mortalities of so many lives, in any product.
    pub fn final_rates(&self) -> Vec<f64> {
        let mut least = vec![f64::INFINITY; self.lives + 1];
        for product in &self.products {
            let mut rates: Vec<f64> = product.lives.iter().map(Life::final_mortality).collect();
            rates.sort_by(f64::total_cmp);
            for (least, sum) in least.iter_mut().zip(running_sums_from_zero(rates)) {
                *least = least.min(sum);
            }
        }
        least
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        let lives = self.products.iter().flat_map(|product| &product.lives);
        lives.flat_map(|life| life.age_at_death.terms())
    }

    /// A duration over which little happens: the smallest standard deviation of any term.
    pub fn shortest_spread(&self) -> f64 {
        let deviation = |term: &Term| term.scale * f64::from(term.shape).sqrt();
        self.terms().map(deviation).fold(f64::MAX, f64::min)
    }

    /// The largest mean of any term.
    pub fn longest_mean(&self) -> f64 {
        let mean = |term: &Term| term.scale * f64::from(term.shape);
        self.terms().map(mean).fold(0.0, f64::max)
    }

    /// A duration by which all lives have ended: ten standard deviations past any term's mean, and
    /// then fifty scales for the exponential tail of a small shape.
    pub fn longest_duration(&self) -> f64 {
        let end = |term: &Term| {
            let shape = f64::from(term.shape);
            term.scale * (shape + 10.0 * shape.sqrt() + 50.0)
        };
        self.terms().map(end).fold(f64::MIN_POSITIVE, f64::max)
    }
}

fn ln_probability_of_reaching(law: &Law, ages: &[f64]) -> Result<f64, Error> {
    if ages.is_empty() {
        return Ok(0.0);
    }
    let ln_reached = law.ln_survival(ages)?;
    if ln_reached < RAREST.ln() {
        let lives = law.columns().iter().zip(ages);
        let named: Vec<String> = lives.map(|(name, age)| format!("{name} {age}")).collect();
        return Err(Error::Undefined(format!(
            "nobody reaches the ages {} under this model (the chance is below {RAREST:e}); check \
             their order and unit",
            named.join(", ")
        )));
    }
    Ok(ln_reached)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, erlangs};

    #[test]
    fn like_exponential_lives_are_binomial_at_any_age_and_duration() -> Result<(), Error> {
        let law = erlangs(&[1, 1, 1], &[10.0; 3]);
        for ages in [&[][..], &[5.0, 60.0, 150.0]] {
            let survivors = Survivors::new(&law, ages, 0.0)?;
            for duration in [1e-4, 7.0, 300.0] {
                let alive = f64::exp(-duration / 10.0);
                let dead = -f64::exp_m1(-duration / 10.0);
                let found = survivors.exactly(duration);
                assert_close(found[0], dead.powi(3), 1e-8);
                assert_close(found[1], 3.0 * dead * dead * alive, 1e-8);
                assert_close(found[3], alive.powi(3), 1e-8);
            }
        }
        Ok(())
    }

    #[test]
    fn growth_lifts_a_probability_that_would_underflow() -> Result<(), Error> {
        let law = erlangs(&[1, 1], &[1.0, 0.5]);
        let survivors = Survivors::new(&law, &[], -2.999)?;
        assert_eq!(survivors.final_rates(), [0.0, 1.0, 3.0]);
        assert_close(survivors.discounted(1e3, 1e3)[2], f64::exp(-1.0), 1e-11);
        Ok(())
    }
}
