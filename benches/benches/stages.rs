//! The median seconds to read a claims file, to fit it, and to test and report on it.
//!
//! The file follows `--`, by absolute path; without one it is the Danish fire losses.

use erlang_benches::{arguments, median_seconds};
use erlang_diag::{Check, Source};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let danish = concat!(env!("CARGO_MANIFEST_DIR"), "/../data/danish-fire.csv");
    let path = arguments().next().unwrap_or(danish.into());

    let read = || erlang_io::read(&path, &Default::default());
    let claims = read()?.claims;
    let fit = || erlang_em::fit(&claims, &Default::default());
    let model = fit()?.to_file();
    let report = || {
        let check = Check::of_fit(&model, &claims, 1);
        check.map(|check| check.report(&model, &Source::default()))
    };

    println!("bytes: {}", report()?.html.len());
    println!("read: {:.4}", median_seconds(5, read));
    println!("fit: {:.4}", median_seconds(3, fit));
    println!("report: {:.4}", median_seconds(3, report));
    Ok(())
}
