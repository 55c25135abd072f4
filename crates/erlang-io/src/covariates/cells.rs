//! One column of a table as the values of a rating factor.

use super::dates::{DayOrder, Written, of_digits};
use crate::cell::CellKind;
use crate::error::{Error, ErrorKind};
use crate::names::{excerpt, listed};
use crate::options::{Decimal, ReadOptions};
use crate::table::{Column, CovariateCells, Labels, RawTable, settle_decimals, value_under};
use erlang_core::message::{Message, Setting};
use erlang_core::rating::{Basis, Levels};
use erlang_core::{Covariate, CovariateKind, CovariateValues, RatedCovariate, message};
use std::borrow::Cow;
use std::collections::HashSet;

/// Beside a word, up to this many different numbers are levels too, as in 1, 2, 3, "4 or more".
/// Beside more, the word is a slip.
const MOST_NUMBERED_LEVELS: usize = 20;

/// Stands for the value of a cell that holds something of another kind.
const INVALID: f64 = f64::INFINITY;

/// One cell of a rating factor.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    kind: CellKind,
    value: f64,
    /// Empty for a number that its value spells.
    text: &'a str,
    /// Whether the value has been settled by a decimal mark.
    is_settled: bool,
}

impl<'a> Entry<'a> {
    /// A value as a user types it, with a point for its decimals.
    pub fn typed(text: &'a str) -> Self {
        let parsed = crate::cell::parse(text.trim());
        Self {
            kind: parsed.kind,
            value: value_under(Decimal::Point, parsed.kind, parsed.value),
            text: CovariateCells::kept_text(parsed.kind, text),
            is_settled: true,
        }
    }

    fn of(column: &'a Column, cells: &'a CovariateCells, row: usize) -> Self {
        Self {
            kind: column.kind(row),
            value: column.value(row),
            text: cells.texts.label(row),
            is_settled: column.mark.is_some(),
        }
    }

    /// A dash is a nil amount, but as a factor it says nothing.
    pub fn is_blank(self) -> bool {
        let is_dash = self.value == 0.0 && self.text.starts_with(['-', '–', '—']);
        matches!(self.kind, CellKind::Blank | CellKind::Absent) || is_dash
    }

    fn is_number(self) -> bool {
        self.kind.is_number() && self.value.is_finite()
    }

    /// Its value if it is a number, or yes or no.
    pub fn number(self) -> Option<f64> {
        (self.is_number() || self.kind == CellKind::Flag).then_some(self.value)
    }

    /// Its value in years. `written` is what its text says.
    pub fn date(self, written: Option<Written>, order: DayOrder) -> Option<f64> {
        match self.is_number() {
            true => of_digits(self.value).or(is_year(self.value).then_some(self.value)),
            false => written?.years(order),
        }
    }

    pub fn written_date(self) -> Option<Written> {
        Written::parse(self.text, self.kind == CellKind::Date)
    }

    /// The name of its level. A number has one spelling, so that 7 and 7.0 are one level.
    pub fn level(self) -> Cow<'a, str> {
        // "None" is as often an answer as the lack of one.
        if self.is_blank() && !self.text.eq_ignore_ascii_case("none") {
            return "".into();
        } else if !self.text.is_empty() {
            return self.text.into();
        }
        let own_mark = match self.kind {
            _ if self.is_settled => return self.value.to_string().into(),
            CellKind::Comma | CellKind::CommaOrGroup => Decimal::Comma,
            _ => Decimal::Point,
        };
        value_under(own_mark, self.kind, self.value)
            .to_string()
            .into()
    }

    /// Why it is no value of this `kind`.
    pub fn problem(self, kind: CovariateKind) -> String {
        let cell = excerpt(&self.level());
        match kind {
            CovariateKind::Date => {
                format!("\"{cell}\" is no date, or is ambiguous; write it as 2024-12-31")
            }
            _ if self.kind.is_number() && self.value.is_nan() => {
                "the cell has the other decimal mark; correct it".into()
            }
            _ => format!("\"{cell}\" is not a finite number; correct it or clear it"),
        }
    }
}

/// Numbers outside these are no years of any claim.
fn is_year(value: f64) -> bool {
    (1000.0..3000.0).contains(&value)
}

pub(super) fn unseen_level(name: &str, levels: &Levels) -> Message {
    let mut known = levels.names.clone();
    known.retain(|level| !level.is_empty());
    message![
        format!(
            "the level \"{}\" was never seen in fitting; ",
            excerpt(name)
        ),
        format!("use one of {}, or take the average with ", listed(&known)),
        Setting::AverageUnseen.on(),
    ]
}

