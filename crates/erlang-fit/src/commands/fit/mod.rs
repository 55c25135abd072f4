//! `fit CLAIMS`: fit a model, test it, and write `model.json` and `report.html`.

mod folders;
mod saved;
mod segments;
mod summary;

use crate::arguments::values::choice;
use crate::arguments::{ReadingArguments, TestingArguments, read_claims, typed};
use crate::failure::{Failure, Outcome};
use crate::indicator::Indicator;
use crate::terminal;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use erlang_workflow::core::{Criterion, Kernel, ScaleStructure};
use erlang_workflow::em::{Effort, Method, Settings};
use erlang_workflow::{Claims, FitRequest, ReadRequest, Testing};
use saved::{Destination, SavedFit};
use std::path::{Path, PathBuf};

const MOST_COMPONENTS: i64 = Settings::MOST_COMPONENTS as i64;

#[derive(clap::Args)]
pub struct FitCommand {
    /// The claims: CSV or other delimited text, gzipped or not, .xlsx or Parquet; - is standard input
    #[arg(required = true)]
    claims: Option<PathBuf>,

    /// Rating factors that the amounts depend on: columns of numbers, text or dates
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    covariates: Vec<String>,

    /// Rating factors whose numbers are codes, so that each is a level
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    categorical: Vec<String>,

    /// How the components share their scales; mixed and factor give heavy tails
    #[arg(long, default_value = "auto", value_parser = scale_choice())]
    scale: ScaleOrAuto,

    /// Fix the number of components [default: chosen by the criterion]
    #[arg(long, value_name = "K")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MOST_COMPONENTS))]
    components: Option<u16>,

    /// How the number of components is chosen
    #[arg(long, default_value = "bic", value_parser = choice::<Criterion>(&["bic", "aic"]))]
    criterion: Criterion,

    /// How hard the search looks
    #[arg(long, default_value = "normal", value_parser = effort_choice())]
    effort: Effort,

    /// Do not hold each column's mean and high moment near the claims' own
    #[arg(long)]
    no_tail_weight: bool,

    /// The most iterations of any one run of the optimiser
    #[arg(long, value_name = "N", default_value_t = 1000)]
    max_iterations: usize,

    /// The estimator; lee-lin is that of Lee and Lin's paper, with one common scale
    #[arg(long, default_value = "search", value_parser = method_choice())]
    method: Method,

    /// The scale of Tijms's start under --method lee-lin [default: chosen by the criterion]
    #[arg(long, value_name = "SCALE")]
    start_scale: Option<f64>,

    /// Fit the marginals alone and join them by Sarmanov's distribution
    #[arg(long, value_name = "KERNEL")]
    #[arg(value_parser = choice::<Kernel>(&["density", "exponential", "fgm"]))]
    sarmanov: Option<Kernel>,

    /// Fit one model for each value of this column
    #[arg(long, value_name = "SEGMENT")]
    by: Option<String>,

    /// Where model.json and report.html go [default: reports/<file stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Write no report, and run no tests unless another option needs them
    #[arg(long)]
    no_report: bool,

    #[command(flatten)]
    testing: TestingArguments,

    #[command(flatten)]
    reading: ReadingArguments,
}

/// `None` is `auto`. Under this name clap parses the `Option` itself, as the option's value.
type ScaleOrAuto = Option<ScaleStructure>;

fn scale_choice() -> impl TypedValueParser<Value = ScaleOrAuto> {
    let names = [
        "auto",
        "common",
        "per-line",
        "per-component",
        "mixed",
        "factor",
    ];
    PossibleValuesParser::new(names).try_map(|name| match name.as_str() {
        "auto" => Ok(None),
        _ => serde_json::from_value(name.into()),
    })
}

fn effort_choice() -> impl TypedValueParser<Value = Effort> {
    PossibleValuesParser::new(["quick", "normal", "thorough"]).map(|name| match name.as_str() {
        "quick" => Effort::Quick,
        "thorough" => Effort::Thorough,
        _ => Effort::Normal,
    })
}

fn method_choice() -> impl TypedValueParser<Value = Method> {
    let names = [Method::Search, Method::LeeLin].map(Method::name);
    PossibleValuesParser::new(names).map(|name| Method::called(&name).unwrap_or_default())
}

impl FitCommand {
    pub fn run(&self, seed: u64) -> Outcome {
        let path = self.claims.as_deref().expect("clap requires the claims");
        let claims = read_claims(path, &self.read_request(path))?;

        let request = self.fit_request(seed);
        let destination = self.destination(path);
        if self.by.is_some() {
            return segments::run(&request, &claims, &destination, self.testing.json);
        }

        let saved = fit_and_save(&request, &claims, &destination)?;
        saved.warnings.iter().for_each(terminal::warn);
        if self.testing.json {
            return terminal::print_json(&saved);
        }
        terminal::print(&summary::text(&saved, &claims))
    }

    fn read_request(&self, path: &Path) -> ReadRequest {
        let mut options = self.reading.options();
        options.by = self.by.clone();
        options.covariates = self.covariates.clone();
        options.categorical = self.categorical.clone();
        ReadRequest::new(options).typed_as(typed::options(&[path]))
    }

    fn fit_request(&self, seed: u64) -> FitRequest {
        let testing = if self.testing.plots.is_some() {
            Testing::Required
        } else if self.no_report {
            Testing::Skipped
        } else {
            Testing::IfPossible
        };

        FitRequest::default()
            .scale(self.scale)
            .components(self.components.map(usize::from))
            .criterion(self.criterion)
            .effort(self.effort)
            .tail_weighted(!self.no_tail_weight)
            .max_iterations(self.max_iterations)
            .method(self.method)
            .start_scale(self.start_scale)
            .sarmanov(self.sarmanov)
            .compare_with_mixture(true)
            .holdout(self.testing.holdout)
            .bootstrap(self.testing.replicates())
            .testing(testing)
            .seed(seed)
    }

    fn destination<'a>(&self, claims_path: &'a Path) -> Destination<'a> {
        let default_folder = || folders::of_claims_file(claims_path);
        Destination {
            claims_path,
            folder: self.out.clone().unwrap_or_else(default_folder),
            has_page: !self.no_report,
            plots: self.testing.plots.clone(),
        }
    }
}

fn fit_and_save(
    request: &FitRequest,
    claims: &Claims,
    destination: &Destination,
) -> Outcome<SavedFit> {
    let indicator = Indicator::start("fitting");
    let outcome = request.run_with_progress(claims, |progress| indicator.show(progress));
    drop(indicator);

    let fitted = outcome.map_err(|error| Failure::of_job(destination.claims_path, error))?;
    destination.save(fitted)
}
