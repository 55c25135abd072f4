//! Finishing a fit on claims that lie in many places, such as the partitions of a Spark frame.

use crate::claims::Claims;
use crate::error::Error;
use crate::fitting::FitRequest;
use crate::notice::Notice;
use erlang_core::message::Setting;
use erlang_core::{CovariateValues, Input, ModelFile, Observations};
use erlang_em::Fit;
use erlang_em::shards::Gather;
use std::collections::HashSet;

/// The claims that a search has seen, and those that it has not.
pub struct Shards<'a> {
    /// Rows weighted to stand for all the claims.
    pub sample: &'a Claims,
    /// The column that counts each row's claims in the shards, if there is one.
    pub weights: Option<String>,
    /// The invalid rows that were left out of all the shards.
    pub dropped_rows: usize,
    /// Sends a request to every shard and sums the answers.
    pub gather: Gather,
}

/// One shard's answer to a request of [`polish`]: the sufficient statistics of its claims.
pub fn answer(request: &[f64], shard: &Claims) -> Vec<f64> {
    erlang_em::shards::answer(request, shard.observations())
}

/// Continues `start`, a fit of the sample, on all the claims for at most `iterations`.
///
/// It returns the model and its warnings.
pub fn polish(
    start: &ModelFile,
    shards: Shards,
    iterations: usize,
) -> Result<(ModelFile, Vec<Notice>), Error> {
    let earlier = start.fit.clone().unwrap_or_default();
    let input = input_of_all_claims(&shards, earlier.input.as_ref());

    let sample = shards.sample.observations();
    let fit = erlang_em::shards::polish(sample, &earlier, iterations, shards.gather);
    Ok(recorded(fit.map_err(Error::Fit)?, input, sample))
}

/// Fits claims that have rating factors, with at most `iterations` in each climb over all of them.
pub fn fit_rated(
    request: &FitRequest,
    shards: Shards,
    iterations: usize,
) -> Result<(ModelFile, Vec<Notice>), Error> {
    let mut of_search = shards.sample.input().clone();
    of_search.settings.extend(request.recorded_settings());
    let input = input_of_all_claims(&shards, Some(&of_search));

    let (sample, settings) = (shards.sample.observations(), request.search_settings());
    let fit = erlang_em::shards::fit_rated(sample, &settings, iterations, shards.gather);
    Ok(recorded(fit.map_err(Error::Fit)?, input, sample))
}

/// The first row of each level of each rating factor, and of each missing value, which a sample
/// must have: (factor, level, row number). Of a factor's levels only the first `most` are given.
pub fn first_rows(shard: &Claims, most: usize) -> Vec<(usize, String, usize)> {
    let claims = shard.observations();
    let mut firsts = Vec::new();
    for (factor, covariate) in claims.covariates().iter().enumerate() {
        let level_of = |row: usize| match &covariate.values {
            CovariateValues::Levels { names, codes } => Some(&names[codes[row] as usize][..]),
            CovariateValues::Numbers(values) | CovariateValues::Dates(values) => {
                values[row].is_nan().then_some("")
            }
        };
        let mut seen = HashSet::new();
        let levels = (0..claims.rows()).filter_map(|row| Some((level_of(row)?, row)));
        let new = levels.filter(|&(level, _)| seen.insert(level)).take(most);
        firsts.extend(new.map(|(level, row)| (factor, level.into(), claims.source_row(row))));
    }
    firsts
}

fn recorded(mut fit: Fit, input: Input, sample: &Observations) -> (ModelFile, Vec<Notice>) {
    fit.record.input = Some(input);

    let model = fit.to_file();
    let mut warnings = Notice::of_fit(&fit);
    // The weighted sample stands for all the claims.
    let summaries = erlang_diag::summarise(&model, sample).unwrap_or_else(|error| {
        warnings.push(Notice::MeansUnchecked(error));
        Vec::new()
    });
    warnings.extend(Notice::of_means(&model, &summaries));
    (model, warnings)
}

fn input_of_all_claims(shards: &Shards, of_search: Option<&Input>) -> Input {
    let mut input = shards.sample.input().clone();
    if let Some(of_search) = of_search {
        input.settings = of_search.settings.clone();
    }
    input.dropped_rows = shards.dropped_rows;

    // The sample's own weights only undo the sampling, and the user never chose them.
    let key = Setting::Weights.name();
    match &shards.weights {
        Some(column) => input.settings.insert(key.into(), column.as_str().into()),
        None => input.settings.remove(key),
    };
    input
}
