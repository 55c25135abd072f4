//! The table of claims, stored so that plain amounts cost one number each.

use super::bulk;
use super::cell::{Cell, Window};
use super::covariate::Covariate;
use super::floor::{Floor, Floors, falls_short};
use super::nils::NilListing;
use crate::checks::{check_columns, check_weight};
use crate::error::Error;
use ndarray::ArrayView2;

/// Rows of claims. Storage for censoring, truncation and counts is taken only once a row needs it.
#[derive(Debug, Clone, Default)]
pub struct Observations {
    columns: Vec<String>,
    /// The amount or its lower bound, row by row; NaN where missing.
    lows: Vec<f64>,
    /// The upper bounds; empty while no amount is censored.
    highs: Vec<f64>,
    /// One row of windows while all rows share it, and otherwise one for each row.
    windows: Vec<Window>,
    floors: Floors,
    /// Empty while every row is one claim.
    weights: Vec<f64>,
    source_rows: Vec<u32>,
    nil_listings: Vec<NilListing>,
    covariates: Vec<Covariate>,
}

/// One column's window in a row whose list of windows is empty if nothing truncates it.
fn window_of(windows: &[Window], column: usize) -> Window {
    windows.get(column).copied().unwrap_or(Window::OPEN)
}

impl Observations {
    /// No rows yet.
    pub fn new(columns: Vec<String>) -> Result<Self, Error> {
        check_columns(&columns)?;
        Ok(Self {
            windows: vec![Window::OPEN; columns.len()],
            nil_listings: vec![NilListing::EMPTY; columns.len()],
            columns,
            ..Self::default()
        })
    }

    /// No rows yet, of claims that were recorded only if the sum of the `summed` columns reached a
    /// floor.
    #[doc(hidden)]
    pub fn with_floors(columns: Vec<String>, summed: Vec<usize>) -> Result<Self, Error> {
        Ok(Self {
            floors: Floors::on(summed),
            ..Self::new(columns)?
        })
    }

    /// Exact amounts, one row for each claim; NaN marks a missing one.
    pub fn from_amounts(columns: Vec<String>, amounts: ArrayView2<f64>) -> Result<Self, Error> {
        let cell = |&amount: &f64| {
            if amount.is_nan() {
                Cell::Missing
            } else {
                Cell::Exact(amount)
            }
        };

        let mut claims = Self::new(columns)?;
        let mut cells = Vec::new();
        for (index, row) in amounts.rows().into_iter().enumerate() {
            cells.clear();
            cells.extend(row.iter().map(cell));
            claims.push(index + 1, &cells, &[], 1.0)?;
        }
        Ok(claims)
    }

    /// Adds a row that stands for `weight` claims. `windows` is empty if nothing truncates it, and
    /// `source_row` is the number by which messages name it.
    pub fn push(
        &mut self,
        source_row: usize,
        cells: &[Cell],
        windows: &[Window],
        weight: f64,
    ) -> Result<(), Error> {
        self.push_with_floor(source_row, cells, (windows, 0.0), weight)
    }

    /// As [`push`](Self::push), for claims [with floors](Self::with_floors).
    #[doc(hidden)]
    pub fn push_with_floor(
        &mut self,
        source_row: usize,
        cells: &[Cell],
        (windows, floor): (&[Window], f64),
        weight: f64,
    ) -> Result<(), Error> {
        // Every check comes first, so that a refused row leaves nothing behind.
        self.check_row(source_row, cells, windows, weight)?;
        self.floors
            .check((source_row, &self.columns), (cells, windows), floor)?;

        self.floors.push(floor, self.rows());
        self.push_cells(cells, windows);
        self.push_windows(windows);
        self.push_weight(weight);
        if weight > 0.0 {
            for (listing, &cell) in self.nil_listings.iter_mut().zip(cells) {
                listing.add(cell);
            }
        }

        // This comes last because it is what counts the rows.
        let source_row = source_row.try_into().unwrap_or(u32::MAX);
        self.source_rows.push(source_row);
        Ok(())
    }

