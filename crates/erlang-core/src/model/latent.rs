//! Latent factors, and the rungs that store a component that has them.
//!
//! Each factor becomes a ladder by the trapezoid rule in Z. Two ladders make a grid, of which the
//! middle is kept and the rest is gathered onto the two axes. Whatever is gathered keeps its mass
//! and its part of each column's mean, so no mean depends on where the grid is cut.

use crate::checks::MOST_COMPONENTS;
use crate::error::Error;
use crate::special::{LogSum, ln_rising, log_gamma_fall};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Rungs multiply, so a component has no more factors than this.
const MOST_FACTORS: usize = 2;

/// A ladder stops where its density is below e^(−DEPTH) of its peak: about 1e-14.
const DEPTH: f64 = 32.0;

/// A grid keeps the rungs that hold more than about e^(−GRID_DEPTH) of all claims, a millionth.
const GRID_DEPTH: f64 = 13.0;

/// However light a component, its grid keeps all but about a thousandth of it.
const LEAST_GRID_DEPTH: f64 = 7.0;

/// The step in standard deviations of the integrand. The density is then good to about
/// 2·exp(−2π²/step²): 5e-11 on a ladder, and 1e-4 on a grid, where rungs are dearer.
pub(super) const LADDER_STEP: f64 = 0.9;
pub(super) const GRID_STEP: f64 = 1.4;

/// With small shapes the integrand is too skew to pass for a bell, so the step counts this many
/// more phases.
const EXTRA_PHASES: f64 = 3.0;

/// The sum beyond a ladder ends once a node adds less than e^(−this) to every mean.
const NEGLIGIBLE_LN_SHARE: f64 = 32.0;

/// Only a factor with all but no mean needs more nodes than this for that sum.
const MOST_NODES_BEYOND: i32 = 10_000_000;

/// Below this skew the gamma moments cancel to fewer digits than the normal law's are off by.
const NORMAL_SKEW: f64 = 1e-7;

/// A random Z that multiplies each column by exp(loading · Z).
///
/// Z has Prentice's log-gamma density, proportional to exp(−(e^(−sz) − 1 + sz)/s²) for the skew s.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct LatentFactor {
    /// Zero makes Z normal. Where skew × loading is positive, the column has a Pareto tail whose
    /// index is the inverse of that product; where it is negative, a Weibull-like one.
    pub skew: f64,
    /// One for each column.
    pub loadings: Vec<f64>,
}

impl LatentFactor {
    /// A factor with this skew and a loading for each column.
    pub fn new(skew: f64, loadings: Vec<f64>) -> Self {
        Self { skew, loadings }
    }

    /// Roughly 1/Var(Z) given a claim whose columns have these shapes.
    pub(super) fn precision(&self, shapes: &[u32]) -> f64 {
        let mut from_claim = 0.0;
        let mut steepest = self.skew.abs();
        for (loading, &shape) in self.loadings.iter().zip(shapes) {
            from_claim += f64::from(shape) * loading * loading;
            steepest = steepest.max(loading.abs());
        }
        1.0 + from_claim + EXTRA_PHASES * steepest * steepest
    }

    /// E\[exp(order · loading · Z)\], which is a moment of the gamma law of e^(−sZ).
    pub(super) fn stretch_moment(&self, column: usize, order: f64) -> f64 {
        let loading = order * self.loadings[column];
        if self.skew.abs() < NORMAL_SKEW {
            return (0.5 * loading * loading).exp();
        }
        let shape = self.skew.powi(-2);
        let power = -loading / self.skew;
        (ln_rising(shape, power) - power * shape.ln()).exp()
    }

    pub(super) fn moves_a_column(&self) -> bool {
        self.loadings.iter().any(|&loading| loading != 0.0)
    }

    pub(super) fn node(&self, z: f64) -> Rung {
        Rung {
            fall: log_gamma_fall(self.skew, z),
            ln_stretches: self.loadings.iter().map(|loading| loading * z).collect(),
        }
    }

    /// The nodes by rising Z, down to `depth`. Each end stands for all that lies beyond it.
    fn ladder(&self, step: f64, depth: f64) -> Result<Vec<Rung>, Error> {
        let mut ladder = self.side(-step, depth)?;
        ladder.reverse();
        ladder.push(self.node(0.0));
        ladder.extend(self.side(step, depth)?);
        Ok(ladder)
    }

