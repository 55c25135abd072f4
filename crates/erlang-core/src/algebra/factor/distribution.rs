//! The density, tails, quantiles and moments of a factor: weighted sums of its Erlang laws' own.

use super::combination::{Factor, Term};
use crate::error::Error;
use crate::special::{
    LogSum, decreasing_root, erlang_ln_between, erlang_ln_density, erlang_ln_tails, ln_rising,
};

/// Whole moments up to this order are multiplied out, which is more accurate than going by logs.
const MOST_MULTIPLIED_ORDER: f64 = 20.0;

/// E\[X^order\] for the Erlang law of one term.
fn erlang_moment(term: &Term, order: f64) -> f64 {
    if order.fract() == 0.0 && (0.0..=MOST_MULTIPLIED_ORDER).contains(&order) {
        (0..order as u32)
            .map(|step| (term.phases() + f64::from(step)) * term.scale)
            .product()
    } else {
        (ln_rising(term.phases(), order) + order * term.scale.ln()).exp()
    }
}

impl Factor {
    /// `at_zero` + Σ weight · exp(`ln_value(term)`).
    pub(super) fn sum_in_logs(&self, at_zero: f64, ln_value: impl Fn(&Term) -> f64) -> LogSum {
        let mut sum = LogSum::default();
        sum.add(at_zero, 0.0);
        for term in &self.terms {
            sum.add(term.weight, ln_value(term));
        }
        sum
    }

    /// The mass at zero if an event includes zero, and otherwise nothing.
    fn nil_if(&self, includes_zero: bool) -> f64 {
        if includes_zero { self.nil } else { 0.0 }
    }

    /// [`density`](Self::density), with its sign and its log at hand.
    #[doc(hidden)]
    pub fn density_sum(&self, x: f64) -> LogSum {
        self.sum_in_logs(0.0, |term| erlang_ln_density(term.shape, term.scale, x))
    }

    /// [`cdf`](Self::cdf), with its sign and its log at hand.
    #[doc(hidden)]
    pub fn cdf_sum(&self, x: f64) -> LogSum {
        self.sum_in_logs(self.nil_if(x >= 0.0), |term| {
            let (ln_cdf, _) = erlang_ln_tails(term.shape, x / term.scale);
            ln_cdf
        })
    }

    /// [`survival`](Self::survival), with its sign and its log at hand.
    #[doc(hidden)]
    pub fn survival_sum(&self, x: f64) -> LogSum {
        self.sum_in_logs(self.nil_if(x < 0.0), |term| {
            let (_, ln_survival) = erlang_ln_tails(term.shape, x / term.scale);
            ln_survival
        })
    }

    /// The cdf and the survival function at x ≥ 0, for the cost of one.
    #[doc(hidden)]
    pub fn tail_sums(&self, x: f64) -> [LogSum; 2] {
        let mut cdf = LogSum::default();
        let mut survival = LogSum::default();
        cdf.add(self.nil, 0.0);
        for term in &self.terms {
            let (ln_cdf, ln_survival) = erlang_ln_tails(term.shape, x / term.scale);
            cdf.add(term.weight, ln_cdf);
            survival.add(term.weight, ln_survival);
        }
        [cdf, survival]
    }

    /// P(low ≤ X ≤ high) for low < high.
    #[doc(hidden)]
    pub fn between_sum(&self, low: f64, high: f64) -> LogSum {
        self.sum_in_logs(self.nil_if(low == 0.0), |term| {
            erlang_ln_between(term.shape, low / term.scale, high / term.scale)
        })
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

        // Solve in the smaller tail, whose probability has all its digits.
        if level < 0.5 {
            decreasing_root(self.mean(), |x| Ok(level.ln() - self.ln_cdf(x)))
        } else {
            decreasing_root(self.mean(), |x| Ok(self.ln_survival(x) - (-level).ln_1p()))
        }
    }

    /// E\[X^order\] for a real order ≥ 0: Σ w θ^order Γ(m + order)/Γ(m).
    pub fn moment(&self, order: f64) -> f64 {
        let share = |term: &Term| term.weight * erlang_moment(term, order);
        let erlangs: f64 = self.terms.iter().map(share).sum();
        erlangs + self.nil_if(order == 0.0)
    }

