//! What was found of a column's rounding, as figures and in words.

use super::grid::Grid;
use super::tally::Tallies;
use super::{Heap, PIECES, spread};
use crate::margin::Curve;
use crate::words::{listed, share_text};
use erlang_core::text::{counted, in_full, significant};
use serde::Serialize;

/// One amount with this share of the claims is a spike, if that is more than a few claims,
const LEAST_SPIKE_SHARE: f64 = 0.05;
const FEWEST_IN_SPIKE: f64 = 10.0;
/// and this many times the claims on the round numbers beside it, with two standard errors added.
const LEAST_SPIKE_RATIO: f64 = 3.0;

/// A step is named if it accounts for this share of the rounding that the tests allow for.
const LEAST_SHARE_OF_STEP: f64 = 0.02;
/// Rounding is to significant digits if that describes this share of it.
const NEARLY_ALL: f64 = 0.9;
const MOST_DIGITS: u32 = 4;

/// The most steps or spikes in a sentence.
const MOST_NAMED: usize = 4;

/// The claims of one column that lie on heaps, and are scored over the ranges that they stand for.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Heaping {
    /// The column's name.
    pub of: String,
    /// The steps to which amounts were rounded, the commonest first.
    pub steps: Vec<RoundingStep>,
    /// Present if the steps come to rounding to this many significant digits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub significant_digits: Option<u32>,
    /// The number of repeated amounts that no step explains.
    pub fixed_amounts: usize,
    /// The share of claims on those.
    pub fixed_share: f64,
    /// The single amounts that hold a large share of the claims, the largest share first.
    pub spikes: Vec<Spike>,
}

/// A step to which some amounts were rounded.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RoundingStep {
    /// Its size.
    pub step: f64,
    /// The share of claims that were rounded to it.
    pub share: f64,
}

/// One amount that holds a large share of the claims.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spike {
    /// The amount.
    pub amount: f64,
    /// The share of claims on it.
    pub share: f64,
    /// The share of the claims' mean that they make up.
    pub share_of_mean: f64,
    /// What the mean would gain if they were spread over their range as the model says.
    pub effect_on_mean: f64,
}

impl Heaping {
    pub(super) fn new(
        name: &str,
        tallies: &Tallies,
        heaps: &[Heap],
        grid: &Grid,
        model: &Curve,
    ) -> Self {
        let mut heaping = Self {
            of: name.into(),
            steps: Vec::new(),
            significant_digits: None,
            fixed_amounts: 0,
            fixed_share: 0.0,
            spikes: heaps
                .iter()
                .filter_map(|heap| spike(heap, tallies, model))
                .collect(),
        };
        let mut by_digits = [0.0; MOST_DIGITS as usize + 1];
        for heap in heaps {
            for origin in &heap.origins {
                let share = origin.chance * heap.tally.claims / tallies.claims;
                let Some(step) = origin.step else {
                    heaping.fixed_amounts += 1;
                    heaping.fixed_share += share;
                    continue;
                };
                heaping.add_rounded(step, share);
                let middle = 0.5 * (origin.range.low + origin.range.high);
                by_digits[digits_kept(middle, step)] += share;
            }
        }

        let rounded = heaping.rounded_share();
        // Any multiple of a thousand may also be an amount in cents, but hardly ever is.
        heaping
            .steps
            .retain(|one| one.share >= LEAST_SHARE_OF_STEP * rounded);
        for one in &mut heaping.steps {
            one.share = grid.claims_on(one.step) / tallies.claims;
        }
        let describes = |&digits: &u32| by_digits[digits as usize] > NEARLY_ALL * rounded;
        heaping.significant_digits = (1..=MOST_DIGITS)
            .find(describes)
            .filter(|_| heaping.steps.len() > 1);
        heaping.steps.sort_by(|a, b| b.share.total_cmp(&a.share));
        heaping.spikes.sort_by(|a, b| b.share.total_cmp(&a.share));
        heaping
    }

    fn add_rounded(&mut self, step: f64, share: f64) {
        match self.steps.iter_mut().find(|known| known.step == step) {
            Some(known) => known.share += share,
            None => self.steps.push(RoundingStep { step, share }),
        }
    }

    fn rounded_share(&self) -> f64 {
        self.steps.iter().map(|step| step.share).sum()
    }

