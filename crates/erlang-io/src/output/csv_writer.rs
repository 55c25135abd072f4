//! CSV that a spreadsheet opens safely.

use erlang_core::text::printable;
use std::fmt::Display;
use std::io::Write;

/// A spreadsheet runs a cell that starts with one of these.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

const IN_MEMORY: &str = "writing to memory cannot fail";

/// Builds CSV text, a cell at a time.
pub struct CsvWriter {
    writer: csv::Writer<Vec<u8>>,
    row: csv::ByteRecord,
    /// Room to format a number in, so that a cell needs no allocation.
    digits: Vec<u8>,
}

impl Default for CsvWriter {
    fn default() -> Self {
        // Many spreadsheets split at semicolons. The writer quotes any field that holds its
        // comment character, so naming that one keeps such a field whole.
        let writer = csv::WriterBuilder::new()
            .comment(Some(b';'))
            .flexible(true)
            .from_writer(Vec::new());
        Self {
            writer,
            row: csv::ByteRecord::new(),
            digits: Vec::new(),
        }
    }
}

impl CsvWriter {
    /// Adds a whole row of text.
    pub fn header(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> &mut Self {
        for name in names {
            self.text(name.as_ref());
        }
        self.end_row()
    }

    /// Adds a cell that a spreadsheet shows as text and never runs as a formula.
    pub fn text(&mut self, text: &str) -> &mut Self {
        let mut text = printable(text);
        if text.trim_start().starts_with(FORMULA_STARTS) {
            text.insert(0, '\'');
        }
        self.row.push_field(text.as_bytes());
        self
    }

    /// Adds a number as it displays. It has no guard, so that a negative one stays a number.
    pub fn number(&mut self, number: impl Display) -> &mut Self {
        self.digits.clear();
        write!(self.digits, "{number}").expect(IN_MEMORY);
        self.row.push_field(&self.digits);
        self
    }

    /// Adds a number, or an empty cell if there is none.
    pub fn optional_number(&mut self, number: Option<f64>) -> &mut Self {
        match number {
            Some(number) => self.number(number),
            None => self.blank(),
        }
    }

    /// Adds an empty cell.
    pub fn blank(&mut self) -> &mut Self {
        self.row.push_field(b"");
        self
    }

    /// Ends the row.
    pub fn end_row(&mut self) -> &mut Self {
        self.writer.write_byte_record(&self.row).expect(IN_MEMORY);
        self.row.clear();
        self
    }

    /// The text of the rows that were ended.
    pub fn finish(self) -> String {
        let bytes = self.writer.into_inner().expect(IN_MEMORY);
        String::from_utf8(bytes).expect("every cell is text")
    }
}

/// A name as one CSV field that a spreadsheet shows as text and never runs as a formula.
///
/// It stays for programs that call it; new code takes a [`CsvWriter`].
pub fn csv_text(name: &str) -> String {
    let mut writer = CsvWriter::default();
    writer.text(name).blank().end_row();
    writer.finish().trim_end_matches(",\n").into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn header(names: &[&str]) -> String {
        let mut writer = CsvWriter::default();
        writer.header(names);
        writer.finish()
    }

    #[test]
    fn a_name_is_quoted_only_if_a_spreadsheet_would_split_it() {
        assert_eq!(header(&["Own Loss", "a,b"]), "Own Loss,\"a,b\"\n");
        assert_eq!(header(&["a;b", "5\""]), "\"a;b\",\"5\"\"\"\n");
    }

    #[test]
    fn a_name_cannot_run_as_a_formula_or_break_the_row() {
        assert_eq!(header(&["=1+1", " @A1", "-x"]), "'=1+1,' @A1,'-x\n");
        assert_eq!(header(&["+f(1,2)", "a\nb"]), "\"'+f(1,2)\",a\\nb\n");
    }

    #[test]
    fn one_field_alone_is_guarded_like_any_other() {
        assert_eq!(csv_text("=a,b"), "\"'=a,b\"");
        assert_eq!(csv_text(""), "");
    }

    #[test]
    fn numbers_are_written_bare() {
        let mut writer = CsvWriter::default();
        writer.number(-1.5).blank().optional_number(None).end_row();
        writer.optional_number(Some(2.0)).end_row();
        assert_eq!(writer.finish(), "-1.5,,\n2\n");
    }
}
