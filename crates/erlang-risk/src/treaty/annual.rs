//! From the law of a year's sum S to the figures of Z = share·min((S − deductible)₊, limit).

use super::distortion::Distortion;
use super::figure::Figure;
use super::request::TreatyRequest;
use super::results::{AnnualLevel, AnnualLoss, DistortionPrice, PricedLayer};
use super::terms::TreatyLayer;
use crate::year::{Estimate, Integrand, Year};

/// A curve runs from this probability of falling short, to this share of the least tail asked for.
const CURVE_START: f64 = 0.01;
const CURVE_END: f64 = 0.2;

/// Enough for a smooth curve.
const CURVE_POINTS: u32 = 120;

/// The law of a year's sum, whether exact or simulated.
pub trait Outcomes {
    /// P(S > amount).
    fn survival(&self, amount: f64) -> Estimate;

    /// P(S ≥ amount).
    fn reaching(&self, amount: f64) -> Estimate;

    fn quantile(&self, level: f64) -> Estimate;

    /// ∫ integrand(x, P(S > x)) dx.
    fn integral(&self, low: f64, high: f64, integrand: Integrand) -> Estimate;

    /// E\[min((S − attachment)₊, limit)\].
    fn layer(&self, attachment: f64, limit: f64) -> Estimate;

    /// The TVaR, given the VaR.
    fn tail_mean(&self, level: f64, quantile: f64) -> Estimate {
        Estimate::exact(quantile) + self.layer(quantile, f64::INFINITY) * (1.0 / (1.0 - level))
    }

    /// The survival to a few digits.
    fn rough_survival(&self, amount: f64) -> f64 {
        self.survival(amount).value
    }

    /// Amounts with the chance of exceeding each, out to beyond the highest of `levels`.
    fn curve(&self, levels: &[f64]) -> Vec<(f64, f64)> {
        let least_tail = 1.0 - levels.iter().copied().fold(1.0 - CURVE_START, f64::max);
        let low = self.quantile(CURVE_START).value;
        let high = self.quantile(1.0 - CURVE_END * least_tail).value;
        let point = |step: u32| {
            // The steps crowd at the start, where a skew law falls fastest.
            let amount = low + (high - low) * (f64::from(step) / f64::from(CURVE_POINTS)).powi(2);
            (amount, self.rough_survival(amount))
        };
        (0..=CURVE_POINTS).map(point).collect()
    }
}

impl Outcomes for Year {
    fn survival(&self, amount: f64) -> Estimate {
        self.survival(amount)
    }

    fn reaching(&self, amount: f64) -> Estimate {
        self.reaching(amount)
    }

    fn quantile(&self, level: f64) -> Estimate {
        self.quantile(level)
    }

    fn integral(&self, low: f64, high: f64, integrand: Integrand) -> Estimate {
        self.integral(low, high, integrand)
    }

    fn layer(&self, attachment: f64, limit: f64) -> Estimate {
        self.layer(attachment, limit)
    }

    fn tail_mean(&self, level: f64, quantile: f64) -> Estimate {
        self.tail_mean(level, quantile)
    }

    fn rough_survival(&self, amount: f64) -> f64 {
        self.rough_survival(amount)
    }
}

/// The mean and variance of a year's sum.
#[derive(Debug, Clone, Copy)]
pub struct Moments {
    pub mean: Estimate,
    pub variance: Estimate,
}

impl Moments {
    /// The figures of `share` of the sum, without its levels.
    pub fn figures(self, share: f64) -> AnnualLoss {
        let variance = Figure::new(self.variance).estimate();
        let deviation = variance.value.sqrt();
        let at_most = (variance.value + variance.error).sqrt();
        let error = if deviation.is_finite() {
            at_most - deviation
        } else {
            0.0
        };
        AnnualLoss {
            mean: Figure::new(self.mean * share),
            sd: Some(Figure::new(Estimate::new(deviation, error) * share)),
            levels: Vec::new(),
        }
    }
}

/// A year's sum under the annual terms and the share of a layer.
pub struct Annual<'a> {
    pub sum: &'a dyn Outcomes,
    pub moments: Moments,
    pub terms: &'a TreatyLayer,
}

