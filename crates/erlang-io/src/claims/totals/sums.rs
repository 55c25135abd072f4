//! Whether a row holds the sums of others, up to their rounding.

use super::outline::Entry;

/// The most by which rounding to units, or to cents, moves a number.
const UNIT_ROUNDING: f64 = 0.5;
const CENT_ROUNDING: f64 = 0.005;
/// Rounding errors are independent, so n of them add up to about √n times one. This many times
/// that is about 3.5 standard deviations.
const ROUNDING_MARGIN: f64 = 2.0;
/// Rounding may explain at most this share of a total, so that a large claim is not taken for one.
const MOST_ROUNDING_SHARE: f64 = 1e-4;
/// The further share of a total that allows for floating-point error in a long sum.
const RELATIVE_TOLERANCE: f64 = 1e-9;

/// The sums of some rows.
#[derive(Default)]
pub struct Sums {
    pub rows: usize,
    pub sums: Vec<f64>,
    /// In each column, how many of the rows are not nil.
    claims: Vec<usize>,
}

impl Sums {
    pub fn of(entries: &[Entry], places: &[usize]) -> Self {
        let mut sums = Self::default();
        places.iter().for_each(|&place| sums.add(&entries[place]));
        sums
    }

    pub fn add(&mut self, entry: &Entry) {
        self.rows += entry.rows;
        self.sums.resize(entry.sums.len(), 0.0);
        self.claims.resize(entry.sums.len(), 0);
        for (j, more) in entry.sums.iter().enumerate() {
            self.sums[j] += more.unwrap_or(0.0);
            self.claims[j] += entry.claims[j];
        }
    }

    /// Whether one row holds these sums, in most of the columns where it holds anything.
    ///
    /// So many `copies` of that row are among those summed, and are taken out first. A column with
    /// under the `fewest` claims says nothing, since two equal claims in a rare line are common.
    pub fn are_stated_by(&self, entry: &Entry, copies: usize, fewest: usize) -> bool {
        let mut stated = 0;
        let mut matching = 0;
        for ((total, sum), &claims) in entry.sums.iter().zip(&self.sums).zip(&self.claims) {
            let Some(total) = total.filter(|_| claims >= fewest + copies) else {
                continue;
            };
            stated += 1;
            matching += usize::from(is_sum(
                total,
                sum - copies as f64 * total,
                self.rows - copies,
            ));
        }
        entry.rows == 1 && 2 * matching > stated
    }

    /// Whether one row holds the number of these rows and a control sum, as a trailer does.
    pub fn are_controlled_by(&self, entry: &Entry) -> bool {
        let figures = || entry.sums.iter().flatten();
        let sums = || self.sums.iter().copied().chain([self.sums.iter().sum()]);
        let is_control_sum = |&figure: &f64| sums().any(|sum| is_sum(figure, sum, self.rows));
        entry.rows == 1
            && figures().any(|&figure| figure == self.rows as f64)
            && figures().any(is_control_sum)
    }

    /// Whether one row holds the mean or the number of these rows in some column.
    pub fn are_described_by(&self, entry: &Entry) -> bool {
        let rows = self.rows as f64;
        let describes = |(figure, sum): (&Option<f64>, &f64)| {
            figure.is_some_and(|figure| {
                figure == rows
                    || (figure > 0.0 && (figure - sum / rows).abs() <= rounding_of(figure))
            })
        };
        entry.rows == 1 && entry.sums.iter().zip(&self.sums).any(describes)
    }
}

/// Whether `total` is the `sum` of so many `rows`, if they were rounded after it was taken.
pub fn is_sum(total: f64, sum: f64, rows: usize) -> bool {
    let rounding = rounding_of(total) * (rows as f64).sqrt() * ROUNDING_MARGIN;
    let tolerance = rounding.min(MOST_ROUNDING_SHARE * total) + RELATIVE_TOLERANCE * total;
    total > 0.0 && (sum - total).abs() <= tolerance
}

fn rounding_of(figure: f64) -> f64 {
    if figure.fract() == 0.0 {
        UNIT_ROUNDING
    } else {
        CENT_ROUNDING
    }
}
