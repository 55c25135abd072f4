//! Prices as tables for a person.

use crate::table::{Table, amount};
use erlang_core::text::{fixed, percent, significant};
use erlang_risk::{Figures, PriceRequest, Prices};

/// A figure's name, value, bootstrap interval and standard error.
type Entry = (String, f64, Option<[f64; 2]>, Option<f64>);

fn plain(name: String, value: Option<f64>) -> Option<Entry> {
    value.map(|value| (name, value, None, None))
}

/// An amount that the user typed, without added zeros.
fn typed(value: f64) -> String {
    if value.fract() == 0.0 {
        significant(value, 1)
    } else {
        value.to_string()
    }
}

/// The variance of the stored rungs means nothing where the fitted one is infinite.
fn has_variance(prices: &Prices) -> bool {
    prices.simulations.is_some() || prices.tail_index.is_none_or(|alpha| alpha > 2.0)
}

fn measures(figures: &Figures, has_variance: bool) -> Vec<Entry> {
    let mut entries = vec![(
        "mean".into(),
        figures.mean,
        figures.mean_interval,
        figures.mean_standard_error,
    )];
    entries.extend(plain(
        "sd".into(),
        Some(if has_variance || figures.variance == 0.0 {
            figures.variance.sqrt()
        } else {
            f64::INFINITY
        }),
    ));
    for level in &figures.levels {
        entries.push((
            format!("VaR {}", percent(level.level)),
            level.var,
            level.var_interval,
            level.var_standard_error,
        ));
        entries.push((
            format!("TVaR {}", percent(level.level)),
            level.tvar,
            level.tvar_interval,
            level.tvar_standard_error,
        ));
    }
    entries
}

fn premiums(figures: &Figures) -> Vec<Entry> {
    let mut entries = Vec::new();
    for entry in &figures.stop_loss {
        entries.push((
            format!("stop-loss {}", typed(entry.retention)),
            entry.premium,
            entry.interval,
            entry.standard_error,
        ));
        entries.extend(plain(
            format!("moment above {}", typed(entry.retention)),
            entry.moment,
        ));
    }
    for entry in &figures.layers {
        let name = format!("{} xs {}", typed(entry.limit), typed(entry.attachment));
        entries.push((name, entry.premium, entry.interval, entry.standard_error));
    }
    for entry in &figures.limited {
        entries.push((
            format!("limited to {}", typed(entry.limit)),
            entry.expected_value,
            entry.interval,
            entry.standard_error,
        ));
        entries.extend(plain(
            format!("ILF {}", typed(entry.limit)),
            Some(entry.increased_limit_factor),
        ));
    }
    entries.extend(plain("Esscher".into(), figures.esscher_premium));
    entries.extend(plain("size-biased".into(), figures.size_biased_premium));
    let loaded = |level: &erlang_risk::Level| {
        plain(
            format!("tail variance {}", percent(level.level)),
            level.tail_variance_premium,
        )
    };
    entries.extend(figures.levels.iter().filter_map(loaded));
    entries
}

/// One row for each line and the total, then the total's uncertainty.
fn by_line(prices: &Prices, entries: impl Fn(&Figures) -> Vec<Entry>) -> Table {
    let total = entries(&prices.total);
    let mut table = Table::new("", total.iter().map(|entry| &entry.0));
    for line in prices.lines.iter().filter(|_| prices.lines.len() > 1) {
        table.row(
            &line.name,
            entries(&line.figures).iter().map(|entry| amount(entry.1)),
        );
    }
    table.row(
        if let [only] = &prices.lines[..] {
            &only.name
        } else {
            "total"
        },
        total.iter().map(|entry| amount(entry.1)),
    );
    type Spread = fn(&Entry) -> Option<f64>;
    let spreads: [(&str, Spread); 3] = [
        ("  95% interval from", |entry| entry.2.map(|ends| ends[0])),
        ("  to", |entry| entry.2.map(|ends| ends[1])),
        ("  standard error", |entry| entry.3),
    ];
    for (label, spread) in spreads
        .into_iter()
        .filter(|(_, spread)| total.iter().any(|entry| spread(entry).is_some()))
    {
        table.row(
            label,
            total
                .iter()
                .map(|entry| spread(entry).map_or(String::new(), |value| significant(value, 3))),
        );
    }
    table
}

fn allocation(prices: &Prices) -> Table {
    let levels = &prices.total.levels;
    let headings = levels.iter().flat_map(|level| {
        [
            format!("TVaR {}", percent(level.level)),
            "share".into(),
            "by cov.".into(),
        ]
    });
    let mut table = Table::new("", headings);
    for (index, line) in prices.lines.iter().enumerate() {
        let cells = |level: &erlang_risk::Level| {
            let own = level.allocation[index].1;
            let share = if level.tvar > 0.0 {
                format!("{:.1}%", 100.0 * own / level.tvar)
            } else {
                String::new()
            };
            [
                amount(own),
                share,
                amount(if has_variance(prices) {
                    level.covariance_allocation[index].1
                } else {
                    f64::NAN
                }),
            ]
        };
        table.row(&line.name, levels.iter().flat_map(cells));
    }
    let benefit = |level: &erlang_risk::Level| {
        [
            amount(level.diversification_benefit.unwrap_or(0.0)),
            String::new(),
            String::new(),
        ]
    };
    table.row("diversification", levels.iter().flat_map(benefit));
    table
}

pub fn text(prices: &Prices, request: &PriceRequest) -> String {
    let mut text = request.frequency.map_or("One claim".into(), |count| {
        format!("A year of {} expected claims", typed(count.mean()))
    });
    text += &prices.simulations.map_or(String::new(), |size| {
        format!(", from {} simulations", fixed(size as f64, 0))
    });
    text += &format!(
        "\n{}",
        by_line(prices, |figures| measures(figures, has_variance(prices)))
    );
    if prices.lines.len() > 1 {
        text += &format!(
            "\nAllocation of the total's TVaR, by tail mean and by covariance\n{}",
            allocation(prices)
        );
    }
    if !premiums(&prices.total).is_empty() {
        text += &format!("\nPremiums\n{}", by_line(prices, premiums));
    }
    if let Some(bounds) = &prices.bounds {
        let retentions = request
            .retentions
            .iter()
            .map(|&retention| format!("stop-loss {}", typed(retention)));
        let mut table = Table::new("", ["variance".to_string()].into_iter().chain(retentions));
        for (side, name) in ["model's dependence", "quasi-comonotonic"]
            .into_iter()
            .enumerate()
        {
            table.row(
                name,
                [&bounds.variance]
                    .into_iter()
                    .chain(&bounds.stop_loss)
                    .map(|pair| amount(pair[side])),
            );
        }
        let kind = if bounds.sharp {
            "a sharp upper bound"
        } else {
            "not a sharp bound"
        };
        text += &format!("\nThe sum of the columns; the second row is {kind}\n{table}");
    }
    text
}
