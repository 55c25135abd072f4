//! The columns of a data frame, which have their names and need no layout found.

use crate::error::Error;
use crate::options::ReadOptions;
use crate::table::{ColumnBuilder, Need, RawTable, Typed};
use rayon::prelude::*;

/// One column of a data frame.
#[doc(hidden)]
pub enum Values {
    /// NaN is a blank.
    Numbers(Vec<f64>),
    Singles(Vec<f32>),
    /// An empty text is a blank.
    Text(Vec<String>),
}

impl Values {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Singles(numbers) => numbers.len(),
            Self::Text(cells) => cells.len(),
        }
    }

    fn to_column(&self, need: Need) -> ColumnBuilder {
        let mut column = ColumnBuilder::new(need);
        for row in 0..self.len() {
            column.push(match self {
                Self::Numbers(numbers) => Typed::Double(numbers[row]),
                Self::Singles(numbers) => Typed::Single(numbers[row]),
                Self::Text(cells) => Typed::Text(&cells[row]),
            });
        }
        column
    }
}

pub fn read(columns: Vec<(String, Values)>, options: &ReadOptions) -> Result<RawTable, Error> {
    let rows = columns.first().map_or(0, |(_, values)| values.len());
    let mut table = RawTable::with_names(columns.iter().map(|(name, _)| name));
    let needs = Need::of_each_column(&table, options)?;

    // Even a column that is not needed may show the decimal mark or label a total.
    let build = |((_, values), need): ((String, Values), Need)| Some(values.to_column(need));
    table.fill(
        rows,
        columns.into_par_iter().zip(needs).map(build).collect(),
    )?;
    Ok(table)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cell::CellKind;

    #[test]
    fn a_number_is_never_in_doubt_and_nan_is_blank() {
        let columns = vec![("A".into(), Values::Numbers(vec![1.234, f64::NAN]))];
        let column = &read(columns, &ReadOptions::default()).unwrap().columns[0];
        assert_eq!(column.kind(0), CellKind::Plain);
        assert_eq!(column.value(0), 1.234);
        assert_eq!(column.kind(1), CellKind::Blank);
    }

    #[test]
    fn only_an_empty_label_is_missing() {
        let cells = ["NA", " west ", "", "None"].map(String::from);
        let options = ReadOptions {
            by: Some("A".into()),
            ..Default::default()
        };
        let table = read(vec![("A".into(), Values::Text(cells.into()))], &options).unwrap();
        let labels = table.columns[0].labels.as_ref().unwrap();
        assert_eq!(labels.distinct(), ["NA", "west", "", "None"]);
    }

    #[test]
    fn a_first_row_of_dashes_or_units_is_no_claim_and_one_of_nulls_is() {
        let rows = |first: &str| {
            let cells = [first, "120.5", "80", "95"].map(String::from);
            let columns = vec![("Loss".into(), Values::Text(cells.into()))];
            let reading = crate::read_frame(columns, &Default::default(), &Default::default());
            reading.unwrap().claims.rows()
        };
        assert_eq!(["-", "-----", "EUR", "", "0"].map(rows), [3, 3, 3, 4, 4]);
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
