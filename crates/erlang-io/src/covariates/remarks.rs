//! What a user should know of the values of rating factors: gaps, and what a fit never saw.

use crate::names::listed;
use crate::note::{Note, NoteKind};
use erlang_core::rating::{Basis, Levels, Spline};
use erlang_core::text::{counted, in_full};
use erlang_core::{Covariate, CovariateValues, RatedCovariate};

/// A smaller gap is within the error of most relativities.
const NOTABLE_MIX: f64 = 1.05;

/// The notes on `covariates`, which are for a model that has the `fitted` ones, or else for a fit.
pub(super) fn on(covariates: &[Covariate], fitted: &[RatedCovariate]) -> Vec<Note> {
    if fitted.is_empty() {
        return covariates.iter().filter_map(on_blanks_in_a_fit).collect();
    }

    let mut texts = Vec::new();
    let mut absent = Vec::new();
    let mut averaged = Vec::new();
    for rated in fitted.iter().filter(|rated| rated.is_used()) {
        let Some(covariate) = covariates.iter().find(|own| own.name == rated.name) else {
            absent.push(rated.name.clone());
            averaged.extend(Some(rated).filter(|_| !covariates.is_empty()));
            continue;
        };
        match (&rated.basis, &covariate.values) {
            (Some(Basis::Levels(levels)), CovariateValues::Levels { names, codes }) => {
                let unseen = on_unseen_levels(&rated.name, levels, names, codes);
                averaged.extend(unseen.as_ref().map(|_| rated));
                texts.extend(unseen);
            }
            (
                Some(Basis::Spline(spline)),
                CovariateValues::Numbers(own) | CovariateValues::Dates(own),
            ) => {
                texts.extend(on_unseen_blanks(covariate).filter(|_| !spline.has_missing));
                texts.extend(on_range(rated, spline, own));
            }
            _ => {}
        }
    }

    let mut notes: Vec<Note> = texts
        .into_iter()
        .map(|text| NoteKind::Model.says(text))
        .collect();
    notes.extend(on_absent(&absent, covariates.is_empty()));
    notes.extend(averaged.into_iter().filter_map(on_average_level));
    notes
}

/// Effects are averaged in logs, so the average level costs less than a mix of the levels.
fn on_average_level(rated: &RatedCovariate) -> Option<Note> {
    let levels = || {
        rated
            .relativities
            .iter()
            .filter_map(|own| Some((own.claims?, &own.columns)))
    };
    let claims: f64 = levels().map(|(claims, _)| claims).sum();
    let mix = |column: usize| {
        let parts = levels().map(|(claims, ratios)| claims * ratios[column].estimate);
        parts.sum::<f64>() / claims
    };
    let most = (0..levels().next()?.1.len()).map(mix).fold(0.0, f64::max);
    let text = format!(
        "a mix of the fitted levels of {} costs {most:.2} times its average effect",
        rated.name
    );
    (most > NOTABLE_MIX).then(|| NoteKind::Suspicion.says(text))
}

fn count_blanks(covariate: &Covariate) -> usize {
    match &covariate.values {
        CovariateValues::Numbers(values) | CovariateValues::Dates(values) => {
            values.iter().filter(|value| value.is_nan()).count()
        }
        CovariateValues::Levels { names, codes } => codes
            .iter()
            .filter(|&&code| names[code as usize].is_empty())
            .count(),
    }
}

/// Where in the rows something holds, unless there is only one.
fn in_rows(count: usize, all: usize) -> String {
    match all {
        1 => String::new(),
        _ => format!(" in {}", counted(count, "row")),
    }
}

fn on_blanks_in_a_fit(covariate: &Covariate) -> Option<Note> {
    let blanks = count_blanks(covariate);
    let text = format!(
        "{} is missing (blank, NA or a dash) in {}, and that is taken as a level of its own",
        covariate.name,
        counted(blanks, "row")
    );
    (blanks > 0).then(|| NoteKind::Blanks.says(text))
}

fn on_unseen_blanks(covariate: &Covariate) -> Option<String> {
    let blanks = count_blanks(covariate);
    (blanks > 0).then(|| {
        format!(
            "{} is missing{}, as it never was in fitting, so its average effect is taken",
            covariate.name,
            in_rows(blanks, covariate.rows())
        )
    })
}

fn on_unseen_levels(
    name: &str,
    levels: &Levels,
    names: &[String],
    codes: &[u32],
) -> Option<String> {
    let known = levels.places();
    let mut rows_by_code = vec![0; names.len()];
    codes
        .iter()
        .for_each(|&code| rows_by_code[code as usize] += 1);

    let mut unseen = Vec::new();
    let mut rows = 0;
    for (level, &count) in names.iter().zip(&rows_by_code) {
        if count > 0 && !known.contains_key(&level[..]) {
            unseen.push(if level.is_empty() { "missing" } else { level }.to_string());
            rows += count;
        }
    }
    (rows > 0).then(|| {
        format!(
            "{name} is {}{}, as it never was in fitting, so its average effect is taken",
            listed(&unseen),
            in_rows(rows, codes.len())
        )
    })
}

fn on_range(rated: &RatedCovariate, spline: &Spline, values: &[f64]) -> Option<String> {
    let [least, greatest] = spline.range();
    let is_beyond = |&&value: &&f64| value < least || value > greatest;
    let beyond = values.iter().filter(is_beyond).count();
    let shown = |value: f64| match (spline.dates, rated.trend.is_empty()) {
        (true, _) => format!("{value:.1}"),
        (false, false) => value.to_string(),
        (false, true) => in_full(value),
    };
    let slope = spline.slope_places()[1];
    let rule = match rated
        .effects
        .iter()
        .any(|own| own.coefficients[slope] != 0.0)
    {
        true => "its trend is continued",
        false => "its effect stays as it is at the nearer end",
    };
    (beyond > 0).then(|| {
        format!(
            "{} is outside the fitted {} to {}{}, so {rule}",
            rated.name,
            shown(least),
            shown(greatest),
            in_rows(beyond, values.len())
        )
    })
}

fn on_absent(names: &[String], are_all: bool) -> Option<Note> {
    let consequence = match are_all {
        true => "the claims are set against the law of the whole fitted file",
        false if names.len() == 1 => {
            "its average effect is taken, which makes one typical risk and not a mix"
        }
        false => "each is taken at its average effect, which makes one typical risk and not a mix",
    };
    let text = format!("there is no value for {}, so {consequence}", listed(names));
    (!names.is_empty()).then(|| NoteKind::Suspicion.says(text))
}
