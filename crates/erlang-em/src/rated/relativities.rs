//! What each factor does to the mean, with standard errors.
//!
//! The errors come from the posterior covariance of the coefficients, by the delta method. Where the
//! claims are censored or truncated, or a factor changes the shape, the effects are tied to the
//! mixture's own parameters, so the doubt about those is included.

use super::climb::Climb;
use super::design::Term;
use super::quadratic::{Quadratic, posterior_covariance, with_constants};
use super::source::{Direction, Inquiry, RatedSource};
use crate::estep::ComponentLaw;
use crate::structure::{ParameterVector, Parameters, Slot};
use erlang_core::rating::{Basis, Effect, Place, Rater, Shifts, Spline, Target, level_label};
use erlang_core::{Component, Covariate, CovariateValues, Estimate, Relativity};
use nalgebra::{DMatrix, DVector};
use std::ops::Range;

/// The step of a finite difference: far above the noise of a pass, and far below any curvature.
const NUDGE: f64 = 1e-4;

/// The prior variance of each of the mixture's parameters, which are logs. It only keeps those that
/// the claims cannot see from making the covariance singular.
const MIXTURE_VARIANCE: f64 = 4.0;

/// The steps over a curve's range at which it is listed: enough to draw it by.
const CURVE_STEPS: usize = 24;
const FEWEST_WHOLE_STEPS: f64 = 5.0;

/// What the level of the rarest of very many is called.
const POOLED_LEVEL: &str = "(rarest levels)";

/// The doubt about a fit's coefficients, and about the parameters of its mixture.
pub struct Doubt<'a> {
    climb: &'a Climb<'a>,
    /// Of the effects' coefficients, and then of the nudges.
    covariance: DMatrix<f64>,
    /// The mixture as far as its means go, as it is and after each nudge.
    outline: Vec<Component>,
    nudged_outlines: Vec<Vec<Component>>,
}

impl<'a> Doubt<'a> {
    /// `source` must be finely integrated. The mixture is in doubt too if it `is_tied`.
    pub fn new(climb: &'a Climb<'a>, source: &dyn RatedSource, is_tied: bool) -> Self {
        let mixture = climb.expansion(&climb.parameters);
        // A step that changes a grid's rungs is taken the other way, or left out.
        let nudged_laws = |step: &ParameterVector| {
            let mut both_ways = [NUDGE, -NUDGE]
                .into_iter()
                .map(|length| climb.expansion(&climb.parameters.moved(length, step)));
            both_ways
                .find(|nudged| nudged.spans == mixture.spans)
                .map(|nudged| nudged.laws)
        };
        let steps = unit_steps(&climb.parameters)
            .into_iter()
            .filter(|_| is_tied);
        let nudged: Vec<Vec<ComponentLaw>> = steps.filter_map(|step| nudged_laws(&step)).collect();

        let effects = &climb.effects;
        let mut directions: Vec<Direction> = with_constants(effects);
        directions.retain(|own| own.term.is_some() || !is_tied);
        let inquiry = Inquiry {
            directions: &directions,
            is_within_terms: false,
            nudged: &nudged,
        };
        let raw = source.information(mixture.components(), &effects.raw(climb.design), &inquiry);
        let mut quadratic = Quadratic::new(climb.design, effects, raw);
        let mut variances = effects.variances();
        if is_tied {
            variances.extend(vec![MIXTURE_VARIANCE / (NUDGE * NUDGE); nudged.len()]);
        } else {
            quadratic = quadratic.without_constants(variances.len());
        }
        Self {
            climb,
            covariance: posterior_covariance(&quadratic.information, &variances),
            outline: outline(&mixture.laws, &mixture.spans),
            nudged_outlines: nudged
                .iter()
                .map(|laws| outline(laws, &mixture.spans))
                .collect(),
        }
    }

    /// The relativities of a term, whose `effects` are as `rater` numbers its components.
    pub fn relativities(&self, term: usize, rater: &Rater, effects: &[Effect]) -> Vec<Relativity> {
        let average = Shifts::zero(rater.columns.len(), rater.rating.components.len());
        let average_means = rater.means(&average);
        let complete = |(mut relativity, place): (Relativity, Place)| {
            let mut risk = average.clone();
            for effect in effects {
                risk.add(effect.on, place.effect(&effect.coefficients));
            }
            let ratios = rater
                .means(&risk)
                .into_iter()
                .zip(&average_means)
                .map(|(own, average)| own / average);
            let estimate = |(ratio, error): (f64, f64)| Estimate::new(ratio, ratio * error);
            relativity.columns = ratios
                .zip(self.errors_of_ln_ratios(term, place))
                .map(estimate)
                .collect();
            relativity
        };
        marks(&self.climb.design.terms[term])
            .into_iter()
            .map(complete)
            .collect()
    }

