//! From a model and a request to every price.

mod annual;
mod cautions;
mod frequency;
mod intervals;
mod loss;
mod request;
mod results;
mod risk;
mod simulation;

pub use frequency::Frequency;
pub use loss::Loss;
pub use request::{Dependence, Layer, Portfolio, PriceRequest};
pub use results::{Bounds, Figures, LayerPrice, Level, Limited, Line, Prices, StopLoss};
pub use risk::Risk;

use erlang_core::{Error, ModelFile};
use rayon::prelude::*;
use simulation::Simulation;

/// Maps in parallel, and fails with the first error whatever the threads.
fn each<T: Sync, U: Send>(
    items: &[T],
    map: impl Fn(&T) -> Result<U, Error> + Sync + Send,
) -> Result<Vec<U>, Error> {
    items
        .par_iter()
        .map(map)
        .collect::<Vec<_>>()
        .into_iter()
        .collect()
}

/// The claim after every term of the request that has a closed form.
fn prepared(file: &ModelFile, request: &PriceRequest) -> Result<Risk, Error> {
    let mut risk = Risk::from_file(file, request.ground_up)?;
    risk = request
        .dependence
        .into_iter()
        .try_fold(risk, Risk::with_dependence)?;
    risk = request
        .given
        .iter()
        .try_fold(risk, |risk, (name, amount)| risk.given(name, *amount))?;
    risk = request
        .above
        .iter()
        .try_fold(risk, |risk, (name, amount)| risk.above(name, *amount))?;
    risk = request
        .factors
        .iter()
        .try_fold(risk, |risk, (name, factor)| risk.scaled(name, *factor))?;
    if request.portfolios.is_empty() || request.is_simulated() {
        Ok(risk)
    } else {
        risk.portfolios(&request.portfolios)
    }
}

fn exact(loss: &Loss, request: &PriceRequest) -> Result<Figures, Error> {
    let level = |&level: &f64| {
        let var = loss.value_at_risk(level)?;
        let tail_variance_premium = request
            .tail_variance
            .map(|loading| loss.tail_variance_premium(level, loading))
            .transpose()?;
        Ok(Level {
            level,
            var,
            tvar: var + loss.excess(var)? / (1.0 - level),
            tail_variance_premium,
            ..Level::default()
        })
    };
    let stop_loss = |&retention: &f64| {
        let moment = request
            .stop_loss_order
            .map(|order| loss.stop_loss_moment(retention, order))
            .transpose()?;
        Ok(StopLoss {
            retention,
            premium: loss.stop_loss_premium(retention)?,
            moment,
            ..StopLoss::default()
        })
    };
    let layer = |&layer @ Layer { limit, attachment }: &Layer| {
        Ok(LayerPrice {
            limit,
            attachment,
            premium: loss.layer_premium(layer)?,
            ..LayerPrice::default()
        })
    };
    let limited = |&limit: &f64| {
        Ok(Limited {
            limit,
            expected_value: loss.limited_expected_value(limit)?,
            ..Limited::default()
        })
    };
    Ok(Figures {
        mean: loss.mean(),
        variance: loss.variance(),
        levels: each(&request.levels, level)?,
        stop_loss: each(&request.retentions, stop_loss)?,
        layers: each(&request.layers, layer)?,
        limited: each(&request.limits, limited)?,
        esscher_premium: request
            .esscher
            .map(|loading| loss.esscher_premium(loading))
            .transpose()?,
        size_biased_premium: request
            .size_bias
            .map(|power| loss.size_biased_premium(power))
            .transpose()?,
        ..Figures::default()
    })
}

fn named(names: &[String], values: Vec<f64>) -> Vec<(String, f64)> {
    names.iter().cloned().zip(values).collect()
}

