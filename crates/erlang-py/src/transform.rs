//! A transform as data, so that a transformed model pickles as its source and its steps.

use erlang_core::{Error, FitRecord, Law, Model, ModelFile};
use erlang_risk::Dependence;
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Transform {
    Select(Vec<usize>),
    WithScales(Vec<f64>),
    Scaled(Vec<f64>),
    Esscher(Vec<u32>, Vec<f64>),
    Given(usize, f64),
    Residual(Vec<Option<f64>>),
    Excess(Vec<f64>),
    Equilibrium(Vec<u32>),
    Grouped(Vec<(String, Vec<usize>)>),
    MixedDiscrete(Vec<(f64, f64)>),
    MixedGamma(f64),
    MixedBeta(f64, f64),
    /// The share of the quasi-comonotonic law, or if negative of the countermonotonic one.
    Dependence(f64),
    OrderStatistic(usize),
}

impl Transform {
    fn law(&self, law: &Law) -> Result<Law, Error> {
        match self {
            Self::Select(columns) => law.select(columns),
            Self::WithScales(scales) => law.with_scales(scales),
            Self::Scaled(factors) => law.scaled(factors),
            Self::Esscher(powers, loadings) => law.esscher(powers, loadings),
            Self::Given(column, amount) => law.given(*column, *amount)?.select(
                &(0..law.columns().len())
                    .filter(|j| j != column)
                    .collect::<Vec<_>>(),
            ),
            Self::Residual(thresholds) => law.residual(thresholds),
            Self::Excess(deductibles) => law.excess(deductibles),
            Self::Equilibrium(orders) => law.equilibrium(orders),
            Self::Grouped(groups) => law.grouped(groups),
            Self::MixedDiscrete(outcomes) => law.mixed_discrete(outcomes),
            Self::MixedGamma(alpha) => law.mixed_gamma(*alpha),
            Self::MixedBeta(a, b) => law.mixed_beta(*a, *b),
            Self::Dependence(share @ ..0.0) => {
                Dependence::Countercomonotonic(-share).applied_to(law)
            }
            Self::Dependence(share) => Dependence::Comonotonic(*share).applied_to(law),
            Self::OrderStatistic(rank) => {
                let in_range = (1..=law.columns().len()).contains(rank);
                Error::require(
                    in_range,
                    "the rank",
                    *rank as f64,
                    "from one to the number of columns",
                )?;
                Ok(erlang_risk::order_statistics(law)?
                    .swap_remove(rank - 1)
                    .into())
            }
        }
    }

    fn tail_index(&self, fit: Option<&FitRecord>) -> Result<Option<f64>, Error> {
        let index = fit.and_then(FitRecord::tail_index);
        let lowered = |by: &[u32]| {
            index.map(|alpha| alpha - by.iter().map(|&power| f64::from(power)).sum::<f64>())
        };
        let index = match self {
            Self::Esscher(_, loadings) if loadings.iter().all(|loading| *loading < 0.0) => None,
            Self::Esscher(_, loadings) if loadings.iter().any(|loading| *loading > 0.0) => {
                index.map(|_| 0.0)
            }
            Self::Esscher(powers, _) | Self::Equilibrium(powers) => lowered(powers),
            Self::MixedGamma(alpha) | Self::MixedBeta(alpha, _) => {
                Some(index.map_or(*alpha, |own| own.min(*alpha)))
            }
            Self::Given(column, amount) if *amount > 0.0 => {
                let components = fit.iter().flat_map(|fit| &fit.fitted_components);
                components
                    .filter_map(|c| Some(c.tail_index? + f64::from(c.base.shapes[*column])))
                    .reduce(f64::min)
                    .or(index)
            }
            _ => index,
        };
        let refusal = || {
            Error::Undefined(
                "the model's Pareto tail leaves this transform without a finite mean".into(),
            )
        };
        if index.is_some_and(|alpha| alpha <= 1.0) {
            Err(refusal())
        } else {
            Ok(index)
        }
    }

    /// The transformed model, which keeps of the fit's record only its tail index.
    pub fn applied_to(&self, file: &ModelFile, law: &Law) -> Result<ModelFile, Error> {
        let (law, mut record) = (self.law(law)?, FitRecord::default());
        record.marginal_tail_index = self.tail_index(file.fit.as_ref())?;
        Ok(ModelFile::new(
            Model::Derived(law),
            record.marginal_tail_index.is_some().then_some(record),
        ))
    }
}
