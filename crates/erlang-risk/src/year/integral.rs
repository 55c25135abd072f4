//! Integrals of a function of a year's survival function, such as a layer's mean or a distortion.

use super::estimate::Estimate;
use super::total::{View, Year};
use super::window::Window;
use erlang_core::special::gauss_nodes;

/// The steps of the lattice in one panel of the quadrature. Both are refined together.
const STEPS_PER_PANEL: f64 = 8.0;

/// A stretch too short for that has at least one panel for each this many points of the lattice.
const COARSEST: f64 = 512.0;

/// The first stretch spans this many typical claims, and each later one doubles the distance from
/// the year's start, so that each has a lattice that suits it.
const FIRST_STRETCH: f64 = 2.0;

/// The integral ends once what is left is known to this share of it.
const NEGLIGIBLE_SHARE: f64 = 1e-9;

/// That share of the years with a payment is still far above the noise of a plain lattice.
const FAINT_TAIL: f64 = 1e-6;

/// Panels shrink by half this many times towards the lower end, where a power may be singular.
const GRADED_PANELS: i32 = 24;

/// A stop-loss premium that is this accurate needs no integral.
const QUIET_ENOUGH: f64 = 1e-8;

/// A function of an amount and of the survival there.
pub type Integrand<'a> = &'a dyn Fn(f64, f64) -> f64;

impl Year {
    /// E\[min((S − attachment)₊, limit)\], where the limit may be infinite.
    pub fn layer(&self, attachment: f64, limit: f64) -> Estimate {
        let by_integral = || self.integral(attachment, attachment + limit, &|_, survival| survival);
        if limit.is_finite() {
            return by_integral();
        }
        let direct = self.excess(attachment);
        if direct.relative_error(0.0) < QUIET_ENOUGH {
            return direct;
        }
        std::cmp::min_by(direct, by_integral(), |a, b| a.error.total_cmp(&b.error))
    }

    /// ∫ integrand(x, P(S > x)) dx from `low` to `high`. The integrand must be monotone in the
    /// survival. If it is zero for a survival of zero, `high` may be infinite.
    pub fn integral(&self, low: f64, high: f64, integrand: Integrand) -> Estimate {
        self.integral_beside(0.0, [low, high], integrand)
    }

    /// The same as part of a sum of at least the size `floor`, which its error counts against.
    pub fn integral_beside(
        &self,
        floor: f64,
        [low, high]: [f64; 2],
        integrand: Integrand,
    ) -> Estimate {
        let origin = self.start.amount;
        let end = high.min(self.end());
        let mut sum = constant([low, high.min(origin)], 1.0, integrand);
        if high.is_finite() {
            sum = sum + constant([low.max(end), high], 0.0, integrand);
        }

        let mut from = low.max(origin);
        while from < end {
            let first_end = origin + FIRST_STRETCH * self.typical_claim();
            let window = self.window(first_end.max(origin + 1.5 * (from - origin)).min(end));
            let to = (origin + window.reach).min(end);
            let window = self.focused_window(from, to);
            let to = self.end_of_stretch(window, [from, to]);
            let of_view = |view: &View| self.stretch(view, [from, to], from == low, integrand);
            let part = self.settled(window, floor.max(sum.value.abs()), of_view);
            sum = sum + part;

            let is_in_tail = to < end && from > self.mean() && integrand(to, 0.0) == 0.0;
            let negligible = NEGLIGIBLE_SHARE * floor.max(sum.value.abs());
            if is_in_tail
                && let Some(rest) = self.rest(part, [from, to, end], negligible, integrand)
            {
                return sum + rest;
            }
            from = to;
        }
        sum
    }

    /// A plain lattice hands over early if the tail falls into its noise, so that a tilt can go on.
    fn end_of_stretch(&self, window: Window, [from, to]: [f64; 2]) -> f64 {
        let view = self.view(window);
        let faint = FAINT_TAIL * self.paying;
        let falls_through = view.survival(from).value > 2.0 * faint
            && view.survival(to).value < faint * FAINT_TAIL.sqrt();
        if window.tilt.is_none() && falls_through {
            view.quantile(faint).min(to)
        } else {
            to
        }
    }

    /// The integral from `to` to `end`, if one large claim accounts for it. It must account for the
    /// `last` part, from `from` to `to`, as well as the lattice can tell, and two must add nothing.
    fn rest(
        &self,
        last: Estimate,
        [from, to, end]: [f64; 3],
        negligible: f64,
        integrand: Integrand,
    ) -> Option<Estimate> {
        let mismatch = (last - self.of_large_claims(1, [from, to], integrand))
            .value
            .abs();
        let of_two = self.of_large_claims(2, [to, end], integrand).value.abs();
        let unexplained = mismatch + of_two;
        (unexplained <= last.error + negligible).then(|| {
            self.of_large_claims(1, [to, end], integrand)
                + Estimate::new(0.0, unexplained + last.error)
        })
    }

