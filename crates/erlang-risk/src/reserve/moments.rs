//! Means, covariances and joint moments, solved on ever finer meshes until they settle.

use super::process::{ClaimsProcess, Quantity};
use super::recursion::Recursion;
use super::results::{Horizon, Moments};
use super::solution::solve;
use crate::orders::{SecondOrders, orders_up_to};
use erlang_core::Error;
use erlang_core::parallel::try_map;

/// Two successive meshes must agree this closely: a fifth of the six digits promised.
const AGREEMENT: f64 = 2e-7;

/// A difference below this is lost in underflow.
const UNDERFLOW: f64 = 1e-290;

/// The most times that the mesh is halved. The rule is of so high an order that figures which have
/// not settled by then are lost in rounding.
const MOST_HALVINGS: usize = 7;

/// A covariance is judged as if its correlation were at least this, since one near zero has no
/// relative accuracy.
const LEAST_CORRELATION: f64 = 1e-2;

/// The bound on a finite horizon. Beyond it a unit of time is near the rounding of the horizon.
const LONGEST_HORIZON: f64 = 1e15;

/// A negative force may multiply a moment by e^this, which leaves it room for its amounts.
const MOST_GROWTH: f64 = 400.0;

/// The most terms in the recursion of one joint moment, which bounds the memory.
const MOST_SPLITS: f64 = 1e6;

/// The highest degree of a joint moment. Each degree needs its own operators on every panel.
const HIGHEST_DEGREE: f64 = 60.0;

/// Every quantity at each horizon, with the further joint moments of the given `orders`.
pub fn reserve(
    process: &ClaimsProcess,
    horizons: &[f64],
    orders: &[Vec<u32>],
) -> Result<Vec<Horizon>, Error> {
    const QUANTITIES: [Quantity; 5] = [
        Quantity::Incurred,
        Quantity::Reported,
        Quantity::Paid,
        Quantity::Ibnr,
        Quantity::IbnrCount,
    ];
    try_map(horizons, |&horizon| {
        let by_quantity = try_map(QUANTITIES, |quantity| {
            process.moments_with_orders(quantity, horizon, orders)
        })?;
        let [incurred, reported, paid, ibnr, ibnr_count] =
            by_quantity.try_into().expect("one for each quantity");
        Ok(Horizon {
            horizon,
            incurred,
            reported,
            paid,
            ibnr,
            ibnr_count,
        })
    })
}

impl ClaimsProcess<'_> {
    /// E\[Π Z^order\] for one order in each line; infinite if it diverges.
    pub fn moment(&self, quantity: Quantity, orders: &[u32], horizon: f64) -> Result<f64, Error> {
        Error::require_length("the order of a moment", orders.len(), self.severity.lines())?;
        let degree = checked_degree(orders)?;

        let all_orders = orders_up_to(orders);
        let last = all_orders.len() - 1;
        let recursion = Recursion::new(self, quantity, &all_orders);
        if recursion.equations[last].diverges {
            return Ok(f64::INFINITY);
        }

        let figures = settled(&recursion, horizon, |raw| vec![Figure::plain(raw[last])])?;
        let discount = recursion.discount_from(horizon).powf(degree);
        Ok(discounted(figures[0], discount))
    }

    /// The means, covariances and correlations of the lines.
    pub fn moments(&self, quantity: Quantity, horizon: f64) -> Result<Moments, Error> {
        let lines = self.severity.lines();
        let orders = SecondOrders { lines };
        let list = orders.list();
        let recursion = Recursion::new(self, quantity, &list);
        let figures = settled(&recursion, horizon, |raw| centred(raw, &orders))?;

        let mean = |line| figures[orders.place_of_line(line)];
        let covariance = |a, b| figures[orders.place_of_pair(a, b)];
        let discount = recursion.discount_from(horizon);
        Ok(Moments {
            mean: (0..lines).map(|a| discounted(mean(a), discount)).collect(),
            covariance: matrix(lines, |a, b| {
                discounted(covariance(a, b), discount * discount)
            }),
            // Taken before the discount, which is zero or infinite at an infinite horizon.
            correlation: matrix(lines, |a, b| correlation(covariance, a, b)),
            moments: Vec::new(),
        })
    }

    fn moments_with_orders(
        &self,
        quantity: Quantity,
        horizon: f64,
        orders: &[Vec<u32>],
    ) -> Result<Moments, Error> {
        let mut further = Vec::new();
        for order in orders {
            further.push(self.moment(quantity, order, horizon)?);
        }
        Ok(Moments {
            moments: further,
            ..self.moments(quantity, horizon)?
        })
    }
}

