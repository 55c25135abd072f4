//! Fits with rating factors, against the laws that their claims were drawn from.

use erlang_core::random::{Stream, stream};
use erlang_core::rating::{Rater, Target};
use erlang_core::{
    Cell, Covariate, CovariateValues, Estimate, Observations, Rating, ScaleStructure, Window,
};
use erlang_em::{Fit, RatingWarning, Settings, fit, shards};
use rand::Rng;
use rand_distr::Gamma;
use std::sync::Arc;

const ZONES: [&str; 3] = ["A", "B", "C"];
const OF_ZONES: [f64; 3] = [0.7, 1.0, 1.5];
const GROWTH: f64 = 0.06;

#[derive(Clone, Copy)]
struct Risk {
    zone: usize,
    age: f64,
    year: f64,
    noise: f64,
}

impl Risk {
    fn draw(random: &mut Stream) -> Self {
        Self {
            zone: random.random_range(0..ZONES.len()),
            age: random.random_range(20..=70).into(),
            year: random.random_range(2015.0..2025.0),
            noise: random.random(),
        }
    }

    fn size(self) -> f64 {
        OF_ZONES[self.zone] * of_age(self.age) * (1.0 + GROWTH).powf(self.year - 2020.0)
    }
}

fn of_age(age: f64) -> f64 {
    (((age - 50.0) / 40.0).powi(2)).exp()
}

fn gamma(shape: f64, scale: f64, random: &mut Stream) -> f64 {
    random.sample(Gamma::new(shape, scale).unwrap())
}

/// The cells, the windows and the weight of a row.
type Row = (Vec<Cell>, Vec<Window>, f64);

/// `record` gives the row of a risk, unless its claim is never seen.
fn book(rows: usize, seed: u64, record: impl Fn(Risk, &mut Stream) -> Option<Row>) -> Observations {
    let random = &mut stream(seed, 0);
    let draw = || {
        let risk = Risk::draw(random);
        Some((risk, record(risk, random)?))
    };
    let drawn: Vec<(Risk, Row)> = std::iter::repeat_with(draw).flatten().take(rows).collect();

    let names = (1..=drawn[0].1.0.len()).map(|column| format!("X{column}"));
    let mut claims = Observations::new(names.collect()).unwrap();
    for (row, (_, (cells, windows, weight))) in drawn.iter().enumerate() {
        claims.push(row, cells, windows, *weight).unwrap();
    }
    let values = |value: fn(&Risk) -> f64| drawn.iter().map(|(risk, _)| value(risk)).collect();
    let zones = CovariateValues::Levels {
        names: ZONES.map(String::from).into(),
        codes: drawn.iter().map(|(risk, _)| risk.zone as u32).collect(),
    };
    let covariates = vec![
        Covariate::new("zone", zones),
        Covariate::new("age", CovariateValues::Numbers(values(|own| own.age))),
        Covariate::new("date", CovariateValues::Dates(values(|own| own.year))),
        Covariate::new("noise", CovariateValues::Numbers(values(|own| own.noise))),
    ];
    claims.with_covariates(covariates).unwrap()
}

fn above(low: f64) -> Window {
    Window {
        low,
        ..Window::OPEN
    }
}

/// About a sixth of these claims are never seen, and a tenth of the others are capped.
fn limited(risk: Risk, random: &mut Stream) -> Option<Row> {
    let amount = risk.size() * gamma(2.0, 500.0, random);
    let cell = match amount {
        ..400.0 => return None,
        2800.0.. => Cell::Between(2800.0, f64::INFINITY),
        _ => Cell::Exact(amount),
    };
    Some((vec![cell], vec![above(400.0)], 1.0))
}

