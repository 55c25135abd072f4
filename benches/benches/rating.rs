//! Fits and predictions with ten rating factors, each from a file, beside their targets.

use erlang_benches::{MOTOR_FACTORS, VALID, median_seconds, motor_book, timed};
use erlang_core::ModelFile;
use erlang_workflow::io::ReadOptions;
use erlang_workflow::{FitRequest, PredictRequest, Predictions, ReadRequest};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

const RUNS: usize = 3;
/// Some books are searched several times faster than others, so each figure is of several.
const BOOKS: u64 = 5;
const LINES: [&[&str]; 2] = [&["loss"], &["loss", "expense"]];

const ROWS: usize = 10_000;
const MOST_SECONDS: f64 = 5.0;
const MOST_TIMES_PLAIN: f64 = 5.0;

const MANY_ROWS: usize = 400_000;
const MOST_SECONDS_FOR_MANY: f64 = 60.0;
const MOST_MEGABYTES: f64 = 1000.0;
const FEWEST_ROWS_A_SECOND: f64 = 200_000.0;

const ROWS_WITH_USELESS_FACTORS: [usize; 3] = [500, 2000, 10_000];
const MOST_LOSS_OF_SCORE: f64 = 0.005;

struct Books(tempfile::TempDir);

impl Books {
    fn write(&self, rows: usize, seed: u64, has_effects: bool) -> PathBuf {
        let path = self.0.path().join(format!("{rows}-{seed}.csv"));
        std::fs::write(&path, motor_book(rows, seed, has_effects)).expect("the folder is new");
        path
    }
}

fn fit(path: &Path, columns: &[&str], factors: &[&str]) -> ModelFile {
    let mut options = ReadOptions::default();
    options.columns = columns.iter().map(|&name| name.into()).collect();
    options.covariates = factors.iter().map(|&name| name.into()).collect();
    let claims = ReadRequest::new(options).read(path).expect(VALID);
    FitRequest::default().run(&claims).expect(VALID).model
}

fn predict(model: &ModelFile, path: &Path, request: &PredictRequest) -> Predictions {
    let go_on = |_| ControlFlow::Continue(());
    let reading = ReadRequest::default().for_model(model).expect(VALID);
    let risks = reading.read_risks(path, go_on).expect(VALID);
    let predictor = request.predictor(model, &risks).expect(VALID);
    predictor.all_figures(go_on).expect(VALID)
}

/// The most that this process has held, where the system tells.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with("VmHWM"))?;
    let kilobytes: f64 = line.split_whitespace().nth(1)?.parse().ok()?;
    Some(kilobytes / 1000.0)
}

fn finding(holds: bool) -> &'static str {
    if holds { "holds" } else { "short" }
}

fn time_beside_plain(books: &Books, columns: &[&str]) {
    for seed in 1..=BOOKS {
        let path = books.write(ROWS, seed, true);
        let plain = median_seconds(RUNS, || fit(&path, columns, &[]));
        let rated = median_seconds(RUNS, || fit(&path, columns, &MOTOR_FACTORS));
        let (times, is_quick) = (rated / plain, finding(rated <= MOST_SECONDS));
        println!(
            "  {ROWS} claims: {rated:.2} s ({is_quick}), {times:.1} times the plain {plain:.2} s ({})",
            finding(times <= MOST_TIMES_PLAIN)
        );
    }
}

fn time_many(books: &Books, columns: &[&str]) {
    let path = books.write(MANY_ROWS, 1, true);
    let (model, seconds) = timed(|| fit(&path, columns, &MOTOR_FACTORS));
    let megabytes = peak_megabytes().unwrap_or(f64::NAN);
    let holds = seconds <= MOST_SECONDS_FOR_MANY && megabytes <= MOST_MEGABYTES;
    println!(
        "  {MANY_ROWS} claims: {seconds:.1} s, at most {megabytes:.0} MB ({})",
        finding(holds)
    );

    let mut request = PredictRequest::default();
    let speed = MANY_ROWS as f64 / median_seconds(RUNS, || predict(&model, &path, &request));
    let is_quick = finding(speed >= FEWEST_ROWS_A_SECOND);
    println!("  means and densities: {speed:.0} rows a second ({is_quick})");

    request.levels = vec![0.99];
    let path = books.write(ROWS / 10, 1, true);
    let (all, seconds) = timed(|| predict(&model, &path, &request));
    println!(
        "  with VaR and TVaR: {:.0} rows a second",
        all.rows.len() as f64 / seconds
    );
}

fn score_useless_factors(books: &Books, rows: usize) {
    let held_out = books.write(ROWS, 0, false);
    let score = |model: ModelFile| {
        // Each row has its mean, and then its log density.
        let figures = predict(&model, &held_out, &PredictRequest::default()).figures;
        figures.iter().skip(1).step_by(2).sum::<f64>() / ROWS as f64
    };
    let loss = |seed: u64| {
        let path = books.write(rows, seed, false);
        score(fit(&path, LINES[0], &[])) - score(fit(&path, LINES[0], &MOTOR_FACTORS))
    };
    let losses: Vec<f64> = (1..=4 * BOOKS).map(loss).collect();
    let mean = losses.iter().sum::<f64>() / losses.len() as f64;
    let worst = losses.iter().copied().fold(0.0, f64::max);
    let over = losses
        .iter()
        .filter(|&&own| own > MOST_LOSS_OF_SCORE)
        .count();
    println!(
        "  {rows} claims: mean {mean:.4}, worst {worst:.4}; {over} of {} short",
        losses.len()
    );
}

fn main() {
    let books = Books(tempfile::tempdir().expect("there is a folder for temporary files"));
    for columns in LINES {
        println!("{}", columns.join(" and "));
        time_beside_plain(&books, columns);
        time_many(&books, columns);
    }
    println!("The held-out score that useless factors lose");
    for rows in ROWS_WITH_USELESS_FACTORS {
        score_useless_factors(&books, rows);
    }
}
