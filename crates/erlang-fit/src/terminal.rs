//! Results on standard output; notes, warnings and progress on standard error.

use crate::failure::{Failure, Outcome};
use erlang_core::text::printable;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::time::Duration;

pub fn print(text: &str) -> Outcome {
    let mut out = std::io::stdout().lock();
    out.write_all(text.as_bytes())
        .and_then(|()| out.flush())
        .map_err(|error| match error.kind() {
            ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Failed(format!(
                "cannot write to standard output: {error}; free some space"
            )),
        })
}

pub fn print_json(document: &impl serde::Serialize) -> Outcome {
    let text = serde_json::to_string_pretty(document)
        .map_err(|error| Failure::Failed(error.to_string()))?;
    // JSON leaves these controls unescaped, and a terminal would act on them.
    let is_live = |c: char| ('\u{7f}'..='\u{9f}').contains(&c);
    let escaped = |c: char| {
        if is_live(c) {
            format!("\\u{:04x}", c as u32)
        } else {
            c.to_string()
        }
    };
    print(
        &(if text.contains(is_live) {
            text.chars().map(escaped).collect()
        } else {
            text
        } + "\n"),
    )
}

/// A closed standard error is no reason to stop.
pub fn aside(line: &str) {
    _ = writeln!(std::io::stderr(), "{line}");
}

pub fn note(message: impl Display) {
    aside(&format!("note: {}", printable(&message.to_string())));
}

pub fn warn(message: impl Display) {
    aside(&format!("warning: {}", printable(&message.to_string())));
}

/// A bar over `steps`, or a spinner. It draws only on a terminal and clears itself when dropped.
pub fn progress(message: &'static str, steps: Option<usize>) -> ProgressBar {
    let (bar, template) = match steps {
        Some(steps) => (
            ProgressBar::new(steps as u64),
            "{msg} {bar:30} {pos}/{len} ({eta} left)",
        ),
        None => (ProgressBar::new_spinner(), "{spinner} {msg} ({elapsed})"),
    };
    let style = ProgressStyle::with_template(template).expect("the templates are fixed");
    let bar = bar
        .with_style(style)
        .with_message(message)
        .with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    bar
}
