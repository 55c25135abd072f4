//! VaR, TVaR and allocation at 99.5% in closed form, against ten million simulated claims.
//!
//! Further model files may follow `--`, by absolute path.

use erlang_benches::{VALID, arguments, median_seconds, timed};
use erlang_core::Model;
use erlang_risk::Risk;

const LEVEL: f64 = 0.995;
const BATCHES: u64 = 10;
const BATCH_ROWS: usize = 1_000_000;
/// The simulated claims that lie beyond the VaR at [`LEVEL`].
const TAIL_ROWS: usize = 50_000;

struct Claim {
    total: f64,
    amounts: Vec<f64>,
}

/// Each column's share of the TVaR. Only the claims that may lie in the tail are kept.
fn simulated_allocation(model: &Model) -> Vec<f64> {
    let mut tail = Vec::new();
    let mut smallest_kept = 0.0;

    for batch in 0..BATCHES {
        for row in model.sample(BATCH_ROWS, batch).expect(VALID).rows() {
            let total = row.sum();
            if total >= smallest_kept {
                let amounts = row.to_vec();
                tail.push(Claim { total, amounts });
            }
        }
        tail.select_nth_unstable_by(TAIL_ROWS - 1, |a, b| b.total.total_cmp(&a.total));
        tail.truncate(TAIL_ROWS);
        smallest_kept = tail[TAIL_ROWS - 1].total;
    }

    let tail_mean = |column: usize| {
        let amounts = tail.iter().map(|claim| claim.amounts[column]);
        amounts.sum::<f64>() / TAIL_ROWS as f64
    };
    (0..model.columns().len()).map(tail_mean).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let shipped = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../data/models/lee-lin-b1.json"
    );
    for path in std::iter::once(shipped.to_string()).chain(arguments()) {
        let model = erlang_io::read_model(&path)?.model;

        let exact_allocation = || Risk::new(model.law()).loss(None)?.allocation(LEVEL);
        let tvar: f64 = exact_allocation()?.iter().sum();
        let exact_seconds = median_seconds(5, exact_allocation);

        let (shares, simulated_seconds) = timed(|| simulated_allocation(&model));
        let estimate: f64 = shares.iter().sum();

        let name = path.rsplit('/').next().unwrap_or_default();
        let milliseconds = 1e3 * exact_seconds;
        let gain = simulated_seconds / exact_seconds;
        print!("{name}: {milliseconds:.2} ms against {simulated_seconds:.2} s, {gain:.0}×; ");
        println!("TVaR {tvar:.5e}, simulated {estimate:.5e}");
    }
    Ok(())
}
