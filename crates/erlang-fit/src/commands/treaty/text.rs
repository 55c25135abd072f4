//! A treaty as tables for a person.

use crate::estimate::Estimate;
use crate::figure_rows::Row;
use crate::table::AlignedTable;
use erlang_workflow::core::text::{in_full, percent, printable};
use erlang_workflow::risk::{AnnualLoss, PricedLayer, Treaty, TreatyLayer, TreatyRequest};

pub fn tables(treaty: &Treaty, request: &TreatyRequest) -> String {
    let claims = in_full(request.frequency.mean());
    let covered = if request.on.is_empty() {
        String::new()
    } else {
        format!(" of {}", printable(&request.on.join(" + ")))
    };
    let mut title =
        format!("A year of {claims} expected claims, with layers on each claim{covered}\n");
    for layer in &request.layers {
        title.extend(annual_terms(layer).map(|terms| format!("  {layer}: {terms}\n")));
    }

    let layers = || {
        treaty
            .layers
            .iter()
            .map(|layer| (layer.terms.to_string(), layer))
    };
    let prices = table(layers().map(|(name, layer)| (name, price_row(layer))));

    let mut losses: Vec<_> = layers().map(|(name, layer)| (name, &layer.loss)).collect();
    if losses.len() > 1 {
        losses.push(("ceded".into(), &treaty.ceded));
    }
    losses.insert(0, ("gross".into(), &treaty.gross));
    losses.push(("net".into(), &treaty.net));
    let losses = table(
        losses
            .into_iter()
            .map(|(name, loss)| (name, loss_row(loss))),
    );

    let mut sections = vec![
        title,
        format!("Prices\n{prices}"),
        format!("Losses, before premiums\n{losses}"),
    ];
    sections.extend(allocation(&treaty.net));
    sections.join("\n")
}

/// The terms in words, if it has any beyond its limit and attachment.
fn annual_terms(layer: &TreatyLayer) -> Option<String> {
    let mut terms = Vec::new();
    if layer.aggregate_deductible > 0.0 {
        terms.push(format!(
            "annual deductible {}",
            in_full(layer.aggregate_deductible)
        ));
    }
    if layer.annual_limit().is_finite() {
        terms.push(format!("annual limit {}", in_full(layer.annual_limit())));
    }
    if !layer.reinstatements.is_empty() {
        let prices: Vec<String> = layer.reinstatements.iter().copied().map(percent).collect();
        terms.push(format!("reinstated at {}", prices.join(" then ")));
    }
    if layer.share < 1.0 {
        terms.push(format!("{} placed", percent(layer.share)));
    }
    (!terms.is_empty()).then(|| terms.join(", "))
}

/// The first row has every heading.
fn table(rows: impl Iterator<Item = (String, Row)>) -> AlignedTable {
    let rows: Vec<_> = rows.collect();
    let mut table = AlignedTable::new("", &rows[0].1.headings);
    for (name, row) in &rows {
        row.write(name, &mut table);
    }
    table
}

fn price_row(layer: &PricedLayer) -> Row {
    // A table shows what is not a number as n/a.
    let rate = layer
        .rate_on_line
        .map_or(Estimate::plain(f64::NAN), Estimate::from);
    let mut row = Row::default();
    row.add("pure premium", Estimate::from(layer.premium));
    row.add("rate on line %", rate.percent());
    row.add(
        "attaches %",
        Estimate::from(layer.attachment_probability).percent(),
    );
    row.add(
        "exhausts %",
        Estimate::from(layer.exhaustion_probability).percent(),
    );
    for entry in &layer.distortions {
        let heading = format!(
            "{} {}",
            entry.distortion.name(),
            entry.distortion.parameter()
        );
        row.add(heading, Estimate::from(entry.price));
    }
    row
}

fn loss_row(loss: &AnnualLoss) -> Row {
    let mut row = Row::default();
    row.add("mean", Estimate::from(loss.mean));
    row.add("sd", loss.sd.map(Estimate::from));
    for level in &loss.levels {
        let confidence = percent(level.level);
        row.add(format!("VaR {confidence}"), Estimate::from(level.var));
        row.add(format!("TVaR {confidence}"), Estimate::from(level.tvar));
    }
    row
}

fn allocation(net: &AnnualLoss) -> Option<String> {
    let lines = &net.levels.first()?.allocation;
    let row = |(place, (line, _)): (usize, &(String, _))| {
        let mut row = Row::default();
        for level in &net.levels {
            let (_, share) = level.allocation[place];
            row.add(
                format!("TVaR {}", percent(level.level)),
                Estimate::from(share),
            );
        }
        (line.clone(), row)
    };
    let rows = lines.iter().enumerate().map(row);
    (lines.len() > 1).then(|| format!("Allocation of the net TVaR\n{}", table(rows)))
}
