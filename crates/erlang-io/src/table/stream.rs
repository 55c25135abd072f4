//! From a file's bytes to text with one kind of line end, a piece at a time.

use crate::limits::{LONGEST_ROW, MOST_EXPANSION, MOST_TEXT};
use crate::{Error, ErrorKind};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use sha2::{Digest, Sha256};
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::io::{self, Cursor, Read};

pub type Stream<'a> = Box<dyn Read + 'a>;

/// What has been read so far.
#[derive(Default)]
pub struct Meter {
    hash: RefCell<Sha256>,
    raw: Cell<u64>,
    /// Bytes of text since the last complete row.
    pub in_row: Cell<u64>,
}

impl Meter {
    pub fn sha256(&self) -> String {
        format!("{:x}", self.hash.borrow().clone().finalize())
    }
}

pub struct Metered<'a>(pub Stream<'a>, pub &'a Meter);

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.hash.borrow_mut().update(&buffer[..length]);
        self.1.raw.set(self.1.raw.get() + length as u64);
        Ok(length)
    }
}

/// Up to `length` bytes from the start, and the whole stream again.
pub fn peek(mut stream: Stream, length: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(length).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// Ends every line, the last included, with one line feed, and enforces the limits on size.
struct Lines<'a> {
    inner: Stream<'a>,
    meter: &'a Meter,
    total: u64,
    last: u8,
}

impl Read for Lines<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let mut length = self.inner.read(buffer)?;
            if length == 0 {
                let unended = !buffer.is_empty()
                    && !matches!(std::mem::replace(&mut self.last, b'\n'), b'\n' | b'\r');
                buffer[..usize::from(unended)].fill(b'\n');
                return Ok(usize::from(unended));
            }
            self.total += length as u64;
            self.meter
                .in_row
                .set(self.meter.in_row.get() + length as u64);
            let too_large =
                |message: &str| Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
            if self.total > MOST_TEXT.min((64 << 20) + MOST_EXPANSION * self.meter.raw.get()) {
                return too_large(
                    "it holds over 16 GB of text or unpacks to over 200 times its size; unpack or split it",
                );
            } else if self.meter.in_row.get() > LONGEST_ROW {
                return too_large(
                    "a row is longer than 8 MB, the limit; look for a quote that is never closed",
                );
            }
            if self.last == b'\r' || buffer[..length].contains(&b'\r') {
                for place in 0..std::mem::take(&mut length) {
                    let byte = buffer[place];
                    buffer[length] = if byte == b'\r' { b'\n' } else { byte };
                    length += usize::from(
                        (std::mem::replace(&mut self.last, byte), byte) != (b'\r', b'\n'),
                    );
                }
            } else {
                self.last = buffer[length - 1];
            }
            if length > 0 {
                return Ok(length);
            }
        }
    }
}

/// Converts UTF-16, or the encoding that `label` names, to UTF-8. Code pages pass through, for [`Decoder`].
pub fn text<'a>(
    stream: Stream<'a>,
    label: Option<&str>,
    meter: &'a Meter,
) -> Result<Stream<'a>, Error> {
    let (head, stream) = peek(stream, 512)?;
    let zeros = |offset: usize| {
        head.iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let encoding = match label {
        Some(label) => {
            let label = label
                .to_lowercase()
                .replace("latin-", "latin")
                .replace("-sig", "")
                .replace("utf16", "utf-16");
            let unknown = || {
                ErrorKind::Options.because(format!(
                    "--encoding {label} is unknown; try utf-8, utf-16 or windows-1252"
                ))
            };
            Some(Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(unknown)?)
        }
        None if zeros(1) > head.len() / 4 && zeros(0) <= head.len() / 32 => Some(UTF_16LE),
        None if zeros(0) > head.len() / 4 && zeros(1) <= head.len() / 32 => Some(UTF_16BE),
        None => None,
    };
    let mut decoding = encoding_rs_io::DecodeReaderBytesBuilder::new();
    let decoded = decoding
        .encoding(encoding)
        .bom_override(true)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(stream);
    Ok(Box::new(Lines {
        inner: Box::new(decoded),
        meter,
        total: 0,
        last: b'\n',
    }))
}

/// Reads cells as UTF-8 and, where they are not, in the code page that the start of the file suggests.
#[derive(Clone, Copy)]
pub struct Decoder(pub Option<&'static Encoding>);

impl Decoder {
    pub fn guess(head: &[u8]) -> Self {
        if !str::from_utf8(head).is_err_and(|error| error.error_len().is_some()) {
            return Self(None);
        }
        // Currency signs and hard spaces alone say nothing about the language.
        if head
            .iter()
            .all(|byte| byte.is_ascii() || [0x80, 0x92, 0x96, 0xa0, 0xa3, 0xa5].contains(byte))
        {
            return Self(Some(WINDOWS_1252));
        }
        let mut detector = chardetng::EncodingDetector::new();
        detector.feed(&head[..head.len().min(16_384)], false);
        Self(Some(detector.guess(None, false)))
    }

    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        str::from_utf8(bytes).map_or_else(
            |_| {
                self.0
                    .unwrap_or(WINDOWS_1252)
                    .decode_without_bom_handling(bytes)
                    .0
            },
            Cow::from,
        )
    }

    #[inline]
    pub fn parse(self, bytes: &[u8]) -> super::number::Parsed {
        super::number::parse_simple(bytes)
            .unwrap_or_else(|| super::number::parse(&self.decode(bytes)))
    }
}
