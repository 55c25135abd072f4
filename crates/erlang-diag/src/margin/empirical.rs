//! The law of the recorded amounts: Kaplan and Meier's estimate, with late entry.
//!
//! With r claims at risk at an exact amount and d of them ending there, the survival function is
//! the product of (r − d)/r, and Greenwood's variance of its log is the sum of d/(r(r − d)). A
//! claim is at risk from its deductible up to its amount.

use rayon::prelude::*;

/// The number of moments that are compared.
pub const MOMENTS: usize = 5;

/// A column with more records than this keeps only some of its steps, to save memory.
const LONG_COLUMN: usize = 1_000_000;
/// A long column keeps a step once the survival S has fallen by this times √min(S, 1 − S), which is
/// about a hundredth of its standard error on a million claims.
const LEAST_FALL: f64 = 1e-5;
/// A risk set under this share of the weight that just left it is empty but for rounding.
const RISK_SET_ROUNDING: f64 = 1e-9;
/// A step within this of a level reaches it, since a long product of ratios is rounded.
const LEVEL_ROUNDING: f64 = 1e-10;

/// An amount, with the number of claims that it stands for.
#[derive(Debug, Clone, Copy)]
pub struct Record {
    pub amount: f64,
    pub weight: f64,
    /// Whether the claims are only known to exceed the amount.
    pub is_censored: bool,
}

impl Record {
    pub fn exact(amount: f64, weight: f64) -> Self {
        Self {
            amount,
            weight,
            is_censored: false,
        }
    }
}

/// Claims that join the risk set at their deductible.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub deductible: f64,
    pub weight: f64,
}

/// An exact amount, with the share of claims above it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step {
    pub amount: f64,
    pub survival: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Empirical {
    /// Each distinct exact amount, rising. The body of a long column keeps only some.
    pub steps: Vec<Step>,
    /// Greenwood's sum at each step, where censoring or late entry thins the claims at risk.
    pub greenwood: Vec<f64>,
    /// The moments about zero. What censoring leaves over sits on the largest amount.
    pub moments: [f64; MOMENTS],
    /// The largest amount, exact or censored.
    pub largest: f64,
    /// The number of claims.
    pub count: f64,
}

impl Empirical {
    /// `entries` holds every claim's deductible, or nothing if all share one.
    pub fn new(mut records: Vec<Record>, mut entries: Vec<Entry>) -> Self {
        // Amounts are never negative, so their bits sort as they do. A claim censored at an amount
        // is still at risk there, and so comes after the exact ones.
        records.par_sort_unstable_by_key(|record| (record.amount.to_bits(), record.is_censored));
        entries.par_sort_unstable_by_key(|entry| entry.deductible.to_bits());

        let mut estimator = Estimator::new(&records, !entries.is_empty());
        let mut entries = entries.into_iter().peekable();
        let is_tied =
            |a: &Record, b: &Record| a.amount == b.amount && a.is_censored == b.is_censored;
        for tied in records.chunk_by(is_tied) {
            let merged = Record {
                weight: total_weight(tied),
                ..tied[0]
            };
            while let Some(entry) = entries.next_if(|entry| entry.deductible <= merged.amount) {
                estimator.at_risk += entry.weight;
            }
            estimator.pass(merged, entries.peek().is_some());
        }
        estimator.finish()
    }

    /// Whether censoring or late entry makes the steps estimates, and not plain shares.
    pub fn is_kaplan_meier(&self) -> bool {
        !self.greenwood.is_empty()
    }

    pub fn survival(&self, amount: f64) -> f64 {
        self.survival_after(self.steps.partition_point(|step| step.amount <= amount))
    }

    /// The share of claims on one amount.
    pub fn mass_at(&self, amount: f64) -> f64 {
        let below = self.steps.partition_point(|step| step.amount < amount);
        self.survival_after(below) - self.survival(amount)
    }

    /// Whether censoring hides where the largest claims end.
    pub fn is_open_ended(&self) -> bool {
        self.survival_after(self.steps.len()) > 0.0
    }

    /// The number of claims, all seen in full, that would show as much of the amounts just above
    /// `amount` as these do: those at risk there, over the survival.
    pub fn exposure(&self, amount: f64) -> f64 {
        // The last step of a law that ends there adds nothing to Greenwood's sum.
        let informative = self
            .greenwood
            .len()
            .saturating_sub(usize::from(!self.is_open_ended()));
        if informative == 0 {
            return self.count;
        }
        let next = self
            .steps
            .partition_point(|step| step.amount < amount)
            .min(informative - 1);
        let sum_before = self.greenwood[..next].last().unwrap_or(&0.0);
        let rise = 1.0 / self.steps[next].survival - 1.0 / self.survival_after(next);
        rise / (self.greenwood[next] - sum_before)
    }

    /// The share of claims above the first `passed` steps.
    pub fn survival_after(&self, passed: usize) -> f64 {
        self.steps[..passed]
            .last()
            .map_or(1.0, |step| step.survival)
    }

    /// NaN where censoring hides it.
    pub fn quantile(&self, level: f64) -> f64 {
        let is_below = |step: &Step| 1.0 - step.survival < level - LEVEL_ROUNDING;
        let reaching = self.steps.get(self.steps.partition_point(is_below));
        reaching.map_or(f64::NAN, |step| step.amount)
    }

    /// Each amount with its probability. What censoring leaves over sits on the largest amount.
    pub fn masses(&self) -> impl Iterator<Item = (f64, f64)> {
        let last = Step {
            amount: self.largest,
            survival: 0.0,
        };
        let steps = self.steps.iter().copied().chain([last]).enumerate();
        steps.map(|(index, step)| (step.amount, self.survival_after(index) - step.survival))
    }
}