    /// What was found, in a sentence.
    pub fn describe(&self) -> String {
        let mut parts = Vec::new();
        if !self.steps.is_empty() {
            let share = share_text(self.rounded_share());
            parts.push(format!(
                "{share} of claims are rounded to {}",
                self.steps_text()
            ));
        }
        if self.fixed_amounts > 0 {
            let share = share_text(self.fixed_share);
            let amounts = counted(self.fixed_amounts, "fixed amount");
            parts.push(format!("{share} of claims lie on {amounts}"));
        }
        format!("In {}, {}.", self.of, parts.join(", and "))
    }

    fn steps_text(&self) -> String {
        if let Some(digits) = self.significant_digits {
            return counted(digits as usize, "significant digit");
        }
        let mut commonest: Vec<f64> = self
            .steps
            .iter()
            .take(MOST_NAMED)
            .map(|one| one.step)
            .collect();
        commonest.sort_by(f64::total_cmp);
        let mut words: Vec<String> = commonest.into_iter().map(in_full).collect();
        if self.steps.len() > MOST_NAMED {
            words.push("other steps".into());
        }
        format!("multiples of {}", listed(&words, "or"))
    }

    /// The spikes and their effect on the mean, in words.
    pub(crate) fn describe_spikes(&self) -> String {
        let named = &self.spikes[..self.spikes.len().min(MOST_NAMED)];
        let one = |spike: &Spike| {
            format!(
                "{} ({} of claims)",
                in_full(spike.amount),
                share_text(spike.share)
            )
        };
        let amounts: Vec<String> = named.iter().map(one).collect();
        let of_mean: f64 = named.iter().map(|spike| spike.share_of_mean).sum();
        let effect: f64 = named.iter().map(|spike| spike.effect_on_mean).sum();
        let (spikes, they_make, them) = match named {
            [_] => ("a spike", "It makes", "it"),
            _ => ("spikes", "They make", "them"),
        };
        format!(
            "{} has {spikes} that no smooth law can match, at {}. {they_make} up {} of the claims' \
             mean, and smoothing {them} as the model does {} the mean by {}.",
            self.of,
            listed(&amounts, "and"),
            share_text(of_mean),
            if effect < 0.0 { "lowers" } else { "raises" },
            significant(effect.abs(), 2),
        )
    }
}

/// The significant digits that `step` leaves of `amount`; zero unless they are a few whole ones.
fn digits_kept(amount: f64, step: f64) -> usize {
    let digits = 1.0 + amount.log10().floor() - step.log10();
    let is_whole = (digits - digits.round()).abs() < 1e-9;
    match is_whole && digits < f64::from(MOST_DIGITS) + 0.5 {
        true => digits.round() as usize,
        false => 0,
    }
}

fn spike(heap: &Heap, tallies: &Tallies, model: &Curve) -> Option<Spike> {
    let amount = heap.tally.amount;
    let share = heap.tally.claims / tallies.claims;
    if amount == 0.0 || share < LEAST_SPIKE_SHARE || heap.tally.claims < FEWEST_IN_SPIKE {
        return None;
    }
    let likeliest = heap
        .origins
        .iter()
        .max_by(|a, b| a.chance.total_cmp(&b.chance))?;
    let beside = likeliest
        .step
        .map_or(0.0, |step| tallies.beside(amount, step));
    if heap.tally.claims < LEAST_SPIKE_RATIO * (beside + 2.0 * beside.sqrt()) {
        return None;
    }

    let exact: f64 = tallies.rising.iter().map(|tally| tally.claims).sum();
    let of_exact: f64 = tallies
        .rising
        .iter()
        .map(|tally| tally.claims * tally.amount)
        .sum();
    let at_limit = (tallies.claims - exact) * tallies.limit.unwrap_or(0.0);
    let gain = |origin| spread(origin, model).sum::<f64>() / PIECES as f64 - amount;
    let mean_gain: f64 = heap
        .origins
        .iter()
        .map(|origin| origin.chance * gain(origin))
        .sum();
    Some(Spike {
        amount,
        share,
        share_of_mean: heap.tally.claims * amount / (of_exact + at_limit),
        effect_on_mean: share * mean_gain,
    })
}
