//! Figures and plots that go with prices.

use erlang_core::{Error, ModelFile};
use erlang_diag::ExceedancePlot;
use erlang_risk::{Figures, Level, PriceRequest, Prices, Risk};

/// The curve runs to this multiple of the largest TVaR, so that it passes the longest bar.
const CURVE_REACH: f64 = 1.3;

/// Enough points for a smooth curve; each costs one value of the survival function.
const CURVE_POINTS: usize = 80;

/// The mean of a claim's total, above any fixed deductible of the fit.
pub fn mean_total(model: &ModelFile) -> Result<f64, Error> {
    let ground_up = false;
    let risk = Risk::from_file(model, ground_up)?;
    Ok(risk.loss(None)?.mean())
}

/// Whether the variance among `figures`, a part of `prices`, is worth showing.
///
/// Where the fitted variance is infinite, the stored model's only says where its tail was cut. A
/// simulation's is that of the outcomes drawn.
pub fn has_variance(prices: &Prices, figures: &Figures) -> bool {
    prices.simulations.is_some() || figures.tail.is_none_or(|tail| tail.has_moment(2.0))
}

/// The exceedance curve of the total that `request` priced, and its allocation, as SVG.
pub fn exceedance_plot(
    model: &ModelFile,
    request: &PriceRequest,
    prices: &Prices,
) -> Result<String, Error> {
    let levels = &prices.total.levels;
    let largest_tvar = levels.iter().map(|level| level.tvar).fold(0.0, f64::max);
    let bar = |level: &Level| {
        let shares = level.allocation.iter().map(|(_, share)| *share);
        (level.level, level.var, shares.collect())
    };

    let plot = ExceedancePlot {
        curve: request.exceedance_curve(model, CURVE_REACH * largest_tvar, CURVE_POINTS)?,
        lines: prices.lines.iter().map(|line| line.name.clone()).collect(),
        levels: levels.iter().map(bar).collect(),
    };
    Ok(erlang_diag::exceedance_plot(&plot))
}
