//! A description, against simulated claims and the moments of a Pareto law.

use erlang_workflow::core::{
    Component, FitRecord, FittedComponent, Mixture, Model, ModelFile, Truncation,
};
use erlang_workflow::{DescribeRequest, Description};

/// A model as a fit would record it.
fn fitted(components: Vec<FittedComponent>, deductible: f64) -> ModelFile {
    let mixture = Mixture::from_fitted(vec!["A".into(), "B".into()], &components, 1.0).unwrap();
    let mut record = FitRecord::default();
    record.fitted_components = components;
    if deductible > 0.0 {
        let mut truncation = Truncation::default();
        truncation.column = "A".into();
        truncation.below = deductible;
        record.truncation.push(truncation);
    }
    ModelFile::new(Model::Mixture(mixture), Some(record))
}

fn described(file: &ModelFile) -> Description {
    let mut request = DescribeRequest::default();
    request.levels = vec![0.8];
    request.run(file).unwrap()
}

#[track_caller]
fn near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} against {expected}"
    );
}

#[test]
fn light_and_heavy_claims_above_a_deductible_are_described_as_simulated() {
    for tail_index in [None, Some(30.0)] {
        let small = Component::new(0.6, vec![2, 1], vec![1.0, 3.0]).with_nil(vec![0.1, 0.3]);
        let large = Component::new(0.4, vec![6, 8], vec![1.5, 2.0]);
        let file = fitted(
            [small, large]
                .map(|own| FittedComponent::new(own, tail_index))
                .into(),
            1.5,
        );
        let found = described(&file);
        assert!(found.notes[0].contains("A above 1.5"));

        let sample = file.model.sample(400_000, 1).unwrap();
        let claims: Vec<[f64; 2]> = sample
            .rows()
            .into_iter()
            .map(|row| [row[0], row[1]])
            .filter(|row| row[0] > 1.5)
            .collect();
        let mean = |of: &dyn Fn(&[f64; 2]) -> f64| {
            claims.iter().map(of).sum::<f64>() / claims.len() as f64
        };
        let score = |row: &[f64; 2], j: usize| {
            (row[j] - found.lines[j].mean) / found.lines[j].variance.sqrt()
        };
        let exceeds =
            |row: &[f64; 2], j: usize| f64::from(row[j] > found.lines[j].quantiles[0].amount);

        // Each tolerance is about four standard errors.
        for (j, line) in found.lines.iter().enumerate() {
            near(mean(&|row| score(row, j)), 0.0, 0.008);
            near(mean(&|row| score(row, j).powi(2)), 1.0, 0.015);
            near(mean(&|row| score(row, j).powi(3)), line.skewness, 0.05);
            near(mean(&|row| score(row, j).powi(4)), line.kurtosis, 0.2);
            near(mean(&|row| exceeds(row, j)), 0.2, 0.003);
            near(mean(&|row| f64::from(row[j] == 0.0)), line.nil, 0.003);
        }
        let pair = &found.association[0];
        near(
            mean(&|row| score(row, 0) * score(row, 1)),
            pair.pearson,
            0.01,
        );
        near(
            mean(&|row| exceeds(row, 0) * exceeds(row, 1)),
            pair.exceedances[0].probability,
            0.002,
        );

        let sign = |gap: f64| f64::from(gap > 0.0) - f64::from(gap < 0.0);
        let concordance =
            |two: &[[f64; 2]]| sign(two[0][0] - two[1][0]) * sign(two[0][1] - two[1][1]);
        let tau = claims.windows(2).map(concordance).sum::<f64>() / claims.len() as f64;
        near(
            tau / (1.0 - found.lines[1].nil.powi(2)).sqrt(),
            pair.kendall,
            0.008,
        );
    }
}

/// Exponentials over one gamma factor are Lomax, and their correlation is one over the index.
#[test]
fn moments_near_the_tail_index_are_exact_and_those_beyond_it_infinite() {
    let lomax = |index: f64| {
        let base = Component::new(1.0, vec![1, 1], vec![1.0, 4.0]);
        described(&fitted(vec![FittedComponent::new(base, Some(index))], 0.0))
    };
    let found = lomax(3.05);
    let skewness = 2.0 * 4.05 / 0.05 * f64::sqrt(1.05 / 3.05);
    near(found.lines[1].skewness / skewness, 1.0, 1e-7);
    near(found.association[0].pearson, 1.0 / 3.05, 1e-8);
    assert_eq!(found.lines[1].kurtosis, f64::INFINITY);

    let json = serde_json::to_value(lomax(1.9)).unwrap();
    assert_eq!(json["lines"][0]["variance"], "inf");
    assert!(json["lines"][0]["skewness"].is_null() && json["association"][0]["pearson"].is_null());
}
