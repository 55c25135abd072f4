//! Between the fit's own parameters and a model in the data's units.

use crate::Error;
use crate::data::{Column, Source};
use crate::objective::Evaluation;
use crate::state::{self, State, TAIL, WEIGHT, log_odds, logistic};
use erlang_core::special::LogSum;
use erlang_core::{
    Component, FitRecord, FittedComponent, Mixture, Observations, ScaleStructure, Truncation,
    Window,
};

/// The components by rising mean, with ground-up weights, and the probability of the hull.
pub fn components(
    state: &State,
    ln_visible: &[f64],
    columns: &[Column],
) -> (Vec<FittedComponent>, f64) {
    let mut ground_up = LogSum::default();
    state
        .components()
        .zip(ln_visible)
        .for_each(|(values, ln_visible)| ground_up.add(1.0, values[WEIGHT] - ln_visible));
    let scale = |values: &[f64], j: usize| {
        let j = if state.structure == ScaleStructure::Common {
            0
        } else {
            j
        };
        let values = if state.shares_scales() {
            state.component(0)
        } else {
            values
        };
        values[state::scale(j)].exp() * columns[j].unit
    };
    let component = |(values, ln_visible): (&[f64], &f64)| {
        let shapes = (0..state.width)
            .map(|j| values[state::shape(j)].exp().round() as u32)
            .collect();
        let weight = (values[WEIGHT] - ln_visible - ground_up.ln()).exp();
        let mut base = Component::new(
            weight,
            shapes,
            (0..state.width).map(|j| scale(values, j)).collect(),
        );
        if columns.iter().any(|column| column.nil_share > 0.0) {
            let nil = |j: usize| {
                if columns[j].nil_share > 0.0 {
                    logistic(values[state::nil(j)])
                } else {
                    0.0
                }
            };
            base = base.with_nil((0..state.width).map(nil).collect());
        }
        FittedComponent::new(base, state.is_mixed().then(|| values[TAIL].exp()))
    };
    let mut fitted: Vec<_> = state.components().zip(ln_visible).map(component).collect();
    let size = |c: &FittedComponent| {
        (0..state.width)
            .map(|j| f64::from(c.base.shapes[j]) * c.base.scales[j])
            .sum::<f64>()
    };
    fitted.sort_by(|a, b| size(a).total_cmp(&size(b)));
    (fitted, (-ground_up.ln()).exp())
}

/// The inverse of [`components`], except that the weights stay ground-up.
pub fn state_of(
    structure: ScaleStructure,
    fitted: &[FittedComponent],
    columns: &[Column],
) -> State {
    let mut values = Vec::new();
    for FittedComponent {
        base, tail_index, ..
    } in fitted
    {
        values.extend([base.weight.ln(), tail_index.map_or(f64::INFINITY, f64::ln)]);
        for (j, column) in columns.iter().enumerate() {
            values.extend([
                f64::from(base.shapes[j]).ln(),
                (base.scales[j] / column.unit).ln(),
                log_odds(base.nil_in(j)),
            ]);
        }
    }
    State {
        structure,
        width: columns.len(),
        values,
    }
}

/// The model and its record. `at` is its evaluation on every row, heaps at face value.
pub fn publish(
    source: &Source,
    state: &State,
    at: &Evaluation,
    jacobian: f64,
) -> Result<(Mixture, FitRecord), Error> {
    let claims = source.claims;
    let (fitted, visible) = components(state, &at.ln_visible, &source.columns);
    let mixture = Mixture::from_fitted(claims.columns().to_vec(), &fitted, visible)?;
    let mut record = FitRecord::default();
    (record.log_likelihood, record.parameters) =
        (at.log_likelihood + jacobian, at.parameters(state));
    (record.scale, record.fitted_components) = (state.structure, fitted);
    describe_range(claims, &mut record);
    complete(&mut record, claims.count())?;
    Ok((mixture, record))
}

/// Fills in what follows from the likelihood, the parameters and the number of claims.
pub fn complete(record: &mut FitRecord, claims: f64) -> Result<(), Error> {
    record.rows = claims;
    record.bic = record.parameters as f64 * claims.ln() - 2.0 * record.log_likelihood;
    record.aic = 2.0 * (record.parameters as f64 - record.log_likelihood);
    record.product_version = env!("CARGO_PKG_VERSION").into();
    if record.log_likelihood.is_finite() {
        Ok(())
    } else {
        Err(Error::Overflow)
    }
}

/// Records how far the claims reach, so that prices beyond them can be flagged.
pub fn describe_range(claims: &Observations, record: &mut FitRecord) {
    record.largest = vec![0.0; claims.width()];
    let (outer, mut varies) = (claims.outer_windows(), vec![false; claims.width()]);
    for row in (0..claims.rows()).filter(|&row| claims.weight(row) > 0.0) {
        let mut total = 0.0;
        for (j, largest) in record.largest.iter_mut().enumerate() {
            let amount = claims.bounds(row, j).0;
            (*largest, total) = (largest.max(amount), total + amount);
            varies[j] |= claims.windows(row)[j] != outer[j];
        }
        record.largest_total = record.largest_total.max(total);
    }
    for (j, window) in outer
        .iter()
        .enumerate()
        .filter(|&(j, window)| varies[j] || *window != Window::OPEN)
    {
        let mut cut = Truncation::default();
        (cut.column, cut.below, cut.per_row) = (claims.columns()[j].clone(), window.low, varies[j]);
        cut.above = window.high.is_finite().then_some(window.high);
        record.truncation.push(cut);
    }
}
