//! The whole job: the exact figures, a simulation for any that are left, and then intervals.

use super::accuracy::certified;
use super::cover::{Cover, Party};
use super::draft::{Draft, net_is_allocated_exactly};
use super::request::TreatyRequest;
use super::results::{Label, Treaty};
use super::review;
use super::simulated::Simulation;
use super::size;
use crate::error::PriceError;
use crate::payment::Detail;
use crate::price::{Caution, FEWEST_REFITS, interval};
use crate::risk::Risk;
use erlang_core::message::Flags;
use erlang_core::parallel::try_map;
use erlang_core::{Error, ModelFile};

impl TreatyRequest {
    /// Prices the treaty on a model's claims.
    ///
    /// Every exact figure holds a relative 1e-6, or the whole fails. A figure with no exact route
    /// is simulated, and says so.
    pub fn price(&self, file: &ModelFile) -> Result<Treaty, PriceError> {
        self.check()?;
        let risk = Risk::from_file(file, self.ground_up)?;
        let cover = Cover::new(&risk, self)?;

        let is_net_exact = net_is_allocated_exactly(&cover)
            && cover.has_exact_route(&self.schedule(Party::Insurer), Party::Insurer)?;
        let needs_simulation = self.has_annual_terms() || !is_net_exact;
        let years = if needs_simulation {
            size::years(&cover, self)?
        } else {
            None
        };
        let draft = Draft::new(&cover, self, Detail::ByLine, years.is_some())?;
        let simulation = years
            .map(|years| Simulation::new(&cover, self, years))
            .transpose()?;

        let mut treaty = draft.completed(simulation.as_ref())?;
        treaty.simulations = years;
        let claim_mean = treaty.gross.mean.value / self.frequency.mean();
        treaty.numerical_error = certified(&mut treaty, claim_mean)?;
        treaty.cautions = review::cautions(&mut treaty, &cover, file, self, needs_simulation);
        if let Err(caution) = self.add_intervals(&mut treaty, file) {
            treaty.cautions.push(caution);
        }
        treaty.reword(&Flags);
        Ok(treaty)
    }

    /// Gives each exact figure its interval if the model has refits, or says why it cannot.
    fn add_intervals(&self, treaty: &mut Treaty, file: &ModelFile) -> Result<(), Caution> {
        let refits: Vec<_> = file.refits().collect();
        if refits.is_empty() {
            return Ok(());
        }
        if refits.len() < FEWEST_REFITS {
            let needed = FEWEST_REFITS;
            return Err(Caution::TooFewRefits { needed });
        }

        let request = Self {
            curves: false,
            ..self.clone()
        };
        let by_refit = try_map(refits, |refit| request.repriced(&refit?));
        let by_refit = by_refit.map_err(|error| Caution::RefitFailed(error.into()))?;
        for (label, figure) in treaty
            .figures()
            .into_iter()
            .filter(|(_, own)| !own.is_simulated)
        {
            let in_refit = |values: &Vec<(Label, f64)>| {
                values
                    .iter()
                    .find(|(other, _)| *other == label)
                    .map(|(_, value)| *value)
            };
            let values: Option<Vec<f64>> = by_refit.iter().map(in_refit).collect();
            figure.interval = values.map(|values| interval(figure.value, values));
        }
        if treaty.simulations.is_some() {
            Err(Caution::SimulatedWithoutIntervals)
        } else {
            Ok(())
        }
    }

    /// The exact figures under a refit, but for the allocation. An interval needs few digits.
    fn repriced(&self, refit: &ModelFile) -> Result<Vec<(Label, f64)>, Error> {
        let risk = Risk::from_file(refit, self.ground_up)?;
        let mut draft = Draft::new(&Cover::new(&risk, self)?, self, Detail::Total, false)?;
        let figures = draft.figures(self);
        Ok(figures
            .into_iter()
            .map(|(label, figure)| (label, figure.value))
            .collect())
    }
}
