//! The tables of the report, which the terminal shows too.

#![allow(missing_docs)]

use crate::verdict::rejecting;
use crate::{Association, Check, Comparison, Figure, Summary, TestKind};
use erlang_core::text::{fixed, percent, significant};
use erlang_core::{FitRecord, FittedComponent, Model, ModelFile};

/// Headings, then rows.
pub type Table = Vec<Vec<String>>;

const MOST_ROWS: usize = 200;

fn row(first: impl ToString, rest: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    [first.to_string()]
        .into_iter()
        .chain(rest.into_iter().map(|cell| cell.to_string()))
        .collect()
}

pub fn tests(check: &Check) -> Table {
    let mut table = vec![row(
        "",
        ["claims", "KS", "p", "AD", "p", "χ² (df)", "p", "at 5%"],
    )];
    for group in check.test_groups() {
        let cells = |kind: TestKind| match group.iter().find(|test| test.test == kind) {
            Some(test) => {
                let degrees = test
                    .degrees_of_freedom
                    .map_or(String::new(), |degrees| format!(" ({degrees})"));
                [significant(test.statistic, 3) + &degrees, test.p_text()]
            }
            None => ["n/a".into(), "n/a".into()],
        };
        let finding = if rejecting(group).is_some() {
            "rejected"
        } else {
            "passes"
        };
        let cells = [TestKind::Ks, TestKind::Ad, TestKind::Chi2]
            .into_iter()
            .flat_map(cells)
            .chain([finding.into()]);
        table.push(row(
            &group[0].of,
            [fixed(group[0].claims as f64, 0)].into_iter().chain(cells),
        ));
    }
    table
}

fn sides(
    summaries: &[Summary],
    headings: Vec<String>,
    figures: impl Fn(&Summary) -> Vec<&Figure>,
) -> Table {
    let mut table = vec![headings];
    for summary in summaries {
        let text = |value: Option<f64>, absent: &str| {
            value.map_or(absent.into(), |value| significant(value, 4))
        };
        let figures = figures(summary);
        table.push(row(
            format!("{} observed", summary.of),
            figures.iter().map(|f| text(f.values.data, "n/a")),
        ));
        table.push(row(
            format!("{} fitted", summary.of),
            figures.iter().map(|f| text(f.values.model, "infinite")),
        ));
    }
    table
}

pub fn quantiles(summaries: &[Summary]) -> Table {
    let levels = summaries
        .iter()
        .take(1)
        .flat_map(|summary| &summary.quantiles)
        .map(|figure| percent(figure.at));
    let headings = row("", ["mean".to_string()].into_iter().chain(levels));
    sides(summaries, headings, |summary| {
        summary
            .moments
            .iter()
            .take(1)
            .chain(&summary.quantiles)
            .collect()
    })
}

pub fn moments(summaries: &[Summary]) -> Table {
    let headings = row("", ["E[X]", "E[X²]", "E[X³]", "E[X⁴]", "E[X⁵]"]);
    let mut table = sides(summaries, headings, |summary| {
        summary.moments.iter().collect()
    });
    for cell in table[1..]
        .iter_mut()
        .flat_map(|row| &mut row[1..])
        .filter(|cell| cell.len() > 10)
    {
        *cell = cell
            .replace(',', "")
            .parse()
            .map_or(cell.clone(), |value: f64| format!("{value:.3e}"));
    }
    table
}

/// The `most` most dependent pairs, each figure as data / model.
pub fn association(all: &[Association], most: usize) -> Table {
    let both = |values: Comparison, text: fn(f64) -> String| {
        [values.data, values.model]
            .map(|value| value.map_or("n/a".into(), text))
            .join(" / ")
    };
    let mut pairs: Vec<&Association> = all.iter().collect();
    if pairs.len() > most {
        pairs.sort_by(|a, b| {
            b.kendall
                .data
                .map_or(0.0, f64::abs)
                .total_cmp(&a.kendall.data.map_or(0.0, f64::abs))
        });
    }
    let mut table = vec![row(
        "data / model",
        [
            "Kendall",
            "Spearman",
            "Pearson",
            "both >90%",
            ">95%",
            ">99%",
        ],
    )];
    for pair in pairs.into_iter().take(most) {
        let correlations =
            [pair.kendall, pair.spearman, pair.pearson].map(|values| both(values, |r| fixed(r, 2)));
        let rates = pair
            .exceedances
            .iter()
            .map(|entry| both(entry.rate, |rate| format!("{:.2}%", 100.0 * rate)));
        table.push(row(
            pair.pair.join(", "),
            correlations.into_iter().chain(rates),
        ));
    }
    table
}

