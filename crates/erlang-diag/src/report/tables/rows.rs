//! A table as plain text, for the report and the terminal to lay out.

/// Stands for a figure that there is none of.
pub const ABSENT: &str = "n/a";

/// Headings, then rows.
pub type Table = Vec<Vec<String>>;

/// A row that starts with its `label`.
pub fn row(label: impl ToString, cells: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    let mut row = vec![label.to_string()];
    row.extend(cells.into_iter().map(|cell| cell.to_string()));
    row
}
