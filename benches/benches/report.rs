//! The median seconds of the tests and the report, beside those of the fit. They should take no
//! longer than the fit or half a second, whichever is more.
//!
//! It times the shipped examples and small files of very heavy claims. Further files follow `--`, by
//! absolute path, each with its options: `columns:A,B`, `censored:A=FLAG` or `below:A=BOUND`.

use erlang_benches::{VALID, arguments, claims, lognormal, median_seconds};
use erlang_core::Observations;
use erlang_diag::{Check, Source};
use erlang_io::ReadOptions;

const LEAST_ALLOWED_SECONDS: f64 = 0.5;

/// So few claims, with logs this widely spread, get a model of thousands of rungs.
const HEAVY_ROWS: usize = 145;
const HEAVY_SIGMA: f64 = 4.0;

fn time(name: &str, claims: &Observations) {
    let fit = || erlang_em::fit(claims, &Default::default()).expect(VALID);
    let model = fit().to_file();
    let report = || {
        let check = Check::of_fit(&model, claims, 1).expect(VALID);
        check.report(&model, &Source::default())
    };

    let (fitting, reporting) = (median_seconds(3, fit), median_seconds(3, report));
    let holds = reporting <= fitting.max(LEAST_ALLOWED_SECONDS);
    let rungs = model.model.law().products().len();
    let finding = if holds { "holds" } else { "too slow" };
    println!("{name:28}{rungs:8}{fitting:8.2}{reporting:8.2}  {finding}");
}

/// Each file, with the options that follow it.
fn files(words: impl Iterator<Item = String>) -> Vec<(String, ReadOptions)> {
    let mut files: Vec<(String, ReadOptions)> = Vec::new();
    for word in words {
        let (kind, value) = word.split_once(':').unwrap_or_default();
        let (name, other) = value.split_once('=').unwrap_or_default();
        match (kind, files.last_mut()) {
            ("columns", Some((_, options))) => {
                options.columns = value.split(',').map(String::from).collect()
            }
            ("censored", Some((_, options))) => options.censored.push((name.into(), other.into())),
            ("below", Some((_, options))) => {
                options.truncated_below.push((name.into(), other.into()))
            }
            _ => files.push((word, ReadOptions::default())),
        }
    }
    files
}

fn main() -> Result<(), erlang_io::Error> {
    println!("{:28}   rungs     fit  report", "");
    for width in 2..=4 {
        let amounts = lognormal(&vec![HEAVY_SIGMA; width], HEAVY_ROWS, 1);
        time(
            &format!("{HEAVY_ROWS} × {width}, very heavy"),
            &claims(&amounts),
        );
    }

    let shipped = |name: &str| format!("{}/../data/{name}", env!("CARGO_MANIFEST_DIR"));
    let examples = [
        shipped("loss-alae.csv"),
        "censored:Loss=Censored".into(),
        shipped("danish-fire.csv"),
        "below:Building+Contents+Profits=1".into(),
    ];
    for (path, options) in files(examples.into_iter().chain(arguments())) {
        let name = path.rsplit('/').next().unwrap_or_default();
        time(name, &erlang_io::read(&path, &options)?.claims);
    }
    Ok(())
}
