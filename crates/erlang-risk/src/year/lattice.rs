//! The years with two or more claims on the payment's curve, by a Fourier series over a window.
//!
//! The claim's survival function is spread on the lattice by Lagrange's weights, which keep its
//! first six moments. One FFT then gives its transform however small the claims are beside the
//! step. The count compounds that, and an inverse FFT gives the distribution. Damping by e^(−γx)
//! keeps what lies beyond the window from wrapping round, and a smooth filter keeps the error of
//! whatever is too fine for the lattice near its source (Gottlieb and Shu 1997).

use super::bounds::Tilt;
use crate::loss::Frequency;
use crate::payment::{Atom, Curve, Payment};
use erlang_core::special::{complex_exp_m1, gauss_nodes};
use num_complex::Complex64;
use realfft::RealFftPlanner;
use std::array::from_fn;
use std::cell::RefCell;
use std::f64::consts::TAU;

/// The period over the reach, and γ times the period. What wraps round is then e^(−26) of the tail
/// a period further out, and rounding errors grow by e^6.5 at the reach.
const PERIOD_PER_REACH: f64 = 4.0;
const DAMPING: f64 = 26.0;

/// Under a tilt what wraps round is relative to Chernoff's bound, not the tail, so it is damped more.
const TILTED_DAMPING: f64 = 28.0;

/// The reach must span this many decay lengths of the lower tail, for that to outweigh the damping.
pub const LEAST_DECAY_LENGTHS: f64 = TILTED_DAMPING / PERIOD_PER_REACH;

/// A lattice can be read this far beyond its reach, where a quantile may move as it is refined.
pub const OVERRUN: f64 = 1.1;

/// Claims are cut at this many times the reach. A larger one puts the total beyond it anyway.
const CLAIM_REACH: f64 = 1.6;

/// The filter is exp(−`FILTER_DEPTH`·η^`FILTER_ORDER`) at the share η of the highest frequency.
const FILTER_DEPTH: f64 = 36.0;
const FILTER_ORDER: i32 = 8;

/// The rounding error of a probability before it is undamped.
const ROUNDING: f64 = 1e-15;

/// The error of a tilted probability, relative to Chernoff's bound.
const TILTED_NOISE: f64 = 2e-12;

/// The points that an amount is spread on, and how many of them lie before its own cell.
const STENCIL: usize = 6;
const BEHIND: usize = 2;

thread_local! {
    /// It keeps its plans, which cost more to make than to run.
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

/// The weights of the points from `BEHIND` before an amount's cell, for its `place` in that cell.
fn lagrange_weights(place: f64) -> [f64; STENCIL] {
    const DIVISORS: [f64; STENCIL] = [-120.0, 24.0, -12.0, 12.0, -24.0, 120.0];
    let gaps: [f64; STENCIL] = from_fn(|point| place + BEHIND as f64 - point as f64);
    from_fn(|point| {
        let others = (0..STENCIL).filter(|&other| other != point);
        others.map(|other| gaps[other]).product::<f64>() * (1.0 / DIVISORS[point])
    })
}

/// What spreading adds to the transform of a unit step at zero. Left in, it would give each claim
/// a faint atom, and two of those would spoil the total at each of its own atoms.
fn step_error(s: Complex64, step: f64) -> Complex64 {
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

/// The amounts that a lattice serves, from `origin` to `origin + reach`, and how finely.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window {
    pub origin: f64,
    pub reach: f64,
    pub points: usize,
    /// How many of the payment's entries are followed.
    pub entries: usize,
    pub tilt: Option<Tilt>,
}

impl Window {
    fn period(&self) -> f64 {
        PERIOD_PER_REACH * self.reach
    }

    pub fn step(&self) -> f64 {
        self.period() / self.points as f64
    }

    /// Near its highest frequency a lattice mistakes claims for nil. That leaves a faint trace at a
    /// total of zero, which the damping would magnify into any window that starts further out.
    fn last_node(&self) -> usize {
        if self.origin > 0.0 {
            self.points / 4
        } else {
            self.points / 2
        }
    }

    /// γ.
    fn damping(&self) -> f64 {
        match self.tilt {
            None => DAMPING / self.period(),
            Some(tilt) => TILTED_DAMPING / self.period() - tilt.rate,
        }
    }

    /// Whether the tilt outweighs the damping enough for the series to give the tail itself.
    pub fn is_soundly_tilted(&self) -> bool {
        self.damping() * self.period() < -1.0
    }

    /// The most that the tail beyond the period adds to a survival, as a share of it. Under a tilt
    /// that is part of the noise.
    pub fn wrapped_share(&self) -> f64 {
        if self.tilt.is_none() {
            (-DAMPING).exp()
        } else {
            0.0
        }
    }

    /// The error of a probability at `amount`. `size` is the chance of any payment in the year.
    pub fn noise(&self, amount: f64, size: f64) -> f64 {
        match self.tilt {
            None => ROUNDING * size * (self.damping() * (amount - self.origin)).exp(),
            Some(tilt) => (TILTED_NOISE + tilt.claim_noise) * tilt.bound(amount),
        }
    }
}

/// What a lattice is made from.
#[derive(Clone, Copy)]
pub struct Compound<'a> {
    pub payment: &'a Payment,
    pub frequency: Frequency,
    /// Whether the years with at most one claim on the curve are summed elsewhere.
    pub omits_atom_years: bool,
}

