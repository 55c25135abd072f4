//! A one-dimensional combination of Erlang laws.

use crate::Error;
use crate::special::{
    LogSum, complex_ln_1p, decreasing_root, erlang_ln_density, erlang_ln_tails, ln_rising,
};
use num_complex::Complex64;

/// One weighted Erlang law.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Term {
    /// Its weight; negative only inside a signed factor.
    pub weight: f64,
    /// The number of exponential phases, at least one.
    pub shape: u32,
    /// The mean of each phase.
    pub scale: f64,
}

/// A one-column Erlang mixture with an optional mass at zero.
///
/// Inside a [`Law`](crate::Law) its weights may be signed and need not sum to one.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Factor {
    pub(crate) nil: f64,
    /// Sorted by scale and then shape, with no two alike.
    pub(crate) terms: Vec<Term>,
}

impl Factor {
    /// A mixture of `terms` and a mass `nil` at zero, whose weights sum to within 1e-6 of one.
    pub fn new(nil: f64, terms: Vec<Term>) -> Result<Self, Error> {
        Error::require(
            (0.0..=1.0).contains(&nil),
            "the mass at zero",
            nil,
            "between 0 and 1",
        )?;
        for (index, term) in terms.iter().enumerate() {
            crate::model::check_weight(format_args!("term {}, weight", index + 1), term.weight)?;
            crate::model::check_erlang(format_args!("term {}", index + 1), term.shape, term.scale)?;
        }
        let factor = Self::signed(nil, terms);
        crate::model::check_weight_sum(factor.mass())?;
        // Rounding alone is left be, so that a file reads back exactly as it was written.
        Ok(if (factor.mass() - 1.0).abs() > 1e-13 {
            factor.weighted(1.0 / factor.mass())
        } else {
            factor
        })
    }

    /// A single Erlang law.
    pub fn erlang(shape: u32, scale: f64) -> Result<Self, Error> {
        crate::model::check_erlang("the Erlang law", shape, scale)?;
        Ok(Self {
            nil: 0.0,
            terms: vec![Term {
                weight: 1.0,
                shape,
                scale,
            }],
        })
    }

    /// Any combination, unchecked.
    #[doc(hidden)]
    pub fn signed(nil: f64, mut terms: Vec<Term>) -> Self {
        terms.sort_by(|a, b| a.scale.total_cmp(&b.scale).then(a.shape.cmp(&b.shape)));
        terms.dedup_by(|next, kept| {
            let alike = (next.shape, next.scale) == (kept.shape, kept.scale);
            kept.weight += if alike { next.weight } else { 0.0 };
            alike
        });
        terms.retain(|term| term.weight != 0.0);
        Self { nil, terms }
    }

