//! Decides which cautions a model, a request and its prices call for.

use super::caution::Caution;
use super::request::PriceRequest;
use super::results::{Figures, Level, Prices};
use crate::risk::Risk;
use erlang_core::names::model_column;
use erlang_core::{FitRecord, Model, ModelFile, Tail};

/// Up to this tail index the second moment is infinite.
const INFINITE_VARIANCE_INDEX: f64 = 2.0;

/// Up to this tail index the second moment converges slowly enough for the cut in the stored tail
/// to show in it.
const UNDERSTATED_VARIANCE_INDEX: f64 = 3.5;

/// Below this tail index the stop-loss premium falls more slowly than 1/√retention, so much of it
/// lies beyond any data.
const VERY_HEAVY_INDEX: f64 = 1.5;

/// From these shares beyond the largest claim, a mean or a TVaR owes more to the choice of tail
/// than the usual loadings would cover.
const LARGE_SHARE_OF_MEAN: f64 = 0.1;
const LARGE_SHARE_OF_TVAR: f64 = 0.25;

/// The table shows every line's shares, so only the first few get a warning.
const MOST_EXTRAPOLATED_NAMED: usize = 3;

/// The cautions that apply, in the order in which they are shown.
pub fn cautions(
    prices: &Prices,
    risk: &Risk,
    file: &ModelFile,
    request: &PriceRequest,
) -> Vec<Caution> {
    let mut cautions = Vec::new();
    cautions.extend(simulated_heavy_tail(prices));
    cautions.extend(annual_covers(request));
    cautions.extend(columns_left_out(file, request));
    if prices.bounds.as_ref().is_some_and(|bounds| !bounds.sharp) {
        let is_conditional = !request.given.is_empty() || !request.above.is_empty();
        cautions.push(match is_conditional {
            true => Caution::BoundsUnderConditions,
            false => Caution::BoundsNotSharp,
        });
    }
    if let Some(expense) = &request.expense {
        cautions.extend(expense.stays_with_the_insurer(&request.layers));
    }
    cautions.extend(of_model(file, request.ground_up));

    let Some(fit) = &file.fit else {
        return cautions;
    };
    cautions.extend(inflated_deductibles(fit, file, request));
    cautions.extend(beyond_data(&prices.total.levels, fit, request));
    cautions.extend(extrapolations(prices));
    if let Some(tail_index) = prices.tail_index {
        cautions.extend(pareto_tail(tail_index, risk.knows_exact_tail()));
    }
    let is_heavy = prices
        .total
        .tail
        .is_some_and(|tail| tail != Tail::Exponential);
    if is_heavy && request.esscher.is_some_and(|loading| loading > 0.0) {
        cautions.push(Caution::InfiniteEsscherPremium);
    }
    cautions
}

/// Those that any price of this model calls for.
pub fn of_model(file: &ModelFile, ground_up: bool) -> Vec<Caution> {
    let mut cautions = Vec::from_iter(improper_density(&file.model));
    let Some(fit) = &file.fit else {
        return cautions;
    };
    cautions.extend(file.infinite_means().into_iter().map(Caution::InfiniteMean));
    cautions.extend(truncations(fit, ground_up));
    // A record without a version comes from no fit, so it had nothing to converge to.
    if !fit.converged && !fit.product_version.is_empty() {
        cautions.push(Caution::NotConverged);
    }
    cautions
}

fn simulated_heavy_tail(prices: &Prices) -> Option<Caution> {
    let tail_index = prices.tail_index?;
    let applies = prices.simulations.is_some() && tail_index <= INFINITE_VARIANCE_INDEX;
    applies.then_some(Caution::StandardErrorsTooSmall { tail_index })
}

fn annual_covers(request: &PriceRequest) -> Option<Caution> {
    let has_covers = request.attachments().next().is_some() || !request.limits.is_empty();
    (has_covers && request.frequency.is_some()).then_some(Caution::CoversOnTheYear)
}

fn columns_left_out(file: &ModelFile, request: &PriceRequest) -> Option<Caution> {
    let portfolios = request.portfolios.iter();
    let used: usize = portfolios.map(|portfolio| portfolio.columns.len()).sum();
    let applies = used > 0 && used < file.model.columns().len();
    applies.then_some(Caution::ColumnsLeftOut)
}

pub fn improper_density(model: &Model) -> Option<Caution> {
    let Model::Sarmanov(sarmanov) = model else {
        return None;
    };
    match sarmanov.is_valid() {
        Ok(true) => None,
        Ok(false) => Some(Caution::NegativeDensity),
        Err(error) => Some(Caution::UncheckedDensity(error)),
    }
}

