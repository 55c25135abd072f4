//! Small seeded sets of claims for the unit tests.

use super::block::Block;
use super::sample::Sample;
use super::scaled::ScaledClaims;
use erlang_core::random::stream;
use erlang_core::{Cell, Observations, Window};
use rand::Rng;

/// How the first column of [`messy_claims`] is truncated.
#[derive(Debug, Clone, Copy)]
pub enum Deductible {
    None,
    Shared,
    RowByRow,
}

impl Deductible {
    pub const ALL: [Self; 3] = [Self::None, Self::Shared, Self::RowByRow];
}

pub fn one_column(cells: impl IntoIterator<Item = Cell>) -> Observations {
    let mut claims = Observations::new(vec!["A".into()]).unwrap();
    for (row, cell) in cells.into_iter().enumerate() {
        claims.push(row + 1, &[cell], &[Window::OPEN], 1.0).unwrap();
    }
    claims
}

fn two_columns() -> Observations {
    Observations::new(vec!["A".into(), "B".into()]).unwrap()
}

/// Two amounts above one that share a skewed factor.
fn dependent_amounts(random: &mut impl Rng) -> [f64; 2] {
    let size = random.random_range(0.0_f64..3.0).exp();
    [(); 2].map(|()| 1.0 + size * random.random_range(0.5..2.0))
}

/// Exact positive amounts in two dependent columns.
pub fn complete_claims(rows: usize) -> Observations {
    let mut claims = two_columns();
    let mut random = stream(3, 0);
    for row in 1..=rows {
        let cells = dependent_amounts(&mut random).map(Cell::Exact);
        claims.push(row, &cells, &[Window::OPEN; 2], 1.0).unwrap();
    }
    claims
}

/// Exact, nil, missing, censored and banded cells in two columns, with weights.
pub fn messy_claims(deductible: Deductible) -> Observations {
    let mut claims = two_columns();
    let mut random = stream(3, 0);
    for row in 1..=300 {
        let amounts = dependent_amounts(&mut random);
        let mut cells = amounts.map(|amount| match random.random_range(0..12) {
            0 => Cell::Missing,
            1 | 2 => Cell::Between(amount, f64::INFINITY),
            3 => Cell::Between(amount, 1.5 * amount),
            4 => Cell::Between(0.0, amount),
            _ => Cell::Exact(amount),
        });
        if row % 12 == 0 {
            cells[1] = Cell::Exact(0.0);
        }

        let mut windows = [Window::OPEN; 2];
        windows[0].low = match deductible {
            Deductible::None => 0.0,
            Deductible::Shared => 1.0,
            Deductible::RowByRow => random.random(),
        };
        let weight = (1 + row % 2) as f64;
        claims.push(row, &cells, &windows, weight).unwrap();
    }
    claims
}

/// The `claims` whose sum reaches the `floor` of their row.
pub fn above_floors(claims: &Observations, floor: impl Fn(usize) -> f64) -> Observations {
    let mut seen = Observations::with_floors(claims.columns().to_vec(), vec![0, 1]).unwrap();
    for row in 0..claims.rows() {
        let cells = [0, 1].map(|column| claims.cell(row, column));
        // A row that falls short is refused, and so is never seen.
        _ = seen.push_with_floor(row, &cells, (&[], floor(row)), claims.weight(row));
    }
    seen
}

pub fn sample_of(claims: &Observations) -> Sample {
    let scaled = ScaledClaims::new(claims).unwrap();
    scaled.sample(&scaled.distinct_rows())
}

/// For complete rows: the number of claims, then Σ ln x and Σ x in each column.
pub fn weighted_sums(sample: &Sample) -> Vec<f64> {
    let mut sums = vec![0.0; 1 + 2 * sample.columns.len()];
    for row in sample.recorded.iter().flat_map(Block::unpacked) {
        sums[0] += row.weight;
        let numbers = row.cells.iter().flat_map(|cell| cell.numbers());
        for (sum, number) in sums[1..].iter_mut().zip(numbers) {
            *sum += row.weight * number;
        }
    }
    sums
}
