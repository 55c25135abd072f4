//! The law of g(Y) for a schedule g, from the table of Y.
//!
//! A flat segment of g gathers its losses into an atom, and a sloping one stretches their curve.
//! Each line keeps its share of the loss, so line j pays Yⱼ·r(Y) with r(y) = g(y)/y. With
//! M(y) = E\[Yⱼ; Y > y\], its part over a < Y ≤ b is r(a)·M(a) − r(b)·M(b) + ∫ r′·M.

use super::curve::{self, Curve, Panel};
use super::schedule::{Schedule, Segment};
use super::table::{Atom, Payment};

/// The rounding in a difference of two readings of a curve, relative to the larger.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

impl Payment {
    /// What `schedule` pays on this payment.
    pub fn under(&self, schedule: &Schedule) -> Self {
        let entries = self.curve.entries();
        let mut atoms: Vec<Atom> = self.atoms.iter().map(|own| moved(own, schedule)).collect();

        // From the top down, since each sloping segment stands on those above it.
        let mut spans: Vec<_> = schedule.spans().collect();
        spans.retain(|(segment, _)| segment.start < self.curve.end());
        let mut above = vec![0.0; entries];
        let mut panels = Vec::new();
        for (segment, end) in spans.into_iter().rev() {
            let span = Span::new(&self.curve, segment, end);
            let mut masses = vec![0.0; entries];
            span.read(segment.start, &mut masses);

            if segment.slope == 0.0 {
                let amount = segment.paid;
                atoms.push(Atom { amount, masses });
                continue;
            }
            panels.extend(span.panels(&above).into_iter().rev());
            for (sum, mass) in above.iter_mut().zip(masses) {
                *sum += mass;
            }
        }
        panels.reverse();
        Self::of_parts(atoms, Curve::new(panels, entries))
    }
}

fn moved(atom: &Atom, schedule: &Schedule) -> Atom {
    let amount = schedule.at(atom.amount);
    let mut masses = atom.masses.clone();
    for line in &mut masses[1..] {
        *line *= amount / atom.amount;
    }
    Atom { amount, masses }
}

/// The losses of one segment.
struct Span<'a> {
    source: &'a Curve,
    segment: Segment,
    /// The source's breaks within the segment, with both its ends.
    breaks: Vec<f64>,
    /// r′ times each entry of the source.
    drift: Curve,
    /// The entries of the losses beyond the segment, at the share that its end pays.
    beyond: Vec<f64>,
}

impl<'a> Span<'a> {
    fn new(source: &'a Curve, segment: Segment, end: f64) -> Self {
        let inner = source.panels().iter().map(|panel| panel.high);
        let mut breaks = vec![segment.start];
        breaks.extend(inner.filter(|&amount| segment.start < amount && amount < end));
        breaks.push(end.min(source.end()));

        let entries = source.entries();
        let intercept = segment.at(0.0);
        let drift = |loss: f64, values: &mut [f64]| {
            let derivative = -intercept / (loss * loss);
            let noise = source.read(loss, values);
            for value in values {
                *value *= derivative;
            }
            noise * derivative.abs()
        };
        let has_drift = entries > 1 && intercept != 0.0;
        let drift = if has_drift {
            curve::panels(&breaks, entries, &drift)
        } else {
            Vec::new()
        };

        let mut span = Self {
            source,
            segment,
            breaks,
            drift: Curve::new(drift, entries),
            beyond: vec![0.0; entries],
        };
        if end < source.end() {
            let mut beyond = vec![0.0; entries];
            span.read(end, &mut beyond);
            span.beyond = beyond;
        }
        span
    }

    /// The entries of the losses from `loss` to the segment's end, and the noise of the first.
    fn read(&self, loss: f64, values: &mut [f64]) -> f64 {
        let noise = self.source.read(loss, values) + ROUNDING * values[0].abs();
        let share = if loss > 0.0 {
            self.segment.at(loss) / loss
        } else {
            self.segment.slope
        };
        for (entry, value) in values.iter_mut().enumerate().skip(1) {
            *value = share * *value + self.drift.integral_from(loss, entry);
        }
        for (value, beyond) in values.iter_mut().zip(&self.beyond) {
            *value -= beyond;
        }
        noise
    }

    /// The curve of a sloping segment's payments, on top of the entries `above` it.
    fn panels(&self, above: &[f64]) -> Vec<Panel> {
        let Segment { start, paid, slope } = self.segment;
        let last = self.breaks[self.breaks.len() - 1];
        let breaks: Vec<f64> = self
            .breaks
            .iter()
            .map(|&loss| self.segment.at(loss))
            .collect();
        curve::panels(&breaks, above.len(), &|payment, values| {
            let loss = (start + (payment - paid) / slope).clamp(start, last);
            let noise = self.read(loss, values);
            for (value, above) in values.iter_mut().zip(above) {
                *value += above;
            }
            noise
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::payment::Detail;
    use crate::risk::Risk;
    use crate::testing::{assert_close, erlangs};
    use erlang_core::Error;
    use erlang_core::special::integrate;

    #[test]
    fn the_lines_share_what_a_tower_leaves_as_they_share_the_loss() -> Result<(), Error> {
        let law = erlangs(&[1, 1], &[1.0, 3.0]);
        let layers = [
            ("2xs1".parse().unwrap(), 1.0),
            ("4xs5".parse().unwrap(), 0.7),
        ];
        let net = Schedule::of_layers(layers).remainder();
        let payment = Payment::new(&Risk::new(law), Detail::ByLine)?.under(&net);

        // The total's density, and E[A; total in dt].
        let density = |t: f64| 0.5 * ((-t / 3.0).exp() - (-t).exp());
        let first_line = |t: f64| 0.75 * ((-t / 3.0).exp() - (1.0 + t / 1.5) * (-t).exp());
        let parts = |t: f64| Ok(vec![density(t), first_line(t) * net.at(t) / t]);

        let on_atom = integrate(&[1.0, 3.0], 1e-12, parts)?;
        let above_two = integrate(&[4.0, 5.0, 9.0, 200.0], 1e-12, parts)?;
        assert_eq!(payment.atoms[0].amount, 1.0);
        for entry in 0..2 {
            assert_close(payment.atoms[0].masses[entry], on_atom[entry], 1e-10);
            assert_close(payment.curve.at(2.0, entry), above_two[entry], 1e-10);
        }
        assert_close(payment.whole(1) + payment.whole(2), payment.mean(), 1e-11);
        Ok(())
    }
}
