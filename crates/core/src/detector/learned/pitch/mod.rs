//! Gives each of the decoder's tones its exact pitch, by the papers' methods.

mod breath;
mod strings;

use super::features::{Conditioning, Frame};
use crate::detector::{MOST_TONES, Tone};
use crate::settings::{Instrument, instrument::PitchFit};
use crate::time::HOP;
use arrayvec::ArrayVec;
use breath::BreathPitch;
use strings::StringPitch;

pub(super) struct Tuner {
    strings: StringPitch,
    breath: BreathPitch,
    /// Whether the last frame tuned every string of a chord, which every second frame does.
    was_thorough: bool,
    tones: ArrayVec<Tone, MOST_TONES>,
}

impl Tuner {
    pub fn new() -> Self {
        Self { strings: StringPitch::new(), breath: BreathPitch::new(), was_thorough: true, tones: ArrayVec::new() }
    }

    pub fn push(&mut self, hop: &[f32; HOP], instrument: Instrument) {
        match instrument.profile().fit {
            PitchFit::LeastSquares => self.strings.push(hop, instrument),
            PitchFit::TimeWarp => self.breath.push(hop, instrument),
        }
    }

    /// Tunes the tones that are held after a frame. Each search starts from the tone's last pitch.
    pub fn tune(&mut self, held: impl Iterator<Item = Tone>, frame: &Frame) -> &[Tone] {
        let last_pitch = |tone: Tone| self.tones.iter().find(|last| last.id == tone.id).unwrap_or(&tone).pitch;
        self.tones = held.map(|tone| Tone { pitch: last_pitch(tone), ..tone }).collect();
        self.was_thorough = !self.was_thorough;
        match frame.conditioning.instrument.profile().fit {
            PitchFit::LeastSquares => self.strings.tune(&mut self.tones, frame.since_pick, self.was_thorough),
            PitchFit::TimeWarp => self.breath.tune(&mut self.tones, frame.contour, frame.conditioning.is_poly),
        }
        &self.tones
    }

    /// The tones after a hop that ends no frame. A duet is tuned here, which spreads the work.
    pub fn between_frames(&mut self, conditioning: Conditioning) -> &[Tone] {
        if conditioning.instrument.profile().fit == PitchFit::TimeWarp && conditioning.is_poly {
            self.breath.tune_duet(&mut self.tones);
        }
        self.tones.iter_mut().for_each(|tone| tone.onset_correction = None);
        &self.tones
    }

    pub fn reset(&mut self) {
        self.strings.reset();
        self.breath.reset();
        self.tones.clear();
        self.was_thorough = true;
    }
}
