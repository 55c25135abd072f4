//! The figures that are priced, in the claims and in the model: limited means, layers and the mean.
//!
//! The tests of a law barely weigh the claims that make up most of a price, so each figure is also
//! set against its own sampling error.
//!
//! - `ledger`: the claims' side of any layer;
//! - `strata`: the model's side, cut into thin cells;
//! - `chance`: the law of a layer's mean over so many claims, which is far from normal;
//! - `judge`: one layer, from all three;
//! - `location`: the amounts at which a gap arises.

mod chance;
mod judge;
mod ledger;
mod location;
mod strata;

pub use judge::Judge;
pub use location::Surplus;

use crate::cells::Bounds;
use crate::margin::Margin;
use crate::odds::ln_normal_tail;
use crate::results::{MeanGap, Subject};
use erlang_core::special::logit;
use erlang_core::text::in_full;
use serde::Serialize;

/// A gap of more than this share changes a price; a smaller one is lost among its loadings.
pub const MATERIAL_GAP: f64 = 0.03;

/// Layers attach where these shares of the positive claims are left.
const SHARES_ABOVE: [f64; 5] = [0.5, 0.1, 0.01, 1e-3, 1e-4];
/// A layer must expect this many claims for the sample to say anything of it.
const FEWEST_ABOVE: f64 = 3.0;
/// An attachment is rounded by less than this share of the way to where twice the claims are left.
const MOST_ROUNDING: f64 = 1.0 / 3.0;

/// The level of the TVaR whose extrapolated share is given: that of Solvency II.
const TVAR_LEVEL: f64 = 0.995;

/// A fit warns of its mean from this normal score on, if the gap is also this share of it.
const WARNING_SCORE: f64 = 3.0;
const WARNING_GAP: f64 = 0.01;

/// The priced figures of one column or the total.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PriceCheck {
    /// A column's name, or `total`.
    pub of: String,
    /// The limited means, then the mean, then the layers.
    pub figures: Vec<PricedFigure>,
    /// The least of their p-values, times their number.
    pub p_value: f64,
    /// That p-value, adjusted for all the comparisons of the check. The verdict goes by this.
    pub adjusted_p_value: f64,
    /// The largest amount that a claim is known to have reached.
    pub largest_claim: f64,
    /// The share of the model's mean that lies beyond that claim, and so is extrapolated.
    pub mean_beyond_largest: f64,
    /// The same for its TVaR at 99.5%.
    pub tvar_beyond_largest: f64,
    #[serde(skip)]
    pub(crate) subject: Subject,
}

/// What a layer costs for each claim. One that attaches at zero is a limited mean, or the mean.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PricedFigure {
    /// Where the layer starts.
    pub attachment: f64,
    /// Its width; absent if it is unlimited.
    pub limit: Option<f64>,
    /// From the claims.
    pub observed: f64,
    /// From the model.
    pub fitted: f64,
    /// Where the observed figure falls 95 times in 100 if the model is right.
    pub band: [f64; 2],
    /// The chance of so large a gap, either way.
    pub p_value: f64,
    /// The same as the size of a normal score, which does not underflow.
    #[serde(skip)]
    pub(crate) score: f64,
}

impl PricedFigure {
    /// The figure as a noun: `mean`, `mean limited to 500`, `layer 900 xs 100`.
    pub fn name(&self) -> String {
        match (self.attachment, self.limit) {
            (0.0, None) => "mean".into(),
            (0.0, Some(limit)) => format!("mean limited to {}", in_full(limit)),
            (attachment, None) => format!("excess over {}", in_full(attachment)),
            (attachment, Some(limit)) => {
                format!("layer {} xs {}", in_full(limit), in_full(attachment))
            }
        }
    }

    /// By what share of the claims' figure the model's is higher; infinite if theirs is zero.
    pub fn relative_gap(&self) -> f64 {
        match self.fitted == self.observed {
            true => 0.0,
            false => self.fitted / self.observed - 1.0,
        }
    }

