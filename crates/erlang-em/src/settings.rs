//! What a user may decide about a fit. The defaults need no tuning.

use erlang_core::{Criterion, FitRecord, ScaleStructure};

/// Runs converge in tens of iterations, so this only stops one that is stuck.
pub const DEFAULT_MAX_ITERATIONS: usize = 1000;

/// How hard the search looks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Effort {
    /// Fewer starts at each size.
    Quick,
    /// The default.
    #[default]
    Normal,
    /// More starts, more patience, and every row in the search.
    Thorough,
}

/// What a model file calls the efforts other than the default.
const EFFORT_NAMES: [(Effort, &str); 2] =
    [(Effort::Quick, "quick"), (Effort::Thorough, "thorough")];

/// Which estimator fits the mixture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// The search over scale structures and sizes.
    #[default]
    Search,
    /// Lee and Lin's (2012): Tijms's start, EM, shape adjustment and pruning. It has one common
    /// scale, and takes only complete positive claims.
    LeeLin,
}

impl Method {
    /// What the options and the model file call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Search => "search",
            Self::LeeLin => "lee-lin",
        }
    }

    /// The method of this [`name`](Self::name).
    pub fn called(name: &str) -> Option<Self> {
        [Self::Search, Self::LeeLin]
            .into_iter()
            .find(|method| method.name() == name)
    }
}

/// The choices behind a fit.
#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    pub(crate) scale: Option<ScaleStructure>,
    pub(crate) components: Option<usize>,
    pub(crate) criterion: Criterion,
    pub(crate) seed: u64,
    pub(crate) effort: Effort,
    pub(crate) max_iterations: usize,
    pub(crate) tail_weighted: bool,
    pub(crate) method: Method,
    pub(crate) start_scale: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            scale: None,
            components: None,
            criterion: Criterion::Bic,
            seed: 1,
            effort: Effort::Normal,
            max_iterations: DEFAULT_MAX_ITERATIONS,
            tail_weighted: true,
            method: Method::Search,
            start_scale: None,
        }
    }
}

impl Settings {
    /// The most components that a fit may have.
    pub const MOST_COMPONENTS: usize = 200;

    /// Fixes the scale structure; by default BIC picks it.
    pub fn scale(self, scale: ScaleStructure) -> Self {
        Self {
            scale: Some(scale),
            ..self
        }
    }

    /// Fixes the number of components; by default the criterion picks it.
    pub fn components(self, components: usize) -> Self {
        Self {
            components: Some(components),
            ..self
        }
    }

    /// Sets the criterion for the number of components; BIC by default.
    pub fn criterion(self, criterion: Criterion) -> Self {
        Self { criterion, ..self }
    }

    /// Seeds the search's random starts.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Trades time for a wider search.
    pub fn effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Whether a last optimiser run holds each column's mean and high moment near the claims' own,
    /// as it does by default.
    pub fn tail_weighted(self, tail_weighted: bool) -> Self {
        Self {
            tail_weighted,
            ..self
        }
    }

    /// Limits the iterations of any one optimiser run; 1,000 by default.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self {
            max_iterations,
            ..self
        }
    }

    /// Chooses the estimator; the search by default.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Fixes the scale of Tijms's start in [`Method::LeeLin`]; by default the criterion picks it.
    pub fn start_scale(self, scale: f64) -> Self {
        Self {
            start_scale: Some(scale),
            ..self
        }
    }

    /// The settings that repeat a recorded fit, in the structure that it ended on.
    pub(crate) fn of_record(record: &FitRecord) -> Self {
        let is_recorded = |(_, name): &(Effort, &str)| record.effort.as_deref() == Some(name);
        let effort = EFFORT_NAMES.into_iter().find(is_recorded);
        Self {
            scale: Some(record.scale),
            components: record.fixed_components,
            criterion: record.criterion,
            seed: record.seed,
            effort: effort.map_or(Effort::Normal, |(effort, _)| effort),
            max_iterations: record.max_iterations.unwrap_or(DEFAULT_MAX_ITERATIONS),
            tail_weighted: record.tail_weighted,
            method: record
                .method
                .as_deref()
                .and_then(Method::called)
                .unwrap_or_default(),
            start_scale: record.start_scale,
        }
    }

    /// Records the settings that a fit's result does not show.
    pub(crate) fn write_to(&self, record: &mut FitRecord) {
        let effort = EFFORT_NAMES
            .into_iter()
            .find(|(effort, _)| *effort == self.effort);
        record.method = (self.method != Method::Search).then(|| self.method.name().into());
        record.start_scale = self.start_scale;
        record.fixed_components = self.components;
        record.criterion = self.criterion;
        record.seed = self.seed;
        record.effort = effort.map(|(_, name)| name.into());
        record.max_iterations =
            Some(self.max_iterations).filter(|&most| most != DEFAULT_MAX_ITERATIONS);
    }

    /// What the criterion charges for each parameter, in a fit of `claims`.
    pub(crate) fn parameter_penalty(&self, claims: f64) -> f64 {
        match self.criterion {
            Criterion::Aic => 2.0,
            _ => claims.ln(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_gives_back_the_settings_that_were_written_to_it() {
        let plain = Settings::default()
            .scale(ScaleStructure::default())
            .tail_weighted(false);
        let chosen = plain
            .clone()
            .components(3)
            .criterion(Criterion::Aic)
            .seed(9)
            .max_iterations(7);
        for settings in [
            plain,
            chosen.clone().effort(Effort::Quick),
            chosen.effort(Effort::Thorough),
        ] {
            let mut record = FitRecord::default();
            settings.write_to(&mut record);
            assert_eq!(Settings::of_record(&record), settings);
        }
    }
}
