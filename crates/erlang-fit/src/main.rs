//! The `fit` command: arguments in, results out.
//!
//! ```text
//! fit claims.csv --censored Loss=Capped
//! fit price reports/claims/model.json --level 0.995
//! ```

mod commands;
mod failure;
mod reading;
mod table;
mod terminal;
mod typed;

use clap::Parser;
use std::process::ExitCode;

fn main() -> ExitCode {
    commands::Arguments::parse()
        .run()
        .map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
