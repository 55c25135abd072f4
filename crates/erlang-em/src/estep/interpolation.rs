//! Upper tails by interpolation.
//!
//! Right-censored cells and deductibles come by the thousand, and a continued fraction for each
//! would take most of a pass. So their probabilities are interpolated between evenly spaced nodes
//! by Hermite's polynomials, and each node is computed when it is first needed.

use super::interval::{LnProbability, LogLaw};

/// The steps that the nodes cover. A byte must be able to number them.
const STEPS: usize = 128;

/// More of them lie below the mode, since deductibles do and the log of a gamma law leans that way.
const STEPS_BELOW_MODE: f64 = 72.0;

/// A step is this many standard deviations of t, which makes the log good to about 1e-8.
const STEP_IN_DEVIATIONS: f64 = 0.35;

/// However wide the law, its upper tail bends on a scale of one in t, which a step must resolve.
const LONGEST_STEP: f64 = 0.25;

/// With this few look-ups, the nodes would cost as much as computing each one directly.
const FEWEST_LOOKUPS: usize = 20;

/// The fields of a [`LnProbability`], in its order.
type Fields = [f64; 4];

/// The exact upper tail at one node, with derivatives per step.
#[derive(Clone, Copy)]
struct Node {
    values: Fields,
    slopes: Fields,
    /// The second derivative of the log probability.
    curvature: f64,
}

/// The polynomials between two neighbouring nodes.
struct Piece {
    /// By falling power of the offset from the first node, from the fifth down.
    coefficients: [Fields; 6],
    ends: [Node; 2],
}

impl Piece {
    /// Cubics that match the values and slopes, and for the log the quintic that matches more.
    fn between(start: Node, end: Node) -> Self {
        let rise = |field: usize| end.values[field] - start.values[field];
        let squares: Fields = std::array::from_fn(|field| {
            3.0 * rise(field) - 2.0 * start.slopes[field] - end.slopes[field]
        });
        let cubes: Fields = std::array::from_fn(|field| {
            start.slopes[field] + end.slopes[field] - 2.0 * rise(field)
        });
        let mut coefficients = [
            [0.0; 4],
            [0.0; 4],
            cubes,
            squares,
            start.slopes,
            start.values,
        ];

        // Adding s²(1 − s)²·((1 − s)·at_start + s·at_end) keeps the values and slopes at both
        // ends, and makes up the curvature that the cubic lacks there.
        let at_start = 0.5 * start.curvature - squares[0];
        let at_end = 0.5 * end.curvature - squares[0] - 3.0 * cubes[0];
        coefficients[0][0] += at_end - at_start;
        coefficients[1][0] += 3.0 * at_start - 2.0 * at_end;
        coefficients[2][0] += at_end - 3.0 * at_start;
        coefficients[3][0] += at_start;
        Self {
            coefficients,
            ends: [start, end],
        }
    }

    #[inline(always)]
    fn at(&self, offset: f64) -> LnProbability {
        let mut sums = self.coefficients[0];
        for power in &self.coefficients[1..] {
            for (sum, coefficient) in sums.iter_mut().zip(power) {
                *sum = *sum * offset + coefficient;
            }
        }
        let [ln, by_scale, by_shape, by_mixing] = sums;
        LnProbability {
            ln,
            by_scale,
            by_shape,
            by_mixing,
        }
    }
}

/// A [`LogLaw`] that answers many questions about its upper tail quickly.
pub struct InterpolatedLaw {
    law: LogLaw,
    first_node: f64,
    step: f64,
    steps_per_unit: f64,
    /// For each step, the place of its piece once it has one. Empty if nothing is interpolated.
    piece_places: Vec<Option<u8>>,
    pieces: Vec<Piece>,
    /// The last interval that was computed directly. Sorted rows often repeat it.
    last_bounds: [f64; 2],
    last_probability: LnProbability,
}

impl InterpolatedLaw {
    pub fn new(law: LogLaw, lookups: usize) -> Self {
        let variance = 1.0 / law.shape + law.mixing.map_or(0.0, f64::recip);
        let step = (STEP_IN_DEVIATIONS * variance.sqrt()).min(LONGEST_STEP);
        let mode = (law.shape / law.mixing.unwrap_or(1.0)).ln();
        let steps = if lookups > FEWEST_LOOKUPS { STEPS } else { 0 };
        Self {
            law,
            first_node: mode - STEPS_BELOW_MODE * step,
            step,
            steps_per_unit: 1.0 / step,
            piece_places: vec![None; steps],
            pieces: Vec::new(),
            last_bounds: [f64::NAN; 2],
            last_probability: LnProbability::default(),
        }
    }

