//! Finds the recordings that an Ogg file was joined from, and whether each is whole. The decoder reads only the first,
//! and either refuses one that was cut short or does not notice.

use super::spliced::Window;
use std::{io, ops::Range};

pub const MARK: &[u8] = b"OggS\0";
/// The bytes of a page's header, up to its list of segments.
const HEADER: u64 = 27;
/// A page's flags.
const IS_FIRST: u8 = 2;
const IS_LAST: u8 = 4;

/// The flags and the length of the page that begins with these bytes.
fn page(bytes: &[u8]) -> Option<(u8, u64)> {
    let (header, rest) = bytes.split_at_checked(HEADER as usize).filter(|_| bytes.starts_with(MARK))?;
    let segments = rest.get(..usize::from(*header.last()?))?;
    Some((header[MARK.len()], HEADER + segments.iter().map(|&size| 1 + u64::from(size)).sum::<u64>()))
}

/// Each recording's bytes, and whether it ends with a whole page that is marked as the last.
pub fn split(file: &mut Window) -> io::Result<Vec<(Range<u64>, bool)>> {
    let (mut recordings, mut at, mut start, mut last_flags) = (Vec::new(), 0, 0, IS_FIRST);
    while at < file.length() {
        let Some((flags, length)) = page(file.at(at, HEADER + 255)?).filter(|it| at + it.1 <= file.length()) else {
            at += 1;
            continue;
        };
        // The streams that play together have their first pages in a row.
        if flags & !last_flags & IS_FIRST != 0 {
            recordings.push((std::mem::replace(&mut start, at)..at, last_flags & IS_LAST != 0));
        }
        (at, last_flags) = (at + length, flags);
    }
    recordings.push((start..at, last_flags & IS_LAST != 0));
    Ok(recordings)
}
