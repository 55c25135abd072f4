//! Prices as tables for a person.

use super::estimate::Estimate;
use crate::table::{AlignedTable, amount};
use erlang_workflow::core::text::{fixed, percent, significant};
use erlang_workflow::figures::has_variance;
use erlang_workflow::risk::{Bounds, Figures, Level, PriceRequest, Prices};

/// Intervals and standard errors are rough themselves, so they get fewer digits than amounts.
const UNCERTAINTY_DIGITS: i32 = 3;

pub fn tables(prices: &Prices, request: &PriceRequest) -> String {
    let measures = by_line(prices, |figures| {
        risk_measures(figures, has_variance(prices, figures))
    });
    let mut sections = vec![format!("{}\n{measures}", title(prices, request))];

    sections.extend(extrapolation(prices));
    if prices.lines.len() > 1 {
        let heading = "Allocation of the total's TVaR, by tail mean and by covariance";
        sections.push(format!("{heading}\n{}", allocation(prices)));
    }
    if !premiums(&prices.total).headings.is_empty() {
        sections.push(format!("Premiums\n{}", by_line(prices, premiums)));
    }
    if let Some(bounds) = &prices.bounds {
        sections.push(dependence_bounds(bounds, &request.retentions));
    }
    sections.join("\n")
}

fn title(prices: &Prices, request: &PriceRequest) -> String {
    let mut title = match request.frequency {
        Some(frequency) => format!("A year of {} expected claims", as_typed(frequency.mean())),
        None => "One claim".into(),
    };
    if let Some(size) = prices.simulations {
        title += &format!(", from {} simulations", fixed(size as f64, 0));
    }
    title
}

/// An amount that the user typed, without added zeros.
fn as_typed(value: f64) -> String {
    if value.fract() == 0.0 {
        return significant(value, 1);
    }
    value.to_string()
}

/// The figures of one line, each under its heading.
#[derive(Default)]
struct Row {
    headings: Vec<String>,
    estimates: Vec<Estimate>,
}

impl Row {
    /// Adds a figure, unless it is `None`.
    fn add(&mut self, heading: impl Into<String>, estimate: impl Into<Option<Estimate>>) {
        if let Some(estimate) = estimate.into() {
            self.headings.push(heading.into());
            self.estimates.push(estimate);
        }
    }

    /// Adds the amounts to `table`, and their uncertainty under them.
    fn write(&self, name: &str, table: &mut AlignedTable) {
        table.add_row(
            name,
            self.estimates.iter().map(|estimate| amount(estimate.value)),
        );

        let mut add_uncertainty = |label: &str, of: fn(&Estimate) -> Option<f64>| {
            let values: Vec<Option<f64>> = self.estimates.iter().map(of).collect();
            if values.iter().any(Option::is_some) {
                table.add_row(label, values.into_iter().map(uncertainty_cell));
            }
        };
        add_uncertainty("  95% interval from", Estimate::low);
        add_uncertainty("  to", Estimate::high);
        add_uncertainty("  standard error", |estimate| estimate.standard_error);
    }
}

fn risk_measures(figures: &Figures, has_variance: bool) -> Row {
    let mut row = Row::default();
    row.add("mean", Estimate::mean(figures));

    // A line that is given to equal an amount has no tail at all.
    if has_variance || figures.variance == 0.0 {
        row.add("sd", Estimate::plain(figures.variance.sqrt()));
    } else {
        row.add("sd", Estimate::plain(f64::INFINITY));
    }

    for level in &figures.levels {
        let confidence = percent(level.level);
        row.add(format!("VaR {confidence}"), Estimate::var(level));
        row.add(format!("TVaR {confidence}"), Estimate::tvar(level));
    }
    row
}

fn premiums(figures: &Figures) -> Row {
    let mut row = Row::default();
    for stop_loss in &figures.stop_loss {
        let retention = as_typed(stop_loss.retention);
        let premium = Estimate::stop_loss(stop_loss);
        row.add(format!("stop-loss {retention}"), premium);
        row.add(
            format!("moment above {retention}"),
            Estimate::moment(stop_loss),
        );
    }
    for layer in &figures.layers {
        let limit = as_typed(layer.limit);
        let attachment = as_typed(layer.attachment);
        row.add(format!("{limit} xs {attachment}"), Estimate::layer(layer));
    }
    for limited in &figures.limited {
        let limit = as_typed(limited.limit);
        row.add(format!("limited to {limit}"), Estimate::limited(limited));
        row.add(
            format!("ILF {limit}"),
            Estimate::increased_limit_factor(limited),
        );
    }

    row.add("Esscher", Estimate::esscher(figures));
    row.add("size-biased", Estimate::size_biased(figures));
    for level in &figures.levels {
        let heading = format!("tail variance {}", percent(level.level));
        row.add(heading, Estimate::tail_variance(level));
    }
    row
}

