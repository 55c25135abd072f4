//! A message as pieces of text and remedies, which are joined only when it is shown.

use super::flags::Flags;
use super::remedy::{Remedy, Setting};
use super::wording::Wording;
use crate::text::printable;
use std::fmt;

/// A typed error or note that can be put into words.
pub trait Explain {
    /// What happened and what would help.
    fn explain(&self) -> Message;
}

/// Text in which options stand as data. It displays in the wording of [`Flags`].
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Message {
    pieces: Vec<Piece>,
}

#[derive(Debug, Clone, PartialEq)]
enum Piece {
    Text(String),
    Remedy(Remedy),
}

/// Joins text, [`Setting`]s, [`Remedy`]s and other messages into one [`Message`].
#[macro_export]
macro_rules! message {
    ($($piece:expr),* $(,)?) => {
        $crate::message::Message::default()$(.then($piece))*
    };
}

impl Message {
    /// This message followed by `next`.
    #[must_use]
    pub fn then(mut self, next: impl Into<Self>) -> Self {
        self.pieces.extend(next.into().pieces);
        self
    }

    /// The options that the message names, in order.
    pub fn remedies(&self) -> impl Iterator<Item = &Remedy> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Remedy(remedy) => Some(remedy),
            Piece::Text(_) => None,
        })
    }

    /// The whole text, with each option as `wording` spells it.
    ///
    /// An option may quote a user's column, so its control characters are shown as escapes.
    pub fn worded(&self, wording: &dyn Wording) -> String {
        let mut text = String::new();
        for piece in &self.pieces {
            match piece {
                Piece::Text(own) => text += own,
                Piece::Remedy(remedy) => text += &printable(&wording.remedy(remedy)),
            }
        }
        text
    }

    /// This message with the control characters of its text shown as escapes.
    #[must_use]
    pub fn printable(mut self) -> Self {
        for piece in &mut self.pieces {
            if let Piece::Text(text) = piece {
                *text = printable(text);
            }
        }
        self
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.worded(&Flags))
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        let pieces = vec![Piece::Text(text)];
        Self { pieces }
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_string().into()
    }
}

impl From<Remedy> for Message {
    fn from(remedy: Remedy) -> Self {
        let pieces = vec![Piece::Remedy(remedy)];
        Self { pieces }
    }
}

impl From<Setting> for Message {
    fn from(setting: Setting) -> Self {
        Remedy::from(setting).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn remedies_can_be_read_without_parsing_text() {
        let message = message![
            "name them with ",
            Setting::Columns,
            ", or ",
            Setting::Header.number(2.0)
        ];
        let settings: Vec<Setting> = message.remedies().map(|remedy| remedy.setting).collect();
        assert_eq!(settings, [Setting::Columns, Setting::Header]);
    }

    #[test]
    fn a_column_cannot_send_controls_to_the_terminal() {
        let message = message!["a\u{1b}: ", Setting::Weights.word("b\u{1b}")].printable();
        assert!(!message.to_string().contains('\u{1b}'));
    }
}
