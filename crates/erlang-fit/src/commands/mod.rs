//! The commands, and the options that apply to all of them.

mod build;
mod check;
mod describe;
mod export;
mod fit;
mod life;
mod predict;
mod price;
mod reserve;
mod sample;
mod treaty;

use crate::failure::{Failure, Outcome};
use crate::terminal;
use clap::CommandFactory;
use erlang_workflow::core::ModelFile;

/// Beyond this a number of threads is more likely a slip of the finger than a machine.
const MOST_THREADS: i64 = 1024;

/// Fit a multivariate Erlang mixture to claims, test it, and price from it.
#[derive(clap::Parser)]
#[command(name = "fit", version, max_term_width = 110)]
#[command(arg_required_else_help = true)]
// Fitting needs no subcommand: `fit claims.csv`.
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,

    /// Seeds every random choice
    #[arg(long, global = true, default_value_t = 1, display_order = 900)]
    seed: u64,

    /// The threads to use; results do not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", display_order = 901)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,

    #[command(flatten)]
    fit: fit::FitCommand,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Test a saved model on any claims file
    Check(Box<check::CheckCommand>),
    /// Moments, quantiles, tails and dependence of a model, without claims
    Describe(describe::DescribeCommand),
    /// Risk measures, premiums and capital allocation
    Price(Box<price::PriceCommand>),
    /// Means, prices and densities for each row of rating factors, as CSV
    Predict(Box<predict::PredictCommand>),
    /// A year of excess-of-loss layers on each claim: ceded, net and premiums
    Treaty(Box<treaty::TreatyCommand>),
    /// Insurances and annuities on several lives
    Life(life::LifeCommand),
    /// Discounted incurred, reported, paid and IBNR claims
    Reserve(reserve::ReserveCommand),
    /// Simulate claims from a model, as CSV
    Sample(sample::SampleCommand),
    /// Write a model, or a law made from it, as CSV or as a model file
    Export(export::ExportCommand),
    /// Write the model file of a law with a few parameters
    #[command(subcommand)]
    Build(build::BuildCommand),
    /// Print the JSON Schema of the model file
    Schema,
    /// Print a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
}

impl CommandLine {
    pub fn run(self) -> Outcome {
        // Rayon takes zero to mean one thread for each core.
        let threads = self.threads.unwrap_or(0);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.into())
            .build()
            .map_err(|error| Failure::Failed(format!("{error}; ask for fewer with --threads")))?;
        pool.install(|| self.dispatch())
    }

    fn dispatch(&self) -> Outcome {
        match &self.command {
            None => self.fit.run(self.seed),
            Some(Command::Check(command)) => command.run(self.seed),
            Some(Command::Describe(command)) => command.run(),
            Some(Command::Price(command)) => command.run(self.seed),
            Some(Command::Predict(command)) => command.run(),
            Some(Command::Treaty(command)) => command.run(self.seed),
            Some(Command::Life(command)) => command.run(),
            Some(Command::Reserve(command)) => command.run(),
            Some(Command::Sample(command)) => command.run(self.seed),
            Some(Command::Export(command)) => command.run(),
            Some(Command::Build(command)) => command.run(),
            Some(Command::Schema) => terminal::print(&ModelFile::json_schema()),
            Some(Command::Completions { shell }) => print_completions(*shell),
        }
    }
}

fn print_completions(shell: clap_complete::Shell) -> Outcome {
    // The generator panics if it cannot write, so it gets a buffer and not standard output.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "fit", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))
}
