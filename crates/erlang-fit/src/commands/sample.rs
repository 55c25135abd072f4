//! `fit sample`: simulated claims as CSV.

use crate::arguments::ModelArguments;
use crate::failure::{About, Outcome};
use crate::indicator::Indicator;
use crate::terminal;
use erlang_workflow::io::CsvWriter;
use erlang_workflow::{Notice, figures};
use rayon::prelude::*;
use std::fmt::Write;
use std::io::IsTerminal;

/// Writing the digits of every amount is slow, so threads share the rows in tasks of this many.
const ROWS_IN_A_TASK: usize = 4096;

#[derive(clap::Args)]
pub struct SampleCommand {
    #[command(flatten)]
    model: ModelArguments,

    /// How many claims to simulate
    #[arg(long, value_name = "N")]
    rows: usize,
}

impl SampleCommand {
    pub fn run(&self, seed: u64) -> Outcome {
        let file = self.model.read()?;
        if !Notice::of_ground_up_law(&file).is_empty() {
            terminal::note(
                "the claims are ground-up; outside the fitted truncation window they are \
                 extrapolation",
            );
        }

        Notice::of_density(&file).iter().for_each(terminal::warn);

        let columns = file.model.columns();
        let mut header = CsvWriter::default();
        header.header(columns);
        terminal::print(&header.finish())?;

        let width = columns.len();
        // Rows on a terminal show their own progress.
        let is_unseen = !std::io::stdout().is_terminal();
        let indicator = is_unseen.then(|| Indicator::start("sampling"));
        let mut done = 0;
        for batch in figures::simulated_batches(&file.model, self.rows, seed) {
            let amounts = batch.about(&self.model.path)?;
            let tasks = amounts.par_chunks(ROWS_IN_A_TASK * width);
            let text: String = tasks.map(|amounts| csv_rows(amounts, width)).collect();
            terminal::print(&text)?;

            done += amounts.len() / width;
            if let Some(indicator) = &indicator {
                indicator.count(done, self.rows);
            }
        }
        Ok(())
    }
}

/// Amounts never need quotes, and `CsvWriter`'s search for them would slow the command by a tenth.
fn csv_rows(amounts: &[f64], width: usize) -> String {
    let mut text = String::new();
    for (index, amount) in amounts.iter().enumerate() {
        let ends_row = (index + 1) % width == 0;
        write!(text, "{amount}").expect("writing to memory cannot fail");
        text.push(if ends_row { '\n' } else { ',' });
    }
    text
}
