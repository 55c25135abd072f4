//! Claims with rating factors that are all in memory.

use super::places::{Places, sums_of_products};
use super::{Direction, Evidence, Frame, Information, Inquiry, RatedSource, RawEffect};
use crate::data::{Quadrature, RowBlock, RowSample, ScaledClaims};
use crate::estep::{ByTarget, Components, RowStatistics, ShiftedBlock, ShiftedPass, Statistics};
use erlang_core::Covariate;
use erlang_core::rating::{Basis, Target};
use nalgebra::DMatrix;
use rayon::prelude::*;
use std::collections::BTreeMap;

pub struct RatedRows {
    frame: Frame,
    sample: RowSample,
    /// By term, in the sample's order.
    places: Vec<Places>,
}

/// The scores of all rows in one shift or nudge, each times the row's weight.
#[derive(Default)]
struct RowScores {
    scores: Vec<f64>,
    further_curvature: Vec<f64>,
}

impl RatedRows {
    /// The rows of `scaled` in the units of `frame`, with the basis and the factor of each term.
    /// `ln_stretch` is a guess of each row's shift in each column, which only orders the rows.
    pub fn new(
        scaled: &ScaledClaims,
        frame: Frame,
        terms: &[(&Basis, &Covariate)],
        quadrature: Quadrature,
        ln_stretch: impl Fn(usize, usize) -> f64 + Sync,
    ) -> Self {
        let sample = RowSample::new(scaled, frame.columns.clone(), quadrature, ln_stretch);
        let places_of = |&(basis, covariate): &(&Basis, &Covariate)| {
            Places::new(basis, covariate, &sample.origins)
        };
        Self {
            frame,
            places: terms.par_iter().map(places_of).collect(),
            sample,
        }
    }

    fn pass(
        &self,
        block: &RowBlock,
        mixture: Components,
        effects: &[RawEffect],
        wants_shape: bool,
    ) -> ShiftedPass {
        let mut shifts = ByTarget::zeros(self.frame.columns.len(), mixture.spans.len());
        for effect in effects {
            let values = self.places[effect.term].effects(&effect.coefficients, block.rows.clone());
            shifts.add(effect.on, values.into_iter());
        }
        let shifted = ShiftedBlock {
            sample: &self.sample,
            block,
            mixture,
            shifts: &shifts,
        };
        shifted.pass(wants_shape)
    }

    fn passes(
        &self,
        mixture: Components,
        effects: &[RawEffect],
        wants_shape: bool,
    ) -> Vec<ShiftedPass> {
        let blocks = self.sample.blocks.par_iter();
        blocks
            .map(|block| self.pass(block, mixture, effects, wants_shape))
            .collect()
    }

    fn scores_of(&self, target: Target, passes: &[ShiftedPass]) -> RowScores {
        let mut all = RowScores::default();
        for (block, pass) in self.sample.blocks.iter().zip(passes) {
            let scores = pass.scores.of(target);
            all.scores.extend(scores);
            all.scores.resize(block.rows.end, 0.0);
            if target.is_of_shape() {
                // With π the event's chance and τ its chance given the row, it is (π − τ)(1 − 2π).
                let weights = &self.sample.weights[block.rows.clone()];
                let rows = scores.iter().zip(pass.of_windows.of(target)).zip(weights);
                let further =
                    rows.map(|((score, expected), weight)| score * (2.0 * expected / weight - 1.0));
                all.further_curvature.extend(further);
                all.further_curvature.resize(block.rows.end, 0.0);
            }
        }
        all
    }

    /// How much each row's log-likelihood rises from `before` to `after`, times its weight.
    fn differences(&self, before: &[ShiftedPass], after: &[ShiftedPass]) -> RowScores {
        let of_rows = |passes: &[ShiftedPass]| -> Vec<f64> {
            passes
                .iter()
                .flat_map(|pass| pass.log_likelihoods.iter().copied())
                .collect()
        };
        let rows = of_rows(after)
            .into_iter()
            .zip(of_rows(before))
            .zip(&self.sample.weights);
        RowScores {
            scores: rows
                .map(|((after, before), weight)| weight * (after - before))
                .collect(),
            further_curvature: Vec::new(),
        }
    }

