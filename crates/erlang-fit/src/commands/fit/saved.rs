//! Writing a fit's files, and the JSON that describes them.

use crate::arguments::typed;
use crate::failure::{About, Outcome};
use crate::findings::{REPORT_FILE, ReportFolders};
use crate::saving::save;
use erlang_workflow::Fitted;
use erlang_workflow::core::{FitRecord, ModelFile};
use erlang_workflow::diag::{Check, Summary};
use std::path::{Path, PathBuf};

const MODEL_FILE: &str = "model.json";

/// Where the files of one fit go.
pub struct Destination<'a> {
    /// The file that was fitted, which errors and the report name.
    pub claims_path: &'a Path,
    pub folder: PathBuf,
    /// Whether the report's page goes beside the model.
    pub has_page: bool,
    pub plots: Option<PathBuf>,
}

/// A fit whose files are written, as `--json` prints it.
#[derive(serde::Serialize)]
pub struct SavedFit {
    /// The model comes first.
    pub files: Vec<String>,
    pub columns: Vec<String>,
    pub fit: FitRecord,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mixture_bic: Option<f64>,
    pub warnings: Vec<String>,
    #[serde(flatten)]
    pub check: Option<Check>,
    #[serde(skip)]
    pub summaries: Vec<Summary>,
    #[serde(skip)]
    pub model: ModelFile,
}

impl Destination<'_> {
    /// The same destination, one folder further down.
    pub fn within(&self, name: &str) -> Self {
        Self {
            folder: self.folder.join(name),
            plots: self.plots.as_ref().map(|plots| plots.join(name)),
            ..*self
        }
    }

    pub fn save(&self, fitted: Fitted) -> Outcome<SavedFit> {
        let files = self.files(&fitted)?;
        save(&files)?;

        let mut warnings: Vec<String> = fitted.warnings.iter().map(ToString::to_string).collect();
        warnings.extend(self.stale_report_warning(&fitted));

        // The bootstrap's refits are for prices, and would swamp the output.
        let mut fit = fitted.model.fit.clone().unwrap_or_default();
        fit.refits.clear();

        let paths = files.iter().map(|(path, _)| path.display().to_string());
        Ok(SavedFit {
            files: paths.collect(),
            columns: fitted.model.model.columns().to_vec(),
            fit,
            mixture_bic: fitted.mixture_bic,
            warnings,
            check: fitted.check,
            summaries: fitted.summaries,
            model: fitted.model,
        })
    }

    fn files(&self, fitted: &Fitted) -> Outcome<Vec<(PathBuf, String)>> {
        let model = fitted.model.to_json().about(self.claims_path)?;
        let mut files = vec![(self.folder.join(MODEL_FILE), model)];

        let folders = ReportFolders {
            page: self.has_page.then_some(&self.folder),
            plots: self.plots.as_deref(),
        };
        if folders.want_anything()
            && let Some(report) = fitted.report(&typed::command(&[self.claims_path]))
        {
            files.extend(folders.files(report));
        }
        Ok(files)
    }

    /// A page left by an earlier run would be taken for this model's.
    fn stale_report_warning(&self, fitted: &Fitted) -> Option<String> {
        let page = self.folder.join(REPORT_FILE);
        let was_written = self.has_page && fitted.check.is_some();
        let is_stale = !was_written && page.exists();
        is_stale.then(|| format!("{} describes an earlier model", page.display()))
    }
}
