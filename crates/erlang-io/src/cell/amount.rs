//! Amounts as accountants write them: `$1,234.50`, `(120)`, `1.200,- €`, a dash for nothing.

use super::kind::{CellKind, ParsedCell};

/// Longer signs come before those that they start or end with.
const CURRENCIES: [&str; 73] = [
    "USD",
    "EUR",
    "GBP",
    "JPY",
    "CHF",
    "CAD",
    "AUD",
    "NZD",
    "CNY",
    "RMB",
    "HKD",
    "SGD",
    "SEK",
    "NOK",
    "DKK",
    "ISK",
    "PLN",
    "CZK",
    "HUF",
    "RON",
    "BGN",
    "RUB",
    "UAH",
    "TRY",
    "ILS",
    "INR",
    "KRW",
    "TWD",
    "THB",
    "MYR",
    "IDR",
    "PHP",
    "ZAR",
    "BRL",
    "MXN",
    "ARS",
    "CLP",
    "COP",
    "AED",
    "SAR",
    "NGN",
    "KES",
    "US$",
    "CA$",
    "AU$",
    "NZ$",
    "HK$",
    "R$",
    "C$",
    "A$",
    "$",
    "€",
    "£",
    "¥",
    "￥",
    "₹",
    "₩",
    "₽",
    "₺",
    "₪",
    "฿",
    "円",
    "元",
    "kr.",
    "kr",
    "Kr.",
    "Fr.",
    "zł",
    "Kč",
    "Ft",
    "Rs.",
    "lei",
    SHIFT_JIS_YEN,
];
/// Shift-JIS has its yen sign in the place of the backslash.
const SHIFT_JIS_YEN: &str = "\\";
/// The hyphen, the minus sign and the two dashes.
const DASHES: [char; 4] = ['-', '−', '–', '—'];
const JAPANESE_MINUS: [char; 2] = ['▲', '△'];
/// Endings that say "and no cents", and are no minus signs.
const NO_CENTS: [&str; 4] = [",-", ".-", ",–", ".–"];
/// What may separate thousands, besides any kind of space.
const GROUP_SEPARATORS: &str = ".,'’`´";

/// Room for the 309 digits of the largest double. A longer cell is not worth the work.
pub const LONGEST_AMOUNT: usize = 400;

/// Peels off brackets, signs and a currency, in any order, and reads the number within.
pub fn parse_amount(mut text: &str) -> Option<ParsedCell> {
    let mut is_negative = false;
    let mut currency = None;
    let has_dash = text.contains(DASHES);
    while !is_bare(text) {
        // Accounting formats write nothing as a dash, on either side of any currency.
        if is_negative && text.is_empty() && has_dash {
            let nil = ParsedCell::new(CellKind::Plain, 0.0);
            return Some(ParsedCell { currency, ..nil });
        }

        let rest = if let Some(rest) = NO_CENTS.iter().find_map(|end| text.strip_suffix(end)) {
            rest
        } else if !is_negative && let Some(rest) = strip_minus(text) {
            is_negative = true;
            rest
        } else if currency.is_none()
            && let Some((sign, rest)) = split_currency(text)
        {
            currency = Some(sign);
            rest
        } else if let Some(rest) = text.strip_prefix('+') {
            rest
        } else {
            break;
        };
        text = rest.trim();
    }

    let mut cell = under_both_conventions(text)?;
    cell.currency = currency;
    if is_negative {
        cell.value = -cell.value;
    }
    Some(cell)
}

/// Whether nothing is left to peel off.
fn is_bare(text: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    text.starts_with(is_digit) && text.ends_with(is_digit)
}

/// The inside of `(120)`, `-120` or `120-`.
fn strip_minus(text: &str) -> Option<&str> {
    let opened = text.strip_prefix('(');
    opened
        .and_then(|rest| rest.strip_suffix(')'))
        .or(text.strip_prefix(DASHES))
        .or(text.strip_prefix(JAPANESE_MINUS))
        .or(text.strip_suffix(DASHES))
}

/// The currency at either end, and the rest.
fn split_currency(text: &str) -> Option<(&'static str, &str)> {
    // Most cells that come here are words or codes, which one byte is enough to turn away.
    let (first, last) = (text.bytes().next(), text.bytes().next_back());
    let may_match = |sign: &&&str| sign.bytes().next() == first || sign.bytes().next_back() == last;
    CURRENCIES.iter().filter(may_match).find_map(|&sign| {
        let rest = text.strip_prefix(sign).or(text.strip_suffix(sign))?;
        Some((sign, rest))
    })
}

/// A quick test by the first two bytes, for a text that starts with a letter.
#[inline]
pub fn may_start_with_currency(text: &str) -> bool {
    /// For each first byte in ASCII, a bit for each second one.
    const STARTS: [u128; 128] = {
        let mut starts = [0; 128];
        let mut place = 0;
        while place < CURRENCIES.len() {
            if let [first @ 0..128, second, ..] = *CURRENCIES[place].as_bytes() {
                starts[first as usize] |= 1 << (second % 128);
            }
            place += 1;
        }
        starts
    };
    let [first @ 0..128, second, ..] = *text.as_bytes() else {
        return false;
    };
    STARTS[usize::from(first)] >> (second % 128) & 1 == 1
}

/// Whether `text` is the sign or code of a currency.
pub fn is_currency(text: &str) -> bool {
    CURRENCIES.contains(&text)
}

