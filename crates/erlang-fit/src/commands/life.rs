//! `fit life`: insurances and annuities on several lives.

use crate::failure::{About, Outcome};
use crate::table::Table;
use crate::terminal;
use erlang_core::text::fixed;
use erlang_risk::{LifeRequest, LifeValues, Lives, PresentValues};
use std::path::PathBuf;

#[derive(clap::Args)]
#[group(id = "interest", required = true, multiple = false)]
pub struct Interest {
    /// The force of interest, such as 0.05
    #[arg(long, allow_negative_numbers = true)]
    force: Option<f64>,
    /// The effective yearly rate of interest, in place of --force
    #[arg(long, allow_negative_numbers = true)]
    rate: Option<f64>,
}

impl Interest {
    pub fn force(&self) -> f64 {
        self.force.or(self.rate.map(f64::ln_1p)).unwrap_or_default()
    }
}

#[derive(clap::Args)]
pub struct Life {
    /// A model of the ages at death, one column for each life
    model: PathBuf,
    #[command(flatten)]
    interest: Interest,
    /// The term of the survival probabilities and the temporary values
    #[arg(long, value_name = "YEARS")]
    term: Option<f64>,
    /// The age that each life has reached [default: the columns are future lifetimes]
    #[arg(long, value_delimiter = ',')]
    ages: Vec<f64>,
    /// Also value an annuity that pays C1 a year while one life survives, C2 while two do, and so on
    #[arg(long, value_name = "C1,C2", value_delimiter = ',')]
    payments: Vec<f64>,
    /// Show annuities paid yearly in advance, and insurances paid at the end of the year
    #[arg(long)]
    annual: bool,
    /// Print every value, continuous and annual, as JSON
    #[arg(long)]
    json: bool,
}

impl Life {
    pub fn run(&self) -> Outcome {
        let (file, mut request) = (erlang_io::read_model(&self.model)?, LifeRequest::default());
        (request.force, request.term) = (self.interest.force(), self.term);
        (request.ages, request.payments) = (self.ages.clone(), self.payments.clone());
        let values = erlang_risk::life(&file.model.law(), &request).about(&self.model)?;
        request.cautions(&file).iter().for_each(terminal::warn);
        if self.json {
            terminal::print_json(&values)
        } else {
            terminal::print(&self.text(&values))
        }
    }

    /// Each status with its survival probability, annuities and insurances.
    fn rows(&self, lives: &Lives) -> Vec<(String, Vec<Option<f64>>)> {
        let cells =
            |survival: Option<f64>, annuity: &PresentValues, insurance: Option<&PresentValues>| {
                let whole = |values: &PresentValues| {
                    if self.annual {
                        values.annual
                    } else {
                        Some(values.whole_life)
                    }
                };
                let within = |values: &PresentValues| {
                    if self.annual {
                        values.annual_temporary
                    } else {
                        values.temporary
                    }
                };
                let all = [
                    whole(annuity),
                    insurance.and_then(whole),
                    survival,
                    within(annuity),
                    insurance.and_then(within),
                ];
                all[..if self.term.is_some() { 5 } else { 2 }].to_vec()
            };
        let name = |survivors: usize| match (survivors, lives.at_least.len()) {
            (1, 1) => "single life".into(),
            (1, _) => "at least 1 (last survivor)".into(),
            (_, all) if survivors == all => format!("at least {all} (joint life)"),
            _ => format!("at least {survivors}"),
        };
        let at_least = lives.at_least.iter().map(|s| {
            (
                name(s.survivors),
                cells(s.survival, &s.annuity, Some(&s.insurance)),
            )
        });
        let exactly = lives.exactly.iter().map(|s| {
            (
                format!("exactly {}", s.survivors),
                cells(s.survival, &s.annuity, None),
            )
        });
        at_least
            .chain(exactly)
            .chain(
                lives
                    .payments
                    .iter()
                    .map(|paid| ("the payments".into(), cells(None, paid, None))),
            )
            .collect()
    }

    fn text(&self, values: &LifeValues) -> String {
        let within = self.term.iter().flat_map(|term| {
            ["survival", "annuity", "insurance"].map(|name| format!("{term}-year {name}"))
        });
        let mut table = Table::new(
            "alive",
            ["annuity".to_string(), "insurance".into()]
                .into_iter()
                .chain(within),
        );
        for ((name, own), (_, apart)) in self
            .rows(&values.model)
            .into_iter()
            .zip(self.rows(&values.independent))
        {
            let both = |(own, apart): (&Option<f64>, &Option<f64>)| {
                own.zip(*apart)
                    .map(|(a, b)| format!("{} ({})", fixed(a, 4), fixed(b, 4)))
            };
            table.row(
                name,
                own.iter()
                    .zip(&apart)
                    .map(both)
                    .map(Option::unwrap_or_default),
            );
        }
        let timing = if self.annual { "Annual" } else { "Continuous" };
        let gaps = self.annual && values.model.at_least[0].annuity.annual.is_none();
        let gaps = if gaps {
            "Annual whole-life values would span over 5,000 years; the columns must be in years.\n"
        } else {
            ""
        };
        format!(
            "{timing} values at force {:.5}; in brackets, if the lives were independent\n{table}{gaps}",
            self.interest.force()
        )
    }
}
