//! Another dependence between the same marginals (Lee and Lin 2012, section 4).

use crate::input::number;
use erlang_core::{Error, Law};
use std::str::FromStr;

/// Two shares that are meant to add up to one may pass it by this.
const SHARE_ROUNDING: f64 = 1e-12;

/// Another dependence between the same marginals (Lee and Lin 2012, section 4).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Dependence {
    /// None.
    Independent,
    /// Quasi-comonotonic with this probability, and otherwise independent.
    Comonotonic(f64),
    /// Quasi-countercomonotonic with this probability, and otherwise independent.
    Countercomonotonic(f64),
    /// Quasi-comonotonic with the first probability, quasi-countercomonotonic with the second, and
    /// otherwise independent.
    Blend(f64, f64),
}

impl Dependence {
    /// The law with the marginals of `law` and this dependence. One that is improper is an error.
    pub fn applied_to(self, law: &Law) -> Result<Law, Error> {
        let stressed = self.signed_law(law)?;
        let is_signed = |law: &Law| law.products().iter().any(|own| own.weight < 0.0);
        if !is_signed(&stressed) {
            return Ok(stressed);
        }

        // Like Fréchet's lower bound, this one need not be a distribution beyond two columns. The
        // other parts of a blend may still make up for its negative weights.
        match stressed.merged() {
            Ok(merged) if !is_signed(&merged) => Ok(merged),
            _ => Err(Error::Undefined(
                "the quasi-countercomonotonic bound of these columns is improper: it has negative \
                 weights, so it has no prices; lower its share, stress two columns at a time, or \
                 take them as independent"
                    .into(),
            )),
        }
    }

    /// The same whether or not it is proper.
    #[doc(hidden)]
    pub fn signed_law(self, law: &Law) -> Result<Law, Error> {
        let [upper, lower] = self.shares();
        for share in [upper, lower] {
            let is_valid = (0.0..=1.0).contains(&share);
            Error::require(is_valid, "the share of the blend", share, "between 0 and 1")?;
        }
        let both = upper + lower;
        Error::require(
            both <= 1.0 + SHARE_ROUNDING,
            "the sum of the shares",
            both,
            "at most 1",
        )?;

        let mut stressed = law.independent()?;
        if upper > 0.0 {
            let of_the_rest = (upper / (1.0 - lower)).min(1.0);
            stressed = stressed.blended(&law.quasi_comonotonic()?, of_the_rest)?;
        }
        if lower > 0.0 {
            stressed = stressed.blended(&law.quasi_countercomonotonic()?, lower)?;
        }
        Ok(stressed)
    }

    /// Those of the upper and of the lower bound.
    pub(crate) fn shares(self) -> [f64; 2] {
        match self {
            Self::Independent => [0.0, 0.0],
            Self::Comonotonic(share) => [share, 0.0],
            Self::Countercomonotonic(share) => [0.0, share],
            Self::Blend(upper, lower) => [upper, lower],
        }
    }
}

impl FromStr for Dependence {
    type Err = String;

    /// Reads `independent`, `comonotonic[:SHARE]`, `countercomonotonic[:SHARE]` or
    /// `blend:COMONOTONIC:COUNTERCOMONOTONIC`.
    fn from_str(text: &str) -> Result<Self, String> {
        let parts: Vec<&str> = text.trim_start_matches("quasi-").split(':').collect();
        match parts[..] {
            ["independent"] => Ok(Self::Independent),
            ["comonotonic"] => Ok(Self::Comonotonic(1.0)),
            ["comonotonic", share] => number(share).map(Self::Comonotonic),
            ["countercomonotonic"] => Ok(Self::Countercomonotonic(1.0)),
            ["countercomonotonic", share] => number(share).map(Self::Countercomonotonic),
            ["blend", upper, lower] => Ok(Self::Blend(number(upper)?, number(lower)?)),
            _ => Err(
                "choose independent, comonotonic[:SHARE], countercomonotonic[:SHARE] or \
                      blend:COMONOTONIC:COUNTERCOMONOTONIC, with a share for each"
                    .into(),
            ),
        }
    }
}
