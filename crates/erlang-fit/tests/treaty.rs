//! `fit treaty` on fitted models, and the amounts that the commands read.

mod common;

use common::{Desk, holds, number};

const LIVES: &str = "data/models/three-lives.json";

/// Evenly spaced quantiles of a Pareto law of index 2.5 above 1,000.
fn large_claims() -> String {
    let quantile = |rank: u32| 1000.0 * ((f64::from(rank) + 0.5) / 300.0).powf(-0.4);
    let rows: Vec<String> = (0..300)
        .map(|rank| format!("{:.1}", quantile(rank)))
        .collect();
    format!("Loss\n{}\n", rows.join("\n"))
}

#[test]
fn a_truncated_fit_with_refits_gets_its_warning_intervals_and_plot() {
    let desk = Desk::new();
    desk.write("claims.csv", large_claims());
    desk.ok("claims.csv --truncated-below Loss=1000 --bootstrap 39 --no-report --out .");

    let line = "treaty model.json --frequency poisson:20 --layer 1500xs500 --layer 3kxs2k";
    let run = desk.ok(&format!("{line} --plot tower.svg"));
    holds(
        &run.err,
        &[
            "counts only the claims above",
            "attaches at 500, below the deductible of 1,000",
        ],
    );
    holds(&run.out, &["3,000 xs 2,000", "95% interval from"]);
    holds(
        &desk.read("tower.svg"),
        &["The tower on each claim", "3,000 xs 2,000", "gross"],
    );

    let treaty = desk.json(line);
    let claim_mean = number(&desk.json("price model.json"), "mean");
    assert!((number(&treaty, "gross.mean") / (20.0 * claim_mean) - 1.0).abs() < 1e-9);
    for path in [
        "layers.1.premium",
        "ceded.levels.2.tvar",
        "net.levels.0.var",
    ] {
        let [low, high] = [0, 1].map(|end| number(&treaty, &format!("{path}_interval.{end}")));
        assert!(
            low < number(&treaty, path) && number(&treaty, path) < high,
            "{path}"
        );
    }
}

#[test]
fn a_sarmanov_model_cedes_what_its_layer_on_one_claim_costs() {
    let desk = Desk::new();
    let model = "data/models/sarmanov-reinsurance.json";
    let one_claim = number(
        &desk.json(&format!("price {model} --layer 20xs90")),
        "layers.0.premium",
    );
    let line =
        format!("treaty {model} --frequency poisson:2 --layer 20xs90:aal=1e4 --simulations 20000");
    let treaty = desk.json(&line);
    assert!((number(&treaty, "ceded.mean") / (2.0 * one_claim) - 1.0).abs() < 1e-8);
    assert!(number(&treaty, "net.levels.0.tvar_standard_error") > 0.0);
}

#[test]
fn thousands_marks_and_suffixes_are_read_in_every_option() {
    let desk = Desk::new();
    let options = "--retention 1,000,000 --limit 250k,1m --layer 1,000xs2k --factor X=1e5";
    let prices = desk.json(&format!("price {LIVES} {options}"));
    let paths = [
        "stop_loss.0.retention",
        "limited.0.limit",
        "limited.1.limit",
        "layers.0.limit",
    ];
    assert_eq!(
        paths.map(|path| number(&prices, path)),
        [1e6, 2.5e5, 1e6, 1e3]
    );
    assert!(prices["stop_loss"][1].is_null());

    holds(
        &desk.ok(&format!("price {LIVES} --limit 2,500")).err,
        &["read as 2 amounts"],
    );
    let payments = desk.run(&format!(
        "life {LIVES} --force 0.05 --payments 10,000,20,000"
    ));
    assert_eq!(payments.status, 2);
}

#[test]
fn an_infinite_variance_is_infinite_in_json_and_csv() {
    let desk = Desk::new();
    desk.write("model.json", include_str!("fixtures/loss-alae-mixed.json"));
    assert_eq!(desk.json("price model.json")["variance"], "inf");
    holds(
        &desk.ok("price model.json --csv").out,
        &["total,variance,,inf,"],
    );

    let annual = desk.ok("price model.json --frequency poisson:100 --layer 5mxs5m");
    holds(&annual.out, &["on the annual total", "fit treaty"]);
    assert_eq!(
        desk.json("treaty model.json --frequency poisson:3 --layer 1mxs1m")["net"]["sd"],
        "inf"
    );
}
