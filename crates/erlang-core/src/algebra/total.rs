//! The law of the sum of a [`Law`](crate::Law)'s columns.

use super::sum::{Measure, Sum};
use super::{Factor, Product};
use crate::Error;
use crate::special::decreasing_root;

/// `weight` times the law of `stretch` times a shared sum.
#[derive(Debug)]
struct Piece {
    weight: f64,
    stretch: f64,
    sum: usize,
}

/// The law of a sum of columns, accurate to about 1e-9 however far apart the scales lie.
///
/// A method fails with [`Error::BeyondLimits`] rather than return a rough number.
#[derive(Debug)]
pub struct Total {
    sums: Vec<Sum>,
    /// By falling mean, so that the pieces that make the upper tail come first.
    pieces: Vec<Piece>,
    /// The share of a result that each piece may be off by.
    slack: f64,
}

/// The ratio of the scales of `next` to those of `base`, if they differ in nothing else.
fn stretch_between(base: &[Factor], next: &[Factor]) -> Option<f64> {
    let mut stretch = None;
    if base.len() != next.len() {
        return None;
    }
    for (a, b) in base.iter().zip(next) {
        if a.nil != b.nil || a.terms.len() != b.terms.len() {
            return None;
        }
        for (a, b) in a.terms.iter().zip(&b.terms) {
            let ratio = b.scale / a.scale;
            if (a.shape, a.weight) != (b.shape, b.weight)
                || (ratio / *stretch.get_or_insert(ratio) - 1.0).abs() > 1e-14
            {
                return None;
            }
        }
    }
    stretch
}

impl Total {
    pub(crate) fn new(products: &[Product]) -> Self {
        let (mut sums, mut pieces) = (Vec::<Sum>::new(), Vec::new());
        for product in products {
            let Product {
                mut weight,
                mut factors,
            } = product.clone();
            for factor in factors
                .iter_mut()
                .filter(|factor| factor.nil == 0.0 && factor.terms.len() == 1)
            {
                weight *= std::mem::replace(&mut factor.terms[0].weight, 1.0);
            }
            weight *= factors
                .iter()
                .filter(|factor| factor.terms.is_empty())
                .map(|factor| factor.nil)
                .product::<f64>();
            factors.retain(|factor| !factor.terms.is_empty());
            // The rungs of a scale-mixed component follow one another and share one series.
            let stretch = sums
                .last()
                .and_then(|last| stretch_between(&last.factors, &factors));
            match sums.last_mut().filter(|_| stretch.is_some()) {
                Some(last) => last.uses += 1,
                None => sums.push(Sum::new(factors)),
            }
            pieces.push(Piece {
                weight,
                stretch: stretch.unwrap_or(1.0),
                sum: sums.len() - 1,
            });
        }
        let mean = |piece: &Piece| piece.stretch * sums[piece.sum].mean.abs();
        pieces.sort_by(|a, b| mean(b).total_cmp(&mean(a)));
        Self {
            sums,
            pieces,
            slack: 1e-13,
        }
    }

    /// The same law to about five digits, which is enough to plot and test by.
    #[doc(hidden)]
    pub fn roughly(self) -> Self {
        Self {
            slack: 1e-6,
            ..self
        }
    }

    fn add_up(&self, value: impl Fn(&Sum, f64) -> f64) -> f64 {
        self.pieces
            .iter()
            .map(|piece| piece.weight * value(&self.sums[piece.sum], piece.stretch))
            .sum()
    }

