//! Which claims each component holds, from which the search proposes its moves.
//!
//! The E-step never keeps its responsibilities, so they are computed again here, on the racing
//! sample's points. They only shape a start, so the small ones are left out.

use crate::data::{Column, Datum, Kind, Quadrature, Row};
use crate::estep::{Term, terms_of};
use crate::optimize::Run;
use crate::structure::Expansion;
use erlang_core::special::LogSum;
use rayon::prelude::*;

/// A component this far below a point's likeliest, in the logs, is not worth an exponential.
const NEGLIGIBLE_LN_RATIO: f64 = 12.0;

/// A point is a member of the components that hold more than this share, which keeps lists short.
const LEAST_SHARE: f64 = 0.02;

/// Keeps the loss on a point finite when one component alone holds it.
const LEAST_REMAINING_SHARE: f64 = 1e-6;

/// The points × terms that repay handing work to another thread.
const LEAST_WORK_OF_A_TASK: usize = 50_000;

/// A point, and how many of its claims one component holds.
#[derive(Debug, Clone, Copy)]
pub struct Member {
    pub point: usize,
    pub weight: f64,
}

pub fn total_weight(members: &[Member]) -> f64 {
    members.iter().map(|member| member.weight).sum()
}

/// How the mixture fits one point.
pub struct PointFit {
    /// The component that holds most of it.
    pub component: usize,
    /// The log density of its log amounts, which is comparable between small and large claims.
    pub ln_density: f64,
}

pub struct Responsibilities<'a> {
    /// Rows without intervals.
    pub points: &'a [Row],
    pub fits: Vec<PointFit>,
    /// By component.
    pub members: Vec<Vec<Member>>,
    /// For each component, the log-likelihood lost if it went and only the weights were rescaled.
    pub worth: Vec<f64>,
}

impl<'a> Responsibilities<'a> {
    pub fn new(points: &'a [Row], columns: &[Column], run: &Run) -> Self {
        let mixture = Expansion::unweighted(&run.parameters, columns)
            .weighted(&run.parameters, &run.at.ln_visible);
        let mut all = Self {
            points,
            fits: Vec::with_capacity(points.len()),
            members: vec![Vec::new(); run.size()],
            worth: vec![0.0; run.size()],
        };

        for alike in points.chunk_by(|first, second| first.pattern().eq(second.pattern())) {
            let pattern: Vec<Kind> = alike[0].pattern().collect();
            let terms = terms_of(&mixture.laws, &pattern, columns, Quadrature::Rough);
            let mut ln_densities = vec![0.0; alike.len() * run.size()];
            let by_point = ln_densities.par_chunks_mut(run.size()).zip(alike);
            by_point
                .with_min_len(LEAST_WORK_OF_A_TASK.div_ceil(terms.len()))
                .for_each(|(own, point)| fill_ln_densities(&mixture, &terms, point, own));
            for (own, point) in ln_densities.chunks_mut(run.size()).zip(alike) {
                all.add_point(point, own);
            }
        }
        all
    }

    /// Shares out the next point. This overwrites `ln_densities`.
    fn add_point(&mut self, point: &Row, ln_densities: &mut [f64]) {
        let by_density = |&a: &usize, &b: &usize| ln_densities[a].total_cmp(&ln_densities[b]);
        let likeliest = (0..ln_densities.len()).max_by(by_density).unwrap_or(0);
        let largest = ln_densities[likeliest];

        let densities = ln_densities;
        for density in densities.iter_mut() {
            let matters = *density > largest - NEGLIGIBLE_LN_RATIO;
            *density = if matters {
                (*density - largest).exp()
            } else {
                0.0
            };
        }
        let total: f64 = densities.iter().sum();

        for (component, density) in densities.iter().enumerate() {
            let share = density / total;
            if share > LEAST_SHARE {
                self.members[component].push(Member {
                    point: self.fits.len(),
                    weight: point.weight * share,
                });
                // The point loses this share of its density, and rescaling gives back about as
                // much.
                let remaining = (1.0 - share).max(LEAST_REMAINING_SHARE);
                self.worth[component] += point.weight * (-remaining.ln() - share);
            }
        }
        self.fits.push(PointFit {
            component: likeliest,
            ln_density: largest + total.ln() + sum_of_logs(point),
        });
    }
}

/// Each component's weighted log density. Without intervals, each law is one term.
fn fill_ln_densities(mixture: &Expansion, terms: &[Term], point: &Row, ln_densities: &mut [f64]) {
    let of_term = |term: &Term| {
        let exact = term.on_exact_cells(&mixture.laws[term.law], &point.cells);
        exact.ln_density
    };
    for (ln_density, span) in ln_densities.iter_mut().zip(&mixture.spans) {
        let mut sum = LogSum::default();
        let mut largest = f64::NEG_INFINITY;
        for of_term in terms[span.clone()].iter().map(of_term) {
            if of_term > largest - NEGLIGIBLE_LN_RATIO {
                sum.add(1.0, of_term);
                largest = largest.max(of_term);
            }
        }
        *ln_density = if span.len() == 1 { largest } else { sum.ln() };
    }
}

/// The log of the Jacobian from a density of amounts to one of their logs.
fn sum_of_logs(point: &Row) -> f64 {
    let ln_of = |cell: &Datum| match *cell {
        Datum::Exact { ln, .. } => ln,
        _ => 0.0,
    };
    point.cells.iter().map(ln_of).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Block;
    use crate::data::fixtures::{complete_claims, sample_of};
    use crate::objective::fixtures::each_structure;
    use crate::structure::fixtures::two_components;

    #[test]
    fn they_agree_with_the_kernel_on_complete_claims() {
        let sample = sample_of(&complete_claims(300));
        let points: Vec<Row> = sample.recorded.iter().flat_map(Block::unpacked).collect();
        for structure in each_structure() {
            let run = Run::new(&sample, two_components(structure, &sample.columns));
            let held = Responsibilities::new(&points, &sample.columns, &run);

            let of_logs: f64 = held.fits.iter().map(|fit| fit.ln_density).sum();
            let of_amounts = of_logs - points.iter().map(sum_of_logs).sum::<f64>();
            assert!((of_amounts - run.at.log_likelihood).abs() < 1e-3);
            for (members, claims) in held.members.iter().zip(&run.at.claims) {
                let left_out = claims - total_weight(members);
                assert!((-1e-3..LEAST_SHARE * 300.0).contains(&left_out));
            }
        }
    }
}
