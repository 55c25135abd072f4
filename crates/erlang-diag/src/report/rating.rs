//! The report's section on rating factors.

use super::gallery::{Plot, file_stem};
use super::tables::{self, Table};
use crate::check::Check;
use crate::experience::Experience;
use crate::plot::{effect_plot, experience_plot, lift_plot};
use erlang_core::{ModelFile, RatedCovariate};
use serde::Serialize;

/// The most plots of effects, and of each line's factors, which keeps the file small.
const MOST_PLOTS: usize = 48;
/// The most relativities of one factor in the table. The model file has them all.
const MOST_RELATIVITIES: usize = 30;

#[derive(Serialize)]
pub struct RatingSection {
    roles: Vec<String>,
    relativities: Table,
    effects: Vec<Plot>,
    /// The number of effects that have no plot.
    unplotted: usize,
    lines: Vec<LineSection>,
}

/// Actual against expected in one line.
#[derive(Serialize)]
struct LineSection {
    name: String,
    lift: Table,
    plots: Vec<Plot>,
}

impl RatingSection {
    /// `None` if the fit had no rating factors.
    pub fn new(check: &Check, file: &ModelFile) -> Option<Self> {
        let (rating, columns) = (file.rating()?, file.model.columns());
        let varies = |factor: &RatedCovariate, column: usize| {
            let mut ratios = factor.relativities.iter();
            ratios.any(|own| own.columns[column].standard_error > 0.0)
        };
        let mut effects = Vec::new();
        for column in 0..columns.len() {
            let factors = rating.used().filter(|factor| varies(factor, column));
            effects.extend(factors.map(|factor| (factor, column)));
        }
        let unplotted = effects.split_off(MOST_PLOTS.min(effects.len())).len();

        let plot = |((factor, column), number): ((&RatedCovariate, usize), usize)| {
            let file_name = format!("effect-{number}-{}.svg", file_stem(&factor.name));
            Plot::labelled_by_file(file_name, effect_plot(factor, column, &columns[column]))
        };
        let lines = check.experience.iter().zip(1..);
        Some(Self {
            roles: tables::factor_roles(rating),
            relativities: tables::relativities(rating, columns, MOST_RELATIVITIES),
            effects: effects.into_iter().zip(1..).map(plot).collect(),
            unplotted,
            lines: lines.map(LineSection::new).collect(),
        })
    }

    pub fn into_plots(self) -> impl Iterator<Item = Plot> {
        let of_lines = self.lines.into_iter().flat_map(|line| line.plots);
        self.effects.into_iter().chain(of_lines)
    }
}

impl LineSection {
    fn new((experience, number): (&Experience, usize)) -> Self {
        let name = &experience.of;
        let plot = |kind: &str, svg: String| {
            Plot::labelled_by_file(format!("{number}-{}-{kind}.svg", file_stem(name)), svg)
        };
        let by_decile = experience_plot(name, "decile", &experience.by_prediction);
        let mut plots = vec![
            plot("lift", lift_plot(experience)),
            plot("actual-by-decile", by_decile),
        ];
        for (own, place) in experience.by_factor.iter().take(MOST_PLOTS).zip(1..) {
            let kind = format!("actual-by-{place}-{}", file_stem(&own.factor));
            plots.push(plot(&kind, experience_plot(name, &own.factor, &own.groups)));
        }
        Self {
            name: name.clone(),
            lift: tables::lift(experience),
            plots,
        }
    }
}
