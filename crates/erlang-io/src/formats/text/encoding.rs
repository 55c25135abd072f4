//! Character encodings.
//!
//! UTF-16 has to be converted before lines can be told apart. A code page agrees with ASCII on line
//! ends, so it passes through, and is guessed from the first lines that are not UTF-8.

use crate::error::{Error, ErrorKind};
use crate::formats::stream::{Stream, peek};
use crate::vocabulary::has_east_asian_term;
use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_16BE, UTF_16LE, WINDOWS_1252,
};
use encoding_rs_io::DecodeReaderBytesBuilder;
use erlang_core::message;
use erlang_core::message::Setting;

/// The bytes in which to look for UTF-16's zeros: enough to reach past a header to some digits.
const BYTES_CHECKED_FOR_UTF_16: u64 = 512;
/// The bytes from which a code page is guessed. The detector tries every one on each byte.
const BYTES_CHECKED_FOR_CODE_PAGE: usize = 16_384;

/// In Windows-1252: €, ’, –, the hard space, £ and ¥.
const SIGNS_IN_AMOUNTS: [u8; 6] = [0x80, 0x92, 0x96, 0xa0, 0xa3, 0xa5];

/// Converts UTF-16, or the encoding that `label` names, to UTF-8, and drops a byte-order mark.
/// Code pages pass through, for [`Decoder`].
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

/// Reads lines as UTF-8 and, where they are not, in the code page that the first such suggest.
#[derive(Default)]
pub struct Decoder {
    /// Absent while all has been UTF-8.
    pub code_page: Option<&'static Encoding>,
}

impl Decoder {
    pub fn decode(&mut self, lines: Vec<u8>) -> String {
        let bytes = match String::from_utf8(lines) {
            Ok(text) => return text,
            Err(error) => error.into_bytes(),
        };
        let lines = || bytes.split_inclusive(|&byte| byte == b'\n');
        let code_page = *self
            .code_page
            .get_or_insert_with(|| guess_code_page(lines()));

        // Line by line, since a file that was pieced together may be partly UTF-8.
        let mut text = String::with_capacity(bytes.len());
        for line in lines() {
            match str::from_utf8(line) {
                Ok(line) => text += line,
                Err(_) => text += &code_page.decode_without_bom_handling(line).0,
            }
        }
        text
    }
}

fn guess_code_page<'a>(lines: impl Iterator<Item = &'a [u8]>) -> &'static Encoding {
    // Currency signs and hard spaces alone say nothing about the language.
    let is_neutral = |byte: &u8| byte.is_ascii() || SIGNS_IN_AMOUNTS.contains(byte);
    let is_telling = |line: &&[u8]| !line.iter().all(is_neutral) && str::from_utf8(line).is_err();

    let mut evidence = Vec::new();
    for line in lines.filter(is_telling) {
        evidence.extend_from_slice(line);
        if evidence.len() >= BYTES_CHECKED_FOR_CODE_PAGE {
            break;
        }
    }
    if evidence.is_empty() {
        return WINDOWS_1252;
    }
    if is_everyday_japanese(&evidence) {
        return SHIFT_JIS;
    }

    // A few letters read as Chinese and as Korean alike, but only one reading has insurers' words.
    let has_known_word = |encoding: &&'static Encoding| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&evidence);
        text.is_some_and(|text| has_east_asian_term(&text))
    };
    if let Some(encoding) = [SHIFT_JIS, GBK, EUC_KR, EUC_JP, BIG5]
        .into_iter()
        .find(has_known_word)
    {
        return encoding;
    }

    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(
        &evidence[..evidence.len().min(BYTES_CHECKED_FOR_CODE_PAGE)],
        false,
    );
    detector.guess(None, false)
}

/// Whether all outside ASCII is, in Shift-JIS, signs, kana and the common kanji, with two in a row.
///
/// The general detector needs more than the few kanji of a header to tell them from Chinese.
fn is_everyday_japanese(mut bytes: &[u8]) -> bool {
    // In the Windows code pages the first bytes of these characters are rare signs and letters.
    let mut has_run = false;
    let mut follows_one = false;
    loop {
        match bytes {
            [] => return has_run,
            [
                0x81..=0x83 | 0x88..=0x98,
                0x40..=0x7e | 0x80..=0xfc,
                rest @ ..,
            ] => {
                has_run |= follows_one;
                (bytes, follows_one) = (rest, true);
            }
            [0..=0x7f, rest @ ..] => (bytes, follows_one) = (rest, false),
            _ => return false,
        }
    }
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

    fn round_trip(text: &str, encoding: &'static Encoding) -> String {
        Decoder::default().decode(encoding.encode(text).0.into())
    }

    #[test]
    fn a_code_page_is_guessed_from_the_lines_that_show_it() {
        use encoding_rs::{WINDOWS_1250, WINDOWS_1251};
        let plain_rows = "North,120.5\n".repeat(5000);
        for (line, encoding) in [
            ("£12,€5", WINDOWS_1252),
            ("“Île d’Yeu”,Schäden", WINDOWS_1252),
            ("Самара,1", WINDOWS_1251),
            ("Łódź,Śląskie,Świętokrzyskie", WINDOWS_1250),
            ("損害額", SHIFT_JIS),
            ("地域|支払保険金|ポイント", SHIFT_JIS),
            ("保费,赔款", GBK),
            ("地区,赔款金额,理赔费用", GBK),
            ("지역,손해액,보험금", EUC_KR),
        ] {
            let text = format!("{plain_rows}{line}\n");
            let decoded = round_trip(&text, encoding);
            assert_eq!(decoded.lines().last(), Some(line));
        }
    }

    #[test]
    fn lines_in_utf_8_stay_so_beside_a_code_page() {
        let bytes = ["Köln\n".as_bytes(), b"M\xfcnchen\n"].concat();
        assert_eq!(Decoder::default().decode(bytes), "Köln\nMünchen\n");
    }
}
