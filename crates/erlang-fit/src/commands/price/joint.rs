//! The joint premiums, as tables and as rows of CSV.

use crate::figure_rows::FigureRows;
use crate::table::{AlignedTable, amount};
use erlang_workflow::core::text::{percent, significant};
use erlang_workflow::risk::{JointFigure, JointPremiums, JointTail};

/// The digits of a probability.
const DIGITS: i32 = 3;

/// Each line by name, and then their total and their product.
fn entries(figure: &JointFigure) -> impl Iterator<Item = (&str, f64)> {
    let lines = figure
        .lines
        .iter()
        .map(|(name, value)| (name.as_str(), *value));
    lines.chain([("total", figure.total), ("product", figure.product)])
}

/// A column for each of `figures`, of which there is at least one.
fn table(figures: &[(&str, &JointFigure)]) -> AlignedTable {
    let mut rows = vec![vec![String::new()]];
    rows.extend(entries(figures[0].1).map(|(name, _)| vec![name.to_string()]));
    for (heading, figure) in figures {
        rows[0].push(heading.to_string());
        for (row, (_, value)) in rows[1..].iter_mut().zip(entries(figure)) {
            row.push(amount(value));
        }
    }
    rows.into()
}

pub fn sections(joint: &JointPremiums) -> Vec<String> {
    let mut means = Vec::new();
    means.extend(joint.esscher.as_ref().map(|figure| ("Esscher", figure)));
    means.extend(
        joint
            .size_biased
            .as_ref()
            .map(|figure| ("size-biased", figure)),
    );

    let mut sections = Vec::new();
    if !means.is_empty() {
        sections.push(format!("Joint premiums\n{}", table(&means)));
    }
    sections.extend(joint.tail_variance.iter().map(tail));
    sections
}

fn tail(tail: &JointTail) -> String {
    let condition = match tail.level {
        Some(level) => format!("every line exceeds its own VaR {}", percent(level)),
        None => "each named line exceeds its threshold".into(),
    };
    let figures = [
        ("mean", &tail.mean),
        ("variance", &tail.variance),
        ("premium", &tail.premium),
    ];
    let probability = significant(tail.probability, DIGITS);
    format!(
        "Given that {condition}, which has probability {probability}\n{}",
        table(&figures)
    )
}

pub fn add_rows(rows: &mut FigureRows, joint: &JointPremiums) {
    let mut add = |measure: &str, at: &str, figure: &JointFigure| {
        for (line, value) in entries(figure).filter(|(_, value)| !value.is_nan()) {
            rows.add_plain(line, measure, at, value);
        }
    };
    let at = |tail: &JointTail| {
        tail.level
            .map(|level| level.to_string())
            .unwrap_or_default()
    };

    joint
        .esscher
        .iter()
        .for_each(|figure| add("joint_esscher_premium", "", figure));
    joint
        .size_biased
        .iter()
        .for_each(|figure| add("joint_size_biased_premium", "", figure));
    for tail in &joint.tail_variance {
        add("joint_tail_mean", &at(tail), &tail.mean);
        add("joint_tail_variance", &at(tail), &tail.variance);
        add("joint_tail_variance_premium", &at(tail), &tail.premium);
    }
    for tail in &joint.tail_variance {
        rows.add_plain(
            "total",
            "joint_tail_probability",
            &at(tail),
            tail.probability,
        );
    }
}
