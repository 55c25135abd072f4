//! Scale mixtures (Willmot and Woo 2015, section 2.1) and the common-shock model (Lee and Lin 2012, section 7).

use super::transforms::require_room;
use super::{Factor, Law, Product, Term};
use crate::special::{ln_poisson, poisson_terms};
use crate::{Error, MOST_COMPONENTS};

/// A ladder stops where the mixing density is below e^(−DEPTH) of its peak.
const DEPTH: f64 = 32.0;

/// Weights, and the factor by which each stretches the amounts.
type Ladder = Vec<(f64, f64)>;

fn too_many_rungs() -> Error {
    Error::BeyondLimits("the scale mixture needs more than 200,000 rungs".into())
}

fn normalised(ladder: Ladder) -> Ladder {
    let sum: f64 = ladder.iter().map(|rung| rung.0).sum();
    ladder
        .into_iter()
        .map(|(weight, stretch)| (weight / sum, stretch))
        .collect()
}

/// The trapezoid rule in ln Λ for Λ ~ Gamma(α, rate α), fine enough for shapes that sum to `phases`.
///
/// One last rung carries the mass and the mean that lie beyond the cut, so neither the mean nor a
/// TVaR depends on where the cut falls. The rarer a truncation window, the further the rungs reach.
pub(crate) fn gamma_ladder(alpha: f64, phases: f64, ln_visible: f64) -> Result<Ladder, Error> {
    Error::require(
        alpha > 1.0 && alpha <= 1e9,
        "a tail index",
        alpha,
        "above 1",
    )?;
    let step = 0.9 / (alpha + phases + 4.0).sqrt();
    let fall = |k: i32| alpha * ((f64::from(k) * step).exp_m1() - f64::from(k) * step);
    let reach =
        |sign: i32| (1..MOST_COMPONENTS as i32).find(|k| fall(sign * k) > DEPTH - ln_visible);
    let (below, above) = reach(-1).zip(reach(1)).ok_or_else(too_many_rungs)?;
    let peak = step * alpha * ln_poisson(alpha, alpha).exp();
    let rung = |k: i32| (peak * (-fall(k)).exp(), (-f64::from(k) * step).exp());
    let mut ladder: Ladder = (1 - below..above).rev().map(rung).collect();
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
    Ok(normalised(ladder))
}

/// The trapezoid rule in the log odds of Λ ~ Beta(a, b). Each end rung carries all that lies beyond it.
fn beta_ladder(a: f64, b: f64, phases: f64) -> Result<Ladder, Error> {
    let (step, mode) = (0.8 / (a + b + phases + 4.0).sqrt(), (a / b).ln());
    let ln_density = |t: f64| -a * (-t).exp().ln_1p() - b * t.exp().ln_1p();
    let mut ladder = Vec::new();
    for (sign, decay) in [(-1.0, a), (1.0, b)] {
        for k in u32::from(sign > 0.0).. {
            let t = mode + sign * f64::from(k) * step;
            let (weight, stretch) = ((ln_density(t) - ln_density(mode)).exp(), 1.0 + (-t).exp());
            if sign * t > DEPTH + (a + b).ln() {
                let mass = weight / -(-decay * step).exp_m1();
                let mean = if sign < 0.0 {
                    weight * stretch / -(-(a - 1.0) * step).exp_m1()
                } else {
                    mass
                };
                ladder.push((mass, mean / mass));
                break;
            } else if weight * stretch < (-DEPTH).exp() {
                break;
            } else if ladder.len() > MOST_COMPONENTS {
                return Err(too_many_rungs());
            }
            ladder.push((weight, stretch));
        }
    }
    Ok(normalised(ladder))
}

