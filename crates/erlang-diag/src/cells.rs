//! What a cell of the claims says about its amount.

use erlang_core::{Cell, Observations, Window};

/// The range in which an amount is known to lie. The ends of an exact amount coincide.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub low: f64,
    pub high: f64,
}

impl Bounds {
    /// What is known of any amount.
    pub const ANY: Self = Self::new(0.0, f64::INFINITY);

    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub fn exactly(amount: f64) -> Self {
        Self::new(amount, amount)
    }

    /// A missing cell has the bounds of its truncation window.
    pub fn of_cell(claims: &Observations, row: usize, column: usize) -> Self {
        let (low, high) = claims.bounds(row, column);
        Self { low, high }
    }

    pub fn of_row(claims: &Observations, row: usize) -> Vec<Self> {
        let of_column = |column| Self::of_cell(claims, row, column);
        (0..claims.width()).map(of_column).collect()
    }

    pub fn is_exact(self) -> bool {
        self.low == self.high
    }

    /// How an amount with these bounds was recorded inside `window`.
    pub fn precision(self, window: Window) -> Precision {
        if self.is_exact() {
            Precision::Exact
        } else if self.high == window.high {
            Precision::Censored
        } else {
            Precision::Banded
        }
    }
}

impl From<Window> for Bounds {
    fn from(window: Window) -> Self {
        Self::new(window.low, window.high)
    }
}

impl From<Bounds> for (f64, f64) {
    fn from(bounds: Bounds) -> Self {
        (bounds.low, bounds.high)
    }
}

/// Ranges in one of which an amount lies. The chance of what was recorded is the sum of their
/// probabilities, each times its weight.
#[derive(Debug, Clone, PartialEq)]
pub struct Alternatives {
    /// The one to take if the rest of the row is not asked.
    pub fallback: Bounds,
    /// The weights sum to one. Empty if there is only the fallback.
    weighted: Vec<(f64, Bounds)>,
}

impl From<Bounds> for Alternatives {
    fn from(fallback: Bounds) -> Self {
        let weighted = Vec::new();
        Self { fallback, weighted }
    }
}

impl Alternatives {
    pub fn new(fallback: Bounds, mut weighted: Vec<(f64, Bounds)>) -> Self {
        let whole: f64 = weighted.iter().map(|(weight, _)| weight).sum();
        for (weight, _) in &mut weighted {
            *weight /= whole;
        }
        Self { fallback, weighted }
    }

    pub fn each(&self) -> impl Iterator<Item = (f64, Bounds)> {
        let alone = self.weighted.is_empty().then_some((1.0, self.fallback));
        self.weighted.iter().copied().chain(alone)
    }

    /// The least range that holds them all.
    pub fn hull(&self) -> Bounds {
        let widened = |hull: Bounds, (_, own): (f64, Bounds)| {
            Bounds::new(hull.low.min(own.low), hull.high.max(own.high))
        };
        self.each().fold(self.fallback, widened)
    }

    pub fn mean_width(&self) -> f64 {
        self.each()
            .map(|(weight, own)| weight * (own.high - own.low))
            .sum()
    }
}

/// How closely an amount was recorded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Exact,
    /// Known only to exceed its lower bound.
    Censored,
    /// Known only to lie between its bounds.
    Banded,
}

/// The rows that are not missing in `column`.
pub fn recorded_rows(claims: &Observations, column: usize) -> impl Iterator<Item = usize> {
    (0..claims.rows()).filter(move |&row| claims.cell(row, column) != Cell::Missing)
}

/// One number for a cell: its amount, the limit that censored it, or the middle of its band.
pub fn nominal_amount(cell: Cell) -> Option<f64> {
    match cell {
        Cell::Exact(amount) | Cell::Between(amount, f64::INFINITY) => Some(amount),
        Cell::Between(low, high) => Some(0.5 * (low + high)),
        Cell::Missing => None,
    }
}
