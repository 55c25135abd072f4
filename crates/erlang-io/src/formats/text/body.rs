//! The rows of a text, parsed a block to a thread.
//!
//! Each block is parsed as if a row began with it. That is wrong only where a quoted field of
//! several lines crosses into it, and such a block is parsed again with the start of that row.

use super::blocks::{Block, Blocks, row_too_long};
use super::quotes::{self, Quotes};
use super::records::{Quoting, Records};
use crate::error::Error;
use crate::limits::LONGEST_ROW;
use crate::options::Delimiter;
use crate::table::{Layout, TableBuilder};
use rayon::prelude::*;

/// Enough that a thread with quick blocks seldom waits for one with slow ones.
const BLOCKS_PER_THREAD: usize = 4;

/// Parses blocks under what was found from the first.
pub struct Parser<'a> {
    pub delimiter: Delimiter,
    pub layout: &'a Layout,
    /// It stays empty, and is the pattern of each block's own.
    pub pattern: &'a TableBuilder,
}

/// The rows of a stretch of text.
pub struct Body {
    pub rows: TableBuilder,
    /// The numbers of the rows whose quotes may hide others.
    pub doubtful_rows: Vec<usize>,
    /// A last row whose quote is still open.
    unfinished: Option<Block>,
}

/// A block, and what it holds if a row begins with it.
struct Attempt {
    block: Block,
    outcome: Result<Body, Error>,
}

impl Parser<'_> {
    /// The rows of `head` and of all `later` blocks.
    pub fn parse_all(&self, head: Block, later: &mut Blocks) -> Result<Body, Error> {
        let batch_size = BLOCKS_PER_THREAD * rayon::current_num_threads();
        let attempt = |block: Block| Attempt {
            outcome: self.parse(&block, false),
            block,
        };

        let mut body = self.empty_body();
        let mut waiting = vec![head];
        let mut parsed = Vec::new();
        while !(waiting.is_empty() && parsed.is_empty()) {
            let earlier = std::mem::take(&mut parsed);
            // While one batch is parsed, this thread stores the last and reads the next.
            waiting = rayon::in_place_scope(|scope| {
                scope.spawn(|_| parsed = waiting.into_par_iter().map(attempt).collect());
                for attempt in earlier {
                    self.append(&mut body, attempt)?;
                }
                later.take(batch_size)
            })?;
        }

        if let Some(last_row) = body.unfinished.take() {
            body.extend(self.parse(&last_row, true)?)?;
        }
        Ok(body)
    }

    fn append(&self, body: &mut Body, attempt: Attempt) -> Result<(), Error> {
        let Some(mut joined) = body.unfinished.take() else {
            return body.extend(attempt.outcome?);
        };
        if joined.text.len() > LONGEST_ROW {
            return Err(row_too_long(joined.first_line));
        }
        joined.text += &attempt.block.text;
        body.extend(self.parse(&joined, false)?)
    }

    fn parse(&self, block: &Block, ends_file: bool) -> Result<Body, Error> {
        let mut body = self.empty_body();
        let mut records = Records::new(&block.text, block.first_line, self.delimiter);
        while let Some(record) = records.next() {
            if record.quoting == Quoting::Open && !ends_file {
                body.unfinished = Some(Block {
                    text: record.text.into(),
                    first_line: record.number,
                });
                break;
            }
            if quotes::check(record, self.delimiter, self.layout)? == Quotes::MayHideRows {
                body.doubtful_rows.push(record.number);
            }
            body.rows.push(record)?;
        }
        Ok(body)
    }

    fn empty_body(&self) -> Body {
        Body {
            rows: self.pattern.for_other_rows(),
            doubtful_rows: Vec::new(),
            unfinished: None,
        }
    }
}

impl Body {
    fn extend(&mut self, later: Self) -> Result<(), Error> {
        self.doubtful_rows.extend(later.doubtful_rows);
        self.unfinished = later.unfinished;
        self.rows.append(later.rows)
    }
}
