//! What the values of a column look like, from an even sample of them.

use crate::table::{MarkEvidence, RawTable, value_under};

/// Enough values to place a decile within a few per cent.
const SAMPLE_SIZE: usize = 2000;
/// Fewer values than this have no shape.
const FEWEST_FOR_A_SHAPE: usize = 20;

/// No age, and few counts or scores, are above this. Nearly every claim in whole units is.
const LARGEST_SMALL_NUMBER: f64 = 130.0;
/// Codes have at most this many levels, and a tariff this many limits.
const MOST_LEVELS: usize = 20;
/// Each of which comes this often, on average.
const FEWEST_ROWS_PER_LEVEL: usize = 3;
/// A year's exposure is over one in a leap year.
const LARGEST_SHARE: f64 = 1.01;
/// More negative values than this share are no stray recoveries.
const MOST_NEGATIVE_SHARE: f64 = 0.1;

/// Long ids from one series differ by less than this factor, and are at least this large.
const MOST_RATIO_OF_LONG_IDS: f64 = 1.05;
const LEAST_LONG_ID: f64 = 1e5;
/// √n times Kolmogorov's distance is under this in 99% of samples from an even spread.
const KOLMOGOROV_99: f64 = 1.63;
/// A sample is even only within this distance too. A bell curve is at 0.15, and claims further.
const MOST_DISTANCE_FROM_EVEN: f64 = 0.12;

/// In claims the ninth decile is at least this many times the first: 2.5 for a gamma of shape 8.
const LEAST_SPREAD: f64 = 2.5;
/// It is also this many times as far above the median as the first is below it.
const LEAST_SKEW: f64 = 1.2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// A few small whole numbers in a row, as codes and counts are.
    Codes,
    /// Other small whole numbers, as ages are.
    SmallWhole,
    /// Whole numbers that are spread evenly or share their first digits, as ids are.
    Serial,
    /// A few values at uneven steps, as limits and deductibles are.
    Levels,
    /// Values that reach up to one and stop, as exposures and shares do.
    Shares,
    /// Values of both signs, or all negative.
    Signed,
    /// Wide and skewed, as claims are.
    Spread,
    Narrow,
    TooFew,
}

#[derive(Debug, Clone, Copy)]
pub struct Profile {
    pub shape: Shape,
    /// Whether its usual values are too large for ages, counts and scores.
    pub is_large: bool,
    pub is_whole: bool,
    /// Of the values that are not nil.
    pub median: f64,
}

impl Profile {
    pub fn of(table: &RawTable, j: usize, marks: &MarkEvidence) -> Self {
        let column = &table.columns[j];
        let mark = marks.mark_of(column);
        let value = |row: usize| match mark {
            Some(mark) => value_under(mark, column.kind(row), column.value(row)),
            None => column.value(row),
        };
        let is_telling = |value: &f64| value.is_finite() && *value != 0.0;

        let mut values: Vec<f64> = sampled_rows(table.rows()).map(value).collect();
        values.retain(is_telling);
        // A line that is nearly always nil has few values in any sample of the rows.
        if table.rows() > SAMPLE_SIZE && values.len() < SAMPLE_SIZE / 10 {
            let all = (0..table.rows()).map(value).filter(is_telling);
            values = all.take(SAMPLE_SIZE).collect();
        }

        let mut profile = Self::of_values(values, table.rows());
        if !column.currencies().is_empty() && profile.shape != Shape::Levels {
            profile.shape = Shape::Spread;
        }
        profile
    }

    /// `values` are a sample of those that are not zero among `rows`.
    fn of_values(values: Vec<f64>, rows: usize) -> Self {
        let negatives = values.iter().filter(|&&value| value < 0.0).count();
        let sizes = Sizes::new(values);
        let count = sizes.0.len();
        let is_whole = sizes.0.iter().all(|size| size.fract() == 0.0);
        let levels = sizes.levels();
        let has_few_levels = levels.len() <= MOST_LEVELS;
        let is_small = is_whole && sizes.quantile(0.95) <= LARGEST_SMALL_NUMBER;
        let fills_range = 2.0 * levels.len() as f64 > sizes.quantile(0.95) - sizes.quantile(0.0);

        // A few fixed sums among many nils are a benefit, such as one on death.
        let is_rare = 3 * count < rows.min(SAMPLE_SIZE);

        let shape = if rows < FEWEST_FOR_A_SHAPE || count == 0 {
            Shape::TooFew
        } else if is_small
            && has_few_levels
            && fills_range
            && rows >= FEWEST_ROWS_PER_LEVEL * levels.len()
        {
            Shape::Codes
        } else if count < FEWEST_FOR_A_SHAPE {
            Shape::TooFew
        } else if negatives as f64 > MOST_NEGATIVE_SHARE * count as f64 {
            Shape::Signed
        } else if is_small {
            Shape::SmallWhole
        } else if sizes.quantile(0.99) <= LARGEST_SHARE && sizes.quantile(0.9) > 0.5 {
            Shape::Shares
        } else if has_few_levels
            && count >= FEWEST_ROWS_PER_LEVEL * levels.len()
            && !is_rare
            && !is_evenly_stepped(&levels)
        {
            Shape::Levels
        } else if is_whole && 2 * levels.len() > count && sizes.are_serial() {
            Shape::Serial
        } else if sizes.are_spread() {
            Shape::Spread
        } else {
            Shape::Narrow
        };
        Self {
            shape,
            is_large: sizes.quantile(0.75) > LARGEST_SMALL_NUMBER,
            is_whole,
            median: sizes.quantile(0.5),
        }
    }
}

