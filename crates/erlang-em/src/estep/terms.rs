//! The terms of the mixture's density, for rows of one pattern.
//!
//! With B = Σ x/θ and M = Σ m over a row's exact cells, a plain law has the log density
//! constant + Σ (m − 1) ln x − B. A gamma factor Λ integrates out, which turns e^(−B) into
//! Γ(α + M)/(Γ(α) α^M) · (1 + B/α)^(−α−M), as long as the row has at most one interval. With more,
//! the law becomes a ladder of plain terms: the trapezoid rule in ln Λ.

use super::law::ComponentLaw;
use crate::data::{Column, Datum, Kind, Quadrature};
use erlang_core::special::{ln_poisson, ln_rising};

/// How the rungs of a ladder are placed.
struct LadderRule {
    /// The step in standard deviations of ln Λ. The error of the rule is about exp(−2π²/spacing²).
    spacing: f64,
    /// The ladder ends where the log density of ln Λ has fallen this far, which matches that error.
    depth: f64,
}

const ROUGH_LADDER: LadderRule = LadderRule {
    spacing: 1.3,
    depth: 11.0,
};
const FINE_LADDER: LadderRule = LadderRule {
    spacing: 1.05,
    depth: 18.0,
};

/// With small shapes the integrand is skewed, not normal, so the step is set as if they were
/// larger.
const SHAPE_ALLOWANCE: f64 = 4.0;

/// Limits the extra depth for a law far below the largest claim, where other laws hold that claim.
const MOST_EXTRA_DEPTH: f64 = 25.0;

/// One law, or one rung of its ladder.
#[derive(Debug, Clone, Copy)]
pub struct Term {
    /// The place of its law.
    pub law: usize,
    /// The part of the log density that is the same for all rows, with the law's log weight.
    pub(super) constant: f64,
    /// The log of what multiplies the rates: ln Λ on a rung, ln(1/α) where Λ is integrated out,
    /// and otherwise zero.
    pub(super) ln_rate_factor: f64,
    pub(super) rate_factor: f64,
    /// Where Λ is integrated out, its shape given the exact cells: α + M.
    pub(super) posterior_shape: Option<f64>,
}

/// A term's value on the exact cells of one row.
pub struct ExactPart {
    /// The log of the term's weight times its density.
    pub ln_density: f64,
    /// What the term's `ln_rate_factor` becomes given those cells.
    pub(super) ln_rate_factor: f64,
}

impl Term {
    /// The term's density on one row without its intervals. The kernel does this for a tile.
    #[inline]
    pub fn on_exact_cells(&self, law: &ComponentLaw, cells: &[Datum]) -> ExactPart {
        let mut ln_density = self.constant;
        let mut scaled_total = 0.0;
        for (cell, margin) in cells.iter().zip(&law.margins) {
            if let Datum::Exact { ln, amount } = *cell {
                ln_density += (margin.shape - 1.0) * ln;
                scaled_total += amount * margin.rate;
            }
        }

        let exponent = self.rate_factor * scaled_total;
        let Some(posterior_shape) = self.posterior_shape else {
            return ExactPart {
                ln_density: ln_density - exponent,
                ln_rate_factor: self.ln_rate_factor,
            };
        };
        let ln_growth = exponent.ln_1p();
        ExactPart {
            ln_density: ln_density - posterior_shape * ln_growth,
            ln_rate_factor: self.ln_rate_factor - ln_growth,
        }
    }
}

/// The terms of all the laws, in their order.
pub fn terms_of(
    laws: &[ComponentLaw],
    pattern: &[Kind],
    columns: &[Column],
    quadrature: Quadrature,
) -> Vec<Term> {
    let mut terms = Vec::with_capacity(laws.len());
    for (index, law) in laws.iter().enumerate() {
        let sums = PatternSums::new(law, pattern, columns);
        let term = |constant: f64, ln_rate_factor: f64, posterior_shape| Term {
            law: index,
            constant: constant + law.ln_weight,
            ln_rate_factor,
            rate_factor: ln_rate_factor.exp(),
            posterior_shape,
        };
        match law.tail_index {
            None => terms.push(term(sums.constant, 0.0, None)),
            Some(alpha) if sums.intervals <= 1 => {
                let shapes = sums.exact_shapes;
                let constant = sums.constant + (ln_rising(alpha, shapes) - shapes * alpha.ln());
                terms.push(term(constant, -alpha.ln(), Some(alpha + shapes)));
            }
            Some(alpha) => sums.for_each_rung(alpha, quadrature, |constant, ln_lambda| {
                terms.push(term(constant, ln_lambda, None));
            }),
        }
    }
    terms
}

