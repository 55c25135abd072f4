//! Laws made from a model: blends, random sums, and the short forms of totals and order statistics.

mod common;

use common::*;
use erlang_core::random::stream;
use erlang_core::{Factor, Law, ModelFile, Tail};
use erlang_risk::{Dependence, PriceRequest, Risk, Severity, Transform};
use rand::Rng;

const CHANCES: [f64; 4] = [0.1, 0.2, 0.3, 0.4];

/// The law after these steps, as it is read back from its model file.
fn saved(file: &ModelFile, steps: &[Transform]) -> ModelFile {
    let apply = |file: ModelFile, step: &Transform| step.applied_to(&file).unwrap();
    let text = steps.iter().fold(file.clone(), apply).to_json().unwrap();
    ModelFile::from_json(&text).unwrap()
}

fn only_column(file: &ModelFile) -> Factor {
    file.model.law().marginal(0).unwrap()
}

/// Claims of `law` in which only a random number of the first lines count.
fn with_random_lines(law: &Law) -> Vec<Vec<f64>> {
    let mut random = stream(3, 0);
    let mut claims = rows(law, 200_000);
    for row in &mut claims {
        let draw: f64 = random.random();
        let count = [0.1, 0.3, 0.6]
            .iter()
            .filter(|&&below| draw > below)
            .count();
        row[count..].fill(0.0);
    }
    claims
}

#[test]
fn a_random_sum_has_the_simulated_prices_and_equilibrium_laws() {
    for file in [random_model(3, 1), sarmanov_triple()] {
        let claims = with_random_lines(&file.model.law());
        let excesses = |over: f64| {
            claims
                .iter()
                .map(move |row| (row.iter().sum::<f64>() - over).max(0.0))
        };

        let mut request = PriceRequest::default();
        request.random_lines = CHANCES.into();
        request.retentions = vec![6.0];
        request.stop_loss_order = Some(1.5);
        let prices = request.price(&file).unwrap();
        tail_agrees(&prices, &claims);
        agrees(
            prices.total.stop_loss[0].moment.unwrap(),
            excesses(6.0).map(|own| own.powf(1.5)),
        );

        request.stop_loss_order = None;
        request.simulate = true;
        request.simulations = 100_000;
        let simulated = request.price(&file).unwrap().total;
        assert!(
            (simulated.mean - prices.total.mean).abs()
                < 4.5 * simulated.mean_standard_error.unwrap()
        );

        // The second equilibrium law exceeds x with probability E[(S − x)₊²]/E[S²].
        let steps = [
            Transform::RandomLines(CHANCES.into()),
            Transform::Summed("S".into()),
            Transform::Equilibrium(vec![2]),
        ];
        let beyond = only_column(&saved(&file, &steps)).survival(6.0);
        let pairs = excesses(6.0).zip(excesses(0.0));
        agrees(
            0.0,
            pairs.map(|(excess, total)| excess * excess - beyond * total * total),
        );
    }
}

#[test]
fn a_line_that_never_claims_takes_its_tail_away_and_a_wrong_list_is_refused() {
    let none = Transform::RandomLines(vec![0.5, 0.5, 0.0])
        .applied_to(&pareto_fit(1.5))
        .unwrap();
    assert_eq!(
        none.tails(),
        [Tail::Pareto { index: 1.5 }, Tail::Exponential]
    );

    let law = random_model(2, 1).model.law();
    assert!(
        law.random_lines(&[0.5, 0.5])
            .unwrap_err()
            .to_string()
            .contains("needs 3")
    );
    assert!(law.random_lines(&[0.5, 0.5, 0.5]).is_err());
}

#[test]
fn a_blend_of_all_three_keeps_the_marginals_and_has_the_simulated_covariance() {
    let law = random_model(2, 1).model.law();
    let blend = Dependence::Blend(0.5, 0.2).applied_to(&law).unwrap();
    close(
        blend.marginal(1).unwrap().survival(3.0),
        law.marginal(1).unwrap().survival(3.0),
        1e-13,
    );

    // Each part is drawn on its own, in its share.
    let mut claims = rows(&law.quasi_comonotonic().unwrap(), 100_000);
    claims.extend(rows(&law.quasi_countercomonotonic().unwrap(), 40_000));
    claims.extend(rows(&law.independent().unwrap(), 60_000));
    agrees(
        blend.moment(&[1.0, 1.0]).unwrap(),
        claims.iter().map(|row| row[0] * row[1]),
    );
    assert!(Dependence::Blend(0.7, 0.4).applied_to(&law).is_err());
}