impl Compound<'_> {
    /// The transform of each entry at s, measured from `origin`. `tails` are the transforms of the
    /// entries of the curve, and `starts` their values at zero.
    fn transforms(&self, s: Complex64, origin: f64, starts: &[f64], tails: &mut [Complex64]) {
        let atoms = &self.payment.atoms;
        let atom_change = |atom: &Atom| atom.masses[0] * complex_exp_m1(-s * atom.amount);
        let from_atoms: Complex64 = atoms.iter().map(atom_change).sum();
        let on_curve = starts[0] - s * tails[0];
        let claim_less_one = from_atoms - s * tails[0];
        let off_curve_less_one = from_atoms - starts[0];

        let ln_derivative =
            |order, less_one| self.frequency.complex_ln_derivative(order, less_one) + s * origin;
        let of_atoms = |order| match self.omits_atom_years {
            true => ln_derivative(order, off_curve_less_one).exp(),
            false => Complex64::ZERO,
        };
        let with_one = of_atoms(1);

        let ln_whole = ln_derivative(0, claim_less_one);
        tails[0] = if self.omits_atom_years {
            // With rare claims both are near one, and only their difference counts.
            let ln_with_none = ln_derivative(0, off_curve_less_one);
            exp_less_one(ln_whole) - exp_less_one(ln_with_none) - with_one * on_curve
        } else {
            ln_whole.exp()
        };
        if tails.len() == 1 {
            return;
        }

        // A line's part marks one claim, which leaves the derivative of the count for the others.
        let others = ln_derivative(1, claim_less_one).exp() - with_one;
        let others_with_one = of_atoms(2) * on_curve;
        let delays: Vec<_> = atoms.iter().map(|atom| (-s * atom.amount).exp()).collect();
        for (entry, tail) in tails.iter_mut().enumerate().skip(1) {
            let parts = atoms
                .iter()
                .zip(&delays)
                .map(|(atom, delay)| atom.masses[entry] * delay);
            let marked_atom: Complex64 = parts.sum();
            let marked = marked_atom + starts[entry] - s * *tail;
            *tail = others * marked - others_with_one * marked_atom;
        }
    }

    fn starts(&self, entries: usize) -> Vec<f64> {
        let mut starts = vec![0.0; entries];
        self.payment.curve.read(0.0, &mut starts);
        starts
    }

    /// Each entry over all these years.
    pub fn wholes(&self) -> Vec<f64> {
        let entries = self.payment.curve.entries();
        let mut values = vec![Complex64::ZERO; entries];
        self.transforms(Complex64::ZERO, 0.0, &self.starts(entries), &mut values);
        values.iter().map(|value| value.re).collect()
    }
}

/// e^z − 1, where z may be the log of zero.
fn exp_less_one(z: Complex64) -> Complex64 {
    if z.re == f64::NEG_INFINITY {
        -Complex64::ONE
    } else {
        complex_exp_m1(z)
    }
}

pub struct Lattice {
    pub window: Window,
    /// Each entry over the totals up to each point, damped.
    series: Vec<Vec<f64>>,
    /// The integral of the first, damped.
    integral: Vec<f64>,
    wholes: Vec<f64>,
}

