//! The contours of a law of two columns, by marching squares on a grid of its density.

use crate::plot::drawing::{Axis, Point, Scale};
use erlang_core::{Factor, Law, Product};

/// The steps along each axis: about 17 pixels across, so that a contour looks smooth.
const STEPS: usize = 90;
/// The nodes along each axis.
const SIDE: usize = STEPS + 1;
/// The products that are left out hold at most this share of the grid, which moves no contour.
const NEGLIGIBLE_SHARE: f64 = 1e-3;
/// These spread a simulated claim over about 1.7 steps: enough for a smooth outer contour.
const SMOOTHINGS: usize = 6;

/// A side of a cell of the grid, from one node to a later one.
#[derive(Clone, Copy, PartialEq)]
struct Edge {
    from: usize,
    to: usize,
}

/// A piece of a contour that crosses one cell.
type Segment = [Edge; 2];

#[derive(Debug, Clone)]
pub struct DensityGrid {
    pub axes: [Axis; 2],
    /// The density on the axes' own scales, row by row from the bottom.
    heights: Vec<f64>,
}

impl DensityGrid {
    pub fn new(law: &Law, axes: [Axis; 2]) -> Self {
        let nodes = axes.map(|axis| axis.grid(STEPS));
        let mut heights = vec![0.0; SIDE * SIDE];
        let on_grid = |product: &Product| {
            let sides = product.factors.iter().zip(axes);
            let chances =
                sides.map(|(factor, axis)| factor.between_sum(axis.low, axis.high).value());
            (product.weight * chances.product::<f64>()).abs()
        };
        let masses: Vec<f64> = law.products().iter().map(on_grid).collect();
        let least_mass = NEGLIGIBLE_SHARE * masses.iter().sum::<f64>() / masses.len() as f64;

        for (product, _) in law
            .products()
            .iter()
            .zip(&masses)
            .filter(|(_, mass)| **mass >= least_mass)
        {
            let along =
                |side: usize| densities(&product.factors[side], &nodes[side], axes[side].scale);
            let x_densities = along(0);
            for (row, y_density) in heights.chunks_exact_mut(SIDE).zip(along(1)) {
                for (height, x_density) in row.iter_mut().zip(&x_densities) {
                    *height += product.weight * y_density * x_density;
                }
            }
        }
        Self { axes, heights }
    }

    /// The smoothed histogram of simulated claims.
    pub fn of_points(points: impl Iterator<Item = [f64; 2]>, axes: [Axis; 2]) -> Self {
        let mut heights = vec![0.0; SIDE * SIDE];
        for point in points.filter(|point| point.iter().all(|&amount| amount > 0.0)) {
            let [x, y] = [0, 1].map(|side| (axes[side].share(point[side]) * STEPS as f64).round());
            if [x, y].iter().all(|node| (0.0..SIDE as f64).contains(node)) {
                heights[y as usize * SIDE + x as usize] += 1.0;
            }
        }
        for _ in 0..SMOOTHINGS {
            heights = smoothed(&smoothed(&heights, 1), SIDE);
        }
        Self { axes, heights }
    }

    /// The lines around the densest region that holds `share` of the probability on the grid.
    pub fn contour(&self, share: f64) -> Vec<Vec<Point>> {
        let level = self.level_enclosing(share);
        let points = |edges: Vec<Edge>| {
            let crossings = edges.into_iter().map(|edge| self.crossing(edge, level));
            crossings.collect()
        };
        joined(self.segments(level))
            .into_iter()
            .map(points)
            .collect()
    }

    fn level_enclosing(&self, share: f64) -> f64 {
        let mut falling = self.heights.clone();
        falling.sort_by(|a, b| b.total_cmp(a));
        let mut remaining = share * falling.iter().sum::<f64>();
        for height in falling {
            remaining -= height;
            if remaining <= 0.0 {
                return height;
            }
        }
        0.0
    }

