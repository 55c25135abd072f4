//! The values of rating factors that a user gives for one risk, or for all the rows of a file.

use super::cells::{Entry, unseen_level};
use super::dates::DayOrder;
use super::remarks;
use crate::names::listed;
use crate::note::Note;
use crate::options::ReadOptions;
use erlang_core::message::{Message, Setting};
use erlang_core::rating::Basis;
use erlang_core::{Covariate, CovariateKind, CovariateValues, ModelFile, message, names};

/// The factors of the one risk of `model` that has the values `at`, and what should be said of it.
pub fn given_covariates(
    model: &ModelFile,
    at: &[(String, String)],
    average_unseen: bool,
) -> Result<(Vec<Covariate>, Vec<Note>), Message> {
    let mut options = ReadOptions {
        at: at.to_vec(),
        average_unseen,
        ..ReadOptions::default()
    };
    options.take_covariates_of(model);
    let covariates = parsed(&options).map_err(Message::printable)?;
    let notes = remarks::on(&covariates, &options.fitted);
    Ok((covariates, notes))
}

/// The values that `options` give, each as a factor of one row.
pub(super) fn parsed(options: &ReadOptions) -> Result<Vec<Covariate>, Message> {
    let known: Vec<String> = options.fitted.iter().map(|own| own.name.clone()).collect();
    let mut is_given = vec![false; known.len()];
    let mut covariates = Vec::new();
    for (name, text) in &options.at {
        let place = names::find(&known, name).map_err(|_| no_such_factor(name, &known))?;
        if std::mem::replace(&mut is_given[place], true) {
            return Err(message![
                Setting::At,
                format!(" gives {name} twice; keep one")
            ]);
        }
        // A factor that could not be fitted has no values to be held to.
        let Some(basis) = &options.fitted[place].basis else {
            continue;
        };
        let values = value(Entry::typed(text), basis, options.average_unseen);
        let values = values.map_err(|problem| message![format!("{name}: "), problem])?;
        covariates.push(Covariate::new(&known[place], values));
    }
    Ok(covariates)
}

fn no_such_factor(name: &str, known: &[String]) -> Message {
    match known {
        [] => message![
            "the model has no rating factors; leave out ",
            Setting::At,
            ", or fit with ",
            Setting::Covariates,
        ],
        _ => format!(
            "the model has no rating factor {name}; choose from {}",
            listed(known)
        )
        .into(),
    }
}

fn value(entry: Entry, basis: &Basis, average_unseen: bool) -> Result<CovariateValues, Message> {
    let one_row = |value: Option<f64>| match value {
        _ if entry.is_blank() => Ok(vec![f64::NAN]),
        Some(value) => Ok(vec![value]),
        None => Err(Message::from(entry.problem(basis.kind()))),
    };
    match basis {
        Basis::Levels(levels) => {
            let name = entry.level();
            if !(average_unseen || name.is_empty() || levels.places().contains_key(&*name)) {
                return Err(unseen_level(&name, levels));
            }
            let (names, codes) = ([name.into_owned()].into(), vec![0]);
            Ok(CovariateValues::Levels { names, codes })
        }
        _ if basis.kind() == CovariateKind::Date => {
            let written = entry.written_date();
            let order = DayOrder::of(written.into_iter());
            one_row(order.and_then(|order| entry.date(written, order))).map(CovariateValues::Dates)
        }
        _ => one_row(entry.number()).map(CovariateValues::Numbers),
    }
}
