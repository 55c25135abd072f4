//! What a user may decide about a fit, and how the model file records it.

use erlang_core::message::Setting;
use erlang_core::{Criterion, Kernel, ScaleStructure};
use erlang_em::{Effort, Method, Settings};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// The fitter's own default, which a request must know in order to leave it out of the record.
const DEFAULT_MAX_ITERATIONS: usize = 1000;

/// Whether a fit is followed by goodness-of-fit tests.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Testing {
    /// No tests, and so no report.
    Skipped,
    /// A model that cannot be tested is still worth keeping, so it comes with a warning.
    #[default]
    IfPossible,
    /// A model that cannot be tested is an error.
    Required,
}

/// How to fit claims and test the model. The defaults need no tuning.
///
/// The options that differ from them go into the model file, as [`erlang_core::Input::settings`].
#[derive(Debug, Clone, PartialEq)]
pub struct FitRequest {
    scale: Option<ScaleStructure>,
    components: Option<usize>,
    criterion: Criterion,
    effort: Effort,
    tail_weighted: bool,
    max_iterations: usize,
    method: Method,
    start_scale: Option<f64>,
    pub(super) sarmanov: Option<Kernel>,
    pub(super) compares_with_mixture: bool,
    pub(super) holdout: Option<f64>,
    pub(super) replicates: usize,
    testing: Testing,
    pub(super) seed: u64,
}

impl Default for FitRequest {
    fn default() -> Self {
        Self {
            scale: None,
            components: None,
            criterion: Criterion::default(),
            effort: Effort::default(),
            tail_weighted: true,
            max_iterations: DEFAULT_MAX_ITERATIONS,
            method: Method::default(),
            start_scale: None,
            sarmanov: None,
            compares_with_mixture: false,
            holdout: None,
            replicates: 0,
            testing: Testing::default(),
            seed: 1,
        }
    }
}

impl FitRequest {
    /// Fixes the scale structure; by default BIC picks it.
    #[must_use]
    pub fn scale(mut self, scale: impl Into<Option<ScaleStructure>>) -> Self {
        self.scale = scale.into();
        self
    }

    /// Fixes the number of components; by default the criterion picks it.
    #[must_use]
    pub fn components(mut self, components: impl Into<Option<usize>>) -> Self {
        self.components = components.into();
        self
    }

    /// Sets the criterion for the number of components; BIC by default.
    #[must_use]
    pub fn criterion(mut self, criterion: Criterion) -> Self {
        self.criterion = criterion;
        self
    }

    /// Trades time for a wider search.
    #[must_use]
    pub fn effort(mut self, effort: Effort) -> Self {
        self.effort = effort;
        self
    }

    /// Whether the largest claims count for more at the end of the fit, as they do by default.
    #[must_use]
    pub fn tail_weighted(mut self, tail_weighted: bool) -> Self {
        self.tail_weighted = tail_weighted;
        self
    }

    /// Limits the iterations of any one run of the optimiser; 1,000 by default.
    #[must_use]
    pub fn max_iterations(mut self, max_iterations: usize) -> Self {
        self.max_iterations = max_iterations;
        self
    }

    /// Chooses the estimator; the search over structures by default.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Fixes the scale of Tijms's start in [`Method::LeeLin`]; by default the criterion picks it.
    #[must_use]
    pub fn start_scale(mut self, scale: impl Into<Option<f64>>) -> Self {
        self.start_scale = scale.into();
        self
    }

    /// Fits the marginals alone, and joins them by Sarmanov's distribution with this kernel.
    #[must_use]
    pub fn sarmanov(mut self, kernel: impl Into<Option<Kernel>>) -> Self {
        self.sarmanov = kernel.into();
        self
    }

    /// Whether to fit the full mixture beside a Sarmanov model, for its BIC; not by default.
    #[must_use]
    pub fn compare_with_mixture(mut self, compares: bool) -> Self {
        self.compares_with_mixture = compares;
        self
    }

