//! What to value.

use crate::input::{require_force_of_interest, require_positive};
use crate::price::improper_density;
use erlang_core::{Error, ModelFile, Tail, Tails};

/// The bound on an age or a payment, under which the product of two cannot overflow.
const LARGEST_ENTRY: f64 = 1e150;

/// The terms of [`life`](crate::life).
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct LifeRequest {
    /// The force of interest: ln(1 + effective rate). It may be negative.
    pub force: f64,
    /// The term of the survival probabilities and the temporary values.
    pub term: Option<f64>,
    /// The age that each life has reached; empty if the columns are future lifetimes already.
    pub ages: Vec<f64>,
    /// What an annuity pays each year while 1, 2, … lives survive; empty for none.
    pub payments: Vec<f64>,
}

impl LifeRequest {
    /// Where the values rest on an improper density, on ages that the model's fit never saw, or on
    /// where its tail is cut.
    pub fn cautions(&self, file: &ModelFile) -> Vec<String> {
        let mut cautions = Vec::from_iter(improper_density(&file.model).map(|own| own.to_string()));
        let Some(fit) = &file.fit else {
            return cautions;
        };

        if self.force < 0.0 && Tails::of(file).total() != Tail::Exponential {
            let caution = "the fitted tail is heavier than exponential, and a negative force \
                           outgrows it in the end; whole-life values are those of the stored \
                           model, which cuts that tail";
            cautions.push(caution.into());
        }
        let columns = file.model.columns().iter();
        for (life, (name, &oldest)) in columns.zip(&fit.largest).enumerate() {
            let entry = fit.truncation.iter().find(|cut| cut.column == *name);
            let youngest = entry.map_or(0.0, |cut| cut.below);
            let age = self.ages.get(life).copied().unwrap_or(0.0);
            if age < youngest || age > oldest {
                cautions.push(format!(
                    "{name} was seen only from {youngest} to {oldest}, so age {age} is \
                     extrapolation"
                ));
            }
        }
        cautions
    }

    pub(super) fn check(&self, lives: usize) -> Result<(), Error> {
        require_force_of_interest(self.force)?;
        if let Some(term) = self.term {
            require_positive("the term", term)?;
        }
        check_list("the list of ages", &self.ages, lives)?;
        check_list("the list of payments", &self.payments, lives)
    }
}

fn check_list(name: &str, list: &[f64], lives: usize) -> Result<(), Error> {
    if !list.is_empty() {
        Error::require_length(name, list.len(), lives)?;
    }
    for &entry in list {
        Error::require(
            (0.0..LARGEST_ENTRY).contains(&entry),
            format_args!("an entry in {name}"),
            entry,
            "zero or more",
        )?;
    }
    Ok(())
}
