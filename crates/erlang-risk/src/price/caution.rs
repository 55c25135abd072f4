//! What a user must know to read the prices rightly, and the words for it.

use crate::error::PriceError;
use erlang_core::message::{Explain, Message, Setting};
use erlang_core::text::{percent, significant};
use erlang_core::{Error, InfiniteMean, message};
use std::fmt;

/// A note on what was priced, or a warning about the figures.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Caution {
    /// A premium lies out of reach for one line, which gets only its VaR and TVaR.
    LineWithoutPremiums {
        /// The line's name.
        line: String,
        /// Why its premium was refused.
        reason: Error,
    },
    /// The model has bootstrap refits, but a simulation does not use them.
    SimulatedWithoutIntervals,
    /// The model has too few bootstrap refits for a 95% interval.
    TooFewRefits {
        /// The fewest that would do.
        needed: usize,
    },
    /// A bootstrap refit could not be priced, so there are no intervals.
    RefitFailed(PriceError),
    /// A simulated line has no variance, and so no true standard errors.
    StandardErrorsTooSmall {
        /// The model's tail index.
        tail_index: f64,
    },
    /// Some columns are in no portfolio.
    ColumnsLeftOut,
    /// The dependence stresses are not sharp bounds for this model.
    BoundsNotSharp,
    /// The Sarmanov density is negative in places.
    NegativeDensity,
    /// The sign of the Sarmanov density could not be checked.
    UncheckedDensity(Error),
    /// A truncated column is priced on all claims, seen or not.
    PricedGroundUp {
        /// The column's name.
        column: String,
    },
    /// A truncated column is priced on the claims above its deductible.
    PricedAboveDeductible {
        /// The column's name.
        column: String,
        /// The bound under which claims were never recorded.
        deductible: f64,
    },
    /// A column was truncated from above, but is priced without that bound.
    PricedBeyondTruncation {
        /// The column's name.
        column: String,
        /// The bound over which claims were never recorded.
        bound: f64,
    },
    /// Some levels or amounts lie beyond the claims that were fitted.
    BeyondData {
        /// The number of claims fitted.
        claims: f64,
        /// Their largest total.
        largest_total: f64,
        /// The confidence levels concerned.
        levels: Vec<f64>,
        /// The retentions, attachments and conditions concerned.
        amounts: Vec<f64>,
    },
    /// The variance is infinite.
    InfiniteVariance {
        /// The model's tail index.
        tail_index: f64,
    },
    /// The variance is finite, but the stored model understates it.
    UnderstatedVariance {
        /// The model's tail index.
        tail_index: f64,
    },
    /// Much of each TVaR and unlimited premium comes from amounts never seen.
    VeryHeavyTail,
    /// An Esscher premium was asked of a model whose tail is heavier than exponential.
    InfiniteEsscherPremium,
    /// The fit stopped before it converged.
    NotConverged,
    /// The claims point to a mean that is infinite.
    InfiniteMean(InfiniteMean),
    /// Much of a figure lies beyond the largest claim.
    #[non_exhaustive]
    Extrapolated {
        /// A line's name, or `the total`.
        line: String,
        /// The largest claim that was fitted.
        largest_claim: f64,
        /// The share of the mean that lies beyond it.
        mean_share: f64,
        /// The lowest level at which much of the TVaR does, with that share.
        tvar_share: Option<(f64, f64)>,
    },
    /// Some premiums are beyond the limits of the closed forms in a refit, and have no interval.
    IntervalsOutOfReach,
}

impl Caution {
    /// Whether this is a reason to treat the figures with care, rather than a note.
    pub fn is_warning(&self) -> bool {
        !matches!(
            self,
            Self::SimulatedWithoutIntervals
                | Self::TooFewRefits { .. }
                | Self::IntervalsOutOfReach
                | Self::ColumnsLeftOut
                | Self::PricedAboveDeductible { .. }
                | Self::UnderstatedVariance { .. }
        )
    }
}

