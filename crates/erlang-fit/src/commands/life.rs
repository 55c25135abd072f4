//! `fit life`: insurances and annuities on several lives.

use crate::arguments::InterestArguments;
use crate::arguments::ModelArguments;
use crate::arguments::values::amounts;
use crate::failure::{About, Outcome};
use crate::indicator::Indicator;
use crate::table::AlignedTable;
use crate::terminal;
use erlang_workflow::core::text::fixed;
use erlang_workflow::risk::{self, AmountList, LifeRequest, LifeValues, Lives, PresentValues};

#[derive(clap::Args)]
#[command(mut_arg("path", |model| model.help("A model of the ages at death, one column for each life")))]
pub struct LifeCommand {
    #[command(flatten)]
    model: ModelArguments,

    #[command(flatten)]
    interest: InterestArguments,

    /// The term of the survival probabilities and the temporary values
    #[arg(long, value_name = "YEARS")]
    term: Option<f64>,

    /// The age that each life has reached [default: the columns are future lifetimes]
    #[arg(long, value_delimiter = ',')]
    ages: Vec<f64>,

    /// Also value an annuity that pays C1 a year while one life survives, C2 while two do, and so
    /// on
    #[arg(long, value_name = "C1,C2")]
    payments: Vec<AmountList>,

    /// Show annuities paid yearly in advance, and insurances paid at the end of the year
    #[arg(long)]
    annual: bool,

    /// Print every value, continuous and annual, as JSON
    #[arg(long)]
    json: bool,
}

/// One row of the table: a condition on how many are alive, and its values.
struct Status<'a> {
    name: String,
    survival: Option<f64>,
    annuity: &'a PresentValues,
    insurance: Option<&'a PresentValues>,
}

impl LifeCommand {
    pub fn run(&self) -> Outcome {
        let file = self.model.read()?;
        let request = self.request();
        let indicator = Indicator::start("valuing");
        let values = risk::life(&file.model.law(), &request).about(&self.model.path)?;
        drop(indicator);

        request.cautions(&file).iter().for_each(terminal::warn);
        if self.json {
            return terminal::print_json(&values);
        }
        terminal::print(&self.text(&values))
    }

    fn request(&self) -> LifeRequest {
        let mut request = LifeRequest::default();
        request.force = self.interest.force();
        request.term = self.term;
        request.ages = self.ages.clone();
        request.payments = amounts(&self.payments);
        request
    }

    fn text(&self, values: &LifeValues) -> String {
        let timing = if self.annual { "Annual" } else { "Continuous" };
        let force = self.interest.force();
        let mut text = format!(
            "{timing} values at force {force:.5}; in brackets, if the lives were independent\n{}",
            self.table(values)
        );

        let lacks_annual_values = values.model.at_least[0].annuity.annual.is_none();
        if self.annual && lacks_annual_values {
            text += "Annual whole-life values would span over 5,000 years; \
                     the columns must be in years.\n";
        }
        text
    }

    fn table(&self, values: &LifeValues) -> AlignedTable {
        let mut table = AlignedTable::new("alive", self.headings());
        let if_independent = statuses(&values.independent);

        for (status, independent) in statuses(&values.model).iter().zip(&if_independent) {
            let pairs = std::iter::zip(self.figures(status), self.figures(independent));
            let cells = pairs.map(|pair| match pair {
                (Some(own), Some(apart)) => format!("{} ({})", fixed(own, 4), fixed(apart, 4)),
                _ => String::new(),
            });
            table.add_row(&status.name, cells);
        }
        table
    }

    fn headings(&self) -> Vec<String> {
        let mut headings = vec!["annuity".to_string(), "insurance".to_string()];
        if let Some(term) = self.term {
            for name in ["survival", "annuity", "insurance"] {
                headings.push(format!("{term}-year {name}"));
            }
        }
        headings
    }

    /// One for each heading.
    fn figures(&self, status: &Status) -> Vec<Option<f64>> {
        let mut figures = vec![
            self.whole_life(status.annuity),
            status.insurance.and_then(|values| self.whole_life(values)),
        ];
        if self.term.is_some() {
            figures.push(status.survival);
            figures.push(self.temporary(status.annuity));
            figures.push(status.insurance.and_then(|values| self.temporary(values)));
        }
        figures
    }

    fn whole_life(&self, values: &PresentValues) -> Option<f64> {
        if self.annual {
            return values.annual;
        }
        Some(values.whole_life)
    }

    fn temporary(&self, values: &PresentValues) -> Option<f64> {
        if self.annual {
            return values.annual_temporary;
        }
        values.temporary
    }
}

fn statuses(lives: &Lives) -> Vec<Status<'_>> {
    let mut statuses = Vec::new();
    for status in &lives.at_least {
        statuses.push(Status {
            name: at_least_name(status.survivors, lives.at_least.len()),
            survival: status.survival,
            annuity: &status.annuity,
            insurance: Some(&status.insurance),
        });
    }
    for status in &lives.exactly {
        statuses.push(Status {
            name: format!("exactly {}", status.survivors),
            survival: status.survival,
            annuity: &status.annuity,
            insurance: None,
        });
    }
    if let Some(annuity) = &lives.payments {
        statuses.push(Status {
            name: "the payments".into(),
            survival: None,
            annuity,
            insurance: None,
        });
    }
    statuses
}

fn at_least_name(survivors: usize, lives: usize) -> String {
    match survivors {
        1 if lives == 1 => "single life".into(),
        1 => "at least 1 (last survivor)".into(),
        _ if survivors == lives => format!("at least {survivors} (joint life)"),
        _ => format!("at least {survivors}"),
    }
}
