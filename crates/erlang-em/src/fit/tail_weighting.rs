//! A last run in which the largest claims count for more.
//!
//! A small model learns its tail from the body, and then misses high quantiles by more than the
//! sample itself does. So the likelihood is joined by a multiple of the likelihood of the same
//! claims censored below a threshold (Diks, Panchenko and van Dijk, 2011). Both are largest at the
//! true law, so a right model barely moves, and a wrong one moves towards the tail of the claims.

use crate::data::{BlockWriter, Datum, Sample, ScaledClaims, WeightedRow};
use crate::optimize::{Run, StoppingRule};
use crate::structure::Parameters;
use erlang_core::{Cell, Observations, Total, Window};
use std::ops::RangeInclusive;

/// A claim is in the tail if one of its amounts lies above this quantile of its column. That is
/// near the levels that are priced, and leaves about ten claims of the smallest file.
const TAIL_LEVEL: f64 = 0.97;

/// The multiple of the censored likelihood. In one column the largest 3% of the claims then carry
/// about a sixth of the weight of the exact amounts, so that the body still leads.
const EXTRA_WEIGHT: f64 = 5.0;

/// Fewer claims have no tail to speak of, and more earn enough components to follow it.
const CLAIMS: RangeInclusive<f64> = 300.0..=30_000.0;

/// The run need not converge, since its move is usually cut back.
const WEIGHTED_RUN: StoppingRule = StoppingRule {
    iterations: 25,
    tolerance: 0.1,
};

/// The move may cost ln(claims) of log-likelihood, as two parameters would, but no more than this
/// for each claim, so that the body of a small file stays well fitted.
const MOST_LOSS_PER_CLAIM: f64 = 0.003;

/// The loss is about quadratic in the move, so a cut that aims a little short seldom needs another.
const MOST_CUTS: usize = 4;
const CUT_SAFETY: f64 = 0.95;

/// The move is made only if it changes the log of the chance that the total exceeds its `FAR_LEVEL`
/// quantile by this much. Otherwise the tail was right, and the plain fit is the better one.
const MATERIAL_CHANGE: f64 = 0.1;
const FAR_LEVEL: f64 = 0.999;

/// Where a row lies, given a threshold for each column.
#[derive(Debug, PartialEq)]
enum Region {
    Body,
    Tail,
    /// A missing amount could be in either, and says nothing of which, so the row counts once.
    Unknown,
    /// Censoring hides which. Leaving such rows out would bias the tail.
    Straddling,
}

pub struct TailWeighting {
    weighted: Sample,
    names: Vec<String>,
    outer_windows: Vec<Window>,
}

impl TailWeighting {
    /// `None` for too few or too many claims, for rows with their own windows, and where censoring
    /// hides whether a claim lies in the tail.
    pub fn new(scaled: &ScaledClaims, rows: &[WeightedRow]) -> Option<Self> {
        let claims = scaled.claims;
        if !CLAIMS.contains(&claims.count()) || claims.has_row_windows() {
            return None;
        }
        let columns = 0..claims.width();
        let outer_windows = claims.outer_windows();
        let threshold = |column| tail_threshold(claims, rows, column);
        let thresholds: Vec<f64> = columns.clone().map(threshold).collect();

        let mut reweighted = rows.to_vec();
        let mut body_weight = 0.0;
        for row in &mut reweighted {
            match region(claims, row.index, &thresholds) {
                Region::Body => body_weight += EXTRA_WEIGHT * row.weight,
                Region::Tail => row.weight *= 1.0 + EXTRA_WEIGHT,
                Region::Unknown => {}
                Region::Straddling => return None,
            }
        }
        let has_room = |column: usize| thresholds[column] > outer_windows[column].low;
        if body_weight == 0.0 || !columns.clone().all(has_room) {
            return None;
        }

        // Censored at the thresholds, all the claims of the body are one row.
        let below =
            |column: usize| scaled.between(outer_windows[column].low, thresholds[column], column);
        let body: Vec<Datum> = columns.map(below).collect();
        let mut writer = BlockWriter::new(scaled.arch);
        writer.push(body_weight, &body);

        let mut weighted = scaled.sample(&reweighted);
        weighted.recorded.extend(writer.finish());
        weighted.claims += body_weight;
        Some(Self {
            weighted,
            names: claims.columns().to_vec(),
            outer_windows,
        })
    }

    /// One common scale stays Lee and Lin's maximum likelihood.
    pub fn suits(parameters: &Parameters) -> bool {
        !parameters.structure.has_one_scale(parameters.width())
    }

    /// Moves a finished run on `all` the claims towards their tail, if that is cheap and matters.
    pub fn applied_to(&self, plain: Run, all: &Sample) -> Parameters {
        if Self::suits(&plain.parameters)
            && let Some(moved) = self.affordable_move(&plain, all)
            && self.is_material(&plain, &moved) == Ok(true)
        {
            return moved.parameters;
        }
        plain.parameters
    }

