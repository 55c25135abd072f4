//! The penalised log-likelihood: one pass of the E-step, and then the sum of the terms.

use super::evaluation::{Evaluation, Objective};
use super::term::{ComponentEvidence, RunningSum};
use super::truncation::OuterWindow;
use super::{likelihood, priors, tail_weighting, truncation};
use crate::estep::{RowStatistics, StatisticsSource};
use crate::structure::{Expansion, Parameters};

impl<Source: StatisticsSource> Objective for Source {
    fn claims(&self) -> f64 {
        StatisticsSource::claims(self)
    }

    fn evaluate(&self, parameters: &Parameters) -> Evaluation {
        let columns = self.columns();
        let unweighted = Expansion::unweighted(parameters, columns);
        let outer_window = OuterWindow::new(self, &unweighted);
        let ln_visible = outer_window.ln_visible();
        let mixture = unweighted.weighted(parameters, &ln_visible);
        let RowStatistics { recorded, windows } = self.statistics_of(mixture.components());

        let of_windows = windows.as_ref().map_or(0.0, |sums| sums.log_likelihood);
        let log_likelihood = recorded.log_likelihood - of_windows;
        let all_claims = recorded.of_all_laws().claims();
        let mut evaluation = Evaluation {
            value: log_likelihood,
            gradient: parameters.values.zeros_like(),
            log_likelihood,
            claims: Vec::with_capacity(parameters.size()),
            amounts: Vec::with_capacity(parameters.size() * columns.len()),
            ln_visible,
        };

        let of_anchors = tail_weighting::is_tail_weighted(self.anchors(), parameters)
            .then(|| tail_weighting::evaluate(self, mixture.components()));
        evaluation.value += of_anchors.as_ref().map_or(0.0, |sums| sums.log_likelihood);

        for (index, span) in mixture.spans.iter().enumerate() {
            let component = ComponentEvidence {
                structure: parameters.structure,
                columns,
                values: parameters.values.component(index),
                laws: mixture.laws_of(index),
                recorded: recorded.of_laws(span.clone()),
                windows: windows.as_ref().map(|sums| sums.of_laws(span.clone())),
                outer_window: outer_window.of(index),
            };
            let mut sum = RunningSum {
                value: &mut evaluation.value,
                gradient: evaluation.gradient.component_mut(index),
            };
            likelihood::add_gradient(&component, &mut sum);
            if let Some(of_anchors) = &of_anchors {
                tail_weighting::add_gradient(&component, of_anchors, span.clone(), &mut sum);
            }
            truncation::add_window_gradient(&component, all_claims, &mut sum);
            priors::add_weight_prior(&component, mixture.spans.len(), &mut sum);
            truncation::add_visibility(&component, &mut sum);
            priors::add_law_priors(&component, StatisticsSource::claims(self), &mut sum);

            let amounts_in = |column| likelihood::expected_amounts(&component, column);
            evaluation
                .amounts
                .extend((0..columns.len()).map(amounts_in));
            evaluation.claims.push(component.recorded.claims());
        }
        without_overflow(evaluation)
    }
}

