//! `fit CLAIMS`: fit a model, test it, and write `model.json` and `report.html`.

mod segments;
mod summary;

use super::testing::{self, TestingArguments};
use crate::failure::{About, Outcome};
use crate::reading::{self, ReadingArguments};
use crate::{terminal, typed};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use erlang_core::{Criterion, FitRecord, Input, Kernel, ModelFile, Observations, ScaleStructure};
use erlang_diag::{Check, Source};
use erlang_em::{Effort, Settings};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

/// One of `names`, as the model file spells them; a name that it lacks gives `None`.
fn choice<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = Named<T>>
where
    T: serde::de::DeserializeOwned + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).map(|name| Named(serde_json::from_value(name.into()).ok()))
}

#[derive(Clone)]
struct Named<T>(Option<T>);

#[derive(clap::Args)]
pub struct Fit {
    /// The claims: CSV or other delimited text, gzipped or not, or .xlsx; - is standard input
    #[arg(required = true)]
    claims: Option<PathBuf>,
    /// How the components share their scales; mixed gives Pareto tails
    #[arg(long, default_value = "auto")]
    #[arg(value_parser = choice::<ScaleStructure>(&["auto", "common", "per-line", "per-component", "mixed"]))]
    scale: Named<ScaleStructure>,
    /// Fix the number of components [default: chosen by the criterion]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(1..=Settings::MOST_COMPONENTS as i64))]
    components: Option<u16>,
    /// How the number of components is chosen
    #[arg(long, default_value = "bic", value_parser = choice::<Criterion>(&["bic", "aic"]))]
    criterion: Named<Criterion>,
    /// How hard the search looks
    #[arg(long, default_value = "normal", value_parser = ["quick", "normal", "thorough"])]
    effort: String,
    /// Give the largest claims no extra weight: plain maximum likelihood
    #[arg(long)]
    no_tail_weight: bool,
    /// The most iterations of any one climb
    #[arg(long, value_name = "N", default_value_t = 1000)]
    max_iterations: usize,
    /// Fit the marginals alone and join them by Sarmanov's distribution
    #[arg(long, value_name = "KERNEL", value_parser = choice::<Kernel>(&["density", "exponential", "fgm"]))]
    sarmanov: Option<Named<Kernel>>,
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

/// What every fit of one run shares.
struct Run<'a> {
    arguments: &'a Fit,
    path: &'a Path,
    settings: Settings,
    input: Input,
    source: Source,
}

/// One model, with what the run found out about it.
#[derive(serde::Serialize)]
struct Fitted {
    /// The files written, the model first.
    files: Vec<String>,
    columns: Vec<String>,
    fit: FitRecord,
    /// The BIC of the full mixture, beside a Sarmanov fit.
    #[serde(skip_serializing_if = "Option::is_none")]
    mixture_bic: Option<f64>,
    warnings: Vec<String>,
    #[serde(flatten)]
    check: Option<Check>,
    #[serde(skip)]
    file: ModelFile,
}

fn default_folder(path: &Path) -> PathBuf {
    let name = typed::bare_name(path);
    let stem = Path::new(name.strip_suffix(".gz").unwrap_or(&name))
        .file_stem()
        .unwrap_or_default();
    let is_usable = !stem.to_string_lossy().trim_matches(['.', '-']).is_empty();
    Path::new("reports").join(if is_usable { stem } else { "claims".as_ref() })
}

impl Fit {
    fn settings(&self, seed: u64) -> Settings {
        let effort = match &self.effort[..] {
            "quick" => Effort::Quick,
            "thorough" => Effort::Thorough,
            _ => Effort::Normal,
        };
        let settings = Settings::default()
            .seed(seed)
            .effort(effort)
            .max_iterations(self.max_iterations)
            .tail_weighted(!self.no_tail_weight);
        let settings = self
            .scale
            .0
            .into_iter()
            .fold(settings, Settings::scale)
            .criterion(self.criterion.0.unwrap_or_default());
        self.components
            .map(usize::from)
            .into_iter()
            .fold(settings, Settings::components)
    }