impl Annual<'_> {
    /// An amount before the share, as a figure after it.
    fn figure(&self, amount: Estimate) -> Figure {
        Figure::new(amount * self.terms.share)
    }

    /// The moments of what is paid, before the share.
    fn paid_moments(&self) -> Moments {
        if !self.terms.has_annual_terms() {
            return self.moments;
        }
        let deductible = self.terms.aggregate_deductible;
        let limit = self.terms.annual_limit();
        let mean = self.sum.layer(deductible, limit);
        if limit.is_infinite() && self.moments.variance.value.is_infinite() {
            return Moments {
                mean,
                ..self.moments
            };
        }

        // Each side is taken about the mean, so that nothing cancels.
        let centre = deductible + mean.value;
        let below = |amount: f64, survival: f64| 2.0 * (centre - amount) * (1.0 - survival);
        let above = |amount: f64, survival: f64| 2.0 * (amount - centre) * survival;
        let variance = if limit.is_finite() || self.terms.limit.is_finite() {
            self.sum.integral(deductible, centre, &below)
                + self.sum.integral(centre, deductible + limit, &above)
        } else {
            // An unlimited tail is known best from the variance of the sum, about the same centre.
            let offset = Estimate::exact((centre - self.moments.mean.value).powi(2));
            self.moments.variance + offset - self.sum.integral(0.0, deductible, &below)
        };
        Moments { mean, variance }
    }

    fn level(&self, level: f64) -> AnnualLevel {
        let deductible = self.terms.aggregate_deductible;
        let limit = self.terms.annual_limit();
        let quantile = self.sum.quantile(level);
        let paid = |sum: f64| (sum - deductible).clamp(0.0, limit);
        let spread = paid(quantile.value + quantile.error) - paid(quantile.value - quantile.error);
        let var = paid(quantile.value);

        let tvar = if self.terms.has_annual_terms() {
            let beyond = self.sum.layer(deductible + var, limit - var);
            Estimate::exact(var) + beyond * (1.0 / (1.0 - level))
        } else {
            self.sum.tail_mean(level, var)
        };
        AnnualLevel {
            level,
            var: self.figure(Estimate::new(var, 0.5 * spread)),
            tvar: self.figure(tvar),
            allocation: Vec::new(),
        }
    }

    pub fn loss(&self, levels: &[f64]) -> AnnualLoss {
        AnnualLoss {
            levels: levels.iter().map(|&level| self.level(level)).collect(),
            ..self.paid_moments().figures(self.terms.share)
        }
    }

    /// What the premiums are expected to add up to, for an initial premium of one.
    fn premiums_per_initial(&self) -> Estimate {
        let TreatyLayer {
            limit,
            aggregate_deductible,
            ..
        } = *self.terms;
        let mut premiums = Estimate::exact(1.0);
        for (used, &price) in self.terms.reinstatements.iter().enumerate() {
            if price > 0.0 {
                let reinstated = self
                    .sum
                    .layer(aggregate_deductible + used as f64 * limit, limit);
                premiums = premiums + reinstated * (price / limit);
            }
        }
        premiums
    }

    /// `has_moment` says whether what the layer takes of a claim has a moment of some order.
    pub fn layer(&self, request: &TreatyRequest, has_moment: &dyn Fn(f64) -> bool) -> PricedLayer {
        let loss = self.loss(&request.levels);
        let premiums = self.premiums_per_initial();
        let mut premium = Figure::new(loss.mean.estimate() * premiums.value.recip());
        premium.error += premium.value * premiums.relative_error(0.0);

        let deductible = self.terms.aggregate_deductible;
        let top = deductible + self.terms.annual_limit();
        let exhaustion = if top.is_finite() {
            self.sum.reaching(top)
        } else {
            Estimate::default()
        };
        let distorted = |&distortion| {
            let integral = || {
                self.sum.integral(deductible, top, &|_, survival| {
                    Distortion::of(distortion, survival)
                })
            };
            let is_finite = top.is_finite() || has_moment(distortion.order());
            let price = if is_finite {
                self.figure(integral())
            } else {
                Figure::exact(f64::INFINITY)
            };
            DistortionPrice { distortion, price }
        };

        PricedLayer {
            terms: self.terms.clone(),
            rate_on_line: rate_on_line(premium, self.terms),
            premium,
            loss,
            attachment_probability: Figure::new(self.sum.survival(deductible)),
            exhaustion_probability: Figure::new(exhaustion),
            distortions: request.distortions.iter().map(distorted).collect(),
        }
    }
}

pub fn rate_on_line(premium: Figure, terms: &TreatyLayer) -> Option<Figure> {
    let rate = premium.estimate() * (terms.share * terms.limit).recip();
    terms.limit.is_finite().then(|| Figure::new(rate))
}

/// A sum with no terms on it.
pub fn plain_loss(sum: &dyn Outcomes, moments: Moments, levels: &[f64]) -> AnnualLoss {
    let terms = &TreatyLayer::new(f64::INFINITY, 0.0);
    Annual {
        sum,
        moments,
        terms,
    }
    .loss(levels)
}
