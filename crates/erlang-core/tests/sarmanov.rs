//! Sarmanov's model against Ratovomirija, Tamraz and Vernic (2018).

use erlang_core::{Admissible, Factor, Kernel, Sarmanov, Term};

/// The marginals of Example A.1.
fn marginals() -> [Factor; 2] {
    let term = |weight: f64, shape: u32, rate: f64| Term {
        weight,
        shape,
        scale: 1.0 / rate,
    };
    [(0.45, 2.0), (0.5, 2.5)]
        .map(|(w, rate)| Factor::new(0.0, vec![term(w, 1, rate), term(1.0 - w, 2, rate)]).unwrap())
}

fn joined(kernel: Kernel, alpha: f64) -> Sarmanov {
    Sarmanov::new(
        vec!["A".into(), "B".into()],
        marginals().into(),
        kernel,
        vec![([0, 1], alpha)],
    )
    .unwrap()
}

#[test]
fn the_admissible_ranges_are_table_6_with_its_first_row_corrected() {
    let [a, b] = &marginals();
    let table = [
        (
            Kernel::Density.admissible(a, b),
            [3.548_164, 0.334_135, -2.1289, -0.2005],
        ),
        (
            Kernel::Exponential.admissible(a, b),
            [3.5854, 0.1921, -3.0, -0.1607],
        ),
        (
            Admissible::for_power_kernel([(a, 15.0), (b, 15.0)]),
            [0.0896, 0.0318, -0.0049, -0.0017],
        ),
        (Kernel::Fgm.admissible(a, b), [1.0, 0.2711, -1.0, -0.2711]),
    ];
    for (range, printed) in table {
        let Admissible {
            alpha, correlation, ..
        } = range.unwrap();
        let found = [
            alpha.end(),
            correlation.end(),
            alpha.start(),
            correlation.start(),
        ];
        assert!(
            found
                .iter()
                .zip(printed)
                .all(|(found, printed)| (*found - printed).abs() < 1e-4),
            "{found:?}"
        );
    }
}

#[test]
fn the_density_is_sarmanovs_formula() {
    let [a, b] = &marginals();
    let exponential = |f: &Factor, x: f64| (-x).exp() - f.laplace(1.0);
    let fgm = |f: &Factor, x: f64| 1.0 - 2.0 * f.cdf(x);
    for (kernel, phi) in [
        (
            Kernel::Exponential,
            &exponential as &dyn Fn(&Factor, f64) -> f64,
        ),
        (Kernel::Fgm, &fgm),
    ] {
        let expected = a.density(0.3) * b.density(1.7) * (1.0 + 0.8 * phi(a, 0.3) * phi(b, 1.7));
        assert!(
            (joined(kernel, 0.8).law().density(&[0.3, 1.7]).unwrap() / expected - 1.0).abs()
                < 1e-12
        );
    }
}

#[test]
fn validity_is_decided_in_any_dimension() {
    assert!(
        joined(Kernel::Density, 3.548).is_valid().unwrap()
            && !joined(Kernel::Density, 3.549).is_valid().unwrap()
    );
    // With every α equal, the least of 1 + α·Σφφ over n signs is 1 − α·n/2 for an even n.
    let all_pairs = |alpha: f64| {
        let pairs = (0..12)
            .flat_map(|a| (0..a).map(move |b| ([a, b], alpha)))
            .collect();
        Sarmanov::new(
            (0..12).map(|j| j.to_string()).collect(),
            vec![marginals()[0].clone(); 12],
            Kernel::Fgm,
            pairs,
        )
        .unwrap()
    };
    assert!(all_pairs(0.166).is_valid().unwrap() && !all_pairs(0.168).is_valid().unwrap());
}

#[test]
fn samples_follow_the_signed_law_and_an_improper_one_is_refused() {
    let model = joined(Kernel::Density, 3.4);
    let amounts = model.law().sample(60_000, 2).unwrap();
    let both = amounts
        .rows()
        .into_iter()
        .filter(|row| row[0] > 0.8 && row[1] > 0.7)
        .count() as f64
        / 6e4;
    assert!((both - model.law().survival(&[0.8, 0.7]).unwrap()).abs() < 0.006);
    assert!(joined(Kernel::Fgm, 3.0).law().sample(5000, 1).is_err());
}
