//! A fit over claims that lie in many places, such as Spark's partitions.
//!
//! Shards are one more source of statistics: each answers a request with its own, and the answers
//! add. Both are flat lists of numbers, which any transport can carry.

mod rated;

pub use rated::fit_rated;

use crate::data::{
    Anchor, Column, Datum, MomentSums, Quadrature, ScaledClaims, ScaledFloor, anchors, moment_sums,
};
use crate::error::Error;
use crate::estep::{
    self, ComponentLaw, Margin, NilChance, RowStatistics, Statistics, StatisticsSource,
};
use crate::fit::{Fit, final_tolerance, published, set_criteria, warm_start};
use crate::objective::{TailWeighted, is_tail_weighted};
use crate::optimize::{Run, StoppingRule};
use crate::refit::as_continuation;
use erlang_core::{FitRecord, Observations};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The number of claims is a sum of responsibilities, and is rounded to thousandths to undo that.
const COUNT_PRECISION: f64 = 1e3;

/// Sends a request to every shard and sums the answers; `None` if that failed.
pub type Gather = Arc<dyn Fn(&[f64]) -> Option<Vec<f64>> + Send + Sync>;

/// Continues a fit of a weighted `sample` on all the claims, for at most `iterations`.
///
/// The objective is that of a local fit, with tail weighting held to the moments of all the claims.
/// The shapes stay put, since each further pass is a job on the whole cluster.
pub fn polish(
    sample: &Observations,
    earlier: &FitRecord,
    iterations: usize,
    gather: Gather,
) -> Result<Fit, Error> {
    let scaled = ScaledClaims::new(sample)?;
    let shards = Shards::new(&scaled, gather);
    let start = warm_start(&shards, earlier)?;
    let anchors = if earlier.tail_weighted {
        shards.anchors_of_all()?
    } else {
        Vec::new()
    };
    let objective = TailWeighted {
        source: &shards,
        anchors: &anchors,
    };
    let mut run = Run::with_fixed_shapes(&objective, start);
    let has_converged = run.advance(StoppingRule {
        iterations,
        // The number of distinct rows is unknown, so this is the tightest tolerance.
        tolerance: final_tolerance(shards.claims, 0),
    });

    let ln_jacobian = shards.ln_jacobian().ok_or(Error::Interrupted)?;
    let mut fit = published(sample, &shards, &run.parameters, &run.at, ln_jacobian)?;
    shards.ln_jacobian().ok_or(Error::Interrupted)?;
    set_criteria(&mut fit.record, count_of(&run.at.claims))?;
    fit.record.tail_weighted = is_tail_weighted(&anchors, &run.parameters);
    Ok(as_continuation(fit, earlier, has_converged))
}

/// The number of all the claims, from those of each component.
fn count_of(by_component: &[f64]) -> f64 {
    (by_component.iter().sum::<f64>() * COUNT_PRECISION).round() / COUNT_PRECISION
}

/// One shard's answer: the change of units, then the statistics of its rows and of their windows.
///
/// A request without laws asks for the sums behind the columns' moments.
pub fn answer(request: &[f64], claims: &Observations) -> Vec<f64> {
    if let Some(answer) = rated::answer(request, claims) {
        return answer;
    }
    let (columns, laws) = read_request(request, claims.width());
    if laws.is_empty() {
        return moment_sums(claims, &columns).concat();
    }
    let scaled = ScaledClaims::in_units_of(claims, columns);
    let rows = scaled.distinct_rows();
    let sample = scaled.sample(&rows);
    // Rows that share a window here may not share it with other shards, so windows are always sent.
    let windows = if claims.has_floor() {
        let floors = scaled.row_floors(&rows);
        estep::of_floors(&laws, &scaled.columns, floors.at(Quadrature::Fine))
    } else {
        estep::pass(&sample, &scaled.window_blocks(&rows), &laws)
    };
    let recorded = estep::pass(&sample, &sample.recorded, &laws);
    [
        vec![sample.ln_jacobian()],
        recorded.flattened(),
        windows.flattened(),
    ]
    .concat()
}

struct Shards {
    columns: Vec<Column>,
    outer_window: Vec<Datum>,
    outer_floor: Option<ScaledFloor>,
    claims: f64,
    gather: Gather,
    /// From the latest answer; `None` once a request has failed.
    ln_jacobian: Mutex<Option<f64>>,
}

impl Shards {
    /// The claims that a weighted `sample` stands for.
    fn new(sample: &ScaledClaims, gather: Gather) -> Self {
        Self {
            columns: sample.columns.clone(),
            outer_window: sample.outer_window(),
            outer_floor: sample.outer_floor(),
            claims: sample.claims.count(),
            gather,
            ln_jacobian: Mutex::new(Some(0.0)),
        }
    }

