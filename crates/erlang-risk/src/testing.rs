//! Small laws and models for the unit tests.

use crate::loss::Frequency;
use crate::payment::{Detail, Payment};
use crate::risk::Risk;
use crate::year::Year;
use erlang_core::{
    Component, Factor, FitRecord, FittedComponent, Law, Mixture, Model, ModelFile, Product, Term,
};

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

/// A mixture of (weight, shape, scale) terms.
pub fn factor(nil: f64, terms: &[(f64, u32, f64)]) -> Factor {
    let term = |&(weight, shape, scale): &(f64, u32, f64)| Term {
        weight,
        shape,
        scale,
    };
    Factor::new(nil, terms.iter().map(term).collect()).unwrap()
}

/// Independent columns called A, B and C.
pub fn independent(factors: &[&Factor]) -> Law {
    let names = ["A", "B", "C"].map(String::from);
    let product = Product {
        weight: 1.0,
        factors: factors.iter().copied().cloned().collect(),
    };
    Law::from_products(names[..factors.len()].to_vec(), vec![product])
}

pub fn year_of(law: Law, frequency: Frequency) -> Year {
    let payment = Payment::new(&Risk::new(law), Detail::ByLine).unwrap();
    Year::new(payment, frequency)
}

/// Columns A and B of shapes 2 and 3, recorded as sharing a gamma factor of this tail index.
pub fn pareto_pair(tail_index: f64) -> ModelFile {
    let base = Component::new(1.0, vec![2, 3], vec![1.0, 2.0]);
    let law = mixture(base.clone()).law().mixed_gamma(tail_index).unwrap();

    let mut record = FitRecord::default();
    record.fitted_components = vec![FittedComponent::new(base, Some(tail_index))];
    ModelFile::new(Model::Derived(law), Some(record))
}