    /// Σ weight · factor.
    #[doc(hidden)]
    pub fn blend<'a>(parts: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let (mut nil, mut terms) = (0.0, Vec::new());
        for (weight, factor) in parts {
            nil += weight * factor.nil;
            terms.extend(factor.terms.iter().map(|term| Term {
                weight: weight * term.weight,
                ..*term
            }));
        }
        Self::signed(nil, terms)
    }

    /// Every weight multiplied by `by`.
    #[doc(hidden)]
    pub fn weighted(&self, by: f64) -> Self {
        Self::blend([(by, self)])
    }

    /// The mass at zero.
    pub fn nil(&self) -> f64 {
        self.nil
    }

    /// The Erlang terms, by scale and then shape.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The sum of all weights: one for a probability law.
    pub fn mass(&self) -> f64 {
        self.nil + self.terms.iter().map(|term| term.weight).sum::<f64>()
    }

    /// The sum of the weights' sizes.
    pub(crate) fn size(&self) -> f64 {
        self.nil.abs() + self.terms.iter().map(|term| term.weight.abs()).sum::<f64>()
    }

    pub(crate) fn sum_of(&self, at_zero: bool, ln_value: impl Fn(&Term) -> f64) -> LogSum {
        let mut sum = LogSum::default();
        sum.add(if at_zero { self.nil } else { 0.0 }, 0.0);
        self.terms
            .iter()
            .for_each(|term| sum.add(term.weight, ln_value(term)));
        sum
    }

    #[doc(hidden)]
    pub fn density_sum(&self, x: f64) -> LogSum {
        self.sum_of(false, |term| erlang_ln_density(term.shape, term.scale, x))
    }

    #[doc(hidden)]
    pub fn cdf_sum(&self, x: f64) -> LogSum {
        self.sum_of(x >= 0.0, |term| {
            erlang_ln_tails(term.shape, x / term.scale).0
        })
    }

    #[doc(hidden)]
    pub fn survival_sum(&self, x: f64) -> LogSum {
        self.sum_of(x < 0.0, |term| {
            erlang_ln_tails(term.shape, x / term.scale).1
        })
    }

    /// The cdf and the survival function at x ≥ 0, for the cost of one.
    #[doc(hidden)]
    pub fn tail_sums(&self, x: f64) -> [LogSum; 2] {
        let mut sums = [LogSum::default(); 2];
        sums[0].add(self.nil, 0.0);
        for term in &self.terms {
            let (below, above) = erlang_ln_tails(term.shape, x / term.scale);
            sums[0].add(term.weight, below);
            sums[1].add(term.weight, above);
        }
        sums
    }

    /// The density of the positive part.
    pub fn density(&self, x: f64) -> f64 {
        self.density_sum(x).value()
    }

    /// The log of [`density`](Self::density).
    pub fn ln_density(&self, x: f64) -> f64 {
        self.density_sum(x).ln()
    }

    /// P(X ≤ x).
    pub fn cdf(&self, x: f64) -> f64 {
        self.cdf_sum(x).value()
    }

    /// ln P(X ≤ x).
    pub fn ln_cdf(&self, x: f64) -> f64 {
        self.cdf_sum(x).ln()
    }

    /// P(X > x).
    pub fn survival(&self, x: f64) -> f64 {
        self.survival_sum(x).value()
    }

    /// ln P(X > x), finite far beyond the point where the probability underflows.
    pub fn ln_survival(&self, x: f64) -> f64 {
        self.survival_sum(x).ln()
    }

    /// Density over survival.
    pub fn hazard(&self, x: f64) -> f64 {
        self.ln_hazard(x).exp()
    }

    /// The log of [`hazard`](Self::hazard).
    pub fn ln_hazard(&self, x: f64) -> f64 {
        self.ln_density(x) - self.ln_survival(x)
    }

    /// The smallest x with P(X ≤ x) ≥ `level`.
    pub fn quantile(&self, level: f64) -> Result<f64, Error> {
        Error::require_level(level)?;
        if level <= self.nil {
            return Ok(0.0);
        }
        decreasing_root(self.mean(), |x| {
            Ok(if level < 0.5 {
                level.ln() - self.ln_cdf(x)
            } else {
                self.ln_survival(x) - (-level).ln_1p()
            })
        })
    }

    /// E\[X^order\] for a real order ≥ 0: Σ w θ^order Γ(m + order)/Γ(m).
    pub fn moment(&self, order: f64) -> f64 {
        let of = |term: &Term| {
            let shape = f64::from(term.shape);
            if order.fract() == 0.0 && (0.0..=20.0).contains(&order) {
                (0..order as u32)
                    .map(|i| (shape + f64::from(i)) * term.scale)
                    .product()
            } else {
                (ln_rising(shape, order) + order * term.scale.ln()).exp()
            }
        };
        self.terms
            .iter()
            .map(|term| term.weight * of(term))
            .sum::<f64>()
            + if order == 0.0 { self.nil } else { 0.0 }
    }

    /// E\[X\].
    pub fn mean(&self) -> f64 {
        self.terms
            .iter()
            .map(|term| term.weight * f64::from(term.shape) * term.scale)
            .sum()
    }

    /// E\[(X − centre)²\], summed term by term so that nothing cancels.
    pub(crate) fn spread_about(&self, centre: f64) -> f64 {
        let of = |shape: f64, scale: f64| shape * scale * scale + (shape * scale - centre).powi(2);
        self.nil * centre * centre
            + self
                .terms
                .iter()
                .map(|t| t.weight * of(t.shape.into(), t.scale))
                .sum::<f64>()
    }

    /// The variance.
    pub fn variance(&self) -> f64 {
        self.spread_about(self.mean())
    }

    /// E\[exp(−sX)\]; infinite where it diverges.
    pub fn laplace(&self, s: f64) -> f64 {
        if s * self.largest_scale() <= -1.0 {
            return f64::INFINITY;
        }
        self.sum_of(true, |term| {
            -f64::from(term.shape) * (term.scale * s).ln_1p()
        })
        .value()
    }

    pub(crate) fn largest_scale(&self) -> f64 {
        self.terms.last().map_or(0.0, |term| term.scale)
    }

    /// ln Σ |w| E\[exp(−sX)\], which bounds the transform along the vertical line through `s`.
    pub(crate) fn ln_laplace_bound(&self, s: f64) -> f64 {
        let exponent = |term: &Term| -f64::from(term.shape) * (term.scale * s).ln_1p();
        if let (0.0, [term @ Term { weight: 1.0, .. }]) = (self.nil, &self.terms[..]) {
            return exponent(term);
        }
        let mut sum = LogSum::default();
        sum.add(self.nil.abs(), 0.0);
        self.terms
            .iter()
            .for_each(|term| sum.add(term.weight.abs(), exponent(term)));
        sum.ln()
    }

    /// ln E\[exp(−sX)\] at a complex `s`, given [`ln_laplace_bound`](Self::ln_laplace_bound) at its real part.
    pub(crate) fn ln_laplace(&self, s: Complex64, bound: f64) -> Complex64 {
        if let (
            0.0,
            [
                Term {
                    weight: 1.0,
                    shape,
                    scale,
                },
            ],
        ) = (self.nil, &self.terms[..])
        {
            return -f64::from(*shape) * complex_ln_1p(scale * s);
        }
        if bound.abs() < 300.0 && self.terms.len() > 8 {
            let sum = self.nil
                + self.sum_of_powers(
                    |scale| (1.0 + scale * s).inv(),
                    Complex64::ONE,
                    |a, b| a * b,
                );
            if sum.is_finite() {
                return sum.ln();
            }
        }
        let mut sum = Complex64::from(if self.nil == 0.0 {
            0.0
        } else {
            self.nil * (-bound).exp()
        });
        for run in self.terms.chunk_by(|a, b| a.scale == b.scale) {
            let phase = -complex_ln_1p(run[0].scale * s);
            sum += run
                .iter()
                .map(|t| t.weight * (f64::from(t.shape) * phase - bound).exp())
                .sum::<Complex64>();
        }
        sum.ln() + bound
    }

    /// E\[exp(−sX)\] less the mass, with full relative accuracy for small `s`.
    #[doc(hidden)]
    pub fn laplace_less_mass(&self, s: Complex64) -> Complex64 {
        // Each power is held less one, and (1 + a)(1 + b) − 1 = a + b + ab.
        self.sum_of_powers(
            |scale| -(scale * s) / (1.0 + scale * s),
            Complex64::ZERO,
            |a, b| a + b + a * b,
        )
    }

    /// Σ weight · phase(scale)^shape by repeated squaring, which is far cheaper than logs and exponentials.
    fn sum_of_powers(
        &self,
        phase: impl Fn(f64) -> Complex64,
        one: Complex64,
        times: impl Fn(Complex64, Complex64) -> Complex64,
    ) -> Complex64 {
        let mut sum = Complex64::ZERO;
        for run in self.terms.chunk_by(|a, b| a.scale == b.scale) {
            let (phase, mut power, mut shape) = (phase(run[0].scale), one, 0);
            for term in run {
                let (mut left, mut square) = (term.shape - shape, phase);
                while left > 1 {
                    power = if left & 1 == 1 {
                        times(power, square)
                    } else {
                        power
                    };
                    (left, square) = (left >> 1, times(square, square));
                }
                (power, shape) = (times(power, square), term.shape);
                sum += term.weight * power;
            }
        }
        sum
    }
}
