//! Draws new claims as one row of the claims could have been seen: inside its windows, or above its
//! floor.

use crate::cells::Bounds;
use crate::sampler::{BoundedSampler, Sampler};
use crate::thinning::claim_rows;
use erlang_core::parallel::try_map;
use erlang_core::random::{Stream, stream};
use erlang_core::{Cell, Error, Floor, FloorSampler, Law, Observations};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Floors within one of these steps of a doubling share the sampler of the lowest.
const STEPS_PER_DOUBLING: f64 = 4.0;

pub struct Truncated<'a> {
    claims: &'a Observations,
    sampler: Sampler<'a>,
    /// Empty unless a sum is truncated.
    above_floors: BTreeMap<i32, FloorSampler<'a>>,
}

/// The law of a claim, given that it was seen as one row was.
pub enum RowLaw<'a> {
    Inside(BoundedSampler<'a>),
    Above {
        sampler: &'a FloorSampler<'a>,
        floor: f64,
        width: usize,
    },
}

/// A floor of zero has a step of its own.
fn step_of(floor: f64) -> i32 {
    (STEPS_PER_DOUBLING * floor.log2()).floor() as i32
}

impl<'a> Truncated<'a> {
    pub fn new(law: &'a Law, claims: &'a Observations) -> Result<Self, Error> {
        let mut lowest: BTreeMap<i32, f64> = BTreeMap::new();
        let floored_rows = if claims.has_floor() { claims.rows() } else { 0 };
        for row in 0..floored_rows {
            let floor = claims.floor(row);
            let least = lowest.entry(step_of(floor)).or_insert(floor);
            *least = least.min(floor);
        }
        let sampler_of = |(step, bound): (i32, f64)| {
            let columns = claims.summed_columns().to_vec();
            Ok((step, FloorSampler::new(law, Floor { columns, bound })?))
        };
        Ok(Self {
            claims,
            sampler: Sampler::new(law),
            above_floors: lowest
                .into_iter()
                .map(sampler_of)
                .collect::<Result<_, Error>>()?,
        })
    }

    /// Whether two rows were seen alike, and so can share their law, which is costly to set up.
    pub fn is_same(&self, first: usize, second: usize) -> bool {
        let claims = self.claims;
        claims.windows(first) == claims.windows(second)
            && claims.floor(first) == claims.floor(second)
    }

    /// About `count` claims, seen as the rows were.
    pub fn sample(&self, count: usize, seed: u64) -> Result<Observations, Error> {
        let claims = self.claims;
        let rows = claim_rows(claims, count as f64, &mut stream(seed, u64::MAX));
        let draws = count.div_ceil(rows.len().max(1));
        let of_row = |(index, &row): (usize, &u32)| {
            let (seen, mut random) = (self.of_row(row as usize), stream(seed, index as u64));
            (0..draws)
                .map(|_| seen.draw(&mut random))
                .collect::<Result<Vec<_>, Error>>()
        };

        let mut sample = Observations::new(claims.columns().to_vec())?;
        for amounts in try_map(rows.par_iter().enumerate(), of_row)?
            .into_iter()
            .flatten()
        {
            let cells: Vec<Cell> = amounts.into_iter().map(Cell::Exact).collect();
            sample.push(sample.rows(), &cells, &[], 1.0)?;
        }
        Ok(sample)
    }

    pub fn of_row(&self, row: usize) -> RowLaw<'_> {
        let floor = self.claims.floor(row);
        if let Some(sampler) = self.above_floors.get(&step_of(floor)) {
            let width = self.claims.width();
            return RowLaw::Above {
                sampler,
                floor,
                width,
            };
        }
        let windows = self.claims.windows(row).iter().copied();
        RowLaw::Inside(self.sampler.inside(windows.map(Bounds::from).collect()))
    }
}

impl RowLaw<'_> {
    /// The amounts of one claim.
    pub fn draw(&self, random: &mut Stream) -> Result<Vec<f64>, Error> {
        match self {
            Self::Inside(sampler) => sampler.draw(random),
            Self::Above {
                sampler,
                floor,
                width,
            } => {
                let mut amounts = vec![0.0; *width];
                sampler.draw(*floor, random, &mut amounts)?;
                Ok(amounts)
            }
        }
    }
}
