//! Writes files whole or not at all.

use anyhow::{Context, Result, bail};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::{error::Error, fs::File};

/// Refuses an output that is one of the inputs.
pub fn spare_inputs(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    if let Ok(target) = output.canonicalize()
        && inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target))
    {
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
        let dangling = || path.read_link().map_or_else(|_| path.to_owned(), |link| folder_of(path).join(link));
        let target = path.canonicalize().unwrap_or_else(|_| dangling());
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
                return io::copy(&mut scratch, &mut File::create(target)?).map(drop);
            }
            // Made as any new file is, so that its permissions are the usual ones.
            let mut named = tempfile::Builder::new()
                .prefix(".pluckwire-")
                .make_in(folder_of(&target), |path| File::create_new(path))?;
            io::copy(&mut scratch, named.as_file_mut())?;
            if let Ok(old) = target.metadata() {
                named.as_file().set_permissions(old.permissions())?;
            }
            named.as_file().sync_all()?;
            named.persist(target).map(drop).map_err(|error| error.error)
        };
        blame(&name, commit())
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A pipe or a device, which is written to and never replaced.
fn is_special(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| !metadata.is_file())
}

fn blame<T, E: Error + Send + Sync + 'static>(path: &Path, result: Result<T, E>) -> Result<T> {
    result.with_context(|| format!("cannot write {}", path.display()))
}
