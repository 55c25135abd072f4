//! From one row for each payment to one for each claim, with a column for each line.

use super::invalid::InvalidRows;
use super::{placeholders, signs, totals};
use crate::cell::ParsedCell;
use crate::covariates;
use crate::error::{Error, ErrorKind};
use crate::limits::MOST_CELLS;
use crate::options::ReadOptions;
use crate::table::{Column, Labels, RawTable, settle_decimals};
use erlang_core::message::{Message, Setting};
use erlang_core::{MOST_COLUMNS, message};

/// The digits of the payments' size that a sum keeps. A double has about sixteen, which leaves
/// three for the errors of adding.
const KEPT_DIGITS: f64 = 13.0;
/// The largest power of ten that a double holds exactly.
const MOST_DECIMALS: f64 = 22.0;

/// Sums the payments of each claim and line. A claim with an invalid payment is left out whole.
pub fn pivot(
    mut table: RawTable,
    names: &[String; 3],
    options: &ReadOptions,
    invalid: &mut InvalidRows,
) -> Result<RawTable, Error> {
    let columns = ExtractColumns::find(&table, names, options)?;
    settle_decimals(&mut table, &[columns.amount], options.decimal)?;
    table.check_calculated(columns.amount)?;
    signs::check(&table, &[columns.amount], options)?;
    let totals = totals::leave_out(&mut table, &[columns.amount]);
    placeholders::mark(&mut table, &[columns.amount], &totals);

    let mut ledger = Ledger::new(&table, columns, &names[1])?;
    let blank = if options.blank_is_zero { 0.0 } else { f64::NAN };
    for row in totals::other_runs(table.rows(), &totals).flatten() {
        if let Err(fault) = ledger.add(row, blank) {
            invalid.add(fault);
        }
    }

    let mut wide = ledger.to_table();
    wide.sha256 = table.sha256;
    wide.notes = table.notes;
    Ok(wide)
}

#[derive(Clone, Copy)]
struct ExtractColumns {
    claim: usize,
    line: usize,
    amount: usize,
    segment: Option<usize>,
}

impl ExtractColumns {
    fn find(table: &RawTable, names: &[String; 3], options: &ReadOptions) -> Result<Self, Error> {
        let [claim, line, amount] = names;
        let columns = Self {
            claim: table.find(claim)?,
            line: table.find(line)?,
            amount: table.find(amount)?,
            segment: table.find_optional(options.by.as_deref())?,
        };

        let amount_is_label = table.columns[columns.amount].labels.is_some();
        if columns.claim == columns.line || columns.segment == Some(columns.line) || amount_is_label
        {
            return Err(ErrorKind::Options.because(message![
                Setting::Long,
                " needs three different columns, and ",
                Setting::By,
                " another than the line and amount",
            ]));
        }
        // The segment is the only other column that survives the pivot.
        if !covariates::columns(table, options)?.is_empty() {
            return Err(ErrorKind::Options.because(message![
                "rating factors need one row for each claim; pivot the file, and leave out ",
                Setting::Long,
            ]));
        }
        if options.auxiliary_columns().len() > usize::from(columns.segment.is_some()) {
            return Err(ErrorKind::Options.because(message![
                "with ",
                Setting::Long,
                ", limits and truncation points must be numbers, not columns",
            ]));
        }
        Ok(columns)
    }
}

/// The payments of one claim in one line.
#[derive(Clone, Copy, Default)]
struct Payments {
    /// NaN if one of them is missing.
    sum: f64,
    /// The sum of their absolute values, which sets the size of the rounding error.
    size: f64,
}

impl Payments {
    fn add(&mut self, payment: f64) {
        self.sum += payment;
        self.size += payment.abs();
    }

