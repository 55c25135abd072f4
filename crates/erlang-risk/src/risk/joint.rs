//! The joint moments of a claim's lines, under a power, a loading or a threshold in each.
//!
//! They are taken of the ground-up law with the claim's conditions as part of the weighting, since
//! a fractional power of a fixed part plus a random one has no closed form.

use super::claim::Risk;
use super::lineage::Step;
use crate::tail::has_exponential_moment;
use erlang_core::names::model_column;
use erlang_core::special::LogSum;
use erlang_core::{Error, FittedComponent, Known, Law, ModelFile, Tail, Tails, Weighting};

/// A fit's exact tail is followed to a density of e^(−100), which is nothing beside this chance.
const RAREST: f64 = 1e-35;

/// The moments of a claim whose lines are its columns.
#[derive(Debug, Clone)]
pub struct JointMoments {
    law: Law,
    tails: Tails,
    /// The fit's own components, if they give heavy tails exactly.
    fitted: Option<Vec<FittedComponent>>,
    /// The claim's conditions, in the units of `law`.
    known: Vec<Option<Known>>,
    /// What each column has been multiplied by.
    units: Vec<f64>,
}

impl Risk {
    /// The joint moments of this claim, which must have come from `file`, and have had any factors
    /// applied after its conditions.
    #[doc(hidden)]
    pub fn joint_moments(&self, file: &ModelFile) -> Result<JointMoments, Error> {
        let width = file.model.columns().len();
        let fit = file.fit.as_ref().filter(|_| self.knows_exact_tail());
        let mut moments = JointMoments {
            law: file.model.law(),
            tails: self.tails.clone(),
            fitted: fit.map(|fit| fit.fitted_components.clone()),
            known: vec![None; width],
            units: vec![1.0; width],
        };
        for step in self.lineage.steps() {
            moments.follow(step)?;
        }
        Ok(moments)
    }
}

impl JointMoments {
    fn follow(&mut self, step: &Step) -> Result<(), Error> {
        let refusal = |why: &str| Err(Error::Undefined(format!("the joint premiums {why}")));
        let place = |name| model_column(self.law.columns(), name);
        match step {
            Step::Scaled(name, factor) => self.units[place(name)?] *= factor,
            Step::Given(name, amount) => self.known[place(name)?] = Some(Known::Equals(*amount)),
            Step::Above(name, amount) => self.known[place(name)?] = Some(Known::Exceeds(*amount)),
            Step::Dependence(_) if self.known.iter().any(Option::is_some) => {
                return refusal("take another dependence only ground-up; price the claims so");
            }
            Step::Dependence(dependence) => {
                self.law = dependence.applied_to(&self.law)?;
                self.fitted = None;
            }
            Step::RandomLines(chances) => {
                self.law = self.law.random_lines(chances)?;
                if let Some(components) = &mut self.fitted {
                    *components = with_random_lines(components, chances);
                }
            }
            Step::Floor(_) => {
                return refusal("have no form above a truncation point on a sum; price ground-up");
            }
            Step::Capped(..) | Step::Lines(_) => {
                return refusal("are of whole lines; leave out the caps and the portfolios");
            }
        }
        Ok(())
    }

    /// Whether a tail is heavy, and known only as far as the stored model follows it.
    pub fn rests_on_stored_tail(&self) -> bool {
        self.fitted.is_none() && self.tails.total() != Tail::Exponential
    }

    /// Whether the moments come from the fit's own components, and not from the stored ones.
    pub fn uses_exact_tail(&self) -> bool {
        self.fitted.is_some()
    }

    /// Whether a line can take only one amount.
    pub(crate) fn is_fixed(&self, column: usize) -> bool {
        self.units[column] == 0.0
            || self.law.is_always_nil(column)
            || matches!(self.known[column], Some(Known::Equals(_)))
    }

    /// Whether E\[exp(loading·X)\] is finite in a line.
    pub(crate) fn allows_loading(&self, column: usize, loading: f64) -> bool {
        let loading = loading * self.units[column];
        let mut products = self.law.products().iter();
        has_exponential_moment(self.tails.columns()[column], loading)
            && products.all(|own| own.factors[column].laplace(-loading).is_finite())
    }

    /// The probability that each line with a threshold exceeds it.
    pub(crate) fn chance_of(&self, weightings: &[Weighting]) -> Result<f64, Error> {
        let none = [vec![0; weightings.len()]];
        let unweighted = vec![Weighting::default(); weightings.len()];
        let ln_chance =
            self.ln_moments(weightings, &none)[0] - self.ln_moments(&unweighted, &none)[0];
        if self.uses_exact_tail() && ln_chance.is_finite() && ln_chance < RAREST.ln() {
            let why = format!("these thresholds have a chance below {RAREST:e}; lower them");
            return Err(Error::BeyondLimits(why));
        }
        Ok(ln_chance.exp())
    }

