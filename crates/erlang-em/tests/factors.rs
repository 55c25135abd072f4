//! The `factor` structure: known skews and loadings come back, however the claims were recorded.

mod common;

use common::*;
use erlang_core::random::stream;
use erlang_core::{
    Cell, Component, FittedComponent, LatentFactor, Mixture, Observations, ScaleStructure, Tail,
    Window,
};
use erlang_em::{Fit, Settings, fit, refit_with_free_tails, shards};
use ndarray::Array2;
use rand::Rng;
use rand_distr::{Gamma, StandardNormal};
use std::sync::Arc;

const SCALE: f64 = 100.0;

/// One component of unit weight.
struct Truth {
    shapes: Vec<u32>,
    factors: Vec<LatentFactor>,
}

impl Truth {
    fn new(shapes: &[u32], factors: &[(f64, &[f64])]) -> Self {
        let factor = |&(skew, loadings): &(f64, &[f64])| LatentFactor::new(skew, loadings.into());
        Self {
            shapes: shapes.into(),
            factors: factors.iter().map(factor).collect(),
        }
    }

    /// Drawn from the definition, with no rungs: exp(−skew·Z) is gamma, of mean one.
    fn claims(&self, rows: usize) -> Observations {
        let mut random = stream(3, 0);
        let mut amounts = Array2::zeros((rows, self.shapes.len()));
        for mut row in amounts.rows_mut() {
            for (amount, &shape) in row.iter_mut().zip(&self.shapes) {
                *amount = random.sample(Gamma::new(f64::from(shape), SCALE).unwrap());
            }
            for LatentFactor { skew, loadings, .. } in &self.factors {
                let z: f64 = match Gamma::new(skew.powi(-2), skew * skew) {
                    Ok(gamma) if *skew != 0.0 => -random.sample(gamma).ln() / skew,
                    _ => random.sample(StandardNormal),
                };
                for (amount, loading) in row.iter_mut().zip(loadings) {
                    *amount *= (loading * z).exp();
                }
            }
        }
        Observations::from_amounts(names(self.shapes.len()), amounts.view()).unwrap()
    }

    fn mixture(&self, nil: Vec<f64>) -> Mixture {
        let width = self.shapes.len();
        let base = Component::new(1.0, self.shapes.clone(), vec![SCALE; width]).with_nil(nil);
        let fitted = FittedComponent::new(base, None).with_factors(self.factors.clone());
        Mixture::from_fitted(names(width), &[fitted], 1.0).unwrap()
    }
}

/// The factors of a fit that chose one `factor` component.
#[track_caller]
fn factors_of(fit: &Fit) -> &[LatentFactor] {
    let components = &fit.record.fitted_components;
    assert_eq!(
        (fit.record.scale, components.len()),
        (ScaleStructure::Factor, 1)
    );
    &components[0].factors
}

#[test]
fn each_kind_of_tail_is_recovered_with_its_skew_and_loadings() {
    for skew in [0.5, 0.0, -0.6] {
        let fit = fitted(&Truth::new(&[4, 6], &[(skew, &[1.0, 0.5])]).claims(4000));
        let [found] = factors_of(&fit) else {
            panic!("skew {skew}: not one factor");
        };
        // Z and −Z are the same factor.
        let sign = found.loadings[0].signum();
        assert!((sign * found.skew - skew).abs() < 0.1, "{found:?}");
        close(sign * found.loadings[0], 1.0, 0.06);
        close(sign * found.loadings[1], 0.5, 0.06);

        match fit.record.tails[..] {
            [
                Tail::Pareto { index: first },
                Tail::Pareto { index: second },
            ] if skew > 0.0 => {
                close(first, 2.0, 0.15);
                close(second, 4.0, 0.15);
            }
            [Tail::Lognormal, Tail::Lognormal] if skew == 0.0 => {}
            [Tail::Weibull, Tail::Weibull] if skew < 0.0 => {}
            ref tails => panic!("skew {skew}: {tails:?}"),
        }
    }
}

#[test]
fn a_light_column_beside_a_heavy_one_keeps_its_light_tail() {
    let fit = fitted(&Truth::new(&[3, 2], &[(0.6, &[1.0, 0.0])]).claims(3000));
    close(fit.record.tails[0].index().unwrap(), 1.0 / 0.6, 0.15);
    assert_eq!(fit.record.tails[1], Tail::Exponential);
}

#[test]
fn two_factors_are_recovered_with_a_tail_for_each() {
    let heavy = (0.6, &[0.9, 0.7, 0.0, 0.0][..]);
    let light = (-0.7, &[0.0, 0.0, 0.8, 1.0][..]);
    let truth = Truth::new(&[5; 4], &[heavy, light]);
    let fit = fitted(&truth.claims(3000));

    assert_eq!(factors_of(&fit).len(), 2);
    for (skew, loadings) in [heavy, light] {
        let is_near = |found: &LatentFactor| {
            let sign = found.loadings.iter().sum::<f64>().signum();
            let mut pairs = found.loadings.iter().zip(loadings);
            (sign * found.skew - skew).abs() < 0.15
                && pairs.all(|(found, loading)| (sign * found - loading).abs() < 0.07)
        };
        assert!(
            factors_of(&fit).iter().any(is_near),
            "{:?}",
            factors_of(&fit)
        );
    }
    assert!(divergence(&fit, &truth.mixture(vec![0.0; 4])) < 0.01);
}