    fn at(&self, measure: Measure, x: f64) -> Result<f64, Error> {
        Error::require(!x.is_nan(), "the amount", x, "a number")?;
        if x <= 0.0 || x == f64::INFINITY {
            let mass = self.add_up(|sum, _| sum.mass);
            let below = if x == 0.0 {
                self.nil()
            } else {
                mass * f64::from(x > 0.0)
            };
            return Ok(match measure {
                Measure::Cdf => below,
                Measure::Survival => mass - below,
                Measure::StopLoss if x <= 0.0 => self.mean() - x * mass,
                _ => 0.0,
            });
        }
        let mut total = 0.0_f64;
        for place in 0..self.pieces.len() {
            let piece = &self.pieces[if measure == Measure::Cdf {
                self.pieces.len() - 1 - place
            } else {
                place
            }];
            let (unit, least) = match measure {
                Measure::Density => (1.0 / piece.stretch, 1e-20 / x),
                Measure::StopLoss => (piece.stretch, 0.0),
                _ => (1.0, 0.0),
            };
            let negligible = (self.slack * total.abs()).max(least) / (piece.weight * unit).abs();
            total += piece.weight
                * unit
                * self.sums[piece.sum].at(measure, x / piece.stretch, negligible)?;
        }
        Ok(total)
    }

    /// P(S = 0).
    pub fn nil(&self) -> f64 {
        self.add_up(|sum, _| sum.nil())
    }

    /// E\[S\].
    pub fn mean(&self) -> f64 {
        self.add_up(|sum, stretch| stretch * sum.mean)
    }

    /// E\[S^order\], by the binomial theorem one column at a time.
    pub fn moment(&self, order: u32) -> f64 {
        let of = |sum: &Sum| {
            let mut moments: Vec<f64> = (0..=order).map(|n| f64::from(n == 0)).collect();
            for factor in &sum.factors {
                let own: Vec<f64> = (0..=order).map(|n| factor.moment(n.into())).collect();
                for n in (0..moments.len()).rev() {
                    let (mut binomial, mut moment) = (1.0, 0.0);
                    for k in 0..=n {
                        moment += binomial * moments[k] * own[n - k];
                        binomial *= (n - k) as f64 / (k + 1) as f64;
                    }
                    moments[n] = moment;
                }
            }
            moments[order as usize]
        };
        let moments: Vec<f64> = self.sums.iter().map(of).collect();
        self.pieces
            .iter()
            .map(|piece| piece.weight * piece.stretch.powi(order as i32) * moments[piece.sum])
            .sum()
    }

    /// The density at x > 0.
    pub fn density(&self, x: f64) -> Result<f64, Error> {
        self.at(Measure::Density, x)
    }

    /// P(S ≤ x).
    pub fn cdf(&self, x: f64) -> Result<f64, Error> {
        self.at(Measure::Cdf, x)
    }

    /// P(S > x).
    pub fn survival(&self, x: f64) -> Result<f64, Error> {
        self.at(Measure::Survival, x)
    }

    /// The stop-loss premium E\[(S − retention)₊\].
    pub fn stop_loss_premium(&self, retention: f64) -> Result<f64, Error> {
        self.at(Measure::StopLoss, retention)
    }

    /// The smallest x with P(S ≤ x) ≥ `level`: the value at risk.
    pub fn quantile(&self, level: f64) -> Result<f64, Error> {
        Error::require_level(level)?;
        if level <= self.nil() {
            return Ok(0.0);
        }
        let ln = |chance: f64| chance.max(0.0).ln();
        decreasing_root(self.rough_quantile(level), |x| {
            Ok(if level < 0.5 {
                level.ln() - ln(self.cdf(x)?)
            } else {
                ln(self.survival(x)?) - (-level).ln_1p()
            })
        })
    }

    /// The quantile if every piece sat at its mean.
    fn rough_quantile(&self, level: f64) -> f64 {
        let (mut above, mut guess) = (0.0, self.mean());
        for (piece, sum) in self
            .pieces
            .iter()
            .map(|piece| (piece, &self.sums[piece.sum]))
        {
            if above < 1.0 - level && sum.mass > 1e-9 && sum.mean > 0.0 {
                guess = piece.stretch * sum.mean / sum.mass;
                above += piece.weight * sum.mass;
            }
        }
        guess
    }
}
