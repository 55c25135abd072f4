//! One term of Sarmanov's bracket 1 + Σ α Π φ (Ratovomirija, Tamraz and Vernic 2018, Remark 2.1).

use crate::error::Error;
use std::collections::HashSet;

/// With the density kernel α grows as the product of the scales, so only overflow is ruled out.
const LARGEST_ALPHA: f64 = 1e290;

/// α times the kernels φ of two or more columns.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Interaction {
    /// The columns, numbered from zero.
    pub columns: Vec<usize>,
    /// α.
    pub alpha: f64,
}

impl Interaction {
    /// The term of these columns.
    pub fn new(columns: Vec<usize>, alpha: f64) -> Self {
        Self { columns, alpha }
    }

    /// The columns, if there are just two.
    pub fn pair(&self) -> Option<[usize; 2]> {
        self.columns[..].try_into().ok()
    }

    /// The term's value, given the φ of each column.
    pub(super) fn at(&self, kernel: impl Fn(usize) -> f64) -> f64 {
        let kernels = self.columns.iter().map(|&column| kernel(column));
        kernels.fold(self.alpha, |product, kernel| product * kernel)
    }

    /// Its least and greatest value, given those of the φ of each column.
    pub(super) fn extremes(&self, ranges: &[[f64; 2]]) -> [f64; 2] {
        let mut extremes = [self.alpha; 2];
        for &column in &self.columns {
            let [[a, b], [c, d]] = extremes.map(|end| ranges[column].map(|kernel| end * kernel));
            extremes = [a.min(b).min(c.min(d)), a.max(b).max(c.max(d))];
        }
        extremes
    }
}

/// Checks that each term has its own set of two or more of the `width` columns.
pub(super) fn check_interactions(interactions: &[Interaction], width: usize) -> Result<(), Error> {
    let mut seen = HashSet::new();
    for (index, Interaction { columns, alpha }) in interactions.iter().enumerate() {
        let number = index + 1;
        let mut set = columns.clone();
        set.sort_unstable();
        set.dedup();
        let are_distinct = set.len() == columns.len();
        let are_known = set.iter().all(|&column| column < width);
        if set.len() < 2 || !are_distinct || !are_known || !seen.insert(set) {
            return Err(Error::Columns(format!(
                "dependence {number} must name two or more different columns, and no other may \
                 name the same"
            )));
        }

        let place = format_args!("dependence {number}: alpha");
        Error::require(alpha.abs() <= LARGEST_ALPHA, place, *alpha, "finite")?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_extremes_of_three_kernels_lie_at_corners() {
        let term = Interaction::new(vec![0, 1, 2], -2.0);
        let ranges = [[-1.0, 0.5], [-0.25, 2.0], [-1.0, 3.0]];
        assert_eq!(term.extremes(&ranges), [-6.0, 12.0]);
    }

    #[test]
    fn a_term_needs_its_own_set_of_known_columns() {
        let check = |sets: &[&[usize]]| {
            let terms = sets.iter().map(|set| Interaction::new(set.to_vec(), 0.1));
            check_interactions(&terms.collect::<Vec<_>>(), 3)
        };
        assert!(check(&[&[0, 1], &[0, 1, 2]]).is_ok());
        assert!(check(&[&[0, 1, 2], &[2, 1, 0]]).is_err());
        assert!(check(&[&[0, 1, 1]]).is_err());
        assert!(check(&[&[0]]).is_err());
    }
}
