//! Log odds as a piecewise Chebyshev series.
//!
//! Each panel interpolates at the Chebyshev nodes of the first kind and is summed by Clenshaw's
//! recurrence. Its last coefficients estimate its error, and the worst panel is halved until all
//! are within the tolerance.

use erlang_core::Error;
use erlang_core::parallel::try_map;
use std::f64::consts::PI;

/// High enough that a smooth law needs few panels, and low enough to be cheap for each claim.
const DEGREE: usize = 12;
const NODES: usize = DEGREE + 1;
/// Ends the halving where noise in the function keeps it from the tolerance.
const MOST_PANELS: usize = 80;

/// A function that may be slow to evaluate, and may fail.
pub type Function<'a> = &'a (dyn Fn(f64) -> Result<f64, Error> + Sync);

#[derive(Debug, Clone)]
pub struct Interpolant {
    /// End to end, rising.
    panels: Vec<Panel>,
}

impl Interpolant {
    /// Interpolates `log_odds` between three rising `ends`, to about `tolerance` in the body of the
    /// law. It may have a kink at the middle one.
    pub fn new(ends: [f64; 3], tolerance: f64, log_odds: Function) -> Result<Self, Error> {
        let halves = |[low, middle, high]: [f64; 3]| -> Result<[Panel; 2], Error> {
            let lower = Panel::new(low, middle, tolerance, log_odds)?;
            let upper = Panel::new(middle, high, tolerance, log_odds)?;
            Ok([lower, upper])
        };

        let mut panels = halves(ends)?.to_vec();
        while panels.len() < MOST_PANELS {
            let Some(worst) = worst_panel(&panels) else {
                break;
            };
            let Panel { low, high, .. } = panels[worst];
            let [lower, upper] = halves([low, 0.5 * (low + high), high])?;
            panels[worst] = upper;
            panels.insert(worst, lower);
        }
        Ok(Self { panels })
    }

    pub fn low(&self) -> f64 {
        self.panels[0].low
    }

    pub fn high(&self) -> f64 {
        self.panels[self.panels.len() - 1].high
    }

    /// The value at `x`. Beyond the ends it goes on with slope one, and so keeps rising.
    pub fn at(&self, x: f64) -> f64 {
        let inside = x.clamp(self.low(), self.high());
        let index = self.panels.partition_point(|panel| panel.high < inside);
        self.panels[index].at(inside) + x - inside
    }
}

/// The panel that most needs halving, if any is outside its tolerance.
fn worst_panel(panels: &[Panel]) -> Option<usize> {
    // Weighing by width keeps one rough spot from using up all the panels.
    let need = |index: usize| {
        let panel = &panels[index];
        panel.roughness.ln() * (panel.high - panel.low)
    };
    let worst = (0..panels.len()).max_by(|&a, &b| need(a).total_cmp(&need(b)))?;
    (need(worst) > 0.0).then_some(worst)
}

#[derive(Debug, Clone)]
struct Panel {
    low: f64,
    high: f64,
    coefficients: [f64; NODES],
    /// The estimated error over the allowed one.
    roughness: f64,
}

impl Panel {
    fn new(low: f64, high: f64, tolerance: f64, log_odds: Function) -> Result<Self, Error> {
        let middle = 0.5 * (low + high);
        let radius = 0.5 * (high - low);
        let values = try_map(0..NODES, |node| {
            log_odds(middle + radius * angle(node).cos())
        })?;

        let coefficients: [f64; NODES] = std::array::from_fn(|order| coefficient(&values, order));
        // Two coefficients, since every other one vanishes for an odd or an even function.
        let error = coefficients[DEGREE].abs() + coefficients[DEGREE - 1].abs();
        Ok(Self {
            low,
            high,
            coefficients,
            roughness: error / allowed_error(&values, tolerance),
        })
    }

    fn at(&self, x: f64) -> f64 {
        let t = (2.0 * x - self.low - self.high) / (self.high - self.low);
        let mut next = 0.0;
        let mut after_next = 0.0;
        for coefficient in self.coefficients[1..].iter().rev() {
            let current = coefficient + 2.0 * t * next - after_next;
            after_next = next;
            next = current;
        }
        self.coefficients[0] + t * next - after_next
    }
}

/// The angle whose cosine is a node on [−1, 1].
fn angle(node: usize) -> f64 {
    PI * (node as f64 + 0.5) / NODES as f64
}

/// One coefficient, by the discrete cosine transform of the values at the nodes.
fn coefficient(values: &[f64], order: usize) -> f64 {
    let term = |node: usize| values[node] * (order as f64 * angle(node)).cos();
    let sum: f64 = (0..NODES).map(term).sum();
    let multiplicity = if order == 0 { 1.0 } else { 2.0 };
    sum * multiplicity / NODES as f64
}

/// The error allowed in a panel whose nodes have these log odds.
fn allowed_error(log_odds: &[f64], tolerance: f64) -> f64 {
    let depths = log_odds.iter().map(|value| value.abs());
    let least_depth = depths.fold(f64::INFINITY, f64::min);
    // An error in log odds z moves the probability by ¼ of it at the median, and by e^(−|z|) of it
    // in a tail.
    let in_probability = tolerance * (0.25 * least_depth.exp()).max(1.0);
    // However small a tail is, its log keeps its digits, since Anderson–Darling sums such logs.
    in_probability.min(tolerance * (1.0 + least_depth))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_near;

    #[test]
    fn a_polynomial_gives_its_own_coefficients() {
        // 4t³ − 3t is the third Chebyshev polynomial.
        let cubic = |t: f64| Ok(5.0 + 4.0 * t.powi(3) - 3.0 * t);
        let panel = Panel::new(-1.0, 1.0, 1e-8, &cubic).unwrap();
        let mut expected = [0.0; NODES];
        expected[0] = 5.0;
        expected[3] = 1.0;
        for (found, expected) in panel.coefficients.into_iter().zip(expected) {
            assert_near(found, expected, 1e-13);
        }
    }

    #[test]
    fn a_steep_step_is_resolved_by_halving() {
        let step = |x: f64| (50.0 * (x - 0.3)).tanh();
        let interpolant = Interpolant::new([-4.0, 0.0, 4.0], 1e-8, &|x| Ok(step(x))).unwrap();
        for x in (-4000..=4000).map(|index| f64::from(index) / 1000.0) {
            assert_near(interpolant.at(x), step(x), 1e-8);
        }
    }
}
