//! The figures of a request, from the exact law of the total.

use super::caution::Caution;
use super::expenses;
use super::request::PriceRequest;
use super::results::{Bounds, Figures, LayerPrice, Level, Limited, Line, StopLoss, named};
use crate::dependence::Dependence;
use crate::loss::{Layer, Loss, TailMeasures};
use crate::payment::Detail;
use crate::risk::Risk;
use erlang_core::parallel::try_map;
use erlang_core::{Error, Law, ModelFile};

/// Every figure that `request` asks of one loss.
pub fn figures(loss: &Loss, request: &PriceRequest) -> Result<Figures, Error> {
    let (layers, limited) = layers_and_limits(loss, request)?;
    let mut figures = Figures {
        mean: loss.mean(),
        variance: loss.variance(),
        levels: levels(loss, request)?,
        stop_loss: try_map(&request.retentions, |&at| stop_loss(loss, at, request))?,
        layers,
        limited,
        ..Figures::default()
    };
    figures.add_increased_limit_factors();
    if let Some(loading) = request.esscher {
        figures.esscher_premium = Some(loss.esscher_premium(loading)?);
    }
    if let Some(power) = request.size_bias {
        figures.size_biased_premium = Some(loss.size_biased_premium(power)?);
    }
    Ok(figures)
}

fn levels(loss: &Loss, request: &PriceRequest) -> Result<Vec<Level>, Error> {
    let measures = try_map(&request.levels, |&level| loss.tail_measures(level))?;
    let premiums = |loading| loss.tail_variance_premiums(&measures, loading);
    let premiums = request.tail_variance.map(premiums).transpose()?;

    let entry = |(place, &TailMeasures { level, var, tvar }): (usize, _)| Level {
        level,
        var,
        tvar,
        tail_variance_premium: premiums.as_ref().map(|premiums| premiums[place]),
        ..Level::default()
    };
    Ok(measures.iter().enumerate().map(entry).collect())
}

fn stop_loss(loss: &Loss, retention: f64, request: &PriceRequest) -> Result<StopLoss, Error> {
    let moment = |order| loss.stop_loss_moment(retention, order);
    Ok(StopLoss {
        retention,
        moment: request.stop_loss_order.map(moment).transpose()?,
        premium: loss.stop_loss_premium(retention)?,
        ..StopLoss::default()
    })
}

pub fn layers_and_limits(
    loss: &Loss,
    request: &PriceRequest,
) -> Result<(Vec<LayerPrice>, Vec<Limited>), Error> {
    Ok((
        try_map(&request.layers, |&layer| layer_price(loss, layer))?,
        try_map(&request.limits, |&limit| limited(loss, limit))?,
    ))
}

fn layer_price(loss: &Loss, layer: Layer) -> Result<LayerPrice, Error> {
    Ok(LayerPrice {
        limit: layer.limit,
        attachment: layer.attachment,
        premium: loss.layer_premium(layer)?,
        ..LayerPrice::default()
    })
}

fn limited(loss: &Loss, limit: f64) -> Result<Limited, Error> {
    Ok(Limited {
        limit,
        expected_value: loss.limited_expected_value(limit)?,
        ..Limited::default()
    })
}

/// The figures of the total, with its allocations, and of each line on its own.
pub fn total_and_lines(
    risk: &Risk,
    request: &PriceRequest,
    cautions: &mut Vec<Caution>,
) -> Result<(Figures, Vec<Line>), Error> {
    let loss = risk.loss(request.frequency)?;
    let (mut total, lines) = unallocated(risk, &loss, request, cautions)?;
    allocate(&mut total.levels, &loss, risk)?;
    Ok((total, lines))
}