    /// The nodes at the positive multiples of `step`.
    fn side(&self, step: f64, depth: f64) -> Result<Vec<Rung>, Error> {
        let mut rungs = Vec::new();
        let mut beyond = Gathered::new(self.loadings.len());
        for steps in 1..MOST_NODES_BEYOND {
            let node = self.node(f64::from(steps) * step);
            if node.fall <= depth {
                rungs.push(node);
            } else if beyond.is_unmoved_by(&node) {
                rungs.extend(beyond.rung());
                return Ok(rungs);
            } else {
                beyond.add(&node);
            }
            if rungs.len() > MOST_COMPONENTS {
                break;
            }
        }
        Err(too_many_rungs())
    }
}

fn too_many_rungs() -> Error {
    Error::BeyondLimits("the latent factors need more than 200,000 rungs".into())
}

/// Checks the factors of the component that messages call by its `number`.
pub(super) fn check(factors: &[LatentFactor], number: usize, width: usize) -> Result<(), Error> {
    let place = format_args!("component {number}: the number of factors");
    let count = factors.len();
    Error::require(count <= MOST_FACTORS, place, count as f64, "at most 2")?;
    for factor in factors {
        let place = format_args!("component {number}: `loadings`");
        Error::require_length(place, factor.loadings.len(), width)?;
        for loading in &factor.loadings {
            let product = factor.skew * loading;
            let place = format_args!("component {number}: skew × loading");
            Error::require(
                product.is_finite() && product < 1.0,
                place,
                product,
                "below 1",
            )?;
        }
    }
    Ok(())
}

/// One value of the factors, or several taken together.
#[derive(Debug, Clone)]
pub(super) struct Rung {
    /// How far its log weight lies below that of the mode.
    pub fall: f64,
    /// The log of what each column is multiplied by.
    pub ln_stretches: Vec<f64>,
}

impl Rung {
    /// The rung of two independent factors.
    pub(super) fn with(&self, other: &Self) -> Self {
        let pairs = self.ln_stretches.iter().zip(&other.ln_stretches);
        Self {
            fall: self.fall + other.fall,
            ln_stretches: pairs.map(|(own, other)| own + other).collect(),
        }
    }
}

/// The mass of some rungs, and their part of each column's mean.
#[derive(Clone)]
struct Gathered {
    mass: LogSum,
    means: Vec<LogSum>,
}

impl Gathered {
    fn new(width: usize) -> Self {
        Self {
            mass: LogSum::default(),
            means: vec![LogSum::default(); width],
        }
    }

    fn add(&mut self, rung: &Rung) {
        self.mass.add(1.0, -rung.fall);
        for (mean, ln_stretch) in self.means.iter_mut().zip(&rung.ln_stretches) {
            mean.add(1.0, ln_stretch - rung.fall);
        }
    }

    fn is_unmoved_by(&self, rung: &Rung) -> bool {
        let is_negligible = |sum: &LogSum, ln: f64| ln <= sum.ln() - NEGLIGIBLE_LN_SHARE;
        let mut means = self.means.iter().zip(&rung.ln_stretches);
        is_negligible(&self.mass, -rung.fall)
            && means.all(|(mean, ln_stretch)| is_negligible(mean, ln_stretch - rung.fall))
    }

    /// One rung in the place of them all, unless there were none.
    fn rung(&self) -> Option<Rung> {
        let ln_mass = self.mass.ln();
        ln_mass.is_finite().then(|| Rung {
            fall: -ln_mass,
            ln_stretches: self.means.iter().map(|mean| mean.ln() - ln_mass).collect(),
        })
    }
}

/// The rungs of a component with these `shapes`, and with `ln_weight` of all the claims.
///
/// The rarer a truncation window, the further they reach.
pub(super) fn rungs(
    factors: &[LatentFactor],
    shapes: &[u32],
    ln_weight: f64,
    ln_visible: f64,
) -> Result<Vec<Rung>, Error> {
    let ladder = |factor: &LatentFactor, step: f64| {
        factor.ladder(step / factor.precision(shapes).sqrt(), DEPTH - ln_visible)
    };
    let mut active = factors.iter().filter(|factor| factor.moves_a_column());
    match (active.next(), active.next()) {
        (None, _) => Ok(vec![Rung {
            fall: 0.0,
            ln_stretches: vec![0.0; shapes.len()],
        }]),
        (Some(only), None) => ladder(only, LADDER_STEP),
        (Some(first), Some(second)) => {
            let depth = (GRID_DEPTH + ln_weight).max(LEAST_GRID_DEPTH) - ln_visible;
            let ladders = [ladder(first, GRID_STEP)?, ladder(second, GRID_STEP)?];
            grid(&ladders, depth)
        }
    }
}

