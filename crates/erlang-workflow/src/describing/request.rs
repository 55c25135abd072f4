//! What to describe, and the steps of doing so.

use super::kernels;
use super::moments::Moments;
use super::results::{Description, JointExceedance, LineDescription, PairDescription, Quantile};
use crate::error::Error;
use crate::notice::Notice;
use erlang_core::message::Flags;
use erlang_core::parallel::try_map;
use erlang_core::{Factor, Law, Model, ModelFile, Tail, Window};
use erlang_diag::{RankCorrelation, RankCorrelations, tables};
use erlang_risk::Risk;
use rayon::prelude::*;

/// The moments, quantiles, tails and dependence of a model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DescribeRequest {
    /// The levels of the quantiles and of the joint exceedances.
    pub levels: Vec<f64>,
    /// Whether to take the claims below a fixed deductible of the fit too.
    pub ground_up: bool,
    /// Whether to give the dependence that each of Sarmanov's kernels admits.
    pub kernels: bool,
    /// The amount at which each line is taken to end, which adds the power kernel to those.
    pub ends: Vec<f64>,
}

impl Default for DescribeRequest {
    fn default() -> Self {
        Self {
            levels: vec![0.5, 0.9, 0.99, 0.995],
            ground_up: false,
            kernels: false,
            ends: Vec::new(),
        }
    }
}

/// The claims that are described: each line is its deductible plus a random part.
struct Claim {
    /// The law of the random parts.
    law: Law,
    marginals: Vec<Factor>,
    deductibles: Vec<f64>,
    /// The quantiles of the random parts, by line and then level.
    quantiles: Vec<Vec<f64>>,
}

impl Claim {
    fn new(file: &ModelFile, ground_up: bool, levels: &[f64]) -> Result<Self, erlang_core::Error> {
        let columns = file.model.columns();
        let windows = match file.fit.as_ref().filter(|_| !ground_up) {
            Some(fit) => fit.fixed_windows(columns),
            None => vec![Window::OPEN; columns.len()],
        };
        let law = file.model.law().above_deductibles(&windows)?;
        let marginals = try_map(0..columns.len(), |column| law.marginal(column))?;
        let quantiles = try_map(&marginals, |own| {
            try_map(levels, |&level| own.quantile(level))
        })?;
        Ok(Self {
            law,
            marginals,
            deductibles: windows.iter().map(|window| window.low).collect(),
            quantiles,
        })
    }

    /// The chance that all of `lines` exceed their quantiles, at each of the `levels`.
    fn exceedances(&self, lines: &[usize], levels: &[f64]) -> Vec<JointExceedance> {
        let at_level = |(place, &level): (usize, &f64)| {
            let exceeds =
                |line: usize, factor: &Factor| factor.survival(self.quantiles[line][place]);
            let probability = self.law.expect(|line, factor| match lines.contains(&line) {
                true => exceeds(line, factor),
                false => factor.mass(),
            });
            let own_chances = lines
                .iter()
                .map(|&line| exceeds(line, &self.marginals[line]));
            JointExceedance {
                level,
                probability,
                independent: own_chances.product(),
            }
        };
        levels.iter().enumerate().map(at_level).collect()
    }
}

impl DescribeRequest {
    /// Describes the model in `file`.
    pub fn run(&self, file: &ModelFile) -> Result<Description, Error> {
        let mut description = self.describe(file).map_err(Error::Model)?;
        description.reword(&Flags);
        Ok(description)
    }

    fn describe(&self, file: &ModelFile) -> Result<Description, erlang_core::Error> {
        let names = file.model.columns();
        let tails = file.tails();
        // Above a floor on a sum the law is no sum of products, so it has no closed forms.
        let has_floor = file
            .fit
            .as_ref()
            .and_then(|fit| fit.fixed_floor(names))
            .is_some();
        let ground_up = self.ground_up || has_floor;
        let mut notices = notices_of_fit(file, ground_up);

        let claim = Claim::new(file, ground_up, &self.levels)?;
        let ranks = RankCorrelations::of(&claim.law)?;
        let pairs: Vec<[usize; 2]> = ranks.pairs.iter().map(|own| own.pair).collect();

        let joint = Risk::from_file(file, ground_up)?.joint_moments(file)?;
        let moments = match joint.uses_exact_tail() {
            true => Moments::of_fit(&joint, names.len(), &pairs)?,
            false => Moments::of_stored(&claim.law, &claim.marginals, &claim.deductibles, &tails),
        };
        notices.extend(joint.rests_on_stored_tail().then_some(Notice::StoredTail));
        notices.extend(ranks.are_approximate.then_some(Notice::RanksFromGrid));

        let of_pair = |ranks: &RankCorrelation| PairDescription {
            pair: ranks.pair.map(|line| names[line].clone()),
            pearson: moments.pearson(ranks.pair),
            kendall: ranks.kendall,
            spearman: ranks.spearman,
            exceedances: claim.exceedances(&ranks.pair, &self.levels),
        };

        let all_lines: Vec<usize> = (0..names.len()).collect();
        let of_line = |&line: &usize| self.line(&claim, &moments, line, tails[line]);
        Ok(Description {
            model: tables::description(file),
            lines: all_lines.iter().map(of_line).collect(),
            association: ranks.pairs.par_iter().map(of_pair).collect(),
            exceedances: match names.len() {
                1 => Vec::new(),
                _ => claim.exceedances(&all_lines, &self.levels),
            },
            sarmanov: match &file.model {
                Model::Sarmanov(model) => {
                    Some(kernels::of_model(model, &tails, &pairs, &mut notices))
                }
                _ => None,
            },
            kernels: match self.kernels || !self.ends.is_empty() {
                true => kernels::compared(&file.model.law(), &tails, &pairs, &self.ends)?,
                false => Vec::new(),
            },
            notes: Vec::new(),
            warnings: Vec::new(),
            notices,
        })
    }

    fn line(&self, claim: &Claim, moments: &Moments, line: usize, tail: Tail) -> LineDescription {
        let own = moments.lines[line];
        let quantile = |(&level, random_part): (&f64, &f64)| Quantile {
            level,
            amount: claim.deductibles[line] + random_part,
        };
        LineDescription {
            name: claim.law.columns()[line].clone(),
            mean: own.mean,
            variance: own.variance(),
            skewness: own.standardised(3),
            kurtosis: own.standardised(4),
            nil: claim.marginals[line].nil(),
            quantiles: self
                .levels
                .iter()
                .zip(&claim.quantiles[line])
                .map(quantile)
                .collect(),
            tail,
        }
    }
}

/// Which claims of a truncated fit are described, and any doubt about its means.
fn notices_of_fit(file: &ModelFile, ground_up: bool) -> Vec<Notice> {
    let mut notices = Vec::from_iter(file.infinite_means().into_iter().map(Notice::InfiniteMean));
    for window in file.fit.iter().flat_map(|fit| &fit.truncation) {
        let is_above = !ground_up && !window.per_row && window.below > 0.0;
        if is_above {
            notices.push(Notice::DescribedAboveDeductible {
                column: window.column.clone(),
                deductible: window.below,
            });
        }
        if !is_above || window.above.is_some() {
            notices.push(Notice::Extrapolated(window.column.clone()));
        }
    }
    notices
}
