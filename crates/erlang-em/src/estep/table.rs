//! Right-censored cells and deductibles come by the thousand, so their probabilities are
//! interpolated between nodes, each computed when it is first needed.

use super::interval::{Chance, LogLaw};

const NODES: usize = 128;
/// The nodes below the mode.
const BELOW: f64 = 72.0;

/// The four fields of a [`Chance`] between two nodes, as coefficients of falling powers of the offset.
type Piece = [[f64; 4]; 6];

/// The fields at one node with their slopes per step, and the curvature of the first.
#[derive(Clone, Copy)]
struct Node {
    values: [f64; 4],
    slopes: [f64; 4],
    curvature: f64,
}

pub struct Table {
    law: LogLaw,
    first: f64,
    step: f64,
    per_step: f64,
    /// For each step, one more than the place of its piece; empty if too few rows would pay for a table.
    places: Vec<u8>,
    pieces: Vec<(Piece, [Node; 2])>,
    last: (f64, f64, Chance),
}

impl Table {
    pub fn new(law: LogLaw, lookups: usize) -> Self {
        let step = (0.35 * (1.0 / law.shape + law.mixing.map_or(0.0, f64::recip)).sqrt()).min(0.25);
        let first = (law.shape / law.mixing.unwrap_or(1.0)).ln() - BELOW * step;
        let (places, last) = (
            vec![0; if lookups > 20 { NODES } else { 0 }],
            (f64::NAN, f64::NAN, Chance::default()),
        );
        Self {
            law,
            first,
            step,
            per_step: 1.0 / step,
            places,
            pieces: Vec::new(),
            last,
        }
    }

    fn node(&self, index: usize) -> Node {
        let known =
            |step: usize| Some(self.pieces[usize::from(*self.places.get(step)?).checked_sub(1)?].1);
        if let Some(node) = known(index)
            .map(|ends| ends[0])
            .or_else(|| Some(known(index.checked_sub(1)?)?[1]))
        {
            return node;
        }
        let (t, step) = (self.first + index as f64 * self.step, self.step);
        let (tail, density) = (self.law.between(t, f64::INFINITY), self.law.density(t).0);
        let hazard = tail.by_scale;
        let gaps = [
            1.0,
            density.by_scale - hazard,
            density.by_shape - tail.by_shape,
            density.by_mixing - tail.by_mixing,
        ];
        let slopes = gaps.map(|gap| -hazard * gap * step);
        Node {
            values: [tail.ln, hazard, tail.by_shape, tail.by_mixing],
            slopes,
            curvature: -slopes[1] * step,
        }
    }

    /// Hermite's cubics, and for the log probability the quintic that also matches the curvature.
    #[cold]
    fn fill(&mut self, index: usize) {
        let (a, b, mut piece) = (self.node(index), self.node(index + 1), [[0.0; 4]; 6]);
        for (i, (start, end)) in a.values.iter().zip(b.values).enumerate() {
            let gain = end - start;
            (piece[5][i], piece[4][i]) = (a.values[i], a.slopes[i]);
            piece[3][i] = 3.0 * gain - 2.0 * a.slopes[i] - b.slopes[i];
            piece[2][i] = a.slopes[i] + b.slopes[i] - 2.0 * gain;
        }
        let (at_a, at_b) = (
            0.5 * a.curvature - piece[3][0],
            0.5 * b.curvature - piece[3][0] - 3.0 * piece[2][0],
        );
        let extra = [
            at_b - at_a,
            3.0 * at_a - 2.0 * at_b,
            at_b - 3.0 * at_a,
            at_a,
        ];
        piece
            .iter_mut()
            .zip(extra)
            .for_each(|(power, extra)| power[0] += extra);
        self.pieces.push((piece, [a, b]));
        self.places[index] = self.pieces.len() as u8;
    }

    #[inline(never)]
    fn directly(&mut self, low: f64, high: f64) -> Chance {
        if (low, high) != (self.last.0, self.last.1) {
            self.last = (low, high, self.law.between(low, high));
        }
        self.last.2
    }

    /// P(low < t < high), with its log good to about 1e-8.
    #[inline(always)]
    pub fn between(&mut self, low: f64, high: f64) -> Chance {
        let place = (low - self.first) * self.per_step;
        let index = place as i32 as usize;
        if !(high == f64::INFINITY && place >= 0.0 && index < self.places.len()) {
            return self.directly(low, high);
        } else if self.places[index] == 0 {
            self.fill(index);
        }
        let (piece, offset) = (
            &self.pieces[usize::from(self.places[index]) - 1].0,
            place - f64::from(index as i32),
        );
        let mut sums = piece[0];
        for power in &piece[1..] {
            sums = [
                sums[0] * offset + power[0],
                sums[1] * offset + power[1],
                sums[2] * offset + power[2],
                sums[3] * offset + power[3],
            ];
        }
        Chance {
            ln: sums[0],
            by_scale: sums[1],
            by_shape: sums[2],
            by_mixing: sums[3],
        }
    }
}
