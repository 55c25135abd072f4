//! How to read a claims file.

use erlang_core::RatedCovariate;
use erlang_core::names::folded;
use std::str::FromStr;

/// A bound that is the same for all rows, or stands in a column.
#[derive(Debug, Clone, PartialEq)]
pub enum Bound {
    /// One number for all rows.
    Fixed(f64),
    /// The name of a column.
    Column(String),
}

impl From<&str> for Bound {
    fn from(text: &str) -> Self {
        match text.trim().parse::<f64>() {
            // "NaN" parses as a number, but can only be meant as a name.
            Ok(number) if !number.is_nan() => Self::Fixed(number),
            _ => Self::Column(text.into()),
        }
    }
}

/// The character that marks decimals.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl Decimal {
    /// The word that parses as this mark.
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }
}

impl FromStr for Decimal {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "." | "point" | "dot" => Ok(Self::Point),
            "," | "comma" => Ok(Self::Comma),
            _ => Err("the decimal mark is `point` or `comma`"),
        }
    }
}

/// What separates the fields of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delimiter {
    /// One ASCII character.
    Byte(u8),
    /// Any run of spaces.
    Spaces,
    /// Two or more spaces, so that a field may hold single ones.
    Aligned,
    /// Nothing: the file has one column.
    None,
}

impl Delimiter {
    /// The word or character that parses as this delimiter.
    pub(crate) fn word(self) -> String {
        match self {
            Self::Byte(b',') => "comma".into(),
            Self::Byte(b';') => "semicolon".into(),
            Self::Byte(b'\t') => "tab".into(),
            Self::Byte(b'|') => "pipe".into(),
            Self::Byte(byte) => char::from(byte).into(),
            Self::Spaces => "space".into(),
            Self::Aligned => "aligned".into(),
            Self::None => "none".into(),
        }
    }
}

impl FromStr for Delimiter {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const CHOICES: &str = "the delimiter is one character, or comma, semicolon, tab, pipe, \
                               space, aligned or none";
        match text.as_bytes() {
            b"comma" => Ok(Self::Byte(b',')),
            b"semicolon" => Ok(Self::Byte(b';')),
            b"tab" | br"\t" => Ok(Self::Byte(b'\t')),
            b"pipe" => Ok(Self::Byte(b'|')),
            b"space" | b"spaces" | b" " => Ok(Self::Spaces),
            b"aligned" => Ok(Self::Aligned),
            b"none" => Ok(Self::None),
            // Quotes and line ends have a job already.
            b"\"" | b"\n" | b"\r" => Err(CHOICES),
            &[byte] => Ok(Self::Byte(byte)),
            _ => Err(CHOICES),
        }
    }
}

/// The reading options. The default guesses the layout and takes every amount column.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The amounts to model; all amount columns if empty.
    pub columns: Vec<String>,
    /// (amount, flag): where the flag is set, the amount is at least the value shown.
    pub censored: Vec<(String, String)>,
    /// (amount, limit): values at or above the limit are censored there.
    pub limits: Vec<(String, Bound)>,
    /// (amount, low, high): the amount lies between two columns; a blank side is open.
    pub intervals: Vec<(String, String, String)>,
    /// (amount, bound): rows below the bound were never recorded. The amount may be a sum, as `A+B`.
    pub truncated_below: Vec<(String, Bound)>,
    /// (amount, bound): rows above the bound were never recorded.
    pub truncated_above: Vec<(String, Bound)>,
    /// The column that says how many claims each row stands for.
    pub weights: Option<String>,
    /// Whether an empty amount is zero rather than missing.
    pub blank_is_zero: bool,
    /// Whether to leave out the rows that cannot be modelled, rather than fail.
    pub drop_invalid: bool,
    /// The claim, line and amount columns of an extract with one row for each payment.
    pub long: Option<[String; 3]>,
    /// The column whose values divide the rows into segments.
    pub by: Option<String>,
    /// The worksheet of a workbook, by name or by number from one.
    pub sheet: Option<String>,
    /// The row that holds the names, counted from one; zero if there is none.
    pub header: Option<usize>,
    /// Overrides the guess of the delimiter.
    pub delimiter: Option<Delimiter>,
    /// Overrides the guess of the decimal mark.
    pub decimal: Option<Decimal>,
    /// Overrides the guess of the encoding, by a label such as `windows-1252`.
    pub encoding: Option<String>,
    /// (amount, minimum): a positive value at or below the minimum is only known to be no larger.
    pub minimums: Vec<(String, Bound)>,
    /// The columns whose signs are reversed, as those of a ledger must be.
    pub negate: Vec<String>,
    /// The rating factors: columns of numbers, dates or text that the amounts depend on.
    pub covariates: Vec<String>,
    /// The rating factors whose numbers are codes, so that each is a level.
    pub categorical: Vec<String>,
    /// (factor, value): in reading for a model, every row has this value of a rating factor.
    pub at: Vec<(String, String)>,
    /// Whether a level that a model never saw counts as average, rather than invalid.
    pub average_unseen: bool,
    /// The rating factors of the model that the rows are read for.
    pub(crate) fitted: Vec<RatedCovariate>,
}

