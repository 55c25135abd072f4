//! The amounts at which the model and the claims part.

use super::PricedFigure;
use super::judge::Judge;
use crate::cells::Bounds;
use erlang_core::special::running_sums_from_zero;

/// The range of a gap is the narrowest run of cells that holds this share of it.
const MOST_OF_GAP: f64 = 0.8;
/// A range with more than this share of the claims would not say where a misfit lies.
const WIDEST_SURPLUS: f64 = 0.5;

/// A range of amounts in which the model has too many claims, or too few.
#[derive(Debug, Clone, Copy)]
pub struct Surplus {
    pub range: Bounds,
    /// The shares of claims in it.
    pub observed: f64,
    pub fitted: f64,
    /// The most by which the model is too high, or too low, on a layer inside it.
    pub cost_gap: f64,
}

impl Judge<'_> {
    /// The cuts inside `layer`, with its ends.
    fn cuts_of(&self, layer: Bounds) -> Vec<f64> {
        let inner = self.strata.cuts.iter().copied();
        let inner = inner.filter(|&cut| layer.low < cut && cut < layer.high);
        [layer.low]
            .into_iter()
            .chain(inner)
            .chain([layer.high])
            .collect()
    }

    /// By how much the model is too high on each cell between `cuts`, once rounding is undone.
    fn cost_gaps(&self, cuts: &[f64]) -> Vec<f64> {
        let gap = |ends: &[f64]| {
            let cell = Bounds::new(ends[0], ends[1]);
            self.fitted(cell) - self.recorded.cost(cell) - self.unrounding.cost(cell)
        };
        cuts.windows(2).map(gap).collect()
    }

    /// The layer in which most of the gap in `figure` arises.
    pub fn source_of(&self, figure: &PricedFigure) -> Bounds {
        let cuts = self.cuts_of(figure.range());
        let whole = figure.fitted - figure.observed;
        let mut gaps = self.cost_gaps(&cuts);
        if gaps.iter().sum::<f64>() / whole < MOST_OF_GAP {
            // Much of the gap is in the heaps themselves, so they are left as they are.
            for (gap, ends) in gaps.iter_mut().zip(cuts.windows(2)) {
                *gap += self.unrounding.cost(Bounds::new(ends[0], ends[1]));
            }
        }

        let sign = whole.signum();
        let sums = running_sums_from_zero(gaps.into_iter().map(|gap| sign * gap));

        let wanted = MOST_OF_GAP * sums[sums.len() - 1];
        let runs = (1..cuts.len())
            .flat_map(|length| (0..cuts.len() - length).map(move |first| (first, first + length)));
        let mut holding = runs.filter(|&(first, last)| sums[last] - sums[first] >= wanted);
        holding.next().map_or(figure.range(), |(first, last)| {
            Bounds::new(cuts[first], cuts[last])
        })
    }

    /// The range whose count of claims stands out most from the model's.
    pub fn worst_surplus(&self) -> Surplus {
        let curve = &self.margin.model.curve;
        let cuts = self.cuts_of(Bounds::new(curve.support.low, self.top()));
        let survivals = |&cut: &f64| {
            let observed = self.recorded.survival(cut) + self.unrounding.survival(cut);
            // What censoring leaves over is kept on the largest amount, and lies beyond it.
            let observed = if cut == self.top() {
                self.margin.data.survival(cut)
            } else {
                observed
            };
            [observed, curve.survival(cut)]
        };
        let mut tails: Vec<[f64; 2]> = cuts.iter().map(survivals).collect();
        // The first cell also holds the nil amounts.
        tails[0] = [1.0; 2];

        let shares = |(first, last): (usize, usize)| {
            [0, 1].map(|side| (tails[first][side] - tails[last][side]).clamp(0.0, 1.0))
        };
        let distance = |run| {
            let [observed, fitted] = shares(run);
            standing_out(observed, fitted, self.margin.data.count)
        };
        let runs = (0..cuts.len())
            .flat_map(|first| (first + 1..cuts.len()).map(move |last| (first, last)));
        let is_narrow = |&(first, last): &(usize, usize)| {
            let [_, fitted] = shares((first, last));
            last == first + 1 || fitted <= WIDEST_SURPLUS
        };
        let by_distance = runs.filter(is_narrow).map(|run| (distance(run), run));
        let (_, (first, last)) = by_distance
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or((0.0, (0, 1)));

        let mut sum = 0.0;
        let mut cost_gap = 0.0_f64;
        for gap in self.cost_gaps(&cuts[first..=last]) {
            sum += gap;
            if sum.abs() > cost_gap.abs() {
                cost_gap = sum;
            }
        }
        let [observed, fitted] = shares((first, last));
        Surplus {
            range: Bounds::new(cuts[first], cuts[last]),
            observed,
            fitted,
            cost_gap,
        }
    }
}

/// The root of the deviance of an `observed` share of so many `claims`, less what the many ranges of
/// that size would reach by chance (Dümbgen and Spokoiny, 2001).
fn standing_out(observed: f64, fitted: f64, claims: f64) -> f64 {
    let part = |observed: f64, fitted: f64| match observed > 0.0 {
        true => observed * (observed / fitted.max(f64::MIN_POSITIVE)).ln(),
        false => 0.0,
    };
    let deviance = 2.0 * claims * (part(observed, fitted) + part(1.0 - observed, 1.0 - fitted));
    let size = observed.max(fitted).max(1.0 / claims).min(1.0);
    deviance.max(0.0).sqrt() - (2.0 * (1.0 - size.ln())).sqrt()
}
