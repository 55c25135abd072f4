//! The options that say how to test a model.

use super::values::fraction;
use std::path::PathBuf;

/// Beyond this a number of refits is more likely a slip of the finger than a wish.
const MOST_REPLICATES: i64 = 100_000;

#[derive(clap::Args)]
#[command(next_help_heading = "Testing")]
pub struct TestingArguments {
    /// Refit B simulated samples, for p-values that are valid on the fitted rows and for intervals
    /// on prices
    #[arg(long, value_name = "B")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=MOST_REPLICATES))]
    bootstrap: Option<u32>,

    /// Fit without this share of the claims, and test on it
    #[arg(long, value_name = "FRACTION", conflicts_with = "bootstrap", value_parser = fraction)]
    pub holdout: Option<f64>,

    /// Save each plot as SVG in this folder
    #[arg(long, value_name = "DIR")]
    pub plots: Option<PathBuf>,

    /// Print every figure as JSON
    #[arg(long)]
    pub json: bool,
}

impl TestingArguments {
    /// The size of the bootstrap, which is zero if there is none.
    pub fn replicates(&self) -> usize {
        self.bootstrap.unwrap_or(0) as usize
    }
}
