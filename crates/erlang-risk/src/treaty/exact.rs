//! The figures of a treaty that follow from the law of one sum over the year's claims.
//!
//! That is every layer and the gross. It is also the ceded and the net, unless annual terms make
//! them depend on several sums at once. Expenses that are shared pro rata leave only the moments.

use super::annual::{Annual, Moments, Outcomes, plain_loss};
use super::cover::{Cover, Party};
use super::figure::Figure;
use super::request::TreatyRequest;
use super::results::{AnnualLoss, DistortionPrice, PricedLayer};
use super::terms::TreatyLayer;
use crate::expense::WeightedLoss;
use crate::loss::{LEAST_PROBABILITY, TailMeasures, tabulated_allocation};
use crate::payment::{Detail, Panel, Payment, Schedule, ceiling};
use crate::risk::{ColumnGroup, Risk};
use crate::year::{Estimate, Year};
use erlang_core::{Error, Tail};

/// Where the table's noise is a larger share than this of what some layers take, they lie so far
/// out in a light tail that the closed form is tabulated for them.
const REMOTE_NOISE: f64 = 1e-9;

/// The same for the survival at their top.
const REMOTE_TOP_NOISE: f64 = 1e-6;

/// That closed form is taken as constant under this share of the mean loss.
const LEAST_SHARE_OF_MEAN: f64 = 1e-11;

/// A fit's rungs follow its tail down to about this chance.
const LAST_STORED_CHANCE: f64 = 1e-14;

/// What is known exactly of a party's year.
#[derive(Default)]
pub struct Known {
    /// Its levels are empty if only the moments are known.
    pub loss: Option<AnnualLoss>,
    pub curve: Vec<(f64, f64)>,
    /// For the net at each level, the share of the TVaR of each of the cover's lines.
    pub allocations: Vec<Vec<f64>>,
}

/// What is known exactly of a layer.
pub enum KnownLayer {
    Whole(Box<PricedLayer>),
    /// At most its mean and standard deviation.
    Moments(Option<AnnualLoss>),
}

impl KnownLayer {
    pub fn loss(&self) -> Option<&AnnualLoss> {
        match self {
            Self::Whole(layer) => Some(&layer.loss),
            Self::Moments(loss) => loss.as_ref(),
        }
    }
}

pub struct Exact<'a> {
    cover: &'a Cover<'a>,
    request: &'a TreatyRequest,
    detail: Detail,
    gross: Payment,
    /// The sum of the covered columns, as a claim and as a table.
    loss: Risk,
    loss_table: Payment,
    /// That sum weighted by the expenses and by their square, if they are shared pro rata.
    weighted: Option<[WeightedLoss; 2]>,
}

impl<'a> Exact<'a> {
    /// The net is allocated only if the `detail` is by line.
    pub fn new(
        cover: &'a Cover<'a>,
        request: &'a TreatyRequest,
        detail: Detail,
    ) -> Result<Self, Error> {
        let gross = Payment::new(cover.risk, detail)?;
        let covered = cover
            .risk
            .with_lines(&[ColumnGroup::new("loss", cover.losses.clone())])?;
        let table = match cover.covers_all() {
            true => gross.total(),
            false => Payment::new(&covered, Detail::Total)?,
        };
        let weighted = |place: usize| {
            let by_power = |power| WeightedLoss::new(cover.risk, &cover.losses, place, power);
            Ok::<_, Error>([by_power(1)?, by_power(2)?])
        };
        Ok(Self {
            weighted: cover.pro_rata().map(weighted).transpose()?,
            loss: covered,
            loss_table: table,
            cover,
            request,
            detail,
            gross,
        })
    }

    /// Those of a year, from the `mean` and `variance` of one claim.
    fn compounded(&self, mean: Estimate, variance: Estimate) -> Moments {
        let count = self.request.frequency;
        Moments {
            mean: mean * count.mean(),
            variance: variance * count.mean() + mean * (mean.value * count.variance()),
        }
    }

