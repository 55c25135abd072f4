//! The command line as a record of how to repeat a run.

use std::path::Path;

/// The options that say where results go or how fast they come, and whether each takes a value.
const INCIDENTAL: [(&str, bool); 5] = [
    ("--threads", true),
    ("--out", true),
    ("--plots", true),
    ("--json", false),
    ("--no-report", false),
];

/// A file's name without its folders, which mean nothing on another machine.
pub fn bare_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into()
}

/// The options that shaped the result: all but `skipped` and the incidental ones.
pub fn options(skipped: &[&Path]) -> Vec<String> {
    let (mut kept, mut words, mut skipped) =
        (Vec::new(), std::env::args_os().skip(1), skipped.to_vec());
    while let Some(word) = words.next() {
        let text = word.to_string_lossy();
        match INCIDENTAL
            .iter()
            .find(|option| text.split('=').next() == Some(option.0))
        {
            Some(&(name, true)) if text == name => _ = words.next(),
            Some(_) => {}
            None if skipped.first().is_some_and(|path| path.as_os_str() == word) => {
                _ = skipped.remove(0)
            }
            None => kept.push(erlang_io::shell_word(&text)),
        }
    }
    kept
}

/// `fit`, then `leading` by their bare names, then the options.
pub fn command(leading: &[&Path]) -> String {
    let names = leading
        .iter()
        .map(|path| erlang_io::shell_word(&bare_name(path)));
    ["fit".to_string()]
        .into_iter()
        .chain(names)
        .chain(options(leading))
        .collect::<Vec<_>>()
        .join(" ")
}
