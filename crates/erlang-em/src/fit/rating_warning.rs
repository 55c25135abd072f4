//! What a fit has to say of its rating factors.

use erlang_core::text::counted;
use std::fmt;

/// The levels that a message names, so that it stays readable.
const MOST_NAMED_LEVELS: usize = 5;

/// A reason to treat a rating factor with care.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum RatingWarning {
    /// This rating factor has one value in all the claims, and is left out.
    ConstantCovariate(String),
    /// This rating factor names the rows, and is left out.
    IdAsCovariate(String),
    /// Other rating factors all but determine one.
    #[non_exhaustive]
    CollinearCovariates {
        /// The factor.
        covariate: String,
        /// Those that determine it.
        others: Vec<String>,
    },
    /// Some levels of a rating factor have one claim each.
    #[non_exhaustive]
    LevelsOfOneClaim {
        /// The factor.
        covariate: String,
        /// Those levels.
        levels: Vec<String>,
    },
    /// A rating factor has so many levels that the rarest share one effect.
    #[non_exhaustive]
    PooledLevels {
        /// The factor.
        covariate: String,
        /// How many share it.
        levels: usize,
    },
    /// Some dates or years of a rating factor lie far from all the others.
    #[non_exhaustive]
    StrayDates {
        /// The factor.
        covariate: String,
        /// The year of one of them.
        year: i64,
    },
    /// The stored law of the whole file follows its risks only roughly.
    CoarseBook,
}

impl fmt::Display for RatingWarning {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::ConstantCovariate(name) => write!(
                out,
                "the rating factor {name} has one value in all the claims, so it is left out"
            ),
            Self::IdAsCovariate(name) => write!(
                out,
                "the rating factor {name} looks like an id, since most claims have a value of \
                 their own, so it is left out; if it is none, group its values"
            ),
            Self::CollinearCovariates { covariate, others } => write!(
                out,
                "the rating factor {covariate} is collinear with {}, so the claims cannot tell \
                 their effects apart; price only combinations like those in the file, or leave \
                 one out",
                others.join(" and ")
            ),
            Self::LevelsOfOneClaim { covariate, levels } => write!(
                out,
                "{covariate} has {} with one claim ({}{}); such a level is shrunk towards the \
                 rest, and its price says little of its own",
                counted(levels.len(), "level"),
                levels[..levels.len().min(MOST_NAMED_LEVELS)].join(", "),
                if levels.len() > MOST_NAMED_LEVELS { ", …" } else { "" },
            ),
            Self::PooledLevels { covariate, levels } => write!(
                out,
                "{covariate} has so many levels that the rarest {levels} share one effect; \
                 group them to tell them apart"
            ),
            Self::StrayDates { covariate, year } => write!(
                out,
                "{covariate} has values far from the rest, such as in the year {year}, and they \
                 spoil its trend; if they are placeholders, clear them"
            ),
            Self::CoarseBook => out.write_str(
                "the law of a claim from the whole file had to be stored coarsely: its means are \
                 exact, but its tails and dependence are rough; each risk's own law is not affected",
            ),
        }
    }
}
