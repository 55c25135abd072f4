//! The treaty to price.

use super::cover::Party;
use super::distortion::Distortion;
use super::terms::{TreatyLayer, check_tower};
use crate::expense::Expense;
use crate::loss::Frequency;
use crate::payment::Schedule;
use crate::price::PriceRequest;
use erlang_core::Error;

/// A tower of layers on each claim, over a year.
///
/// ```
/// use erlang_core::{Component, Mixture, Model, ModelFile};
/// use erlang_risk::{Frequency, TreatyLayer, TreatyRequest};
///
/// let exponential = Component::new(1.0, vec![1], vec![100.0]);
/// let claims = Mixture::new(vec!["Loss".into()], vec![exponential])?;
/// let model = ModelFile::new(Model::Mixture(claims), None);
///
/// let layers = vec![TreatyLayer::new(100.0, 200.0)];
/// let request = TreatyRequest::new(Frequency::poisson(10.0)?, layers);
/// let treaty = request.price(&model)?;
/// let exact = 10.0 * 100.0 * (f64::exp(-2.0) - f64::exp(-3.0));
/// assert!((treaty.layers[0].premium.value - exact).abs() < 1e-6);
/// # Ok::<(), erlang_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TreatyRequest {
    /// The number of claims in a year. Under a fixed deductible of the fit it counts the claims
    /// above that, unless `ground_up`.
    pub frequency: Frequency,
    /// The layers, in any order. They must not overlap.
    pub layers: Vec<TreatyLayer>,
    /// The columns whose sum the layers cover; all of them if it is empty. An entry may be `A+B`.
    /// The others count in the gross and the net.
    pub on: Vec<String>,
    /// A column of expenses, which follows the covered columns.
    pub expense: Option<Expense>,
    /// Whether to price the claims below a fixed deductible of the fit too.
    pub ground_up: bool,
    /// The confidence levels of VaR and TVaR.
    pub levels: Vec<f64>,
    /// The distortions that each layer is priced by.
    pub distortions: Vec<Distortion>,
    /// Whether to give the exceedance curves of the gross and the net.
    pub curves: bool,
    /// The years simulated for any figure that has no exact route. By default it is as many as
    /// take about a second.
    pub simulations: Option<usize>,
    /// The seed of that simulation.
    pub seed: u64,
}

impl TreatyRequest {
    /// The layers on all the columns, at the usual levels.
    pub fn new(frequency: Frequency, layers: Vec<TreatyLayer>) -> Self {
        let PriceRequest { levels, seed, .. } = PriceRequest::default();
        Self {
            frequency,
            layers,
            on: Vec::new(),
            expense: None,
            ground_up: false,
            levels,
            distortions: Vec::new(),
            curves: false,
            simulations: None,
            seed,
        }
    }

    /// Refuses terms that are out of range or contradict each other, whatever the model.
    pub fn check(&self) -> Result<(), Error> {
        check_tower(&self.layers)?;
        self.levels
            .iter()
            .copied()
            .try_for_each(Error::require_level)?;
        self.distortions
            .iter()
            .copied()
            .try_for_each(Distortion::check)
    }

    /// What a party pays of the covered loss on each claim, before any annual terms.
    pub(super) fn schedule(&self, party: Party) -> Schedule {
        let shares = self
            .layers
            .iter()
            .map(|layer| (layer.on_each_claim(), layer.share));
        let ceded = Schedule::of_layers(shares);
        match party {
            Party::Reinsurer => ceded,
            Party::Insurer => ceded.remainder(),
        }
    }

    pub(super) fn has_annual_terms(&self) -> bool {
        self.layers.iter().any(TreatyLayer::has_annual_terms)
    }
}
