//! Decides from the whole file whether `1.234` is about one or about a thousand.

use super::number::Form;
use super::{Column, Table};
use crate::{Decimal, Error, ErrorKind, NoteKind};

/// The convention that most of the telling cells follow.
fn majority(points: usize, commas: usize) -> Option<Decimal> {
    (points + commas > 0).then_some(if commas > points {
        Decimal::Comma
    } else {
        Decimal::Point
    })
}

/// In a comma-separated file a bare `1.234` has decimals and a quoted `"1,234"` has thousands,
/// provided that the column's whole numbers agree: only thousands stand beside many short ones.
fn usual_in_comma_separated(column: &Column) -> bool {
    let is_short =
        |(form, value): &(&Form, &f64)| **form == Form::Plain && (1.0..1000.0).contains(*value);
    let short = column
        .forms
        .iter()
        .zip(&column.values)
        .filter(is_short)
        .count();
    match (
        column.count(Form::PointOrGroup),
        column.count(Form::CommaOrGroup),
    ) {
        (points, 0) => short == 0 || points > 100 * short,
        (0, commas) => {
            100 * short > commas
                || column
                    .currencies
                    .iter()
                    .any(|sign| ["$", "£", "USD", "GBP"].contains(sign))
        }
        _ => false,
    }
}

impl Table {
    /// Fixes the value of every cell in the `used` columns. One in the wrong convention becomes invalid.
    pub fn settle_decimals(
        &mut self,
        used: &[usize],
        stated: Option<Decimal>,
    ) -> Result<(), Error> {
        let numeric = || {
            self.columns.iter().filter(|column| {
                column.numbers() > column.count(Form::Text) + column.count(Form::Date)
            })
        };
        let showing = |form: Form| numeric().map(|column| column.count(form)).sum::<usize>();
        let (points, commas) = (
            showing(Form::Point) + self.unkept_marks.0,
            showing(Form::Comma) + self.unkept_marks.1,
        );
        let of_file = majority(points, commas).filter(|_| points == 0 || commas == 0);
        let mut any_comma = false;
        for &j in used {
            let column = &mut self.columns[j];
            let unsure = column
                .first_of(Form::PointOrGroup)
                .or(column.first_of(Form::CommaOrGroup));
            let usual = || {
                (self.comma_separated && commas == 0 && usual_in_comma_separated(column))
                    .then_some(Decimal::Point)
            };
            let own = majority(column.count(Form::Point), column.count(Form::Comma));
            let decimal = match (stated.or(own).or(of_file).or_else(usual), unsure) {
                (Some(decimal), _) => decimal,
                (None, None) => continue,
                (None, Some(row)) => {
                    return Err(ErrorKind::Ambiguous.because(format!(
                        "row {}, column {}: {} may be {} or {}, and no other cell settles it; \
                         say which mark the decimals have with --decimal point or --decimal comma",
                        self.rows[row],
                        self.names[j],
                        column.quote(row),
                        column.value(row) / 1000.0,
                        column.value(row)
                    )));
                }
            };
            let (fraction, wrong) = match decimal {
                Decimal::Point => (Form::PointOrGroup, Form::Comma),
                Decimal::Comma => (Form::CommaOrGroup, Form::Point),
            };
            any_comma |= decimal == Decimal::Comma && stated.is_none();
            for (value, &form) in column.values.iter_mut().zip(&column.forms) {
                *value = if form == fraction {
                    *value / 1000.0
                } else if form == wrong {
                    f64::NAN
                } else {
                    *value
                };
            }
        }
        if any_comma {
            self.notes
                .push(NoteKind::Layout.says("commas mark the decimals; --decimal overrides this"));
        }
        Ok(())
    }
}