    /// Adds rows of one claim each, with exact amounts that nothing truncates, and gives their
    /// number. It stops at the first row that is not such, which is for [`push`](Self::push).
    ///
    /// `columns` has the amounts of each column, and may end before `source_rows` does.
    #[doc(hidden)]
    pub fn extend_exact(&mut self, columns: &[&[f64]], source_rows: &[u32]) -> usize {
        let is_plain = self.highs.is_empty()
            && self.weights.is_empty()
            && self.floors.columns.is_empty()
            && self.covariates.is_empty()
            && !self.has_row_windows()
            && self.windows.iter().all(|&window| window == Window::OPEN);
        if !is_plain || columns.len() != self.width() {
            return 0;
        }
        let rows = bulk::count_ordinary_rows(columns, source_rows.len());
        if rows == 0 {
            return 0;
        }

        bulk::append(columns, rows, &mut self.lows, &mut self.nil_listings);
        self.floors.push(0.0, self.rows());
        self.source_rows.extend(&source_rows[..rows]);
        rows
    }

    fn check_row(
        &self,
        row: usize,
        cells: &[Cell],
        windows: &[Window],
        weight: f64,
    ) -> Result<(), Error> {
        if !self.covariates.is_empty() {
            let why = "a row cannot be added to claims that have rating factors";
            return Err(Error::Columns(why.into()));
        }
        let width = self.width();
        Error::require_length(format_args!("row {row}"), cells.len(), width)?;
        if !windows.is_empty() {
            let place = format_args!("the windows of row {row}");
            Error::require_length(place, windows.len(), width)?;
        }
        check_weight(format_args!("the weight of row {row}"), weight)?;

        for (column, cell) in cells.iter().enumerate() {
            if let Err(problem) = cell.check(window_of(windows, column)) {
                return Err(Error::Claim {
                    row,
                    column: self.columns[column].clone(),
                    problem,
                });
            }
        }
        Ok(())
    }

    fn push_cells(&mut self, cells: &[Cell], windows: &[Window]) {
        for (column, cell) in cells.iter().enumerate() {
            let (low, high) = cell.bounds_within(window_of(windows, column));
            if low < high || !self.highs.is_empty() {
                // At the first censored amount, each earlier one becomes its own upper bound.
                self.highs.extend_from_slice(&self.lows[self.highs.len()..]);
                self.highs.push(high);
            }
            self.lows.push(low);
        }
    }

    fn push_windows(&mut self, windows: &[Window]) {
        let row = (0..self.width()).map(|column| window_of(windows, column));
        if self.rows() == 0 {
            self.windows = row.collect();
        } else if self.has_row_windows() {
            self.windows.extend(row);
        } else if !row.clone().eq(self.windows.iter().copied()) {
            self.windows = self.windows.repeat(self.rows());
            self.windows.extend(row);
        }
    }

    fn push_weight(&mut self, weight: f64) {
        if weight != 1.0 || !self.weights.is_empty() {
            self.weights.resize(self.rows(), 1.0);
            self.weights.push(weight);
        }
    }

