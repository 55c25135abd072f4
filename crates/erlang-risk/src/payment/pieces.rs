//! A claim as a signed sum of pieces, in each of which every line pays a fixed amount and a chain.
//!
//! A kink in a payment adds what lies beyond the kink under the new slope, and takes it off under
//! the old one. So min(X, c) is X, less the X above c, plus their chance at c itself. Each such
//! term is a fixed amount and a chain, and a product's lines multiply out to its pieces.

use super::schedule::Schedule;
use crate::risk::{ColumnGroup, Risk};
use erlang_core::parallel::try_map;
use erlang_core::tabulation::{Chain, Crossing, Extent, Piece, beyond};
use erlang_core::{Error, Factor, Product};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Each cap doubles the pieces of a product. This many chains in all take a few seconds.
const MOST_CHAINS: f64 = 2e6;

/// Each set of fixed amounts is tabulated apart, and the tables are then added up.
const MOST_SETS: f64 = 256.0;

/// A piece with less than this share of its product's weight is lost in rounding. Most of those
/// that pass several caps at once are.
const NEGLIGIBLE_SHARE: f64 = 1e-16;

/// Something random that comes after a fixed amount.
type Shifted<Random> = (f64, Random);

/// The pieces in which the lines have the same fixed amounts.
pub struct PieceSet {
    pub fixed: Vec<f64>,
    pub pieces: Vec<Piece>,
}

pub fn piece_sets(risk: &Risk) -> Result<Vec<PieceSet>, Error> {
    if has_too_many_caps(risk) {
        let why = "so many caps make too many cases for a model of this size";
        return Err(Error::BeyondLimits(why.into()));
    }
    let of_product = |product| Ok::<_, Error>(product_pieces(risk, product));
    let mut by_fixed: BTreeMap<Vec<u64>, Vec<Piece>> = BTreeMap::new();
    for (fixed, piece) in try_map(risk.law.products(), of_product)?
        .into_iter()
        .flatten()
    {
        let key = fixed.into_iter().map(f64::to_bits).collect();
        by_fixed.entry(key).or_default().push(piece);
    }

    let set = |(key, pieces): (Vec<u64>, _)| PieceSet {
        fixed: key.into_iter().map(f64::from_bits).collect(),
        pieces,
    };
    Ok(by_fixed.into_iter().map(set).collect())
}

pub fn has_too_many_caps(risk: &Risk) -> bool {
    let caps = risk.caps.iter().filter(|cap| cap.is_finite()).count();
    let sets = 2_f64.powi(caps as i32);
    let chains = sets * (risk.law.products().len() * risk.caps.len()) as f64;
    caps > 1 && (sets > MOST_SETS || chains > MOST_CHAINS)
}

/// An amount that the claim all but never exceeds. Beyond it the pieces only cancel.
pub fn ceiling(risk: &Risk) -> f64 {
    let of_product = |product: &Product| -> f64 {
        let of_column = |&column: &usize| {
            let high = Extent::of(&product.factors[column]).high();
            (risk.shifts[column] + high).min(risk.caps[column])
        };
        let of_line =
            |line: &ColumnGroup| line.schedule.at(line.columns.iter().map(of_column).sum());
        risk.lines.iter().map(of_line).sum()
    };
    risk.law
        .products()
        .iter()
        .map(of_product)
        .fold(0.0, f64::max)
}

/// Every way to take one item from each list.
fn combinations<Item>(lists: &[Vec<Item>]) -> impl Iterator<Item = Vec<&Item>> {
    let count: usize = lists.iter().map(Vec::len).product();
    (0..count).map(move |mut number| {
        let mut items = Vec::with_capacity(lists.len());
        for list in lists {
            items.push(&list[number % list.len()]);
            number /= list.len();
        }
        items
    })
}

fn product_pieces(risk: &Risk, product: &Product) -> Vec<(Vec<f64>, Piece)> {
    let of_line = |line| line_terms(risk, product, line);
    let by_line: Vec<_> = risk.lines.iter().map(of_line).collect();
    let piece = |terms: Vec<&Shifted<Arc<Chain>>>| {
        let (fixed, chains) = terms.into_iter().cloned().unzip();
        let weight = product.weight;
        (fixed, Piece { weight, chains })
    };
    let counts =
        |(_, piece): &(_, Piece)| piece.sizes().mass > NEGLIGIBLE_SHARE * product.weight.abs();
    combinations(&by_line).map(piece).filter(counts).collect()
}

