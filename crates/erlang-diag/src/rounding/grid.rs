//! The share of claims that is rounded to each step, in each band of sizes.
//!
//! An amount x is recorded with probability Σ share(band, step)·P(band ∩ the step's cell around x),
//! over the steps that divide it (Heitjan and Rubin, 1990). The shares follow by EM.

use super::Origin;
use super::steps::{in_decimal, is_multiple, likely_steps};
use super::tally::{Tallies, Tally};
use crate::cells::Bounds;
use crate::margin::Curve;
use crate::sampler::option_at;
use erlang_core::random::Stream;
use rand::Rng;
use std::collections::BTreeMap;

/// The bands start at these times a power of ten. Habits change there, and so does whether an
/// amount would round to zero.
const BAND_STARTS: [f64; 5] = [1.0, 2.0, 2.5, 3.0, 5.0];

/// Across a cell under this share of its amount the density is as good as flat.
const FINE_CELL: f64 = 0.005;

/// EM first runs freely, then with each share paying a toll in claims, and then freely again. A
/// toll of t removes the shares that are within about 2√t standard errors of zero.
const STAGES: [Stage; 3] = [
    Stage {
        rounds: 30,
        toll: 0.0,
    },
    Stage {
        rounds: 150,
        toll: 1.5,
    },
    Stage {
        rounds: 40,
        toll: 0.0,
    },
];

/// On n claims in B bins, a heap of probability under this over B√n adds less than one to χ².
const LEAST_HEAP: f64 = 2.0;
/// An amount with under this share of the claims of such a heap is none, whatever the model says.
const LEAST_SHARE_OF_HEAP: f64 = 0.25;

struct Stage {
    rounds: usize,
    toll: f64,
}

/// A band and a step. The step after the last stands for no rounding.
#[derive(Debug, Clone, Copy)]
struct Rule {
    band: usize,
    step: usize,
}

/// Claims that show the same: the probability of that under each rule, and under none.
struct Evidence {
    claims: f64,
    chances: Vec<(Rule, f64)>,
    unexplained: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Grid {
    /// The coarsest first.
    steps: Vec<f64>,
    /// From zero to infinity.
    edges: Vec<f64>,
    /// By band and then step.
    shares: Vec<Vec<f64>>,
    /// The claims that each step accounts for.
    claims_by_step: Vec<f64>,
    /// Whether an amount under half a step becomes zero, rather than one step.
    rounds_to_zero: bool,
}

impl Grid {
    /// `settled` are further claims, which are known not to have been rounded.
    pub fn fit(tallies: &Tallies, settled: &[Tally], model: &Curve) -> Self {
        let steps = likely_steps(tallies);
        if steps.is_empty() {
            return Self::default();
        }
        let edges = band_edges(tallies.positive());
        let mut grid = Self {
            shares: vec![vec![1.0; steps.len() + 1]; edges.len() - 1],
            claims_by_step: Vec::new(),
            rounds_to_zero: tallies.has_nils(),
            steps,
            edges,
        };

        let mut evidence = grid.evidence(tallies, model);
        // Without them their bands would seem to have lost claims to rounding.
        evidence.extend(
            settled
                .iter()
                .map(|tally| grid.unrounded(grid.band_of(tally.amount), tally.claims)),
        );
        for stage in STAGES {
            for _ in 0..stage.rounds {
                grid.update(&evidence, stage.toll);
            }
        }
        grid
    }

    fn band_of(&self, amount: f64) -> usize {
        self.edges.partition_point(|&edge| edge < amount).max(1) - 1
    }

    fn share(&self, rule: Rule) -> f64 {
        self.shares[rule.band][rule.step]
    }

    /// The amounts that `step` rounds to `amount`.
    fn cell(&self, amount: f64, step: f64) -> Bounds {
        let is_first = amount < 1.5 * step && !self.rounds_to_zero;
        let low = if is_first { 0.0 } else { amount - 0.5 * step };
        Bounds::new(low.max(0.0), amount + 0.5 * step)
    }

    /// Each rule that can give `amount`, with the amounts from which it does.
    fn sources(&self, amount: f64) -> Vec<(Rule, Bounds)> {
        let mut sources = Vec::new();
        for (step, &size) in self.steps.iter().enumerate() {
            if is_multiple(amount, size) {
                let cell = self.cell(amount, size);
                sources.extend(
                    self.by_band(cell)
                        .map(|(band, part)| (Rule { band, step }, part)),
                );
            }
        }
        sources
    }

