//! The names of columns: finding one, taking one apart, and quoting some in a message.

use crate::error::{Error, ErrorKind};
use erlang_core::names::{self, Unmatched, folded};

/// The names and the characters of a cell that a message shows, so that it stays readable.
const MOST_LISTED: usize = 12;
const LONGEST_EXCERPT: usize = 40;

/// The Jaro–Winkler similarity, out of one, above which a name may be the one that was meant.
const SIMILAR: f64 = 0.75;

/// The place of `wanted` among `columns`, whatever its case and spacing.
pub fn find_column(columns: &[String], wanted: &str) -> Result<usize, Error> {
    names::find(columns, wanted).map_err(|unmatched| {
        let reason = match unmatched {
            Unmatched::Absent => no_such_column(columns, wanted),
            Unmatched::Ambiguous(first, second) => format!(
                "{wanted} could be {} or {}; spell it exactly",
                columns[first], columns[second]
            ),
        };
        ErrorKind::Options.because(reason)
    })
}

fn no_such_column(columns: &[String], wanted: &str) -> String {
    let key = folded(wanted);
    // Comparing takes the product of the lengths, so a long name is cut short.
    let similarity = |name: &str| strsim::jaro_winkler(&folded(&excerpt(name)), &key);
    let closest = columns
        .iter()
        .max_by(|a, b| similarity(a).total_cmp(&similarity(b)));

    let choices = listed(columns);
    match closest {
        Some(name) if similarity(name) > SIMILAR => {
            format!("there is no column {wanted}; did you mean {name}? The columns are {choices}")
        }
        _ => format!("there is no column {wanted}; the columns are {choices}"),
    }
}

/// The lower-case words of a name, split at punctuation and where capitals start.
pub struct Words(Vec<String>);

impl Words {
    pub fn of(name: &str) -> Self {
        let mut spaced = String::new();
        let mut follows_lower_case = false;
        let mut characters = name.chars().peekable();
        while let Some(c) = characters.next() {
            // The last of several capitals starts a word too, as in "ALAEPaid".
            let leads_lower_case = characters.peek().is_some_and(|next| next.is_lowercase());
            if !c.is_alphabetic() || (c.is_uppercase() && (follows_lower_case || leads_lower_case))
            {
                spaced.push(' ');
            }
            if c.is_alphabetic() {
                spaced.extend(c.to_lowercase());
            }
            follows_lower_case = c.is_lowercase();
        }
        Self(spaced.split_whitespace().map(String::from).collect())
    }

    /// Whether any word is one of `choices`.
    pub fn include(&self, choices: &[&str]) -> bool {
        self.0.iter().any(|word| choices.contains(&word.as_str()))
    }

    /// Whether any word starts with one of `stems`.
    pub fn include_stem(&self, stems: &[&str]) -> bool {
        let has_stem = |word: &String| stems.iter().any(|stem| word.starts_with(stem));
        self.0.iter().any(has_stem)
    }

    /// Whether the first or the last word is one of `choices`.
    pub fn start_or_end_with(&self, choices: &[&str]) -> bool {
        let mut ends = self.0.first().into_iter().chain(self.0.last());
        ends.any(|word| choices.contains(&word.as_str()))
    }

    /// Whether the words, run together, are one of `choices`.
    pub fn spell(&self, choices: &[&str]) -> bool {
        choices.contains(&self.0.concat().as_str())
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}

/// The first few of `names`.
pub fn listed(names: &[String]) -> String {
    let first = names.iter().take(MOST_LISTED);
    let mut shown: Vec<String> = first.map(|name| excerpt(name)).collect();
    if names.len() > MOST_LISTED {
        shown.push("…".into());
    }
    shown.join(", ")
}

/// "row 5" or "rows 5, 9", with only the first few of many.
pub fn numbered_rows(numbers: impl IntoIterator<Item = usize>) -> String {
    let first = numbers.into_iter().take(MOST_LISTED + 1);
    let numbers: Vec<String> = first.map(|number| number.to_string()).collect();
    let rows = if numbers.len() == 1 { "row" } else { "rows" };
    format!("{rows} {}", listed(&numbers))
}

/// The start of a cell that may be long.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(LONGEST_EXCERPT) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_similar_name_is_suggested() {
        let columns = ["Loss", "Fees"].map(String::from);
        let complaint = |wanted| find_column(&columns, wanted).unwrap_err().message;
        assert!(complaint("Los").contains("did you mean Loss?"));
        assert!(!complaint("Region").contains("did you mean"));
    }

    #[test]
    fn words_split_at_capitals_digits_and_punctuation() {
        assert_eq!(Words::of("paidToDate").0, ["paid", "to", "date"]);
        assert_eq!(Words::of("ALAEPaid").0, ["alae", "paid"]);
        assert_eq!(Words::of("CLAIM_ID2 (€)").0, ["claim", "id"]);
    }

    #[test]
    fn long_cells_and_lists_are_cut_short() {
        assert_eq!(excerpt(&"ä".repeat(40)), "ä".repeat(40));
        assert_eq!(excerpt(&"ä".repeat(41)), "ä".repeat(40) + "…");
        assert_eq!(listed(&vec!["a".into(); 13]), "a, ".repeat(12) + "…");
    }
}
