//! `fit reserve`: discounted incurred, reported, paid and IBNR claims.

use crate::arguments::{InterestArguments, ModelArguments, values};
use crate::failure::{About, Failure, Outcome, file_name};
use crate::indicator::Indicator;
use crate::table::{AlignedTable, amount};
use crate::terminal;
use erlang_workflow::core::ModelFile;
use erlang_workflow::core::text::fixed;
use erlang_workflow::risk::{Arrivals, Horizon, Moments};
use erlang_workflow::{Notice, ReserveRequest, io, law_of_time, model_of_formula};
use std::path::Path;

const LAWS: &str = "A LAW is exp:MEAN, erlang:SHAPE:SCALE, 0, or the path of a one-column model \
                    file. Arrivals may also be mixed-poisson:MEAN:VARIANCE, a Poisson process \
                    whose rate is gamma with that mean and variance.";

/// The remedy for a law of time with several columns.
const IF_WIDER: &str = "fit that column alone";

#[derive(clap::Args)]
#[command(mut_arg("path", |model| model.help("A model of one event's claims, one column for each line")))]
#[command(after_help = LAWS)]
pub struct ReserveCommand {
    #[command(flatten)]
    model: ModelArguments,

    /// The law of the time between events
    #[arg(long, value_name = "LAW")]
    arrivals: String,

    /// The law of a line's reporting lag [default: no lag]
    #[arg(long, value_name = "A=LAW")]
    lag: Vec<String>,

    #[command(flatten)]
    interest: InterestArguments,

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

impl ReserveCommand {
    pub fn run(&self) -> Outcome {
        let moments = self.moment.iter().map(|text| parse_orders(text));
        let moments = moments.collect::<Outcome<_>>()?;
        let model = self.model.read()?;
        let request = self.request()?.moments(moments);
        let failure = |error| Failure::of_job(&self.model.path, error);

        note_missing_lags(&request.lines_without_lag(&model).map_err(failure)?);
        let indicator = Indicator::start("reserving");
        let reserves = request.run(&model).map_err(failure)?;
        drop(indicator);
        for notice in &reserves.notices {
            self.show(notice);
        }

        if self.json {
            return terminal::print_json(&reserves);
        }
        let table = |horizon| self.text(horizon, &reserves.columns);
        let tables: Vec<String> = reserves.horizons.iter().map(table).collect();
        terminal::print(&tables.join("\n"))
    }

    fn request(&self) -> Outcome<ReserveRequest> {
        let arrivals = match Arrivals::parse_mixed_poisson(&self.arrivals) {
            Some(mixed) => mixed.map_err(Failure::usage)?,
            None => {
                let waits = law_of_time(&parse_law(&self.arrivals)?, IF_WIDER);
                waits.about(Path::new(&self.arrivals))?.into()
            }
        };
        let mut request =
            ReserveRequest::new(arrivals, self.interest.force(), self.horizon.clone());

        for text in &self.lag {
            let named = values::named(text);
            let (line, law) = named.map_err(|_| Failure::usage("write a lag as A=LAW"))?;
            let with_lag = request.lag_of_model(line, &parse_law(&law)?, IF_WIDER);
            request = with_lag.about(Path::new(&law))?;
        }
        Ok(request.ground_up(self.ground_up))
    }

    fn show(&self, notice: &Notice) {
        match notice {
            // The laws of time may be model files too, so this one says which file it means.
            Notice::HeavyTail(tail_index) => terminal::warn(format!(
                "{} has tail index {tail_index:.2}: moments of that order are infinite, \
                 and those close to it are understated",
                file_name(&self.model.path)
            )),
            _ => terminal::note_or_warn(notice, notice.is_warning()),
        }
    }

    fn text(&self, horizon: &Horizon, columns: &[String]) -> String {
        let quantities = [
            &horizon.incurred,
            &horizon.reported,
            &horizon.paid,
            &horizon.ibnr,
            &horizon.ibnr_count,
        ];
        let mut table =
            AlignedTable::new("", ["incurred", "reported", "paid", "IBNR", "IBNR count"]);
        let mut add_row = |label: String, cell: &dyn Fn(&Moments) -> String| {
            table.add_row(label, quantities.map(cell));
        };

        for (line, name) in columns.iter().enumerate() {
            add_row(format!("mean {name}"), &|of| amount(of.mean[line]));
        }
        for (line, name) in columns.iter().enumerate() {
            let variance = |of: &Moments| amount(of.covariance[line][line]);
            add_row(format!("variance {name}"), &variance);
        }
        for first in 0..columns.len() {
            for second in first + 1..columns.len() {
                let pair = format!("{}, {}", columns[first], columns[second]);
                let covariance = |of: &Moments| amount(of.covariance[first][second]);
                let correlation = |of: &Moments| fixed(of.correlation[first][second], 4);
                add_row(format!("covariance {pair}"), &covariance);
                add_row(format!("correlation {pair}"), &correlation);
            }
        }
        for (place, orders) in self.moment.iter().enumerate() {
            add_row(format!("moment {orders}"), &|of| amount(of.moments[place]));
        }
        format!("Horizon {}\n{table}", horizon.horizon)
    }
}

fn note_missing_lags(lines: &[String]) {
    if !lines.is_empty() {
        let lines = lines.join(", ");
        terminal::note(format!(
            "no --lag for {lines}, so those claims are reported at once"
        ));
    }
}

fn parse_orders(text: &str) -> Outcome<Vec<u32>> {
    let orders = text.split(',').map(|order| order.trim().parse());
    orders
        .collect::<Result<_, _>>()
        .map_err(|_| Failure::usage("write --moment as whole numbers, such as 2,1"))
}

/// One of the [`LAWS`]. Whatever is not written as a formula is taken for a path.
fn parse_law(text: &str) -> Outcome<ModelFile> {
    if let Some(model) = model_of_formula(text) {
        return model.map_err(Failure::usage);
    }
    io::read_model(text).map_err(|error| {
        Failure::Failed(format!("{error} (or write exp:MEAN or erlang:SHAPE:SCALE)"))
    })
}
