//! A factor's Laplace transform along one vertical line, where an inversion evaluates it.
//!
//! It is divided by its bound on that line, so its modulus is at most one. Transforms then multiply
//! as they are, and a short factor needs no logarithm or exponential at any point.

use super::combination::{Factor, Term};
use super::laplace::erlang_ln_laplace;
use num_complex::Complex64;

/// A longer factor shares the squarings of its terms, which [`Factor::ln_laplace`] does.
const MOST_TERMS: usize = 8;
/// A power loses a digit for each tenfold rise of the shape, so larger ones are taken in logs.
const MOST_SHAPE: u32 = 256;

/// One term at the frequency ω: share · (1 + i·slope·ω)^(−shape).
struct Power {
    share: f64,
    slope: f64,
    shape: u32,
}

enum Form<'a> {
    Powers { nil_share: f64, terms: Vec<Power> },
    InLogs(&'a Factor),
}

/// E\[exp(−sX)\]/e^`ln_bound`, for the s whose real part is `line`.
pub(crate) struct OnLine<'a> {
    pub ln_bound: f64,
    line: f64,
    form: Form<'a>,
}

impl Factor {
    /// `line` must lie right of every pole.
    pub(crate) fn on_line(&self, line: f64) -> OnLine<'_> {
        let ln_bound = self.ln_laplace_bound(line);
        let share = |weight: f64, ln_transform: f64| {
            if weight == 0.0 {
                return 0.0;
            }
            (weight.abs().ln() + ln_transform - ln_bound)
                .exp()
                .copysign(weight)
        };
        let power = |term: &Term| Power {
            share: share(term.weight, erlang_ln_laplace(term, line)),
            slope: term.scale / (1.0 + term.scale * line),
            shape: term.shape,
        };

        let has_small_shapes = self.terms.iter().all(|term| term.shape <= MOST_SHAPE);
        let form = if has_small_shapes && self.terms.len() <= MOST_TERMS {
            Form::Powers {
                nil_share: share(self.nil, 0.0),
                terms: self.terms.iter().map(power).collect(),
            }
        } else {
            Form::InLogs(self)
        };
        OnLine {
            ln_bound,
            line,
            form,
        }
    }
}

impl OnLine<'_> {
    /// The value where s has this imaginary part.
    pub fn at(&self, frequency: f64) -> Complex64 {
        match &self.form {
            Form::Powers { nil_share, terms } => {
                let of_term = |term: &Power| {
                    let one_phase = Complex64::new(1.0, term.slope * frequency).inv();
                    term.share * one_phase.powu(term.shape)
                };
                nil_share + terms.iter().map(of_term).sum::<Complex64>()
            }
            Form::InLogs(factor) => {
                let s = Complex64::new(self.line, frequency);
                (factor.ln_laplace(s, self.ln_bound) - self.ln_bound).exp()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_are_the_transform_over_its_bound() {
        for shape in [1, 7, MOST_SHAPE, MOST_SHAPE + 1] {
            let terms = [Term::new(0.9, shape, 0.01), Term::new(-0.2, 1, 0.5)];
            let factor = Factor::signed(0.3, terms.into());
            for (line, frequency) in [(-1.5, 0.0), (0.2, 3.0), (40.0, 1e4)] {
                let s = Complex64::new(line, frequency);
                let of_term =
                    |term: &Term| term.weight * (1.0 + term.scale * s).powf(-term.phases());
                let exact = 0.3 + terms.iter().map(of_term).sum::<Complex64>();

                let on_line = factor.on_line(line);
                let found = on_line.at(frequency) * on_line.ln_bound.exp();
                assert!((found / exact - 1.0).norm() < 1e-12, "{shape} at {s}");
            }
        }
    }
}
