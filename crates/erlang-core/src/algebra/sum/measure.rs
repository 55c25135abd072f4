//! The quantities that can be asked of a sum at a point, and their values for a single factor.

use crate::algebra::factor::{Factor, Term};
use crate::special::{erlang_ln_tails, ln_poisson};

/// What is asked of a law at a point x.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Measure {
    Density,
    Cdf,
    Survival,
    /// E\[(S − x)₊\].
    StopLoss,
}

impl Measure {
    #[cfg(test)]
    pub const ALL: [Self; 4] = [Self::Density, Self::Cdf, Self::Survival, Self::StopLoss];

    /// The measure of one factor, term by term.
    pub(super) fn of_factor(self, factor: &Factor, x: f64) -> f64 {
        let stop_loss = |term: &Term| {
            let z = x / term.scale;
            let survival = erlang_survival(term.shape, z);
            term.weight * term.scale * erlang_stop_loss(term.phases(), z, survival)
        };
        match self {
            Self::Density => factor.density(x),
            Self::Cdf => factor.cdf(x),
            Self::Survival => factor.survival(x),
            Self::StopLoss => factor.terms.iter().map(stop_loss).sum(),
        }
    }
}

/// P(Z > z) for an Erlang Z with scale one. Shape zero is the mass at zero.
pub(super) fn erlang_survival(shape: u32, z: f64) -> f64 {
    if shape == 0 {
        return 0.0;
    }
    let (_, ln_survival) = erlang_ln_tails(shape, z);
    ln_survival.exp()
}

/// E\[(Z − z)₊\] for an Erlang Z with scale one, given P(Z > z).
pub(super) fn erlang_stop_loss(shape: f64, z: f64, survival: f64) -> f64 {
    (shape - z) * survival + shape * ln_poisson(shape, z).exp()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{FAR, assert_close, integral, varied_factor};

    #[test]
    fn the_stop_loss_premium_is_the_integral_of_the_survival_function() {
        let law = varied_factor();
        for retention in [0.1, 4.0, 60.0] {
            let expected = integral(retention, FAR, |x| law.survival(x));
            assert_close(
                Measure::StopLoss.of_factor(&law, retention),
                expected,
                1e-11,
            );
        }
    }
}