fn line_terms(risk: &Risk, product: &Product, line: &ColumnGroup) -> Vec<Shifted<Arc<Chain>>> {
    let of_column = |&j: &usize| capped(&product.factors[j], risk.shifts[j], risk.caps[j]);
    let by_column: Vec<_> = line.columns.iter().map(of_column).collect();

    let mut terms = Vec::new();
    for columns in combinations(&by_column) {
        let shift = columns.iter().map(|(shift, _)| shift).sum();
        let factors: Vec<&Factor> = columns.iter().map(|(_, factor)| &**factor).collect();
        terms.extend(scheduled(shift, &factors, &line.schedule));
    }
    let shared = |(fixed, chain)| (fixed, Arc::new(chain));
    merged(terms).into_iter().map(shared).collect()
}

/// The terms of min(shift + X, cap).
fn capped(factor: &Factor, shift: f64, cap: f64) -> Vec<Shifted<Cow<'_, Factor>>> {
    if cap <= shift {
        return vec![(cap, Cow::Owned(Factor::zero().weighted(factor.mass())))];
    }
    let mut terms = vec![(shift, Cow::Borrowed(factor))];
    if shift + Extent::of(factor).high() > cap {
        let above = beyond(factor, cap - shift);
        let moved = Factor::blend([(above.mass(), &Factor::zero()), (-1.0, &above)]);
        terms.push((cap, Cow::Owned(moved)));
    }
    terms
}

/// The terms of what `schedule` pays on `shift` plus the sum of `factors`.
fn scheduled(shift: f64, factors: &[&Factor], schedule: &Schedule) -> Vec<Shifted<Chain>> {
    let segments = schedule.segments_from(shift);
    let mut whole = Chain::default();
    if segments[0].slope == 0.0 {
        whole.add_nil(factors.iter().map(|factor| factor.mass()).product());
    } else {
        whole.enter(factors[0], segments[0].slope);
        for factor in &factors[1..] {
            whole.pass(factor, segments[0].slope);
        }
    }

    let mut terms = vec![(segments[0].at(shift), whole)];
    for pair in segments.windows(2) {
        let (before, after) = (pair[0], pair[1]);
        let crossing = Crossing::new(factors, after.start - shift);
        terms.push((after.paid, crossing.chain(1.0, after.slope)));
        terms.push((after.paid, crossing.chain(-1.0, before.slope)));
    }
    terms
}

/// Folds each term with no random part into another of the same fixed amount, so that a deductible
/// leaves one term.
fn merged(mut terms: Vec<Shifted<Chain>>) -> Vec<Shifted<Chain>> {
    let is_constant = |chain: &Chain| chain.extent().phases == 0.0;
    terms.retain(|(_, chain)| !chain.is_empty());
    terms.sort_by_key(|(_, chain)| is_constant(chain));

    let mut kept: Vec<Shifted<Chain>> = Vec::new();
    for (fixed, chain) in terms {
        match kept.iter_mut().find(|(other, _)| *other == fixed) {
            Some((_, host)) if is_constant(&chain) => host.add_nil(chain.totals.mass),
            _ => kept.push((fixed, chain)),
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, erlangs};

    #[test]
    fn a_cap_on_an_exponential_leaves_its_limited_mean() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[1, 2], &[2.0, 1.0])).capped("A", 3.0)?;
        let sets = piece_sets(&risk)?;
        let fixed: Vec<_> = sets.iter().map(|set| set.fixed.clone()).collect();
        assert_eq!(fixed, [[0.0, 0.0], [3.0, 0.0]]);

        let mean: f64 = sets.iter().map(|set| set.pieces[0].mean_of(0)).sum();
        assert_close(mean, 2.0 * (1.0 - (-1.5_f64).exp()), 1e-14);
        Ok(())
    }

    #[test]
    fn a_deductible_leaves_one_term() {
        let law = erlangs(&[1, 2], &[2.0, 1.0]);
        let factors: Vec<&Factor> = law.products()[0].factors.iter().collect();
        let terms = merged(scheduled(1.0, &factors, &Schedule::excess(4.0)));
        assert_eq!(terms.len(), 1);
        assert_close(terms[0].1.totals.nil, law.total().cdf(3.0).unwrap(), 1e-9);
    }
}
