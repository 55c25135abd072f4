//! Options spelt as Python's keywords, for errors, notes, warnings and advice.

use erlang_workflow::core::message::{Explain, Proposal, Remedy, Wording};
use erlang_workflow::core::{Input, ModelFile};
use serde_json::Value;

/// Spells an option as an argument that can be pasted into a call.
pub struct Keywords;

impl Wording for Keywords {
    fn remedy(&self, remedy: &Remedy) -> String {
        let keyword = remedy.setting.name();
        let value = match &remedy.proposal {
            Proposal::On => "True".into(),
            Proposal::Number(number) => number.to_string(),
            Proposal::Word(word) => quoted(word),
            Proposal::Words(words) => {
                let items: Vec<String> = words.iter().map(|word| quoted(word)).collect();
                format!("[{}]", items.join(", "))
            }
            Proposal::Placeholders([name]) => name.to_string(),
            Proposal::Placeholders(names) => format!("({})", names.join(", ")),
            Proposal::NumberFor { amount, number } => mapping(amount, &number.to_string()),
            Proposal::ColumnFor { amount, column } => mapping(amount, &quoted(column)),
            // Without marks, a keyword such as `by` or `long` would read as part of the sentence.
            _ => return format!("`{keyword}`"),
        };
        format!("{keyword}={value}")
    }
}

/// Python reads a JSON string as the same text.
fn quoted(text: &str) -> String {
    Value::from(text).to_string()
}

fn mapping(key: &str, value: &str) -> String {
    format!("{{{}: {value}}}", quoted(key))
}

pub fn in_keywords(message: &impl Explain) -> String {
    message.explain().worded(&Keywords)
}

/// `model` without any flags that its fit was typed with.
///
/// The reader quotes those to remind its user how the fitted claims were read. Without them it
/// names the recorded settings, which can be spelt as keywords.
pub fn without_flags(model: &ModelFile) -> ModelFile {
    let mut model = model.clone();
    if let Some(input) = model.fit.as_mut().and_then(|fit| fit.input.as_mut()) {
        replace_flags_by_settings(input);
    }
    model
}

fn replace_flags_by_settings(input: &mut Input) {
    let typed = input.options.iter();
    let names: Vec<String> = typed.filter_map(|word| setting_of_flag(word)).collect();
    if names.is_empty() {
        return;
    }

    input.options.clear();
    // An older file has no settings, and a reminder needs only their names.
    for name in names {
        input.settings.entry(name).or_insert(Value::Null);
    }
}

/// `truncated_below`, for `--truncated-below` or `'--truncated-below=A+B=5'`.
fn setting_of_flag(word: &str) -> Option<String> {
    let flag = word.trim_start_matches('\'').strip_prefix("--")?;
    let name = flag.split_once('=').map_or(flag, |(name, _)| name);
    Some(name.replace('-', "_"))
}
