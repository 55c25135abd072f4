//! `fit describe`: what a model is, with no claims at hand.

use crate::arguments::ModelArguments;
use crate::arguments::values::{amounts, fraction};
use crate::failure::{Failure, Outcome};
use crate::indicator::Indicator;
use crate::table::{AlignedTable, amount};
use crate::terminal;
use erlang_workflow::core::text::{fixed, percent, printable, significant};
use erlang_workflow::risk::AmountList;
use erlang_workflow::{
    DescribeRequest, Description, JointExceedance, KernelRange, SarmanovDescription,
};

/// The places of a correlation, as in the papers' tables.
const PLACES: usize = 4;

/// The digits of a probability, of a skewness and of a ratio.
const DIGITS: i32 = 3;

const RANGES: [&str; 4] = ["α from", "to", "Pearson from", "to"];

#[derive(clap::Args)]
pub struct DescribeCommand {
    #[command(flatten)]
    model: ModelArguments,

    /// The levels of the quantiles and of the joint exceedances
    #[arg(long, value_delimiter = ',', value_parser = fraction)]
    #[arg(default_value = "0.5,0.9,0.99,0.995")]
    level: Vec<f64>,

    /// Include the claims below a deductible of the fit
    #[arg(long)]
    ground_up: bool,

    /// Give the dependence that each of Sarmanov's kernels admits between each pair
    #[arg(long)]
    kernels: bool,

    /// The same with the kernel x − E X too, for lines that end at these amounts
    #[arg(long, value_name = "AMOUNTS")]
    ends: Vec<AmountList>,

    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

impl DescribeCommand {
    pub fn run(&self) -> Outcome {
        let model = self.model.read()?;
        let mut request = DescribeRequest::default();
        request.levels = self.level.clone();
        request.ground_up = self.ground_up;
        request.kernels = self.kernels;
        request.ends = amounts(&self.ends);

        let indicator = Indicator::start("describing");
        let outcome = request.run(&model);
        drop(indicator);
        let description = outcome.map_err(|error| Failure::of_job(&self.model.path, error))?;
        description.notes.iter().for_each(terminal::note);
        description.warnings.iter().for_each(terminal::warn);

        if self.json {
            return terminal::print_json(&description);
        }
        terminal::print(&self.text(&description))
    }

    fn text(&self, description: &Description) -> String {
        let mut sections = vec![
            format!("The model is {}.\n", printable(&description.model)),
            format!("Moments and tails\n{}", moments(description)),
            format!("Quantiles\n{}", self.quantiles(description)),
        ];
        if !description.association.is_empty() {
            sections.push(format!("Association\n{}", association(description)));
            sections.push(format!(
                "The chance that each exceeds its own quantile; in brackets, how many times that \
                 of independent lines\n{}",
                self.exceedances(description)
            ));
        }
        sections.extend(description.sarmanov.as_ref().map(sarmanov));
        if !description.kernels.is_empty() {
            let heading = "What each kernel admits between two lines on their own";
            sections.push(format!("{heading}\n{}", kernels(&description.kernels)));
        }
        sections.join("\n")
    }

    fn by_level(&self) -> AlignedTable {
        AlignedTable::new("", self.level.iter().map(|&level| percent(level)))
    }

    fn quantiles(&self, description: &Description) -> AlignedTable {
        let mut table = self.by_level();
        for line in &description.lines {
            table.add_row(
                &line.name,
                line.quantiles.iter().map(|own| amount(own.amount)),
            );
        }
        table
    }

    fn exceedances(&self, description: &Description) -> AlignedTable {
        let cell = |own: &JointExceedance| {
            let ratio = significant(own.probability / own.independent, DIGITS);
            format!("{} ({ratio})", significant(own.probability, DIGITS))
        };
        let mut table = self.by_level();
        for pair in &description.association {
            table.add_row(pair.pair.join(", "), pair.exceedances.iter().map(cell));
        }
        if description.lines.len() > 2 {
            table.add_row("all lines", description.exceedances.iter().map(cell));
        }
        table
    }
}

fn moments(description: &Description) -> AlignedTable {
    let mut table = AlignedTable::new("", ["mean", "sd", "skewness", "kurtosis", "nil", "tail"]);
    for line in &description.lines {
        let cells = [
            amount(line.mean),
            amount(line.variance.sqrt()),
            significant(line.skewness, DIGITS),
            significant(line.kurtosis, DIGITS),
            significant(line.nil, DIGITS),
            line.tail.to_string(),
        ];
        table.add_row(&line.name, cells);
    }
    table
}

fn association(description: &Description) -> AlignedTable {
    let mut table = AlignedTable::new("", ["Pearson", "Kendall", "Spearman"]);
    for pair in &description.association {
        let correlations = [pair.pearson, pair.kendall, pair.spearman];
        table.add_row(
            pair.pair.join(", "),
            correlations.map(|own| fixed(own, PLACES)),
        );
    }
    table
}

/// One cell for each of the [`RANGES`].
fn range_cells(alphas: Option<[f64; 2]>, correlations: Option<[f64; 2]>) -> Vec<String> {
    let absent = [f64::NAN; 2];
    let of_alphas = alphas.unwrap_or(absent).map(amount);
    let of_correlations = correlations.unwrap_or(absent).map(|own| fixed(own, PLACES));
    [of_alphas, of_correlations].concat()
}

fn sarmanov(model: &SarmanovDescription) -> String {
    let mut table = AlignedTable::new("", [&["α"][..], &RANGES].concat());
    for term in &model.dependence {
        let ranges = range_cells(term.alpha_range, term.pearson_range);
        table.add_row(
            term.columns.join(", "),
            [vec![amount(term.alpha)], ranges].concat(),
        );
    }

    let kernel = format!("{:?}", model.kernel).to_lowercase();
    let validity = match model.valid {
        Some(true) => "is valid",
        Some(false) => "is NOT valid",
        None => "could not be checked",
    };
    format!(
        "Sarmanov's distribution with the {kernel} kernel {validity}; the range of each α, \
         with the others as they are\n{table}"
    )
}

fn kernels(ranges: &[KernelRange]) -> AlignedTable {
    let mut table = AlignedTable::new("", [&["kernel"][..], &RANGES].concat());
    for range in ranges {
        let cells = range_cells(Some(range.alpha_range), range.pearson_range);
        table.add_row(
            range.pair.join(", "),
            [vec![range.kernel.clone()], cells].concat(),
        );
    }
    table
}
