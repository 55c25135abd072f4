//! Options spelt as flags.

use super::remedy::{Proposal, Remedy};
use super::wording::Wording;
use crate::text::shell_word;

/// Spells an option as a flag that can be pasted into a shell.
///
/// This is the command's wording. It is here because the plain text of errors and notes, such as
/// their `Display`, was released in it, and programs may look for that text.
#[derive(Debug, Clone, Copy, Default)]
pub struct Flags;

impl Wording for Flags {
    fn remedy(&self, remedy: &Remedy) -> String {
        let flag = format!("--{}", remedy.setting.name().replace('_', "-"));
        let value = match &remedy.proposal {
            Proposal::Unstated | Proposal::On => return flag,
            Proposal::Number(number) => number.to_string(),
            Proposal::Word(word) => word.clone(),
            Proposal::Words(words) => words.join(","),
            Proposal::Placeholders(names) => names.join(","),
            Proposal::NumberFor { amount, number } => format!("{amount}={number}"),
            Proposal::ColumnFor { amount, column } => format!("{amount}={column}"),
        };
        // After a space, a value that starts with a dash would be taken for another flag.
        let joint = if value.starts_with('-') { '=' } else { ' ' };
        format!("{flag}{joint}{}", shell_word(&value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::Setting;

    #[test]
    fn each_proposal_can_be_pasted() {
        let cases = [
            (Setting::Columns.into(), "--columns"),
            (Setting::DropInvalid.on(), "--drop-invalid"),
            (Setting::Holdout.number(0.25), "--holdout 0.25"),
            (Setting::Blank.word("zero"), "--blank zero"),
            (Setting::Long.placeholders(&["A", "B"]), "--long A,B"),
            (
                Setting::Limit.number_for("Own Loss", 5.0),
                "--limit 'Own Loss=5'",
            ),
            (
                Setting::Censored.column_for("A", "it's"),
                r"--censored 'A=it'\''s'",
            ),
        ];
        for (remedy, expected) in cases {
            assert_eq!(Flags.remedy(&remedy), expected);
        }
    }
}
