//! The law of what one claim pays: a few atoms, and a curve for all the rest.

use super::curve::{self, Curve};
use super::pieces::{PieceSet, ceiling, piece_sets};
use crate::risk::Risk;
use erlang_core::Error;
use erlang_core::tabulation::{SAME_AMOUNT, ShiftedCurve, sum_of_curves, tabulated};
use rayon::prelude::*;
use std::cell::OnceCell;

/// Signed pieces that cancel leave up to this much mass where there is no atom.
const CANCELLED_MASS: f64 = 1e-15;

/// The relative noise of the closed form of a sum.
const CLOSED_FORM_NOISE: f64 = 1e-10;

/// Over one panel that closed form falls to no less than this share, until it is negligible even
/// under a fourth root.
const STEEPEST_FALL: f64 = 1e-2;
const NEGLIGIBLE_FALL: f64 = 1e-30;

/// Whether a table also holds each line's part of the payment, which an allocation needs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Detail {
    Total,
    ByLine,
}

/// An amount with a probability of its own.
#[derive(Debug, Clone, PartialEq)]
pub struct Atom {
    pub amount: f64,
    /// That probability, and then each line's mean times it.
    pub masses: Vec<f64>,
}

impl Atom {
    /// By rising amount, with one atom for each.
    pub fn merged(mut atoms: Vec<Self>) -> Vec<Self> {
        atoms.sort_by(|a, b| a.amount.total_cmp(&b.amount));
        atoms.dedup_by(|next, kept| {
            let is_same = next.amount <= kept.amount * (1.0 + SAME_AMOUNT);
            if is_same {
                for (mass, more) in kept.masses.iter_mut().zip(&next.masses) {
                    *mass += more;
                }
            }
            is_same
        });
        atoms
    }
}

/// The entries of the atoms' masses and of the curve are the same: a probability, and then a mean
/// for each line if the table is [by line](Detail::ByLine).
#[derive(Clone)]
pub struct Payment {
    /// Those above zero. What they and the curve leave of the probability lies at zero.
    pub atoms: Vec<Atom>,
    /// P(Y > y) and each line's E\[Yⱼ; Y > y\], without the atoms.
    pub curve: Curve,
}

impl Payment {
    pub(super) fn of_parts(atoms: Vec<Atom>, curve: Curve) -> Self {
        let mut atoms = Atom::merged(atoms);
        atoms.retain(|atom| atom.amount > 0.0 && atom.masses[0] != 0.0);
        Self { atoms, curve }
    }

    /// The sum of the lines of `risk`.
    pub fn new(risk: &Risk, detail: Detail) -> Result<Self, Error> {
        // The terms of a lone line apply to its table, which spares cutting every product.
        if let Some((uncut, schedule)) = risk.uncut_line() {
            return Ok(Self::new(&uncut, detail)?.under(&schedule));
        }

        if risk.floor.is_some() {
            return Self::above_floor(risk, detail);
        }

        let has_lines = detail == Detail::ByLine && risk.lines.len() > 1;
        let lines = if has_lines { risk.lines.len() } else { 0 };
        let ceiling = ceiling(risk);
        let sets = piece_sets(risk)?;
        let of_set = |set: &PieceSet| {
            let shifted = |curve| ShiftedCurve {
                fixed: set.fixed[..lines].to_vec(),
                shift: set.fixed.iter().sum(),
                curve,
            };
            tabulated(&set.pieces, lines, ceiling)
                .into_iter()
                .map(shifted)
                .collect::<Vec<_>>()
        };
        let curves: Vec<_> = sets.par_iter().flat_map_iter(of_set).collect();

        let mut atoms = Atom::merged(sets.iter().map(|set| atom(set, lines)).collect());
        atoms.retain(|atom| atom.masses[0].abs() > CANCELLED_MASS);
        Ok(Self::of_parts(
            atoms,
            sum_of_curves(curves, 1 + lines, ceiling),
        ))
    }

    /// A loss by the closed form of its `survival` function, which keeps its digits in any tail but
    /// is slow. It is right only for schedules that are flat outside `low..high`.
    pub fn of_survival(
        survival: impl Fn(f64) -> Result<f64, Error>,
        [low, high]: [f64; 2],
    ) -> Result<Self, Error> {
        let failure = OnceCell::new();
        let tabulated = |amount: f64, values: &mut [f64]| {
            values[0] = survival(amount).unwrap_or_else(|error| {
                failure.get_or_init(|| error);
                0.0
            });
            CLOSED_FORM_NOISE * values[0].abs() + f64::MIN_POSITIVE.sqrt()
        };
        // The last doubling leaves a schedule's flat end something to read.
        let breaks = split_at_steep_falls(&survival, curve::doublings(low, 2.0 * high))?;
        let panels = curve::panels(&breaks, 1, &tabulated);
        let payment = Self::of_parts(Vec::new(), Curve::new(panels, 1));
        failure.into_inner().map_or(Ok(payment), Err)
    }

    /// How many lines the table is by.
    pub fn lines(&self) -> usize {
        self.curve.entries() - 1
    }

    /// One entry over all payments above zero.
    pub fn whole(&self, entry: usize) -> f64 {
        let of_atoms: f64 = self.atoms.iter().map(|atom| atom.masses[entry]).sum();
        of_atoms + self.curve.at(0.0, entry)
    }

    /// One entry times the payment: the mean for the first, and E\[Yⱼ·Y\] for a line.
    pub fn times_amount(&self, entry: usize) -> f64 {
        let atoms = self.atoms.iter();
        let of_atoms: f64 = atoms.map(|atom| atom.amount * atom.masses[entry]).sum();
        of_atoms + self.curve.integral_from(0.0, entry)
    }