impl Law {
    fn on_ladders(&self, ladder: impl Fn(f64) -> Result<Ladder, Error>) -> Result<Self, Error> {
        let (mut products, mut terms) = (Vec::new(), 0);
        for Product { weight, factors } in &self.products {
            let rungs = ladder(
                factors
                    .iter()
                    .filter_map(|f| f.terms.iter().map(|t| t.shape).max())
                    .map(f64::from)
                    .sum(),
            )?;
            terms += rungs.len()
                * factors
                    .iter()
                    .map(|factor| 3 + factor.terms.len())
                    .sum::<usize>();
            require_room(terms as f64, "the scale mixture")?;
            products.extend(rungs.into_iter().map(|(share, by)| Product {
                weight: weight * share,
                factors: factors.iter().map(|factor| factor.stretched(by)).collect(),
            }));
        }
        Ok(Self::from_products(self.columns.clone(), products))
    }

    /// All columns multiplied by one random factor, given as (probability, factor) pairs.
    pub fn mixed_discrete(&self, outcomes: &[(f64, f64)]) -> Result<Self, Error> {
        for &(chance, by) in outcomes {
            crate::model::check_weight("a probability", chance)?;
            Error::require(
                (1e-12..=1e12).contains(&by),
                "a factor",
                by,
                "1e-12 to 1e12",
            )?;
        }
        crate::model::check_weight_sum(outcomes.iter().map(|outcome| outcome.0).sum())?;
        self.on_ladders(|_| Ok(normalised(outcomes.to_vec())))
    }

    /// All columns divided by one Λ ~ Gamma(α, rate α), which gives Pareto tails of index α > 1.
    pub fn mixed_gamma(&self, tail_index: f64) -> Result<Self, Error> {
        self.on_ladders(|phases| gamma_ladder(tail_index, phases, 0.0))
    }

    /// All columns divided by one Λ ~ Beta(a, b) (Example 1). The tail index is a > 1.
    pub fn mixed_beta(&self, a: f64, b: f64) -> Result<Self, Error> {
        Error::require(
            a > 1.0 && a <= 1e6,
            "the beta law's a",
            a,
            "above 1 and at most 1e6",
        )?;
        Error::require(
            (1e-6..=1e6).contains(&b),
            "the beta law's b",
            b,
            "1e-6 to 1e6",
        )?;
        self.on_ladders(|phases| beta_ladder(a, b, phases))
    }

    /// Each column is the sum of J₀ + Jⱼ exponential claims of its scale, for independent Poisson
    /// counts: J₀ of mean `shared`, and Jⱼ of mean `own[j]`.
    pub fn common_shock(
        columns: Vec<String>,
        shared: f64,
        own: &[f64],
        scales: &[f64],
    ) -> Result<Self, Error> {
        crate::model::check_columns(&columns)?;
        Error::require_length("the list of means", own.len(), columns.len())?;
        Error::require_length("the list of scales", scales.len(), columns.len())?;
        scales
            .iter()
            .try_for_each(|&scale| crate::model::check_erlang("a claim", 1, scale))?;
        let counts = |&mean: &f64| {
            Error::require(
                (0.0..=1e6).contains(&mean),
                "a Poisson mean",
                mean,
                "0 to 1e6",
            )?;
            let mut counts = Vec::new();
            poisson_terms(mean, 0, 2_000_000, 1e-24, |count, chance| {
                counts.push((count as u32, chance))
            });
            Ok(counts)
        };
        let (shocks, own) = (
            counts(&shared)?,
            own.iter().map(counts).collect::<Result<Vec<_>, Error>>()?,
        );
        require_room(
            (shocks.len() * own.iter().map(Vec::len).sum::<usize>()) as f64,
            "the common shock",
        )?;
        let factor = |shock: u32, counts: &[(u32, f64)], scale: f64| {
            let terms = counts.iter().map(|&(count, weight)| Term {
                weight,
                shape: shock + count,
                scale,
            });
            let (nil, positive): (Vec<Term>, _) = terms.partition(|term| term.shape == 0);
            Factor::signed(nil.first().map_or(0.0, |term| term.weight), positive)
        };
        let product = |&(shock, weight): &(u32, f64)| Product {
            weight,
            factors: own
                .iter()
                .zip(scales)
                .map(|(counts, &scale)| factor(shock, counts, scale))
                .collect(),
        };
        Ok(Self::from_products(
            columns,
            shocks.iter().map(product).collect(),
        ))
    }
}
