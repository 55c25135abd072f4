//! Solves x = k ∗ (h + x) for a discounted Erlang-mixture density k, one panel of time at a time.
//!
//! Convolving with an Erlang density is a chain of first-order equations. Radau collocation solves
//! them stably on panels of any width, so thousands of events a year cost no more than one.

use erlang_core::{Factor, Term};
use std::array::from_fn;
use std::sync::LazyLock;

pub const STAGES: usize = 8;
pub type Vector = [f64; STAGES];
type Matrix = [Vector; STAGES];

pub struct Radau {
    /// In (0, 1], the last being one.
    pub nodes: Vector,
    pub weights: Vector,
    /// Takes values at the nodes to their integrals from zero.
    integrals: Matrix,
}

/// Legendre's polynomials of degree `STAGES − 1` and `STAGES`, shifted to the unit interval.
fn legendre(x: f64) -> (f64, f64) {
    let step = |(before, now): (f64, f64), n: f64| {
        (
            now,
            ((2.0 * n + 1.0) * (2.0 * x - 1.0) * now - n * before) / (n + 1.0),
        )
    };
    (0..STAGES).map(|n| n as f64).fold((0.0, 1.0), step)
}

pub static RADAU: LazyLock<Radau> = LazyLock::new(|| {
    let is_above = |x: f64| legendre(x).1 > legendre(x).0;
    let cells = (0..199).map(|cell| (f64::from(cell) / 200.0, f64::from(cell + 1) / 200.0));
    let halve = |(low, high): (f64, f64), _| match 0.5 * (low + high) {
        middle if is_above(middle) == is_above(low) => (middle, high),
        middle => (low, middle),
    };
    let mut roots = cells
        .filter(|cell| is_above(cell.0) != is_above(cell.1))
        .map(|cell| (0..60).fold(cell, halve).0);
    let nodes: Vector = from_fn(|_| roots.next().unwrap_or(1.0));
    let weights = nodes.map(|x| x / (STAGES as f64 * legendre(x).0).powi(2));
    let basis = |j: usize, x: f64| {
        (0..STAGES)
            .filter(|&m| m != j)
            .map(|m| (x - nodes[m]) / (nodes[j] - nodes[m]))
            .product::<f64>()
    };
    let integrals = nodes.map(|end| {
        from_fn(|j| {
            end * (0..STAGES)
                .map(|q| weights[q] * basis(j, end * nodes[q]))
                .sum::<f64>()
        })
    });
    Radau {
        nodes,
        weights,
        integrals,
    }
});

fn apply(matrix: &Matrix, vector: &Vector) -> Vector {
    from_fn(|i| matrix[i].iter().zip(vector).map(|(a, b)| a * b).sum())
}

fn multiply(a: &Matrix, b: &Matrix) -> Matrix {
    from_fn(|i| from_fn(|j| (0..STAGES).map(|k| a[i][k] * b[k][j]).sum()))
}

fn add(a: &Matrix, times: f64, b: &Matrix) -> Matrix {
    from_fn(|i| from_fn(|j| a[i][j] + times * b[i][j]))
}

fn identity() -> Matrix {
    from_fn(|i| from_fn(|j| f64::from(i == j)))
}

/// Gauss–Jordan elimination with row pivoting.
fn inverse(mut matrix: Matrix) -> Matrix {
    let mut result = identity();
    for j in 0..STAGES {
        let pivot = (j..STAGES)
            .max_by(|&a, &b| matrix[a][j].abs().total_cmp(&matrix[b][j].abs()))
            .unwrap_or(j);
        let (row, solved) = (
            matrix[pivot].map(|x| x / matrix[pivot][j]),
            result[pivot].map(|x| x / matrix[pivot][j]),
        );
        (matrix[pivot], result[pivot]) = (matrix[j], result[j]);
        for i in 0..STAGES {
            let times = matrix[i][j];
            (matrix[i], result[i]) = (
                from_fn(|k| matrix[i][k] - times * row[k]),
                from_fn(|k| result[i][k] - times * solved[k]),
            );
        }
        (matrix[j], result[j]) = (row, solved);
    }
    result
}

