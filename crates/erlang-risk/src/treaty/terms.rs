//! The terms of one layer of a treaty, and the checks on a tower of them.

use crate::amounts::amount;
use crate::input::{number, require_amount};
use crate::loss::Layer;
use crate::payment::SAME_AMOUNT;
use erlang_core::Error;
use erlang_core::text::in_full;
use std::fmt;
use std::str::FromStr;

/// Each takes an integral. Contracts have a handful, or else no annual limit at all.
const MOST_REINSTATEMENTS: usize = 100;

/// A layer on each claim. With S the year's sum of its losses, it pays
/// share · min((S − aggregate deductible)₊, aggregate limit).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TreatyLayer {
    /// The most that it takes of one claim, which may be infinite.
    pub limit: f64,
    /// Where it starts to take a claim.
    pub attachment: f64,
    /// The annual aggregate deductible.
    pub aggregate_deductible: f64,
    /// The annual aggregate limit. With K reinstatements it is (K + 1)·limit, and need not be
    /// given.
    pub aggregate_limit: Option<f64>,
    /// The price of each reinstatement, as a share of the premium; zero for a free one.
    pub reinstatements: Vec<f64>,
    /// The share that is placed.
    pub share: f64,
}

impl TreatyLayer {
    /// The whole of a layer with no annual terms.
    pub fn new(limit: f64, attachment: f64) -> Self {
        Self {
            limit,
            attachment,
            aggregate_deductible: 0.0,
            aggregate_limit: None,
            reinstatements: Vec::new(),
            share: 1.0,
        }
    }

    pub(super) fn on_each_claim(&self) -> Layer {
        Layer {
            limit: self.limit,
            attachment: self.attachment,
        }
    }

    /// The most that it pays in a year, before its share; infinite if nothing limits that.
    pub fn annual_limit(&self) -> f64 {
        match self.reinstatements.len() {
            0 => self.aggregate_limit.unwrap_or(f64::INFINITY),
            count => (count + 1) as f64 * self.limit,
        }
    }

    pub(super) fn has_annual_terms(&self) -> bool {
        self.aggregate_deductible > 0.0 || self.annual_limit().is_finite()
    }

    /// What it pays in a year whose losses to it add up to `sum`.
    pub(super) fn payment(&self, sum: f64) -> f64 {
        self.share * (sum - self.aggregate_deductible).clamp(0.0, self.annual_limit())
    }

    fn check(&self) -> Result<(), Error> {
        let of_layer = |term: &str| format!("the {term} of {self}");
        Error::require(self.limit > 0.0, of_layer("limit"), self.limit, "positive")?;
        require_amount(&of_layer("attachment"), self.attachment)?;
        require_amount(&of_layer("aggregate deductible"), self.aggregate_deductible)?;
        let is_share = self.share > 0.0 && self.share <= 1.0;
        Error::require(
            is_share,
            of_layer("share"),
            self.share,
            "above 0 and at most 1, such as 0.8",
        )?;
        if let Some(limit) = self.aggregate_limit {
            Error::require(limit > 0.0, of_layer("aggregate limit"), limit, "positive")?;
        }

        let count = self.reinstatements.len();
        let place = of_layer("number of reinstatements");
        Error::require(
            count <= MOST_REINSTATEMENTS,
            place,
            count as f64,
            "at most 100",
        )?;
        for &price in &self.reinstatements {
            let expected = "a share of the premium from 0 to 10, such as 1 for 100%";
            Error::require(
                (0.0..=10.0).contains(&price),
                of_layer("reinstatement price"),
                price,
                expected,
            )?;
        }
        if count > 0 {
            self.check_reinstatements()
        } else {
            Ok(())
        }
    }

    fn check_reinstatements(&self) -> Result<(), Error> {
        let implied = self.annual_limit();
        let why = match self.aggregate_limit {
            _ if implied.is_infinite() => {
                format!("{self} has no limit to reinstate; drop its reinstatements")
            }
            Some(stated) if (stated - implied).abs() > SAME_AMOUNT * implied => format!(
                "the reinstatements of {self} make its aggregate limit {}, not {}; give only one \
                 of the two",
                in_full(implied),
                in_full(stated),
            ),
            _ => return Ok(()),
        };
        Err(Error::Undefined(why))
    }
}

