//! Ticks that read well on narrow and on vast ranges.

use super::axis::{Axis, Scale};
use std::ops::Range;

/// The most steps along a linear axis that leave room for their labels.
const MOST_STEPS: f64 = 7.0;
/// An axis that spans less than this share of its values has long labels,
const NARROW: f64 = 0.01;
/// and so room for fewer steps.
const MOST_NARROW_STEPS: f64 = 4.0;
/// Only a guard, for a range too narrow for `f64` to divide.
const MOST_TICKS: usize = 12;
/// A log axis with more decades than this skips some.
const MOST_DECADES: f64 = 8.0;
/// Up to this many decades there is room for ticks at 1, 2 and 5,
const DECADES_OF_THREE_TICKS: f64 = 2.2;
/// and up to this many at 1 and 3.
const DECADES_OF_TWO_TICKS: f64 = 4.0;

/// Beyond these sizes a label takes an exponent: 10¹⁵ has no common suffix.
const PLAIN_SIZES: Range<f64> = 1e-4..1e15;
/// Lifts a value that was rounded to just under a power of ten.
const VALUE_ROUNDING: f64 = 1.0 + 1e-9;
/// The same for a step, which has only one digit.
const STEP_ROUNDING: f64 = 1.001;
/// A tick under this share of a step is zero but for rounding.
const ZERO_SHARE: f64 = 1e-6;

pub struct Tick {
    pub value: f64,
    pub label: String,
}

impl Tick {
    /// A tick whose neighbours are about `step` away.
    fn new(value: f64, step: f64) -> Self {
        let label = label(value, step);
        Self { value, label }
    }
}

pub fn ticks(axis: Axis) -> Vec<Tick> {
    let decades = (axis.high / axis.low).log10();
    if axis.scale == Scale::Log && decades > 1.0 {
        decade_ticks(axis, decades)
    } else {
        even_ticks(axis)
    }
}

/// Ticks at the powers of ten, and between them where there is room.
fn decade_ticks(axis: Axis, decades: f64) -> Vec<Tick> {
    let leading_digits: &[f64] = if decades > DECADES_OF_TWO_TICKS {
        &[1.0]
    } else if decades > DECADES_OF_THREE_TICKS {
        &[1.0, 3.0]
    } else {
        &[1.0, 2.0, 5.0]
    };
    let stride = (decades / MOST_DECADES).ceil() as i32;
    let powers = axis.low.log10().floor() as i32..=axis.high.log10() as i32;

    let mut ticks = Vec::new();
    for power in powers.filter(|power| power % stride == 0) {
        let unit = 10_f64.powi(power);
        for digit in leading_digits {
            ticks.push(Tick::new(digit * unit, unit));
        }
    }
    ticks.retain(|tick| (axis.low..=axis.high).contains(&tick.value));
    ticks
}

/// Ticks at the multiples of 1, 2 or 5 times a power of ten.
fn even_ticks(axis: Axis) -> Vec<Tick> {
    let range = axis.high - axis.low;
    let is_narrow = range < NARROW * axis.high.abs();
    let most_steps = if is_narrow {
        MOST_NARROW_STEPS
    } else {
        MOST_STEPS
    };
    let least_step = range / most_steps;

    let unit = 10_f64.powf(least_step.log10().floor());
    let is_long_enough = |digit: &f64| digit * unit >= least_step;
    let digit = [1.0, 2.0, 5.0].into_iter().find(is_long_enough);
    let step = unit * digit.unwrap_or(10.0);

    let multiples = (axis.low / step).ceil() as i64..=(axis.high / step).floor() as i64;
    let tick = |multiple: i64| Tick::new(multiple as f64 * step, step);
    multiples.take(MOST_TICKS).map(tick).collect()
}

/// `value` with the digits that a tick `step` away needs: 250, 10k, 1.5M.
fn label(value: f64, step: f64) -> String {
    let size = value.abs() * VALUE_ROUNDING;
    if size < ZERO_SHARE * step {
        return "0".into();
    }
    if !PLAIN_SIZES.contains(&size) {
        let decimals = size.log10().floor() - (step * STEP_ROUNDING).log10().floor();
        return format!("{value:.*e}", decimals.max(0.0) as usize);
    }

    let (unit, suffix) = match size {
        1e12.. => (1e12, "T"),
        1e9.. => (1e9, "B"),
        1e6.. => (1e6, "M"),
        // 1020 is shorter and plainer than 1.02k.
        1e3.. if step >= 100.0 => (1e3, "k"),
        _ => (1.0, ""),
    };
    let decimals = -(STEP_ROUNDING * step / unit).log10().floor();
    let digits = format!("{:.*}", decimals.max(0.0) as usize, value / unit);
    format!("{}{suffix}", without_trailing_zeros(&digits))
}

fn without_trailing_zeros(number: &str) -> &str {
    if number.contains('.') {
        number.trim_end_matches('0').trim_end_matches('.')
    } else {
        number
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Scale::{Linear, Log};

    fn labels(low: f64, high: f64, scale: Scale) -> String {
        let ticks = ticks(Axis { low, high, scale });
        let labels: Vec<String> = ticks.into_iter().map(|tick| tick.label).collect();
        labels.join(" ")
    }

    #[test]
    fn even_ticks_fall_on_round_numbers() {
        assert_eq!(labels(0.0, 2.6e6, Linear), "0 500k 1M 1.5M 2M 2.5M");
        assert_eq!(labels(-0.25, 0.35, Linear), "-0.2 -0.1 0 0.1 0.2 0.3");
        assert_eq!(labels(1000.1, 1000.9, Log), "1000.2 1000.4 1000.6 1000.8");
    }

    #[test]
    fn log_ticks_thin_out_as_the_decades_grow() {
        assert_eq!(labels(0.9, 60.0, Log), "1 2 5 10 20 50");
        assert_eq!(labels(0.9, 400.0, Log), "1 3 10 30 100 300");
        assert_eq!(labels(8.0, 3e6, Log), "10 100 1k 10k 100k 1M");
        assert_eq!(labels(1e-20, 1e20, Log).split(' ').count(), 9);
    }

    #[test]
    fn tiny_and_vast_values_take_an_exponent() {
        assert_eq!(labels(5e-7, 1.1, Log), "1e-6 1e-5 0.0001 0.001 0.01 0.1 1");
        assert_eq!(labels(5e11, 5e16, Log), "1T 10T 100T 1e15 1e16");
    }
}
