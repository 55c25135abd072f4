//! Why a job did not finish.

use erlang_core::message;
use erlang_core::message::{Explain, Message, Setting};
use std::fmt;

/// Why a job did not finish. Only [`Error::Read`] names its file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Error {
    /// The claims could not be read.
    Read(erlang_io::Error),
    /// The columns asked for are not as many as the model's.
    Columns(erlang_io::ColumnMismatch),
    /// The claims could not be fitted.
    Fit(erlang_em::Error),
    /// A saved model could not be fitted again, as a hold-out needs.
    Refit(erlang_em::Error),
    /// The claims could not be divided, tested or bootstrapped.
    Test(erlang_core::Error),
    /// A bootstrap repeats the fit, so it says nothing about claims that the fit never saw.
    NotTheFittedClaims,
    /// The model cannot give the figures asked for.
    Model(erlang_core::Error),
    /// The line of this name was given two reporting lags.
    RepeatedLag(String),
    /// The values of the rating factors make no risk of the model.
    Risk(Message),
    /// A bootstrap was asked of a model with rating factors, which has none.
    BootstrapWithFactors,
    /// A hold-out would refit a model with rating factors to rows that lack their own.
    HoldoutWithoutFactors,
    /// The progress callback asked to stop.
    Cancelled,
}

impl Explain for Error {
    fn explain(&self) -> Message {
        match self {
            Self::Read(error) => error.explain(),
            Self::Columns(mismatch) => mismatch.explain(),
            Self::Fit(error) | Self::Refit(error) => error.to_string().into(),
            Self::Test(error) | Self::Model(error) => error.to_string().into(),
            Self::NotTheFittedClaims => message![
                "the model was not fitted to these claims, so the classical p-values hold; drop ",
                Setting::Bootstrap,
            ],
            Self::RepeatedLag(name) => format!("{name} has two lags; give it one").into(),
            Self::Risk(message) => message.clone(),
            Self::BootstrapWithFactors => message![
                "a model with rating factors has no bootstrap; its relativities have standard \
                 errors, and for valid p-values use ",
                Setting::Holdout,
                " in place of ",
                Setting::Bootstrap,
            ],
            Self::HoldoutWithoutFactors => message![
                Setting::Holdout,
                " refits the model, which needs the whole fitted model and each row's own rating \
                 factors; drop it to test one risk, or the law of the whole file",
            ],
            Self::Cancelled => "the job was cancelled".into(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.explain().fmt(out)
    }
}

// The text already holds the inner error's, so a `source` would have it printed twice.
impl std::error::Error for Error {}
