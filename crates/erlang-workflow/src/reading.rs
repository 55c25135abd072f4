//! Reading claims, for a fit or for a model that exists already.

use crate::claims::Claims;
use crate::error::Error;
use crate::progress::{Monitor, Progress, unwatched};
use erlang_core::{Input, ModelFile};
use erlang_io::parts::Extent;
use erlang_io::{BytesRead, Note, ReadOptions, Reading, Values};
use std::ops::ControlFlow;
use std::path::Path;

/// What a model file and a report call claims that came from no file.
const FRAME_NAME: &str = "the data";

/// How to read claims.
#[derive(Debug, Clone, Default)]
pub struct ReadRequest {
    options: ReadOptions,
    typed_options: Vec<String>,
    notes: Vec<Note>,
}

impl ReadRequest {
    /// Reads with these options. The default guesses the layout and takes every amount column.
    pub fn new(options: ReadOptions) -> Self {
        Self {
            options,
            ..Self::default()
        }
    }

    /// Keeps the job's options as its user typed them, for the file of any model fitted later.
    #[doc(hidden)]
    #[must_use]
    pub fn typed_as(mut self, words: Vec<String>) -> Self {
        self.typed_options = words;
        self
    }

    /// Reads the columns of `model`, in its order and through the truncation window of its fit.
    pub fn for_model(mut self, model: &ModelFile) -> Result<Self, Error> {
        self.notes = self.options.adapt_to(model).map_err(Error::Columns)?;
        Ok(self)
    }

    /// What [`for_model`](Self::for_model) assumed. It may explain why reading then fails.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Reads delimited text, gzipped or not, a workbook or Parquet. `-` is standard input.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Claims, Error> {
        self.read_with_progress(path, unwatched)
    }

    /// As [`read`](Self::read), with a callback that may cancel.
    pub fn read_with_progress(
        &self,
        path: impl AsRef<Path>,
        progress: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Claims, Error> {
        self.read_file(path.as_ref(), &Extent::Whole, progress)
    }

    /// Reads rows of rating factors [for a model](Self::for_model). No row is taken for a total,
    /// and any amount that the file lacks is missing.
    pub fn read_risks(
        &self,
        path: impl AsRef<Path>,
        progress: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Claims, Error> {
        let conventions = Default::default();
        self.read_file(path.as_ref(), &Extent::Risks { conventions }, progress)
    }

    fn read_file(
        &self,
        path: &Path,
        extent: &Extent,
        progress: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Claims, Error> {
        let monitor = Monitor::new(&progress);

        let reading = monitor.stage(Progress::Reading, || {
            let tell = |BytesRead { done, total }| monitor.tell(Progress::Bytes { done, total });
            erlang_io::read_watched(path, &self.options, extent, &tell).map_err(Error::Read)
        })?;
        Ok(self.recorded(reading, bare_name(path)))
    }

    /// Reads the columns of a data frame.
    #[doc(hidden)]
    pub fn read_frame(
        &self,
        columns: Vec<(String, Values)>,
        extent: &Extent,
    ) -> Result<Claims, Error> {
        let reading = erlang_io::read_frame(columns, &self.options, extent).map_err(Error::Read)?;
        Ok(self.recorded(reading, FRAME_NAME.into()))
    }

    fn recorded(&self, reading: Reading, file: String) -> Claims {
        let mut input = Input::default();
        input.file = file;
        input.sha256 = reading.sha256.clone();
        input.options = self.typed_options.clone();
        input.settings = self.options.settings();
        input.dropped_rows = reading.dropped_rows;
        Claims::new(reading, input, !self.options.at.is_empty())
    }
}

/// A file's name without its folders, which mean nothing on another machine.
pub fn bare_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str());
    name.to_string_lossy().into()
}
