//! Rating factors, from a file to a rate table.

mod common;

use common::{Desk, holds, number};

const BOOK: &str = "data/motor-simulated.csv";
const FACTORS: &str = "--covariates age,value,region,cover,date,doors";
const RISK: &str =
    "--at age=22 --at value=30000 --at region=North --at cover=full --at date=2027-07-01";
const RISK_AS_ROW: &str = "age,value,region,cover,date\n22,30000,North,full,2027-07-01\n";

/// A folder whose `model.json` is of the motor book, fitted with these options.
fn fitted(options: &str) -> Desk {
    let desk = Desk::new();
    desk.ok(&format!("{BOOK} {FACTORS} --out . --no-report {options}"));
    desk
}

/// The figures of one column of a CSV.
fn column(csv: &str, name: &str) -> Vec<f64> {
    let mut rows = csv.lines().map(|line| line.split(','));
    let place = rows.next().unwrap().position(|own| own == name).unwrap();
    rows.map(|mut row| row.nth(place).unwrap().parse().unwrap())
        .collect()
}

#[track_caller]
fn agree(one: f64, other: f64) {
    assert!((one / other - 1.0).abs() < 1e-7, "{one} and {other}");
}

#[test]
fn the_manuals_commands_run_and_find_the_simulated_effects() {
    let page = include_str!("../../../docs/rating.md");
    let blocks = page.split("```sh\n").skip(1);
    let script: String = blocks
        .map(|rest| rest.split("```").next().unwrap())
        .collect();
    let desk = Desk::new();
    let run = desk.shell(&format!("set -e\n{}", script.trim_end()));
    assert_eq!(run.status, 0, "{}", run.err);
    holds(
        &run.out,
        &[
            "Relativities",
            "trend a year",
            "Dropped, as they do not help",
        ],
    );
    holds(
        &desk.read("motor/report.html"),
        &["loss by age: effect", "loss: lift", "by region: A/E"],
    );

    // In the simulation the capital costs 1.35 / 0.8 of the north.
    let means = column(&desk.read("rates.csv"), "mean");
    assert!((means[1] / means[0] / (1.35 / 0.8) - 1.0).abs() < 0.1);
}

#[test]
fn a_prediction_is_the_price_of_that_risk_and_of_its_exported_model() {
    for options in [
        "--columns loss",
        "--columns loss,expense --components 2 --scale mixed --truncated-below loss=500 --drop-invalid",
    ] {
        let desk = fitted(options);
        desk.write("risk.csv", RISK_AS_ROW);
        desk.write(
            "own.json",
            desk.ok(&format!("export model.json --json {RISK}")).out,
        );
        let wanted = "--level 0.99 --limit 5000 --layer 20000xs10000";
        let predicted = desk
            .ok(&format!("predict model.json risk.csv {wanted}"))
            .out;

        for model in [&format!("model.json {RISK}"), "own.json"] {
            let prices = desk.json(&format!("price {model} {wanted}"));
            for (name, path) in [
                ("mean", "mean"),
                ("var_0.99", "levels.0.var"),
                ("tvar_0.99", "levels.0.tvar"),
                ("limited_mean_5000", "limited.0.expected_value"),
                ("layer_20000xs10000", "layers.0.premium"),
            ] {
                agree(column(&predicted, name)[0], number(&prices, path));
            }
        }
    }
}

#[test]
fn the_rows_predictions_add_up_to_the_whole_book() {
    let desk = fitted("--columns loss");
    let predicted = desk.ok(&format!("predict model.json {BOOK}")).out;
    let sum = |name: &str| column(&predicted, name).iter().sum::<f64>();
    let model = serde_json::from_str(&desk.read("model.json")).unwrap();
    agree(
        sum("log_density"),
        number(&model, "fit.rating.log_likelihood"),
    );
    agree(
        sum("mean") / 4000.0,
        number(&desk.json("price model.json"), "mean"),
    );

    let check = desk.json(&format!("check model.json {BOOK}"));
    agree(sum("log_density"), number(&check, "log_likelihood"));
    let deciles = check["experience"][0]["by_prediction"].as_array().unwrap();
    let total = |name: &str| -> f64 {
        deciles
            .iter()
            .map(|own| number(own, "claims") * number(own, name))
            .sum()
    };
    agree(total("expected"), sum("mean"));
    agree(
        total("actual"),
        column(include_str!("../../../data/motor-simulated.csv"), "loss")
            .iter()
            .sum(),
    );
}

