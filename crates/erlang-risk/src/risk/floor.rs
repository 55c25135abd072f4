//! A claim that counts only if a sum of its columns reaches a floor.
//!
//! No sum of products has that law. So the claim keeps its ground-up law with the floor beside it,
//! and also keeps any of the floor's columns that no line pays.

use super::claim::Risk;
use super::lineage::Step;
use erlang_core::{Error, Floor, FloorSampler, Law};
use ndarray::{Array1, Array2};

/// The fit's floor, on columns that may have been scaled since.
#[derive(Debug, Clone, PartialEq)]
pub struct Condition {
    floor: Floor,
    /// What each of the floor's columns has been multiplied by.
    units: Vec<f64>,
}

impl Condition {
    pub fn columns(&self) -> &[usize] {
        &self.floor.columns
    }

    /// The floor in today's money, unless its columns were scaled unequally.
    pub fn in_money(&self) -> Option<Floor> {
        let unit = self.units[0];
        self.units.iter().all(|&own| own == unit).then(|| Floor {
            columns: self.floor.columns.clone(),
            bound: unit * self.floor.bound,
        })
    }

    pub(super) fn scale(&mut self, column: usize, factor: f64) -> Result<(), Error> {
        let Some(part) = self.columns().iter().position(|&own| own == column) else {
            return Ok(());
        };
        let what = "the factor of a column whose sum was truncated";
        Error::require(
            factor > 0.0,
            what,
            factor,
            "positive, unless it is priced ground-up",
        )?;
        self.units[part] *= factor;
        Ok(())
    }

    /// The same among the `kept` columns, which must include its own.
    pub(super) fn among(&self, kept: &[usize]) -> Self {
        let place = |column: &usize| kept.iter().position(|own| own == column);
        let mut renumbered = self.clone();
        renumbered.floor.columns = self.columns().iter().filter_map(place).collect();
        renumbered
    }
}

/// A claim's random parts in the units of the fit, and what they must still reach.
pub struct AsFitted {
    pub law: Law,
    pub floor: Floor,
    /// What each column must be multiplied by.
    units: Vec<f64>,
}

impl Risk {
    /// Given that the sum of some columns reaches a bound. This must come before any other step.
    pub(super) fn above_floor(mut self, floor: Floor) -> Self {
        self.floor = Some(Condition {
            floor: floor.clone(),
            units: vec![1.0; floor.columns.len()],
        });
        self.after(Step::Floor(floor))
    }

    /// What the fixed parts leave of the floor, in the units of the fit.
    fn floor_left(&self, condition: &Condition) -> f64 {
        let parts = condition.columns().iter().zip(&condition.units);
        let fixed: f64 = parts
            .map(|(&column, unit)| self.shifts[column] / unit)
            .sum();
        condition.floor.bound - fixed
    }

    /// Without its floor, if the fixed parts alone reach that.
    pub(super) fn without_idle_floor(mut self) -> Self {
        if self
            .floor
            .as_ref()
            .is_some_and(|own| self.floor_left(own) <= 0.0)
        {
            self.floor = None;
        }
        self
    }

    pub(crate) fn as_fitted(&self, condition: &Condition) -> Result<AsFitted, Error> {
        let mut units = vec![1.0; self.shifts.len()];
        for (&column, &unit) in condition.columns().iter().zip(&condition.units) {
            units[column] = unit;
        }
        let inverses: Vec<f64> = units.iter().map(|unit| 1.0 / unit).collect();
        Ok(AsFitted {
            law: self.law.scaled(&inverses)?,
            floor: Floor {
                columns: condition.columns().to_vec(),
                bound: self.floor_left(condition),
            },
            units,
        })
    }

    /// The mass of the law on the claims that count; one if there is no floor.
    pub(crate) fn visible(&self) -> Result<f64, Error> {
        let Some(condition) = &self.floor else {
            return Ok(1.0);
        };
        let AsFitted { law, floor, .. } = self.as_fitted(condition)?;
        law.chance_of(&floor)
    }

    /// E\[Π X^order\] over the claims that reach the floor, fixed parts included.
    pub(crate) fn moment_above_floor(
        &self,
        condition: &Condition,
        orders: &[u32],
    ) -> Result<f64, Error> {
        let AsFitted {
            mut law,
            floor,
            units,
        } = self.as_fitted(condition)?;
        let visible = law.chance_of(&floor)?;
        let mut unit = 1.0;
        for (column, &order) in orders.iter().enumerate() {
            law = law.times_power(column, self.shifts[column] / units[column], order);
            unit *= units[column].powi(order as i32);
        }
        Ok(unit * law.mass_above(&floor)? / visible)
    }

    /// The same lines on all claims, seen or not.
    pub(crate) fn ground_up(&self) -> Result<Self, Error> {
        let mut all = self.clone();
        all.floor = None;
        all.with_lines(&self.lines)
    }

    /// The columns that some line pays.
    pub(crate) fn paid_columns(&self) -> Vec<usize> {
        let columns = self.lines.iter().flat_map(|line| &line.columns);
        columns.copied().collect()
    }

    /// The amount from which the sum of the paid columns has its ground-up tail, over the chance of
    /// the floor. It is zero without a floor, and infinite if there is no such amount.
    pub(crate) fn clear_of_floor(&self) -> f64 {
        let Some(condition) = &self.floor else {
            return 0.0;
        };
        let is_summed = |column: &usize| condition.columns().contains(column);
        let floor = condition
            .in_money()
            .filter(|_| self.paid_columns().iter().all(is_summed));
        floor.map_or(f64::INFINITY, |floor| floor.bound)
    }

    /// The random parts of `rows` claims that reach the floor.
    pub(super) fn sample_above_floor(
        &self,
        condition: &Condition,
        rows: usize,
        seed: u64,
    ) -> Result<Array2<f64>, Error> {
        let AsFitted { law, floor, units } = self.as_fitted(condition)?;
        Ok(FloorSampler::new(&law, floor)?.sample(rows, seed)? * Array1::from(units))
    }
}
