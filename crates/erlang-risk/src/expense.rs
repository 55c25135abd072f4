//! How a column of expenses E follows the loss L under a limit or a layer f.

use crate::loss::Layer;
use crate::payment::{Detail, Payment, Schedule};
use crate::price::Caution;
use crate::risk::{ColumnGroup, Risk};
use crate::year::Estimate;
use erlang_core::Error;
use std::str::FromStr;

/// What a limit or a layer f pays of a loss L and its expenses E.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExpenseRule {
    /// f(L + E).
    Included,
    /// f(L)·(1 + E/L): the same share of the expenses as of the loss.
    ProRata,
    /// f(L) + E for a limit. A layer is the difference of two limits, so it pays f(L), and the
    /// expenses too only if it attaches at zero.
    InAddition,
}

/// A column of expenses, and its rule.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Expense {
    /// The column's name.
    pub column: String,
    /// How it follows the loss.
    pub rule: ExpenseRule,
}

impl Expense {
    /// The column called `column`, under `rule`.
    pub fn new(column: impl Into<String>, rule: ExpenseRule) -> Self {
        let column = column.into();
        Self { column, rule }
    }

    /// A note, if some of `layers` pay none of it.
    pub(crate) fn stays_with_the_insurer(&self, layers: &[Layer]) -> Option<Caution> {
        let is_excess = |layer: &Layer| layer.attachment > 0.0;
        let applies = self.rule == ExpenseRule::InAddition && layers.iter().any(is_excess);
        applies.then_some(Caution::ExpensesBelowTheLayers)
    }

    /// Its place, and `covered` without it.
    pub(crate) fn apart(
        &self,
        risk: &Risk,
        covered: &[usize],
    ) -> Result<(usize, Vec<usize>), Error> {
        let place = risk.column(&self.column)?;
        let losses: Vec<usize> = covered
            .iter()
            .copied()
            .filter(|&other| other != place)
            .collect();
        if losses.is_empty() {
            return Err(Error::Columns(format!(
                "{} is the expense, which leaves no column for the loss; name another",
                self.column
            )));
        }
        Ok((place, losses))
    }
}

impl FromStr for Expense {
    type Err = String;

    /// Reads `ALAE=included`, `ALAE=pro-rata` or `ALAE=in-addition`.
    fn from_str(text: &str) -> Result<Self, String> {
        let (column, rule) = text.rsplit_once('=').unwrap_or_default();
        let rule = match rule.to_lowercase().replace('_', "-").as_str() {
            "included" => ExpenseRule::Included,
            "pro-rata" => ExpenseRule::ProRata,
            "in-addition" => ExpenseRule::InAddition,
            _ => return Err("write COLUMN=included, COLUMN=pro-rata or COLUMN=in-addition".into()),
        };
        Ok(Self::new(column, rule))
    }
}

/// The law of the loss, weighted by a power of the expenses.
///
/// Within a product the two are independent, so E\[h(L)·Eᵏ\] is an expectation of h(L) alone, with
/// each product weighted by its own moment of E.
pub struct WeightedLoss {
    loss: Payment,
    /// The mean of the weight.
    moment: f64,
    power: i32,
}

impl WeightedLoss {
    pub fn new(risk: &Risk, losses: &[usize], expense: usize, power: u32) -> Result<Self, Error> {
        let (weighted, moment) = risk.weighted_by(expense, power)?;
        let loss = weighted.with_lines(&[ColumnGroup::new("loss", losses.into())])?;
        Ok(Self {
            loss: Payment::new(&loss, Detail::Total)?,
            moment,
            power: power as i32,
        })
    }

    /// E\[(E·f(L)/L)^power · f(L)^loss_power\] for the schedule f.
    pub fn pro_rata(&self, schedule: &Schedule, loss_power: i32) -> Estimate {
        self.loss.share_moment(schedule, self.power, loss_power) * self.moment
    }
}

impl Payment {
    /// E\[r(Y)^share_power · f(Y)^loss_power\], where r(y) = f(y)/y is the share that `schedule`
    /// pays. At zero that share is the first slope.
    fn share_moment(&self, schedule: &Schedule, share_power: i32, loss_power: i32) -> Estimate {
        let paid_power = share_power + loss_power;
        let at = |loss: f64| schedule.at(loss).powi(paid_power) / loss.powi(share_power);
        let at_zero = match loss_power {
            0 => schedule.segments_from(0.0)[0].slope.powi(share_power),
            _ => 0.0,
        };
        let of_atoms = self
            .atoms
            .iter()
            .map(|atom| atom.masses[0] * (at(atom.amount) - at_zero));
        let mut sum = Estimate::exact(at_zero + of_atoms.sum::<f64>());

        for (segment, end) in schedule.spans() {
            let derivative = |loss: f64| {
                let paid = segment.at(loss);
                let rising = f64::from(paid_power) * segment.slope;
                let falling = f64::from(share_power) * paid / loss;
                (rising - falling) * paid.powi(paid_power - 1) / loss.powi(share_power)
            };
            // Through zero the share is constant, and the two parts would only leave their
            // rounding.
            if segment.start > 0.0 || loss_power > 0 {
                let (value, noise) = self
                    .curve
                    .weighted_integral([segment.start, end], derivative);
                sum = sum + Estimate::new(value, noise);
            }
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, erlangs};

    #[test]
    fn a_limit_on_an_exponential_loss_pays_its_closed_form_share() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[1, 2], &[1.0, 3.0]));
        let limit = Schedule::of_layers([("1xs0".parse().unwrap(), 1.0)]);
        // E[min(1, 1/L)] = 1 − 1/e + E₁(1), with mpmath's exponential integral.
        let share = 1.0 - (-1.0_f64).exp() + 0.219_383_934_395_520_27;
        let paid = WeightedLoss::new(&risk, &[0], 1, 1)?.pro_rata(&limit, 0);
        assert_close(paid.value, 6.0 * share, 1e-10);
        Ok(())
    }
}
