//! Scale-mixed components, and their expansion into ordinary ones.

use super::{Component, MOST_COMPONENTS, Mixture};
use crate::Error;
use crate::special::ln_poisson;
use serde::{Deserialize, Serialize};

/// The rungs stop where the mixing density is below e^(−DEPTH) of its peak.
const DEPTH: f64 = 32.0;

/// A component as it was fitted. With a tail index α, all its scales are divided by one
/// Λ ~ Gamma(α, rate α), which gives Pareto tails (Willmot and Woo 2015, section 2.1).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FittedComponent {
    /// The weight, shapes, scales at Λ = 1, and nil probabilities.
    #[serde(flatten)]
    pub base: Component,
    /// α, if the component is scale-mixed. Moments of order α and above are infinite.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tail_index: Option<f64>,
}

impl FittedComponent {
    /// A component, scale-mixed if it has a tail index.
    pub fn new(base: Component, tail_index: Option<f64>) -> Self {
        Self { base, tail_index }
    }

    /// The trapezoid rule in ln Λ. One last rung carries the mass and the mean that lie beyond
    /// the cut, so neither the mean nor a TVaR depends on where the cut falls.
    fn rungs(&self, ln_visible: f64) -> Result<Vec<Component>, Error> {
        let Some(alpha) = self.tail_index else { return Ok(vec![self.base.clone()]) };
        Error::require(alpha > 1.0 && alpha <= 1e9, "a tail index", alpha, "above 1")?;
        let phases: f64 = self.base.shapes.iter().map(|&shape| f64::from(shape)).sum();
        let step = 0.9 / (alpha + phases + 4.0).sqrt();
        let fall = |k: i32| alpha * ((f64::from(k) * step).exp_m1() - f64::from(k) * step);
        let reach = |sign: i32| (1..MOST_COMPONENTS as i32).find(|k| fall(sign * k) > DEPTH - ln_visible);
        let (Some(below), Some(above)) = (reach(-1), reach(1)) else {
            return Err(Error::BeyondLimits("a scale-mixed component needs more than 200,000 rungs".into()));
        };
        let peak = step * alpha * ln_poisson(alpha, alpha).exp();
        let rung = |k: i32| (peak * (-fall(k)).exp(), (-f64::from(k) * step).exp());
        let mut ladder: Vec<(f64, f64)> = (1 - below..above).rev().map(rung).collect();
        let (mut mass, mut mean) = (0.0, 0.0);
        for k in below.. {
            let (weight, stretch) = rung(-k);
            // Once αΛ is negligible the remaining weights and means are geometric series.
            if alpha / stretch < 1e-9 || weight * stretch <= 1e-12 * mean {
                mass += weight / -(-alpha * step).exp_m1();
                mean += weight * stretch / -(-(alpha - 1.0) * step).exp_m1();
                break;
            }
            (mass, mean) = (mass + weight, mean + weight * stretch);
        }
        ladder.extend((mass > 0.0).then_some((mass, mean / mass)));
        let sum: f64 = ladder.iter().map(|rung| rung.0).sum();
        let component = |(weight, stretch): (f64, f64)| Component {
            weight: self.base.weight * weight / sum,
            scales: self.base.scales.iter().map(|scale| scale * stretch).collect(),
            ..self.base.clone()
        };
        Ok(ladder.into_iter().map(component).filter(|rung| rung.weight > 0.0).collect())
    }
}

impl Mixture {
    /// Writes scale-mixed components out rung by rung.
    ///
    /// `visible` is the probability of the truncation window, or one. The rarer the window, the
    /// further the rungs reach.
    pub fn from_fitted(columns: Vec<String>, fitted: &[FittedComponent], visible: f64) -> Result<Self, Error> {
        Error::require(visible > 0.0, "the probability of the window", visible, "positive")?;
        let mut components = Vec::new();
        for (index, component) in fitted.iter().enumerate() {
            component.base.check(index + 1, &columns)?;
            components.extend(component.rungs(visible.ln().min(0.0))?);
            if components.len() > MOST_COMPONENTS {
                break;
            }
        }
        Self::new(columns, components)
    }
}
