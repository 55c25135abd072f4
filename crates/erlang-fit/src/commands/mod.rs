//! The commands and the options that they share.

mod check;
mod export;
mod fit;
mod life;
mod price;
mod reserve;
mod sample;
mod testing;

use crate::failure::{Failure, Outcome};
use crate::terminal;
use clap::CommandFactory;

/// Fit a multivariate Erlang mixture to claims, test it, and price from it.
#[derive(clap::Parser)]
#[command(
    name = "fit",
    version,
    arg_required_else_help = true,
    max_term_width = 110
)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Seeds every random choice
    #[arg(long, global = true, default_value_t = 1, display_order = 900)]
    seed: u64,
    /// The threads to use; results do not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    #[arg(display_order = 901)]
    threads: Option<u16>,
    #[command(flatten)]
    fit: fit::Fit,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Test a saved model on any claims file
    Check(Box<check::Check>),
    /// Risk measures, premiums and capital allocation
    Price(Box<price::Price>),
    /// Insurances and annuities on several lives
    Life(life::Life),
    /// Discounted incurred, reported and IBNR claims
    Reserve(reserve::Reserve),
    /// Simulate claims from a model, as CSV
    Sample(sample::Sample),
    /// Write a model's components as CSV
    Export(export::Export),
    /// Print the JSON Schema of the model file
    Schema,
    /// Print a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0).into())
            .build();
        let pool = pool
            .map_err(|error| Failure::Failed(format!("{error}; ask for fewer with --threads")))?;
        pool.install(|| match &self.command {
            None => self.fit.run(self.seed),
            Some(Command::Check(command)) => command.run(self.seed),
            Some(Command::Price(command)) => command.run(self.seed),
            Some(Command::Life(command)) => command.run(),
            Some(Command::Reserve(command)) => command.run(),
            Some(Command::Sample(command)) => command.run(self.seed),
            Some(Command::Export(command)) => command.run(),
            Some(Command::Schema) => terminal::print(&erlang_core::ModelFile::json_schema()),
            Some(Command::Completions { shell }) => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Self::command(), "fit", &mut script);
                terminal::print(&String::from_utf8_lossy(&script))
            }
        })
    }
}
