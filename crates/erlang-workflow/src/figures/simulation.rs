//! Simulating more claims than memory holds.

use erlang_core::random::scramble;
use erlang_core::{Error, Model};

/// The amounts simulated at a time: 8 MB of them. A change would change every long sample.
const BATCH_AMOUNTS: usize = 1 << 20;

/// `rows` simulated claims in batches, each of which holds its rows one after another.
pub fn simulated_batches(
    model: &Model,
    rows: usize,
    seed: u64,
) -> impl Iterator<Item = Result<Vec<f64>, Error>> {
    let batch_rows = BATCH_AMOUNTS / model.columns().len();
    let first_rows = (0..rows).step_by(batch_rows);

    first_rows.enumerate().map(move |(batch, first_row)| {
        let size = batch_rows.min(rows - first_row);
        let amounts = model.sample(size, batch_seed(seed, batch))?;
        Ok(amounts.into_raw_vec_and_offset().0)
    })
}

/// The first batch keeps the seed, so that a short sample is the one that the model itself draws.
fn batch_seed(seed: u64, batch: usize) -> u64 {
    match batch {
        0 => seed,
        _ => scramble(seed) ^ batch as u64,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use erlang_core::Factor;

    #[test]
    fn batches_hold_every_row_and_do_not_repeat() {
        let model = Model::Derived(Factor::erlang(1, 1.0).unwrap().into());
        let batches = simulated_batches(&model, BATCH_AMOUNTS + 3, 5);
        let batches: Vec<Vec<f64>> = batches.map(Result::unwrap).collect();

        assert_eq!(batches.len(), 2);
        assert_eq!(batches[1].len(), 3);
        assert_eq!(batches[0][0], model.sample(1, 5).unwrap()[[0, 0]]);
        assert_ne!(batches[0][..3], batches[1]);
    }
}