    /// The sum without its rounding error, so that a reversed payment leaves exactly nothing.
    fn net(self) -> f64 {
        let whole_digits = self.size.log10().floor() + 1.0;
        let decimals = KEPT_DIGITS - whole_digits;
        let nothing_cancels = self.sum.abs() == self.size;
        if nothing_cancels || !(0.0..=MOST_DECIMALS).contains(&decimals) {
            return self.sum;
        }
        let scale = 10_f64.powi(decimals as i32);
        (self.sum * scale).round() / scale
    }
}

/// The payments so far. Claims and lines are indexed by the codes of their labels.
struct Ledger<'a> {
    table: &'a RawTable,
    columns: ExtractColumns,
    claims: &'a Labels,
    lines: &'a Labels,
    segments: Option<&'a Labels>,

    /// Claim by claim, an entry for each line.
    payments: Vec<Payments>,
    first_row_of_claim: Vec<Option<usize>>,
    is_claim_invalid: Vec<bool>,
    /// A label may stand only in totals or invalid rows, and is then no line.
    is_line_used: Vec<bool>,
}

impl<'a> Ledger<'a> {
    /// `line_name` is the column of lines as the user spelt it.
    fn new(table: &'a RawTable, columns: ExtractColumns, line_name: &str) -> Result<Self, Error> {
        let labels_in = |column: usize| {
            let labels = table.columns[column].labels.as_ref();
            labels
                .ok_or_else(|| ErrorKind::Options.because(message![Setting::Long, " needs a file"]))
        };
        let claims = labels_in(columns.claim)?;
        let lines = labels_in(columns.line)?;
        let segments = columns.segment.map(labels_in).transpose()?;

        let claim_count = claims.distinct().len();
        let line_count = lines.distinct().len();
        // Each entry holds two numbers. The usual cause is that claim and line were swapped.
        if line_count > MOST_COLUMNS || line_count * claim_count > MOST_CELLS / 2 {
            return Err(ErrorKind::TooLarge.because(message![
                format!("column {line_name} has {line_count} different lines, too many to pivot; "),
                "the order is ",
                Setting::Long.placeholders(&["CLAIM", "LINE", "AMOUNT"]),
            ]));
        }

        Ok(Self {
            table,
            columns,
            claims,
            lines,
            segments,
            payments: vec![Payments::default(); line_count * claim_count],
            first_row_of_claim: vec![None; claim_count],
            is_claim_invalid: vec![false; claim_count],
            is_line_used: vec![false; line_count],
        })
    }

    fn entry(&self, claim: usize, line: usize) -> usize {
        claim * self.is_line_used.len() + line
    }

    /// Adds the payment in `row`, taking an empty one as `blank`, or says why it is invalid.
    fn add(&mut self, row: usize, blank: f64) -> Result<(), Message> {
        let claim = self.claims.code(row);
        let line = self.lines.code(row);
        let first_row = *self.first_row_of_claim[claim].get_or_insert(row);

        match self.payment(row, first_row) {
            Ok(payment) => {
                let entry = self.entry(claim, line);
                self.payments[entry].add(payment.unwrap_or(blank));
                self.is_line_used[line] = true;
                Ok(())
            }
            Err(fault) => {
                self.is_claim_invalid[claim] = true;
                Err(fault)
            }
        }
    }

    /// The amount in `row`, whose claim first appeared in `first_row`.
    fn payment(&self, row: usize, first_row: usize) -> Result<Option<f64>, Message> {
        let fault = |column, problem| Err(self.table.fault(row, column, problem));

        self.table.check_length(row)?;
        if self.claims.label(row).is_empty() {
            return fault(self.columns.claim, "the claim is not named; fill it in");
        }
        if self.lines.label(row).is_empty() {
            return fault(self.columns.line, "the line is not named; fill it in");
        }
        if let Some((column, segments)) = self.columns.segment.zip(self.segments)
            && segments.code(row) != segments.code(first_row)
        {
            let problem =
                "this claim's earlier payments are in another segment; give each claim one";
            return fault(column, problem);
        }
        self.table.number(row, self.columns.amount)
    }