    fn ln_jacobian(&self) -> MutexGuard<'_, Option<f64>> {
        let locked = self.ln_jacobian.lock();
        locked.unwrap_or_else(PoisonError::into_inner)
    }

    fn anchors_of_all(&self) -> Result<Vec<Anchor>, Error> {
        let sums = (self.gather)(&write_request(&self.columns, &[])).unwrap_or_default();
        let by_column: &[MomentSums] = sums.as_chunks().0;
        if by_column.len() != self.columns.len() {
            return Err(Error::Interrupted);
        }
        Ok(anchors(by_column, &self.columns))
    }

    /// The summed answers. After one failure no more requests are sent.
    fn ask(&self, laws: &[ComponentLaw], length: usize) -> Option<Vec<f64>> {
        let mut ln_jacobian = self.ln_jacobian();
        ln_jacobian.take()?;
        let sums = (self.gather)(&write_request(&self.columns, laws))?;
        if sums.len() != length {
            return None;
        }
        *ln_jacobian = Some(sums[0]);
        Some(sums)
    }
}

impl StatisticsSource for Shards {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn outer_window(&self) -> &[Datum] {
        &self.outer_window
    }

    fn outer_floor(&self) -> Option<&ScaledFloor> {
        self.outer_floor.as_ref()
    }

    fn claims(&self) -> f64 {
        self.claims
    }

    fn statistics(&self, laws: &[ComponentLaw]) -> RowStatistics {
        let zero = Statistics::zero(laws.len(), self.columns.len());
        let each_length = zero.flattened().len();
        let length = 1 + 2 * each_length;
        // A failure reads as an overflow, so the run takes no further step and soon ends.
        let sums = self.ask(laws, length);
        let sums = sums.unwrap_or_else(|| vec![f64::NAN; length]);

        let (recorded, windows) = sums[1..].split_at(each_length);
        RowStatistics {
            recorded: Statistics::from_flat(recorded, laws.len()),
            windows: Some(Statistics::from_flat(windows, laws.len())),
        }
    }
}

/// Five numbers for each column; then for each law its log weight, its tail index or zero, and three
/// numbers for each margin.
fn write_request(columns: &[Column], laws: &[ComponentLaw]) -> Vec<f64> {
    let mut request = Vec::new();
    for column in columns {
        request.extend([
            column.unit,
            column.ln_largest,
            column.nil_share,
            f64::from(column.lists_nils),
            column.high_order,
        ]);
    }
    for law in laws {
        request.extend([law.ln_weight, law.tail_index.unwrap_or(0.0)]);
        for margin in &law.margins {
            request.extend([margin.shape, margin.ln_scale, margin.nil.log_odds]);
        }
    }
    request
}

fn read_request(request: &[f64], width: usize) -> (Vec<Column>, Vec<ComponentLaw>) {
    let column = |&[unit, ln_largest, nil_share, lists_nils, high_order]: &[f64; 5]| {
        let mut column = Column::at_face_value(unit, ln_largest);
        column.nil_share = nil_share;
        column.lists_nils = lists_nils != 0.0;
        column.high_order = high_order;
        column
    };
    let margin = |&[shape, ln_scale, nil_log_odds]: &[f64; 3]| {
        Margin::new(shape, ln_scale, NilChance::from_log_odds(nil_log_odds))
    };
    let law = |numbers: &[f64]| ComponentLaw {
        ln_weight: numbers[0],
        tail_index: (numbers[1] > 0.0).then_some(numbers[1]),
        margins: numbers[2..].as_chunks().0.iter().map(margin).collect(),
    };

    let (columns, laws) = request.split_at(5 * width);
    let columns = columns.as_chunks().0.iter().map(column).collect();
    let laws = laws.chunks_exact(2 + 3 * width).map(law).collect();
    (columns, laws)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{Deductible, messy_claims};
    use crate::settings::Settings;
    use std::sync::atomic::{AtomicUsize, Ordering};

    #[test]
    fn a_failed_request_is_the_last_and_fails_the_fit() {
        let claims = messy_claims(Deductible::None);
        let earlier = crate::estimator::fit(&claims, &Settings::default().components(2)).unwrap();
        let requests = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&requests);
        let shard = claims.clone();
        let fails_second: Gather = Arc::new(move |request| {
            let is_first = counter.fetch_add(1, Ordering::Relaxed) == 0;
            is_first.then(|| answer(request, &shard))
        });

        let outcome = polish(&claims, &earlier.record, 10, fails_second);
        assert_eq!(outcome.err(), Some(Error::Interrupted));
        assert_eq!(requests.load(Ordering::Relaxed), 2);
    }
}
