//! The papers' worked examples, against figures recomputed with SciPy.

mod common;

use common::{Desk, holds, number};
use erlang_core::Factor;
use serde_json::Value;

/// The numbers in these `fields` of each row of a command's CSV.
fn csv_fields(desk: &Desk, line: &str, fields: &[usize]) -> Vec<Vec<f64>> {
    let of_row = |row: &str| {
        let cells: Vec<&str> = row.split(',').collect();
        fields
            .iter()
            .map(|&field| cells[field].parse().unwrap())
            .collect()
    };
    desk.ok(line).out.lines().skip(1).map(of_row).collect()
}

#[track_caller]
fn rounds_to(found: f64, printed: f64, last_place: f64) {
    assert!(
        (found - printed).abs() <= 0.5001 * last_place,
        "{found} against {printed}"
    );
}

#[test]
fn every_table_holds_to_six_digits() {
    let desk = Desk::new();
    desk.write("four-claims.csv", "X,Y\n0.5,9\n2,5\n3.5,4\n7,1\n");
    for rho in [0.0, 0.5, 0.9] {
        let line = format!("build izawa --shape 2 --scales 1,5 --correlation {rho} --columns A,B");
        desk.write(&format!("izawa-{rho}.json"), desk.ok(&line).out);
    }
    for alpha in ["3.4", "0", "-2.1"] {
        desk.write(
            &format!("pair{alpha}.json"),
            include_str!("../../../data/models/sarmanov-pair.json")
                .replace("2.5}", &format!("{alpha}}}")),
        );
    }

    let mut document = Value::Null;
    let mut checked = 0;
    for line in include_str!("papers.txt")
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        if let Some(command) = line.strip_prefix("fit ") {
            document = desk.json(command);
            continue;
        }
        let (path, figures) = line.split_once(' ').unwrap();
        for (index, figure) in figures
            .split(' ')
            .enumerate()
            .filter(|entry| entry.1 != "-")
        {
            let found = number(&document, &path.replace('*', &index.to_string()));
            let expected: f64 = figure.parse().unwrap();
            assert!(
                (found / expected - 1.0).abs() < 1e-6,
                "{path}, entry {index}: {found} against {expected}"
            );
            checked += 1;
        }
    }
    assert!(checked > 300);
}

/// Lee and Lin, section 6.3.
#[test]
fn fits_to_comonotone_and_countermonotone_gamma_pairs_reach_a_spearman_of_0_97() {
    use statrs::distribution::{ContinuousCDF, Gamma};
    let desk = Desk::new();
    let first = Gamma::new(1.7, 1.0 / 1.67).unwrap();
    let second = Gamma::new(2.6, 0.5).unwrap();
    let unit = Factor::erlang(1, 1.0).unwrap();
    let levels = erlang_core::Law::from(unit.clone())
        .sample(3000, 1)
        .unwrap()
        .mapv(|x| unit.cdf(x));
    for sign in [1.0, -1.0] {
        let row = |&u: &f64| {
            format!(
                "{},{}\n",
                first.inverse_cdf(u),
                second.inverse_cdf(0.5 + sign * (u - 0.5))
            )
        };
        desk.write(
            "a.csv",
            format!("X,Y\n{}", levels.iter().map(row).collect::<String>()),
        );
        assert!(sign * number(&desk.json("a.csv"), "association.0.spearman.model") > 0.97);
    }
}

#[test]
fn the_lower_bound_of_example_4_1_is_lee_and_lins_table_4_2() {
    let line = "export data/models/lee-lin-example-4-1.json --dependence countercomonotonic";
    let desk = Desk::new();
    let in_tenths = |row: &Vec<f64>| [(1e10 * row[0]).round() / 1e9, row[1], row[2], row[3]];
    let found: Vec<_> = csv_fields(&desk, line, &[0, 1, 4, 7])
        .iter()
        .map(in_tenths)
        .collect();
    let printed = [
        [1, 10, 40, 6],
        [1, 10, 70, 5],
        [2, 10, 70, 6],
        [2, 30, 20, 6],
        [2, 30, 40, 5],
        [2, 30, 70, 5],
        [-2, 30, 70, 6],
        [1, 80, 20, 5],
        [1, 80, 20, 6],
        [1, 80, 40, 5],
        [-1, 80, 40, 6],
        [2, 80, 70, 4],
        [-2, 80, 70, 5],
    ];
    assert_eq!(found, printed.map(|row| row.map(f64::from)));

    assert!(desk.ok(line).err.contains("weights are negative"));
    assert!(desk.run(&format!("{line} --json")).err.contains("improper"));
}

