//! Decodes Opus, which Symphonia lacks.

use super::bytes::{big, little};
use opus_pure::{ChannelLayout, MAX_PACKET_SAMPLES, OpusMSDecoder};
use pluckwire_core::Decibels;

/// Opus is always decoded at this rate.
pub const RATE: u32 = 48_000;

pub struct Opus {
    decoder: OpusMSDecoder,
    /// The frames to leave out at the start.
    pub delay: u32,
    gain: f32,
    interleaved: Vec<f32>,
}

impl Opus {
    /// Reads the identification header of RFC 7845, or MP4's `dOps`, which is its version 0 and big-endian. The
    /// channels must be in one of the standard layouts, since the decoder knows no others.
    pub fn new(header: &[u8]) -> Option<Self> {
        let (&[version, channels, .., family], table) = header.strip_prefix(b"OpusHead")?.split_first_chunk::<11>()?;
        let layout = ChannelLayout::surround(channels.into(), family).ok()?;
        let standard = [&[layout.nb_streams as u8, layout.nb_coupled_streams as u8], &*layout.mapping].concat();
        if family != 0 && !table.starts_with(&standard) {
            return None;
        }
        let number = if version == 0 { big } else { little };
        Some(Self {
            decoder: OpusMSDecoder::new(RATE.cast_signed(), channels.into(), family).ok()?,
            delay: number(header, 10..12) as u32,
            gain: Decibels(f32::from(number(header, 16..18) as i16) / 256.0).amplitude(),
            interleaved: vec![0.0; usize::from(channels) * MAX_PACKET_SAMPLES],
        })
    }

    /// Each channel's samples, unless the packet is damaged.
    pub fn decode(&mut self, packet: &[u8]) -> Option<Vec<Vec<f32>>> {
        let frames = self.decoder.decode(packet.first().and(Some(packet))?, MAX_PACKET_SAMPLES, &mut self.interleaved);
        let (frames, count) = (frames.ok()?, self.interleaved.len() / MAX_PACKET_SAMPLES);
        let samples = |channel| self.interleaved[channel..].iter().step_by(count).take(frames);
        Some((0..count).map(|channel| samples(channel).map(|sample| self.gain * sample).collect()).collect())
    }
}
