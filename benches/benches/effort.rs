//! What each effort costs and gains on 100,000 × 4 lognormal claims.

use erlang_benches::{claims, lognormal, timed};
use erlang_em::{Effort, Settings};

fn main() -> Result<(), erlang_em::Error> {
    let simulate = |seed| claims(&lognormal(&[1.3, 1.0, 0.8, 1.1], 100_000, seed));
    let training = simulate(1);
    let held_out = simulate(2);

    for effort in [Effort::Quick, Effort::Normal, Effort::Thorough] {
        let settings = Settings::default().effort(effort);
        let (fit, seconds) = timed(|| erlang_em::fit(&training, &settings));
        let fit = fit?;

        let scores = fit.mixture.law().log_likelihoods(&held_out)?;
        let score = scores.iter().sum::<f64>() / held_out.count();
        let size = fit.record.fitted_components.len();
        println!("{effort:?}: {seconds:.1} s, {size} components, {score:.4} a held-out row");
    }
    Ok(())
}