    /// The parts of `range` in each band. Nil amounts are in none.
    fn by_band(&self, range: Bounds) -> impl Iterator<Item = (usize, Bounds)> {
        let part = move |band: usize| {
            let low = range.low.max(self.edges[band]).max(f64::MIN_POSITIVE);
            let high = range.high.min(self.edges[band + 1]);
            (low < high).then_some((band, Bounds::new(low, high)))
        };
        (self.band_of(range.low)..=self.band_of(range.high)).filter_map(part)
    }

    fn evidence(&self, tallies: &Tallies, model: &Curve) -> Vec<Evidence> {
        let mut evidence = Vec::new();
        // Where all its cells are fine, an amount shows only its band and the steps that divide it.
        let mut alike: BTreeMap<(usize, u128), f64> = BTreeMap::new();
        for &Tally { amount, claims } in &tallies.rising {
            let steps = self.steps.iter().take(u128::BITS as usize).enumerate();
            let mut dividing = steps
                .filter(|(_, size)| is_multiple(amount, **size))
                .peekable();
            if dividing
                .peek()
                .is_none_or(|(_, size)| **size < FINE_CELL * amount)
            {
                let steps = dividing.fold(0, |steps, (step, _)| steps | 1 << step);
                *alike.entry((self.band_of(amount), steps)).or_default() += claims;
                continue;
            }
            let chance = |(rule, part)| {
                (
                    rule,
                    model.chance_between(part) * tallies.visibility.over(part),
                )
            };
            evidence.push(Evidence {
                claims,
                chances: self.sources(amount).into_iter().map(chance).collect(),
                unexplained: nil_chance(amount, model),
            });
        }

        for ((band, steps), claims) in alike {
            let dividing = (0..u128::BITS as usize).filter(|step| steps >> step & 1 == 1);
            let flat_chance = |step: usize| (Rule { band, step }, self.steps[step]);
            evidence.push(match steps {
                0 => self.unrounded(band, claims),
                _ => Evidence {
                    claims,
                    chances: dividing.map(flat_chance).collect(),
                    unexplained: 0.0,
                },
            });
        }
        evidence
    }

    fn unrounded(&self, band: usize, claims: f64) -> Evidence {
        let step = self.steps.len();
        Evidence {
            claims,
            chances: vec![(Rule { band, step }, 1.0)],
            unexplained: 0.0,
        }
    }

    /// One round of EM.
    fn update(&mut self, evidence: &[Evidence], toll: f64) {
        let mut counts = vec![vec![0.0; self.steps.len() + 1]; self.shares.len()];
        for one in evidence {
            let parts = one
                .chances
                .iter()
                .map(|&(rule, chance)| (rule, self.share(rule) * chance));
            let whole = one.unexplained + parts.clone().map(|(_, part)| part).sum::<f64>();
            for (rule, part) in parts.filter(|&(_, part)| part > 0.0) {
                counts[rule.band][rule.step] += one.claims * (part / whole);
            }
        }

        let of_step = |step: usize| counts.iter().map(|of_band| of_band[step]).sum();
        self.claims_by_step = (0..self.steps.len()).map(of_step).collect();

        for (shares, mut counts) in self.shares.iter_mut().zip(counts) {
            // Some rule must be left to explain the claims of a thin band.
            let toll = toll.min(0.5 * counts.iter().copied().fold(0.0, f64::max));
            for count in &mut counts[..self.steps.len()] {
                *count = (*count - toll).max(0.0);
            }
            let claims = counts.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            *shares = counts.iter().map(|count| count / claims).collect();
        }
    }

    /// The number of claims that were rounded to `step`.
    pub fn claims_on(&self, step: f64) -> f64 {
        let mut steps = self.steps.iter().zip(&self.claims_by_step);
        steps
            .find(|(own, _)| **own == step)
            .map_or(0.0, |(_, claims)| *claims)
    }

    /// The ranges from which rounding gives `amount`, each with its probability among all claims.
    pub fn ways_to(&self, amount: f64, model: &Curve) -> Vec<Origin> {
        let origin = |(rule, range): (Rule, Bounds)| {
            let share = Some(self.share(rule)).filter(|&share| share > 0.0)?;
            Some(Origin {
                range,
                chance: share * model.chance_between(range),
                weight: share,
                step: Some(self.steps[rule.step]),
            })
        };
        let origins = self.sources(amount).into_iter().filter_map(origin);
        origins.filter(|origin| origin.chance > 0.0).collect()
    }

