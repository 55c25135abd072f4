//! Repeated amounts, spread so that the likelihood stays bounded on a round number.
//!
//! A value that c claims share stands for claims spread as widely as its c nearest neighbours,
//! and over at least the gap to the next value. Spreading evenly over a relative width w keeps
//! E\[x\] and lowers E\[ln x\] by about w²/24, and those two means are all that a gamma law sees.

use super::amounts::{Tallied, quantised};

/// The widest relative spread that neighbours can cause: ±5%, too little to blur a real mode.
pub const WIDEST_SPREAD: f64 = 0.1;

/// A coarse rounding grid may spread a heap further, but by no more than its own amount.
const WIDEST_GAP: f64 = 1.0;

/// A weight above this is two claims or more, also where weights are not whole.
const LEAST_HEAP_WEIGHT: f64 = 1.5;

/// A spread below this share of the column's own changes no fit, and is not worth a look-up.
const NEGLIGIBLE_SPREAD: f64 = 0.003;

#[derive(Debug, Clone)]
struct Heap {
    /// In the column's unit.
    amount: f64,
    /// How far E[ln X] falls when the heap is spread evenly over a relative width w: w²/24.
    fall_in_mean_ln: f64,
}

/// The heaps of one column.
#[derive(Debug, Clone, Default)]
pub struct Heaps {
    rising: Vec<Heap>,
    /// How far E[ln X] falls for every amount, heap or not.
    least_fall: f64,
}

impl Heaps {
    /// Finds them among a column's distinct exact amounts, which are in money.
    pub fn find(amounts: &[Tallied], unit: f64, ln_deviation: f64) -> Self {
        let mut heaps = Vec::new();
        for (place, heap) in amounts.iter().enumerate() {
            if heap.weight <= LEAST_HEAP_WEIGHT {
                continue;
            }
            let below = Side::scan(heap, amounts[..place].iter().rev(), unit);
            let above = Side::scan(heap, amounts[place + 1..].iter(), unit);
            let width = spread_width(&below, &above);
            if width > NEGLIGIBLE_SPREAD * ln_deviation {
                heaps.push(Heap {
                    amount: quantised(heap.value / unit),
                    fall_in_mean_ln: width * width / 24.0,
                });
            }
        }
        Self {
            rising: heaps,
            least_fall: 0.0,
        }
    }

    /// Spreads every amount by at least this standard deviation in the logs.
    pub fn spread_all(&mut self, ln_deviation: f64) {
        self.least_fall = 0.5 * ln_deviation * ln_deviation;
    }

    /// Whether no amount is spread.
    pub fn is_empty(&self) -> bool {
        self.rising.is_empty() && self.least_fall == 0.0
    }

    /// E\[ln x\] of an amount in the column's unit, once any heap on it is spread.
    pub fn mean_ln(&self, amount: f64) -> f64 {
        let order = |heap: &Heap| heap.amount.total_cmp(&amount);
        let found = self.rising.binary_search_by(order);
        let own_fall = found.map_or(0.0, |place| self.rising[place].fall_in_mean_ln);
        amount.ln() - own_fall.max(self.least_fall)
    }
}

/// The neighbours on one side of a heap, as distances in the logs.
struct Side {
    /// To the next value; infinite if there is none.
    gap: f64,
    /// To the value at which the neighbours hold half as many claims as the heap.
    span: f64,
}

impl Side {
    fn scan<'a>(heap: &Tallied, outwards: impl Iterator<Item = &'a Tallied>, unit: f64) -> Self {
        let centre = quantised(heap.value / unit);
        let mut gap = f64::INFINITY;
        let mut span = 0.0;
        let mut weight_passed = 0.0;
        for neighbour in outwards {
            span = (quantised(neighbour.value / unit) / centre).ln().abs();
            gap = gap.min(span);
            weight_passed += neighbour.weight;
            if weight_passed >= 0.5 * heap.weight || span > WIDEST_SPREAD {
                break;
            }
        }
        Self { gap, span }
    }
}

fn spread_width(below: &Side, above: &Side) -> f64 {
    let gap = below.gap.min(above.gap);
    let is_only_value = !gap.is_finite();
    if is_only_value {
        return WIDEST_SPREAD;
    }
    let span = below.span + above.span;
    gap.min(WIDEST_GAP).max(span.min(WIDEST_SPREAD))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tallied(entries: &[(f64, f64)]) -> Vec<Tallied> {
        let entry = |&(value, weight): &(f64, f64)| Tallied { value, weight };
        entries.iter().map(entry).collect()
    }

    #[test]
    fn a_heap_among_close_neighbours_is_spread_over_them() {
        let amounts = tallied(&[(98.0, 1.0), (100.0, 2.0), (102.0, 1.0)]);
        let heaps = Heaps::find(&amounts, 1.0, 1.0);

        // The mean of ln x over [98, 102], from the integral x ln x − x.
        let integral = |x: f64| x * x.ln() - x;
        let expected = (integral(102.0) - integral(98.0)) / 4.0;
        assert!((heaps.mean_ln(100.0) - expected).abs() < 1e-7);
        assert_eq!(heaps.mean_ln(98.0), 98.0_f64.ln());
    }

    #[test]
    fn a_coarse_grid_spreads_a_heap_over_its_step() {
        let amounts = tallied(&[(2.0, 50.0), (3.0, 50.0), (4.0, 50.0)]);
        let fall = 3.0_f64.ln() - Heaps::find(&amounts, 1.0, 1.0).mean_ln(3.0);
        let step = (4.0_f64 / 3.0).ln();
        assert!((fall - step * step / 24.0).abs() < 1e-12);
    }
}
