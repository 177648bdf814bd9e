//! Writes files whole or not at all.

use anyhow::{Context, Result};
use std::{fs, io::Write, path::Path};

/// Replaces the file at `path` in one step. On an error, whatever was there is left as it was.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        // A link is followed, and a pipe or a device is written to, since replacing either would destroy it.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let existing = target.metadata().ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return fs::write(target, bytes);
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Made as any new file is, so that its permissions are the usual ones.
        let mut scratch =
            tempfile::Builder::new().prefix(".pluckwire-").make_in(folder, |path| fs::File::create_new(path))?;
        scratch.write_all(bytes)?;
        if let Some(metadata) = existing {
            scratch.as_file().set_permissions(metadata.permissions())?;
        }
        scratch.as_file().sync_all()?;
        scratch.persist(target).map(drop).map_err(|error| error.error)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
