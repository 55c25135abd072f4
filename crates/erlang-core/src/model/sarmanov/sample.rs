//! Simulation from Sarmanov's distribution: draw the marginals independently, and keep the claim
//! with a chance in proportion to 1 + Σ α Π φ.
//!
//! That needs only the marginals' own terms, where the signed factors f·φ have thousands.

use super::interaction::Interaction;
use super::joint::Sarmanov;
use crate::algebra::{Factor, Law, Product};
use crate::error::Error;
use crate::model::far_tail::Known;
use ndarray::Array2;

impl Sarmanov {
    /// `rows` simulated claims, given what is `known` of some columns.
    #[doc(hidden)]
    pub fn sample(
        &self,
        known: &[(usize, Known)],
        rows: usize,
        seed: u64,
    ) -> Result<Array2<f64>, Error> {
        let mut shifts = vec![0.0; self.marginals().len()];
        let product = Product::new(1.0, self.marginals().to_vec());
        let mut proposals = Law::from_products(self.law().columns().to_vec(), vec![product]);
        for &(column, known) in known {
            let mut thresholds = vec![None; shifts.len()];
            (shifts[column], proposals) = match known {
                Known::Equals(amount) => (amount, proposals.given(column, amount)?),
                Known::Exceeds(amount) => {
                    thresholds[column] = Some(amount);
                    (amount, proposals.residual(&thresholds)?)
                }
            };
        }

        let highest = self.highest_bracket();
        let chance_of_keeping = |row: &[f64]| {
            let of_column = |(column, marginal): (usize, &Factor)| {
                let [least, _] = self.ranges()[column];
                least
                    + self
                        .kernel()
                        .falling_part(marginal, shifts[column] + row[column])
            };
            let values: Vec<f64> = self.marginals().iter().enumerate().map(of_column).collect();
            let interactions = self.interactions().iter();
            let terms = interactions.map(|own| own.at(|column| values[column]));
            (1.0 + terms.sum::<f64>()) / highest
        };
        let amounts = proposals.sample_kept(rows, seed, highest, Some(&chance_of_keeping))?;
        Ok(amounts + ndarray::Array1::from(shifts))
    }

    /// A bound on 1 + Σ α Π φ, from the corners of each term's ranges.
    fn highest_bracket(&self) -> f64 {
        let greatest = |own: &Interaction| own.extremes(self.ranges())[1];
        1.0 + self.interactions().iter().map(greatest).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Kernel;
    use crate::testing::{columns, exponential, factor};

    #[test]
    fn a_sample_has_the_joint_tail_of_the_law_under_each_kernel_and_condition() {
        let marginals = vec![
            factor(0.0, &[(0.4, 1, 0.5), (0.6, 3, 1.0)]),
            exponential(1.0),
        ];
        for kernel in [Kernel::Density, Kernel::Exponential, Kernel::Fgm] {
            let alpha = *kernel
                .admissible(&marginals[0], &marginals[1])
                .unwrap()
                .alpha
                .end();
            let dependence = vec![([0, 1], 0.99 * alpha)];
            let model = Sarmanov::new(columns(2), marginals.clone(), kernel, dependence).unwrap();
            let law = model.law();
            let above = |first: f64| {
                law.survival(&[first, 0.5]).unwrap() / law.survival(&[first, 0.0]).unwrap()
            };
            let given = law
                .given(0, 0.1)
                .unwrap()
                .marginal(1)
                .unwrap()
                .survival(0.5);

            for (known, chance) in [
                (Known::Exceeds(2.0), above(2.0)),
                (Known::Equals(0.1), given),
            ] {
                let sample = model.sample(&[(0, known)], 20_000, 1).unwrap();
                let count = sample
                    .column(1)
                    .iter()
                    .filter(|&&amount| amount > 0.5)
                    .count();
                let error = (chance * (1.0 - chance) / 2e4).sqrt();
                assert!(
                    (count as f64 / 2e4 - chance).abs() < 4.0 * error,
                    "{kernel:?}, {known:?}"
                );
            }
        }
    }
}
