//! Dividing the capital of a total among its lines.
//!
//! Column j's share of the TVaR is E\[Xⱼ; S > VaR\]/(1 − level). Multiplying an Erlang density by x
//! gives another, so that expectation is the tail of a sum with one factor size-biased (Willmot and
//! Woo 2015, section 3.3.1).

use super::law::{Loss, Route, Sum, TailMeasures};
use crate::year::{Estimate, Year};
use erlang_core::Error;
use erlang_core::parallel::try_map;

/// How closely the shares must add up to the TVaR: half the relative error promised.
const AGREEMENT: f64 = 5e-7;

impl Loss<'_> {
    /// Each line's mean over the worst 1 − `level` of totals. They add up to the TVaR.
    pub fn allocation(&self, level: f64) -> Result<Vec<f64>, Error> {
        let measures = self.tail_measures(level)?;
        Ok(self.allocations(&[measures])?.swap_remove(0))
    }

    /// The allocation at each level. Several at once share the size-biased laws.
    pub(crate) fn allocations(&self, levels: &[TailMeasures]) -> Result<Vec<Vec<f64>>, Error> {
        if self.risk.lines.len() == 1 {
            return Ok(levels.iter().map(|at| vec![at.tvar]).collect());
        }
        let tabulated = |year: &Year| try_map(levels, |&at| tabulated_allocation(year, at, 0.0));
        match &self.route {
            Route::Closed(sum) => self.closed_allocations(sum, levels),
            Route::Tabulated(year) => tabulated(year),
            Route::Both(year, sum) => {
                tabulated(year).or_else(|_| self.closed_allocations(sum, levels))
            }
        }
    }

    fn closed_allocations(
        &self,
        sum: &Sum,
        levels: &[TailMeasures],
    ) -> Result<Vec<Vec<f64>>, Error> {
        let amounts: Vec<f64> = levels.iter().map(|at| at.var - sum.shift).collect();
        let tail_means = self.risk.law.tail_means(&amounts)?;
        let at_level = |(&at, in_tail): (&TailMeasures, Vec<f64>)| {
            let share = |(mean, shift): (f64, &f64)| shift + mean / (1.0 - at.level);
            let shares: Vec<f64> = in_tail
                .into_iter()
                .zip(&self.risk.shifts)
                .map(share)
                .collect();
            reconciled(self.risk.by_line(&shares), at, 0.0)
        };
        levels.iter().zip(tail_means).map(at_level).collect()
    }

    /// Divides `capital` among the lines: each gets its mean, and the rest by its covariance with
    /// the total. Under an infinite variance those are the covariances of the stored law.
    pub fn covariance_allocation(&self, capital: f64) -> Vec<f64> {
        let variance: f64 = self.covariances().iter().sum();
        let slope = if variance > 0.0 {
            (capital - self.mean()) / variance
        } else {
            0.0
        };
        let lines = self.line_means().into_iter().zip(self.covariances());
        lines
            .map(|(mean, covariance)| mean + slope * covariance)
            .collect()
    }
}

/// Each line's share of the TVaR of a year whose payment is by line. A TVaR under `floor` has its
/// errors counted against that.
pub fn tabulated_allocation(year: &Year, at: TailMeasures, floor: f64) -> Result<Vec<f64>, Error> {
    let certified =
        |share: Estimate| share.certified("a line's share of the TVaR", at.tvar.max(floor));
    let shares = year.allocation(at.level, at.var).into_iter().map(certified);
    reconciled(shares.collect::<Result<_, _>>()?, at, floor)
}

/// The lines' `shares`, scaled to add up to the TVaR exactly. They reach it by another route, so
/// their sum audits both.
fn reconciled(mut shares: Vec<f64>, at: TailMeasures, floor: f64) -> Result<Vec<f64>, Error> {
    let TailMeasures { level, tvar, .. } = at;
    let sum: f64 = shares.iter().sum();
    let agrees = (sum - tvar).abs() <= AGREEMENT * tvar.max(floor);
    if !agrees {
        return Err(Error::BeyondLimits(format!(
            "at level {level} the allocation ({sum}) and the TVaR ({tvar}) disagree"
        )));
    }
    // A line that next to never pays may be rounded to under zero.
    for share in &mut shares {
        *share = share.max(0.0);
    }
    let sum: f64 = shares.iter().sum();
    let scale = if sum > 0.0 { tvar / sum } else { 0.0 };
    Ok(shares.into_iter().map(|share| share * scale).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::loss::frequency::Frequency;
    use crate::risk::Risk;
    use crate::testing::{assert_close, erlangs};

    /// Given their sum, gammas of one scale divide it as their shapes do.
    #[test]
    fn gammas_of_one_scale_share_the_tail_by_their_shapes() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[1, 3], &[2.0, 2.0]));
        let busy = Frequency::poisson(5.0)?;
        let mostly_nil = Frequency::poisson(0.001)?;
        for frequency in [None, Some(busy), Some(mostly_nil)] {
            let loss = risk.loss(frequency)?;
            let tvar = loss.tail_value_at_risk(0.99)?;
            for shares in [loss.allocation(0.99)?, loss.covariance_allocation(tvar)] {
                assert_close(shares[0], 0.25 * tvar, 1e-7);
                assert_close(shares[1], 0.75 * tvar, 1e-7);
            }
        }
        Ok(())
    }
}
