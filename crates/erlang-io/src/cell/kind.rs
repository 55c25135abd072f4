//! What a cell can hold.

/// What a cell holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CellKind {
    Blank,
    /// A number that reads the same under both conventions.
    Plain,
    /// A number only if the point marks decimals.
    Point,
    /// A number only if the comma marks decimals.
    Comma,
    /// Like `1.234`; its value is kept as 1234 until the convention is known.
    PointOrGroup,
    /// Like `1,234`.
    CommaOrGroup,
    /// Yes or no, as one or zero.
    Flag,
    Date,
    Text,
    /// A formula of a workbook that was saved without its result.
    Uncalculated,
    /// The row ended before this column.
    Absent,
}

impl CellKind {
    /// How many kinds there are.
    pub const COUNT: usize = Self::Absent as usize + 1;

    pub const NUMBERS: [Self; 5] = [
        Self::Plain,
        Self::Point,
        Self::Comma,
        Self::PointOrGroup,
        Self::CommaOrGroup,
    ];

    pub fn is_number(self) -> bool {
        Self::NUMBERS.contains(&self)
    }
}

/// A cell's kind and value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ParsedCell {
    pub kind: CellKind,
    /// NaN unless the cell is a number or a flag.
    pub value: f64,
    /// The sign or code that stood beside the number.
    pub currency: Option<&'static str>,
}

impl ParsedCell {
    pub fn new(kind: CellKind, value: f64) -> Self {
        Self {
            kind,
            value,
            currency: None,
        }
    }

    pub fn without_value(kind: CellKind) -> Self {
        Self::new(kind, f64::NAN)
    }

    /// A number that never was text, and so has no decimal mark. NaN is a blank.
    pub fn from_number(number: f64) -> Self {
        if number.is_nan() {
            Self::without_value(CellKind::Blank)
        } else {
            Self::new(CellKind::Plain, number)
        }
    }
}