/// The same without the allocations, where `loss` is the total of `risk`.
pub fn unallocated(
    risk: &Risk,
    loss: &Loss,
    request: &PriceRequest,
    cautions: &mut Vec<Caution>,
) -> Result<(Figures, Vec<Line>), Error> {
    let mut total = figures(loss, request)?;
    expenses::apply(&mut total, risk, request)?;
    let mut lines = Vec::new();
    if let [only] = &risk.lines[..] {
        let name = only.name.clone();
        let figures = total.clone();
        lines.push(Line { name, figures });
    } else {
        let alone = |index| line_alone(risk, index, request);
        for (line, caution) in try_map(0..risk.lines.len(), alone)? {
            lines.push(line);
            cautions.extend(caution);
        }
    }
    Ok((total, lines))
}

fn line_alone(
    risk: &Risk,
    index: usize,
    request: &PriceRequest,
) -> Result<(Line, Option<Caution>), Error> {
    let name = risk.lines[index].name.clone();
    let alone = risk.line(index)?;
    let loss = Loss::new(&alone, request.frequency, Detail::Total)?;

    let reason = match figures(&loss, request) {
        Ok(figures) => return Ok((Line { name, figures }, None)),
        Err(reason @ Error::BeyondLimits(_)) => reason,
        Err(error) => return Err(error),
    };

    // A retention that suits the total may lie beyond the reach of a small line.
    let levels_only = PriceRequest {
        levels: request.levels.clone(),
        ..PriceRequest::default()
    };
    let figures = figures(&loss, &levels_only)?;
    let caution = Caution::LineWithoutPremiums {
        line: name.clone(),
        reason,
    };
    Ok((Line { name, figures }, Some(caution)))
}

fn allocate(levels: &mut [Level], loss: &Loss, risk: &Risk) -> Result<(), Error> {
    let measures: Vec<TailMeasures> = levels
        .iter()
        .map(|entry| TailMeasures {
            level: entry.level,
            var: entry.var,
            tvar: entry.tvar,
        })
        .collect();

    for (level, shares) in levels.iter_mut().zip(loss.allocations(&measures)?) {
        level.allocation = named(risk.lines(), shares);
        level.covariance_allocation = named(risk.lines(), loss.covariance_allocation(level.tvar));
    }
    Ok(())
}

/// The request under the model's own dependence beside the quasi-comonotonic one (Lee and Lin 2012,
/// Corollary 5.2).
pub fn bounds(file: &ModelFile, request: &PriceRequest, total: &Figures) -> Result<Bounds, Error> {
    let under = |dependence: Option<Dependence>| -> Result<(f64, Vec<f64>), Error> {
        if dependence == request.dependence && !request.simulate {
            return Ok((
                total.variance,
                total.stop_loss.iter().map(|own| own.premium).collect(),
            ));
        }
        let risk = request.risk_under(dependence, file)?;
        if request.retentions.is_empty() {
            return Ok((risk.variance(request.frequency)?, Vec::new()));
        }
        let loss = Loss::new(&risk, request.frequency, Detail::Total)?;
        let premiums = try_map(&request.retentions, |&at| loss.stop_loss_premium(at))?;
        Ok((loss.variance(), premiums))
    };
    let (own_variance, own_premiums) = under(None)?;
    let (upper_variance, upper_premiums) = under(Some(Dependence::Comonotonic(1.0)))?;

    // A condition changes the other columns' marginals, and differently under each dependence.
    let keeps_marginals = request.given.is_empty() && request.above.is_empty();
    let ungrouped = Risk::from_file(file, request.ground_up)?;
    Ok(Bounds {
        sharp: keeps_marginals && has_one_scale_in_each_column(&ungrouped.law),
        variance: [own_variance, upper_variance],
        stop_loss: own_premiums
            .into_iter()
            .zip(upper_premiums)
            .map(Into::into)
            .collect(),
    })
}

fn has_one_scale_in_each_column(law: &Law) -> bool {
    let smallest = law.smallest_scales();
    law.products().iter().all(|product| {
        let mut columns = product.factors.iter().zip(&smallest);
        columns.all(|(factor, &scale)| factor.terms().iter().all(|term| term.scale == scale))
    })
}
