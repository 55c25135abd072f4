//! The command line as a record of how to repeat a run.

use erlang_workflow::bare_name;
use erlang_workflow::core::text::shell_word;
use std::ffi::OsString;
use std::path::Path;

// These options say where results go or how fast they come. Leaving them out of the record keeps
// two runs' files the same byte for byte.
const INCIDENTAL_WITH_VALUE: [&str; 3] = ["--threads", "--out", "--plots"];
const INCIDENTAL_SWITCHES: [&str; 2] = ["--json", "--no-report"];

/// The options that shaped the result, without the `operands`: any subcommand, and the files.
pub fn options(operands: &[&Path]) -> Vec<String> {
    options_among(std::env::args_os().skip(1), operands)
}

/// `fit`, then the `operands` without their folders, then the options.
pub fn command(operands: &[&Path]) -> String {
    let mut words = vec!["fit".to_string()];
    words.extend(operands.iter().map(|path| shell_word(&bare_name(path))));
    words.extend(options(operands));
    words.join(" ")
}

fn options_among(mut words: impl Iterator<Item = OsString>, operands: &[&Path]) -> Vec<String> {
    let mut operands = operands.iter().peekable();
    let mut kept = Vec::new();

    while let Some(word) = words.next() {
        let text = word.to_string_lossy();
        if INCIDENTAL_WITH_VALUE.contains(&&*text) {
            // Its value is the next word.
            words.next();
            continue;
        }
        if is_incidental(&text) {
            continue;
        }
        if operands.next_if(|path| path.as_os_str() == word).is_none() {
            kept.push(shell_word(&text));
        }
    }
    kept
}

fn is_incidental(word: &str) -> bool {
    let name = word.split_once('=').map_or(word, |(name, _)| name);
    INCIDENTAL_WITH_VALUE.contains(&name) || INCIDENTAL_SWITCHES.contains(&name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_options_that_shape_the_result_are_kept() {
        let line = "--out a.csv --threads=2 a.csv --json --limit A&B=5 --weights a.csv";
        let words = line.split(' ').map(OsString::from);

        let kept = options_among(words, &[Path::new("a.csv")]);
        assert_eq!(kept, ["--limit", "'A&B=5'", "--weights", "a.csv"]);
    }
}