/// The sum of a joint moment's orders, if the moment is within reach.
fn checked_degree(orders: &[u32]) -> Result<f64, Error> {
    let powers = || orders.iter().copied().map(f64::from);
    let degree: f64 = powers().sum();
    Error::require(
        degree > 0.0,
        "the sum of a moment's orders",
        degree,
        "at least one",
    )?;

    // In a line of order n there are (n + 1)(n + 2)/2 pairs k ≤ m ≤ n.
    let splits: f64 = powers().map(|n| (n + 1.0) * (n + 2.0) / 2.0).product();
    if splits > MOST_SPLITS || degree > HIGHEST_DEGREE {
        return Err(Error::BeyondLimits(
            "this moment rests on too many lower ones; lower its orders".into(),
        ));
    }
    Ok(degree)
}

/// A result on one mesh.
struct Figure {
    value: f64,
    /// The size against which a change in it is judged.
    size: f64,
}

impl Figure {
    fn plain(value: f64) -> Self {
        Self { value, size: value }
    }

    fn agrees_with(&self, coarser: &Self) -> bool {
        // Equality comes first, for two infinite values.
        self.value == coarser.value
            || (self.value - coarser.value).abs() <= AGREEMENT * self.size.abs() + UNDERFLOW
    }
}

/// Halves the mesh until the `figures` that are made from the moments about zero stop changing.
fn settled(
    recursion: &Recursion,
    horizon: f64,
    figures: impl Fn(&[f64]) -> Vec<Figure>,
) -> Result<Vec<f64>, Error> {
    let is_valid = horizon > 0.0 && (horizon < LONGEST_HORIZON || horizon.is_infinite());
    Error::require(is_valid, "a horizon", horizon, "positive, or inf")?;
    let too_large = || {
        Error::BeyondLimits(format!(
            "the moments at horizon {horizon} are finite, but too large for a number; shorten it, \
             or raise the force of interest"
        ))
    };
    if horizon.is_finite() && recursion.growth() * horizon > MOST_GROWTH {
        return Err(too_large());
    }

    let on_mesh = |fineness: f64| -> Result<Vec<Figure>, Error> {
        let mut raw = recursion.moments(solve(recursion, horizon, fineness)?);
        for (moment, equation) in raw.iter_mut().zip(&recursion.equations) {
            if equation.diverges {
                *moment = f64::INFINITY;
            } else if horizon.is_finite() && moment.is_infinite() {
                return Err(too_large());
            }
        }
        Ok(figures(&raw))
    };

    let mut fineness = 1.0;
    let mut coarse = on_mesh(fineness)?;
    for _ in 0..MOST_HALVINGS {
        fineness *= 2.0;
        let fine = on_mesh(fineness)?;
        if fine.iter().zip(&coarse).all(|(a, b)| a.agrees_with(b)) {
            return Ok(fine.iter().map(|figure| figure.value).collect());
        }
        coarse = fine;
    }
    Err(Error::BeyondLimits(format!(
        "the moments at horizon {horizon} do not settle to six digits; shorten it"
    )))
}

