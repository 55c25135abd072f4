//! Independent factors that are to be added, and what can be read off them without adding.

use crate::algebra::factor::{Factor, Term};

/// Independent factors, with the mass and the mean of their sum. Signed ones need not have mass
/// one.
#[derive(Debug)]
pub(crate) struct Summands {
    pub factors: Vec<Factor>,
    pub mass: f64,
    pub mean: f64,
}

impl Summands {
    pub fn new(factors: Vec<Factor>) -> Self {
        let mut mass = 1.0;
        let mut mean = 0.0;
        for factor in &factors {
            mean = mean * factor.mass() + mass * factor.mean();
            mass *= factor.mass();
        }
        Self {
            factors,
            mass,
            mean,
        }
    }

    /// The sum's mass at zero.
    pub fn nil(&self) -> f64 {
        self.factors.iter().map(Factor::nil).product()
    }

    /// E\[S^order\], by the binomial theorem one factor at a time.
    pub fn moment(&self, order: u32) -> f64 {
        let mut moments = vec![0.0; order as usize + 1];
        moments[0] = 1.0;

        for factor in &self.factors {
            let own: Vec<f64> = (0..=order).map(|n| factor.moment(n.into())).collect();
            // Downwards, so that each order still finds the lower ones without this factor.
            for n in (0..moments.len()).rev() {
                let mut binomial = 1.0;
                let mut moment = 0.0;
                for k in 0..=n {
                    moment += binomial * moments[k] * own[n - k];
                    binomial *= (n - k) as f64 / (k + 1) as f64;
                }
                moments[n] = moment;
            }
        }
        moments[order as usize]
    }
}

/// The smallest scale among `factors`, or one if they have none.
pub(super) fn smallest_scale(factors: &[Factor]) -> f64 {
    let first_terms = factors.iter().filter_map(|factor| factor.terms.first());
    let scales = first_terms.map(|term| term.scale);
    scales.reduce(f64::min).unwrap_or(1.0)
}

/// The most phases that the sum of `factors` can have: their largest shapes added up.
pub(crate) fn most_phases(factors: &[Factor]) -> f64 {
    let largest_shape = |factor: &Factor| factor.terms.iter().map(|term| term.shape).max();
    factors
        .iter()
        .filter_map(largest_shape)
        .map(f64::from)
        .sum()
}

/// The single term of each factor, if none has more than that.
pub(super) fn lone_terms(factors: &[Factor]) -> Option<Vec<Term>> {
    factors.iter().map(Factor::lone_term).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, exponential};

    #[test]
    fn three_exponentials_have_the_moments_of_an_erlang_law() {
        let sum = Summands::new(vec![exponential(2.0); 3]);
        assert_close(sum.mean, 6.0, 1e-15);
        assert_close(sum.moment(4), 16.0 * 3.0 * 4.0 * 5.0 * 6.0, 1e-15);
    }

    #[test]
    fn a_factor_of_no_mass_still_adds_to_the_mean() {
        let signed = Factor::blend([(1.0, &exponential(5.0)), (-1.0, &exponential(2.0))]);
        let sum = Summands::new(vec![exponential(7.0), signed]);
        assert_eq!(sum.mass, 0.0);
        assert_close(sum.mean, 3.0, 1e-15);
    }
}