/// The lower bound's worst cell has weight −0.2, against 0.03 under independence.
#[test]
fn independence_can_make_up_for_a_small_share_of_an_improper_lower_bound() {
    let text = include_str!("../../../data/models/lee-lin-example-4-1.json");
    let law = ModelFile::from_json(text).unwrap().model.law();
    let blend = Dependence::Blend(0.0, 0.1).applied_to(&law).unwrap();
    assert!(!blend.has_negative_weights() && blend.covariance()[[0, 1]] < 0.0);
    assert!(Dependence::Blend(0.0, 0.2).applied_to(&law).is_err());
}

#[test]
fn the_order_statistics_of_a_sarmanov_model_are_saved_as_plain_mixtures() {
    let file = sarmanov_triple();
    let mut claims = rows(&file.model.law(), 100_000);
    claims
        .iter_mut()
        .for_each(|row| row.sort_by(f64::total_cmp));
    for rank in 1..=3 {
        let found = only_column(&saved(&file, &[Transform::OrderStatistic(rank)]));
        agrees(found.mean(), claims.iter().map(|row| row[rank - 1]));
        agrees(
            found.survival(2.0),
            claims.iter().map(|row| f64::from(row[rank - 1] > 2.0)),
        );
    }
}

#[test]
fn a_heavy_fit_gets_a_short_total_and_maximum_that_hold_six_digits() {
    let file = pareto_fit(1.3);
    let law = file.model.law();
    let total = saved(&file, &[Transform::Summed("S".into())]);
    let largest = only_column(&saved(&file, &[Transform::OrderStatistic(2)]));
    assert_eq!(total.tails(), [Tail::Pareto { index: 1.3 }]);

    let total = only_column(&total);
    assert!(total.terms().len() < 3000 && largest.terms().len() < 3000);
    close(total.mean(), law.mean().sum(), 1e-6);
    for amount in [3.0, 70.0, 1e3, 1e5] {
        close(
            total.survival(amount),
            law.total().survival(amount).unwrap(),
            1e-6,
        );
        close(
            largest.survival(amount),
            1.0 - law.cdf(&[amount; 2]).unwrap(),
            1e-6,
        );
    }
}

#[test]
fn the_equilibrium_law_of_a_short_total_is_short_too() {
    let file = pareto_fit(6.0);
    let total = file.model.law().total();
    let steps = [
        Transform::Summed("S".into()),
        Transform::Equilibrium(vec![1]),
    ];
    let found = only_column(&saved(&file, &steps));
    assert!(found.terms().len() < 3000);
    for amount in [5.0, 100.0, 1e3] {
        close(
            found.survival(amount),
            total.stop_loss_premium(amount).unwrap() / total.mean(),
            2e-6,
        );
    }
}

#[test]
fn a_mean_that_rests_on_the_cut_of_a_tail_is_told_from_one_that_does_not() {
    let step = Transform::Equilibrium(vec![1, 0]);
    for (index, is_understated) in [(2.15, true), (4.0, false)] {
        let file = pareto_fit(index);
        assert_eq!(step.rests_on_the_cut(&file), Ok(is_understated));

        // E[A²]/(2·E[A]) for shape 2 over a gamma factor.
        let exact = 1.5 * index / (index - 2.0);
        let found = step.applied_to(&file).unwrap().model.law().mean()[0];
        assert_eq!(found < (1.0 - 1e-4) * exact, is_understated);
    }
}

#[test]
fn independent_heavy_lines_keep_their_finite_product_through_transforms_and_files() {
    let steps = [Transform::Blend(0.0, 0.0), Transform::Select(vec![1, 0])];
    let independent = saved(&pareto_fit(1.8), &steps);
    let product = Risk::from_file(&independent, false)
        .unwrap()
        .joint_moment(&[1, 1]);
    close(product, independent.model.law().mean().product(), 1e-12);
}

#[test]
fn a_heavy_line_that_a_condition_makes_nil_has_no_variance() {
    let mut request = PriceRequest::default();
    request.random_lines = vec![0.2, 0.3, 0.5];
    request.given = vec![("A".into(), 0.0)];
    assert_eq!(request.price(&pareto_fit(1.5)).unwrap().total.variance, 0.0);
}
