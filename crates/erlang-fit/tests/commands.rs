//! The commands as a user runs them.

mod common;

use common::{Desk, holds, number};
use std::io::Read;
use std::process::Stdio;

const LOSSES: &str = "data/loss-alae.csv --censored Loss=Censored";

#[test]
fn the_first_command_fits_tests_and_prices() {
    let desk = Desk::new();
    let run = desk.ok(&format!("{LOSSES} --plots plots"));
    holds(
        &run.out,
        &[
            "1,500 claims",
            "Structures tried",
            "fitted tail",
            "Loss observed",
            "flatter",
            "report.html",
        ],
    );
    assert_eq!(run.err, "");
    holds(
        &desk.read("reports/loss-alae/report.html"),
        &[
            "Kaplan–Meier",
            "fit loss-alae.csv --censored Loss=Censored",
            "SHA-256",
        ],
    );
    holds(&desk.read("plots/1-Loss-qq.svg"), &["<svg", "100k"]);
    let model: serde_json::Value =
        serde_json::from_str(&desk.read("reports/loss-alae/model.json")).unwrap();
    let check = desk.json(&format!("check reports/loss-alae/model.json {LOSSES}"));
    assert!((number(&check, "log_likelihood") - number(&model, "fit.log_likelihood")).abs() < 1e-4);
    assert_eq!(
        (
            check["basis"].as_str(),
            check["tests"].as_array().unwrap().len()
        ),
        (Some("fitted-rows"), 12)
    );
    let price = desk.ok(
        "price reports/loss-alae/model.json --level 0.99,0.9999 --esscher 1e-9 --plot curve.svg",
    );
    holds(&price.out, &["TVaR 99.99%", "diversification", "infinite"]);
    holds(
        &price.err,
        &[
            "beyond the data",
            "99.99%",
            "variance is infinite",
            "Esscher",
        ],
    );
    holds(&desk.read("curve.svg"), &["ALAE"]);
}

#[test]
fn threads_change_no_byte_of_the_outputs() {
    let desk = Desk::new();
    for threads in [1, 3] {
        let run = desk.ok(&format!(
            "data/danish-fire.csv --threads {threads} --out {threads}"
        ));
        holds(
            &run.out,
            &[
                "Building, Contents, Profits",
                "Date (dates)",
                "Total (the total of other columns)",
                "% nil",
            ],
        );
    }
    assert!(
        desk.read("1/model.json") == desk.read("3/model.json")
            && desk.read("1/report.html") == desk.read("3/report.html")
    );
}

#[test]
fn a_bootstrap_gives_valid_p_values_and_intervals_and_a_holdout_classical_ones() {
    let desk = Desk::new();
    desk.write(
        "a.csv",
        desk.ok("sample data/models/three-lives.json --rows 300")
            .out,
    );
    assert_eq!(
        desk.json("a.csv --bootstrap 39 --out .")["basis"],
        "bootstrap"
    );
    let prices = desk.json("price model.json --retention 15");
    for (value, interval) in [
        ("levels.1.tvar", "levels.1.tvar_interval"),
        ("stop_loss.0.premium", "stop_loss.0.interval"),
    ] {
        let [low, high] = [0, 1].map(|end| number(&prices, &format!("{interval}.{end}")));
        assert!(low < number(&prices, value) && number(&prices, value) < high && high < 2.0 * low);
    }
    assert_eq!(
        desk.json("check model.json a.csv --bootstrap 5")["replicates"],
        5
    );
    let held = desk.json("a.csv --holdout 0.25 --no-report");
    assert_eq!(
        (
            number(&held, "rows") + number(&held, "fit.rows"),
            held["basis"].as_str()
        ),
        (300.0, Some("classical"))
    );
}

