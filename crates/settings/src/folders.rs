//! Where the user's presets and takes are kept.

use std::path::PathBuf;

const NAME: &str = "Pluckwire";

/// `PLUCKWIRE_HOME`, or else `Pluckwire` among the user's documents.
pub fn home() -> PathBuf {
    let usual = || among(dirs::document_dir(), dirs::home_dir().unwrap_or_else(std::env::temp_dir));
    std::env::var_os("PLUCKWIRE_HOME").filter(|path| !path.is_empty()).map_or_else(usual, PathBuf::from)
}

/// A system may have `Documents` without naming it. A folder that is already in use beside that stays in use.
fn among(documents: Option<PathBuf>, user: PathBuf) -> PathBuf {
    let unnamed = || Some(user.join("Documents")).filter(|it| it.is_dir() && !user.join(NAME).is_dir());
    documents.or_else(unnamed).unwrap_or(user).join(NAME)
}

/// Where the user's own presets are.
pub fn presets() -> PathBuf {
    home().join(PRESETS)
}

pub const PRESETS: &str = "Presets";
pub const TAKES: &str = "Takes";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn documents_are_found_without_desktop_settings_and_no_presets_are_left_behind() {
        let user = tempfile::tempdir().unwrap();
        let (found, path) = (|| among(None, user.path().into()), |name: &str| user.path().join(name));
        assert_eq!(found(), path("Pluckwire"));
        std::fs::create_dir(path("Documents")).unwrap();
        assert_eq!(found(), path("Documents/Pluckwire"));
        std::fs::create_dir(path("Pluckwire")).unwrap();
        assert_eq!(found(), path("Pluckwire"));
        assert_eq!(among(Some(path("Dokumente")), user.path().into()), path("Dokumente/Pluckwire"));
    }
}
