//! Why a request could not be priced.

use erlang_core::message::{Explain, Message, Setting};
use erlang_core::{Error, message};
use std::fmt;

/// Why [`PriceRequest::price`](crate::PriceRequest::price) gave no prices. Where an option would
/// help, [`Explain`] names it as data.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum PriceError {
    /// The request is invalid, or the model cannot answer it.
    Model(Error),
    /// A portfolio's excess over its deductible has too many terms for a closed form.
    PortfolioTooLarge,
    /// The number of simulated outcomes is out of range.
    SimulationSize {
        /// The fewest outcomes allowed.
        fewest: usize,
        /// The most that time and memory allow for this request.
        most: f64,
    },
    /// Too few simulated outcomes lie beyond a level to give its standard errors.
    TooFewBeyond {
        /// The confidence level.
        level: f64,
    },
}

impl PriceError {
    /// The message without the opening that [`Error::BeyondLimits`] gives it.
    fn reason(&self) -> Message {
        match self {
            Self::Model(error) => error.to_string().into(),
            Self::PortfolioTooLarge => message![
                "the excess of this portfolio has too many terms; price it by simulation (",
                Setting::Simulate.on(),
                ")",
            ],
            Self::SimulationSize { fewest, most } => message![
                format!("this simulation takes {fewest} to {most:.0} outcomes; set "),
                Setting::Simulations,
            ],
            Self::TooFewBeyond { level } => message![
                format!("too few outcomes lie beyond level {level}; raise "),
                Setting::Simulations,
            ],
        }
    }
}

impl Explain for PriceError {
    fn explain(&self) -> Message {
        match self {
            Self::Model(_) => self.reason(),
            _ => message!["cannot compute this accurately: ", self.reason()],
        }
    }
}

impl fmt::Display for PriceError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.explain().fmt(out)
    }
}

impl std::error::Error for PriceError {}

impl From<Error> for PriceError {
    fn from(error: Error) -> Self {
        Self::Model(error)
    }
}

impl From<PriceError> for Error {
    fn from(error: PriceError) -> Self {
        match error {
            PriceError::Model(error) => error,
            limit => Self::BeyondLimits(limit.reason().to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_reads_the_same_in_either_type() {
        let errors = [
            PriceError::Model(Error::BeyondLimits("too far out".into())),
            PriceError::PortfolioTooLarge,
            PriceError::TooFewBeyond { level: 0.999 },
        ];
        for error in errors {
            assert_eq!(error.to_string(), Error::from(error).to_string());
        }
    }
}
