//! Numbers and names as people read them.

/// `text` with control and direction-changing characters shown as escapes.
pub fn printable(text: &str) -> String {
    let hidden = |c: char| {
        c.is_control()
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars()
        .map(|c| {
            if hidden(c) {
                c.escape_default().to_string()
            } else {
                c.to_string()
            }
        })
        .collect()
}

/// `text` as it must be typed in a shell.
pub fn shell_word(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-.=,:".contains(c);
    if text.chars().all(is_plain) {
        text.into()
    } else {
        format!("'{}'", text.replace('\'', "'\\''"))
    }
}

/// `value` to at least `digits` significant digits, with thousands separated.
pub fn significant(value: f64, digits: i32) -> String {
    match value.abs() {
        size if size.is_nan() => "n/a".into(),
        0.0 => "0".into(),
        f64::INFINITY => if value > 0.0 { "infinite" } else { "-infinite" }.into(),
        size if !(1e-4..1e15).contains(&size) => format!("{value:.*e}", digits as usize - 1),
        size => fixed(
            value,
            (digits - 1 - (size * (1.0 + 1e-12)).log10().floor() as i32).max(0) as usize,
        ),
    }
}

/// `value` to `decimals` places, with thousands separated.
pub fn fixed(value: f64, decimals: usize) -> String {
    if !value.is_finite() {
        return significant(value, 1);
    }
    let plain = format!("{:.decimals$}", value.abs());
    let whole = plain.find('.').unwrap_or(plain.len());
    let mut text = String::from(
        if value < 0.0 && plain.contains(|c| ('1'..='9').contains(&c)) {
            "-"
        } else {
            ""
        },
    );
    for (place, digit) in plain.char_indices() {
        if place > 0 && place < whole && (whole - place).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A level or share as a percentage without trailing zeros: `99.5%`.
pub fn percent(share: f64) -> String {
    format!(
        "{}%",
        format!("{:.8}", 100.0 * share)
            .trim_end_matches('0')
            .trim_end_matches('.')
    )
}

/// `1 row`, `1,500 rows`.
pub fn counted(count: usize, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        fixed(count as f64, 0),
        if count == 1 { "" } else { "s" }
    )
}

#[cfg(test)]
mod tests {
    use super::*;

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
    fn control_characters_become_escapes() {
        assert_eq!(printable("a\u{1b}[31m\nØ"), "a\\u{1b}[31m\\nØ");
    }
}