    fn known(&self, year: &Year, moments: Moments) -> Known {
        let levels = &self.request.levels;
        Known {
            loss: Some(plain_loss(year, moments, levels)),
            curve: if self.request.curves {
                year.curve(levels)
            } else {
                Vec::new()
            },
            allocations: Vec::new(),
        }
    }

    pub fn gross(&self, allocation_is_needed: bool) -> Result<Known, Error> {
        let risk = self.cover.risk;
        let (mean, variance) = if risk.is_plain() {
            (risk.mean()?, risk.plain_variance())
        } else {
            (self.gross.mean(), risk.tabulated_variance(&self.gross))
        };
        let moments = self.compounded(Estimate::exact(mean), Estimate::exact(variance));
        let year = Year::new(self.gross.clone(), self.request.frequency);
        let known = self.known(&year, moments);
        if allocation_is_needed {
            self.allocated(known, &year)
        } else {
            Ok(known)
        }
    }

    fn allocated(&self, mut known: Known, year: &Year) -> Result<Known, Error> {
        let levels = known.loss.iter().flat_map(|loss| &loss.levels);
        for entry in levels.filter(|_| self.detail == Detail::ByLine) {
            let at = TailMeasures {
                level: entry.level,
                var: entry.var.value,
                tvar: entry.tvar.value,
            };
            known.allocations.push(match year.payment.lines() {
                0 => vec![at.tvar],
                _ => tabulated_allocation(
                    year,
                    at,
                    LEAST_PROBABILITY * self.gross.mean() / (1.0 - at.level),
                )?,
            });
        }
        Ok(known)
    }

    /// What `schedule` takes of the covered loss alone.
    fn of_loss(&self, schedule: &Schedule) -> Result<Payment, Error> {
        let (risk, table) = (&self.loss, &self.loss_table);
        let payment = table.under(schedule);
        let [low, high] = schedule.rising();
        let is_clear = payment.mean() > 0.0 && payment.mean_noise() < REMOTE_NOISE * payment.mean();
        // A root of the survival brings out the noise where the layers are all but never passed.
        let at_top = high.min(table.curve.end());
        let has_clear_top =
            table.curve.noise(at_top) < REMOTE_TOP_NOISE * table.curve.at(at_top, 0);
        let is_light = risk.tail() == Some(Tail::Exponential);
        let takes_root = self.request.distortions.iter().any(|own| own.order() > 1.0);
        let needs_closed_form = !is_clear || (is_light && takes_root && !has_clear_top);
        if table.mean() == 0.0 || !needs_closed_form || low < risk.clear_of_floor() {
            return Ok(payment);
        }
        let (all, visible) = (risk.ground_up()?, risk.visible()?);
        let total = all.law.total();
        let survival = |amount: f64| Ok(total.survival(amount - all.total_shift())? / visible);
        let far = low + ceiling(risk);
        Ok(Payment::of_survival(
            survival,
            [low.max(LEAST_SHARE_OF_MEAN * table.mean()), high.min(far)],
        )?
        .under(schedule))
    }

    /// What a party pays on one claim under its `schedule`, but for any expenses shared pro rata,
    /// and the moments of its year with them.
    fn payment(&self, schedule: &Schedule, party: Party) -> Result<(Payment, Moments), Error> {
        let lines = self.cover.lines(schedule, party);
        let risk = self.cover.risk.with_lines(&lines)?;
        let payment = match party {
            Party::Insurer if self.cover.covers_all() => self.gross.under(schedule),
            Party::Insurer if lines.len() == 1 => self.loss_table.under(schedule),
            Party::Reinsurer if lines.len() == 1 => self.of_loss(schedule)?,
            Party::Insurer => Payment::new(&risk, self.detail)?,
            Party::Reinsurer => Payment::new(&risk, Detail::Total)?,
        };

        let mut mean = Estimate::new(payment.mean(), payment.mean_noise());
        let (square, noise) = payment.mean_square();
        let mut square = Estimate::new(square, noise);
        let mut beyond_rungs: f64 = risk.covariances_beyond_rungs().iter().sum();
        if let Some([by_expense, by_square]) = &self.weighted {
            mean = mean + by_expense.pro_rata(schedule, 0);
            square =
                square + by_expense.pro_rata(schedule, 1) * 2.0 + by_square.pro_rata(schedule, 0);
            let of_gross: f64 = self.cover.risk.covariances_beyond_rungs().iter().sum();
            beyond_rungs = schedule.last_slope().powi(2) * of_gross;
        }

        let variance = match self.cover.has_moment(schedule, party, 2.0) {
            true => square - mean * mean.value + Estimate::exact(beyond_rungs),
            false => Estimate::exact(f64::INFINITY),
        };
        Ok((payment, self.compounded(mean, variance)))
    }