/// Each line by name, and then the total unless it is the only line.
fn lines_and_total(prices: &Prices) -> impl Iterator<Item = (&str, &Figures)> {
    let lines = prices
        .lines
        .iter()
        .map(|line| (line.name.as_str(), &line.figures));
    lines.chain((prices.lines.len() > 1).then_some(("total", &prices.total)))
}

fn by_line(prices: &Prices, row_of: impl Fn(&Figures) -> Row) -> AlignedTable {
    let mut table = AlignedTable::new("", &row_of(&prices.total).headings);
    for (name, figures) in lines_and_total(prices) {
        row_of(figures).write(name, &mut table);
    }
    table
}

/// Each line's tail and how much rests on it, if the model was fitted.
fn extrapolation(prices: &Prices) -> Option<String> {
    prices.total.tail?;
    let mut headings = vec!["tail".to_string()];
    let mut title = "Tails".to_string();
    let with_shares = prices
        .lines
        .iter()
        .find(|line| line.figures.largest_claim.is_some());
    if let Some(line) = with_shares {
        title += ", and the share of each figure that lies beyond the largest claim";
        headings.extend(["largest claim".into(), "mean".into()]);
        let levels = line.figures.levels.iter();
        let shared = levels.filter(|level| level.tvar_beyond_largest.is_some());
        headings.extend(shared.map(|level| format!("TVaR {}", percent(level.level))));
    }

    let mut table = AlignedTable::new("", headings);
    for (name, figures) in lines_and_total(prices) {
        let mut cells = Vec::from_iter(figures.tail.map(|tail| tail.to_string()));
        cells.extend(figures.largest_claim.map(amount));
        let of_tvars = figures.levels.iter().map(|level| level.tvar_beyond_largest);
        let shares = [figures.mean_beyond_largest]
            .into_iter()
            .chain(of_tvars)
            .flatten();
        cells.extend(shares.map(|share| format!("{:.1}%", 100.0 * share)));
        table.add_row(name, cells);
    }
    Some(format!("{title}\n{table}"))
}

fn uncertainty_cell(value: Option<f64>) -> String {
    let digits = value.map(|value| significant(value, UNCERTAINTY_DIGITS));
    digits.unwrap_or_default()
}

/// Three columns for each level: the line's tail mean, its share, and the covariance rule's amount.
fn allocation(prices: &Prices) -> AlignedTable {
    let levels = &prices.total.levels;
    let headings = |level: &Level| {
        let tvar = format!("TVaR {}", percent(level.level));
        [tvar, "share".into(), "by cov.".into()]
    };
    let mut table = AlignedTable::new("", levels.iter().flat_map(headings));

    for (place, line) in prices.lines.iter().enumerate() {
        let cells = |level| allocation_cells(level, place, has_variance(prices, &prices.total));
        table.add_row(&line.name, levels.iter().flat_map(cells));
    }

    let benefit = |level: &Level| {
        let benefit = level.diversification_benefit.unwrap_or(0.0);
        [amount(benefit), String::new(), String::new()]
    };
    table.add_row("diversification", levels.iter().flat_map(benefit));
    table
}

fn allocation_cells(level: &Level, line: usize, has_variance: bool) -> [String; 3] {
    let (_, tail_mean) = level.allocation[line];
    let share = if level.tvar > 0.0 {
        format!("{:.1}%", 100.0 * tail_mean / level.tvar)
    } else {
        String::new()
    };
    let by_covariance = if has_variance {
        amount(level.covariance_allocation[line].1)
    } else {
        "n/a".into()
    };
    [amount(tail_mean), share, by_covariance]
}

fn dependence_bounds(bounds: &Bounds, retentions: &[f64]) -> String {
    let mut headings = vec!["variance".to_string()];
    for &retention in retentions {
        headings.push(format!("stop-loss {}", as_typed(retention)));
    }

    let mut pairs = vec![bounds.variance];
    pairs.extend(&bounds.stop_loss);
    let own = pairs.iter().map(|&[own, _]| amount(own));
    let comonotonic = pairs.iter().map(|&[_, bound]| amount(bound));

    let mut table = AlignedTable::new("", headings);
    table.add_row("model's dependence", own);
    table.add_row("quasi-comonotonic", comonotonic);

    let kind = if bounds.sharp {
        "a sharp upper bound"
    } else {
        "not a sharp bound"
    };
    format!("The sum of the columns; the second row is {kind}\n{table}")
}
