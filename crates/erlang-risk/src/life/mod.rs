//! Insurances and annuities on several dependent lives (Gui, Zhang, Du and Sang 2022, section 3).
//!
//! Every status depends only on how many lives survive. So `survivors` gives the law of that
//! number at any time, `discounting` sums it over time, and `valuation` adds up the numbers that
//! make each status.

mod discounting;
mod order;
mod request;
mod results;
mod survivors;
mod valuation;

pub(crate) use order::compact_order_statistic;
pub use order::order_statistics;
pub use request::LifeRequest;
pub use results::{AtLeast, Exactly, LifeValues, Lives, PresentValues};
pub use valuation::life;
