//! Lee and Lin's (2012) own procedure, for complete positive claims and one common scale.

use crate::data::{Sample, ScaledClaims};
use crate::error::Error;
use crate::estep::{self, Statistics};
use crate::structure::{self, Expansion, Parameters};
use erlang_core::{
    Cell, Component, FittedComponent, MOST_SHAPE, Mixture, Observations, ScaleStructure, Window,
};
use std::collections::BTreeMap;

/// Tijms's approximation (A.2): each claim gives its weight to the shapes ⌈amount/scale⌉. It tends
/// to the claims' own law as `scale` shrinks.
pub fn tijms(claims: &Observations, scale: f64) -> Result<Mixture, Error> {
    erlang_core::Error::require(scale > 0.0, "the scale", scale, "positive")?;
    // A shape that is too large stays too large, so that the mixture refuses it.
    let too_large = f64::from(MOST_SHAPE) + 1.0;
    let shape_of = |amount: f64| (amount / scale).ceil().clamp(1.0, too_large) as u32;

    let count = claims.count();
    let mut weights = BTreeMap::<Vec<u32>, f64>::new();
    for row in 0..claims.rows() {
        let shapes = amounts(claims, row)?.into_iter().map(shape_of).collect();
        *weights.entry(shapes).or_default() += claims.weight(row) / count;
    }

    let scales = vec![scale; claims.width()];
    let component = |(shapes, weight)| Component::new(weight, shapes, scales.clone());
    let components = weights.into_iter().map(component).collect();
    Ok(Mixture::new(claims.columns().to_vec(), components)?)
}

/// Runs `iterations` of the EM on the shapes of `start` (equations 6.4 and 6.5). Returns the
/// mixture, and the log-likelihood before each iteration.
pub fn fixed_shape_em(
    claims: &Observations,
    start: &Mixture,
    iterations: usize,
) -> Result<(Mixture, Vec<f64>), Error> {
    let start_width = start.columns().len();
    erlang_core::Error::require_length("the starting mixture", start_width, claims.width())?;
    let scaled = ScaledClaims::new(claims)?;
    let mut total_amount = 0.0;
    for row in 0..claims.rows() {
        total_amount += claims.weight(row) * amounts(claims, row)?.iter().sum::<f64>();
    }
    let mut sample = scaled.sample(&scaled.distinct_rows());
    sample.make_exact();
    let ln_jacobian = sample.ln_jacobian();

    let mut components = start.components().to_vec();
    let mut log_likelihoods = Vec::new();
    for _ in 0..iterations {
        components.retain(|component| component.weight > 0.0);
        let statistics = e_step(&sample, &components)?;
        log_likelihoods.push(statistics.log_likelihood + ln_jacobian);
        components = m_step(&components, &statistics.counts, sample.claims, total_amount);
    }
    let mixture = Mixture::new(claims.columns().to_vec(), components)?;
    Ok((mixture, log_likelihoods))
}

fn e_step(sample: &Sample, components: &[Component]) -> Result<Statistics, Error> {
    let as_fitted = |component: &Component| FittedComponent::new(component.clone(), None);
    let fitted: Vec<_> = components.iter().map(as_fitted).collect();
    let common = structure::named(ScaleStructure::Common)?;
    let parameters = Parameters::from_fitted(common, &fitted, &sample.columns);
    let laws = Expansion::untruncated(&parameters, &sample.columns).laws;
    Ok(estep::pass(sample, &sample.recorded, &laws))
}

/// Each weight is the component's share of the claims, and the scale matches the total amount.
fn m_step(
    components: &[Component],
    counts: &[f64],
    claims: f64,
    total_amount: f64,
) -> Vec<Component> {
    let mut total_shape = 0.0;
    for (component, count) in components.iter().zip(counts) {
        total_shape += count * component.shapes.iter().copied().map(f64::from).sum::<f64>();
    }
    let scale = total_amount / total_shape;

    let updated = |(component, count): (&Component, &f64)| {
        let shapes = component.shapes.clone();
        let scales = vec![scale; shapes.len()];
        Component::new(count / claims, shapes, scales)
    };
    components.iter().zip(counts).map(updated).collect()
}

/// One row's amounts, if all are exact, positive and untruncated.
fn amounts(claims: &Observations, row: usize) -> Result<Vec<f64>, Error> {
    let amount = |column: usize| match (claims.cell(row, column), claims.windows(row)[column]) {
        (Cell::Exact(amount), Window::OPEN) if amount > 0.0 && !claims.has_floor() => Ok(amount),
        _ => {
            let row = claims.source_row(row);
            let problem =
                format!("row {row} is nil, censored, truncated or missing; use `fit` instead");
            Err(Error::in_column(claims, column, problem))
        }
    };
    (0..claims.width()).map(amount).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{complete_claims, one_column};

    #[test]
    fn tijms_rounds_each_claim_up_to_the_grid() {
        let claims = one_column([0.5, 2.0, 2.5, 3.9].map(Cell::Exact));
        let expected = [
            Component::new(0.5, vec![1], vec![2.0]),
            Component::new(0.5, vec![2], vec![2.0]),
        ];
        assert_eq!(tijms(&claims, 2.0).unwrap().components(), expected);
    }

    #[test]
    fn no_iteration_lowers_the_likelihood() {
        let claims = complete_claims(200);
        let start = tijms(&claims, 5.0).unwrap();
        let (_, log_likelihoods) = fixed_shape_em(&claims, &start, 30).unwrap();
        assert!(log_likelihoods.is_sorted());
        assert!(log_likelihoods[29] > log_likelihoods[0] + 1.0);
    }
}
