//! The number of lives that survive each duration. Given a component it is Poisson-binomial.

use erlang_core::special::{LogSum, erlang_ln_tails};
use erlang_core::{Error, Factor, Law};

/// Below this chance of reaching the ages, the model says nothing that data could support.
const RAREST: f64 = 1e-12;

struct Life<'a> {
    factor: &'a Factor,
    age: Option<f64>,
    /// The log of the unit in which its probabilities are held.
    ln_unit: f64,
    /// The probability of reaching the age, in that unit.
    start: f64,
}

impl Life<'_> {
    fn in_unit(&self, sum: LogSum) -> f64 {
        let (sign, ln) = sum.signed_ln();
        sign * (ln - self.ln_unit).exp()
    }

    /// (dead, alive) after `duration`.
    fn fate(&self, duration: f64) -> (f64, f64) {
        let Some(age) = self.age else {
            return self
                .factor
                .tail_sums(duration)
                .map(|sum| self.in_unit(sum))
                .into();
        };
        let alive = self.in_unit(self.factor.survival_sum(age + duration));
        match self.start - alive {
            dead if dead.abs() > 1e-3 * self.start.abs() || duration == 0.0 => (dead, alive),
            _ => (
                self.in_unit(
                    self.factor
                        .between_sum(age.max(f64::MIN_POSITIVE), age + duration),
                ),
                alive,
            ),
        }
    }
}

pub struct Survivors<'a> {
    products: Vec<(f64, Vec<Life<'a>>)>,
    pub lives: usize,
}

impl<'a> Survivors<'a> {
    pub fn new(law: &'a Law, ages: &[f64]) -> Result<Self, Error> {
        let life = |(j, factor): (usize, &'a Factor)| {
            let Some(&age) = ages.get(j) else {
                return Life {
                    factor,
                    age: None,
                    ln_unit: 0.0,
                    start: factor.mass(),
                };
            };
            let sizes = factor
                .terms()
                .iter()
                .map(|t| t.weight.abs().ln() + erlang_ln_tails(t.shape, age / t.scale).1);
            let life = Life {
                factor,
                age: Some(age),
                ln_unit: sizes.fold(-1e300, f64::max),
                start: 0.0,
            };
            Life {
                start: life.in_unit(factor.survival_sum(age)),
                ..life
            }
        };
        let ln_reached = if ages.is_empty() {
            0.0
        } else {
            law.ln_survival(ages)?
        };
        if ln_reached < RAREST.ln() {
            let ages: Vec<String> = law
                .columns()
                .iter()
                .zip(ages)
                .map(|(name, age)| format!("{name} {age}"))
                .collect();
            return Err(Error::Undefined(format!(
                "nobody reaches the ages {} under this model (the chance is below {RAREST:e}); check their order and unit",
                ages.join(", ")
            )));
        }
        let mut products = Vec::new();
        for product in law.products() {
            let lives: Vec<Life> = product.factors.iter().enumerate().map(life).collect();
            let weight = product.weight
                * (lives.iter().map(|life| life.ln_unit).sum::<f64>() - ln_reached).exp();
            products.extend((weight.abs() > 1e-30).then_some((weight, lives)));
        }
        Ok(Self {
            products,
            lives: law.columns().len(),
        })
    }

    /// The probability that exactly 0, 1, 2, … lives survive `duration`.
    pub fn exactly(&self, duration: f64) -> Vec<f64> {
        let (mut total, mut own) = (vec![0.0; self.lives + 1], vec![0.0; self.lives + 1]);
        for (weight, lives) in &self.products {
            own.fill(0.0);
            own[0] = *weight;
            for (seen, life) in lives.iter().enumerate() {
                let (dead, alive) = life.fate(duration);
                (1..=seen + 1)
                    .rev()
                    .for_each(|r| own[r] = own[r] * dead + own[r - 1] * alive);
                own[0] *= dead;
            }
            total
                .iter_mut()
                .zip(&own)
                .for_each(|(total, own)| *total += own);
        }
        total
    }

    /// A duration over which little happens, and one by which all lives have ended.
    pub fn time_scales(&self) -> (f64, f64) {
        let terms = || {
            self.products
                .iter()
                .flat_map(|product| &product.1)
                .flat_map(|life| life.factor.terms())
        };
        let end = |shape: f64, scale: f64| scale * (shape + 10.0 * shape.sqrt() + 50.0);
        let first = terms()
            .map(|term| term.scale * f64::from(term.shape).sqrt())
            .fold(f64::MAX, f64::min);
        let last = terms()
            .map(|term| end(term.shape.into(), term.scale))
            .fold(f64::MIN_POSITIVE, f64::max);
        (first.min(last), last)
    }
}