#[test]
fn each_line_has_its_own_tail_and_intervals() {
    let desk = Desk::new();
    // Quantiles of a Lomax law of index 1.5 and of an exponential one, paired by a golden rotation.
    let claim = |rank: u32| {
        let heavy = ((f64::from(rank) + 0.5) / 1500.0).powf(-1.0 / 1.5) - 1.0;
        let light = -((f64::from(rank) + 1.0) * 0.618_033_988_75).fract().ln();
        format!("{:.2},{:.2}\n", 1e4 * heavy, 1e4 * light)
    };
    desk.write(
        "a.csv",
        format!("Heavy,Light\n{}", String::from_iter((0..1500).map(claim))),
    );
    holds(
        &desk.ok("a.csv --bootstrap 39 --out .").out,
        &["Pareto, index 1.", "exponential"],
    );

    let table = desk.ok("price model.json --level 0.99").out;
    let first_row = |name: &str| {
        table
            .lines()
            .find(|row| row.trim().starts_with(name))
            .unwrap()
    };
    assert!(first_row("Heavy").contains("infinite"));
    assert!(!first_row("Light").contains("infinite"));

    let prices = desk.json("price model.json --level 0.99 --layer 2e4xs2e4 --size-bias 0.1");
    assert!((number(&prices, "lines.1.variance").sqrt() / 1e4 - 1.0).abs() < 0.02);
    for line in ["lines.0", "lines.1"] {
        for (value, interval) in [
            ("mean", "mean_interval"),
            ("levels.0.tvar", "levels.0.tvar_interval"),
            ("layers.0.premium", "layers.0.interval"),
            ("size_biased_premium", "size_biased_interval"),
        ] {
            let figure = |path: &str| number(&prices, &format!("{line}.{path}"));
            let [low, high] = [0, 1].map(|end| figure(&format!("{interval}.{end}")));
            assert!((low..high).contains(&figure(value)), "{line}.{value}");
        }
    }
}

#[test]
fn a_truncated_fit_is_priced_above_its_deductible() {
    let desk = Desk::new();
    let sample = desk
        .ok("sample data/models/sarmanov-pair.json --rows 3000")
        .out;
    let seen: Vec<f64> = sample
        .lines()
        .skip(1)
        .map(|line| line.split(',').next().unwrap().parse().unwrap())
        .filter(|x| *x > 2.0)
        .collect();
    desk.write(
        "a.csv",
        format!(
            "A\n{}",
            seen.iter().map(|x| format!("{x}\n")).collect::<String>()
        ),
    );
    holds(
        &desk.ok("a.csv --truncated-below A=2 --out .").out,
        &["extrapolation"],
    );
    let mean = seen.iter().sum::<f64>() / seen.len() as f64;
    assert!((number(&desk.json("price model.json"), "mean") / mean - 1.0).abs() < 0.01);
    assert!(number(&desk.json("price model.json --ground-up"), "mean") < 0.9 * mean);
    assert_eq!(desk.json("check model.json a.csv")["basis"], "fitted-rows");
}

#[test]
fn a_sarmanov_fit_works_in_every_command() {
    let desk = Desk::new();
    desk.write(
        "a.csv",
        desk.ok("sample data/models/sarmanov-pair.json --rows 2000")
            .out,
    );
    holds(
        &desk.ok("a.csv --sarmanov density --out .").out,
        &["Sarmanov", "the full mixture has BIC"],
    );
    holds(&desk.ok("check model.json a.csv").out, &["Kendall"]);
    holds(
        &desk.ok("price model.json --frequency poisson:20").out,
        &["A year of 20"],
    );
    holds(
        &desk
            .ok("life model.json --rate 0.03 --ages 1,1 --term 2 --annual")
            .out,
        &["joint life", "last survivor"],
    );
    holds(
        &desk.ok("reserve model.json --arrivals exp:1 --lag A=erlang:2:1 --force 0 --horizon 2,inf --moment 2,1").out,
        &["infinite"],
    );
    holds(&desk.ok("export model.json").out, &["alpha"]);
}

