//! The median seconds to read a claims file, on all threads and on one.
//!
//! The file follows `--`, by absolute path, and then any amount and the column of its limits.

use erlang_benches::{arguments, median_seconds};
use erlang_io::ReadOptions;

const RUNS: usize = 7;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let danish = concat!(env!("CARGO_MANIFEST_DIR"), "/../data/danish-fire.csv");
    let mut arguments = arguments();
    let path = arguments.next().unwrap_or(danish.into());
    let mut options = ReadOptions::default();
    if let Some((amount, limit)) = arguments.next().zip(arguments.next()) {
        options.limits.push((amount, limit.as_str().into()));
    }

    let read = || erlang_io::read(&path, &options);
    println!("amounts: {}", read()?.claims.columns().join(", "));
    for (name, threads) in [("all", 0), ("one", 1)] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let seconds = pool.build()?.install(|| median_seconds(RUNS, read));
        println!("{name}: {seconds:.4}");
    }
    Ok(())
}
