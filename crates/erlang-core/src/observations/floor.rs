//! Truncation on a sum: a claim was recorded only if some of its columns together reached a bound.

use super::cell::{Cell, Window};
use crate::error::Error;

/// A sum this share under its bound has reached it, since its parts were rounded one by one.
const ROUNDING: f64 = 1e-6;

/// The event that the sum of some columns is at least a bound.
#[derive(Debug, Clone, PartialEq)]
pub struct Floor {
    /// The places of two or more columns.
    pub columns: Vec<usize>,
    /// The least sum that is recorded.
    pub bound: f64,
}

impl Floor {
    /// The sum of these columns of a claim.
    pub fn sum(&self, amounts: &[f64]) -> f64 {
        self.columns.iter().map(|&column| amounts[column]).sum()
    }

    /// The sum as it is typed: `A+B`.
    pub fn name(&self, names: &[String]) -> String {
        sum_name(&self.columns, names)
    }
}

fn sum_name(columns: &[usize], names: &[String]) -> String {
    let parts: Vec<&str> = columns.iter().map(|&column| &*names[column]).collect();
    parts.join("+")
}

/// The floor of each row of a table.
#[derive(Debug, Clone, Default)]
pub(super) struct Floors {
    /// Empty if no sum is truncated.
    pub columns: Vec<usize>,
    /// One while all rows share it, and otherwise one for each row.
    bounds: Vec<f64>,
}

impl Floors {
    pub fn on(columns: Vec<usize>) -> Self {
        let bounds = Vec::new();
        Self { columns, bounds }
    }

    pub fn push(&mut self, bound: f64, earlier_rows: usize) {
        if self.bounds.is_empty() || self.vary() {
            self.bounds.push(bound);
        } else if self.bounds[0] != bound {
            self.bounds.resize(earlier_rows, self.bounds[0]);
            self.bounds.push(bound);
        }
    }

    pub fn vary(&self) -> bool {
        self.bounds.len() > 1
    }

    pub fn bound(&self, row: usize) -> f64 {
        let own = self.bounds.get(row).or(self.bounds.first());
        own.copied().unwrap_or(0.0)
    }

    pub fn least(&self) -> f64 {
        self.bounds.iter().copied().reduce(f64::min).unwrap_or(0.0)
    }

    /// Checks that a row with these cells can have been recorded above `bound`, and that what it
    /// shows is a range for each amount.
    pub fn check(
        &self,
        (row, names): (usize, &[String]),
        (cells, windows): (&[Cell], &[Window]),
        bound: f64,
    ) -> Result<(), Error> {
        if bound == 0.0 && self.columns.is_empty() {
            return Ok(());
        }
        let ends = |&column: &usize| match cells[column] {
            Cell::Exact(amount) => (amount, amount),
            Cell::Between(low, high) => (low, high),
            Cell::Missing => (0.0, f64::INFINITY),
        };
        let parts = || self.columns.iter().map(ends);
        let least: f64 = parts().map(|(low, _)| low).sum();
        let most: f64 = parts().map(|(_, high)| high).sum();
        let inexact = parts().filter(|(low, high)| low < high).count();

        let problem = if !(bound >= 0.0 && bound.is_finite()) {
            format!("its truncation point is {bound}; it must be an amount")
        } else if windows.iter().any(|window| *window != Window::OPEN) {
            "a sum and a single column cannot both be truncated; keep one".into()
        } else if !falls_short(least, bound) {
            return Ok(());
        } else if most <= bound {
            format!(
                "the sum {most} is below its truncation point {bound}; \
                 amounts must be ground-up, so add any deductible back, or lower the bound"
            )
        } else if inexact > 1 {
            format!(
                "{inexact} of its amounts are censored or missing, and what is known does not \
                 reach the truncation point {bound}; fill one in, or leave the row out"
            )
        } else {
            return Ok(());
        };
        Err(Error::Claim {
            row,
            column: sum_name(&self.columns, names),
            problem,
        })
    }
}

pub(super) fn falls_short(sum: f64, bound: f64) -> bool {
    sum < bound * (1.0 - ROUNDING)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Observations;
    use crate::testing::columns;

    fn pushed(cells: [Cell; 3]) -> Result<Observations, Error> {
        let mut claims = Observations::with_floors(columns(3), vec![0, 1])?;
        claims.push_with_floor(7, &cells, (&[], 10.0), 1.0)?;
        Ok(claims)
    }

    #[test]
    fn one_unknown_part_must_make_up_what_the_others_lack() {
        let claims = pushed([Cell::Exact(4.0), Cell::Missing, Cell::Missing]).unwrap();
        assert_eq!(claims.implied_bounds(0, 0), (4.0, 4.0));
        assert_eq!(claims.implied_bounds(0, 1), (6.0, f64::INFINITY));
        assert_eq!(claims.implied_bounds(0, 2), (0.0, f64::INFINITY));
    }

    #[test]
    fn a_sum_that_is_or_may_be_too_small_is_named() {
        let outside = Cell::Exact(50.0);
        let cases = [
            ([Cell::Exact(4.0), Cell::Exact(5.0), outside], "is below"),
            (
                [Cell::Between(4.0, 9.0), Cell::Missing, outside],
                "fill one in",
            ),
        ];
        for (cells, words) in cases {
            let error = pushed(cells).unwrap_err().to_string();
            assert!(error.starts_with("row 7, column A+B") && error.contains(words));
        }
        assert!(pushed([Cell::Exact(4.0), Cell::Exact(5.999_999), outside]).is_ok());
    }

    #[test]
    fn a_part_of_the_claims_keeps_each_rows_floor() {
        let cells = [Cell::Exact(20.0); 3];
        let mut claims = pushed(cells).unwrap();
        for bound in [10.0, 5.0, 30.0] {
            claims
                .push_with_floor(8, &cells, (&[], bound), 1.0)
                .unwrap();
        }
        assert_eq!(claims.outer_floor().unwrap().bound, 5.0);

        let part = claims.reweighted([(1, 2.0), (3, 1.0)]).unwrap();
        assert_eq!([part.floor(0), part.floor(1)], [10.0, 30.0]);
    }
}
