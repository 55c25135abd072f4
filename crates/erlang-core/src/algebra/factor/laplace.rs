//! The Laplace transform of a factor: nil + Σ weight · (1 + scale·s)^(−shape).

use super::combination::{Factor, Term};
use crate::special::{LogSum, complex_ln_1p};
use num_complex::Complex64;

/// Up to this many terms are taken in logs; more are worth the set-up of repeated squaring.
const MOST_TERMS_IN_LOGS: usize = 8;
/// A transform within e^(±300) can be summed as it is, far from overflow and underflow.
const LARGEST_PLAIN_LOG: f64 = 300.0;

/// ln E\[exp(−sX)\] for the Erlang law of one term.
pub(super) fn erlang_ln_laplace(term: &Term, s: f64) -> f64 {
    -term.phases() * (term.scale * s).ln_1p()
}

impl Factor {
    /// E\[exp(−sX)\]; infinite where it diverges.
    pub fn laplace(&self, s: f64) -> f64 {
        if s * self.largest_scale() <= -1.0 {
            return f64::INFINITY;
        }
        let sum = self.sum_in_logs(self.nil, |term| erlang_ln_laplace(term, s));
        sum.value()
    }

    /// The factor's term if it is one plain Erlang law, whose transform needs no sum.
    fn plain_erlang(&self) -> Option<Term> {
        self.lone_term().filter(|term| term.weight == 1.0)
    }

    /// ln Σ |w| E\[exp(−sX)\], which bounds the transform along the vertical line through `s`.
    pub(crate) fn ln_laplace_bound(&self, s: f64) -> f64 {
        if let Some(term) = self.plain_erlang() {
            return erlang_ln_laplace(&term, s);
        }

        let mut sum = LogSum::default();
        sum.add(self.nil.abs(), 0.0);
        for term in &self.terms {
            sum.add(term.weight.abs(), erlang_ln_laplace(term, s));
        }
        sum.ln()
    }

    /// ln E\[exp(−sX)\] at a complex `s`, given [`ln_laplace_bound`](Self::ln_laplace_bound) at its
    /// real part.
    pub(crate) fn ln_laplace(&self, s: Complex64, ln_bound: f64) -> Complex64 {
        if let Some(term) = self.plain_erlang() {
            return -term.phases() * complex_ln_1p(term.scale * s);
        }

        if ln_bound.abs() < LARGEST_PLAIN_LOG && self.terms.len() > MOST_TERMS_IN_LOGS {
            let one_phase = |scale: f64| (1.0 + scale * s).inv();
            let sum = self.nil + self.sum_of_powers(one_phase, Complex64::ONE, |a, b| a * b);
            // A single power can still overflow under a tiny weight.
            if sum.is_finite() {
                return sum.ln();
            }
        }
        self.laplace_over_bound(s, ln_bound).ln() + ln_bound
    }

    /// E\[exp(−sX)\]/e^`ln_bound`, by logs so that no term leaves the range.
    fn laplace_over_bound(&self, s: Complex64, ln_bound: f64) -> Complex64 {
        let mut sum = Complex64::ZERO;
        // Without a mass at zero the bound can be so small that its inverse overflows.
        if self.nil != 0.0 {
            sum.re = self.nil * (-ln_bound).exp();
        }
        for group in self.scale_groups() {
            let ln_phase = -complex_ln_1p(group.scale * s);
            let share = |term: &Term| term.weight * (term.phases() * ln_phase - ln_bound).exp();
            sum += group.terms.iter().map(share).sum::<Complex64>();
        }
        sum
    }

    /// E\[exp(−sX)\] less the mass, with full relative accuracy for small `s`.
    #[doc(hidden)]
    pub fn laplace_less_mass(&self, s: Complex64) -> Complex64 {
        // Each power is held less one, and (1 + a)(1 + b) − 1 = a + b + ab.
        let one_phase = |scale: f64| -(scale * s) / (1.0 + scale * s);
        self.sum_of_powers(one_phase, Complex64::ZERO, |a, b| a + b + a * b)
    }

    /// Σ weight · one_phase(scale)^shape, where `times` multiplies and `one` is its unit.
    ///
    /// Repeated squaring is far cheaper than logs and exponentials.
    fn sum_of_powers(
        &self,
        one_phase: impl Fn(f64) -> Complex64,
        one: Complex64,
        times: impl Fn(Complex64, Complex64) -> Complex64,
    ) -> Complex64 {
        let mut sum = Complex64::ZERO;
        for group in self.scale_groups() {
            let base = one_phase(group.scale);
            let mut power = one;
            let mut shape_reached = 0;

            // Shapes rise within a group, so each power builds on the one before.
            for term in group.terms {
                let mut exponent = term.shape - shape_reached;
                let mut square = base;
                while exponent > 1 {
                    if exponent & 1 == 1 {
                        power = times(power, square);
                    }
                    square = times(square, square);
                    exponent >>= 1;
                }
                power = times(power, square);
                shape_reached = term.shape;
                sum += term.weight * power;
            }
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{FAR, assert_close, factor, integral, varied_factor};

    #[test]
    fn the_real_transform_matches_quadrature_until_it_diverges() {
        let law = varied_factor();
        for s in [-0.3, 2.0] {
            let expected = 0.2 + integral(0.0, FAR, |x| (-s * x).exp() * law.density(x));
            assert_close(law.laplace(s), expected, 1e-11);
        }
        assert_eq!(law.laplace(-0.5), f64::INFINITY);
    }

    #[test]
    fn the_complex_transform_matches_quadrature_for_one_a_few_and_many_terms() {
        let many: Vec<_> = (1..=10).map(|k| (0.09, k * k, 0.5)).collect();
        let laws = [
            factor(0.0, &[(1.0, 3, 2.0)]),
            varied_factor(),
            factor(0.1, &many),
        ];
        let s = Complex64::new(0.2, 0.7);
        for law in laws {
            let found = law.ln_laplace(s, law.ln_laplace_bound(s.re)).exp();
            let integrand = |x: f64| (-s * x).exp() * law.density(x);
            let real = law.nil + integral(0.0, FAR, |x| integrand(x).re);
            assert_close(found.re, real, 1e-10);
            assert_close(found.im, integral(0.0, FAR, |x| integrand(x).im), 1e-10);
        }
    }

    #[test]
    fn the_log_of_the_transform_outlasts_underflow() {
        // At s = 1 the transform is (2^−5000 + 2^−5001)/2.
        let law = factor(0.0, &[(0.5, 5000, 1.0), (0.5, 5001, 1.0)]);
        let found = law.ln_laplace(Complex64::ONE, law.ln_laplace_bound(1.0));
        assert_close(found.re, 0.75_f64.ln() - 5000.0 * 2_f64.ln(), 1e-14);
    }

    #[test]
    fn near_zero_the_transform_falls_at_the_rate_of_the_mean() {
        let law = varied_factor();
        let found = law.laplace_less_mass(Complex64::from(1e-20));
        assert_close(found.re, -1e-20 * law.mean(), 1e-14);
    }
}