#[test]
fn failures_have_their_own_status_and_leave_earlier_outputs_alone() {
    let desk = Desk::new();
    desk.write("model.json", "earlier");
    let cases = [
        ("A\n5.5\n-2\n7\n", "row 3, column A"),
        ("A,B\n1.5,4.5\n2,4.5\n9,4.5\n3,4.5\n7,4.5\n", "column B"),
        ("A\n1.5\n2\n", "at least 5"),
    ];
    for (text, place) in cases {
        desk.write("a.csv", text);
        let run = desk.run("a.csv --out .");
        assert_eq!(
            (run.status, &run.out[..], &desk.read("model.json")[..]),
            (1, "", "earlier")
        );
        holds(&run.err, &["a.csv", place]);
    }
    holds(&desk.run("price model.json").err, &["model.json", "line 1"]);
    for line in [
        "a.csv --scale wide",
        "price model.json --level 99.5",
        "life model.json",
        "a.csv --censored A",
    ] {
        assert_eq!(desk.run(line).status, 2, "{line}");
    }
}

#[test]
fn segments_stay_inside_the_output_folder_and_dropped_rows_are_recorded() {
    let desk = Desk::new();
    let segments = ["../up", "North", "north"];
    let rows =
        (0..90).map(|row| format!("{},{}\n", segments[row % 3], 1.5 + (row * row % 37) as f64));
    desk.write(
        "a.csv",
        format!("Region,Loss\n{}North,-5\n", rows.collect::<String>()),
    );
    holds(
        &desk.ok("a.csv --by Region --drop-invalid --out out").out,
        &segments,
    );
    for folder in ["___up", "North", "north-2"] {
        holds(
            &desk.read(&format!("out/{folder}/model.json")),
            &["\"dropped_rows\": 1"],
        );
        holds(
            &desk.read(&format!("out/{folder}/report.html")),
            &["--drop-invalid"],
        );
    }
    assert!(!desk.path("up").exists());
}

#[test]
fn names_stay_text_and_standard_input_is_read() {
    let desk = Desk::new();
    desk.write(
        "a.csv",
        desk.ok("sample data/models/sarmanov-pair.json --rows 200")
            .out
            .replace("A,B", "=cmd(),b\u{1b}[31m"),
    );
    let fit = desk
        .command("- --out .")
        .stdin(std::fs::File::open(desk.path("a.csv")).unwrap())
        .output()
        .unwrap();
    assert!(fit.status.success() && !fit.stdout.contains(&0x1b));
    for line in [
        "sample model.json --rows 1",
        "price model.json --csv",
        "export model.json",
    ] {
        let out = desk.ok(line).out;
        assert!(
            out.contains("'=cmd()")
                && !out.contains('\u{1b}')
                && !out.split(['\n', ',']).any(|cell| cell.starts_with('='))
        );
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let desk = Desk::new();
    let mut command = desk.command("sample data/models/three-lives.json --rows 100000000");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 100])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn completions_name_the_commands() {
    holds(
        &Desk::new().ok("completions bash").out,
        &["reserve", "--truncated-below"],
    );
}

#[test]
fn the_danish_floor_is_suggested_and_then_carried_through_every_command() {
    let desk = Desk::new();
    let quick = "data/danish-fire.csv --scale mixed --components 2 --out .";
    let option = "--truncated-below Building+Contents+Profits=1";
    assert!(
        desk.run(&format!("{quick} --no-report"))
            .err
            .contains(option)
    );

    let fitted = desk.run(&format!("{quick} {option} --bootstrap 3"));
    assert!(
        fitted
            .out
            .contains("Building+Contents+Profits was seen only above 1"),
        "{}",
        fitted.err
    );
    assert!(!fitted.err.contains("stop sharply"));

    let json = |line: &str| serde_json::from_str::<serde_json::Value>(&desk.run(line).out).unwrap();
    let check = json("check model.json data/danish-fire.csv --json");
    assert_eq!(check["basis"], "fitted-rows");
    let of_check = check["summaries"][3]["moments"][0]["model"]
        .as_f64()
        .unwrap();
    let mean = |options: &str| {
        json(&format!("price model.json --json {options}"))["mean"]
            .as_f64()
            .unwrap()
    };
    assert!((mean("") / of_check - 1.0).abs() < 1e-6);
    assert!(mean("--ground-up") < 0.8 * of_check);

    let refused = desk.run(&format!("{quick} {option} --sarmanov fgm"));
    assert!(
        refused.status != 0 && refused.err.contains("truncation on a sum"),
        "{}",
        refused.err
    );
}
