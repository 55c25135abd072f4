//! Two columns at a time: the claims under the model's contours, and the association matrix.

mod contour;
mod matrix;
mod scatter;

pub use matrix::matrix_plot;
pub use scatter::Scatter;
