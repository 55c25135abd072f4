//! The figures of a treaty.

use super::distortion::Distortion;
use super::figure::Figure;
use super::terms::TreatyLayer;
use crate::json;
use crate::price::Caution;
use erlang_core::message::Wording;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

/// VaR and TVaR of a year at one level.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct AnnualLevel {
    /// The confidence level.
    pub level: f64,
    /// The value at risk.
    pub var: Figure,
    /// The tail value at risk.
    pub tvar: Figure,
    /// For the net, each line's mean over the tail. A recovery goes to the lines in proportion to
    /// their parts of the claim.
    pub allocation: Vec<(String, Figure)>,
}

/// The losses of a year, before premiums.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct AnnualLoss {
    /// The mean.
    pub mean: Figure,
    /// The standard deviation, unless it had to be simulated and could not be.
    pub sd: Option<Figure>,
    /// One entry for each level, with the same exception.
    pub levels: Vec<AnnualLevel>,
}

/// A layer's price under one distortion.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DistortionPrice {
    /// The distortion.
    pub distortion: Distortion,
    /// The price of the layer's losses, with no credit for reinstatement premiums.
    pub price: Figure,
}

/// One layer, at its share.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PricedLayer {
    /// Its terms.
    pub terms: TreatyLayer,
    /// What it pays.
    pub loss: AnnualLoss,
    /// The initial pure premium, which with the reinstatement premiums has the mean of the losses
    /// (Sundt 1991).
    pub premium: Figure,
    /// The premium over the share of the limit, unless the layer is unlimited.
    pub rate_on_line: Option<Figure>,
    /// The chance that it pays anything in the year.
    pub attachment_probability: Figure,
    /// The chance that it pays the whole of its aggregate limit; zero if it has none.
    pub exhaustion_probability: Figure,
    /// One entry for each distortion.
    pub distortions: Vec<DistortionPrice>,
}

/// Everything that was asked of a treaty.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Treaty {
    /// In the order of the request.
    pub layers: Vec<PricedLayer>,
    /// All the columns, covered or not.
    pub gross: AnnualLoss,
    /// What the layers pay together.
    pub ceded: AnnualLoss,
    /// The gross less that.
    pub net: AnnualLoss,
    /// The largest estimated relative error among the exact figures, which is at most 1e-6.
    pub numerical_error: f64,
    /// The years simulated, if any figure has no exact route.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulations: Option<usize>,
    /// Amounts with the chance that the gross exceeds each, if curves were asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gross_curve: Vec<(f64, f64)>,
    /// The same for the net.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub net_curve: Vec<(f64, f64)>,
    /// What was priced, where that is not obvious.
    pub notes: Vec<String>,
    /// Reasons to treat the figures with care.
    pub warnings: Vec<String>,
    /// The notes and the warnings as data. They are left out of the JSON.
    #[serde(skip)]
    pub cautions: Vec<Caution>,
}

/// Where a figure stands in a treaty.
#[derive(Debug, Clone, PartialEq)]
#[doc(hidden)]
pub struct Label {
    /// A layer, `gross`, `ceded`, `net`, or a line of the net.
    pub part: String,
    pub measure: &'static str,
    /// The level, or the distortion's parameter.
    pub at: Option<f64>,
}

pub type Labelled<'a> = Vec<(Label, &'a mut Figure)>;

fn label(part: &str, measure: &'static str, at: Option<f64>) -> Label {
    let part = part.into();
    Label { part, measure, at }
}

impl AnnualLoss {
    pub(super) fn figures(&mut self, part: &str) -> Labelled<'_> {
        let mut figures = vec![(label(part, "mean", None), &mut self.mean)];
        figures.extend(self.sd.as_mut().map(|sd| (label(part, "sd", None), sd)));
        for entry in &mut self.levels {
            let at = Some(entry.level);
            figures.push((label(part, "var", at), &mut entry.var));
            figures.push((label(part, "tvar", at), &mut entry.tvar));
            for (line, share) in &mut entry.allocation {
                figures.push((label(line, "net_allocation", at), share));
            }
        }
        figures
    }
}