    /// The integral if the total were one or two equally large `claims` on top of the mean of the
    /// others, as it is far out in a heavy tail.
    fn of_large_claims(&self, claims: i32, [from, to]: [f64; 2], integrand: Integrand) -> Estimate {
        let count = self.frequency;
        let others = (count.variance() / count.mean() + count.mean() - 1.0) * self.payment.mean();
        let total = |claim: f64| others + f64::from(claims) * claim;

        let mut sum = Estimate::default();
        for panel in self.payment.curve.panels() {
            let low = total(panel.low).max(from);
            let high = total(panel.high).min(to);
            for (amount, weight) in gauss_nodes(low, high).filter(|_| low < high) {
                let claim = (amount - others) / f64::from(claims);
                let above = self.payment.atoms.iter().filter(|atom| atom.amount > claim);
                let chance = panel.at(claim, 0) + above.map(|atom| atom.masses[0]).sum::<f64>();
                let of_all = (count.mean() * chance.max(0.0)).powi(claims);
                let survival = Estimate::new(of_all, count.mean() * panel.noise);
                sum = sum + height(amount, survival, integrand) * weight;
            }
        }
        sum
    }

    fn largest_claim(&self) -> f64 {
        let largest_atom = self.payment.atoms.last().map_or(0.0, |atom| atom.amount);
        self.payment.curve.end().max(largest_atom)
    }

    /// An amount that the total cannot exceed, which is infinite unless the count is bounded.
    fn end(&self) -> f64 {
        match self.largest_claim() {
            0.0 => 0.0,
            largest => largest * self.frequency.most(),
        }
    }

    /// The integral on one lattice.
    fn stretch(
        &self,
        view: &View,
        [from, to]: [f64; 2],
        is_first: bool,
        integrand: Integrand,
    ) -> Estimate {
        let window = view.window;
        let widest =
            (STEPS_PER_PANEL * window.step()).min((to - from) * COARSEST / window.points as f64);
        let panels = ((to - from) / widest).ceil();
        let even = (0..panels as usize).map(|panel| from + (to - from) * panel as f64 / panels);
        let graded = (1..=GRADED_PANELS).map(|halvings| from + widest * 0.5_f64.powi(halvings));
        let of_claim = self.payment.curve.panels().iter().map(|panel| panel.high);

        let mut breaks: Vec<f64> = even.chain(self.jumps()).chain(of_claim).collect();
        breaks.extend(graded.filter(|_| is_first));
        breaks.retain(|&amount| from <= amount && amount < to);
        breaks.push(to);
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();

        let mut sum = Estimate::default();
        for ends in breaks.windows(2) {
            for (amount, weight) in gauss_nodes(ends[0], ends[1]) {
                sum = sum + height(amount, view.survival(amount), integrand) * weight;
            }
        }
        sum
    }
}

/// The integrand, with what the noise in the survival makes of it.
fn height(amount: f64, survival: Estimate, integrand: Integrand) -> Estimate {
    let Estimate { value, error } = survival;
    let height = integrand(amount, value.clamp(0.0, 1.0));
    let nudged = if value < 0.5 {
        value + error
    } else {
        value - error
    };
    Estimate::new(
        height,
        (integrand(amount, nudged.clamp(0.0, 1.0)) - height).abs(),
    )
}

/// The integral where the survival is constant.
fn constant([low, high]: [f64; 2], survival: f64, integrand: Integrand) -> Estimate {
    if low >= high {
        return Estimate::default();
    }
    let at = |halvings: i32| low + (high - low) * 0.5_f64.powi(halvings);
    let graded = (0..GRADED_PANELS).map(|halvings| (at(halvings + 1), at(halvings)));
    let panels = graded.chain([(low, at(GRADED_PANELS))]);
    let nodes = panels.flat_map(|(from, to)| gauss_nodes(from, to));
    Estimate::exact(
        nodes
            .map(|(amount, weight)| weight * integrand(amount, survival))
            .sum(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::loss::Frequency;
    use crate::payment::Schedule;
    use crate::testing::{assert_close, erlangs, year_of};
    use erlang_core::Error;

    #[test]
    fn a_year_of_many_claims_is_integrated_from_its_very_start() -> Result<(), Error> {
        for count in [60.0, 600.0, 1e5] {
            let year = year_of(erlangs(&[1], &[1.0]), Frequency::poisson(count)?);
            let mean = year.layer(0.0, 10.0 * count).certified("the mean", 0.0)?;
            assert_close(mean, count, 1e-9);
        }
        Ok(())
    }

    /// A geometric number of unit exponentials with mean three has P(S > x) = 0.75·exp(−x/4).
    #[test]
    fn a_root_of_the_survival_function_is_integrated_far_below_rounding() -> Result<(), Error> {
        let count = Frequency::negative_binomial(3.0, 12.0)?;
        let claim = year_of(erlangs(&[1], &[1.0]), count).payment;
        // The cap takes off next to nothing, and leaves a curve that has no noise beyond it.
        let capped = claim.under(&Schedule::of_layers([("26xs0".parse().unwrap(), 1.0)]));
        let year = Year::new(capped, count);

        let price = year.integral(0.0, f64::INFINITY, &|_, survival| survival.powf(0.3));
        assert_close(
            price.certified("the price", 0.0)?,
            0.75_f64.powf(0.3) * 4.0 / 0.3,
            1e-7,
        );
        let remote = year.layer(150.0, f64::INFINITY).value;
        assert_close(remote, 3.0 * (-37.5_f64).exp(), 1e-6);
        Ok(())
    }
}