    /// The information about some `strands`. Two are multiplied only if they `are_paired`.
    fn summed(
        &self,
        strands: &[(&Places, &RowScores)],
        are_paired: impl Fn(usize, usize) -> bool,
    ) -> Information {
        let rows = 0..self.sample.weights.len();
        let mut information = Information {
            slopes: Vec::new(),
            products: DMatrix::zeros(0, 0),
            further_curvature: Vec::new(),
        };
        let mut starts = Vec::new();
        for (places, own) in strands {
            starts.push(information.slopes.len());
            information
                .slopes
                .extend(places.sums(&own.scores, rows.clone()));
            information
                .further_curvature
                .extend(places.sums(&own.further_curvature, rows.clone()));
        }

        let per_claim: Vec<f64> = self
            .sample
            .weights
            .iter()
            .map(|weight| weight.recip())
            .collect();
        let block = |&(one, other): &(usize, usize)| {
            let both = strands[one].1.scores.iter().zip(&strands[other].1.scores);
            let values = both
                .zip(&per_claim)
                .map(|((first, second), per_claim)| first * second * per_claim);
            sums_of_products(strands[one].0, strands[other].0, &Vec::from_iter(values))
        };
        let pairs = (0..strands.len()).flat_map(|one| (0..=one).map(move |other| (one, other)));
        let pairs: Vec<(usize, usize)> = pairs
            .filter(|&(one, other)| are_paired(one, other))
            .collect();
        let blocks: Vec<DMatrix<f64>> = pairs.par_iter().map(block).collect();

        let size = information.slopes.len();
        information.products = DMatrix::zeros(size, size);
        for (&(one, other), block) in pairs.iter().zip(&blocks) {
            let corner = (starts[one], starts[other]);
            information
                .products
                .view_mut(corner, block.shape())
                .copy_from(block);
        }
        information
            .products
            .fill_upper_triangle_with_lower_triangle();
        information
    }
}

impl RatedSource for RatedRows {
    fn frame(&self) -> &Frame {
        &self.frame
    }

    /// Blocks are summed in their order, so that threads cannot change the result.
    fn evidence(&self, mixture: Components, effects: &[RawEffect]) -> Evidence {
        let of_block = |block: &RowBlock| {
            let pass = self.pass(block, mixture, effects, false);
            let slopes = |effect: &RawEffect| {
                self.places[effect.term].sums(pass.scores.of(effect.on), block.rows.clone())
            };
            let slopes: Vec<Vec<f64>> = effects.iter().map(slopes).collect();
            (pass.statistics, slopes)
        };
        let by_block: Vec<_> = self.sample.blocks.par_iter().map(of_block).collect();

        let mut recorded = Statistics::zero(mixture.laws.len(), self.frame.columns.len());
        let mut windows = recorded.clone();
        let zeros = |effect: &RawEffect| vec![0.0; effect.coefficients.len()];
        let mut slopes: Vec<Vec<f64>> = effects.iter().map(zeros).collect();
        for (statistics, own_slopes) in by_block {
            recorded.add(&statistics.recorded);
            statistics.windows.iter().for_each(|own| windows.add(own));
            for (sum, own) in slopes.iter_mut().flatten().zip(own_slopes.iter().flatten()) {
                *sum += own;
            }
        }
        let windows = Some(windows);
        let statistics = RowStatistics { recorded, windows };
        Evidence { statistics, slopes }
    }