    /// E\[Π X^order\] for each list of `orders`, under the law that `weightings` make of the claim.
    /// Their only conditions are thresholds, on lines that are not fixed.
    ///
    /// A moment is NaN if it is finite but too large for a number. `None` if the weighting has no
    /// finite mean, and an error if it leaves no claim.
    pub fn under(
        &self,
        weightings: &[Weighting],
        orders: &[Vec<u32>],
    ) -> Result<Option<Vec<f64>>, Error> {
        let with_mass = [&[vec![0; weightings.len()]], orders].concat();
        let ln_moments = self.ln_moments(weightings, &with_mass);
        let ln_mass = ln_moments[0];
        if ln_mass == f64::INFINITY {
            return Ok(None);
        } else if !ln_mass.is_finite() {
            let why = "under this model no claim has all of these lines positive, and above any \
                       thresholds; name fewer lines, or lower the thresholds";
            return Err(Error::Undefined(why.into()));
        }

        let moment = |ln_moment: &f64| match (ln_moment - ln_mass).exp() {
            f64::INFINITY if ln_moment.is_finite() => f64::NAN,
            value => value,
        };
        Ok(Some(ln_moments[1..].iter().map(moment).collect()))
    }

    /// The same in logs, before they are divided by the weighting's mass.
    fn ln_moments(&self, weightings: &[Weighting], orders: &[Vec<u32>]) -> Vec<f64> {
        let of_column = |(column, own): (usize, &Weighting)| self.in_model_units(column, own);
        let weightings: Vec<Weighting> = weightings.iter().enumerate().map(of_column).collect();
        let mut ln_moments = match &self.fitted {
            Some(components) => of_fit(components, &weightings, orders),
            None => self.of_stored(&weightings, orders),
        };

        for (ln_moment, orders) in ln_moments.iter_mut().zip(orders) {
            let ln_unit = self.ln_unit(orders);
            // A line that was removed makes the moment zero, whatever its tail was.
            *ln_moment = match ln_unit {
                f64::NEG_INFINITY => ln_unit,
                _ => *ln_moment + ln_unit,
            };
        }
        ln_moments
    }

    /// The log of what the factors multiply the moment of these `orders` by.
    fn ln_unit(&self, orders: &[u32]) -> f64 {
        let of_line = |(&order, unit): (&u32, &f64)| match order {
            0 => 0.0,
            _ => f64::from(order) * unit.ln(),
        };
        orders.iter().zip(&self.units).map(of_line).sum()
    }

    fn in_model_units(&self, column: usize, weighting: &Weighting) -> Weighting {
        let unit = self.units[column];
        let known = match (self.known[column], weighting.known) {
            (Some(Known::Exceeds(least)), Some(Known::Exceeds(threshold))) => {
                Some(Known::Exceeds(least.max(threshold / unit)))
            }
            (None, Some(Known::Exceeds(threshold))) => Some(Known::Exceeds(threshold / unit)),
            (own, _) => own,
        };
        Weighting {
            power: weighting.power,
            loading: weighting.loading * unit,
            known,
        }
    }

    fn of_stored(&self, weightings: &[Weighting], orders: &[Vec<u32>]) -> Vec<f64> {
        let mut ln_moments = self.law.ln_weighted_moments(weightings, orders);
        for (ln_moment, orders) in ln_moments.iter_mut().zip(orders) {
            if ln_moment.is_finite() && !self.tails.has_weighted_moment(weightings, orders) {
                *ln_moment = f64::INFINITY;
            }
        }
        ln_moments
    }
}

/// Each of `components` once for each number of lines, with the later lines nil.
fn with_random_lines(components: &[FittedComponent], chances: &[f64]) -> Vec<FittedComponent> {
    let mut thinned = Vec::new();
    for count in (0..chances.len()).filter(|&count| chances[count] > 0.0) {
        for mut component in components.iter().cloned() {
            let base = &mut component.base;
            base.weight *= chances[count];
            base.nil.resize(base.shapes.len(), 0.0);
            base.nil[count..].fill(1.0);
            thinned.push(component);
        }
    }
    thinned
}

fn of_fit(
    components: &[FittedComponent],
    weightings: &[Weighting],
    orders: &[Vec<u32>],
) -> Vec<f64> {
    let of_component = |own: &FittedComponent| own.ln_weighted_moments(weightings, orders);
    let parts: Vec<Vec<f64>> = components.iter().map(of_component).collect();

    let ln_total = |place: usize| {
        if parts.iter().any(|part| part[place] == f64::INFINITY) {
            return f64::INFINITY;
        }
        let mut sum = LogSum::default();
        parts.iter().for_each(|part| sum.add(1.0, part[place]));
        sum.ln()
    };
    (0..orders.len()).map(ln_total).collect()
}
