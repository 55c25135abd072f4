//! Small laws and models for the unit tests.

use erlang_core::{Component, FitRecord, FittedComponent, Law, Mixture, Model, ModelFile};

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let is_close = (found - expected).abs() <= tolerance * expected.abs();
    assert!(is_close, "{found} is not {expected}");
}

fn mixture(component: Component) -> Mixture {
    let names = ["A", "B", "C"].map(String::from);
    let columns = names[..component.shapes.len()].to_vec();
    Mixture::new(columns, vec![component]).unwrap()
}

/// Independent Erlang columns called A, B and C.
pub fn erlangs(shapes: &[u32], scales: &[f64]) -> Law {
    mixture(Component::new(1.0, shapes.to_vec(), scales.to_vec())).law()
}

/// Columns A and B of shapes 2 and 3, recorded as sharing a gamma factor of this tail index.
pub fn pareto_pair(tail_index: f64) -> ModelFile {
    let base = Component::new(1.0, vec![2, 3], vec![1.0, 2.0]);
    let law = mixture(base.clone()).law().mixed_gamma(tail_index).unwrap();

    let mut record = FitRecord::default();
    record.fitted_components = vec![FittedComponent::new(base, Some(tail_index))];
    ModelFile::new(Model::Derived(law), Some(record))
}
