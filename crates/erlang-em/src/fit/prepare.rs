//! Before the search: all the claims as one sample, and smaller ones to stand in for a long file.

use crate::data::{Anchor, Sample, ScaledClaims, WeightedRow, binned, subsampled};
use crate::error::Error;
use crate::search::Samples;
use crate::settings::{Effort, Settings};
use erlang_core::Observations;

/// The rows on which starts are raced. Thousands of passes are made over them, and they need only
/// rank the starts.
const RACING_ROWS: usize = 2500;

/// A thorough search can afford more.
const THOROUGH_RACING_ROWS: usize = 4 * RACING_ROWS;

/// Bins lose less than sampling does, so they are preferred even at twice the cost.
const MOST_RACING_BINS: usize = 2 * RACING_ROWS;

/// The rows on which sizes are compared, which takes only tens of passes for each size.
const SCORING_ROWS: usize = 30_000;

/// A grid grows as a power of the columns, so wider files are subsampled.
const MOST_BINNED_COLUMNS: usize = 2;

/// The finest bins that make one bin for racing. That leaves 500 bins of a lone column, and 48 of
/// each of two, so that a full grid has about `RACING_ROWS` cells.
const ONE_COLUMN_COARSENESS: usize = 3;
const TWO_COLUMN_COARSENESS: usize = 5;

/// Rows' own windows multiply the bins, so a grid up to this many times coarser is tried for them.
const MOST_COARSENING_FOR_WINDOWS: usize = 3;

/// Everything that is worked out from the claims before any model is tried.
pub struct Prepared<'a> {
    pub claims: &'a Observations,
    /// Every distinct row.
    pub all: Sample,
    /// Empty if tail weighting is turned off, or does not apply to these claims.
    pub anchors: Vec<Anchor>,
    stand_ins: StandIns,
}

/// Where one is missing, the next larger sample takes its place.
#[derive(Default)]
struct StandIns {
    racing: Option<Sample>,
    scoring: Option<Sample>,
}

impl Prepared<'_> {
    pub fn samples(&self) -> Samples<'_> {
        let scoring = self.stand_ins.scoring.as_ref().unwrap_or(&self.all);
        let racing = self.stand_ins.racing.as_ref().unwrap_or(scoring);
        Samples { racing, scoring }
    }
}

pub fn prepare<'a>(claims: &'a Observations, settings: &Settings) -> Result<Prepared<'a>, Error> {
    let scaled = ScaledClaims::new(claims)?;
    let rows = scaled.distinct_rows();
    check_size(settings, rows.len())?;

    Ok(Prepared {
        claims,
        stand_ins: stand_ins(&scaled, &rows, settings.effort),
        all: scaled.sample(&rows).with_rough_quadrature(),
        anchors: if settings.tail_weighted {
            scaled.anchors()
        } else {
            Vec::new()
        },
    })
}

fn check_size(settings: &Settings, distinct_rows: usize) -> Result<(), Error> {
    let most = Settings::MOST_COMPONENTS.min(distinct_rows);
    match settings.components {
        Some(wanted) if !(1..=most).contains(&wanted) => Err(Error::Settings(format!(
            "{wanted} components cannot be fitted to these claims; ask for 1 to {most}"
        ))),
        _ => Ok(()),
    }
}

fn stand_ins(scaled: &ScaledClaims, rows: &[WeightedRow], effort: Effort) -> StandIns {
    if rows.len() <= RACING_ROWS {
        return StandIns::default();
    }
    if effort == Effort::Thorough {
        return StandIns {
            racing: Some(subsampled(scaled, rows, THOROUGH_RACING_ROWS)),
            scoring: None,
        };
    }
    binned_stand_ins(scaled, rows).unwrap_or_else(|| StandIns {
        racing: Some(subsampled(scaled, rows, RACING_ROWS)),
        scoring: (rows.len() > SCORING_ROWS).then(|| subsampled(scaled, rows, SCORING_ROWS)),
    })
}

/// `None` if the file is too wide, or if its bounds and windows make too many bins.
fn binned_stand_ins(scaled: &ScaledClaims, rows: &[WeightedRow]) -> Option<StandIns> {
    let coarseness = match scaled.width() {
        1 => ONE_COLUMN_COARSENESS,
        MOST_BINNED_COLUMNS => TWO_COLUMN_COARSENESS,
        _ => return None,
    };

    if scaled.claims.has_row_windows() {
        // Each window costs as much as many exact rows, so these bins serve for scoring too.
        let grid = |times: usize| binned(scaled, rows, times * coarseness);
        let mut grids = (1..=MOST_COARSENING_FOR_WINDOWS).map(grid);
        let small_enough = grids.find(|bins| bins.rows() <= RACING_ROWS)?;
        return Some(StandIns {
            racing: None,
            scoring: Some(small_enough),
        });
    }

    let racing = binned(scaled, rows, coarseness);
    let is_worth_binning_finely = scaled.width() == 1 || rows.len() > SCORING_ROWS;
    (racing.rows() <= MOST_RACING_BINS).then(|| StandIns {
        racing: Some(racing),
        scoring: is_worth_binning_finely.then(|| binned(scaled, rows, 1)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::complete_claims;

    #[test]
    fn only_a_long_file_is_raced_on_a_stand_in() {
        for (rows, has_stand_in) in [(RACING_ROWS, false), (4 * RACING_ROWS, true)] {
            let claims = complete_claims(rows);
            let prepared = prepare(&claims, &Settings::default()).unwrap();
            let samples = prepared.samples();

            assert_eq!(samples.racing.rows() < rows, has_stand_in);
            assert_eq!(samples.racing.claims, rows as f64);
            assert_eq!(samples.scoring.rows(), rows);
        }
    }
}
