//! What a frame that lies in many parts needs, so that it is read as if it were whole.

use crate::claims::{Column, into_values, read_options};
use crate::exceptions::of_file;
use crate::json;
use crate::running::computing;
use crate::wording::in_keywords;
use erlang_workflow::io::parts::{self, Outline};
use pyo3::prelude::*;

/// The rows that an excerpt must have.
#[pyfunction]
pub fn telling_rows(py: Python, columns: Vec<(String, Column)>) -> PyResult<Vec<usize>> {
    let columns = into_values(columns);
    computing(py, || parts::telling_rows(columns))?.map_err(of_file)
}

/// A part's outline as JSON, and the first row of each of its entries.
#[pyfunction]
pub fn outline(
    py: Python,
    columns: Vec<(String, Column)>,
    options: &str,
    extent: &str,
) -> PyResult<(String, Vec<usize>)> {
    let (columns, options, extent) = (
        into_values(columns),
        read_options(options)?,
        json::parse(extent)?,
    );
    let outline = computing(py, || Outline::of(columns, &options, &extent))?;
    let outline = outline.map_err(of_file)?;
    Ok((json::text(&outline)?, outline.rows()))
}

/// The places of the totals among the entries of all `outlines`, and a note on them.
#[pyfunction]
pub fn totals(
    outlines: Vec<String>,
    row_numbers: Vec<usize>,
) -> PyResult<(Vec<usize>, Option<String>)> {
    let outlines = outlines.iter().map(|text| json::parse(text));
    let places = Outline::totals(outlines.collect::<PyResult<_>>()?);
    let note = Outline::note(places.iter().map(|&place| row_numbers[place]).collect());
    Ok((places, note.as_ref().map(in_keywords)))
}

/// Any note on `count` invalid rows, of which these are the `first`, or the error unless they
/// `may_drop`.
#[pyfunction]
pub fn judge_faults(count: usize, first: Vec<String>, may_drop: bool) -> PyResult<Vec<String>> {
    let note = parts::judge_faults(count, first, may_drop).map_err(of_file)?;
    Ok(note.iter().map(in_keywords).collect())
}

/// The place of the column that is `wanted`, whatever its case and spacing.
#[pyfunction]
pub fn find_column(names: Vec<String>, wanted: &str) -> PyResult<usize> {
    parts::find_column(&names, wanted).map_err(of_file)
}

/// The places of the columns that these options read, or may give a hint about.
#[pyfunction]
pub fn columns_in_use(names: Vec<String>, options: &str) -> PyResult<Vec<usize>> {
    parts::columns_in_use(&names, &read_options(options)?).map_err(of_file)
}
