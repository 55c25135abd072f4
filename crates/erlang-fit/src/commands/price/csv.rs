//! Prices for a spreadsheet, one figure to a row.

use erlang_io::csv_text;
use erlang_risk::{Figures, Prices};

struct Rows(String);

impl Rows {
    fn add(
        &mut self,
        [line, measure]: [&str; 2],
        at: &str,
        value: f64,
        interval: Option<[f64; 2]>,
        error: Option<f64>,
    ) {
        let cells = [
            Some(value),
            interval.map(|ends| ends[0]),
            interval.map(|ends| ends[1]),
            error,
        ];
        let cells = cells
            .map(|cell| cell.map_or(String::new(), |value| value.to_string()))
            .join(",");
        self.0 += &format!("{},{measure},{at},{cells}\n", csv_text(line));
    }

    fn add_plain(&mut self, names: [&str; 2], at: &str, value: Option<f64>) {
        value
            .into_iter()
            .for_each(|value| self.add(names, at, value, None, None));
    }

    fn add_figures(&mut self, name: &str, figures: &Figures) {
        self.add(
            [name, "mean"],
            "",
            figures.mean,
            figures.mean_interval,
            figures.mean_standard_error,
        );
        self.add_plain([name, "variance"], "", Some(figures.variance));
        for level in &figures.levels {
            let at = &level.level.to_string();
            self.add(
                [name, "var"],
                at,
                level.var,
                level.var_interval,
                level.var_standard_error,
            );
            self.add(
                [name, "tvar"],
                at,
                level.tvar,
                level.tvar_interval,
                level.tvar_standard_error,
            );
            self.add_plain(
                [name, "diversification_benefit"],
                at,
                level.diversification_benefit,
            );
            self.add_plain(
                [name, "tail_variance_premium"],
                at,
                level.tail_variance_premium,
            );
            for (measure, shares) in [
                ("allocation", &level.allocation),
                ("covariance_allocation", &level.covariance_allocation),
            ] {
                shares
                    .iter()
                    .for_each(|(line, share)| self.add_plain([line, measure], at, Some(*share)));
            }
        }
        for entry in &figures.stop_loss {
            self.add(
                [name, "stop_loss"],
                &entry.retention.to_string(),
                entry.premium,
                entry.interval,
                entry.standard_error,
            );
            self.add_plain(
                [name, "stop_loss_moment"],
                &entry.retention.to_string(),
                entry.moment,
            );
        }
        for entry in &figures.layers {
            let at = format!("{}xs{}", entry.limit, entry.attachment);
            self.add(
                [name, "layer"],
                &at,
                entry.premium,
                entry.interval,
                entry.standard_error,
            );
        }
        for entry in &figures.limited {
            let at = &entry.limit.to_string();
            self.add(
                [name, "limited_expected_value"],
                at,
                entry.expected_value,
                entry.interval,
                entry.standard_error,
            );
            self.add_plain(
                [name, "increased_limit_factor"],
                at,
                Some(entry.increased_limit_factor),
            );
        }
        self.add_plain([name, "esscher_premium"], "", figures.esscher_premium);
        self.add_plain(
            [name, "size_biased_premium"],
            "",
            figures.size_biased_premium,
        );
    }
}

pub fn text(prices: &Prices) -> String {
    let mut rows = Rows("line,measure,at,value,low,high,standard_error\n".into());
    rows.add_figures("total", &prices.total);
    prices
        .lines
        .iter()
        .for_each(|line| rows.add_figures(&line.name, &line.figures));
    if let Some(bounds) = &prices.bounds {
        rows.add_plain(
            ["total", "comonotonic_variance"],
            "",
            Some(bounds.variance[1]),
        );
        for (entry, premiums) in prices.total.stop_loss.iter().zip(&bounds.stop_loss) {
            rows.add_plain(
                ["total", "comonotonic_stop_loss"],
                &entry.retention.to_string(),
                Some(premiums[1]),
            );
        }
    }
    rows.0
}