/// Two lines with nils, gaps, bands, limits, counts and the rows' own deductibles. The zone sets the
/// share of large claims, and the age the chance of a nil.
fn untidy(risk: Risk, random: &mut Stream) -> Option<Row> {
    let level = if random.random_bool([0.1, 0.3, 0.6][risk.zone]) {
        10.0
    } else {
        1.0
    };
    let first = level * risk.size() * gamma(4.0, 100.0, random);
    let second = level * gamma(3.0, 50.0, random);
    let deductible = [0.0, 150.0][random.random_range(0..2)];
    let first_cell = match first {
        _ if first <= deductible => return None,
        9000.0.. => Cell::Between(9000.0, f64::INFINITY),
        1000.0..2000.0 => Cell::Between(1000.0, 2000.0),
        _ => Cell::Exact(first),
    };
    let second_cell = match random.random_bool(0.1) {
        true => Cell::Missing,
        false if random.random_bool(nil_chance(risk.age)) => Cell::Exact(0.0),
        false => Cell::Exact(second),
    };
    let weight = if random.random_bool(0.1) { 2.0 } else { 1.0 };
    Some((
        vec![first_cell, second_cell],
        vec![above(deductible), Window::OPEN],
        weight,
    ))
}

fn nil_chance(age: f64) -> f64 {
    1.0 / (1.0 + ((55.0 - age) / 12.0).exp())
}

fn rating_of(fitted: &Fit) -> &Rating {
    fitted.record.rating.as_ref().unwrap()
}

