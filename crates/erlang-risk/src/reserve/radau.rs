//! The Radau IIA collocation rule on the unit interval.
//!
//! With Pₙ Legendre's polynomials shifted to that interval, its s nodes are the roots of
//! Pₛ − Pₛ₋₁, and the weight at a node x is x/(s·Pₛ₋₁(x))². It is exact up to degree 2s − 2.

use nalgebra::{SMatrix, SVector};
use std::array::from_fn;
use std::sync::LazyLock;

/// The number of nodes, s. The rule is then of order 15, so a few wide panels do.
pub const STAGES: usize = 8;

/// The cells in which roots are sought. Each is far narrower than the gap between two nodes.
const CELLS: u32 = 200;

/// Enough halvings of a cell to reach the last bit.
const BISECTIONS: usize = 60;

/// The values of a function at the nodes.
pub type Vector = SVector<f64, STAGES>;
pub type Matrix = SMatrix<f64, STAGES, STAGES>;

pub struct Radau {
    /// In (0, 1], the last being one.
    pub nodes: [f64; STAGES],
    weights: [f64; STAGES],
    /// Takes values at the nodes to their integrals from zero.
    pub integration: Matrix,
}

pub static RADAU: LazyLock<Radau> = LazyLock::new(Radau::new);

impl Radau {
    fn new() -> Self {
        let nodes = nodes();
        let weights = nodes.map(|x| x / (STAGES as f64 * legendre(STAGES - 1, x)).powi(2));

        // The rule itself, shrunk onto [0, end], integrates each Lagrange polynomial exactly.
        let integration = Matrix::from_fn(|row, column| {
            let end = nodes[row];
            let term = |k: usize| weights[k] * lagrange(&nodes, column, end * nodes[k]);
            end * (0..STAGES).map(term).sum::<f64>()
        });
        Self {
            nodes,
            weights,
            integration,
        }
    }

    /// The mean over the interval of the function with these values.
    pub fn mean(&self, values: &Vector) -> f64 {
        let weighted = values.iter().zip(self.weights);
        weighted.map(|(value, weight)| value * weight).sum()
    }
}

/// Legendre's polynomial of this degree, shifted to the unit interval, by Bonnet's recursion.
fn legendre(degree: usize, x: f64) -> f64 {
    let mut previous = 0.0;
    let mut current = 1.0;
    for n in (0..degree).map(|n| n as f64) {
        let next = ((2.0 * n + 1.0) * (2.0 * x - 1.0) * current - n * previous) / (n + 1.0);
        previous = current;
        current = next;
    }
    current
}

fn nodes() -> [f64; STAGES] {
    let is_positive = |x: f64| legendre(STAGES, x) > legendre(STAGES - 1, x);

    // The last cell is left out, since its root is known to be one.
    let mut roots = Vec::new();
    for cell in 0..CELLS - 1 {
        let mut low = f64::from(cell) / f64::from(CELLS);
        let mut high = f64::from(cell + 1) / f64::from(CELLS);
        if is_positive(low) == is_positive(high) {
            continue;
        }
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (low + high);
            if is_positive(middle) == is_positive(low) {
                low = middle;
            } else {
                high = middle;
            }
        }
        roots.push(low);
    }
    roots.push(1.0);
    from_fn(|place| roots[place])
}

/// The polynomial that is one at the node `own` and zero at the others.
fn lagrange(nodes: &[f64; STAGES], own: usize, x: f64) -> f64 {
    (0..STAGES)
        .filter(|&other| other != own)
        .map(|other| (x - nodes[other]) / (nodes[own] - nodes[other]))
        .product()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    fn power_at_nodes(power: i32) -> Vector {
        RADAU.nodes.map(|x| x.powi(power)).into()
    }

    #[test]
    fn the_rule_is_exact_up_to_degree_fourteen() {
        for power in 0..=14 {
            let exact = 1.0 / f64::from(power + 1);
            assert_close(RADAU.mean(&power_at_nodes(power)), exact, 1e-13);
        }
    }

    #[test]
    fn the_integrals_to_each_node_are_exact_up_to_degree_seven() {
        for power in 0..=7 {
            let exact = power_at_nodes(power + 1) / f64::from(power + 1);
            let found = RADAU.integration * power_at_nodes(power);
            assert!((found - exact).amax() < 1e-14, "degree {power}");
        }
    }
}
