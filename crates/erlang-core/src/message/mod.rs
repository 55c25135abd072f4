//! Errors and notes whose remedies each front end words for itself.
//!
//! A library knows that leaving out the invalid rows would help, but not whether its user types a
//! flag or a keyword. So a [`Message`] holds its text and its [`Remedy`]s apart, and a [`Wording`]
//! joins them.
//!
//! ```
//! use erlang_core::message::{Remedy, Setting, Wording};
//!
//! struct Form;
//!
//! impl Wording for Form {
//!     fn remedy(&self, remedy: &Remedy) -> String {
//!         format!("the box \"{}\"", remedy.setting.name())
//!     }
//! }
//!
//! let message = erlang_core::message!["leave such rows out with ", Setting::DropInvalid.on()];
//! assert_eq!(message.worded(&Form), "leave such rows out with the box \"drop_invalid\"");
//! ```

mod flags;
mod pieces;
mod remedy;
mod wording;

pub use flags::Flags;
pub use pieces::{Explain, Message};
pub use remedy::{Proposal, Remedy, Setting};
pub use wording::Wording;
