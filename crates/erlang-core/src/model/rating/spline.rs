//! B-splines of a numeric rating factor, which go on as straight lines beyond their knots.

use super::basis::Place;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The B-splines of a numeric factor. An effect's coefficients are its slope below the first knot,
/// one for each B-spline, its slope above the last knot, and its value where the factor is missing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Spline {
    /// Whether the values are dates, in years and their fractions.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub dates: bool,
    /// If present, the splines are in ln(value + this).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub log_offset: Option<f64>,
    /// From 1 to 3.
    pub degree: usize,
    /// Rising values of the factor, from the least that was fitted to the greatest.
    pub knots: Vec<f64>,
    /// Whether the factor was missing in any fitted row.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_missing: bool,
}

impl Spline {
    /// The place of the first B-spline among the coefficients.
    pub const FIRST_SPLINE: usize = 1;

    /// The number of B-splines.
    pub fn splines(&self) -> usize {
        self.knots.len() - 1 + self.degree
    }

    /// The places of the slopes below and above the knots.
    pub fn slope_places(&self) -> [usize; 2] {
        [0, Self::FIRST_SPLINE + self.splines()]
    }

    /// The place of the coefficient of a missing value, which is the last.
    pub fn missing_place(&self) -> usize {
        self.slope_places()[1] + 1
    }

    /// The least and the greatest fitted value.
    pub fn range(&self) -> [f64; 2] {
        [self.knots[0], self.knots[self.knots.len() - 1]]
    }

    /// A value on the scale that the splines are in.
    pub fn position(&self, value: f64) -> f64 {
        self.log_offset
            .map_or(value, |offset| (value + offset).ln())
    }

    /// The coefficients that make the splines add up to the position itself: Greville's abscissae.
    pub fn centres(&self) -> Vec<f64> {
        let positions = self.knot_positions();
        let centre = |spline: usize| {
            let inner = (1..=self.degree).map(|step| self.repeated(&positions, spline + step));
            inner.sum::<f64>() / self.degree as f64
        };
        (0..self.splines()).map(centre).collect()
    }

    pub(super) fn knot_positions(&self) -> Vec<f64> {
        self.knots.iter().map(|&knot| self.position(knot)).collect()
    }

    /// An entry of the knot sequence in which each end stands `degree` more times.
    fn repeated(&self, positions: &[f64], index: usize) -> f64 {
        positions[index.saturating_sub(self.degree).min(positions.len() - 1)]
    }

    /// The place of `value`, by the recursion of de Boor (1972), given the
    /// [`knot_positions`](Self::knot_positions).
    pub(super) fn place(&self, positions: &[f64], value: f64) -> Place {
        let [least, greatest] = self.range();
        let [slope_below, slope_above] = self.slope_places();
        if value.is_nan() {
            return Place::only(self.missing_place());
        } else if value < least {
            return Place::new(slope_below, [value - least, 1.0, 0.0, 0.0]);
        } else if value > greatest {
            return Place::new(slope_above - 1, [1.0, value - greatest, 0.0, 0.0]);
        }

        let inner_knots = &self.knots[1..self.knots.len() - 1];
        let span = inner_knots.partition_point(|&knot| knot <= value);
        let position = self.position(value);
        let knot = |index: usize| self.repeated(positions, index);
        let start = span + self.degree;

        let mut weights = [1.0, 0.0, 0.0, 0.0];
        for degree in 1..=self.degree {
            let mut carried = 0.0;
            for (index, weight) in weights[..degree].iter_mut().enumerate() {
                let to_right = knot(start + index + 1) - position;
                let to_left = position - knot(start + index + 1 - degree);
                let share = *weight / (to_right + to_left);
                *weight = carried + to_right * share;
                carried = to_left * share;
            }
            weights[degree] = carried;
        }
        Place::new(Self::FIRST_SPLINE + span, weights)
    }

    pub(super) fn problem(&self) -> Option<&'static str> {
        let positions = self.knot_positions();
        let is_rising = positions.windows(2).all(|pair| pair[0] < pair[1]);
        if !(1..Place::MOST_WEIGHTS).contains(&self.degree) {
            Some("the `degree` must be from 1 to 3")
        } else if positions.len() < 2 || !is_rising || !positions.iter().all(|at| at.is_finite()) {
            Some("there must be two or more rising `knots`, each above minus any `log_offset`")
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spline(degree: usize, log_offset: Option<f64>) -> Spline {
        Spline {
            dates: false,
            log_offset,
            degree,
            knots: vec![0.0, 1.0, 3.0, 7.0],
            has_missing: false,
        }
    }

    fn place(spline: &Spline, value: f64) -> Place {
        spline.place(&spline.knot_positions(), value)
    }

    #[test]
    fn cubic_weights_are_scipys() {
        // BSpline.design_matrix([2.0], [0, 0, 0, 0, 1, 3, 7, 7, 7, 7], 3)
        let expected = [1.0 / 18.0, 0.646_825_396_825, 0.283_730_158_730, 1.0 / 72.0];
        let found = place(&spline(3, None), 2.0);
        assert_eq!(found.first, 2);
        for (weight, expected) in found.weights.iter().zip(expected) {
            assert!((weight - expected).abs() < 1e-11, "{weight}");
        }
    }

    #[test]
    fn the_centres_give_the_position_and_the_slopes_continue_it() {
        for own in [spline(1, None), spline(3, None), spline(3, Some(0.5))] {
            let line = [&[2.0], &own.centres()[..], &[3.0, 9.0]].concat();
            let effect = |value| place(&own, value).effect(&line);
            for value in [0.0, 0.4, 1.0, 2.9, 7.0] {
                assert!((effect(value) - own.position(value)).abs() < 1e-12);
            }
            assert!((effect(-1.5) - effect(0.0) + 3.0).abs() < 1e-12);
            assert!((effect(9.0) - effect(7.0) - 6.0).abs() < 1e-12);
            assert_eq!(effect(f64::NAN), 9.0);
        }
    }
}
