//! Tabulates tight pieces of about one size, by a plain Fourier series over the range that holds
//! them.
//!
//! Their transform dies within some dozens of terms. A hyperbola could bend so little for their
//! many phases that it would take ten times as many.

use super::lanes::{LANES, Lanes};
use super::sums::{INVERSION_NOISE, Measured, block_sums, sum_of_starts};
use crate::special::chebyshev::{self, Curve};
use num_complex::Complex64;
use rayon::prelude::*;
use std::f64::consts::TAU;

/// The numbers of terms that are tried for a period as long as a piece's reach.
const TERMS: [f64; 6] = [32.0, 48.0, 64.0, 96.0, 128.0, 192.0];

/// A transform has died once it is under e^(−this).
const DEPTH: f64 = 34.0;

/// The angular frequency beyond which a piece's transform has died, if that comes soon enough.
pub fn bandwidth(piece: &Measured) -> Option<f64> {
    let mut frequencies = TERMS
        .into_iter()
        .map(|terms| TAU * terms / piece.extent.high());
    frequencies.find(|&frequency| piece.ln_decay(frequency) > DEPTH)
}

/// The curve of `pieces` for so many `lines`. None has a larger `bandwidth`.
pub fn in_one_period(pieces: &[Measured], bandwidth: f64, lines: usize) -> Curve {
    let low = pieces
        .iter()
        .map(|own| own.extent.low())
        .fold(f64::INFINITY, f64::min);
    let high = pieces
        .iter()
        .map(|own| own.extent.high())
        .fold(0.0, f64::max);
    let period = high - low;
    let count = ((bandwidth * period / TAU) as usize + 1).next_multiple_of(LANES);
    let nodes: Vec<_> = (1..=count)
        .map(|term| Complex64::new(0.0, TAU * term as f64 / period))
        .collect();

    let starts = sum_of_starts(pieces.iter(), 1 + lines);
    let all: Vec<&Measured> = pieces.iter().collect();
    let of_block = |nodes: &[Complex64]| {
        let mut sums = block_sums(&all, &Lanes::new(nodes), lines);
        sums[0] = Lanes::real(starts[0]) - sums[0];
        let sums: Vec<_> = sums.iter().map(Lanes::values).collect();
        // Each term of the density, integrated from an amount up to the period's end.
        let integrated = |(lane, node): (usize, &Complex64)| {
            let multiplier = 2.0 * (node * high).exp() / (node * period);
            sums.iter()
                .map(|sum| sum[lane] * multiplier)
                .collect::<Vec<_>>()
        };
        nodes.iter().enumerate().map(integrated).collect::<Vec<_>>()
    };
    let by_node: Vec<Vec<Complex64>> = nodes.par_chunks(LANES).flat_map_iter(of_block).collect();

    let noise = INVERSION_NOISE * pieces.iter().map(|own| own.sizes.mass).sum::<f64>();
    let read = |amount: f64, values: &mut [f64]| {
        for (value, start) in values.iter_mut().zip(&starts) {
            *value = start * (high - amount) / period;
        }
        let turn = (nodes[0] * (amount - high)).exp();
        let mut phase = Complex64::ONE;
        for coefficients in &by_node {
            phase *= turn;
            let rise = 1.0 - phase;
            for (value, coefficient) in values.iter_mut().zip(coefficients) {
                *value += (coefficient * rise).re;
            }
        }
        noise
    };
    Curve::new(chebyshev::panels(&[low, high], 1 + lines, &read), 1 + lines)
}
