//! A simulated motor book with ten rating factors, of which five matter.
//!
//! Young drivers and dear cars cost more, regions differ, and claims grow by 5% a year. The cover
//! sets the share of large claims, whose loss has a Pareto tail of index 3.

use erlang_core::random::{Stream, stream};
use rand::Rng;
use rand_distr::{Gamma, LogNormal};
use std::fmt::Write;

/// The five that matter come first.
pub const MOTOR_FACTORS: [&str; 10] = [
    "age", "value", "region", "cover", "date", "doors", "colour", "miles", "fuel", "tenure",
];

/// Each with the factor by which it multiplies a loss.
const REGIONS: [(&str, f64); 6] = [
    ("Capital", 1.35),
    ("East", 1.0),
    ("Islands", 1.15),
    ("North", 0.8),
    ("South", 0.95),
    ("West", 0.9),
];
/// Each with its share of large claims.
const COVERS: [(&str, f64); 3] = [("basic", 0.08), ("fleet", 0.3), ("full", 0.2)];
const COLOURS: [&str; 5] = ["black", "blue", "grey", "red", "white"];
const FUELS: [&str; 2] = ["diesel", "petrol"];
const YEARLY_GROWTH: f64 = 1.05;
const TYPICAL_VALUE: f64 = 18_000.0;

/// The book as CSV, with the amounts `loss` and `expense`. Unless it `has_effects`, no factor matters.
pub fn motor_book(rows: usize, seed: u64, has_effects: bool) -> String {
    let mut text = format!("loss,expense,{}\n", MOTOR_FACTORS.join(","));
    let random = &mut stream(seed, 0);
    let values = LogNormal::new(TYPICAL_VALUE.ln(), 0.6).expect("σ is positive");
    for _ in 0..rows {
        let age = random.random_range(18..85);
        let value = 100.0 * (random.sample(values) / 100.0).ceil();
        let (region, of_region) = pick(&REGIONS, random);
        let (cover, large_share) = pick(&COVERS, random);
        let (year, month) = (random.random_range(2019..2026), random.random_range(1..=12));
        let years = f64::from(year - 2022) + f64::from(month) / 12.0;

        let of_age = (0.6 * (f64::from(18 - age) / 10.0).exp()).exp();
        let of_value = (value / TYPICAL_VALUE).powf(0.3);
        let size = of_age * of_value * of_region * YEARLY_GROWTH.powf(years);
        let [loss, expense] = match has_effects {
            true => amounts(size, large_share, random),
            false => amounts(1.0, COVERS[2].1, random),
        };

        _ = write!(
            text,
            "{loss:.2},{expense:.2},{age},{value},{region},{cover},"
        );
        _ = writeln!(
            text,
            "{year}-{month:02}-15,{},{},{},{},{}",
            random.random_range(2..=5),
            pick(&COLOURS, random),
            100 * random.random_range(20..300),
            pick(&FUELS, random),
            random.random_range(0..20),
        );
    }
    text
}

fn pick<T: Copy>(options: &[T], random: &mut Stream) -> T {
    options[random.random_range(0..options.len())]
}

/// A loss and its expense, which grows as the root of the risk's `size`.
fn amounts(size: f64, large_share: f64, random: &mut Stream) -> [f64; 2] {
    let is_large = random.random_bool(large_share);
    let mut gamma =
        |shape, scale| random.sample(Gamma::new(shape, scale).expect("both are positive"));
    let (loss, expense) = match is_large {
        true => (
            gamma(2.0, 3000.0) / gamma(3.0, 1.0 / 3.0),
            gamma(2.0, 500.0),
        ),
        false => (gamma(3.0, 400.0), gamma(2.0, 100.0)),
    };
    [size * loss, size.sqrt() * expense]
}