    pub(crate) fn range(&self) -> Bounds {
        Bounds::new(
            self.attachment,
            self.attachment + self.limit.unwrap_or(f64::INFINITY),
        )
    }
}

fn two_sided_p_value(score: f64) -> f64 {
    (2.0 * ln_normal_tail(score).exp()).min(1.0)
}

impl PriceCheck {
    /// `None` unless the claims give figures that can be set beside the model's.
    pub(crate) fn new(margin: &Margin, subject: Subject) -> Option<Self> {
        let judge = Judge::new(margin)?;
        let top = judge.top();
        let mut ends = attachments(margin);
        ends.retain(|&attachment| attachment < top);
        ends.push(top);

        let mut layers: Vec<Bounds> = ends.iter().map(|&end| Bounds::new(0.0, end)).collect();
        // The lines' own means are free of the model's guesses, and add up to the total's.
        if margin.is_imputed && layers.len() > 1 {
            layers.pop();
        }
        layers.extend(ends.windows(2).map(|ends| Bounds::new(ends[0], ends[1])));
        let figures: Vec<PricedFigure> = layers
            .into_iter()
            .map(|layer| judge.figure(layer))
            .collect();

        let least = figures
            .iter()
            .map(|figure| figure.p_value)
            .fold(1.0, f64::min);
        let p_value = (least * figures.len() as f64).min(1.0);
        let largest_claim = margin.largest_recorded;
        let beyond = judge.fitted(Bounds::new(largest_claim, f64::INFINITY));
        let var = margin.model.curve.quantile(TVAR_LEVEL);
        let tvar = var + judge.fitted(Bounds::new(var, f64::INFINITY)) / (1.0 - TVAR_LEVEL);
        let of_tvar = if var < largest_claim {
            beyond / (1.0 - TVAR_LEVEL)
        } else {
            tvar - largest_claim
        };
        let share = |part: f64, whole: f64| (part / whole.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        Some(Self {
            of: margin.name.clone(),
            figures,
            p_value,
            adjusted_p_value: p_value,
            largest_claim,
            mean_beyond_largest: share(beyond, margin.model.moments[0]),
            tvar_beyond_largest: share(of_tvar, tvar),
            subject,
        })
    }
}

/// The gap in the mean of `margin`, unless chance explains it or it is trifling.
pub fn mean_gap(margin: &Margin) -> Option<MeanGap> {
    let judge = Judge::new(margin).filter(|_| !margin.is_imputed)?;
    let mean = judge.figure(Bounds::new(0.0, judge.top()));
    let is_worth_a_warning = mean.score > WARNING_SCORE && mean.relative_gap().abs() > WARNING_GAP;
    is_worth_a_warning.then_some(MeanGap {
        observed: mean.observed,
        fitted: mean.fitted,
        standard_errors: mean.score,
        limit: mean.limit,
    })
}

/// Round amounts near high quantiles of the model, rising. The claims have no say in them, or the
/// p-values would not hold.
fn attachments(margin: &Margin) -> Vec<f64> {
    let curve = &margin.model.curve;
    let leaving = |share: f64| curve.amount_at(-logit(share));
    let shares = SHARES_ABOVE.map(|share| share * (1.0 - curve.support.nil));
    let enough = shares
        .into_iter()
        .filter(|share| share * margin.data.count >= FEWEST_ABOVE);

    let rounded = |share: f64| {
        let amount = leaving(share);
        let room = MOST_ROUNDING * (amount - leaving((2.0 * share).min(0.5 * (1.0 + share))));
        round_within(amount, room)
    };
    let mut amounts: Vec<f64> = enough.map(rounded).collect();
    amounts.retain(|&amount| amount > curve.support.low && amount < curve.support.high);
    amounts.dedup_by(|next, kept| next <= kept);
    amounts
}

/// `amount` to the largest power of ten that is at most `room`.
fn round_within(amount: f64, room: f64) -> f64 {
    let power = room.log10().floor();
    let units = (amount / 10_f64.powf(power)).round();
    // Parsing gives the float that prints as the round number.
    format!("{units}e{power}").parse().unwrap_or(amount)
}
