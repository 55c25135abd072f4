//! Amounts, shares and lists as a verdict words them.

use erlang_core::text::{fixed, significant};

/// An amount of money, to four digits.
pub fn money(amount: f64) -> String {
    significant(amount, 4)
}

/// A share as a percentage: whole from ten on, and otherwise to one place.
pub fn share_text(share: f64) -> String {
    let percent = 100.0 * share;
    format!("{}%", fixed(percent, usize::from(percent.abs() < 9.95)))
}

/// A p-value to three places, or as a bound.
pub fn p_text(p_value: f64) -> String {
    let rounds_to_zero = p_value < 0.0005;
    if rounds_to_zero {
        "<0.001".into()
    } else {
        fixed(p_value, 3)
    }
}

/// `a`, `a or b`, `a, b or c`.
pub fn listed(words: &[String], conjunction: &str) -> String {
    match words {
        [earlier @ .., last] if !earlier.is_empty() => {
            format!("{} {conjunction} {last}", earlier.join(", "))
        }
        _ => words.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_has_a_decimal_only_while_it_is_small() {
        assert_eq!(
            [0.0004, 0.0994, 0.0996, 2.0].map(share_text),
            ["0.0%", "9.9%", "10%", "200%"]
        );
    }

    #[test]
    fn a_list_has_its_conjunction_before_the_last_word() {
        let words = ["a", "b", "c"].map(String::from);
        assert_eq!(
            [1, 2, 3].map(|count| listed(&words[..count], "or")),
            ["a", "a or b", "a, b or c"]
        );
    }
}
