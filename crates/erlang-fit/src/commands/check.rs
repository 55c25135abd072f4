//! `fit check`: a saved model against any claims.

use crate::arguments::{
    ModelArguments, ReadingArguments, TestingArguments, read_claims, require_one_input, typed,
};
use crate::failure::{About, Failure, Outcome};
use crate::findings::{self, ReportFolders};
use crate::indicator::Indicator;
use crate::saving::save;
use crate::table::AlignedTable;
use crate::terminal;
use erlang_workflow::core::ModelFile;
use erlang_workflow::core::text::{counted, fixed, printable};
use erlang_workflow::diag::{Check, tables};
use erlang_workflow::{CheckRequest, Checked, Claims, Error, Progress, ReadRequest};
use std::path::{Path, PathBuf};

/// Twelve columns make 66 pairs, which would push the tests off the screen.
const MOST_PAIRS_SHOWN: usize = 10;

const REFITTED_NOTE: &str = "the model is refitted without the held-out claims, and tested on them";

#[derive(clap::Args)]
pub struct CheckCommand {
    #[command(flatten)]
    model: ModelArguments,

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

impl CheckCommand {
    pub fn run(&self, seed: u64) -> Outcome {
        require_one_input(&self.model.path, &self.claims)?;
        let mut options = self.reading.options();
        let model = self.model.read_for_rows(&mut options)?;
        let reading = ReadRequest::new(options).for_model(&model);
        let claims = read_claims(&self.claims, &reading.about(&self.model.path)?)?;

        let checked = self.check(&model, &claims, seed)?;
        self.write_report(&checked)?;

        checked.check.notes.iter().for_each(terminal::note);
        if self.testing.json {
            return terminal::print_json(&checked.check);
        }
        terminal::print(&text(&checked.check))
    }

    fn check(&self, model: &ModelFile, claims: &Claims, seed: u64) -> Outcome<Checked> {
        let request = CheckRequest::default()
            .holdout(self.testing.holdout)
            .bootstrap(self.testing.replicates())
            .seed(seed);

        let indicator = Indicator::start("checking");
        let show = |progress| {
            // Said before the tests, since it may be why they fail.
            if progress == Progress::Testing && self.testing.holdout.is_some() {
                indicator.aside(|| terminal::note(REFITTED_NOTE));
            }
            indicator.show(progress)
        };
        request
            .run_with_progress(model, claims, show)
            .map_err(|error| self.failure(error, model))
    }

    fn failure(&self, error: Error, model: &ModelFile) -> Failure {
        match error {
            Error::Refit(_) => Failure::of_job(&self.model.path, error),
            Error::NotTheFittedClaims => {
                let hint = reading_hint(model).unwrap_or_default();
                Failure::about(&self.claims, format!("{error}{hint}"))
            }
            _ => Failure::of_job(&self.claims, error),
        }
    }

    fn write_report(&self, checked: &Checked) -> Outcome {
        let folders = ReportFolders {
            page: self.out.as_deref(),
            plots: self.testing.plots.as_deref(),
        };
        if folders.want_anything() {
            let command = typed::command(&[Path::new("check"), &self.model.path, &self.claims]);
            save(&folders.files(checked.report(&command)))?;
        }
        Ok(())
    }
}

/// The fitted claims look like others when an option of the fit, such as a limit, is forgotten.
fn reading_hint(model: &ModelFile) -> Option<String> {
    let options = model.fit.as_ref()?.input.as_ref()?.options.join(" ");
    (!options.is_empty()).then(|| format!(", or read them as the fit did ({options})"))
}

fn text(check: &Check) -> String {
    let rows = counted(check.rows, "row");
    let likelihood = fixed(check.log_likelihood, 2);
    let per_claim = check.log_likelihood / check.claims;

    let mut sections = vec![
        format!("{rows}, log-likelihood {likelihood} ({per_claim:.4} a claim)\n"),
        findings::observed_against_fitted(&check.summaries),
    ];
    if !check.association.is_empty() {
        let pairs = tables::association(&check.association, MOST_PAIRS_SHOWN);
        sections.push(format!("Association\n{}", AlignedTable::from(pairs)));
    }
    for line in &check.experience {
        let (name, table) = (printable(&line.of), AlignedTable::from(tables::lift(line)));
        sections.push(format!("{name} by decile of the prediction\n{table}"));
    }
    sections.push(findings::tests_and_verdict(check));
    sections.join("\n")
}
