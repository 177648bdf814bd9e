//! Surround Opus. Its packets hold several streams in the self-delimiting framing of RFC 6716, appendix B, but
//! `opus-decoder` wants each stream as an ordinary packet after its length.

/// Takes a length of one or two bytes off the front.
fn length(bytes: &mut &[u8]) -> Option<usize> {
    let first = usize::from(*bytes.split_off_first()?);
    Some(if first < 252 { first } else { first + 4 * usize::from(*bytes.split_off_first()?) })
}

/// Takes a self-delimited packet off the front, and gives it as an ordinary one.
fn undelimit(bytes: &mut &[u8]) -> Option<Vec<u8>> {
    let whole = *bytes;
    let code = bytes.split_off_first()? & 3;
    let (mut frames, mut is_variable, mut size) = (if code == 0 { 1 } else { 2 }, code == 2, 0);
    if code == 3 {
        let flags = *bytes.split_off_first()?;
        (frames, is_variable) = (usize::from(flags & 63), flags & 128 != 0);
        let mut is_padded = flags & 64 != 0;
        while is_padded {
            let padding = *bytes.split_off_first()?;
            (size, is_padded) = (size + usize::from(padding.min(254)), padding == 255);
        }
    }
    for _ in 1..if is_variable { frames } else { 0 } {
        size += length(bytes)?;
    }
    let header = &whole[..whole.len() - bytes.len()];
    size += length(bytes)? * if is_variable { 1 } else { frames };
    Some([header, bytes.split_off(..size)?].concat())
}

/// A packet of so many streams, as the decoder wants it.
pub fn reframe(mut packet: &[u8], streams: u8) -> Option<Vec<u8>> {
    let mut reframed = Vec::new();
    for _ in 1..streams {
        let stream = undelimit(&mut packet)?;
        match stream.len() {
            short @ ..252 => reframed.push(short as u8),
            long => reframed.extend([252 + (long % 4) as u8, u8::try_from((long - 252) / 4).ok()?]),
        }
        reframed.extend(stream);
    }
    reframed.extend(packet);
    Some(reframed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_packet_loses_only_its_extra_length() {
        let cases: [(&[u8], &[u8]); 5] = [
            (&[0, 2, 7, 7], &[0, 7, 7]),
            (&[1, 1, 7, 8], &[1, 7, 8]),
            (&[2, 1, 2, 7, 8, 8], &[2, 1, 7, 8, 8]),
            (&[3, 64 + 2, 1, 1, 7, 8, 0], &[3, 64 + 2, 1, 7, 8, 0]),
            (&[3, 128 + 2, 1, 2, 7, 8, 8], &[3, 128 + 2, 1, 7, 8, 8]),
        ];
        for (delimited, plain) in cases {
            let reframed = reframe(&[delimited, &[0, 9]].concat(), 2);
            assert_eq!(reframed, Some([&[plain.len() as u8], plain, &[0, 9]].concat()));
            assert_eq!(reframe(&delimited[..delimited.len() - 1], 2), None);
        }
    }
}
