//! One cell as a number, under both conventions for the decimal mark.

/// What a cell holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Blank,
    /// A number that reads the same under both conventions.
    Plain,
    /// A number only if the point marks decimals.
    Point,
    /// A number only if the comma marks decimals.
    Comma,
    /// Like `1.234`; its value is kept as 1234 until the convention is known.
    PointOrGroup,
    /// Like `1,234`.
    CommaOrGroup,
    /// Yes or no, as one or zero.
    Flag,
    Date,
    Text,
    /// The row ended before this column.
    Absent,
}

pub const FORMS: usize = Form::Absent as usize + 1;

impl Form {
    pub const NUMBERS: [Self; 5] = [
        Self::Plain,
        Self::Point,
        Self::Comma,
        Self::PointOrGroup,
        Self::CommaOrGroup,
    ];

    pub fn is_number(self) -> bool {
        Self::NUMBERS.contains(&self)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Parsed {
    pub form: Form,
    pub value: f64,
    pub currency: Option<&'static str>,
}

impl Parsed {
    pub fn new(form: Form, value: f64) -> Self {
        Self {
            form,
            value,
            currency: None,
        }
    }
}

const BLANKS: [&str; 11] = [
    "", "na", "n/a", "null", ".", "#n/a", "nan", "none", "<na>", "\\n", "n.a.",
];
/// Longer signs come before those that they start or end with.
const CURRENCIES: [&str; 72] = [
    "USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "CNY", "RMB", "HKD", "SGD", "SEK",
    "NOK", "DKK", "ISK", "PLN", "CZK", "HUF", "RON", "BGN", "RUB", "UAH", "TRY", "ILS", "INR",
    "KRW", "TWD", "THB", "MYR", "IDR", "PHP", "ZAR", "BRL", "MXN", "ARS", "CLP", "COP", "AED",
    "SAR", "NGN", "KES", "US$", "CA$", "AU$", "NZ$", "HK$", "R$", "C$", "A$", "$", "€", "£", "¥",
    "￥", "₹", "₩", "₽", "₺", "₪", "฿", "円", "元", "kr.", "kr", "Kr.", "Fr.", "zł", "Kč", "Ft",
    "Rs.", "lei",
];

/// The common case, digits with at most a decimal point, without allocation.
#[inline]
pub fn parse_simple(bytes: &[u8]) -> Option<Parsed> {
    const POWERS: [f64; 16] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
    ];
    let (mut digits, mut point) = (0_u64, None);
    for (place, &byte) in bytes.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits.wrapping_mul(10).wrapping_add(u64::from(byte - b'0')),
            b'.' if point.is_none() && place > 0 => point = Some(place),
            _ => return None,
        }
    }
    let decimals = point.map_or(0, |place| bytes.len() - 1 - place);
    Some(match point {
        _ if bytes.is_empty() => Parsed::new(Form::Blank, f64::NAN),
        Some(1..=3) if decimals == 3 && bytes[0] != b'0' => {
            Parsed::new(Form::PointOrGroup, digits as f64)
        }
        _ => {
            // Up to fifteen digits and their power of ten are exact, so the quotient is correctly rounded.
            let value = if bytes.len() <= 15 {
                digits as f64 / POWERS[decimals]
            } else {
                str::from_utf8(bytes).ok()?.parse().ok()?
            };
            Parsed::new(
                if decimals > 0 {
                    Form::Point
                } else {
                    Form::Plain
                },
                value,
            )
        }
    })
}

pub fn parse(text: &str) -> Parsed {
    let text = text.trim();
    let text = text
        .strip_prefix("=\"")
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(text);
    let among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if among(&BLANKS) {
        Parsed::new(Form::Blank, f64::NAN)
    } else if among(&["true", "yes", "y", "t", "wahr", "vrai", "ja", "oui"]) {
        Parsed::new(Form::Flag, 1.0)
    } else if among(&["false", "no", "n", "f", "falsch", "faux", "nein", "non"]) {
        Parsed::new(Form::Flag, 0.0)
    } else if among(&["inf", "+inf", "infinity", "unlimited", "∞"]) {
        Parsed::new(Form::Plain, f64::INFINITY)
    } else {
        amount(text).unwrap_or_else(|| {
            Parsed::new(
                if is_date(text) {
                    Form::Date
                } else {
                    Form::Text
                },
                f64::NAN,
            )
        })
    }
}

