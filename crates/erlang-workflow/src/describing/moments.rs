//! The first four moments of each line, and Pearson's correlations.

use erlang_core::{Error, Factor, Law, Tail, Weighting};
use erlang_risk::JointMoments;
use ndarray::Array2;

/// Each line's moments go up to this order, for its kurtosis.
const ORDERS: usize = 4;

/// A line's mean, and its second, third and fourth moments about that.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LineMoments {
    pub mean: f64,
    central: [f64; ORDERS - 1],
}

impl LineMoments {
    /// Those of `shift` plus an amount with the law `marginal`, whose true tail is `tail`.
    fn of_stored(marginal: &Factor, shift: f64, tail: Tail) -> Self {
        let mut central = marginal.central_moments();
        for (moment, order) in central.iter_mut().zip(2..) {
            if !tail.has_moment(f64::from(order)) {
                *moment = f64::INFINITY;
            }
        }
        Self {
            mean: shift + marginal.mean(),
            central,
        }
    }

    /// From the moments about zero, of which the highest may be infinite.
    fn of_raw(&[mean, second, third, fourth]: &[f64; ORDERS]) -> Self {
        let or_infinite = |raw: f64, central: f64| if raw.is_finite() { central } else { raw };
        let square = mean * mean;
        let about_mean = [
            second - square,
            third - 3.0 * mean * second + 2.0 * mean * square,
            fourth - 4.0 * mean * third + 6.0 * square * second - 3.0 * square * square,
        ];
        let raw = [second, third, fourth];
        Self {
            mean,
            central: std::array::from_fn(|place| or_infinite(raw[place], about_mean[place])),
        }
    }

    pub fn variance(&self) -> f64 {
        self.central[0]
    }

    /// The moment of this order about the mean, in standard deviations.
    pub fn standardised(&self, order: i32) -> f64 {
        self.central[order as usize - 2] / self.deviation().powi(order)
    }

    /// NaN unless the variance is positive and finite, so that no ratio is taken of it.
    fn deviation(&self) -> f64 {
        match self.variance() {
            0.0 | f64::INFINITY => f64::NAN,
            variance => variance.sqrt(),
        }
    }
}

pub struct Moments {
    pub lines: Vec<LineMoments>,
    covariance: Array2<f64>,
}

impl Moments {
    /// Those of `law`, whose columns have these `marginals` and are measured from `shifts`.
    pub fn of_stored(law: &Law, marginals: &[Factor], shifts: &[f64], tails: &[Tail]) -> Self {
        let of_line =
            |line: usize| LineMoments::of_stored(&marginals[line], shifts[line], tails[line]);
        Self {
            lines: (0..marginals.len()).map(of_line).collect(),
            covariance: law.covariance(),
        }
    }

    /// Those of a fit's exact tail, where the stored rungs would end too soon. In each of `pairs`
    /// the earlier line comes first.
    pub fn of_fit(
        moments: &JointMoments,
        width: usize,
        pairs: &[[usize; 2]],
    ) -> Result<Self, Error> {
        let order_of = |powers: &[(usize, u32)]| {
            let mut order = vec![0; width];
            powers.iter().for_each(|&(line, power)| order[line] = power);
            order
        };
        let mut orders = Vec::new();
        for line in 0..width {
            orders.extend((1..=ORDERS as u32).map(|power| order_of(&[(line, power)])));
        }
        orders.extend(pairs.iter().map(|&[a, b]| order_of(&[(a, 1), (b, 1)])));

        let raw = moments.under(&vec![Weighting::default(); width], &orders)?;
        let raw = raw.expect("without a weighting the mass is one");
        let (of_lines, of_pairs) = raw.split_at(ORDERS * width);
        let lines: Vec<LineMoments> = of_lines
            .as_chunks()
            .0
            .iter()
            .map(LineMoments::of_raw)
            .collect();

        let mut covariance = Array2::zeros((width, width));
        for (&[a, b], product) in pairs.iter().zip(of_pairs) {
            covariance[[a, b]] = product - lines[a].mean * lines[b].mean;
        }
        Ok(Self { lines, covariance })
    }

    /// The correlation of an earlier and a later line; NaN if a variance is zero or infinite.
    pub fn pearson(&self, [first, second]: [usize; 2]) -> f64 {
        let spread = self.lines[first].deviation() * self.lines[second].deviation();
        self.covariance[[first, second]] / spread
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_erlang_law_keeps_its_skewness_and_kurtosis_at_any_shape() {
        for shape in [1, 7, 5_000_000] {
            let marginal = Factor::erlang(shape, 3.0).unwrap();
            let found = LineMoments::of_stored(&marginal, 10.0, Tail::Exponential);
            let shape = f64::from(shape);
            assert!((found.standardised(3) * shape.sqrt() - 2.0).abs() < 1e-12);
            assert!((found.standardised(4) - 3.0 - 6.0 / shape).abs() < 1e-12);
        }
    }

    #[test]
    fn a_moment_beyond_the_tail_index_is_infinite_and_without_a_variance_undefined() {
        let exponential = LineMoments::of_raw(&[1.0, 2.0, 6.0, f64::INFINITY]);
        assert_eq!(
            [3, 4].map(|order| exponential.standardised(order)),
            [2.0, f64::INFINITY]
        );

        let heavy = LineMoments::of_raw(&[1.0, f64::INFINITY, f64::INFINITY, f64::INFINITY]);
        assert!(heavy.variance().is_infinite() && heavy.standardised(3).is_nan());
    }
}
