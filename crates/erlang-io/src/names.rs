//! Finding a column by a name as someone typed it.

use crate::{Error, ErrorKind};

/// A name without its case, spaces and underscores.
pub fn folded(name: &str) -> String {
    name.chars()
        .filter(|c| !c.is_whitespace() && *c != '_')
        .flat_map(char::to_lowercase)
        .collect()
}

/// The lower-case words of a name, split at punctuation and where capitals start.
pub fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for c in name.chars() {
        if !c.is_alphabetic() || (c.is_uppercase() && after_lower) {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase().filter(|_| c.is_alphabetic()));
        after_lower = c.is_lowercase();
    }
    spaced.split_whitespace().map(String::from).collect()
}

/// A name as it must be typed in a shell.
pub fn quoted(text: &str) -> String {
    if text
        .chars()
        .all(|c| c.is_alphanumeric() || "_-.=,:".contains(c))
    {
        text.into()
    } else {
        format!("'{}'", text.replace('\'', "'\\''"))
    }
}

/// The first few of `names`.
pub fn listed<T: AsRef<str>>(names: &[T]) -> String {
    let shown: Vec<String> = names
        .iter()
        .take(12)
        .map(|name| excerpt(name.as_ref()))
        .collect();
    shown.join(", ") + if names.len() > 12 { ", …" } else { "" }
}

/// The start of a cell that may be long.
pub fn excerpt(text: &str) -> String {
    text.chars()
        .take(40)
        .chain(text.chars().nth(40).map(|_| '…'))
        .collect()
}

/// The place of `wanted` among `names`, whatever its case and spacing.
pub fn find(names: &[String], wanted: &str) -> Result<usize, Error> {
    if let Some(place) = names.iter().position(|name| name == wanted) {
        return Ok(place);
    }
    let key = folded(wanted);
    let matches: Vec<usize> = (0..names.len())
        .filter(|&j| folded(&names[j]) == key)
        .collect();
    let closeness = |name: &String| strsim::jaro_winkler(&folded(&excerpt(name)), &key);
    let closest = names
        .iter()
        .max_by(|a, b| closeness(a).total_cmp(&closeness(b)))
        .filter(|name| closeness(name) > 0.75);
    Err(ErrorKind::Options.because(match (&matches[..], closest) {
        (&[place], _) => return Ok(place),
        ([], Some(name)) => {
            format!(
                "there is no column {wanted}; did you mean {name}? The columns are {}",
                listed(names)
            )
        }
        ([], None) => format!(
            "there is no column {wanted}; the columns are {}",
            listed(names)
        ),
        _ => format!(
            "{wanted} could be {} or {}; spell it exactly",
            names[matches[0]], names[matches[1]]
        ),
    }))
}
