//! What each effort costs and gains on 100,000 × 4 lognormal claims. `thorough` judges on every row.

use erlang_benches::{claims, lognormal, median_seconds};
use erlang_em::{Effort, Settings};

fn main() -> Result<(), erlang_em::Error> {
    let [fitted, held_out] =
        [1, 2].map(|seed| claims(&lognormal(&[1.3, 1.0, 0.8, 1.1], 100_000, seed)));
    for effort in [Effort::Quick, Effort::Normal, Effort::Thorough] {
        let mut outcome = Err(erlang_em::Error::Interrupted);
        let seconds = median_seconds(1, || {
            outcome = erlang_em::fit(&fitted, &Settings::default().effort(effort))
        });
        let fit = outcome?;
        let score = fit
            .mixture
            .law()
            .log_likelihoods(&held_out)?
            .iter()
            .sum::<f64>()
            / held_out.count();
        println!(
            "{effort:?}: {seconds:.1} s, {} components, {score:.4} a held-out row",
            fit.record.fitted_components.len()
        );
    }
    Ok(())
}
