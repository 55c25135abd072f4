//! Sets the cost of one layer in the claims against the model's.
//!
//! The yardstick is the law of that cost under the model, with amounts capped where one sample in a
//! hundred would reach. Beyond the cap no sample can speak, so an unlimited layer gets two more
//! looks: whether a claim lies there, and whether the model puts more there than the trend of the
//! largest claims can carry.

use super::chance::{MeanOfLayer, score_of_tail};
use super::ledger::Ledger;
use super::strata::Strata;
use super::{MATERIAL_GAP, PricedFigure, two_sided_p_value};
use crate::cells::Bounds;
use crate::margin::Margin;
use crate::odds::LnTails;

/// The trend is that of this many of the largest claims, or this share of the positive ones if that
/// is fewer. More would reach into the body, which says nothing of a heavier tail beyond it.
const TREND_CLAIMS: f64 = 25.0;
const MOST_TREND_SHARE: f64 = 0.2;
/// With fewer, the trend is off by half or more.
const FEWEST_TREND_CLAIMS: f64 = 5.0;

/// More than this share of a gap is most of it.
const MOST_OF_GAP: f64 = 0.5;

/// Keeps the inverse of a survival finite at the end of a bounded law.
const LEAST_SURVIVAL: f64 = 1e-30;

pub struct Judge<'a> {
    pub(super) margin: &'a Margin,
    pub(super) strata: Strata<'a>,
    pub(super) recorded: Ledger,
    pub(super) unrounding: Ledger,
}

impl<'a> Judge<'a> {
    /// `None` unless the claims give figures that can be set beside the model's.
    pub fn new(margin: &'a Margin) -> Option<Self> {
        let support = margin.model.curve.support;
        let has_amounts = margin.data.largest > support.low && margin.model.horizon > support.low;
        (margin.is_comparable && has_amounts).then(|| Self {
            margin,
            strata: Strata::new(&margin.model),
            recorded: Ledger::new(margin.data.masses()),
            unrounding: Ledger::new(margin.unrounding.iter().copied()),
        })
    }

    /// The amount up to which the claims show what they cost: all the way, unless the largest are
    /// censored.
    pub fn top(&self) -> f64 {
        match self.margin.data.is_open_ended() {
            true => self.margin.data.largest,
            false => f64::INFINITY,
        }
    }

    pub fn fitted(&self, layer: Bounds) -> f64 {
        match layer == Bounds::ANY {
            true => self.margin.model.moments[0],
            false => self.strata.cost(layer),
        }
    }

    pub fn figure(&self, layer: Bounds) -> PricedFigure {
        let fitted = self.fitted(layer);
        let observed = match layer == Bounds::ANY {
            true => self.margin.data.moments[0],
            false => self.recorded.cost(layer).max(0.0),
        };

        // Every claim pays in full what lies under the support.
        let model = &self.margin.model;
        let start = layer.low.max(model.curve.support.low).min(layer.high);
        let certain = start - layer.low;
        let capped = Bounds::new(start, layer.high.min(model.horizon));
        let (mut score, band) = if capped.low < capped.high {
            let mean = self.mean_of(capped);
            // Heaps are real money, so they excuse no gap that would change the price of a claim.
            let most = MATERIAL_GAP * self.fitted(Bounds::new(0.0, self.top()));
            let allowance = self.unrounding.cost(capped).clamp(-most, most);
            let band = mean
                .band()
                .map(|edge| (certain + edge - allowance).max(0.0));
            (mean.score(self.recorded.cost(capped) + allowance), band)
        } else {
            (0.0, [certain; 2])
        };

        // What lies far out speaks for the whole figure only if it makes up most of the gap.
        let gap = observed - fitted;
        let explains_gap = |from: f64| {
            let far = Bounds::new(from.max(layer.low), layer.high);
            far.low < far.high && (self.recorded.cost(far) - self.fitted(far)) / gap >= MOST_OF_GAP
        };
        if gap > 0.0 && explains_gap(model.horizon) {
            score = score.max(self.score_of_largest());
        } else if gap < 0.0 && layer.high == f64::INFINITY && explains_gap(self.trend_threshold()) {
            score = score.max(self.score_against_trend());
        }
        PricedFigure {
            attachment: layer.low,
            limit: layer.high.is_finite().then_some(layer.high - layer.low),
            observed,
            fitted,
            band,
            p_value: two_sided_p_value(score),
            score,
        }
    }

    fn mean_of(&self, layer: Bounds) -> MeanOfLayer {
        let data = &self.margin.data;
        let mean = MeanOfLayer::new(&self.strata.of(layer), data.count);
        if !data.is_kaplan_meier() {
            return mean;
        }
        // A thin risk set can make one claim move the whole estimate, which Greenwood's sum shows.
        let by_greenwood = mean.variance() / self.greenwood_variance(layer);
        mean.over(self.effective_claims(layer).min(by_greenwood))
    }

