//! Lee and Lin's (2012) own procedure, for complete positive claims and one common scale.

use crate::Error;
use crate::data::Source;
use crate::estep::{self, Part};
use crate::publish::state_of;
use erlang_core::{
    Cell, Component, FittedComponent, MOST_SHAPE, Mixture, Observations, ScaleStructure, Window,
};
use std::collections::BTreeMap;

fn amounts(claims: &Observations, row: usize) -> Result<Vec<f64>, Error> {
    let amount = |j: usize| match (claims.cell(row, j), claims.windows(row)[j]) {
        (Cell::Exact(amount), Window::OPEN) if amount > 0.0 => Ok(amount),
        _ => Err(Error::Column {
            column: claims.columns()[j].clone(),
            problem: format!(
                "row {} is nil, censored, truncated or missing; use `fit` instead",
                claims.source_row(row)
            ),
        }),
    };
    (0..claims.width()).map(amount).collect()
}

/// Tijms's approximation (A.2): each claim gives its weight to the shapes ⌈amount/scale⌉. It tends
/// to the claims' own law as `scale` shrinks.
pub fn tijms(claims: &Observations, scale: f64) -> Result<Mixture, Error> {
    let (mut weights, count) = (BTreeMap::<Vec<u32>, f64>::new(), claims.count());
    erlang_core::Error::require(scale > 0.0, "the scale", scale, "positive")?;
    for row in 0..claims.rows() {
        let shape = |amount: f64| {
            (amount / scale)
                .ceil()
                .clamp(1.0, f64::from(MOST_SHAPE) + 1.0) as u32
        };
        *weights
            .entry(amounts(claims, row)?.into_iter().map(shape).collect())
            .or_default() += claims.weight(row) / count;
    }
    let components = weights
        .into_iter()
        .map(|(shapes, weight)| Component::new(weight, shapes, vec![scale; claims.width()]));
    Ok(Mixture::new(
        claims.columns().to_vec(),
        components.collect(),
    )?)
}

/// Runs `iterations` of the EM on the shapes of `start` (equations 6.4 and 6.5). Returns the mixture,
/// and the log-likelihood before each iteration.
pub fn fixed_shape_em(
    claims: &Observations,
    start: &Mixture,
    iterations: usize,
) -> Result<(Mixture, Vec<f64>), Error> {
    erlang_core::Error::require_length(
        "the starting mixture",
        start.columns().len(),
        claims.width(),
    )?;
    let source = Source::new(claims)?;
    let mut total = 0.0;
    for row in 0..claims.rows() {
        total += claims.weight(row) * amounts(claims, row)?.iter().sum::<f64>();
    }
    let mut sheet = source.sheet(&source.distinct_rows());
    sheet.make_exact();
    let (mut components, mut trace) = (start.components().to_vec(), Vec::new());
    for _ in 0..iterations {
        components.retain(|component| component.weight > 0.0);
        let plain: Vec<_> = components
            .iter()
            .map(|component| FittedComponent::new(component.clone(), None))
            .collect();
        let parts = Part::all(
            &state_of(ScaleStructure::Common, &plain, &sheet.columns),
            &sheet.columns,
        );
        let sums = estep::pass(&sheet, &sheet.seen, &parts);
        trace.push(sums.log_likelihood + source.jacobian(&sheet));
        let phases = |(c, count): (&Component, &f64)| {
            count * c.shapes.iter().map(|&shape| f64::from(shape)).sum::<f64>()
        };
        let scale = total / components.iter().zip(&sums.counts).map(phases).sum::<f64>();
        for (component, count) in components.iter_mut().zip(&sums.counts) {
            *component = Component::new(
                count / sheet.count,
                component.shapes.clone(),
                vec![scale; claims.width()],
            );
        }
    }
    Ok((Mixture::new(claims.columns().to_vec(), components)?, trace))
}
