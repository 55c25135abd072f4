//! Sorts pieces into classes, each of which is inverted in the way that is cheapest for it.

use super::bands::in_bands;
use super::periodic::{bandwidth, in_one_period};
use super::piece::Piece;
use super::sums::Measured;
use crate::special::chebyshev::Curve;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Each class takes a table of its own, which pays only from this many chains on.
const FEWEST_CHAINS: usize = 200;

/// Tight pieces share a period if their reaches are within this ratio.
const REACH_RATIO: f64 = 1.5;

/// The others share hyperbolas if their phases are within this ratio, which costs at most its root.
const PHASE_RATIO: f64 = 24.0;

type Classes<Item> = BTreeMap<i32, Vec<Item>>;

fn is_worth_a_table<'a>(mut pieces: impl ExactSizeIterator<Item = &'a Measured<'a>>) -> bool {
    let count = pieces.len();
    pieces
        .next()
        .is_some_and(|first| count * first.piece.chains.len() >= FEWEST_CHAINS)
}

/// Curves that add up to that of `pieces`, for so many `lines` and at least up to `ceiling`.
pub fn tabulated(pieces: &[Piece], lines: usize, ceiling: f64) -> Vec<Curve> {
    let measured = |piece| {
        let piece = Measured::new(piece, lines);
        (bandwidth(&piece), piece)
    };
    let mut pieces: Vec<_> = pieces.par_iter().map(measured).collect();
    pieces.retain(|(_, own)| own.extent.phases > 0.0 && own.sizes.mass > 0.0 && ceiling > 0.0);

    let mut by_reach: Classes<(f64, Measured)> = Classes::new();
    let mut loose = Vec::new();
    for (bandwidth, piece) in pieces {
        let class = piece.extent.high().log(REACH_RATIO).floor() as i32;
        match bandwidth {
            Some(bandwidth) => by_reach.entry(class).or_default().push((bandwidth, piece)),
            None => loose.push(piece),
        }
    }

    let mut periods = Vec::new();
    for class in by_reach.into_values() {
        let (bandwidths, pieces): (Vec<f64>, Vec<_>) = class.into_iter().unzip();
        if is_worth_a_table(pieces.iter()) {
            periods.push((bandwidths.into_iter().fold(0.0, f64::max), pieces));
        } else {
            loose.extend(pieces);
        }
    }

    let tight = periods
        .par_iter()
        .map(|(bandwidth, pieces)| in_one_period(pieces, *bandwidth, lines));
    let others = by_phases(loose)
        .into_par_iter()
        .map(|pieces| in_bands(pieces, lines, ceiling));
    tight.chain(others).collect()
}

/// A class that is too small for a table joins the next, which has more phases.
fn by_phases(pieces: Vec<Measured>) -> Vec<Vec<Measured>> {
    let mut classes: Classes<Measured> = Classes::new();
    for piece in pieces {
        let class = piece.extent.phases.log(PHASE_RATIO).floor() as i32;
        classes.entry(class).or_default().push(piece);
    }

    let mut joined: Vec<Vec<Measured>> = Vec::new();
    for class in classes.into_values() {
        match joined.last_mut() {
            Some(last) if !is_worth_a_table(last.iter()) => last.extend(class),
            _ => joined.push(class),
        }
    }
    joined
}