    /// The claims, all seen in full, that would fix the cost of `layer` as well as these do. Each
    /// cell adds to the variance in proportion to the square of the cost beyond it.
    fn effective_claims(&self, layer: Bounds) -> f64 {
        let start = self.margin.model.curve.support.low;
        let mut strata = self.strata.of(Bounds::new(start, layer.low));
        strata.extend(self.strata.of(layer));

        let [mut cost_beyond, mut in_full, mut as_seen] = [0.0; 3];
        for stratum in strata.iter().rev() {
            let own_cost = if stratum.range.low >= layer.low {
                stratum.cost
            } else {
                0.0
            };
            let [before, after] = stratum
                .survivals
                .map(|survival| survival.max(LEAST_SURVIVAL));
            let part = (cost_beyond + 0.5 * own_cost).powi(2) * (1.0 / after - 1.0 / before);
            in_full += part;
            as_seen += part / self.margin.data.exposure(stratum.range.low);
            cost_beyond += own_cost;
        }
        if as_seen > 0.0 {
            in_full / as_seen
        } else {
            self.margin.data.count
        }
    }

    /// Each step adds its part of Greenwood's sum times the square of the cost beyond it.
    fn greenwood_variance(&self, layer: Bounds) -> f64 {
        let data = &self.margin.data;
        let mut variance = 0.0;
        let mut cost_beyond = 0.0;
        let mut next_amount = data.largest;
        let inside = |amount: f64| amount.clamp(layer.low, layer.high);
        for (index, step) in data.steps.iter().enumerate().rev() {
            cost_beyond += step.survival * (inside(next_amount) - inside(step.amount));
            next_amount = step.amount;
            let sum_before = data.greenwood[..index].last().unwrap_or(&0.0);
            variance += cost_beyond.powi(2) * (data.greenwood[index] - sum_before);
        }
        variance
    }

    /// That of a sample's reaching its largest claim.
    fn score_of_largest(&self) -> f64 {
        let Margin {
            model,
            data,
            largest_recorded,
            ..
        } = self.margin;
        if *largest_recorded >= model.curve.support.high {
            return 0.0;
        }
        let ln_survival = LnTails::of(model.curve.log_odds(*largest_recorded)).upper;
        score_of_tail(data.exposure(*largest_recorded).ln() + ln_survival)
    }

    /// The amount above which the largest few claims lie.
    fn trend_threshold(&self) -> f64 {
        let data = &self.margin.data;
        let share = (TREND_CLAIMS / data.count).min(MOST_TREND_SHARE * data.survival(0.0));
        data.quantile(1.0 - share)
    }

    /// That of the model's excess over the largest few claims, if it is more than they point to.
    ///
    /// A Pareto tail of index 1/ξ has the mean excess u·ξ/(1 − ξ) over u. The score is the signed
    /// root of the likelihood ratio between the ξ that the model's excess implies and the claims'.
    /// Theirs is Hill's estimate, or what their own excess implies if that is more.
    fn score_against_trend(&self) -> f64 {
        let data = &self.margin.data;
        let threshold = self.trend_threshold();
        let above = data.survival(threshold);
        let claims = above * data.exposure(threshold);
        if !(claims >= FEWEST_TREND_CLAIMS && threshold > 0.0) {
            return 0.0;
        }

        let tail = Bounds::new(threshold, f64::INFINITY);
        let implied = |excess: f64, chance: f64| excess / (excess + threshold * chance);
        let of_model = implied(
            self.fitted(tail),
            self.margin.model.curve.survival(threshold),
        );
        let largest = data.masses().filter(|&(amount, _)| amount > threshold);
        let hill: f64 = largest
            .map(|(amount, mass)| mass * (amount / threshold).ln())
            .sum();
        let of_claims = (hill / above).max(implied(self.recorded.cost(tail), above));

        let ratio = of_claims / of_model;
        if ratio < 1.0 {
            (2.0 * claims * (ratio - 1.0 - ratio.ln())).sqrt()
        } else {
            0.0
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, claims_inside, exponentials};
    use crate::margin::ModelMargin;
    use erlang_core::{Cell, Window};

    /// 400 quantiles of the unit exponential law, capped at `limit`, against a model of this mean.
    fn margin(model_mean: f64, limit: f64) -> Margin {
        let cell = |rank: u32| match -((f64::from(rank) + 0.5) / 400.0).ln() {
            amount if amount < limit => [Cell::Exact(amount)],
            _ => [Cell::Between(limit, f64::INFINITY)],
        };
        let claims = claims_inside([Window::OPEN], &(0..400).map(cell).collect::<Vec<_>>());
        let model = ModelMargin::of_column(&exponentials(&[model_mean]), &claims, 0).unwrap();
        Margin::of_column(model, &claims, 0)
    }

    #[test]
    fn the_score_of_a_mean_is_that_of_its_gamma_law() {
        // SciPy's `norm.isf` of the nearer tail of `gamma(400, scale=mean/400)` at the claims' mean.
        for (model_mean, expected) in [(1.2, 3.538), (0.85, 3.339)] {
            let margin = margin(model_mean, f64::INFINITY);
            assert_near(
                Judge::new(&margin).unwrap().figure(Bounds::ANY).score,
                expected,
                0.02,
            );
        }
    }

    #[test]
    fn one_limit_for_all_claims_leaves_them_their_full_weight_below_it() {
        let margin = margin(1.0, 1.0);
        let judge = Judge::new(&margin).unwrap();
        let layer = Bounds::new(0.0, judge.top());
        assert_eq!(layer.high, 1.0);
        assert_near(judge.effective_claims(layer), 400.0, 1e-6);

        // The variance of min(X, 1).
        let variance = 1.0 - 2.0 * (-1.0_f64).exp() - (-2.0_f64).exp();
        assert_near(400.0 * judge.greenwood_variance(layer), variance, 1e-3);
    }
}
