//! Right-censored cells and deductibles come by the thousand, so their probabilities are
//! interpolated between nodes, each computed when it is first needed.

use super::interval::{Chance, LogLaw};

const NODES: usize = 128;
/// The nodes below the mode.
const BELOW: f64 = 72.0;

/// Each field of a [`Chance`] with its slope per step, and the curvature of the first.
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
    /// Empty if there are too few rows to pay for a table.
    nodes: Vec<Option<Node>>,
    last: (f64, f64, Chance),
}

impl Table {
    pub fn new(law: LogLaw, lookups: usize) -> Self {
        let step = (0.35 * (1.0 / law.shape + law.mixing.map_or(0.0, f64::recip)).sqrt()).min(0.25);
        let first = (law.shape / law.mixing.unwrap_or(1.0)).ln() - BELOW * step;
        let nodes = if lookups > 20 { vec![None; NODES] } else { Vec::new() };
        Self { law, first, step, per_step: 1.0 / step, nodes, last: (f64::NAN, f64::NAN, Chance::default()) }
    }

    #[cold]
    fn fill(&mut self, index: usize) -> Node {
        let (t, step) = (self.first + index as f64 * self.step, self.step);
        let (tail, density) = (self.law.between(t, f64::INFINITY), self.law.density(t).0);
        let hazard = tail.by_scale;
        let slopes =
            [1.0, density.by_scale - hazard, density.by_shape - tail.by_shape, density.by_mixing - tail.by_mixing]
                .map(|gap| -hazard * gap * step);
        let node =
            Node { values: [tail.ln, hazard, tail.by_shape, tail.by_mixing], slopes, curvature: -slopes[1] * step };
        *self.nodes[index].insert(node)
    }

    /// P(low < t < high), with its log good to about 1e-8.
    #[inline(always)]
    pub fn between(&mut self, low: f64, high: f64) -> Chance {
        let place = (low - self.first) * self.per_step;
        if !(high == f64::INFINITY && place >= 0.0 && place + 1.0 < self.nodes.len() as f64) {
            if (low, high) != (self.last.0, self.last.1) {
                self.last = (low, high, self.law.between(low, high));
            }
            return self.last.2;
        }
        let index = place as usize;
        let a = self.nodes[index].unwrap_or_else(|| self.fill(index));
        let b = self.nodes[index + 1].unwrap_or_else(|| self.fill(index + 1));
        let (u, v) = (place - index as f64, 1.0 - (place - index as f64));
        let (rise, leave, arrive) = (u * u * (1.0 + 2.0 * v), u * v * v, u * u * v);
        let cubic = [0, 1, 2, 3]
            .map(|i| a.values[i] + rise * (b.values[i] - a.values[i]) + leave * a.slopes[i] - arrive * b.slopes[i]);
        // Matching the curvature too makes the log probability a quintic.
        let gain = b.values[0] - a.values[0];
        let missed_at_a = a.curvature - (6.0 * gain - 4.0 * a.slopes[0] - 2.0 * b.slopes[0]);
        let missed_at_b = b.curvature + (6.0 * gain - 2.0 * a.slopes[0] - 4.0 * b.slopes[0]);
        let ln = cubic[0] + 0.5 * u * u * v * v * (v * missed_at_a + u * missed_at_b);
        Chance { ln, by_scale: cubic[1], by_shape: cubic[2], by_mixing: cubic[3] }
    }
}
