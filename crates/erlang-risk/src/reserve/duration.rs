//! Reading the law of a waiting time or a reporting lag.

use erlang_core::{Error, Factor};

/// Reads `exp:MEAN`, `erlang:SHAPE:SCALE` or `0` as a law of time; `None` if `text` is none of
/// these forms.
pub fn parse_duration(text: &str) -> Option<Result<Factor, Error>> {
    let malformed = || {
        Error::Undefined(format!(
            "{text} is not exp:MEAN or erlang:SHAPE:SCALE with a whole shape"
        ))
    };
    let erlang = |shape: &str, scale: &str| match (shape.parse(), scale.parse()) {
        (Ok(shape), Ok(scale)) => Factor::erlang(shape, scale),
        _ => Err(malformed()),
    };

    let parts: Vec<&str> = text.split(':').collect();
    match parts[..] {
        ["0" | "zero" | "none"] | ["exp", "0"] => Some(Ok(Factor::zero())),
        ["exp", mean] => Some(erlang("1", mean)),
        ["erlang", shape, scale] => Some(erlang(shape, scale)),
        ["exp" | "erlang", _, ..] => Some(Err(malformed())),
        // Anything else may be the path of a model file, which is the caller's to open.
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mistyped_law_is_an_error_and_a_path_is_no_law() {
        assert_eq!(parse_duration("erlang:2:0.5"), Some(Factor::erlang(2, 0.5)));
        assert!(matches!(parse_duration("erlang:2.5:1"), Some(Err(_))));
        assert!(matches!(parse_duration("exp:1:2"), Some(Err(_))));
        assert_eq!(parse_duration(r"C:\lags.json"), None);
    }
}
