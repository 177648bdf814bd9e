//! Writes files whole or not at all: to a scratch file first, which `tempfile` then moves into place.

use anyhow::{Context, Result, bail, ensure};
use std::error::Error;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// Where a file is to be written.
#[derive(Clone, Debug)]
pub struct Destination {
    pub path: PathBuf,
    /// Only a file that the user has named is replaced without `--force`.
    pub may_replace: bool,
}

impl Destination {
    pub fn named(path: &Path) -> Self {
        Self { path: path.into(), may_replace: true }
    }

    /// Whether a file is there that may not be replaced.
    pub fn is_taken(&self) -> bool {
        !self.may_replace && self.path.symlink_metadata().is_ok()
    }

    /// Where the name leads. A link is followed, since replacing it would destroy it.
    fn target(&self) -> PathBuf {
        let dangling = || self.path.read_link().map_or(self.path.clone(), |link| folder_of(&self.path).join(link));
        self.path.canonicalize().unwrap_or_else(|_| dangling())
    }

    /// A file without a name to write a long output to, so that an interrupted program leaves nothing behind. This fails
    /// if the output could not be written, so it also serves to find that out before any work is done.
    pub fn scratch(&self) -> Result<File> {
        let (path, name) = (&self.path, self.path.display());
        let is_folder = path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
        ensure!(!is_folder, "cannot write {name}: it is a folder, not a file");
        ensure!(!self.is_taken(), "{name} exists; --force replaces it");
        if is_special(path) {
            return blame(path, tempfile::tempfile());
        }
        // Renaming asks only the folder's permission, and would replace a file that its owner has protected.
        ensure!(!path.metadata().is_ok_and(|old| old.permissions().readonly()), "cannot write {name}: it is read-only");
        blame(path, tempfile::tempfile_in(folder_of(&self.target())))
    }

    /// Puts the file in its place in one step.
    pub fn write(&self, mut contents: impl Read) -> Result<()> {
        self.scratch()?;
        let mut write = || {
            if is_special(&self.path) {
                return io::copy(&mut contents, &mut File::options().append(true).open(&self.path)?).map(drop);
            }
            let target = self.target();
            let mut whole = named_in(folder_of(&target))?;
            io::copy(&mut contents, &mut whole)?;
            // Some network shares have no permissions to set.
            _ = target.metadata().and_then(|old| whole.as_file().set_permissions(old.permissions()));
            sync(whole.as_file())?;
            if self.may_replace { whole.persist(target) } else { whole.persist_noclobber(target) }
                .map(drop)
                .map_err(|it| it.error)
        };
        blame(&self.path, write())
    }
}

/// Refuses an output that is the input, which may be `-` for standard input.
pub fn spare_input(output: &Path, input: &Path) -> Result<()> {
    let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
    if output.canonicalize().is_ok_and(|output| input.canonicalize().is_ok_and(|input| input == output)) {
        bail!("{}: the output would replace an input; name another file with -o", output.display());
    }
    Ok(())
}

/// Replaces the file at `path` in one step.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    Destination::named(path).write(bytes)
}

/// The highest number that follows a stem in the names of some files, or 0.
pub fn last_number(stem: &str, paths: impl Iterator<Item = PathBuf>) -> u64 {
    let number = |path: PathBuf| path.file_stem()?.to_str()?.strip_prefix(stem)?.trim().parse::<u32>().ok();
    paths.filter_map(number).max().unwrap_or(0).into()
}

/// Writes `STEM 001.EXTENSION` in a folder, under the first number that is higher than any there, and gives its path.
pub fn write_numbered(folder: &Path, stem: &str, extension: &str, bytes: &[u8]) -> Result<PathBuf> {
    let write = || {
        std::fs::create_dir_all(folder)?;
        let mut last = last_number(stem, folder.read_dir()?.flatten().map(|entry| entry.path()));
        let mut whole = named_in(folder)?;
        whole.write_all(bytes)?;
        sync(whole.as_file())?;
        loop {
            last += 1;
            let path = folder.join(format!("{stem} {last:03}.{extension}"));
            match whole.persist_noclobber(&path) {
                Ok(_) => return Ok(path),
                Err(taken) if taken.error.kind() == io::ErrorKind::AlreadyExists => whole = taken.file,
                Err(other) => return Err(other.error),
            }
        }
    };
    write().with_context(|| format!("cannot write in {}", folder.display()))
}

/// Writes a file under a numbered name beside another, and gives that name.
pub fn write_beside(path: &Path, bytes: &[u8]) -> Result<PathBuf> {
    let [stem, extension] =
        [path.file_stem(), path.extension()].map(|part| part.map_or("mid".into(), |it| it.to_string_lossy()));
    write_numbered(folder_of(path), &stem, &extension, bytes)
}

/// Waits for the disk. A file system that cannot wait, such as a network share on macOS, has lost nothing.
pub(crate) fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| if is_loss(&error) { Err(error) } else { Ok(()) })
}

fn is_loss(error: &io::Error) -> bool {
    use io::ErrorKind::{FileTooLarge, NetworkDown, QuotaExceeded, StaleNetworkFileHandle, StorageFull, TimedOut};
    const UNIX_DEVICE_FAULT: i32 = 5;
    matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge | StaleNetworkFileHandle | NetworkDown | TimedOut)
        || cfg!(unix) && error.raw_os_error() == Some(UNIX_DEVICE_FAULT)
}

/// A scratch file that is made as any new file is, so that its permissions are the usual ones.
fn named_in(folder: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".pluckwire-").make_in(folder, |path| File::create_new(path))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether a path is a pipe, a device or an open stream, which is written to and never replaced. A stream may lead to a
/// file that the shell is adding to.
pub fn is_special(path: &Path) -> bool {
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|it| path.starts_with(it));
    is_stream || path.metadata().is_ok_and(|metadata| !metadata.is_file())
}

/// Whether a file's name ends in one of some extensions, in any case.
pub fn ends_in(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|end| extensions.iter().any(|it| end.eq_ignore_ascii_case(it)))
}

/// Names a file in an error that came of writing it.
pub fn blame<T, E: Error + Send + Sync + 'static>(path: &Path, result: Result<T, E>) -> Result<T> {
    result.with_context(|| format!("cannot write {}", path.display()))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_cannot_be_synced_counts_as_written_and_a_full_or_broken_disk_does_not() {
        let pipe = File::from(std::os::fd::OwnedFd::from(io::pipe().unwrap().1));
        assert!(pipe.sync_all().is_err() && sync(&pipe).is_ok());
        // ENOTSUP as macOS numbers it, ENOTTY, EIO and ENOSPC.
        assert_eq!(
            [45, 25, 5, 28].map(|code| is_loss(&io::Error::from_raw_os_error(code))),
            [false, false, true, true]
        );
    }
}
