//! The figures of a treaty from simulated years, each with its standard error.
//!
//! A figure is taken of all the years, and again of each of some sections, whose spread gives the
//! error (Asmussen and Glynn 2007, section III.5a). The net's figures are corrected by the error
//! that the same years make in the gross, which is known exactly. Under a heavy tail that takes
//! away the very part that has no variance.

use super::annual::{Annual, Outcomes, plain_loss};
use super::cover::{Cover, Party};
use super::figure::Figure;
use super::request::TreatyRequest;
use super::results::{AnnualLoss, Labelled, PricedLayer};
use super::size::{FEWEST_EVENTS, SECTIONS};
use super::terms::TreatyLayer;
use super::years::{Sample, Section, Years};
use crate::error::PriceError;
use crate::payment::{SAME_AMOUNT, Schedule};
use ndarray::{ArrayView2, Axis};
use rayon::prelude::*;

/// A figure of all the years, and then of each section.
type Replicates = Vec<f64>;

fn standard_error(replicates: &[f64]) -> f64 {
    let squares: f64 = replicates[1..]
        .iter()
        .map(|own| (own - replicates[0]).powi(2))
        .sum();
    (squares / (SECTIONS * (SECTIONS - 1)) as f64).sqrt()
}

/// The order of the moment that the error of a figure needs.
fn order_needed(measure: &str) -> f64 {
    match measure {
        "var" | "attachment_probability" | "exhaustion_probability" => 0.0,
        "sd" => 4.0,
        _ => 2.0,
    }
}

pub struct Simulation<'a> {
    cover: &'a Cover<'a>,
    request: &'a TreatyRequest,
    years: Years,
}

impl<'a> Simulation<'a> {
    pub fn new(
        cover: &'a Cover<'a>,
        request: &'a TreatyRequest,
        years: usize,
    ) -> Result<Self, PriceError> {
        let years = Years::new(cover, request, years)?;
        Ok(Self {
            cover,
            request,
            years,
        })
    }

    /// What `estimate` makes of all the years, and the replicates of each of its `figures`.
    fn replicated<Part: Send>(
        &self,
        estimate: impl Fn(Section) -> Part + Sync + Send,
        figures: impl Fn(&mut Part) -> Labelled,
    ) -> (Part, Vec<Replicates>) {
        let sections = [self.years.sections(1), self.years.sections(SECTIONS)].concat();
        let mut parts: Vec<Part> = sections.into_par_iter().map(estimate).collect();

        let mut replicates = vec![Vec::new(); figures(&mut parts[0]).len()];
        for part in &mut parts {
            for (own, (_, figure)) in replicates.iter_mut().zip(figures(part)) {
                own.push(figure.value);
            }
        }
        (parts.swap_remove(0), replicates)
    }

    /// Whether a layer pays in too few of the years for their spread to show its error.
    fn seldom_pays(&self, place: usize) -> bool {
        let terms = &self.request.layers[place];
        let sums = self.years.sections(1)[0]
            .layer_sums()
            .index_axis_move(Axis(1), place);
        (sums.iter().filter(|&&sum| terms.payment(sum) > 0.0).count() as f64) < FEWEST_EVENTS
    }

    fn tower_seldom_pays(&self) -> bool {
        (0..self.request.layers.len()).all(|place| self.seldom_pays(place))
    }

    /// Whether what a layer pays in a year has a finite moment of this order.
    fn layer_has_moment(&self, terms: &TreatyLayer, order: f64) -> bool {
        let schedule = Schedule::of_layers([(terms.on_each_claim(), 1.0)]);
        terms.annual_limit().is_finite()
            || self.cover.has_moment(&schedule, Party::Reinsurer, order)
    }

    fn ceded_has_moment(&self, order: f64) -> bool {
        self.request
            .layers
            .iter()
            .all(|terms| self.layer_has_moment(terms, order))
    }

    fn net_has_moment(&self, order: f64) -> bool {
        // Beyond its annual limit a layer gives everything back.
        let lasting = self
            .request
            .layers
            .iter()
            .filter(|own| own.annual_limit().is_infinite());
        let ceded = Schedule::of_layers(lasting.map(|own| (own.on_each_claim(), own.share)));
        self.cover
            .has_moment(&ceded.remainder(), Party::Insurer, order)
    }

    pub fn layer(&self, place: usize) -> PricedLayer {
        let terms = &self.request.layers[place];
        let has_moment = |order| self.layer_has_moment(terms, order);
        let estimate = |years: Section| {
            let sum = &Sample::new(years.layer_sums().column(place).iter().copied());
            let moments = sum.moments();
            Annual {
                sum,
                moments,
                terms,
            }
            .layer(self.request, &has_moment)
        };
        let (mut layer, replicates) = self.replicated(estimate, PricedLayer::figures);
        record_errors(layer.figures(), &replicates, has_moment);
        if self.seldom_pays(place) {
            withdraw_errors(layer.figures());
        }
        layer
    }