pub fn structures(fit: &FitRecord) -> Table {
    let mut table = vec![row(
        "structure",
        [
            "components".into(),
            fit.criterion.to_string(),
            String::new(),
        ],
    )];
    for step in &fit.structures {
        let remark = if step.scale == fit.scale {
            "chosen"
        } else if step.abandoned {
            "dropped early"
        } else {
            ""
        };
        table.push(row(
            step.scale,
            [
                step.components.to_string(),
                fixed(step.score, 1),
                remark.into(),
            ],
        ));
    }
    table
}

/// The components as they were fitted, with a scale-mixed one as one row; or Sarmanov's terms and α.
pub fn components(file: &ModelFile) -> Table {
    let erlang = |shape: u32, scale: f64| format!("{shape} × {}", significant(scale, 3));
    let (columns, mut table) = (file.model.columns(), Vec::new());
    match &file.model {
        Model::Mixture(mixture) => {
            let plain = || {
                mixture
                    .components()
                    .iter()
                    .map(|base| FittedComponent::new(base.clone(), None))
                    .collect()
            };
            let fitted = file
                .fit
                .as_ref()
                .map(|fit| fit.fitted_components.clone())
                .filter(|all| !all.is_empty());
            let fitted: Vec<FittedComponent> = fitted.unwrap_or_else(plain);
            let tail = fitted
                .iter()
                .any(|component| component.tail_index.is_some())
                .then_some("tail index");
            table.push(row(
                "",
                ["weight"]
                    .into_iter()
                    .chain(tail)
                    .chain(columns.iter().map(String::as_str)),
            ));
            for (
                index,
                FittedComponent {
                    base, tail_index, ..
                },
            ) in fitted.iter().enumerate()
            {
                let cell = |j: usize| match 100.0 * base.nil_in(j) {
                    99.5.. => "nil".into(),
                    nil @ 0.5.. => {
                        format!("{}, {nil:.0}% nil", erlang(base.shapes[j], base.scales[j]))
                    }
                    _ => erlang(base.shapes[j], base.scales[j]),
                };
                let figures = [base.weight]
                    .into_iter()
                    .chain(*tail_index)
                    .map(|value| significant(value, 3));
                table.push(row(index + 1, figures.chain((0..columns.len()).map(cell))));
            }
        }
        Model::Sarmanov(model) => {
            table.push(row("", ["weight or α", "term"]));
            for &([a, b], alpha) in model.dependence() {
                table.push(row(
                    format!("{}, {}", columns[a], columns[b]),
                    [significant(alpha, 4), "dependence".into()],
                ));
            }
            for (name, marginal) in columns.iter().zip(model.marginals()) {
                table.extend(
                    marginal
                        .terms()
                        .iter()
                        .map(|t| row(name, [significant(t.weight, 3), erlang(t.shape, t.scale)])),
                );
            }
        }
        _ => table.push(row("", columns)),
    }
    if table.len() > MOST_ROWS + 1 {
        let more = table.drain(MOST_ROWS + 1..).len();
        table.push(vec![format!("and {more} more")]);
    }
    table
}

/// The model in a phrase.
pub fn description(file: &ModelFile) -> String {
    let counted = erlang_core::text::counted;
    match (&file.model, &file.fit) {
        (Model::Mixture(_), Some(fit)) if !fit.fitted_components.is_empty() => {
            format!(
                "an Erlang mixture of {} with {} scales",
                counted(fit.fitted_components.len(), "component"),
                fit.scale
            )
        }
        (Model::Mixture(mixture), _) => {
            format!(
                "an Erlang mixture of {}",
                counted(mixture.components().len(), "component")
            )
        }
        (Model::Sarmanov(_), _) => {
            "Erlang-mixture marginals joined by Sarmanov's distribution".into()
        }
        _ => "a transformed Erlang mixture".into(),
    }
}
