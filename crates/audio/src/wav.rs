//! Streams a WAV or Wave64 file's audio, whatever length its header states, and however many channels it has.

use super::source::{Hints, RUNS_ON, is_chunk_name};
use std::io::{self, Cursor, Read};
use std::sync::{Arc, OnceLock};

/// The most bytes before the audio, which only a picture comes near.
const LARGEST_HEADER: u64 = 64 << 20;
/// The size of a chunk that runs to the end of the file.
const UNKNOWN: [u8; 4] = [0xff; 4];
const UNFINISHED: &str = "its header was never finished, as if the recorder had crashed; all of it was read";
/// Places in the format's chunk, whose first number is its coding.
const CHANNELS: usize = 2;
const BLOCK_BYTES: usize = 12;
const BITS: usize = 14;
const BLOCK_FRAMES: usize = 18;
const SPEAKERS: usize = 20;
/// The codings that pack many frames into a block, and the one that names its speakers.
const ADPCM: [u16; 2] = [0x02, 0x11];
const EXTENSIBLE: u16 = 0xfffe;
/// Its true coding is named here, and its own fields end there.
const TRUE_CODING: usize = 24;
const EXTENDED: usize = 40;

pub fn is_wav(head: &[u8]) -> bool {
    matches!(head.get(..4), Some(b"RIFF" | b"RF64" | b"BW64")) && head.get(8..12) == Some(b"WAVE") || is_wave64(head)
}

/// Wave64 has names of 16 bytes that begin with WAV's, and sizes of 8 bytes that count the name and the size too.
fn is_wave64(head: &[u8]) -> bool {
    head.starts_with(b"riff") && head.get(24..28) == Some(b"wave")
}

/// A chunk's name, its bytes unless they are unknown, and the multiple that it is padded to.
fn chunk(reader: &mut impl Read, is_wave64: bool) -> io::Result<([u8; 4], Option<u64>, u64)> {
    let mut header = [[0; 4]; 6];
    reader.read_exact(header[..if is_wave64 { 6 } else { 2 }].as_flattened_mut())?;
    let [name, narrow, .., low, high] = header;
    let number = |bytes| u64::from(u32::from_le_bytes(bytes));
    Ok(match is_wave64 {
        true => (name, (number(high) << 32 | number(low)).checked_sub(24).filter(|&size| size < 1 << 62), 8),
        false => (name, Some(number(narrow)).filter(|_| narrow != UNKNOWN), 2),
    })
}

fn short(bytes: &[u8], at: usize) -> u16 {
    bytes.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |&two| u16::from_le_bytes(two))
}

/// Reads a file that [`is_wav`] from its start, and gives the decoder its format and its audio, of unknown length.
pub fn mend<R: Read>(mut reader: R, hints: &mut Hints) -> io::Result<impl Read + use<R>> {
    let (mut format, mut wide_size, mut header) = (Vec::new(), None, (&mut reader).take(LARGEST_HEADER));
    let is_wave64 = is_wave64(&hints.head);
    header.read_exact(&mut [0; 40][..if is_wave64 { 40 } else { 12 }])?;
    let size = loop {
        let ((name, size, padding), mut content) = (chunk(&mut header, is_wave64)?, Vec::new());
        if &name == b"data" {
            break wide_size.or(size);
        }
        (&mut header).take(size.unwrap_or(LARGEST_HEADER).next_multiple_of(padding)).read_to_end(&mut content)?;
        content.truncate(size.unwrap_or(0) as usize);
        match &name {
            b"fmt " => format = content,
            b"ds64" => wide_size = content.get(8..).and_then(<[u8]>::first_chunk).map(|&it| u64::from_le_bytes(it)),
            _ => {}
        }
    };
    simplify(&mut format);
    let frames = if ADPCM.contains(&short(&format, 0)) { short(&format, BLOCK_FRAMES) } else { 1 };
    let blocks = size.and_then(|size| size.checked_div(short(&format, BLOCK_BYTES).into()));
    hints.frames = blocks.filter(|&blocks| blocks > 0).map(|blocks| blocks.saturating_mul(frames.into()));
    if frames == 1 {
        widen(&mut format, hints);
        fold(&mut format, hints);
    }
    let head =
        [b"RIFF", &UNKNOWN[..], b"WAVEfmt ", &(format.len() as u32).to_le_bytes(), &format, b"data", &UNKNOWN].concat();
    let fault = match size {
        // Whoever writes to a pipe cannot know the length.
        Some(0) => Some(UNFINISHED).filter(|_| !hints.is_pipe),
        _ => Some(RUNS_ON),
    };
    let audio = Audio { reader, stated: size.unwrap_or(u64::MAX), beyond: None, fault, warning: hints.warning.clone() };
    Ok(Cursor::new(head).chain(audio))
}