fn in_closed_form(
    risk: &Risk,
    request: &PriceRequest,
    warnings: &mut Vec<String>,
) -> Result<(Figures, Vec<Line>), Error> {
    let (loss, names) = (
        risk.loss(request.frequency)?,
        risk.lines().map(String::from).collect::<Vec<_>>(),
    );
    let mut total = exact(&loss, request)?;
    let levels_only = PriceRequest {
        levels: request.levels.clone(),
        ..PriceRequest::default()
    };
    // A retention that suits the total may lie beyond the reach of a small line.
    let alone = |&index: &usize| {
        let line = risk.line(index)?;
        let loss = line.loss(request.frequency)?;
        match if names.len() == 1 {
            Ok(total.clone())
        } else {
            exact(&loss, request)
        } {
            Err(error @ Error::BeyondLimits(_)) => Ok((exact(&loss, &levels_only)?, Some(error))),
            figures => Ok((figures?, None)),
        }
    };
    let mut lines = Vec::new();
    for (name, (figures, refusal)) in names
        .iter()
        .zip(each(&(0..names.len()).collect::<Vec<_>>(), alone)?)
    {
        warnings.extend(refusal.map(|error| format!("{name} alone has no premiums: {error}")));
        lines.push(Line {
            name: name.clone(),
            figures,
        });
    }
    let allocations = loss.allocations(
        &total
            .levels
            .iter()
            .map(|l| (l.level, l.var, l.tvar))
            .collect::<Vec<_>>(),
    )?;
    for (level, allocation) in total.levels.iter_mut().zip(allocations) {
        level.allocation = named(&names, allocation);
        level.covariance_allocation = named(&names, loss.covariance_allocation(level.tvar));
    }
    Ok((total, lines))
}

fn by_simulation(risk: &Risk, request: &PriceRequest) -> Result<(Figures, Vec<Line>), Error> {
    let simulation = Simulation::new(risk, request)?;
    let mut total = simulation::figures(&simulation.totals, request)?;
    for index in 0..total.levels.len() {
        let by_covariance = simulation.covariance_allocation(&total, total.levels[index].tvar);
        let level = &mut total.levels[index];
        level.allocation = named(&simulation.names, simulation.allocation(level));
        level.covariance_allocation = named(&simulation.names, by_covariance);
    }
    let line = |(name, outcomes): (&String, &Vec<f64>)| {
        Ok(Line {
            name: name.clone(),
            figures: simulation::figures(outcomes, request)?,
        })
    };
    Ok((
        total,
        simulation
            .names
            .iter()
            .zip(&simulation.lines)
            .map(line)
            .collect::<Result<_, Error>>()?,
    ))
}

fn bounds(file: &ModelFile, request: &PriceRequest) -> Result<Bounds, Error> {
    let own = Risk::from_file(file, request.ground_up)?;
    let one_scale = |(j, smallest): (usize, &f64)| {
        own.law
            .products()
            .iter()
            .flat_map(|product| product.factors[j].terms())
            .all(|term| term.scale == *smallest)
    };
    let sharp = own.law.smallest_scales().iter().enumerate().all(one_scale);
    let upper = own.clone().with_dependence(Dependence::Comonotonic(1.0))?;
    let (own, upper) = (own.loss(request.frequency)?, upper.loss(request.frequency)?);
    let premiums = |&retention: &f64| {
        Ok([
            own.stop_loss_premium(retention)?,
            upper.stop_loss_premium(retention)?,
        ])
    };
    Ok(Bounds {
        sharp,
        variance: [own.variance(), upper.variance()],
        stop_loss: each(&request.retentions, premiums)?,
    })
}

impl PriceRequest {
    fn is_simulated(&self) -> bool {
        self.simulate || !self.caps.is_empty()
    }

