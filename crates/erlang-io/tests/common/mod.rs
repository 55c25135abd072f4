#![allow(dead_code, reason = "each test file uses a part")]

use erlang_core::Cell;
use erlang_io::{Error, ReadOptions, Reading, read_from};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

pub const ROWS: usize = 240;

/// A column of [`ROWS`] values of a law with this quantile function, rounded to cents.
pub fn drawn(seed: u64, quantile: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut random = Pcg64::seed_from_u64(seed);
    let draw = |_| (100.0 * quantile(random.random())).round() / 100.0;
    (0..ROWS).map(draw).collect()
}

/// Exponential amounts with a mean of about 2,000.
pub fn losses(seed: u64) -> Vec<f64> {
    drawn(seed, |level| 1.0 - 2000.0 * (1.0 - level).ln())
}

pub fn read(
    bytes: impl AsRef<[u8]>,
    change: impl FnOnce(&mut ReadOptions),
) -> Result<Reading, Error> {
    let mut options = ReadOptions::default();
    change(&mut options);
    read_from("claims", bytes.as_ref(), &options)
}

/// The amounts of one column, with NaN for any that is not exact.
pub fn amounts(reading: &Reading, column: usize) -> Vec<f64> {
    let amount = |row| match reading.claims.cell(row, column) {
        Cell::Exact(amount) => amount,
        _ => f64::NAN,
    };
    (0..reading.claims.rows()).map(amount).collect()
}

/// Checks that a file reads as one column of `expected` amounts.
#[track_caller]
pub fn same(bytes: impl AsRef<[u8]>, expected: &[f64]) -> Reading {
    let reading = read(bytes, |_| ()).unwrap();
    assert_eq!(reading.claims.width(), 1, "{:?}", reading.claims.columns());
    assert_eq!(amounts(&reading, 0), expected);
    reading
}

#[track_caller]
pub fn notes(reading: &Reading, part: &str) {
    let is_said = reading.notes.iter().any(|note| note.message.contains(part));
    assert!(is_said, "no {part:?} in {:?}", reading.notes);
}

#[track_caller]
pub fn says(result: Result<Reading, Error>, parts: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

/// Each segment's name and its number of rows.
pub fn segment_sizes(reading: &Reading) -> Vec<(&str, usize)> {
    let segments = reading.segments.iter();
    segments
        .map(|(name, claims)| (name.as_str(), claims.rows()))
        .collect()
}
