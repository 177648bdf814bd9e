//! Passes on an Ogg file's pages while they are whole and in order. Symphonia skips a lost page, and gives the next one
//! its time.

use super::bytes::{exactly, is_end, little, up_to};
use super::fault::Fault;
use super::file::File;
use super::source::{Hints, Source, fed};
use std::{collections::HashMap, io::BufReader};
use symphonia::core::{checksum::Crc32, io::Monitor};

/// The flags of the first and the last page of a stream.
const IS_FIRST: u8 = 2;
const IS_LAST: u8 = 4;

pub fn open(file: File, mut place: u64, hints: &Hints) -> Source {
    // Each stream that has not ended has the number of its next page here.
    let (mut reader, mut streams, mut has_begun) = (BufReader::new(file), HashMap::new(), false);
    fed(hints, Vec::new(), move || {
        if up_to(&mut reader, 4)? != b"OggS" {
            return match (is_end(reader.get_ref(), place)?, streams.is_empty()) {
                (true, true) => Ok(Vec::new()),
                (false, true) => Err(Fault::RunsOn),
                (_, false) => Err(Fault::CutShort),
            };
        }
        let header = exactly(&mut reader, 23)?;
        let (flags, sizes) = (header[1], exactly(&mut reader, header[22].into())?);
        let content = exactly(&mut reader, sizes.iter().map(|&size| u64::from(size)).sum())?;
        let (page, mut checksum) = ([b"OggS".to_vec(), header, sizes, content].concat(), Crc32::new(0));
        [&page[..22], &[0; 4], &page[26..]].iter().for_each(|bytes| checksum.process_buf_bytes(bytes));
        let (stream, number) = (little(&page, 14..18), little(&page, 18..22));
        if u64::from(checksum.crc()) != little(&page, 22..26) {
            return Err(Fault::Damaged);
        } else if flags & IS_FIRST != 0 && has_begun {
            return Err(Fault::Joined);
        } else if streams.insert(stream, number + 1).is_some_and(|expected| expected != number) {
            return Err(Fault::Gap);
        } else if flags & IS_LAST != 0 {
            streams.remove(&stream);
        }
        (place, has_begun) = (place + page.len() as u64, flags & IS_FIRST == 0);
        Ok(page)
    })
}
