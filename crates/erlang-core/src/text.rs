//! Numbers and names as people read them.

use std::ops::Range;

/// Outside these sizes a number is easier to read with an exponent.
const WRITTEN_IN_FULL: Range<f64> = 1e-4..1e15;
/// Lifts a number that rounding left just under a power of ten up to it, before digits are counted.
const POWER_OF_TEN_NUDGE: f64 = 1.0 + 1e-12;

/// Whether a character could steer a terminal, reorder the text around it, or is barred from XML.
fn needs_escaping(character: char) -> bool {
    let changes_direction = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let is_noncharacter = matches!(character, '\u{fffe}' | '\u{ffff}');
    character.is_control() || changes_direction || is_noncharacter
}

/// `text` with control and direction-changing characters shown as escapes.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if needs_escaping(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// `text` as it must be typed in a shell.
pub fn shell_word(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-.=,:+".contains(c);
    if text.chars().all(is_plain) {
        text.into()
    } else {
        format!("'{}'", text.replace('\'', "'\\''"))
    }
}

/// `value` to at least `digits` significant digits, with thousands separated.
pub fn significant(value: f64, digits: i32) -> String {
    match value {
        _ if value.is_nan() => "n/a".into(),
        0.0 => "0".into(),
        f64::INFINITY => "infinite".into(),
        f64::NEG_INFINITY => "-infinite".into(),
        _ if WRITTEN_IN_FULL.contains(&value.abs()) => {
            let exponent = (value.abs() * POWER_OF_TEN_NUDGE).log10().floor() as i32;
            let decimals = (digits - 1 - exponent).max(0);
            fixed(value, decimals as usize)
        }
        _ => format!("{value:.*e}", digits as usize - 1),
    }
}

/// `value` to `decimals` places, with thousands separated.
pub fn fixed(value: f64, decimals: usize) -> String {
    if !value.is_finite() {
        return significant(value, 1);
    }
    let digits = format!("{:.decimals$}", value.abs());
    let point = digits.find('.').unwrap_or(digits.len());

    let mut text = String::new();
    let rounds_to_zero = digits.chars().all(|digit| matches!(digit, '0' | '.'));
    if value < 0.0 && !rounds_to_zero {
        text.push('-');
    }
    for (place, digit) in digits.char_indices() {
        if place > 0 && place < point && (point - place).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// An amount such as a user types, with thousands separated and no added zeros: `1,250.5`.
pub fn in_full(value: f64) -> String {
    // Enough for any typed amount, and few enough to hide the rounding of a product of two.
    const DIGITS: i32 = 12;
    let digits = significant(value, DIGITS);
    if digits.contains('e') && value.is_finite() {
        return format!("{value:e}");
    }
    if !digits.contains('.') {
        return digits;
    }
    digits.trim_end_matches('0').trim_end_matches('.').into()
}

/// A level or share as a percentage without trailing zeros: `99.5%`.
pub fn percent(share: f64) -> String {
    let digits = format!("{:.8}", 100.0 * share);
    let trimmed = digits.trim_end_matches('0').trim_end_matches('.');
    format!("{trimmed}%")
}

/// `1 row`, `1,500 rows`.
pub fn counted(count: usize, noun: &str) -> String {
    let number = fixed(count as f64, 0);
    let plural = if count == 1 { "" } else { "s" };
    format!("{number} {noun}{plural}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_in_full_has_no_added_zeros() {
        let written = [1e6, 1250.5, 0.1 * 3.0, 1e-5].map(in_full);
        assert_eq!(written, ["1,000,000", "1,250.5", "0.3", "1e-5"]);
    }

    #[test]
    fn numbers_read_naturally() {
        assert_eq!(significant(1_234_567.8, 4), "1,234,568");
        assert_eq!(significant(-0.012_345_6, 4), "-0.01235");
        assert_eq!(significant(2.5e-9, 3), "2.50e-9");
        assert_eq!(fixed(-0.0001, 2), "0.00");
        assert_eq!(percent(0.995), "99.5%");
        assert_eq!(percent(0.9), "90%");
    }

    #[test]
    fn numbers_without_digits_get_words() {
        assert_eq!(significant(f64::NAN, 3), "n/a");
        assert_eq!(significant(-0.0, 3), "0");
        assert_eq!(fixed(f64::NEG_INFINITY, 2), "-infinite");
    }

    #[test]
    fn only_one_of_a_thing_is_singular() {
        assert_eq!(counted(1, "row"), "1 row");
        assert_eq!(counted(1500, "row"), "1,500 rows");
    }

    #[test]
    fn control_characters_become_escapes() {
        assert_eq!(printable("a\u{1b}[31m\nØ"), "a\\u{1b}[31m\\nØ");
    }
}