    /// The columns' names.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.source_rows.len()
    }

    /// The number of claims: the sum of the rows' weights.
    pub fn count(&self) -> f64 {
        if self.weights.is_empty() {
            self.rows() as f64
        } else {
            self.weights.iter().sum()
        }
    }

    /// One cell, narrowed to its window. Like a slice, this panics if an index is out of range.
    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> Cell {
        let place = row * self.width() + column;
        match (self.lows[place], self.highs.get(place)) {
            (low, _) if low.is_nan() => Cell::Missing,
            (low, Some(&high)) if low < high => Cell::Between(low, high),
            (low, _) => Cell::Exact(low),
        }
    }

    /// Whether a column lists its nil claims apart from its bands from zero, which then hold none.
    /// It does if it has both, and no positive amount that is exact lies within all those bands.
    pub fn lists_nils(&self, column: usize) -> bool {
        self.nil_listings[column].is_apart()
    }

    /// The bounds on one amount: equal if it is exact, and its window if it is missing. A band from
    /// zero starts just above it if the column [lists nils](Self::lists_nils).
    #[inline]
    pub fn bounds(&self, row: usize, column: usize) -> (f64, f64) {
        let mut cell = self.cell(row, column);
        if matches!(cell, Cell::Between(..)) && self.lists_nils(column) {
            cell = cell.apart_from_nil();
        }
        match cell {
            Cell::Exact(amount) => (amount, amount),
            Cell::Between(low, high) => (low, high),
            Cell::Missing => {
                let window = self.windows(row)[column];
                (window.low, window.high)
            }
        }
    }

    /// The [`bounds`](Self::bounds) of each amount of one row.
    #[doc(hidden)]
    pub fn bounds_of_row(&self, row: usize) -> Vec<(f64, f64)> {
        let columns = 0..self.width();
        columns.map(|column| self.bounds(row, column)).collect()
    }

    /// The truncation window of each column in one row.
    #[inline]
    pub fn windows(&self, row: usize) -> &[Window] {
        let start = if self.has_row_windows() {
            row * self.width()
        } else {
            0
        };
        &self.windows[start..start + self.width()]
    }

    /// Whether the windows differ between rows.
    pub fn has_row_windows(&self) -> bool {
        self.windows.len() > self.width()
    }

    /// For each column, the smallest window that holds every row's.
    pub fn outer_windows(&self) -> Vec<Window> {
        let outer = |column: usize| {
            let down_the_column = self.windows[column..].iter().step_by(self.width());
            down_the_column.fold(self.windows[column], Window::enclosing)
        };
        (0..self.width()).map(outer).collect()
    }

    /// The columns whose sum is truncated; empty if there are none.
    #[doc(hidden)]
    pub fn summed_columns(&self) -> &[usize] {
        &self.floors.columns
    }

    /// The least sum with which one row would have been recorded; zero if any would do.
    #[doc(hidden)]
    pub fn floor(&self, row: usize) -> f64 {
        self.floors.bound(row)
    }

    /// Whether the floors differ between rows.
    #[doc(hidden)]
    pub fn has_row_floors(&self) -> bool {
        self.floors.vary()
    }

    /// The lowest of the rows' floors, unless that hides nothing.
    #[doc(hidden)]
    pub fn outer_floor(&self) -> Option<Floor> {
        let bound = self.floors.least();
        let columns = self.floors.columns.clone();
        (bound > 0.0).then_some(Floor { columns, bound })
    }

    /// Whether any row was truncated on a sum.
    #[doc(hidden)]
    pub fn has_floor(&self) -> bool {
        self.has_row_floors() || self.floor(0) > 0.0
    }

    /// The [`bounds`](Self::bounds) of one amount, given also that its row reached its floor.
    #[doc(hidden)]
    #[inline]
    pub fn implied_bounds(&self, row: usize, column: usize) -> (f64, f64) {
        let (low, high) = self.bounds(row, column);
        if low == high || !self.floors.columns.contains(&column) {
            return (low, high);
        }
        let parts = self.floors.columns.iter();
        let least: f64 = parts.map(|&part| self.bounds(row, part).0).sum();
        match falls_short(least, self.floor(row)) {
            // The row was accepted, so this is its only inexact part.
            true => (low + (self.floor(row) - least), high),
            false => (low, high),
        }
    }

    /// How many claims one row stands for.
    #[inline]
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.get(row).copied().unwrap_or(1.0)
    }

    /// The number of one row in the file it came from.
    pub fn source_row(&self, row: usize) -> usize {
        self.source_rows[row] as usize
    }

    /// The rating factors of the rows; empty if they have none.
    #[doc(hidden)]
    pub fn covariates(&self) -> &[Covariate] {
        &self.covariates
    }

    /// The same rows with these rating factors, in place of any that they had.
    #[doc(hidden)]
    pub fn with_covariates(self, covariates: Vec<Covariate>) -> Result<Self, Error> {
        if let Some(odd) = covariates.iter().find(|own| own.rows() != self.rows()) {
            let why = format!(
                "the rating factor {} needs one value for each row",
                odd.name
            );
            return Err(Error::Columns(why));
        }
        Ok(Self { covariates, ..self })
    }

    /// The given rows, each with a new weight.
    pub fn reweighted(&self, rows: impl IntoIterator<Item = (usize, f64)>) -> Result<Self, Error> {
        let mut chosen = Self::with_floors(self.columns.clone(), self.floors.columns.clone())?;
        // A band means the same in a part of the claims that happens to have no nil.
        chosen.nil_listings.clone_from(&self.nil_listings);
        let mut kept_rows = Vec::new();
        for (row, weight) in rows {
            if weight == 0.0 {
                continue;
            }
            kept_rows.push(row);
            let cells: Vec<Cell> = (0..self.width())
                .map(|column| self.cell(row, column))
                .collect();
            let truncation = (self.windows(row), self.floor(row));
            chosen.push_with_floor(self.source_row(row), &cells, truncation, weight)?;
        }
        let covariates = self.covariates.iter().map(|own| own.in_rows(&kept_rows));
        chosen.with_covariates(covariates.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::columns;

    const LAYER: Window = Window {
        low: 2.0,
        high: 9.0,
    };

    /// Two plain rows, and then one that is censored, truncated and weighted.
    fn late_complications() -> Observations {
        let plain = ndarray::array![[1.0, f64::NAN], [0.0, 4.0]];
        let mut claims = Observations::from_amounts(columns(2), plain.view()).unwrap();
        let cells = [Cell::Between(5.0, f64::INFINITY), Cell::Missing];
        claims.push(7, &cells, &[LAYER; 2], 2.5).unwrap();
        claims
    }

    #[test]
    fn earlier_rows_are_unchanged_when_a_later_one_needs_more_storage() {
        let claims = late_complications();
        assert_eq!(claims.cell(0, 1), Cell::Missing);
        assert_eq!(claims.cell(1, 1), Cell::Exact(4.0));
        assert_eq!(claims.windows(1), [Window::OPEN; 2]);
        assert_eq!(claims.weight(1), 1.0);
        assert_eq!(claims.count(), 4.5);
    }

    #[test]
    fn what_is_known_of_an_amount_is_narrowed_to_its_window() {
        let claims = late_complications();
        assert_eq!(claims.cell(2, 0), Cell::Between(5.0, 9.0));
        assert_eq!(claims.bounds(2, 1), (2.0, 9.0));
        assert_eq!(claims.outer_windows(), [Window::OPEN; 2]);
    }

    #[test]
    fn a_refused_row_leaves_nothing_behind() {
        let mut claims = late_complications();
        let refused = claims.push(8, &[Cell::Exact(1.0), Cell::Exact(-1.0)], &[], 1.0);
        assert!(matches!(refused, Err(Error::Claim { row: 8, .. })));

        claims.push(9, &[Cell::Exact(3.0); 2], &[], 1.0).unwrap();
        assert_eq!(claims.rows(), 4);
        assert_eq!(claims.cell(3, 0), Cell::Exact(3.0));
    }

    #[test]
    fn reweighting_drops_rows_of_no_weight_and_keeps_source_numbers() {
        let chosen = late_complications()
            .reweighted([(0, 0.0), (2, 3.0)])
            .unwrap();
        assert_eq!(chosen.rows(), 1);
        assert_eq!(chosen.source_row(0), 7);
        assert_eq!(chosen.outer_windows(), [LAYER; 2]);
    }
}