/// All of a few rows, or a sample of many at steps that fall in with no cycle in the file.
pub fn sampled_rows(rows: usize) -> impl Iterator<Item = usize> {
    const GOLDEN_SHARE: f64 = 0.618_033_988_749_895;
    (0..rows.min(SAMPLE_SIZE)).map(move |place| match rows <= SAMPLE_SIZE {
        true => place,
        false => ((place as f64 * GOLDEN_SHARE).fract() * rows as f64) as usize,
    })
}

/// Whether most levels are one step apart, as those of rounded amounts are.
fn is_evenly_stepped(levels: &[f64]) -> bool {
    let steps = || levels.windows(2).map(|pair| pair[1] - pair[0]);
    let least = steps().fold(f64::INFINITY, f64::min);
    let single_steps = steps().filter(|&step| step < 1.01 * least).count();
    single_steps > 2 && 2 * single_steps >= levels.len()
}

/// Absolute values, rising.
struct Sizes(Vec<f64>);

impl Sizes {
    fn new(mut values: Vec<f64>) -> Self {
        values.iter_mut().for_each(|value| *value = value.abs());
        values.sort_unstable_by(f64::total_cmp);
        Self(values)
    }

    fn quantile(&self, level: f64) -> f64 {
        let place = (level * self.0.len() as f64) as usize;
        self.0.get(place).copied().unwrap_or(0.0)
    }

    fn levels(&self) -> Vec<f64> {
        let mut levels = self.0.clone();
        levels.dedup();
        levels
    }

    fn are_serial(&self) -> bool {
        // Without the very ends, so that a total or a stray id does not hide the pattern.
        let (low, high) = (self.quantile(0.01), self.quantile(0.99));
        let count = self.0.len() as f64;
        let distance = |(place, size): (usize, &f64)| {
            let even = ((size - low) / (high - low)).clamp(0.0, 1.0);
            (even - (place as f64 + 0.5) / count).abs()
        };
        let furthest = self.0.iter().enumerate().map(distance).fold(0.0, f64::max);

        let allowed = (KOLMOGOROV_99 / count.sqrt() + 0.01).min(MOST_DISTANCE_FROM_EVEN);
        furthest < allowed || (low >= LEAST_LONG_ID && high < MOST_RATIO_OF_LONG_IDS * low)
    }

    fn are_spread(&self) -> bool {
        let [low, middle, high] = [0.1, 0.5, 0.9].map(|level| self.quantile(level));
        high >= LEAST_SPREAD * low && high - middle >= LEAST_SKEW * (middle - low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The shape of 200 values of a law with this quantile function.
    fn shape(quantile: impl Fn(f64) -> f64) -> Shape {
        let values = (0..200).map(|place| quantile((f64::from(place) + 0.5) / 200.0));
        Profile::of_values(values.collect(), 200).shape
    }

    fn exponential(level: f64) -> f64 {
        -(1.0 - level).ln()
    }

    #[test]
    fn claims_are_spread_in_any_unit_and_at_any_rounding() {
        assert_eq!(shape(|u| (900.0 * exponential(u)).ceil()), Shape::Spread);
        assert_eq!(shape(|u| 1e-3 * exponential(u)), Shape::Spread);
        assert_eq!(
            shape(|u| 500.0 * (2.0 * exponential(u)).ceil()),
            Shape::Spread
        );
    }

    #[test]
    fn each_other_kind_of_column_has_its_shape() {
        assert_eq!(shape(|u| (5.0 * u).ceil()), Shape::Codes);
        assert_eq!(shape(|u| (18.0 + 67.0 * u).round()), Shape::SmallWhole);
        assert_eq!(shape(|u| (40_000.0 * u).ceil()), Shape::Serial);
        assert_eq!(
            shape(|u| 2e11 + (9e3 * exponential(u)).ceil()),
            Shape::Serial
        );
        assert_eq!(
            shape(|u| [1e5, 2.5e5, 1e6][(3.0 * u) as usize]),
            Shape::Levels
        );
        assert_eq!(shape(|u| (2.0 * u).min(1.0)), Shape::Shares);
        assert_eq!(shape(|u| 300.0 * (u - 0.5)), Shape::Signed);
        assert_eq!(shape(|u| 20.5 + exponential(u)), Shape::Narrow);
    }
}
