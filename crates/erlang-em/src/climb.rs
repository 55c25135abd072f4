//! Accelerated EM: M-steps at first, then L-BFGS preconditioned by the linearised M-step.
//! A step is kept only if the objective rises, so the climb is monotone.

use crate::data::Sheet;
use crate::mstep::{self, Metric};
use crate::objective::{Evaluation, evaluate};
use crate::state::State;
use std::collections::VecDeque;

/// Far from the top, plain M-steps move further than quasi-Newton ones.
const PLAIN_STEPS: usize = 2;
const MEMORY: usize = 12;
/// No parameter's log moves further than this in a quasi-Newton step.
const LONGEST_STEP: f64 = 1.5;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_runs, a_rest), (b_runs, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    a_runs
        .iter()
        .zip(b_runs)
        .for_each(|(a, b)| (0..4).for_each(|i| sums[i] += a[i] * b[i]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

fn add_multiple(target: &mut [f64], times: f64, source: &[f64]) {
    target
        .iter_mut()
        .zip(source)
        .for_each(|(target, source)| *target += times * source);
}

/// A step, the fall in the gradient over it, and their dot product.
#[derive(Clone)]
struct Secant(Vec<f64>, Vec<f64>, f64);

#[derive(Clone)]
pub struct Climb<'a> {
    pub sheet: &'a Sheet,
    pub state: State,
    pub at: Evaluation,
    /// The shapes that are held at whole numbers, by component and column.
    pub whole: Vec<bool>,
    /// The gains of the last three iterations.
    gains: [f64; 3],
    history: VecDeque<Secant>,
    iterations: usize,
}

impl<'a> Climb<'a> {
    pub fn new(sheet: &'a Sheet, state: State) -> Self {
        let whole = vec![false; state.size() * state.width];
        Self::holding(sheet, state, whole)
    }

    pub fn holding(sheet: &'a Sheet, state: State, whole: Vec<bool>) -> Self {
        let at = evaluate(sheet, &state);
        Self {
            sheet,
            state,
            at,
            whole,
            gains: [f64::INFINITY; 3],
            history: VecDeque::new(),
            iterations: 0,
        }
    }

    /// Continues from a nearby state or on another sheet, keeping the curvature learnt so far.
    pub fn resumed<'b>(&self, sheet: &'b Sheet, state: State, whole: Vec<bool>) -> Climb<'b> {
        let history = if whole == self.whole {
            self.history.clone()
        } else {
            VecDeque::new()
        };
        Climb {
            history,
            iterations: PLAIN_STEPS,
            ..Climb::holding(sheet, state, whole)
        }
    }

    /// What the last three iterations gained together.
    pub fn recent_gain(&self) -> f64 {
        self.gains.iter().sum()
    }

    /// Iterates until three iterations together gain less than `tolerance`, and says if they did.
    pub fn advance(&mut self, iterations: usize, tolerance: f64) -> bool {
        if self.at.objective == f64::NEG_INFINITY {
            return false;
        }
        let tolerance = tolerance.max(1e-11 * self.sheet.count);
        for _ in 0..iterations {
            if self.recent_gain() < tolerance {
                break;
            }
            let before = self.at.objective;
            let moved = (self.iterations < PLAIN_STEPS
                && self.try_along(mstep::step(&self.state, &self.at, &self.whole), 2))
                || self.quasi_newton_step()
                || (!std::mem::take(&mut self.history).is_empty() && self.quasi_newton_step());
            self.gains = if moved {
                [self.gains[1], self.gains[2], self.at.objective - before]
            } else {
                [0.0; 3]
            };
            self.iterations += 1;
        }
        self.recent_gain() < tolerance
    }

    fn quasi_newton_step(&mut self) -> bool {
        let metric = Metric::new(&self.state, &self.at, &self.whole);
        let mut slopes = self.at.gradient.clone();
        metric.hold(&mut slopes);
        let mut shares = [0.0; MEMORY];
        for (Secant(step, fall, product), share) in self.history.iter().zip(&mut shares).rev() {
            *share = dot(step, &slopes) / product;
            add_multiple(&mut slopes, -*share, fall);
        }
        let mut change = metric.apply(&slopes);
        if let Some(Secant(_, fall, product)) = self.history.back() {
            let stretch = (product / dot(fall, &metric.apply(fall))).clamp(0.3, 30.0);
            change.iter_mut().for_each(|value| *value *= stretch);
        }
        for (Secant(step, fall, product), share) in self.history.iter().zip(shares) {
            let correction = share - dot(fall, &change) / product;
            add_multiple(&mut change, correction, step);
        }
        metric.hold(&mut change);
        let shrink = LONGEST_STEP
            / change
                .iter()
                .fold(LONGEST_STEP, |most, value| most.max(value.abs()));
        change.iter_mut().for_each(|value| *value *= shrink);
        let tries = if self.history.is_empty() { 8 } else { 3 };
        self.try_along(change, tries)
    }

    /// Takes `change`, or a part of it, if that raises the objective.
    fn try_along(&mut self, change: Vec<f64>, tries: usize) -> bool {
        let (slope, mut length) = (dot(&self.at.gradient, &change), 1.0);
        for _ in (0..tries).take_while(|_| slope > 1e-13 * self.sheet.count) {
            let mut state = self.state.clone();
            add_multiple(&mut state.values, length, &change);
            let state = state.bounded();
            let at = evaluate(self.sheet, &state);
            let gain = at.objective - self.at.objective;
            if gain > 0.0 {
                self.move_to(state, at);
                return true;
            }
            length *= (0.5 * slope * length / (slope * length - gain)).clamp(0.1, 0.5);
        }
        false
    }

    fn move_to(&mut self, state: State, at: Evaluation) {
        let mut step = state.values.clone();
        add_multiple(
            &mut step,
            -1.0,
            &std::mem::replace(&mut self.state, state).values,
        );
        let mut fall = std::mem::replace(&mut self.at, at).gradient;
        let promised = dot(&step, &fall);
        add_multiple(&mut fall, -1.0, &self.at.gradient);
        let product = dot(&step, &fall);
        if product > 1e-4 * promised.abs() && self.iterations + 1 >= PLAIN_STEPS {
            if self.history.len() == MEMORY {
                self.history.pop_front();
            }
            self.history.push_back(Secant(step, fall, product));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Source;
    use crate::state::{self, WEIGHT};
    use erlang_core::ScaleStructure::{Common, Mixed, PerComponent, PerLine};
    use erlang_core::{Cell, Observations, Window};
    use rand::Rng;

    /// Exact, nil, missing, censored and banded cells, with weights, under no window, one, or many.
    fn messy_claims(windows: usize) -> Observations {
        let (mut claims, mut random) = (
            Observations::new(vec!["A".into(), "B".into()]).unwrap(),
            erlang_core::random::stream(3, 0),
        );
        for row in 0..300 {
            let size = random.random_range(0.0_f64..3.0).exp();
            let cells = [0, 1].map(|j| {
                match (
                    1.0 + size * random.random_range(0.5..2.0),
                    random.random_range(0..12),
                ) {
                    (_, 0) if j == 1 => Cell::Exact(0.0),
                    (_, 1) => Cell::Missing,
                    (x, 2 | 3) => Cell::Between(x, f64::INFINITY),
                    (x, 4) => Cell::Between(x, 1.5 * x),
                    (x, 5) => Cell::Between(0.0, x),
                    (x, _) => Cell::Exact(x),
                }
            });
            let low = [0.0, 1.0, random.random()][windows];
            claims
                .push(
                    row,
                    &cells,
                    &[
                        Window {
                            low,
                            high: f64::INFINITY,
                        },
                        Window::OPEN,
                    ],
                    (1 + row % 2) as f64,
                )
                .unwrap();
        }
        claims
    }

    fn each_start(visit: impl Fn(&Sheet, State)) {
        for (windows, structure) in
            (0..3).flat_map(|w| [Common, PerLine, PerComponent, Mixed].map(|s| (w, s)))
        {
            let claims = messy_claims(windows);
            let source = Source::new(&claims).unwrap();
            let sheet = source.sheet(&source.distinct_rows());
            let mut start = State::single(structure, &sheet.columns);
            start.values.extend(start.values.clone());
            start.values[WEIGHT] -= 0.5;
            (0..2).for_each(|j| start.values[state::shape(j)] += 1.0);
            visit(&sheet, start.bounded());
        }
    }

    #[test]
    fn the_penalised_likelihood_never_falls() {
        each_start(|sheet, start| {
            let mut climb = Climb::new(sheet, start);
            let first = climb.at.objective;
            for _ in 0..25 {
                let before = climb.at.objective;
                climb.advance(1, 1e-9);
                assert!(evaluate(sheet, &climb.state).objective >= before);
            }
            assert!(climb.at.objective > first + 1.0);
        });
    }

    #[test]
    fn the_gradient_matches_differences() {
        each_start(|sheet, start| {
            for (place, slope) in evaluate(sheet, &start).gradient.into_iter().enumerate() {
                let at = |step: f64| {
                    let mut state = start.clone();
                    state.values[place] += step;
                    let ln_sum = state
                        .components()
                        .map(|values| values[WEIGHT].exp())
                        .sum::<f64>()
                        .ln();
                    state
                        .components_mut()
                        .for_each(|values| values[WEIGHT] -= ln_sum);
                    evaluate(sheet, &state).objective
                };
                let difference = (at(1e-4) - at(-1e-4)) / 2e-4;
                assert!(
                    (slope - difference).abs() < 0.01 + 1e-4 * slope.abs(),
                    "{} {place}: {slope}, {difference}",
                    start.structure
                );
            }
        });
    }
}