#[test]
fn the_tests_pass_claims_under_their_own_laws_and_reject_them_under_others() {
    let desk = fitted("--columns loss,expense --components 2 --scale factor");
    let rejected = |claims: &str| {
        let check = desk.json(&format!("check model.json {claims}"));
        check["verdict"]["findings"].as_array().unwrap().len()
    };
    assert_eq!(rejected(BOOK), 0);

    // Each claim gets the factors of the next, which changes neither the amounts nor the risks.
    let text = include_str!("../../../data/motor-simulated.csv");
    let rows: Vec<Vec<&str>> = text
        .lines()
        .map(|line| line.splitn(3, ',').collect())
        .collect();
    let mut swapped = rows[0].join(",");
    for (own, next) in rows[1..].iter().zip(rows[2..].iter().chain(&rows[1..])) {
        swapped += &format!("\n{},{},{}", own[0], own[1], next[2]);
    }
    desk.write("swapped.csv", swapped);
    assert!(rejected("swapped.csv") >= 2);
}

#[test]
fn what_cannot_be_rated_is_refused_by_name() {
    let desk = fitted("--columns loss");
    desk.write("new.csv", RISK_AS_ROW.replace("North", "Mars"));
    desk.write("slip.csv", RISK_AS_ROW.replace("22,", "old,"));
    desk.write("short.csv", "age\n30\n");
    let with_factors = format!("{BOOK} --columns loss,expense {FACTORS}");
    for (line, parts) in [
        (
            "predict model.json new.csv",
            &["new.csv", "row 2", "Mars", "--average-unseen"][..],
        ),
        ("predict model.json slip.csv", &["row 2", "age", "\"old\""]),
        (
            "predict model.json short.csv",
            &["needs the rating factor value"],
        ),
        ("price model.json --at region=Mars", &["Mars", "North"]),
        (
            "check model.json data/motor-simulated.csv --holdout 0.2 --at age=30",
            &["each row's own rating factors"],
        ),
        (
            "predict model.json short.csv --at value=1",
            &["needs the rating factor region"],
        ),
        (
            "sample model.json --rows 1 --at height=3",
            &["no rating factor height"],
        ),
        (
            "price data/models/three-lives.json --at age=3",
            &["has no rating factors"],
        ),
        (
            &format!("{with_factors} --bootstrap 30"),
            &["rating factors"],
        ),
        (
            &format!("{with_factors} --sarmanov fgm"),
            &["rating factors"],
        ),
        (
            &format!("{BOOK} --columns loss --covariates loss"),
            &["both an amount"],
        ),
    ] {
        let run = desk.run(line);
        assert_ne!(run.status, 0, "{line}");
        holds(&run.err, parts);
    }

    let average = desk.ok("predict model.json new.csv --average-unseen");
    holds(&average.err, &["Mars", "average effect"]);
    let without_region = desk.json(&format!(
        "price model.json {}",
        RISK.replace("--at region=North", "")
    ));
    agree(
        column(&average.out, "mean")[0],
        number(&without_region, "mean"),
    );
}

#[test]
fn gaps_are_a_level_and_names_stay_text() {
    let text = include_str!("../../../data/motor-simulated.csv");
    let desk = Desk::new();
    desk.write(
        "odd.csv",
        text.replace("Capital", "<b>&").replace("North", ""),
    );
    let run = desk.ok("odd.csv --columns loss --covariates region --out .");
    holds(&run.err, &["region is missing"]);
    holds(&run.out, &["(missing)", "<b>&"]);
    let page = desk.read("report.html");
    assert!(page.contains("&lt;b&gt;&amp;") && !page.contains("<b>&"));
}

/// 2,000 rows under `header`, from each row's number and a gamma amount whose mean is one.
fn simulated(header: &str, seed: u64, row: impl Fn(usize, f64) -> String) -> String {
    let desk = Desk::new();
    let law = r#"{"format": "erlang-mixture", "version": 1, "columns": ["x"],
        "components": [{"weight": 1, "shapes": [2], "scales": [0.5]}]}"#;
    desk.write("law.json", law);
    let drawn = desk
        .ok(&format!("sample law.json --rows 2000 --seed {seed}"))
        .out;
    let rows = column(&drawn, "x").into_iter().enumerate();
    let lines: Vec<String> = rows.map(|(number, amount)| row(number, amount)).collect();
    format!("{header}\n{}\n", lines.join("\n"))
}

