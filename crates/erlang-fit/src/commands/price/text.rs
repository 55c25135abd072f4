//! Prices as tables for a person.

use crate::estimate::Estimate;
use crate::figure_rows::Row;
use crate::table::{AlignedTable, amount};
use erlang_workflow::core::text::{fixed, in_full, percent};
use erlang_workflow::risk::{Bounds, Figures, Level, PriceRequest, Prices};

pub fn tables(prices: &Prices, request: &PriceRequest) -> String {
    let measures = by_line(prices, risk_measures);
    let mut sections = vec![format!("{}\n{measures}", title(prices, request))];

    sections.extend(extrapolation(prices));
    if prices.lines.len() > 1 {
        let heading = "Allocation of the total's TVaR, by tail mean and by covariance";
        sections.push(format!("{heading}\n{}", allocation(prices)));
    }
    if !premiums(&prices.total).headings.is_empty() {
        let heading = match request.frequency {
            Some(_) => "Premiums on the annual total (for layers on each claim, see `fit treaty`)",
            None => "Premiums",
        };
        sections.push(format!("{heading}\n{}", by_line(prices, premiums)));
    }
    sections.extend(prices.joint.iter().flat_map(super::joint::sections));
    if let Some(bounds) = &prices.bounds {
        sections.push(dependence_bounds(bounds, &request.retentions));
    }
    sections.join("\n")
}

fn title(prices: &Prices, request: &PriceRequest) -> String {
    let mut title = match request.frequency {
        Some(frequency) => format!("A year of {} expected claims", in_full(frequency.mean())),
        None => "One claim".into(),
    };
    if let Some(size) = prices.simulations {
        title += &format!(", from {} simulations", fixed(size as f64, 0));
    }
    title
}

fn risk_measures(figures: &Figures) -> Row {
    let mut row = Row::default();
    row.add("mean", Estimate::mean(figures));
    row.add("sd", Estimate::plain(figures.variance.sqrt()));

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
        let retention = in_full(stop_loss.retention);
        let premium = Estimate::stop_loss(stop_loss);
        row.add(format!("stop-loss {retention}"), premium);
        row.add(
            format!("moment above {retention}"),
            Estimate::moment(stop_loss),
        );
    }
    for layer in &figures.layers {
        let limit = in_full(layer.limit);
        let attachment = in_full(layer.attachment);
        row.add(format!("{limit} xs {attachment}"), Estimate::layer(layer));
    }
    for limited in &figures.limited {
        let limit = in_full(limited.limit);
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
        let mut cells = vec![
            figures
                .tail
                .map_or("capped".into(), |tail| tail.to_string()),
        ];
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

/// Three columns for each level: the line's tail mean, its share, and the covariance rule's amount.
fn allocation(prices: &Prices) -> AlignedTable {
    let levels = &prices.total.levels;
    let headings = |level: &Level| {
        let tvar = format!("TVaR {}", percent(level.level));
        [tvar, "share".into(), "by cov.".into()]
    };
    let mut table = AlignedTable::new("", levels.iter().flat_map(headings));

    for (place, line) in prices.lines.iter().enumerate() {
        let cells = |level| allocation_cells(level, place, prices.total.variance.is_finite());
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
        headings.push(format!("stop-loss {}", in_full(retention)));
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
    format!("The total; the second row is {kind}\n{table}")
}
