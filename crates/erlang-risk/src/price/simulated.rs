//! The figures of a request, estimated from simulated outcomes, each with its standard error.

use super::request::PriceRequest;
use super::results::{Figures, LayerPrice, Level, Limited, Line, StopLoss, named};
use super::simulation::Simulation;
use crate::error::PriceError;
use crate::risk::Risk;
use erlang_core::{Error, Tail};
use rayon::prelude::*;

/// The fewest outcomes beyond a level, for its standard error to mean anything.
const FEWEST_BEYOND: f64 = 50.0;

/// The figures of the total, with its allocations, and of each line on its own.
pub fn total_and_lines(
    risk: &Risk,
    request: &PriceRequest,
) -> Result<(Figures, Vec<Line>), PriceError> {
    let simulation = Simulation::new(risk, request)?;
    let names = || simulation.lines.iter().map(|line| &line.name);

    let mut total = figures(&simulation.totals, request)?;
    for level in &mut total.levels {
        let by_covariance =
            covariance_allocation(&simulation, total.mean, total.variance, level.tvar);
        level.allocation = named(names(), tail_allocation(&simulation, level));
        level.covariance_allocation = named(names(), by_covariance);
    }

    admit_infinite_variance(&mut total, risk.tail());

    let mut lines = Vec::new();
    for (index, line) in simulation.lines.iter().enumerate() {
        let mut figures = figures(&line.outcomes, request)?;
        admit_infinite_variance(&mut figures, risk.line_tail(index));
        let name = line.name.clone();
        lines.push(Line { name, figures });
    }
    Ok((total, lines))
}

/// Without a variance, an average of unlimited amounts has no standard error, whatever the
/// sample's.
fn admit_infinite_variance(figures: &mut Figures, tail: Option<Tail>) {
    if tail.is_none_or(|tail| tail.has_moment(2.0)) {
        return;
    }
    figures.variance = f64::INFINITY;
    figures.mean_standard_error = None;
    for level in &mut figures.levels {
        level.tvar_standard_error = None;
    }
    for stop_loss in &mut figures.stop_loss {
        stop_loss.standard_error = None;
    }
}

/// Every figure that `request` asks of one line's outcomes.
fn figures(outcomes: &[f64], request: &PriceRequest) -> Result<Figures, PriceError> {
    refuse_higher_moments(request)?;

    let mean = Estimate::of_layer(outcomes, f64::INFINITY, 0.0);
    let mut figures = Figures {
        mean: mean.value,
        variance: mean.standard_error * mean.standard_error * outcomes.len() as f64,
        mean_standard_error: Some(mean.standard_error),
        levels: levels(outcomes, &request.levels)?,
        ..Figures::default()
    };

    for &retention in &request.retentions {
        let premium = Estimate::of_layer(outcomes, f64::INFINITY, retention);
        figures.stop_loss.push(StopLoss {
            retention,
            premium: premium.value,
            standard_error: Some(premium.standard_error),
            ..StopLoss::default()
        });
    }
    for layer in &request.layers {
        let premium = Estimate::of_layer(outcomes, layer.limit, layer.attachment);
        figures.layers.push(LayerPrice {
            limit: layer.limit,
            attachment: layer.attachment,
            premium: premium.value,
            standard_error: Some(premium.standard_error),
            ..LayerPrice::default()
        });
    }
    for &limit in &request.limits {
        let limited = Estimate::of_layer(outcomes, limit, 0.0);
        figures.limited.push(Limited {
            limit,
            expected_value: limited.value,
            standard_error: Some(limited.standard_error),
            ..Limited::default()
        });
    }
    figures.add_increased_limit_factors();
    Ok(figures)
}

fn refuse_higher_moments(request: &PriceRequest) -> Result<(), Error> {
    let asked = [
        request.esscher,
        request.size_bias,
        request.tail_variance,
        request.stop_loss_order,
    ];
    if asked.iter().any(Option::is_some) {
        return Err(Error::BeyondLimits(
            "loaded premiums and higher moments are not simulated, as their errors are \
             unreliable; drop them"
                .into(),
        ));
    }
    Ok(())
}

struct Estimate {
    value: f64,
    standard_error: f64,
}

impl Estimate {
    /// The mean payment of a layer over the outcomes.
    fn of_layer(outcomes: &[f64], limit: f64, attachment: f64) -> Self {
        let count = outcomes.len() as f64;
        let payments = outcomes
            .iter()
            .map(|outcome| (outcome - attachment).clamp(0.0, limit));

        let mean = payments.clone().sum::<f64>() / count;
        let squares: f64 = payments.map(|payment| (payment - mean).powi(2)).sum();
        Self {
            value: mean,
            standard_error: (squares / (count * (count - 1.0))).sqrt(),
        }
    }

    /// The quantile of sorted outcomes.
    ///
    /// The number of outcomes below a quantile is binomial. So the outcomes ranked two of its
    /// standard deviations to either side span four standard errors, and no density is needed.
    fn of_quantile(sorted: &[f64], level: f64) -> Self {
        let expected_rank = sorted.len() as f64 * level;
        let rank_deviation = (expected_rank * (1.0 - level)).sqrt();
        let at = |deviations: f64| {
            let rank = (expected_rank + deviations * rank_deviation).ceil();
            sorted[rank as usize - 1]
        };
        Self {
            value: at(0.0),
            standard_error: (at(2.0) - at(-2.0)) / 4.0,
        }
    }
}

