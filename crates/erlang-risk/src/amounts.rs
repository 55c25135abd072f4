//! Amounts as people type them: `250000`, `250,000`, `250k`, `1.5m`.

/// Each suffix with its power of ten, the longer of two alike first.
const SUFFIXES: [(&str, u8); 4] = [("k", 3), ("m", 6), ("bn", 9), ("b", 9)];

/// Whether the whole part of `text` has a comma before every third digit from its end, and no
/// other.
fn has_thousands_marks(text: &str) -> bool {
    let whole = text.split_once('.').map_or(text, |(whole, _)| whole);
    let mut groups = whole.split(',');
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = |group: &str| (1..=3).contains(&group.len()) && !group.starts_with('0');
    whole.contains(',')
        && !text[whole.len()..].contains(',')
        && groups
            .next()
            .is_some_and(|first| leads(first) && is_digits(first))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// Reads one amount, which may be infinite.
pub fn amount(text: &str) -> Result<f64, String> {
    let lower = text.trim().to_lowercase().replace('_', "");
    let with_suffix = |(suffix, power)| Some((lower.strip_suffix(suffix)?, power));
    let suffixed = SUFFIXES.into_iter().find_map(with_suffix);

    let mut digits = suffixed
        .map_or(lower.as_str(), |(digits, _)| digits)
        .to_string();
    if has_thousands_marks(&digits) {
        digits = digits.replace(',', "");
    }
    // An exponent, unlike a product, gives the number nearest to what was typed.
    digits.extend(suffixed.map(|(_, power)| format!("e{power}")));
    match digits.parse::<f64>() {
        Ok(value) if !value.is_nan() => Ok(value),
        _ => Err(format!(
            "{text} is not a number; write it as 250000, 250k or 1.5m"
        )),
    }
}

/// Amounts that were typed with commas between them.
#[derive(Debug, Clone, PartialEq)]
pub struct AmountList {
    /// The amounts.
    pub amounts: Vec<f64>,
    /// A warning, if the commas could also have been thousands marks.
    pub doubt: Option<String>,
}

impl std::str::FromStr for AmountList {
    type Err = String;

    /// A field such as `000` or `050` is no amount, so commas beside one are thousands marks.
    fn from_str(text: &str) -> Result<Self, String> {
        let is_group = |field: &str| {
            let digits = field.bytes().take_while(u8::is_ascii_digit).count();
            digits == 3 && field.starts_with('0')
        };
        let fields: Vec<&str> = text.split(',').map(str::trim).collect();
        if !fields[1..].iter().copied().any(is_group) {
            let doubt = has_thousands_marks(text).then(|| {
                let joined = text.replace(',', "");
                format!(
                    "{text} is read as {} amounts; for one, write {joined}",
                    fields.len()
                )
            });
            let amounts = fields.into_iter().map(amount).collect::<Result<_, _>>()?;
            return Ok(Self { amounts, doubt });
        }

        // In 500,000,750,000 nothing says whether 750 starts another amount.
        let ends_number = |pair: &[&str]| is_group(pair[0]) && !is_group(pair[1]);
        let is_one_amount =
            !fields.windows(2).any(ends_number) && (fields[0].len() < 3 || is_group(fields[1]));
        match amount(text) {
            Ok(only) if is_one_amount => Ok(Self {
                amounts: vec![only],
                doubt: None,
            }),
            _ => Err(
                "commas part the amounts of a list, so these thousands marks are unclear; \
                      leave them out, or write 250k and 1.5m"
                    .into(),
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list(text: &str) -> Result<Vec<f64>, String> {
        text.parse().map(|list: AmountList| list.amounts)
    }

    #[test]
    fn an_amount_takes_marks_and_suffixes() {
        for text in [
            "1100000",
            "1,100,000",
            "1.1m",
            "1.1M",
            "1,100k",
            "1_100_000",
            "0.0011bn",
        ] {
            assert_eq!(amount(text), Ok(1.1e6), "{text}");
        }
        for text in [
            "1,5",
            "0,500",
            "1.000,5",
            "1,0000",
            "1.000.000",
            "m",
            "nan",
            "1e3k",
            "",
        ] {
            assert!(amount(text).is_err(), "{text}");
        }
    }

    #[test]
    fn thousands_marks_are_never_taken_for_a_list() {
        assert_eq!(list("1,000,000"), Ok(vec![1e6]));
        assert_eq!(list("1,500,000"), Ok(vec![1.5e6]));
        assert_eq!(list("250,000.50"), Ok(vec![250_000.5]));
        for unclear in [
            "500,000,750,000",
            "1,000,2,000",
            "100,200,000",
            "1m,250,000",
        ] {
            assert!(list(unclear).is_err(), "{unclear}");
        }
    }

    #[test]
    fn a_list_that_looks_like_one_amount_stays_a_list_and_says_so() {
        assert_eq!(list("0,250k,1m"), Ok(vec![0.0, 2.5e5, 1e6]));
        let doubtful: AmountList = "2,500".parse().unwrap();
        assert_eq!(doubtful.amounts, [2.0, 500.0]);
        assert_eq!(
            doubtful.doubt.unwrap(),
            "2,500 is read as 2 amounts; for one, write 2500"
        );
    }
}
