//! Lee and Lin (2012), section 6.2: an arithmetic Asian option on twelve monthly prices.
//!
//! The prices are lognormal and grow 2.5% a month on average, with volatility 10%, so
//! their average has no closed form. Under the paper's Erlang mixture
//! (Table B.1) the option is a stop-loss premium. Run: `cargo run --release --example asian_option`.

use erlang_core::ModelFile;
use erlang_core::random::stream;
use erlang_risk::Risk;
use rand_distr::{Distribution, LogNormal};

const PATHS: usize = 500_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args()
        .nth(1)
        .unwrap_or("data/models/lee-lin-b1.json".into());
    let risk = Risk::new(
        ModelFile::from_json(&std::fs::read_to_string(path)?)?
            .model
            .law(),
    );
    let (sum, growth, mut random) = (
        risk.loss(None)?,
        LogNormal::new(0.025 - 0.005, 0.1)?,
        stream(1, 0),
    );
    let average = |_| {
        let month = |(price, sum): (f64, f64), growth: f64| (price * growth, sum + price * growth);
        growth
            .sample_iter(&mut random)
            .take(12)
            .fold((1.0, 0.0), month)
            .1
            / 12.0
    };
    let averages: Vec<f64> = (0..PATHS).map(average).collect();
    println!("Expected payoff, not discounted\nstrike  mixture  simulated lognormal");
    for strike in [0.9, 1.0, 1.2, 1.4, 1.6] {
        let simulated = averages
            .iter()
            .map(|average| (average - strike).max(0.0))
            .sum::<f64>()
            / PATHS as f64;
        println!(
            "{strike:6.1}  {:7.4}  {simulated:19.4}",
            sum.stop_loss_premium(12.0 * strike)? / 12.0
        );
    }
    Ok(())
}
