//! Transforms as data, each of which makes one model from another (Willmot and Woo 2015,
//! section 2).

use crate::dependence::Dependence;
use crate::one_column::{equilibrium, order_statistic, summed};
use crate::tail;
use erlang_core::{Error, FitRecord, Law, Model, ModelFile, Tail, Tails};
use serde::{Deserialize, Serialize};

/// A change to a model that keeps track of its tails. Columns are numbered from zero, and a
/// list has one entry for each unless it says otherwise.
///
/// In JSON it is an object with one key, such as `{"given": [0, 5000.0]}`. Python pickles a
/// transformed model as its source and these steps, so that form is stable.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Transform {
    /// Keeps these columns: [`Law::select`].
    Select(Vec<usize>),
    /// The same law on these scales: [`Law::with_scales`].
    WithScales(Vec<f64>),
    /// Multiplies by these factors: [`Law::scaled`].
    Scaled(Vec<f64>),
    /// Tilts by these powers and loadings: [`Law::esscher`].
    Esscher(Vec<u32>, Vec<f64>),
    /// The other columns, given that this column equals this amount: [`Law::given`].
    Given(usize, f64),
    /// The amounts above these thresholds, given that they are exceeded: [`Law::residual`].
    Residual(Vec<Option<f64>>),
    /// The excess over these deductibles: [`Law::excess`].
    Excess(Vec<f64>),
    /// The equilibrium law of these orders: [`Law::equilibrium`].
    Equilibrium(Vec<u32>),
    /// The sums over named groups of columns: [`Law::grouped`].
    Grouped(Vec<(String, Vec<usize>)>),
    /// Multiplies by a factor with these (probability, value) outcomes: [`Law::mixed_discrete`].
    MixedDiscrete(Vec<(f64, f64)>),
    /// Divides by a Gamma(α, rate α) factor: [`Law::mixed_gamma`].
    MixedGamma(f64),
    /// Divides by a Beta(a, b) factor: [`Law::mixed_beta`].
    MixedBeta(f64, f64),
    /// The share of the quasi-comonotonic law, or if negative of the countermonotonic one; the
    /// rest is independent. See [`Dependence`].
    Dependence(f64),
    /// The column of this rank, the smallest being one:
    /// [`order_statistics`](crate::order_statistics). If its terms are too many, it is a shorter
    /// mixture that agrees with it to a relative 1e-6.
    OrderStatistic(usize),
    /// The shares of the quasi-comonotonic and the countermonotonic law: [`Dependence::Blend`].
    Blend(f64, f64),
    /// The first N columns, with the chance of each N from zero: [`Law::random_lines`].
    RandomLines(Vec<f64>),
    /// The sum of all the columns, as one column of this name: [`Law::summed`], or likewise a
    /// shorter mixture.
    Summed(String),
}

impl From<Dependence> for Transform {
    fn from(dependence: Dependence) -> Self {
        let [upper, lower] = dependence.shares();
        Self::Blend(upper, lower)
    }
}

impl Transform {
    /// The transformed model, which keeps of the fit's record only its tails. It is an error if
    /// a heavy tail leaves it without a mean.
    pub fn applied_to(&self, file: &ModelFile) -> Result<ModelFile, Error> {
        // The law comes first, because it checks the column that the tails are indexed by.
        let law = self.law(&file.model.law())?;
        let has_mean = |tails: &Tails| tails.total().has_moment(1.0);
        let Some(tails) = self.tails(Tails::of(file)).filter(has_mean) else {
            let tail = Tails::of(file).total();
            return Err(Error::Undefined(format!(
                "the model's tail ({tail}) leaves this transform without a finite mean"
            )));
        };

        let record = (tails.total() != Tail::Exponential).then(|| {
            let mut record = FitRecord::default();
            record.marginal_tail_index = tails.total().index();
            record.tails = tails.columns().to_vec();
            record.tails_apart = tails.are_apart() && tails.columns().len() > 1;
            record
        });
        Ok(ModelFile::new(Model::Derived(law), record))
    }

    /// Whether the result's mean and TVaR are understated, because they rest on where the stored
    /// model cuts a heavy tail. Ask only of a transform that [applies](Self::applied_to).
    #[doc(hidden)]
    pub fn rests_on_the_cut(&self, file: &ModelFile) -> Result<bool, Error> {
        let powers = match self {
            Self::Equilibrium(orders) => orders,
            Self::Esscher(powers, loadings) if loadings.iter().all(|&own| own >= 0.0) => powers,
            _ => return Ok(false),
        };
        let is_biased = powers.iter().any(|&power| power > 0);
        Ok(is_biased && tail::rests_on_the_cut(&file.model.law(), &Tails::of(file), powers)?)
    }