/// Makes a point at which anything overflowed worse than every other, so that no step takes it.
fn without_overflow(mut evaluation: Evaluation) -> Evaluation {
    let slopes = evaluation.gradient.as_slice();
    let is_finite = evaluation.value.is_finite() && slopes.iter().all(|slope| slope.is_finite());
    if !is_finite {
        evaluation.value = f64::NEG_INFINITY;
    }
    evaluation
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::ScaledClaims;
    use crate::data::fixtures::{
        Deductible, above_floors, complete_claims, messy_claims, sample_of,
    };
    use crate::objective::TailWeighted;
    use crate::objective::fixtures::{each_messy_start, each_structure};
    use crate::structure::fixtures::two_components;
    use crate::structure::{self, Slot};

    fn check_gradient(sample: &impl Objective, start: &Parameters, tolerance: impl Fn(f64) -> f64) {
        const STEP: f64 = 1e-4;
        let gradient = sample.evaluate(start).gradient;
        for (place, &slope) in gradient.as_slice().iter().enumerate() {
            let mut direction = gradient.zeros_like();
            direction.as_mut_slice()[place] = 1.0;
            let value_at = |length| sample.evaluate(&start.moved(length, &direction)).value;
            let difference = (value_at(STEP) - value_at(-STEP)) / (2.0 * STEP);
            assert!(
                (slope - difference).abs() < tolerance(slope.abs()),
                "{:?}, place {place}: {slope} against {difference}",
                start.structure
            );
        }
    }

    #[test]
    fn the_gradient_matches_differences_on_complete_claims() {
        let sample = sample_of(&complete_claims(200));
        for structure in each_structure() {
            let start = two_components(structure, &sample.columns);
            check_gradient(&sample, &start, |slope| 1e-5 + 1e-7 * slope);
        }
    }

    #[test]
    fn the_gradient_matches_differences_under_tail_weighting() {
        let claims = complete_claims(200);
        let sample = sample_of(&claims);
        let objective = TailWeighted {
            source: &sample,
            anchors: &ScaledClaims::new(&claims).unwrap().anchors(),
        };
        for structure in each_structure().filter(|structure| !structure.has_one_scale(2)) {
            let mut start = two_components(structure, &sample.columns);
            start.values[(1, Slot::Scale(0))] += 1.0;
            assert!(objective.evaluate(&start).value < sample.evaluate(&start).value - 1.0);
            check_gradient(&objective, &start, |slope| 1e-4 + 1e-6 * slope);
        }
    }

    #[test]
    fn the_gradient_matches_differences_on_censored_and_truncated_claims() {
        // The scores of censored cells are interpolated, which limits the agreement.
        each_messy_start(|sample, start| {
            check_gradient(sample, &start, |slope| 0.01 + 1e-4 * slope);
        });
    }

    #[test]
    fn the_gradient_matches_differences_under_floors_on_the_sum() {
        let claims = messy_claims(Deductible::None);
        for floors in [&[4.0][..], &[0.0, 3.0, 6.0], &[2.0, 5.0]] {
            let seen = above_floors(&claims, |row| floors[row % floors.len()]);
            assert!(seen.rows() < claims.rows());
            let sample = sample_of(&seen);
            for structure in each_structure() {
                let start = two_components(structure, &sample.columns);
                check_gradient(&sample, &start, |slope| 0.01 + 1e-4 * slope);
            }
        }
    }

    #[test]
    fn the_gradient_of_the_penalties_matches_differences_where_all_of_them_act() {
        // Without rows only the penalties are left.
        let mut sample = sample_of(&messy_claims(Deductible::Shared));
        sample.recorded.clear();
        for structure in each_structure() {
            let mut start = two_components(structure, &sample.columns);
            start.values[(1, Slot::Scale(1))] += 6.0;
            start.values[(1, Slot::Nil(1))] += 2.0;

            // Only just hidden: a huge penalty would drown the differences in rounding.
            while sample.evaluate(&start).ln_visible[0] > -15.0 {
                start.values[(0, Slot::Scale(0))] -= 0.1;
            }
            assert!(start.values.component(1).ln_mean(1) > sample.columns[1].ln_largest);
            check_gradient(&sample, &start, |slope| 1e-6 + 1e-6 * slope);
        }
    }

    #[test]
    fn the_parameters_are_counted_as_by_hand() {
        // One weight, four shapes and two nil chances; then the scales; then the tail indices, or
        // a skew and two loadings for each factor of each component.
        let expected = [7 + 1, 7 + 2, 7 + 4, 7 + 4 + 2, 7 + 4 + 6, 7 + 4 + 12];
        let sample = sample_of(&messy_claims(Deductible::None));
        for (structure, expected) in structure::ALL.into_iter().zip(expected) {
            let start = two_components(structure, &sample.columns);
            assert_eq!(sample.evaluate(&start).free_parameters(&start), expected);
        }
    }

    #[test]
    fn an_overflow_is_worse_than_any_value() {
        let sample = sample_of(&complete_claims(50));
        let mut start = two_components(structure::ALL[2], &sample.columns);
        start.values[(0, Slot::Scale(0))] = -800.0;
        assert_eq!(sample.evaluate(&start).value, f64::NEG_INFINITY);
    }
}
