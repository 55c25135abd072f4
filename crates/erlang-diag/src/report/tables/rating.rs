//! The tables of a model with rating factors.

use super::rows::{ABSENT, Table, row};
use crate::experience::Experience;
use crate::words::money;
use erlang_core::rating::Target;
use erlang_core::text::fixed;
use erlang_core::{Estimate, RatedCovariate, Rating};

/// What the factors act on, and which were dropped, in sentences.
pub fn factor_roles(rating: &Rating) -> Vec<String> {
    type HasRole = fn(&RatedCovariate) -> bool;
    fn acts_on(factor: &RatedCovariate, is_target: fn(Target) -> bool) -> bool {
        factor.effects.iter().any(|effect| is_target(effect.on))
    }
    let roles: [(&str, HasRole); 5] = [
        ("On the scales", |own| {
            acts_on(own, |on| matches!(on, Target::Scale(_)))
        }),
        ("On the components' weights", |own| {
            acts_on(own, |on| matches!(on, Target::Weight(_)))
        }),
        ("On the chance of a nil amount", |own| {
            acts_on(own, |on| matches!(on, Target::Nil(_)))
        }),
        ("Dropped, as they do not help", |own| {
            !own.is_used() && own.basis.is_some()
        }),
        ("Left out, as they cannot be used", |own| {
            own.basis.is_none()
        }),
    ];
    let sentence = |(role, has_role): (&str, HasRole)| {
        let factors = rating.covariates.iter().filter(|own| has_role(own));
        let names: Vec<&str> = factors.map(|own| own.name.as_str()).collect();
        (!names.is_empty()).then(|| format!("{role}: {}.", names.join(", ")))
    };
    roles.into_iter().filter_map(sentence).collect()
}

/// Each factor's trend and at most `most` of its relativities, with their standard errors.
pub fn relativities(rating: &Rating, columns: &[String], most: usize) -> Table {
    let ratio = |own: &Estimate| format!("{:.3} ± {:.3}", own.estimate, own.standard_error);
    let rate = |own: &Estimate| {
        let [rate, error] = [own.estimate, own.standard_error].map(|share| 100.0 * share);
        format!("{rate:+.2}% ± {error:.2}")
    };
    let line = |label: &str, claims: Option<f64>, cells: Vec<String>| {
        let claims = claims.map(|count| fixed(count, 0)).unwrap_or_default();
        row(format!("  {label}"), [claims].into_iter().chain(cells))
    };

    let mut table = vec![[row("", ["claims"]), columns.to_vec()].concat()];
    for factor in rating.used() {
        table.push(vec![factor.name.clone()]);
        if !factor.trend.is_empty() {
            let rates = factor.trend.iter().map(rate).collect();
            table.push(line("trend a year", None, rates));
        }
        let shown = factor.leading_relativities(most);
        for own in &shown {
            let ratios = own.columns.iter().map(ratio).collect();
            table.push(line(&own.at, own.claims, ratios));
        }
        let hidden = factor.relativities.len() - shown.len();
        if hidden > 0 && shown.iter().any(|own| own.claims.is_some()) {
            table.push(vec![format!("  and {hidden} more")]);
        }
    }
    table
}

/// Actual against expected claims by decile of the prediction.
pub fn lift(experience: &Experience) -> Table {
    let headings = ["claims", "actual", "expected", "actual / expected"];
    let mut table = vec![row("decile", headings)];
    for group in &experience.by_prediction {
        let [ratio, error] = [group.actual, group.standard_error].map(|own| own / group.expected);
        let cells = [
            fixed(group.claims, 0),
            money(group.actual),
            money(group.expected),
            match ratio.is_finite() {
                true => format!("{ratio:.3} ± {error:.3}"),
                false => ABSENT.into(),
            },
        ];
        table.push(row(&group.label, cells));
    }
    table
}