/// The decoder knows only whole numbers and floats in an extensible format, so any other becomes a plain one.
fn simplify(format: &mut Vec<u8>) {
    let coding = short(format, TRUE_CODING);
    if short(format, 0) == EXTENSIBLE && format.len() >= EXTENDED && ![1, 3].contains(&coding) {
        let own = &format[EXTENDED..];
        *format = [&coding.to_le_bytes(), &format[2..16], &(own.len() as u16).to_le_bytes(), own].concat();
    }
}

/// `arecord -f S24_LE` writes 24 bits at the low end of four bytes, and says only that there are 24.
fn widen(format: &mut [u8], hints: &mut Hints) {
    let [coding, channels, block, bits] = [0, CHANNELS, BLOCK_BYTES, BITS].map(|at| u32::from(short(format, at)));
    hints.is_low_aligned = coding == 1 && bits == 24 && block == 4 * channels;
    if hints.is_low_aligned {
        format[BITS] = 32;
    }
}

/// Passes many channels off as one, since the decoder takes only as many as it has names of speakers for.
fn fold(format: &mut [u8], hints: &mut Hints) {
    let (channels, block) = (short(format, CHANNELS), short(format, BLOCK_BYTES));
    if channels > 2 && block > 0 {
        hints.folded = Some(channels.into());
        format[CHANNELS..][..2].copy_from_slice(&1_u16.to_le_bytes());
        format[BLOCK_BYTES..][..2].copy_from_slice(&(block / channels).to_le_bytes());
    }
    if short(format, 0) == EXTENSIBLE {
        format.iter_mut().skip(SPEAKERS).take(4).for_each(|byte| *byte = 0);
    }
}

/// The stated bytes of audio, and then the rest of the file, unless another chunk follows them.
struct Audio<R> {
    reader: R,
    stated: u64,
    /// Once the stated bytes are read: the first that follow them, and how many more may be read.
    beyond: Option<(Cursor<Vec<u8>>, u64)>,
    fault: Option<&'static str>,
    warning: Arc<OnceLock<&'static str>>,
}

impl<R: Read> Read for Audio<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.stated > 0 {
            let count = (&mut self.reader).take(self.stated).read(buffer)?;
            self.stated -= count as u64;
            return Ok(count);
        }
        let (first, more) = match &mut self.beyond {
            Some(beyond) => beyond,
            None => {
                let mut next = Vec::new();
                (&mut self.reader).take(64).read_to_end(&mut next)?;
                self.beyond.insert(if ends_audio(&next) { Default::default() } else { (Cursor::new(next), u64::MAX) })
            }
        };
        let count = first.chain((&mut self.reader).take(*more)).read(buffer)?;
        // Zeros may be mere padding.
        if let Some(fault) = self.fault.filter(|_| buffer[..count].iter().any(|&byte| byte != 0)) {
            self.warning.get_or_init(|| fault);
        }
        Ok(count)
    }
}

/// Whether these bytes are too few to matter, or begin a chunk or a tag, perhaps after a byte of padding.
fn ends_audio(next: &[u8]) -> bool {
    /// The last byte of a size under 128 MB is below this, which audio that spells a name is not.
    const SMALL: u8 = 8;
    let is_chunk = |it: &[u8]| is_chunk_name(&it[..4]) && it[7] < SMALL;
    let has_long_name = next.windows(4).take(12).any(|it| it == b"\xf3\xac\xd3\x11");
    let is_tag = |it: &[u8]| [&b"ID3"[..], b"TAG", b"APETAG"].iter().any(|tag| it.starts_with(tag));
    next.len() < 9 || has_long_name || [next, &next[1..]].into_iter().any(|it| is_chunk(it) || is_tag(it))
}
