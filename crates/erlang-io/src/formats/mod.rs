//! From the bytes of a file, or the columns of a data frame, to a [`RawTable`].
//!
//! Each format is a module with a `read` function. `docs/architecture.md` says how to add one.

pub mod frame;
mod parquet;
mod stream;
mod text;
mod workbook;

pub use stream::{BytesRead, Meter};

use crate::error::{Error, ErrorKind};
use crate::limits::{MOST_TEXT, MOST_WORKBOOK, most_unpacked};
use crate::options::ReadOptions;
use crate::table::RawTable;
use erlang_core::message;
use erlang_core::message::Setting;
use flate2::read::MultiGzDecoder;
use std::fs::File;
use std::io::{self, Read};
use stream::{Stream, peek};

/// Enough of a file's first bytes to tell its format.
const SIGNATURE_BYTES: u64 = 8;
const GZIP: &[u8] = b"\x1f\x8b";
const ZIP: &[u8] = b"PK\x03\x04";
/// The container of `.xls` workbooks, and of `.xlsx` ones that have a password.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// How many bytes are copied between one look at the limits and the next.
const COPIED_AT_ONCE: u64 = 1 << 20;

/// Reads a file of any format. Its first bytes tell which, since standard input has no name.
///
/// `file` is the same bytes as `source`, if they can be read in any order.
pub fn read_table(
    source: impl Read,
    mut file: Option<File>,
    meter: &Meter,
    options: &ReadOptions,
) -> Result<RawTable, Error> {
    let (mut signature, mut stream) = peek(meter.watch(source), SIGNATURE_BYTES)?;
    if signature.starts_with(GZIP) {
        (signature, stream) = peek(Box::new(MultiGzDecoder::new(stream)), SIGNATURE_BYTES)?;
        file = None;
    }

    let mut table = match signature {
        start if start.starts_with(ZIP) => {
            let read = |file| workbook::read(file, meter, options);
            read_indexed(stream, file, MOST_WORKBOOK, meter, read)?
        }
        start if start.starts_with(COMPOUND_FILE) => {
            let reason = "this is an old or password-protected workbook; save it as .xlsx or CSV";
            return Err(ErrorKind::Format.because(reason));
        }
        _ if options.sheet.is_some() => {
            return Err(ErrorKind::Options.because(message![
                Setting::Sheet,
                " is for .xlsx workbooks, and this is not one; leave it out",
            ]));
        }
        start if parquet::is_signature(&start) => {
            let read = |file| parquet::read(file, meter, options);
            read_indexed(stream, file, MOST_TEXT, meter, read)?
        }
        // Text has no signature, so it comes last.
        _ => text::read(stream, meter, options)?,
    };
    table.sha256 = meter.sha256();
    Ok(table)
}

/// Reads a format that has its index at the end. A pipe of up to `most_bytes` is saved first.
fn read_indexed(
    mut stream: Stream,
    file: Option<File>,
    most_bytes: u64,
    meter: &Meter,
    read: impl FnOnce(File) -> Result<RawTable, Error>,
) -> Result<RawTable, Error> {
    let file = match file {
        Some(file) => file,
        None => saved(&mut stream, most_bytes, meter)?,
    };
    let table = read(file)?;
    // The hash is of every byte.
    io::copy(&mut stream, &mut io::sink())?;
    Ok(table)
}

/// The stream as a temporary file, which has no name and so cannot be left behind.
fn saved(stream: &mut Stream, most_bytes: u64, meter: &Meter) -> Result<File, Error> {
    let mut file = tempfile::tempfile()?;
    let mut length = 0;
    loop {
        match io::copy(&mut stream.take(COPIED_AT_ONCE), &mut file)? {
            0 => return Ok(file),
            copied => length += copied,
        }
        if length > most_bytes.min(most_unpacked(meter.bytes())) {
            return Err(ErrorKind::TooLarge.because(format!(
                "it holds over {} GB or unpacks to over 200 times its size; split it",
                most_bytes >> 30
            )));
        }
    }
}
