//! Turns packets into channels of samples.

use super::fault::{Fault, MOST_CHANNELS, Result};
use super::opus::{self, Opus};
use super::source::Hints;
use pluckwire_core::Engine;
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;

/// The delays of the commonest encoders, in frames, which are taken off when a file declares none.
const USUAL_AAC_DELAY: u32 = 1024;
const USUAL_MP3_DELAY: u32 = 1105;

enum Codec {
    Usual(Box<dyn AudioDecoder>),
    Opus(Opus),
}

pub struct Decoder {
    codec: Codec,
    pub rate: u32,
    /// The frames of encoder's delay that the decoder does not take off by itself.
    pub delay: u32,
    /// The number of channels in the first packet.
    channels: Option<usize>,
    is_low_aligned: bool,
    /// If many channels are passed off as one: their number, and the samples that wait to be dealt out.
    folded: Option<(usize, Vec<f32>)>,
}

impl Decoder {
    pub fn new(parameters: &AudioCodecParameters, declared_delay: Option<u32>, hints: &Hints) -> Result<Self> {
        let mut parameters = parameters.clone();
        let count = hints.folded.or(parameters.channels.as_ref().map(|channels| channels.count()));
        count.filter(|&count| count > MOST_CHANNELS).map_or(Ok(()), |count| Err(Fault::Channels(count)))?;
        if [CODEC_ID_PCM_ALAW, CODEC_ID_PCM_MULAW].contains(&parameters.codec) {
            // CAF states their stored width, and the decoder wants their decoded one.
            (parameters.bits_per_sample, parameters.bits_per_coded_sample) = (None, None);
        }
        let (rate, delay, codec) = if parameters.codec == CODEC_ID_OPUS {
            let opus = parameters.extra_data.as_deref().and_then(Opus::new).ok_or(Fault::Unsupported("Opus layout"))?;
            (opus::RATE, opus.delay, Codec::Opus(opus))
        } else {
            let decoder = symphonia::default::get_codecs().make_audio_decoder(&parameters, &Default::default())?;
            let delay = match (parameters.codec, declared_delay) {
                (CODEC_ID_AAC, declared) => declared.unwrap_or(USUAL_AAC_DELAY),
                (CODEC_ID_MP3, None) => USUAL_MP3_DELAY,
                _ => 0,
            };
            // The rate is taken from the codec's own header, since MP4 has no room for one above 65,535.
            (decoder.codec_params().sample_rate.unwrap_or(0), delay, Codec::Usual(decoder))
        };
        if !Engine::SAMPLE_RATES.contains(&(rate as f32)) {
            return Err(Fault::Rate(rate));
        }
        let folded = hints.folded.map(|count| (count, Vec::new()));
        Ok(Self { codec, rate, delay, channels: None, is_low_aligned: hints.is_low_aligned, folded })
    }

    /// Gives at least one channel, and the same number each time.
    pub fn decode(&mut self, packet: &Packet, channels: &mut Vec<Vec<f32>>) -> Result<()> {
        let mut rate = self.rate;
        match &mut self.codec {
            Codec::Usual(decoder) => {
                let may_be_empty = [CODEC_ID_ALAC, CODEC_ID_AAC].iter().all(|&it| it != decoder.codec_params().codec);
                let audio = decoder.decode(packet).ok().filter(|audio| may_be_empty || audio.frames() > 0);
                audio.inspect(|audio| rate = audio.spec().rate()).ok_or(Fault::Damaged)?.copy_to_vecs_planar(channels);
            }
            Codec::Opus(opus) => *channels = opus.decode(&packet.data).ok_or(Fault::Damaged)?,
        }
        if rate != self.rate || *self.channels.get_or_insert(channels.len().max(1)) != channels.len() {
            return Err(Fault::Other("its sample rate or channels change"));
        }
        if self.is_low_aligned {
            // The spare byte may repeat the sign or be zero, so it is shifted out.
            const FULL_SCALE: f32 = (1_u32 << 31) as f32;
            channels.iter_mut().flatten().for_each(|it| *it = (((*it * FULL_SCALE) as i32) << 8) as f32 / FULL_SCALE);
        }
        if let Some((count, samples)) = &mut self.folded {
            samples.extend(&channels[0]);
            let whole = Vec::from_iter(samples.drain(..samples.len() / *count * *count));
            *channels = (0..*count).map(|first| whole.iter().skip(first).step_by(*count).copied().collect()).collect();
        }
        Ok(())
    }
}
