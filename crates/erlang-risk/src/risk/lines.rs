//! The lines of a claim: groups of its columns, each of which pays some function of their sum.

use super::claim::Risk;
use super::lineage::{Lineage, Step};
use crate::error::PriceError;
use crate::payment::Schedule;
use crate::portfolio::Portfolio;
use erlang_core::{Error, Factor, Law, Product, Tail};

/// Up to this many terms, the closed forms take milliseconds. A larger law is tabulated.
const MOST_TERMS_IN_CLOSED_FORM: usize = 400;

/// The columns whose sum is priced as one line.
#[derive(Debug, Clone, PartialEq)]
pub struct ColumnGroup {
    pub name: String,
    pub columns: Vec<usize>,
    /// What the line pays on that sum.
    pub schedule: Schedule,
}

impl ColumnGroup {
    pub fn new(name: &str, columns: Vec<usize>) -> Self {
        Self {
            name: name.into(),
            columns,
            schedule: Schedule::whole(),
        }
    }

    pub fn paying(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }
}

impl Risk {
    pub(super) fn has_schedules(&self) -> bool {
        self.lines.iter().any(|line| !line.schedule.is_whole())
    }

    fn has_caps(&self) -> bool {
        self.caps.iter().any(|cap| cap.is_finite())
    }

    /// Whether the claim is just the sum of the columns of its law.
    pub(crate) fn is_plain(&self) -> bool {
        !self.has_caps() && !self.has_schedules() && self.floor.is_none()
    }

    pub(crate) fn is_small(&self) -> bool {
        let factors = self
            .law
            .products()
            .iter()
            .flat_map(|product| &product.factors);
        factors.map(|factor| factor.terms().len()).sum::<usize>() <= MOST_TERMS_IN_CLOSED_FORM
    }

    /// If there is one line, and its terms make a schedule: the claim without them, and that
    /// schedule. A cap is part of it only on a lone column.
    pub(crate) fn uncut_line(&self) -> Option<(Self, Schedule)> {
        let [only] = &self.lines[..] else {
            return None;
        };
        let schedule = match only.columns[..] {
            [column] => only.schedule.up_to(self.caps[column]),
            _ => only.schedule.clone(),
        };
        if schedule.is_whole() {
            return None;
        }
        let mut uncut = self.clone();
        uncut.lines[0].schedule = Schedule::whole();
        if let [column] = only.columns[..] {
            uncut.caps[column] = f64::INFINITY;
        }
        Some((uncut, schedule))
    }

    /// What a further unit of each column adds to the payment, far out in that column.
    pub(crate) fn far_slopes(&self) -> Vec<f64> {
        let mut slopes = vec![0.0; self.caps.len()];
        for line in &self.lines {
            for &column in line.columns.iter().filter(|&&j| self.caps[j].is_infinite()) {
                slopes[column] = line.schedule.last_slope();
            }
        }
        slopes
    }

    /// The tail of the payment, unless it is bounded.
    pub(crate) fn tail(&self) -> Option<Tail> {
        self.tail_among(0..self.caps.len())
    }

    /// The same for one line.
    pub(crate) fn line_tail(&self, index: usize) -> Option<Tail> {
        self.tail_among(self.lines[index].columns.iter().copied())
    }

    fn tail_among(&self, columns: impl Iterator<Item = usize>) -> Option<Tail> {
        let slopes = self.far_slopes();
        let unbounded: Vec<usize> = columns.filter(|&column| slopes[column] > 0.0).collect();
        (!unbounded.is_empty()).then(|| self.tails.of_sum(&unbounded))
    }

    pub(crate) fn has_moment(&self, order: f64) -> bool {
        self.tail().is_none_or(|tail| tail.has_moment(order))
    }

    /// The claim of these lines. Columns in none of them are left out, or come last if a floor
    /// needs them.
    pub(crate) fn with_lines(&self, lines: &[ColumnGroup]) -> Result<Self, Error> {
        let mut kept: Vec<usize> = lines.iter().flat_map(|line| line.columns.clone()).collect();
        let mut caps: Vec<f64> = kept.iter().map(|&column| self.caps[column]).collect();
        let (law, floor) = match &self.floor {
            None => (self.law.select(&kept)?, None),
            Some(condition) if condition.columns().iter().any(|own| kept.contains(own)) => {
                let mut unpaid = condition.columns().to_vec();
                unpaid.retain(|column| !kept.contains(column));
                kept.extend(unpaid);
                caps.resize(kept.len(), f64::INFINITY);
                (self.law.select(&kept)?, Some(condition.among(&kept)))
            }
            // Given a product the other columns know nothing of the floor, which only reweights it.
            Some(condition) => {
                let fitted = self.as_fitted(condition)?;
                (fitted.law.beside(&fitted.floor)?.select(&kept)?, None)
            }
        };

        let mut renumbered = lines.to_vec();
        let columns = renumbered.iter_mut().flat_map(|line| &mut line.columns);
        for (place, column) in columns.enumerate() {
            *column = place;
        }

        let regrouped = Self {
            law,
            shifts: kept.iter().map(|&column| self.shifts[column]).collect(),
            caps,
            floor,
            lines: renumbered,
            tails: self.tails.select(&kept),
            lineage: self.lineage.clone(),
        };
        Ok(regrouped.after(Step::Lines(lines.to_vec())))
    }

