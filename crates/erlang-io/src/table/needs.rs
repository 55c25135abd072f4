//! Which columns the options call for, so that a format can pass over the others.

use super::raw::RawTable;
use crate::covariates;
use crate::error::Error;
use crate::options::ReadOptions;
use crate::vocabulary::Role;

/// What is wanted of one column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Nothing,
    /// Its numbers, in case it is an amount or bears out a hint.
    Perhaps,
    /// Its numbers, since an option names it.
    Numbers,
    /// Its text, which names a segment, a claim or a line.
    Labels,
    /// Both, since it is a rating factor.
    Covariate,
}

impl Need {
    pub fn of_each_column(table: &RawTable, options: &ReadOptions) -> Result<Vec<Self>, Error> {
        let has_choice = options.columns.is_empty() && options.long.is_none();
        let unnamed_need = |name: &String| {
            if has_choice || Role::of(name).is_some() {
                Self::Perhaps
            } else {
                Self::Nothing
            }
        };
        let mut needs: Vec<Self> = table.names.iter().map(unnamed_need).collect();

        let listed = [&options.columns, &options.negate]
            .map(|names| table.rejoined(names))
            .concat();
        let mut named = Vec::from_iter(&listed);
        named.extend(options.auxiliary_columns());
        named.extend(options.described_amounts());
        named.extend(options.long.iter().flatten());
        for name in named {
            // A name that matches nothing may be an interval's; if not, it is reported later.
            if let Ok(column) = table.find(name) {
                needs[column] = Self::Numbers;
            }
        }
        for column in covariates::columns(table, options)? {
            needs[column] = Self::Covariate;
        }
        for name in options.label_columns() {
            needs[table.find(name)?] = Self::Labels;
        }
        Ok(needs)
    }

    pub fn count_kept(needs: &[Self]) -> usize {
        needs.iter().filter(|&&need| need != Self::Nothing).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_the_amounts_named_only_a_telling_column_is_kept_unasked() {
        let table = RawTable::with_names(["Loss, net", "Age", "Limit", "Region"]);
        let options = ReadOptions {
            columns: vec!["Loss".into(), " net".into()],
            by: Some("region".into()),
            ..Default::default()
        };
        let expected = [Need::Numbers, Need::Nothing, Need::Perhaps, Need::Labels];
        assert_eq!(Need::of_each_column(&table, &options).unwrap(), expected);
    }
}
