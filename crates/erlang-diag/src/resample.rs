//! Held-out claims, and the parametric bootstrap.

use crate::empirical::Empirical;
use crate::testing::conditional::Conditional;
use crate::testing::{MOST_CLAIMS, each_claim};
use erlang_core::random::{Stream, stream};
use erlang_core::{Cell, Error, ModelFile, Observations};
use rand::Rng;
use rand_distr::{Binomial, Distribution};

/// Divides claims at random into those to fit and about `fraction` of them to test.
pub fn hold_out(
    claims: &Observations,
    fraction: f64,
    seed: u64,
) -> Result<(Observations, Observations), Error> {
    Error::require(
        fraction > 0.0 && fraction < 1.0,
        "the share held out",
        fraction,
        "between 0 and 1, such as 0.25",
    )?;
    let mut random = stream(seed, u64::MAX);
    let held = |row: usize| {
        let weight = claims.weight(row);
        let whole = Binomial::new(weight as u64, fraction)
            .expect("the share is a probability")
            .sample(&mut random);
        whole as f64 + weight.fract() * f64::from(random.random_bool(fraction))
    };
    let held: Vec<(usize, f64)> = (0..claims.rows()).map(held).enumerate().collect();
    let tested = claims.reweighted(held.iter().copied())?;
    Error::require(
        tested.count() >= 1.0,
        "the number of claims held out",
        tested.count(),
        "at least one",
    )?;
    Ok((
        claims.reweighted(
            held.iter()
                .map(|&(row, weight)| (row, claims.weight(row) - weight)),
        )?,
        tested,
    ))
}

/// How one column's amounts were coarsened when they were recorded.
struct Recording {
    /// The law of the limit above the deductible, estimated with the roles of censored and exact swapped.
    limits: Empirical,
    /// The ends of the bands, rising.
    edges: Vec<f64>,
    /// Amounts up to here are always banded.
    threshold: f64,
}

impl Recording {
    fn new(claims: &Observations, j: usize) -> Self {
        let (mut records, mut edges, mut least_exact) = (Vec::new(), Vec::new(), f64::INFINITY);
        for row in (0..claims.rows()).filter(|&row| claims.cell(row, j) != Cell::Missing) {
            let ((low, high), window) = (claims.bounds(row, j), claims.windows(row)[j]);
            records.push((
                low - window.low,
                claims.weight(row),
                low == high || high < window.high,
            ));
            if low == high {
                least_exact = least_exact.min(low);
            } else if high < window.high {
                edges.extend([low, high]);
            }
        }
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        let threshold = edges
            .last()
            .copied()
            .filter(|last| *last <= least_exact)
            .unwrap_or(f64::NEG_INFINITY);
        Self {
            limits: Empirical::new(records, Vec::new()),
            edges,
            threshold,
        }
    }

    /// `amount` as `row` would have recorded it. A limit that the row never reached is drawn from
    /// those beyond its amount (Davison and Hinkley's conditional bootstrap).
    fn record(
        &self,
        amount: f64,
        claims: &Observations,
        row: usize,
        j: usize,
        random: &mut Stream,
    ) -> Cell {
        let ((low, high), window) = (claims.bounds(row, j), claims.windows(row)[j]);
        let (censored, banded) = (
            low < high && high == window.high,
            low < high && high < window.high,
        );
        let level = 1.0 - self.limits.survival(low - window.low) * random.random::<f64>();
        let limit = if censored {
            low
        } else {
            window.low + self.limits.quantile(level)
        };
        if claims.cell(row, j) == Cell::Missing {
            Cell::Missing
        } else if amount >= limit {
            Cell::Between(limit, window.high)
        } else if amount <= self.threshold || (banded && self.threshold < 0.0) {
            let place = self
                .edges
                .partition_point(|&edge| edge < amount)
                .max(usize::from(self.edges[0] == 0.0));
            Cell::Between(
                self.edges[..place].last().map_or(0.0, |&e| e),
                self.edges.get(place).map_or(window.high, |&e| e),
            )
        } else {
            Cell::Exact(amount)
        }
    }
}

/// Claims simulated from the model and recorded as `claims` were: with their windows, limits, bands and gaps.
pub fn resampled(
    file: &ModelFile,
    claims: &Observations,
    seed: u64,
) -> Result<Observations, Error> {
    Error::require_length(
        "a row of claims",
        claims.width(),
        file.model.columns().len(),
    )?;
    if claims.count() > 10.0 * MOST_CLAIMS {
        return Err(Error::BeyondLimits(
            "a bootstrap takes at most ten million claims; hold some out instead".into(),
        ));
    }
    let (law, mut random) = (file.model.law(), stream(seed, 0));
    let conditional = Conditional::new(&law);
    let recordings: Vec<Recording> = (0..claims.width())
        .map(|j| Recording::new(claims, j))
        .collect();
    let (mut simulated, mut inside) = (
        Observations::new(claims.columns().to_vec())?,
        (Vec::new(), None),
    );
    for row in each_claim(claims, f64::INFINITY, &mut random)
        .into_iter()
        .map(|row| row as usize)
    {
        let bounds: Vec<(f64, f64)> = claims
            .windows(row)
            .iter()
            .map(|window| (window.low, window.high))
            .collect();
        if bounds != inside.0 {
            inside = (bounds, None);
        }
        let weights = inside
            .1
            .get_or_insert_with(|| conditional.given(&inside.0, None));
        let amounts = conditional.draw(&inside.0, weights, &mut random)?;
        let cells: Vec<Cell> = (0..amounts.len())
            .map(|j| recordings[j].record(amounts[j], claims, row, j, &mut random))
            .collect();
        simulated.push(claims.source_row(row), &cells, claims.windows(row), 1.0)?;
    }
    Ok(simulated)
}
