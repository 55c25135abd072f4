//! Reading claims, for a fit or for a model that exists already.

use crate::claims::Claims;
use crate::error::Error;
use crate::progress::{Monitor, Progress, unwatched};
use erlang_core::{Input, ModelFile};
use erlang_io::{Note, ReadOptions, Reading, Values};
use std::io::Read;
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

    /// Reads delimited text, gzipped or not, or a workbook. `-` is standard input.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Claims, Error> {
        self.read_with_progress(path, unwatched)
    }

    /// As [`read`](Self::read), with a callback that may cancel.
    pub fn read_with_progress(
        &self,
        path: impl AsRef<Path>,
        progress: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Claims, Error> {
        let path = path.as_ref();
        let monitor = Monitor::new(&progress);

        let reading = monitor.stage(Progress::Reading, || {
            let (name, bytes) = erlang_io::open(path).map_err(Error::Read)?;
            let monitor = &monitor;
            let source = MonitoredReader { bytes, monitor };
            erlang_io::read_from(&name, source, &self.options).map_err(Error::Read)
        })?;
        Ok(self.recorded(reading, bare_name(path)))
    }

    /// Reads the columns of a data frame. One that `is_part` of a larger one has no closing total.
    #[doc(hidden)]
    pub fn read_frame(
        &self,
        columns: Vec<(String, Values)>,
        is_part: bool,
    ) -> Result<Claims, Error> {
        let reading =
            erlang_io::read_frame(columns, &self.options, is_part).map_err(Error::Read)?;
        Ok(self.recorded(reading, FRAME_NAME.into()))
    }

    fn recorded(&self, reading: Reading, file: String) -> Claims {
        let mut input = Input::default();
        input.file = file;
        input.sha256 = reading.sha256.clone();
        input.options = self.typed_options.clone();
        input.settings = self.options.settings();
        input.dropped_rows = reading.dropped_rows;
        Claims::new(reading, input)
    }
}

/// A file's name without its folders, which mean nothing on another machine.
pub fn bare_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str());
    name.to_string_lossy().into()
}

/// A source of bytes that fails once the job is cancelled.
struct MonitoredReader<'a> {
    bytes: Box<dyn Read>,
    monitor: &'a Monitor<'a>,
}

impl Read for MonitoredReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        if self.monitor.tell(Progress::Reading).is_break() {
            // Not `ErrorKind::Interrupted`, after which readers try again.
            return Err(std::io::Error::other(Error::Cancelled));
        }
        self.bytes.read(buffer)
    }
}