/// What one law's margins add up to on a pattern.
#[derive(Default)]
struct PatternSums {
    /// The normalising constants of the exact cells, and the chances of the nil ones.
    constant: f64,
    exact_shapes: f64,
    interval_shapes: f64,
    intervals: usize,
    /// The least ln Λ that a column's largest claim calls for.
    least_ln_lambda: f64,
}

impl PatternSums {
    fn new(law: &ComponentLaw, pattern: &[Kind], columns: &[Column]) -> Self {
        let mut sums = Self::default();
        for ((kind, margin), column) in pattern.iter().zip(&law.margins).zip(columns) {
            match kind {
                Kind::Exact => {
                    sums.constant +=
                        margin.nil.ln_positive - margin.ln_gamma - margin.shape * margin.ln_scale;
                    sums.exact_shapes += margin.shape;
                }
                Kind::Nil => sums.constant += margin.nil.ln_nil,
                Kind::Interval => {
                    sums.interval_shapes += margin.shape;
                    sums.intervals += 1;
                }
                Kind::Missing => {}
            }
            if matches!(kind, Kind::Exact | Kind::Interval) {
                let ln_lambda = margin.shape.ln() + margin.ln_scale - column.ln_largest;
                sums.least_ln_lambda = sums.least_ln_lambda.min(ln_lambda);
            }
        }
        sums
    }

    /// Visits the constant and the ln Λ of each rung: upwards from Λ = 1, and then downwards.
    fn for_each_rung(&self, alpha: f64, quadrature: Quadrature, mut visit: impl FnMut(f64, f64)) {
        let rule = match quadrature {
            Quadrature::Rough => ROUGH_LADDER,
            Quadrature::Fine => FINE_LADDER,
        };
        let precision = alpha + self.exact_shapes + self.interval_shapes + SHAPE_ALLOWANCE;
        let step = rule.spacing / precision.sqrt();
        // The density of ln Λ is α · Poisson(α; α) at its mode, and falls away from it by this.
        let fall = |ln_lambda: f64| alpha * (ln_lambda.exp_m1() - ln_lambda);
        let constant = self.constant + ((step * alpha).ln() + ln_poisson(alpha, alpha));

        let mut walk = |first_rung: u32, direction: f64, depth: f64| {
            let rungs = (first_rung..).map(|rung| direction * f64::from(rung) * step);
            for ln_lambda in rungs.take_while(|&ln_lambda| fall(ln_lambda) < depth) {
                let own_constant = constant - fall(ln_lambda) + self.exact_shapes * ln_lambda;
                visit(own_constant, ln_lambda);
            }
        };
        walk(0, 1.0, rule.depth);
        // A small Λ makes large claims, so this side reaches well past the largest.
        let extra_depth = fall(self.least_ln_lambda).min(MOST_EXTRA_DEPTH);
        walk(1, -1.0, rule.depth + extra_depth);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estep::law::{Margin, NilChance};

    /// The density at x = 2 of the first of three columns, each Gamma(3, scale 0.5) over one Λ.
    fn density(tail_index: Option<f64>, others: Kind, quadrature: Quadrature) -> f64 {
        let laws = [ComponentLaw {
            ln_weight: 0.0,
            tail_index,
            margins: vec![Margin::new(3.0, 0.5_f64.ln(), NilChance::NEVER); 3],
        }];
        let columns = vec![Column::at_face_value(1.0, 1.0); 3];
        let terms = terms_of(&laws, &[Kind::Exact, others, others], &columns, quadrature);

        let amount = 2.0_f64;
        let ln = amount.ln();
        let cells = [Datum::Exact { ln, amount }];
        let of_term = |term: &Term| term.on_exact_cells(&laws[0], &cells).ln_density.exp();
        terms.iter().map(of_term).sum()
    }

    #[test]
    fn a_plain_term_is_the_gamma_density() {
        let expected = 16.0 * (-4.0_f64).exp();
        assert!((density(None, Kind::Missing, Quadrature::Fine) - expected).abs() < 1e-14);
    }

    #[test]
    fn the_closed_form_and_both_ladders_give_the_beta_prime_density() {
        // X/(αθ) is beta prime with shapes 3 and α = 2, whose density is 12 y²/(1 + y)⁵.
        let expected = 12.0 * 4.0 / 243.0;
        let cases = [
            (Kind::Missing, Quadrature::Fine, 1e-13),
            (Kind::Interval, Quadrature::Fine, 1e-7),
            (Kind::Interval, Quadrature::Rough, 1e-5),
        ];
        for (others, quadrature, tolerance) in cases {
            let found = density(Some(2.0), others, quadrature);
            assert!((found / expected - 1.0).abs() < tolerance, "{found}");
        }
    }
}
