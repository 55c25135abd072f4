//! An axis: a range of values on a linear or a logarithmic scale.

/// The share of the values' range that is left free at each end, so that no dot is cut in half.
const MARGIN: f64 = 0.03;
/// Values closer than this, relative to their size, are all one value as far as a plot can show.
const LEAST_RANGE: f64 = 1e-9;
/// A lone value gets this share of its size as a margin,
const LONE_MARGIN: f64 = 0.1;
/// and counts as at least this large, so that zero gets a range too.
const LEAST_LONE_SIZE: f64 = 1e-3;
/// Past this many medians, half the claims would share an eighth of a linear axis.
const MOST_LINEAR_MEDIANS: f64 = 8.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Linear,
    Log,
}

impl Scale {
    /// Logarithmic if the amounts have a heavy tail.
    pub fn for_amounts(median: f64, largest: f64) -> Self {
        if largest > MOST_LINEAR_MEDIANS * median {
            Self::Log
        } else {
            Self::Linear
        }
    }

    fn apply(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Log => value.ln(),
        }
    }

    fn undo(self, scaled: f64) -> f64 {
        match self {
            Self::Linear => scaled,
            Self::Log => scaled.exp(),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub low: f64,
    pub high: f64,
    pub scale: Scale,
}

impl Axis {
    /// Covers those `values` that `scale` can show, with a small margin, and is never empty.
    pub fn over(values: impl IntoIterator<Item = f64>, scale: Scale) -> Self {
        let scaled = values.into_iter().map(|value| scale.apply(value));
        let usable: Vec<f64> = scaled.filter(|value| value.is_finite()).collect();
        let least = usable.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let most = usable.iter().copied().reduce(f64::max).unwrap_or(1.0);

        let margin = if most - least > LEAST_RANGE * most.abs() {
            MARGIN * (most - least)
        } else {
            LONE_MARGIN * most.abs().max(LEAST_LONE_SIZE)
        };
        let starts_at_zero = least == 0.0 && scale == Scale::Linear;
        let low = if starts_at_zero { 0.0 } else { least - margin };
        Self {
            low: scale.undo(low),
            high: scale.undo(most + margin),
            scale,
        }
    }

    /// Where `value` lies, from zero to one.
    pub fn share(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Linear => (value - self.low) / (self.high - self.low),
            Scale::Log => (value / self.low).ln() / (self.high / self.low).ln(),
        }
    }

    /// The inverse of [`Self::share`].
    pub fn value(&self, share: f64) -> f64 {
        match self.scale {
            Scale::Linear => self.low + share * (self.high - self.low),
            Scale::Log => self.low * (self.high / self.low).powf(share),
        }
    }

    /// The ends of `steps` steps that look equal.
    pub fn grid(&self, steps: usize) -> Vec<f64> {
        let end = |step: usize| self.value(step as f64 / steps as f64);
        (0..=steps).map(end).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_near;

    #[test]
    fn the_middle_of_a_log_axis_is_the_geometric_mean() {
        let axis = Axis::over([0.0, 10.0, f64::NAN, 1000.0], Scale::Log);
        assert_near(axis.value(0.5), 100.0, 1e-11);
        assert_near(axis.share(1000.0), 1.03 / 1.06, 1e-14);
    }

    #[test]
    fn an_axis_is_never_empty() {
        for values in [&[][..], &[0.0], &[1.0], &[5.0, 5.0], &[f64::INFINITY]] {
            for scale in [Scale::Linear, Scale::Log] {
                let axis = Axis::over(values.iter().copied(), scale);
                assert!(axis.low < axis.high && axis.high.is_finite(), "{axis:?}");
            }
        }
    }
}
