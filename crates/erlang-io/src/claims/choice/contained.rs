//! Columns that others contain, as incurred does paid. Their sum would count each claim twice.
//!
//! Fees can be under their loss in every row, so size alone shows nothing. The names must say so,
//! or the two must often be equal, which separate lines never are.

use super::profile::sampled_rows;
use crate::table::RawTable;
use crate::vocabulary::{Stage, Terms};

/// Fewer rows than this are in order, or equal, by chance too often.
const FEWEST_ROWS: usize = 10;
/// Recoveries and corrections put a part over its whole in a few rows.
const MOST_SHARE_OVER: f64 = 0.02;
/// And in more of them where the names leave no doubt.
const MOST_SHARE_OVER_IF_NAMED: f64 = 0.2;
/// Equality in this share of the rows is no chance.
const LEAST_SHARE_EQUAL: f64 = 0.1;
/// So many rows this close under the other column, and none over it, mean that it is a ceiling.
const FEWEST_ROWS_CLOSE: usize = 10;
const LEAST_SHARE_CLOSE: f64 = 0.05;
const CLOSE_RATIO: f64 = 0.9;
/// Ratios that differ by less than this share are one ratio and some rounding.
const RATIO_TOLERANCE: f64 = 1e-3;

/// How one column stands to another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Separate,
    Contained,
    /// It may be a part of the other, or the same claims again.
    Doubtful,
    /// It is a fixed multiple of the other, and the names do not say why.
    Proportional,
}

/// What is known of a column that may be a part or a whole.
pub struct Side {
    stage: Stage,
    /// Its values in a sample of the rows.
    values: Vec<f64>,
}

impl Side {
    pub fn of(table: &RawTable, j: usize) -> Self {
        let rows = sampled_rows(table.rows());
        Self {
            stage: Terms::of(&table.names[j]).stage(),
            values: rows.map(|row| table.columns[j].value(row)).collect(),
        }
    }

    /// Whether its name makes it a stage of a claim, such as what is paid, and not a line.
    pub fn is_partial_stage(&self) -> bool {
        self.stage.development == Some(0) || self.stage.retention == Some(0)
    }

    pub fn relation_to(&self, whole: &Self) -> Relation {
        let ratios = Ratios::of(self, whole);
        let order = NamedOrder::of(&self.stage, &whole.stage);
        let is_same_line = self.stage.is_of_same_line(&whole.stage);
        let share_over = ratios.share(|ratio| ratio > 1.0);
        let is_under = share_over <= MOST_SHARE_OVER;

        match order {
            _ if ratios.0.is_empty() => Relation::Separate,
            _ if self.is_converted(whole) => Relation::Doubtful,
            NamedOrder::Stated if is_same_line => match share_over <= MOST_SHARE_OVER_IF_NAMED {
                true => Relation::Contained,
                false => Relation::Doubtful,
            },
            NamedOrder::Implied if is_same_line && is_under => Relation::Contained,
            NamedOrder::Implied if is_same_line => Relation::Doubtful,
            _ if !is_under || ratios.0.len() < FEWEST_ROWS => Relation::Separate,
            _ if ratios.are_constant() => self.relation_in_proportion(whole),
            _ if ratios.share(|ratio| ratio == 1.0) >= LEAST_SHARE_EQUAL => Relation::Contained,
            NamedOrder::Stated | NamedOrder::Implied if whole.stage.line.is_empty() => {
                Relation::Doubtful
            }
            _ if ratios.crowd_under_one() => Relation::Doubtful,
            _ => Relation::Separate,
        }
    }

    /// Whether the names differ by their currencies alone, as "Loss EUR" and "Loss local" do.
    fn is_converted(&self, other: &Self) -> bool {
        let (own, other) = (&self.stage, &other.stage);
        own.currency != other.currency
            && own.is_of_same_line(other)
            && (own.development, own.retention) == (other.development, other.retention)
    }

    /// "Loss" and "Loss with tax" are one amount, but "A" and "B" may be lines that move as one.
    fn relation_in_proportion(&self, whole: &Self) -> Relation {
        match self.stage.is_general && whole.stage.is_general {
            true => Relation::Doubtful,
            false => Relation::Proportional,
        }
    }
}

/// Whether two names say that the first column is within the second.
#[derive(Clone, Copy)]
enum NamedOrder {
    /// Both do, as "Paid" and "Incurred".
    Stated,
    /// One does, as in "Paid" and "Loss", or "Loss" and "Gross loss".
    Implied,
    Unstated,
}

