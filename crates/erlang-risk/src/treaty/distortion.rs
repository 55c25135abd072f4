//! Prices that load the tail by integrating a concave function of the survival (Wang 1996, 2000).

use crate::input::{number, require_positive};
use erlang_core::Error;
use statrs::function::erf::{erfc, erfc_inv};
use std::f64::consts::SQRT_2;
use std::str::FromStr;

/// A function g of the survival s. The price is ∫ g(P(Z > z)) dz.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Distortion {
    /// s to this power, which loads the price if it is under one.
    ProportionalHazards(f64),
    /// Φ(Φ⁻¹(s) + this).
    Wang(f64),
    /// 1 − (1 − s) to this power, which loads the price if it is over one.
    DualPower(f64),
}

impl Distortion {
    /// `ph`, `wang` or `dual`.
    pub fn name(self) -> &'static str {
        match self {
            Self::ProportionalHazards(_) => "ph",
            Self::Wang(_) => "wang",
            Self::DualPower(_) => "dual",
        }
    }

    /// Its one parameter.
    pub fn parameter(self) -> f64 {
        match self {
            Self::ProportionalHazards(value) | Self::Wang(value) | Self::DualPower(value) => value,
        }
    }

    pub(super) fn check(self) -> Result<(), Error> {
        let place = format!("the parameter of {}", self.name());
        match self {
            Self::Wang(shift) => Error::require(shift.is_finite(), place, shift, "finite"),
            _ => require_positive(&place, self.parameter()),
        }
    }

    /// Whether it takes the price below the mean.
    pub(super) fn is_discount(self) -> bool {
        match self {
            Self::ProportionalHazards(power) => power > 1.0,
            Self::Wang(shift) => shift < 0.0,
            Self::DualPower(power) => power < 1.0,
        }
    }

    /// Whether it weighs a small survival ever more heavily, and not by a constant factor.
    pub(super) fn magnifies_the_tail(self) -> bool {
        match self {
            Self::ProportionalHazards(power) => power < 1.0,
            Self::Wang(shift) => shift > 0.0,
            Self::DualPower(_) => false,
        }
    }

    /// The order of the moment that the price is finite with, under a Pareto tail.
    pub(super) fn order(self) -> f64 {
        match self {
            Self::ProportionalHazards(power) => 1.0 / power,
            _ => 1.0,
        }
    }

    pub(super) fn of(self, survival: f64) -> f64 {
        match self {
            Self::ProportionalHazards(power) => survival.powf(power),
            // Φ(z) = erfc(−z/√2)/2.
            Self::Wang(shift) => 0.5 * erfc(erfc_inv(2.0 * survival) - shift / SQRT_2),
            Self::DualPower(power) => -(power * (-survival).ln_1p()).exp_m1(),
        }
    }
}

impl FromStr for Distortion {
    type Err = String;

    /// Reads `ph:0.8`, `wang:0.25` or `dual:2`.
    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().split_once(':') {
            Some(("ph", power)) => number(power).map(Self::ProportionalHazards),
            Some(("wang", shift)) => number(shift).map(Self::Wang),
            Some(("dual", power)) => number(power).map(Self::DualPower),
            _ => Err("choose ph:POWER, wang:SHIFT or dual:POWER".into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn each_keeps_the_ends_and_has_its_formula_between() {
        // Φ(−1) and Φ(−0.75), from SciPy.
        let survival = 0.158_655_253_931_457_07;
        let cases = [
            ("ph:0.5", f64::sqrt(survival)),
            ("wang:0.25", 0.226_627_352_376_868_2),
            ("dual:2", survival * (2.0 - survival)),
        ];
        for (text, expected) in cases {
            let distortion: Distortion = text.parse().unwrap();
            assert_eq!([0.0, 1.0].map(|end| distortion.of(end)), [0.0, 1.0]);
            assert_close(distortion.of(survival), expected, 1e-9);
        }
    }
}
