//! The `fit` command: arguments in, results out. The jobs themselves are in `erlang-workflow`.
//!
//! ```text
//! fit claims.csv --censored Loss=Capped
//! fit price reports/claims/model.json --level 0.995
//! ```

mod arguments;
mod commands;
mod estimate;
mod failure;
mod figure_rows;
mod findings;
mod indicator;
mod saving;
mod table;
mod terminal;

use clap::Parser;
use failure::Failure;
use std::process::ExitCode;

fn main() -> ExitCode {
    match commands::CommandLine::parse().run() {
        // A reader such as `head` leaves once it has what it wants.
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(failure) => {
            terminal::error(&failure);
            failure.exit_code()
        }
    }
}
