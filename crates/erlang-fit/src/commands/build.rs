//! `fit build`: the model file of a law with a few parameters.

use crate::failure::{Failure, Outcome};
use crate::terminal;
use erlang_workflow::core::{Error, Law, Model, ModelFile};
use erlang_workflow::risk::Izawa;

#[derive(clap::Subcommand)]
pub enum BuildCommand {
    /// Izawa's bivariate gamma law
    Izawa(IzawaArguments),
    /// Lines that each sum a Poisson number of exponential claims, part of which number they share
    CommonShock(ShockArguments),
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct IzawaArguments {
    /// The whole shape of both lines
    #[arg(long)]
    shape: f64,

    /// The scale of each line
    #[arg(long, value_name = "A,B", value_delimiter = ',', required = true)]
    scales: Vec<f64>,

    /// Pearson's correlation, from 0 to below 1
    #[arg(long)]
    correlation: f64,

    /// The lines' names [default: X1,X2]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Vec<String>,
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct ShockArguments {
    /// The mean of the count that all the lines share
    #[arg(long, value_name = "MEAN")]
    shared: f64,

    /// The mean of each line's own count
    #[arg(long, value_name = "MEANS", value_delimiter = ',', required = true)]
    own: Vec<f64>,

    /// The mean of one claim in each line
    #[arg(long, value_delimiter = ',', required = true)]
    scales: Vec<f64>,

    /// The lines' names [default: X1,X2,…]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Vec<String>,
}

impl BuildCommand {
    pub fn run(&self) -> Outcome {
        let model = match self {
            Self::Izawa(arguments) => arguments.model(),
            Self::CommonShock(arguments) => arguments.model(),
        };
        let text = model.and_then(|model| ModelFile::new(model, None).to_json());
        terminal::print(&text.map_err(|error| match error {
            Error::BeyondLimits(_) => Failure::Failed(error.to_string()),
            _ => Failure::usage(error),
        })?)
    }
}

fn names(given: &[String], width: usize) -> Vec<String> {
    match given {
        [] => (1..=width).map(|number| format!("X{number}")).collect(),
        _ => given.to_vec(),
    }
}

fn two<Entry: Clone>(place: &str, list: &[Entry]) -> Result<[Entry; 2], Error> {
    Error::require_length(place, list.len(), 2)?;
    Ok([list[0].clone(), list[1].clone()])
}

impl IzawaArguments {
    fn model(&self) -> Result<Model, Error> {
        let law = Izawa::new(self.shape, two("--scales", &self.scales)?, self.correlation)?;
        let columns = two("--columns", &names(&self.columns, 2))?;
        law.mixture(columns).map(Model::Mixture)
    }
}

impl ShockArguments {
    fn model(&self) -> Result<Model, Error> {
        let columns = names(&self.columns, self.own.len());
        let law = Law::common_shock(columns, self.shared, &self.own, &self.scales)?;
        law.merged().map(Model::Derived)
    }
}