fn chains(waits: &Factor) -> impl Iterator<Item = &[Term]> {
    waits.terms().chunk_by(|a, b| a.scale == b.scale)
}

/// The number of values that a solution carries from panel to panel.
pub fn phases(waits: &Factor) -> usize {
    chains(waits)
        .map(|chain| chain[chain.len() - 1].shape as usize)
        .sum()
}

/// The operators of one panel at one rate of discount.
pub struct Panel<'a> {
    waits: &'a Factor,
    /// For each chain: what a phase makes of its input, and of its own starting value.
    links: Vec<(Matrix, Vector)>,
    /// (I − k∗)⁻¹.
    resolvent: Matrix,
}

impl<'a> Panel<'a> {
    pub fn new(waits: &'a Factor, width: f64, discount: f64) -> Self {
        let (integrals, zero) = (&RADAU.integrals, [[0.0; STAGES]; STAGES]);
        let (mut links, mut complement) = (Vec::new(), zero);
        for chain in chains(waits) {
            let events = width / chain[0].scale;
            let decay = inverse(add(&identity(), events + discount * width, integrals));
            let link = add(&zero, events, &multiply(&decay, integrals));
            // I − link^m is built up directly, since on a wide panel subtracting would leave only noise.
            let first = multiply(&decay, &add(&identity(), discount * width, integrals));
            let (mut so_far, mut shape) = (first, 1);
            for term in chain {
                (shape..term.shape)
                    .for_each(|_| so_far = add(&first, 1.0, &multiply(&link, &so_far)));
                (complement, shape) = (add(&complement, term.weight, &so_far), term.shape);
            }
            links.push((link, apply(&decay, &[1.0; STAGES])));
        }
        Self {
            waits,
            links,
            resolvent: inverse(complement),
        }
    }

    /// k ∗ input. With `advance`, `state` moves to the end of the panel.
    fn convolve(&self, input: &Vector, state: &mut [f64], advance: bool) -> Vector {
        let (mut sum, mut state) = (input.map(|x| self.waits.nil() * x), state.iter_mut());
        for (chain, (link, decay)) in chains(self.waits).zip(&self.links) {
            let (mut values, mut shape) = (*input, 0);
            for term in chain {
                for start in state.by_ref().take((term.shape - shape) as usize) {
                    let passed = apply(link, &values);
                    values = from_fn(|i| passed[i] + *start * decay[i]);
                    *start = if advance { values[STAGES - 1] } else { *start };
                }
                (sum, shape) = (from_fn(|i| sum[i] + term.weight * values[i]), term.shape);
            }
        }
        sum
    }

    /// x at the nodes, given h there and the `state` at the start, which moves to the end.
    pub fn solve(&self, forcing: &Vector, state: &mut [f64]) -> Vector {
        let solution = apply(&self.resolvent, &self.convolve(forcing, state, false));
        self.convolve(&from_fn(|i| forcing[i] + solution[i]), state, true);
        solution
    }
}

/// The ends of the panels up to `end`. They widen geometrically from `first`, but stay within one
/// waiting time for as long as regular arrivals keep the renewal density oscillating.
pub fn mesh(waits: &Factor, first: f64, end: f64, fineness: f64) -> impl Iterator<Item = f64> {
    let next = move |&time: &f64| {
        let periods = waits
            .terms()
            .iter()
            .filter(|term| term.shape > 4)
            .map(|t| (f64::from(t.shape) * t.scale, f64::from(t.shape)));
        let beating = periods
            .filter(|&(period, shape)| time < period * shape)
            .map(|entry| 2.0 * entry.0);
        (time < end)
            .then(|| end.min(time + beating.fold(0.6 * (time + first), f64::min) / fineness))
    };
    std::iter::successors(Some(0.0), next)
}
