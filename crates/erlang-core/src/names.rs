//! Finding a column by its name as someone typed it.

use crate::error::Error;

/// Why no one column answers to a name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unmatched {
    /// No column has the name.
    Absent,
    /// The columns at these two places differ from it only in case and spacing.
    Ambiguous(usize, usize),
}

/// A name without its case, spaces and underscores.
pub fn folded(name: &str) -> String {
    let is_significant = |c: &char| !c.is_whitespace() && *c != '_';
    name.chars()
        .filter(is_significant)
        .flat_map(char::to_lowercase)
        .collect()
}

/// A name without its case and the spaces around it.
fn uncased(name: &str) -> String {
    name.trim().to_lowercase()
}

/// The place of `wanted` among `names`, spelt exactly so: how one part of a file names another.
pub(crate) fn find_exact(names: &[String], wanted: &str) -> Option<usize> {
    names.iter().position(|name| name == wanted)
}

/// The place of `wanted` among `names`. The closest spelling wins: the exact one, then one that
/// differs in case, then one that also differs in spaces and underscores.
pub fn find(names: &[String], wanted: &str) -> Result<usize, Unmatched> {
    if let Some(place) = find_exact(names, wanted) {
        return Ok(place);
    }
    for simplify in [uncased, folded] {
        let key = simplify(wanted);
        let mut places = (0..names.len()).filter(|&place| simplify(&names[place]) == key);
        match (places.next(), places.next()) {
            (Some(only), None) => return Ok(only),
            (Some(first), Some(second)) => return Err(Unmatched::Ambiguous(first, second)),
            (None, _) => {}
        }
    }
    Err(Unmatched::Absent)
}

/// As [`find`], among the columns of a model.
pub fn model_column(columns: &[String], wanted: &str) -> Result<usize, Error> {
    let problem = match find(columns, wanted) {
        Ok(place) => return Ok(place),
        Err(Unmatched::Absent) => {
            let choices = columns.join(", ");
            format!("the model has no column {wanted}; choose from {choices}")
        }
        Err(Unmatched::Ambiguous(first, second)) => {
            let first = &columns[first];
            let second = &columns[second];
            format!("{wanted} could be {first} or {second}; spell it exactly")
        }
    };
    Err(Error::Columns(problem))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_closest_spelling_wins() {
        let names = ["Own Loss", "own_loss", "Fees", "FEES"].map(String::from);
        assert_eq!(find(&names, "FEES"), Ok(3));
        assert_eq!(find(&names, " own loss"), Ok(0));
        assert_eq!(find(&names[1..], "OwnLoss"), Ok(0));
    }

    #[test]
    fn a_name_that_fits_two_columns_picks_neither() {
        let names = ["Fees", "FEES"].map(String::from);
        assert_eq!(find(&names, "fees"), Err(Unmatched::Ambiguous(0, 1)));
        assert_eq!(find(&names, "Loss"), Err(Unmatched::Absent));
    }
}
