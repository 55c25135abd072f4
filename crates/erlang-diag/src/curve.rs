//! A model's distribution function as a piecewise Chebyshev series, so that scoring a million
//! claims costs a few hundred evaluations of the model.

use erlang_core::Error;
use erlang_core::special::ln_add;
use rayon::prelude::*;
use std::f64::consts::PI;

const DEGREE: usize = 12;
const MOST_PANELS: usize = 80;
/// Log odds beyond this count as this: the probability has underflowed.
pub const MOST_ODDS: f64 = 700.0;

pub fn chance(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

pub fn log_odds(chance: f64) -> f64 {
    (chance / (1.0 - chance)).ln()
}

/// (ln u, ln(1 − u)) from the log odds of u.
pub fn ln_sides(log_odds: f64) -> (f64, f64) {
    let both = (-log_odds.abs()).exp().ln_1p();
    (log_odds.min(0.0) - both, -log_odds.max(0.0) - both)
}

/// The log odds of the probability that lies `share` of the way from `low` to `high`.
pub fn between(low: f64, high: f64, share: f64) -> f64 {
    let (low, high, near, far) = (ln_sides(low), ln_sides(high), (-share).ln_1p(), share.ln());
    (ln_add(near + low.0, far + high.0) - ln_add(near + low.1, far + high.1))
        .clamp(-MOST_ODDS, MOST_ODDS)
}

#[derive(Debug, Clone)]
struct Panel {
    low: f64,
    high: f64,
    series: [f64; DEGREE + 1],
    /// The size of the last coefficients, in tolerances.
    roughness: f64,
}

impl Panel {
    fn new(
        low: f64,
        high: f64,
        tolerance: f64,
        odds: &(impl Fn(f64) -> Result<f64, Error> + Sync),
    ) -> Result<Self, Error> {
        let angle = |i: usize| PI * (i as f64 + 0.5) / (DEGREE + 1) as f64;
        let node = |i: usize| odds(0.5 * (low + high) + 0.5 * (high - low) * angle(i).cos());
        let values = (0..=DEGREE)
            .into_par_iter()
            .map(node)
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<Vec<_>, _>>()?;
        let sum = |k: usize| {
            values
                .iter()
                .enumerate()
                .map(|(i, value)| value * (k as f64 * angle(i)).cos())
                .sum::<f64>()
        };
        let series: [f64; DEGREE + 1] =
            std::array::from_fn(|k| sum(k) * if k == 0 { 1.0 } else { 2.0 } / (DEGREE + 1) as f64);
        // Far out in a tail the same error in the log odds is a far smaller one in probability.
        let nearest = values
            .iter()
            .fold(f64::INFINITY, |least, value| least.min(value.abs()));
        let allowed = (tolerance * (0.25 * nearest.exp()).max(1.0)).min(tolerance + 1e-4 * nearest);
        Ok(Self {
            low,
            high,
            series,
            roughness: (series[DEGREE].abs() + series[DEGREE - 1].abs()) / allowed,
        })
    }

    fn at(&self, place: f64) -> f64 {
        let x = (2.0 * place - self.low - self.high) / (self.high - self.low);
        let (next, after) = self.series[1..]
            .iter()
            .rev()
            .fold((0.0, 0.0), |(a, b), term| (term + 2.0 * x * a - b, a));
        self.series[0] + x * next - after
    }
}

/// The range in which amounts are seen, and the mass on its lower end.
#[derive(Debug, Clone, Copy)]
pub struct Support {
    pub low: f64,
    pub high: f64,
    pub nil: f64,
}

impl Support {
    /// Stretches the range over the whole line, on which the log odds are nearly straight.
    fn place(&self, amount: f64) -> f64 {
        let above = amount - self.low;
        (above / (1.0 - above / (self.high - self.low))).ln()
    }

    fn amount(&self, place: f64) -> f64 {
        self.low + 1.0 / ((-place).exp() + 1.0 / (self.high - self.low))
    }
}

#[derive(Debug, Clone)]
pub struct Curve {
    pub support: Support,
    panels: Vec<Panel>,
}

impl Curve {
    /// Interpolates `odds`, the log odds of the law without its mass, over the amounts `seen` and at
    /// least until they pass ±`reach`.
    pub fn new(
        support: Support,
        seen: (f64, f64),
        reach: f64,
        tolerance: f64,
        odds: impl Fn(f64) -> Result<f64, Error> + Sync,
    ) -> Result<Self, Error> {
        // A law that is all on its mass has no odds, and any will do.
        let bounded = |odds: f64| {
            if odds.is_nan() {
                -MOST_ODDS
            } else {
                odds.clamp(-MOST_ODDS, MOST_ODDS)
            }
        };
        let odds = |place: f64| odds(support.amount(place)).map(bounded);
        let inside = |amount: f64| Some(support.place(amount)).filter(|place| place.is_finite());
        let start = inside(seen.0).or(inside(seen.1)).unwrap_or(0.0);
        let (mut low, mut high) = (start, inside(seen.1).unwrap_or(start));
        let first_step = (0.1 * (high - low)).max(1e-3);
        for (end, sign) in [(&mut low, -1.0), (&mut high, 1.0)] {
            let mut step = first_step;
            *end += 0.01 * sign * step;
            while step < 400.0 && sign * odds(*end)? < reach {
                (*end, step) = (*end + sign * step, 1.5 * step);
            }
        }
        let middle = 0.5 * (low + high);
        let mut panels = vec![
            Panel::new(low, middle, tolerance, &odds)?,
            Panel::new(middle, high, tolerance, &odds)?,
        ];
        while panels.len() < MOST_PANELS {
            let need = |i: usize| panels[i].roughness.ln() * (panels[i].high - panels[i].low);
            let worst = (0..panels.len())
                .max_by(|&a, &b| need(a).total_cmp(&need(b)))
                .filter(|&i| need(i) > 0.0);
            let Some(worst) = worst else { break };
            let Panel { low, high, .. } = panels[worst];
            let middle = 0.5 * (low + high);
            panels[worst] = Panel::new(middle, high, tolerance, &odds)?;
            panels.insert(worst, Panel::new(low, middle, tolerance, &odds)?);
        }
        Ok(Self { support, panels })
    }

    fn ends(&self) -> (f64, f64) {
        (self.panels[0].low, self.panels[self.panels.len() - 1].high)
    }

    fn at_place(&self, place: f64) -> f64 {
        let within = place.clamp(self.ends().0, self.ends().1);
        let odds = self.panels[self.panels.partition_point(|panel| panel.high < within)].at(within)
            + place
            - within;
        if self.support.nil == 0.0 {
            return odds;
        }
        let ((below, above), live) = (ln_sides(odds), (-self.support.nil).ln_1p());
        ln_add(self.support.nil.ln(), live + below) - live - above
    }

    /// The log odds of P(X ≤ amount).
    pub fn odds(&self, amount: f64) -> f64 {
        match amount {
            _ if amount <= self.support.low => log_odds(self.support.nil),
            _ if amount >= self.support.high => f64::INFINITY,
            _ => self.at_place(self.support.place(amount)),
        }
    }

    /// The log odds just below and at an amount, or at the two ends of an interval.
    pub fn odds_of(&self, (low, high): (f64, f64)) -> (f64, f64) {
        let below = if low <= self.support.low {
            f64::NEG_INFINITY
        } else {
            self.odds(low)
        };
        (
            below,
            if low == high && low > self.support.low {
                below
            } else {
                self.odds(high)
            },
        )
    }

    pub fn survival(&self, amount: f64) -> f64 {
        chance(-self.odds(amount))
    }

    /// The amount with these log odds.
    pub fn amount(&self, odds: f64) -> f64 {
        if odds <= log_odds(self.support.nil) {
            return self.support.low;
        }
        let (mut low, mut high) = (self.ends().0 - 3.0, self.ends().1 + 3.0);
        for _ in 0..44 {
            let middle = 0.5 * (low + high);
            *(if self.at_place(middle) < odds {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        self.support.amount(0.5 * (low + high))
    }
}
