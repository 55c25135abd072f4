//! Reading a table that lies in many parts, such as a Spark frame, as if it were whole.
//!
//! 1. An excerpt, of each part's [`telling_rows`] and a sample, settles the amounts and the
//!    [`Conventions`].
//! 2. The parts' [`Outline`]s, end to end, show which rows are totals.
//! 3. Each part is read under those conventions, and [`judge_faults`] takes all their faults.

use super::invalid::InvalidRows;
use super::placeholders::is_placeholder;
use super::totals::{Entry, outline};
use super::{choice, signs, summed_columns, totals};
use crate::cell::CellKind;
use crate::error::Error;
use crate::formats::frame::{self, Values};
use crate::note::Note;
use crate::options::{Decimal, ReadOptions};
use crate::table::{Column, Need, RawTable, apply_mark};
use erlang_core::CovariateKind;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Rows kept at each end of a column: a few more than there can be totals of all the claims.
const ROWS_AT_EACH_END: usize = 4;
/// If more rows than this say "total" and none sums its neighbours, the word describes claims.
const MOST_LABELS_ON_TRUST: usize = 16;

/// How much of a table some rows are.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Extent {
    /// All of it.
    #[default]
    Whole,
    /// Enough to decide how all are read, but for which rows are totals.
    Excerpt {
        /// The number of each row in the whole table.
        row_numbers: Vec<u32>,
    },
    /// Rows that are read as an excerpt has decided.
    Part {
        /// What the excerpt decided.
        conventions: Conventions,
        /// The number of each row in the whole table; empty to count from one.
        row_numbers: Vec<u32>,
        /// Whether to look for signs that the options miss something.
        warns: bool,
    },
    /// Risks that are to be rated. None is a total, and their amounts need not be there.
    Risks {
        /// What other rows of the same table decided, if it has any.
        #[serde(default)]
        conventions: Conventions,
    },
}

impl Extent {
    /// Gives some rows their numbers in the whole table, and what was decided for it.
    pub(super) fn prepare(&self, table: &mut RawTable) -> Result<(), Error> {
        if let Self::Excerpt { row_numbers } | Self::Part { row_numbers, .. } = self
            && row_numbers.len() == table.rows()
        {
            table.row_numbers.clone_from(row_numbers);
        }
        let (Self::Part { conventions, .. } | Self::Risks { conventions }) = self else {
            return Ok(());
        };
        for (name, convention) in &conventions.0 {
            let j = table.find(name)?;
            let mark = match convention.has_decimal_commas {
                true => Decimal::Comma,
                false => Decimal::Point,
            };
            if let Some(cells) = &mut table.columns[j].covariate {
                cells.kind = convention.covariate_kind;
                cells.is_day_first = convention.is_day_first;
            }
            if convention.covariate_kind != Some(CovariateKind::Level) {
                apply_mark(mark, &mut table.columns[j]);
            }
            table.columns[j]
                .placeholders
                .clone_from(&convention.placeholders);
        }
        Ok(())
    }
}

/// How the numbers of each column in use are to be read.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Conventions(BTreeMap<String, Convention>);

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Convention {
    has_decimal_commas: bool,
    placeholders: Vec<f64>,
    covariate_kind: Option<CovariateKind>,
    is_day_first: Option<bool>,
}

impl Conventions {
    pub(super) fn of(table: &RawTable) -> Self {
        let convention = |(name, column): (&String, &Column)| {
            let covariate = column.covariate.as_ref();
            let convention = Convention {
                covariate_kind: covariate.and_then(|cells| cells.kind),
                is_day_first: covariate.and_then(|cells| cells.is_day_first),
                has_decimal_commas: column.mark == Some(Decimal::Comma),
                placeholders: column.placeholders.clone(),
            };
            let is_decided =
                column.mark.is_some() || covariate.is_some() || !column.placeholders.is_empty();
            is_decided.then(|| (name.clone(), convention))
        };
        let columns = table.names.iter().zip(&table.columns);
        Self(columns.filter_map(convention).collect())
    }
}

