//! Finds the frames of a bare MP3 or AAC stream. The decoder stops where the first of some joined files ends, and
//! passes over a hole without counting its time.

use super::spliced::{Piece, Window};
use std::io;

/// After anything else, so many frames in a row show that the stream has begun again.
const PROOF: usize = 3;
/// The most bytes of padding between a tag and the first frame.
const PADDING: u64 = 4096;
/// The most frames that stand in for one hole: some minutes.
const LONGEST_HOLE: u64 = 10_000;

#[derive(Clone, Copy)]
struct Frame {
    header: [u8; 7],
    length: u64,
    /// What a decoder cannot change on the way: the codec, the rate, and whether there is one channel.
    kind: [u8; 3],
}

impl Frame {
    fn parse(bytes: &[u8]) -> Option<Self> {
        const KILOBITS: [[u64; 14]; 2] = [
            [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
            [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
        ];
        let header @ [0xff, codec, rate, mode, ..] = *bytes.first_chunk::<7>()? else { return None };
        if codec & 0xf6 == 0xf0 {
            let length = u64::from(mode & 3) << 11 | u64::from(header[4]) << 3 | u64::from(header[5] >> 5);
            return (length > 7).then_some(Self { header, length, kind: [0, rate & 0xfd, mode >> 6] });
        }
        let halvings = *[Some(2), None, Some(1), Some(0)].get(usize::from(codec >> 3 & 3))?;
        let hz =
            [44_100, 48_000, 32_000].get(usize::from(rate >> 2 & 3))? >> halvings.filter(|_| codec & 0xe6 == 0xe2)?;
        let is_first_version = halvings == Some(0);
        let kilobits = KILOBITS[usize::from(is_first_version)].get(usize::from(rate >> 4).checked_sub(1)?)?;
        let length = if is_first_version { 144_000 } else { 72_000 } * kilobits / hz + u64::from(rate >> 1 & 1);
        Some(Self { header, length, kind: [codec | 1, rate & 0x0c, u8::from(mode >> 6 == 3)] })
    }

    /// A frame like it that is silent, or that the decoder refuses, which comes to the same.
    fn blank(self) -> Vec<u8> {
        let header = &self.header[..if self.kind[0] == 0 { 7 } else { 4 }];
        header.iter().copied().chain(std::iter::repeat(0)).take(self.length as usize).collect()
    }
}

/// One of the recordings that a stream was joined from.
#[derive(Default)]
pub struct Recording {
    pub pieces: Vec<Piece>,
    pub has_hole: bool,
    pub is_cut_short: bool,
    frames: u64,
    bytes: u64,
    /// The frames that its header has yet to account for. The decoder drops any more.
    left: Option<u64>,
}

impl Recording {
    fn keep(&mut self, at: u64, frame: Frame) {
        match self.pieces.last_mut() {
            Some(Piece::Kept(range)) if range.end == at => range.end += frame.length,
            _ => self.pieces.push(Piece::Kept(at..at + frame.length)),
        }
        (self.frames, self.bytes) = (self.frames + 1, self.bytes + frame.length);
        self.left = self.left.map(|left| left.saturating_sub(1));
    }

    /// Puts as many blank frames in the place of some bytes as those would have held.
    fn fill(&mut self, bytes: u64, like: Frame) {
        let count = ((bytes * self.frames + self.bytes / 2) / self.bytes.max(1)).min(LONGEST_HOLE);
        self.pieces.push(Piece::Repeated(like.blank(), count));
        (self.has_hole, self.left) = (true, self.left.map(|left| left.saturating_sub(count)));
    }
}

/// The length of the tag that begins with these bytes.
fn tag(bytes: &[u8]) -> Option<u64> {
    match bytes {
        [b'I', b'D', b'3', 2..=4, _, flags, size @ ..] => {
            let size = size.get(..4)?.iter().fold(0, |size, &byte| size << 7 | u64::from(byte & 0x7f));
            Some(size + if flags & 0x10 == 0 { 10 } else { 20 })
        }
        [b'T', b'A', b'G', ..] => Some(128),
        _ => None,
    }
}

fn frame_at(file: &mut Window, at: u64) -> io::Result<Option<Frame>> {
    Ok(Frame::parse(file.at(at, 7)?))
}

fn is_stream(file: &mut Window, mut at: u64) -> io::Result<bool> {
    let mut kind = None;
    for _ in 0..PROOF {
        match frame_at(file, at)? {
            Some(frame) if *kind.get_or_insert(frame.kind) == frame.kind => at += frame.length,
            _ => return Ok(false),
        }
    }
    Ok(true)
}

/// If a frame holds an encoder's header, with which a file begins: the frames that follow it, as far as it says.
fn announced(file: &mut Window, at: u64) -> io::Result<Option<u64>> {
    let bytes = file.at(at, 56)?;
    let count = |at: usize| match bytes.get(at..)?.split_first_chunk()? {
        (b"Xing" | b"Info", [_, _, _, flags, count @ ..]) if flags & 1 == 1 => count.first_chunk().copied(),
        (b"Xing" | b"Info" | b"VBRI", _) => Some([0xff; 4]),
        _ => None,
    };
    Ok([13, 21, 36].into_iter().find_map(count).map(|count| u32::from_be_bytes(count).into()))
}

/// The recordings of a stream, or none if the file is of another kind.
pub fn split(file: &mut Window) -> io::Result<Vec<Recording>> {
    let (mut recordings, mut at, length) = (Vec::<Recording>::new(), 0, file.length());
    // The last frame, and the bytes since that were neither a frame nor a tag.
    let (mut last, mut skipped) = (None::<Frame>, 0);
    while at < length && (last.is_some() || skipped < PADDING) {
        if let Some(size) = tag(file.at(at, 10)?).filter(|_| skipped == 0) {
            at += size;
            continue;
        }
        let frame = frame_at(file, at)?;
        let follows = skipped == 0 && frame.zip(last).is_some_and(|(frame, last)| frame.kind == last.kind);
        let Some(frame) = frame.filter(|_| follows).map_or_else(|| proven(file, at), |frame| Ok(Some(frame)))? else {
            if last.is_none() && file.at(at, 1)? != [0] {
                break;
            }
            (at, skipped) = (at + 1, skipped + 1);
            continue;
        };
        let (left, has_room) = (announced(file, at)?, recordings.last().is_some_and(|it| it.left != Some(0)));
        let goes_on = last.is_some_and(|last| last.kind == frame.kind) && left.is_none() && has_room;
        recordings.extend((!goes_on).then(|| Recording { left: left.map(|left| left + 1), ..Recording::default() }));
        let Some(recording) = recordings.last_mut() else { break };
        if goes_on && skipped > 0 {
            recording.fill(skipped, frame);
        }
        recording.is_cut_short = at + frame.length > length;
        if !recording.is_cut_short {
            recording.keep(at, frame);
        }
        (at, last, skipped) = (at + frame.length, Some(frame), 0);
    }
    Ok(recordings)
}

fn proven(file: &mut Window, at: u64) -> io::Result<Option<Frame>> {
    if is_stream(file, at)? { frame_at(file, at) } else { Ok(None) }
}
