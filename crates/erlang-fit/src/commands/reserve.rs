//! `fit reserve`: discounted incurred, reported and IBNR claims.

use super::life::Interest;
use crate::failure::{About, Failure, Outcome, file_name};
use crate::table::{Table, amount};
use crate::terminal;
use erlang_core::Factor;
use erlang_core::text::{fixed, printable};
use erlang_risk::{ClaimsProcess, Horizon, Risk};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "A LAW is exp:MEAN, erlang:SHAPE:SCALE, 0, or the path of a one-column model file."
)]
pub struct Reserve {
    /// A model of one event's claims, one column for each line
    model: PathBuf,
    /// The law of the time between events
    #[arg(long, value_name = "LAW")]
    arrivals: String,
    /// The law of a line's reporting lag [default: no lag]
    #[arg(long, value_name = "A=LAW")]
    lag: Vec<String>,
    #[command(flatten)]
    interest: Interest,
    /// The times up to which events count; inf gives the limit
    #[arg(long, value_delimiter = ',', required = true)]
    horizon: Vec<f64>,
    /// Also give the joint moment with one order for each line, such as 2,1 (repeatable)
    #[arg(long, value_name = "ORDERS")]
    moment: Vec<String>,
    /// Include the claims below a deductible of the fit
    #[arg(long)]
    ground_up: bool,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

fn duration(text: &str) -> Outcome<Factor> {
    if let Some(law) = erlang_risk::parse_duration(text) {
        return law.map_err(|error| Failure::Usage(printable(&error.to_string())));
    }
    let law = erlang_io::read_model(text).map_err(|error| {
        Failure::Failed(format!("{error} (or write exp:MEAN or erlang:SHAPE:SCALE)"))
    })?;
    match law.model.columns().len() {
        1 => law.model.law().marginal(0).about(text.as_ref()),
        count => Err(format!(
            "a law of time has one column, not {count}; fit that column alone"
        ))
        .about(text.as_ref()),
    }
}

impl Reserve {
    fn lags(&self, columns: &[String]) -> Outcome<Vec<Factor>> {
        let mut lags = vec![None; columns.len()];
        for text in &self.lag {
            let (name, law) = crate::reading::pair(text)
                .map_err(|_| Failure::Usage("write a lag as A=LAW".into()))?;
            if lags[erlang_risk::column_index(columns, &name).about(&self.model)?]
                .replace(duration(&law)?)
                .is_some()
            {
                return Err(Failure::Usage(printable(&format!(
                    "{name} has two lags; give it one"
                ))));
            }
        }
        let prompt: Vec<&str> = columns
            .iter()
            .zip(&lags)
            .filter(|entry| entry.1.is_none())
            .map(|entry| &entry.0[..])
            .collect();
        if !prompt.is_empty() {
            terminal::note(format!(
                "no --lag for {}, so those claims are reported at once",
                prompt.join(", ")
            ));
        }
        Ok(lags
            .into_iter()
            .map(|lag| lag.unwrap_or_else(Factor::zero))
            .collect())
    }

    pub fn run(&self) -> Outcome {
        let orders = self
            .moment
            .iter()
            .map(|text| text.split(',').map(|order| order.trim().parse()).collect());
        let orders: Result<Vec<Vec<u32>>, _> = orders.collect();
        let orders = orders
            .map_err(|_| Failure::Usage("write --moment as whole numbers, such as 2,1".into()))?;
        let (file, waits) = (
            erlang_io::read_model(&self.model)?,
            duration(&self.arrivals)?,
        );
        let (columns, severity) = (
            file.model.columns(),
            Risk::from_file(&file, self.ground_up).about(&self.model)?,
        );
        let process =
            ClaimsProcess::new(&severity, waits, self.lags(columns)?, self.interest.force())
                .about(&self.model)?;
        let horizons = erlang_risk::reserve(&process, &self.horizon, &orders).about(&self.model)?;
        if let Some(fit) = &file.fit {
            if let Some(alpha) = fit
                .tail_index()
                .filter(|alpha| *alpha < 3.5 || !orders.is_empty())
            {
                terminal::warn(format!(
                    "{} has tail index {alpha:.2}: moments of that order are infinite, and those close to it are understated",
                    file_name(&self.model)
                ));
            }
            for cut in fit
                .truncation
                .iter()
                .filter(|cut| !self.ground_up && !cut.per_row && cut.below > 0.0)
            {
                terminal::note(format!(
                    "the events are claims with {} above {}; --ground-up takes all",
                    cut.column, cut.below
                ));
            }
        }
        if self.json {
            return terminal::print_json(
                &serde_json::json!({"columns": columns, "horizons": horizons}),
            );
        }
        terminal::print(
            &horizons
                .iter()
                .map(|horizon| self.text(horizon, columns))
                .collect::<Vec<_>>()
                .join("\n"),
        )
    }

    fn text(&self, horizon: &Horizon, columns: &[String]) -> String {
        let all = [
            &horizon.incurred,
            &horizon.reported,
            &horizon.ibnr,
            &horizon.ibnr_count,
        ];
        let mut table = Table::new("", ["incurred", "reported", "IBNR", "IBNR count"]);
        let pairs: Vec<_> = (0..columns.len())
            .flat_map(|a| (a + 1..columns.len()).map(move |b| (a, b)))
            .collect();
        (0..columns.len()).for_each(|j| {
            table.row(
                format!("mean {}", columns[j]),
                all.map(|m| amount(m.mean[j])),
            )
        });
        (0..columns.len()).for_each(|j| {
            table.row(
                format!("variance {}", columns[j]),
                all.map(|m| amount(m.covariance[j][j])),
            )
        });
        for &(a, b) in &pairs {
            table.row(
                format!("covariance {}, {}", columns[a], columns[b]),
                all.map(|m| amount(m.covariance[a][b])),
            );
            table.row(
                format!("correlation {}, {}", columns[a], columns[b]),
                all.map(|m| fixed(m.correlation[a][b], 4)),
            );
        }
        for (index, orders) in self.moment.iter().enumerate() {
            table.row(
                format!("moment {orders}"),
                all.map(|moments| amount(moments.moments[index])),
            );
        }
        format!("Horizon {}\n{table}", horizon.horizon)
    }
}
