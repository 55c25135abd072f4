//! The time of each kind of price on a model, and the most memory that any took.
//!
//! The model files follow `--`, by absolute path. Amounts are set from each model's own prices.

use erlang_benches::{VALID, arguments, median_seconds};
use erlang_core::ModelFile;
use erlang_risk::{
    Dependence, Frequency, Line, Portfolio, PriceRequest, TreatyLayer, TreatyRequest,
};

const RUNS: usize = 3;
const SAMPLED_ROWS: usize = 100_000;

fn poisson(mean: f64) -> Frequency {
    Frequency::poisson(mean).expect(VALID)
}

/// A line's VaR at 95%, as a cap or a threshold.
fn high_amount(line: &Line) -> (String, f64) {
    (line.name.clone(), line.figures.levels[0].var)
}

/// Each half of the lines, with its mean as the deductible.
fn halves(lines: &[Line]) -> Vec<Portfolio> {
    let portfolio = |half: &[Line]| Portfolio {
        name: half[0].name.clone(),
        columns: half.iter().map(|line| line.name.clone()).collect(),
        deductible: half.iter().map(|line| line.figures.mean).sum(),
    };
    lines
        .chunks(lines.len().div_ceil(2))
        .map(portfolio)
        .collect()
}

fn report(name: &str, work: impl FnMut()) {
    println!("  {name:<28} {:.3} s", median_seconds(RUNS, work));
}

fn time_prices(model: &ModelFile, lines: &[Line]) {
    let time = |name: &str, change: &dyn Fn(&mut PriceRequest)| {
        let mut request = PriceRequest::default();
        change(&mut request);
        report(name, || drop(request.price(model).expect(VALID)));
    };
    let high = |count: usize| {
        lines
            .iter()
            .take(count)
            .map(high_amount)
            .collect::<Vec<_>>()
    };

    time("one claim", &|_| ());
    time("a year of 3", &|request| {
        request.frequency = Some(poisson(3.0))
    });
    time("a year of 100,000", &|request| {
        request.frequency = Some(poisson(1e5))
    });
    time("two caps", &|request| request.caps = high(2));
    time("every line capped", &|request| {
        request.caps = high(lines.len())
    });
    time("one line above an amount", &|request| {
        request.above = high(1)
    });
    time("two portfolios", &|request| {
        request.portfolios = halves(lines)
    });
    time("size-biased", &|request| request.size_bias = Some(0.15));
    time("comonotonic", &|request| {
        request.dependence = Some(Dependence::Comonotonic(1.0))
    });
}

fn time_treaties(model: &ModelFile, attachment: f64) {
    let layers = vec![
        TreatyLayer::new(attachment, attachment),
        TreatyLayer::new(2.0 * attachment, 2.0 * attachment),
    ];
    let mut request = TreatyRequest::new(poisson(30.0), layers);
    report("a tower", || drop(request.price(model).expect(VALID)));
    request.layers[0].reinstatements = vec![1.0];
    report("with a reinstatement", || {
        drop(request.price(model).expect(VALID))
    });
}

/// As Linux reports it.
fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(peak.trim().into())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let shipped = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../data/models/sarmanov-reinsurance.json"
    );
    for path in std::iter::once(shipped.to_string()).chain(arguments()) {
        println!("{}", path.rsplit('/').next().unwrap_or_default());
        let model = erlang_io::read_model(&path)?;
        let plain = PriceRequest::default().price(&model)?;

        time_prices(&model, &plain.lines);
        time_treaties(&model, plain.total.levels[0].var);
        report("100,000 sampled claims", || {
            drop(model.model.sample(SAMPLED_ROWS, 1).expect(VALID))
        });
    }
    println!(
        "peak memory: {}",
        peak_memory().unwrap_or("not known".into())
    );
    Ok(())
}