/// The pairs of rungs down to `depth`. Any other pair joins the axis of the factor that lies
/// further out, so a column that follows one factor keeps the whole of its tail.
fn grid([firsts, seconds]: &[Vec<Rung>; 2], depth: f64) -> Result<Vec<Rung>, Error> {
    let nothing = Gathered::new(firsts[0].ln_stretches.len());
    let mut first_axis = vec![nothing.clone(); firsts.len()];
    let mut second_axis = vec![nothing; seconds.len()];
    let mut rungs = Vec::new();
    for (first, on_first_axis) in firsts.iter().zip(&mut first_axis) {
        for (second, on_second_axis) in seconds.iter().zip(&mut second_axis) {
            let pair = first.with(second);
            if pair.fall <= depth {
                rungs.push(pair);
            } else if first.fall >= second.fall {
                on_first_axis.add(&pair);
            } else {
                on_second_axis.add(&pair);
            }
        }
        if rungs.len() > MOST_COMPONENTS {
            return Err(too_many_rungs());
        }
    }
    let axes = first_axis.iter().chain(&second_axis);
    rungs.extend(axes.filter_map(Gathered::rung));
    Ok(rungs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::special::ln_gamma;
    use crate::testing::{assert_close, columns};
    use crate::{Component, FittedComponent, Law, Mixture};

    fn law(shapes: Vec<u32>, factors: Vec<LatentFactor>) -> Law {
        let width = shapes.len();
        let base = Component::new(1.0, shapes, vec![1.0; width]);
        let fitted = [FittedComponent::new(base, None).with_factors(factors)];
        let mixture = Mixture::from_fitted(columns(width), &fitted, 1.0);
        mixture.unwrap().law()
    }

    /// E\[exp(λZ)\], a moment of the gamma law of e^(−sZ).
    fn mean_stretch(skew: f64, loading: f64) -> f64 {
        let shape = skew.powi(-2);
        let order = -loading / skew;
        (ln_gamma(shape + order) - ln_gamma(shape) - order * shape.ln()).exp()
    }

    #[test]
    fn a_loading_equal_to_the_skew_turns_an_exponential_into_a_lomax_law() {
        for alpha in [1.1_f64, 2.5, 40.0] {
            let skew = alpha.powf(-0.5);
            let lomax = law(vec![1], vec![LatentFactor::new(skew, vec![skew])]);
            assert_close(lomax.mean()[0], alpha / (alpha - 1.0), 1e-7);
            let expected = (1.0 + 5.0 / alpha).powf(-alpha);
            assert_close(lomax.survival(&[5.0]).unwrap(), expected, 1e-6);
        }
    }

    #[test]
    fn without_skew_the_moments_are_lognormal() {
        let law = law(vec![3], vec![LatentFactor::new(0.0, vec![1.2])]);
        let mean = 3.0 * 0.72_f64.exp();
        assert_close(law.mean()[0], mean, 1e-9);
        let second_moment = 12.0 * 2.88_f64.exp();
        assert_close(law.covariance()[[0, 0]], second_moment - mean * mean, 1e-7);
    }

    #[test]
    fn a_grid_keeps_each_mean_though_its_corners_are_gathered() {
        let factors = vec![
            LatentFactor::new(0.6, vec![1.4, -0.5]),
            LatentFactor::new(-0.4, vec![0.8, 1.1]),
        ];
        let means = law(vec![2, 5], factors).mean();
        let first = 2.0 * mean_stretch(0.6, 1.4) * mean_stretch(-0.4, 0.8);
        let second = 5.0 * mean_stretch(0.6, -0.5) * mean_stretch(-0.4, 1.1);
        assert_close(means[0], first, 1e-7);
        assert_close(means[1], second, 1e-7);
    }

    #[test]
    fn a_column_that_follows_one_of_two_factors_keeps_its_far_tail() {
        let factors = vec![
            LatentFactor::new(0.0, vec![1.0, 0.0]),
            LatentFactor::new(0.5, vec![0.0, 0.5]),
        ];
        let lomax = law(vec![4, 1], factors).marginal(1).unwrap();
        for amount in [5.0, 2000.0] {
            let expected = (1.0 + amount / 4.0_f64).powi(-4);
            assert_close(lomax.survival(amount), expected, 5e-3);
        }
    }

    #[test]
    fn a_factor_without_a_mean_or_of_the_wrong_width_is_refused() {
        let refusal = |factor| check(&[factor], 2, 1).unwrap_err().to_string();
        assert_eq!(
            refusal(LatentFactor::new(0.5, vec![2.0])),
            "component 2: skew × loading is 1; it must be below 1"
        );
        assert!(refusal(LatentFactor::new(0.5, vec![])).contains("`loadings`"));
    }
}
