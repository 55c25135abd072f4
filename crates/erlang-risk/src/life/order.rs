//! Order statistics as Erlang mixtures (Gui, Zhang, Du and Sang 2022, Theorem 2.3).
//!
//! Each life's phases end as a Poisson process. Merged, they form one process in which every event
//! belongs to a life at random, so the r-th death falls on some event: a mixture of Erlangs.

use super::discounting::continuous;
use super::survivors::{Fate, Survivors};
use crate::compact::compact;
use erlang_core::special::ln_binomial;
use erlang_core::{Error, Factor, Law, Product, Term};
use rayon::prelude::*;

/// The most operations, by the estimate of `work`, that a caller is made to wait for.
const MOST_WORK: f64 = 1e11;

/// The weight left beyond the last event that is followed, and beyond the bulk of a binomial law.
const CUT: f64 = 1e-20;

/// A term of less weight than this could be made by those cuts alone.
const NEGLIGIBLE_WEIGHT: f64 = 1e3 * CUT;

/// Stands for the infinite scale of a column that is always zero, since a scale must be finite.
const LARGEST_SCALE: f64 = 1e300;

/// The law of the smallest column, the second smallest, and so on up to the largest.
///
/// The work is polynomial in the number of columns, and grows with how far apart the scales of one
/// component lie.
pub fn order_statistics(law: &Law) -> Result<Vec<Factor>, Error> {
    let products = with_one_scale_per_factor(law)?;
    let by_product: Vec<Vec<Factor>> = products
        .par_iter()
        .map(|product| of_independent_lives(&product.factors))
        .collect();

    let mixed = |index: usize| {
        let parts = products.iter().zip(&by_product);
        Factor::blend(parts.map(|(product, statistics)| (product.weight, &statistics[index])))
    };
    Ok((0..law.columns().len()).map(mixed).collect())
}

/// The law of the column of this `rank` as a [`compact`] mixture, whatever the scales.
pub fn compact_order_statistic(law: &Law, rank: usize) -> Result<Factor, Error> {
    let survivors = Survivors::new(law, &[], 0.0)?;
    let fewest_left = survivors.lives + 1 - rank;
    let mean = continuous(&survivors, f64::INFINITY)?.annuity(fewest_left);
    let survival = |amount| Ok(survivors.exactly(amount)[fewest_left..].iter().sum());
    compact(survival, mean)
}

/// The law's products, each on its own smallest scales. Scales common to the whole law would take
/// far more terms.
fn with_one_scale_per_factor(law: &Law) -> Result<Vec<Product>, Error> {
    let mut products = Vec::new();
    let mut total_work = 0.0;
    for product in law.products() {
        let alone = Law::from_products(law.columns().to_vec(), vec![product.clone()]);
        let mut scales = alone.smallest_scales();
        for scale in &mut scales {
            *scale = scale.min(LARGEST_SCALE);
        }

        for rescaled in alone.with_scales(&scales)?.products() {
            total_work += work(&rescaled.factors);
            if total_work > MOST_WORK {
                return Err(Error::BeyondLimits(
                    "the order statistics need too many terms on a common rate".into(),
                ));
            }
            products.push(rescaled.clone());
        }
    }
    Ok(products)
}

/// Roughly the operations that one product takes. At each event, adding a life visits some
/// 8·√events binomial terms for each number of deaths. Each term of the result is charged far more,
/// since it is kept.
fn work(factors: &[Factor]) -> f64 {
    let events = events_needed(factors);
    let lives = factors.len() as f64;
    events.powf(1.5) * lives.powi(2) * 8.0 + events * lives * 1e4
}

/// The events by which every life has all but surely ended.
///
/// The event of a life's last phase is negative binomial. This goes ten of its standard deviations
/// past the mean, and then 46 ≈ −ln `CUT` times the scale of its geometric tail.
fn events_needed(factors: &[Factor]) -> f64 {
    let longest = factors.iter().filter_map(|factor| factor.terms().last());
    let merged_rate: f64 = longest.clone().map(|term| 1.0 / term.scale).sum();

    let last_event = |term: &Term| {
        let phases = f64::from(term.shape);
        let events_per_phase = merged_rate * term.scale;
        let variance_per_phase = (events_per_phase * (events_per_phase - 1.0)).max(0.0);
        let margin = (10.0 * phases.sqrt() + 46.0) * variance_per_phase.sqrt();
        (phases * events_per_phase + margin).round()
    };
    longest.map(last_event).fold(0.0, f64::max)
}

/// The order statistics of factors that each have one scale.
fn of_independent_lives(factors: &[Factor]) -> Vec<Factor> {
    let mut deaths = Deaths::among_none(factors.len(), events_needed(factors) as usize);
    for factor in factors {
        deaths.add_life(factor);
    }
    let ranks = 1..=factors.len();
    ranks.map(|rank| deaths.time_of_death(rank)).collect()
}

/// The law of the number of deaths after each event of the merged process.
struct Deaths {
    /// A row for each number of events from zero, with an entry for each number of deaths.
    probabilities: Vec<f64>,
    row_length: usize,
    lives_added: usize,
    /// The rate of the merged process.
    rate: f64,
}

impl Deaths {
    /// No life yet, with room for `lives` of them.
    fn among_none(lives: usize, events: usize) -> Self {
        let mut no_deaths = vec![0.0; lives + 1];
        no_deaths[0] = 1.0;
        Self {
            probabilities: no_deaths.repeat(events + 1),
            row_length: lives + 1,
            lives_added: 0,
            rate: 0.0,
        }
    }

