//! Special functions and small numerical tools shared by the crates of this workspace.

mod binomial;
mod gamma;
mod logs;
mod quadrature;
mod roots;

pub use binomial::{erlang_precedes, ln_binomial};
pub use gamma::{
    digamma, erlang_ln_between, erlang_ln_density, erlang_ln_tails, ln_gamma, ln_poisson,
    ln_rising, poisson_terms, trigamma,
};
pub use logs::{
    LogSum, complex_exp_m1, complex_ln_1p, ln_add, ln_one_minus_exp, ln_sub, logistic, logit,
};
pub use quadrature::integrate;
pub use roots::{decreasing_root, minimise};
