//! Gathers the exact figures of a treaty, and fills what they leave from a simulation.

use super::annual::rate_on_line;
use super::cover::{Cover, Party};
use super::exact::{Exact, Known, KnownLayer};
use super::figure::Figure;
use super::request::TreatyRequest;
use super::results::{AnnualLevel, AnnualLoss, Labelled, PricedLayer, Treaty};
use super::simulated::Simulation;
use crate::payment::Detail;
use crate::year::Estimate;
use erlang_core::Error;
use erlang_core::parallel::try_map;

/// The exact figures of a treaty.
pub struct Draft {
    layers: Vec<KnownLayer>,
    gross: AnnualLoss,
    gross_curve: Vec<(f64, f64)>,
    ceded: Known,
    net: Known,
}

/// Beside other columns, the exact route takes the covered ones as one line.
pub fn net_is_allocated_exactly(cover: &Cover) -> bool {
    cover.pro_rata().is_none() && (cover.covers_all() || cover.losses.len() == 1)
}

impl Draft {
    /// The gross is allocated if it is to correct a simulation.
    pub fn new(
        cover: &Cover,
        request: &TreatyRequest,
        detail: Detail,
        corrects: bool,
    ) -> Result<Self, Error> {
        let exact = Exact::new(cover, request, detail)?;
        let layers = || try_map(&request.layers, |terms| exact.layer(terms));
        let ceded = || match request.layers.len() {
            1 => Ok(Known::default()),
            _ => exact.party(Party::Reinsurer),
        };
        let ((layers, ceded), (gross, net)) = rayon::join(
            || rayon::join(layers, ceded),
            || rayon::join(|| exact.gross(corrects), || exact.party(Party::Insurer)),
        );
        let (layers, mut ceded, gross, mut net) = (layers?, ceded?, gross?, net?);

        let mut gross_loss = gross.loss.expect("the gross is always exact");
        let columns: Vec<usize> = (0..cover.risk.lines.len()).collect();
        allocate(&mut gross_loss, &gross.allocations, &columns, cover);
        if let (Some(loss), true) = (&mut net.loss, net_is_allocated_exactly(cover)) {
            let lines = cover.lines(&request.schedule(Party::Insurer), Party::Insurer);
            let columns: Vec<usize> = lines.into_iter().flat_map(|line| line.columns).collect();
            allocate(loss, &net.allocations, &columns, cover);
        }

        if let [only] = &layers[..] {
            ceded.loss = only.loss().cloned();
        }
        ceded.loss = ceded
            .loss
            .or_else(|| only_mean(sum_of_means(layers.iter().map(KnownLayer::loss))?));
        let left =
            |ceded: &AnnualLoss| only_mean(gross_loss.mean.estimate() - ceded.mean.estimate());
        net.loss = net.loss.or_else(|| left(ceded.loss.as_ref()?));
        Ok(Self {
            layers,
            gross: gross_loss,
            gross_curve: gross.curve,
            ceded,
            net,
        })
    }

    pub fn figures(&mut self, request: &TreatyRequest) -> Labelled<'_> {
        let mut figures = self.gross.figures("gross");
        figures.extend(
            self.ceded
                .loss
                .iter_mut()
                .flat_map(|loss| loss.figures("ceded")),
        );
        figures.extend(
            self.net
                .loss
                .iter_mut()
                .flat_map(|loss| loss.figures("net")),
        );
        for (layer, terms) in self.layers.iter_mut().zip(&request.layers) {
            match layer {
                KnownLayer::Whole(layer) => figures.extend(layer.figures()),
                KnownLayer::Moments(Some(loss)) => figures.extend(loss.figures(&terms.to_string())),
                KnownLayer::Moments(None) => {}
            }
        }
        figures
    }

    /// With what is not exact taken from the `simulation`, or else left out.
    pub fn completed(self, simulation: Option<&Simulation>) -> Result<Treaty, Error> {
        let Self {
            layers,
            mut gross,
            gross_curve,
            ceded,
            net,
        } = self;
        let of_layer = |(place, layer)| match layer {
            KnownLayer::Whole(layer) => Ok(*layer),
            KnownLayer::Moments(known) => {
                Ok(completed_layer(known, needed(simulation)?.layer(place)))
            }
        };
        let layers: Vec<PricedLayer> = layers
            .into_iter()
            .enumerate()
            .map(of_layer)
            .collect::<Result<_, Error>>()?;

        let mut ceded = match ceded.loss {
            Some(loss) if !loss.levels.is_empty() || simulation.is_none() => loss,
            known => completed_loss(known, needed(simulation)?.ceded()),
        };
        let mut net_curve = net.curve;
        let mut net = match (net.loss, simulation) {
            (Some(loss), None) => loss,
            (known, _) => completed_loss(known, needed(simulation)?.net(&gross)),
        };
        if let (Some(simulation), true) =
            (simulation, net_curve.is_empty() && !gross_curve.is_empty())
        {
            net_curve = simulation.net_curve(&gross_curve);
        }

        // Simulated means are made to add up, as the exact ones do.
        if ceded.mean.is_simulated {
            ceded.mean.value = layers.iter().map(|layer| layer.loss.mean.value).sum();
            net.mean = ceded.mean;
            net.mean.value = gross.mean.value - ceded.mean.value;
        }
        for level in &mut gross.levels {
            level.allocation.clear();
        }
        Ok(Treaty {
            layers,
            gross,
            ceded,
            net,
            numerical_error: 0.0,
            simulations: None,
            gross_curve,
            net_curve,
            notes: Vec::new(),
            warnings: Vec::new(),
            cautions: Vec::new(),
        })
    }
}

