//! Draws a claim from a law, given that each of its amounts lies within bounds.
//!
//! The law is Σ_u w_u Π_j f_uj. The bounds turn the w_u into posterior weights; one product is
//! picked by these, and each amount is drawn from its own factor inside its bounds.

use crate::cells::{Alternatives, Bounds};
use erlang_core::likelihood::{Scorer, Weights};
use erlang_core::random::Stream;
use erlang_core::special::decreasing_root;
use erlang_core::{Error, Factor, Law};
use rand::Rng;
use rand_distr::{Distribution, Gamma, Open01};

/// A product with under e^(−37) of the leading weight is lost in the rounding of their sum.
const PICK_DEPTH: f64 = 37.0;
/// Signed weights can cancel, so a blend of them keeps far lighter products.
const BLEND_DEPTH: f64 = 80.0;
/// Plain draws are much cheaper than a root search, but narrow bounds would reject them for ever.
const MOST_PLAIN_DRAWS: usize = 12;
/// After this many picks by a bound, working out every weight is the quicker way.
const MOST_PICKS: usize = 100;

pub struct Sampler<'a> {
    law: &'a Law,
    scorer: Scorer<'a>,
    is_signed: bool,
}

impl<'a> Sampler<'a> {
    pub fn new(law: &'a Law) -> Self {
        Self {
            law,
            scorer: Scorer::new(law),
            is_signed: law.has_negative_weights(),
        }
    }

    /// The law given one pair of bounds in each column.
    pub fn inside(&self, bounds: Vec<Bounds>) -> BoundedSampler<'_> {
        let weights = self.weights_given(&bounds, None);
        BoundedSampler {
            sampler: self,
            leading: Choice::new(&weights),
            bounds,
        }
    }

    /// One draw within one of the ranges of each of `cells`. Where most are exact this is far quicker
    /// than setting up [`inside`](Self::inside): a product is picked by a bound on its weight, and is
    /// kept with the ratio of its weight to that bound.
    pub fn draw_once(
        &self,
        cells: &[Alternatives],
        random: &mut Stream,
    ) -> Result<Vec<f64>, Error> {
        let fallbacks = || cells.iter().map(|cell| cell.fallback).collect();
        if self.is_signed {
            return self.inside(fallbacks()).draw(random);
        }
        let (exact, inexact): (Vec<_>, Vec<_>) = cells
            .iter()
            .enumerate()
            .partition(|(_, cell)| cell.fallback.is_exact());
        let mut given_exact = self.scorer.prior();
        for (column, cell) in exact {
            self.scorer
                .observe(&mut given_exact, column, cell.fallback.into());
        }
        let mut at_most = given_exact.clone();
        for &(column, cell) in &inexact {
            self.scorer.observe_at_most(
                &mut at_most,
                column,
                cell.hull().into(),
                cell.mean_width(),
            );
        }

        let choice = Choice::new(&at_most);
        for _ in 0..MOST_PICKS {
            let place = choice.pick(random)?;
            let factors = &self.law.products()[place].factors;
            let ln_chance = |&(column, cell): &(usize, &Alternatives)| {
                chances(&factors[column], cell).sum::<f64>().ln()
            };
            let ln_weight = given_exact.of(place).1 + inexact.iter().map(ln_chance).sum::<f64>();
            if random.random::<f64>() < (ln_weight - at_most.of(place).1).exp() {
                let draw = |(factor, cell)| draw_among(factor, cell, random);
                return factors.iter().zip(cells).map(draw).collect();
            }
        }
        // A censored amount far out may rule out all the products that lead by their bounds.
        self.inside(fallbacks()).draw(random)
    }

    /// The products' weights given the bounds of every column but `except`.
    fn weights_given(&self, bounds: &[Bounds], except: Option<usize>) -> Weights {
        let mut weights = self.scorer.prior();
        for (column, &bounds) in bounds.iter().enumerate() {
            // A signed factor's mass need not be one, so even open bounds change its weight.
            let is_informative = self.is_signed || bounds != Bounds::ANY;
            if is_informative && Some(column) != except {
                self.scorer.observe(&mut weights, column, bounds.into());
            }
        }
        weights
    }

    /// The law of one column given the bounds of the others, up to a constant.
    fn column_given(&self, bounds: &[Bounds], column: usize) -> Factor {
        let products = self.law.products();
        let weights = self.weights_given(bounds, Some(column));
        let (leading, _) = weights.leading(BLEND_DEPTH);
        Factor::blend(leading.map(|(index, weight)| (weight, &products[index].factors[column])))
    }
}