/// The moments about zero, with each pair's replaced by its covariance.
fn centred(raw: &[f64], orders: &SecondOrders) -> Vec<Figure> {
    let covariance = |a: usize, b: usize| {
        let product_of_means = raw[orders.place_of_line(a)] * raw[orders.place_of_line(b)];
        covariance_from(raw[orders.place_of_pair(a, b)], product_of_means)
    };

    let mut figures: Vec<Figure> = raw.iter().copied().map(Figure::plain).collect();
    for [a, b] in orders.pairs() {
        let value = covariance(a, b);
        let least_size = LEAST_CORRELATION * covariance(a, a).sqrt() * covariance(b, b).sqrt();
        let size = value.abs().max(least_size);
        figures[orders.place_of_pair(a, b)] = Figure { value, size };
    }
    figures
}

fn covariance_from(mean_of_product: f64, product_of_means: f64) -> f64 {
    // NaN is 0·∞: one line is always zero, so it varies with nothing.
    if product_of_means.is_nan() || (mean_of_product == 0.0 && product_of_means == 0.0) {
        0.0
    } else if mean_of_product == f64::INFINITY {
        f64::INFINITY
    } else {
        mean_of_product - product_of_means
    }
}

/// The correlation of lines `a` and `b`; NaN where a variance is zero or infinite.
fn correlation(covariance: impl Fn(usize, usize) -> f64, a: usize, b: usize) -> f64 {
    let deviation_a = covariance(a, a).sqrt();
    let deviation_b = covariance(b, b).sqrt();
    let ratio = covariance(a, b) / (deviation_a * deviation_b);
    if a == b && ratio.is_finite() {
        1.0
    } else if deviation_a.max(deviation_b).is_finite() {
        ratio
    } else {
        f64::NAN
    }
}

/// An infinite value stays infinite even under a discount of zero, and zero stays zero.
fn discounted(value: f64, discount: f64) -> f64 {
    if value == 0.0 {
        0.0
    } else if value.is_finite() {
        // Adding zero turns −0 into 0.
        value * discount + 0.0
    } else {
        value
    }
}

fn matrix(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let row = |a: usize| (0..size).map(|b| entry(a, b)).collect();
    (0..size).map(row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::risk::Risk;
    use crate::testing::{assert_close, erlangs, pareto_pair};
    use erlang_core::Factor;

    /// By Campbell's theorem the n-th cumulant is rate·E\[Xⁿ\]·∫ e^(−nδt) dt.
    #[test]
    fn poisson_arrivals_give_the_cumulants_of_shot_noise() -> Result<(), Error> {
        let claims = erlangs(&[1], &[2.0]);
        let waits = Factor::erlang(1, 0.2)?;
        let process = ClaimsProcess::new(&claims, waits, vec![Factor::zero()], 0.1)?;

        for horizon in [3.0, f64::INFINITY] {
            let annuity = |force: f64| -f64::exp_m1(-force * horizon) / force;
            let mean = 5.0 * 2.0 * annuity(0.1);
            let variance = 5.0 * 8.0 * annuity(0.2);
            let third = 5.0 * 48.0 * annuity(0.3) + 3.0 * mean * variance + mean.powi(3);

            let found = process.moments_with_orders(Quantity::Incurred, horizon, &[vec![3]])?;
            assert_close(found.mean[0], mean, 1e-9);
            assert_close(found.covariance[0][0], variance, 1e-9);
            assert_close(found.moments[0], third, 1e-9);
        }
        Ok(())
    }

    #[test]
    fn a_heavy_line_without_a_lag_has_nothing_unreported() -> Result<(), Error> {
        let claims = Risk::from_file(&pareto_pair(1.5), false)?;
        let lags = vec![Factor::erlang(1, 1.0)?, Factor::zero()];
        let process = ClaimsProcess::new(&claims, Factor::erlang(1, 1.0)?, lags, 0.0)?;

        let ibnr = process.moments(Quantity::Ibnr, 2.0)?;
        assert_eq!(ibnr.covariance, [[f64::INFINITY, 0.0], [0.0, 0.0]]);
        assert!(ibnr.correlation[0][1].is_nan());
        Ok(())
    }
}
