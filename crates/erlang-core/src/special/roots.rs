//! One-dimensional root finding and minimisation.

use crate::Error;

/// The positive root of a decreasing function, searched outwards from `guess`.
///
/// Works in ln x, where tails are nearly straight, by Chandrupatla's (1997) bracketing method.
pub fn decreasing_root(
    guess: f64,
    mut function: impl FnMut(f64) -> Result<f64, Error>,
) -> Result<f64, Error> {
    let mut at = |t: f64| function(guess * t.exp()).map(|value| (t, value.clamp(-1e300, 1e300)));
    let (mut a, mut step) = (at(0.0)?, 0.25_f64);
    let mut b = a;
    while (a.1 > 0.0) == (b.1 > 0.0) {
        if b.1 == 0.0 {
            return Ok(guess * b.0.exp());
        }
        if step > 700.0 {
            return Err(Error::BeyondLimits(
                "the quantile lies outside the range of floating-point numbers".into(),
            ));
        }
        (a, b) = (b, at(b.0 + step.copysign(b.1))?);
        step *= 2.0;
    }
    let mut share = 0.5;
    for _ in 0..200 {
        let new = at(a.0 + share * (b.0 - a.0))?;
        let c = if (new.1 > 0.0) == (a.1 > 0.0) {
            a
        } else {
            std::mem::replace(&mut b, a)
        };
        a = new;
        let least = 2e-14 * (1.0 + a.0.abs()) / (b.0 - a.0).abs();
        if least > 0.5 || a.1.abs() < 1e-14 {
            break;
        }
        let (along, rise) = ((a.0 - b.0) / (c.0 - b.0), (a.1 - b.1) / (c.1 - b.1));
        share = if rise * rise < along && (1.0 - rise).powi(2) < 1.0 - along {
            a.1 / (b.1 - a.1) * c.1 / (b.1 - c.1)
                + (c.0 - a.0) / (b.0 - a.0) * a.1 / (c.1 - a.1) * b.1 / (c.1 - b.1)
        } else {
            0.5
        }
        .clamp(least, 1.0 - least);
    }
    Ok(guess * if a.1.abs() < b.1.abs() { a.0 } else { b.0 }.exp())
}

/// (argument, value) at the minimum of a unimodal function on `low..high`, by golden section.
pub fn minimise(
    mut low: f64,
    mut high: f64,
    steps: usize,
    function: impl Fn(f64) -> f64,
) -> (f64, f64) {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let at = |x: f64| (x, function(x));
    let (mut left, mut right) = (
        at(low + GOLDEN * (high - low)),
        at(high - GOLDEN * (high - low)),
    );
    for _ in 0..steps {
        if left.1 <= right.1 {
            high = right.0;
            (left, right) = (at(low + GOLDEN * (high - low)), left);
        } else {
            low = left.0;
            (left, right) = (right, at(high - GOLDEN * (high - low)));
        }
    }
    if left.1 <= right.1 { left } else { right }
}
