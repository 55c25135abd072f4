//! The model that a claim came from and the steps since, to repeat them where the stored law serves
//! badly: on a fit's exact tail, and in sampling Sarmanov's distribution.

use super::claim::Risk;
use super::lines::ColumnGroup;
use crate::dependence::Dependence;
use erlang_core::names::model_column;
use erlang_core::{
    Error, Factor, FarTail, FittedComponent, Floor, Known, Law, Model, ModelFile, Sarmanov, Tail,
    Tails,
};
use ndarray::{Array1, Array2, Axis};
use std::sync::{Arc, Mutex};

/// The stored rungs keep each mean to about 1e-8. If the record's are further off than this, the
/// file was edited, and its components alone are the model.
const SAME_MEAN: f64 = 1e-5;

/// Stored rungs that give a whole moment this closely also serve its part beyond a retention.
const SAME_MOMENT: f64 = 1e-10;

#[derive(Debug, Clone, PartialEq)]
pub enum Step {
    Floor(Floor),
    Given(String, f64),
    Above(String, f64),
    Scaled(String, f64),
    Dependence(Dependence),
    RandomLines(Vec<f64>),
    Capped(String, f64),
    Lines(Vec<ColumnGroup>),
}

impl Step {
    fn applied_to(&self, risk: Risk) -> Result<Risk, Error> {
        match self {
            Self::Floor(floor) => Ok(risk.above_floor(floor.clone())),
            Self::Given(column, amount) => risk.given(column, *amount),
            Self::Above(column, amount) => risk.above(column, *amount),
            Self::Scaled(column, factor) => risk.scaled(column, *factor),
            Self::Dependence(dependence) => risk.with_dependence(*dependence),
            Self::RandomLines(chances) => risk.with_random_lines(chances),
            Self::Capped(column, cap) => risk.capped(column, *cap),
            Self::Lines(lines) => risk.with_lines(lines),
        }
    }
}

/// The highest moment that is wanted of a claim.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Moment {
    pub order: f64,
    /// Whether it is of an amount under some cap, deductible or retention.
    pub has_kinks: bool,
}

/// A claim on the exact tail, if it needs one, with the moment and the steps that it was made for.
type Remade = (Moment, Vec<Step>, Option<Arc<Risk>>);

#[derive(Debug)]
struct Fit {
    stored: Law,
    components: Vec<FittedComponent>,
    /// Every line asks for the same, so each is kept.
    remade: Mutex<Vec<Remade>>,
}

impl Fit {
    /// Whether the stored rungs have a column's moment to within a relative `tolerance`.
    fn has_moment(&self, column: usize, order: f64, tolerance: f64) -> bool {
        let of_factor = |place, own: &Factor| {
            if place == column {
                own.moment(order)
            } else {
                own.mass()
            }
        };
        let stored = self.stored.expect(of_factor);
        let fitted: f64 = self
            .components
            .iter()
            .map(|own| own.moment(column, order))
            .sum();
        (fitted - stored).abs() <= tolerance * stored
    }
}

struct Conditions {
    known: Vec<(usize, Known)>,
    /// What each column has been multiplied by.
    units: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Lineage {
    /// Absent unless the claim came from a fit with a heavy tail.
    fit: Option<Arc<Fit>>,
    /// Absent unless the claim came from a Sarmanov model, which samples far faster than its law.
    sarmanov: Option<Arc<Sarmanov>>,
    steps: Vec<Step>,
    /// The tails of the fit's columns before they were regrouped.
    tails: Vec<Tail>,
}

/// Claims with the same law and terms are equal, however they came about.
impl PartialEq for Lineage {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Lineage {
    /// That of `risk`, which is the model as stored.
    pub fn new(risk: &Risk, file: &ModelFile) -> Self {
        let components = file
            .fit
            .as_ref()
            .map_or(&[][..], |fit| &fit.fitted_components);
        let is_heavy = !components.is_empty() && risk.tails.total() != Tail::Exponential;
        let fit = is_heavy.then(|| Fit {
            stored: risk.law.clone(),
            components: components.to_vec(),
            remade: Mutex::default(),
        });
        let is_unedited =
            |fit: &Fit| (0..risk.caps.len()).all(|j| fit.has_moment(j, 1.0, SAME_MEAN));
        let fit = fit.filter(is_unedited);
        Self {
            fit: fit.map(Arc::new),
            sarmanov: match &file.model {
                Model::Sarmanov(model) => Some(Arc::new(model.clone())),
                _ => None,
            },
            steps: Vec::new(),
            tails: risk.tails.columns().to_vec(),
        }
    }

    pub(super) fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Whether the columns are joined otherwise than in the model.
    fn is_recoupled(&self) -> bool {
        let recouples = |step: &Step| matches!(step, Step::Dependence(_) | Step::RandomLines(_));
        self.steps.iter().any(recouples)
    }

    fn has_floor(&self) -> bool {
        matches!(self.steps.first(), Some(Step::Floor(_)))
    }

    /// The steps before the columns were first regrouped, and the rest.
    fn split(&self) -> (&[Step], &[Step]) {
        let regroups = |step: &Step| matches!(step, Step::Lines(_));
        let first = self.steps.iter().position(regroups);
        self.steps.split_at(first.unwrap_or(self.steps.len()))
    }

