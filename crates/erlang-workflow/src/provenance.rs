//! What a report says about the origin of its claims.

use crate::claims::Claims;
use erlang_core::message;
use erlang_core::message::{Explain, Flags, Message, Wording};
use erlang_core::text::printable;
use erlang_diag::Source;

/// The origin of a report's claims, with notes that can still be put in another wording.
#[derive(Debug, Clone)]
pub(crate) struct Provenance {
    notes: Vec<Message>,
    source: Source,
}

impl Provenance {
    pub fn new(claims: &Claims, seed: u64) -> Self {
        let mut source = Source::default();
        source.file = claims.input().file.clone();
        source.sha256 = claims.input().sha256.clone();
        source.seed = seed;

        let notes = Vec::new();
        let mut provenance = Self { notes, source };
        if let Some(sentence) = left_out_sentence(claims) {
            provenance.add_note(sentence.into());
        }
        for note in claims.notes() {
            provenance.add_note(message!["Reading: ", note.explain(), "."]);
        }
        provenance
    }

    /// The same origin, for one segment of the file.
    pub fn of_segment(&self, segment: &str) -> Self {
        let mut narrowed = self.clone();
        narrowed.source.file = format!("{}, segment {segment}", self.source.file);
        narrowed
    }

    pub fn add_note(&mut self, note: Message) {
        self.source.notes.push(note.worded(&Flags));
        self.notes.push(note);
    }

    pub fn reword(&mut self, wording: &dyn Wording) {
        self.source.notes = self.notes.iter().map(|note| note.worded(wording)).collect();
    }

    /// The origin as the report takes it, with the `command` that repeats the job.
    pub fn source(&self, command: &str) -> Source {
        let mut source = self.source.clone();
        source.command = command.into();
        source
    }
}

/// The columns that were not taken as amounts, each with its reason, if there are any.
pub fn left_out_sentence(claims: &Claims) -> Option<String> {
    if claims.left_out().is_empty() {
        return None;
    }
    let columns: Vec<String> = claims
        .left_out()
        .iter()
        .map(|(name, reason)| format!("{name} ({reason})"))
        .collect();
    Some(printable(&format!("Left out: {}.", columns.join(", "))))
}
