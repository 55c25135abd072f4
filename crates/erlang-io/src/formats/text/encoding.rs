//! Character encodings.
//!
//! UTF-16 has to be converted before rows can be told apart. A code page agrees with ASCII on
//! digits, delimiters and quotes, so it passes through, and only the cells that need it are
//! decoded.

use crate::cell::{ParsedCell, parse, parse_digits};
use crate::error::{Error, ErrorKind};
use crate::formats::stream::{Stream, peek};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use erlang_core::message;
use erlang_core::message::Setting;
use std::borrow::Cow;

/// The bytes in which to look for UTF-16's zeros: enough to reach past a header to some digits.
const BYTES_CHECKED_FOR_UTF_16: u64 = 512;
/// The bytes from which a code page is guessed. The detector tries every one on each byte.
const BYTES_CHECKED_FOR_CODE_PAGE: usize = 16_384;

/// In Windows-1252: €, ’, –, the hard space, £ and ¥.
const SIGNS_IN_AMOUNTS: [u8; 6] = [0x80, 0x92, 0x96, 0xa0, 0xa3, 0xa5];

/// Converts UTF-16, or the encoding that `label` names, to UTF-8, and drops a byte-order mark.
/// Code pages pass through, for [`CellDecoder`].
pub fn transcoded<'a>(stream: Stream<'a>, label: Option<&str>) -> Result<Stream<'a>, Error> {
    let (head, stream) = peek(stream, BYTES_CHECKED_FOR_UTF_16)?;
    let encoding = match label {
        Some(label) => Some(encoding_named(label)?),
        None => unmarked_utf_16(&head),
    };
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .bom_override(true)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(stream);
    Ok(Box::new(decoded))
}

fn encoding_named(label: &str) -> Result<&'static Encoding, Error> {
    // Python's `latin-1`, `utf-8-sig` and `utf16` are not among the web's labels.
    let label = label
        .to_lowercase()
        .replace("latin-", "latin")
        .replace("-sig", "")
        .replace("utf16", "utf-16");
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        ErrorKind::Options.because(message![
            Setting::Encoding,
            format!(" {label} is unknown; try utf-8, utf-16 or windows-1252"),
        ])
    })
}

/// In UTF-16 an ASCII character has a zero byte, always on the same side.
fn unmarked_utf_16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros_from = |offset: usize| {
        let alternate = head.iter().skip(offset).step_by(2);
        alternate.filter(|&&byte| byte == 0).count()
    };
    let characters = head.len() / 2;
    let are_most = |zeros: usize| zeros > characters / 2;
    // A few characters, such as 一 (U+4E00), have their zero on the other side.
    let are_rare = |zeros: usize| zeros <= characters / 16;

    let leading = zeros_from(0);
    let trailing = zeros_from(1);
    if are_most(trailing) && are_rare(leading) {
        Some(UTF_16LE)
    } else if are_most(leading) && are_rare(trailing) {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Reads cells as UTF-8 and, where they are not, in the code page that the start of the file
/// suggests.
#[derive(Clone, Copy, Default)]
pub struct CellDecoder {
    /// Absent if the start of the file is UTF-8.
    pub code_page: Option<&'static Encoding>,
}

impl CellDecoder {
    pub fn guess(head: &[u8]) -> Self {
        // An error without a length is only a character that the end of `head` cut in two.
        let is_malformed = str::from_utf8(head).is_err_and(|error| error.error_len().is_some());
        let code_page = is_malformed.then(|| guess_code_page(head));
        Self { code_page }
    }

    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        if let Ok(text) = str::from_utf8(bytes) {
            return text.into();
        }
        let code_page = self.code_page.unwrap_or(WINDOWS_1252);
        let (text, _) = code_page.decode_without_bom_handling(bytes);
        text
    }

    #[inline]
    pub fn parse(self, bytes: &[u8]) -> ParsedCell {
        parse_digits(bytes).unwrap_or_else(|| parse(&self.decode(bytes)))
    }
}

fn guess_code_page(head: &[u8]) -> &'static Encoding {
    // Currency signs and hard spaces alone say nothing about the language.
    let is_neutral = |byte: &u8| byte.is_ascii() || SIGNS_IN_AMOUNTS.contains(byte);
    if head.iter().all(is_neutral) {
        return WINDOWS_1252;
    }
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(&head[..head.len().min(BYTES_CHECKED_FOR_CODE_PAGE)], false);
    detector.guess(None, false)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf_16_shows_without_a_mark() {
        let units = || "Schäden,Fees\n1,2\n".encode_utf16();
        let little: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = units().flat_map(u16::to_be_bytes).collect();

        assert_eq!(unmarked_utf_16(&little), Some(UTF_16LE));
        assert_eq!(unmarked_utf_16(&big), Some(UTF_16BE));
        assert_eq!(unmarked_utf_16(b"Loss,Fees\n1,2\n"), None);
        assert_eq!(unmarked_utf_16(&[0; 64]), None);
    }

    #[test]
    fn labels_may_be_spelt_as_in_python() {
        assert_eq!(encoding_named("Latin-1"), Ok(WINDOWS_1252));
        assert_eq!(encoding_named("utf-8-sig"), Ok(encoding_rs::UTF_8));
        assert_eq!(encoding_named("UTF16"), Ok(UTF_16LE));
        assert!(encoding_named("ebcdic").is_err());
    }

    #[test]
    fn a_character_cut_in_two_is_no_sign_of_a_code_page() {
        assert_eq!(CellDecoder::guess(b"Sch\xc3").code_page, None);
    }

    #[test]
    fn a_pound_sign_in_a_code_page_is_a_currency() {
        let cell = CellDecoder::guess(b"Loss\n\xa312\n").parse(b"\xa312");
        assert_eq!(cell.value, 12.0);
        assert_eq!(cell.currency, Some("£"));
    }
}
