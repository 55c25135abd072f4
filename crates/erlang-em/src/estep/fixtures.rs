//! Laws for the unit tests.

use super::law::{ComponentLaw, Margin, NilChance};

/// Two laws on two columns, of which the second may be nil.
pub fn two_laws(tail_index: Option<f64>) -> Vec<ComponentLaw> {
    let law = |weight: f64, shape: f64, ln_scale: f64| ComponentLaw {
        ln_weight: weight.ln(),
        tail_index,
        margins: vec![
            Margin::new(shape, ln_scale, NilChance::NEVER),
            Margin::new(shape + 0.5, ln_scale, NilChance::from_log_odds(-2.0)),
        ],
    };
    vec![law(0.6, 4.5, -2.0), law(0.4, 2.0, 0.1)]
}
