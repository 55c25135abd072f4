//! One-dimensional minimisation by golden-section search.

/// (3 − √5)/2. With the inner points this far in from each end, one of them serves the next step.
const GOLDEN: f64 = 0.381_966_011_250_105;

/// An argument with the function's value there.
#[derive(Clone, Copy)]
struct Trial {
    x: f64,
    value: f64,
}

/// (argument, value) at the minimum of a unimodal function on `low..high`.
///
/// Each of the `steps` shrinks the interval to 0.618 of its length.
pub fn minimise(
    mut low: f64,
    mut high: f64,
    steps: usize,
    function: impl Fn(f64) -> f64,
) -> (f64, f64) {
    let trial = |x: f64| Trial {
        x,
        value: function(x),
    };
    let mut left = trial(low + GOLDEN * (high - low));
    let mut right = trial(high - GOLDEN * (high - low));

    for _ in 0..steps {
        if left.value <= right.value {
            high = right.x;
            right = left;
            left = trial(low + GOLDEN * (high - low));
        } else {
            low = left.x;
            left = right;
            right = trial(high - GOLDEN * (high - low));
        }
    }

    let best = if left.value <= right.value {
        left
    } else {
        right
    };
    (best.x, best.value)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::special::gamma::ln_gamma;
    use crate::testing::assert_close;

    #[test]
    fn it_finds_the_minimum_of_ln_gamma() {
        // mpmath: x = findroot(digamma, 1.5), loggamma(x)
        let (x, value) = minimise(0.1, 9.0, 40, ln_gamma);
        assert_close(x, 1.4616321449683622, 1e-6);
        assert_close(value, -0.12148629053584961, 1e-12);
    }

    #[test]
    fn a_monotone_function_has_its_minimum_at_an_end() {
        assert_close(minimise(2.0, 5.0, 60, |x| x).0, 2.0, 1e-12);
        assert_close(minimise(2.0, 5.0, 60, |x| -x).0, 5.0, 1e-12);
    }
}