    /// The yearly growth of each column's scales; empty unless the term has a trend that was kept.
    pub fn trend(&self, term: usize) -> Vec<Estimate> {
        let own = &self.climb.design.terms[term];
        let (Basis::Spline(spline), true) = (&own.basis, own.has_trend()) else {
            return Vec::new();
        };
        let per_unit = own.to_basis[(spline.slope_places()[1], 0)];
        let mut rates = Vec::new();
        for (start, effect) in self.climb.effects.with_starts() {
            if effect.term == term && !effect.on.is_of_shape() && effect.variances[0] > 0.0 {
                let growth = (per_unit * effect.values[0]).exp();
                let error = per_unit * self.covariance[(start, start)].sqrt();
                rates.push(Estimate::new(growth - 1.0, growth * error));
            }
        }
        rates
    }

    /// The standard error of the log of each column's relativity at one place of a term.
    fn errors_of_ln_ratios(&self, term: usize, place: Place) -> Vec<f64> {
        let to_basis = &self.climb.design.terms[term].to_basis;
        let of_column = |column: usize| place.effect(to_basis.column(column).as_slice());
        let loadings = DVector::from_fn(to_basis.ncols(), |column, _| of_column(column));
        let effects = || {
            self.climb
                .effects
                .with_starts()
                .filter(|(_, effect)| effect.term == term)
        };

        let width = self.climb.parameters.width();
        let mut risk = Shifts::zero(width, self.outline.len());
        for (_, effect) in effects() {
            risk.add(effect.on, loadings.dot(&effect.values));
        }
        let at_top = ln_ratios(&self.outline, &risk);

        // The places in the covariance that matter, and each column's slope in them.
        let mut places = Vec::new();
        let mut slopes = Vec::new();
        for (start, effect) in effects() {
            let mut moved = risk.clone();
            moved.add(effect.on, NUDGE);
            let by_shift = (ln_ratios(&self.outline, &moved) - &at_top) / NUDGE;
            places.extend(start..start + loadings.len());
            slopes.extend(loadings.iter().map(|&loading| loading * &by_shift));
        }
        places
            .extend(self.covariance.nrows() - self.nudged_outlines.len()..self.covariance.nrows());
        slopes.extend(
            self.nudged_outlines
                .iter()
                .map(|nudged| ln_ratios(nudged, &risk) - &at_top),
        );

        let covariance = DMatrix::from_fn(places.len(), places.len(), |row, column| {
            self.covariance[(places[row], places[column])]
        });
        let slopes = DMatrix::from_columns(&slopes);
        let variances = (&slopes * covariance * slopes.transpose()).diagonal();
        variances
            .iter()
            .map(|variance| variance.max(0.0).sqrt())
            .collect()
    }
}

/// A step of one in each free parameter of a mixture.
fn unit_steps(parameters: &Parameters) -> Vec<ParameterVector> {
    let structure = parameters.structure;
    let margins = || parameters.values.margins();
    let mut moved_together: Vec<Vec<(usize, Slot)>> = Vec::new();
    for (index, component) in parameters.values.components().enumerate() {
        let own =
            (0..parameters.own_parameters()).filter(|&own| structure.is_own_free(component, own));
        let slots = own.map(Slot::Own).chain([Slot::Weight]);
        moved_together.extend(slots.map(|slot| vec![(index, slot)]));
    }
    for margin in margins() {
        let sharing = margins().filter(|&other| structure.scale_owner(other) == margin.flat);
        moved_together.push(sharing.map(|other| other.scale()).collect());
        moved_together.extend([vec![margin.shape()], vec![margin.nil()]]);
    }

    let step = |slots: &Vec<(usize, Slot)>| {
        let mut step = parameters.values.zeros_like();
        slots.iter().for_each(|&slot| step[slot] = 1.0);
        step
    };
    moved_together
        .iter()
        .filter(|slots| !slots.is_empty())
        .map(step)
        .collect()
}

