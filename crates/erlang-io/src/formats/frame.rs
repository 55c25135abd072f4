//! The columns of a data frame, which have their names and need no layout found.

use crate::cell::{CellKind, ParsedCell, parse};
use crate::error::{Error, ErrorKind};
use crate::options::ReadOptions;
use crate::table::{Column, Labels, RawTable};
use erlang_core::names::folded;

/// One column of a data frame.
#[doc(hidden)]
pub enum Values {
    /// NaN is a blank.
    Numbers(Vec<f64>),
    Text(Vec<String>),
}

impl Values {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Text(cells) => cells.len(),
        }
    }

    #[inline]
    fn parsed(&self, row: usize) -> ParsedCell {
        match self {
            Self::Numbers(numbers) => ParsedCell::from_number(numbers[row]),
            Self::Text(cells) => parse(&cells[row]),
        }
    }

    fn text(&self, row: usize) -> String {
        match self {
            Self::Numbers(numbers) => numbers[row].to_string(),
            Self::Text(cells) => cells[row].trim().into(),
        }
    }

    fn to_column(&self) -> Column {
        let mut column = Column::default();
        for row in 0..self.len() {
            column.push(self.parsed(row), || self.text(row));
        }
        column
    }

    fn to_labels(&self) -> Labels {
        let mut labels = Labels::default();
        for row in 0..self.len() {
            // A frame has many ways to say that a label is missing, and they all mean the same.
            if self.parsed(row).kind == CellKind::Blank {
                labels.push("");
            } else {
                labels.push(&self.text(row));
            }
        }
        labels
    }
}

pub fn read(columns: Vec<(String, Values)>, options: &ReadOptions) -> Result<RawTable, Error> {
    let label_columns = options.label_columns().into_iter();
    let label_columns: Vec<String> = label_columns.map(|name| folded(name)).collect();
    let rows = columns.first().map_or(0, |(_, values)| values.len());

    let mut table = RawTable {
        row_numbers: (1..=rows as u32).collect(),
        ..RawTable::default()
    };
    for (name, values) in columns {
        if values.len() != rows {
            let reason = format!("column {name} differs in length from the others");
            return Err(ErrorKind::Format.because(reason));
        }
        let column = if label_columns.contains(&folded(&name)) {
            Column::of_labels(values.to_labels())
        } else {
            values.to_column()
        };
        table.columns.push(column);
        // pandas calls a column so if its file gave it no name.
        table.is_unnamed.push(name.starts_with("Unnamed: "));
        table.names.push(name);
    }
    Ok(table)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_never_in_doubt_and_nan_is_blank() {
        let column = Values::Numbers(vec![1.234, f64::NAN]).to_column();
        assert_eq!(column.kind(0), CellKind::Plain);
        assert_eq!(column.value(0), 1.234);
        assert_eq!(column.kind(1), CellKind::Blank);
    }

    #[test]
    fn every_missing_label_is_the_same() {
        let cells = ["None", " west ", "nan"].map(String::from);
        let labels = Values::Text(cells.into()).to_labels();
        assert_eq!(labels.distinct(), ["", "west"]);
    }

    #[test]
    fn columns_must_be_equally_long() {
        let columns = vec![
            ("A".into(), Values::Numbers(vec![1.0, 2.0])),
            ("B".into(), Values::Numbers(vec![1.0])),
        ];
        let error = read(columns, &ReadOptions::default()).unwrap_err();
        assert!(error.message.starts_with("column B differs"));
    }
}
