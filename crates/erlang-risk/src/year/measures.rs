//! The survival function, stop-loss premium, quantiles and allocation of a year.

use super::estimate::Estimate;
use super::total::{View, Year};
use super::window::{OVERRUN, Window};
use crate::payment::{Atom, SAME_AMOUNT};

/// A probability that is this accurate on a plain lattice is not worth a tilted one.
const QUIET_ENOUGH: f64 = 1e-8;

/// A quantile this small a share of the reach gets a window of its own.
const LEAST_SHARE_OF_REACH: f64 = 0.2;

/// Each halves the bracket, so these reach rounding from any window that suits the quantile.
const BISECTIONS: usize = 60;

/// A line's share is refined to the tolerance of this share of the whole, if it is smaller.
const LEAST_SHARE_OF_TAIL: f64 = 1e-3;

/// The least amount up to `top` at which `is_reached`, which then stays true.
fn first_amount(top: f64, is_reached: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (0.0, top);
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        if is_reached(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}

impl View<'_> {
    /// The least amount whose survival is at most `tail`, or the end of the window.
    pub(super) fn quantile(&self, tail: f64) -> f64 {
        let Window { origin, reach, .. } = self.window;
        first_amount(origin + OVERRUN * reach, |amount| {
            self.above(amount, 0) <= tail
        })
    }
}

impl Year {
    /// P(S > amount), for an amount of zero or more.
    pub fn survival(&self, amount: f64) -> Estimate {
        if amount == 0.0 {
            return Estimate::exact(self.paying);
        }
        let plain = self.settled(self.window(amount), 0.0, |view| view.survival(amount));
        if plain.relative_error(0.0) < QUIET_ENOUGH {
            return plain;
        }
        let focused = self.focused_window(amount, amount);
        match focused.tilt {
            Some(_) => self.settled(focused, 0.0, |view| view.survival(amount)),
            None => plain,
        }
    }

    /// The same to a few digits, which is enough to plot.
    pub fn rough_survival(&self, amount: f64) -> f64 {
        self.view(self.window(amount)).survival(amount).value
    }

    fn atom_at(&self, amount: f64) -> Option<&Atom> {
        let is_there = |atom: &&Atom| (atom.amount - amount).abs() <= 2.0 * SAME_AMOUNT * amount;
        self.atoms().iter().find(is_there)
    }

    /// P(S ≥ amount), for a positive amount.
    pub fn reaching(&self, amount: f64) -> Estimate {
        let at_amount = self.atom_at(amount).map_or(0.0, |atom| atom.masses[0]);
        self.survival(amount) + Estimate::exact(at_amount)
    }

    /// E\[(S − retention)₊\], to an error that is small beside the retention.
    pub fn excess(&self, retention: f64) -> Estimate {
        self.excess_to_within(retention, 0.0)
    }

    fn excess_to_within(&self, retention: f64, floor: f64) -> Estimate {
        if retention <= self.start.amount {
            return Estimate::exact(self.mean() - retention);
        }
        self.settled(self.window(retention), floor, |view| view.excess(retention))
    }

    /// A window in whose upper part the survival function falls to `tail`.
    fn window_for(&self, tail: f64) -> Window {
        // The mean, and a claim that is large enough to be that rare on its own.
        let curve = &self.payment.curve;
        let is_rare = |amount| self.frequency.mean() * curve.at(amount, 0) <= tail;
        let rare_panel = curve.panels().iter().find(|panel| is_rare(panel.high));
        let mut window = self.window(self.mean() + rare_panel.map_or(0.0, |panel| panel.high));

        let top = |window: &Window| window.origin + window.reach;
        while top(&window).is_finite() && self.view(window).survival(top(&window)).value > tail {
            window.reach *= 2.0;
        }
        loop {
            let quantile = self.view(window).quantile(tail);
            let closer = self.window(quantile.max(window.origin + window.step()));
            let is_high_enough = quantile - window.origin >= LEAST_SHARE_OF_REACH * window.reach;
            if is_high_enough || closer.reach >= window.reach {
                return window;
            }
            window.reach = closer.reach;
            // The coarser lattice may have put the quantile too low.
            if self.view(window).survival(top(&window)).value > tail {
                window.reach *= 2.0;
                return window;
            }
        }
    }

    /// The least amount that is not exceeded with probability `level`.
    pub fn quantile(&self, level: f64) -> Estimate {
        let tail = 1.0 - level;
        if self.paying <= tail {
            return Estimate::exact(0.0);
        }
        self.settled(self.window_for(tail), 0.0, |view| {
            let amount = view.quantile(tail);
            let noise = view.survival(amount).error;
            let error = view.quantile(tail - noise) - amount;
            let is_bracketed = view.above(amount, 0) <= tail;
            let error = if is_bracketed { error } else { amount };
            Estimate::new(
                self.atom_at(amount).map_or(amount, |atom| atom.amount),
                error,
            )
        })
    }

