//! The white space of a model file, as a formatter for serde_json.
//!
//! An object has a field to a line, and a list of objects or of lists has an entry to a line.
//! Everything else stays on its line. The ordinary pretty printer would give each number a line,
//! and a model has thousands of components that are best read as the rows of a table.

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};
use std::io::{self, Write};

const INDENT: &[u8] = b"  ";

/// `document` as JSON, ending in a line break.
pub(super) fn to_text(document: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    let mut serializer = Serializer::with_formatter(&mut bytes, RowFormatter::default());
    let outcome = document.serialize(&mut serializer);
    outcome.expect("the document has only string keys");
    bytes.push(b'\n');
    String::from_utf8(bytes).expect("JSON is UTF-8")
}

/// How an object or a list is laid out.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// Nothing is in it yet. Its first field or entry decides.
    Undecided,
    /// A field to a line.
    Fields,
    /// An entry to a line.
    Rows,
    /// All on the current line.
    Inline,
}

#[derive(Default)]
struct RowFormatter {
    /// The objects and lists that are open, the outermost first.
    open: Vec<Layout>,
}

impl RowFormatter {
    /// The layout of the innermost object or list, which becomes `layout` if it had none.
    fn decide(&mut self, layout: Layout) -> Layout {
        let innermost = self.open.last_mut().expect("entries are inside brackets");
        if *innermost == Layout::Undecided {
            *innermost = layout;
        }
        *innermost
    }

    fn new_line<W: Write + ?Sized>(&self, writer: &mut W) -> io::Result<()> {
        writer.write_all(b"\n")?;
        self.open.iter().try_for_each(|_| writer.write_all(INDENT))
    }

    fn open<W: Write + ?Sized>(&mut self, writer: &mut W, bracket: &[u8]) -> io::Result<()> {
        // Only here does a list learn that its first entry is more than a plain value.
        if self.open.last() == Some(&Layout::Undecided) {
            self.decide(Layout::Rows);
            self.new_line(writer)?;
        }
        self.open.push(match self.open.last() {
            None | Some(Layout::Fields) => Layout::Undecided,
            Some(_) => Layout::Inline,
        });
        writer.write_all(bracket)
    }

    fn close<W: Write + ?Sized>(&mut self, writer: &mut W, bracket: &[u8]) -> io::Result<()> {
        if let Some(Layout::Fields | Layout::Rows) = self.open.pop() {
            self.new_line(writer)?;
        }
        writer.write_all(bracket)
    }
}

impl Formatter for RowFormatter {
    fn begin_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.open(writer, b"{")
    }

    fn begin_object_key<W: Write + ?Sized>(
        &mut self,
        writer: &mut W,
        first: bool,
    ) -> io::Result<()> {
        if !first {
            writer.write_all(b",")?;
        }
        if self.decide(Layout::Fields) == Layout::Fields {
            self.new_line(writer)?;
        }
        Ok(())
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        match self.open.last() {
            Some(Layout::Fields) => writer.write_all(b": "),
            _ => writer.write_all(b":"),
        }
    }

    fn end_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.close(writer, b"}")
    }

    fn begin_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.open(writer, b"[")
    }

    fn begin_array_value<W: Write + ?Sized>(
        &mut self,
        writer: &mut W,
        first: bool,
    ) -> io::Result<()> {
        if first {
            return Ok(());
        }
        writer.write_all(b",")?;
        if self.decide(Layout::Inline) == Layout::Rows {
            self.new_line(writer)?;
        }
        Ok(())
    }

    fn end_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.close(writer, b"]")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::Value;

    #[test]
    fn every_kind_of_nesting_is_written_as_it_is_laid_out_here() {
        let text = r#"{
  "plain": [1,2.5,[3]],
  "rows": [
    {"list":[{"a":1},{}],"b":null},
    [[1],[2]],
    3
  ],
  "inner": {
    "a \"quoted\" name": "x",
    "no fields": {},
    "no entries": []
  }
}
"#;
        let document: Value = serde_json::from_str(text).unwrap();
        assert_eq!(to_text(&document), text);
    }
}
