//! `fit sample`: simulated claims as CSV.

use crate::failure::{About, Outcome};
use crate::terminal;
use rayon::prelude::*;
use std::fmt::Write;
use std::path::PathBuf;

/// The amounts simulated at a time, so that memory does not grow with the rows.
const BATCH: usize = 1 << 20;

#[derive(clap::Args)]
pub struct Sample {
    /// A model file
    model: PathBuf,
    /// How many claims to simulate
    #[arg(long, value_name = "N")]
    rows: usize,
}

impl Sample {
    pub fn run(&self, seed: u64) -> Outcome {
        let file = erlang_io::read_model(&self.model)?;
        if file.fit.iter().any(|fit| !fit.truncation.is_empty()) {
            terminal::note(
                "the claims are ground-up; outside the fitted truncation window they are extrapolation",
            );
        }
        let names: Vec<String> = file
            .model
            .columns()
            .iter()
            .map(|name| erlang_io::csv_text(name))
            .collect();
        terminal::print(&(names.join(",") + "\n"))?;
        let (width, batch) = (names.len(), BATCH / names.len());
        for (index, first) in (0..self.rows).step_by(batch).enumerate() {
            let seed = if index == 0 {
                seed
            } else {
                erlang_core::random::scramble(seed) ^ index as u64
            };
            let amounts = file
                .model
                .sample(batch.min(self.rows - first), seed)
                .about(&self.model)?;
            let (amounts, _) = amounts.into_raw_vec_and_offset();
            let lines = |rows: &[f64]| {
                let mut text = String::new();
                for (place, amount) in rows.iter().enumerate() {
                    _ = write!(
                        text,
                        "{amount}{}",
                        if (place + 1) % width == 0 { '\n' } else { ',' }
                    );
                }
                text
            };
            terminal::print(
                &amounts
                    .par_chunks(4096 * width)
                    .map(lines)
                    .collect::<String>(),
            )?;
        }
        Ok(())
    }
}
