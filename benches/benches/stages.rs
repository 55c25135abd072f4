//! The median seconds to read a claims file, fit it, and test and report on it. The file follows `--`,
//! by absolute path; without one it is the Danish fire losses.

use erlang_benches::median_seconds;
use erlang_diag::{Check, Source};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let danish = concat!(env!("CARGO_MANIFEST_DIR"), "/../data/danish-fire.csv");
    let path = std::env::args()
        .skip(1)
        .find(|word| !word.starts_with("--"))
        .unwrap_or(danish.into());
    let read = || erlang_io::read(&path, &Default::default());
    let claims = read()?.claims;
    let fit = || erlang_em::fit(&claims, &Default::default());
    let file = fit()?.to_file();
    let report =
        || Check::of_fit(&file, &claims, 1).map(|check| check.report(&file, &Source::default()));
    println!("bytes: {}", report()?.html.len());
    println!(
        "read: {:.4}\nfit: {:.4}\nreport: {:.4}",
        median_seconds(5, read),
        median_seconds(3, fit),
        median_seconds(3, report)
    );
    Ok(())
}