    /// One line on its own, by its place among [`lines`](Self::lines).
    pub fn line(&self, index: usize) -> Result<Self, Error> {
        Error::require(
            index < self.lines.len(),
            "the line's index",
            index as f64,
            "below the number of lines",
        )?;
        self.with_lines(&self.lines[index..=index])
    }

    /// The claim under the law that is weighted by a power of one column, and that power's mean.
    /// The column itself is left as it was, so only the others have a meaning.
    pub(crate) fn weighted_by(&self, column: usize, power: u32) -> Result<(Self, f64), Error> {
        let shift = self.shifts[column];
        if self.floor.is_some() {
            let risk = Self {
                law: self.law.times_power(column, shift, power),
                lineage: Lineage::default(),
                ..self.clone()
            };
            let mean = risk.visible()? / self.visible()?;
            return Ok((risk, mean));
        }

        let moment = |factor: &Factor| match power {
            1 => factor.mean() + shift * factor.mass(),
            _ => factor.moment(2.0) + shift * (2.0 * factor.mean() + shift * factor.mass()),
        };
        let whole = self
            .law
            .expect(|j, own| if j == column { moment(own) } else { own.mass() });

        let weighted = |product: &Product| {
            let mut product = product.clone();
            let share = if whole > 0.0 {
                moment(&product.factors[column]) / whole
            } else {
                0.0
            };
            product.factors[column] = Factor::zero().weighted(share);
            product
        };
        let products = self.law.products().iter().map(weighted).collect();
        let risk = Self {
            law: Law::from_products(self.law.columns().to_vec(), products),
            lineage: Lineage::default(),
            ..self.clone()
        };
        Ok((risk, whole))
    }

    /// The columns of each portfolio, once the portfolios are checked.
    fn members(&self, portfolios: &[Portfolio]) -> Result<Vec<Vec<usize>>, Error> {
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
    /// out. This makes a new law, and fails if that has too many terms; [`price`](crate::price) has
    /// no such limit.
    pub fn portfolios(&self, portfolios: &[Portfolio]) -> Result<Self, Error> {
        let ceded = self
            .scheduled_portfolios(portfolios)?
            .in_closed_form(portfolios)?;
        Ok(ceded.ok_or(PriceError::PortfolioTooLarge)?)
    }

    /// The same for pricing alone, by whichever route is quicker.
    pub(crate) fn priced_portfolios(&self, portfolios: &[Portfolio]) -> Result<Self, Error> {
        let scheduled = self.scheduled_portfolios(portfolios)?;
        let in_closed_form = match self.is_small() && !scheduled.has_caps() {
            true => scheduled.in_closed_form(portfolios)?,
            false => None,
        };
        Ok(in_closed_form.unwrap_or(scheduled))
    }

    /// The same, with each deductible left in its line's schedule.
    pub(crate) fn scheduled_portfolios(&self, portfolios: &[Portfolio]) -> Result<Self, Error> {
        let line = |(portfolio, columns): (&Portfolio, Vec<usize>)| {
            ColumnGroup::new(&portfolio.name, columns)
                .paying(Schedule::excess(portfolio.deductible))
        };
        let lines: Vec<_> = portfolios
            .iter()
            .zip(self.members(portfolios)?)
            .map(line)
            .collect();
        self.with_lines(&lines)
    }

    /// Takes the deductibles into the law, unless that gives it too many terms.
    fn in_closed_form(&self, portfolios: &[Portfolio]) -> Result<Option<Self>, Error> {
        let mut risk = self.clone();
        if risk.floor.is_some() {
            // The floor needs the columns as they were, so the deductibles stay in the schedules.
            return Ok(Some(risk));
        }
        for (line, portfolio) in risk.lines.iter_mut().zip(portfolios) {
            // The fixed parts use up the deductible first. Any surplus is paid on every claim.
            let shifts = line
                .columns
                .iter()
                .map(|&j| std::mem::take(&mut risk.shifts[j]));
            let surplus = shifts.sum::<f64>() - portfolio.deductible;
            risk.shifts[line.columns[0]] = surplus.max(0.0);

            let Some(law) = risk.law.excess_of_sum(&line.columns, (-surplus).max(0.0))? else {
                return Ok(None);
            };
            risk.law = law;
            line.schedule = Schedule::whole();
        }
        Ok(Some(risk))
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

    #[test]
    fn a_known_amount_uses_up_the_deductible_first_by_either_route() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[1, 1], &[1.0, 2.0])).given("A", 4.0)?;
        for (text, mean) in [("I=A+B:3", 3.0), ("I=A+B:6", 2.0 * (-1.0_f64).exp())] {
            let portfolios = [text.parse().unwrap()];
            let closed = risk.portfolios(&portfolios)?;
            assert!(closed.is_plain());
            for ceded in [closed, risk.scheduled_portfolios(&portfolios)?] {
                assert_close(ceded.loss(None)?.mean(), mean, 1e-12);
            }
        }
        Ok(())
    }
}
