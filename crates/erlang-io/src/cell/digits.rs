//! The common cell, digits with at most one point or comma, read eight bytes at a time.

use super::kind::{CellKind, ParsedCell};

/// A whole number of this many digits is below 2⁵³, so a double holds it exactly.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [u64; EXACT_DIGITS + 1] = {
    let mut powers = [1; EXACT_DIGITS + 1];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

const ONES: u64 = u64::from_le_bytes([1; 8]);

/// Reads a cell that is empty or such a number. Any other gives `None`.
#[inline]
pub fn parse_digits(bytes: &[u8]) -> Option<ParsedCell> {
    if bytes.is_empty() {
        return Some(ParsedCell::without_value(CellKind::Blank));
    }
    let (cell, length) = leading_number(bytes, b'\n')?;
    (length == bytes.len()).then_some(cell)
}

/// The number with which `bytes` start, and its length. The `separator` marks no decimals.
#[inline(always)]
pub fn leading_number(bytes: &[u8], separator: u8) -> Option<(ParsedCell, usize)> {
    let mut digits = 0;
    let whole_length = take_digits(bytes, &mut digits);
    if whole_length == 0 {
        return None;
    }

    let mark = bytes.get(whole_length).filter(|&&byte| byte != separator);
    let (sure_kind, unsure_kind) = match mark {
        Some(b'.') => (CellKind::Point, CellKind::PointOrGroup),
        Some(b',') => (CellKind::Comma, CellKind::CommaOrGroup),
        _ => {
            let value = value_of(&bytes[..whole_length], digits, 0)?;
            return Some((ParsedCell::new(CellKind::Plain, value), whole_length));
        }
    };
    let decimals = take_digits(&bytes[whole_length + 1..], &mut digits);
    let length = whole_length + 1 + decimals;

    let cell = match decimals {
        3 if whole_length <= 3 && bytes[0] != b'0' => ParsedCell::new(unsure_kind, digits as f64),
        0 if sure_kind == CellKind::Comma => return None,
        0 => ParsedCell::new(CellKind::Plain, value_of(&bytes[..length], digits, 0)?),
        _ => ParsedCell::new(sure_kind, value_of(&bytes[..length], digits, decimals)?),
    };
    Some((cell, length))
}

/// The value of `text`, whose `digits` have been gathered already if there are few enough.
#[inline(always)]
fn value_of(text: &[u8], digits: u64, decimals: usize) -> Option<f64> {
    if text.len() > EXACT_DIGITS {
        return str::from_utf8(text).ok()?.parse().ok();
    }
    // The digits and their power of ten are exact, so the quotient is correctly rounded.
    Some(digits as i64 as f64 / POWERS_OF_TEN[decimals] as i64 as f64)
}

/// Appends the digits with which `bytes` start to `number`, and gives their count.
#[inline(always)]
fn take_digits(bytes: &[u8], number: &mut u64) -> usize {
    let mut length = 0;
    loop {
        let rest = &bytes[length..];
        let eight = rest.first_chunk().copied().unwrap_or_else(|| padded(rest));
        let count = leading_digits(eight);
        // This wraps only in a cell too long for `number` to be used.
        let shifted = number.wrapping_mul(POWERS_OF_TEN[count]);
        *number = shifted.wrapping_add(value_of_digits(eight, count));
        length += count;
        if count < 8 {
            return length;
        }
    }
}

fn padded(few: &[u8]) -> [u8; 8] {
    let word = few
        .iter()
        .rfold(0, |word, &byte| word << 8 | u64::from(byte));
    word.to_le_bytes()
}

/// How many of eight bytes are digits before the first that is not.
#[inline(always)]
pub fn leading_digits(bytes: [u8; 8]) -> usize {
    // A digit becomes 0 to 9, and only those stay under 0x80 when 0x76 is added.
    let values = u64::from_le_bytes(bytes) ^ (ONES * u64::from(b'0'));
    let others = (values.wrapping_add(ONES * 0x76) | values) & (ONES * 0x80);
    others.trailing_zeros() as usize / 8
}

/// The number in the first `count` of eight bytes, which are digits.
#[inline(always)]
fn value_of_digits(bytes: [u8; 8], count: usize) -> u64 {
    // The digits move to the end, behind zeros, and are then joined in twos, fours and eights.
    let digits = (u64::from_le_bytes(bytes) & (ONES * 0x0f)).unbounded_shl(8 * (8 - count) as u32);
    let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(crate::seeded_cases())]

        #[test]
        fn a_number_ends_at_the_first_other_byte_and_rounds_as_the_standard_library_does(
            number in "[0-9]{4,18}(\\.[0-9]{1,18})?",
            rest in "[,/:ä ][0-9,]{0,9}",
        ) {
            let text = format!("{number}{rest}");
            let (cell, length) = leading_number(text.as_bytes(), b',').unwrap();
            assert_eq!((cell.value, length), (number.parse().unwrap(), number.len()));
        }
    }
}