fn needed<'a>(simulation: Option<&'a Simulation<'a>>) -> Result<&'a Simulation<'a>, Error> {
    let why = "with expenses shared pro rata a layer's year is simulated, and these claims and \
               levels would take long; lower the highest level, or ask for a number of simulations";
    simulation.ok_or_else(|| Error::BeyondLimits(why.into()))
}

/// Gives each level the shares of `columns`, in the model's order. Any other column has none.
fn allocate(loss: &mut AnnualLoss, allocations: &[Vec<f64>], columns: &[usize], cover: &Cover) {
    for (level, shares) in loss.levels.iter_mut().zip(allocations) {
        let none = |line: &str| (line.to_string(), Figure::default());
        level.allocation = cover.risk.lines().map(none).collect();
        for (&column, &share) in columns.iter().zip(shares) {
            level.allocation[column].1 = Figure::exact(share);
        }
    }
}

fn sum_of_means<'a>(losses: impl Iterator<Item = Option<&'a AnnualLoss>>) -> Option<Estimate> {
    let mut means = losses.map(|loss| Some(loss?.mean.estimate()));
    means.try_fold(Estimate::default(), |sum, mean| Some(sum + mean?))
}

fn only_mean(mean: Estimate) -> Option<AnnualLoss> {
    Some(AnnualLoss {
        mean: Figure::new(mean),
        ..AnnualLoss::default()
    })
}

/// The `simulated` loss, with whatever is `known` in its place.
fn completed_loss(known: Option<AnnualLoss>, mut simulated: AnnualLoss) -> AnnualLoss {
    if let Some(known) = known {
        simulated.mean = known.mean;
        simulated.sd = known.sd.or(simulated.sd);
        // With a VaR of zero the tail holds every year that costs anything.
        for level in simulated
            .levels
            .iter_mut()
            .filter(|level| level.var.value == 0.0)
        {
            level.tvar = Figure::new(known.mean.estimate() * (1.0 - level.level).recip());
        }
        for (level, exact) in simulated.levels.iter_mut().zip(known.levels) {
            (level.var, level.tvar) = (exact.var, exact.tvar);
        }
    }
    simulated.levels.iter_mut().for_each(reconcile);
    simulated
}

/// Scales the shares to add up to the TVaR, which may have come by another route.
fn reconcile(level: &mut AnnualLevel) {
    if let [(_, only)] = &mut level.allocation[..] {
        *only = level.tvar;
        return;
    }
    let sum: f64 = level.allocation.iter().map(|(_, share)| share.value).sum();
    for (_, share) in level.allocation.iter_mut().filter(|_| sum > 0.0) {
        share.value *= level.tvar.value / sum;
    }
}

fn completed_layer(known: Option<AnnualLoss>, mut simulated: PricedLayer) -> PricedLayer {
    // The mean is known only without annual terms, and it is then the premium.
    if let Some(known) = &known {
        simulated.premium = known.mean;
        simulated.rate_on_line = rate_on_line(known.mean, &simulated.terms);
    }
    simulated.loss = completed_loss(known, simulated.loss);
    simulated
}