    fn check(&self) -> Result<(), Error> {
        self.levels
            .iter()
            .try_for_each(|&level| Error::require_level(level))?;
        let mut starts = self
            .retentions
            .iter()
            .chain(self.layers.iter().map(|layer| &layer.attachment));
        starts.try_for_each(|&start| loss::require_amount("a retention or attachment", start))?;
        let mut limits = self
            .limits
            .iter()
            .chain(self.layers.iter().map(|layer| &layer.limit));
        limits.try_for_each(|&limit| {
            Error::require(
                limit > 0.0 && limit.is_finite(),
                "a limit",
                limit,
                "positive and finite",
            )
        })
    }

    /// The probability that the total exceeds each of `points` amounts from zero to `largest`.
    pub fn exceedance_curve(
        &self,
        file: &ModelFile,
        largest: f64,
        points: usize,
    ) -> Result<Vec<(f64, f64)>, Error> {
        let amounts: Vec<f64> = (0..points)
            .map(|point| largest * (point as f64 / (points.max(2) - 1) as f64).powf(1.5))
            .collect();
        let risk = prepared(file, self)?;
        if !self.is_simulated() {
            let loss = risk.loss(self.frequency)?;
            return each(&amounts, |&amount| Ok((amount, loss.survival(amount)?)));
        }
        let totals = Simulation::new(&risk, self)?.totals;
        each(&amounts, |&amount| {
            Ok((
                amount,
                totals.iter().filter(|&&total| total > amount).count() as f64 / totals.len() as f64,
            ))
        })
    }
}

/// Prices the sum of a model's lines, and each line on its own.
pub fn price(file: &ModelFile, request: &PriceRequest) -> Result<Prices, Error> {
    request.check()?;
    let (risk, mut warnings, mut notes) = (prepared(file, request)?, Vec::new(), Vec::new());
    let simulations = request.is_simulated().then_some(request.simulations);
    let (mut total, mut lines) = match simulations {
        None => in_closed_form(&risk, request, &mut warnings)?,
        Some(_) => by_simulation(&risk, request)?,
    };
    for (index, level) in total.levels.iter_mut().enumerate() {
        let apart: f64 = lines
            .iter()
            .map(|line| line.figures.levels[index].tvar)
            .sum();
        level.diversification_benefit = Some((apart - level.tvar).max(0.0));
    }
    for figures in lines
        .iter_mut()
        .map(|line| &mut line.figures)
        .chain([&mut total])
    {
        let base = figures
            .limited
            .first()
            .map_or(1.0, |first| first.expected_value);
        let factor = |value: f64| if base > 0.0 { value / base } else { 1.0 };
        figures
            .limited
            .iter_mut()
            .for_each(|entry| entry.increased_limit_factor = factor(entry.expected_value));
    }
    match file.fit.as_ref().map_or(0, |fit| fit.refits.len()) {
        0 => {}
        _ if simulations.is_some() => {
            notes.push("simulated figures get no bootstrap intervals".into())
        }
        1..intervals::FEWEST_REFITS => {
            notes.push("a 95% interval needs at least 39 refits; raise --bootstrap".into())
        }
        _ => warnings.extend(
            intervals::add(&mut total, file, request)
                .err()
                .map(|e| format!("no intervals: in a refit, {e}")),
        ),
    }
    if let (Some(_), Some(alpha @ ..=2.0)) = (simulations, risk.tail_index)
        && request.caps.len() < risk.shifts.len()
    {
        warnings.push(format!(
            "an uncapped line has tail index {alpha:.2}, so the standard errors are too small"
        ));
    }
    let used: usize = request
        .portfolios
        .iter()
        .map(|portfolio| portfolio.columns.len())
        .sum();
    if (1..file.model.columns().len()).contains(&used) {
        notes.push("the columns that are in no portfolio are left out".into());
    }
    let bounds = request
        .dependence
        .map(|_| bounds(file, request))
        .transpose()?;
    let mut prices = Prices {
        total,
        lines,
        bounds,
        simulations,
        tail_index: risk.tail_index,
        notes,
        warnings,
    };
    cautions::add(&mut prices, file, request);
    Ok(prices)
}
