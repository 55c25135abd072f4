//! Replacing files so that none is ever left half written.

use crate::error::{Error, ErrorKind};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use tempfile::TempPath;

/// Writes every file beside its target first, and only then puts them in place. A failure or an
/// interruption leaves each earlier file whole.
pub fn write_atomically<P: AsRef<Path>, B: AsRef<[u8]>>(files: &[(P, B)]) -> Result<(), Error> {
    let mut staged = Vec::new();
    for (target, bytes) in files {
        let target = target.as_ref();
        let copy = stage(target, bytes.as_ref()).map_err(|error| unwritable(target, &error))?;
        staged.push((copy, target));
    }

    for (copy, target) in staged {
        copy.persist(target)
            .map_err(|failure| unwritable(target, &failure.error))?;
    }
    Ok(())
}

/// Writes `bytes` to a file that is deleted unless it is persisted.
fn stage(target: &Path, bytes: &[u8]) -> io::Result<TempPath> {
    // Otherwise only the renaming would fail, after other files had been replaced.
    if target.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }

    // Renaming is atomic only within one file system, so the copy goes in the target's folder.
    let folder = match target.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    fs::create_dir_all(folder)?;

    // An ordinary new file, so that it gets the usual permissions.
    let mut copy = tempfile::Builder::new()
        .prefix(".fit-")
        .make_in(folder, |path| File::create_new(path))?;
    copy.write_all(bytes)?;
    copy.as_file().sync_all()?;
    Ok(copy.into_temp_path())
}

fn unwritable(target: &Path, error: &io::Error) -> Error {
    let reason = format!("cannot write it: {error}; free some space or choose another place");
    ErrorKind::Access.because(reason).in_file(target.display())
}
