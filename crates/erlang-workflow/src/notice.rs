//! What a job has to say beside its result.

use erlang_core::message::{Explain, Message, Setting};
use erlang_core::{InfiniteMean, Model, ModelFile, message};
use erlang_diag::{MeanGap, Summary};
use std::fmt;

/// A decision that a job made, or a reason to treat its result with care.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Notice {
    /// The fit may not be the best one.
    Fit(erlang_em::Warning),
    /// The model was fitted but could not be tested, so it has no report.
    Untested(erlang_core::Error),
    /// The model describes amounts of this column that truncation hid from the fit.
    Extrapolated(String),
    /// Moments are infinite from this tail index on, but the stored model's tail is cut.
    HeavyTail(f64),
    /// Only the claims above a deductible of the fit count as events.
    #[non_exhaustive]
    AboveDeductible {
        /// The truncated column.
        column: String,
        /// The amount under which its claims were never recorded.
        deductible: f64,
    },
    /// The claims point to a mean that is infinite.
    InfiniteMean(InfiniteMean),
    /// The fitted mean is further from the claims' own than chance explains.
    #[non_exhaustive]
    MeanGap {
        /// The column's name.
        column: String,
        /// The two means.
        gap: MeanGap,
    },
    /// The fitted means could not be set beside the claims'.
    MeansUnchecked(erlang_core::Error),
    /// Only the claims above a deductible of the fit are described.
    #[non_exhaustive]
    DescribedAboveDeductible {
        /// The truncated column.
        column: String,
        /// The amount under which its claims were never recorded.
        deductible: f64,
    },
    /// A tail is heavy, and the moments follow it only as far as the stored model does.
    StoredTail,
    /// The rank correlations come from a grid.
    RanksFromGrid,
    /// The Sarmanov density is negative in places.
    NegativeDensity,
    /// The Sarmanov density has too many corners for its validity, or the ranges of its terms.
    TooManyCorners,
    /// Some mixing weights are negative.
    NegativeWeights,
    /// The weights of a sum are on several scales.
    NoCommonScale,
    /// A transformed law's mean rests on where the stored model cuts a heavy tail.
    MeanRestsOnTheCut,
    /// A negative force outgrows the fitted tail of a lag.
    HeavyLag,
    /// The model has rating factors, and no risk was named.
    WholeBook,
    /// The model has no rating factors, so all risks are alike.
    NoRatingFactors,
    /// A rating factor of the fit needs care.
    Rating(erlang_em::RatingWarning),
}

impl Notice {
    /// Whether the result may mislead unless its user acts.
    pub fn is_warning(&self) -> bool {
        !matches!(
            self,
            Self::AboveDeductible { .. }
                | Self::DescribedAboveDeductible { .. }
                | Self::RanksFromGrid
                | Self::NoCommonScale
                | Self::WholeBook
        )
    }

    /// The doubts about the means of `model`, whose columns are compared in `summaries`.
    pub(crate) fn of_means(model: &ModelFile, summaries: &[Summary]) -> Vec<Self> {
        let infinite = model.infinite_means().into_iter().map(Self::InfiniteMean);
        let gap = |summary: &Summary| {
            Some(Self::MeanGap {
                column: summary.of.clone(),
                gap: summary.mean_gap?,
            })
        };
        infinite.chain(summaries.iter().filter_map(gap)).collect()
    }

    /// The warning for a Sarmanov model that is no distribution.
    pub fn of_density(model: &ModelFile) -> Option<Self> {
        let is_invalid =
            matches!(&model.model, Model::Sarmanov(own) if own.is_valid() == Ok(false));
        is_invalid.then_some(Self::NegativeDensity)
    }

    /// The warnings of a fit.
    pub(crate) fn of_fit(fit: &erlang_em::Fit) -> Vec<Self> {
        let of_factors = fit.rating_warnings.iter().cloned().map(Self::Rating);
        let of_search = fit.warnings.iter().cloned().map(Self::Fit);
        of_search.chain(of_factors).collect()
    }

    /// The note for a model whose risks differ, where none of them was named.
    pub fn of_whole_book(model: &ModelFile) -> Option<Self> {
        model.rating()?.has_effects().then_some(Self::WholeBook)
    }

    /// What to know before making another law from `model`.
    pub fn of_source(model: &ModelFile) -> Vec<Self> {
        let mut notices = Self::of_ground_up_law(model);
        notices.extend(Self::of_density(model));
        notices
    }

    /// What to know before using the ground-up law of `model`.
    pub fn of_ground_up_law(model: &ModelFile) -> Vec<Self> {
        let windows = model.fit.iter().flat_map(|record| &record.truncation);
        windows
            .map(|window| Self::Extrapolated(window.column.clone()))
            .collect()
    }
}

impl Explain for Notice {
    fn explain(&self) -> Message {
        match self {
            Self::Fit(warning) => warning.to_string().into(),
            Self::Rating(warning) => warning.to_string().into(),
            Self::Untested(error) => format!("no report was written: {error}").into(),
            Self::Extrapolated(column) => message![
                format!("{column} was truncated; "),
                "the law is ground-up, and extrapolates outside the window",
            ],
            Self::HeavyTail(tail_index) => message![
                format!("moments of order {tail_index:.2} are infinite, "),
                "and those close to it are understated",
            ],
            Self::AboveDeductible { column, deductible } => message![
                format!("the events are claims with {column} above {deductible}; "),
                Setting::GroundUp.on(),
                " takes all",
            ],
            Self::DescribedAboveDeductible { column, deductible } => message![
                format!("these are the claims with {column} above {deductible}; "),
                Setting::GroundUp.on(),
                " describes all",
            ],
            Self::StoredTail => message![
                "a tail is heavy, and the moments follow it only as far as the stored model does, \
                 so the high ones may be understated"
            ],
            Self::RanksFromGrid => message![
                "the model has many terms, so its rank correlations come from a grid, to about \
                 four places"
            ],
            Self::NegativeDensity => message![
                "the Sarmanov density is negative in places, so it is no distribution; \
                 move each α into the range that the model's description gives"
            ],
            Self::TooManyCorners => message![
                "too many columns depend on each other to check every corner, so the ranges or \
                 the validity are left out"
            ],
            Self::MeanRestsOnTheCut => message![
                "this law's mean rests on where the stored model cuts its heavy tail, so its means \
                 and TVaRs are understated; the source's stop-loss moments and size-biased \
                 premiums use the exact tail"
            ],
            Self::HeavyLag => message![
                "a lag's fitted tail is heavier than exponential, and a negative force outgrows it \
                 in the end; paid and IBNR values are those of the stored model, which cuts that \
                 tail"
            ],
            Self::WholeBook => message![
                "this is a claim drawn from the whole fitted file; name one risk with ",
                Setting::At,
            ],
            Self::NoRatingFactors => message![
                "the model has no rating factors, so every row has the same law; fit with ",
                Setting::Covariates,
            ],
            Self::NoCommonScale => message![
                "the scales lie too far apart for a common one, so these terms are on several; \
                 they give the law to a relative 1e-6"
            ],
            Self::NegativeWeights => message![
                "some weights are negative, so this table is no mixture, and may be no distribution"
            ],
            Self::InfiniteMean(doubt) => doubt.to_string().into(),
            Self::MeanGap { column, gap } => gap.describe(column).into(),
            Self::MeansUnchecked(error) => {
                format!("the fitted means were not compared with the claims': {error}").into()
            }
        }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.explain().fmt(out)
    }
}