    pub fn ceded(&self) -> AnnualLoss {
        let estimate = |years: Section| {
            let payments = |sums: ndarray::ArrayView1<f64>| {
                let layers = self.request.layers.iter().zip(sums);
                layers.map(|(layer, &sum)| layer.payment(sum)).sum()
            };
            let sample = Sample::new(years.layer_sums().rows().into_iter().map(payments));
            plain_loss(&sample, sample.moments(), &self.request.levels)
        };
        let (mut ceded, replicates) = self.replicated(estimate, |loss| loss.figures(""));
        record_errors(ceded.figures(""), &replicates, |order| {
            self.ceded_has_moment(order)
        });
        if self.tower_seldom_pays() {
            withdraw_errors(ceded.figures(""));
        }
        ceded
    }

    /// The net with its allocation. `gross` is exact, and has its own.
    pub fn net(&self, gross: &AnnualLoss) -> AnnualLoss {
        let of_net = |years: Section| self.allocated(years.net_by_line());
        let of_gross = |years: Section| self.allocated(years.gross_by_line());
        let (mut net, plain) = self.replicated(of_net, |loss| loss.figures(""));
        let (_, controls) = self.replicated(of_gross, |loss| loss.figures(""));

        let mut gross = gross.clone();
        let exact = gross
            .figures("")
            .into_iter()
            .map(|(_, figure)| figure.value);
        let candidates = plain.iter().zip(controls).zip(exact);
        for ((label, figure), ((plain, control), exact)) in
            net.figures("").into_iter().zip(candidates)
        {
            let order = order_needed(label.measure);
            let correct = |(own, control): (&f64, &f64)| own - control + exact;
            let corrected: Replicates = plain.iter().zip(&control).map(correct).collect();

            // What is left after the correction is of the size of the ceded, and in the standard
            // deviation it is multiplied by the gross.
            let gross_allows = order < 4.0 || self.cover.risk.has_moment(2.0);
            let can_correct = self.ceded_has_moment(order) && gross_allows && corrected[0] >= 0.0;
            let is_better = standard_error(&corrected) < standard_error(plain);
            if can_correct && (is_better || !self.net_has_moment(order)) {
                record_error(figure, &corrected, true);
            } else {
                record_error(figure, plain, self.net_has_moment(order));
            }
        }
        if self.tower_seldom_pays() {
            withdraw_errors(net.figures(""));
        }
        if !self.net_has_moment(2.0) {
            net.sd = Some(Figure::exact(f64::INFINITY));
        }
        net
    }

    /// Under a heavy tail it is corrected by the exact `gross` curve, as the VaR is.
    pub fn net_curve(&self, gross: &[(f64, f64)]) -> Vec<(f64, f64)> {
        let years = self.years.sections(1)[0];
        let net = Sample::new(years.net_by_line().sum_axis(Axis(1)));
        if self.net_has_moment(4.0) || !self.ceded_has_moment(2.0) {
            return net.curve(&self.request.levels);
        }
        let simulated_gross = Sample::new(years.gross_by_line().sum_axis(Axis(1)));
        let corrected = |&(amount, tail): &(f64, f64)| {
            let ceded = simulated_gross.quantile(1.0 - tail) - net.quantile(1.0 - tail);
            (amount - ceded.value).max(0.0)
        };
        // Far out, the noise of the correction would make the curve double back.
        let mut amounts: Vec<f64> = gross.iter().map(corrected).collect();
        amounts.sort_by(f64::total_cmp);
        let tails = gross.iter().map(|&(_, tail)| tail);
        amounts.into_iter().zip(tails).collect()
    }

    /// The figures of the sum of some lines, with each line's mean over the tail.
    fn allocated(&self, by_line: ArrayView2<f64>) -> AnnualLoss {
        let totals = by_line.sum_axis(Axis(1));
        let sample = Sample::new(totals.iter().copied());
        let mut loss = plain_loss(&sample, sample.moments(), &self.request.levels);
        for entry in &mut loss.levels {
            let (var, tail) = (entry.var.value, 1.0 - entry.level);
            // The years at the VaR itself share what the others leave of the tail.
            let weight_at_var =
                |total: f64| f64::from(u8::from((total - var).abs() <= SAME_AMOUNT * var));
            let at_var = totals.mapv(weight_at_var);
            let missing = (tail - sample.survival(var).value) * totals.len() as f64;
            let above = totals.mapv(|total| f64::from(u8::from(total > var * (1.0 + SAME_AMOUNT))));
            let weights = above + &at_var * (missing / at_var.sum());

            let shares = weights.dot(&by_line) / (tail * totals.len() as f64);
            let named = self.cover.risk.lines().map(String::from).zip(shares);
            entry.allocation = named
                .map(|(line, share)| (line, Figure::exact(share)))
                .collect();
        }
        loss
    }
}

fn record_error(figure: &mut Figure, replicates: &[f64], has_variance: bool) {
    *figure = Figure {
        value: replicates[0],
        is_simulated: replicates[0].is_finite(),
        standard_error: Some(standard_error(replicates))
            .filter(|error| has_variance && error.is_finite()),
        ..Figure::default()
    };
}

fn withdraw_errors(figures: Labelled) {
    for (_, figure) in figures {
        figure.standard_error = None;
    }
}

fn record_errors(figures: Labelled, replicates: &[Replicates], has_moment: impl Fn(f64) -> bool) {
    for ((label, figure), replicates) in figures.into_iter().zip(replicates) {
        record_error(figure, replicates, has_moment(order_needed(label.measure)));
        if label.measure == "sd" && !has_moment(2.0) {
            *figure = Figure::exact(f64::INFINITY);
        }
    }
}
