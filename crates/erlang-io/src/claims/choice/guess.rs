//! The amounts of a file whose user has named none.

use super::non_amounts::reason_against;
use super::profile::Profile;
use super::verdict::{Candidate, Verdict, judge};
use crate::error::{Error, ErrorKind};
use crate::names::listed;
use crate::note::{NoteKind, Reason};
use crate::options::ReadOptions;
use crate::table::{MarkEvidence, RawTable};
use crate::vocabulary::{Meaning, Terms};
use erlang_core::message;
use erlang_core::message::Setting;

/// Enough doubts to show their kind, and few enough to read.
const MOST_DOUBTS_SHOWN: usize = 5;

/// Where each column stands, by its place in the table.
#[derive(Default)]
pub struct Choice {
    pub amounts: Vec<usize>,
    pub left_out: Vec<(usize, Reason)>,
    doubts: Vec<Doubt>,
}

/// A column that may be an amount, and `what` else it may be.
pub struct Doubt {
    pub column: usize,
    pub what: String,
}

impl Choice {
    /// Judges each of `columns`, and takes those that are `described` without question.
    pub fn among(
        columns: Vec<usize>,
        described: &[usize],
        table: &mut RawTable,
        options: &ReadOptions,
    ) -> Self {
        let mut choice = Self::default();
        for column in columns {
            match reason_against(table, column).filter(|_| !described.contains(&column)) {
                None => choice.amounts.push(column),
                // Trailing separators make such columns, and a format says why it read none.
                Some(Reason::Empty)
                    if table.is_unnamed[column] || !table.columns[column].is_kept() => {}
                Some(reason) => choice.left_out.push((column, reason)),
            }
        }

        let marks = MarkEvidence::new(table, options.decimal);
        let candidate = |&column: &usize| {
            let terms = Terms::of(&table.names[column]);
            Candidate {
                meaning: terms.meaning(),
                is_the_loss: terms.names_the_loss(),
                profile: Profile::of(table, column, &marks),
                is_described: described.contains(&column),
            }
        };
        let candidates: Vec<Candidate> = choice.amounts.iter().map(candidate).collect();
        let is_detail = |&(column, reason): &(usize, Reason)| {
            !table.is_unnamed[column] && ![Reason::Flag, Reason::Empty].contains(&reason)
        };
        let verdicts = judge(&candidates, choice.left_out.iter().any(is_detail));

        let lacks_loss = |candidate: &Candidate| candidate.named_reason().is_some();
        if candidates.iter().all(lacks_loss) && choice.has_unreadable_loss(table) {
            choice.leave_out_by_name(&candidates);
        } else if let Some(reason) = sole_reason(&verdicts).filter(|_| options.intervals.is_empty())
        {
            choice.note_that_all_are(reason, table);
        } else {
            choice.follow(verdicts);
        }
        choice
    }

    fn follow(&mut self, verdicts: Vec<Verdict>) {
        for (column, verdict) in std::mem::take(&mut self.amounts).into_iter().zip(verdicts) {
            match verdict {
                Verdict::Amount => self.amounts.push(column),
                Verdict::LeftOut(reason) => self.left_out.push((column, reason)),
                Verdict::Doubtful(what) => {
                    let what = what.into();
                    self.doubts.push(Doubt { column, what });
                }
            }
        }
    }

    /// Whether a column is named as the loss but holds no numbers, so that no other stands for it.
    fn has_unreadable_loss(&self, table: &RawTable) -> bool {
        self.left_out.iter().any(|&(column, reason)| {
            [Reason::Text, Reason::Empty].contains(&reason)
                && Terms::of(&table.names[column]).meaning() == Meaning::Loss
        })
    }

    fn leave_out_by_name(&mut self, candidates: &[Candidate]) {
        let verdict = |column: &Candidate| {
            column
                .named_reason()
                .map_or(Verdict::Amount, Verdict::LeftOut)
        };
        self.follow(candidates.iter().map(verdict).collect());
    }

    /// A file of premiums alone is there to have them modelled.
    fn note_that_all_are(&self, reason: Reason, table: &mut RawTable) {
        let names = listed(&names_of(&self.amounts, table));
        let text = format!("no column looks like a loss, so the amounts are {names} ({reason})");
        table.notes.push(NoteKind::Layout.says(text));
    }

    pub fn leave_out(&mut self, column: usize, reason: Reason) {
        self.amounts.retain(|&other| other != column);
        self.left_out.push((column, reason));
    }

    pub fn doubt(&mut self, doubt: Doubt) {
        self.amounts.retain(|&other| other != doubt.column);
        self.doubts.push(doubt);
    }

    /// Stops if a column is in doubt. `intervals` are the amounts that have no column.
    pub fn check(&self, table: &RawTable, intervals: &[String]) -> Result<(), Error> {
        if self.doubts.is_empty() {
            return Ok(());
        }

        let mut text = message!["it is not clear which columns are amounts:"];
        for Doubt { column, what } in self.doubts.iter().take(MOST_DOUBTS_SHOWN) {
            let doubt = message![format!("{} may be {what}", table.names[*column])];
            text = text.then("\n  ").then(doubt.printable());
        }
        if self.doubts.len() > MOST_DOUBTS_SHOWN {
            text = text.then(format!(
                "\n  and {} more",
                self.doubts.len() - MOST_DOUBTS_SHOWN
            ));
        }

        let option = |columns: &[usize]| {
            let names = [names_of(columns, table), intervals.to_vec()].concat();
            message![Setting::Columns.words(names)].printable()
        };
        let mut all = self.amounts.clone();
        all.extend(self.doubts.iter().map(|doubt| doubt.column));
        all.sort_unstable();
        let them = if self.doubts.len() == 1 { "it" } else { "them" };
        Err(ErrorKind::Ambiguous.with_printable(message![
            text,
            format!("\nTo leave {them} out, add "),
            option(&self.amounts),
            format!("\nTo add {them} to each claim, add "),
            option(&all),
        ]))
    }
}

/// The reason for which every column is left out, if there is just one.
fn sole_reason(verdicts: &[Verdict]) -> Option<Reason> {
    let &Verdict::LeftOut(reason) = verdicts.first()? else {
        return None;
    };
    verdicts
        .iter()
        .all(|&verdict| verdict == verdicts[0])
        .then_some(reason)
}

fn names_of(columns: &[usize], table: &RawTable) -> Vec<String> {
    columns.iter().map(|&j| table.names[j].clone()).collect()
}
