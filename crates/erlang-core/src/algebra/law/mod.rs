//! Dependent columns as a sum of products, Σ w Π f(x), and everything that is asked of them.

mod columns;
mod conditioning;
mod coupling;
mod distribution;
mod floor;
mod ladder;
pub mod likelihood;
mod merging;
mod mixing;
mod moments;
mod products;
mod shock;
mod simulate;
mod tail_means;
mod total;
mod transforms;
mod treaty;

pub use floor::{FloorSampler, FlooredPart};
pub(crate) use ladder::gamma_ladder;
pub use products::{Law, Product};
pub use total::Total;
