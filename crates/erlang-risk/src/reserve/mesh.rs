//! The panels of time on which the renewal equations are solved.

use erlang_core::Factor;

/// On the coarsest mesh a panel is this share of the time before it. Whatever still varies at time
/// t does so on a scale near t, so the count of panels grows only as the log of the horizon.
const GROWTH: f64 = 0.6;

/// Waits of a higher shape than this are regular enough to make the renewal density oscillate.
const MOST_IRREGULAR_SHAPE: u32 = 4;

/// On the coarsest mesh a panel spans at most this many of those oscillations.
const PERIODS_PER_PANEL: f64 = 2.0;

/// The ends of the panels from zero to `end`. They widen geometrically from a share of
/// `shortest_time` up to `widest`, and `fineness` divides every width.
pub fn mesh(
    waits: &Factor,
    shortest_time: f64,
    widest: f64,
    end: f64,
    fineness: f64,
) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(0.0), move |&time| {
        let geometric = (GROWTH * (time + shortest_time)).min(widest);
        let width = geometric.min(widest_for_oscillation(waits, time)) / fineness;
        (time < end).then(|| end.min(time + width))
    })
}

/// The widest panel that follows the renewal density at `time`; infinite once that has settled.
///
/// Erlang waits of shape m make it oscillate with their mean as its period. After m periods the
/// time of an arrival is uncertain by a whole period, and the oscillation is gone.
fn widest_for_oscillation(waits: &Factor, time: f64) -> f64 {
    let mut widest = f64::INFINITY;
    for term in waits.terms() {
        let shape = f64::from(term.shape);
        let period = shape * term.scale;
        if term.shape > MOST_IRREGULAR_SHAPE && time < period * shape {
            widest = widest.min(PERIODS_PER_PANEL * period);
        }
    }
    widest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_regular_arrivals_hold_the_panels_narrow() {
        let ends = |shape: u32| -> Vec<f64> {
            let waits = Factor::erlang(shape, 1.0 / f64::from(shape)).unwrap();
            mesh(&waits, 1.0, f64::INFINITY, 1e6, 1.0).collect()
        };
        assert!(ends(1).len() < 35);

        let regular = ends(100);
        assert_eq!(regular.last(), Some(&1e6));
        for panel in regular.windows(2).filter(|panel| panel[0] < 100.0) {
            assert!(panel[1] - panel[0] <= 2.0 + 1e-12);
        }
    }
}
