//! Opus, which Symphonia lacks. Surround packets hold several streams, in the self-delimiting framing of RFC 6716,
//! appendix B, and `opus-pure` knows only the usual layouts of them.

use opus_pure::{MAX_PACKET_SAMPLES, OpusDecoder};
use pluckwire_core::Decibels;

/// Opus is always decoded at this rate.
pub const RATE: u32 = 48_000;

pub struct Opus {
    /// Each stream's decoder, and its channels.
    streams: Vec<(OpusDecoder, usize)>,
    /// For each of the file's channels, one of the streams'. Any other number is silence.
    pub mapping: Vec<u8>,
    /// The frames to leave out at the start.
    pub delay: u16,
    gain: f32,
    interleaved: Vec<f32>,
}

impl Opus {
    /// From the identification header of RFC 7845, or from MP4's `dOps`, which is its version 0 and big-endian.
    pub fn new(header: &[u8]) -> Option<Self> {
        let (&[version, channels, skip @ .., _, _, _, _, gain_first, gain_second, family], table) =
            header.strip_prefix(b"OpusHead")?.split_first_chunk::<11>()?;
        let (streams, pairs, mapping) = match table {
            _ if family == 0 => (1, channels.checked_sub(1)?, &[0, 1][..]),
            [streams @ 1..=32, pairs, mapping @ ..] => (*streams, *pairs, mapping),
            _ => return None,
        };
        let stream = |channels: usize| Some((OpusDecoder::new(RATE.cast_signed(), channels).ok()?, channels));
        let number = if version == 0 { u16::from_be_bytes } else { u16::from_le_bytes };
        Some(Self {
            streams: (0..streams).map(|index| stream(1 + usize::from(index < pairs))).collect::<Option<_>>()?,
            mapping: mapping.get(..channels.into()).filter(|mapping| !mapping.is_empty())?.into(),
            delay: number(skip),
            gain: Decibels(f32::from(number([gain_first, gain_second]).cast_signed()) / 256.0).amplitude(),
            interleaved: vec![0.0; 2 * MAX_PACKET_SAMPLES],
        })
    }

    /// Each channel's samples, unless the packet is damaged.
    pub fn decode(&mut self, mut packet: &[u8]) -> Option<Vec<Vec<f32>>> {
        let (last, mut decoded) = (self.streams.len() - 1, Vec::<Vec<f32>>::new());
        for (index, (decoder, channels)) in self.streams.iter_mut().enumerate() {
            let own = if index < last { undelimit(&mut packet)? } else { packet.into() };
            let frames =
                decoder.decode(own.first().and(Some(&own))?, MAX_PACKET_SAMPLES, &mut self.interleaved).ok()?;
            let samples = |channel| self.interleaved[channel..].iter().step_by(*channels).take(frames);
            decoded.extend((0..*channels).map(|channel| samples(channel).map(|sample| self.gain * sample).collect()));
        }
        let frames = decoded.first().map(Vec::len).filter(|&frames| decoded.iter().all(|it| it.len() == frames))?;
        let channel = |&source: &u8| decoded.get(usize::from(source)).cloned().unwrap_or_else(|| vec![0.0; frames]);
        Some(self.mapping.iter().map(channel).collect())
    }
}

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
            let packet = [delimited, &[0, 9]].concat();
            let mut rest = &packet[..];
            assert_eq!((undelimit(&mut rest), rest), (Some(plain.into()), &[0, 9][..]));
            assert_eq!(undelimit(&mut &delimited[..delimited.len() - 1]), None);
        }
    }
}
