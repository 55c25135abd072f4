//! Prices for a spreadsheet, one figure to a row.

use super::estimate::Estimate;
use erlang_workflow::io::CsvWriter;
use erlang_workflow::risk::{Bounds, Figures, Level, Prices};

const HEADINGS: [&str; 7] = [
    "line",
    "measure",
    "at",
    "value",
    "low",
    "high",
    "standard_error",
];

const TOTAL: &str = "total";

/// The `at` of a figure that has no level, retention or limit.
const NOWHERE: &str = "";

pub fn table(prices: &Prices) -> String {
    let mut rows = FigureRows::default();
    rows.csv.header(HEADINGS);

    rows.add_line(TOTAL, &prices.total);
    for line in &prices.lines {
        rows.add_line(&line.name, &line.figures);
    }
    if let Some(bounds) = &prices.bounds {
        rows.add_comonotonic(bounds, &prices.total);
    }
    rows.csv.finish()
}

#[derive(Default)]
struct FigureRows {
    csv: CsvWriter,
}

impl FigureRows {
    fn add(&mut self, line: &str, measure: &str, at: &str, estimate: Estimate) {
        self.csv.text(line).text(measure);
        // As text, a negative retention would be guarded as if it were a formula.
        self.csv.number(at);
        self.csv.number(estimate.value);
        self.csv.optional_number(estimate.low());
        self.csv.optional_number(estimate.high());
        self.csv.optional_number(estimate.standard_error);
        self.csv.end_row();
    }

    /// Adds a figure that has no uncertainty, unless it is `None`.
    fn add_plain(&mut self, line: &str, measure: &str, at: &str, value: impl Into<Option<f64>>) {
        if let Some(value) = value.into() {
            self.add(line, measure, at, Estimate::plain(value));
        }
    }

    fn add_line(&mut self, line: &str, figures: &Figures) {
        self.add(line, "mean", NOWHERE, Estimate::mean(figures));
        self.add_plain(line, "variance", NOWHERE, figures.variance);
        for level in &figures.levels {
            self.add_level(line, level);
        }
        self.add_premiums(line, figures);
    }

    fn add_level(&mut self, line: &str, level: &Level) {
        let at = &level.level.to_string();
        self.add(line, "var", at, Estimate::var(level));
        self.add(line, "tvar", at, Estimate::tvar(level));

        let benefit = level.diversification_benefit;
        self.add_plain(line, "diversification_benefit", at, benefit);
        let premium = level.tail_variance_premium;
        self.add_plain(line, "tail_variance_premium", at, premium);

        for (part, share) in &level.allocation {
            self.add_plain(part, "allocation", at, *share);
        }
        for (part, share) in &level.covariance_allocation {
            self.add_plain(part, "covariance_allocation", at, *share);
        }
    }

    fn add_premiums(&mut self, line: &str, figures: &Figures) {
        for stop_loss in &figures.stop_loss {
            let at = &stop_loss.retention.to_string();
            self.add(line, "stop_loss", at, Estimate::stop_loss(stop_loss));
            self.add_plain(line, "stop_loss_moment", at, stop_loss.moment);
        }
        for layer in &figures.layers {
            let at = &format!("{}xs{}", layer.limit, layer.attachment);
            self.add(line, "layer", at, Estimate::layer(layer));
        }
        for limited in &figures.limited {
            let at = &limited.limit.to_string();
            let expected_value = Estimate::limited(limited);
            self.add(line, "limited_expected_value", at, expected_value);
            let factor = limited.increased_limit_factor;
            self.add_plain(line, "increased_limit_factor", at, factor);
        }

        self.add_plain(line, "esscher_premium", NOWHERE, figures.esscher_premium);
        let size_biased = figures.size_biased_premium;
        self.add_plain(line, "size_biased_premium", NOWHERE, size_biased);
    }

    /// Of each pair in `bounds`, the second is the quasi-comonotonic figure.
    fn add_comonotonic(&mut self, bounds: &Bounds, total: &Figures) {
        let [_, variance] = bounds.variance;
        self.add_plain(TOTAL, "comonotonic_variance", NOWHERE, variance);

        for (stop_loss, &[_, premium]) in total.stop_loss.iter().zip(&bounds.stop_loss) {
            let at = &stop_loss.retention.to_string();
            self.add_plain(TOTAL, "comonotonic_stop_loss", at, premium);
        }
    }
}