fn cells_of(column: &Column) -> &CovariateCells {
    let cells = column.covariate.as_ref();
    cells.expect("the columns of rating factors are read as such")
}

/// The entries of all rows but the `totals`, which are rising.
fn entries<'a>(
    table: &'a RawTable,
    column: usize,
    totals: &'a [usize],
) -> impl Iterator<Item = Entry<'a>> {
    let column = &table.columns[column];
    let cells = cells_of(column);
    let rows = (0..table.rows()).filter(|row| totals.binary_search(row).is_err());
    rows.map(move |row| Entry::of(column, cells, row))
}

/// Decides what a column's values are, unless a model or another part of the table has.
pub(super) fn settle_kind(
    table: &mut RawTable,
    column: usize,
    fitted: Option<&RatedCovariate>,
    is_categorical: bool,
    totals: &[usize],
) {
    let of_model = fitted.and_then(|fitted| Some(fitted.basis.as_ref()?.kind()));
    let stated = is_categorical.then_some(CovariateKind::Level);
    let decided = of_model
        .or(stated)
        .or(cells_of(&table.columns[column]).kind);
    let kind = decided.unwrap_or_else(|| guessed_kind(entries(table, column, totals)));
    if let Some(cells) = &mut table.columns[column].covariate {
        cells.kind = Some(kind);
    }
}

fn guessed_kind<'a>(entries: impl Iterator<Item = Entry<'a>>) -> CovariateKind {
    let (mut numbers, mut dates, mut words) = (0, 0, 0);
    let mut are_numbers_dates = true;
    let mut distinct_numbers = HashSet::new();
    for entry in entries.filter(|entry| !entry.is_blank()) {
        if entry.is_number() {
            numbers += 1;
            are_numbers_dates = are_numbers_dates && of_digits(entry.value).is_some();
            if distinct_numbers.len() <= MOST_NUMBERED_LEVELS {
                distinct_numbers.insert(entry.value.to_bits());
            }
        } else if entry.written_date().is_some() {
            dates += 1;
        } else {
            words += 1;
        }
    }

    let has_many_numbers = distinct_numbers.len() > MOST_NUMBERED_LEVELS && numbers > words + dates;
    if dates > numbers + words || (are_numbers_dates && numbers > words) {
        CovariateKind::Date
    } else if words + dates == 0 || has_many_numbers {
        CovariateKind::Number
    } else {
        CovariateKind::Level
    }
}

/// One column, with a value in every row of the table.
pub(super) struct ReadColumn<'a> {
    pub covariate: Covariate,
    pub has_faults: bool,
    column: usize,
    fitted: Option<&'a RatedCovariate>,
    /// By the code of a level; empty if any level will do.
    is_refused: Vec<bool>,
}

impl<'a> ReadColumn<'a> {
    /// The column's kind must be [settled](settle_kind).
    pub fn new(
        table: &mut RawTable,
        column: usize,
        fitted: Option<&'a RatedCovariate>,
        options: &ReadOptions,
        totals: &[usize],
    ) -> Result<Self, Error> {
        let values = match cells_of(&table.columns[column]).kind {
            Some(CovariateKind::Number) => {
                settle_decimals(table, &[column], options.decimal)?;
                CovariateValues::Numbers(values(table, column, |entry, _| entry.number()))
            }
            Some(CovariateKind::Date) => CovariateValues::Dates(dates(table, column, totals)?),
            _ => levels(table, column),
        };

        let mut is_refused = Vec::new();
        if let Some(Basis::Levels(levels)) = fitted.and_then(|fitted| fitted.basis.as_ref())
            && let CovariateValues::Levels { names, .. } = &values
            && !options.average_unseen
        {
            let known = levels.places();
            let is_unseen = |name: &String| !name.is_empty() && !known.contains_key(&name[..]);
            is_refused = names.iter().map(is_unseen).collect();
        }
        let has_faults = match &values {
            CovariateValues::Numbers(own) | CovariateValues::Dates(own) => own.contains(&INVALID),
            CovariateValues::Levels { .. } => is_refused.contains(&true),
        };
        let name = fitted.map_or(&table.names[column], |fitted| &fitted.name);
        Ok(Self {
            covariate: Covariate::new(name, values),
            has_faults,
            column,
            fitted,
            is_refused,
        })
    }

