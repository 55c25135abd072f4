//! One column or the total: its law under the model inside the truncation window, and in the claims.

use crate::curve::{self, Curve, Support};
use crate::empirical::{Empirical, Record};
use crate::{Comparison, Figure, Summary};
use erlang_core::{Error, Factor, Law, Observations, Window};

const LEVELS: [f64; 4] = [0.5, 0.9, 0.99, 0.995];

#[derive(Debug, Clone)]
pub struct Subject {
    pub name: String,
    pub model: Reference,
    pub data: Empirical,
    pub caveat: Option<String>,
}

/// A law given that the claim lies inside the windows.
#[derive(Debug, Clone)]
pub struct Reference {
    pub curve: Curve,
    moments: [f64; 5],
}

/// Many terms are slow to evaluate, and come from fits whose tests need no more than this.
fn is_large(law: &Law) -> bool {
    law.products().len() > 40
}

fn tolerance(law: &Law) -> f64 {
    if is_large(law) { 2e-4 } else { 1e-8 }
}

fn reach(claims: &Observations) -> f64 {
    (claims.count().min(1e7) * 40.0).ln().max(6.0)
}

/// The least and the greatest of the amounts that lie strictly inside `support`.
fn span(amounts: impl Iterator<Item = f64>, support: Support) -> (f64, f64) {
    let inside = amounts.filter(|&amount| amount > support.low && amount < support.high);
    inside.fold((f64::INFINITY, 0.0), |(least, most), amount| {
        (least.min(amount), most.max(amount))
    })
}

/// The law of the amounts above the lower ends of `windows`, measured from there.
pub fn above_deductibles(law: &Law, windows: &[Window]) -> Result<Law, Error> {
    let thresholds: Vec<_> = windows
        .iter()
        .map(|window| (window.low > 0.0).then_some(window.low))
        .collect();
    if thresholds.iter().all(Option::is_none) {
        Ok(law.clone())
    } else {
        law.residual(&thresholds)
    }
}

impl Reference {
    pub fn of_column(law: &Law, claims: &Observations, j: usize) -> Result<Self, Error> {
        let windows = claims.outer_windows();
        let visible = |k: usize, factor: &Factor| match windows[k] {
            _ if k == j => 1.0,
            Window::OPEN => factor.mass(),
            Window { low, high } => factor.between_sum(low, high).value(),
        };
        let weight = |p: &erlang_core::Product| {
            (0..windows.len()).fold(p.weight, |w, k| w * visible(k, &p.factors[k]))
        };
        let marginal = Factor::blend(
            law.products()
                .iter()
                .map(|product| (weight(product), &product.factors[j])),
        );
        let (Window { low, high }, live) =
            (windows[j], Factor::signed(0.0, marginal.terms().to_vec()));
        let whole = marginal.between_sum(low, high).value();
        if whole <= 0.0 {
            return Err(Error::Undefined(
                "the model has no claims inside the truncation window".into(),
            ));
        }
        let support = Support {
            low,
            high,
            nil: if low == 0.0 {
                marginal.nil() / whole
            } else {
                0.0
            },
        };
        let bounds = (0..claims.rows()).flat_map(|row| <[f64; 2]>::from(claims.bounds(row, j)));
        let odds = |x: f64| Ok(live.between_sum(low, x).ln() - live.between_sum(x, high).ln());
        let mut biased = live.clone();
        let moments = [(); 5].map(|()| {
            biased = biased.times_amount();
            biased.between_sum(low, high).value() / whole
        });
        Ok(Self {
            curve: Curve::new(
                support,
                span(bounds, support),
                reach(claims),
                tolerance(law),
                odds,
            )?,
            moments,
        })
    }

    /// Whether the total has a law that all rows share and that has a closed form.
    pub fn has_total(claims: &Observations) -> bool {
        claims.width() > 1
            && !claims.has_row_windows()
            && claims.outer_windows().iter().all(|w| w.high.is_infinite())
    }

