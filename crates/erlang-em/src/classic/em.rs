//! The EM steps (6.1), (6.4) and (6.5), and the shapes that the same E-step favours.

use super::start::amounts;
use crate::data::{Sample, ScaledClaims};
use crate::error::Error;
use crate::estep::{self, Statistics};
use crate::structure::{self, Expansion, Parameters};
use erlang_core::special::digamma;
use erlang_core::{Component, FittedComponent, MOST_SHAPE, Mixture, Observations, ScaleStructure};

/// A component that holds fewer claims than this has died out.
const FEWEST_CLAIMS: f64 = 1e-3;

/// Runs `iterations` of the EM on the shapes of `start` (equations 6.4 and 6.5). Returns the
/// mixture, and the log-likelihood before each iteration.
pub fn fixed_shape_em(
    claims: &Observations,
    start: &Mixture,
    iterations: usize,
) -> Result<(Mixture, Vec<f64>), Error> {
    let start_width = start.columns().len();
    erlang_core::Error::require_length("the starting mixture", start_width, claims.width())?;
    let em = Em::new(claims)?;

    let mut components = start.components().to_vec();
    let mut log_likelihoods = Vec::new();
    for _ in 0..iterations {
        components.retain(|component| component.weight > 0.0);
        let point = em.e_step(components)?;
        log_likelihoods.push(point.log_likelihood);
        components = em.m_step(point.components, &point.statistics.counts);
    }
    let mixture = Mixture::new(claims.columns().to_vec(), components)?;
    Ok((mixture, log_likelihoods))
}

/// A mixture with its E-step.
#[derive(Clone)]
pub(super) struct Point {
    pub components: Vec<Component>,
    /// In money.
    pub log_likelihood: f64,
    statistics: Statistics,
}

/// Whether a run may change the shapes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shapes {
    Fixed,
    Free,
}

/// The claims as the EM needs them.
pub(super) struct Em {
    pub sample: Sample,
    pub ln_jacobian: f64,
    total_amount: f64,
}

impl Em {
    pub fn new(claims: &Observations) -> Result<Self, Error> {
        let scaled = ScaledClaims::new(claims)?;
        let mut total_amount = 0.0;
        for row in 0..claims.rows() {
            total_amount += claims.weight(row) * amounts(claims, row)?.iter().sum::<f64>();
        }
        let mut sample = scaled.sample(&scaled.distinct_rows());
        sample.make_exact();
        Ok(Self {
            ln_jacobian: sample.ln_jacobian(),
            sample,
            total_amount,
        })
    }

    pub fn parameters(&self, components: &[Component]) -> Result<Parameters, Error> {
        let as_fitted = |component: &Component| FittedComponent::new(component.clone(), None);
        let fitted: Vec<_> = components.iter().map(as_fitted).collect();
        let common = structure::named(ScaleStructure::Common)?;
        Ok(Parameters::from_fitted(
            common,
            &fitted,
            &self.sample.columns,
        ))
    }

    pub fn e_step(&self, components: Vec<Component>) -> Result<Point, Error> {
        let sample = &self.sample;
        let laws = Expansion::untruncated(&self.parameters(&components)?, &sample.columns).laws;
        let statistics = estep::pass(sample, &sample.recorded, &laws);
        Ok(Point {
            components,
            log_likelihood: statistics.log_likelihood + self.ln_jacobian,
            statistics,
        })
    }

    /// Each weight is the component's share of the claims, and the scale matches the total amount.
    fn m_step(&self, mut components: Vec<Component>, counts: &[f64]) -> Vec<Component> {
        let mut total_shape = 0.0;
        for (component, count) in components.iter().zip(counts) {
            total_shape += count * component.shapes.iter().copied().map(f64::from).sum::<f64>();
        }
        let scale = self.total_amount / total_shape;

        for (component, count) in components.iter_mut().zip(counts) {
            *component = Component::new(
                count / self.sample.claims,
                component.shapes.clone(),
                vec![scale; component.shapes.len()],
            );
        }
        components
    }

    /// One iteration, after which no two components have the same shapes.
    pub fn step(&self, point: &Point, shapes: Shapes) -> Result<Point, Error> {
        let mut components = point.components.clone();
        if shapes == Shapes::Free {
            take_best_shapes(&mut components, &point.statistics);
        }
        let mut components = self.m_step(components, &point.statistics.counts);
        components.retain(|own| own.weight * self.sample.claims >= FEWEST_CLAIMS);
        self.e_step(tidied(components))
    }
}

/// With the responsibilities and the scale held, a shape m gains by rising for as long as it is
/// below the geometric mean of amount/scale.
fn take_best_shapes(components: &mut [Component], statistics: &Statistics) {
    let shapes = components.iter_mut().flat_map(|own| &mut own.shapes);
    for (shape, sums) in shapes.zip(&statistics.margins) {
        if sums.positive >= FEWEST_CLAIMS {
            let mean_ln = digamma(f64::from(*shape)) + sums.shape_score / sums.positive;
            *shape = mean_ln.exp().ceil().clamp(1.0, MOST_SHAPE.into()) as u32;
        }
    }
}

/// By rising shapes, with twins merged and weights that add up to one.
pub(super) fn tidied(mut components: Vec<Component>) -> Vec<Component> {
    components.sort_by(|a, b| a.shapes.cmp(&b.shapes));
    components.dedup_by(|twin, kept| {
        let are_alike = twin.shapes == kept.shapes;
        if are_alike {
            kept.weight += twin.weight;
        }
        are_alike
    });
    let sum: f64 = components.iter().map(|own| own.weight).sum();
    components.iter_mut().for_each(|own| own.weight /= sum);
    components
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::classic::tijms;
    use crate::data::fixtures::complete_claims;

    #[test]
    fn free_shapes_never_lower_the_likelihood_and_end_above_fixed_ones() -> Result<(), Error> {
        let claims = complete_claims(200);
        let em = Em::new(&claims)?;
        let start = vec![Component::new(
            1.0,
            vec![9; claims.width()],
            vec![1.0; claims.width()],
        )];

        let mut point = em.e_step(start.clone())?;
        for _ in 0..10 {
            let next = em.step(&point, Shapes::Free)?;
            assert!(next.log_likelihood >= point.log_likelihood - 1e-9);
            point = next;
        }
        let fixed = em.step(&em.e_step(start)?, Shapes::Fixed)?;
        assert!(point.log_likelihood > fixed.log_likelihood + 1.0);
        Ok(())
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
