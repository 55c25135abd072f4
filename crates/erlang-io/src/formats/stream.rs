//! A file's bytes, which can be read only once because they may come from a pipe.

use sha2::{Digest, Sha256};
use std::cell::{Cell, RefCell};
use std::io::{self, Cursor, Read};

pub type Stream<'a> = Box<dyn Read + 'a>;

/// Up to `length` bytes from the start, and the whole stream again.
pub fn peek(mut stream: Stream, length: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(length).read_to_end(&mut head)?;
    let whole = Cursor::new(head.clone()).chain(stream);
    Ok((head, Box::new(whole)))
}

/// The hash and the length of what has been read so far, before any decompression.
///
/// It is shared, because the reader that it watches ends up inside several others.
#[derive(Default)]
pub struct Meter {
    hash: RefCell<Sha256>,
    bytes: Cell<u64>,
}

impl Meter {
    /// The bytes of `source`, measured as they pass.
    pub fn watch<'a>(&'a self, source: impl Read + 'a) -> Stream<'a> {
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
}

struct Metered<'a, R> {
    source: R,
    meter: &'a Meter,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.source.read(buffer)?;
        self.meter.hash.borrow_mut().update(&buffer[..length]);
        self.meter.bytes.update(|bytes| bytes + length as u64);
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
