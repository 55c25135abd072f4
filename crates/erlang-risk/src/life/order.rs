//! Order statistics as Erlang mixtures (Gui, Zhang, Du and Sang 2022, Theorem 2.3).
//!
//! Each life's phases end as a Poisson process. Merged, they form one process in which every event
//! belongs to a life at random, so the r-th death falls on some event: a mixture of Erlangs.

use erlang_core::special::ln_binomial;
use erlang_core::{Error, Factor, Law, Term};
use rayon::prelude::*;

const MOST_WORK: f64 = 1e11;
/// The weight left beyond the last event that is followed.
const CUT: f64 = 1e-20;

/// P(dead) and P(alive) after each number of the life's own events, up to its last phase.
fn fates(factor: &Factor) -> Vec<[f64; 2]> {
    let mut weights = vec![0.0; 1 + factor.terms().last().map_or(0, |term| term.shape as usize)];
    weights[0] = factor.nil();
    factor
        .terms()
        .iter()
        .for_each(|term| weights[term.shape as usize] = term.weight);
    let mut fates = vec![[0.0; 2]; weights.len()];
    (0..weights.len())
        .for_each(|k| fates[k][0] = weights[k] + if k > 0 { fates[k - 1][0] } else { 0.0 });
    (1..weights.len())
        .rev()
        .for_each(|k| fates[k - 1][1] = fates[k][1] + weights[k]);
    fates
}

/// Calls `visit(k, P(B = k))` over the bulk of a Binomial(n, p) law.
fn binomial_terms(n: usize, p: f64, mut visit: impl FnMut(usize, f64)) {
    let (mode, odds) = (((n + 1) as f64 * p) as usize, p / (1.0 - p));
    if mode > n {
        return visit(n, 1.0);
    }
    let peak = ln_binomial(mode as f64, n as f64, p, 1.0 - p).exp();
    let (mut k, mut chance) = (mode, peak);
    while k <= n && chance > CUT * peak {
        visit(k, chance);
        (chance, k) = (chance * odds * (n - k) as f64 / (k + 1) as f64, k + 1);
    }
    (k, chance) = (mode, peak);
    while k > 0 && chance > CUT * peak {
        (chance, k) = (chance * k as f64 / (odds * (n - k + 1) as f64), k - 1);
        visit(k, chance);
    }
}

/// The order statistics of one product whose factors each have one scale.
fn of_product(factors: &[Factor]) -> Vec<Factor> {
    let (lives, events) = (factors.len(), events_needed(factors) as usize);
    // dead[n · (lives + 1) + r]: the probability of r deaths after n events.
    let (mut dead, mut rate) = (vec![0.0; (events + 1) * (lives + 1)], 0.0);
    dead.iter_mut()
        .step_by(lives + 1)
        .for_each(|none| *none = 1.0);
    for (seen, factor) in factors.iter().enumerate() {
        let (fates, own_rate) = (
            fates(factor),
            factor.terms().first().map_or(0.0, |term| 1.0 / term.scale),
        );
        rate += own_rate;
        let mut next = vec![0.0; dead.len()];
        next.par_chunks_mut(lives + 1)
            .enumerate()
            .for_each(|(n, next)| {
                binomial_terms(
                    n,
                    if own_rate > 0.0 { own_rate / rate } else { 0.0 },
                    |own, chance| {
                        let [died, lives_on] =
                            fates[own.min(fates.len() - 1)].map(|fate| fate * chance);
                        for (r, earlier) in
                            dead[(n - own) * (lives + 1)..][..=seen].iter().enumerate()
                        {
                            next[r] += earlier * lives_on;
                            next[r + 1] += earlier * died;
                        }
                    },
                );
            });
        dead = next;
    }
    let statistic = |r: usize| {
        let sides = |n: usize| {
            let (pending, done) = dead[n * (lives + 1)..][..=lives].split_at(r);
            (done.iter().sum::<f64>(), pending.iter().sum::<f64>())
        };
        // The smaller side is differenced, which keeps both tails accurate.
        let term = |n: usize| {
            let (before, after) = (sides(n - 1), sides(n));
            let weight = if after.0.abs() < after.1.abs() {
                after.0 - before.0
            } else {
                before.1 - after.1
            };
            Term {
                weight,
                shape: n as u32,
                scale: 1.0 / rate,
            }
        };
        Factor::signed(
            sides(0).0,
            (1..=events)
                .map(term)
                .filter(|term| term.weight.abs() > 1e3 * CUT)
                .collect(),
        )
    };
    (1..=lives).map(statistic).collect()
}

/// The events by which every life has all but surely ended.
fn events_needed(factors: &[Factor]) -> f64 {
    let last = || factors.iter().filter_map(|factor| factor.terms().last());
    let rate: f64 = last().map(|term| 1.0 / term.scale).sum();
    let reach = |shape: f64, ratio: f64| {
        shape * ratio + (10.0 * shape.sqrt() + 46.0) * (ratio * (ratio - 1.0)).max(0.0).sqrt()
    };
    last()
        .map(|term| reach(term.shape.into(), rate * term.scale).round())
        .fold(0.0, f64::max)
}

/// The law of the smallest column, the second smallest, and so on up to the largest.
///
/// The work is polynomial in the number of columns, and grows with how far apart the scales of one
/// component lie.
pub fn order_statistics(law: &Law) -> Result<Vec<Factor>, Error> {
    let (mut products, mut work) = (Vec::new(), 0.0);
    for product in law.products() {
        let alone = Law::from_products(law.columns().to_vec(), vec![product.clone()]);
        let scales: Vec<f64> = alone
            .smallest_scales()
            .iter()
            .map(|scale| scale.min(1e300))
            .collect();
        for product in alone.with_scales(&scales)?.products() {
            let events = events_needed(&product.factors);
            work += events.powf(1.5) * (scales.len() as f64).powi(2) * 8.0
                + events * scales.len() as f64 * 1e4;
            if work > MOST_WORK {
                return Err(Error::BeyondLimits(
                    "the order statistics need too many terms on a common rate".into(),
                ));
            }
            products.push(product.clone());
        }
    }
    let parts: Vec<Vec<Factor>> = products
        .par_iter()
        .map(|product| of_product(&product.factors))
        .collect();
    let blend = |r: usize| {
        Factor::blend(
            products
                .iter()
                .zip(&parts)
                .map(|(product, part)| (product.weight, &part[r])),
        )
    };
    Ok((0..law.columns().len()).map(blend).collect())
}
