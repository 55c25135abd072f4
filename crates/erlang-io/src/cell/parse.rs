//! Telling blanks, flags, numbers, dates and words apart.

use super::amount::{LONGEST_AMOUNT, may_start_with_currency, parse_amount};
use super::digits::{leading_digits, parse_digits};
use super::kind::{CellKind, ParsedCell};
use rustc_hash::FxHashMap;
use std::sync::LazyLock;

/// How spreadsheets, databases and statistical packages write a missing value.
const BLANKS: [&str; 11] = [
    "", "na", "n/a", "null", ".", "#n/a", "nan", "none", "<na>", "\\n", "n.a.",
];
const YES: [&str; 8] = ["true", "yes", "y", "t", "wahr", "vrai", "ja", "oui"];
const NO: [&str; 8] = ["false", "no", "n", "f", "falsch", "faux", "nein", "non"];
/// These stand in columns of policy limits and upper bounds.
const INFINITE: [&str; 5] = ["inf", "+inf", "infinity", "unlimited", "∞"];
const MONTHS: [&str; 12] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
];

/// The bytes of an ISO 8601 timestamp with nanoseconds and a time zone.
const LONGEST_DATE: usize = 35;

/// The words that have a meaning, each [`packed`], with what they read as.
static WORDS: LazyLock<FxHashMap<u128, ParsedCell>> = LazyLock::new(|| {
    let meanings = [
        (&BLANKS[..], ParsedCell::without_value(CellKind::Blank)),
        (&YES, ParsedCell::new(CellKind::Flag, 1.0)),
        (&NO, ParsedCell::new(CellKind::Flag, 0.0)),
        (&INFINITE, ParsedCell::new(CellKind::Plain, f64::INFINITY)),
    ];
    let entries =
        |(words, cell): (&'static [&str], _)| words.iter().map(move |word| (packed(word), cell));
    meanings.into_iter().flat_map(entries).collect()
});
/// The bytes of "unlimited".
const LONGEST_WORD: usize = 9;

/// A short word in lower case, as one number.
fn packed(word: &str) -> u128 {
    word.bytes().fold(1, |sum, byte| {
        sum << 8 | u128::from(byte.to_ascii_lowercase())
    })
}

/// Reads any cell.
#[inline]
pub fn parse(text: &str) -> ParsedCell {
    if starts_with_iso_date(text) {
        return ParsedCell::without_value(CellKind::Date);
    }
    // Most cells that are no plain numbers are words or codes, and need not be tried as amounts.
    let bytes = text.as_bytes();
    let ends = bytes.first().zip(bytes.last());
    if ends.is_some_and(|(first, last)| first.is_ascii_alphabetic() && last.is_ascii_alphanumeric())
        && !may_start_with_currency(text)
    {
        return parse_words(text);
    }
    parse_digits(bytes).unwrap_or_else(|| parse_any(text))
}

fn parse_any(text: &str) -> ParsedCell {
    let text = without_formula(text.trim());
    if text.len() > LONGEST_AMOUNT {
        return ParsedCell::without_value(CellKind::Text);
    }
    if !text.is_ascii() && text.contains(|c| matches!(c, '０'..='９')) {
        return parse_any(&text.chars().map(narrowed).collect::<String>());
    }
    parse_amount(text).unwrap_or_else(|| parse_words(text))
}

/// Reads a cell that is no amount.
#[inline]
fn parse_words(text: &str) -> ParsedCell {
    let may_be_known = text.len() <= LONGEST_WORD && !text.ends_with(|c: char| c.is_ascii_digit());
    if may_be_known && let Some(&cell) = WORDS.get(&packed(text)) {
        cell
    } else if is_date(text) {
        ParsedCell::without_value(CellKind::Date)
    } else {
        ParsedCell::without_value(CellKind::Text)
    }
}

/// The ASCII character for a full-width one, as East Asian keyboards type digits and their marks.
fn narrowed(character: char) -> char {
    const OFFSET: u32 = '！' as u32 - '!' as u32;
    match character {
        '！'..='～' => char::from_u32(character as u32 - OFFSET).unwrap_or(character),
        _ => character,
    }
}

/// The commonest dates are worth knowing before they are tried as amounts.
#[inline]
fn starts_with_iso_date(text: &str) -> bool {
    let [a, b, c, d, b'-', e, f, b'-', g, h, ..] = *text.as_bytes() else {
        return false;
    };
    text.len() <= LONGEST_DATE && leading_digits([a, b, c, d, e, f, g, h]) == 8
}

/// Exports write `="0012"` to stop Excel from dropping the zeros.
fn without_formula(text: &str) -> &str {
    let quoted = text.strip_prefix("=\"");
    quoted
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(text)
}

/// Whether the text looks like a date or a time. Dates are only left out, so none is parsed.
fn is_date(text: &str) -> bool {
    if text.len() > LONGEST_DATE {
        return false;
    }

    if text.starts_with(|c: char| c.is_ascii_digit()) {
        let between_digits = text.split(|c: char| !c.is_ascii_digit());
        let numbers = between_digits.filter(|run| !run.is_empty()).count();
        let fits_timestamp = |c: char| c.is_ascii_digit() || "-/.:+ TZAPM".contains(c);
        if numbers >= 3 && text.chars().all(fits_timestamp) {
            return true;
        }
    }

    let (mut digits, mut letters) = (0, 0);
    for byte in text.bytes() {
        digits += u8::from(byte.is_ascii_digit());
        letters += u8::from(byte.is_ascii_alphabetic());
    }
    digits > 0 && letters >= 3 && names_a_month(text)
}

fn names_a_month(text: &str) -> bool {
    let is_month = |letters: &[u8]| {
        let letters = [0, 1, 2].map(|place| letters[place].to_ascii_lowercase());
        MONTHS.iter().any(|month| month.as_bytes() == letters)
    };
    text.as_bytes().windows(3).any(is_month)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Digits with the point in every place, at lengths on both sides of `EXACT_DIGITS`.
    fn digit_strings() -> impl Iterator<Item = String> {
        let digits = "9007199254740993123456789";
        (1..=digits.len()).flat_map(move |length| {
            let with_point = move |at| format!("{}.{}", &digits[..at], &digits[at..length]);
            (1..=length)
                .map(with_point)
                .chain([digits[..length].into()])
        })
    }

    #[test]
    fn the_quick_path_rounds_as_the_standard_library_does() {
        for text in digit_strings() {
            let cell = parse_digits(text.as_bytes()).unwrap();
            let meant = match cell.kind {
                CellKind::PointOrGroup => text.replace('.', ""),
                _ => text.clone(),
            };
            assert_eq!(cell.value, meant.parse::<f64>().unwrap(), "{text}");
        }
    }

    #[test]
    fn the_quick_path_agrees_with_the_general_one() {
        let others =
            ["0.125", "1.250", "1234.500", "007", "1,5", "1,250", "0,125"].map(String::from);
        for text in digit_strings().chain(others) {
            // Only the general path takes a closing point as a sign of the convention.
            if !text.ends_with('.') {
                assert_eq!(
                    parse_digits(text.as_bytes()),
                    Some(parse_any(&text)),
                    "{text}"
                );
            }
        }
    }

    #[test]
    fn the_quick_path_declines_all_else() {
        for text in [".5", "1.2.3", "1,2.5", "1,", "-1", " 1", "1e3"] {
            assert_eq!(parse_digits(text.as_bytes()), None, "{text}");
        }
    }

    #[test]
    fn words_are_sorted_by_kind() {
        let cases = [
            (CellKind::Blank, ["", " N/A ", "NULL", r"\N"]),
            (
                CellKind::Date,
                ["2024-01-31", "31.1.24", "9:30:00 AM", "3 May"],
            ),
            (CellKind::Text, ["pending", "May", "12-34", "1.5 million"]),
        ];
        for (kind, texts) in cases {
            for text in texts {
                assert_eq!(parse(text).kind, kind, "{text}");
                assert!(parse(text).value.is_nan(), "{text}");
            }
        }
    }

    #[test]
    fn some_words_have_values() {
        assert_eq!(parse("Yes"), ParsedCell::new(CellKind::Flag, 1.0));
        assert_eq!(parse("FALSCH"), ParsedCell::new(CellKind::Flag, 0.0));
        assert_eq!(parse("Unlimited").value, f64::INFINITY);
        assert_eq!(parse("１，２３４．５円").value, 1234.5);
        assert_eq!(parse("=\"0012\"").value, 12.0);
    }
}
