//! Turns packets into channels of samples.

use super::opus::{self, Opus};
use super::source::Hints;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_OPUS, CODEC_ID_PCM_ALAW, CODEC_ID_PCM_MULAW};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::packet::Packet;

enum Codec {
    Usual(Box<dyn AudioDecoder>),
    Opus(Opus),
}

pub struct Decoder {
    codec: Codec,
    pub rate: u32,
    pub channels: usize,
    /// The frames to leave out at the start, if the codec's own header gives them.
    pub delay: Option<u64>,
    is_low_aligned: bool,
    /// If many channels are passed off as one: the samples of all in turn, which wait to be dealt out.
    folded: Option<Vec<f32>>,
}

impl Decoder {
    pub fn new(parameters: &AudioCodecParameters, hints: &Hints) -> Result<Self, Error> {
        let (is_low_aligned, folded) = (hints.is_low_aligned, hints.folded.map(|_| Vec::new()));
        if parameters.codec == CODEC_ID_OPUS {
            let opus = parameters.extra_data.as_deref().and_then(Opus::new);
            let opus = opus.ok_or(Error::DecodeError("a damaged Opus header"))?;
            let (channels, delay) = (opus.mapping.len(), Some(opus.delay.into()));
            return Ok(Self { codec: Codec::Opus(opus), rate: opus::RATE, channels, delay, is_low_aligned, folded });
        }
        let mut parameters = parameters.clone();
        parameters.codec = hints.codec.unwrap_or(parameters.codec);
        if [CODEC_ID_PCM_ALAW, CODEC_ID_PCM_MULAW].contains(&parameters.codec) {
            // CAF states their stored width, and the decoder wants their decoded one.
            (parameters.bits_per_sample, parameters.bits_per_coded_sample) = (None, None);
        }
        let decoder =
            symphonia::default::get_codecs().make_audio_decoder(&parameters, &AudioDecoderOptions::default())?;
        // The codec's own header knows better: MP4 has no room for a rate above 65,535.
        let own = decoder.codec_params();
        let rate = own.sample_rate.ok_or(Error::DecodeError("no sample rate"))?;
        let channels = hints.folded.or(own.channels.as_ref().map(|it| it.count())).unwrap_or(1);
        Ok(Self { codec: Codec::Usual(decoder), rate, channels, delay: None, is_low_aligned, folded })
    }

    pub fn decode(&mut self, packet: &Packet, channels: &mut Vec<Vec<f32>>) -> Result<(), Error> {
        match &mut self.codec {
            Codec::Usual(decoder) => match decoder.decode(packet)? {
                audio if audio.spec().rate() == self.rate => audio.copy_to_vecs_planar(channels),
                _ => return Err(Error::Unsupported("its sample rate changes")),
            },
            Codec::Opus(opus) => {
                *channels = opus.decode(&packet.data).ok_or(Error::DecodeError("a damaged Opus packet"))?
            }
        }
        if self.is_low_aligned {
            // The spare byte may repeat the sign or be zero, so it is shifted out.
            const FULL_SCALE: f32 = (1_u32 << 31) as f32;
            channels.iter_mut().flatten().for_each(|it| *it = (((*it * FULL_SCALE) as i32) << 8) as f32 / FULL_SCALE);
        }
        if let Some(samples) = &mut self.folded {
            samples.extend(channels.iter().flatten());
            let whole = samples.len() / self.channels * self.channels;
            let channel = |first: usize| samples[..whole].iter().skip(first).step_by(self.channels).copied().collect();
            *channels = (0..self.channels).map(channel).collect();
            samples.drain(..whole);
        }
        Ok(())
    }
}
