//! The total's limits and layers when a column of expenses follows the loss.

use super::closed_form;
use super::request::PriceRequest;
use super::results::Figures;
use crate::expense::{ExpenseRule, WeightedLoss};
use crate::loss::{Layer, Loss};
use crate::payment::{Detail, Schedule};
use crate::risk::{ColumnGroup, Risk};
use erlang_core::Error;

/// Refuses the options that an expense cannot go with.
pub fn check(request: &PriceRequest) -> Result<(), Error> {
    let Some(expense) = &request.expense else {
        return Ok(());
    };
    let why = match expense.rule {
        _ if request.limits.is_empty() && request.layers.is_empty() => {
            "an expense follows the loss only under a limit or a layer; ask for one"
        }
        _ if !request.portfolios.is_empty() => {
            "an expense cannot follow the loss through portfolios; drop one or the other"
        }
        ExpenseRule::Included => return Ok(()),
        _ if request.simulate => {
            "expenses that follow the loss are not simulated; price them exactly"
        }
        ExpenseRule::ProRata if request.frequency.is_some() => {
            "expenses are shared claim by claim, but with a frequency these limits and layers \
             apply to the annual total; price one claim, or a treaty"
        }
        _ => return Ok(()),
    };
    Err(Error::Undefined(why.into()))
}

/// Prices the limits and layers of `total` afresh, if the request has an expense.
pub fn apply(total: &mut Figures, risk: &Risk, request: &PriceRequest) -> Result<(), Error> {
    let Some(expense) = &request.expense else {
        return Ok(());
    };
    let all: Vec<usize> = (0..risk.lines.len()).collect();
    let (place, losses) = expense.apart(risk, &all)?;
    if expense.rule == ExpenseRule::Included {
        return Ok(());
    }

    let loss_alone = risk.with_lines(&[ColumnGroup::new("loss", losses.clone())])?;
    let loss = Loss::new(&loss_alone, request.frequency, Detail::Total)?;
    (total.layers, total.limited) = closed_form::layers_and_limits(&loss, request)?;

    let weighted = match expense.rule {
        ExpenseRule::ProRata if risk.caps[place].is_finite() => {
            let why = "expenses that are shared pro rata cannot also be capped; drop the cap";
            return Err(Error::Undefined(why.into()));
        }
        ExpenseRule::ProRata => Some(WeightedLoss::new(risk, &losses, place, 1)?),
        _ => None,
    };
    let all_expenses = request.expected_claims() * risk.line(place)?.mean()?;
    let with_expenses = |layer: Layer, of_loss: f64| match &weighted {
        Some(weighted) => {
            let share = weighted.pro_rata(&Schedule::of_layers([(layer, 1.0)]), 0);
            Ok(of_loss + share.certified("a layer's share of the expenses", of_loss)?)
        }
        None if layer.attachment == 0.0 => Ok(of_loss + all_expenses),
        None => Ok::<_, Error>(of_loss),
    };

    for (entry, &layer) in total.layers.iter_mut().zip(&request.layers) {
        entry.premium = with_expenses(layer, entry.premium)?;
    }
    for entry in &mut total.limited {
        let (limit, attachment) = (entry.limit, 0.0);
        entry.expected_value = with_expenses(Layer { limit, attachment }, entry.expected_value)?;
    }
    total.add_increased_limit_factors();
    Ok(())
}
