//! Every moment of a [`Recursion`] at one horizon, on one mesh in time.
//!
//! A moment's equation is Mₙ = k ∗ (hₙ + Mₙ), where k is the discounted density of the waits and
//! the forcing hₙ = Σ C(n, k)·E\[X^k\]·gₖ·Mₙ₋ₖ holds only lower moments. So within each panel of
//! time the moments are solved for in order.

use super::mesh::mesh;
use super::radau::{RADAU, STAGES, Vector};
use super::recursion::{Equation, Recursion, Split};
use super::renewal::{Panel, phases};
use erlang_core::{Error, Factor, Term};

/// The most multiplications in one solution, which bounds the time.
const MOST_WORK: f64 = 1e10;

/// The most panels, however cheap each is, which bounds the memory.
const MOST_PANELS: usize = 1_000_000;

/// The mesh's shortest scale of time is at most this share of its length, so that even the coarsest
/// mesh has several panels.
const LONGEST_FIRST_SHARE: f64 = 0.25;

/// Under a negative force, no moment grows by more than e^this across a panel.
const GROWTH_PER_PANEL: f64 = 2.0;

/// Every moment at `horizon`, on a mesh of the given fineness.
pub fn solve(recursion: &Recursion, horizon: f64, fineness: f64) -> Result<Vec<f64>, Error> {
    if horizon.is_infinite() && !recursion.quantity.is_unreported() {
        return Ok(discounted_limits(recursion));
    }

    let times = panel_ends(recursion, horizon, fineness)?;
    let mut solution = Solution::at_time_zero(recursion);
    for panel in times.windows(2) {
        solution.advance(panel[0], panel[1] - panel[0]);
    }

    let mut moments = vec![1.0];
    for place in 1..recursion.equations.len() {
        moments.push(if horizon.is_finite() {
            solution.moments[place][STAGES - 1]
        } else {
            // The key renewal theorem gives the limit (Corollary 3).
            solution.forcing_integrals[place] / recursion.process.arrivals.waits.mean()
        });
    }
    Ok(moments)
}

/// The incurred, reported or paid moments at an infinite horizon, by equations (20) and (32).
/// Without a positive force the sums grow for ever.
fn discounted_limits(recursion: &Recursion) -> Vec<f64> {
    let waits = &recursion.process.arrivals.waits;
    let lag_weights = recursion.lag_weights(f64::INFINITY);

    let mut moments = vec![1.0];
    for equation in &recursion.equations[1..] {
        // A zero is left out, since it may stand beside an infinite moment.
        let counts = |split: &&Split| split.coefficient > 0.0 && moments[split.rest] > 0.0;
        let term = |split: &Split| split.coefficient * lag_weights[split.own] * moments[split.rest];
        let forcing: f64 = equation.splits.iter().filter(counts).map(term).sum();

        let rate = equation.degree as f64 * recursion.force();
        moments.push(if forcing == 0.0 {
            0.0
        } else if rate <= 0.0 {
            f64::INFINITY
        } else {
            let one_less_discount = -waits.laplace_less_mass(rate.into()).re;
            forcing * waits.laplace(rate) / one_less_discount
        });
    }
    moments
}

fn lag_terms<'a>(recursion: &'a Recursion) -> impl Iterator<Item = &'a Term> {
    recursion.process.lags.iter().flat_map(Factor::terms)
}

/// The ends of the panels: up to the horizon or, if that is infinite, until every lag is over.
fn panel_ends(recursion: &Recursion, horizon: f64, fineness: f64) -> Result<Vec<f64>, Error> {
    let waits = &recursion.process.arrivals.waits;
    let end = if horizon.is_finite() {
        horizon
    } else {
        lag_terms(recursion)
            .map(time_by_which_over)
            .fold(0.0, f64::max)
    };

    let discounting_time = 1.0 / (recursion.highest_degree() as f64 * recursion.force().abs());
    let scales = lag_terms(recursion)
        .chain(waits.terms())
        .map(|term| term.scale);
    let shortest_time = scales.fold(discounting_time.min(LONGEST_FIRST_SHARE * end), f64::min);

    // Unreported claims are valued at the horizon, so they do not grow on the way.
    let widest = match recursion.quantity.is_unreported() {
        true => f64::INFINITY,
        false => GROWTH_PER_PANEL / recursion.growth(),
    };

    let affordable = (MOST_WORK / work_per_panel(recursion) as f64) as usize;
    let ends: Vec<f64> = mesh(waits, shortest_time, widest, end, fineness)
        .take(affordable.min(MOST_PANELS) + 1)
        .collect();
    if ends.last() != Some(&end) {
        return Err(Error::BeyondLimits(format!(
            "the moments at horizon {horizon} need too fine a mesh in time"
        )));
    }
    Ok(ends)
}