impl NamedOrder {
    fn of(part: &Stage, whole: &Stage) -> Self {
        let ranks = [
            (part.development, whole.development),
            (part.retention, whole.retention),
        ];
        let mut order = match whole.is_total && !part.is_total {
            true => Self::Implied,
            false => Self::Unstated,
        };
        for pair in ranks {
            order = match (pair, order) {
                ((Some(own), Some(other)), _) if own > other => return Self::Unstated,
                ((Some(own), Some(other)), _) if own < other => Self::Stated,
                ((Some(0), None) | (None, Some(1..)), Self::Unstated) => Self::Implied,
                _ => order,
            };
        }
        order
    }
}

/// One column over another, in the rows where both are known and either is positive.
struct Ratios(Vec<f64>);

impl Ratios {
    fn of(part: &Side, whole: &Side) -> Self {
        let pairs = part.values.iter().zip(&whole.values);
        let known = pairs.filter(|(part, whole)| !part.is_nan() && !whole.is_nan());
        let ratios = known.map(|(part, whole)| part.max(0.0) / whole.max(0.0));
        Self(ratios.filter(|ratio| !ratio.is_nan()).collect())
    }

    fn share(&self, holds: impl Fn(f64) -> bool) -> f64 {
        let count = self.0.iter().filter(|&&ratio| holds(ratio)).count();
        count as f64 / self.0.len().max(1) as f64
    }

    fn are_constant(&self) -> bool {
        let mut ratios = self.0.clone();
        let (_, &mut median, _) = ratios.select_nth_unstable_by(self.0.len() / 2, f64::total_cmp);
        let is_off = |ratio: f64| (ratio - median).abs() >= RATIO_TOLERANCE * median;
        self.share(is_off) <= MOST_SHARE_OVER
    }

    fn crowd_under_one(&self) -> bool {
        let close = self.share(|ratio| (CLOSE_RATIO..=1.0).contains(&ratio));
        close >= LEAST_SHARE_CLOSE
            && close * self.0.len() as f64 >= FEWEST_ROWS_CLOSE as f64
            && self.0.iter().all(|&ratio| ratio <= 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The relation of a column that is `share` of the other, a function of the row's number.
    fn relation(names: [&str; 2], share: impl Fn(f64) -> f64) -> Relation {
        let wholes = (1..=200).map(|row| f64::from(row * row));
        let parts = wholes.clone().map(|whole| whole * share(whole.sqrt()));
        let side = |name, values| Side {
            stage: Terms::of(name).stage(),
            values,
        };
        side(names[0], parts.collect()).relation_to(&side(names[1], wholes.collect()))
    }

    fn small(row: f64) -> f64 {
        row / 1000.0
    }

    #[test]
    fn a_smaller_column_is_contained_only_if_the_names_say_so() {
        for names in [
            ["Paid", "Incurred"],
            ["ALAE net", "ALAE"],
            ["Loss", "Ground-up loss"],
        ] {
            assert_eq!(relation(names, small), Relation::Contained, "{names:?}");
        }
        for names in [
            ["Fees", "Loss"],
            ["Paid", "Reserve"],
            ["Paid ALAE", "Incurred BI"],
        ] {
            assert_eq!(relation(names, small), Relation::Separate, "{names:?}");
        }
        assert_eq!(
            relation(["Paid ALAE", "Incurred"], small),
            Relation::Doubtful
        );
    }

    #[test]
    fn values_show_it_by_being_equal_and_raise_a_doubt_by_coming_close() {
        let settled = |row: f64| (row / 100.0).min(1.0);
        assert_eq!(relation(["A", "B"], settled), Relation::Contained);
        assert_eq!(relation(["A", "B"], |row| row / 201.0), Relation::Doubtful);
    }

    #[test]
    fn names_that_the_values_contradict_raise_a_doubt() {
        let often_over = |row: f64| row / 100.0;
        assert_eq!(
            relation(["Costs paid", "Damages"], often_over),
            Relation::Separate
        );
        assert_eq!(
            relation(["Paid", "Incurred"], often_over),
            Relation::Doubtful
        );
    }

    #[test]
    fn a_fixed_multiple_is_the_same_loss_only_if_it_is_named_so() {
        assert_eq!(
            relation(["Loss", "Loss taxed"], |_| 0.8),
            Relation::Doubtful
        );
        let rates = |row: f64| 0.5 + row % 2.0;
        assert_eq!(
            relation(["Amount local", "Loss EUR"], rates),
            Relation::Doubtful
        );
        assert_eq!(relation(["A", "B"], |_| 1.0), Relation::Proportional);
    }
}
