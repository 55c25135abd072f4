//! From real shapes to whole ones.

use crate::climb::Climb;
use crate::state::{self, State};
use rayon::prelude::*;

fn ln_shape(state: &State, cell: usize) -> f64 {
    state.component(cell / state.width)[state::shape(cell % state.width)]
}

/// Sets one shape. A free scale moves with it and keeps the mean.
fn set_shape(state: &mut State, cell: usize, shape: f64) {
    let (start, j) = (cell / state.width * state.stride(), cell % state.width);
    let ln_shape = shape.ln().min(state.most_ln_shape());
    let old = std::mem::replace(&mut state.values[start + state::shape(j)], ln_shape);
    if !state.shares_scales() {
        state.values[start + state::scale(j)] += old - ln_shape;
    }
}

/// Roughly the log-likelihood lost when a shape moves by one.
fn stiffness(climb: &Climb, cell: usize) -> f64 {
    let (live, shape) = (
        climb.at.seen.margins[cell].live,
        ln_shape(&climb.state, cell).exp(),
    );
    if climb.state.shares_scales() {
        0.5 * live / shape
    } else {
        0.25 * live / (shape * shape)
    }
}

/// Rounds in `stages`, the stiffest shapes first, so that the others can make up for them.
pub fn rounded<'a>(
    relaxed: &Climb<'a>,
    stages: usize,
    iterations: usize,
    tolerance: f64,
) -> Climb<'a> {
    let mut climb = relaxed.clone();
    for stage in (0..stages).rev() {
        let mut free: Vec<usize> = (0..climb.whole.len())
            .filter(|&cell| !climb.whole[cell])
            .collect();
        free.sort_by(|&a, &b| stiffness(&climb, b).total_cmp(&stiffness(&climb, a)));
        let Some(&stiffest) = free.first() else { break };
        let last = stage == 0 || stiffness(&climb, stiffest) < 0.5;
        let (mut state, mut whole) = (climb.state.clone(), climb.whole.clone());
        for &cell in &free[..if last {
            free.len()
        } else {
            free.len().div_ceil(stage + 2)
        }] {
            let shape = ln_shape(&state, cell).exp();
            let (down, up) = (shape.floor().max(1.0), shape.floor() + 1.0);
            set_shape(
                &mut state,
                cell,
                if shape * shape < down * up { down } else { up },
            );
            whole[cell] = true;
        }
        climb = climb.resumed(climb.sheet, state, whole);
        climb.advance(iterations, tolerance);
    }
    climb
}

/// Moves single shapes by one while that pays, trying those that the gradient pulls hardest.
pub fn nudged(mut climb: Climb, tries: usize, iterations: usize, tolerance: f64) -> Climb {
    let mut tried = Vec::new();
    while tried.len() < tries {
        let state = &climb.state;
        let wish = |cell: usize| {
            let (slopes, j) = (
                &climb.at.gradient[cell / state.width * state.stride()..],
                cell % state.width,
            );
            let shape = ln_shape(state, cell).exp().round();
            let pull = (slopes[state::shape(j)]
                - if state.shares_scales() {
                    0.0
                } else {
                    slopes[state::scale(j)]
                })
                / shape;
            (
                cell,
                shape + pull.signum(),
                pull.abs() - 0.05 * stiffness(&climb, cell),
            )
        };
        let mut wishes: Vec<_> = (0..climb.whole.len()).map(wish).collect();
        wishes.retain(|&(cell, shape, promise)| {
            shape >= 1.0 && promise > tolerance && !tried.contains(&(cell, shape))
        });
        wishes.sort_by(|a, b| b.2.total_cmp(&a.2));
        wishes.truncate(2);
        tried.extend(wishes.iter().map(|wish| (wish.0, wish.1)));
        let attempt = |&(cell, shape, _): &(usize, f64, f64)| {
            let mut state = climb.state.clone();
            set_shape(&mut state, cell, shape);
            let mut trial = climb.resumed(climb.sheet, state, climb.whole.clone());
            for _ in 0..iterations.div_ceil(3) {
                if trial.advance(3, tolerance)
                    || trial.at.objective + 3.0 * trial.recent_gain() < climb.at.objective
                {
                    break;
                }
            }
            trial
        };
        let trials: Vec<Climb> = wishes.par_iter().map(attempt).collect();
        match trials
            .into_iter()
            .max_by(|a, b| a.at.objective.total_cmp(&b.at.objective))
        {
            Some(best) if best.at.objective > climb.at.objective => climb = best,
            Some(_) => {}
            None => break,
        }
    }
    climb
}
