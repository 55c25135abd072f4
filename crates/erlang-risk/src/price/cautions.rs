//! What a user must know to read the prices rightly.

use super::{PriceRequest, Prices};
use erlang_core::text::{percent, significant};
use erlang_core::{Model, ModelFile};

pub fn add(prices: &mut Prices, file: &ModelFile, request: &PriceRequest) {
    let Prices {
        total,
        notes,
        warnings,
        bounds,
        tail_index,
        ..
    } = prices;
    if bounds.as_ref().is_some_and(|bounds| !bounds.sharp) {
        warnings.push(
            "a line has several scales, so its terms are ranked by their means; the quasi-comonotonic and \
             quasi-countercomonotonic versions are then stresses, not sharp bounds"
                .into(),
        );
    }
    if let Model::Sarmanov(model) = &file.model {
        warnings.extend(match model.is_valid() {
            Ok(true) => None,
            Ok(false) => {
                Some("these values of alpha make the density negative in places, so it is no distribution".into())
            }
            Err(error) => Some(format!("the density may be negative: {error}")),
        });
    }
    let Some(fit) = &file.fit else { return };
    for cut in &fit.truncation {
        let (name, below) = (&cut.column, significant(cut.below, 1));
        if cut.per_row || (request.ground_up && cut.below > 0.0) {
            warnings.push(format!(
                "{name} is priced ground-up; where truncation hid claims the model extrapolates"
            ));
        } else if cut.below > 0.0 {
            notes.push(format!(
                "these are claims with {name} above {below}, at their full amount; --ground-up prices all"
            ));
        }
        if let Some(above) = cut.above {
            warnings.push(format!(
                "{name} was never seen above {}; the prices extrapolate beyond it",
                significant(above, 1)
            ));
        }
    }
    let exposure = request.frequency.map_or(1.0, |frequency| frequency.mean());
    let is_plain = request.frequency.is_none() && request.factors.is_empty();
    let beyond = |level: &&super::Level| {
        fit.rows * (1.0 - level.level) < exposure
            || (is_plain && fit.largest_total > 0.0 && level.var > fit.largest_total)
    };
    let levels: Vec<String> = total
        .levels
        .iter()
        .filter(beyond)
        .map(|level| percent(level.level))
        .collect();
    let starts = request
        .retentions
        .iter()
        .copied()
        .chain(request.layers.iter().map(|layer| layer.attachment));
    let given = request
        .given
        .iter()
        .chain(&request.above)
        .map(|entry| entry.1);
    let far = starts
        .filter(|_| is_plain)
        .chain(given)
        .filter(|&amount| amount > fit.largest_total);
    let reaching: Vec<String> = levels
        .into_iter()
        .chain(far.map(|amount| significant(amount, 3)))
        .collect();
    if !reaching.is_empty() && fit.rows > 0.0 && fit.largest_total > 0.0 {
        warnings.push(format!(
            "beyond the data ({} claims, the largest total {}), and so extrapolated: {}",
            significant(fit.rows, 1),
            significant(fit.largest_total, 4),
            reaching.join(", "),
        ));
    }
    match *tail_index {
        Some(alpha @ ..=2.0) => warnings.push(format!(
            "the tail index is {alpha:.2}, so the variance is infinite in the unrounded model; any variance or \
             covariance allocation shown depends on where the stored tail is cut"
        )),
        Some(alpha @ ..=3.5) => notes.push(format!(
            "the tail index is {alpha:.2}, so the variance rests on the far tail and the stored model understates it"
        )),
        _ => {}
    }
    if tail_index.is_some_and(|alpha| alpha < 1.5) {
        warnings
            .push("with so heavy a tail, much of each TVaR and unlimited premium comes from amounts never seen".into());
    }
    if fit.tail_index().is_some() && request.esscher.is_some_and(|loading| loading > 0.0) {
        warnings.push(
            "the unrounded model has Pareto tails, so every Esscher premium is infinite".into(),
        );
    }
    if !fit.converged && !fit.product_version.is_empty() {
        warnings.push("the fit had not converged; fit again with a higher --max-iterations".into());
    }
}
