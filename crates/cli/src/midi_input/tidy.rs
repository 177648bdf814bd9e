//! Respells a MIDI file as the standard has it, since the parser refuses habits that every player accepts.

/// Gives a MIDI file without its wrapper, its padding or running status, or `None` if it is damaged.
pub fn tidy(bytes: &[u8]) -> Option<Vec<u8>> {
    let start = if bytes.starts_with(b"RIFF") { bytes.windows(4).position(|four| four == b"MThd")? } else { 0 };
    let mut rest = &bytes[start..];
    let (name, header) = chunk(&mut rest)?;
    let (mut tidy, mut tracks) = (spelled(name, header), u16::from_be_bytes(*header.get(2..)?.first_chunk()?));
    // More tracks than the header counts are kept, so that the parser refuses them and none is dropped in silence.
    while tracks > 0 || rest.starts_with(b"MTrk") {
        if let (name @ b"MTrk", events) = chunk(&mut rest)? {
            tidy.extend(spelled(name, &track(events)?));
            tracks = tracks.saturating_sub(1);
        }
    }
    Some(tidy)
}

fn chunk<'a>(rest: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let name = rest.split_off(..4)?;
    let size = u32::from_be_bytes(*rest.split_off(..4)?.first_chunk()?);
    Some((name, rest.split_off(..size as usize)?))
}

fn spelled(name: &[u8], content: &[u8]) -> Vec<u8> {
    [name, &(content.len() as u32).to_be_bytes(), content].concat()
}

/// The bytes of a number of variable length.
fn quantity<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    rest.split_off(..=rest.iter().take(4).position(|&byte| byte < 0x80)?)
}

fn track(mut rest: &[u8]) -> Option<Vec<u8>> {
    const META: u8 = 0xff;
    const END: [u8; 3] = [META, 0x2f, 0];
    let (mut tidy, mut running) = (Vec::new(), None);
    while !rest.is_empty() {
        tidy.extend(quantity(&mut rest)?);
        if rest.starts_with(&END) && rest[END.len()..].iter().all(|&byte| byte == 0) {
            rest = &END;
        }
        let status = if *rest.first()? < 0x80 { running? } else { *rest.split_off_first()? };
        tidy.push(status);
        let length = match status {
            0xf0.. => {
                tidy.extend(rest.split_off(..usize::from(status == META))?);
                let length = quantity(&mut rest)?;
                tidy.extend(length);
                length.iter().fold(0, |length, byte| length << 7 | usize::from(byte & 0x7f))
            }
            0xc0..0xe0 => 1,
            _ => 2,
        };
        running = if status < 0xf0 { Some(status) } else { running };
        tidy.extend(rest.split_off(..length)?);
    }
    Some(tidy)
}
