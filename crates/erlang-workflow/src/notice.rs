//! What a job has to say beside its result.

use erlang_core::message::{Explain, Message, Setting};
use erlang_core::{InfiniteMean, ModelFile, message};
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
}

impl Notice {
    /// Whether the result may mislead unless its user acts.
    pub fn is_warning(&self) -> bool {
        !matches!(self, Self::AboveDeductible { .. })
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
