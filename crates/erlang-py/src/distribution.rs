//! Densities, tails and quantiles over arrays.

use crate::running::invalid;
use erlang_core::likelihood::Scorer;
use erlang_core::{Error, Law};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;

/// A joint function at each point of `points`, which holds them one after another. NaN gives NaN.
pub fn evaluate(law: &Law, function: &str, points: &[f64]) -> Result<Vec<f64>, Error> {
    let scorer = Scorer::new(law);
    let at = |point: &[f64]| match function {
        _ if point.iter().any(|x| x.is_nan()) => Ok(f64::NAN),
        "logpdf" if point.iter().all(|x| *x > 0.0 && x.is_finite()) => {
            Ok(scorer.ln_chance(point.iter().map(|&x| (x, x))))
        }
        "logpdf" => law.ln_density(point),
        "logcdf" => law.ln_cdf(point),
        "logsf" => law.ln_survival(point),
        "hazard" => law.hazard(point),
        "laplace" => law.laplace(point),
        _ => law.moment(point),
    };
    points.par_chunks(law.columns().len()).map(at).collect()
}

/// The law of a sum of columns.
#[pyclass(frozen, module = "erlangmix._engine")]
pub struct Total(pub erlang_core::Total);

#[pymethods]
impl Total {
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        function: &str,
        values: PyReadonlyArray1<f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let at = |&x: &f64| match (function, x) {
            _ if x.is_nan() => Ok(f64::NAN),
            ("pdf", _) => self.0.density(x),
            ("cdf", _) => self.0.cdf(x),
            ("sf", _) => self.0.survival(x),
            ("stop_loss", _) => self.0.stop_loss_premium(x),
            ("ppf", 0.0) => Ok(0.0),
            ("ppf", 1.0) => Ok(f64::INFINITY),
            _ => self.0.quantile(x),
        };
        let values = values.as_array().to_vec();
        let results: Result<Vec<f64>, Error> = py.detach(|| values.par_iter().map(at).collect());
        Ok(PyArray1::from_vec(py, results.map_err(invalid)?))
    }
}
