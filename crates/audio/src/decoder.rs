//! Turns packets into channels of samples: through Symphonia, or for Opus, which it lacks, through `opus-decoder`.

use super::source::Hints;
use opus_decoder::OpusMultistreamDecoder;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_OPUS, CODEC_ID_PCM_ALAW, CODEC_ID_PCM_MULAW};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::packet::Packet;

/// Opus is always decoded at this rate, and a packet holds at most so many frames.
const OPUS_RATE: u32 = 48_000;
const LONGEST_OPUS_PACKET: usize = 5760;
pub const NEW_RATE: &str = "its sample rate changes";

enum Codec {
    Usual(Box<dyn AudioDecoder>),
    Opus { decoder: OpusMultistreamDecoder, streams: u8, gain: f32 },
}

pub struct Decoder {
    codec: Codec,
    pub rate: u32,
    pub channels: usize,
    /// The frames to leave out at the start, if the codec's own header gives them.
    pub delay: Option<u64>,
    /// Whether many channels are passed off as one.
    is_folded: bool,
    /// Samples of all channels in turn, which wait to be dealt out.
    interleaved: Vec<f32>,
}

impl Decoder {
    pub fn new(parameters: &AudioCodecParameters, hints: &Hints) -> Result<Self, Error> {
        if parameters.codec == CODEC_ID_OPUS {
            return parameters
                .extra_data
                .as_deref()
                .and_then(Self::opus)
                .ok_or(Error::DecodeError("a damaged Opus header"));
        }
        let mut parameters = parameters.clone();
        parameters.codec = hints.codec.unwrap_or(parameters.codec);
        if [CODEC_ID_PCM_ALAW, CODEC_ID_PCM_MULAW].contains(&parameters.codec) {
            // CAF states their stored width, and the decoder wants their decoded one.
            (parameters.bits_per_sample, parameters.bits_per_coded_sample) = (None, None);
        }
        Ok(Self {
            rate: parameters.sample_rate.ok_or(Error::DecodeError("no sample rate"))?,
            channels: hints.folded.or(parameters.channels.as_ref().map(|it| it.count())).unwrap_or(1),
            codec: Codec::Usual(
                symphonia::default::get_codecs().make_audio_decoder(&parameters, &AudioDecoderOptions::default())?,
            ),
            delay: None,
            is_folded: hints.folded.is_some(),
            interleaved: Vec::new(),
        })
    }

    /// From the identification header of RFC 7845, or from MP4's `dOps`, which is its version 0 and big-endian.
    fn opus(header: &[u8]) -> Option<Self> {
        let (&[version, channels, skip @ .., _, _, _, _, gain_first, gain_second, family], table) =
            header.strip_prefix(b"OpusHead")?.split_first_chunk::<11>()?;
        let (streams, pairs, mapping) = match table {
            _ if family == 0 => (1, channels.checked_sub(1)?, &[0, 1][..]),
            [streams, pairs, mapping @ ..] => (*streams, *pairs, mapping),
            _ => return None,
        };
        let channels = Some(usize::from(channels)).filter(|&count| count > 0)?;
        let decoder =
            OpusMultistreamDecoder::new(OPUS_RATE, channels, streams.into(), pairs.into(), mapping.get(..channels)?);
        let number = if version == 0 { u16::from_be_bytes } else { u16::from_le_bytes };
        let gain =
            pluckwire_core::Decibels(f32::from(number([gain_first, gain_second]).cast_signed()) / 256.0).amplitude();
        let (codec, delay) = (Codec::Opus { decoder: decoder.ok()?, streams, gain }, Some(number(skip).into()));
        Some(Self { codec, rate: OPUS_RATE, channels, delay, is_folded: false, interleaved: Vec::new() })
    }

    pub fn decode(&mut self, packet: &Packet, channels: &mut Vec<Vec<f32>>) -> Result<(), Error> {
        match &mut self.codec {
            Codec::Usual(decoder) => {
                let audio = decoder.decode(packet)?;
                if audio.spec().rate() != self.rate {
                    return Err(Error::Unsupported(NEW_RATE));
                }
                audio.copy_to_vecs_planar(channels);
                if !self.is_folded {
                    return Ok(());
                }
                self.interleaved.extend(channels.iter().flatten());
            }
            Codec::Opus { decoder, streams, gain } => {
                self.interleaved.resize(LONGEST_OPUS_PACKET * self.channels, 0.0);
                let decode = |data: Vec<u8>| decoder.decode_float(&data, &mut self.interleaved, false).ok();
                let frames = super::opus::reframe(&packet.data, *streams).and_then(decode);
                self.interleaved.truncate(frames.ok_or(Error::DecodeError("a damaged Opus packet"))? * self.channels);
                self.interleaved.iter_mut().for_each(|sample| *sample *= *gain);
            }
        }
        let whole = self.interleaved.len() / self.channels * self.channels;
        let channel =
            |first: usize| self.interleaved[..whole].iter().skip(first).step_by(self.channels).copied().collect();
        *channels = (0..self.channels).map(channel).collect();
        self.interleaved.drain(..whole);
        Ok(())
    }
}
