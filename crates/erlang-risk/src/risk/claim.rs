//! One claim as it is priced: a law, a fixed part in each column, and the lines that group the
//! columns.
//!
//! Conditioning on X = x or on X > x leaves a law for X − x (Willmot and Woo 2015, sections 2.3
//! and 2.5). Prices are of the full amount, so x is kept beside that law as the column's shift.

use super::floor::Condition;
use super::lineage::{Lineage, Step};
use super::lines::ColumnGroup;
use crate::dependence::Dependence;
use crate::input::require_amount;
use crate::tail::{decoupled, of_random_lines};
use erlang_core::names::model_column;
use erlang_core::{Error, Law, ModelFile, Tails};

/// A claim whose columns are each a fixed amount plus a random one. Conditioning makes the fixed
/// amounts.
#[derive(Debug, Clone, PartialEq)]
pub struct Risk {
    /// The law of the random parts.
    pub(crate) law: Law,
    /// The fixed part of each column.
    pub(crate) shifts: Vec<f64>,
    /// The most that each column counts for, fixed part included; infinite if it has no cap.
    pub(crate) caps: Vec<f64>,
    pub(crate) lines: Vec<ColumnGroup>,
    /// If present, `law` is ground-up, and the claim is one that reaches this floor.
    pub(crate) floor: Option<Condition>,
    /// The tail of each column.
    pub(crate) tails: Tails,
    pub(super) lineage: Lineage,
}

impl Risk {
    /// A claim with this law, and a line for each column.
    pub fn new(law: Law) -> Self {
        let width = law.columns().len();
        let own_line = |(column, name): (usize, &String)| ColumnGroup::new(name, vec![column]);
        Self {
            shifts: vec![0.0; width],
            caps: vec![f64::INFINITY; width],
            lines: law.columns().iter().enumerate().map(own_line).collect(),
            floor: None,
            tails: Tails::of_index(None, width),
            lineage: Lineage::default(),
            law,
        }
    }

    /// A claim under a saved model: given that it exceeds any fixed deductible of the fit, on a
    /// column or a sum, unless `ground_up`.
    pub fn from_file(file: &ModelFile, ground_up: bool) -> Result<Self, Error> {
        let mut risk = Self::new(file.model.law());
        risk.tails = Tails::of(file);
        risk.lineage = Lineage::new(&risk, file);

        let Some(fit) = file.fit.as_ref().filter(|_| !ground_up) else {
            return Ok(risk);
        };
        if let Some(floor) = fit.fixed_floor(file.model.columns()) {
            // A floor that no claim reaches is refused here, so that no figure has to.
            risk.law.chance_of(&floor)?;
            return Ok(risk.above_floor(floor));
        }
        for truncation in &fit.truncation {
            if !truncation.per_row && truncation.below > 0.0 {
                risk = risk.above(&truncation.column, truncation.below)?;
            }
        }
        Ok(risk)
    }

