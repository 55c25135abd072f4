//! Text with one kind of line end, and of bounded size.

use crate::formats::stream::{Meter, Stream};
use crate::limits::{MOST_TEXT, most_unpacked};
use memchr::memchr;
use std::io::{self, Read};

/// Ends every line, the last included, with one line feed, and enforces the limit on size.
pub struct Lines<'a> {
    text: Stream<'a>,
    /// Measures the file as it is stored, to compare with the text.
    meter: &'a Meter<'a>,
    total_bytes: u64,
    /// Kept between reads, since one may end in the middle of a CR LF.
    last_byte: u8,
}

impl<'a> Lines<'a> {
    pub fn new(text: Stream<'a>, meter: &'a Meter) -> Self {
        Self {
            text,
            meter,
            total_bytes: 0,
            last_byte: b'\n',
        }
    }

    /// Counts `length` more bytes, and fails if they pass a limit.
    fn count(&mut self, length: u64) -> io::Result<()> {
        self.total_bytes += length;
        if self.total_bytes <= MOST_TEXT.min(most_unpacked(self.meter.bytes())) {
            return Ok(());
        }
        let reason =
            "it holds over 16 GB of text or unpacks to over 200 times its size; unpack or split it";
        Err(io::Error::new(io::ErrorKind::FileTooLarge, reason))
    }

    /// Turns each CR LF and lone CR into a line feed, in place, and gives the new length.
    fn unify_line_ends(&mut self, bytes: &mut [u8]) -> usize {
        let completes_pair = self.last_byte == b'\r' && bytes[0] == b'\n';
        self.last_byte = bytes[bytes.len() - 1];

        let mut start = usize::from(completes_pair);
        let mut length = 0;
        while let Some(offset) = memchr(b'\r', &bytes[start..]) {
            let end = start + offset + 1;
            bytes[end - 1] = b'\n';
            bytes.copy_within(start..end, length);
            length += end - start;
            start = end + usize::from(bytes.get(end) == Some(&b'\n'));
        }
        if start > length {
            bytes.copy_within(start.., length);
        }
        length + bytes.len() - start
    }

    /// Supplies the last line's end if it has none, and gives the number of bytes supplied.
    fn end_last_line(&mut self, buffer: &mut [u8]) -> usize {
        if buffer.is_empty() || matches!(self.last_byte, b'\n' | b'\r') {
            return 0;
        }
        buffer[0] = b'\n';
        self.last_byte = b'\n';
        1
    }
}

impl Read for Lines<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.text.read(buffer)?;
            if length == 0 {
                return Ok(self.end_last_line(buffer));
            }
            self.count(length as u64)?;

            // A read that held only the LF of a pair leaves nothing, which would mean the end.
            let length = self.unify_line_ends(&mut buffer[..length]);
            if length > 0 {
                return Ok(length);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The text that comes out if the two pieces arrive in separate reads.
    fn unified(first: &str, second: &str) -> String {
        let meter = Meter::default();
        let text = meter.watch(first.as_bytes().chain(second.as_bytes()));
        io::read_to_string(Lines::new(text, &meter)).unwrap()
    }

    #[test]
    fn line_ends_do_not_depend_on_where_a_read_stops() {
        for text in ["a\r\nb\rc\n\r\nd", "a\nb\nc\r\rd\r\n"] {
            for cut in 0..=text.len() {
                let (first, second) = text.split_at(cut);
                assert_eq!(unified(first, second), "a\nb\nc\n\nd\n", "{first:?}");
            }
        }
    }

    #[test]
    fn an_empty_file_gains_no_line() {
        assert_eq!(unified("", ""), "");
    }
}
