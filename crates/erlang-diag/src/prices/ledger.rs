//! Amounts with probabilities, summed once so that any layer of them is quick to read.

use crate::cells::Bounds;

/// The probabilities may be signed.
#[derive(Debug, Clone)]
pub struct Ledger {
    /// Rising.
    amounts: Vec<f64>,
    /// The probability from each amount on, and then zero.
    masses_from: Vec<f64>,
    /// The same, with each probability times its amount.
    costs_from: Vec<f64>,
}

impl Ledger {
    pub fn new(entries: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut entries: Vec<(f64, f64)> = entries.collect();
        entries.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut masses_from = vec![0.0; entries.len() + 1];
        let mut costs_from = masses_from.clone();
        for (place, (amount, mass)) in entries.iter().enumerate().rev() {
            masses_from[place] = masses_from[place + 1] + mass;
            costs_from[place] = costs_from[place + 1] + mass * amount;
        }
        Self {
            amounts: entries.into_iter().map(|(amount, _)| amount).collect(),
            masses_from,
            costs_from,
        }
    }

    fn first_above(&self, amount: f64) -> usize {
        self.amounts.partition_point(|&own| own <= amount)
    }

    pub fn survival(&self, amount: f64) -> f64 {
        self.masses_from[self.first_above(amount)]
    }

    fn excess(&self, amount: f64) -> f64 {
        match self.first_above(amount) {
            first if first == self.amounts.len() => 0.0,
            first => self.costs_from[first] - amount * self.masses_from[first],
        }
    }

    pub fn cost(&self, layer: Bounds) -> f64 {
        self.excess(layer.low) - self.excess(layer.high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_layer_costs_what_it_pays_on_each_amount() {
        let ledger = Ledger::new([(9.0, 0.25), (1.0, 0.5), (4.0, 0.25)].into_iter());
        assert_eq!(ledger.cost(Bounds::new(2.0, 6.0)), 0.25 * 2.0 + 0.25 * 4.0);
        assert_eq!(ledger.cost(Bounds::ANY), 3.75);
        assert_eq!(ledger.survival(4.0), 0.25);
    }
}
