//! What the unit tests share: a comparison, an integral, and small laws with every feature.

use crate::special::integrate;
use crate::{Factor, Law, Product, Term};

/// Asserts that `found` is within a relative `tolerance` of `expected`.
#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let is_near = expected.is_finite() && (found - expected).abs() <= tolerance * expected.abs();
    assert!(
        found == expected || is_near,
        "{found:e} is not {expected:e}"
    );
}

/// ∫ `function` over `low..high`, to about twelve digits.
pub fn integral(low: f64, high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let breaks: Vec<f64> = (0..=16)
        .map(|step| low + (high - low) * f64::from(step) / 16.0)
        .collect();
    integrate(&breaks, 1e-12, |x| Ok(vec![function(x)])).unwrap()[0]
}

/// An amount beyond which none of the laws here has mass that a test could notice.
pub const FAR: f64 = 400.0;

/// A factor from its mass at zero and the (weight, shape, scale) of each term.
pub fn factor(nil: f64, terms: &[(f64, u32, f64)]) -> Factor {
    let terms = terms
        .iter()
        .map(|&(weight, shape, scale)| Term::new(weight, shape, scale));
    Factor::signed(nil, terms.collect())
}

pub fn exponential(scale: f64) -> Factor {
    factor(0.0, &[(1.0, 1, scale)])
}

/// A law with a mass at zero, two terms on one scale, and a third on another.
pub fn varied_factor() -> Factor {
    factor(0.2, &[(0.3, 1, 0.5), (0.1, 4, 0.5), (0.4, 3, 2.0)])
}

/// The column names A, B, and so on.
pub fn columns(count: usize) -> Vec<String> {
    ('A'..='Z').take(count).map(String::from).collect()
}

pub fn independent(factors: &[Factor]) -> Law {
    let product = Product::new(1.0, factors.to_vec());
    Law::from_products(columns(factors.len()), vec![product])
}

/// Two dependent columns, of which the first can be zero.
pub fn dependent_pair() -> Law {
    let small = vec![varied_factor(), exponential(1.0)];
    let large = vec![factor(0.0, &[(1.0, 5, 1.5)]), factor(0.0, &[(1.0, 2, 3.0)])];
    let products = vec![Product::new(0.7, small), Product::new(0.3, large)];
    Law::from_products(columns(2), products)
}
