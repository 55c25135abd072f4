//! How each modelled amount is made from the cells of a row.

use crate::names::{find, listed};
use crate::table::{Form, Table};
use crate::{Bound, Error, ErrorKind, ReadOptions};
use erlang_core::{Cell, Window};

#[derive(Debug, Clone, Copy)]
enum Source {
    Fixed(f64),
    Column(usize),
}

#[derive(Debug, Default)]
pub struct Recipe {
    pub name: String,
    /// Absent if the amount is known only through its interval.
    pub column: Option<usize>,
    flag: Option<usize>,
    limit: Option<Source>,
    interval: Option<(usize, usize)>,
    below: Option<Source>,
    above: Option<Source>,
}

impl Recipe {
    pub fn is_censored(&self) -> bool {
        self.flag.is_some() || self.limit.is_some() || self.interval.is_some()
    }

    pub fn is_truncated(&self) -> bool {
        self.below.is_some() || self.above.is_some()
    }

    /// One recipe for each of `amounts`, which are columns of the table or named by `--interval`.
    pub fn all(
        table: &Table,
        amounts: Vec<(String, Option<usize>)>,
        options: &ReadOptions,
    ) -> Result<Vec<Self>, Error> {
        let names: Vec<String> = amounts.iter().map(|amount| amount.0.clone()).collect();
        let mut recipes: Vec<Self> = amounts
            .into_iter()
            .map(|(name, column)| Self {
                name,
                column,
                ..Self::default()
            })
            .collect();
        let target = |name: &str| {
            find(&names, name).map_err(|unknown| match find(&table.names, name) {
                Ok(_) => ErrorKind::Options.because(format!(
                    "{name} is not among the amounts ({}); add it to --columns",
                    listed(&names)
                )),
                Err(_) => unknown,
            })
        };
        let column = |name: &str| {
            let j = find(&table.names, name)?;
            let is_key = || {
                ErrorKind::Options.because(format!(
                    "{name} cannot be both the segment and a number; copy the column"
                ))
            };
            if table.columns[j].keys.is_some() {
                Err(is_key())
            } else {
                Ok(j)
            }
        };
        let source = |bound: &Bound| match bound {
            Bound::Fixed(value) if *value >= 0.0 => Ok(Source::Fixed(*value)),
            Bound::Fixed(value) => Err(ErrorKind::Options
                .because(format!("the bound {value} is negative; bounds are amounts"))),
            Bound::Column(name) => column(name).map(Source::Column),
        };
        fn set<T>(slot: &mut Option<T>, value: T, option: &str, name: &str) -> Result<(), Error> {
            slot.replace(value).map_or(Ok(()), |_| {
                Err(ErrorKind::Options
                    .because(format!("{option} is given twice for {name}; keep one")))
            })
        }
        for (name, flag) in &options.censored {
            set(
                &mut recipes[target(name)?].flag,
                column(flag)?,
                "--censored",
                name,
            )?;
        }
        for (name, low, high) in &options.intervals {
            set(
                &mut recipes[target(name)?].interval,
                (column(low)?, column(high)?),
                "--interval",
                name,
            )?;
        }
        for (name, bound) in &options.limits {
            set(
                &mut recipes[target(name)?].limit,
                source(bound)?,
                "--limit",
                name,
            )?;
        }
        for (name, bound) in &options.truncated_below {
            set(
                &mut recipes[target(name)?].below,
                source(bound)?,
                "--truncated-below",
                name,
            )?;
        }
        for (name, bound) in &options.truncated_above {
            set(
                &mut recipes[target(name)?].above,
                source(bound)?,
                "--truncated-above",
                name,
            )?;
        }
        recipes
            .iter()
            .filter(|recipe| recipe.column.is_some())
            .try_for_each(|recipe| column(&recipe.name).map(drop))?;
        Ok(recipes)
    }

    /// The amount in one row, the window through which it was seen, and whether its cell was blank.
    #[inline]
    pub fn read(
        &self,
        table: &Table,
        row: usize,
        blank_is_zero: bool,
    ) -> Result<(Cell, Window, bool), String> {
        let bound = |source: Option<Source>| match source {
            Some(Source::Column(j)) => table.number(row, j),
            Some(Source::Fixed(value)) => Ok(Some(value)),
            None => Ok(None),
        };
        let window = Window {
            low: bound(self.below)?.unwrap_or(0.0),
            high: bound(self.above)?.unwrap_or(f64::INFINITY),
        };
        let sides = self.interval.map_or(Ok((None, None)), |(low, high)| {
            Ok::<_, String>((table.number(row, low)?, table.number(row, high)?))
        })?;
        let (mut low, mut high, blank) = match sides {
            (None, None) => match bound(self.column.map(Source::Column))? {
                Some(value) => (value, value, false),
                None if blank_is_zero && self.column.is_some() => (0.0, 0.0, true),
                None => return Ok((Cell::Missing, window, true)),
            },
            (low, high) => (low.unwrap_or(0.0), high.unwrap_or(f64::INFINITY), false),
        };
        if let Some(j) = self.flag {
            match (table.columns[j].forms[row], table.columns[j].value(row)) {
                (Form::Blank, _) | (_, 0.0) => {}
                (_, 1.0) => high = f64::INFINITY,
                _ => {
                    return Err(table.fault(
                        row,
                        j,
                        "a censoring flag is 1, true or yes, or else 0, false, no or blank; recode it",
                    ));
                }
            }
        }
        match bound(self.limit)? {
            Some(limit) if limit <= 0.0 => {
                return Err(format!(
                    "row {}, column {}: its limit is {limit}; leave the limit blank if there is none",
                    table.rows[row], self.name
                ));
            }
            Some(limit) if low >= limit && low <= high && low.is_finite() => {
                (low, high) = (limit, f64::INFINITY)
            }
            _ => {}
        }
        Ok((
            if low == high {
                Cell::Exact(low)
            } else {
                Cell::Between(low, high)
            },
            window,
            blank,
        ))
    }
}