impl PricedLayer {
    pub(super) fn figures(&mut self) -> Labelled<'_> {
        let part = &self.terms.to_string();
        let mut figures = self.loss.figures(part);
        let own = [
            ("premium", &mut self.premium),
            ("attachment_probability", &mut self.attachment_probability),
            ("exhaustion_probability", &mut self.exhaustion_probability),
        ];
        figures.extend(own.map(|(measure, figure)| (label(part, measure, None), figure)));
        let rate = self.rate_on_line.as_mut();
        figures.extend(rate.map(|rate| (label(part, "rate_on_line", None), rate)));
        for DistortionPrice { distortion, price } in &mut self.distortions {
            figures.push((
                label(part, distortion.name(), Some(distortion.parameter())),
                price,
            ));
        }
        figures
    }
}

impl Treaty {
    /// Every figure.
    #[doc(hidden)]
    pub fn figures(&mut self) -> Labelled<'_> {
        let mut figures: Labelled = self
            .layers
            .iter_mut()
            .flat_map(PricedLayer::figures)
            .collect();
        figures.extend(self.gross.figures("gross"));
        figures.extend(self.ceded.figures("ceded"));
        figures.extend(self.net.figures("net"));
        figures
    }

    /// Writes `notes` and `warnings` afresh from `cautions`, with each option as `wording` spells
    /// it. Until then they are in the wording of [`Flags`](erlang_core::message::Flags).
    pub fn reword(&mut self, wording: &dyn Wording) {
        (self.notes, self.warnings) = Caution::worded(&self.cautions, wording);
    }
}

impl Serialize for AnnualLevel {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        /// One number of each line's figure, by the line's name.
        struct ByLine<'a>(&'a [(String, Figure)], fn(&Figure) -> Option<f64>);

        impl Serialize for ByLine<'_> {
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                out.collect_map(self.0.iter().map(|(line, figure)| (line, self.1(figure))))
            }
        }

        let mut map = out.serialize_map(None)?;
        map.serialize_entry("level", &self.level)?;
        self.var.write("var", &mut map)?;
        self.tvar.write("tvar", &mut map)?;
        if !self.allocation.is_empty() {
            map.serialize_entry(
                "allocation",
                &ByLine(&self.allocation, |own| Some(own.value)),
            )?;
        }
        if self.allocation.iter().any(|(_, share)| share.is_simulated) {
            let errors = ByLine(&self.allocation, |own| own.standard_error);
            map.serialize_entry("allocation_standard_error", &errors)?;
        }
        map.end()
    }
}

fn write_or_null<Map: SerializeMap>(
    figure: Option<Figure>,
    name: &str,
    out: &mut Map,
) -> Result<(), Map::Error> {
    match figure {
        Some(figure) => figure.write(name, out),
        None => out.serialize_entry(name, &()),
    }
}

impl AnnualLoss {
    fn write<Map: SerializeMap>(&self, out: &mut Map) -> Result<(), Map::Error> {
        self.mean.write("mean", out)?;
        write_or_null(self.sd, "sd", out)?;
        out.serialize_entry("levels", &self.levels)
    }
}

impl Serialize for AnnualLoss {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut map = out.serialize_map(None)?;
        self.write(&mut map)?;
        map.end()
    }
}

impl Serialize for DistortionPrice {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut map = out.serialize_map(None)?;
        map.serialize_entry("name", self.distortion.name())?;
        map.serialize_entry("parameter", &self.distortion.parameter())?;
        self.price.write("price", &mut map)?;
        map.end()
    }
}

impl Serialize for PricedLayer {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let terms = &self.terms;
        let mut map = out.serialize_map(None)?;
        map.serialize_entry("limit", &json::Figure(terms.limit))?;
        map.serialize_entry("attachment", &terms.attachment)?;
        map.serialize_entry("aad", &terms.aggregate_deductible)?;
        map.serialize_entry("aal", &json::Figure(terms.annual_limit()))?;
        map.serialize_entry("reinstatements", &terms.reinstatements)?;
        map.serialize_entry("share", &terms.share)?;

        self.loss.write(&mut map)?;
        self.premium.write("premium", &mut map)?;
        write_or_null(self.rate_on_line, "rate_on_line", &mut map)?;
        self.attachment_probability
            .write("attachment_probability", &mut map)?;
        self.exhaustion_probability
            .write("exhaustion_probability", &mut map)?;
        map.serialize_entry("distortions", &self.distortions)?;
        map.end()
    }
}
