//! The damped moment E\[X^p·e^(−dX)\] of one margin, with its derivatives.
//!
//! For a gamma law it is θ^p·Γ(m + p)/Γ(m)·(1 + dθ)^(−m−p). Under a gamma factor Λ that is
//! integrated over ln Λ by the trapezoid rule.

use erlang_core::special::{digamma, ln_poisson, ln_rising};

/// The step in standard deviations of the integrand, at which the rule is exact but for rounding.
const STEP: f64 = 0.5;

/// With a small tail index the integrand is skewed, so the step is set as if it were this much more.
const INDEX_ALLOWANCE: f64 = 3.0;

/// The integrand has one peak, so each side ends once it has fallen by this in the logs.
const DEPTH: f64 = 25.0;

/// The log of a moment, and its derivatives in ln θ, m and α.
#[derive(Debug, Clone, Copy, Default)]
pub struct LnMoment {
    pub ln: f64,
    pub by_scale: f64,
    pub by_shape: f64,
    pub by_tail_index: f64,
}

/// One moment of the margins that have one shape.
pub struct Moment {
    order: f64,
    damping: f64,
    shape: f64,
    /// ln Γ(m + p)/Γ(m), and its derivative in m.
    ln_rise: f64,
    ln_rise_by_shape: f64,
}

impl Moment {
    /// Without `damping`, the `order` must lie below every tail index.
    pub fn new(order: f64, damping: f64, shape: f64) -> Self {
        Self {
            order,
            damping,
            shape,
            ln_rise: ln_rising(shape, order),
            ln_rise_by_shape: digamma(shape + order) - digamma(shape),
        }
    }

    pub fn of(&self, ln_scale: f64, tail_index: Option<f64>) -> LnMoment {
        match tail_index {
            None => self.of_gamma(ln_scale),
            Some(alpha) if self.damping == 0.0 => self.undamped(ln_scale, alpha),
            Some(alpha) => self.integrated(ln_scale, alpha),
        }
    }

    fn of_gamma(&self, ln_scale: f64) -> LnMoment {
        let reach = (self.damping.ln() + ln_scale).exp();
        let phases = self.shape + self.order;
        LnMoment {
            ln: self.order * ln_scale + self.ln_rise - phases * reach.ln_1p(),
            by_scale: self.order - phases * reach / (1.0 + reach),
            by_shape: self.ln_rise_by_shape - reach.ln_1p(),
            by_tail_index: 0.0,
        }
    }

    /// E\[Λ^(−p)\] = α^p·Γ(α − p)/Γ(α).
    fn undamped(&self, ln_scale: f64, alpha: f64) -> LnMoment {
        let order = self.order;
        let mut moment = self.of_gamma(ln_scale);
        moment.ln += order * alpha.ln() - ln_rising(alpha - order, order);
        moment.by_tail_index = order / alpha + digamma(alpha - order) - digamma(alpha);
        moment
    }

    fn integrated(&self, ln_scale: f64, alpha: f64) -> LnMoment {
        let step = STEP / (alpha + self.order + INDEX_ALLOWANCE).sqrt();
        // The density of ln Λ is α · Poisson(α; α) at its mode.
        let ln_peak = (step * alpha).ln() + ln_poisson(alpha, alpha);
        let ln_peak_by_index = alpha.ln() - digamma(alpha);
        let node = |steps: i32| {
            let ln_lambda = f64::from(steps) * step;
            let fall = ln_lambda.exp_m1() - ln_lambda;
            let mut node = self.of_gamma(ln_scale - ln_lambda);
            node.ln += ln_peak - alpha * fall;
            node.by_tail_index = ln_peak_by_index - fall;
            node
        };

        let mut nodes = vec![node(0)];
        let mut highest = nodes[0].ln;
        for direction in [1, -1] {
            let side = (1..).map(|steps| node(direction * steps));
            nodes.extend(side.take_while(|node| {
                highest = highest.max(node.ln);
                node.ln > highest - DEPTH
            }));
        }
        let share = |node: &LnMoment| (node.ln - highest).exp();
        let total: f64 = nodes.iter().map(share).sum();
        let mean = |of: fn(&LnMoment) -> f64| {
            let parts = nodes.iter().map(|node| share(node) * of(node));
            parts.sum::<f64>() / total
        };
        LnMoment {
            ln: highest + total.ln(),
            by_scale: mean(|node| node.by_scale),
            by_shape: mean(|node| node.by_shape),
            by_tail_index: mean(|node| node.by_tail_index),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_second_moment_is_that_of_a_lomax_law() {
        // Lomax with index and scale 3: 2·3²/((3 − 1)(3 − 2)).
        let moment = Moment::new(2.0, 0.0, 1.0).of(0.0, Some(3.0));
        assert!((moment.ln.exp() - 9.0).abs() < 1e-12);
    }

    #[test]
    fn damped_moments_are_those_of_quadrature() {
        // mpmath's integral of x^p·e^(−x/50) over the gamma or beta prime law of shape 2, scale 3.
        for (order, tail_index, exact) in [
            (1.6, None, 17.477859372),
            (1.6, Some(2.5), 31.726435289),
            (3.3, Some(1.2), 39956.530094),
            (0.4, Some(300.0), 1.6766546745),
        ] {
            let found = Moment::new(order, 0.02, 2.0).of(3_f64.ln(), tail_index);
            assert!((found.ln.exp() / exact - 1.0).abs() < 1e-8, "{found:?}");
        }
    }
}