    fn information(
        &self,
        mixture: Components,
        effects: &[RawEffect],
        inquiry: &Inquiry,
    ) -> Information {
        let wants_shape = inquiry.directions.iter().any(|own| own.on.is_of_shape());
        let passes = self.passes(mixture, effects, wants_shape);
        let mut by_target = BTreeMap::new();
        for direction in inquiry.directions {
            by_target
                .entry(direction.on)
                .or_insert_with(|| self.scores_of(direction.on, &passes));
        }
        let of_nudge = |laws: &Vec<_>| {
            let nudged = self.passes(Components { laws, ..mixture }, effects, false);
            self.differences(&passes, &nudged)
        };
        let by_nudge: Vec<RowScores> = inquiry.nudged.iter().map(of_nudge).collect();

        let constant = Places::constant(self.sample.weights.len());
        let strand = |own: &Direction| {
            let places = own.term.map_or(&constant, |term| &self.places[term]);
            (places, &by_target[&own.on])
        };
        let mut strands: Vec<_> = inquiry.directions.iter().map(strand).collect();
        strands.extend(by_nudge.iter().map(|scores| (&constant, scores)));

        let term = |strand: usize| inquiry.directions.get(strand).and_then(|own| own.term);
        self.summed(&strands, |one, other| match (term(one), term(other)) {
            (Some(one), Some(other)) => one == other || !inquiry.is_within_terms,
            _ => true,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estep::{ComponentLaw, Margin, NilChance};
    use crate::rated::Design;
    use erlang_core::{Cell, CovariateValues, Observations, Window};

    /// Every pairing of an exact, censored, banded, nil and missing cell, with and without a window.
    fn untidy_claims() -> Observations {
        let kinds = |amount: f64| {
            [
                Cell::Exact(amount),
                Cell::Between(amount, f64::INFINITY),
                Cell::Between(amount, 2.0 * amount),
                Cell::Missing,
                Cell::Exact(0.0),
            ]
        };
        let mut claims = Observations::new(vec!["A".into(), "B".into()]).unwrap();
        for row in 0..120 {
            let amount = 1.0 + 0.03 * row as f64;
            let cells = [kinds(amount)[row % 3], kinds(5.0 - amount)[row % 5]];
            let low = [0.0, 0.5][row / 15 % 2];
            let windows = [
                Window {
                    low,
                    ..Window::OPEN
                },
                Window::OPEN,
            ];
            claims
                .push(row, &cells, &windows, 1.0 + (row % 2) as f64)
                .unwrap();
        }
        let ages = (0..120).map(|row| f64::from(row % 17)).collect();
        let age = Covariate::new("age", CovariateValues::Numbers(ages));
        claims.with_covariates(vec![age]).unwrap()
    }

    fn law(weight: f64, shape: f64, tail_index: Option<f64>) -> ComponentLaw {
        let nils = [f64::NEG_INFINITY, 1.0 - shape].map(NilChance::from_log_odds);
        ComponentLaw {
            ln_weight: weight.ln(),
            tail_index,
            margins: nils.map(|nil| Margin::new(shape, -0.5, nil)).into(),
        }
    }

    #[test]
    fn the_slopes_in_every_target_are_those_of_the_likelihood() {
        const STEP: f64 = 1e-4;
        let claims = untidy_claims();
        let (design, scaled) = (Design::new(&claims), ScaledClaims::new(&claims).unwrap());
        let basis = &design.terms[0].basis;
        let terms = [(basis, &claims.covariates()[0])];
        let rows = RatedRows::new(
            &scaled,
            Frame::of(&scaled),
            &terms,
            Quadrature::Fine,
            |_, _| 0.0,
        );
        let targets = [
            Target::Scale(0),
            Target::Scale(1),
            Target::Nil(1),
            Target::Weight(1),
        ];
        let effect = |on: Target| RawEffect {
            term: 0,
            on,
            coefficients: (0..basis.size())
                .map(|place| 0.3 * ((place + on.index(2)) as f64).sin())
                .collect(),
        };
        let effects = targets.map(effect);

        for tail_index in [None, Some(2.5)] {
            let laws = [
                law(0.5, 1.5, tail_index),
                law(0.3, 2.0, tail_index),
                law(0.2, 3.0, tail_index),
            ];
            let spans = [0..1, 1..3];
            let mixture = Components {
                laws: &laws,
                spans: &spans,
            };
            let slopes = rows.evidence(mixture, &effects).slopes;
            for (index, place) in (0..targets.len()).flat_map(|index| [(index, 2), (index, 5)]) {
                let height = |step: f64| {
                    let mut moved = effects.clone();
                    moved[index].coefficients[place] += step;
                    let sums = rows.evidence(mixture, &moved).statistics;
                    sums.recorded.log_likelihood - sums.windows.unwrap().log_likelihood
                };
                let measured = (height(STEP) - height(-STEP)) / (2.0 * STEP);
                let slope = slopes[index][place];
                // Under a gamma factor an interval's chance and its slope are each a quadrature.
                let tolerance = if tail_index.is_some() { 1e-4 } else { 1e-6 };
                assert!(
                    (slope - measured).abs() < tolerance,
                    "{tail_index:?}, {index}: {slope} and {measured}"
                );
            }
        }
    }
}