    /// The code and the first row of each claim whose payments are all valid.
    fn valid_claims(&self) -> impl Iterator<Item = (usize, usize)> {
        let first_rows = self.first_row_of_claim.iter().enumerate();
        first_rows
            .filter(|&(claim, _)| !self.is_claim_invalid[claim])
            .filter_map(|(claim, &first_row)| Some((claim, first_row?)))
    }

    /// A row for each valid claim, numbered as its first payment.
    fn to_table(&self) -> RawTable {
        // Sorted, so that the model's columns do not depend on the order of the payments.
        let names = self.lines.distinct();
        let mut lines: Vec<usize> = (0..names.len()).collect();
        lines.retain(|&line| self.is_line_used[line]);
        lines.sort_by_key(|&line| &names[line]);

        let mut wide = RawTable::default();
        for &line in &lines {
            wide.names.push(names[line].clone());
            let mut column = Column::default();
            column.is_single_precision =
                self.table.columns[self.columns.amount].is_single_precision;
            wide.columns.push(column);
        }
        for (claim, first_row) in self.valid_claims() {
            wide.row_numbers.push(self.table.row_numbers[first_row]);
            for (column, &line) in wide.columns.iter_mut().zip(&lines) {
                let net = self.payments[self.entry(claim, line)].net();
                column.push(ParsedCell::from_number(net), || net.to_string());
            }
        }

        if let Some((column, segments)) = self.columns.segment.zip(self.segments) {
            let mut labels = Labels::default();
            for (_, first_row) in self.valid_claims() {
                labels.push(segments.label(first_row));
            }
            wide.names.push(self.table.names[column].clone());
            wide.columns.push(Column::of_labels(labels));
        }
        wide.is_unnamed = vec![false; wide.names.len()];
        wide
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn net(amounts: &[f64]) -> f64 {
        let mut payments = Payments::default();
        for &amount in amounts {
            payments.add(amount);
        }
        payments.net()
    }

    /// The wide table from these cells of the claim, line and amount, and its invalid rows.
    fn pivoted(claims: &str, lines: &str, amounts: &str) -> (RawTable, usize) {
        let mut table = RawTable::of(&[("Claim", claims), ("Line", lines), ("Paid", amounts)]);
        for (column, cells) in [claims, lines].into_iter().enumerate() {
            let mut labels = Labels::default();
            cells.split('|').for_each(|label| labels.push(label));
            table.columns[column] = Column::of_labels(labels);
        }
        let names = ["Claim", "Line", "Paid"].map(String::from);
        let mut invalid = InvalidRows::default();
        let wide = pivot(table, &names, &ReadOptions::default(), &mut invalid).unwrap();
        (wide, invalid.count())
    }

    #[test]
    fn reversed_payments_leave_no_rounding_error() {
        assert_eq!(net(&[0.1, 0.2, -0.3]), 0.0);
        assert_eq!(net(&[1_000_000.1, 0.25, -1_000_000.1]), 0.25);
    }

    #[test]
    fn a_single_payment_keeps_every_digit() {
        assert_eq!(net(&[1.0 / 3.0]), 1.0 / 3.0);
    }

    #[test]
    fn lines_are_sorted_and_an_absent_one_is_nil() {
        let (wide, _) = pivoted("a|a|b|a", "Third|Own|Third|Own", "1|20|300|4000");
        assert_eq!(wide.names, ["Own", "Third"]);
        assert_eq!(wide.columns[0].values(), [4020.0, 0.0]);
        assert_eq!(wide.columns[1].values(), [1.0, 300.0]);
        assert_eq!(wide.row_numbers, [1, 3]);
    }

    #[test]
    fn an_invalid_payment_takes_its_claim_out_and_a_blank_one_makes_the_sum_missing() {
        let (wide, invalid) = pivoted("a|a|b|b", "Own|Own|Own|Own", "1|open|300|");
        assert_eq!(invalid, 1);
        assert_eq!(wide.row_numbers, [3]);
        assert_eq!(wide.number(0, 0), Ok(None));
    }
}
