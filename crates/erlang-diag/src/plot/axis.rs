//! Axes, and ticks that read well on narrow and on vast ranges.

#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub low: f64,
    pub high: f64,
    pub log: bool,
}

/// `value` with the digits that a tick `step` away needs: 250, 10k, 1.5M.
fn label(value: f64, step: f64) -> String {
    let size = value.abs() * (1.0 + 1e-9);
    let (unit, suffix) = match size {
        _ if size < 1e-6 * step => return "0".into(),
        _ if !(1e-4..1e15).contains(&size) => {
            let digits = (size.log10().floor() - (step * 1.001).log10().floor()).max(0.0) as usize;
            return format!("{value:.digits$e}");
        }
        1e12.. => (1e12, "T"),
        1e9.. => (1e9, "B"),
        1e6.. => (1e6, "M"),
        1e3.. if step >= 100.0 => (1e3, "k"),
        _ => (1.0, ""),
    };
    let text = format!(
        "{:.*}",
        (-(1.001 * step / unit).log10().floor()).max(0.0) as usize,
        value / unit
    );
    format!(
        "{}{suffix}",
        if text.contains('.') {
            text.trim_end_matches('0').trim_end_matches('.')
        } else {
            &text
        }
    )
}

impl Axis {
    /// Covers the usable `values` with a small margin, and is never empty.
    pub fn over(values: impl IntoIterator<Item = f64>, log: bool) -> Self {
        let usable = values
            .into_iter()
            .map(|value| if log { value.ln() } else { value })
            .filter(|v| v.is_finite());
        let (low, high) = usable.fold((f64::MAX, f64::MIN), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        let margin = if high - low > 1e-9 * high.abs() {
            0.03 * (high - low)
        } else {
            0.1 * high.abs().max(1e-3)
        };
        let (low, high) = (
            if low == 0.0 && !log {
                0.0
            } else {
                low - margin
            },
            high + margin,
        );
        if log {
            Self {
                low: low.exp(),
                high: high.exp(),
                log,
            }
        } else {
            Self { low, high, log }
        }
    }

    /// Where `value` lies, from zero to one.
    pub fn share(&self, value: f64) -> f64 {
        if self.log {
            (value / self.low).ln() / (self.high / self.low).ln()
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }

    pub fn value(&self, share: f64) -> f64 {
        if self.log {
            self.low * (self.high / self.low).powf(share)
        } else {
            self.low + share * (self.high - self.low)
        }
    }

    /// The ends of `steps` equal steps.
    pub fn grid(&self, steps: usize) -> Vec<f64> {
        (0..=steps)
            .map(|step| self.value(step as f64 / steps as f64))
            .collect()
    }

    pub fn ticks(&self) -> Vec<(f64, String)> {
        let decades = (self.high / self.low).log10();
        if self.log && decades > 1.0 {
            let leads: &[f64] = if decades > 4.0 {
                &[1.0]
            } else if decades > 2.2 {
                &[1.0, 3.0]
            } else {
                &[1.0, 2.0, 5.0]
            };
            let powers = (self.low.log10().floor() as i32..=self.high.log10() as i32)
                .map(|power| (power, 10_f64.powi(power)));
            let spaced = powers.filter(|(power, _)| power % (decades / 8.0).ceil() as i32 == 0);
            let ticks = spaced.flat_map(|(_, unit)| {
                leads
                    .iter()
                    .map(move |lead| (lead * unit, label(lead * unit, unit)))
            });
            return ticks
                .filter(|tick| (self.low..=self.high).contains(&tick.0))
                .collect();
        }
        let rough = (self.high - self.low)
            / if self.high - self.low < 0.01 * self.high.abs() {
                4.0
            } else {
                7.0
            };
        let unit = 10_f64.powf(rough.log10().floor());
        let step = unit
            * [1.0, 2.0, 5.0]
                .into_iter()
                .find(|lead| lead * unit >= rough)
                .unwrap_or(10.0);
        let multiples = (self.low / step).ceil() as i64..=(self.high / step).floor() as i64;
        multiples
            .take(12)
            .map(|k| (k as f64 * step, label(k as f64 * step, step)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, log: bool) -> String {
        Axis { low, high, log }
            .ticks()
            .into_iter()
            .map(|tick| tick.1)
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn ticks_read_well_on_any_range() {
        assert_eq!(labels(8.0, 3e6, true), "10 100 1k 10k 100k 1M");
        assert_eq!(labels(0.0, 2.6e6, false), "0 500k 1M 1.5M 2M 2.5M");
        assert_eq!(labels(1000.1, 1000.9, true), "1000.2 1000.4 1000.6 1000.8");
        assert_eq!(labels(5e-7, 1.1, true), "1e-6 1e-5 0.0001 0.001 0.01 0.1 1");
        assert_eq!(labels(1e-20, 1e20, true).split(' ').count(), 9);
    }
}
