//! Finds out whether an Ogg file was cut short, which the decoder either refuses or does not notice.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

const MARK: &[u8] = b"OggS\0";
/// In bytes: the largest page, and a page's header up to its list of segments.
const LARGEST_PAGE: u64 = 65_307;
const HEADER: usize = 27;
const IS_LAST: u8 = 4;

/// Whether it is an Ogg file without a whole page that is marked as the last.
pub fn is_cut_short(head: &[u8], file: &mut File) -> io::Result<bool> {
    if !head.starts_with(MARK) {
        return Ok(false);
    }
    let mut tail = Vec::new();
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(LARGEST_PAGE)))?;
    file.read_to_end(&mut tail)?;
    let is_last_page = |page: &[u8]| {
        let segments =
            page.get(HEADER..HEADER + usize::from(*page.strip_prefix(MARK)?.get(HEADER - 1 - MARK.len())?))?;
        let length = HEADER + segments.len() + segments.iter().map(|&size| usize::from(size)).sum::<usize>();
        Some(page[MARK.len()] & IS_LAST != 0 && length <= page.len())
    };
    Ok(!(0..tail.len()).any(|at| is_last_page(&tail[at..]) == Some(true)))
}
