//! Several functions of an amount, as Chebyshev series on shared panels.
//!
//! The first function decides how fine the panels are, and each panel records its noise. The ends
//! of a panel are among its nodes, so a monotone function cannot hide a step between them.

use super::quadrature::gauss_nodes;
use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// The highest that the eight-point Gauss rule integrates exactly.
const DEGREE: usize = 15;
const NODES: usize = DEGREE + 1;

/// No node of a panel but its start lies within this share of its width from there.
pub const FIRST_NODE: f64 = 0.01;

/// A panel is halved until its last coefficients are this share of its largest value, or noise.
const TOLERANCE: f64 = 1e-13;

/// The most halvings between two breaks. A panel that is still rough counts its error as noise.
const MOST_HALVINGS: usize = 200;

type Series = [f64; NODES];

/// The weights that give each coefficient from the values at the nodes cos(πk/degree).
static COSINES: LazyLock<[Series; NODES]> = LazyLock::new(|| {
    let halved_at_ends = |index: usize| {
        if index.is_multiple_of(DEGREE) {
            0.5
        } else {
            1.0
        }
    };
    let weight = |order: usize, node: usize| {
        let cosine = (PI * (order * node) as f64 / DEGREE as f64).cos();
        2.0 * halved_at_ends(order) * halved_at_ends(node) * cosine / DEGREE as f64
    };
    from_fn(|order| from_fn(|node| weight(order, node)))
});

fn dot(first: &Series, second: &Series) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

/// The functions between two amounts.
#[derive(Clone)]
pub struct Panel {
    /// Where it starts.
    pub low: f64,
    /// Where it ends.
    pub high: f64,
    /// The error of the first function.
    pub noise: f64,
    /// One for each function.
    series: Vec<Series>,
}

impl Panel {
    /// The panel, and whether it is fine enough.
    pub fn new([low, high]: [f64; 2], entries: usize, function: Function) -> (Self, bool) {
        let mut values = vec![[0.0; NODES]; entries];
        let mut at_node = vec![0.0; entries];
        let mut noise = 0.0_f64;
        for node in 0..NODES {
            let share = 0.5 + 0.5 * (PI * node as f64 / DEGREE as f64).cos();
            at_node.fill(0.0);
            noise = noise.max(function(
                (low + share * (high - low)).min(high),
                &mut at_node,
            ));
            for (of_entry, value) in values.iter_mut().zip(&at_node) {
                of_entry[node] = *value;
            }
        }

        let transformed = |values: &Series| from_fn(|order| dot(&COSINES[order], values));
        let series: Vec<Series> = values.iter().map(transformed).collect();
        // Two coefficients, since every other one vanishes for an odd or an even function.
        let error = series[0][DEGREE].abs() + series[0][DEGREE - 1].abs();
        let largest = values[0]
            .iter()
            .fold(0.0, |most, value| value.abs().max(most));
        let is_fine = error <= TOLERANCE * largest + noise;
        let panel = Self {
            low,
            high,
            noise: noise.max(error),
            series,
        };
        (panel, is_fine)
    }

    fn polynomials(&self, amount: f64) -> Series {
        let t = ((amount - self.low) - (self.high - amount)) / (self.high - self.low);
        let mut polynomials = [1.0; NODES];
        polynomials[1] = t;
        for order in 2..NODES {
            // By halves of the order, which makes a short chain of dependent products.
            let (lower, upper) = (order / 2, order.div_ceil(2));
            polynomials[order] =
                2.0 * polynomials[lower] * polynomials[upper] - polynomials[upper - lower];
        }
        polynomials
    }

    /// One function.
    pub fn at(&self, amount: f64, entry: usize) -> f64 {
        dot(&self.polynomials(amount), &self.series[entry])
    }

    /// The first `values.len()` functions.
    pub fn read(&self, amount: f64, values: &mut [f64]) {
        let polynomials = self.polynomials(amount);
        for (value, series) in values.iter_mut().zip(&self.series) {
            *value = dot(&polynomials, series);
        }
    }

    fn integral_from(&self, low: f64, entry: usize) -> f64 {
        let nodes = gauss_nodes(low, self.high);
        nodes.map(|(x, weight)| weight * self.at(x, entry)).sum()
    }
}

/// Fills in each function's value at an amount, from zeros, and returns the noise of the first.
pub type Function<'a> = &'a dyn Fn(f64, &mut [f64]) -> f64;

/// Panels from the first of `breaks` to the last.
pub fn panels(breaks: &[f64], entries: usize, function: Function) -> Vec<Panel> {
    let mut finished = Vec::new();
    for ends in breaks.windows(2).filter(|ends| ends[0] < ends[1]) {
        let mut waiting = vec![[ends[0], ends[1]]];
        let mut halvings = 0;
        while let Some([low, high]) = waiting.pop() {
            let (panel, is_fine) = Panel::new([low, high], entries, function);
            let middle = 0.5 * (low + high);
            if is_fine || halvings == MOST_HALVINGS || middle <= low || middle >= high {
                finished.push(panel);
            } else {
                waiting.extend([[middle, high], [low, middle]]);
                halvings += 1;
            }
        }
    }
    finished
}

/// Functions that are constant before the first panel, and zero after the last.
#[derive(Clone)]
pub struct Curve {
    panels: Vec<Panel>,
    /// Each function's integral from the start of each panel on, and then zeros.
    integrals: Vec<Vec<f64>>,
}

