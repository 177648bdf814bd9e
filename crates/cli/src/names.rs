//! Which names an output may have. Its extension must be one that is written, so that no other kind of file is replaced.

use anyhow::{Result, bail, ensure};
use pluckwire_files::output::{ends_in, is_special};
use pluckwire_take::Format;
use std::path::Path;

/// A kind of file: what it is called, and its extensions, the usual one first.
#[derive(Clone, Copy)]
pub struct Kind(&'static str, pub &'static [&'static str]);

pub const WAV: Kind = Kind("WAV audio", &["wav", "wave"]);
pub const MIDI: Kind = Kind("MIDI", &["mid", "midi"]);
pub const CSV: Kind = Kind("CSV text", &["csv", "txt"]);
pub const PICTURE: Kind = Kind("a picture", &["png", "svg"]);

pub fn kind_of(format: Format) -> Kind {
    match format {
        Format::Midi => MIDI,
        Format::MusicXml => Kind("MusicXML", &["musicxml", "xml"]),
        Format::GuitarPro => Kind("a Guitar Pro file", &["gp5"]),
        Format::Tab => Kind("tablature", &["tab", "txt"]),
        Format::Take => Kind("a take", &[pluckwire_take::file::EXTENSION]),
    }
}

/// Refuses a name that does not suit a kind of file. A name without an extension may be a new file, but replaces none.
pub fn check_output(path: &Path, Kind(kind, extensions): Kind) -> Result<()> {
    ensure!(path != Path::new("-"), "`-` is not an output; name a file, or /dev/stdout");
    if ends_in(path, extensions) || is_special(path) || path.extension().is_none() && !path.exists() {
        return Ok(());
    }
    bail!("{}: the output is {kind}, so its name must end in .{}", path.display(), extensions.join(" or ."))
}
