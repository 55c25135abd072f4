//! VaR, TVaR and allocation at 99.5% in closed form, against ten million simulated claims.
//! Further model files may follow `--`, by absolute path.

use erlang_benches::median_seconds;
use erlang_core::Model;
use erlang_risk::Risk;
use ndarray::Axis;

/// Simulates in batches, keeping only each claim's total and the claims that may lie in the tail.
fn simulated(model: &Model) -> Vec<f64> {
    let (mut tail, mut floor) = (Vec::<(f64, Vec<f64>)>::new(), 0.0);
    for batch in 0..10 {
        let claims = model.sample(1_000_000, batch).expect("the model is valid");
        let large = claims
            .axis_iter(Axis(0))
            .map(|row| (row.sum(), row))
            .filter(|claim| claim.0 >= floor);
        tail.extend(large.map(|(total, row)| (total, row.to_vec())));
        floor = tail
            .select_nth_unstable_by(49_999, |a, b| b.0.total_cmp(&a.0))
            .1
            .0;
        tail.truncate(50_000);
    }
    (0..model.columns().len())
        .map(|j| tail.iter().map(|claim| claim.1[j]).sum::<f64>() / 5e4)
        .collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paper = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../data/models/lee-lin-b1.json"
    )
    .to_string();
    for path in [paper].into_iter().chain(
        std::env::args()
            .skip(1)
            .filter(|word| !word.starts_with("--")),
    ) {
        let model = erlang_io::read_model(&path)?.model;
        let exact = || Risk::new(model.law()).loss(None)?.allocation(0.995);
        let (mut estimate, tail_value) = (0.0, exact()?.iter().sum::<f64>());
        let (closed, slow) = (
            median_seconds(5, exact),
            median_seconds(1, || estimate = simulated(&model).iter().sum()),
        );
        let name = path.rsplit('/').next().unwrap_or_default();
        println!(
            "{name}: {:.2} ms against {slow:.2} s, {:.0}×; TVaR {tail_value:.5e}, simulated {estimate:.5e}",
            1e3 * closed,
            slow / closed
        );
    }
    Ok(())
}
