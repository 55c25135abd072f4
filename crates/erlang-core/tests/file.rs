//! The model file: every released format still opens, whole.

use erlang_core::{Error, ModelFile};

const MIXTURE: &str = include_str!("fixtures/erlang-mixture-1.json");
const RATED: &str = include_str!("fixtures/erlang-mixture-1-rating.json");
const SARMANOV: &str = include_str!("fixtures/sarmanov-erlang-1.json");
const HIGHER_TERMS: &str = include_str!("fixtures/sarmanov-erlang-2.json");

fn value(text: &str) -> serde_json::Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn every_version_reads_back_with_every_field() {
    for text in [MIXTURE, RATED, SARMANOV, HIGHER_TERMS] {
        assert_eq!(
            value(&ModelFile::from_json(text).unwrap().to_json().unwrap()),
            value(text)
        );
    }
}

#[test]
fn a_damaged_rating_is_refused() {
    let whole = value(RATED);
    let first = whole["fit"]["rating"]["covariates"][0].clone();
    for (place, damage, problem) in [
        ("covariates/1", first, "age is listed twice"),
        ("covariates/0/basis/spline/knots", value("[]"), "age"),
        (
            "covariates/0/effects/0/coefficients",
            value("[1]"),
            "one coefficient for each",
        ),
        (
            "covariates/0/effects/0/on",
            value(r#"{"scale": 1}"#),
            "does not have",
        ),
        ("components", value("[]"), "`fit.rating`"),
    ] {
        let mut damaged = whole.clone();
        *damaged
            .pointer_mut(&format!("/fit/rating/{place}"))
            .unwrap() = damage;
        let error = ModelFile::from_json(&damaged.to_string()).unwrap_err();
        assert!(error.to_string().contains(problem), "{error}");
    }
}

#[test]
fn unknown_fields_pass_and_nearly_whole_weights_are_rescaled() {
    let text = r#"{"format": "erlang-mixture", "version": 1, "columns": ["A"], "later": 1,
        "components": [{"weight": 0.9999995, "shapes": [2.0], "scales": [3], "colour": "red"}]}"#;
    assert!((ModelFile::from_json(text).unwrap().model.law().mean()[0] - 6.0).abs() < 1e-14);
    assert!(
        ModelFile::from_json(&text.replace("0.9999995", "0.99"))
            .unwrap_err()
            .to_string()
            .contains("sum of the weights")
    );
    assert!(
        ModelFile::from_json(&text.replace("[3]", "[3, 4]"))
            .unwrap_err()
            .to_string()
            .contains("component 1")
    );
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let newer = ModelFile::from_json(&MIXTURE.replace("\"version\": 1", "\"version\": 2"));
    assert!(matches!(newer, Err(Error::NewerVersion { found: 2, .. })));
    let newer = ModelFile::from_json(&HIGHER_TERMS.replace("\"version\": 2", "\"version\": 3"));
    assert!(matches!(
        newer,
        Err(Error::NewerVersion { supported: 2, .. })
    ));
}

#[test]
fn version_two_is_needed_for_terms_of_three_columns_and_written_for_nothing_else() {
    let refusal = |text: String| ModelFile::from_json(&text).unwrap_err().to_string();
    let as_version_one = HIGHER_TERMS.replace("\"version\": 2", "\"version\": 1");
    assert!(refusal(as_version_one).contains("set the file's `version` to 2"));
    let as_pair = HIGHER_TERMS.replace("{\"columns\"", "{\"pair\"");
    assert!(refusal(as_pair).contains("a `pair` has two names"));

    let only_pairs = HIGHER_TERMS.replace("[\"A\",\"B\",\"C\"],\"alpha", "[\"A\",\"C\"],\"alpha");
    let written = ModelFile::from_json(&only_pairs)
        .unwrap()
        .to_json()
        .unwrap();
    assert_eq!(value(&written)["version"], 1);
    assert_eq!(
        value(&written)["dependence"][1]["pair"],
        value(r#"["A", "C"]"#)
    );
}

#[test]
fn the_published_schema_is_current() {
    let published = std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../docs/model.schema.json"
    ))
    .unwrap();
    assert_eq!(
        value(&published),
        value(&ModelFile::json_schema()),
        "run: fit schema > docs/model.schema.json"
    );
}
