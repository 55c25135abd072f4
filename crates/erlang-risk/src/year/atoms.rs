//! The years in which every claim, or all but one, falls on an atom of the payment.
//!
//! Write a claim's law as nil + A + C, where A holds the atoms above zero and C the curve, and let
//! P be the count's generating function. The years with no claim in C have the law P(nil + A), and
//! those with one P′(nil + A)·C. Each is a Taylor series in A about nil.

use crate::loss::Frequency;
use crate::payment::{Atom, Payment};

/// From a smaller probability than this, these years are left to the lattice like any others.
const LEAST_SHARE: f64 = 1e-20;

/// The probability below which an atom is dropped. It is far under rounding, because a distortion
/// may take a root of it.
pub const NEGLIGIBLE_ATOM: f64 = 1e-40;

/// The most sums of atoms that are formed. Beyond that each has so little probability that the
/// lattice can take them, and its refinement shows if it cannot.
const MOST_FORMED: usize = 1_200_000;

/// Atoms by rising amount, with the sums that spare a reading from visiting them all.
#[derive(Default)]
pub struct Ranked {
    pub atoms: Vec<Atom>,
    /// Each entry over the atoms from each place on.
    sums: Vec<Vec<f64>>,
}

impl Ranked {
    fn new(atoms: Vec<Atom>) -> Self {
        let mut sums: Vec<Vec<f64>> = atoms.iter().map(|atom| atom.masses.clone()).collect();
        for place in (1..sums.len()).rev() {
            let (earlier, later) = sums.split_at_mut(place);
            for (sum, more) in earlier[place - 1].iter_mut().zip(&later[0]) {
                *sum += more;
            }
        }
        Self { atoms, sums }
    }

    fn place(&self, amount: f64) -> usize {
        self.atoms.partition_point(|atom| atom.amount <= amount)
    }

    /// One entry over the atoms above `amount`.
    pub fn above(&self, amount: f64, entry: usize) -> f64 {
        self.sums
            .get(self.place(amount))
            .map_or(0.0, |sums| sums[entry])
    }

    /// Those above `low` and up to `high`.
    pub fn between(&self, low: f64, high: f64) -> &[Atom] {
        &self.atoms[self.place(low).min(self.place(high))..self.place(high)]
    }
}

/// Both lists are empty if these years are left to the lattice.
#[derive(Default)]
pub struct AtomYears {
    /// The totals of the years with no claim on the curve.
    pub alone: Ranked,
    /// What comes before the one claim on the curve, for each unit of that claim's probability.
    pub before_one: Ranked,
}

impl AtomYears {
    pub fn new(payment: &Payment, frequency: Frequency) -> Self {
        let on_curve = payment.curve.at(0.0, 0);
        let with_none = frequency.ln_derivative(0, -on_curve).exp();
        let with_one = frequency.ln_derivative(1, -on_curve).exp() * on_curve;
        if with_none + with_one < LEAST_SHARE {
            return Self::default();
        }
        let ranked = |order| series(payment, frequency, order).map(Ranked::new);
        let both = || {
            Some(Self {
                alone: ranked(0)?,
                before_one: ranked(1)?,
            })
        };
        both().unwrap_or_default()
    }

    pub fn count(&self) -> bool {
        !self.alone.atoms.is_empty() || !self.before_one.atoms.is_empty()
    }
}

/// The atoms of the `order`-th derivative of P at nil + A, unless they are too many.
fn series(payment: &Payment, frequency: Frequency, order: u32) -> Option<Vec<Atom>> {
    let nil_less_one = -payment.whole(0);
    let on_atoms: f64 = payment.atoms.iter().map(|atom| atom.masses[0]).sum();

    // The law of the sum of `count` claims that are known to lie on atoms.
    let mut masses = vec![0.0; 1 + payment.lines()];
    masses[0] = 1.0;
    let mut sum = vec![Atom {
        amount: 0.0,
        masses,
    }];

    let mut atoms = Vec::new();
    let mut formed = 0;
    let mut ln_last = f64::NEG_INFINITY;
    for count in 0.. {
        let ln_weight = frequency.ln_taylor_term(order, count, nil_less_one, on_atoms);
        let weight = ln_weight.exp();
        let counts = |atom: &Atom| atom.masses[0].abs() > NEGLIGIBLE_ATOM;
        atoms.extend(sum.iter().map(|atom| weighted(atom, weight)).filter(counts));

        let is_past_the_mode = count > 0 && ln_weight <= ln_last;
        if on_atoms <= 0.0 || (is_past_the_mode && weight <= NEGLIGIBLE_ATOM) {
            break;
        }
        ln_last = ln_weight;
        sum = convolved(&sum, &payment.atoms, on_atoms);
        formed += sum.len();
        if formed > MOST_FORMED {
            return None;
        }
    }
    Some(Atom::merged(atoms))
}

fn weighted(atom: &Atom, weight: f64) -> Atom {
    Atom {
        amount: atom.amount,
        masses: atom.masses.iter().map(|mass| weight * mass).collect(),
    }
}

/// `sum` with one more claim from `atoms`, whose probabilities add up to `mass`.
fn convolved(sum: &[Atom], atoms: &[Atom], mass: f64) -> Vec<Atom> {
    let mut sums = Vec::new();
    for earlier in sum {
        for claim in atoms {
            let mut both = weighted(earlier, claim.masses[0] / mass);
            both.amount += claim.amount;
            for (line, own) in both.masses.iter_mut().zip(&claim.masses).skip(1) {
                *line += earlier.masses[0] * own / mass;
            }
            sums.push(both);
        }
    }
    sums.retain(|atom| atom.masses[0].abs() > NEGLIGIBLE_ATOM);
    Atom::merged(sums)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::payment::{Detail, Schedule};
    use crate::risk::Risk;
    use crate::testing::{assert_close, erlangs};
    use erlang_core::Error;

    #[test]
    fn total_losses_to_a_layer_are_a_thinned_poisson_count() -> Result<(), Error> {
        let claim = Payment::new(&Risk::new(erlangs(&[1], &[1.0])), Detail::Total)?;
        let layer = claim.under(&Schedule::of_layers([("1xs1".parse().unwrap(), 1.0)]));
        let years = AtomYears::new(&layer, Frequency::poisson(4.0)?);

        let [reaching, total] = [-1.0_f64, -2.0].map(|exponent| 4.0 * exponent.exp());
        let two = (-reaching).exp() * total * total / 2.0;
        assert_eq!(years.alone.atoms[2].amount, 2.0);
        assert_close(years.alone.atoms[2].masses[0], two, 1e-11);
        assert_close(years.before_one.atoms[2].masses[0], 4.0 * two, 1e-11);
        assert!(!AtomYears::new(&layer, Frequency::poisson(4000.0)?).count());
        Ok(())
    }
}
