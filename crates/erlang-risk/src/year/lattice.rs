//! The years with two or more claims on the payment's curve, by a Fourier series over a window.
//!
//! The claim's survival function is spread on the lattice by Lagrange's weights, which keep its
//! first six moments. One FFT then gives its transform however small the claims are beside the
//! step. The count compounds that, and an inverse FFT gives the distribution. Damping by e^(−γx)
//! keeps what lies beyond the window from wrapping round, and a smooth filter keeps the error of
//! whatever is too fine for the lattice near its source (Gottlieb and Shu 1997).

use super::compound::Compound;
use super::spreading::{BEHIND, lagrange_weights, spread, step_error};
use super::window::Window;
use crate::payment::Curve;
use num_complex::Complex64;
use realfft::RealFftPlanner;
use std::cell::RefCell;
use std::f64::consts::TAU;

/// The filter is exp(−`FILTER_DEPTH`·η^`FILTER_ORDER`) at the share η of the highest frequency.
const FILTER_DEPTH: f64 = 36.0;
const FILTER_ORDER: i32 = 8;

thread_local! {
    /// It keeps its plans, which cost more to make than to run.
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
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
