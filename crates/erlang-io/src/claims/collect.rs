//! Reads rows as claims, with their weights and segments.

use super::floor::SumRecording;
use super::invalid::InvalidRows;
use super::recording::Recording;
use crate::cell::CellKind;
use crate::covariates::TableCovariates;
use crate::error::{Error, ErrorKind};
use crate::limits::MOST_SEGMENTS;
use crate::names::listed;
use crate::note::{Note, NoteKind};
use crate::options::ReadOptions;
use crate::table::{Labels, RawTable};
use erlang_core::message::{Message, Setting};
use erlang_core::text::counted;
use erlang_core::{Cell, Observations, Window, message};
use std::ops::Range;

/// No portfolio has more claims than this, and a double still counts them exactly.
const MOST_WEIGHT: f64 = 1e15;

pub struct Collector<'a> {
    table: &'a RawTable,
    recordings: &'a [Recording],
    covariates: &'a TableCovariates<'a>,
    sum: SumRecording,
    weights_column: Option<usize>,
    segment_labels: Option<&'a Labels>,
    blank_is_zero: bool,

    claims: Observations,
    /// For each segment, its rows in `claims` with their weights.
    members: Vec<Vec<(usize, f64)>>,
    /// The table's row of each claim, if there are rating factors.
    table_rows: Vec<usize>,
    /// For each amount, how many of its cells were blank.
    blanks: Vec<usize>,
    rows_of_weight_zero: usize,

    /// Room for one row, so that reading it needs no allocation.
    cells: Vec<Cell>,
    windows: Vec<Window>,
}

impl<'a> Collector<'a> {
    pub fn new(
        table: &'a RawTable,
        recordings: &'a [Recording],
        covariates: &'a TableCovariates<'a>,
        weights_column: Option<usize>,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let names = recordings.iter().map(|recording| recording.name.clone());
        let sum = SumRecording::resolve(table, recordings, options)?;
        let claims =
            Observations::with_floors(names.collect(), sum.parts.clone()).map_err(|error| {
                let reason = message![format!("{error}; choose with "), Setting::Columns];
                ErrorKind::Options.because(reason)
            })?;

        let segments_column = table.find_optional(options.by.as_deref())?;
        let segment_labels = segments_column.and_then(|j| table.columns[j].labels.as_ref());
        let segments = segment_labels.map_or(0, |labels| labels.distinct().len());
        if segments > MOST_SEGMENTS {
            return Err(ErrorKind::TooLarge.because(message![
                Setting::By,
                " makes more than 10,000 segments, the limit; choose a coarser column",
            ]));
        }
        if weights_column.is_some_and(|j| table.columns[j].labels.is_some()) {
            return Err(ErrorKind::Options.because(message![
                Setting::Weights,
                " and ",
                Setting::By,
                " name the same column; choose two",
            ]));
        }

        Ok(Self {
            table,
            recordings,
            covariates,
            sum,
            weights_column,
            segment_labels,
            blank_is_zero: options.blank_is_zero,
            claims,
            members: vec![Vec::new(); segments],
            table_rows: Vec::new(),
            blanks: vec![0; recordings.len()],
            rows_of_weight_zero: 0,
            cells: Vec::new(),
            windows: Vec::new(),
        })
    }

    /// Adds each of `rows` to the claims or to the `invalid` ones.
    pub fn add_all(&mut self, mut rows: Range<usize>, invalid: &mut InvalidRows) {
        let table = self.table;
        let plain_columns = self.plain_columns();
        let mut rest_of_columns = Vec::new();
        while !rows.is_empty() {
            if let Some(columns) = &plain_columns {
                let rest = |values: &&'a [f64]| values.get(rows.start..).unwrap_or_default();
                rest_of_columns.clear();
                rest_of_columns.extend(columns.iter().map(rest));
                let numbers = &table.row_numbers[rows.clone()];
                let first_claim = self.claims.rows();
                let added = self.claims.extend_exact(&rest_of_columns, numbers);
                for step in 0..added {
                    self.keep_track(rows.start + step, first_claim + step, 1.0);
                }
                rows.start += added;
            }
            if let Some(row) = rows.next()
                && let Err(fault) = self.add(row)
            {
                invalid.add(fault);
            }
        }
    }