    #[inline]
    pub fn check(&self, table: &RawTable, row: usize) -> Result<(), Message> {
        match self.has_faults.then(|| self.problem(table, row)).flatten() {
            Some(problem) => Err(table.fault(row, self.column, "").then(problem)),
            None => Ok(()),
        }
    }

    fn problem(&self, table: &RawTable, row: usize) -> Option<Message> {
        let basis = self.fitted.and_then(|fitted| fitted.basis.as_ref());
        match (&self.covariate.values, basis) {
            (CovariateValues::Levels { names, codes }, Some(Basis::Levels(levels))) => {
                let code = codes[row] as usize;
                self.is_refused[code].then(|| unseen_level(&names[code], levels))
            }
            (CovariateValues::Numbers(own) | CovariateValues::Dates(own), _)
                if own[row] == INVALID =>
            {
                let column = &table.columns[self.column];
                let problem =
                    Entry::of(column, cells_of(column), row).problem(self.covariate.kind());
                Some(match basis {
                    Some(_) => problem.into(),
                    None => message![
                        problem,
                        ", or take the column as levels with ",
                        Setting::Categorical
                    ],
                })
            }
            _ => None,
        }
    }
}

/// The `value` of each row's entry, which also gets the code of its text.
fn values(
    table: &RawTable,
    column: usize,
    value: impl Fn(Entry, usize) -> Option<f64>,
) -> Vec<f64> {
    let column = &table.columns[column];
    let cells = cells_of(column);
    let of_row = |row: usize| match Entry::of(column, cells, row) {
        entry if entry.is_blank() => f64::NAN,
        entry => value(entry, cells.texts.code(row)).unwrap_or(INVALID),
    };
    (0..table.rows()).map(of_row).collect()
}

fn levels(table: &RawTable, column: usize) -> CovariateValues {
    let mut labels = Labels::default();
    for entry in entries(table, column, &[]) {
        labels.push(&entry.level());
    }
    CovariateValues::Levels {
        names: labels.distinct().into(),
        codes: (0..table.rows())
            .map(|row| labels.code(row) as u32)
            .collect(),
    }
}

fn dates(table: &mut RawTable, column: usize, totals: &[usize]) -> Result<Vec<f64>, Error> {
    let own = &table.columns[column];
    let cells = cells_of(own);
    // Each distinct text is parsed once.
    let mut written: Vec<Option<Option<Written>>> = vec![None; cells.texts.distinct().len()];
    for row in (0..table.rows()).filter(|row| totals.binary_search(row).is_err()) {
        written[cells.texts.code(row)]
            .get_or_insert_with(|| Entry::of(own, cells, row).written_date());
    }
    let written: Vec<Option<Written>> = written.into_iter().map(Option::flatten).collect();

    let found = || DayOrder::of(written.iter().flatten().copied());
    let Some(order) = cells.is_day_first.map(DayOrder::from).or_else(found) else {
        return Err(ErrorKind::Ambiguous.because(format!(
            "column {}: no date shows whether the day or the month comes first; \
             write them as 2024-12-31",
            table.names[column]
        )));
    };
    let years = values(table, column, |entry, code| {
        entry.date(written[code], order)
    });
    if let Some(cells) = &mut table.columns[column].covariate {
        cells.is_day_first = Some(order == DayOrder::DayFirst);
    }
    Ok(years)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kind_of(cells: &str) -> CovariateKind {
        guessed_kind(cells.split('|').map(Entry::typed))
    }

    #[test]
    fn a_column_is_of_the_kind_that_its_cells_show() {
        assert_eq!(kind_of("31|NA|45.5||-"), CovariateKind::Number);
        assert_eq!(kind_of("1|2|3|4 or more"), CovariateKind::Level);
        assert_eq!(kind_of("M|F|F"), CovariateKind::Level);
        assert_eq!(kind_of("18-25|26-35|5 markets"), CovariateKind::Level);
        assert_eq!(kind_of("2020-01-31|2021-02-01|soon"), CovariateKind::Date);
        assert_eq!(kind_of("20200131|20210201"), CovariateKind::Date);

        let ages: Vec<String> = (20..60).map(|age| age.to_string()).collect();
        assert_eq!(
            kind_of(&(ages.join("|") + "|unknown")),
            CovariateKind::Number
        );
    }

    #[test]
    fn a_level_keeps_the_zeros_of_a_code() {
        let names = ["7", "7.0", " 07 ", "NA", "", "None", "No", "5%"];
        let levels = names.map(|name| Entry::typed(name).level().into_owned());
        assert_eq!(levels, ["7", "7", "07", "", "", "None", "No", "5%"]);
    }
}
