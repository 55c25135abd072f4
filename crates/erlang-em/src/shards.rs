//! EM over claims that lie in many places. Each shard answers a request with its sufficient
//! statistics, and the answers add. Both are flat lists of numbers, which any transport can carry.

use crate::climb::Climb;
use crate::data::{Column, Sheet, Source};
use crate::estep::{self, Part, Statistics};
use crate::fit::{final_tolerance, warm_start};
use crate::publish::{complete, publish};
use crate::state::{State, WEIGHT};
use crate::{Error, Fit, Warning};
use erlang_core::{FitRecord, Observations, ScaleStructure};
use std::sync::{Arc, Mutex};

/// Sends a request to every shard and sums the answers; `None` if that failed.
pub type Gather = Arc<dyn Fn(&[f64]) -> Option<Vec<f64>> + Send + Sync>;

/// Whether scales are mixed; each column's unit, nil share and reach; then the state, with ground-up weights.
fn request(state: &State, columns: &[Column], parts: &[Part]) -> Vec<f64> {
    let mut state = state.clone();
    state
        .components_mut()
        .zip(parts)
        .for_each(|(values, part)| values[WEIGHT] = part.ln_weight);
    let described = columns
        .iter()
        .flat_map(|column| [column.unit, column.nil_share, column.ln_largest]);
    [f64::from(state.is_mixed())]
        .into_iter()
        .chain(described)
        .chain(state.values)
        .collect()
}

/// One shard's answer: the change of units, then the statistics of its rows and of their windows.
pub fn answer(request: &[f64], claims: &Observations) -> Vec<f64> {
    let (width, structure) = (
        claims.width(),
        if request[0] > 0.0 {
            ScaleStructure::Mixed
        } else {
            ScaleStructure::PerComponent
        },
    );
    let (described, values) = request[1..].split_at(3 * width);
    let columns = described
        .chunks_exact(3)
        .map(|column| Column::without_heaps(column[0], column[1], column[2]))
        .collect();
    let source = Source {
        claims,
        columns,
        arch: pulp::Arch::new(),
    };
    let (rows, parts) = (
        source.distinct_rows(),
        Part::all(
            &State {
                structure,
                width,
                values: values.into(),
            },
            &source.columns,
        ),
    );
    let sheet = source.sheet(&rows);
    let sums = [&sheet.seen, &source.window_blocks(&rows)]
        .map(|blocks| estep::pass(&sheet, blocks, &parts).flattened());
    [&[source.jacobian(&sheet)][..], &sums[0], &sums[1]].concat()
}

/// Continues a fit of a weighted `sample` on all the claims, for at most `iterations`. The shapes stay put.
pub fn polish(
    sample: &Observations,
    earlier: &FitRecord,
    iterations: usize,
    gather: Gather,
) -> Result<Fit, Error> {
    let source = Source::new(sample)?;
    let jacobian = Arc::new(Mutex::new(Some(0.0)));
    let (noted, columns) = (Arc::clone(&jacobian), source.columns.clone());
    let remote = move |state: &State, parts: &[Part]| {
        let mut noted = noted.lock().expect("no pass panics");
        let length = Statistics::zero(parts.len(), state.width).flattened().len();
        let sums = noted
            .and_then(|_| gather(&request(state, &columns, parts)))
            .filter(|sums| sums.len() == 1 + 2 * length);
        *noted = sums.as_ref().map(|sums| sums[0]);
        let sums = sums.unwrap_or_else(|| vec![f64::NAN; 1 + 2 * length]);
        [1, 1 + length]
            .map(|start| Statistics::from_flat(&sums[start..start + length], parts.len()))
    };
    let sheet = Sheet {
        remote: Some(Box::new(remote)),
        ..source.sheet_of(Vec::new(), sample.count())
    };
    let start = warm_start(&sheet, earlier)?;
    let whole = vec![true; start.size() * start.width];
    let mut climb = Climb::holding(&sheet, start, whole);
    let converged = climb.advance(iterations, final_tolerance(&sheet));
    let jacobian = jacobian
        .lock()
        .expect("no pass panics")
        .ok_or(Error::Interrupted)?;
    let (mixture, mut record) = publish(&source, &climb.state, &climb.at, jacobian)?;
    (record.criterion, record.seed, record.converged) =
        (earlier.criterion, earlier.seed, converged);
    complete(
        &mut record,
        (climb.at.seen.counts.iter().sum::<f64>() * 1e3).round() / 1e3,
    )?;
    Ok(Fit {
        mixture,
        record,
        warnings: if converged {
            Vec::new()
        } else {
            vec![Warning::NotConverged]
        },
    })
}
