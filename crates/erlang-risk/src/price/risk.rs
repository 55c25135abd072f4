//! One claim as it is priced: a law, a fixed part in each column, and the lines that group the columns.

use super::{Dependence, Frequency, Loss, Portfolio};
use crate::column_index;
use erlang_core::{Error, Law, ModelFile};

/// A claim whose columns are each a fixed amount plus a random one. Conditioning makes the fixed amounts.
#[derive(Debug, Clone, PartialEq)]
pub struct Risk {
    pub(crate) law: Law,
    pub(crate) shifts: Vec<f64>,
    /// Each line's name and columns.
    pub(crate) lines: Vec<(String, Vec<usize>)>,
    pub(crate) tail_index: Option<f64>,
    /// The tail index and the shapes of each scale-mixed component of the fit.
    heavy: Vec<(f64, Vec<u32>)>,
}

impl Risk {
    /// A claim with this law, and a line for each column.
    pub fn new(law: Law) -> Self {
        let lines = law
            .columns()
            .iter()
            .enumerate()
            .map(|(j, name)| (name.clone(), vec![j]))
            .collect();
        Self {
            shifts: vec![0.0; law.columns().len()],
            lines,
            law,
            tail_index: None,
            heavy: Vec::new(),
        }
    }

    /// A claim under a saved model: given that it exceeds any fixed deductible of the fit, unless `ground_up`.
    pub fn from_file(file: &ModelFile, ground_up: bool) -> Result<Self, Error> {
        let mut risk = Self::new(file.model.law());
        if let Some(fit) = &file.fit {
            risk.tail_index = fit.tail_index();
            risk.heavy = fit
                .fitted_components
                .iter()
                .filter_map(|c| Some((c.tail_index?, c.base.shapes.clone())))
                .collect();
            for cut in fit
                .truncation
                .iter()
                .filter(|cut| !ground_up && !cut.per_row && cut.below > 0.0)
            {
                risk = risk.above(&cut.column, cut.below)?;
            }
        }
        Ok(risk)
    }

    /// The names of the lines.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.lines.iter().map(|line| line.0.as_str())
    }

    fn column(&self, name: &str) -> Result<usize, Error> {
        match self.lines.iter().map(|line| &line.0).eq(self.law.columns()) {
            true => column_index(self.law.columns(), name),
            false => Err(Error::Undefined(
                "condition and scale the columns before grouping them into portfolios".into(),
            )),
        }
    }

    /// Given that a column equals `amount`.
    pub fn given(mut self, column: &str, amount: f64) -> Result<Self, Error> {
        let j = self.column(column)?;
        Error::require(
            amount >= self.shifts[j],
            column,
            amount,
            "zero or more, and not below its deductible",
        )?;
        (self.law, self.shifts[j]) = (self.law.given(j, amount - self.shifts[j])?, amount);
        // An amount tells something of Λ, which adds its shape to the tail index of the other columns.
        self.heavy
            .iter_mut()
            .filter(|_| amount > 0.0)
            .for_each(|(alpha, shapes)| *alpha += f64::from(shapes[j]));
        self.tail_index = self
            .heavy
            .iter()
            .map(|component| component.0)
            .reduce(f64::min)
            .or(self.tail_index);
        Ok(self)
    }

    /// Given that a column exceeds `amount`.
    pub fn above(mut self, column: &str, amount: f64) -> Result<Self, Error> {
        let j = self.column(column)?;
        Error::require(
            amount >= 0.0,
            format_args!("the threshold of {column}"),
            amount,
            "zero or more",
        )?;
        if amount >= self.shifts[j] {
            let thresholds: Vec<_> = (0..self.shifts.len())
                .map(|k| (k == j).then(|| amount - self.shifts[j]))
                .collect();
            (self.law, self.shifts[j]) = (self.law.residual(&thresholds)?, amount);
        }
        Ok(self)
    }

    /// With a column multiplied by `factor`.
    pub fn scaled(mut self, column: &str, factor: f64) -> Result<Self, Error> {
        let j = self.column(column)?;
        self.law = self.law.scaled(
            &(0..self.shifts.len())
                .map(|k| if k == j { factor } else { 1.0 })
                .collect::<Vec<_>>(),
        )?;
        self.shifts[j] *= factor;
        Ok(self)
    }

    /// With the same marginals and another dependence. An improper lower bound is an error.
    pub fn with_dependence(self, dependence: Dependence) -> Result<Self, Error> {
        Ok(Self {
            law: dependence.applied_to(&self.law)?,
            ..self
        })
    }

    /// The columns of each portfolio.
    pub(super) fn members(&self, portfolios: &[Portfolio]) -> Result<Vec<Vec<usize>>, Error> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (
            index,
            Portfolio {
                name,
                columns,
                deductible,
            },
        ) in portfolios.iter().enumerate()
        {
            Error::require(
                *deductible >= 0.0,
                format_args!("the deductible of {name}"),
                *deductible,
                "zero or more",
            )?;
            if columns.is_empty()
                || portfolios[..index]
                    .iter()
                    .any(|earlier| earlier.name == *name)
            {
                return Err(Error::Columns(format!(
                    "the portfolio {name} is empty or named twice; correct it"
                )));
            }
            groups.push(Vec::new());
            for column in columns {
                let j = self.column(column)?;
                if groups.iter().flatten().any(|&other| other == j) {
                    return Err(Error::Columns(format!(
                        "{column} appears twice in the portfolios; put it in one"
                    )));
                }
                groups[index].push(j);
            }
        }
        Ok(groups)
    }

    /// The payments of stop-loss treaties, one line for each. Columns in no portfolio are left out.
    pub fn portfolios(&self, portfolios: &[Portfolio]) -> Result<Self, Error> {
        let groups = self.members(portfolios)?;
        let mut next = Self {
            law: self.law.select(&groups.concat())?,
            shifts: Vec::new(),
            lines: Vec::new(),
            heavy: Vec::new(),
            ..*self
        };
        for (portfolio, group) in portfolios.iter().zip(&groups) {
            let fixed = group.iter().map(|&j| self.shifts[j]).sum::<f64>() - portfolio.deductible;
            let places: Vec<usize> = (next.shifts.len()..next.shifts.len() + group.len()).collect();
            next.law = next.law.with_excess_of_sum(&places, (-fixed).max(0.0))?;
            next.shifts.extend(
                (0..group.len()).map(|place| if place == 0 { fixed.max(0.0) } else { 0.0 }),
            );
            next.lines.push((portfolio.name.clone(), places));
        }
        Ok(next)
    }

    /// One line on its own, by its place among [`lines`](Self::lines).
    pub fn line(&self, index: usize) -> Result<Self, Error> {
        Error::require(
            index < self.lines.len(),
            "the line's index",
            index as f64,
            "below the number of lines",
        )?;
        let (name, columns) = &self.lines[index];
        let (law, shifts) = (
            self.law.select(columns)?,
            columns.iter().map(|&j| self.shifts[j]).collect(),
        );
        Ok(Self {
            law,
            shifts,
            lines: vec![(name.clone(), (0..columns.len()).collect())],
            heavy: Vec::new(),
            ..*self
        })
    }

    /// The sum of the lines: for one claim, or for a year of them.
    pub fn loss(&self, frequency: Option<Frequency>) -> Result<Loss<'_>, Error> {
        Loss::new(self, frequency)
    }
}