fn total_weight(records: &[Record]) -> f64 {
    records.iter().map(|record| record.weight).sum()
}

/// The estimate part way through the rising amounts.
struct Estimator {
    law: Empirical,
    at_risk: f64,
    survival: f64,
    greenwood_sum: f64,
    keeps_every_step: bool,
    keeps_greenwood: bool,
}

impl Estimator {
    fn new(sorted: &[Record], has_entries: bool) -> Self {
        let count = total_weight(sorted);
        let law = Empirical {
            largest: sorted.last().map_or(0.0, |record| record.amount),
            count,
            ..Empirical::default()
        };
        Self {
            law,
            at_risk: if has_entries { 0.0 } else { count },
            survival: 1.0,
            greenwood_sum: 0.0,
            keeps_every_step: sorted.len() <= LONG_COLUMN,
            keeps_greenwood: has_entries || sorted.iter().any(|record| record.is_censored),
        }
    }

    /// Takes all the claims of one amount out of the risk set.
    fn pass(&mut self, record: Record, more_will_enter: bool) {
        let staying = self.at_risk - record.weight;
        let some_stay = staying > RISK_SET_ROUNDING * record.weight;
        let staying = if some_stay { staying } else { 0.0 };

        if !record.is_censored {
            // An early risk set that empties would end the estimate before most claims enter.
            if some_stay || !more_will_enter {
                self.step_down(record, staying);
            }
        }
        self.at_risk = staying;
    }

    fn step_down(&mut self, record: Record, staying: f64) {
        let staying_share = staying / self.at_risk;
        self.add_to_moments(record.amount, self.survival * (1.0 - staying_share));
        self.survival *= staying_share;
        if staying > 0.0 {
            self.greenwood_sum += record.weight / (self.at_risk * staying);
        }

        if self.keeps_every_step || self.has_fallen_enough() {
            self.law.steps.push(Step {
                amount: record.amount,
                survival: self.survival,
            });
            if self.keeps_greenwood {
                self.law.greenwood.push(self.greenwood_sum);
            }
        }
    }

    fn has_fallen_enough(&self) -> bool {
        let last_kept = self.law.survival_after(self.law.steps.len());
        let nearer_tail = self.survival.min(1.0 - self.survival);
        last_kept - self.survival >= LEAST_FALL * nearer_tail.sqrt()
    }

    fn add_to_moments(&mut self, amount: f64, mass: f64) {
        let mut term = mass;
        for moment in &mut self.law.moments {
            term *= amount;
            *moment += term;
        }
    }

    fn finish(mut self) -> Empirical {
        self.add_to_moments(self.law.largest, self.survival);
        self.law
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_near;

    fn records(exact: &[u8], censored: &[u8]) -> Vec<Record> {
        let record = |amount: u8, is_censored: bool| Record {
            amount: amount.into(),
            weight: 1.0,
            is_censored,
        };
        let exact = exact.iter().map(|&amount| record(amount, false));
        let censored = censored.iter().map(|&amount| record(amount, true));
        exact.chain(censored).collect()
    }

    fn entry(deductible: f64, weight: f64) -> Entry {
        Entry { deductible, weight }
    }

    #[test]
    fn the_estimate_follows_the_risk_sets() {
        // At 2 three are at risk; the claim censored at 3 leaves, and one enters at 3.5.
        let entries = vec![entry(0.0, 3.0), entry(3.5, 1.0)];
        let law = Empirical::new(records(&[2, 4], &[3, 6]), entries);

        let steps = [(2.0, 2.0 / 3.0), (4.0, 1.0 / 3.0)];
        let steps = steps.map(|(amount, survival)| Step { amount, survival });
        assert_eq!(law.steps, steps);
        assert_eq!(law.quantile(0.5), 4.0);
        assert!(law.quantile(0.9).is_nan());
        assert_near(law.moments[0], 4.0, 1e-12);
    }

    #[test]
    fn survival_and_its_standard_error_match_scipy() {
        let exact = [6, 6, 6, 7, 10, 13, 16, 22, 23];
        let censored = [6, 9, 10, 11, 17, 19, 20, 25, 32, 32, 34, 35];
        let law = Empirical::new(records(&exact, &censored), Vec::new());

        // `scipy.stats.ecdf(CensoredData(exact, right=censored)).sf` at 6, 10 and 23.
        let cases = [
            (0, 0.857_142_857_142_857, 0.076_360_354_832_121),
            (2, 0.752_941_176_470_588, 0.096_349_652_994_321),
            (6, 0.448_179_271_708_683, 0.134_591_456_755_760),
        ];
        for (index, survival, standard_error) in cases {
            assert_near(law.steps[index].survival, survival, 1e-14);
            assert_near(
                survival * law.greenwood[index].sqrt(),
                standard_error,
                1e-14,
            );
        }
    }

    #[test]
    fn a_risk_set_that_empties_early_does_not_end_the_estimate() {
        let entries = vec![entry(0.0, 1.0), entry(5.0, 2.0)];
        let law = Empirical::new(records(&[1, 6, 7], &[]), entries);
        assert_eq!(law.survival(6.0), 0.5);
    }

    #[test]
    fn without_censoring_the_moments_and_masses_are_the_samples() {
        let law = Empirical::new(records(&[3, 1, 1, 2], &[]), Vec::new());
        assert!(!law.is_kaplan_meier());
        assert_near(law.moments[4], (2.0 + 32.0 + 243.0) / 4.0, 1e-12);

        let masses: Vec<_> = law.masses().collect();
        assert_eq!(masses, [(1.0, 0.5), (2.0, 0.25), (3.0, 0.25), (3.0, 0.0)]);
    }
}