fn levels(outcomes: &[f64], levels: &[f64]) -> Result<Vec<Level>, PriceError> {
    let mut sorted = outcomes.to_vec();
    sorted.par_sort_unstable_by(f64::total_cmp);

    let at_level = |&level: &f64| {
        if outcomes.len() as f64 * level.min(1.0 - level) < FEWEST_BEYOND {
            return Err(PriceError::TooFewBeyond { level });
        }
        let var = Estimate::of_quantile(&sorted, level);
        // The TVaR is stationary in the VaR, so to first order only the excess adds error.
        let excess = Estimate::of_layer(outcomes, f64::INFINITY, var.value);
        Ok(Level {
            level,
            var: var.value,
            tvar: var.value + excess.value / (1.0 - level),
            var_standard_error: Some(var.standard_error),
            tvar_standard_error: Some(excess.standard_error / (1.0 - level)),
            ..Level::default()
        })
    };
    levels.iter().map(at_level).collect()
}

/// Each line's share of the TVaR.
fn tail_allocation(simulation: &Simulation, level: &Level) -> Vec<f64> {
    let totals = &simulation.totals;
    let in_tail = (1.0 - level.level) * totals.len() as f64;
    let above = totals.iter().filter(|&&total| total > level.var).count();
    let tied = totals.iter().filter(|&&total| total == level.var).count();

    // Caps put many outcomes on the VaR itself. They share what is left of the tail.
    let tied_weight = (in_tail - above as f64) / tied as f64;
    let weight = |total: f64| {
        if total == level.var {
            tied_weight
        } else {
            f64::from(total > level.var)
        }
    };

    let mut shares = Vec::new();
    for line in &simulation.lines {
        let pairs = line.outcomes.iter().zip(totals);
        let tail_sum: f64 = pairs.map(|(own, &total)| own * weight(total)).sum();
        shares.push(tail_sum / in_tail);
    }
    shares
}

/// Divides `capital` among the lines, given the total's `mean` and `variance`: each gets its own
/// mean, and the rest by its covariance with the total.
fn covariance_allocation(
    simulation: &Simulation,
    mean: f64,
    variance: f64,
    capital: f64,
) -> Vec<f64> {
    let count = simulation.totals.len() as f64;
    // A constant total would give 0/0.
    let variance = variance.max(f64::MIN_POSITIVE);

    let mut shares = Vec::new();
    for line in &simulation.lines {
        let pairs = line.outcomes.iter().zip(&simulation.totals);
        let cross_sum: f64 = pairs.map(|(own, total)| own * (total - mean)).sum();
        let covariance = cross_sum / (count - 1.0);
        let own_mean = line.outcomes.iter().sum::<f64>() / count;
        shares.push(own_mean + (capital - mean) * covariance / variance);
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, erlangs, pareto_pair};

    #[test]
    fn the_error_of_a_quantile_is_the_asymptotic_one() {
        // Evenly spaced quantiles of a unit exponential, whose density at level p is 1 − p.
        let count = 100_000;
        let quantile = |rank: u32| -(1.0 - (f64::from(rank) + 0.5) / f64::from(count)).ln();
        let sorted: Vec<f64> = (0..count).map(quantile).collect();

        let estimate = Estimate::of_quantile(&sorted, 0.9);
        assert_close(estimate.value, 10.0_f64.ln(), 1e-4);
        let asymptotic = (0.9 * 0.1 / f64::from(count)).sqrt() / 0.1;
        assert_close(estimate.standard_error, asymptotic, 0.01);
    }

    #[test]
    fn only_limited_figures_of_a_heavy_tail_claim_a_standard_error() {
        let request = PriceRequest {
            limits: vec![10.0],
            retentions: vec![10.0],
            simulations: 20_000,
            ..PriceRequest::default()
        };
        let risk = Risk::from_file(&pareto_pair(1.5), false).unwrap();
        let (total, lines) = total_and_lines(&risk.capped("A", 9.0).unwrap(), &request).unwrap();

        let level = &total.levels[0];
        assert_eq!(total.variance, f64::INFINITY);
        let unlimited = [total.mean_standard_error, level.tvar_standard_error];
        assert_eq!(
            (unlimited, total.stop_loss[0].standard_error),
            ([None; 2], None)
        );
        assert!(level.var_standard_error.is_some() && total.limited[0].standard_error.is_some());
        assert!(lines[0].figures.mean_standard_error.is_some());
    }

    #[test]
    fn a_tail_that_sits_on_the_caps_is_allocated_as_the_caps() {
        let request = PriceRequest {
            levels: vec![0.9],
            simulations: 20_000,
            ..PriceRequest::default()
        };
        let risk = Risk::new(erlangs(&[1, 1], &[1.0, 2.0]));
        let risk = risk.capped("A", 0.5).unwrap().capped("B", 1.0).unwrap();
        let (total, _) = total_and_lines(&risk, &request).unwrap();

        let exact_mean = 3.0 * (1.0 - (-0.5_f64).exp());
        assert!((total.mean - exact_mean).abs() < 4.0 * total.mean_standard_error.unwrap());
        assert_close(total.levels[0].allocation[0].1, 0.5, 1e-9);
        assert_close(total.levels[0].allocation[1].1, 1.0, 1e-9);
    }
}
