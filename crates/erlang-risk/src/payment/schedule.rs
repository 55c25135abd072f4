//! A payment that is continuous, never falls, and is piecewise linear in a loss.

use crate::loss::Layer;

/// Where a schedule has one slope: from this start to the next segment's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Segment {
    pub start: f64,
    /// The payment at the start.
    pub paid: f64,
    pub slope: f64,
}

impl Segment {
    pub fn at(&self, loss: f64) -> f64 {
        // A flat segment stays flat out to an infinite loss.
        if self.slope == 0.0 {
            return self.paid;
        }
        self.paid + self.slope * (loss - self.start)
    }
}

/// It pays nothing on a loss of zero, where its first segment starts.
#[derive(Debug, Clone, PartialEq)]
pub struct Schedule {
    segments: Vec<Segment>,
}

impl Schedule {
    /// From each amount at which the slope is set, in rising order. It is zero until then.
    fn of_slopes(slopes: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut segments = vec![Segment {
            start: 0.0,
            paid: 0.0,
            slope: 0.0,
        }];
        for (start, slope) in slopes.into_iter().filter(|(start, _)| start.is_finite()) {
            let last = segments[segments.len() - 1];
            // Layers that meet may miss or overlap each other by rounding.
            if start <= last.start * (1.0 + super::SAME_AMOUNT) {
                segments.pop();
                segments.push(Segment { slope, ..last });
            } else {
                let paid = last.at(start);
                segments.push(Segment { start, paid, slope });
            }
        }
        segments.dedup_by(|next, kept| next.slope == kept.slope);
        Self { segments }
    }

    /// The whole loss.
    pub fn whole() -> Self {
        Self::excess(0.0)
    }

    /// What a loss exceeds `deductible` by.
    pub fn excess(deductible: f64) -> Self {
        Self::of_slopes([(deductible, 1.0)])
    }

    /// A share of each of some layers, which do not overlap.
    pub fn of_layers(layers: impl IntoIterator<Item = (Layer, f64)>) -> Self {
        let mut layers: Vec<_> = layers.into_iter().collect();
        layers.sort_by(|(first, _), (second, _)| first.attachment.total_cmp(&second.attachment));
        let ends = |(layer, share): (Layer, f64)| {
            [
                (layer.attachment, share),
                (layer.attachment + layer.limit, 0.0),
            ]
        };
        Self::of_slopes(layers.into_iter().flat_map(ends))
    }

    /// A share of the whole loss.
    pub fn share(share: f64) -> Self {
        Self::of_slopes([(0.0, share)])
    }

    /// The losses at which it starts and stops rising.
    pub fn rising(&self) -> [f64; 2] {
        let sloping = || self.spans().filter(|(segment, _)| segment.slope > 0.0);
        let start = sloping().next().map_or(0.0, |(segment, _)| segment.start);
        [start, sloping().last().map_or(0.0, |(_, end)| end)]
    }

    /// The same on a loss that counts only up to `cap`.
    pub fn up_to(&self, cap: f64) -> Self {
        let below = self.segments.iter().filter(|own| own.start < cap);
        Self::of_slopes(below.map(|own| (own.start, own.slope)).chain([(cap, 0.0)]))
    }

    /// What is left of the loss.
    pub fn remainder(&self) -> Self {
        Self::of_slopes(self.segments.iter().map(|own| (own.start, 1.0 - own.slope)))
    }

    pub fn is_whole(&self) -> bool {
        *self == Self::whole()
    }

    /// The share of a small loss that it pays.
    pub fn first_slope(&self) -> f64 {
        self.segments[0].slope
    }

    /// The loss up to which it keeps its first slope.
    pub fn first_kink(&self) -> f64 {
        self.segments
            .get(1)
            .map_or(f64::INFINITY, |next| next.start)
    }

    /// The slope far out, which is zero if the payment is bounded.
    pub fn last_slope(&self) -> f64 {
        self.segments[self.segments.len() - 1].slope
    }

    /// The segment that holds `loss`, and those after it.
    pub fn segments_from(&self, loss: f64) -> &[Segment] {
        let after = self.segments.partition_point(|own| own.start <= loss);
        &self.segments[after.max(1) - 1..]
    }

    /// Each segment, with the loss at which it ends.
    pub fn spans(&self) -> impl Iterator<Item = (Segment, f64)> {
        let ends = self.segments[1..].iter().map(|next| next.start);
        self.segments
            .iter()
            .copied()
            .zip(ends.chain([f64::INFINITY]))
    }

    pub fn at(&self, loss: f64) -> f64 {
        self.segments_from(loss)[0].at(loss)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tower(layers: &[(&str, f64)]) -> Schedule {
        Schedule::of_layers(
            layers
                .iter()
                .map(|(text, share)| (text.parse().unwrap(), *share)),
        )
    }

    #[test]
    fn a_tower_and_its_remainder_add_up_to_the_loss() {
        let ceded = tower(&[("4xs6", 0.5), ("2xs1", 1.0)]);
        let losses = [0.0, 2.0, 5.0, 8.0, 50.0];
        assert_eq!(losses.map(|loss| ceded.at(loss)), [0.0, 1.0, 2.0, 3.0, 4.0]);
        for loss in losses {
            assert_eq!(ceded.at(loss) + ceded.remainder().at(loss), loss);
        }
        assert_eq!(ceded.at(f64::INFINITY), 4.0);
    }

    #[test]
    fn layers_that_meet_become_one_even_if_rounding_parts_them() {
        let joined = tower(&[("0.2xs0.1", 1.0), ("0.7xs0.3", 1.0)]);
        assert_eq!(joined, tower(&[("0.9xs0.1", 1.0)]));
        assert!(tower(&[("infxs0", 1.0)]).is_whole());
    }
}
