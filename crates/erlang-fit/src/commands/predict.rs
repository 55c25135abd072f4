//! `fit predict`: figures for each row of rating factors, as CSV.

use crate::arguments::values::{Layers, amounts, fraction, layers};
use crate::arguments::{
    LIMIT_OF_EITHER_KIND, ModelArguments, ReadingArguments, limit_of_either_kind, read_risks,
    require_one_input,
};
use crate::failure::{About, Failure, Outcome};
use crate::indicator::Indicator;
use crate::terminal;
use erlang_workflow::io::CsvWriter;
use erlang_workflow::risk::Layer;
use erlang_workflow::{PredictRequest, Predictions, Predictor, ReadRequest};
use rayon::prelude::*;
use std::fmt::Write;
use std::io::IsTerminal;
use std::path::PathBuf;

/// Writing the digits of every figure is slow, so threads share a batch in tasks of this many rows.
const ROWS_IN_A_TASK: usize = 2048;

#[derive(clap::Args)]
#[command(mut_arg("limit", |limit| limit.value_parser(limit_of_either_kind).value_name("LIMIT").help(LIMIT_OF_EITHER_KIND)))]
#[command(mut_arg("weights", |weights| weights.hide(true)))]
pub struct PredictCommand {
    #[command(flatten)]
    model: ModelArguments,

    /// The risks, one to a row. If they have the amounts too, each gets its log density
    rows: PathBuf,

    /// The expected cost of these layers on a claim's total, such as 500xs250
    #[arg(long, value_parser = layers::<Layer>)]
    layer: Vec<Layers<Layer>>,

    /// VaR and TVaR of a claim's total at these confidence levels
    #[arg(long, value_delimiter = ',', value_parser = fraction)]
    level: Vec<f64>,

    /// Include the claims below a deductible of the fit
    #[arg(long)]
    ground_up: bool,

    #[command(flatten)]
    reading: ReadingArguments,
}

impl PredictCommand {
    pub fn run(&self) -> Outcome {
        require_one_input(&self.model.path, &self.rows)?;
        let mut options = self.reading.options();
        // Each row is one risk, however many claims it stood for in a fit.
        options.weights = None;
        let model = self.model.read_for_rows(&mut options)?;
        let reading = ReadRequest::new(options).for_model(&model);
        let risks = read_risks(&self.rows, &reading.about(&self.model.path)?)?;

        let request = self.request();
        let predictor = request.predictor(&model, &risks).about(&self.model.path)?;
        for notice in predictor.notices() {
            terminal::note_or_warn(&notice, notice.is_warning());
        }

        let mut header = CsvWriter::default();
        header.text("row").header(predictor.names());
        terminal::print(&header.finish())?;

        // Rows on a terminal show their own progress.
        let indicator = (!std::io::stdout().is_terminal()).then(|| Indicator::start("predicting"));
        for start in (0..predictor.count()).step_by(Predictor::ROWS_IN_A_BATCH) {
            let batch = predictor.figures(start..start + Predictor::ROWS_IN_A_BATCH);
            let batch = batch.map_err(|error| Failure::of_job(&self.rows, error))?;
            terminal::print(&csv_rows(&batch))?;
            if let Some(indicator) = &indicator {
                indicator.count(start + batch.rows.len(), predictor.count());
            }
        }
        Ok(())
    }

    fn request(&self) -> PredictRequest {
        let mut request = PredictRequest::default();
        request.limits = amounts(&self.reading.priced_limits());
        request.layers = self
            .layer
            .iter()
            .flat_map(|layers| layers.0.clone())
            .collect();
        request.levels = self.level.clone();
        request.ground_up = self.ground_up;
        request
    }
}

/// Figures never need quotes. One that is no number is left blank.
fn csv_rows(batch: &Predictions) -> String {
    let width = batch.figures.len() / batch.rows.len();
    let of_task = |(rows, figures): (&[usize], &[f64])| {
        let mut text = String::new();
        for (row, figures) in rows.iter().zip(figures.chunks(width)) {
            _ = write!(text, "{row}");
            for figure in figures {
                text.push(',');
                if !figure.is_nan() {
                    _ = write!(text, "{figure:?}");
                }
            }
            text.push('\n');
        }
        text
    };
    let figures = batch.figures.par_chunks(ROWS_IN_A_TASK * width);
    batch
        .rows
        .par_chunks(ROWS_IN_A_TASK)
        .zip(figures)
        .map(of_task)
        .collect()
}
