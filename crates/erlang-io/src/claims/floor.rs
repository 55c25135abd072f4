//! Truncation on a sum of amounts: the option that says so, and the sign that it is missing.

use super::recording::{Recording, ResolvedBound, bound_in, not_an_amount, resolved};
use crate::error::{Error, ErrorKind};
use crate::names::find_column;
use crate::options::{Bound, ReadOptions};
use crate::table::RawTable;
use erlang_core::message::{Message, Setting};
use erlang_core::text::in_full;
use erlang_core::{Cell, Observations, message};

/// The smallest totals are taken in two runs of this many. Above a sharp edge the first spans more
/// than [`MOST_THINNING`] times the second once in 200 files; in a smooth tail it mostly does.
const RUN: usize = 30;
const MOST_THINNING: f64 = 2.0;
/// The edge lies within this many of the first run's gaps under the smallest total, but for one
/// file in 400.
const MOST_GAPS_TO_EDGE: f64 = 6.0;
/// Totals that start near zero thin out only slowly, and show no edge. So that ratio of spans, times
/// the share by which the totals rise in the first run, must also be under this.
const MOST_THINNING_RISE: f64 = 0.4;
/// A round number has at most this many significant digits.
const ROUND_DIGITS: i32 = 2;
/// The columns' own smallest amounts add up to less than this share of the edge.
const MOST_OF_COLUMNS: f64 = 0.8;
/// A sum of rounded parts may miss a round number by this share.
const ROUNDING: f64 = 1e-7;

/// Where in a row to find the floor on a sum.
#[derive(Debug, Default)]
pub struct SumRecording {
    /// The places of its parts among the amounts; empty if no sum is truncated.
    pub parts: Vec<usize>,
    bound: Option<ResolvedBound>,
}

impl SumRecording {
    pub fn resolve(
        table: &RawTable,
        recordings: &[Recording],
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let is_sum = |name: &str| parts_of(name, table, options).len() > 1;
        if let Some((name, _)) = options
            .truncated_above
            .iter()
            .find(|(name, _)| is_sum(name))
        {
            let reason = format!("a sum such as {name} can be truncated only from below");
            return Err(ErrorKind::Options.because(reason));
        }
        let Some((name, bound)) = options
            .truncated_below
            .iter()
            .find(|(name, _)| is_sum(name))
        else {
            return Ok(Self::default());
        };
        if options.truncated_below.len() + options.truncated_above.len() > 1 {
            let reason = format!("truncation on the sum {name} goes with no other; keep one");
            return Err(ErrorKind::Options.because(reason));
        }

        let amounts: Vec<String> = recordings.iter().map(|own| own.name.clone()).collect();
        let mut parts = Vec::new();
        for part in parts_of(name, table, options) {
            let place = find_column(&amounts, part).map_err(|_| not_an_amount(part, &amounts))?;
            if parts.contains(&place) {
                let reason = format!("{part} is twice in the sum {name}; name it once");
                return Err(ErrorKind::Options.because(reason));
            }
            parts.push(place);
        }
        parts.sort_unstable();
        if let Bound::Column(column) = bound
            && find_column(&amounts, column).is_ok_and(|place| parts.contains(&place))
        {
            let reason = format!(
                "{column} is part of {name}, so it cannot be its bound; give a number or another column"
            );
            return Err(ErrorKind::Options.because(reason));
        }
        let bound = Some(resolved(table, bound)?);
        Ok(Self { parts, bound })
    }

    /// The floor of one row, which is zero if it has none.
    #[inline]
    pub fn read(&self, table: &RawTable, row: usize) -> Result<f64, Message> {
        Ok(bound_in(table, row, self.bound)?.unwrap_or(0.0))
    }
}

/// The amounts that `name` adds up; just itself if it is one amount.
pub fn parts_of<'a>(name: &'a str, table: &RawTable, options: &ReadOptions) -> Vec<&'a str> {
    let is_amount = |name: &str| table.find(name).is_ok() || options.is_interval(name);
    let mut parts = Vec::new();
    let mut rest = name;
    // An amount's own name may hold a plus sign, so the longest that exists is taken.
    while !is_amount(rest) {
        let mut signs = rest.match_indices('+').map(|(place, _)| place);
        let longest = signs.clone().rfind(|&place| is_amount(&rest[..place]));
        let Some(end) = longest.or(signs.next()) else {
            break;
        };
        parts.push(&rest[..end]);
        rest = &rest[end + 1..];
    }
    parts.push(rest);
    // A stray plus sign makes no sum, and the whole is then reported as an unknown name.
    if parts.contains(&"") {
        return vec![name];
    }
    parts
}