/// A law given bounds, ready for any number of draws.
pub struct BoundedSampler<'a> {
    sampler: &'a Sampler<'a>,
    bounds: Vec<Bounds>,
    leading: Choice,
}

/// The products that could be picked, each with the running sum of their weights.
struct Choice(Vec<(usize, f64)>);

impl Choice {
    fn new(weights: &Weights) -> Self {
        let mut sum = 0.0;
        let running = |(place, weight): (usize, f64)| {
            sum += weight.abs();
            (place, sum)
        };
        Self(weights.leading(PICK_DEPTH).0.map(running).collect())
    }

    fn pick(&self, random: &mut Stream) -> Result<usize, Error> {
        let Some(&(_, total)) = self.0.last() else {
            return Err(Error::Undefined(
                "a row has probability zero under the model".into(),
            ));
        };
        let target = random.random::<f64>() * total;
        Ok(self.0[self.0.partition_point(|&(_, sum)| sum < target)].0)
    }
}

impl BoundedSampler<'_> {
    /// The amounts of one claim.
    pub fn draw(&self, random: &mut Stream) -> Result<Vec<f64>, Error> {
        let product = &self.sampler.law.products()[self.leading.pick(random)?];
        let mut known = self.bounds.clone();
        for (column, &bounds) in self.bounds.iter().enumerate() {
            let amount = if bounds.is_exact() {
                bounds.low
            } else if self.sampler.is_signed {
                // A negative weight cannot be picked, so each column is drawn given those before.
                draw_between(&self.sampler.column_given(&known, column), bounds, random)?
            } else {
                draw_between(&product.factors[column], bounds, random)?
            };
            known[column] = Bounds::exactly(amount);
        }
        Ok(known.into_iter().map(|bounds| bounds.low).collect())
    }
}

/// The option that lies at `position` when their weights are laid end to end; `None` beyond them all.
pub fn option_at<T>(mut position: f64, options: impl IntoIterator<Item = (T, f64)>) -> Option<T> {
    let (option, _) = options.into_iter().find(|(_, weight)| {
        position -= weight;
        position < 0.0
    })?;
    Some(option)
}

fn chances(factor: &Factor, cell: &Alternatives) -> impl Iterator<Item = f64> {
    let chance =
        |(weight, own): (f64, Bounds)| weight * factor.between_sum(own.low, own.high).value();
    cell.each().map(chance)
}

/// A draw from `factor` given that it was recorded as `cell`.
fn draw_among(factor: &Factor, cell: &Alternatives, random: &mut Stream) -> Result<f64, Error> {
    if cell.fallback.is_exact() {
        return Ok(cell.fallback.low);
    }
    let chances: Vec<f64> = chances(factor, cell).collect();
    let position = random.random::<f64>() * chances.iter().sum::<f64>();
    let ranges = cell.each().map(|(_, range)| range);
    let chosen = option_at(position, ranges.zip(chances));
    draw_between(factor, chosen.unwrap_or(cell.fallback), random)
}

