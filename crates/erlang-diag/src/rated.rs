//! Claims whose rating factors give each a law of its own.

use crate::cells::{Bounds, Precision, recorded_rows};
use erlang_core::parallel::try_map;
use erlang_core::rating::{Rater, Risks};
use erlang_core::{Error, Law, ModelFile, Observations};

pub struct RatedClaims<'a> {
    pub rater: Rater<'a>,
    pub risks: Risks<'a>,
    pub claims: &'a Observations,
}

impl<'a> RatedClaims<'a> {
    /// `None` unless the model has effects and the claims have factors.
    pub fn of(file: &'a ModelFile, claims: &'a Observations) -> Result<Option<Self>, Error> {
        let Some(rater) = Rater::of(file)?.filter(|_| !claims.covariates().is_empty()) else {
            return Ok(None);
        };
        if claims.has_floor() {
            let why = "rating factors do not go with truncation on a sum of columns";
            return Err(Error::Undefined(why.into()));
        }
        Ok(Some(Self {
            risks: rater.rating.risks(claims.covariates())?,
            rater,
            claims,
        }))
    }

    pub fn law_of(&self, row: usize) -> Result<Law, Error> {
        Ok(self.rater.mixture(&self.risks.shifts(row)?)?.law())
    }

    /// The law of a claim drawn from these rows, which may be other risks than were fitted.
    pub fn book(&self) -> Result<Law, Error> {
        Ok(self.rater.book(self.claims)?.mixture.law())
    }

    /// That of each row of `claims`, which are these but for how their amounts are taken.
    pub fn log_likelihoods(&self, claims: &Observations) -> Result<Vec<f64>, Error> {
        try_map(0..claims.rows(), |row| {
            let risk = self.risks.shifts(row)?;
            Ok(self.rater.log_likelihood(&risk, claims, row))
        })
    }

    /// Whether a column's limits, deductibles or gaps differ by row. They may then go with the
    /// rating factors, and what is estimated from its amounts is another law than the book's.
    pub fn is_recorded_unevenly(&self, column: usize) -> bool {
        let claims = self.claims;
        let (mut lowest_limit, mut largest) = (f64::INFINITY, 0.0_f64);
        let mut recorded = 0;
        for row in recorded_rows(claims, column) {
            recorded += 1;
            let bounds = Bounds::of_cell(claims, row, column);
            if bounds.precision(claims.windows(row)[column]) == Precision::Censored {
                lowest_limit = lowest_limit.min(bounds.low);
            }
            largest = largest.max(bounds.low);
        }
        let has_gaps = recorded < claims.rows();
        claims.has_row_windows() || has_gaps || lowest_limit < largest
    }
}
