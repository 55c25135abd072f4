//! Figures and plots that go with prices.

use erlang_core::text::significant;
use erlang_core::{Error, ModelFile};
use erlang_diag::{AnnualCurve, ExceedancePlot, TowerLayer};
use erlang_risk::{
    AnnualLevel, AnnualLoss, Level, PriceRequest, PricedLayer, Prices, Risk, Treaty,
};

/// The curve runs to this multiple of the largest TVaR, so that it passes the longest bar.
const CURVE_REACH: f64 = 1.3;

/// Enough points for a smooth curve; each costs one value of the survival function.
const CURVE_POINTS: usize = 80;

/// The mean of a claim's total, above any fixed deductible of the fit.
pub fn mean_total(model: &ModelFile) -> Result<f64, Error> {
    let ground_up = false;
    Risk::from_file(model, ground_up)?.mean()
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

/// The tower beside the gross and net exceedance curves, as SVG. The request must have asked for
/// the curves.
pub fn treaty_plot(treaty: &Treaty) -> String {
    let tower_layer = |layer: &PricedLayer| TowerLayer {
        attachment: layer.terms.attachment,
        limit: layer.terms.limit,
        share: layer.terms.share,
        label: format!(
            "{}: premium {}",
            layer.terms,
            significant(layer.premium.value, 3)
        ),
    };
    let mark = |level: &AnnualLevel| (level.var.value, 1.0 - level.level);
    let annual = |loss: &AnnualLoss, curve: &[(f64, f64)]| AnnualCurve {
        curve: curve.to_vec(),
        marks: loss.levels.iter().map(mark).collect(),
    };

    let layers: Vec<_> = treaty.layers.iter().map(tower_layer).collect();
    let gross = annual(&treaty.gross, &treaty.gross_curve);
    erlang_diag::treaty_plot(&layers, &gross, &annual(&treaty.net, &treaty.net_curve))
}