    fn law(&self, law: &Law) -> Result<Law, Error> {
        match self {
            Self::Select(columns) => law.select(columns),
            Self::WithScales(scales) => law.with_scales(scales),
            Self::Scaled(factors) => law.scaled(factors),
            Self::Esscher(powers, loadings) => law.esscher(powers, loadings),
            Self::Given(column, amount) => others_given(law, *column, *amount),
            Self::Residual(thresholds) => law.residual(thresholds),
            Self::Excess(deductibles) => law.excess(deductibles),
            Self::Equilibrium(orders) => equilibrium(law, orders),
            Self::Grouped(groups) => law.grouped(groups),
            Self::MixedDiscrete(outcomes) => law.mixed_discrete(outcomes),
            Self::MixedGamma(alpha) => law.mixed_gamma(*alpha),
            Self::MixedBeta(a, b) => law.mixed_beta(*a, *b),
            Self::Dependence(share) => of_signed_share(*share).applied_to(law),
            Self::Blend(upper, lower) => Dependence::Blend(*upper, *lower).applied_to(law),
            Self::RandomLines(chances) => law.random_lines(chances),
            Self::Summed(name) => summed(law, name),
            Self::OrderStatistic(rank) => order_statistic(law, *rank),
        }
    }

    /// `None` if they leave no law.
    fn tails(&self, tails: Tails) -> Option<Tails> {
        // No wildcard, so that a new transform has to say what it does to the tails.
        Some(match self {
            Self::Esscher(powers, loadings) => tail::tilted(tails, powers, loadings)?,
            // Each order integrates the tail once, which costs as much as one power of x.
            Self::Equilibrium(orders) => tail::size_biased(tails, orders),
            Self::MixedGamma(index) | Self::MixedBeta(index, _) => tail::mixed(&tails, *index),
            Self::Given(column, amount) => {
                let others = others(tails.columns().len(), *column);
                tails.given(*column, *amount).select(&others)
            }
            Self::Select(columns) => tails.select(columns),
            Self::Grouped(groups) => {
                let of_groups = groups.iter().map(|(_, columns)| tails.of_sum(columns));
                tails.with_columns(of_groups.collect())
            }
            Self::OrderStatistic(rank) => {
                Tails::of_columns(vec![tail::of_order_statistic(&tails, *rank)])
            }
            Self::Summed(_) => Tails::of_columns(vec![tails.total()]),
            Self::Dependence(share) => tail::decoupled(&tails, of_signed_share(*share)),
            Self::Blend(upper, lower) => tail::decoupled(&tails, Dependence::Blend(*upper, *lower)),
            Self::RandomLines(chances) => tail::of_random_lines(tails, chances),
            Self::Scaled(factors) => {
                let removed = (0..factors.len()).filter(|&column| factors[column] == 0.0);
                removed.fold(tails, Tails::bounded)
            }
            Self::WithScales(_) | Self::Residual(_) | Self::Excess(_) | Self::MixedDiscrete(_) => {
                tails
            }
        })
    }
}

fn of_signed_share(share: f64) -> Dependence {
    if share < 0.0 {
        Dependence::Countercomonotonic(-share)
    } else {
        Dependence::Comonotonic(share)
    }
}

fn others(width: usize, column: usize) -> Vec<usize> {
    (0..width).filter(|&other| other != column).collect()
}

fn others_given(law: &Law, column: usize, amount: f64) -> Result<Law, Error> {
    let others = others(law.columns().len(), column);
    law.given(column, amount)?.select(&others)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::risk::Risk;
    use crate::testing::pareto_pair;

    fn index_after(steps: &[Transform]) -> Result<Option<f64>, Error> {
        let mut file = pareto_pair(2.5);
        for step in steps {
            file = step.applied_to(&file)?;
        }
        Ok(file.fit.and_then(|fit| fit.tail_index()))
    }

    #[test]
    fn each_transform_moves_the_tail_index_by_its_rule() {
        let cases = [
            (Transform::Scaled(vec![2.0, 3.0]), Some(2.5)),
            (Transform::Scaled(vec![0.0, 0.0]), None),
            (Transform::Given(1, 4.0), Some(5.5)),
            (Transform::Equilibrium(vec![1, 0]), Some(1.5)),
            (Transform::Esscher(vec![0, 1], vec![0.0, 0.0]), Some(1.5)),
            (Transform::Esscher(vec![0, 0], vec![-1.0, 0.0]), Some(2.5)),
            (Transform::Esscher(vec![2, 2], vec![-1.0, -1.0]), None),
            (Transform::MixedGamma(2.0), Some(2.0)),
            (Transform::MixedGamma(9.0), Some(2.5)),
        ];
        for (transform, expected) in cases {
            assert_eq!(index_after(&[transform]), Ok(expected));
        }
    }

    #[test]
    fn a_transform_that_leaves_no_mean_is_refused() {
        let size_biased = Transform::Esscher(vec![1, 1], vec![0.0, 0.0]);
        let loaded = Transform::Esscher(vec![0, 0], vec![1e-30, 0.0]);
        for transform in [size_biased, loaded] {
            let refusal = index_after(&[transform]).unwrap_err().to_string();
            assert!(refusal.contains("without a finite mean"), "{refusal}");
        }
    }

    #[test]
    fn a_known_column_does_not_lighten_an_independent_one() -> Result<(), Error> {
        let steps = [Transform::Dependence(0.0), Transform::Given(0, 4.0)];
        assert_eq!(index_after(&steps)?, Some(2.5));

        let risk = Risk::from_file(&pareto_pair(2.5), false)?
            .with_dependence(Dependence::Independent)?
            .given("A", 4.0)?;
        assert_eq!(risk.tails.total().index(), Some(2.5));
        assert_eq!(risk.loss(None)?.size_biased_premium(2.0)?, f64::INFINITY);
        Ok(())
    }
}
