//! Another dependence between the same marginals (Lee and Lin 2012, section 4).

use crate::input::number;
use erlang_core::{Error, Law};
use std::str::FromStr;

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
}

impl Dependence {
    /// The law with the marginals of `law` and this dependence. An improper lower bound is an
    /// error.
    pub fn applied_to(self, law: &Law) -> Result<Law, Error> {
        let independent = law.independent()?;
        let stressed = match self {
            Self::Independent => independent,
            Self::Comonotonic(share) => independent.blended(&law.quasi_comonotonic()?, share)?,
            Self::Countercomonotonic(share) => {
                independent.blended(&law.quasi_countercomonotonic()?, share)?
            }
        };

        // Like Fréchet's lower bound, this one need not be a distribution beyond two columns.
        let products = stressed.products();
        if products.iter().any(|product| product.weight < 0.0) {
            return Err(Error::Undefined(
                "the quasi-countercomonotonic bound of these columns is improper: it has negative \
                 weights, so it has no prices; stress two columns at a time, or take them as \
                 independent"
                    .into(),
            ));
        }
        Ok(stressed)
    }
}

impl FromStr for Dependence {
    type Err = String;

    /// Reads `independent`, `comonotonic` or `countercomonotonic`, the last two with an optional
    /// `:SHARE`.
    fn from_str(text: &str) -> Result<Self, String> {
        let (name, share) = text.split_once(':').unwrap_or((text, "1"));
        let has_share = name != text;
        match name.trim_start_matches("quasi-") {
            "independent" if !has_share => Ok(Self::Independent),
            "comonotonic" => number(share).map(Self::Comonotonic),
            "countercomonotonic" => number(share).map(Self::Countercomonotonic),
            _ => {
                Err("choose independent, comonotonic[:SHARE] or countercomonotonic[:SHARE]".into())
            }
        }
    }
}