/// The rows that a sample might miss though they decide how a column is read, rising.
pub fn telling_rows(columns: Vec<(String, Values)>) -> Result<Vec<usize>, Error> {
    let table = frame::read(columns, &ReadOptions::default()).map_err(Error::in_frame)?;
    let mut rows = Vec::new();
    for column in &table.columns {
        rows.extend(column.example_rows());
        // Until the decimal mark is known, only cells of one kind can be compared.
        for kind in CellKind::NUMBERS
            .into_iter()
            .filter(|&kind| column.count(kind) > 0)
        {
            let of_kind = (0..table.rows()).filter(|&row| column.kind(row) == kind);
            let (marks, amounts) = of_kind.partition(|&row| is_placeholder(column.value(row)));
            rows.extend(ends(column, marks));
            rows.extend(ends(column, amounts));
        }
    }
    rows.sort_unstable();
    rows.dedup();
    Ok(rows)
}

/// One of `rows` for each of their few smallest and largest values.
fn ends(column: &Column, mut rows: Vec<usize>) -> Vec<usize> {
    rows.sort_by(|&a, &b| column.value(a).total_cmp(&column.value(b)));
    rows.dedup_by_key(|row| column.value(*row));
    if rows.len() > 2 * ROWS_AT_EACH_END {
        rows.drain(ROWS_AT_EACH_END..rows.len() - ROWS_AT_EACH_END);
    }
    rows
}

/// Some rows in brief, from which the totals among all the rows can be found.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Outline(Vec<Entry>);

impl Outline {
    /// The outline of a frame that is part of a larger one.
    pub fn of(
        columns: Vec<(String, Values)>,
        options: &ReadOptions,
        extent: &Extent,
    ) -> Result<Self, Error> {
        frame::read(columns, options)
            .and_then(|table| Self::of_table(table, options, extent))
            .map_err(Error::in_frame)
    }

    fn of_table(
        mut table: RawTable,
        options: &ReadOptions,
        extent: &Extent,
    ) -> Result<Self, Error> {
        signs::negate(&mut table, options)?;
        extent.prepare(&mut table)?;
        let selection = choice::select(&mut table, options)?;
        let weights = table.find_optional(options.weights.as_deref())?;
        // A part cannot know whether another has a label, so counts are summed without one.
        let mut summed = summed_columns(&table, &selection, None);
        if summed.is_empty() {
            summed.extend(weights);
        }

        let labelled = &table.rows_labelled_total;
        let entries = outline(&table, &summed, labelled);
        if labelled.len() <= MOST_LABELS_ON_TRUST
            || !totals::labelled_subtotals(&entries).is_empty()
        {
            return Ok(Self(entries));
        }
        // Otherwise a book with many total losses would be sent whole.
        let mut entries = outline(&table, &summed, &[]);
        entries[0].has_labelled_claims = true;
        Ok(Self(entries))
    }

    /// The first row of each entry, counted from zero in its own part.
    pub fn rows(&self) -> Vec<usize> {
        self.0.iter().map(|entry| entry.row).collect()
    }

    /// The places of the totals among the entries of all `parts`, in their order.
    pub fn totals(parts: Vec<Self>) -> Vec<usize> {
        let entries: Vec<Entry> = parts.into_iter().flat_map(|part| part.0).collect();
        totals::find(&entries)
    }

    /// Says that the rows with these numbers are left out.
    pub fn note(row_numbers: Vec<usize>) -> Option<Note> {
        totals::note(row_numbers)
    }
}

/// The note on `count` invalid rows, of which these are the `first`, or the error unless they
/// `may_drop`.
pub fn judge_faults(
    count: usize,
    first: Vec<String>,
    may_drop: bool,
) -> Result<Option<Note>, Error> {
    let mut invalid = InvalidRows::default();
    invalid.add_unshown(count.saturating_sub(first.len()));
    for fault in first {
        invalid.add(fault.into());
    }
    invalid.check(may_drop).map_err(Error::in_frame)?;
    Ok(invalid.note())
}

/// The place of the column that is `wanted`, whatever its case and spacing.
pub fn find_column(names: &[String], wanted: &str) -> Result<usize, Error> {
    RawTable::with_names(names)
        .find(wanted)
        .map_err(Error::in_frame)
}

/// The places of the columns that `options` read, or may give a hint about.
pub fn columns_in_use(names: &[String], options: &ReadOptions) -> Result<Vec<usize>, Error> {
    let table = RawTable::with_names(names);
    let needs = Need::of_each_column(&table, options).map_err(Error::in_frame)?;
    // Without its earlier namesake, a column would no longer be called by its second name.
    let is_repeated = |j: usize| {
        table
            .repeated_names
            .iter()
            .any(|repeat| repeat.name == names[j])
    };
    Ok((0..names.len())
        .filter(|&j| needs[j] != Need::Nothing || is_repeated(j))
        .collect())
}
