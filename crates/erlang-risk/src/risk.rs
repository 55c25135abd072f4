//! One claim as it is priced: a law, a fixed part in each column, and the lines that group the
//! columns.
//!
//! Conditioning on X = x or on X > x leaves a law for X − x (Willmot and Woo 2015, sections 2.3
//! and 2.5). Prices are of the full amount, so x is kept beside that law as the column's shift.

use crate::dependence::Dependence;
use crate::error::PriceError;
use crate::portfolio::Portfolio;
use crate::tail::decoupled;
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
    pub(crate) lines: Vec<ColumnGroup>,
    /// The tail of each column.
    pub(crate) tails: Tails,
}

/// The columns whose sum is priced as one line.
#[derive(Debug, Clone, PartialEq)]
pub struct ColumnGroup {
    pub name: String,
    pub columns: Vec<usize>,
}

impl Risk {
    /// A claim with this law, and a line for each column.
    pub fn new(law: Law) -> Self {
        let own_line = |(column, name): (usize, &String)| ColumnGroup {
            name: name.clone(),
            columns: vec![column],
        };
        Self {
            shifts: vec![0.0; law.columns().len()],
            lines: law.columns().iter().enumerate().map(own_line).collect(),
            tails: Tails::of_index(None, law.columns().len()),
            law,
        }
    }

    /// A claim under a saved model: given that it exceeds any fixed deductible of the fit, unless
    /// `ground_up`.
    pub fn from_file(file: &ModelFile, ground_up: bool) -> Result<Self, Error> {
        let mut risk = Self::new(file.model.law());
        let Some(fit) = &file.fit else {
            return Ok(risk);
        };
        risk.tails = Tails::of(file);

        for truncation in &fit.truncation {
            let is_fixed_deductible = !truncation.per_row && truncation.below > 0.0;
            if is_fixed_deductible && !ground_up {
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

    fn column(&self, name: &str) -> Result<usize, Error> {
        // Within a portfolio only the sum of the columns has a meaning.
        let is_ungrouped = self.lines().eq(self.law.columns());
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
        Ok(self)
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
        Ok(self)
    }

    /// With a column multiplied by `factor`.
    pub fn scaled(mut self, column: &str, factor: f64) -> Result<Self, Error> {
        let place = self.column(column)?;
        let mut factors = vec![1.0; self.shifts.len()];
        factors[place] = factor;

        self.law = self.law.scaled(&factors)?;
        self.shifts[place] *= factor;
        Ok(self)
    }

    /// With the same marginals and another dependence. An improper lower bound is an error.
    pub fn with_dependence(self, dependence: Dependence) -> Result<Self, Error> {
        Ok(Self {
            law: dependence.applied_to(&self.law)?,
            tails: decoupled(&self.tails),
            ..self
        })
    }

    /// The columns of each portfolio, once the portfolios are checked.
    pub(crate) fn members(&self, portfolios: &[Portfolio]) -> Result<Vec<Vec<usize>>, Error> {
        let mut is_taken = vec![false; self.shifts.len()];
        let mut groups = Vec::new();
        for (index, portfolio) in portfolios.iter().enumerate() {
            check_portfolio(portfolio, &portfolios[..index])?;

            let mut group = Vec::new();
            for column in &portfolio.columns {
                let place = self.column(column)?;
                if is_taken[place] {
                    return Err(Error::Columns(format!(
                        "{column} appears twice in the portfolios; put it in one"
                    )));
                }
                is_taken[place] = true;
                group.push(place);
            }
            groups.push(group);
        }
        Ok(groups)
    }

    /// The payments of stop-loss treaties, one line for each. Columns in no portfolio are left
    /// out.
    pub fn portfolios(&self, portfolios: &[Portfolio]) -> Result<Self, Error> {
        Ok(self.ceded(portfolios)?)
    }

    /// As [`portfolios`](Self::portfolios), with the remedy of an error as data.
    pub(crate) fn ceded(&self, portfolios: &[Portfolio]) -> Result<Self, PriceError> {
        let groups = self.members(portfolios)?;
        let mut law = self.law.select(&groups.concat())?;
        let mut shifts = vec![0.0; law.columns().len()];
        let mut lines = Vec::new();

        let mut first = 0;
        for (portfolio, group) in portfolios.iter().zip(&groups) {
            let columns: Vec<usize> = (first..first + group.len()).collect();

            // The fixed parts use up the deductible first. Any surplus is paid on every claim.
            let fixed: f64 = group.iter().map(|&column| self.shifts[column]).sum();
            let surplus = fixed - portfolio.deductible;
            let excess = law.excess_of_sum(&columns, (-surplus).max(0.0))?;
            law = excess.ok_or(PriceError::PortfolioTooLarge)?;
            shifts[first] = surplus.max(0.0);

            first += group.len();
            let name = portfolio.name.clone();
            lines.push(ColumnGroup { name, columns });
        }

        Ok(Self {
            law,
            shifts,
            lines,
            tails: self.tails.select(&groups.concat()),
        })
    }

    /// One line on its own, by its place among [`lines`](Self::lines).
    pub fn line(&self, index: usize) -> Result<Self, Error> {
        Error::require(
            index < self.lines.len(),
            "the line's index",
            index as f64,
            "below the number of lines",
        )?;
        let ColumnGroup { name, columns } = &self.lines[index];
        let alone = ColumnGroup {
            name: name.clone(),
            columns: (0..columns.len()).collect(),
        };

        Ok(Self {
            law: self.law.select(columns)?,
            shifts: columns.iter().map(|&column| self.shifts[column]).collect(),
            lines: vec![alone],
            tails: self.tails.select(columns),
        })
    }
}

fn check_portfolio(portfolio: &Portfolio, earlier: &[Portfolio]) -> Result<(), Error> {
    let name = &portfolio.name;
    Error::require(
        portfolio.deductible >= 0.0,
        format_args!("the deductible of {name}"),
        portfolio.deductible,
        "zero or more",
    )?;

    let is_repeated = earlier.iter().any(|other| other.name == *name);
    if portfolio.columns.is_empty() || is_repeated {
        return Err(Error::Columns(format!(
            "the portfolio {name} is empty or named twice; correct it"
        )));
    }
    Ok(())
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

    #[test]
    fn a_known_amount_uses_up_the_deductible_first() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[1, 1], &[1.0, 2.0])).given("A", 4.0)?;
        let ceded = |text: &str| risk.portfolios(&[text.parse().unwrap()]);
        assert_close(mean(&ceded("I=A+B:3")?), 1.0 + 2.0, 1e-12);
        assert_close(mean(&ceded("I=A+B:6")?), 2.0 * (-1.0_f64).exp(), 1e-12);
        Ok(())
    }
}
