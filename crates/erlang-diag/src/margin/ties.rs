//! Repeated amounts, which can make tests of a continuous law reject a good model.

/// Fewer claims than this on one amount can be chance.
const LEAST_HEAP: f64 = 5.0;
/// A heap that holds a share h of n claims adds at least h/2 to the KS statistic, whose 5% point is
/// 1.36/√n. From this value of h·√n it adds nearly a fifth of that.
const HEAVY_HEAP: f64 = 0.5;
/// Where most claims repeat an amount, many heaps add up, so a smaller one is already heavy.
const HEAVY_HEAP_AMONG_MANY: f64 = 0.2;

/// The repeats among a column's positive amounts.
#[derive(Debug, Clone, Copy, Default)]
pub struct Ties {
    /// The share of claims that repeat an earlier amount.
    pub repeated_share: f64,
    /// The most repeated amount.
    pub mode: f64,
    /// The share of claims on it.
    pub mode_share: f64,
}

impl Ties {
    /// Counts all the claims on one amount: `weight` of them, out of `count`.
    pub fn add(&mut self, amount: f64, weight: f64, count: f64) {
        // Nil amounts are no ties, since the model has a mass for them.
        if amount > 0.0 && weight > 1.0 {
            self.repeated_share += (weight - 1.0) / count;
            if weight / count > self.mode_share {
                self.mode = amount;
                self.mode_share = weight / count;
            }
        }
    }

    /// Whether these ties alone could make the tests on `count` claims reject.
    pub fn are_heavy(&self, count: f64) -> bool {
        let most_repeat = self.repeated_share > 0.5;
        let threshold = if most_repeat {
            HEAVY_HEAP_AMONG_MANY
        } else {
            HEAVY_HEAP
        };
        self.mode_share * count >= LEAST_HEAP && self.mode_share * count.sqrt() > threshold
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_heavy(amount: f64, weight: f64, count: f64) -> bool {
        let mut ties = Ties::default();
        ties.add(amount, weight, count);
        ties.are_heavy(count)
    }

    #[test]
    fn a_heap_is_judged_against_the_root_of_the_count() {
        assert!(is_heavy(500.0, 60.0, 10_000.0));
        assert!(!is_heavy(500.0, 60.0, 40_000.0));
    }

    #[test]
    fn nil_amounts_and_a_few_repeats_are_no_heap() {
        assert!(!is_heavy(0.0, 60.0, 100.0));
        assert!(!is_heavy(500.0, 4.0, 10.0));
    }
}
