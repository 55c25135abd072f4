//! A continuous mixing law as a ladder of discrete rungs, by the trapezoid rule.
//!
//! Amounts are divided by a random Λ (Willmot and Woo 2015, section 2.1). On the right scale the
//! integrand is a smooth bell, for which the rule's error falls exponentially as the step shrinks.

use crate::checks::MOST_COMPONENTS;
use crate::error::Error;
use crate::special::ln_poisson;

/// A ladder stops where the mixing density is below e^(−DEPTH) of its peak: about 1e-14.
const DEPTH: f64 = 32.0;
/// The step in standard deviations of the integrand, of which a bell needs just under one.
const GAMMA_STEP: f64 = 0.9;
const BETA_STEP: f64 = 0.8;
/// With few phases the integrand is too skew to pass for a bell, so the step counts this many more.
const EXTRA_PHASES: f64 = 4.0;
/// Beyond this index Λ is as good as constant.
const LARGEST_TAIL_INDEX: f64 = 1e9;
/// Where αΛ is below this, e^(−αΛ) is one to nine digits and the gamma density is a pure power.
const POWER_LAW_BELOW: f64 = 1e-9;
/// A rung that adds less than this share to the mean beyond the cut ends that sum.
const NEGLIGIBLE_MEAN: f64 = 1e-12;

/// One value of a mixing law.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rung {
    pub weight: f64,
    /// What the amounts are multiplied by: 1/Λ.
    pub stretch: f64,
}

impl Rung {
    /// The rung's part of E\[1/Λ\].
    fn mean(self) -> f64 {
        self.weight * self.stretch
    }

    /// One rung in the place of many, with their mass and their part of the mean.
    fn standing_for(mass: f64, mean: f64) -> Self {
        Self {
            weight: mass,
            stretch: mean / mass,
        }
    }
}

pub(super) fn normalised(mut ladder: Vec<Rung>) -> Vec<Rung> {
    let sum: f64 = ladder.iter().map(|rung| rung.weight).sum();
    for rung in &mut ladder {
        rung.weight /= sum;
    }
    ladder
}

fn too_many_rungs() -> Error {
    Error::BeyondLimits("the scale mixture needs more than 200,000 rungs".into())
}

/// The sum of a geometric series whose terms fall by e^(−decay) each.
fn geometric_sum(first: f64, decay: f64) -> f64 {
    first / -(-decay).exp_m1()
}

/// The grid ln Λ = k · step for Λ ~ Gamma(α, rate α), whose mode is at k = 0.
struct GammaGrid {
    alpha: f64,
    step: f64,
    /// The weight of the rung at the mode.
    peak: f64,
}

impl GammaGrid {
    fn new(alpha: f64, phases: f64) -> Self {
        let step = GAMMA_STEP / (alpha + phases + EXTRA_PHASES).sqrt();
        let peak = step * alpha * ln_poisson(alpha, alpha).exp();
        Self { alpha, step, peak }
    }

    /// How far the log density at `k` lies below the mode's.
    fn fall(&self, k: i32) -> f64 {
        let ln_lambda = f64::from(k) * self.step;
        self.alpha * (ln_lambda.exp_m1() - ln_lambda)
    }

    fn rung(&self, k: i32) -> Rung {
        Rung {
            weight: self.peak * (-self.fall(k)).exp(),
            stretch: (-f64::from(k) * self.step).exp(),
        }
    }

    /// The first k in `direction` at which the log density has fallen by more than `depth`.
    fn first_beyond(&self, depth: f64, direction: i32) -> Result<i32, Error> {
        (1..MOST_COMPONENTS as i32)
            .map(|steps| direction * steps)
            .find(|&k| self.fall(k) > depth)
            .ok_or_else(too_many_rungs)
    }

    /// One rung for all those from `first` down, which make the Pareto tail, unless they underflow.
    fn tail_rung(&self, first: i32) -> Option<Rung> {
        let mut mass = 0.0;
        let mut mean = 0.0;
        for steps in 0.. {
            let rung = self.rung(first - steps);
            // Once αΛ is negligible the remaining weights and means are geometric series.
            let is_power_law = self.alpha / rung.stretch < POWER_LAW_BELOW;
            if is_power_law || rung.mean() <= NEGLIGIBLE_MEAN * mean {
                mass += geometric_sum(rung.weight, self.alpha * self.step);
                mean += geometric_sum(rung.mean(), (self.alpha - 1.0) * self.step);
                break;
            }
            mass += rung.weight;
            mean += rung.mean();
        }
        (mass > 0.0).then(|| Rung::standing_for(mass, mean))
    }
}

