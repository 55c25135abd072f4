//! Whether a request asks for joint premiums, and whether it may.

use crate::input::{require_amount, require_positive};
use crate::price::request::PriceRequest;
use erlang_core::Error;

/// The highest size-biasing power of a line, as for the total.
const HIGHEST_POWER: f64 = 10.0;

pub fn is_wanted(request: &PriceRequest) -> bool {
    request.joint_tail_variance.is_some()
        || !request.joint_esscher.is_empty()
        || !request.joint_size_bias.is_empty()
}

/// Refuses what the joint premiums do not go with, before any work is done.
pub fn check(request: &PriceRequest) -> Result<(), Error> {
    let refusal = |why: &str| Err(Error::Undefined(why.into()));
    if request.joint_tail_variance.is_none() && !request.joint_thresholds.is_empty() {
        return refusal(
            "joint thresholds are for the joint tail-variance premium; give its loading",
        );
    }
    if is_wanted(request) && (request.frequency.is_some() || request.simulate) {
        return refusal(
            "the joint premiums are exact, and of one claim; price a year, or simulate, apart",
        );
    }

    if let Some(loading) = request.joint_tail_variance {
        require_amount("the joint tail-variance loading", loading)?;
    }
    for (_, threshold) in &request.joint_thresholds {
        require_amount("a joint threshold", *threshold)?;
    }
    for (_, loading) in &request.joint_esscher {
        require_positive("a joint Esscher loading", *loading)?;
    }
    for &(_, power) in &request.joint_size_bias {
        let is_valid = power > 0.0 && power <= HIGHEST_POWER;
        Error::require(
            is_valid,
            "a size-biasing power",
            power,
            "above 0 and at most 10",
        )?;
    }
    Ok(())
}