    /// The origins of the claims of `tally`; none if the tests on so many `claims` could not tell.
    pub fn origins(&self, tally: Tally, claims: f64, model: &Curve) -> Vec<Origin> {
        let bins = crate::testing::bin_count(claims as usize).max(1);
        let least_chance = LEAST_HEAP / (bins as f64 * claims.sqrt());
        // A zero that the model rules out must be explained, however rare it is.
        let needs_origins = tally.amount == 0.0 && model.support.nil == 0.0;
        if tally.claims < LEAST_SHARE_OF_HEAP * least_chance * claims && !needs_origins {
            return Vec::new();
        }

        let ways = self.ways_to(tally.amount, model);
        let rounded: f64 = ways.iter().map(|way| way.chance).sum();
        match rounded >= least_chance || needs_origins {
            true => as_shares(ways, rounded + nil_chance(tally.amount, model)),
            false => Vec::new(),
        }
    }

    /// The origins of the claims that are recorded as at least `limit`.
    pub fn origins_from(&self, limit: f64, model: &Curve) -> Vec<Origin> {
        let Some(shares) = self.shares.get(self.band_of(limit)) else {
            return Vec::new();
        };
        let origin = |low: f64, share: f64, step| {
            let range = Bounds::new(low, f64::INFINITY);
            let chance = share * model.chance_between(range);
            Origin {
                range,
                chance,
                weight: share,
                step,
            }
        };
        let of_step = |(&step, &share): (&f64, &f64)| {
            let first_recorded = match is_multiple(limit, step) {
                true => limit,
                false => (limit / step).ceil() * step,
            };
            origin(first_recorded - 0.5 * step, share, Some(step))
        };
        let mut ways: Vec<Origin> = self.steps.iter().zip(shares).map(of_step).collect();
        ways.push(origin(limit, shares[self.steps.len()], None));
        ways.retain(|way| way.chance > 0.0);
        let whole = ways.iter().map(|way| way.chance).sum();
        as_shares(ways, whole)
    }

    /// A new `amount`, rounded at random by the shares of its band.
    pub fn record(&self, amount: f64, random: &mut Stream) -> f64 {
        let Some(shares) = self.shares.get(self.band_of(amount)) else {
            return amount;
        };
        let chosen = option_at(
            random.random(),
            self.steps.iter().zip(shares.iter().copied()),
        );
        let fewest = f64::from(!self.rounds_to_zero);
        chosen.map_or(amount, |step| (amount / step).round().max(fewest) * step)
    }
}

/// The probability of `amount` without any rounding.
fn nil_chance(amount: f64, model: &Curve) -> f64 {
    f64::from(amount == 0.0) * model.support.nil
}

fn as_shares(mut ways: Vec<Origin>, whole: f64) -> Vec<Origin> {
    for way in &mut ways {
        way.chance /= whole;
    }
    ways
}

fn band_edges(positive: &[Tally]) -> Vec<f64> {
    let exponent = |tally: &Tally| tally.amount.log10().floor() as i32;
    let exponents = exponent(&positive[0]) - 1..=exponent(&positive[positive.len() - 1]);
    let inner = exponents.flat_map(|power| BAND_STARTS.map(|digits| in_decimal(digits, power)));
    // The smallest amount may stand for all that lie under half of it, and those share a band.
    let inner = inner.filter(|&edge| edge >= 0.4 * positive[0].amount);
    [0.0]
        .into_iter()
        .chain(inner)
        .chain([f64::INFINITY])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, gamma_curve, recorded_gammas};

    #[test]
    fn a_heap_where_the_step_changes_stands_for_half_a_cell_of_each() {
        let claims = recorded_gammas(20_000, 1, |row, amount| {
            let step = if amount > 10_000.0 { 5000.0 } else { 1000.0 };
            match row % 2 == 0 && amount > 500.0 {
                true => (amount / step).round() * step,
                false => amount,
            }
        });
        let model = gamma_curve(&claims);
        let grid = Grid::fit(&Tallies::new(&claims, 0), &[], &model);

        let ways = grid.ways_to(10_000.0, &model);
        let ranges: Vec<(f64, f64)> = ways.iter().map(|way| way.range.into()).collect();
        assert_eq!(ranges, [(10_000.0, 12_500.0), (9500.0, 10_000.0)]);
        for way in ways {
            assert_near(way.chance / model.chance_between(way.range), 0.5, 0.02);
        }

        // The amounts under 500 were left as they are, and not raised to the first step.
        let raised = grid
            .ways_to(1000.0, &model)
            .into_iter()
            .filter(|way| way.range.high <= 500.0);
        let under_500 = model.chance_between(Bounds::new(0.0, 500.0));
        assert!(raised.map(|way| way.chance).sum::<f64>() < 0.2 * under_500);
    }
}