/// The mean of each of the `risks` under a fit of `claims`, and the fit's warnings.
fn means(claims: String, options: &str, risks: &str) -> (Vec<f64>, String) {
    let desk = Desk::new();
    desk.write("claims.csv", claims);
    desk.write("risks.csv", risks);
    let run = desk.ok(&format!(
        "claims.csv --columns x {options} --out . --no-report"
    ));
    (
        column(&desk.ok("predict model.json risks.csv").out, "mean"),
        run.err,
    )
}

#[test]
fn a_few_very_dear_claims_keep_their_level() {
    for seed in 1..4 {
        let claims = simulated("x,g", seed, |row, amount| match row % 500 {
            0 => format!("{},Z", 100.0 * amount),
            _ => format!("{amount},{}", ["A", "B", "C"][row % 3]),
        });
        // The empty line must not make Z the header.
        let (means, _) = means(claims, "--covariates g", "g\nA\n\nZ\nB\n");
        assert!(
            (means[0] - 1.0).abs() < 0.12 && means[1] > 30.0,
            "{means:?}"
        );
    }
}

#[test]
fn codes_keep_their_zeros() {
    let codes = [("1.1", 1.0), ("1.10", 4.0), ("1", 2.0), ("01", 8.0)];
    let claims = simulated("x,g", 1, |row, amount| {
        let (code, size) = codes[row % 4];
        format!("{},{code}", size * amount)
    });
    let (means, _) = means(claims, "--categorical g", "g\n1.1\n1.10\n1.0\n01\n");
    for (mean, (_, size)) in means.iter().zip(codes) {
        assert!((mean / size - 1.0).abs() < 0.1, "{means:?}");
    }
}

#[test]
fn months_in_digits_give_a_trend_in_the_nil_chance_too() {
    let claims = simulated("x,month", 1, |row, amount| {
        let year = row % 5;
        let is_nil = row / 5 % 10 < [1, 2, 4, 6, 8][year];
        let amount = if is_nil { 0.0 } else { amount };
        format!("{amount},{}{:02}", 2020 + year, 1 + row % 12)
    });
    let (means, _) = means(claims, "--covariates month", "month\n202006\n202406\n");
    assert!(
        (means[0] - 0.9).abs() < 0.08 && (means[1] - 0.2).abs() < 0.05,
        "{means:?}"
    );
}

#[test]
fn placeholder_dates_get_a_warning() {
    let claims = simulated("x,date", 1, |row, amount| match row % 700 {
        0 => format!("{amount},1900-01-01"),
        _ => format!("{amount},{}-06-30", 2015 + row % 9),
    });
    let (_, warnings) = means(claims, "--covariates date", "date\n2020-01-01\n");
    holds(&warnings, &["date has values far from the rest", "1900"]);
}

#[test]
fn reversed_relativities_are_rejected_and_gaps_that_go_with_a_factor_are_not() {
    let book = |seed: u64, sizes: [f64; 2]| {
        simulated("x,y,g", seed, |row, amount| {
            let is_gap = row % 2 == 1 && row % 10 < 7;
            let x = if is_gap {
                String::new()
            } else {
                (sizes[row % 2] * amount).to_string()
            };
            let y = -((row as f64 * 0.618_034 + 0.3).fract()).ln();
            format!("{x},{y},{}", ["A", "B"][row % 2])
        })
    };
    let desk = Desk::new();
    desk.write("claims.csv", book(1, [0.85, 1.15]));
    desk.write("fresh.csv", book(2, [0.85, 1.15]));
    desk.write("reversed.csv", book(2, [1.15, 0.85]));
    desk.ok("claims.csv --columns x,y --covariates g --out . --no-report");

    let verdict = |claims: &str| desk.json(&format!("check model.json {claims}"))["verdict"].take();
    assert_eq!(verdict("fresh.csv")["misfits"], serde_json::json!([]));
    let reversed = verdict("reversed.csv");
    assert_eq!(reversed["findings"][0]["changes_a_price"], true);
    holds(
        reversed["misfits"][0].as_str().unwrap(),
        &["the model's mean of x"],
    );
}