impl Explain for Caution {
    fn explain(&self) -> Message {
        match self {
            Self::LineWithoutPremiums { line, reason } => {
                message![format!("{line} alone has no premiums: {reason}")]
            }
            Self::SimulatedWithoutIntervals => {
                message!["simulated figures get no bootstrap intervals"]
            }
            Self::TooFewRefits { needed } => message![
                format!("a 95% interval needs at least {needed} refits; raise "),
                Setting::Bootstrap,
            ],
            Self::RefitFailed(error) => message!["no intervals: in a refit, ", error.explain()],
            Self::StandardErrorsTooSmall { tail_index } => message![format!(
                "an uncapped line has tail index {tail_index:.2}, so the standard errors are too \
                 small"
            )],
            Self::ColumnsLeftOut => message!["the columns that are in no portfolio are left out"],
            Self::BoundsNotSharp => message![
                "a line has several scales, so its terms are ranked by their means; the \
                 quasi-comonotonic and quasi-countercomonotonic versions are then stresses, not \
                 sharp bounds"
            ],
            Self::NegativeDensity => message![
                "these values of alpha make the density negative in places, so it is no \
                 distribution"
            ],
            Self::UncheckedDensity(error) => {
                message![format!("the density may be negative: {error}")]
            }
            Self::PricedGroundUp { column } => message![format!(
                "{column} is priced ground-up; where truncation hid claims the model extrapolates"
            )],
            Self::PricedAboveDeductible { column, deductible } => message![
                format!(
                    "these are claims with {column} above {}, at their full amount; ",
                    significant(*deductible, 1)
                ),
                Setting::GroundUp.on(),
                " prices all",
            ],
            Self::PricedBeyondTruncation { column, bound } => message![format!(
                "{column} was never seen above {}; the prices extrapolate beyond it",
                significant(*bound, 1)
            )],
            Self::BeyondData {
                claims,
                largest_total,
                levels,
                amounts,
            } => message![format!(
                "beyond the data ({} claims, the largest total {}), and so extrapolated: {}",
                significant(*claims, 1),
                significant(*largest_total, 4),
                listed(levels, amounts),
            )],
            Self::InfiniteVariance { tail_index } => message![format!(
                "the heaviest tail has index {tail_index:.2}, so its variance is infinite in the \
                 unrounded model; any variance or covariance allocation shown depends on where the stored \
                 tail is cut"
            )],
            Self::UnderstatedVariance { tail_index } => message![format!(
                "the heaviest tail has index {tail_index:.2}, so its variance rests on the far tail \
                 and the stored model understates it"
            )],
            Self::VeryHeavyTail => message![
                "with so heavy a tail, much of each TVaR and unlimited premium comes from amounts \
                 never seen"
            ],
            Self::InfiniteEsscherPremium => message![
                "the unrounded model has a tail heavier than exponential, whose every Esscher \
                 premium is infinite"
            ],
            Self::NotConverged => message![
                "the fit had not converged; fit again with a higher ",
                Setting::MaxIterations,
            ],
            Self::InfiniteMean(doubt) => doubt.to_string().into(),
            Self::Extrapolated {
                line,
                largest_claim,
                mean_share,
                tvar_share,
            } => {
                let of_tvar = tvar_share.map(|(level, share)| {
                    format!(" and {:.0}% of the {} TVaR", 100.0 * share, percent(level))
                });
                message![format!(
                    "for {line}, extrapolation beyond the largest claim ({}) makes up {:.0}% of the \
                     mean{}",
                    significant(*largest_claim, 4),
                    100.0 * mean_share,
                    of_tvar.unwrap_or_default(),
                )]
            }
            Self::IntervalsOutOfReach => {
                message!["a premium that some refit cannot price has no interval"]
            }
        }
    }
}

fn listed(levels: &[f64], amounts: &[f64]) -> String {
    let mut entries: Vec<String> = levels.iter().map(|&level| percent(level)).collect();
    entries.extend(amounts.iter().map(|&amount| significant(amount, 3)));
    entries.join(", ")
}

impl fmt::Display for Caution {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.explain().fmt(out)
    }
}