    /// The values of each amount, if a row that has them all needs no other look.
    fn plain_columns(&self) -> Option<Vec<&'a [f64]>> {
        let table = self.table;
        let values = |recording: &Recording| {
            let column = &table.columns[recording.column?];
            let is_described = recording.is_censored() || recording.is_truncated();
            let has_other_values = column.count(CellKind::Flag) + column.placeholders.len() > 0;
            (!is_described && !has_other_values).then(|| column.values())
        };
        let is_plain = self.weights_column.is_none()
            && table.overlong_rows.is_empty()
            && !self.covariates.has_faults();
        is_plain.then(|| self.recordings.iter().map(values).collect())?
    }

    /// Adds one row of the table, or says why it is invalid.
    #[inline]
    fn add(&mut self, row: usize) -> Result<(), Message> {
        self.table.check_length(row)?;
        let weight = self.weight(row)?;
        if weight == 0.0 {
            self.rows_of_weight_zero += 1;
            return Ok(());
        }

        self.covariates.check(self.table, row)?;

        self.cells.clear();
        self.windows.clear();
        for (recording, blanks) in self.recordings.iter().zip(&mut self.blanks) {
            let observed = recording.read(self.table, row, self.blank_is_zero)?;
            *blanks += usize::from(observed.was_blank);
            self.cells.push(observed.cell);
            self.windows.push(observed.window);
        }

        // This refuses what contradicts itself, such as a claim under its truncation point.
        let number = self.table.row_numbers[row] as usize;
        let truncation = (&self.windows[..], self.sum.read(self.table, row)?);
        self.claims
            .push_with_floor(number, &self.cells, truncation, weight)
            .map_err(|error| error.to_string())?;

        self.keep_track(row, self.claims.rows() - 1, weight);
        Ok(())
    }

    /// Notes the segment and the row of a claim that was added.
    #[inline]
    fn keep_track(&mut self, row: usize, claim: usize, weight: f64) {
        if !self.covariates.is_empty() {
            self.table_rows.push(row);
        }
        if let Some(labels) = self.segment_labels {
            self.members[labels.code(row)].push((claim, weight));
        }
    }

    #[inline]
    fn weight(&self, row: usize) -> Result<f64, Message> {
        let Some(column) = self.weights_column else {
            return Ok(1.0);
        };
        match self.table.number(row, column)? {
            Some(weight) if (0.0..=MOST_WEIGHT).contains(&weight) => Ok(weight),
            _ => {
                let problem = "a weight is a number of claims, zero or more; correct it";
                Err(self.table.fault(row, column, problem))
            }
        }
    }

    /// What was made of rows without weight and of blank amounts.
    pub fn notes(&self) -> Vec<Note> {
        let mut notes = Vec::new();
        if self.rows_of_weight_zero > 0 {
            let rows = counted(self.rows_of_weight_zero, "row");
            notes.push(NoteKind::RowsLeftOut.says(format!("left out {rows} of weight zero")));
        }
        notes.extend(self.note_on_blanks());
        notes
    }

    fn note_on_blanks(&self) -> Option<Note> {
        let mut counts = Vec::new();
        let mut all = 0;
        for (recording, &count) in self.recordings.iter().zip(&self.blanks) {
            if count > 0 && recording.is_in_table() {
                counts.push(format!("{} {count}", recording.name));
                all += count;
            }
        }
        if counts.is_empty() {
            return None;
        }

        let cells = counted(all, "blank cell");
        let start = format!("{cells} ({}) taken as ", listed(&counts));
        let meaning = if self.blank_is_zero {
            message!["zero"]
        } else {
            message![
                "missing; if a blank means no claim, add ",
                Setting::Blank.word("zero")
            ]
        };
        Some(NoteKind::Blanks.says(message![start, meaning]))
    }

    /// Gives the claims their rating factors, once all are added, and returns the notes on those.
    pub fn attach_covariates(&mut self) -> Result<Vec<Note>, Error> {
        let (covariates, notes) = self.covariates.in_rows(&self.table_rows);
        let rated = std::mem::take(&mut self.claims).with_covariates(covariates);
        self.claims = rated.map_err(|error| ErrorKind::InvalidRows.because(error.to_string()))?;
        Ok(notes)
    }

    /// Takes out the claims of each segment that has any, in the order of their names.
    pub fn take_segments(&mut self) -> Result<Vec<(String, Observations)>, Error> {
        let names = self.segment_labels.map_or(&[][..], Labels::distinct);
        let mut segments = Vec::new();
        for (name, members) in names.iter().zip(self.members.drain(..)) {
            if members.is_empty() {
                continue;
            }
            match self.claims.reweighted(members) {
                Ok(claims) => segments.push((name.clone(), claims)),
                Err(error) => return Err(ErrorKind::InvalidRows.because(error.to_string())),
            }
        }
        segments.sort_by(|(a, _), (b, _)| a.cmp(b));
        Ok(segments)
    }

    pub fn into_claims(self) -> Observations {
        self.claims
    }
}