impl Lattice {
    pub fn new(compound: Compound, window: Window) -> Self {
        let mut spectra = claim_spectra(&compound.payment.curve, &window);
        let highest = window.points / 2;
        let mut of_integral = vec![Complex64::ZERO; highest + 1];

        let starts = compound.starts(window.entries);
        let mut values = vec![Complex64::ZERO; window.entries];
        let last = window.last_node();
        for node in 0..=last {
            let s = Complex64::new(window.damping(), TAU * node as f64 / window.period());
            for (value, spectrum) in values.iter_mut().zip(&spectra) {
                *value = spectrum[node];
            }
            if compound.omits_atom_years {
                let error = step_error(s, window.step());
                for (value, start) in values.iter_mut().zip(&starts) {
                    *value -= start * error;
                }
            }
            compound.transforms(s, window.origin, &starts, &mut values);

            let share = node as f64 / last as f64;
            let filter = (-FILTER_DEPTH * share.powi(FILTER_ORDER)).exp();
            let to_distribution = filter / (s * window.period());
            for (spectrum, value) in spectra.iter_mut().zip(&values) {
                spectrum[node] = value * to_distribution;
            }
            of_integral[node] = spectra[0][node] / s;
        }
        for spectrum in &mut spectra {
            spectrum[last + 1..].fill(Complex64::ZERO);
        }
        Self {
            window,
            series: spectra.into_iter().map(summed).collect(),
            integral: summed(of_integral),
            wholes: compound.wholes(),
        }
    }

    /// A series at `amount`, undamped.
    fn read(&self, series: &[f64], amount: f64) -> f64 {
        let distance = amount - self.window.origin;
        let position = distance / self.window.step();
        let first = position as usize + series.len() - BEHIND;
        let weights = lagrange_weights(position.fract()).into_iter().enumerate();
        let terms = weights.map(|(point, weight)| weight * series[(first + point) % series.len()]);
        terms.sum::<f64>() * (self.window.damping() * distance).exp()
    }

    /// The share of a value one period on that wraps round.
    fn wrapping(&self) -> f64 {
        (-self.window.damping() * self.window.period()).exp()
    }

    /// One entry over these years with totals above `amount`.
    pub fn above(&self, amount: f64, entry: usize) -> f64 {
        // Each later period holds all but the whole, so together they make a geometric series.
        self.wholes[entry] / (1.0 - self.wrapping()) - self.read(&self.series[entry], amount)
    }

    /// E\[(amount − S)₊\] over these years. The window must have no tilt.
    pub fn shortfall(&self, amount: f64) -> f64 {
        let with_wrapped = self.read(&self.integral, amount);
        with_wrapped - self.wrapping() * (with_wrapped + self.wholes[0] * self.window.period())
    }
}

/// The damped transform of each entry of a claim's curve, at the lattice's frequencies.
fn claim_spectra(curve: &Curve, window: &Window) -> Vec<Vec<Complex64>> {
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(window.points));
    let spread = spread(curve, window);
    let damping = |point: usize| {
        let amount = (point as f64 - BEHIND as f64) * window.step();
        (-window.damping() * amount).exp()
    };
    let dampings: Vec<f64> = (0..spread.len() / window.entries).map(damping).collect();

    let spectrum = |entry: usize| {
        let mut damped = plan.make_input_vec();
        let own = spread.iter().skip(entry).step_by(window.entries);
        for ((value, weight), damping) in damped.iter_mut().zip(own).zip(&dampings) {
            *value = weight * damping;
        }
        damped.rotate_left(BEHIND);
        let mut spectrum = plan.make_output_vec();
        plan.process(&mut damped, &mut spectrum)
            .expect("the plan made both buffers");
        spectrum
    };
    (0..window.entries).map(spectrum).collect()
}

/// The entries of `curve` as weights on the lattice, point by point from `BEHIND` before zero.
fn spread(curve: &Curve, window: &Window) -> Vec<f64> {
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

/// A real Fourier series at every point.
fn summed(mut spectrum: Vec<Complex64>) -> Vec<f64> {
    let highest = spectrum.len() - 1;
    // These two are real but for rounding.
    spectrum[0].im = 0.0;
    spectrum[highest].im = 0.0;

    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_inverse(2 * highest));
    let mut series = plan.make_output_vec();
    plan.process(&mut spectrum, &mut series)
        .expect("the lengths match, and the ends are real");
    series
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