/// Each component as an exponential law with its weight, nil chances and means.
fn outline(laws: &[ComponentLaw], spans: &[Range<usize>]) -> Vec<Component> {
    let of_span = |span: &Range<usize>| {
        let laws = &laws[span.clone()];
        let weight: f64 = laws.iter().map(|law| law.ln_weight.exp()).sum();
        let of_mixing = laws[0]
            .tail_index
            .map_or(1.0, |alpha| alpha / (alpha - 1.0));
        let mean = |column: usize| {
            let scales = laws
                .iter()
                .map(|law| (law.ln_weight + law.margins[column].ln_scale).exp());
            of_mixing * laws[0].margins[column].shape * scales.sum::<f64>() / weight
        };
        let width = laws[0].margins.len();
        let nil = laws[0]
            .margins
            .iter()
            .map(|margin| margin.nil.chance)
            .collect();
        Component::new(weight, vec![1; width], (0..width).map(mean).collect()).with_nil(nil)
    };
    spans.iter().map(of_span).collect()
}

/// The log of each column's mean in `risk` over that in the average risk.
fn ln_ratios(outline: &[Component], risk: &Shifts) -> DVector<f64> {
    let width = outline[0].scales.len();
    let ln_means = |risk: &Shifts| {
        let weights = risk.weights(outline.iter());
        DVector::from_fn(width, |column, _| {
            let part = |(own, weight): (&Component, &f64)| {
                weight * (1.0 - risk.nil_in(own, column)) * own.scales[column]
            };
            outline.iter().zip(&weights).map(part).sum::<f64>().ln()
                + risk.of(Target::Scale(column))
        })
    };
    ln_means(risk) - ln_means(&Shifts::zero(width, outline.len()))
}

/// The levels or values at which a term is listed, as yet without their figures.
fn marks(term: &Term) -> Vec<(Relativity, Place)> {
    let mark = |at: &str, value: Option<f64>, claims: Option<f64>| {
        let mut relativity = Relativity::default();
        relativity.at = level_label(at);
        relativity.value = value;
        relativity.claims = claims;
        relativity
    };
    match &term.basis {
        Basis::Levels(levels) => {
            let names = levels
                .names
                .iter()
                .map(String::as_str)
                .chain([POOLED_LEVEL]);
            let marks = names
                .zip(&term.claims_by_level)
                .map(|(name, &claims)| mark(name, None, Some(claims)));
            marks.zip((0..).map(Place::only)).collect()
        }
        Basis::Spline(spline) => {
            let values = listed_values(spline);
            let label = |value: f64| match spline.dates {
                true => format!("{value:.2}"),
                // The ends of the range have all the digits of the data.
                false => (value as f32).to_string(),
            };
            let mut marks: Vec<Relativity> = values
                .iter()
                .map(|&own| mark(&label(own), Some(own), None))
                .collect();
            marks.extend(spline.has_missing.then(|| mark("", None, None)));

            let values = marks
                .iter()
                .map(|own| own.value.unwrap_or(f64::NAN))
                .collect();
            let covariate = Covariate::new("", CovariateValues::of_numbers(values, spline.dates));
            let locator = term
                .basis
                .locator(&covariate)
                .expect("both are of one kind");
            marks
                .into_iter()
                .zip(0..)
                .map(|(mark, row)| (mark, locator.place(row)))
                .collect()
        }
    }
}

/// A curve's own few values, or round ones spread evenly over its range.
fn listed_values(spline: &Spline) -> Vec<f64> {
    let [least, greatest] = spline.range();
    if greatest == least.next_up() {
        return vec![least];
    } else if spline.degree == 1 && !spline.dates {
        return spline.knots.clone();
    }
    let [low, high] = spline.range().map(|end| spline.position(end));
    let at_step = |step: f64| {
        let position = low + (high - low) * step / CURVE_STEPS as f64;
        spline
            .log_offset
            .map_or(position, |offset| position.exp() - offset)
    };
    // Ages and years are listed whole, if that leaves enough of them to draw.
    let has_whole_values =
        least.fract() == 0.0 && greatest.fract() == 0.0 && greatest - least >= FEWEST_WHOLE_STEPS;
    let round = |step: usize| {
        let (value, next) = (at_step(step as f64), at_step(step as f64 + 1.0));
        // Dividing by a whole power of ten gives the number that its digits spell.
        match (next - value).log10().floor() as i32 {
            _ if spline.dates => value,
            ..0 if has_whole_values => value.round(),
            power @ 0.. => (value / 10_f64.powi(power)).round() * 10_f64.powi(power),
            power => (value * 10_f64.powi(-power)).round() / 10_f64.powi(-power),
        }
    };
    let inner = (1..CURVE_STEPS)
        .map(round)
        .filter(|&value| least < value && value < greatest);
    let mut values: Vec<f64> = [least].into_iter().chain(inner).chain([greatest]).collect();
    values.dedup();
    values
}
