//! Adaptive Gauss–Legendre quadrature.

use crate::Error;

/// Positive nodes and weights of the eight-point rule on [−1, 1].
const RULE: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_27),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_48),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_26),
];
const MOST_PANELS: usize = 20_000;

struct Panel {
    low: f64,
    high: f64,
    halves: [Vec<f64>; 2],
    error: Vec<f64>,
}

/// Integrates each entry of `function` from the first of `breaks` to the last, to a relative `tolerance`.
///
/// Put a break wherever the integrand changes fast: a peak that falls between nodes goes unseen.
pub fn integrate(
    breaks: &[f64],
    tolerance: f64,
    function: impl Fn(f64) -> Result<Vec<f64>, Error>,
) -> Result<Vec<f64>, Error> {
    let rule = |low: f64, high: f64| -> Result<Vec<f64>, Error> {
        let (middle, half) = (0.5 * (low + high), 0.5 * (high - low));
        let mut sums = Vec::new();
        for (x, weight) in RULE
            .iter()
            .flat_map(|&(x, weight)| [(x, weight), (-x, weight)])
        {
            let values = function(middle + half * x)?;
            sums.resize(values.len(), 0.0);
            sums.iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += half * weight * value);
        }
        Ok(sums)
    };
    let panel = |low: f64, high: f64, whole: &[f64]| -> Result<Panel, Error> {
        let halves = [
            rule(low, 0.5 * (low + high))?,
            rule(0.5 * (low + high), high)?,
        ];
        let error = (0..whole.len())
            .map(|i| (halves[0][i] + halves[1][i] - whole[i]).abs())
            .collect();
        Ok(Panel {
            low,
            high,
            halves,
            error,
        })
    };
    let mut panels = breaks
        .windows(2)
        .map(|ends| panel(ends[0], ends[1], &rule(ends[0], ends[1])?))
        .collect::<Result<Vec<_>, _>>()?;
    while panels.len() < MOST_PANELS {
        let width = panels.first().map_or(0, |first| first.error.len());
        let sums: Vec<f64> = (0..width)
            .map(|i| panels.iter().map(|p| p.halves[0][i] + p.halves[1][i]).sum())
            .collect();
        let count = panels.len();
        let rough = |p: &Panel| {
            (0..width).any(|i| p.error[i] > tolerance * sums[i].abs() / count as f64 + 1e-300)
        };
        let (split, mut kept): (Vec<_>, Vec<_>) = panels.into_iter().partition(rough);
        if split.is_empty() {
            return Ok(sums);
        }
        for Panel {
            low, high, halves, ..
        } in split
        {
            kept.push(panel(low, 0.5 * (low + high), &halves[0])?);
            kept.push(panel(0.5 * (low + high), high, &halves[1])?);
        }
        panels = kept;
    }
    Err(Error::BeyondLimits(format!(
        "an integral did not settle within {MOST_PANELS} panels"
    )))
}
