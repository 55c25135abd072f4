//! Percentile intervals from the bootstrap refits in a model file.

use super::{Figures, PriceRequest, exact, prepared};
use erlang_core::{Error, ModelFile};
use rayon::prelude::*;

/// With fewer refits the 2.5% and 97.5% points lie outside them.
pub const FEWEST_REFITS: usize = 39;

/// Each figure that gets an interval, with the place for it.
fn slots(figures: &mut Figures) -> Vec<(f64, &mut Option<[f64; 2]>)> {
    let mut slots = vec![(figures.mean, &mut figures.mean_interval)];
    for level in &mut figures.levels {
        slots.extend([
            (level.var, &mut level.var_interval),
            (level.tvar, &mut level.tvar_interval),
        ]);
    }
    slots.extend(
        figures
            .stop_loss
            .iter_mut()
            .map(|entry| (entry.premium, &mut entry.interval)),
    );
    slots.extend(
        figures
            .layers
            .iter_mut()
            .map(|entry| (entry.premium, &mut entry.interval)),
    );
    slots.extend(
        figures
            .limited
            .iter_mut()
            .map(|entry| (entry.expected_value, &mut entry.interval)),
    );
    slots
}

pub fn add(total: &mut Figures, file: &ModelFile, request: &PriceRequest) -> Result<(), Error> {
    let plain = PriceRequest {
        stop_loss_order: None,
        esscher: None,
        size_bias: None,
        tail_variance: None,
        ..request.clone()
    };
    let reprice = |refit: Result<ModelFile, Error>| {
        let mut figures = exact(&prepared(&refit?, &plain)?.loss(plain.frequency)?, &plain)?;
        Ok(slots(&mut figures).into_iter().map(|slot| slot.0).collect())
    };
    let repriced: Vec<Result<Vec<f64>, Error>> = file
        .refits()
        .collect::<Vec<_>>()
        .into_par_iter()
        .map(reprice)
        .collect();
    let repriced = repriced.into_iter().collect::<Result<Vec<_>, _>>()?;
    for (index, (_, interval)) in slots(total).into_iter().enumerate() {
        let mut values: Vec<f64> = repriced.iter().map(|figures| figures[index]).collect();
        values.sort_by(f64::total_cmp);
        let outside = (values.len() + 1) / 40 - 1;
        *interval = Some([values[outside], values[values.len() - 1 - outside]]);
    }
    Ok(())
}
