//! Telling losses from the other numbers of an extract, by their names and their values together.
//!
//! Values alone say little: lifetimes look like ages, and claims in millions like shares. So a
//! column is judged beside the file's plain losses, and where there are none it is let be.

use super::profile::{Profile, Shape};
use crate::note::Reason;
use crate::vocabulary::Meaning;

/// A column whose median is this many times the loss's is more like a sum insured than a line.
const LEAST_RATIO_OF_A_SUM_INSURED: f64 = 5.0;

/// A column of numbers against which nothing has spoken so far.
#[derive(Debug, Clone, Copy)]
pub struct Candidate {
    pub meaning: Meaning,
    pub profile: Profile,
    /// Whether it is named as the whole loss, and not as a line.
    pub is_the_loss: bool,
    /// Whether an option describes it as an amount.
    pub is_described: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Amount,
    LeftOut(Reason),
    /// What it may be, other than a loss.
    Doubtful(&'static str),
}

impl Candidate {
    /// Whether it is a loss on its own showing.
    fn is_plain_loss(&self) -> bool {
        let could_be_one = !matches!(self.profile.shape, Shape::Codes | Shape::Serial);
        match self.meaning {
            _ if self.is_described => true,
            Meaning::Loss => could_be_one,
            Meaning::Other(_) => false,
            Meaning::PerhapsOther(_) | Meaning::Unknown => self.profile.shape == Shape::Spread,
        }
    }

    /// The reason that its name gives, if its values bear that out.
    pub fn named_reason(&self) -> Option<Reason> {
        let Profile {
            shape, is_large, ..
        } = self.profile;
        let is_like_money = shape == Shape::Spread || (shape == Shape::Narrow && is_large);
        match self.meaning {
            _ if self.is_described => None,
            Meaning::Other(reason) => Some(reason),
            Meaning::PerhapsOther(Reason::Identifier) => {
                (self.profile.is_whole && shape != Shape::Spread).then_some(Reason::Identifier)
            }
            Meaning::PerhapsOther(reason) if !is_like_money => Some(reason),
            _ => None,
        }
    }
}

/// What the columns show as a whole.
struct Company {
    has_loss: bool,
    has_named_loss: bool,
    /// Whether there is a loss beside which a few small whole numbers are none.
    has_fine_loss: bool,
    has_large_loss: bool,
    /// Whether it has ages, exposures or rating factors, and so is no file of amounts alone.
    is_extract: bool,
    /// Beside a column that is named as the whole loss, another needs a name too.
    median_of_whole_loss: Option<f64>,
    /// Whether it has ids, dates or text.
    has_details: bool,
    least_median_loss: f64,
}

/// `has_details` says whether the file also has ids, dates or text.
pub fn judge(candidates: &[Candidate], has_details: bool) -> Vec<Verdict> {
    let losses = || candidates.iter().filter(|column| column.is_plain_loss());
    let mut company = Company {
        has_loss: losses().next().is_some(),
        has_named_loss: losses().any(|loss| loss.meaning == Meaning::Loss),
        has_fine_loss: losses().any(|loss| loss.profile.is_large || !loss.profile.is_whole),
        has_large_loss: losses().any(|loss| loss.profile.is_large),
        is_extract: false,
        median_of_whole_loss: losses()
            .find(|loss| loss.is_the_loss)
            .map(|loss| loss.profile.median),
        has_details,
        least_median_loss: losses()
            .map(|loss| loss.profile.median)
            .fold(f64::INFINITY, f64::min),
    };
    let describes_risk = |column: &Candidate| {
        let risks = [
            Reason::Age,
            Reason::Exposure,
            Reason::Premium,
            Reason::Factor,
        ];
        let verdict = company.verdict(column);
        risks
            .into_iter()
            .any(|reason| verdict == Verdict::LeftOut(reason))
    };
    company.is_extract = candidates.iter().any(describes_risk);

    candidates
        .iter()
        .map(|column| company.verdict(column))
        .collect()
}

impl Company {
    fn verdict(&self, column: &Candidate) -> Verdict {
        if column.is_described {
            return Verdict::Amount;
        }
        if let Some(reason) = column.named_reason() {
            return self.verdict_on_name(column, reason);
        }

        match column.profile.shape {
            Shape::Codes if self.has_fine_loss => Verdict::LeftOut(Reason::Factor),
            Shape::Serial if self.has_fine_loss && column.meaning != Meaning::Loss => {
                Verdict::LeftOut(Reason::Identifier)
            }
            Shape::Serial if self.has_fine_loss => Verdict::Doubtful("an id"),
            _ if column.meaning == Meaning::Loss => Verdict::Amount,
            _ => self
                .doubt_about(column.profile)
                .map_or(Verdict::Amount, Verdict::Doubtful),
        }
    }

    fn verdict_on_name(&self, column: &Candidate, reason: Reason) -> Verdict {
        let profile = column.profile;
        let is_like_claims =
            profile.shape == Shape::Spread && profile.is_large && !profile.is_whole;
        let is_sure = matches!(column.meaning, Meaning::Other(_)) || profile.shape == Shape::Codes;
        match reason {
            // With no loss to stand beside, ages and durations are the lifetimes to be modelled.
            Reason::Age if !self.has_loss => Verdict::Amount,
            Reason::Factor if !self.has_loss && !is_sure => Verdict::Amount,
            Reason::Age if is_like_claims => Verdict::Doubtful("a duration"),
            _ => Verdict::LeftOut(reason),
        }
    }

    /// What else a column with this profile may be, if its name says nothing.
    fn doubt_about(&self, profile: Profile) -> Option<&'static str> {
        let stands_out = self.has_large_loss || (self.has_loss && self.is_extract);
        let dwarfs = |median: f64| profile.median >= LEAST_RATIO_OF_A_SUM_INSURED * median;
        let is_far_larger = self.median_of_whole_loss.is_some_and(dwarfs)
            || (self.is_extract && dwarfs(self.least_median_loss));
        match profile.shape {
            Shape::SmallWhole if stands_out => Some("an age or a count"),
            Shape::Shares if stands_out => Some("an exposure or a share"),
            Shape::Levels if stands_out => Some("a limit or a deductible"),
            Shape::Signed if stands_out => Some("recoveries or a measurement"),
            Shape::Narrow if self.is_extract && self.has_loss => Some("a rating factor"),
            Shape::TooFew if !self.is_extract => None,
            _ if is_far_larger => Some("a sum insured or a limit"),
            _ if self.median_of_whole_loss.is_some() && self.has_details => {
                Some("a premium or an exposure")
            }
            _ if self.is_extract && self.has_named_loss => Some("a rating factor or an exposure"),
            _ => None,
        }
    }
}
