//! Lee and Lin (2012), section 6.2: an arithmetic Asian option on twelve monthly prices.
//!
//! The prices are lognormal and grow 2.5% a month on average, with volatility 10%, so their
//! average has no closed form. Under the paper's Erlang mixture (Table B.1) the option is a
//! stop-loss premium. Run: `cargo run --release --example asian_option`.

use erlang_core::ModelFile;
use erlang_core::random::{Stream, stream};
use erlang_risk::Risk;
use rand_distr::{Distribution, LogNormal};

const MONTHS: f64 = 12.0;
const GROWTH: f64 = 0.025;
const VOLATILITY: f64 = 0.1;
const PATHS: usize = 500_000;

/// The average of one year's monthly prices, from a price of one.
fn average_price(monthly_return: LogNormal<f64>, random: &mut Stream) -> f64 {
    let mut price = 1.0;
    let mut sum = 0.0;
    for _ in 0..MONTHS as usize {
        price *= monthly_return.sample(random);
        sum += price;
    }
    sum / MONTHS
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let argument = std::env::args().nth(1);
    let path = argument.unwrap_or("data/models/lee-lin-b1.json".into());
    let file = ModelFile::from_json(&std::fs::read_to_string(path)?)?;
    let prices = Risk::new(file.model.law());
    let sum_of_prices = prices.loss(None)?;

    let monthly_return = LogNormal::new(GROWTH - 0.5 * VOLATILITY * VOLATILITY, VOLATILITY)?;
    let mut random = stream(1, 0);
    let averages: Vec<f64> = (0..PATHS)
        .map(|_| average_price(monthly_return, &mut random))
        .collect();

    println!("Expected payoff, not discounted");
    println!("strike  mixture  simulated lognormal");
    for strike in [0.9, 1.0, 1.2, 1.4, 1.6] {
        let by_mixture = sum_of_prices.stop_loss_premium(MONTHS * strike)? / MONTHS;
        let payoffs = averages.iter().map(|average| (average - strike).max(0.0));
        let simulated = payoffs.sum::<f64>() / PATHS as f64;
        println!("{strike:6.1}  {by_mixture:7.4}  {simulated:19.4}");
    }
    Ok(())
}