    /// The mean of the worst 1 − `level` of years, given the quantile. An error in that quantile
    /// has no effect of first order.
    pub fn tail_mean(&self, level: f64, quantile: f64) -> Estimate {
        let tail = 1.0 - level;
        Estimate::exact(quantile) + self.excess_to_within(quantile, tail * quantile) * (1.0 / tail)
    }

    /// Each line's mean over those years, if the payment is by line.
    pub fn allocation(&self, level: f64, quantile: f64) -> Vec<Estimate> {
        let tail = 1.0 - level;
        let entries = 1 + self.payment.lines();
        let shares = |view: &View| {
            let survival = view.survival(quantile);
            let mut parts: Vec<f64> = (1..entries)
                .map(|line| view.above(quantile, line))
                .collect();

            // Years at the quantile itself make up what is missing of the tail.
            let missing = tail - survival.value;
            let at_quantile = self.split_at(quantile, &parts);
            for (part, own) in parts.iter_mut().zip(at_quantile) {
                *part += missing * own;
            }
            let noise = survival.error * quantile / tail;
            parts
                .into_iter()
                .map(|part| Estimate::new(part / tail, noise))
                .collect()
        };
        let window = Window {
            entries,
            ..self.window(quantile)
        };
        self.refined(window, LEAST_SHARE_OF_TAIL * quantile, shares)
    }

    /// Each line's mean in a year whose total is `amount`. Off an atom next to nothing is missing
    /// of a tail, and it is split as the `parts` above are.
    fn split_at(&self, amount: f64, parts: &[f64]) -> Vec<f64> {
        if let Some(Atom { masses, .. }) = self.atom_at(amount) {
            return masses[1..].iter().map(|line| line / masses[0]).collect();
        }
        let whole = parts.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        parts.iter().map(|part| amount * part / whole).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::loss::Frequency;
    use crate::testing::{assert_close, erlangs, year_of};
    use erlang_core::Error;
    use erlang_core::special::erlang_ln_tails;

    /// A geometric number of unit exponentials is zero or else exponential: with a mean count of
    /// three, P(S > x) = 0.75·exp(−x/4).
    #[test]
    fn a_geometric_sum_of_exponentials_is_exponential() -> Result<(), Error> {
        let year = year_of(
            erlangs(&[1], &[1.0]),
            Frequency::negative_binomial(3.0, 12.0)?,
        );
        let survival = 0.75 * (-2.5_f64).exp();
        assert_close(year.survival(10.0).value, survival, 1e-9);
        assert_close(year.excess(10.0).value, 4.0 * survival, 1e-9);
        assert_close(year.quantile(1.0 - survival).value, 10.0, 1e-8);
        assert_eq!(year.quantile(0.2), Estimate::exact(0.0));
        Ok(())
    }

    #[test]
    fn a_fixed_count_of_tight_claims_is_one_erlang_law() -> Result<(), Error> {
        for (count, shape) in [(300, 4000), (40_000, 200), (900_000, 10)] {
            let year = year_of(erlangs(&[shape], &[1.0]), Frequency::binomial(count, 1.0)?);
            let sum = erlangs(&[shape * count as u32], &[1.0]).total();
            for level in [0.01, 0.9999] {
                let quantile = year.quantile(level).certified("the quantile", 0.0)?;
                assert_close(quantile, sum.quantile(level)?, 1e-9);
                let tail_mean = quantile + sum.stop_loss_premium(quantile)? / (1.0 - level);
                assert_close(year.tail_mean(level, quantile).value, tail_mean, 1e-8);
            }
        }
        Ok(())
    }

    #[test]
    fn the_teeth_of_tight_claims_are_resolved() -> Result<(), Error> {
        let shape = 5000;
        let scale = 1.0 / f64::from(shape);
        let year = year_of(erlangs(&[shape], &[scale]), Frequency::poisson(20.0)?);

        // Given the count, the total is Erlang.
        let amount = 25.05;
        let mut probability = (-20.0_f64).exp();
        let mut survival = 0.0;
        for count in 1..100 {
            probability *= 20.0 / f64::from(count);
            let (_, ln_survival) = erlang_ln_tails(count * shape, amount / scale);
            survival += probability * ln_survival.exp();
        }
        assert_close(year.survival(amount).value, survival, 1e-8);
        Ok(())
    }
}
