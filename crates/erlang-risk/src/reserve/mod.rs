//! Moments of discounted incurred, reported, paid and unreported claims (Woo 2016).
//!
//! Each joint moment obeys a renewal equation driven by the lower ones. `recursion` sets those
//! equations up, `solution` steps them through time with `renewal`, and `moments` refines the mesh
//! until the figures settle.

mod arrivals;
mod duration;
mod izawa;
mod lags;
mod mesh;
mod moments;
mod process;
mod radau;
mod recursion;
mod renewal;
mod results;
mod severity;
mod solution;

pub use arrivals::Arrivals;
pub use duration::parse_duration;
pub use izawa::Izawa;
pub use moments::reserve;
pub use process::{ClaimsProcess, Quantity};
pub use results::{Horizon, Moments};
pub use severity::Severity;
