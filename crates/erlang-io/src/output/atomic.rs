//! Replacing files so that none is ever left half written.

use crate::error::{Error, ErrorKind};
use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// As many as Linux follows before it takes them for a loop.
const MOST_LINKS: usize = 40;

/// Writes every file beside its target first, and only then puts them in place. A failure or an
/// interruption leaves each earlier file whole.
///
/// A file that is replaced keeps its permissions, and a symbolic link to it stays one.
pub fn write_atomically<P: AsRef<Path>, B: AsRef<[u8]>>(files: &[(P, B)]) -> Result<(), Error> {
    let mut staged = Vec::new();
    for (target, bytes) in files {
        let target = target.as_ref();
        let copy = stage(target, bytes.as_ref()).map_err(|error| unwritable(target, &error))?;
        staged.extend(copy.map(|copy| (copy, target)));
    }

    for (Staged { copy, destination }, target) in staged {
        copy.persist(destination)
            .map_err(|failure| unwritable(target, &failure.error))?;
    }
    Ok(())
}

/// A file that is deleted unless it is put at its destination.
struct Staged {
    copy: TempPath,
    destination: PathBuf,
}

/// Writes `bytes` beside `target`, or into it at once if it is a pipe or a device.
fn stage(target: &Path, bytes: &[u8]) -> io::Result<Option<Staged>> {
    let earlier = fs::metadata(target).ok();
    // A folder fails here, and not at the renaming, when other files have been replaced.
    if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) {
        return fs::write(target, bytes).map(|()| None);
    }

    // Renaming is atomic only within one file system, so the copy goes in the same folder.
    let destination = followed(target)?;
    let folder = match destination.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    fs::create_dir_all(folder)?;

    // An ordinary new file, so that it gets the usual permissions.
    let mut copy = tempfile::Builder::new()
        .prefix(".fit-")
        .make_in(folder, |path| create_like(path, earlier.as_ref()))?;
    copy.as_file_mut().write_all(bytes)?;
    copy.as_file().sync_all()?;
    let copy = copy.into_temp_path();
    Ok(Some(Staged { copy, destination }))
}

/// Where any links from `path` lead, which need not exist yet.
fn followed(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        let Ok(link) = fs::read_link(&path) else {
            return Ok(path);
        };
        path.pop();
        path.push(link);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// A new file that only those can read who could read the `earlier` one.
#[cfg(unix)]
fn create_like(path: &Path, earlier: Option<&Metadata>) -> io::Result<File> {
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
    const OWNER_ONLY: u32 = 0o600;

    let Some(earlier) = earlier else {
        return File::create_new(path);
    };
    let file = File::options()
        .write(true)
        .create_new(true)
        .mode(OWNER_ONLY)
        .open(path)?;
    // Each is allowed only to some users, and some file systems have no owners or permissions.
    _ = fchown(&file, None, Some(earlier.gid()));
    _ = fchown(&file, Some(earlier.uid()), None);
    _ = file.set_permissions(earlier.permissions());
    Ok(file)
}

/// Elsewhere a file takes its permissions from its folder.
#[cfg(not(unix))]
fn create_like(path: &Path, _: Option<&Metadata>) -> io::Result<File> {
    File::create_new(path)
}

fn unwritable(target: &Path, error: &io::Error) -> Error {
    let reason = format!("cannot write it: {error}; free some space or choose another place");
    ErrorKind::Access.because(reason).in_file(target.display())
}
