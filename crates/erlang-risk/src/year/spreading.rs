//! Puts a claim's curve on a lattice, by Lagrange's weights on the six nearest points.

use super::window::Window;
use crate::payment::Curve;
use erlang_core::special::{complex_exp_m1, gauss_nodes};
use num_complex::Complex64;
use std::array::from_fn;

/// Claims are cut at this many times the reach. A larger one puts the total beyond it anyway.
const CLAIM_REACH: f64 = 1.6;

/// The points that an amount is spread on, and how many of them lie before its own cell.
const STENCIL: usize = 6;
pub const BEHIND: usize = 2;

/// The weights of the points from `BEHIND` before an amount's cell, for its `place` in that cell.
pub fn lagrange_weights(place: f64) -> [f64; STENCIL] {
    const DIVISORS: [f64; STENCIL] = [-120.0, 24.0, -12.0, 12.0, -24.0, 120.0];
    let gaps: [f64; STENCIL] = from_fn(|point| place + BEHIND as f64 - point as f64);
    from_fn(|point| {
        let others = (0..STENCIL).filter(|&other| other != point);
        others.map(|other| gaps[other]).product::<f64>() * (1.0 / DIVISORS[point])
    })
}

/// What spreading adds to the transform of a unit step at zero. Left in, it would give each claim
/// a faint atom, and two of those would spoil the total at each of its own atoms.
pub fn step_error(s: Complex64, step: f64) -> Complex64 {
    /// The step's weights on the points from `BEHIND` before zero, less one from zero on.
    const SURPLUS: [f64; 5] = [
        11.0 / 1440.0,
        -82.0 / 1440.0,
        -0.5,
        82.0 / 1440.0,
        -11.0 / 1440.0,
    ];
    /// Below this the error is under rounding, and the difference would be nothing else.
    const LEAST_PHASE: f64 = 1e-2;

    let phase = s * step;
    if phase.norm() < LEAST_PHASE {
        return Complex64::ZERO;
    }
    let less_one = complex_exp_m1(-phase);
    let shift = 1.0 + less_one;
    let surplus = SURPLUS
        .iter()
        .rev()
        .fold(Complex64::ZERO, |sum, weight| sum * shift + weight);
    step * (surplus / shift.powu(BEHIND as u32) - less_one.inv() - phase.inv())
}

/// The entries of `curve` as weights on the lattice, point by point from `BEHIND` before zero.
pub fn spread(curve: &Curve, window: &Window) -> Vec<f64> {
    let step = window.step();
    let end = curve.end().min(CLAIM_REACH * window.reach);
    let mut spread = vec![0.0; ((end / step) as usize + STENCIL) * window.entries];
    let mut values = vec![0.0; window.entries];

    for panel in curve.panels().iter().take_while(|panel| panel.low < end) {
        let high = panel.high.min(end);
        for cell in (panel.low / step) as usize..=(high / step) as usize {
            let cell_start = cell as f64 * step;
            let from = panel.low.max(cell_start);
            let to = high.min((cell + 1) as f64 * step).max(from);
            for (amount, width) in gauss_nodes(from, to) {
                panel.read(amount, &mut values);
                let weights = lagrange_weights((amount - cell_start) / step);
                let points = spread[cell * window.entries..].chunks_mut(window.entries);
                for (point, weight) in points.zip(weights) {
                    for (sum, value) in point.iter_mut().zip(&values) {
                        *sum += width * weight * value;
                    }
                }
            }
        }
    }
    spread
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn the_error_of_a_step_is_that_of_spreading_it() {
        let s = Complex64::new(0.5, 2.0);
        let mut spread = Complex64::ZERO;
        for (cell, (place, width)) in
            (0..80).flat_map(|cell| gauss_nodes(0.0, 1.0).map(move |node| (cell, node)))
        {
            for (point, weight) in (cell - 2..).zip(lagrange_weights(place)) {
                spread += width * weight * (-s * f64::from(point)).exp();
            }
        }
        assert!((spread - s.inv() - step_error(s, 1.0)).norm() < 1e-14);
    }

    #[test]
    fn the_stencil_keeps_six_moments() {
        let weights = lagrange_weights(0.3);
        for order in 0..6 {
            let term = |(point, weight): (i32, f64)| weight * f64::from(point).powi(order);
            assert_close(
                (-2..).zip(weights).map(term).sum(),
                0.3_f64.powi(order),
                1e-11,
            );
        }
    }
}