    /// E\[X\].
    pub fn mean(&self) -> f64 {
        let share = |term: &Term| term.weight * term.phases() * term.scale;
        self.terms.iter().map(share).sum()
    }

    /// E\[(X − centre)²\], summed term by term so that nothing cancels.
    pub(crate) fn second_moment_about(&self, centre: f64) -> f64 {
        let share = |term: &Term| {
            let mean = term.erlang_mean();
            let variance = mean * term.scale;
            term.weight * (variance + (mean - centre).powi(2))
        };
        let erlangs: f64 = self.terms.iter().map(share).sum();
        self.nil * centre * centre + erlangs
    }

    /// The second, third and fourth moments about the mean, which are also summed term by term.
    #[doc(hidden)]
    pub fn central_moments(&self) -> [f64; 3] {
        let mean = self.mean();
        let mut third = -self.nil * mean.powi(3);
        let mut fourth = self.nil * mean.powi(4);
        for term in &self.terms {
            // The n-th cumulant of an Erlang law is (n − 1)!·shape·scaleⁿ.
            let offset = term.erlang_mean() - mean;
            let own_second = term.erlang_mean() * term.scale;
            let own_third = 2.0 * own_second * term.scale;
            let own_fourth = 3.0 * own_third * term.scale + 3.0 * own_second * own_second;
            third += term.weight * (own_third + 3.0 * offset * own_second + offset.powi(3));
            let of_offset = 4.0 * offset * own_third + 6.0 * offset * offset * own_second;
            fourth += term.weight * (own_fourth + of_offset + offset.powi(4));
        }
        [self.second_moment_about(mean), third, fourth]
    }

    /// The variance.
    pub fn variance(&self) -> f64 {
        self.second_moment_about(self.mean())
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{FAR, assert_close, exponential, factor, integral, varied_factor};

    #[test]
    fn probabilities_are_integrals_of_the_density_plus_the_mass_at_zero() {
        let law = varied_factor();
        let below = 0.2 + integral(0.0, 3.0, |x| law.density(x));
        let above = integral(3.0, FAR, |x| law.density(x));

        assert_close(law.cdf(3.0), below, 1e-11);
        assert_close(law.survival(3.0), above, 1e-11);
        assert_close(law.between_sum(0.0, 3.0).value(), below, 1e-11);
        assert_close(law.between_sum(3.0, FAR).value(), above, 1e-11);

        let [cdf, survival] = law.tail_sums(3.0);
        assert_close(cdf.value(), below, 1e-11);
        assert_close(survival.value(), above, 1e-11);
    }

    #[test]
    fn the_mass_at_zero_changes_sides_at_zero() {
        let law = varied_factor();
        assert_eq!(law.cdf(-1e-300), 0.0);
        assert_close(law.survival(-1e-300), 1.0, 1e-15);
        assert_close(law.cdf(0.0), 0.2, 1e-15);
        assert_eq!(law.quantile(0.2), Ok(0.0));
    }

    #[test]
    fn exponential_quantiles_hold_deep_in_both_tails() {
        for level in [1e-30, 0.3, 0.5, 1.0 - 1e-15_f64] {
            let found = exponential(7.0).quantile(level).unwrap();
            assert_close(found, -7.0 * (-level).ln_1p(), 1e-11);
        }
    }

    #[test]
    fn moments_of_any_order_match_quadrature() {
        let law = varied_factor();
        assert_close(law.moment(0.0), 1.0, 1e-15);
        for order in [1.0, 2.5, 20.0, 21.0] {
            let expected = integral(0.0, FAR, |x| x.powf(order) * law.density(x));
            assert_close(law.moment(order), expected, 1e-11);
        }
        assert_close(law.variance(), law.moment(2.0) - law.mean().powi(2), 1e-14);
    }

    #[test]
    fn a_narrow_law_keeps_the_digits_of_its_variance() {
        let narrow = factor(0.0, &[(1.0, 10_000_000, 0.1)]);
        assert_close(narrow.variance(), 1e5, 1e-14);
    }
}