    /// The way to the weighted optimum, cut back until its cost on `all` the claims is allowed.
    fn affordable_move<'a>(&self, plain: &Run, all: &'a Sample) -> Option<Run<'a>> {
        let mut weighted = Run::with_fixed_shapes(&self.weighted, plain.parameters.clone());
        weighted.advance(WEIGHTED_RUN);
        let whole_move = weighted.parameters.values.minus(&plain.parameters.values);

        let allowed_loss = all.claims.ln().min(MOST_LOSS_PER_CLAIM * all.claims);
        let mut share = 1.0;
        for _ in 0..MOST_CUTS {
            let moved = Run::with_fixed_shapes(all, plain.parameters.moved(share, &whole_move));
            let loss = plain.at.value - moved.at.value;
            if loss <= allowed_loss {
                return Some(moved);
            }
            share *= CUT_SAFETY * (allowed_loss / loss).sqrt();
        }
        None
    }

    fn is_material(&self, plain: &Run, moved: &Run) -> Result<bool, erlang_core::Error> {
        let far_amount = self.total(plain)?.quantile(FAR_LEVEL)?;
        let moved_chance = self.total(moved)?.survival(far_amount)?;
        Ok((moved_chance / (1.0 - FAR_LEVEL)).ln().abs() > MATERIAL_CHANGE)
    }

    /// The law of the total above the deductibles.
    fn total(&self, run: &Run) -> Result<Total, erlang_core::Error> {
        let columns = &self.weighted.columns;
        let ground_up = run.parameters.ground_up(&run.at.ln_visible, columns);
        let law = ground_up.mixture(&self.names)?.law();
        Ok(law
            .above_deductibles(&self.outer_windows)?
            .total()
            .roughly())
    }
}

/// The `TAIL_LEVEL` quantile of a column's positive amounts, each at its lower bound.
fn tail_threshold(claims: &Observations, rows: &[WeightedRow], column: usize) -> f64 {
    let amount = |row: &WeightedRow| claims.bounds(row.index, column).0;
    let mut falling: Vec<_> = rows.iter().filter(|row| amount(row) > 0.0).collect();
    falling.sort_by(|first, second| amount(second).total_cmp(&amount(first)));

    let total_weight: f64 = falling.iter().map(|row| row.weight).sum();
    let mut weight_left = (1.0 - TAIL_LEVEL) * total_weight;
    for row in falling {
        weight_left -= row.weight;
        if weight_left < 0.0 {
            return amount(row);
        }
    }
    0.0
}

fn region(claims: &Observations, row: usize, thresholds: &[f64]) -> Region {
    let mut is_all_below = true;
    let mut is_any_above = false;
    for (column, &threshold) in thresholds.iter().enumerate() {
        if claims.cell(row, column) == Cell::Missing {
            return Region::Unknown;
        }
        let (low, high) = claims.bounds(row, column);
        is_all_below &= high <= threshold;
        is_any_above |= low >= threshold && high > threshold;
    }
    if is_all_below {
        Region::Body
    } else if is_any_above {
        Region::Tail
    } else {
        Region::Straddling
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::one_column;
    use crate::objective::Objective;
    use crate::structure;

    #[test]
    fn a_censored_claim_is_in_the_tail_only_if_it_must_be() {
        let cases = [
            (Cell::Exact(10.0), Region::Body),
            (Cell::Between(2.0, 9.0), Region::Body),
            (Cell::Between(10.0, f64::INFINITY), Region::Tail),
            (Cell::Between(9.0, f64::INFINITY), Region::Straddling),
            (Cell::Missing, Region::Unknown),
        ];
        for (cell, expected) in cases {
            assert_eq!(region(&one_column([cell]), 0, &[10.0]), expected);
        }
    }

    #[test]
    fn a_tail_that_is_too_light_is_moved_out_at_no_more_than_the_allowed_cost() {
        // One gamma law on the quantiles of a Pareto law of index three.
        let amount = |rank: u32| (1000.5 / f64::from(rank)).cbrt() - 1.0;
        let claims = one_column((1..=1000).map(|rank| Cell::Exact(amount(rank))));
        let scaled = ScaledClaims::new(&claims).unwrap();
        let rows = scaled.distinct_rows();
        let all = scaled.sample(&rows);
        let start = Parameters::one_component(structure::ALL[2], &all.columns);
        let mut plain = Run::with_fixed_shapes(&all, start);
        plain.advance(WEIGHTED_RUN);

        let weighting = TailWeighting::new(&scaled, &rows).unwrap();
        let moved = weighting.applied_to(plain.clone(), &all);
        let ln_mean = |parameters: &Parameters| parameters.values.component(0).ln_mean(0);
        assert!(ln_mean(&moved) > ln_mean(&plain.parameters) + 0.01);
        assert!(plain.at.value - all.evaluate(&moved).value <= 3.0);
    }
}
