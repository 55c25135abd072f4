//! Special functions and small numerical tools shared by the crates of this workspace.

mod binomial;
pub mod chebyshev;
mod complex;
mod erlang;
mod gamma;
mod log_gamma;
mod logs;
mod minimum;
mod poisson;
mod quadrature;
mod roots;
mod running;

pub use binomial::{erlang_precedes, ln_binomial};
pub use complex::{complex_exp_m1, complex_ln_1p};
pub use erlang::{erlang_ln_between, erlang_ln_density, erlang_ln_tails};
pub use gamma::{digamma, ln_gamma, ln_rising, trigamma};
pub use log_gamma::{log_gamma_fall, log_gamma_fall_by_skew};
pub use logs::{LogSum, ln_add, ln_one_minus_exp, ln_sub, logistic, logit};
pub use minimum::minimise;
pub use poisson::{ln_poisson, poisson_terms};
pub use quadrature::{gauss_nodes, integrate};
pub use roots::decreasing_root;
pub use running::{running_sums, running_sums_from_zero};