    /// P(low < t < high).
    #[inline(always)]
    pub fn between(&mut self, low: f64, high: f64) -> LnProbability {
        let position = (low - self.first_node) * self.steps_per_unit;
        // Converting through a signed integer is one instruction, and this is the inner loop.
        let whole_steps = position as i32;
        let step = whole_steps as usize;
        let is_covered = high == f64::INFINITY && position >= 0.0 && step < self.piece_places.len();
        if !is_covered {
            // The nodes of a narrow law start 25 deviations down, where under 1e-14 of it lies.
            if high == f64::INFINITY && position < 0.0 && self.step < LONGEST_STEP {
                return LnProbability::default();
            }
            return self.directly(low, high);
        }
        let place = match self.piece_places[step] {
            Some(place) => usize::from(place),
            None => self.add_piece(step),
        };
        self.pieces[place].at(position - f64::from(whole_steps))
    }

    #[inline(never)]
    fn directly(&mut self, low: f64, high: f64) -> LnProbability {
        if [low, high] != self.last_bounds {
            self.last_bounds = [low, high];
            self.last_probability = self.law.between(low, high);
        }
        self.last_probability
    }

    /// Computes the piece of one step, and returns its place.
    #[cold]
    fn add_piece(&mut self, step: usize) -> usize {
        let place = self.pieces.len();
        let piece = Piece::between(self.node(step), self.node(step + 1));
        self.pieces.push(piece);
        self.piece_places[step] = Some(place as u8);
        place
    }

    /// A node from either piece that ends on it, or else computed afresh.
    fn node(&self, index: usize) -> Node {
        if let Some(following) = self.piece_of(index) {
            return following.ends[0];
        }
        match index.checked_sub(1).and_then(|step| self.piece_of(step)) {
            Some(preceding) => preceding.ends[1],
            None => self.compute_node(index),
        }
    }

    fn piece_of(&self, step: usize) -> Option<&Piece> {
        let place = (*self.piece_places.get(step)?)?;
        Some(&self.pieces[usize::from(place)])
    }

    fn compute_node(&self, index: usize) -> Node {
        let t = self.first_node + index as f64 * self.step;
        let tail = self.law.between(t, f64::INFINITY);
        let density = self.law.density(t);

        // The log tail falls at the hazard, and each score moves away from the density's at that
        // rate.
        let hazard = tail.by_scale;
        let gaps = [
            1.0,
            density.by_scale - hazard,
            density.by_shape - tail.by_shape,
            density.by_mixing - tail.by_mixing,
        ];
        let slopes = gaps.map(|gap| -hazard * gap * self.step);
        Node {
            values: [tail.ln, hazard, tail.by_shape, tail.by_mixing],
            slopes,
            curvature: -slopes[1] * self.step,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estep::law::{Margin, NilChance};

    #[test]
    fn interpolated_tails_match_direct_ones() {
        for shape in [1.0, 3.5, 800.0] {
            for mixing in [None, Some(1.5), Some(40.0)] {
                check(LogLaw::new(
                    &Margin::new(shape, 0.0, NilChance::NEVER),
                    mixing,
                ));
            }
        }
    }

    fn check(law: LogLaw) {
        let mut interpolated = InterpolatedLaw::new(law, 1000);
        // These points run past both ends of the nodes, and fall between them.
        for point in -20..400 {
            let t = interpolated.first_node + 0.37 * f64::from(point) * interpolated.step;
            let found = interpolated.between(t, f64::INFINITY);
            let exact = law.between(t, f64::INFINITY);

            let error = |found: f64, exact: f64| (found - exact).abs() / (1.0 + exact.abs());
            assert!(error(found.ln, exact.ln) < 1e-7, "{law:?} at {t}");
            assert!(
                error(found.by_scale, exact.by_scale) < 1e-3,
                "{law:?} at {t}"
            );
            assert!(
                error(found.by_shape, exact.by_shape) < 1e-4,
                "{law:?} at {t}"
            );
            assert!(
                error(found.by_mixing, exact.by_mixing) < 1e-4,
                "{law:?} at {t}"
            );
        }
        assert_eq!(interpolated.pieces.len(), STEPS);
    }
}