#[test]
fn the_weights_of_a_sarmanov_total_are_table_4() {
    let rows = csv_fields(
        &Desk::new(),
        "export data/models/sarmanov-pair.json --total",
        &[0, 1, 2],
    );
    let printed = [
        0.0827, 0.1547, 0.1709, 0.1390, 0.1162, 0.0956, 0.0744, 0.0547, 0.0385,
    ];
    for ((row, weight), shape) in rows.iter().zip(printed).zip(2..) {
        rounds_to(row[0], weight, 1e-4);
        assert_eq!(row[1], f64::from(shape));
        rounds_to(1.0 / row[2], 1.9, 1e-12);
    }
    rounds_to(rows[38][0], 4.615e-9, 1e-12);
}

#[test]
fn a_description_gives_tables_3_and_6() {
    let desk = Desk::new();
    let pair = desk.json("describe data/models/sarmanov-pair.json");
    for (line, printed) in [[1.78, 2.27, 1.55, 6.50], [1.26, 1.51, 1.88, 8.16]]
        .iter()
        .enumerate()
    {
        for (field, &figure) in ["mean", "variance", "skewness", "kurtosis"]
            .iter()
            .zip(printed)
        {
            rounds_to(
                number(&pair, &format!("lines.{line}.{field}")),
                figure,
                1e-2,
            );
        }
    }

    let ranges = desk.json("describe data/models/sarmanov-kernels.json --ends 15,15");
    let density = [-2.1289, 3.5482, -0.2005, 0.3341];
    let printed = [
        ("sarmanov.dependence.0", density),
        ("kernels.0", density),
        ("kernels.1", [-3.0, 3.5854, -0.1607, 0.1921]),
        ("kernels.2", [-0.0049, 0.0896, -0.0017, 0.0318]),
        ("kernels.3", [-1.0, 1.0, -0.2711, 0.2711]),
    ];
    let fields = [
        "alpha_range.0",
        "alpha_range.1",
        "pearson_range.0",
        "pearson_range.1",
    ];
    for (entry, figures) in printed {
        for (field, figure) in fields.iter().zip(figures) {
            rounds_to(number(&ranges, &format!("{entry}.{field}")), figure, 1e-4);
        }
    }
}

/// The package's own tests run the Python calls.
#[test]
fn every_row_of_the_manuals_page_names_something_to_run_and_each_command_runs() {
    let page = include_str!("../../../docs/papers.md");
    let (results, _misprints) = page.split_once("## Where the product differs").unwrap();
    let is_result = |row: &&str| row.starts_with("| ") && !row.starts_with("| result |");

    let desk = Desk::new();
    let mut commands = 0;
    for row in results.lines().filter(is_result) {
        let (_, cell) = row.trim_end_matches(" |").rsplit_once(" | ").unwrap();
        let calls: Vec<&str> = cell.split('`').skip(1).step_by(2).collect();
        assert!(!calls.is_empty(), "nothing to run in {row}");
        for line in calls.iter().filter_map(|call| call.strip_prefix("fit ")) {
            assert!(!desk.ok(line).out.is_empty(), "{line}");
            commands += 1;
        }
    }
    assert!(commands > 25);
}

#[test]
fn every_command_warns_of_a_sarmanov_density_that_is_negative() {
    let desk = Desk::new();
    let triple = include_str!("../../../data/models/sarmanov-triple.json");
    desk.write("improper.json", triple.replace("-0.5", "-0.9"));
    let commands = [
        "describe improper.json",
        "price improper.json",
        "life improper.json --force -1e-3",
        "reserve improper.json --arrivals exp:1 --rate -.01 --horizon 1",
        "export improper.json --total --json",
        "sample improper.json --rows 3",
    ];
    for line in commands {
        holds(&desk.ok(line).err, &["so it is no distribution"]);
    }
}

#[test]
fn a_negative_force_on_a_heavy_tail_is_warned_of_in_lives_and_in_lags() {
    let desk = Desk::new();
    desk.write("fit.json", include_str!("fixtures/loss-alae-mixed.json"));
    desk.write("lag.json", desk.ok("export fit.json --total --json").out);
    let reserve =
        "reserve data/models/sarmanov-pair.json --arrivals exp:1 --horizon 1 --lag A=lag.json";
    for line in [reserve, "life lag.json"] {
        holds(
            &desk.ok(&format!("{line} --force -0.01")).err,
            &["a negative force outgrows it"],
        );
        assert!(
            !desk
                .ok(&format!("{line} --force 0.01"))
                .err
                .contains("outgrows")
        );
    }
    assert_eq!(
        desk.json("life lag.json --force -0.01")["at_least"][0]["annuity"],
        "inf"
    );
}
