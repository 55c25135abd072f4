//! `fit check`: a saved model against any claims.

use super::testing::{self, TestingArguments};
use crate::failure::{About, Failure, Outcome};
use crate::reading::{self, ReadingArguments};
use crate::table::Table;
use crate::terminal;
use erlang_core::ModelFile;
use erlang_core::text::{counted, fixed};
use erlang_diag::{Basis, tables};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Check {
    /// A model file
    model: PathBuf,
    /// The claims to test it on
    claims: PathBuf,
    /// Write report.html in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    testing: TestingArguments,
    #[command(flatten)]
    reading: ReadingArguments,
}

impl Check {
    pub fn run(&self, seed: u64) -> Outcome {
        if self.model == Path::new("-") && self.claims == Path::new("-") {
            return Err(Failure::Usage(
                "only one of the two files can be standard input".into(),
            ));
        }
        let (mut file, mut options) = (erlang_io::read_model(&self.model)?, self.reading.options());
        options
            .suit(&file)
            .about(&self.model)?
            .iter()
            .for_each(terminal::note);
        let reading = reading::read(&self.claims, &options)?;
        let mut source = testing::source(
            &["check".as_ref(), &self.model, &self.claims],
            &reading,
            seed,
        );
        let mut claims = reading.claims;
        if let Some(fraction) = self.testing.holdout {
            let (fitted, tested) =
                erlang_diag::hold_out(&claims, fraction, seed).about(&self.claims)?;
            (file, claims) = (
                erlang_em::refit_file(&fitted, &file).about(&self.model)?,
                tested,
            );
            source.notes.push(format!(
                "The model was refitted to {} other claims of this file.",
                fixed(fitted.count(), 0)
            ));
            terminal::note("the model is refitted without the held-out claims, and tested on them");
        }
        let mut check = erlang_diag::check(&file, &claims, seed).about(&self.claims)?;
        if let Some(replicates) = self.testing.bootstrap {
            self.require_fitted(&file, check.basis)?;
            testing::bootstrap(&mut check, (&file, &claims), (replicates, seed))
                .about(&self.claims)?;
        }
        if self.out.is_some() || self.testing.plots.is_some() {
            let (page, plots) = (self.out.as_deref(), self.testing.plots.as_deref());
            erlang_io::write_atomically(&testing::report_files(
                check.report(&file, &source),
                page,
                plots,
            ))?;
        }
        check.notes.iter().for_each(terminal::note);
        if self.testing.json {
            return terminal::print_json(&check);
        }
        let (rows, likelihood) = (counted(check.rows, "row"), fixed(check.log_likelihood, 2));
        let mut text = format!(
            "{rows}, log-likelihood {likelihood} ({:.4} a claim)\n\n",
            check.log_likelihood / check.claims
        );
        text += &(testing::observed_against_fitted(&check.summaries) + "\n");
        if !check.association.is_empty() {
            text += &format!(
                "Association\n{}\n",
                Table::from(tables::association(&check.association, 10))
            );
        }
        terminal::print(&(text + &testing::findings(&check)))
    }

    /// A bootstrap repeats the fit, so it says nothing about claims that the fit never saw.
    fn require_fitted(&self, file: &ModelFile, basis: Basis) -> Outcome {
        let options = file
            .fit
            .iter()
            .flat_map(|fit| &fit.input)
            .map(|input| input.options.join(" "))
            .collect::<String>();
        let hint = if options.is_empty() {
            options
        } else {
            format!(", or read them as the fit did ({options})")
        };
        match basis {
            Basis::FittedRows => Ok(()),
            _ => Err(format!(
                "the model was not fitted to these claims, so the classical p-values hold; drop --bootstrap{hint}"
            )),
        }
        .about(&self.claims)
    }
}