/// A draw from `factor` given that it lies within `bounds`.
fn draw_between(factor: &Factor, bounds: Bounds, random: &mut Stream) -> Result<f64, Error> {
    let Bounds { low, high } = bounds;
    let ln_inside = factor.between_sum(low, high).ln();
    let level: f64 = random.sample(Open01);
    if low == 0.0 && level.ln() + ln_inside <= factor.nil().ln() {
        return Ok(0.0);
    }
    if let Some(amount) = draw_by_rejection(factor, bounds, random) {
        return Ok(amount);
    }

    // Positive below the quantile and negative above it. The nearer tail keeps the precision.
    let shortfall = |excess: f64| match low + excess {
        amount if amount >= high => f64::NEG_INFINITY,
        amount if level < 0.5 => level.ln() + ln_inside - factor.between_sum(low, amount).ln(),
        amount => factor.between_sum(amount, high).ln() - ln_inside - (-level).ln_1p(),
    };
    let guess = (factor.mean() / factor.mass()).min(0.5 * (high - low));
    let excess = decreasing_root(guess, |excess| Ok(shortfall(excess)))?;
    Ok((low + excess).min(high))
}

/// The first of a few plain draws to fall within `bounds`, if `factor` is a single Erlang law.
fn draw_by_rejection(factor: &Factor, bounds: Bounds, random: &mut Stream) -> Option<f64> {
    let [term] = factor.terms() else { return None };
    let law = Gamma::new(term.shape.into(), term.scale).expect("a term's parameters are positive");
    let mut draws = law.sample_iter(random).take(MOST_PLAIN_DRAWS);
    draws.find(|amount| (bounds.low..bounds.high).contains(amount))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, dependent_pair, exponentials};
    use erlang_core::random::stream;
    use erlang_core::{Kernel, Model, Sarmanov};

    /// The mean of the last column over 10,000 draws, whose standard error is 1% of its deviation.
    fn mean_inside(law: &Law, bounds: &[Bounds]) -> f64 {
        let sampler = Sampler::new(law);
        let inside = sampler.inside(bounds.into());
        let mut random = stream(1, 0);
        let draws = (0..10_000).map(|_| inside.draw(&mut random).unwrap()[bounds.len() - 1]);
        draws.sum::<f64>() / 10_000.0
    }

    #[test]
    fn an_exponential_law_has_no_memory_even_far_out() {
        for low in [0.5, 60.0] {
            let mean = mean_inside(&exponentials(&[1.0]), &[Bounds::new(low, f64::INFINITY)]);
            assert_near(mean, low + 1.0, 0.04);
        }
    }

    #[test]
    fn a_known_amount_reweights_the_components_by_bayes_rule() {
        let small = (-2_f64).exp();
        let large = (-2_f64 / 3.0).exp() / 3.0;
        let mean = mean_inside(&dependent_pair(), &[Bounds::exactly(2.0), Bounds::ANY]);
        assert_near(mean, (small + 3.0 * large) / (small + large), 0.1);
    }

    #[test]
    fn a_single_draw_has_the_law_of_the_many() {
        let law = dependent_pair();
        let sampler = Sampler::new(&law);
        for range in [Bounds::new(0.5, 6.0), Bounds::new(9.0, f64::INFINITY)] {
            let bounds = [Bounds::exactly(2.0), range];
            let mut random = stream(2, 0);
            let draws = (0..10_000).map(|_| {
                sampler
                    .draw_once(&bounds.map(Alternatives::from), &mut random)
                    .unwrap()[1]
            });
            assert_near(
                draws.sum::<f64>() / 10_000.0,
                mean_inside(&law, &bounds),
                0.12,
            );
        }
    }

    #[test]
    fn a_signed_law_has_its_conditional_mean() {
        let marginals = vec![Factor::erlang(1, 1.0).unwrap(); 2];
        let columns = vec!["A".into(), "B".into()];
        let model = Sarmanov::new(columns, marginals, Kernel::Fgm, vec![([0, 1], 0.9)]).unwrap();
        let law = Model::Sarmanov(model).law();

        // Under the FGM copula with unit exponentials, E[Y | X = x] = 1 + α(F(x) − ½).
        let mean = mean_inside(&law, &[Bounds::exactly(3.0), Bounds::ANY]);
        assert_near(mean, 1.0 + 0.9 * (0.5 - (-3_f64).exp()), 0.05);
    }
}