    /// Fits without this share of the claims, and tests on that share.
    #[must_use]
    pub fn holdout(mut self, share: impl Into<Option<f64>>) -> Self {
        self.holdout = share.into();
        self
    }

    /// Refits this many simulated samples, for valid p-values and for intervals on prices.
    ///
    /// Zero, the default, means no bootstrap. It cannot go with a hold-out.
    #[must_use]
    pub fn bootstrap(mut self, replicates: usize) -> Self {
        self.replicates = replicates;
        self
    }

    /// Whether to test the model. A hold-out or a bootstrap requires the tests whatever this says.
    #[must_use]
    pub fn testing(mut self, testing: Testing) -> Self {
        self.testing = testing;
        self
    }

    /// Seeds every random choice; 1 by default.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    pub(super) fn testing_needed(&self) -> Testing {
        if self.holdout.is_some() || self.replicates > 0 {
            return Testing::Required;
        }
        self.testing
    }

    pub(crate) fn search_settings(&self) -> Settings {
        let mut settings = Settings::default()
            .criterion(self.criterion)
            .effort(self.effort)
            .tail_weighted(self.tail_weighted)
            .max_iterations(self.max_iterations)
            .method(self.method)
            .seed(self.seed);
        if let Some(scale) = self.start_scale {
            settings = settings.start_scale(scale);
        }
        if let Some(scale) = self.scale {
            settings = settings.scale(scale);
        }
        if let Some(components) = self.components {
            settings = settings.components(components);
        }
        settings
    }

    /// The options that shape the model and differ from their defaults, by name.
    pub(crate) fn recorded_settings(&self) -> BTreeMap<String, Value> {
        let defaults = Self::default().setting_values();
        let mut recorded = BTreeMap::new();
        for (setting, value) in self.setting_values() {
            if !defaults.contains(&(setting, value.clone())) {
                recorded.insert(setting.name().to_string(), value);
            }
        }
        recorded
    }

    fn setting_values(&self) -> Vec<(Setting, Value)> {
        // Each effort is called by its variant's name, in lower case.
        let effort = format!("{:?}", self.effort).to_lowercase();
        vec![
            (Setting::Scale, json!(self.scale)),
            (Setting::Components, json!(self.components)),
            (Setting::Criterion, json!(self.criterion)),
            (Setting::Effort, json!(effort)),
            (Setting::NoTailWeight, json!(!self.tail_weighted)),
            (Setting::MaxIterations, json!(self.max_iterations)),
            (Setting::Method, json!(self.method.name())),
            (Setting::StartScale, json!(self.start_scale)),
            (Setting::Sarmanov, json!(self.sarmanov)),
            (Setting::Holdout, json!(self.holdout)),
            (Setting::Bootstrap, json!(self.replicates)),
            (Setting::Seed, json!(self.seed)),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_defaults_are_the_fitters_and_are_not_recorded() {
        let request = FitRequest::default();
        assert_eq!(request.search_settings(), Settings::default());
        assert!(request.recorded_settings().is_empty());
    }

    #[test]
    fn every_option_that_shapes_the_model_is_recorded() {
        let request = FitRequest::default()
            .scale(ScaleStructure::PerLine)
            .components(3)
            .criterion(Criterion::Aic)
            .effort(Effort::Thorough)
            .tail_weighted(false)
            .max_iterations(50)
            .sarmanov(Kernel::Fgm)
            .compare_with_mixture(true)
            .holdout(0.25)
            .bootstrap(20)
            .testing(Testing::Skipped)
            .seed(7);
        let expected = json!({
            "scale": "per-line",
            "components": 3,
            "criterion": "aic",
            "effort": "thorough",
            "no_tail_weight": true,
            "max_iterations": 50,
            "sarmanov": "fgm",
            "holdout": 0.25,
            "bootstrap": 20,
            "seed": 7,
        });
        assert_eq!(json!(request.recorded_settings()), expected);
    }
}
