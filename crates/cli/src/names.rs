//! What a file's name, and its first bytes, say about its kind.

use anyhow::{Result, bail, ensure};
use pluckwire_audio::EXTENSIONS;
use std::io::Read;
use std::path::Path;

/// What people may hope for, and Pluckwire does not write.
const DOCUMENTS: [&str; 15] =
    ["gp", "gp3", "gp4", "gpx", "tg", "ptb", "mxl", "xml", "mscz", "ly", "abc", "pdf", "json", "html", "xlsx"];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Wav,
    OtherAudio,
    Midi,
    MusicXml,
    GuitarPro,
    Tab,
    Csv,
    Picture,
    Preset,
    Document,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Wav => "WAV audio",
            Self::OtherAudio => "another kind of audio",
            Self::Midi => "MIDI",
            Self::MusicXml => "MusicXML",
            Self::GuitarPro => "a Guitar Pro file",
            Self::Tab => "tablature",
            Self::Csv => "CSV text",
            Self::Picture => "a picture",
            Self::Preset => "a preset",
            Self::Document => "a format that Pluckwire does not write (its scores are .musicxml, .gp5 and .tab)",
        }
    }

    fn by_name(path: &Path) -> Option<Self> {
        let kinds: [(Self, &[&str]); 10] = [
            (Self::Wav, &["wav", "wave"]),
            (Self::OtherAudio, &EXTENSIONS),
            (Self::Midi, &["mid", "midi", "smf", "kar", "rmi"]),
            (Self::MusicXml, &["musicxml"]),
            (Self::GuitarPro, &["gp5"]),
            (Self::Tab, &["tab"]),
            (Self::Csv, &["csv", "txt"]),
            (Self::Picture, &["png", "svg", "jpg", "jpeg"]),
            (Self::Preset, &[pluckwire_settings::preset::EXTENSION]),
            (Self::Document, &DOCUMENTS),
        ];
        kinds.into_iter().find(|(_, extensions)| ends_in(path, extensions)).map(|(kind, _)| kind)
    }

    fn by_content(path: &Path) -> Option<Self> {
        let mut head = [0; 12];
        path.is_file().then(|| std::fs::File::open(path).ok()?.read_exact(&mut head).ok())??;
        match [&head[..4], &head[4..8], &head[8..]] {
            [b"MThd", ..] | [.., b"RMID"] => Some(Self::Midi),
            [.., b"WAVE"] => Some(Self::Wav),
            [b"FORM" | b"fLaC" | b"OggS" | b"caff" | b"\x1a\x45\xdf\xa3" | [b'I', b'D', b'3', _], ..] => {
                Some(Self::OtherAudio)
            }
            [_, b"ftyp", _] => Some(Self::OtherAudio),
            [b"\x89PNG", ..] => Some(Self::Picture),
            [b"%PDF", ..] => Some(Self::Document),
            _ => None,
        }
    }
}

pub fn ends_in(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|end| extensions.iter().any(|it| end.eq_ignore_ascii_case(it)))
}

/// Refuses an output that is named as, or now is, another kind of file. A slip such as `-o *.wav` would destroy one.
pub fn check_output(path: &Path, own: Kind) -> Result<()> {
    ensure!(path != Path::new("-"), "`-` is not an output; name a file, or /dev/stdout");
    let (file, wanted) = (path.display(), own.name());
    match [Kind::by_name(path), Kind::by_content(path)].map(|kind| kind.filter(|&kind| kind != own)) {
        [Some(named), _] => {
            bail!("{file}: the name says {}, but the output is {wanted}; give it another name", named.name())
        }
        [_, Some(held)] => {
            bail!("{file}: the file holds {}, but the output is {wanted}; give it another name", held.name())
        }
        _ => Ok(()),
    }
}
