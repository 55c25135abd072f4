//! Transforms of a law that give another law (Willmot and Woo 2015, section 2).

use super::operations::Scaled;
use super::series::{length_on, smallest_scale};
use super::{Factor, Law, Product};
use crate::Error;
use crate::special::LogSum;

/// The most Erlang terms in a transformed law, which then takes 160 MB.
const MOST_TERMS: f64 = 1e7;

pub(super) fn require_room(terms: f64, why: &str) -> Result<(), Error> {
    let refusal = || {
        Error::BeyondLimits(format!(
            "{why} needs {terms:.1e} terms (the limit is {MOST_TERMS:.0e})"
        ))
    };
    if terms <= MOST_TERMS {
        Ok(())
    } else {
        Err(refusal())
    }
}

pub(super) fn require_amount(place: &str, amount: f64) -> Result<(), Error> {
    Error::require(
        (0.0..=1e150).contains(&amount),
        place,
        amount,
        "zero or more, and finite",
    )
}

impl Law {
    fn mapped(&self, map: impl Fn(usize, &Factor) -> Result<Factor, Error>) -> Result<Self, Error> {
        let product = |product: &Product| {
            let factors = product
                .factors
                .iter()
                .enumerate()
                .map(|(j, factor)| map(j, factor));
            Ok(Product {
                weight: product.weight,
                factors: factors.collect::<Result<_, Error>>()?,
            })
        };
        Ok(Self::from_products(
            self.columns.clone(),
            self.products
                .iter()
                .map(product)
                .collect::<Result<_, Error>>()?,
        ))
    }

    /// Maps each factor and rescales the result to mass one. `empty` says why there may be no mass.
    fn renormalised(
        &self,
        empty: &str,
        map: impl Fn(usize, &Factor) -> Result<Scaled, Error>,
    ) -> Result<Self, Error> {
        let (mut products, mut mass) = (Vec::new(), LogSum::default());
        for Product { weight, factors } in &self.products {
            let (mut ln_size, mut mapped) = (weight.abs().ln(), Vec::new());
            for (j, factor) in factors.iter().enumerate() {
                let Scaled {
                    ln_size: own,
                    factor,
                } = map(j, factor)?;
                let size = factor.size();
                ln_size += own + size.ln();
                mapped.push(factor.weighted(1.0 / size));
            }
            if ln_size > f64::NEG_INFINITY {
                mass.add(
                    weight.signum() * mapped.iter().map(Factor::mass).product::<f64>(),
                    ln_size,
                );
                products.push((
                    ln_size,
                    Product {
                        weight: weight.signum(),
                        factors: mapped,
                    },
                ));
            }
        }
        if !mass.ln().is_finite() {
            return Err(Error::Undefined(empty.into()));
        }
        products
            .iter_mut()
            .for_each(|(ln_size, product)| product.weight *= (*ln_size - mass.ln()).exp());
        Ok(Self::from_products(
            self.columns.clone(),
            products.into_iter().map(|entry| entry.1).collect(),
        ))
    }

    /// The same law with one scale in each column, none above that column's smallest (Proposition 1).
    pub fn with_scales(&self, scales: &[f64]) -> Result<Self, Error> {
        Error::require_length("the list of scales", scales.len(), self.columns.len())?;
        for (&scale, smallest) in scales.iter().zip(self.smallest_scales()) {
            Error::require(
                scale > 0.0 && scale <= smallest,
                "a scale",
                scale,
                "positive and at most the smallest",
            )?;
        }
        let length = |product: &Product| -> f64 {
            product
                .factors
                .iter()
                .zip(scales)
                .map(|(f, &scale)| length_on(std::slice::from_ref(f), scale))
                .sum()
        };
        require_room(self.products.iter().map(length).sum(), "a common rate")?;
        self.mapped(|j, factor| Factor::convolved(std::slice::from_ref(factor), Some(scales[j])))
    }

    /// The smallest scale in each column; infinite in a column that is always zero.
    pub fn smallest_scales(&self) -> Vec<f64> {
        let of = |j: usize| {
            self.products
                .iter()
                .filter_map(move |p| p.factors[j].terms.first())
                .map(|term| term.scale)
        };
        (0..self.columns.len())
            .map(|j| of(j).fold(f64::INFINITY, f64::min))
            .collect()
    }

    /// Each column multiplied by its factor: inflation, or a quota share. Zero removes a line.
    pub fn scaled(&self, factors: &[f64]) -> Result<Self, Error> {
        Error::require_length("the list of factors", factors.len(), self.columns.len())?;
        let in_range = |by: f64| by == 0.0 || (1e-12..=1e12).contains(&by);
        factors.iter().try_for_each(|&by| {
            Error::require(in_range(by), "a factor", by, "zero, or 1e-12 to 1e12")
        })?;
        self.mapped(|j, f| {
            Ok(if factors[j] == 0.0 {
                Factor::zero().weighted(f.mass())
            } else {
                f.stretched(factors[j])
            })
        })
    }

    /// The generalised Esscher transform: density ∝ Π x^power · e^(loading·x) · f (equation 13, with
    /// loading = −μ). Zero loadings give the size-biased law.
    pub fn esscher(&self, powers: &[u32], loadings: &[f64]) -> Result<Self, Error> {
        Error::require_length("the list of powers", powers.len(), self.columns.len())?;
        Error::require_length("the list of loadings", loadings.len(), self.columns.len())?;
        powers.iter().try_for_each(|&power| {
            Error::require(power <= 1000, "a power", power.into(), "at most 1,000")
        })?;
        loadings.iter().try_for_each(|&loading| {
            Error::require(loading.is_finite(), "a loading", loading, "finite")
        })?;
        self.renormalised(
            "the columns that are size-biased are never positive together",
            |j, factor| {
                if loadings[j] * factor.largest_scale() >= 1.0 {
                    let (name, loading) = (&self.columns[j], loadings[j]);
                    return Err(Error::Undefined(format!(
                        "E[exp({loading}·{name})] is infinite; choose a smaller loading"
                    )));
                }
                Ok(factor.tilted(powers[j], loadings[j]))
            },
        )
    }

