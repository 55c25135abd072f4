//! The papers' worked examples, against figures recomputed with SciPy.

mod common;

use common::{Desk, number};
use erlang_core::Factor;
use serde_json::{Value, json};

/// Izawa's law of shape 2 is an Erlang mixture: both shapes are 2 + N, for a negative binomial N.
fn izawa(rho: f64) -> Value {
    let component = |n: i32| {
        let weight = f64::from(n + 1) * (1.0 - rho).powi(2) * rho.powi(n);
        let scales = [1.0 - rho, 5.0 * (1.0 - rho)];
        json!({"weight": weight, "shapes": [2 + n, 2 + n], "scales": scales})
    };
    let components: Vec<Value> = (0..400).map(component).collect();
    json!({
        "format": "erlang-mixture",
        "version": 1,
        "columns": ["A", "B"],
        "components": components,
    })
}

#[test]
fn every_table_holds_to_six_digits() {
    let desk = Desk::new();
    desk.write("four-claims.csv", "X,Y\n0.5,9\n2,5\n3.5,4\n7,1\n");
    for rho in [0.0, 0.5, 0.9] {
        desk.write(&format!("izawa-{rho}.json"), izawa(rho).to_string());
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
