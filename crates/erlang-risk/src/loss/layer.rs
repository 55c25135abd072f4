//! A layer of cover.

use crate::amounts::amount;
use std::str::FromStr;

/// The part of a loss between `attachment` and `attachment + limit`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layer {
    /// The most that the layer pays.
    pub limit: f64,
    /// Where it starts to pay.
    pub attachment: f64,
}

impl FromStr for Layer {
    type Err = String;

    /// Reads `500xs250` or `1.5mxs500k`.
    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase();
        let (limit, attachment) = text
            .split_once("xs")
            .ok_or("write a layer as LIMITxsATTACHMENT, such as 500xs250")?;
        Ok(Self {
            limit: amount(limit)?,
            attachment: amount(attachment)?,
        })
    }
}
