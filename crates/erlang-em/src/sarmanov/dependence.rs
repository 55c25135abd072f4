//! The α of each pair of columns, by constrained maximum likelihood.
//!
//! With the marginals fixed, the log-likelihood is Σ weight · ln(1 + Σ α_ab φ_a φ_b). The bracket
//! must stay positive at every corner, which a logarithmic barrier ensures. Newton's method follows
//! the optimum as the barrier fades.

use nalgebra::{DMatrix, DVector};

/// The barrier's total weight in claims, round by round. The last bounds the log-likelihood lost.
const BARRIER_WEIGHTS: [f64; 6] = [1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5];

/// Newton's method has converged when its step promises no more than the last barrier costs.
const TOLERANCE: f64 = 1e-5;

/// Each round starts near its optimum and needs few steps, so this only stops one that is stuck.
const MOST_STEPS: usize = 60;

/// After this many halvings a step is below the rounding error of α.
const MOST_HALVINGS: i32 = 40;

/// A weight, and the kernel of each column.
#[derive(Clone)]
pub struct Point {
    pub weight: f64,
    pub kernels: Vec<f64>,
}

pub struct Problem {
    pub pairs: Vec<[usize; 2]>,
    observed: Vec<Point>,
    corners: Vec<Vec<f64>>,
}

pub struct Solution {
    /// By pair.
    pub alphas: Vec<f64>,
    pub has_converged: bool,
}

/// The objective's gradient, and the information by which Newton's method divides it.
struct Derivatives {
    gradient: DVector<f64>,
    information: DMatrix<f64>,
}

impl Problem {
    pub fn new(observed: Vec<Point>, corners: Vec<Vec<f64>>) -> Self {
        let width = corners[0].len();
        let pairs_from = |first: usize| (first + 1..width).map(move |second| [first, second]);
        Self {
            pairs: (0..width).flat_map(pairs_from).collect(),
            observed,
            corners,
        }
    }

    /// Starts from independence, which is always admissible.
    pub fn solve(&self) -> Solution {
        let mut alphas = DVector::zeros(self.pairs.len());
        let mut has_converged = false;
        for barrier in BARRIER_WEIGHTS {
            has_converged = self.maximise(&mut alphas, barrier);
        }
        Solution {
            alphas: alphas.as_slice().to_vec(),
            has_converged,
        }
    }

    /// Newton's method under one barrier. Says whether it converged.
    fn maximise(&self, alphas: &mut DVector<f64>, barrier: f64) -> bool {
        for _ in 0..MOST_STEPS {
            let derivatives = self.derivatives(alphas, barrier);
            let Some(step) = derivatives.information.lu().solve(&derivatives.gradient) else {
                return false;
            };
            if step.dot(&derivatives.gradient) < TOLERANCE {
                return true;
            }

            // Past a corner the objective is NaN, which is never higher.
            let present = self.objective(alphas, barrier);
            let moved = |halvings: i32| &*alphas + &step * 0.5_f64.powi(halvings);
            let is_higher = |next: &DVector<f64>| self.objective(next, barrier) > present;
            match (0..MOST_HALVINGS).map(moved).find(is_higher) {
                Some(next) => *alphas = next,
                None => return false,
            }
        }
        false
    }

    /// Each weight with its kernels. The corners share the barrier's weight.
    fn points(&self, barrier: f64) -> impl Iterator<Item = (f64, &Vec<f64>)> {
        let corner_weight = barrier / self.corners.len() as f64;
        let observed = self.observed.iter().map(|at| (at.weight, &at.kernels));
        observed.chain(self.corners.iter().map(move |at| (corner_weight, at)))
    }

    fn bracket(&self, alphas: &DVector<f64>, kernels: &[f64]) -> f64 {
        let term = |(&[first, second], alpha): (&[usize; 2], &f64)| {
            alpha * kernels[first] * kernels[second]
        };
        1.0 + self.pairs.iter().zip(alphas).map(term).sum::<f64>()
    }

    fn objective(&self, alphas: &DVector<f64>, barrier: f64) -> f64 {
        let mut sum = 0.0;
        for (weight, kernels) in self.points(barrier) {
            sum += weight * self.bracket(alphas, kernels).ln();
        }
        sum
    }

    fn derivatives(&self, alphas: &DVector<f64>, barrier: f64) -> Derivatives {
        let pairs = self.pairs.len();
        let mut gradient = DVector::zeros(pairs);
        let mut information = DMatrix::zeros(pairs, pairs);
        let mut scores = DVector::zeros(pairs);
        for (weight, kernels) in self.points(barrier) {
            let bracket = self.bracket(alphas, kernels);
            for (score, &[first, second]) in scores.iter_mut().zip(&self.pairs) {
                *score = kernels[first] * kernels[second] / bracket;
            }
            gradient.axpy(weight, &scores, 1.0);
            // Leaving out the windows keeps the matrix definite, so that every step is uphill.
            information.ger(weight.max(0.0), &scores, &scores, 1.0);
        }
        Derivatives {
            gradient,
            information,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn point(weight: f64, kernels: &[f64]) -> Point {
        let kernels = kernels.to_vec();
        Point { weight, kernels }
    }

    /// Claims whose two kernels are ±½, agreeing or not. Then |α| ≤ 4 is admissible.
    fn signs(agreeing: f64, disagreeing: f64) -> Problem {
        let observed = vec![
            point(agreeing, &[0.5, 0.5]),
            point(disagreeing, &[0.5, -0.5]),
        ];
        let corners = [[-0.5, -0.5], [0.5, -0.5], [-0.5, 0.5], [0.5, 0.5]];
        Problem::new(observed, corners.map(Vec::from).into())
    }

    #[test]
    fn the_optimum_matches_the_closed_form() {
        // 70 ln(1 + α/4) + 30 ln(1 − α/4) is greatest at α/4 = 0.4.
        let solution = signs(70.0, 30.0).solve();
        assert!(solution.has_converged);
        assert!((solution.alphas[0] - 1.6).abs() < 2e-3);
    }

    #[test]
    fn perfect_dependence_stops_just_inside_the_corner() {
        let alpha = signs(100.0, 0.0).solve().alphas[0];
        assert!(alpha > 3.999 && alpha < 4.0, "{alpha}");
    }

    #[test]
    fn the_derivatives_match_finite_differences() {
        let observed = vec![point(3.0, &[0.2, -0.4, 0.5]), point(2.0, &[-0.3, 0.1, 0.4])];
        let problem = Problem::new(observed, vec![vec![0.5, -0.5, 0.5]]);
        let alphas = DVector::from_vec(vec![0.7, -1.1, 0.4]);
        let found = problem.derivatives(&alphas, 0.5);

        for pair in 0..3 {
            let mut step = DVector::zeros(3);
            step[pair] = 1e-5;
            let [above, below] = [&alphas + &step, &alphas - &step];
            let rise = problem.objective(&above, 0.5) - problem.objective(&below, 0.5);
            assert!((found.gradient[pair] - rise / 2e-5).abs() < 1e-8);

            let gradient = |alphas| problem.derivatives(alphas, 0.5).gradient;
            let fall = (gradient(&below) - gradient(&above)) / 2e-5;
            assert!((found.information.column(pair) - fall).amax() < 1e-8);
        }
    }
}
