//! `erlangmix._engine`: arrays and JSON in, arrays and JSON out. The package wraps it for people.

#![cfg(feature = "python")]

mod claims;
mod distribution;
mod fitting;
mod model;
mod requests;
mod running;
mod transform;

#[pyo3::pymodule(name = "_engine")]
mod engine {
    #[pymodule_export]
    use crate::claims::Claims;
    #[pymodule_export]
    use crate::distribution::Total;
    #[pymodule_export]
    use crate::fitting::{fit, polish};
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::running::write;
}
