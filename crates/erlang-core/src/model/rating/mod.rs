//! Rating factors: how the law of a claim follows from the age, region or date of its risk.
//!
//! Each factor's value has a [`Place`] in its [`Basis`]. The [`Effect`]s there add up to the risk's
//! [`Shifts`], and a [`Rater`] applies those to the components of the average risk.

mod basis;
mod book;
mod rater;
mod section;
mod shifts;
mod spline;

pub use basis::{Basis, Levels, Locator, MISSING_LEVEL, Place, level_label};
pub use book::Book;
pub use rater::Rater;
pub use section::{Effect, Estimate, RatedCovariate, Rating, Relativity};
pub use shifts::{Risks, Shifts, Target};
pub use spline::Spline;