    pub fn mean(&self) -> f64 {
        self.times_amount(0)
    }

    /// What the noise of the curve makes of the mean.
    pub fn mean_noise(&self) -> f64 {
        self.curve.noise_from(0.0)
    }

    /// E\[g(Y)\] and its noise, for a `function` g that is zero at zero and its `derivative`.
    pub fn expectation(
        &self,
        function: impl Fn(f64) -> f64,
        derivative: impl Fn(f64) -> f64,
    ) -> (f64, f64) {
        let (of_curve, noise) = self
            .curve
            .weighted_integral([0.0, f64::INFINITY], derivative);
        let atoms = self.atoms.iter();
        let of_atoms: f64 = atoms
            .map(|atom| atom.masses[0] * function(atom.amount))
            .sum();
        (of_atoms + of_curve, noise)
    }

    /// E\[e^(tY)\] − 1 and its noise.
    pub fn generating_less_one(&self, t: f64) -> (f64, f64) {
        self.expectation(|y| (t * y).exp_m1(), |y| t * (t * y).exp())
    }

    /// E\[Y²\] and its noise.
    pub fn mean_square(&self) -> (f64, f64) {
        self.expectation(|amount| amount * amount, |amount| 2.0 * amount)
    }

    /// The same payment without its lines.
    pub fn total(&self) -> Self {
        let first_mass = |atom: &Atom| Atom {
            amount: atom.amount,
            masses: vec![atom.masses[0]],
        };
        Self {
            atoms: self.atoms.iter().map(first_mass).collect(),
            curve: self.curve.first(),
        }
    }
}

/// `breaks`, with more wherever `survival` falls so far that a panel's noise would drown its end.
fn split_at_steep_falls(
    survival: impl Fn(f64) -> Result<f64, Error>,
    mut breaks: Vec<f64>,
) -> Result<Vec<f64>, Error> {
    let negligible = NEGLIGIBLE_FALL * survival(breaks[0])?;
    let mut place = 1;
    while place < breaks.len() {
        let (low, high) = (breaks[place - 1], breaks[place]);
        let at_low = survival(low)?;
        let is_steep = at_low > negligible && survival(high)? < STEEPEST_FALL * at_low;
        if is_steep && high > low * (1.0 + SAME_AMOUNT) {
            breaks.insert(place, 0.5 * (low + high));
        } else {
            place += 1;
        }
    }
    Ok(breaks)
}

/// Where the pieces of a set pay only their fixed amounts.
fn atom(set: &PieceSet, lines: usize) -> Atom {
    let mass: f64 = set.pieces.iter().map(|piece| piece.totals().nil).sum();
    let by_line = set.fixed[..lines].iter().map(|fixed| fixed * mass);
    Atom {
        amount: set.fixed.iter().sum(),
        masses: [mass].into_iter().chain(by_line).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, erlangs, factor, independent, pareto_pair};

    fn survival(payment: &Payment, amount: f64) -> f64 {
        let above = payment.atoms.iter().filter(|atom| atom.amount > amount);
        above.map(|atom| atom.masses[0]).sum::<f64>() + payment.curve.at(amount, 0)
    }

    #[test]
    fn the_table_is_within_its_noise_of_the_exact_total() -> Result<(), Error> {
        let loose = factor(0.3, &[(0.4, 1, 1e-3), (0.3, 2, 1e3)]);
        let laws = [
            pareto_pair(1.3).model.law(),
            erlangs(&[900, 2000], &[1.0, 0.4]),
            independent(&[&loose, &loose]),
        ];
        for law in laws {
            let total = law.total();
            let payment = Payment::new(&Risk::new(law.clone()), Detail::ByLine)?;
            assert_close(payment.mean(), total.mean(), 1e-11);
            assert_close(payment.whole(2), law.mean()[1], 1e-12);

            for level in [0.2, 0.6, 0.99, 1.0 - 1e-6] {
                let amount = total.quantile(level)?;
                let error = (survival(&payment, amount) - total.survival(amount)?).abs();
                assert!(
                    error < payment.curve.noise(amount) + 1e-10 * (1.0 - level),
                    "{error:e}"
                );
                assert_close(
                    payment.curve.at(amount, 1),
                    law.tail_means(&[amount])?[0][0],
                    1e-6,
                );
            }
        }
        Ok(())
    }

    #[test]
    fn a_pareto_tail_keeps_its_digits_far_out() -> Result<(), Error> {
        let law = pareto_pair(1.5).model.law();
        let payment = Payment::new(&Risk::new(law.clone()), Detail::Total)?;
        assert_close(survival(&payment, 1e9), law.total().survival(1e9)?, 1e-8);
        Ok(())
    }

    #[test]
    fn two_capped_exponentials_have_their_closed_form() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[1, 1], &[1.0, 1.0]))
            .capped("A", 1.0)?
            .capped("B", 2.0)?;
        let payment = Payment::new(&risk, Detail::ByLine)?;
        let both = (-3.0_f64).exp();
        assert_eq!(payment.atoms.len(), 1);
        assert_close(payment.atoms[0].masses[2], 2.0 * both, 1e-13);

        // From 2 to 3 each cap adds e^(−y) to the density, and the free parts (3 − y)·e^(−y).
        let above = (5.0 - 2.5 - 1.0) * (-2.5_f64).exp() - both;
        assert_close(survival(&payment, 2.5), above + both, 1e-11);
        Ok(())
    }
}
