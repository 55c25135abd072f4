//! The joint forms of the premium principles (Willmot and Woo 2015, section 3.2).
//!
//! Each reweights the joint law by all the lines at once. The paper prices the product of the lines
//! under that law; each line and their total are priced beside it.

mod premiums;
mod request;
mod results;

pub use premiums::Joint;
pub use request::check;
pub use results::{JointFigure, JointPremiums, JointTail};
