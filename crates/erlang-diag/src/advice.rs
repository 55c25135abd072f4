//! What a check advises, as values that each front end words for itself.

use crate::results::MeanGap;
use crate::rounding::Heaping;
use erlang_core::message::{Explain, Message, Remedy, Setting};
use erlang_core::text::{percent, significant};
use erlang_core::{InfiniteMean, message};
use std::fmt;

/// With B replicates no p-value is under 1/(B + 1), and the tests may have only three quarters of
/// the 5%, since the prices have the rest.
pub(crate) const FEWEST_REPLICATES: usize = 26;
/// Enough for p-values down to 0.005, and for five refits beyond each end of a 95% interval.
const SUGGESTED_REPLICATES: f64 = 200.0;
/// The customary share, which leaves most of the claims to the fit.
const SUGGESTED_HOLDOUT: f64 = 0.25;

/// Something to try or to keep in mind after a check.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Advice {
    /// The claims reach further than the model allows.
    #[non_exhaustive]
    LightTail {
        /// A column's name, or `total`.
        of: String,
        /// What shows it.
        evidence: TailEvidence,
        /// The change to the fit that may give a heavier tail.
        remedy: Remedy,
    },
    /// The model's variance is infinite.
    #[non_exhaustive]
    InfiniteVariance {
        /// The index of its heaviest tail, which is at most 2.
        tail_index: f64,
        /// Whether a bootstrap could show what that does, as it cannot with rating factors.
        can_bootstrap: bool,
    },
    /// The fit stopped before it converged.
    NotConverged,
    /// A column has single amounts that each hold a large share of its claims.
    Spikes(Heaping),
    /// A misfit changes a price.
    UnexplainedMisfit,
    /// The tested claims were also fitted, so the p-values flatter the model.
    FittedRows,
    /// The bootstrap has too few replicates for any test to reject.
    FewReplicates,
    /// There are too few claims to detect any but gross faults.
    FewClaims,
    /// The claims point to a mean that is infinite.
    InfiniteMean(InfiniteMean),
    /// The model's mean is further from the claims' than chance explains.
    #[non_exhaustive]
    MeanGap {
        /// A column's name, or `total`.
        of: String,
        /// The two means.
        gap: MeanGap,
    },
    /// As [`FittedRows`](Self::FittedRows), for a model with rating factors, which has no bootstrap.
    FittedRisks,
}

/// What shows that a model's tail is too light.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum TailEvidence {
    /// A sample of this size would reach its largest amount less than once in 100 times.
    #[non_exhaustive]
    LargestClaim {
        /// That amount.
        amount: f64,
    },
    /// Too many claims exceed a high quantile of the model.
    #[non_exhaustive]
    Exceedances {
        /// The quantile's level.
        level: f64,
        /// The number of claims above it.
        observed: f64,
        /// The number that the model expects.
        expected: f64,
    },
}

impl Explain for Advice {
    fn explain(&self) -> Message {
        match self {
            Self::LightTail {
                of,
                evidence,
                remedy,
            } => message![
                format!("The tail of {of} looks too light: {evidence}. "),
                "Before pricing high layers, check the largest claims, and compare a fit with ",
                remedy.clone(),
                ".",
            ],
            Self::InfiniteVariance {
                tail_index,
                can_bootstrap,
            } => {
                let doubt = format!(
                    "The heaviest tail has index {tail_index:.2}, \
                     so the variance is infinite and prices far out are uncertain"
                );
                let remedy = Setting::Bootstrap.number(SUGGESTED_REPLICATES);
                match can_bootstrap {
                    true => message![doubt, "; fit with ", remedy, " to see by how much."],
                    false => message![doubt, "."],
                }
            }
            Self::NotConverged => message![
                "The fit stopped before it converged; raise ",
                Setting::MaxIterations,
                ".",
            ],
            Self::Spikes(heaping) => message![heaping.describe_spikes()],
            Self::UnexplainedMisfit => message![
                "Check for limits or deductibles that no option describes. ",
                Setting::Criterion.word("aic"),
                " allows more components.",
            ],
            Self::FittedRows => message![
                "These claims were also fitted, so a pass is weak evidence; ",
                Setting::Bootstrap.number(SUGGESTED_REPLICATES),
                " or ",
                Setting::Holdout.number(SUGGESTED_HOLDOUT),
                " gives valid p-values.",
            ],
            Self::FittedRisks => message![
                "These claims were also fitted, so a pass is weak evidence; ",
                Setting::Holdout.number(SUGGESTED_HOLDOUT),
                " gives valid p-values.",
            ],
            Self::FewReplicates => message![
                format!(
                    "With fewer than {FEWEST_REPLICATES} replicates a test may be unable to reject; "
                ),
                "raise ",
                Setting::Bootstrap,
                ".",
            ],
            Self::InfiniteMean(doubt) => message![format!("Beware: {doubt}.")],
            Self::MeanGap { of, gap } => message![
                format!("Beware: {}; ", gap.describe(of)),
                "compare the limited means before using unlimited prices.",
            ],
            Self::FewClaims => {
                message!["With so few claims the tests can detect only gross faults."]
            }
        }
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.explain().fmt(out)
    }
}

impl fmt::Display for TailEvidence {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::LargestClaim { amount } => write!(
                out,
                "a sample of this size would reach its largest amount, {}, less than once in 100 \
                 times",
                significant(amount, 4)
            ),
            Self::Exceedances {
                level,
                observed,
                expected,
            } => write!(
                out,
                "{observed} claims exceed its {} quantile, against {expected:.1} expected",
                percent(level)
            ),
        }
    }
}
