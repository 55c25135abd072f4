//! Decides which cautions a treaty calls for.

use super::cover::Cover;
use super::request::TreatyRequest;
use super::results::Treaty;
use super::terms::TreatyLayer;
use crate::price::{Caution, of_model};
use erlang_core::{FitRecord, Floor, ModelFile, Tail};

/// The cautions that apply, in the order in which they are shown.
pub fn cautions(
    treaty: &mut Treaty,
    cover: &Cover,
    file: &ModelFile,
    request: &TreatyRequest,
    needs_simulation: bool,
) -> Vec<Caution> {
    let mut cautions = of_model(file, request.ground_up);
    if let Some(expense) = &request.expense {
        let layers: Vec<_> = request
            .layers
            .iter()
            .map(|own| own.on_each_claim())
            .collect();
        cautions.extend(expense.stays_with_the_insurer(&layers));
    }
    let discounts = request.distortions.iter().filter(|own| own.is_discount());
    cautions.extend(discounts.copied().map(Caution::DistortionDiscounts));

    if let Some(fit) = &file.fit {
        cautions.extend(deductibles(fit, cover, request));
        cautions.extend(beyond_data(fit, cover, request));
    }
    let tail_index = cover
        .risk
        .tail()
        .and_then(Tail::index)
        .filter(|&index| index <= 2.0);
    cautions.extend(tail_index.map(|tail_index| Caution::InfiniteGrossVariance { tail_index }));

    match treaty.simulations {
        Some(years) => cautions.push(Caution::PartlySimulated { years }),
        None if needs_simulation => cautions.push(Caution::TooLargeToSimulate),
        None => {}
    }
    let mut figures = treaty.figures().into_iter();
    if figures.any(|(_, figure)| figure.is_simulated && figure.standard_error.is_none()) {
        cautions.push(Caution::NoStandardError);
    }
    cautions
}

fn deductibles(fit: &FitRecord, cover: &Cover, request: &TreatyRequest) -> Vec<Caution> {
    let is_fixed = fit
        .truncation
        .iter()
        .any(|own| !own.per_row && own.below > 0.0);
    if request.ground_up || !is_fixed {
        return Vec::new();
    }
    let of_columns = cover.losses.iter().map(|&column| cover.risk.shifts[column]);
    let is_covered = |floor: &Floor| floor.columns.iter().all(|own| cover.losses.contains(own));
    let floor = fit.fixed_floor(cover.risk.law.columns()).filter(is_covered);
    let deductible = floor.map_or(of_columns.sum(), |floor| floor.bound);
    let attachments = request.layers.iter().map(|layer| layer.attachment);
    let below = attachments.filter(|&attachment| attachment < deductible);

    let mut cautions = vec![Caution::CountsClaimsAboveDeductible];
    cautions.extend(below.map(|attachment| Caution::AttachesBelowDeductible {
        attachment,
        deductible,
    }));
    cautions
}

fn beyond_data(fit: &FitRecord, cover: &Cover, request: &TreatyRequest) -> Option<Caution> {
    // The largest sum of some of the columns is not recorded.
    let of_columns = cover
        .losses
        .iter()
        .filter_map(|&column| fit.largest.get(column).copied());
    let of_one = of_columns.reduce(f64::max).filter(|_| !cover.covers_all());
    let largest = of_one.unwrap_or(fit.largest_total);

    let is_beyond =
        |layer: &&TreatyLayer| largest > 0.0 && layer.attachment + layer.limit > largest;
    let layers: Vec<String> = request
        .layers
        .iter()
        .filter(is_beyond)
        .map(ToString::to_string)
        .collect();
    (!layers.is_empty()).then_some(Caution::LayersBeyondData { largest, layers })
}
