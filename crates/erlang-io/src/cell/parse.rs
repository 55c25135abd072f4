//! Telling blanks, flags, numbers, dates and words apart.

use super::amount::{DASHES, LONGEST_AMOUNT, parse_amount};
use super::kind::{CellKind, ParsedCell};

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

/// A whole number of this many digits is below 2⁵³, so a double holds it exactly.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
];

/// The common case, digits with at most one point or comma, without decoding or allocation.
///
/// Any other cell gives `None`, and is for [`parse`].
#[inline]
pub fn parse_digits(bytes: &[u8]) -> Option<ParsedCell> {
    if bytes.is_empty() {
        return Some(ParsedCell::without_value(CellKind::Blank));
    }

    let mut digits = 0_u64;
    let mut mark = None;
    for (place, &byte) in bytes.iter().enumerate() {
        match byte {
            // This wraps only in a cell too long for `digits` to be used.
            b'0'..=b'9' => digits = digits.wrapping_mul(10).wrapping_add(u64::from(byte - b'0')),
            b'.' | b',' if mark.is_none() && place > 0 => mark = Some(place),
            _ => return None,
        }
    }
    let decimals = mark.map_or(0, |place| bytes.len() - 1 - place);
    let (sure_kind, unsure_kind) = match mark {
        Some(place) if bytes[place] == b',' => (CellKind::Comma, CellKind::CommaOrGroup),
        _ => (CellKind::Point, CellKind::PointOrGroup),
    };

    let may_mark_thousands = decimals == 3 && matches!(mark, Some(1..=3)) && bytes[0] != b'0';
    if may_mark_thousands {
        return Some(ParsedCell::new(unsure_kind, digits as f64));
    }

    let value = if bytes.len() <= EXACT_DIGITS {
        // The digits and their power of ten are exact, so the quotient is correctly rounded.
        digits as i64 as f64 / POWERS_OF_TEN[decimals]
    } else {
        str::from_utf8(bytes).ok()?.parse().ok()?
    };
    match decimals {
        0 if sure_kind == CellKind::Comma => None,
        0 => Some(ParsedCell::new(CellKind::Plain, value)),
        _ => Some(ParsedCell::new(sure_kind, value)),
    }
}

/// Reads any cell.
pub fn parse(text: &str) -> ParsedCell {
    let text = without_formula(text.trim());
    if text.len() > LONGEST_AMOUNT {
        return ParsedCell::without_value(CellKind::Text);
    }
    if !text.is_ascii() && text.contains(|c| matches!(c, '０'..='９')) {
        return parse(&text.chars().map(narrowed).collect::<String>());
    }

    if !text.bytes().any(|byte| byte.is_ascii_digit()) {
        parse_word(text)
    } else if starts_with_iso_date(text) {
        ParsedCell::without_value(CellKind::Date)
    } else if let Some(amount) = parse_amount(text) {
        amount
    } else if is_date(text) {
        ParsedCell::without_value(CellKind::Date)
    } else {
        ParsedCell::without_value(CellKind::Text)
    }
}

/// Reads a cell that has no digit.
fn parse_word(text: &str) -> ParsedCell {
    let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));

    if is_among(&BLANKS) {
        ParsedCell::without_value(CellKind::Blank)
    } else if is_among(&YES) {
        ParsedCell::new(CellKind::Flag, 1.0)
    } else if is_among(&NO) {
        ParsedCell::new(CellKind::Flag, 0.0)
    } else if is_among(&INFINITE) {
        ParsedCell::new(CellKind::Plain, f64::INFINITY)
    } else if text.contains(DASHES)
        && let Some(nil) = parse_amount(text)
    {
        nil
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
fn starts_with_iso_date(text: &str) -> bool {
    const PATTERN: &[u8] = b"0000-00-00";
    let fits = |(byte, &wanted): (u8, &u8)| match wanted {
        b'0' => byte.is_ascii_digit(),
        _ => byte == wanted,
    };
    (PATTERN.len()..=LONGEST_DATE).contains(&text.len()) && text.bytes().zip(PATTERN).all(fits)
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

    let between_digits = text.split(|c: char| !c.is_ascii_digit());
    let numbers = between_digits.filter(|run| !run.is_empty()).count();
    let fits_timestamp = |c: char| c.is_ascii_digit() || "-/.:+ TZAPM".contains(c);
    if numbers >= 3 && text.starts_with(char::is_numeric) && text.chars().all(fits_timestamp) {
        return true;
    }

    numbers >= 1 && names_a_month(text)
}

fn names_a_month(text: &str) -> bool {
    let is_month = |letters: &[u8]| {
        let is_it = |month: &&str| month.as_bytes().eq_ignore_ascii_case(letters);
        letters.iter().all(u8::is_ascii_alphabetic) && MONTHS.iter().any(is_it)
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
                assert_eq!(parse_digits(text.as_bytes()), Some(parse(&text)), "{text}");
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