impl ReadOptions {
    /// Every limit, minimum and truncation point, with the name of its amount.
    fn bounds(&self) -> impl Iterator<Item = &(String, Bound)> {
        let truncation = self.truncated_below.iter().chain(&self.truncated_above);
        self.limits.iter().chain(&self.minimums).chain(truncation)
    }

    /// The columns that describe amounts rather than hold them.
    pub(crate) fn auxiliary_columns(&self) -> Vec<&String> {
        let mut names = Vec::new();
        names.extend(self.censored.iter().map(|(_, flag)| flag));
        for (_, bound) in self.bounds() {
            if let Bound::Column(name) = bound {
                names.push(name);
            }
        }
        names.extend(self.intervals.iter().flat_map(|(_, low, high)| [low, high]));
        names.extend(&self.weights);
        names.extend(&self.by);
        names
    }

    /// Whether an interval goes by this name.
    pub(crate) fn is_interval(&self, name: &str) -> bool {
        let is_it = |(own, _, _): &(String, _, _)| folded(own) == folded(name);
        self.intervals.iter().any(is_it)
    }

    /// The amounts that some option describes.
    pub(crate) fn described_amounts(&self) -> Vec<&String> {
        let mut names = Vec::new();
        names.extend(self.intervals.iter().map(|(amount, _, _)| amount));
        names.extend(self.censored.iter().map(|(amount, _)| amount));
        names.extend(self.bounds().map(|(amount, _)| amount));
        names
    }

    /// The columns whose cells name a segment, a claim or a line, and so are kept as text.
    pub(crate) fn label_columns(&self) -> Vec<&String> {
        let mut names = Vec::from_iter(&self.by);
        if let Some([claim, line, _]) = &self.long {
            names.extend([claim, line]);
        }
        names
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_a_number_if_it_can_be() {
        assert_eq!(Bound::from(" 1e6 "), Bound::Fixed(1e6));
        assert_eq!(Bound::from("Cap"), Bound::Column("Cap".into()));
        assert_eq!(Bound::from("NaN"), Bound::Column("NaN".into()));
    }

    #[test]
    fn each_delimiter_parses_from_its_word() {
        let bytes = b",;\t|~".map(Delimiter::Byte);
        let others = [Delimiter::Spaces, Delimiter::Aligned, Delimiter::None];
        for delimiter in bytes.into_iter().chain(others) {
            assert_eq!(delimiter.word().parse(), Ok(delimiter));
        }
    }

    #[test]
    fn quotes_line_ends_and_long_marks_cannot_delimit() {
        for text in ["\"", "\n", "\r", "", "::", "§"] {
            assert!(text.parse::<Delimiter>().is_err(), "{text}");
        }
    }
}