fn is_date(text: &str) -> bool {
    const MONTHS: [&str; 12] = [
        "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
    ];
    if text.len() > 35 {
        return false;
    }
    let groups = text
        .split(|c: char| !c.is_ascii_digit())
        .filter(|group| !group.is_empty())
        .count();
    let numeric = text
        .chars()
        .all(|c| c.is_ascii_digit() || "-/.:+ TZAPM".contains(c))
        && text.starts_with(char::is_numeric);
    (numeric && groups >= 3)
        || (groups >= 1
            && MONTHS
                .iter()
                .any(|month| text.to_ascii_lowercase().contains(month)))
}

/// Peels off brackets, signs and a currency, in any order.
fn amount(mut text: &str) -> Option<Parsed> {
    const DASHES: [char; 4] = ['-', '−', '–', '—'];
    let (mut negative, mut currency) = (false, None);
    if text.len() > 400 {
        return None;
    }
    let bare = |text: &str| {
        text.starts_with(|c: char| c.is_ascii_digit())
            && text.ends_with(|c: char| c.is_ascii_digit())
    };
    while !bare(text) {
        if !negative && text.chars().count() == 1 && text.starts_with(DASHES) {
            return Some(Parsed {
                form: Form::Plain,
                value: 0.0,
                currency,
            });
        }
        let bracketed = text
            .strip_prefix('(')
            .and_then(|rest| rest.strip_suffix(')'));
        let signed = bracketed
            .or(text.strip_prefix(DASHES))
            .or(text.strip_suffix(DASHES));
        let priced = |sign: &&'static str| {
            Some((*sign, text.strip_prefix(sign).or(text.strip_suffix(sign))?))
        };
        text = if let Some(rest) = [",-", ".-", ",–", ".–"]
            .iter()
            .find_map(|no_cents| text.strip_suffix(no_cents))
        {
            rest
        } else if let (Some(rest), false) = (signed, negative) {
            negative = true;
            rest
        } else if let (Some((sign, rest)), None) = (CURRENCIES.iter().find_map(priced), currency) {
            currency = Some(sign);
            rest
        } else if let Some(rest) = text.strip_prefix('+') {
            rest
        } else {
            break;
        }
        .trim();
    }
    let (form, value) = match (digits(text, '.'), digits(text, ',')) {
        (Some(a), Some(b)) if a == b => (Form::Plain, a),
        (Some(a), Some(b)) => (
            if a < b {
                Form::PointOrGroup
            } else {
                Form::CommaOrGroup
            },
            a.max(b),
        ),
        (Some(a), None) => (Form::Point, a),
        (None, b) => (Form::Comma, b?),
    };
    Some(Parsed {
        form,
        value: if negative { -value } else { value },
        currency,
    })
}

/// An unsigned number whose decimals follow `mark`, and whose thousands are properly grouped.
fn digits(text: &str, mark: char) -> Option<f64> {
    let (mantissa, exponent) = text
        .split_once(['e', 'E'])
        .map_or((text, None), |(a, b)| (a, Some(b)));
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let all_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let mut plain = whole.to_string();
    if let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) {
        let groups: Vec<&str> = whole.split(separator).collect();
        let (first, middle, last) = (
            groups[0],
            &groups[1..groups.len() - 1],
            groups[groups.len() - 1],
        );
        let in_lakhs =
            separator == ',' && first.len() <= 2 && middle.iter().all(|group| group.len() == 2);
        let grouped = (1..=3).contains(&first.len())
            && last.len() == 3
            && (in_lakhs || middle.iter().all(|g| g.len() == 3));
        let known = separator.is_whitespace() || ".,'’`´".contains(separator);
        if !(grouped && known) || first.starts_with('0') || exponent.is_some() {
            return None;
        }
        plain = groups.concat();
    }
    if !all_digits(&plain) || !all_digits(fraction) {
        return None;
    }
    format!("{plain}.{fraction}e{}", exponent.unwrap_or("0"))
        .parse()
        .ok()
}
