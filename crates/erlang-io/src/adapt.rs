//! Reading claims for a model that exists already.
//!
//! Claims can be compared with a model only if they have its columns in its order, and are
//! described as those of its fit were. The model file records enough to fill in the columns and
//! any fixed truncation. Censoring depends on columns of the new file, so it gets a reminder.

use crate::note::{Note, NoteKind};
use crate::options::{Bound, ReadOptions};
use erlang_core::message::{Explain, Flags, Message, Setting, Wording};
use erlang_core::names::folded;
use erlang_core::{FitRecord, Floor, Input, ModelFile, Window, message};

/// The options under which an amount is known only to lie in a range.
const CENSORING: [Setting; 4] = [
    Setting::Censored,
    Setting::Limit,
    Setting::Minimum,
    Setting::Interval,
];
const TRUNCATION: [Setting; 2] = [Setting::TruncatedBelow, Setting::TruncatedAbove];

/// The options name more or fewer columns than the model has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.explain())]
#[non_exhaustive]
pub struct ColumnMismatch {
    /// How many columns the options name.
    pub found: usize,
    /// How many the model has.
    pub expected: usize,
}

impl Explain for ColumnMismatch {
    fn explain(&self) -> Message {
        let Self { found, expected } = self;
        message![
            Setting::Columns,
            format!(" has {found} entries but needs {expected}, one for each column"),
        ]
    }
}

impl ReadOptions {
    /// Takes the model's columns in its order, its rating factors, and any fixed truncation of its
    /// fit unless the options have their own.
    /// Columns named otherwise stand for the model's in the order given.
    /// Returns what the user should know.
    pub fn adapt_to(&mut self, file: &ModelFile) -> Result<Vec<Note>, ColumnMismatch> {
        let columns = file.model.columns();
        let mut messages = Vec::from_iter(self.take_columns(columns)?);

        self.take_covariates_of(file);
        if let Some(fit) = &file.fit {
            if self.truncated_below.is_empty() && self.truncated_above.is_empty() {
                messages.extend(self.take_windows(&fit.fixed_windows(columns)));
                messages.extend(
                    fit.fixed_floor(columns)
                        .map(|floor| self.take_floor(&floor)),
                );
            }
            messages.extend(self.reminder_of(fit));
        }

        let notes = messages.into_iter().map(|text| NoteKind::Model.says(text));
        Ok(notes.collect())
    }

    /// As [`adapt_to`](Self::adapt_to), with the notes as text in which options are flags.
    pub fn suit(&mut self, file: &ModelFile) -> Result<Vec<String>, erlang_core::Error> {
        match self.adapt_to(file) {
            Ok(notes) => Ok(notes.into_iter().map(|note| note.message).collect()),
            Err(ColumnMismatch { found, expected }) => Err(erlang_core::Error::Length {
                place: Flags.remedy(&Setting::Columns.into()),
                found,
                expected,
            }),
        }
    }

    /// Takes the rating factors of a model, in place of any that the options name.
    pub(crate) fn take_covariates_of(&mut self, file: &ModelFile) {
        self.covariates.clear();
        self.categorical.clear();
        self.fitted = file
            .rating()
            .map_or(Vec::new(), |own| own.covariates.clone());
    }

    /// Takes the model's `columns`, or says which others stand for them.
    fn take_columns(&mut self, columns: &[String]) -> Result<Option<Message>, ColumnMismatch> {
        if !self.columns.is_empty() && self.columns.len() != columns.len() {
            return Err(ColumnMismatch {
                found: self.columns.len(),
                expected: columns.len(),
            });
        }

        let named: Vec<String> = self.columns.iter().map(|name| folded(name)).collect();
        // The same names in another order must not swap the model's columns.
        if named.is_empty() || columns.iter().all(|name| named.contains(&folded(name))) {
            self.columns = columns.to_vec();
            return Ok(None);
        }

        let ours = self.columns.join(", ");
        let theirs = columns.join(", ");
        Ok(Some(
            format!("{ours} stand for the model's {theirs}").into(),
        ))
    }

    /// Truncates each column to its window, and says so.
    fn take_windows(&mut self, windows: &[Window]) -> Vec<Message> {
        let mut messages = Vec::new();
        for (name, &window) in self.columns.iter().zip(windows) {
            let Window { low, high } = window;
            if low > 0.0 {
                self.truncated_below.push((name.clone(), Bound::Fixed(low)));
            }
            if high.is_finite() {
                self.truncated_above
                    .push((name.clone(), Bound::Fixed(high)));
            }
            if window != Window::OPEN {
                messages.push(message![
                    format!("{name} is taken as truncated to {low} to {high}, as in the fit; "),
                    "if it is not, add ",
                    Setting::TruncatedBelow.number_for(name, 0.0),
                ]);
            }
        }
        messages
    }

    /// Truncates the sum of some columns, and says so.
    fn take_floor(&mut self, floor: &Floor) -> Message {
        let (name, bound) = (floor.name(&self.columns), floor.bound);
        self.truncated_below
            .push((name.clone(), Bound::Fixed(bound)));
        message![
            format!("{name} is taken as truncated below {bound}, as in the fit; "),
            "if it is not, add ",
            Setting::TruncatedBelow.number_for(name, 0.0),
        ]
    }

    /// A reminder, if the fit had censoring or a window for each row and these options have not.
    fn reminder_of(&self, fit: &FitRecord) -> Option<Message> {
        let input = fit.input.as_ref()?;

        let was_censored = CENSORING.iter().any(|&setting| was_set(input, setting));
        let own_settings = self.settings();
        let is_censored = CENSORING
            .iter()
            .any(|setting| own_settings.contains_key(setting.name()));

        let had_row_windows = fit.truncation.iter().any(|cut| cut.per_row);
        let mut bounds = self.truncated_below.iter().chain(&self.truncated_above);
        let has_row_windows = bounds.any(|(_, bound)| matches!(bound, Bound::Column(_)));

        let is_lacking = (was_censored && !is_censored) || (had_row_windows && !has_row_windows);
        is_lacking.then(|| {
            message![
                "the model was fitted with ",
                options_of(input),
                "; if these claims are recorded so too, say so",
            ]
        })
    }
}

/// Whether the fit was given `setting`.
fn was_set(input: &Input, setting: Setting) -> bool {
    if !input.settings.is_empty() {
        return input.settings.contains_key(setting.name());
    }
    // Older model files have only the options as typed: flags, or Python's keywords in JSON.
    let flag = Flags.remedy(&setting.into());
    let keyword = format!("\"{}\": {{\"", setting.name());
    input
        .options
        .iter()
        .any(|typed| typed.contains(&flag) || typed.contains(&keyword))
}

/// The fit's options as they were typed or, where a program set them, those that matter here.
fn options_of(input: &Input) -> Message {
    if input
        .options
        .first()
        .is_some_and(|typed| !typed.starts_with('{'))
    {
        return input.options.join(" ").into();
    }

    let mut list = Message::default();
    let mut separator = "";
    for setting in CENSORING.into_iter().chain(TRUNCATION) {
        if was_set(input, setting) {
            list = list.then(separator).then(setting);
            separator = ", ";
        }
    }
    list
}
