//! Text in blocks of whole lines, which can be parsed side by side.

use super::encoding::Decoder;
use super::records::count_lines;
use crate::error::{Error, ErrorKind};
use crate::formats::stream::Stream;
use crate::limits::LONGEST_ROW;
use std::io::Read;

/// The guesses are made from the first block, so it has room for a full sample of rows of 5 kB.
const FIRST_BLOCK_BYTES: usize = 1 << 20;
/// A later one, with the numbers parsed from it, fits in a core's own cache.
const BLOCK_BYTES: usize = 1 << 18;

pub struct Block {
    pub text: String,
    /// The number in the file of its first line.
    pub first_line: usize,
}

pub struct Blocks<'a> {
    /// Every line of it ends with a line feed.
    text: Stream<'a>,
    /// The bytes that were read beyond the last block.
    rest: Vec<u8>,
    next_line: usize,
    pub decoder: Decoder,
}

impl<'a> Blocks<'a> {
    pub fn new(text: Stream<'a>) -> Self {
        Self {
            text,
            rest: Vec::new(),
            next_line: 1,
            decoder: Decoder::default(),
        }
    }

    pub fn next(&mut self) -> Result<Option<Block>, Error> {
        let first_line = self.next_line;
        let wanted = match first_line {
            1 => FIRST_BLOCK_BYTES,
            _ => BLOCK_BYTES,
        };
        let bytes = self.whole_lines(wanted)?;
        if bytes.is_empty() {
            return Ok(None);
        }

        let text = self.decoder.decode(bytes);
        self.next_line += count_lines(&text);
        Ok(Some(Block { text, first_line }))
    }

    /// As many as `count` blocks, and fewer only at the end.
    pub fn take(&mut self, count: usize) -> Result<Vec<Block>, Error> {
        let blocks = std::iter::from_fn(|| self.next().transpose());
        blocks.take(count).collect()
    }

    /// About `wanted` bytes, up to the end of a line that is not empty.
    fn whole_lines(&mut self, wanted: usize) -> Result<Vec<u8>, Error> {
        let mut bytes = std::mem::take(&mut self.rest);
        loop {
            let known = bytes.len();
            bytes.reserve(wanted);
            let mut next_bytes = self.text.by_ref().take(wanted as u64);
            if next_bytes.read_to_end(&mut bytes)? < wanted {
                return Ok(bytes);
            }

            let ends_row = |&place: &usize| bytes[place] == b'\n' && bytes[place - 1] != b'\n';
            if let Some(last) = (known.max(1)..bytes.len()).rfind(ends_row) {
                self.rest = bytes.split_off(last + 1);
                return Ok(bytes);
            }
            if bytes.len() > LONGEST_ROW {
                return Err(row_too_long(self.next_line));
            }
        }
    }
}

pub fn row_too_long(row: usize) -> Error {
    ErrorKind::TooLarge.because(format!(
        "row {row} is longer than 8 MB, the limit; look for a quote that is never closed"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_hold_every_line_once_and_know_their_first() {
        let text: String = (1..400_000).map(|line| format!("{line}\n")).collect();
        let blocks = Blocks::new(Box::new(text.as_bytes())).take(99).unwrap();

        assert!(blocks.len() > 2);
        for block in &blocks {
            assert!(block.text.starts_with(&format!("{}\n", block.first_line)));
        }
        assert!(String::from_iter(blocks.iter().map(|block| &*block.text)) == text);
    }

    #[test]
    fn an_endless_line_and_endless_empty_ones_are_refused() {
        for byte in *b"7\n" {
            let error = Blocks::new(Box::new(std::io::repeat(byte))).next().err();
            assert_eq!(error.unwrap().kind, ErrorKind::TooLarge);
        }
    }
}
