//! From the transform of one claim to that of the years on a lattice.

use crate::loss::Frequency;
use crate::payment::{Atom, Payment};
use erlang_core::special::complex_exp_m1;
use num_complex::Complex64;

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
    pub fn transforms(&self, s: Complex64, origin: f64, starts: &[f64], tails: &mut [Complex64]) {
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

    pub fn starts(&self, entries: usize) -> Vec<f64> {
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
