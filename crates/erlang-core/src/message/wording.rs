//! What a front end supplies to put remedies into its own words.

use super::remedy::Remedy;

/// How one front end spells its options.
pub trait Wording {
    /// The option, with its proposed value, as this front end's user would type it.
    fn remedy(&self, remedy: &Remedy) -> String;
}