    /// The law given that `column` equals `amount` (section 2.3). That column becomes zero.
    pub fn given(&self, column: usize, amount: f64) -> Result<Self, Error> {
        self.check_column(column)?;
        require_amount("the given amount", amount)?;
        let on_mass = amount == 0.0
            && self
                .products
                .iter()
                .any(|product| product.factors[column].nil != 0.0);
        let empty = format!(
            "{} is never {amount} under this model; give another amount",
            self.columns[column]
        );
        self.renormalised(&empty, |j, factor| {
            if j != column {
                return Ok(Scaled::plain(factor.clone()));
            }
            let (sign, ln_size) = if on_mass {
                factor.cdf_sum(0.0)
            } else {
                factor.density_sum(amount)
            }
            .signed_ln();
            Ok(Scaled {
                ln_size,
                factor: Factor::zero().weighted(sign),
            })
        })
    }

    /// The law of X − threshold, given that each column that has a threshold exceeds it (section 2.5).
    /// Its mean is the mean residual.
    pub fn residual(&self, thresholds: &[Option<f64>]) -> Result<Self, Error> {
        Error::require_length(
            "the list of thresholds",
            thresholds.len(),
            self.columns.len(),
        )?;
        thresholds
            .iter()
            .flatten()
            .try_for_each(|&threshold| require_amount("a threshold", threshold))?;
        self.renormalised(
            "no claim exceeds these thresholds under this model; lower them",
            |j, factor| {
                Ok(thresholds[j].map_or_else(
                    || Scaled::plain(factor.clone()),
                    |threshold| factor.beyond(threshold),
                ))
            },
        )
    }

    /// The law of the amounts above the lower ends of `windows`, measured from there.
    #[doc(hidden)]
    pub fn above_deductibles(&self, windows: &[crate::Window]) -> Result<Self, Error> {
        let deductible = |window: &crate::Window| (window.low > 0.0).then_some(window.low);
        let thresholds: Vec<Option<f64>> = windows.iter().map(deductible).collect();
        if thresholds.iter().all(Option::is_none) {
            return Ok(self.clone());
        }
        self.residual(&thresholds)
    }

    /// The law of (X − deductible)₊ in each column.
    pub fn excess(&self, deductibles: &[f64]) -> Result<Self, Error> {
        Error::require_length(
            "the list of deductibles",
            deductibles.len(),
            self.columns.len(),
        )?;
        deductibles
            .iter()
            .try_for_each(|&deductible| require_amount("a deductible", deductible))?;
        self.mapped(|j, factor| Ok(factor.excess(deductibles[j])))
    }

    /// The equilibrium law of the given order in each column (section 2.4). With every order one,
    /// its density is the joint survival function over E\[ΠX\].
    pub fn equilibrium(&self, orders: &[u32]) -> Result<Self, Error> {
        Error::require_length("the list of orders", orders.len(), self.columns.len())?;
        orders.iter().try_for_each(|&order| {
            Error::require(order <= 1000, "an order", order.into(), "at most 1,000")
        })?;
        let phases = self
            .products
            .iter()
            .flat_map(|p| &p.factors)
            .filter_map(|f| f.terms.last());
        require_room(
            phases.map(|term| f64::from(term.shape)).sum(),
            "the equilibrium law",
        )?;
        self.renormalised(
            "these columns are never positive together, so there is no equilibrium law",
            |j, factor| {
                (0..orders[j]).try_fold(Scaled::plain(factor.clone()), |so_far, _| {
                    let tail = so_far.factor.integrated_tail()?;
                    Ok(Scaled {
                        ln_size: so_far.ln_size + tail.size().ln(),
                        factor: tail.weighted(1.0 / tail.size()),
                    })
                })
            },
        )
    }

    /// The joint law of the sums over named groups of columns. No column may be in two groups.
    pub fn grouped(&self, groups: &[(String, Vec<usize>)]) -> Result<Self, Error> {
        let members: Vec<usize> = groups.iter().flat_map(|group| group.1.clone()).collect();
        let names: Vec<String> = groups.iter().map(|group| group.0.clone()).collect();
        crate::model::check_columns(&names)?;
        let chosen = self.select(&members)?;
        let split = |product: &Product| -> Vec<Vec<Factor>> {
            let mut factors = product.factors.iter().cloned();
            groups
                .iter()
                .map(|group| factors.by_ref().take(group.1.len()).collect())
                .collect()
        };
        let parts: Vec<_> = chosen.products.iter().map(split).collect();
        let sums = parts.iter().flatten().filter(|factors| factors.len() > 1);
        require_room(
            sums.map(|factors| length_on(factors, smallest_scale(factors)))
                .sum(),
            "summing these groups",
        )?;
        let sum = |factors: &Vec<Factor>| match &factors[..] {
            [only] => Ok(only.clone()),
            _ => Factor::convolved(factors, None),
        };
        let product = |(product, parts): (&Product, &Vec<Vec<Factor>>)| {
            Ok(Product {
                weight: product.weight,
                factors: parts.iter().map(sum).collect::<Result<_, Error>>()?,
            })
        };
        Ok(Self::from_products(
            names,
            chosen
                .products
                .iter()
                .zip(&parts)
                .map(product)
                .collect::<Result<_, Error>>()?,
        ))
    }
}