#[test]
fn clusters_get_a_second_factor_that_is_a_contrast() {
    let factors = [(0.0, &[0.5, 0.5, 0.5][..]), (0.0, &[0.4, -0.4, 0.0][..])];
    let truth = Truth::new(&[20; 3], &factors);
    let cluster = |scale: f64| {
        let base = Component::new(
            0.5,
            truth.shapes.clone(),
            vec![scale, SCALE, SCALE * SCALE / scale],
        );
        FittedComponent::new(base, None).with_factors(truth.factors.clone())
    };
    let clusters = [cluster(1.0), cluster(1e4)];
    let truth = Mixture::from_fitted(names(3), &clusters, 1.0).unwrap();

    let fit = fitted(&complete(&truth, 1500, 1));
    let components = fit.record.fitted_components.iter();
    let factors: Vec<usize> = components.map(|found| found.factors.len()).collect();
    assert_eq!(factors, [2, 2]);
    assert!(divergence(&fit, &truth) < 0.02);
}

#[test]
fn a_factor_is_recovered_through_limits_bands_deductibles_nils_and_gaps() {
    let truth = Truth::new(&[4, 6], &[(-0.5, &[1.0, 0.5])]).mixture(vec![0.0, 0.2]);
    let claims = recorded(&truth, 3000, |row, x| {
        let band_start = 200.0 * (x[0] / 200.0).floor();
        let first = match row % 4 {
            _ if x[0] > 1500.0 => Cell::Between(1500.0, f64::INFINITY),
            0 => Cell::Between(band_start, band_start + 200.0),
            _ => Cell::Exact(x[0]),
        };
        let second = if row % 7 == 0 {
            Cell::Missing
        } else {
            Cell::Exact(x[1])
        };
        let deductible = Window {
            low: [0.0, 50.0][row % 2],
            ..Window::OPEN
        };
        (vec![first, second], vec![deductible, Window::OPEN])
    });

    let fit = fitted(&claims);
    assert_eq!(factors_of(&fit).len(), 1);
    assert!(divergence(&fit, &truth) < 0.01);
    let stored: f64 = fit
        .mixture
        .law()
        .log_likelihoods(&claims)
        .unwrap()
        .iter()
        .sum();
    assert!((stored - fit.record.log_likelihood).abs() < 1e-6 * claims.count());
}

#[test]
fn a_refit_for_intervals_may_change_the_kind_of_tail() {
    let of_skew = |skew| Truth::new(&[4], &[(skew, &[1.0])]).claims(2000);
    let lognormal = fitted(&of_skew(0.0)).record;
    assert_eq!(lognormal.tails, [Tail::Lognormal]);

    let tail_after = |skew| {
        let refit = refit_with_free_tails(&of_skew(skew), &lognormal).unwrap();
        refit.unwrap().record.tails[0]
    };
    assert_eq!(tail_after(-0.6), Tail::Weibull);
    let free = Settings::default().scale(ScaleStructure::Factor);
    let afresh = fit(&of_skew(0.5), &free).unwrap().record.tails[0];
    close(
        tail_after(0.5).index().unwrap(),
        afresh.index().unwrap(),
        0.1,
    );

    let fixed = Settings::default().scale(ScaleStructure::Mixed);
    let mixed = fit(&of_skew(0.5), &fixed).unwrap().record;
    assert_eq!(refit_with_free_tails(&of_skew(0.0), &mixed), Ok(None));
}

#[test]
fn shards_keep_the_tail_weighting_of_a_local_fit() {
    // One `mixed` component overstates the mean of lognormal claims, unless it is held back.
    let claims = Truth::new(&[8], &[(0.0, &[1.5])]).claims(2000);
    let settings = Settings::default()
        .scale(ScaleStructure::Mixed)
        .components(1);
    let local = fit(&claims, &settings).unwrap();
    let unweighted = fit(&claims, &settings.tail_weighted(false)).unwrap();
    let mean = |fit: &Fit| fit.mixture.law().mean()[0];
    assert!(mean(&unweighted) > 1.1 * mean(&local));

    let half = |parity| claims.reweighted((parity..2000).step_by(2).map(|row| (row, 1.0)));
    let halves = [half(0).unwrap(), half(1).unwrap()];
    let gather: shards::Gather = Arc::new(move |request| {
        let [first, second] = halves.each_ref().map(|half| shards::answer(request, half));
        Some(
            first
                .iter()
                .zip(second)
                .map(|(own, other)| own + other)
                .collect(),
        )
    });
    let polished = shards::polish(&claims, &local.record, 100, gather).unwrap();
    assert!(polished.record.tail_weighted);
    close(mean(&polished), mean(&local), 1e-3);
}