/// The first currency that stands in a number format.
pub fn currency_in(format: &str) -> Option<&'static str> {
    let mut words = format.split(|c: char| c.is_ascii_digit() || " \"#,;_*()[]-".contains(c));
    words.find_map(|word| CURRENCIES.into_iter().find(|&sign| sign == word))
}

/// Reads an unsigned number with each decimal mark, and records which of them fit.
fn under_both_conventions(text: &str) -> Option<ParsedCell> {
    if !text.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',') {
        return None;
    }
    let cell = match (unsigned(text, '.'), unsigned(text, ',')) {
        (None, None) => return None,
        (Some(value), None) => ParsedCell::new(CellKind::Point, value),
        (None, Some(value)) => ParsedCell::new(CellKind::Comma, value),
        (Some(by_point), Some(by_comma)) => {
            // Where the readings differ, the smaller took the cell's one mark for decimals.
            if by_point == by_comma {
                ParsedCell::new(CellKind::Plain, by_point)
            } else if by_point < by_comma {
                ParsedCell::new(CellKind::PointOrGroup, by_comma)
            } else {
                ParsedCell::new(CellKind::CommaOrGroup, by_point)
            }
        }
    };
    Some(cell)
}

/// An unsigned number whose decimals follow `mark`, and whose thousands are properly grouped.
fn unsigned(text: &str, mark: char) -> Option<f64> {
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, Some(exponent)),
        None => (text, None),
    };
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));

    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let is_whole_sound = match whole.chars().find(|c| !c.is_ascii_digit()) {
        None => true,
        // Nobody groups thousands in scientific notation.
        Some(separator) => exponent.is_none() && is_grouped(whole, separator),
    };
    if !is_whole_sound || !is_digits(fraction) {
        return None;
    }

    // The standard library rounds correctly, which arithmetic on the parts would not.
    let mut plain = String::with_capacity(text.len() + 1);
    plain.extend(whole.chars().filter(char::is_ascii_digit));
    plain.extend([".", fraction]);
    if let Some(exponent) = exponent {
        plain.extend(["e", exponent]);
    }
    plain.parse().ok()
}

/// Whether `whole` is digits with separators that stand where thousands are marked.
///
/// Being strict here is what lets `3,5` and `0.125` settle a file's convention.
fn is_grouped(whole: &str, separator: char) -> bool {
    if !separator.is_whitespace() && !GROUP_SEPARATORS.contains(separator) {
        return false;
    }
    let mut groups = whole.split(separator);
    let (Some(first), Some(last)) = (groups.next(), groups.next_back()) else {
        return false;
    };

    let middle_has = |digits: usize| groups.clone().all(|group| group.len() == digits);
    // India writes lakhs and crores: 12,34,567.
    let is_in_lakhs = || separator == ',' && first.len() <= 2 && middle_has(2);
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && (middle_has(3) || is_in_lakhs())
        && whole.chars().all(|c| c.is_ascii_digit() || c == separator)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_reads(text: &str, kind: CellKind, value: f64) {
        let cell = parse_amount(text).unwrap();
        assert_eq!(cell.kind, kind, "{text}");
        assert_eq!(cell.value, value, "{text}");
    }

    #[test]
    fn a_cell_says_which_conventions_fit_it() {
        assert_reads("1234", CellKind::Plain, 1234.0);
        assert_reads("1 234", CellKind::Plain, 1234.0);
        assert_reads("1,234.5", CellKind::Point, 1234.5);
        assert_reads("1,234,567", CellKind::Point, 1_234_567.0);
        assert_reads("0.125", CellKind::Point, 0.125);
        assert_reads("1.234,5", CellKind::Comma, 1234.5);
        assert_reads("1234,567", CellKind::Comma, 1234.567);
        assert_reads("1,5E3", CellKind::Comma, 1500.0);
        assert_reads("1.234", CellKind::PointOrGroup, 1234.0);
        assert_reads("1,234", CellKind::CommaOrGroup, 1234.0);
    }

    #[test]
    fn thousands_must_be_grouped_in_threes_or_in_lakhs() {
        assert_reads("1'234'567.25", CellKind::Point, 1_234_567.25);
        assert_reads("12,34,567", CellKind::Point, 1_234_567.0);
        for text in ["1,23,4", "12.34.567", "1 23", "01 234", "1_234", "1 234e2"] {
            assert_eq!(parse_amount(text), None, "{text}");
        }
    }

    #[test]
    fn signs_and_currencies_come_in_any_order() {
        for text in [
            "-$120", "$-120", "($120)", "$ (120)", "120- $", "−120$", "▲$120",
        ] {
            assert_reads(text, CellKind::Plain, -120.0);
            assert_eq!(parse_amount(text).unwrap().currency, Some("$"));
        }
    }

    #[test]
    fn a_dash_can_mean_nothing_or_no_cents() {
        for nil in ["–", "$ -", "-   €", "£-"] {
            assert_reads(nil, CellKind::Plain, 0.0);
        }
        assert_reads("Fr. 120.-", CellKind::Plain, 120.0);
    }

    #[test]
    fn a_second_sign_or_currency_is_no_amount() {
        for text in ["--120", "(-120)", "$120€", "--", "$", "()"] {
            assert_eq!(parse_amount(text), None, "{text}");
        }
    }

    #[test]
    fn no_currency_is_hidden_by_a_shorter_one() {
        for sign in CURRENCIES {
            for text in [format!("{sign}12"), format!("12 {sign}")] {
                assert_eq!(parse_amount(&text).unwrap().currency, Some(sign));
                assert_eq!(crate::cell::parse(&text).currency, Some(sign));
            }
        }
    }
}
