//! The figures of a request, from the exact law of the total.

use super::caution::Caution;
use super::request::PriceRequest;
use super::results::{Bounds, Figures, LayerPrice, Level, Limited, Line, StopLoss, named};
use crate::dependence::Dependence;
use crate::loss::{Layer, Loss, TailMeasures};
use crate::risk::Risk;
use erlang_core::parallel::try_map;
use erlang_core::{Error, Law, ModelFile};

/// Every figure that `request` asks of one loss.
pub fn figures(loss: &Loss, request: &PriceRequest) -> Result<Figures, Error> {
    let mut figures = Figures {
        mean: loss.mean(),
        variance: loss.variance(),
        levels: try_map(&request.levels, |&level| at_level(loss, level, request))?,
        stop_loss: try_map(&request.retentions, |&at| stop_loss(loss, at, request))?,
        layers: try_map(&request.layers, |&layer| layer_price(loss, layer))?,
        limited: try_map(&request.limits, |&limit| limited(loss, limit))?,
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

fn at_level(loss: &Loss, level: f64, request: &PriceRequest) -> Result<Level, Error> {
    let TailMeasures { var, tvar, .. } = loss.tail_measures(level)?;
    let premium = |loading| loss.tail_variance_premium(level, loading);
    Ok(Level {
        level,
        var,
        tvar,
        tail_variance_premium: request.tail_variance.map(premium).transpose()?,
        ..Level::default()
    })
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
    let total = figures(loss, request)?;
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
    let loss = alone.loss(request.frequency)?;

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

/// The model as fitted beside its quasi-comonotonic version (Lee and Lin 2012, Corollary 5.2).
pub fn bounds(file: &ModelFile, request: &PriceRequest) -> Result<Bounds, Error> {
    let fitted = Risk::from_file(file, request.ground_up)?;
    let comonotonic = fitted
        .clone()
        .with_dependence(Dependence::Comonotonic(1.0))?;
    let own = fitted.loss(request.frequency)?;
    let upper = comonotonic.loss(request.frequency)?;

    let premiums = |&retention: &f64| -> Result<[f64; 2], Error> {
        Ok([
            own.stop_loss_premium(retention)?,
            upper.stop_loss_premium(retention)?,
        ])
    };
    Ok(Bounds {
        sharp: has_one_scale_in_each_column(&fitted.law),
        variance: [own.variance(), upper.variance()],
        stop_loss: try_map(&request.retentions, premiums)?,
    })
}

fn has_one_scale_in_each_column(law: &Law) -> bool {
    let smallest = law.smallest_scales();
    law.products().iter().all(|product| {
        let mut columns = product.factors.iter().zip(&smallest);
        columns.all(|(factor, &scale)| factor.terms().iter().all(|term| term.scale == scale))
    })
}
