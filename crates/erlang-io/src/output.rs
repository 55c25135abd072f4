//! Writing results so that nothing is lost and text stays text.

use crate::{Error, ErrorKind};
use std::io::Write;
use std::path::Path;

/// Writes every file beside its target first, and only then puts them in place. A failure or an
/// interruption leaves each earlier file whole.
pub fn write_atomically<P: AsRef<Path>, B: AsRef<[u8]>>(files: &[(P, B)]) -> Result<(), Error> {
    let fault = |path: &Path, error: std::io::Error| {
        let message = format!("cannot write it: {error}; free some space or choose another place");
        ErrorKind::Access.because(message).in_file(path.display())
    };
    let stage = |path: &Path, bytes: &[u8]| {
        if path.is_dir() {
            return Err(std::io::ErrorKind::IsADirectory.into());
        }
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        // An ordinary new file, so that it gets the usual permissions.
        let mut staged = tempfile::Builder::new()
            .prefix(".fit-")
            .make_in(folder, |path| std::fs::File::create_new(path))?;
        staged.write_all(bytes)?;
        staged.as_file().sync_all()?;
        Ok(staged.into_temp_path())
    };
    let mut staged = Vec::new();
    for (path, bytes) in files {
        staged.push(
            stage(path.as_ref(), bytes.as_ref()).map_err(|error| fault(path.as_ref(), error))?,
        );
    }
    for (staged, (path, _)) in staged.into_iter().zip(files) {
        staged
            .persist(path)
            .map_err(|failed| fault(path.as_ref(), failed.error))?;
    }
    Ok(())
}

/// A name as one CSV field that a spreadsheet shows as text and never runs as a formula.
pub fn csv_text(name: &str) -> String {
    let name = erlang_core::text::printable(name);
    let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    if name.contains([',', '"', ';']) {
        format!("\"{guard}{}\"", name.replace('"', "\"\""))
    } else {
        format!("{guard}{name}")
    }
}
