//! A file's bytes, which can be read only once because they may come from a pipe.

use sha2::{Digest, Sha256};
use std::cell::{Cell, RefCell};
use std::io::{self, Cursor, Read};
use std::ops::ControlFlow;

pub type Stream<'a> = Box<dyn Read + 'a>;

/// Up to `length` bytes from the start, and the whole stream again.
pub fn peek(mut stream: Stream, length: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(length).read_to_end(&mut head)?;
    let whole = Cursor::new(head.clone()).chain(stream);
    Ok((head, Box::new(whole)))
}

/// How much of a file has been read.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BytesRead {
    pub done: u64,
    /// Absent for a pipe.
    pub total: Option<u64>,
}

/// The hash and the length of what has been read so far, before any decompression.
///
/// It is shared, because the reader that it watches ends up inside several others.
#[derive(Default)]
pub struct Meter<'a> {
    hash: RefCell<Sha256>,
    bytes: Cell<u64>,
    total: Option<u64>,
    watcher: Option<&'a dyn Fn(BytesRead) -> ControlFlow<()>>,
    /// Once a format says how far it is, the bytes that pass no longer do.
    told_share: Cell<Option<f64>>,
}

impl<'a> Meter<'a> {
    pub fn new(total: Option<u64>, watcher: &'a dyn Fn(BytesRead) -> ControlFlow<()>) -> Self {
        Self {
            total,
            watcher: Some(watcher),
            ..Self::default()
        }
    }

    /// The bytes of `source`, measured as they pass.
    pub fn watch<'b>(&'b self, source: impl Read + 'b) -> Stream<'b> {
        Box::new(Metered {
            source,
            meter: self,
        })
    }

    pub fn bytes(&self) -> u64 {
        self.bytes.get()
    }

    pub fn sha256(&self) -> String {
        format!("{:x}", self.hash.borrow().clone().finalize())
    }

    /// Says what share of its work is done, for a format that does not read from start to end.
    pub fn tell_share(&self, share: f64) -> io::Result<()> {
        self.told_share.set(Some(share.min(1.0)));
        self.tell()
    }

    fn tell(&self) -> io::Result<()> {
        let total = self.total;
        let done = match self.told_share.get().zip(total) {
            Some((share, total)) => (share * total as f64) as u64,
            None => self.bytes(),
        };
        match self
            .watcher
            .map(|watcher| watcher(BytesRead { done, total }))
        {
            // Not `ErrorKind::Interrupted`, after which readers try again.
            Some(ControlFlow::Break(())) => Err(io::Error::other("the reading was cancelled")),
            _ => Ok(()),
        }
    }
}

struct Metered<'a, R> {
    source: R,
    meter: &'a Meter<'a>,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.source.read(buffer)?;
        self.meter.hash.borrow_mut().update(&buffer[..length]);
        self.meter.bytes.update(|bytes| bytes + length as u64);
        self.meter.tell()?;
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn peeking_neither_loses_bytes_nor_counts_them_twice() {
        let meter = Meter::default();
        let (head, stream) = peek(meter.watch(&b"abc"[..]), 2).unwrap();

        assert_eq!(head, b"ab");
        assert_eq!(io::read_to_string(stream).unwrap(), "abc");
        assert_eq!(meter.bytes(), 3);
        // From `printf abc | sha256sum`.
        let expected = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
        assert_eq!(meter.sha256(), expected);
    }
}