    pub fn run(&self, seed: u64) -> Outcome {
        let (path, mut options) = (
            self.claims.as_deref().expect("clap requires the claims"),
            self.reading.options(),
        );
        options.by = self.by.clone();
        let reading = reading::read(path, &options)?;
        let mut input = Input::default();
        (input.file, input.sha256) = (typed::bare_name(path), reading.sha256.clone());
        (input.options, input.dropped_rows) = (typed::options(&[path]), reading.dropped_rows);
        let source = testing::source(&[path], &reading, seed);
        let run = Run {
            arguments: self,
            path,
            settings: self.settings(seed),
            input,
            source,
        };
        let folder = self.out.clone().unwrap_or_else(|| default_folder(path));
        if self.by.is_some() {
            return segments::run(&run, &reading, &folder);
        }
        let fitted = run.fit(
            &reading.claims,
            &folder,
            self.testing.plots.as_deref(),
            &run.source,
        )?;
        fitted.warnings.iter().for_each(terminal::warn);
        if self.testing.json {
            return terminal::print_json(&fitted);
        }
        terminal::print(&summary::text(&fitted, &reading).about(path)?)
    }
}

impl Run<'_> {
    /// The model, its warnings, and the full mixture's BIC if the model is Sarmanov's.
    fn search(
        &self,
        claims: &Observations,
    ) -> Result<(ModelFile, Vec<erlang_em::Warning>, Option<f64>), erlang_em::Error> {
        let spinner = self
            .arguments
            .by
            .is_none()
            .then(|| terminal::progress("fitting", None));
        let kernel = self.arguments.sarmanov.as_ref().and_then(|kernel| kernel.0);
        let sarmanov = kernel
            .map(|kernel| erlang_em::fit_sarmanov(claims, kernel, &self.settings))
            .transpose()?;
        let fit = erlang_em::fit_with_progress(claims, &self.settings, |best| {
            let message = format!(
                "fitting: {} leads with {} components",
                best.scale, best.components
            );
            spinner
                .iter()
                .for_each(|spinner| spinner.set_message(message.clone()));
            ControlFlow::Continue(())
        })?;
        Ok(sarmanov.map_or_else(
            || (fit.to_file(), fit.warnings.clone(), None),
            |own| (own.0, own.1, Some(fit.record.bic)),
        ))
    }

    fn fit(
        &self,
        claims: &Observations,
        folder: &Path,
        plots: Option<&Path>,
        source: &Source,
    ) -> Outcome<Fitted> {
        let (
            Fit {
                testing: asked,
                no_report,
                ..
            },
            seed,
        ) = (self.arguments, source.seed);
        let split = asked
            .holdout
            .map(|fraction| erlang_diag::hold_out(claims, fraction, seed))
            .transpose()
            .about(self.path)?;
        let (mut file, warnings, mixture_bic) = self
            .search(split.as_ref().map_or(claims, |split| &split.0))
            .about(self.path)?;
        let mut warnings: Vec<String> = warnings.iter().map(ToString::to_string).collect();
        let is_asked = asked.bootstrap.is_some() || split.is_some() || plots.is_some();
        let check = (is_asked || !no_report).then(|| match &split {
            Some((_, tested)) => erlang_diag::check(&file, tested, seed),
            None => Check::of_fit(&file, claims, seed),
        });
        // A model is worth keeping even if it cannot be tested.
        let mut check = match check.transpose() {
            Err(error) if !is_asked => {
                warnings.push(format!("no report was written: {error}"));
                None
            }
            check => check.about(self.path)?,
        };
        let mut refits = Vec::new();
        if let Some((check, replicates)) = check.as_mut().zip(asked.bootstrap) {
            refits =
                testing::bootstrap(check, (&file, claims), (replicates, seed)).about(self.path)?;
        }
        let record = file.fit.get_or_insert_default();
        record.input = Some(self.input.clone());
        let fit = record.clone();
        record.refits = refits;
        let mut files = vec![(folder.join("model.json"), file.to_json().about(self.path)?)];
        if let Some(check) = check.as_ref().filter(|_| !no_report || plots.is_some()) {
            files.extend(testing::report_files(
                check.report(&file, source),
                (!no_report).then_some(folder),
                plots,
            ));
        }
        erlang_io::write_atomically(&files)?;
        if (*no_report || check.is_none()) && folder.join("report.html").exists() {
            warnings.push(format!(
                "{} describes an earlier model",
                folder.join("report.html").display()
            ));
        }
        let files = files
            .iter()
            .map(|file| file.0.display().to_string())
            .collect();
        Ok(Fitted {
            files,
            columns: claims.columns().to_vec(),
            fit,
            mixture_bic,
            warnings,
            check,
            file,
        })
    }
}
