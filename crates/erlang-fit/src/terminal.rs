//! Results on standard output; notes, warnings and errors on standard error.
//!
//! The libraries' messages display their remedies as flags, so they need no rewording here.

use crate::failure::{Failure, Outcome};
use erlang_workflow::core::text::printable;
use std::fmt::Display;
use std::io::{ErrorKind, Write};

pub fn print(text: &str) -> Outcome {
    let mut out = std::io::stdout().lock();
    let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());

    written.map_err(|error| match error.kind() {
        ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Failed(format!(
            "cannot write to standard output: {error}; free some space"
        )),
    })
}

pub fn print_json(document: &impl serde::Serialize) -> Outcome {
    let json = serde_json::to_string_pretty(document)
        .map_err(|error| Failure::Failed(error.to_string()))?;
    print(&(with_controls_escaped(&json) + "\n"))
}

/// JSON escapes only the controls under U+0020, and a terminal would act on the others.
fn with_controls_escaped(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        match character {
            '\u{7f}'..='\u{9f}' => escaped += &format!("\\u{:04x}", u32::from(character)),
            _ => escaped.push(character),
        }
    }
    escaped
}

pub fn note(message: impl Display) {
    aside("note", &printable(&message.to_string()));
}

pub fn warn(message: impl Display) {
    aside("warning", &printable(&message.to_string()));
}

pub fn note_or_warn(message: impl Display, is_warning: bool) {
    if is_warning {
        warn(message);
    } else {
        note(message);
    }
}

pub fn progress(line: String) {
    aside("progress", &line);
}

pub fn error(failure: &Failure) {
    aside("error", &failure.to_string());
}

fn aside(label: &str, text: &str) {
    // A closed standard error is no reason to stop.
    _ = writeln!(std::io::stderr(), "{label}: {text}");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escaped_controls_still_read_as_the_same_json() {
        let name = "Ø\u{9b}31m\u{7f}";
        let escaped = with_controls_escaped(&serde_json::to_string(name).unwrap());

        assert_eq!(escaped, r#""Ø\u009b31m\u007f""#);
        assert_eq!(serde_json::from_str::<String>(&escaped).unwrap(), name);
    }
}
