//! Quick estimates of a gamma law's shape. They only propose steps, so two digits are plenty.

use crate::structure::most_ln_shape;

/// e^ψ(1), which is e^(−γ) for Euler's γ.
const EXP_DIGAMMA_OF_ONE: f64 = 0.5615;

/// The last term of the series for the inverse of ψ is too large for small shapes. This damps it.
const SMALL_SHAPE_DAMPING: f64 = 2.9;

/// The m ≥ 1 with ψ(m) = `target`, from m ≈ y + ½ − 1/(24y) with y = e^target.
pub fn inverse_digamma(target: f64) -> f64 {
    let y = target.min(most_ln_shape()).exp();
    if y < EXP_DIGAMMA_OF_ONE {
        return 1.0;
    }
    let correction = 1.0 / (24.0 * y + 1.0 / (SMALL_SHAPE_DAMPING * y));
    (y + 0.5 - correction).max(1.0)
}

/// The maximum-likelihood shape, to about 1%: the m with ln m − ψ(m) = `gap`, where `gap` is the
/// log of the mean less the mean of the logs (Minka, 2002).
pub fn likeliest_shape(gap: f64) -> f64 {
    let root = ((gap - 3.0).powi(2) + 24.0 * gap).sqrt();
    (3.0 - gap + root) / (12.0 * gap)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Shapes, and ψ of each from mpmath.
    const DIGAMMAS: [(f64, f64); 5] = [
        (1.0, -0.577_215_664_901_5),
        (1.5, 0.036_489_973_978_6),
        (4.0, 1.256_117_668_431_8),
        (50.0, 3.901_989_673_427_9),
        (3000.0, 8.006_200_891_724_3),
    ];

    #[test]
    fn the_inverse_of_digamma_is_within_one_percent() {
        for (shape, digamma) in DIGAMMAS {
            assert!((inverse_digamma(digamma) / shape - 1.0).abs() < 0.01);
        }
        assert_eq!(inverse_digamma(-5.0), 1.0);
    }

    #[test]
    fn the_likeliest_shape_is_within_one_and_a_half_percent() {
        for (shape, digamma) in DIGAMMAS {
            assert!((likeliest_shape(shape.ln() - digamma) / shape - 1.0).abs() < 0.015);
        }
    }
}
