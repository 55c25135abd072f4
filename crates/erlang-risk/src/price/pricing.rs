//! The whole job: check the request, price the total and each line, and add intervals and
//! cautions.

use super::caution::Caution;
use super::joint::Joint;
use super::request::PriceRequest;
use super::results::{Figures, Line, Prices};
use super::simulation::Simulation;
use super::{closed_form, extrapolation, intervals, review, simulated};
use crate::error::PriceError;
use crate::loss::Loss;
use crate::payment::{Detail, has_exact_route, has_too_many_caps};
use crate::risk::Risk;
use erlang_core::message::Flags;
use erlang_core::parallel::try_map;
use erlang_core::{Error, ModelFile, Tail};

/// The amounts of an exceedance curve grow as this power of their rank, which crowds them near
/// zero, where the curve falls fastest.
const CURVE_SPACING: f64 = 1.5;

/// Prices the sum of a model's lines, and each line on its own.
///
/// [`PriceRequest::price`] does the same, with an error that a front end can word for itself.
pub fn price(file: &ModelFile, request: &PriceRequest) -> Result<Prices, Error> {
    Ok(request.price(file)?)
}

impl PriceRequest {
    /// Prices the sum of a model's lines, and each line on its own.
    pub fn price(&self, file: &ModelFile) -> Result<Prices, PriceError> {
        self.check()?;
        let risk = self.risk(file)?;
        let joint = Joint::new(&risk, file, self)?;
        if !self.simulate
            && let Some(reason) = reason_to_simulate(&risk)?
        {
            let simulated = Self {
                simulate: true,
                ..self.clone()
            };
            let mut prices = simulated.price(file)?;
            prices.cautions.insert(0, reason);
            prices.reword(&Flags);
            return Ok(prices);
        }

        let mut cautions = Vec::new();
        let (mut total, mut lines) = if self.simulate {
            simulated::total_and_lines(&risk, self)?
        } else {
            closed_form::total_and_lines(&risk, self, &mut cautions)?
        };

        add_diversification_benefits(&mut total, &lines);
        if let Some(fit) = &file.fit {
            add_tails((&mut total, &mut lines), &risk);
            extrapolation::add((&mut total, &mut lines), &risk, fit, self)?;
        }
        cautions.extend(intervals::add((&mut total, &mut lines), file, self).err());

        // Caps that are too many for the prices are too many for the bounds.
        let stress = self.dependence.filter(|_| !has_too_many_caps(&risk));
        let bounds = stress.map(|_| closed_form::bounds(file, self, &total));
        cautions.extend(joint.as_ref().and_then(Joint::caution));
        let mut prices = Prices {
            joint: joint.map(|joint| joint.premiums(&lines)).transpose()?,
            total,
            lines,
            bounds: bounds.transpose()?,
            simulations: self.simulate.then_some(self.simulations),
            tail_index: risk.tail().and_then(Tail::index),
            notes: Vec::new(),
            warnings: Vec::new(),
            cautions,
        };
        let further = review::cautions(&prices, &risk, file, self);
        prices.cautions.extend(further);
        prices.reword(&Flags);
        Ok(prices)
    }

    /// The probability that the total exceeds each of `points` amounts from zero to `largest`.
    pub fn exceedance_curve(
        &self,
        file: &ModelFile,
        largest: f64,
        points: usize,
    ) -> Result<Vec<(f64, f64)>, Error> {
        let steps = (points.max(2) - 1) as f64;
        let amounts: Vec<f64> = (0..points)
            .map(|point| largest * (point as f64 / steps).powf(CURVE_SPACING))
            .collect();

        let risk = self.risk(file)?;
        if self.simulate || reason_to_simulate(&risk)?.is_some() {
            let simulation = Simulation::new(&risk, self)?;
            try_map(amounts, |amount| Ok((amount, simulation.survival(amount))))
        } else {
            let loss = Loss::new(&risk, self.frequency, Detail::Total)?;
            try_map(amounts, |amount| Ok((amount, loss.rough_survival(amount)?)))
        }
    }
}

/// What keeps the total of `risk`, or one of its lines, from the exact routes.
fn reason_to_simulate(risk: &Risk) -> Result<Option<Caution>, Error> {
    if has_too_many_caps(risk) {
        return Ok(Some(Caution::TooManyCaps));
    }
    let mut is_exact = has_exact_route(risk);
    for index in (0..risk.lines.len()).filter(|_| risk.floor.is_some()) {
        is_exact &= has_exact_route(&risk.line(index)?);
    }
    Ok((!is_exact).then_some(Caution::SimulatedAboveFloor))
}

fn add_diversification_benefits(total: &mut Figures, lines: &[Line]) {
    for (index, level) in total.levels.iter_mut().enumerate() {
        let own_tvars = lines.iter().map(|line| line.figures.levels[index].tvar);
        // TVaR is subadditive, so a negative benefit can only be rounding.
        level.diversification_benefit = Some((own_tvars.sum::<f64>() - level.tvar).max(0.0));
    }
}

fn add_tails((total, lines): (&mut Figures, &mut [Line]), risk: &Risk) {
    total.tail = risk.tail();
    for (index, line) in lines.iter_mut().enumerate() {
        line.figures.tail = risk.line_tail(index);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::pareto_pair;
    use erlang_core::message::{Explain, Remedy, Wording};

    struct Keywords;

    impl Wording for Keywords {
        fn remedy(&self, remedy: &Remedy) -> String {
            format!("`{}`", remedy.setting.name())
        }
    }

    #[test]
    fn a_front_end_words_the_options_in_cautions() {
        let mut file = pareto_pair(3.0);
        file.fit.as_mut().unwrap().product_version = "0.1.0".into();
        let mut prices = PriceRequest::default().price(&file).unwrap();
        assert_eq!(prices.cautions, [Caution::NotConverged]);

        let advice = "the fit had not converged; fit again with a higher";
        assert_eq!(prices.warnings, [format!("{advice} --max-iterations")]);
        prices.reword(&Keywords);
        assert_eq!(prices.warnings, [format!("{advice} `max_iterations`")]);
        assert!(prices.notes.is_empty());
    }

    #[test]
    fn a_front_end_words_the_options_in_errors() {
        let file = pareto_pair(3.0);
        let request = PriceRequest {
            simulate: true,
            simulations: 10,
            ..PriceRequest::default()
        };
        let typed = request.price(&file).unwrap_err();
        let worded = typed.explain().worded(&Keywords);
        assert!(worded.ends_with("set `simulations`"), "{worded}");

        let plain = "this simulation takes 1000 to 16666667 outcomes; set --simulations";
        let expected = Error::BeyondLimits(plain.into());
        assert_eq!(price(&file, &request), Err(expected));
    }
}
