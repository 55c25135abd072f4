//! The claims of one event, known through their joint moments, which are all that Woo's (2016)
//! recursion needs of them.

use crate::orders::binomial;
use crate::risk::Risk;
use erlang_core::{Factor, Law};

/// Any joint law of claim sizes that can give its moments.
pub trait Severity: Sync {
    /// The number of lines.
    fn lines(&self) -> usize;

    /// E\[Π X^order\], given one order for each line; infinite if it diverges.
    fn joint_moment(&self, orders: &[u32]) -> f64;
}

impl Severity for Law {
    fn lines(&self) -> usize {
        self.columns().len()
    }

    fn joint_moment(&self, orders: &[u32]) -> f64 {
        self.expect(|column, factor| factor.moment(orders[column].into()))
    }
}

/// The lines are the risk's columns. A moment that their tails do not allow is infinite.
impl Severity for Risk {
    fn lines(&self) -> usize {
        self.shifts.len()
    }

    fn joint_moment(&self, orders: &[u32]) -> f64 {
        let of_factor = |column: usize, factor: &Factor| {
            shifted_moment(factor, self.shifts[column], orders[column])
        };
        let stored = match &self.floor {
            Some(condition) => self
                .moment_above_floor(condition, orders)
                .unwrap_or(f64::NAN),
            None => self.law.expect(of_factor),
        };
        let orders: Vec<f64> = orders.iter().copied().map(f64::from).collect();

        // Columns that are never positive together have a product of zero, whatever their tails.
        if stored > 0.0 && !self.tails.has_joint_moment(&orders) {
            f64::INFINITY
        } else {
            stored
        }
    }
}

/// E\[(shift + X)^order\], by the binomial theorem.
fn shifted_moment(factor: &Factor, shift: f64, order: u32) -> f64 {
    let term =
        |k: u32| binomial(order, k) * shift.powi((order - k) as i32) * factor.moment(k.into());
    (0..=order).map(term).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, erlangs};
    use erlang_core::Error;

    #[test]
    fn a_claim_above_a_deductible_counts_at_its_full_amount() -> Result<(), Error> {
        // Five plus an exponential has mean 7 and variance 4.
        let risk = Risk::new(erlangs(&[1], &[2.0])).above("A", 5.0)?;
        assert_close(risk.joint_moment(&[2]), 49.0 + 4.0, 1e-13);
        Ok(())
    }
}
