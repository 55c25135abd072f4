//! Horner's rule.

/// The polynomial with these coefficients, the constant first, at `x`.
pub fn polynomial(x: f64, coefficients: &[f64]) -> f64 {
    let highest_first = coefficients.iter().rev();
    highest_first.fold(0.0, |sum, coefficient| sum * x + coefficient)
}
