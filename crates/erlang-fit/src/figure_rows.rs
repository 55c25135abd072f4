//! Figures with their uncertainty, as rows of a table or of CSV.

use crate::estimate::Estimate;
use crate::table::{AlignedTable, amount};
use erlang_workflow::core::text::significant;
use erlang_workflow::io::CsvWriter;

/// Intervals and standard errors are rough themselves, so they get fewer digits than amounts.
const UNCERTAINTY_DIGITS: i32 = 3;

const HEADINGS: [&str; 7] = [
    "line",
    "measure",
    "at",
    "value",
    "low",
    "high",
    "standard_error",
];

/// The figures of one line, each under its heading.
#[derive(Default)]
pub struct Row {
    pub headings: Vec<String>,
    estimates: Vec<Estimate>,
}

impl Row {
    /// Adds a figure, unless it is `None`.
    pub fn add(&mut self, heading: impl Into<String>, estimate: impl Into<Option<Estimate>>) {
        if let Some(estimate) = estimate.into() {
            self.headings.push(heading.into());
            self.estimates.push(estimate);
        }
    }

    /// Adds the amounts to `table`, and their uncertainty under them.
    pub fn write(&self, name: &str, table: &mut AlignedTable) {
        table.add_row(
            name,
            self.estimates.iter().map(|estimate| amount(estimate.value)),
        );

        let mut add_uncertainty = |label: &str, of: fn(&Estimate) -> Option<f64>| {
            let values: Vec<Option<f64>> = self.estimates.iter().map(of).collect();
            if values.iter().any(Option::is_some) {
                table.add_row(label, values.into_iter().map(uncertainty_cell));
            }
        };
        add_uncertainty("  95% interval from", Estimate::low);
        add_uncertainty("  to", Estimate::high);
        add_uncertainty("  standard error", |estimate| estimate.standard_error);
    }
}

fn uncertainty_cell(value: Option<f64>) -> String {
    let digits = value.map(|value| significant(value, UNCERTAINTY_DIGITS));
    digits.unwrap_or_default()
}

/// CSV with one figure to a row.
pub struct FigureRows {
    csv: CsvWriter,
}

impl FigureRows {
    pub fn new() -> Self {
        let mut csv = CsvWriter::default();
        csv.header(HEADINGS);
        Self { csv }
    }

    pub fn finish(self) -> String {
        self.csv.finish()
    }

    /// Adds a figure, unless it is `None`.
    pub fn add(
        &mut self,
        line: &str,
        measure: &str,
        at: &str,
        estimate: impl Into<Option<Estimate>>,
    ) {
        let Some(estimate) = estimate.into() else {
            return;
        };
        self.csv.text(line).text(measure);
        // As text, a negative retention would be guarded as if it were a formula.
        self.csv.number(at);
        self.csv.number(estimate.value);
        self.csv.optional_number(estimate.low());
        self.csv.optional_number(estimate.high());
        self.csv.optional_number(estimate.standard_error);
        self.csv.end_row();
    }

    /// Adds a figure that has no uncertainty, unless it is `None`.
    pub fn add_plain(
        &mut self,
        line: &str,
        measure: &str,
        at: &str,
        value: impl Into<Option<f64>>,
    ) {
        self.add(line, measure, at, value.into().map(Estimate::plain));
    }
}
