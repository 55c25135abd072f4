//! Writes `data/couples-simulated.csv`: Gompertz lives that share a gamma frailty, watched for ten years.

use erlang_core::random::stream;
use rand::Rng;
use rand_distr::{Exp1, Gamma, Normal};

const COUPLES: usize = 4000;
const YEARS_WATCHED: f64 = 10.0;
/// The modal age and the dispersion of the man and of the woman.
const GOMPERTZ: [(f64, f64); 2] = [(83.0, 8.5), (88.0, 7.5)];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (frailty, age, gap) = (
        Gamma::new(2.0, 0.5)?,
        Normal::new(69.0, 7.0)?,
        Normal::new(2.5, 3.0)?,
    );
    let (mut random, mut written) = (stream(1, 0), 0);
    println!("Male,Female,MaleEntry,FemaleEntry,MaleAlive,FemaleAlive");
    while written < COUPLES {
        let (shared, man): (f64, f64) = (random.sample(frailty), random.sample(age));
        let entries = [man, man - random.sample(gap)];
        let deaths = GOMPERTZ
            .map(|(mode, spread)| mode + spread * (random.sample::<f64, _>(Exp1) / shared).ln());
        if deaths[0] > entries[0] && deaths[1] > entries[1] {
            let exits = [0, 1].map(|j| deaths[j].min(entries[j] + YEARS_WATCHED));
            let alive = [0, 1].map(|j| u8::from(exits[j] < deaths[j]));
            println!(
                "{:.2},{:.2},{:.2},{:.2},{},{}",
                exits[0], exits[1], entries[0], entries[1], alive[0], alive[1]
            );
            written += 1;
        }
    }
    Ok(())
}
