//! Which columns a treaty covers, and what a schedule on their sum pays of one claim.

use super::request::TreatyRequest;
use crate::expense::ExpenseRule;
use crate::payment::{Schedule, has_exact_route};
use crate::risk::{ColumnGroup, Risk};
use erlang_core::Error;

/// Whether a schedule is that of some layers, or what they leave. The latter also keeps the columns
/// that are not covered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Party {
    Reinsurer,
    Insurer,
}

pub struct Cover<'a> {
    pub risk: &'a Risk,
    /// The columns whose sum the layers apply to. Included expenses are among them.
    pub losses: Vec<usize>,
    /// The column that follows them otherwise.
    pub expense: Option<(usize, ExpenseRule)>,
}

impl<'a> Cover<'a> {
    pub fn new(risk: &'a Risk, request: &TreatyRequest) -> Result<Self, Error> {
        let mut losses = Vec::new();
        // A name may itself hold a plus sign.
        let names = request.on.iter().flat_map(|text| match risk.column(text) {
            Ok(_) => vec![text.as_str()],
            Err(_) => text.split('+').collect(),
        });
        for name in names {
            let place = risk.column(name)?;
            if losses.contains(&place) {
                return Err(Error::Columns(format!(
                    "{name} is covered twice; name it once"
                )));
            }
            losses.push(place);
        }
        if losses.is_empty() {
            losses.extend(0..risk.lines.len());
        }

        let mut expense = None;
        if let Some(asked) = &request.expense {
            let (place, others) = asked.apart(risk, &losses)?;
            losses = others;
            match asked.rule {
                ExpenseRule::Included => losses.push(place),
                rule => expense = Some((place, rule)),
            }
        }
        losses.sort_unstable();
        Ok(Self {
            risk,
            losses,
            expense,
        })
    }

    pub fn covers_all(&self) -> bool {
        self.losses.len() == self.risk.lines.len()
    }

    /// The column of expenses, if they are shared pro rata.
    pub fn pro_rata(&self) -> Option<usize> {
        let shared = self
            .expense
            .filter(|&(_, rule)| rule == ExpenseRule::ProRata);
        shared.map(|(place, _)| place)
    }

    /// The columns that are neither loss nor expense.
    pub fn uncovered(&self) -> Vec<usize> {
        let is_expense = |column: usize| self.expense.is_some_and(|(place, _)| place == column);
        let columns = 0..self.risk.lines.len();
        columns
            .filter(|j| !self.losses.contains(j) && !is_expense(*j))
            .collect()
    }

    /// The shares of a `loss` and of its expenses that `schedule` pays.
    pub fn shares(&self, schedule: &Schedule, loss: f64) -> [f64; 2] {
        let of_loss = if loss > 0.0 {
            schedule.at(loss) / loss
        } else {
            schedule.first_slope()
        };
        match self.pro_rata() {
            Some(_) => [of_loss, of_loss],
            None => [of_loss, schedule.first_slope()],
        }
    }

    /// The lines of what a party pays under its `schedule`, the covered loss first. They leave out
    /// expenses that are shared pro rata.
    pub fn lines(&self, schedule: &Schedule, party: Party) -> Vec<ColumnGroup> {
        let own_line = |column: usize| self.risk.lines[column].clone();
        let covered = ColumnGroup::new("the covered loss", self.losses.clone());
        let mut lines = vec![covered.paying(schedule.clone())];
        if let Some((place, ExpenseRule::InAddition)) = self.expense
            && schedule.first_slope() > 0.0
        {
            lines.push(own_line(place).paying(Schedule::share(schedule.first_slope())));
        }
        if party == Party::Insurer {
            lines.extend(self.uncovered().into_iter().map(own_line));
        }
        lines
    }

    /// Whether what a party pays on a claim can be tabulated in spite of any floor.
    pub fn has_exact_route(&self, schedule: &Schedule, party: Party) -> Result<bool, Error> {
        if self.risk.floor.is_none() {
            return Ok(true);
        }
        let paid = self.risk.with_lines(&self.lines(schedule, party))?;
        Ok(has_exact_route(&paid))
    }

    /// Whether what a party pays on a claim has a finite moment of this order.
    pub fn has_moment(&self, schedule: &Schedule, party: Party, order: f64) -> bool {
        let tails = &self.risk.tails;
        let of_line = |line: &ColumnGroup| {
            line.schedule.last_slope() == 0.0 || tails.of_sum(&line.columns).has_moment(order)
        };
        let of_expenses = |place: usize| {
            if schedule.last_slope() > 0.0 {
                return tails.columns()[place].has_moment(order);
            }
            let of_small_losses = schedule.first_slope() == 0.0
                || tails.has_moment_while_small(place, &self.losses, order);
            of_small_losses && tails.has_ratio_moment(place, &self.losses, order)
        };
        self.lines(schedule, party).iter().all(of_line) && self.pro_rata().is_none_or(of_expenses)
    }
}