    pub fn layer(&self, terms: &TreatyLayer) -> Result<KnownLayer, Error> {
        let schedule = Schedule::of_layers([(terms.on_each_claim(), 1.0)]);
        let (payment, moments) = self.payment(&schedule, Party::Reinsurer)?;
        if self.weighted.is_some() {
            let loss = (!terms.has_annual_terms()).then(|| pro_rata_figures(moments, terms.share));
            return Ok(KnownLayer::Moments(loss));
        }

        let last_rung = self.last_rung(terms, &payment);
        let sum = &Year::new(payment, self.request.frequency);
        let has_moment = |order| self.cover.has_moment(&schedule, Party::Reinsurer, order);
        let mut layer = Annual {
            sum,
            moments,
            terms,
        }
        .layer(self.request, &has_moment);
        for DistortionPrice { distortion, price } in &mut layer.distortions {
            if distortion.magnifies_the_tail() {
                let beyond = distortion.of(self.request.frequency.mean() * LAST_STORED_CHANCE);
                price.error += terms.share * last_rung * beyond;
            }
        }
        Ok(KnownLayer::Whole(Box::new(layer)))
    }

    /// The payment at which a heavy tail's stored rungs end, if the layer pays on beyond it, and
    /// otherwise zero. They keep the mean of what lies there, but not a distortion of it.
    fn last_rung(&self, terms: &TreatyLayer, payment: &Payment) -> f64 {
        let is_heavy = self
            .loss
            .tail()
            .is_some_and(|tail| tail != Tail::Exponential);
        let reaches_limit = payment
            .atoms
            .iter()
            .any(|atom| atom.masses[0] > LAST_STORED_CHANCE);
        if !is_heavy || reaches_limit || terms.annual_limit().is_finite() {
            return 0.0;
        }
        let is_stored = |panel: &&Panel| panel.at(panel.low, 0) > LAST_STORED_CHANCE;
        let stored = payment.curve.panels().iter().take_while(is_stored);
        stored.last().map_or(0.0, |panel| panel.high)
    }

    /// The ceded or the net.
    pub fn party(&self, party: Party) -> Result<Known, Error> {
        let schedule = self.request.schedule(party);
        if self.request.has_annual_terms() || !self.cover.has_exact_route(&schedule, party)? {
            return Ok(Known::default());
        }
        let (payment, moments) = self.payment(&schedule, party)?;
        if self.weighted.is_some() {
            let mut loss = pro_rata_figures(moments, 1.0);
            // The variance lacks the covariance of the shared expenses with the uncovered columns.
            if party == Party::Insurer && !self.cover.uncovered().is_empty() {
                loss.sd = loss.sd.filter(|sd: &Figure| sd.value.is_infinite());
            }
            return Ok(Known {
                loss: Some(loss),
                ..Known::default()
            });
        }

        let year = Year::new(payment, self.request.frequency);
        let known = self.known(&year, moments);
        if party == Party::Insurer {
            self.allocated(known, &year)
        } else {
            Ok(known)
        }
    }
}

/// Weighted by the square of heavy expenses, the table may be too noisy for the standard deviation,
/// which is then left to the simulation.
fn pro_rata_figures(moments: Moments, share: f64) -> AnnualLoss {
    let mut loss = moments.figures(share);
    loss.sd = loss
        .sd
        .filter(|sd| sd.value.is_infinite() || sd.estimate().holds_promise(0.0));
    loss
}
