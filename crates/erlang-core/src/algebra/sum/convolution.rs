//! The convolution of two lists of weights: directly, or by the fast Fourier transform.

use realfft::RealFftPlanner;

/// A list shorter than this is convolved directly, however long the other is.
const SHORT_LIST: usize = 64;
/// Fewer products than this are formed directly. That is quick enough, and unlike a transform it
/// keeps the relative accuracy of the tiny weights in a tail.
const FEW_PRODUCTS: usize = 1 << 22;
/// The rounding error of a transform, relative to the product of the lists' absolute sums.
const TRANSFORM_NOISE: f64 = 1e-15;

/// The weights of a convolution, with a bound on the absolute error that a transform put in them.
pub(super) struct Convolution {
    pub weights: Vec<f64>,
    pub noise: f64,
}

pub(super) fn absolute_sum(weights: &[f64]) -> f64 {
    weights.iter().map(|weight| weight.abs()).sum()
}

pub(super) fn convolve(first: &[f64], second: &[f64]) -> Convolution {
    let shorter = first.len().min(second.len());
    if shorter < SHORT_LIST || first.len() * second.len() < FEW_PRODUCTS {
        Convolution {
            weights: directly(first, second),
            noise: 0.0,
        }
    } else {
        Convolution {
            weights: by_transform(first, second),
            noise: TRANSFORM_NOISE * absolute_sum(first) * absolute_sum(second),
        }
    }
}

fn directly(first: &[f64], second: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; first.len() + second.len() - 1];
    for (offset, &left) in first.iter().enumerate() {
        if left == 0.0 {
            continue;
        }
        for (sum, right) in sums[offset..].iter_mut().zip(second) {
            *sum += left * right;
        }
    }
    sums
}

fn by_transform(first: &[f64], second: &[f64]) -> Vec<f64> {
    const SIZED: &str = "the buffers come from the plan";
    let length = first.len() + second.len() - 1;
    let size = length.next_power_of_two();
    let mut planner = RealFftPlanner::<f64>::new();
    let forward = planner.plan_fft_forward(size);
    let backward = planner.plan_fft_inverse(size);

    let spectrum = |values: &[f64]| {
        let mut input = forward.make_input_vec();
        let mut output = forward.make_output_vec();
        input[..values.len()].copy_from_slice(values);
        forward.process(&mut input, &mut output).expect(SIZED);
        output
    };
    let mut product = spectrum(first);
    for (left, right) in product.iter_mut().zip(spectrum(second)) {
        *left = *left * right / size as f64;
    }

    // The inverse transform refuses a spectrum whose ends are not exactly real.
    product[0].im = 0.0;
    product[size / 2].im = 0.0;
    let mut sums = backward.make_output_vec();
    backward.process(&mut product, &mut sums).expect(SIZED);
    sums.truncate(length);
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_lists_multiply_as_polynomials_without_noise() {
        let found = convolve(&[1.0, 0.0, -2.0], &[3.0, 4.0]);
        assert_eq!(found.weights, [3.0, 4.0, -6.0, -8.0]);
        assert_eq!(found.noise, 0.0);
    }

    #[test]
    fn long_flat_lists_give_a_trapezium_within_the_stated_noise() {
        let found = convolve(&[1.0; 2100], &[1.0; 3000]);
        assert_eq!(found.weights.len(), 5099);
        assert!(found.noise > 0.0);
        for (place, weight) in found.weights.iter().enumerate() {
            let overlap = (place + 1).min(2100).min(5099 - place);
            assert!((weight - overlap as f64).abs() <= found.noise, "at {place}");
        }
    }
}
