//! Some claims with their design, and the ways between them and a plain fit.

use super::climb::Climb;
use super::design::Design;
use super::effects::Effects;
use super::source::{AtEffects, Frame, Places, RatedRows, RatedSource};
use crate::data::{Quadrature, ScaledClaims};
use crate::error::Error;
use crate::fit::{Fit, by_search, warm_start};
use crate::objective::ln_visible;
use crate::progress::{Progress, ProgressCallback};
use crate::settings::Settings;
use crate::structure::{Parameters, Slot, nil_log_odds};
use erlang_core::rating::{Basis, Target};
use erlang_core::{Cell, Covariate, Observations, Window};
use std::sync::Arc;

pub struct Study<'a> {
    pub claims: &'a Observations,
    pub scaled: ScaledClaims<'a>,
    pub design: &'a Design,
    pub settings: &'a Settings,
    pub progress: ProgressCallback<'a>,
}

/// The claims with some effects on their scales divided out.
pub struct Divided {
    pub claims: Observations,
    /// By column and row.
    ln_stretches: Vec<Vec<f64>>,
}

impl<'a> Study<'a> {
    pub fn new(
        claims: &'a Observations,
        design: &'a Design,
        settings: &'a Settings,
        progress: ProgressCallback<'a>,
    ) -> Result<Self, Error> {
        if claims.has_floor() {
            let why = "rating factors do not go with truncation on a sum of columns; \
                       fit the sum as one column, or fit segments apart";
            return Err(Error::Settings(why.into()));
        }
        Ok(Self {
            claims,
            scaled: ScaledClaims::new(claims)?,
            design,
            settings,
            progress,
        })
    }

    /// What the criterion charges for a parameter.
    pub fn penalty(&self) -> f64 {
        self.settings.parameter_penalty(self.claims.count())
    }

    /// The basis and the factor of each term.
    pub fn terms(&self) -> Vec<(&'a Basis, &'a Covariate)> {
        let terms = self.design.terms.iter();
        terms
            .map(|term| (&term.basis, &self.claims.covariates()[term.covariate]))
            .collect()
    }

    /// Tells the caller of a climb, and fails if it asks to stop.
    pub fn report(&self, climb: &Climb, share_done: f64) -> Result<(), Error> {
        Progress::of(&climb.parameters)
            .at(share_done)
            .report(self.progress)
    }

    /// The sum of the `effects` on the log scales, by column and row.
    pub fn ln_stretches(&self, effects: &Effects) -> Vec<Vec<f64>> {
        let claims = self.claims;
        let rows: Vec<usize> = (0..claims.rows()).collect();
        let mut ln_stretches = vec![vec![0.0; rows.len()]; claims.width()];
        let raw = effects.raw(self.design);
        for of_term in raw.chunk_by(|one, other| one.term == other.term) {
            let (basis, covariate) = self.terms()[of_term[0].term];
            let places = Places::new(basis, covariate, &rows);
            for effect in of_term {
                if let Target::Scale(column) = effect.on {
                    let values = places.effects(&effect.coefficients, 0..rows.len());
                    ln_stretches[column]
                        .iter_mut()
                        .zip(values)
                        .for_each(|(sum, own)| *sum += own);
                }
            }
        }
        ln_stretches
    }

    pub fn divided(&self, effects: &Effects) -> Result<Divided, Error> {
        let (claims, ln_stretches) = (self.claims, self.ln_stretches(effects));
        let mut divided = Observations::new(claims.columns().to_vec())?;
        for row in 0..claims.rows() {
            let of_column =
                |(column, own): (usize, &Vec<f64>)| divided_cell(claims, row, column, own[row]);
            let (cells, windows): (Vec<Cell>, Vec<Window>) =
                ln_stretches.iter().enumerate().map(of_column).unzip();
            let pushed = divided.push(claims.source_row(row), &cells, &windows, claims.weight(row));
            pushed.map_err(|_| Error::Overflow)?;
        }
        Ok(Divided {
            claims: divided,
            ln_stretches,
        })
    }

    fn rows(&self, divided: &Divided, frame: Frame, quadrature: Quadrature) -> RatedRows {
        let ln_stretch = |row: usize, column: usize| divided.ln_stretches[column][row];
        RatedRows::new(&self.scaled, frame, &self.terms(), quadrature, ln_stretch)
    }

