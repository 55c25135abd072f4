//! What a user must know to read the prices rightly, and the words for it.

use crate::error::PriceError;
use crate::treaty::Distortion;
use erlang_core::message::{Explain, Message, Setting, Wording};
use erlang_core::text::{in_full, percent, significant};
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
    /// With a frequency, layers, limits and retentions apply to the year's total.
    CoversOnTheYear,
    /// Under conditions the dependence stresses are no bounds.
    BoundsUnderConditions,
    /// The caps make too many cases to be exact, so the figures are simulated.
    TooManyCaps,
    /// The figures are simulated, since the terms cut across a sum that was truncated.
    SimulatedAboveFloor,
    /// Inflation would lift claims over the deductible that the prices leave out.
    #[non_exhaustive]
    InflatedOverDeductible {
        /// The column's name.
        column: String,
        /// The bound under which claims were never recorded.
        deductible: f64,
        /// That bound once inflated. No priced claim lies under it.
        affected_below: f64,
    },
    /// Expenses are in addition to the limit, so a layer above zero pays none.
    ExpensesBelowTheLayers,
    /// The frequency is that of the claims above a deductible of the fit.
    CountsClaimsAboveDeductible,
    /// A layer attaches below the amounts that were recorded.
    #[non_exhaustive]
    AttachesBelowDeductible {
        /// Where the layer attaches.
        attachment: f64,
        /// The bound under which claims were never recorded.
        deductible: f64,
    },
    /// Some figures of a treaty have no exact route.
    #[non_exhaustive]
    PartlySimulated {
        /// The years that were simulated.
        years: usize,
    },
    /// Some figures of a treaty have no exact route, and a year has too many claims to simulate.
    TooLargeToSimulate,
    /// Some simulated figures of a treaty have no variance, or rest on too few years.
    NoStandardError,
    /// A distortion's parameter takes the price below the mean.
    DistortionDiscounts(Distortion),
    /// The gross of a treaty has no variance.
    #[non_exhaustive]
    InfiniteGrossVariance {
        /// The model's tail index.
        tail_index: f64,
    },
    /// Some layers reach beyond the claims that were fitted.
    #[non_exhaustive]
    LayersBeyondData {
        /// The largest total if all the columns are covered, and otherwise the largest in any one.
        largest: f64,
        /// The layers, as they are displayed.
        layers: Vec<String>,
    },
    /// Joint moments under a heavy tail come from the stored model, and not from the fit's own.
    MomentsOfStoredTail,
}

impl Caution {
    /// The notes among `cautions`, and then the warnings.
    pub(crate) fn worded(cautions: &[Self], wording: &dyn Wording) -> (Vec<String>, Vec<String>) {
        let texts = |is_warning: bool| {
            let alike = cautions.iter().filter(|own| own.is_warning() == is_warning);
            alike.map(|own| own.explain().worded(wording)).collect()
        };
        (texts(false), texts(true))
    }

    /// Whether this is a reason to treat the figures with care, rather than a note.
    pub fn is_warning(&self) -> bool {
        !matches!(
            self,
            Self::SimulatedWithoutIntervals
                | Self::TooFewRefits { .. }
                | Self::IntervalsOutOfReach
                | Self::CoversOnTheYear
                | Self::ExpensesBelowTheLayers
                | Self::CountsClaimsAboveDeductible
                | Self::PartlySimulated { .. }
                | Self::InfiniteGrossVariance { .. }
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
                "an uncapped line has tail index {tail_index:.2} and no variance, so its simulated \
                 mean, TVaR and stop-loss premiums have no standard error and are as a rule too low"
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
                "the heaviest tail has index {tail_index:.2}, so its variance is infinite; an \
                 allocation by covariance depends on where the stored tail is cut"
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
            Self::CoversOnTheYear => message![
                "layers, limits and retentions apply to the annual total here; for layers on each \
                 claim use `fit treaty`, or `Model.treaty` in Python"
            ],
            Self::BoundsUnderConditions => message![
                "a condition changes the other lines differently under each dependence, so the \
                 quasi-comonotonic figures are a stress, not a bound"
            ],
            Self::SimulatedAboveFloor => message![
                "these terms have no exact form above a truncation point on a sum, so the figures \
                 are simulated; ",
                Setting::GroundUp.on(),
                " prices all claims exactly",
            ],
            Self::TooManyCaps => message![
                "so many caps on a model of this size have no exact route, so the figures are \
                 simulated"
            ],
            Self::InflatedOverDeductible {
                column,
                deductible,
                affected_below,
            } => message![
                format!(
                    "inflation lifts unseen claims of {column} over the deductible of {}, and they \
                     are left out: prices that involve amounts under {} are affected, and a \
                     frequency must count the claims above that; ",
                    in_full(*deductible),
                    in_full(*affected_below),
                ),
                Setting::GroundUp.on(),
                " includes them",
            ],
            Self::ExpensesBelowTheLayers => message![
                "expenses in addition go with the first part of a loss, so a layer that attaches \
                 above zero pays none of them"
            ],
            Self::CountsClaimsAboveDeductible => {
                message!["the frequency counts only the claims above the deductible"]
            }
            Self::AttachesBelowDeductible {
                attachment,
                deductible,
            } => message![format!(
                "a layer attaches at {}, below the deductible of {}; the claims between them are \
                 left out, so its price is too low",
                in_full(*attachment),
                in_full(*deductible),
            )],
            Self::PartlySimulated { years } => message![
                format!(
                    "the figures that have no exact route are simulated from {} years (",
                    in_full(*years as f64)
                ),
                Setting::Simulations,
                "); the others are exact",
            ],
            Self::TooLargeToSimulate => message![
                "some figures have no exact route, and these claims and levels would take long to \
                 simulate, so they are left out; lower the highest level, or to wait for them set ",
                Setting::Simulations,
            ],
            Self::DistortionDiscounts(distortion) => message![format!(
                "{}:{} prices a layer below its mean; a loading has ph under 1, wang over 0 or \
                 dual over 1",
                distortion.name(),
                distortion.parameter(),
            )],
            Self::InfiniteGrossVariance { tail_index } => message![format!(
                "the heaviest tail has index {tail_index:.2}, so whoever keeps it has an infinite \
                 standard deviation"
            )],
            Self::LayersBeyondData { largest, layers } => message![format!(
                "the largest amount on record for the covered columns is {}, so the price rests on \
                 extrapolation in {}",
                significant(*largest, 4),
                layers.join(" and "),
            )],
            Self::MomentsOfStoredTail => message![
                "a tail is heavy, and the joint premiums follow it only as far as the stored model \
                 does, so those of a high order may be understated"
            ],
            Self::NoStandardError => message![
                "some simulated figures have no standard error and may be far off, because their \
                 tail is too heavy or too few of the years reach a layer; for the latter raise ",
                Setting::Simulations,
            ],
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
