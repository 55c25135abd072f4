//! Reading claims for a model that exists already.

use crate::names::folded;
use crate::{Bound, ReadOptions};
use erlang_core::{Error, ModelFile};

impl ReadOptions {
    /// Takes the model's columns in its order, and any fixed truncation of its fit unless the
    /// options have their own. Columns named otherwise stand for the model's in the order given.
    /// Returns what the user should know.
    pub fn suit(&mut self, file: &ModelFile) -> Result<Vec<String>, Error> {
        let (columns, mut notes) = (file.model.columns(), Vec::new());
        if !self.columns.is_empty() {
            Error::require_length("--columns", self.columns.len(), columns.len())?;
        }
        let is_named = |column: &String| {
            self.columns
                .iter()
                .any(|name| folded(name) == folded(column))
        };
        if self.columns.is_empty() || columns.iter().all(is_named) {
            self.columns = columns.to_vec();
        } else {
            notes.push(format!(
                "{} stand for the model's {}",
                self.columns.join(", "),
                columns.join(", ")
            ));
        }
        let Some(fit) = &file.fit else {
            return Ok(notes);
        };
        if self.truncated_below.is_empty() && self.truncated_above.is_empty() {
            for (name, window) in self.columns.iter().zip(fit.fixed_windows(columns)) {
                self.truncated_below
                    .extend((window.low > 0.0).then(|| (name.clone(), Bound::Fixed(window.low))));
                self.truncated_above.extend(
                    window
                        .high
                        .is_finite()
                        .then(|| (name.clone(), Bound::Fixed(window.high))),
                );
                if window != erlang_core::Window::OPEN {
                    notes.push(format!(
                        "{name} is taken as truncated to {} to {}, as in the fit; if it is not, add --truncated-below {}",
                        window.low,
                        window.high,
                        crate::shell_word(&format!("{name}=0")),
                    ));
                }
            }
        }
        let has_own_windows = self
            .truncated_below
            .iter()
            .chain(&self.truncated_above)
            .any(|(_, b)| matches!(b, Bound::Column(_)));
        let is_coarsened =
            !(self.censored.is_empty() && self.limits.is_empty() && self.intervals.is_empty());
        for options in fit.input.iter().map(|input| input.options.join(" ")) {
            let was_coarsened = ["--censored", "--limit", "--interval"]
                .iter()
                .any(|option| options.contains(option));
            if (was_coarsened && !is_coarsened)
                || (fit.truncation.iter().any(|cut| cut.per_row) && !has_own_windows)
            {
                notes.push(format!("the model was fitted with {options}; if these claims are recorded so too, say so"));
            }
        }
        Ok(notes)
    }
}
