//! Gives Symphonia only an AIFF file's description and sound. It refuses a block size, and trips on other chunks.

use super::bytes::{big, bytes_at, chunks, find};
use super::fault::{Fault, Result};
use super::file::File;
use super::source::{Hints, Piece, Source, spliced};

pub fn open(file: File, hints: &Hints) -> Result<Source> {
    let (chunks, ending) = chunks(&file, 12, |bytes| {
        let padding = usize::from(bytes.first() == Some(&0));
        (big(&bytes[padding..], 0..4), 8 + padding as u64, Some(big(&bytes[padding..], 4..8)))
    })?;
    let (description, sound) = find(&chunks, b"COMM").zip(find(&chunks, b"SSND")).ok_or(Fault::CutShort)?;
    hints.end_with(ending);
    let form = bytes_at(&file, 8, 4)?;
    // An AIFC description goes on with the coding, and then a name for it, which is left empty.
    let description = match &form[..] {
        b"AIFC" => [bytes_at(&file, description.start, 22)?, vec![0, 0]].concat(),
        _ => bytes_at(&file, description.start, 18)?,
    };
    let offset = big(&bytes_at(&file, sound.start, 4)?, 0..4);
    let sound = Piece::Kept(sound.start + 8 + offset..sound.end);
    let [first, second] = [description.len() as u64, 8 + sound.length()].map(|size| (size as u32).to_be_bytes());
    let head = [b"FORM\xff\xff\xff\xff", &form[..], b"COMM", &first, &description, b"SSND", &second, &[0; 8]].concat();
    Ok(spliced(file, vec![Piece::New(head), sound], false))
}
