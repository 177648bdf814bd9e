//! Writes files whole or not at all.

use anyhow::{Context, Result, bail, ensure};
use std::error::Error;
use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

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
    let (pending, mut file) = Pending::create(path)?;
    pending.blame(file.write_all(bytes))?;
    pending.commit()
}

/// Writes `STEM 001.EXTENSION` in a folder, under the first number that is higher than any there, and gives its path.
pub fn write_numbered(folder: &Path, stem: &str, extension: &str, bytes: &[u8]) -> Result<PathBuf> {
    let write = || {
        std::fs::create_dir_all(folder)?;
        let number =
            |entry: std::fs::DirEntry| entry.path().file_stem()?.to_str()?.strip_prefix(stem)?.trim().parse().ok();
        let mut last: u64 = folder.read_dir()?.flatten().filter_map(number).map(|it: u32| it.into()).max().unwrap_or(0);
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

/// Copies a file, if there is one, to a numbered name beside it, and gives that.
pub fn keep_copy(path: &Path) -> Result<Option<PathBuf>> {
    if !path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) {
        return Ok(None);
    }
    let bytes = std::fs::read(path).with_context(|| format!("cannot keep a copy of {}", path.display()))?;
    write_beside(path, &bytes).map(Some)
}

fn write_beside(path: &Path, bytes: &[u8]) -> Result<PathBuf> {
    let [stem, extension] =
        [path.file_stem(), path.extension()].map(|part| part.map_or("mid".into(), |it| it.to_string_lossy()));
    write_numbered(folder_of(path), &stem, &extension, bytes)
}

/// An empty file that no other Pluckwire will write while it is open.
pub(crate) struct Claim {
    pub path: PathBuf,
    pub file: File,
    /// The numbered copy of what it held before.
    pub kept: Option<PathBuf>,
}

impl Claim {
    /// Takes a name, or a numbered one if that is taken.
    pub fn new(path: &Path) -> Result<Self> {
        let mut file = blame(path, File::options().read(true).write(true).create(true).truncate(false).open(path))?;
        // Some network shares have no locks.
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return Self::new(&write_beside(path, &[])?);
        }
        let mut earlier = Vec::new();
        blame(path, file.read_to_end(&mut earlier))?;
        let kept = (!earlier.is_empty()).then(|| write_beside(path, &earlier)).transpose()?;
        blame(path, file.set_len(0).and_then(|()| file.rewind()))?;
        Ok(Self { path: path.into(), file, kept })
    }
}

/// Waits for the disk.
pub(crate) fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| if is_loss(&error) { Err(error) } else { Ok(()) })
}

/// Whether data was lost. Any other error says only that the file system cannot wait, as a network share on macOS does.
fn is_loss(error: &io::Error) -> bool {
    use io::ErrorKind::{FileTooLarge, NetworkDown, QuotaExceeded, StaleNetworkFileHandle, StorageFull, TimedOut};
    const UNIX_DEVICE_FAULT: i32 = 5;
    matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge | StaleNetworkFileHandle | NetworkDown | TimedOut)
        || cfg!(unix) && error.raw_os_error() == Some(UNIX_DEVICE_FAULT)
}

/// A scratch file that is made as any new file is, so that its permissions are the usual ones.
fn named_in(folder: &Path) -> io::Result<tempfile::NamedTempFile> {
    tempfile::Builder::new().prefix(".pluckwire-").make_in(folder, |path| File::create_new(path))
}

/// A file that is being written. Until it is committed, whatever has its name is left as it was.
pub struct Pending {
    name: PathBuf,
    /// Where the name leads. A link is followed, since replacing it would destroy it.
    target: PathBuf,
    /// It has no name, so that even an interrupted program leaves nothing behind.
    scratch: File,
}

impl Pending {
    /// Starts a file, and gives a handle to write it through.
    pub fn create(path: &Path) -> Result<(Self, File)> {
        let is_folder = path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
        ensure!(!is_folder, "cannot write {}: it is a folder, not a file", path.display());
        let dangling = || path.read_link().map_or_else(|_| path.to_owned(), |link| folder_of(path).join(link));
        let target = if is_special(path) { path.into() } else { path.canonicalize().unwrap_or_else(|_| dangling()) };
        // Renaming asks only the folder's permission, and would replace a file that its owner has protected.
        let is_protected = !is_special(path) && target.metadata().is_ok_and(|old| old.permissions().readonly());
        ensure!(!is_protected, "cannot write {}: it is read-only", path.display());
        let scratch =
            if is_special(&target) { tempfile::tempfile() } else { tempfile::tempfile_in(folder_of(&target)) };
        let (file, scratch) = blame(path, scratch.and_then(|scratch| Ok((scratch.try_clone()?, scratch))))?;
        Ok((Self { name: path.to_owned(), target, scratch }, file))
    }

    /// Names this file in an error.
    pub fn blame<T, E: Error + Send + Sync + 'static>(&self, result: Result<T, E>) -> Result<T> {
        blame(&self.name, result)
    }

    pub fn commit(self) -> Result<()> {
        let Self { name, target, mut scratch } = self;
        let commit = || {
            scratch.rewind()?;
            if is_special(&target) {
                return io::copy(&mut scratch, &mut File::options().append(true).open(target)?).map(drop);
            }
            let mut named = named_in(folder_of(&target))?;
            io::copy(&mut scratch, named.as_file_mut())?;
            if let Ok(old) = target.metadata() {
                // Some network shares have no permissions to set.
                _ = named.as_file().set_permissions(old.permissions());
            }
            sync(named.as_file())?;
            named.persist(target).map(drop).map_err(|error| error.error)
        };
        blame(&name, commit())
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A pipe, a device or an open stream, which is written to and never replaced. A stream may lead to a file that the
/// shell is adding to.
pub(crate) fn is_special(path: &Path) -> bool {
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|it| path.starts_with(it));
    is_stream || path.metadata().is_ok_and(|metadata| !metadata.is_file())
}

pub(crate) fn blame<T, E: Error + Send + Sync + 'static>(path: &Path, result: Result<T, E>) -> Result<T> {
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
