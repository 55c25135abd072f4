//! From the bytes of a file, or the columns of a data frame, to a [`RawTable`].
//!
//! Each format is a module with a `read` function. `docs/architecture.md` says how to add one.

pub mod frame;
mod stream;
mod text;
mod workbook;

use crate::error::{Error, ErrorKind};
use crate::options::ReadOptions;
use crate::table::RawTable;
use erlang_core::message;
use erlang_core::message::Setting;
use flate2::read::MultiGzDecoder;
use std::io::Read;
use stream::{Meter, Stream, peek};

/// Enough of a file's first bytes to tell its format.
const SIGNATURE_BYTES: u64 = 8;
const GZIP: &[u8] = b"\x1f\x8b";
const ZIP: &[u8] = b"PK\x03\x04";
/// The container of `.xls` workbooks, and of `.xlsx` ones that have a password.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// Reads a file of any format. Its first bytes tell which, since standard input has no name.
pub fn read_table(source: impl Read, options: &ReadOptions) -> Result<RawTable, Error> {
    let meter = Meter::default();
    let stream = decompressed(meter.watch(source))?;
    let (signature, stream) = peek(stream, SIGNATURE_BYTES)?;

    let mut table = match signature {
        start if start.starts_with(ZIP) => workbook::read(stream, options)?,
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
        // Text has no signature, so it comes last.
        _ => text::read(stream, &meter, options)?,
    };
    table.sha256 = meter.sha256();
    Ok(table)
}

fn decompressed(stream: Stream) -> Result<Stream, Error> {
    let (signature, stream) = peek(stream, SIGNATURE_BYTES)?;
    if signature.starts_with(GZIP) {
        Ok(Box::new(MultiGzDecoder::new(stream)))
    } else {
        Ok(stream)
    }
}