/// Refuses terms that are out of range or contradict each other, and layers that overlap.
pub fn check_tower(layers: &[TreatyLayer]) -> Result<(), Error> {
    if layers.is_empty() {
        return Err(Error::Undefined(
            "a treaty needs a layer, such as 1mxs500k".into(),
        ));
    }
    layers.iter().try_for_each(TreatyLayer::check)?;

    let mut rising: Vec<&TreatyLayer> = layers.iter().collect();
    rising.sort_by(|a, b| a.attachment.total_cmp(&b.attachment));
    for pair in rising.windows(2) {
        let (lower, upper) = (pair[0], pair[1]);
        let top = lower.attachment + lower.limit;
        if top > upper.attachment * (1.0 + SAME_AMOUNT) {
            return Err(Error::Undefined(format!(
                "the layers {lower} and {upper} overlap from {} to {}, which would be paid \
                 twice; start each where the one below ends, or price them apart",
                in_full(upper.attachment),
                in_full(top.min(upper.attachment + upper.limit)),
            )));
        }
    }
    Ok(())
}

impl fmt::Display for TreatyLayer {
    /// `250,000 xs 200,000`.
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let limit = if self.limit == f64::INFINITY {
            "unlimited".into()
        } else {
            in_full(self.limit)
        };
        write!(out, "{limit} xs {}", in_full(self.attachment))
    }
}

/// A number, or a percentage such as `80%`.
fn proportion(text: &str) -> Result<f64, String> {
    match text.trim().strip_suffix('%') {
        Some(percent) => Ok(number(percent)? / 100.0),
        None => number(text),
    }
}

impl FromStr for TreatyLayer {
    type Err = String;

    /// Reads `LIMITxsATTACHMENT`, followed by any of `:aad=AMOUNT`, `:aal=AMOUNT`,
    /// `:reinstatements=1/0.5` and `:share=0.8`.
    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase().replace("unlimited", "inf");
        let mut parts = text.split(':');
        let Layer { limit, attachment } = parts.next().unwrap_or_default().parse()?;
        let mut layer = Self::new(limit, attachment);

        let mut seen = Vec::new();
        for part in parts {
            let (name, value) = part.split_once('=').unwrap_or_default();
            match name.trim() {
                _ if seen.contains(&name) => {
                    return Err(format!("{name} is given twice; keep one"));
                }
                "aad" => layer.aggregate_deductible = amount(value)?,
                "aal" => layer.aggregate_limit = Some(amount(value)?),
                "share" => layer.share = proportion(value)?,
                "reinstatements" => {
                    layer.reinstatements =
                        value.split('/').map(proportion).collect::<Result<_, _>>()?;
                }
                _ => {
                    return Err(format!(
                        "{part} is no term of a layer; choose from aad=AMOUNT, aal=AMOUNT, \
                         reinstatements=1/0.5 and share=0.8"
                    ));
                }
            }
            seen.push(name);
        }
        Ok(layer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(texts: &[&str]) -> Option<String> {
        let layers: Vec<TreatyLayer> = texts.iter().map(|text| text.parse().unwrap()).collect();
        check_tower(&layers).err().map(|error| error.to_string())
    }

    #[test]
    fn every_term_is_read_and_applied() {
        let layer: TreatyLayer = "1mXS500,000:aad=250k:reinstatements=0/50%:share=80%"
            .parse()
            .unwrap();
        assert_eq!(layer.to_string(), "1,000,000 xs 500,000");
        assert_eq!(layer.reinstatements, [0.0, 0.5]);
        assert_eq!(
            [0.0, 1.25e6, 9e6].map(|sum| layer.payment(sum)),
            [0.0, 8e5, 2.4e6]
        );

        for text in ["5xs1:aad", "5xs1:aad=1:aad=2", "5xs1:limit=3", "5:aad=1"] {
            assert!(text.parse::<TreatyLayer>().is_err(), "{text}");
        }
    }

    #[test]
    fn overlaps_and_contradictions_are_named() {
        assert_eq!(refusal(&["0.7xs0.3", "0.2xs0.1", "unlimited xs 5"]), None);
        assert_eq!(refusal(&["5xs1:aal=10:reinstatements=1"]), None);
        let cases: [(&[&str], &str); 5] = [
            (&["5xs4", "5xs1"], "5 xs 1 and 5 xs 4 overlap from 4 to 6"),
            (
                &["5xs1:aal=12:reinstatements=1"],
                "aggregate limit 10, not 12",
            ),
            (&["infxs1:reinstatements=1"], "no limit to reinstate"),
            (&["5xs1:share=80"], "the share of 5 xs 1 is 80"),
            (&["5xs1:reinstatements=100"], "such as 1 for 100%"),
        ];
        for (texts, expected) in cases {
            assert!(refusal(texts).unwrap().contains(expected), "{texts:?}");
        }
    }
}