fn mean_of(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.collect();
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn effects_and_a_trend_are_recovered_under_limits_and_deductibles_with_errors_that_cover() {
    // By factor, each estimate's error in its own standard errors.
    let mut errors: [Vec<f64>; 3] = Default::default();
    for seed in 0..40 {
        let claims = book(3000, seed, limited);
        let fitted = fit(&claims, &Settings::default()).unwrap();
        let factors = &rating_of(&fitted).covariates;
        let error = |own: Estimate, truth: f64| (own.estimate - truth) / own.standard_error;

        // The average risk has the mean effect, in logs, of the claims that were seen.
        let (CovariateValues::Levels { codes, .. }, CovariateValues::Numbers(ages)) = (
            &claims.covariates()[0].values,
            &claims.covariates()[1].values,
        ) else {
            unreachable!()
        };
        let average_zone = mean_of(codes.iter().map(|&own| OF_ZONES[own as usize].ln())).exp();
        let average_age = mean_of(ages.iter().map(|&age| of_age(age).ln())).exp();
        for (own, truth) in factors[0].relativities.iter().zip(OF_ZONES) {
            errors[0].push(error(own.columns[0], truth / average_zone));
        }
        for own in &factors[1].relativities {
            errors[1].push(error(
                own.columns[0],
                of_age(own.value.unwrap()) / average_age,
            ));
        }
        assert!(factors[2].trend[0].standard_error < 0.01);
        errors[2].push(error(factors[2].trend[0], GROWTH));
    }

    for own in errors {
        let covered = mean_of(own.iter().map(|error| f64::from(error.abs() < 1.96)));
        let bias = mean_of(own.iter().copied());
        let spread = mean_of(own.iter().map(|error| error * error)).sqrt();
        let figures = format!(
            "covered {covered}, bias {bias}, spread {spread} of {}",
            own.len()
        );
        // Each bound is about three standard errors of the fewest, which are forty.
        assert!(covered >= 0.85 && bias.abs() < 0.5, "{figures}");
        assert!((0.66..1.34).contains(&spread), "{figures}");
    }
}

#[test]
fn every_structure_states_the_likelihoods_of_the_laws_that_it_stores() {
    use ScaleStructure::{Common, Factor, Mixed, PerComponent, PerLine};
    let claims = book(500, 1, untidy);
    for scale in [Common, PerLine, PerComponent, Mixed, Factor] {
        let fitted = fit(&claims, &Settings::default().scale(scale).components(2)).unwrap();
        let rating = rating_of(&fitted);
        assert!(rating.has_effects() && fitted.record.scale == scale);
        let rater = Rater::new(claims.columns(), rating).unwrap();
        let risks = rating.risks(claims.covariates()).unwrap();

        let mut of_own_laws = 0.0;
        for row in 0..claims.rows() {
            let (risk, alone) = (risks.shifts(row).unwrap(), claims.reweighted([(row, 1.0)]));
            let law = rater.mixture(&risk).unwrap().law();
            let of_law = law.log_likelihoods(&alone.unwrap()).unwrap()[0];
            assert!((rater.log_likelihood(&risk, &claims, row) - of_law).abs() < 1e-9);
            assert!((rater.means(&risk)[1] / law.mean()[1] - 1.0).abs() < 1e-12);
            of_own_laws += claims.weight(row) * of_law;
        }
        assert!(
            (rating.log_likelihood - of_own_laws).abs() < 1e-5,
            "{scale}"
        );

        let by_row = fitted.mixture.law().log_likelihoods(&claims).unwrap();
        let of_book: f64 = by_row
            .iter()
            .zip(0..)
            .map(|(own, row)| claims.weight(row) * own)
            .sum();
        assert!(
            (fitted.record.log_likelihood - of_book).abs() < 1e-5,
            "{scale}"
        );
    }
}

#[test]
fn factors_reach_the_weights_and_the_nil_chances_where_that_pays() {
    let claims = book(10_000, 2, untidy);
    let fitted = fit(&claims, &Settings::default()).unwrap();
    let rating = rating_of(&fitted);
    let acts_on = |factor: usize, is_target: fn(Target) -> bool| {
        rating.covariates[factor]
            .effects
            .iter()
            .any(|own| is_target(own.on))
    };
    assert!(acts_on(0, |on| matches!(on, Target::Weight(_))));
    assert!(acts_on(1, |on| on == Target::Nil(1)));
    assert!(!acts_on(3, Target::is_of_shape));

    // The second line's scale is the same for all, so its mean shows those effects alone.
    let rater = Rater::new(claims.columns(), rating).unwrap();
    let risks = rating.risks(claims.covariates()).unwrap();
    let (CovariateValues::Levels { codes, .. }, CovariateValues::Numbers(ages)) = (
        &claims.covariates()[0].values,
        &claims.covariates()[1].values,
    ) else {
        unreachable!()
    };
    let error = |row: usize| {
        let level = 1.0 + 9.0 * [0.1, 0.3, 0.6][codes[row] as usize];
        let truth = 150.0 * level * (1.0 - nil_chance(ages[row]));
        (rater.means(&risks.shifts(row).unwrap())[1] / truth)
            .ln()
            .abs()
    };
    let mean_error = mean_of((0..claims.rows()).map(error));
    assert!(mean_error < 0.06, "{mean_error}");
}

#[test]
fn the_stored_law_is_that_of_a_claim_drawn_from_the_file() {
    let complete = |risk: Risk, random: &mut Stream| {
        let amount = risk.size() * gamma(6.0, 100.0, random);
        Some((vec![Cell::Exact(amount)], Vec::new(), 1.0))
    };
    let claims = book(1000, 3, complete);
    let fitted = fit(&claims, &Settings::default()).unwrap();
    let rater = Rater::new(claims.columns(), rating_of(&fitted)).unwrap();
    let risks = rater.rating.risks(claims.covariates()).unwrap();
    let risks: Vec<_> = (0..claims.rows())
        .map(|row| risks.shifts(row).unwrap())
        .collect();

    let stored = fitted.mixture.law();
    let mean = mean_of(risks.iter().map(|risk| rater.means(risk)[0]));
    assert!((stored.mean()[0] / mean - 1.0).abs() < 1e-9);
    for amount in [100.0, 700.0, 2000.0, 4000.0] {
        let own = |risk| rater.ln_chance(risk, &[(amount, f64::INFINITY)]).exp();
        let ratio = stored.total().survival(amount).unwrap() / mean_of(risks.iter().map(own));
        assert!((ratio - 1.0).abs() < 1e-3, "{amount}: {ratio}");
    }
}

#[test]
fn useless_factors_leave_the_plain_fit() {
    let unrated = |_, random: &mut Stream| {
        Some((
            vec![Cell::Exact(gamma(2.0, 500.0, random))],
            Vec::new(),
            1.0,
        ))
    };
    let is_plain = |&seed: &u64| {
        let claims = book(1000, seed, unrated);
        let fitted = fit(&claims, &Settings::default()).unwrap();
        let plain = fit(
            &claims.with_covariates(Vec::new()).unwrap(),
            &Settings::default(),
        );
        assert_eq!(
            rating_of(&fitted).has_effects(),
            fitted.mixture != plain.unwrap().mixture
        );
        !rating_of(&fitted).has_effects()
    };
    assert!((0..20).filter(is_plain).count() >= 16);
}

#[test]
fn ids_constants_copies_and_lone_levels_are_named() {
    let claims = book(600, 4, limited);
    let levels = |name: fn(usize) -> String| {
        let names: Vec<String> = (0..600).map(name).collect();
        let code = |own: &String| names.iter().position(|first| first == own).unwrap() as u32;
        let codes = names.iter().map(code).collect();
        CovariateValues::Levels {
            names: names.into(),
            codes,
        }
    };
    let mut covariates = claims.covariates().to_vec();
    covariates.extend([
        Covariate::new("area", covariates[0].values.clone()),
        Covariate::new("policy", levels(|row| format!("P{row}"))),
        Covariate::new("one", CovariateValues::Numbers(vec![1.0; 600])),
        Covariate::new("make", levels(|row| ["rare", "usual"][row.min(1)].into())),
    ]);
    let fitted = fit(
        &claims.with_covariates(covariates).unwrap(),
        &Settings::default(),
    )
    .unwrap();

    let warnings: Vec<String> = fitted
        .rating_warnings
        .iter()
        .map(RatingWarning::to_string)
        .collect();
    for expected in [
        "area is collinear with zone",
        "policy looks like an id",
        "one has one value",
        "make has 1 level with one claim (rare)",
    ] {
        assert!(
            warnings.iter().any(|own| own.contains(expected)),
            "{warnings:?}"
        );
    }
}

#[test]
fn threads_change_nothing() {
    let claims = book(3000, 5, untidy);
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let fitted = pool.install(|| fit(&claims, &Settings::default().components(2)));
        fitted.unwrap().to_file().to_json().unwrap()
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn shards_reach_the_local_fit_and_a_failure_is_an_error() {
    let claims = book(6000, 6, untidy);
    let settings = Settings::default()
        .scale(ScaleStructure::PerComponent)
        .components(2);
    let every = |first: usize, step: usize, times: f64| {
        let rows = (first..claims.rows()).step_by(step);
        claims
            .reweighted(rows.map(|row| (row, times * claims.weight(row))))
            .unwrap()
    };
    let (sample, parts) = (every(0, 2, 2.0), [every(0, 2, 1.0), every(1, 2, 1.0)]);
    let gather = move |request: &[f64]| {
        let [one, other] = parts.each_ref().map(|part| shards::answer(request, part));
        Some(
            one.iter()
                .zip(other)
                .map(|(one, other)| one + other)
                .collect(),
        )
    };
    let spread = shards::fit_rated(&sample, &settings, 100, Arc::new(gather)).unwrap();
    let local = fit(&claims, &settings).unwrap();

    let rater = Rater::new(claims.columns(), rating_of(&spread)).unwrap();
    let risks = rater.rating.risks(claims.covariates()).unwrap();
    let of_row = |row| rater.log_likelihood(&risks.shifts(row).unwrap(), &claims, row);
    let actual: f64 = (0..claims.rows())
        .map(|row| claims.weight(row) * of_row(row))
        .sum();
    assert!((rater.rating.log_likelihood - actual).abs() < 1e-5);
    let shortfall = (rating_of(&local).log_likelihood - actual) / claims.count();
    assert!(shortfall.abs() < 0.002, "{shortfall}");
    assert_eq!(spread.record.rows, claims.count());
    let [far, near] = [&spread, &local].map(|own| rating_of(own).covariates[2].trend[0]);
    assert!((far.estimate - near.estimate).abs() < 0.3 * near.standard_error);
    assert!((far.standard_error / near.standard_error - 1.0).abs() < 0.05);

    assert!(shards::fit_rated(&sample, &settings, 100, Arc::new(|_| None)).is_err());
}
