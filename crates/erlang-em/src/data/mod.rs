//! Claims rearranged for the E-step: free of units and row order, and grouped by pattern.
//!
//! [`ScaledClaims`] divides each column by its median and merges identical rows. From those rows
//! it lays out a [`Sample`], which is all that a pass of the E-step reads. For the many passes of
//! the search, [`binned`] and [`subsampled`] make smaller samples that stand for a long file.

mod amounts;
mod anchors;
mod bins;
mod block;
mod by_row;
mod column;
mod datum;
#[cfg(test)]
pub mod fixtures;
mod floors;
mod heaps;
mod neighbours;
mod open_top;
mod ridges;
mod sample;
mod scaled;
mod subsample;

pub use amounts::{Tallied, total_weight};
pub use anchors::{Anchor, MomentSums, anchors, moment_sums};
pub use bins::binned;
pub use block::Block;
pub use by_row::{RowBlock, RowSample};
pub use column::{Column, MOST_LN_HIDDEN};
pub use datum::{Datum, Kind, Row};
pub use floors::ScaledFloor;
pub use sample::{Quadrature, Sample};
pub use scaled::{ScaledClaims, WeightedRow};
pub use subsample::subsampled;