    pub fn of_total(law: &Law, claims: &Observations, totals: &[f64]) -> Result<Self, Error> {
        let windows = claims.outer_windows();
        let (total, shift) = (
            above_deductibles(law, &windows)?.total(),
            windows.iter().map(|w| w.low).sum::<f64>(),
        );
        let total = if is_large(law) {
            total.roughly()
        } else {
            total
        };
        let support = Support {
            low: shift,
            high: f64::INFINITY,
            nil: total.nil().max(0.0),
        };
        let odds = |x: f64| {
            let above = total.survival(x - shift)?.max(0.0);
            let rest = 1.0 - support.nil - above;
            let below = if rest > 0.05 {
                rest
            } else {
                total.cdf(x - shift)? - support.nil
            };
            Ok(below.max(0.0).ln() - above.ln())
        };
        let curve = Curve::new(
            support,
            span(totals.iter().copied(), support),
            reach(claims),
            tolerance(law),
            odds,
        )?;
        let mut moments = [0, 1, 2, 3, 4, 5].map(|order| total.moment(order));
        // Pascal's triangle turns the moments of the excess into those of the amount.
        (1..6).for_each(|pass| {
            (pass..6)
                .rev()
                .for_each(|order| moments[order] += shift * moments[order - 1])
        });
        Ok(Self {
            curve,
            moments: std::array::from_fn(|index| moments[index + 1]),
        })
    }
}

impl Subject {
    pub fn of_column(model: Reference, claims: &Observations, j: usize) -> Self {
        let (mut records, mut entries): (Vec<Record>, _) =
            (Vec::with_capacity(claims.rows()), Vec::new());
        let (mut censored, mut banded, mut ceilings) = (false, false, false);
        for row in
            (0..claims.rows()).filter(|&row| claims.cell(row, j) != erlang_core::Cell::Missing)
        {
            let ((low, high), weight, window) = (
                claims.bounds(row, j),
                claims.weight(row),
                claims.windows(row)[j],
            );
            if low == high || high == window.high {
                records.push((low, weight, low < high));
                censored |= low < high;
            } else {
                let ((below, above), pieces) =
                    (model.curve.odds_of((low, high)), weight.ceil().min(200.0));
                for piece in 0..pieces as usize {
                    let share =
                        (piece as f64 + (row as f64 * 0.618_033_988_75 + 0.5).fract()) / pieces;
                    let amount = model
                        .curve
                        .amount(curve::between(below, above, share))
                        .clamp(low, high);
                    records.push((amount, (weight / pieces), false));
                }
                banded = true;
            }
            entries.extend(claims.has_row_windows().then_some((window.low, weight)));
            ceilings |= window.high < model.curve.support.high;
        }
        let late_entry = entries
            .iter()
            .any(|entry| entry.0 > model.curve.support.low);
        let caveats = [
            (
                censored || late_entry,
                "observed figures are Kaplan–Meier estimates",
            ),
            (censored, "observed moments stop at the largest amount"),
            (
                banded,
                "amounts known only by their band are spread over it as the model says",
            ),
            (
                ceilings,
                "observed figures do not allow for the rows' own upper truncation",
            ),
        ];
        let caveats: Vec<&str> = caveats
            .iter()
            .filter(|entry| entry.0)
            .map(|entry| entry.1)
            .collect();
        let (name, mut data) = (
            claims.columns()[j].clone(),
            Empirical::new(records, entries),
        );
        if banded {
            (data.largest_heap, data.repeated) = ((0.0, 0.0), 0.0);
        }
        Self {
            name,
            model,
            data,
            caveat: (!caveats.is_empty()).then(|| caveats.join("; ")),
        }
    }

    pub fn of_total(model: Reference, totals: &[f64], filled_in: bool) -> Self {
        let data = Empirical::new(
            totals.iter().map(|&total| (total, 1.0, false)).collect(),
            Vec::new(),
        );
        let caveat = filled_in.then(|| {
            "censored and missing amounts are drawn from the model, given their row".into()
        });
        Self {
            name: "total".into(),
            model,
            data,
            caveat,
        }
    }

    /// Moments at or above `tail_index` are infinite, whatever the stored rungs give.
    pub fn summary(&self, tail_index: Option<f64>) -> Summary {
        let infinite_from = tail_index
            .filter(|_| self.model.curve.support.high.is_infinite())
            .unwrap_or(f64::INFINITY);
        let observed = |value: f64| {
            if self.data.count > 0.0 {
                value
            } else {
                f64::NAN
            }
        };
        let moment = |order: i32| {
            let at = f64::from(order);
            let model = if at < infinite_from {
                self.model.moments[order as usize - 1]
            } else {
                f64::INFINITY
            };
            Figure {
                at,
                values: Comparison::new(observed(self.data.moments[order as usize - 1]), model),
            }
        };
        let quantile = |at: f64| Figure {
            at,
            values: Comparison::new(
                self.data.quantile(at),
                self.model.curve.amount(curve::log_odds(at)),
            ),
        };
        let (moments, quantiles) = ((1..=5).map(moment).collect(), LEVELS.map(quantile).into());
        Summary {
            of: self.name.clone(),
            moments,
            quantiles,
            caveat: self.caveat.clone(),
        }
    }
}
