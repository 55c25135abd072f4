//! One cell of a claim, in the form that the E-step reads.

/// An interval from zero is represented by about half of its upper bound: this is near ln 2.
const LN_HALVING: f64 = 0.7;

/// No real band spans this much in the logs, so one that does starts just above nil.
const LN_SPAN_FROM_NIL: f64 = 50.0;

/// One cell, in its column's unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Datum {
    /// A positive amount. For a heap or a bin these are the means of ln x and of x.
    Exact { ln: f64, amount: f64 },
    /// An amount of zero.
    Nil,
    /// A cell that says nothing.
    Missing,
    /// The logs of the bounds. An interval from zero includes a nil amount.
    Interval { low: f64, high: f64 },
}

/// A [`Datum`] without its numbers. The kinds of a row's cells are its pattern.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Exact,
    Nil,
    Missing,
    Interval,
}

/// A claim, or several that are alike.
#[derive(Debug, Clone, PartialEq)]
pub struct Row {
    /// The number of claims that the row stands for.
    pub weight: f64,
    pub cells: Vec<Datum>,
}

impl Datum {
    pub fn kind(self) -> Kind {
        match self {
            Self::Exact { .. } => Kind::Exact,
            Self::Nil => Kind::Nil,
            Self::Missing => Kind::Missing,
            Self::Interval { .. } => Kind::Interval,
        }
    }

    /// The cell's two numbers, or zeros if it has none.
    pub fn numbers(self) -> [f64; 2] {
        match self {
            Self::Exact { ln, amount } => [ln, amount],
            Self::Interval { low, high } => [low, high],
            Self::Nil | Self::Missing => [0.0; 2],
        }
    }

    /// The inverse of [`kind`](Self::kind) and [`numbers`](Self::numbers).
    pub fn from_numbers(kind: Kind, [first, second]: [f64; 2]) -> Self {
        match kind {
            Kind::Exact => Self::Exact {
                ln: first,
                amount: second,
            },
            Kind::Nil => Self::Nil,
            Kind::Missing => Self::Missing,
            Kind::Interval => Self::Interval {
                low: first,
                high: second,
            },
        }
    }

    /// The cell once its amount is divided by e^`ln_divisor`.
    pub fn divided(self, ln_divisor: f64) -> Self {
        match self {
            Self::Exact { ln, amount } => Self::Exact {
                ln: ln - ln_divisor,
                amount: amount * (-ln_divisor).exp(),
            },
            Self::Interval { low, high } => Self::Interval {
                low: low - ln_divisor,
                high: high - ln_divisor,
            },
            Self::Nil | Self::Missing => self,
        }
    }

    /// The cell with an interval replaced by one amount that stands for it.
    pub fn as_point(self) -> Self {
        let ln = match self {
            Self::Nil | Self::Missing => return self,
            Self::Exact { ln, .. } => ln,
            Self::Interval { low, high } => match (low.is_finite(), high.is_finite()) {
                (true, true) if high - low < LN_SPAN_FROM_NIL => 0.5 * (low + high),
                (true, false) => low,
                (_, true) => high - LN_HALVING,
                (false, false) => return Self::Missing,
            },
        };
        let amount = ln.exp();
        Self::Exact { ln, amount }
    }
}

impl Row {
    pub fn pattern(&self) -> impl Iterator<Item = Kind> {
        self.cells.iter().map(|cell| cell.kind())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_point_of_an_interval_lies_within_it() {
        let bounds = [(1.0, 3.0), (1.0, f64::INFINITY), (f64::NEG_INFINITY, 3.0)];
        for (low, high) in bounds {
            let point = Datum::Interval { low, high }.as_point();
            let [ln, amount] = point.numbers();
            assert_eq!(point.kind(), Kind::Exact);
            assert!(ln.is_finite() && (low..=high).contains(&ln));
            assert_eq!(amount, ln.exp());
        }
    }
}
