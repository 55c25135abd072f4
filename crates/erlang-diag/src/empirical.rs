//! The law of the recorded amounts: Kaplan and Meier's estimate, with late entry.

use rayon::prelude::*;

/// An amount, the claims it stands for, and whether they are only known to exceed it.
pub type Record = (f64, f64, bool);

const LONG: usize = 1_000_000;

#[derive(Debug, Clone)]
pub struct Empirical {
    /// Each distinct exact amount, rising, with the share of claims above it. The body of a long
    /// column keeps only some.
    pub steps: Vec<(f64, f64)>,
    /// Greenwood's sum at each step, where censoring or late entry thins the claims at risk.
    pub greenwood: Vec<f64>,
    /// The first five moments. What censoring leaves over sits on the largest amount.
    pub moments: [f64; 5],
    /// The largest amount, exact or censored.
    pub largest: f64,
    pub count: f64,
    /// The share of claims on the most repeated positive amount, with that amount.
    pub largest_heap: (f64, f64),
    /// The share of claims that repeat an earlier positive amount.
    pub repeated: f64,
}

impl Empirical {
    /// `entries` holds each claim's deductible and weight, or nothing if all share one.
    pub fn new(mut records: Vec<Record>, mut entries: Vec<(f64, f64)>) -> Self {
        records.par_sort_unstable_by_key(|record| (record.0.to_bits(), record.2));
        entries.par_sort_unstable_by_key(|entry| entry.0.to_bits());
        let count: f64 = records.iter().map(|record| record.1).sum();
        let (mut at_risk, mut survival) = (if entries.is_empty() { count } else { 0.0 }, 1.0);
        let (mut steps, mut largest_heap, mut repeated) = (Vec::new(), (0.0, 0.0), 0.0);
        let is_thinned = !entries.is_empty() || records.iter().any(|record| record.2);
        let (mut greenwood, mut variance, mut moments, mut kept) = (Vec::new(), 0.0, [0.0; 5], 1.0);
        let mut weigh = |amount: f64, mass: f64| {
            let mut term = mass;
            for sum in &mut moments {
                term *= amount;
                *sum += term;
            }
        };
        let mut entries = entries.into_iter().peekable();
        for run in records.chunk_by(|a, b| (a.0, a.2) == (b.0, b.2)) {
            let (amount, weight) = (run[0].0, run.iter().map(|record| record.1).sum::<f64>());
            while let Some(entry) = entries.next_if(|entry| entry.0 <= amount) {
                at_risk += entry.1;
            }
            let staying = Some(at_risk - weight)
                .filter(|staying| *staying > 1e-9 * weight)
                .unwrap_or(0.0);
            // An early risk set that empties would end the estimate before most claims have entered.
            if !run[0].2 && (staying > 0.0 || entries.peek().is_none()) {
                weigh(amount, survival * (1.0 - staying / at_risk));
                survival *= staying / at_risk;
                variance += if staying > 0.0 {
                    weight / (at_risk * staying)
                } else {
                    0.0
                };
                if records.len() <= LONG
                    || kept - survival >= 1e-5 * survival.min(1.0 - survival).sqrt()
                {
                    steps.push((amount, survival));
                    greenwood.extend(is_thinned.then_some(variance));
                    kept = survival;
                }
            }
            if !run[0].2 && amount > 0.0 && weight > 1.0 {
                repeated += (weight - 1.0) / count;
                largest_heap = if weight / count > largest_heap.0 {
                    (weight / count, amount)
                } else {
                    largest_heap
                };
            }
            at_risk = staying;
        }
        let largest = records.last().map_or(0.0, |record| record.0);
        weigh(largest, survival);
        Self {
            steps,
            greenwood,
            moments,
            largest,
            count,
            largest_heap,
            repeated,
        }
    }

    pub fn survival(&self, amount: f64) -> f64 {
        self.steps[..self.steps.partition_point(|step| step.0 <= amount)]
            .last()
            .map_or(1.0, |step| step.1)
    }

    /// NaN where censoring hides it.
    pub fn quantile(&self, level: f64) -> f64 {
        let place = self
            .steps
            .partition_point(|step| 1.0 - step.1 < level - 1e-10);
        self.steps.get(place).map_or(f64::NAN, |step| step.0)
    }

    /// Each amount with its probability. What censoring leaves over sits on the largest amount.
    pub fn masses(&self) -> impl Iterator<Item = (f64, f64)> {
        let before = [1.0]
            .into_iter()
            .chain(self.steps.iter().map(|step| step.1));
        self.steps
            .iter()
            .copied()
            .chain([(self.largest, 0.0)])
            .zip(before)
            .map(|(step, above)| (step.0, above - step.1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_estimate_follows_the_risk_sets() {
        // At 2 three are at risk; the claim censored at 3 leaves, and one enters at 3.5.
        let records = vec![
            (2.0, 1.0, false),
            (3.0, 1.0, true),
            (4.0, 1.0, false),
            (6.0, 1.0, true),
        ];
        let law = Empirical::new(records, vec![(0.0, 3.0), (3.5, 1.0)]);
        assert_eq!(law.steps, [(2.0, 2.0 / 3.0), (4.0, 1.0 / 3.0)]);
        assert_eq!(law.quantile(0.5), 4.0);
        assert!(law.quantile(0.9).is_nan());
        assert!((law.moments[0] - 4.0).abs() < 1e-12);
    }
}