impl Curve {
    /// `panels` lie end to end.
    pub fn new(panels: Vec<Panel>, entries: usize) -> Self {
        let mut integrals = vec![vec![0.0; entries]; panels.len() + 1];
        for (place, panel) in panels.iter().enumerate().rev() {
            let with_panel =
                |entry| integrals[place + 1][entry] + panel.integral_from(panel.low, entry);
            integrals[place] = (0..entries).map(with_panel).collect();
        }
        Self { panels, integrals }
    }

    /// The first function alone.
    pub fn first(&self) -> Self {
        let mut curve = self.clone();
        for panel in &mut curve.panels {
            panel.series.truncate(1);
        }
        for integrals in &mut curve.integrals {
            integrals.truncate(1);
        }
        curve
    }

    /// Every function times a positive `factor`.
    #[must_use]
    pub fn times(&self, factor: f64) -> Self {
        let mut panels = self.panels.clone();
        for panel in &mut panels {
            panel.noise *= factor;
            for coefficient in panel.series.iter_mut().flatten() {
                *coefficient *= factor;
            }
        }
        Self::new(panels, self.entries())
    }

    /// The number of functions.
    pub fn entries(&self) -> usize {
        self.integrals[0].len()
    }

    /// End to end, rising.
    pub fn panels(&self) -> &[Panel] {
        &self.panels
    }

    /// The amount from which all is zero.
    pub fn end(&self) -> f64 {
        self.panels.last().map_or(0.0, |panel| panel.high)
    }

    fn place(&self, amount: f64) -> usize {
        self.panels.partition_point(|panel| panel.high < amount)
    }

    fn panel(&self, amount: f64) -> Option<&Panel> {
        self.panels.get(self.place(amount))
    }

    /// One function.
    pub fn at(&self, amount: f64, entry: usize) -> f64 {
        let on = |panel: &Panel| panel.at(amount.max(panel.low), entry);
        self.panel(amount).map_or(0.0, on)
    }

    /// The first `values.len()` functions, and the noise of the first.
    pub fn read(&self, amount: f64, values: &mut [f64]) -> f64 {
        let Some(panel) = self.panel(amount) else {
            values.fill(0.0);
            return 0.0;
        };
        panel.read(amount.max(panel.low), values);
        panel.noise
    }

    /// The error of the first function.
    pub fn noise(&self, amount: f64) -> f64 {
        self.panel(amount).map_or(0.0, |panel| panel.noise)
    }

    /// The noise of the first function's integral from `amount` on.
    pub fn noise_from(&self, amount: f64) -> f64 {
        let of_panel = |panel: &Panel| panel.noise * (panel.high - panel.low.max(amount));
        self.panels[self.place(amount)..].iter().map(of_panel).sum()
    }

    /// One function's integral from `amount` on, which must not lie before the first panel.
    pub fn integral_from(&self, amount: f64, entry: usize) -> f64 {
        let place = self.place(amount);
        let within = |panel: &Panel| panel.integral_from(amount, entry);
        self.panels.get(place).map_or(0.0, |panel| {
            within(panel) + self.integrals[place + 1][entry]
        })
    }

    /// The integral of the first function times a `weight` from `low` to `high`, and its noise. The
    /// weight must be smooth on the scale of the amount, as a power is.
    pub fn weighted_integral(
        &self,
        [low, high]: [f64; 2],
        weight: impl Fn(f64) -> f64,
    ) -> (f64, f64) {
        let mut integral = 0.0;
        let mut noise = 0.0;
        for panel in &self.panels {
            let (from, to) = (panel.low.max(low), panel.high.min(high));
            let breaks = match from {
                _ if from >= to => continue,
                0.0 => vec![from, to],
                _ => doublings(from, to),
            };
            for (amount, width) in breaks
                .windows(2)
                .flat_map(|ends| gauss_nodes(ends[0], ends[1]))
            {
                let share = width * weight(amount);
                integral += share * panel.at(amount, 0);
                noise += share.abs() * panel.noise;
            }
        }
        (integral, noise)
    }
}

/// Amounts from `low` to `high`, each at most twice the one before. On such a panel a power of the
/// amount is a polynomial to twelve digits.
pub fn doublings(low: f64, high: f64) -> Vec<f64> {
    let steps = (high / low).log2().ceil().max(1.0);
    let inner = (0..steps as u32).map(|step| low * (high / low).powf(f64::from(step) / steps));
    inner.chain([high]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    fn tabulated(breaks: &[f64], function: impl Fn(f64) -> f64) -> Curve {
        let exact = |amount: f64, values: &mut [f64]| {
            values[0] = function(amount);
            0.0
        };
        Curve::new(panels(breaks, 1, &exact), 1)
    }

    #[test]
    fn a_power_tail_keeps_its_relative_accuracy() {
        let curve = tabulated(&doublings(1.0, 1e9), |x| x.powf(-2.5));
        assert_close(curve.at(3e7, 0), 3e7_f64.powf(-2.5), 1e-12);
        assert_close(curve.integral_from(7.0, 0), 7_f64.powf(-1.5) / 1.5, 1e-11);
        assert_close(
            curve.weighted_integral([0.0, 1e10], |x| x.sqrt()).0,
            1.0 - 1e-9,
            1e-11,
        );
        assert_close(curve.at(0.0, 0), 1.0, 1e-14);
        assert_eq!(curve.at(2e9, 0), 0.0);
    }

    #[test]
    fn a_step_next_to_a_break_is_found() {
        let step = |x: f64| 1.0 - (1e5 * (x - 1e-4)).tanh();
        let curve = tabulated(&[0.0, 1.0], step);
        assert_close(curve.at(1.1e-4, 0), step(1.1e-4), 1e-11);
    }
}
