//! Partial sums.

/// The sum so far after each value.
pub fn running_sums(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut sum = 0.0;
    let add = |value: f64| {
        sum += value;
        sum
    };
    values.into_iter().map(add).collect()
}

/// Zero, and then the [`running_sums`], so that the sum of any run of values is a difference.
pub fn running_sums_from_zero(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    running_sums(std::iter::once(0.0).chain(values))
}