    /// What the steps say of the model's columns, in its units.
    fn conditions(&self, columns: &[String]) -> Result<Conditions, Error> {
        let mut units = vec![1.0; columns.len()];
        let mut known = Vec::new();
        for step in self.split().0 {
            let place = |name| model_column(columns, name);
            match step {
                Step::Scaled(name, factor) => units[place(name)?] *= factor,
                Step::Given(name, amount) => {
                    let column = place(name)?;
                    known.retain(|(other, _)| *other != column);
                    known.push((column, Known::Equals(amount / units[column])));
                }
                Step::Above(name, amount) => {
                    let column = place(name)?;
                    known.retain(|(other, _)| *other != column);
                    known.push((column, Known::Exceeds(amount / units[column])));
                }
                // From here on a column says nothing of the factors.
                Step::Dependence(_) => break,
                Step::Floor(_) | Step::RandomLines(_) | Step::Capped(..) | Step::Lines(_) => {}
            }
        }
        Ok(Conditions { known, units })
    }

    /// The claim before its columns were regrouped, for moments up to `moment`; `None` if the
    /// stored rungs have those.
    fn remade(&self, fit: &Fit, moment: Moment) -> Result<Option<Arc<Risk>>, Error> {
        let steps = self.split().0;
        let kept = || fit.remade.lock().expect("nothing panics while it is held");
        let is_it = |(own, own_steps, _): &&Remade| *own == moment && own_steps == steps;
        if let Some((.., risk)) = kept().iter().find(is_it) {
            return Ok(risk.clone());
        }

        // A column that the steps left with no heavy tail may have one in the fit.
        let order = moment.order;
        let is_wanted = |tail: Tail| tail != Tail::Exponential && tail.has_moment(order);
        let far_tail = FarTail {
            order,
            has_kinks: moment.has_kinks || self.is_recoupled() || self.has_floor(),
            columns: (0..self.tails.len())
                .filter(|&j| is_wanted(self.tails[j]))
                .collect(),
            known: self.conditions(fit.stored.columns())?.known,
        };
        let is_stored = |&column: &usize| fit.has_moment(column, order, SAME_MOMENT);
        let mut remade = None;
        if !far_tail.known.is_empty() || !far_tail.columns.iter().all(is_stored) {
            let mut risk = Risk::new(far_tail.law(fit.stored.columns(), &fit.components));
            risk.tails = Tails::of_components(&fit.components);
            remade = Some(Arc::new(
                steps
                    .iter()
                    .try_fold(risk, |risk, step| step.applied_to(risk))?,
            ));
        }
        kept().push((moment, steps.to_vec(), remade.clone()));
        Ok(remade)
    }
}

impl Risk {
    /// Records the `step` that made this claim.
    pub(super) fn after(mut self, step: Step) -> Self {
        self.lineage.steps.push(step);
        if self.lineage.split().1.is_empty() {
            self.lineage.tails = self.tails.columns().to_vec();
        }
        self
    }

    /// `rows` simulated claims, with their fixed parts and before any caps.
    pub(crate) fn sample(&self, rows: usize, seed: u64) -> Result<Array2<f64>, Error> {
        let is_as_stored = !self.lineage.is_recoupled() && !self.lineage.has_floor();
        let Some(model) = self.lineage.sarmanov.as_ref().filter(|_| is_as_stored) else {
            let random_parts = match &self.floor {
                Some(condition) => self.sample_above_floor(condition, rows, seed)?,
                None => self.law.sample(rows, seed)?,
            };
            return Ok(random_parts + Array1::from(self.shifts.clone()));
        };
        let names = model.law().columns();
        let Conditions { known, units } = self.lineage.conditions(names)?;
        let claims = model.sample(&known, rows, seed)? * Array1::from(units);

        let kept = self
            .law
            .columns()
            .iter()
            .map(|name| model_column(names, name));
        Ok(claims.select(Axis(1), &kept.collect::<Result<Vec<_>, _>>()?))
    }

    /// Whether [`for_moments`](Self::for_moments) can do better than the stored law.
    pub(crate) fn knows_exact_tail(&self) -> bool {
        self.lineage.fit.is_some()
    }

    /// The same claim on rungs that give its finite moments up to this one, and serve nothing else.
    /// `None` if the stored law does as well.
    pub(crate) fn for_moments(&self, moment: Moment) -> Result<Option<Self>, Error> {
        let is_heavy = self.tail().is_some_and(|tail| tail != Tail::Exponential);
        let Some(fit) = self.lineage.fit.as_ref().filter(|_| is_heavy) else {
            return Ok(None);
        };
        let Some(ungrouped) = self.lineage.remade(fit, moment)? else {
            return Ok(None);
        };
        let (first, later) = match self.lineage.split().1 {
            [Step::Lines(lines), later @ ..] => (ungrouped.with_lines(lines)?, later),
            later => (Self::clone(&ungrouped), later),
        };
        later
            .iter()
            .try_fold(first, |risk, step| step.applied_to(risk))
            .map(Some)
    }
}