    fn after(&self, events: usize) -> &[f64] {
        &self.probabilities[events * self.row_length..][..self.row_length]
    }

    /// Merges in one more life, which owns a binomial number of the events.
    fn add_life(&mut self, lifetime: &Factor) {
        let fates = fates(lifetime);
        let mut share = 0.0;
        if let Some(term) = lifetime.terms().first() {
            let own_rate = 1.0 / term.scale;
            self.rate += own_rate;
            share = own_rate / self.rate;
        }

        let mut merged = vec![0.0; self.probabilities.len()];
        let rows = merged.par_chunks_mut(self.row_length).enumerate();
        rows.for_each(|(events, row)| {
            for_each_binomial_term(events, share, |own_events, probability| {
                let fate = fates[own_events.min(fates.len() - 1)];
                let dead = fate.dead * probability;
                let alive = fate.alive * probability;

                let among_others = &self.after(events - own_events)[..=self.lives_added];
                for (deaths, others) in among_others.iter().enumerate() {
                    row[deaths] += others * alive;
                    row[deaths + 1] += others * dead;
                }
            });
        });
        self.probabilities = merged;
        self.lives_added += 1;
    }

    /// Whether the life that is `rank`-th to die has done so after this many events.
    fn fate_of_rank(&self, rank: usize, events: usize) -> Fate {
        let (fewer, enough) = self.after(events).split_at(rank);
        Fate {
            dead: enough.iter().sum(),
            alive: fewer.iter().sum(),
        }
    }

    /// The law of the time of the `rank`-th death. If it falls on event n, it is Erlang of shape n.
    fn time_of_death(&self, rank: usize) -> Factor {
        let mut terms = Vec::new();
        for event in 1..self.probabilities.len() / self.row_length {
            let before = self.fate_of_rank(rank, event - 1);
            let after = self.fate_of_rank(rank, event);
            // The smaller side is differenced, which keeps both tails accurate.
            let weight = if after.dead.abs() < after.alive.abs() {
                after.dead - before.dead
            } else {
                before.alive - after.alive
            };
            if weight.abs() > NEGLIGIBLE_WEIGHT {
                terms.push(Term {
                    weight,
                    shape: event as u32,
                    scale: 1.0 / self.rate,
                });
            }
        }
        Factor::signed(self.fate_of_rank(rank, 0).dead, terms)
    }
}

/// A life's fate after each number of its own events, up to its last phase.
fn fates(lifetime: &Factor) -> Vec<Fate> {
    let phases = lifetime.terms().last().map_or(0, |last| last.shape) as usize;
    let mut dies_at = vec![0.0; phases + 1];
    dies_at[0] = lifetime.nil();
    for term in lifetime.terms() {
        dies_at[term.shape as usize] = term.weight;
    }

    let mut fates = vec![Fate::default(); phases + 1];
    let mut dead = 0.0;
    for (fate, weight) in fates.iter_mut().zip(&dies_at) {
        dead += weight;
        fate.dead = dead;
    }
    let mut alive = 0.0;
    for (fate, weight) in fates.iter_mut().zip(&dies_at).rev() {
        fate.alive = alive;
        alive += weight;
    }
    fates
}

/// Calls `visit(k, P(B = k))` over the bulk of a Binomial(n, p) law.
///
/// It steps outwards from the mode by the ratio of neighbouring terms, so nothing underflows.
fn for_each_binomial_term(n: usize, p: f64, mut visit: impl FnMut(usize, f64)) {
    let mode = ((n + 1) as f64 * p) as usize;
    if mode > n {
        // Only p = 1 puts it there.
        return visit(n, 1.0);
    }
    let odds = p / (1.0 - p);
    let peak = ln_binomial(mode as f64, n as f64, p, 1.0 - p).exp();

    let mut k = mode;
    let mut probability = peak;
    while k <= n && probability > CUT * peak {
        visit(k, probability);
        probability = probability * odds * (n - k) as f64 / (k + 1) as f64;
        k += 1;
    }

    let mut k = mode;
    let mut probability = peak;
    while k > 0 && probability > CUT * peak {
        probability = probability * k as f64 / (odds * (n - k + 1) as f64);
        k -= 1;
        visit(k, probability);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, erlangs};

    #[test]
    fn the_binomial_terms_have_the_binomial_mass_and_mean() {
        for p in [0.0, 0.001, 0.4, 1.0] {
            let mut mass = 0.0;
            let mut mean = 0.0;
            for_each_binomial_term(5000, p, |k, probability| {
                mass += probability;
                mean += k as f64 * probability;
            });
            assert_close(mass, 1.0, 1e-12);
            assert_close(mean, 5000.0 * p, 1e-12);
        }
    }

    /// The first of several exponential deaths is exponential at the sum of their rates, and
    /// inclusion and exclusion gives the later ones from those.
    #[test]
    fn three_exponential_lives_die_in_turn_at_the_known_means() -> Result<(), Error> {
        let statistics = order_statistics(&erlangs(&[1, 1, 1], &[1.0, 0.5, 0.25]))?;
        let singles = 1.0 + 0.5 + 0.25;
        let pairs = 1.0 / 3.0 + 1.0 / 5.0 + 1.0 / 6.0;
        let triple = 1.0 / 7.0;
        assert_close(statistics[0].mean(), triple, 1e-12);
        assert_close(statistics[1].mean(), pairs - 2.0 * triple, 1e-12);
        assert_close(statistics[2].mean(), singles - pairs + triple, 1e-12);
        Ok(())
    }
}