    /// The rows to climb on, in the frame of the `divided` claims.
    pub fn source(&self, divided: &Divided) -> Result<Arc<dyn RatedSource>, Error> {
        // Effects may account for all of a column, which leaves no law to describe.
        let frame = match ScaledClaims::new(&divided.claims) {
            Ok(scaled) => Frame::of(&scaled),
            Err(_) => Frame::of(&self.scaled),
        };
        Ok(Arc::new(self.rows(divided, frame, Quadrature::Rough)))
    }

    /// The rows at face value and finely integrated, in the frame of `climb`.
    pub fn stated_rows(&self, climb: &Climb) -> Result<RatedRows, Error> {
        let frame = climb.source.frame().clone();
        Ok(self.rows(&self.divided(&climb.effects)?, frame, Quadrature::Fine))
    }

    /// The plain search on the claims with `effects` divided out, and a climb from its mixture.
    /// The search's progress runs between the two `shares` of the whole.
    pub fn searched(
        &self,
        effects: Effects,
        settings: &Settings,
        shares: [f64; 2],
    ) -> Result<(Climb<'a>, Fit), Error> {
        let divided = self.divided(&effects)?;
        let share = |leader: &Progress| shares[0] + (shares[1] - shares[0]) * leader.share_done;
        let mut fit = by_search(&divided.claims, settings, &|leader| {
            (self.progress)(&leader.at(share(leader)))
        })?;
        self.restate_scores(&mut fit, &divided);

        let source = self.source(&divided)?;
        let start = warm_start(&AtEffects::new(&*source, &[]), &fit.record)?;
        Ok((
            Climb::new(source, self.design, start, effects, self.penalty()),
            fit,
        ))
    }

    /// Takes the scores of a search on the `divided` claims to the claims' own money.
    fn restate_scores(&self, fit: &mut Fit, divided: &Divided) {
        let mut ln_stretch = 0.0;
        for (column, ln_stretches) in divided.ln_stretches.iter().enumerate() {
            for (row, own) in ln_stretches.iter().enumerate() {
                if matches!(self.claims.cell(row, column), Cell::Exact(amount) if amount > 0.0) {
                    ln_stretch += self.claims.weight(row) * own;
                }
            }
        }
        for step in fit
            .record
            .search
            .iter_mut()
            .chain(&mut fit.record.structures)
        {
            step.score += 2.0 * ln_stretch;
        }
    }

    /// `climb` on another `source`, whose frame may differ.
    pub fn carried(&self, climb: &Climb, source: Arc<dyn RatedSource>) -> Climb<'a> {
        let parameters = reframed(climb, &*source);
        let penalty = self.settings.parameter_penalty(source.frame().claims);
        Climb::new(
            source,
            self.design,
            parameters,
            climb.effects.clone(),
            penalty,
        )
    }
}

fn divided_cell(
    claims: &Observations,
    row: usize,
    column: usize,
    ln_stretch: f64,
) -> (Cell, Window) {
    let shrinkage = (-ln_stretch).exp();
    let cell = match claims.cell(row, column) {
        Cell::Exact(amount) => Cell::Exact(shrinkage * amount),
        Cell::Between(low, high) => Cell::Between(shrinkage * low, shrinkage * high),
        Cell::Missing => Cell::Missing,
    };
    let Window { low, high } = claims.windows(row)[column];
    let window = Window {
        low: shrinkage * low,
        high: shrinkage * high,
    };
    // Once divided, the amounts no longer show that the bands from zero hold no nil claims.
    match claims.lists_nils(column) {
        true => (cell.apart_from_nil(), window),
        false => (cell, window),
    }
}

/// The mixture of `climb`, in the units and the outer window of `source`.
fn reframed(climb: &Climb, source: &dyn RatedSource) -> Parameters {
    let mut parameters = climb.parameters.clone();
    let (old, new) = (&climb.source.frame().columns, &source.frame().columns);
    for margin in parameters.values.margins() {
        let (old, new) = (&old[margin.column], &new[margin.column]);
        parameters.values[margin.scale()] += (old.unit / new.unit).ln();
        if !old.has_nils() {
            parameters.values[margin.nil()] = nil_log_odds(new.nil_share);
        }
    }
    let now_visible = ln_visible(&AtEffects::new(source, &[]), &parameters);
    for (component, was_visible) in climb.at.of_mixture.ln_visible.iter().enumerate() {
        parameters.values[(component, Slot::Weight)] += now_visible[component] - was_visible;
    }
    parameters.bounded()
}
