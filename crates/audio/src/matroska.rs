//! Finds out whether a Matroska or WebM file was cut short, which the decoder does not notice.

const HEADER: [u8; 4] = [0x1a, 0x45, 0xdf, 0xa3];
const SEGMENT: [u8; 4] = [0x18, 0x53, 0x80, 0x67];

pub fn is_matroska(head: &[u8]) -> bool {
    head.starts_with(&HEADER)
}

/// Where the element with this name, which begins at a place, ends. `None` if its size is unknown, as in a stream.
fn end_of(name: [u8; 4], head: &[u8], place: u64) -> Option<u64> {
    let size = head.get(usize::try_from(place).ok()?..)?.strip_prefix(&name)?;
    let width = Some(size.first()?.leading_zeros() as usize + 1).filter(|&width| width <= 8)?;
    let unknown = (1 << (7 * width)) - 1;
    let size = size.get(..width)?.iter().fold(0, |size, &byte| size << 8 | u64::from(byte)) & unknown;
    (size != unknown).then_some(place + 4 + width as u64 + size)
}

pub fn is_cut_short(head: &[u8], length: u64) -> bool {
    end_of(HEADER, head, 0).and_then(|place| end_of(SEGMENT, head, place)).is_some_and(|end| end > length)
}
