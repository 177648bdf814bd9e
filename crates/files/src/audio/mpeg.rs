//! Passes on the frames of a bare MP3 or AAC stream while each follows the last. They carry no times, so Symphonia
//! skips a hole without noticing.

use super::bytes::{big, exactly, is_end, tag, up_to};
use super::fault::Fault;
use super::file::File;
use super::source::{Hints, Source, fed};
use std::io::BufReader;

/// The bytes of a frame that tell its length. No frame is shorter.
const HEADER: u64 = 7;

/// A frame's length, and the bits that must not change in a stream: its codec, its rate and its channels.
type Frame = (u64, [u8; 3]);

pub fn aac_frame(header: &[u8]) -> Option<Frame> {
    let &[0xff, codec, rate, mode, ..] = header else { return None };
    let length = big(header, 3..6) >> 5 & 0x1fff;
    (codec & 0xf6 == 0xf0 && length >= HEADER).then_some((length, [0, rate & 0xfd, mode >> 6]))
}

pub fn mp3_frame(header: &[u8]) -> Option<Frame> {
    const KILOBITS: [[u64; 14]; 2] = [
        [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
        [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
    ];
    let &[0xff, codec, rate, mode, ..] = header else { return None };
    let halvings = [Some(2), None, Some(1), Some(0)][usize::from(codec >> 3 & 3)].filter(|_| codec & 0xe6 == 0xe2)?;
    let hz = [44_100, 48_000, 32_000].get(usize::from(rate >> 2 & 3))? >> halvings;
    let kilobits = KILOBITS[usize::from(halvings == 0)].get(usize::from(rate >> 4).checked_sub(1)?)?;
    let length = if halvings == 0 { 144_000 } else { 72_000 } * kilobits / hz + u64::from(rate >> 1 & 1);
    Some((length, [codec | 1, rate & 0x0c, u8::from(mode >> 6 == 3)]))
}

pub fn open(file: File, mut place: u64, hints: &Hints) -> Source {
    let (mut reader, mut first) = (BufReader::new(file), None);
    fed(hints, Vec::new(), move || {
        let header = up_to(&mut reader, HEADER)?;
        match aac_frame(&header).or(mp3_frame(&header)) {
            Some((length, kind)) if *first.get_or_insert(kind) == kind => {
                place += length;
                Ok([header, exactly(&mut reader, length - HEADER)?].concat())
            }
            Some(_) => Err(Fault::Other("it is damaged, or its sample rate or channels change")),
            None if is_end(reader.get_ref(), place)? => Ok(Vec::new()),
            None if tag(&header).is_some() => Err(Fault::Joined),
            None => Err(if header.len() < HEADER as usize { Fault::CutShort } else { Fault::Damaged }),
        }
    })
}
