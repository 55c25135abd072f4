//! Adaptive Gauss–Legendre quadrature of several integrands at once.
//!
//! A panel's error is the gap between the rule on the whole panel and on its two halves. Each
//! round halves every panel that has more than an equal share of the error allowed.

use crate::error::Error;

/// Positive nodes and weights of the eight-point rule on [−1, 1].
const RULE: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_27),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_48),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_26),
];
/// Ends the work on an integrand that never settles, such as a noisy one.
const MOST_PANELS: usize = 20_000;
/// An error that is always accepted, so that an integral near underflow settles too.
const ERROR_FLOOR: f64 = 1e-300;

/// The nodes and weights of the eight-point rule on `low..high`, which is exact to degree 15.
pub fn gauss_nodes(low: f64, high: f64) -> impl Iterator<Item = (f64, f64)> {
    let middle = 0.5 * (low + high);
    let half_width = 0.5 * (high - low);
    RULE.into_iter().flat_map(move |(node, weight)| {
        [node, -node].map(|offset| (middle + half_width * offset, half_width * weight))
    })
}

/// The eight-point rule on `low..high`, for each entry of `function`.
fn gauss_legendre(
    low: f64,
    high: f64,
    function: &impl Fn(f64) -> Result<Vec<f64>, Error>,
) -> Result<Vec<f64>, Error> {
    let mut sums = Vec::new();
    for (node, weight) in gauss_nodes(low, high) {
        let values = function(node)?;
        sums.resize(values.len(), 0.0);
        for (sum, value) in sums.iter_mut().zip(values) {
            *sum += weight * value;
        }
    }
    Ok(sums)
}

/// An interval with, for each integrand, the integral over either half and the error of their sum.
struct Panel {
    low: f64,
    high: f64,
    left: Vec<f64>,
    right: Vec<f64>,
    errors: Vec<f64>,
}

impl Panel {
    /// `coarse` is the rule on the whole interval.
    fn new(
        low: f64,
        high: f64,
        coarse: &[f64],
        function: &impl Fn(f64) -> Result<Vec<f64>, Error>,
    ) -> Result<Self, Error> {
        let middle = 0.5 * (low + high);
        let left = gauss_legendre(low, middle, function)?;
        let right = gauss_legendre(middle, high, function)?;
        let errors = (0..coarse.len())
            .map(|entry| (left[entry] + right[entry] - coarse[entry]).abs())
            .collect();
        Ok(Self {
            low,
            high,
            left,
            right,
            errors,
        })
    }

    fn integral(&self, entry: usize) -> f64 {
        self.left[entry] + self.right[entry]
    }

    fn exceeds(&self, allowed: &[f64]) -> bool {
        (0..allowed.len()).any(|entry| self.errors[entry] > allowed[entry])
    }
}

/// The integral of each entry over all the panels.
fn add_up(panels: &[Panel]) -> Vec<f64> {
    let entries = panels.first().map_or(0, |first| first.errors.len());
    (0..entries)
        .map(|entry| panels.iter().map(|panel| panel.integral(entry)).sum())
        .collect()
}

/// Integrates each entry of `function` from the first of `breaks` to the last, to a relative
/// `tolerance`.
///
/// Put a break wherever the integrand changes fast: a peak that falls between nodes goes unseen.
pub fn integrate(
    breaks: &[f64],
    tolerance: f64,
    function: impl Fn(f64) -> Result<Vec<f64>, Error>,
) -> Result<Vec<f64>, Error> {
    let mut panels = Vec::new();
    for ends in breaks.windows(2) {
        let coarse = gauss_legendre(ends[0], ends[1], &function)?;
        panels.push(Panel::new(ends[0], ends[1], &coarse, &function)?);
    }

    while panels.len() < MOST_PANELS {
        let integrals = add_up(&panels);
        let allowed: Vec<f64> = integrals
            .iter()
            .map(|integral| tolerance * integral.abs() / panels.len() as f64 + ERROR_FLOOR)
            .collect();

        let (rough, settled): (Vec<_>, Vec<_>) = panels
            .into_iter()
            .partition(|panel| panel.exceeds(&allowed));
        if rough.is_empty() {
            return Ok(integrals);
        }

        panels = settled;
        for panel in rough {
            let middle = 0.5 * (panel.low + panel.high);
            panels.push(Panel::new(panel.low, middle, &panel.left, &function)?);
            panels.push(Panel::new(middle, panel.high, &panel.right, &function)?);
        }
    }
    Err(Error::BeyondLimits(format!(
        "an integral did not settle within {MOST_PANELS} panels"
    )))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn the_rule_is_exact_up_to_degree_fifteen() {
        for degree in 0..16 {
            let found = gauss_legendre(0.0, 1.0, &|x: f64| Ok(vec![x.powi(degree)])).unwrap();
            assert_close(found[0], 1.0 / f64::from(degree + 1), 2e-15);
        }
    }

    #[test]
    fn each_entry_meets_the_tolerance_whatever_its_size() {
        let peak = |x: f64| 1e-30 / (1e-4 + (x - 0.3).powi(2));
        let found = integrate(&[0.0, 1.0], 1e-11, |x| Ok(vec![x.sqrt(), peak(x)])).unwrap();
        assert_close(found[0], 2.0 / 3.0, 1e-11);
        assert_close(found[1], 1e-28 * (70_f64.atan() + 30_f64.atan()), 1e-11);
    }

    #[test]
    fn an_integrand_that_never_settles_is_refused() {
        let outcome = integrate(&[0.0, 1.0], 1e-12, |x| Ok(vec![(1e9 * x).sin()]));
        assert!(matches!(outcome, Err(Error::BeyondLimits(_))));
    }
}