/// The rule in ln Λ for Λ ~ Gamma(α, rate α), fine enough for shapes that sum to `phases`.
///
/// One last rung carries the mass and the mean that lie beyond the cut, so neither the mean nor a
/// TVaR depends on where the cut falls. The rarer a truncation window, the further the rungs reach.
pub(crate) fn gamma_ladder(alpha: f64, phases: f64, ln_visible: f64) -> Result<Vec<Rung>, Error> {
    let holds = alpha > 1.0 && alpha <= LARGEST_TAIL_INDEX;
    Error::require(holds, "a tail index", alpha, "above 1")?;

    let grid = GammaGrid::new(alpha, phases);
    let depth = DEPTH - ln_visible;
    let low_cut = grid.first_beyond(depth, -1)?;
    let high_cut = grid.first_beyond(depth, 1)?;

    let by_rising_stretch = (low_cut + 1..high_cut).rev();
    let mut ladder: Vec<Rung> = by_rising_stretch.map(|k| grid.rung(k)).collect();
    ladder.extend(grid.tail_rung(low_cut));
    Ok(normalised(ladder))
}

/// The rule in the log odds t of Λ ~ Beta(a, b). Each end rung carries all that lies beyond it.
pub(super) fn beta_ladder(a: f64, b: f64, phases: f64) -> Result<Vec<Rung>, Error> {
    let step = BETA_STEP / (a + b + phases + EXTRA_PHASES).sqrt();
    let mode = (a / b).ln();
    let ln_density = |t: f64| -a * (-t).exp().ln_1p() - b * t.exp().ln_1p();
    // Further out than this the density is e^(at) to the left and e^(−bt) to the right.
    let exponential_from = DEPTH + (a + b).ln();

    let mut ladder = Vec::new();
    // The mode itself is taken on the way down.
    for (direction, first_step) in [(-1.0, 0_u32), (1.0, 1)] {
        for steps in first_step.. {
            let t = mode + direction * f64::from(steps) * step;
            let rung = Rung {
                weight: (ln_density(t) - ln_density(mode)).exp(),
                stretch: 1.0 + (-t).exp(),
            };

            if direction * t > exponential_from {
                ladder.push(beta_end_rung(rung, direction, a, b, step));
                break;
            }
            if rung.mean() < (-DEPTH).exp() {
                break;
            }
            if ladder.len() > MOST_COMPONENTS {
                return Err(too_many_rungs());
            }
            ladder.push(rung);
        }
    }
    Ok(normalised(ladder))
}

/// One rung for `first` and all further in `direction`, where the weights are geometric.
fn beta_end_rung(first: Rung, direction: f64, a: f64, b: f64, step: f64) -> Rung {
    if direction < 0.0 {
        let mass = geometric_sum(first.weight, a * step);
        let mean = geometric_sum(first.mean(), (a - 1.0) * step);
        Rung::standing_for(mass, mean)
    } else {
        // Out here Λ is one.
        let mass = geometric_sum(first.weight, b * step);
        Rung::standing_for(mass, mass)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    fn mean(ladder: &[Rung]) -> f64 {
        ladder.iter().map(|rung| rung.mean()).sum()
    }

    /// P(X/Λ > x) for a standard exponential X.
    fn survival(ladder: &[Rung], x: f64) -> f64 {
        let share = |rung: &Rung| rung.weight * (-x / rung.stretch).exp();
        ladder.iter().map(share).sum()
    }

    #[test]
    fn a_gamma_ladder_turns_an_exponential_into_a_pareto_law() {
        for alpha in [1.01, 2.5, 40.0] {
            let ladder = gamma_ladder(alpha, 1.0, 0.0).unwrap();
            assert_close(mean(&ladder), alpha / (alpha - 1.0), 1e-8);
            assert_close(
                survival(&ladder, 5.0),
                (1.0 + 5.0 / alpha).powf(-alpha),
                1e-7,
            );
        }
    }

    #[test]
    fn a_rare_window_takes_the_rungs_out_to_it() {
        let visible = (1.0 + 1e12 / 2.5_f64).powf(-2.5);
        let ladder = gamma_ladder(2.5, 1.0, visible.ln()).unwrap();
        assert_close(survival(&ladder, 1e12), visible, 1e-7);
    }

    #[test]
    fn a_beta_ladder_keeps_the_mean_even_where_its_end_rungs_carry_much_of_it() {
        for (a, b) in [(1.05, 3.0), (4.0, 0.01), (30.0, 50.0)] {
            let ladder = beta_ladder(a, b, 1.0).unwrap();
            assert_close(mean(&ladder), (a + b - 1.0) / (a - 1.0), 1e-8);
        }
    }

    #[test]
    fn a_beta_ladder_gives_kummers_function() {
        // mpmath: hyp1f1(2.5, 5.5, -7)
        let ladder = beta_ladder(2.5, 3.0, 1.0).unwrap();
        assert_close(survival(&ladder, 7.0), 0.09354679366846504, 1e-8);
    }
}