/// A warning if the totals stop sharply at a round number, and the columns do not.
pub fn undeclared_floor(claims: &Observations) -> Option<Message> {
    if claims.width() == 1 {
        return None;
    }
    let (totals, least_amounts) = smallest(claims);
    let (least, middle, top) = (*totals.first()?, *totals.get(RUN)?, *totals.get(2 * RUN)?);
    let first_span = middle - least;
    let thinning = first_span / (top - middle).max(f64::MIN_POSITIVE);
    let is_sharp = thinning <= MOST_THINNING && thinning * first_span < MOST_THINNING_RISE * least;

    let reach = MOST_GAPS_TO_EDGE * first_span / RUN as f64;
    let edge = round_number_between(least - reach, least * (1.0 + ROUNDING))?;
    if !is_sharp || least_amounts.iter().sum::<f64>() >= MOST_OF_COLUMNS * edge {
        return None;
    }

    let parts = least_sum(claims, edge);
    let names: Vec<&str> = parts
        .iter()
        .map(|&part| claims.columns()[part].as_str())
        .collect();
    let sum = names.join("+");
    let subject = match parts.len() == claims.width() {
        true => "the totals".into(),
        false => format!("the sums {sum}"),
    };
    Some(message![
        format!(
            "{subject} stop sharply at {}, though no column does; ",
            in_full(edge)
        ),
        "if smaller claims were never listed, add ",
        Setting::TruncatedBelow.number_for(sum, edge),
    ])
}

/// The columns that are left when each is dropped without which every row still reaches `edge`.
fn least_sum(claims: &Observations, edge: f64) -> Vec<usize> {
    let reaches_edge = |parts: &[usize]| {
        let most = |row: usize| {
            parts
                .iter()
                .map(|&part| claims.bounds(row, part).1)
                .sum::<f64>()
        };
        (0..claims.rows()).all(|row| most(row) * (1.0 + ROUNDING) >= edge)
    };
    let mut parts: Vec<usize> = (0..claims.width()).collect();
    for column in 0..claims.width() {
        let others: Vec<usize> = parts
            .iter()
            .copied()
            .filter(|&part| part != column)
            .collect();
        if others.len() > 1 && reaches_edge(&others) {
            parts = others;
        }
    }
    parts
}

/// Among the rows that are exact: two runs of the smallest totals, rising, and each column's
/// smallest amount.
fn smallest(claims: &Observations) -> (Vec<f64>, Vec<f64>) {
    let mut totals: Vec<f64> = Vec::new();
    let mut least_amounts = vec![f64::INFINITY; claims.width()];
    for row in 0..claims.rows() {
        let mut total = 0.0;
        for (column, least) in least_amounts.iter_mut().enumerate() {
            let amount = match claims.cell(row, column) {
                Cell::Exact(amount) => amount,
                _ => f64::INFINITY,
            };
            if amount < *least {
                *least = amount;
            }
            total += amount;
        }
        if total < *totals.get(2 * RUN).unwrap_or(&f64::INFINITY) {
            totals.insert(totals.partition_point(|&other| other < total), total);
            totals.truncate(2 * RUN + 1);
        }
    }
    (totals, least_amounts)
}

/// The roundest number from `low` to `high`, and the largest of those.
fn round_number_between(low: f64, high: f64) -> Option<f64> {
    let leading_place = high.log10().floor();
    let rounded_down = |digits: i32| {
        let exponent = leading_place + f64::from(1 - digits);
        let units = (high / 10_f64.powf(exponent)).floor();
        // Parsing gives the same number as typing it would.
        format!("{units}e{exponent}").parse::<f64>().ok()
    };
    (1..=ROUND_DIGITS)
        .filter_map(rounded_down)
        .find(|&round| round >= low)
}

#[cfg(test)]
mod tests {
    use super::*;
    use erlang_core::{Component, Mixture};

    /// The warning on those of 3,000 simulated pairs that are `listed`.
    fn warning(seed: u64, listed: fn(f64, f64) -> bool) -> Option<String> {
        let names = vec!["A".to_string(), "B".to_string()];
        let component = Component::new(1.0, vec![2, 3], vec![500.0, 200.0]);
        let mixture = Mixture::new(names.clone(), vec![component]).unwrap();
        let mut claims = Observations::new(names).unwrap();
        for pair in mixture.sample(3000, seed).rows() {
            if listed(pair[0], pair[1]) {
                let cells = [Cell::Exact(pair[0]), Cell::Exact(pair[1])];
                claims.push(1, &cells, &[], 1.0).unwrap();
            }
        }
        undeclared_floor(&claims).map(|message| message.to_string())
    }

    #[test]
    fn only_an_edge_in_the_totals_alone_is_pointed_out() {
        let files_warned = |listed| (0..50).filter_map(|seed| warning(seed, listed)).count();
        assert!(files_warned(|a, b| a + b > 1500.0) >= 48);
        assert_eq!(files_warned(|_, _| true), 0);
        assert_eq!(files_warned(|a, _| a > 1500.0), 0);

        let text = warning(1, |a, b| a + b > 1500.0).unwrap();
        assert!(text.ends_with("--truncated-below A+B=1500"), "{text}");
    }

    #[test]
    fn a_column_that_the_edge_does_not_need_is_left_out_of_the_sum() {
        let names = ["A", "B", "C"].map(String::from).to_vec();
        let component = Component::new(1.0, vec![2, 1, 3], vec![500.0, 900.0, 200.0])
            .with_nil(vec![0.0, 0.7, 0.0]);
        let mixture = Mixture::new(names.clone(), vec![component]).unwrap();
        let mut claims = Observations::new(names).unwrap();
        for row in mixture.sample(3000, 1).rows() {
            if row[0] + row[2] > 1500.0 {
                let cells: Vec<Cell> = row.iter().copied().map(Cell::Exact).collect();
                claims.push(1, &cells, &[], 1.0).unwrap();
            }
        }
        let text = undeclared_floor(&claims).unwrap().to_string();
        assert!(text.ends_with("--truncated-below A+C=1500"), "{text}");
    }
}
