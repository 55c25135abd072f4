//! Whole jobs on claims: read, fit, hold out, bootstrap, check, report and warn.
//!
//! The `fit` command and the Python package both run their jobs here. The crates underneath are
//! re-exported, so this is the one dependency that a Rust program needs:
//!
//! ```
//! use erlang_workflow::{FitRequest, ReadRequest, io::ReadOptions, risk::PriceRequest};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//! #   std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//!     let mut options = ReadOptions::default();
//!     options.censored.push(("Loss".into(), "Censored".into()));
//!     let claims = ReadRequest::new(options).read("data/loss-alae.csv")?;
//!     let fitted = FitRequest::default().run(&claims)?;
//!     let prices = PriceRequest::default().price(&fitted.model)?;
//!     println!("TVaR at 99.5%: {:.0}", prices.total.levels[2].tvar);
//! #   assert_eq!(prices.total.levels[2].level, 0.995);
//! #   assert!((1e6..4e6).contains(&prices.total.levels[2].tvar));
//!     Ok(())
//! }
//! ```
//!
//! | request | takes | gives |
//! |---|---|---|
//! | [`ReadRequest`] | a file | [`Claims`] |
//! | [`FitRequest`] | claims | [`Fitted`]: a model, its tests and its report |
//! | [`CheckRequest`] | a model and claims | [`Checked`]: the tests and the report |
//! | [`ReserveRequest`] | a model | [`Reserves`] |
//! | [`DescribeRequest`] | a model | a [`Description`] of its lines and their dependence |
//! | [`ExportRequest`] | a model | a law made from it, as a model or as [`Weights`] |
//! | [`RiskRequest`] | a model with rating factors | the plain model of one risk |
//! | [`PredictRequest`] | a model and rows of risks | [`Predictions`] for each |
//!
//! Prices and life values need nothing but a model, so their requests are in [`risk`].
//!
//! Nothing here prints or writes a file. A long job tells a callback its [`Progress`], and the
//! callback may cancel it. An [`Error`] or a [`Notice`] displays its remedy as the command spells
//! it; for another spelling, see [`erlang_core::message`](mod@erlang_core::message).

mod bootstrap;
mod checking;
mod claims;
mod describing;
mod error;
mod exporting;
mod fitting;
mod notice;
mod progress;
mod provenance;
mod rating;
mod reading;
mod reserving;

pub use checking::{CheckRequest, Checked};
pub use claims::Claims;
pub use describing::{
    DescribeRequest, Description, JointExceedance, KernelRange, LineDescription, PairDescription,
    Quantile, SarmanovDescription, SarmanovTerm,
};
pub use error::Error;
pub use exporting::{ExportRequest, Weights};
pub use fitting::{FitRequest, Fitted, Testing};
pub use notice::Notice;
pub use progress::Progress;
pub use rating::{PredictRequest, Predictions, Predictor, RiskRequest};
pub use reading::ReadRequest;
pub use reserving::{ReserveRequest, Reserves};

pub use erlang_core as core;
pub use erlang_diag as diag;
pub use erlang_em as em;
pub use erlang_io as io;
pub use erlang_risk as risk;

// What only the command and the Python package need. None of it is promised to stay.
#[doc(hidden)]
pub mod figures;
#[doc(hidden)]
pub mod shards;
#[doc(hidden)]
pub use {
    exporting::transformed,
    provenance::left_out_sentence,
    reading::bare_name,
    reserving::{law_of_time, model_of_formula},
};