    /// The names of the lines.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.lines.iter().map(|line| line.name.as_str())
    }

    /// The fixed part of the whole claim.
    pub(crate) fn total_shift(&self) -> f64 {
        self.shifts.iter().sum()
    }

    pub(crate) fn column(&self, name: &str) -> Result<usize, Error> {
        // Within a portfolio only the sum of the columns has a meaning.
        let is_ungrouped = self.lines().eq(self.law.columns()) && !self.has_schedules();
        if !is_ungrouped {
            return Err(Error::Undefined(
                "condition and scale the columns before grouping them into portfolios".into(),
            ));
        }
        model_column(self.law.columns(), name)
    }

    /// Given that a column equals `amount`.
    pub fn given(mut self, column: &str, amount: f64) -> Result<Self, Error> {
        let place = self.column(column)?;
        Error::require(
            amount >= self.shifts[place],
            column,
            amount,
            "zero or more, and not below its deductible",
        )?;

        self.law = self.law.given(place, amount - self.shifts[place])?;
        self.shifts[place] = amount;
        self.tails = self.tails.given(place, amount);
        // A nil amount may rule out every claim in which some other column is positive.
        let vanished = (0..self.shifts.len()).filter(|&other| self.law.is_always_nil(other));
        self.tails = vanished.fold(self.tails, Tails::bounded);
        Ok(self
            .without_idle_floor()
            .after(Step::Given(column.into(), amount)))
    }

    /// Given that a column exceeds `amount`.
    pub fn above(mut self, column: &str, amount: f64) -> Result<Self, Error> {
        let place = self.column(column)?;
        Error::require(
            amount >= 0.0,
            format_args!("the threshold of {column}"),
            amount,
            "zero or more",
        )?;
        if amount < self.shifts[place] {
            // The fixed part alone exceeds it, so the condition always holds.
            return Ok(self);
        }

        let mut thresholds = vec![None; self.shifts.len()];
        thresholds[place] = Some(amount - self.shifts[place]);
        self.law = self.law.residual(&thresholds)?;
        self.shifts[place] = amount;
        Ok(self
            .without_idle_floor()
            .after(Step::Above(column.into(), amount)))
    }

    /// With a column multiplied by `factor`.
    pub fn scaled(mut self, column: &str, factor: f64) -> Result<Self, Error> {
        let place = self.column(column)?;
        let mut factors = vec![1.0; self.shifts.len()];
        factors[place] = factor;

        self.law = self.law.scaled(&factors)?;
        self.shifts[place] *= factor;
        if let Some(condition) = &mut self.floor {
            condition.scale(place, factor)?;
        }
        if factor == 0.0 {
            self.tails = self.tails.bounded(place);
        }
        Ok(self.after(Step::Scaled(column.into(), factor)))
    }

    /// With the same marginals and another dependence. An improper lower bound is an error.
    pub fn with_dependence(mut self, dependence: Dependence) -> Result<Self, Error> {
        if self.floor.is_some() {
            let why = "another dependence would change which claims reach the truncation point of \
                       their sum; price them ground-up";
            return Err(Error::Undefined(why.into()));
        }
        self.law = dependence.applied_to(&self.law)?;
        self.tails = decoupled(&self.tails, dependence);
        Ok(self.after(Step::Dependence(dependence)))
    }

    /// With only the first N columns, for an independent N that is 0, 1, … with these `chances`.
    /// Conditions must come later.
    pub fn with_random_lines(mut self, chances: &[f64]) -> Result<Self, Error> {
        if self.floor.is_some() || self.total_shift() > 0.0 {
            let why = "a random number of lines leaves some out, so it does not go with the \
                       condition that they exceed a deductible; price them ground-up";
            return Err(Error::Undefined(why.into()));
        }
        self.law = self.law.random_lines(chances)?;
        self.tails = of_random_lines(self.tails, chances);
        Ok(self.after(Step::RandomLines(chances.to_vec())))
    }

    /// With a column counted only up to `cap`. Conditions and factors must come first.
    pub(crate) fn capped(mut self, column: &str, cap: f64) -> Result<Self, Error> {
        let place = self.column(column)?;
        require_amount("a cap", cap)?;
        self.caps[place] = self.caps[place].min(cap);
        self.tails = self.tails.bounded(place);
        Ok(self.after(Step::Capped(column.into(), cap)))
    }

    /// The mean of each column, without caps.
    pub(crate) fn column_means(&self) -> Vec<f64> {
        let random_parts = self.law.mean().into_iter();
        random_parts
            .zip(&self.shifts)
            .map(|(mean, shift)| mean + shift)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, erlangs};

    fn mean(risk: &Risk) -> f64 {
        risk.total_shift() + risk.law.mean().sum()
    }

    #[test]
    fn an_exponential_above_a_threshold_forgets_its_past() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[1], &[2.0])).above("A", 5.0)?;
        assert_close(mean(&risk), 7.0, 1e-12);
        assert_close(mean(&risk.clone().above("A", 3.0)?), 7.0, 1e-12);
        assert_close(mean(&risk.scaled("A", 3.0)?), 21.0, 1e-12);
        Ok(())
    }
}
