//! Prices for a spreadsheet, one figure to a row.

use crate::estimate::Estimate;
use crate::figure_rows::FigureRows;
use erlang_workflow::core::Tail;
use erlang_workflow::risk::{Bounds, Figures, Level, Prices};

const TOTAL: &str = "total";

/// The `at` of a figure that has no level, retention or limit.
const NOWHERE: &str = "";

pub fn table(prices: &Prices) -> String {
    let mut rows = FigureRows::new();
    rows.add_line(TOTAL, &prices.total);
    for line in &prices.lines {
        rows.add_line(&line.name, &line.figures);
    }
    if let Some(bounds) = &prices.bounds {
        rows.add_comonotonic(bounds, &prices.total);
    }
    if let Some(joint) = &prices.joint {
        super::joint::add_rows(&mut rows, joint);
    }
    rows.finish()
}

impl FigureRows {
    fn add_line(&mut self, line: &str, figures: &Figures) {
        self.add(line, "mean", NOWHERE, Estimate::mean(figures));
        self.add_plain(line, "variance", NOWHERE, figures.variance);
        for level in &figures.levels {
            self.add_level(line, level);
        }
        self.add_premiums(line, figures);
        self.add_extrapolation(line, figures);
    }

    fn add_extrapolation(&mut self, line: &str, figures: &Figures) {
        self.add_plain(
            line,
            "tail_index",
            NOWHERE,
            figures.tail.and_then(Tail::index),
        );
        self.add_plain(line, "largest_claim", NOWHERE, figures.largest_claim);
        self.add_plain(
            line,
            "mean_beyond_largest",
            NOWHERE,
            figures.mean_beyond_largest,
        );
        for level in &figures.levels {
            let at = &level.level.to_string();
            self.add_plain(line, "tvar_beyond_largest", at, level.tvar_beyond_largest);
        }
    }

    fn add_level(&mut self, line: &str, level: &Level) {
        let at = &level.level.to_string();
        self.add(line, "var", at, Estimate::var(level));
        self.add(line, "tvar", at, Estimate::tvar(level));

        let benefit = level.diversification_benefit;
        self.add_plain(line, "diversification_benefit", at, benefit);
        let premium = Estimate::tail_variance(level);
        self.add(line, "tail_variance_premium", at, premium);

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
            self.add(line, "stop_loss_moment", at, Estimate::moment(stop_loss));
        }
        for layer in &figures.layers {
            let at = &format!("{}xs{}", layer.limit, layer.attachment);
            self.add(line, "layer", at, Estimate::layer(layer));
        }
        for limited in &figures.limited {
            let at = &limited.limit.to_string();
            let expected_value = Estimate::limited(limited);
            self.add(line, "limited_expected_value", at, expected_value);
            let factor = Estimate::increased_limit_factor(limited);
            self.add(line, "increased_limit_factor", at, factor);
        }

        self.add(line, "esscher_premium", NOWHERE, Estimate::esscher(figures));
        let size_biased = Estimate::size_biased(figures);
        self.add(line, "size_biased_premium", NOWHERE, size_biased);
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
