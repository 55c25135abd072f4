//! Claims as they were recorded: amounts, censoring, truncation and counts.

use crate::Error;
use ndarray::ArrayView2;

/// What is known about one amount.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell {
    /// The amount itself; zero is a nil claim.
    Exact(f64),
    /// The amount lies between the two bounds. The first may be zero and the second infinite.
    Between(f64, f64),
    /// Nothing is known.
    Missing,
}

/// The range outside which a claim would never have been recorded.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window {
    /// The deductible or threshold; zero if there is none.
    pub low: f64,
    /// The upper bound; infinite if there is none.
    pub high: f64,
}

impl Window {
    /// No truncation.
    pub const OPEN: Self = Self {
        low: 0.0,
        high: f64::INFINITY,
    };
}

/// Rows of claims. Storage for censoring, truncation and counts is taken only once a row needs it.
#[derive(Debug, Clone, Default)]
pub struct Observations {
    columns: Vec<String>,
    /// The amount or its lower bound, row by row; NaN where missing.
    lows: Vec<f64>,
    highs: Vec<f64>,
    /// One row of windows while all rows share it, and otherwise one for each row.
    windows: Vec<Window>,
    weights: Vec<f64>,
    source_rows: Vec<u32>,
}

impl Observations {
    /// No rows yet.
    pub fn new(columns: Vec<String>) -> Result<Self, Error> {
        crate::model::check_columns(&columns)?;
        Ok(Self {
            windows: vec![Window::OPEN; columns.len()],
            columns,
            ..Self::default()
        })
    }

    /// Exact amounts, one row for each claim; NaN marks a missing one.
    pub fn from_amounts(columns: Vec<String>, amounts: ArrayView2<f64>) -> Result<Self, Error> {
        let mut claims = Self::new(columns)?;
        let mut cells = Vec::new();
        for (index, row) in amounts.rows().into_iter().enumerate() {
            cells.clear();
            cells.extend(row.iter().map(|&x| {
                if x.is_nan() {
                    Cell::Missing
                } else {
                    Cell::Exact(x)
                }
            }));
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
        let (width, rows) = (self.width(), self.rows());
        Error::require_length(format_args!("row {source_row}"), cells.len(), width)?;
        if !windows.is_empty() {
            Error::require_length(
                format_args!("the windows of row {source_row}"),
                windows.len(),
                width,
            )?;
        }
        crate::model::check_weight(format_args!("the weight of row {source_row}"), weight)?;
        let window = |j: usize| windows.get(j).copied().unwrap_or(Window::OPEN);
        for (j, &cell) in cells.iter().enumerate() {
            let fault = |problem| Error::Claim {
                row: source_row,
                column: self.columns[j].clone(),
                problem,
            };
            contradiction(cell, window(j)).map_or(Ok(()), |problem| Err(fault(problem)))?;
        }
        for (j, &cell) in cells.iter().enumerate() {
            let (low, high) = match cell {
                Cell::Exact(x) => (x + 0.0, x + 0.0),
                Cell::Between(low, high) => {
                    (low.max(window(j).low) + 0.0, high.min(window(j).high))
                }
                Cell::Missing => (f64::NAN, f64::NAN),
            };
            if low < high || !self.highs.is_empty() {
                self.highs.extend_from_slice(&self.lows[self.highs.len()..]);
                self.highs.push(high);
            }
            self.lows.push(low);
        }
        if rows == 0 {
            self.windows = (0..width).map(window).collect();
        } else if self.windows.len() > width || (0..width).any(|j| window(j) != self.windows[j]) {
            if self.windows.len() == width {
                self.windows = self.windows.repeat(rows);
            }
            self.windows.extend((0..width).map(window));
        }
        if weight != 1.0 || !self.weights.is_empty() {
            self.weights.resize(rows, 1.0);
            self.weights.push(weight);
        }
        self.source_rows
            .push(source_row.try_into().unwrap_or(u32::MAX));
        Ok(())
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

    /// The bounds on one amount: equal if it is exact, and its window if it is missing.
    #[inline]
    pub fn bounds(&self, row: usize, column: usize) -> (f64, f64) {
        match self.cell(row, column) {
            Cell::Exact(x) => (x, x),
            Cell::Between(low, high) => (low, high),
            Cell::Missing => (
                self.windows(row)[column].low,
                self.windows(row)[column].high,
            ),
        }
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
        let widen = |a: Window, b: &Window| Window {
            low: a.low.min(b.low),
            high: a.high.max(b.high),
        };
        (0..self.width())
            .map(|j| {
                self.windows[j..]
                    .iter()
                    .step_by(self.width())
                    .fold(self.windows[j], widen)
            })
            .collect()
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

    /// The given rows, each with a new weight.
    pub fn reweighted(&self, rows: impl IntoIterator<Item = (usize, f64)>) -> Result<Self, Error> {
        let mut chosen = Self::new(self.columns.clone())?;
        for (row, weight) in rows.into_iter().filter(|entry| entry.1 != 0.0) {
            let cells: Vec<Cell> = (0..self.width()).map(|j| self.cell(row, j)).collect();
            chosen.push(self.source_row(row), &cells, self.windows(row), weight)?;
        }
        Ok(chosen)
    }
}

/// Why `cell` cannot have been recorded through `window`, with the remedy.
fn contradiction(cell: Cell, window: Window) -> Option<String> {
    let Window {
        low: floor,
        high: ceiling,
    } = window;
    if !(floor >= 0.0 && floor < ceiling) {
        return Some(format!(
            "the truncation window {floor} to {ceiling} is empty or negative; correct its bounds"
        ));
    }
    let (low, high) = match cell {
        Cell::Exact(x) => (x, x),
        Cell::Between(low, high) => (low, high),
        Cell::Missing => return None,
    };
    Some(if !low.is_finite() || high.is_nan() {
        format!("{low} is not a finite amount; correct it or leave the row out")
    } else if low.min(high) < 0.0 {
        format!(
            "{} is negative, and amounts must be zero or more; correct it or leave the row out",
            low.min(high)
        )
    } else if low > high {
        format!("the lower bound {low} is above the upper bound {high}; swap or correct them")
    } else if high < floor || (high == floor && low < high) {
        format!(
            "{high} is below its truncation point {floor}; amounts must be ground-up, so add the deductible back"
        )
    } else if low > ceiling || (low == ceiling && low < high) {
        format!("{low} is above its truncation point {ceiling}; correct one of them")
    } else if [low, high, floor, ceiling]
        .iter()
        .any(|&x| x != 0.0 && x.is_finite() && !(1e-100..=1e100).contains(&x))
    {
        format!(
            "{low:e} or one of its bounds is outside 1e-100 to 1e100; correct it or change the unit"
        )
    } else {
        return None;
    })
}