/// Ten standard deviations past a term's mean, and then forty scales for the exponential tail of a
/// small shape.
fn time_by_which_over(term: &Term) -> f64 {
    let shape = f64::from(term.shape);
    term.scale * (shape + 10.0 * shape.sqrt() + 40.0)
}

/// Roughly the multiplications in one panel.
fn work_per_panel(recursion: &Recursion) -> usize {
    let equations = &recursion.equations;
    let degrees = recursion.highest_degree();
    let splits: usize = equations.iter().map(|own| own.splits.len()).sum();

    // Each phase takes two 8 × 8 matrix–vector products for a moment, and up to three matrix
    // products for a degree. A lag's term takes an incomplete gamma function at each of 8 nodes.
    let per_phase = 150 * equations.len() + 1500 * degrees;
    let convolutions = phases(&recursion.process.arrivals.waits) * per_phase;
    let forcing = 2 * STAGES * splits;
    let lag_weights = 1000 * degrees * lag_terms(recursion).count();
    convolutions + forcing + lag_weights
}

/// The moments so far, each by its place among the orders.
struct Solution<'a> {
    recursion: &'a Recursion<'a>,
    /// The values at the nodes of the latest panel. That of order zero stays at one.
    moments: Vec<Vector>,
    /// What each convolution carries from panel to panel.
    phase_values: Vec<Vec<f64>>,
    /// ∫ hₙ so far.
    forcing_integrals: Vec<f64>,
}

impl<'a> Solution<'a> {
    fn at_time_zero(recursion: &'a Recursion<'a>) -> Self {
        let count = recursion.equations.len();
        Self {
            recursion,
            moments: vec![Vector::repeat(1.0); count],
            phase_values: vec![vec![0.0; phases(&recursion.process.arrivals.waits)]; count],
            forcing_integrals: vec![0.0; count],
        }
    }

    /// Solves across the next panel.
    fn advance(&mut self, start: f64, width: f64) {
        let recursion = self.recursion;
        let lag_weights = RADAU
            .nodes
            .map(|node| recursion.lag_weights(start + node * width));
        let by_degree = self.panels(width);

        for (place, equation) in recursion.equations.iter().enumerate().skip(1) {
            let forcing = self.forcing(equation, &lag_weights);
            self.forcing_integrals[place] += width * RADAU.mean(&forcing);

            let panel = &by_degree[equation.degree.min(by_degree.len()) - 1];
            self.moments[place] = panel.solve(&forcing, &mut self.phase_values[place]);
        }
    }

    /// The panel's operators for each degree from one. Without discounting one serves them all.
    fn panels(&self, width: f64) -> Vec<Panel<'a>> {
        let recursion = self.recursion;
        let waits = &recursion.process.arrivals.waits;
        // Unreported claims are valued at the horizon, so the waits do not discount them.
        if recursion.quantity.is_unreported() || recursion.force() == 0.0 {
            return vec![Panel::new(waits, width, 0.0)];
        }
        (1..=recursion.highest_degree())
            .map(|degree| Panel::new(waits, width, degree as f64 * recursion.force()))
            .collect()
    }

    fn forcing(&self, equation: &Equation, lag_weights: &[Vec<f64>; STAGES]) -> Vector {
        Vector::from_fn(|node, _| {
            let term = |split: &Split| {
                split.coefficient * lag_weights[node][split.own] * self.moments[split.rest][node]
            };
            equation.splits.iter().map(term).sum()
        })
    }
}