fn truncations(fit: &FitRecord, ground_up: bool) -> Vec<Caution> {
    let mut cautions = Vec::new();
    for truncation in &fit.truncation {
        let column = truncation.column.clone();
        let deductible = truncation.below;
        // Deductibles that vary by row leave no one threshold to condition on.
        if truncation.per_row || (ground_up && deductible > 0.0) {
            cautions.push(Caution::PricedGroundUp { column });
        } else if deductible > 0.0 {
            cautions.push(Caution::PricedAboveDeductible { column, deductible });
        }

        if let Some(bound) = truncation.above {
            let column = truncation.column.clone();
            cautions.push(Caution::PricedBeyondTruncation { column, bound });
        }
    }
    cautions
}

/// Claims that were just under a deductible would now be over it, but the prices leave them out.
fn inflated_deductibles(fit: &FitRecord, file: &ModelFile, request: &PriceRequest) -> Vec<Caution> {
    let place = |name: &str| model_column(file.model.columns(), name).ok();
    let mut cautions = Vec::new();
    for truncation in &fit.truncation {
        let factor_of = |column: &String| {
            let own = request
                .factors
                .iter()
                .filter(|(name, _)| place(name) == place(column));
            own.map(|(_, by)| by).product::<f64>()
        };
        let columns = truncation.sum_of.iter().chain([&truncation.column]);
        let factor = columns.map(factor_of).fold(0.0, f64::max);
        let is_conditioned = !request.ground_up && !truncation.per_row && truncation.below > 0.0;
        if is_conditioned && factor > 1.0 {
            cautions.push(Caution::InflatedOverDeductible {
                column: truncation.column.clone(),
                deductible: truncation.below,
                affected_below: factor * truncation.below,
            });
        }
    }
    cautions
}

fn beyond_data(priced: &[Level], fit: &FitRecord, request: &PriceRequest) -> Option<Caution> {
    let knows_data = fit.rows > 0.0 && fit.largest_total > 0.0;
    if !knows_data {
        return None;
    }
    // An annual or an inflated total cannot be compared with the largest claim.
    let is_comparable = request.frequency.is_none() && request.factors.is_empty();

    let mut levels = Vec::new();
    for entry in priced {
        let claims_beyond = fit.rows * (1.0 - entry.level);
        let is_too_rare = claims_beyond < request.expected_claims();
        if is_too_rare || (is_comparable && entry.var > fit.largest_total) {
            levels.push(entry.level);
        }
    }

    let mut amounts = Vec::new();
    if is_comparable {
        amounts.extend(request.attachments());
    }
    let conditions = request.given.iter().chain(&request.above);
    amounts.extend(
        conditions
            .chain(&request.joint_thresholds)
            .map(|&(_, amount)| amount),
    );
    amounts.retain(|&amount| amount > fit.largest_total);

    if levels.is_empty() && amounts.is_empty() {
        return None;
    }
    Some(Caution::BeyondData {
        claims: fit.rows,
        largest_total: fit.largest_total,
        levels,
        amounts,
    })
}

fn extrapolations(prices: &Prices) -> Vec<Caution> {
    let total = (prices.lines.len() > 1).then_some(("the total", &prices.total));
    let lines = prices
        .lines
        .iter()
        .map(|line| (line.name.as_str(), &line.figures));
    let cautions = total.into_iter().chain(lines).filter_map(extrapolation);
    cautions.take(MOST_EXTRAPOLATED_NAMED).collect()
}

fn extrapolation((line, figures): (&str, &Figures)) -> Option<Caution> {
    let mean_share = figures.mean_beyond_largest?;
    let with_share = |entry: &Level| Some((entry.level, entry.tvar_beyond_largest?));
    let shares = figures.levels.iter().filter_map(with_share);
    let large = shares.filter(|&(_, share)| share >= LARGE_SHARE_OF_TVAR);
    let tvar_share = large.min_by(|first, second| first.0.total_cmp(&second.0));

    let is_large = mean_share >= LARGE_SHARE_OF_MEAN || tvar_share.is_some();
    is_large.then_some(Caution::Extrapolated {
        line: line.into(),
        largest_claim: figures.largest_claim?,
        mean_share,
        tvar_share,
    })
}

fn pareto_tail(tail_index: f64, knows_exact_tail: bool) -> Vec<Caution> {
    let mut cautions = Vec::new();
    if tail_index <= INFINITE_VARIANCE_INDEX {
        cautions.push(Caution::InfiniteVariance { tail_index });
    } else if tail_index <= UNDERSTATED_VARIANCE_INDEX && !knows_exact_tail {
        cautions.push(Caution::UnderstatedVariance { tail_index });
    }
    if tail_index < VERY_HEAVY_INDEX {
        cautions.push(Caution::VeryHeavyTail);
    }
    cautions
}
