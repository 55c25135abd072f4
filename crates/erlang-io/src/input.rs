//! The functions that read claims and models.

use crate::claims::interpret;
use crate::claims::parts::Extent;
use crate::error::{Error, ErrorKind};
use crate::formats::frame::{self, Values};
use crate::formats::{BytesRead, Meter, read_table};
use crate::options::ReadOptions;
use crate::reading::Reading;
use encoding_rs::{UTF_8, WINDOWS_1252};
use erlang_core::ModelFile;
use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::path::Path;

const STANDARD_INPUT: &str = "-";

/// The name by which messages call `path`, and its bytes. `-` is standard input.
fn open(path: &Path) -> Result<(String, Box<dyn Read>), Error> {
    if path == Path::new(STANDARD_INPUT) {
        return Ok(("standard input".into(), Box::new(io::stdin())));
    }
    let name = path.display().to_string();
    match File::open(path) {
        Ok(file) => Ok((name, Box::new(file))),
        Err(error) => Err(Error::from(error).in_file(name)),
    }
}

/// Reads the claims at `path`: delimited text, gzipped or not, a workbook or a Parquet file. `-`
/// is standard input.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Reading, Error> {
    read_watched(path.as_ref(), options, &Extent::Whole, &|_| {
        ControlFlow::Continue(())
    })
}

/// As [`read`], telling `watcher` how far it has come. It fails once the watcher breaks.
#[doc(hidden)]
pub fn read_watched(
    path: &Path,
    options: &ReadOptions,
    extent: &Extent,
    watcher: &dyn Fn(BytesRead) -> ControlFlow<()>,
) -> Result<Reading, Error> {
    let (name, source) = open(path)?;
    // A pipe can be read only once, and has no length.
    let is_regular = path != Path::new(STANDARD_INPUT) && path.is_file();
    let file = is_regular.then(|| File::open(path).ok()).flatten();
    let length = file
        .as_ref()
        .and_then(|file| Some(file.metadata().ok()?.len()));

    read_table(source, file, &Meter::new(length, watcher), options)
        .and_then(|table| interpret(table, options, extent))
        .map_err(|error| error.in_file(name))
}

/// Reads claims from any source, which messages call `name`.
pub fn read_from(name: &str, source: impl Read, options: &ReadOptions) -> Result<Reading, Error> {
    read_table(source, None, &Meter::default(), options)
        .and_then(|table| interpret(table, options, &Extent::Whole))
        .map_err(|error| error.in_file(name))
}

/// Reads claims from the equally long columns of a data frame, by the rules for a file.
#[doc(hidden)]
pub fn read_frame(
    columns: Vec<(String, Values)>,
    options: &ReadOptions,
    extent: &Extent,
) -> Result<Reading, Error> {
    frame::read(columns, options)
        .and_then(|table| interpret(table, options, extent))
        .map_err(Error::in_frame)
}

/// Reads and checks the model file at `path`. `-` is standard input.
pub fn read_model(path: impl AsRef<Path>) -> Result<ModelFile, Error> {
    let (name, source) = open(path.as_ref())?;
    read_model_from(&name, source)
}

/// Reads a model file from any source, which messages call `name`.
pub fn read_model_from(name: &str, source: impl Read) -> Result<ModelFile, Error> {
    // One byte beyond the limit is enough to have the file refused.
    let mut bytes = Vec::new();
    source
        .take(ModelFile::MOST_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Error::from(error).in_file(name))?;

    ModelFile::from_json(&model_text(&bytes))
        .map_err(|error| ErrorKind::Format.because(error.to_string()).in_file(name))
}

fn model_text(bytes: &[u8]) -> Cow<'_, str> {
    // PowerShell saves redirected output as UTF-16, which `decode` knows by its mark.
    let (text, _, is_malformed) = UTF_8.decode(bytes);
    if !is_malformed {
        return text;
    }
    let (text, _, _) = WINDOWS_1252.decode(bytes);
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_model_may_be_saved_as_windows_saves_text() {
        let units = "\u{feff}Schäden".encode_utf16();
        let utf_16: Vec<u8> = units.flat_map(u16::to_le_bytes).collect();

        assert_eq!(model_text(&utf_16), "Schäden");
        assert_eq!(model_text("\u{feff}Schäden".as_bytes()), "Schäden");
        assert_eq!(model_text(b"Sch\xe4den"), "Schäden");
    }
}
