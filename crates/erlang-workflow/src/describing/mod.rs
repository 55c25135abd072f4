//! What a model is, with no claims at hand: its lines, their dependence, and for a Sarmanov model
//! how much more of that it could have.

mod kernels;
mod moments;
mod request;
mod results;

pub use request::DescribeRequest;
pub use results::{
    Description, JointExceedance, KernelRange, LineDescription, PairDescription, Quantile,
    SarmanovDescription, SarmanovTerm,
};