    fn segments(&self, level: f64) -> Vec<Segment> {
        let is_above = |node: usize| self.heights[node] > level;
        let is_crossed = |edge: &Edge| is_above(edge.from) != is_above(edge.to);
        let mut segments = Vec::new();
        for row in 0..STEPS {
            for column in 0..STEPS {
                let edges = cell_edges(row * SIDE + column);
                let crossed: Vec<Edge> = edges.into_iter().filter(is_crossed).collect();
                // A cell is crossed on two edges, or at a saddle on all four.
                segments.extend(crossed.chunks_exact(2).map(|ends| [ends[0], ends[1]]));
            }
        }
        segments
    }

    /// Where the density along `edge` passes `level`, by linear interpolation.
    fn crossing(&self, edge: Edge, level: f64) -> Point {
        let Edge { from, to } = edge;
        let along = (level - self.heights[from]) / (self.heights[to] - self.heights[from]);
        let share =
            |from: usize, to: usize| (from as f64 + along * (to - from) as f64) / STEPS as f64;
        let x = self.axes[0].value(share(from % SIDE, to % SIDE));
        let y = self.axes[1].value(share(from / SIDE, to / SIDE));
        (x, y)
    }
}

/// Each height averaged with the two that lie `stride` nodes from it.
fn smoothed(heights: &[f64], stride: usize) -> Vec<f64> {
    let average = |node: usize| {
        let along = node / stride % SIDE;
        let before = if along > 0 { node - stride } else { node };
        let after = if along < STEPS { node + stride } else { node };
        0.25 * (heights[before] + heights[after]) + 0.5 * heights[node]
    };
    (0..heights.len()).map(average).collect()
}

/// The density of `factor` at `amounts`, as it looks on `scale`.
fn densities(factor: &Factor, amounts: &[f64], scale: Scale) -> Vec<f64> {
    let density = |&amount: &f64| match scale {
        Scale::Linear => factor.density(amount),
        // The density of ln X is x·f(x).
        Scale::Log => factor.density(amount) * amount,
    };
    amounts.iter().map(density).collect()
}

/// The bottom, right, top and left of the cell with this lower left node.
fn cell_edges(lower_left: usize) -> [Edge; 4] {
    let upper_left = lower_left + SIDE;
    let edge = |from, to| Edge { from, to };
    [
        edge(lower_left, lower_left + 1),
        edge(lower_left + 1, upper_left + 1),
        edge(upper_left, upper_left + 1),
        edge(lower_left, upper_left),
    ]
}

/// The segments joined end to end, which draws smoother lines in a smaller file.
fn joined(mut segments: Vec<Segment>) -> Vec<Vec<Edge>> {
    let mut lines = Vec::new();
    while let Some(first) = segments.pop() {
        let mut line = first.to_vec();
        // A line that leaves the grid is open, and must be followed from both its ends.
        for _ in 0..2 {
            extend_line(&mut line, &mut segments);
            line.reverse();
        }
        lines.push(line);
    }
    lines
}

/// Moves segments onto the end of `line` for as long as one continues it.
fn extend_line(line: &mut Vec<Edge>, segments: &mut Vec<Segment>) {
    let mut end = line[line.len() - 1];
    while let Some(index) = segments.iter().position(|segment| segment.contains(&end)) {
        let [first, second] = segments.swap_remove(index);
        end = if first == end { second } else { first };
        line.push(end);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, exponentials, mixture};
    use erlang_core::Component;

    #[test]
    fn two_exponentials_have_a_straight_contour_at_the_quantile_of_their_sum() {
        let axis = Axis {
            low: 0.05,
            high: 9.05,
            scale: Scale::Linear,
        };
        let lines = DensityGrid::new(&exponentials(&[1.0, 1.0]), [axis; 2]).contour(0.9);

        // The 90% quantile of Erlang(2, 1) is 3.89, and a step of the grid is 0.1.
        assert_eq!(lines.len(), 1);
        for (x, y) in &lines[0] {
            assert_near(x + y, 3.89, 0.1);
        }
    }

    #[test]
    fn two_distant_components_get_a_closed_line_each() {
        let component = |scale: f64| Component::new(0.5, vec![30, 30], vec![scale, scale]);
        let law = mixture(vec![component(1.0), component(20.0)]);
        let lines = DensityGrid::new(&law, [Axis::over([5.0, 2000.0], Scale::Log); 2]).contour(0.9);

        assert_eq!(lines.len(), 2);
        assert!(lines.iter().all(|line| line.first() == line.last()));
    }
}
