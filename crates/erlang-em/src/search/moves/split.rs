//! Replacing one component by two, each on one side of a cut through its claims.
//!
//! Each half differs from its parent as its side of the cut differs from all the parent's claims.
//! That also holds up when censoring or truncation biases the claims' own moments.

use super::cluster::{Cluster, LogMoments, NEXT_TO_NO_CLAIMS};
use super::reshape::Reshaping;
use crate::search::responsibilities::{Member, total_weight};
use crate::structure::{Parameters, Slot, nil_log_odds};

/// How sharply a cut divides the claims, per standard deviation. It is soft, so that the halves
/// overlap as fitted components do. The core's two edges are close, and so are a little sharper.
const CUT_SHARPNESS: f64 = 2.5;
const CORE_SHARPNESS: f64 = 3.0;

/// The core reaches this many standard deviations, and holds a little over half of a normal law.
const CORE_RADIUS: f64 = 0.8;

/// Keeps the positions finite when all the claims lie at one place.
const LEAST_SPREAD: f64 = 1e-9;

/// A half may be about four times as wide as its parent or twelve times as tight, in variance.
/// Beyond that the variance of a few claims is mostly noise.
const LEAST_TIGHTENING: f64 = -1.5;
const MOST_TIGHTENING: f64 = 2.5;

/// The log of a mean is the mean log plus half the variance, but only for a modest variance.
const MOST_VARIANCE_CHANGE: f64 = 1.0;

/// Pseudo-claims of each kind: few, so that a half can start all but always nil, or never.
const NIL_PSEUDO_CLAIMS: f64 = 0.05;

/// Where a split cuts the claims along its axis.
#[derive(Debug, Clone, Copy)]
pub enum Cut {
    /// At this many standard deviations from the mean.
    At(f64),
    /// Into the middle and the two ends.
    Core,
}

impl Cut {
    /// The share of a claim that lies beyond the cut, at a `position` in standard deviations.
    fn share_beyond(self, position: f64) -> f64 {
        let distance = match self {
            Self::At(cut) => CUT_SHARPNESS * (position - cut),
            Self::Core => CORE_SHARPNESS * (position.abs() - CORE_RADIUS),
        };
        // A sigmoid that needs no exponential.
        0.5 + 0.5 * distance / (0.5 + distance.powi(2)).sqrt()
    }
}

/// Splits the cluster's component in `start`. The half beyond the cut goes last.
pub fn split(start: &mut Parameters, cluster: &Cluster, axis: &[f64], cut: Cut) {
    let positions = cluster.positions_along(axis);
    let claims = total_weight(cluster.members) + NEXT_TO_NO_CLAIMS;
    let mut sum_of_squares = 0.0;
    for (member, position) in cluster.members.iter().zip(&positions) {
        sum_of_squares += member.weight * position * position;
    }
    let spread = (sum_of_squares / claims).sqrt() + LEAST_SPREAD;

    let mut within = cluster.members.to_vec();
    let mut beyond = cluster.members.to_vec();
    for (place, position) in positions.iter().enumerate() {
        let share = cut.share_beyond(position / spread);
        within[place].weight *= 1.0 - share;
        beyond[place].weight *= share;
    }

    let copy = start.values.duplicate(cluster.component);
    for (component, side) in [(cluster.component, within), (copy, beyond)] {
        let share = (total_weight(&side) + NEXT_TO_NO_CLAIMS) / claims;
        start.values[(component, Slot::Weight)] += share.ln();
        fit_to_side(start, component, cluster, &side);
    }
}

/// Moves a copy of the parent to the claims on one side of the cut.
fn fit_to_side(start: &mut Parameters, component: usize, parent: &Cluster, side: &[Member]) {
    let width = start.width();
    let moments = LogMoments::by_column(parent.points, side, width);
    let mut half = start.values.component_mut(component);

    let mut mean_tightening = 0.0;
    for (column, (own, all)) in moments.iter().zip(&parent.moments).enumerate() {
        half[Slot::Nil(column)] = nil_log_odds(own.nil_share(NIL_PSEUDO_CLAIMS));
        if own.positive > 0.0 {
            let reshaping = difference(own, all);
            reshaping.apply(start.structure, &mut half, column);
            mean_tightening += reshaping.tightening / width as f64;
        }
    }
    start.structure.after_split(&mut half, mean_tightening);
}

fn difference(side: &LogMoments, all: &LogMoments) -> Reshaping {
    let variance_change = side.variance - all.variance;
    let trusted_change = variance_change.clamp(-MOST_VARIANCE_CHANGE, MOST_VARIANCE_CHANGE);
    let tightening = (all.variance / side.variance).ln();
    Reshaping {
        shift: side.mean - all.mean + 0.5 * trusted_change,
        tightening: tightening.clamp(LEAST_TIGHTENING, MOST_TIGHTENING),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claim_on_the_cut_is_halved_and_a_far_one_is_not() {
        assert_eq!(Cut::At(1.0).share_beyond(1.0), 0.5);
        assert!(Cut::At(1.0).share_beyond(-2.0) < 0.01);
        assert!(Cut::Core.share_beyond(0.0) < 0.05);
        assert!(Cut::Core.share_beyond(-3.0) > 0.99);
    }
}
