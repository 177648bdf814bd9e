//! Names what cannot be read, so that a user knows what to convert.

use super::FORMATS;
use anyhow::{Error as Refusal, anyhow};
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};
use symphonia::core::errors::Error;

const ADVICE: &str = "convert it to WAV or FLAC first";

/// Each has these bytes at this place.
const CONTAINERS: [(usize, &[u8], &str); 13] = [
    (8, b"AVI ", "an AVI video"),
    (0, b"\x30\x26\xb2\x75", "a Windows Media file"),
    (0, b"wvpk", "a WavPack file"),
    (0, b"MAC ", "a Monkey's Audio file"),
    (0, b"TTA1", "a True Audio file"),
    (0, b"RIFX", "a big-endian WAV file"),
    (0, b"#!AMR", "an AMR file"),
    (0, b".snd", "a Sun AU file"),
    (0, b"DSD ", "a DSD file"),
    (0, b"FLV\x01", "a Flash video"),
    (0, b"\x0b\x77", "an AC-3 file"),
    (0, b"\0\0\x01\xba", "an MPEG program stream"),
    (0, b"\x47\x40", "an MPEG transport stream"),
];

const CODECS: [(AudioCodecId, &str); 10] = [
    (CODEC_ID_AC3, "AC-3"),
    (CODEC_ID_EAC3, "E-AC-3"),
    (CODEC_ID_DCA, "DTS"),
    (CODEC_ID_TRUEHD, "TrueHD"),
    (CODEC_ID_MP1, "MPEG layer 1"),
    (CODEC_ID_MP2, "MPEG layer 2"),
    (CODEC_ID_WMA, "Windows Media Audio"),
    (CODEC_ID_SPEEX, "Speex"),
    (CODEC_ID_WAVPACK, "WavPack"),
    (CODEC_ID_TTA, "True Audio"),
];

/// Refuses a file that begins as a kind which is not read. The decoders would search it, and might take it for MP3.
pub fn refuse(head: &[u8]) -> Result<(), Refusal> {
    anyhow::ensure!(!head.starts_with(b"MThd"), "this is a MIDI file, not a recording");
    match CONTAINERS.iter().find(|(at, mark, _)| head.get(*at..).is_some_and(|rest| rest.starts_with(mark))) {
        Some((.., name)) => Err(anyhow!("this is {name}, which cannot be read: {ADVICE}")),
        None => Ok(()),
    }
}

/// Why a file that begins so could not be opened.
pub fn container(head: &[u8], error: &Error) -> Refusal {
    let name = match (head.first_chunk(), head.get(4..8)) {
        (Some(b"RIFF" | b"RF64" | b"BW64" | b"riff"), _) => "WAV",
        (Some(b"FORM"), _) => "AIFF",
        (Some(b"fLaC"), _) => "FLAC",
        (Some(b"OggS"), _) => "Ogg",
        (Some(b"caff"), _) => "CAF",
        (_, Some(b"ftyp")) => "MP4",
        _ if super::matroska::is_matroska(head) => "Matroska",
        _ => return anyhow!("not a {FORMATS} file, or its header is damaged ({error})"),
    };
    anyhow!("its {name} header is damaged, or holds what cannot be read ({error})")
}

/// Why audio of some kind has no decoder.
pub fn codec(parameters: &AudioCodecParameters, error: &Error) -> Refusal {
    let is_surround = parameters.channels.as_ref().is_some_and(|channels| channels.count() > 2);
    let name = match CODECS.iter().find(|(id, _)| *id == parameters.codec) {
        Some((_, name)) => name,
        None if parameters.codec != CODEC_ID_AAC || !matches!(error, Error::Unsupported(_)) => {
            return anyhow!("cannot decode this kind of audio ({error})");
        }
        None if is_surround => "surround AAC",
        None => "AAC other than mono or stereo AAC-LC, such as HE-AAC",
    };
    anyhow!("its audio is {name}, which cannot be decoded: {ADVICE}")
}
