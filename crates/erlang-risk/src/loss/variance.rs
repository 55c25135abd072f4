//! The variance of a total, and each line's covariance with it.
//!
//! With N claims Y, Cov(Sⱼ, S) = E\[N\]·Cov(Yⱼ, Y) + Var(N)·E\[Yⱼ\]·E\[Y\].

use super::frequency::Frequency;
use super::law::Loss;
use crate::payment::{Detail, Payment};
use crate::risk::{ColumnGroup, Moment, Risk};
use erlang_core::Error;

impl Risk {
    /// Each line's covariance with the total, if every column counts at its far slope.
    fn far_covariances(&self) -> Vec<f64> {
        let slopes = ndarray::Array1::from(self.far_slopes());
        let by_column = self.law.covariance().dot(&slopes) * slopes;
        self.by_line(&by_column.to_vec())
    }

    /// What the fit's exact tail adds to each line's covariance with the total. The stored rungs
    /// differ from it only far out, where each column counts at its far slope.
    pub(crate) fn covariances_beyond_rungs(&self) -> Vec<f64> {
        let moment = Moment {
            order: 2.0,
            has_kinks: false,
        };
        // Rungs that cannot be put through the claim's steps leave the stored law as the best
        // known.
        let Some(Ok(Some(exact))) = self.has_moment(2.0).then(|| self.for_moments(moment)) else {
            return vec![0.0; self.lines.len()];
        };
        // Under a floor these are ground-up, and all that lies far out is seen.
        let visible = self.visible().unwrap_or(1.0);
        let pairs = exact
            .far_covariances()
            .into_iter()
            .zip(self.far_covariances());
        pairs
            .map(|(exact, stored)| (exact - stored) / visible)
            .collect()
    }

    /// The variance of one claim that is the plain sum of its columns.
    pub(crate) fn plain_variance(&self) -> f64 {
        if !self.has_moment(2.0) {
            return f64::INFINITY;
        }
        self.far_covariances()
            .iter()
            .chain(&self.covariances_beyond_rungs())
            .sum()
    }

    /// The variance of one claim whose table is `payment`.
    pub(crate) fn tabulated_variance(&self, payment: &Payment) -> f64 {
        if !self.has_moment(2.0) {
            return f64::INFINITY;
        }
        let stored = payment.mean_square().0 - payment.mean().powi(2);
        stored + self.covariances_beyond_rungs().iter().sum::<f64>()
    }

    /// The variance of the total, which takes a table only if the claim has caps or schedules.
    pub(crate) fn variance(&self, frequency: Option<Frequency>) -> Result<f64, Error> {
        if !self.is_plain() {
            return Ok(Loss::new(self, frequency, Detail::Total)?.variance());
        }
        let count = frequency.unwrap_or(Frequency::ONE);
        Ok(count.mean() * self.plain_variance() + count.variance() * self.mean()?.powi(2))
    }

    pub(crate) fn by_line(&self, by_column: &[f64]) -> Vec<f64> {
        let sum = |line: &ColumnGroup| line.columns.iter().map(|&column| by_column[column]).sum();
        self.lines.iter().map(sum).collect()
    }
}

/// Each line's mean and its covariance with the whole payment. A table without lines is one line.
fn moments_of(payment: &Payment) -> (Vec<f64>, Vec<f64>) {
    let mean = payment.mean();
    if payment.lines() == 0 {
        return (vec![mean], vec![payment.mean_square().0 - mean * mean]);
    }
    let of_line = |entry| {
        let own_mean = payment.whole(entry);
        (own_mean, payment.times_amount(entry) - own_mean * mean)
    };
    (1..=payment.lines()).map(of_line).unzip()
}

impl Loss<'_> {
    /// The mean of each line's total.
    pub(super) fn line_means(&self) -> Vec<f64> {
        let of_claim = match self.cut_payment() {
            Some(payment) => moments_of(payment).0,
            None => self.risk.by_line(&self.risk.column_means()),
        };
        of_claim
            .iter()
            .map(|mean| self.frequency.mean() * mean)
            .collect()
    }

    /// Under an infinite variance these are the stored law's.
    pub(super) fn covariances(&self) -> &[f64] {
        if let Some(known) = self.covariances.get() {
            return known;
        }
        let mut of_claim = match self.cut_payment() {
            Some(payment) => moments_of(payment).1,
            None => self.risk.far_covariances(),
        };
        let last = of_claim.len() - 1;
        for (line, beyond) in self.risk.covariances_beyond_rungs().iter().enumerate() {
            of_claim[line.min(last)] += beyond;
        }

        let count = self.frequency;
        let per_mean = count.variance() * self.mean() / (count.mean() * count.mean());
        let pairs = of_claim.into_iter().zip(self.line_means());
        let covariances = pairs
            .map(|(own, mean)| count.mean() * own + per_mean * mean)
            .collect();
        // The work is done outside the cell, since it may wait for a task that needs the cell.
        self.covariances.get_or_init(|| covariances)
    }

    /// The variance, which is infinite under a fitted tail index of two or less.
    pub fn variance(&self) -> f64 {
        if !self.risk.has_moment(2.0) {
            return f64::INFINITY;
        }
        self.covariances().iter().sum::<f64>().max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use crate::risk::Risk;
    use crate::testing::{assert_close, pareto_pair};
    use erlang_core::Error;

    #[test]
    fn the_variance_just_above_an_index_of_two_is_that_of_the_exact_tail() -> Result<(), Error> {
        let index = 2.05;
        let risk = Risk::from_file(&pareto_pair(index), false)?;
        // Without the shared factor the total has mean 8 and variance 14, and B has 6 and 12.
        let first = index / (index - 1.0);
        let second = first * index / (index - 2.0);
        assert_close(
            risk.loss(None)?.variance(),
            78.0 * second - 64.0 * first * first,
            1e-7,
        );

        let only_b = risk.capped("A", 0.0)?;
        assert_close(
            only_b.loss(None)?.variance(),
            48.0 * second - 36.0 * first * first,
            1e-6,
        );
        Ok(())
    }

    #[test]
    fn a_cap_on_every_heavy_line_leaves_a_finite_variance() -> Result<(), Error> {
        let one_capped = Risk::from_file(&pareto_pair(1.5), false)?.capped("A", 5.0)?;
        assert_eq!(one_capped.loss(None)?.variance(), f64::INFINITY);
        assert!(one_capped.capped("B", 5.0)?.loss(None)?.variance() < 25.0);
        Ok(())
    }
}
