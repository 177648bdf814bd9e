//! Takes a delay pedal's repeats out of the sound, since each would be heard as a new note.
//!
//! It finds the delay, fits a model of the pedal beside the sound, and subtracts the model's repeats for as long as that
//! helps. Until then the sound passes unchanged. It adds no latency.

mod finder;
mod pedal;

use crate::dsp::{Complex, History, RealFft, peak};
use crate::time::HOP;
use crate::units::Decibels;
use alloc::vec::Vec;
use finder::{Finder, LAGS};
use pedal::Pedal;

/// The sound is analysed every so many samples, in a window of this length, up to 4 kHz.
const STEP: usize = 16 * HOP;
const WINDOW: usize = 2 * STEP;
const BINS: usize = WINDOW / 4;
/// A delay that is found again within this many samples is the same one.
const SAME_DELAY: f32 = 1.5;
/// The model's repeats are faded in and out by this much in each hop.
const FADE: f32 = 0.25;
/// The model is never exact. What is left under this share of its repeats is its own error, and is turned down.
const RESIDUE: f32 = 0.2;
/// The peaks that this compares fade by this factor in each hop, and so span a period of any note.
const PEAK_MEMORY: f32 = 0.94;
/// Smaller samples become zero, which keeps denormal numbers out of the feedback.
const QUIETEST: f32 = 1e-7;

type Spectrum = [Complex; BINS];

pub(crate) struct EchoCanceller {
    finder: Finder,
    pedal: Option<Pedal>,
    sound: History,
    /// The instrument alone and its echo, by the model, and each of those after the pedal's delay.
    parts: [History; 2],
    delayed: [History; 2],
    /// The share of the echo that is taken out.
    share: f32,
    /// The recent peaks of what is left and of what is taken out.
    peaks: [f32; 2],
    since_step: usize,
    fft: RealFft,
    window: Vec<f32>,
}

impl Default for EchoCanceller {
    fn default() -> Self {
        let hann = |n: usize| 0.5 - 0.5 * libm::cosf(core::f32::consts::TAU * n as f32 / WINDOW as f32);
        Self {
            finder: Finder::new(),
            pedal: None,
            sound: History::new(WINDOW),
            parts: [(); 2].map(|()| History::new(LAGS.end * STEP)),
            delayed: [(); 2].map(|()| History::new(WINDOW)),
            share: 0.0,
            peaks: [QUIETEST; 2],
            since_step: 0,
            fft: RealFft::new(WINDOW),
            window: (0..WINDOW).map(hann).collect(),
        }
    }
}

impl EchoCanceller {
    /// It learns nothing from sound that is under the gate, so that a silent input costs little.
    pub fn cancel(&mut self, mut hop: [f32; HOP], gate: Decibels) -> [f32; HOP] {
        self.sound.extend(&hop);
        let (echo, mut dry) = (self.predict(), hop);
        dry.iter_mut().zip(echo).for_each(|(sample, echo)| *sample -= echo);
        self.parts.iter_mut().zip([&dry, &echo]).for_each(|(history, part)| history.extend(part));
        let is_trusted = self.pedal.as_ref().is_some_and(Pedal::is_trusted);
        self.share = (self.share + if is_trusted { FADE } else { -FADE }).clamp(0.0, 1.0);
        hop.iter_mut().zip(echo).for_each(|(sample, echo)| *sample -= self.share * echo);
        self.suppress_residue(&mut hop, self.share * peak(&echo));
        self.since_step = (self.since_step + HOP) % STEP;
        if self.since_step == 0 && peak(self.sound.latest(WINDOW)) < gate.amplitude() {
            self.finder.skip();
        } else if self.since_step == 0 {
            self.learn();
        }
        hop
    }

    fn suppress_residue(&mut self, hop: &mut [f32; HOP], removed: f32) {
        let before = self.gain();
        self.peaks
            .iter_mut()
            .zip([peak(hop), removed])
            .for_each(|(it, now)| *it = now.max(PEAK_MEMORY * *it).max(QUIETEST));
        let after = self.gain();
        for (sample, n) in hop.iter_mut().zip(1_u8..) {
            *sample *= before + (after - before) * f32::from(n) / HOP as f32;
        }
    }

    /// One, unless far less is left than was taken out.
    fn gain(&self) -> f32 {
        let ratio = (self.peaks[0] / (RESIDUE * self.peaks[1])).clamp(0.1, 1.0);
        ratio * ratio * ratio
    }

    /// The next hop of the model's repeats.
    fn predict(&mut self) -> [f32; HOP] {
        let Some(pedal) = &self.pedal else { return [0.0; HOP] };
        let (taps, mut echo) = (pedal.taps(), [0.0; HOP]);
        for ((part, delayed), gain) in self.parts.iter().zip(&mut self.delayed).zip([pedal.gain, pedal.feedback]) {
            let (past, mut hop) = (part.latest(pedal.delay as usize + taps.len() / 2), [0.0; HOP]);
            for (first, tap) in taps.into_iter().enumerate() {
                hop.iter_mut().zip(past.iter().skip(first)).for_each(|(sample, past)| *sample += tap * past);
            }
            delayed.extend(&hop);
            echo.iter_mut().zip(hop).for_each(|(echo, sample)| *echo += gain * sample);
        }
        echo.map(|sample| if sample.abs() < QUIETEST { 0.0 } else { sample })
    }

    fn learn(&mut self) {
        let Self { finder, pedal, sound, parts, delayed, fft, window, .. } = self;
        let mut spectrum = |history: &History| {
            fft.windowed(history.latest(WINDOW), window).first_chunk().copied().unwrap_or([Complex::default(); BINS])
        };
        let own = spectrum(sound);
        if let Some(pedal) = pedal {
            pedal.fit(&own, &[&parts[0], &delayed[0], &delayed[1]].map(spectrum));
        }
        pedal.take_if(|it| !(STEP..LAGS.end * STEP - HOP).contains(&(it.delay as usize)));
        let is_new =
            |delay: &f32| pedal.as_ref().is_none_or(|it| !it.is_trusted() && (it.delay - delay).abs() > SAME_DELAY);
        if let Some(delay) = finder.hear(&own, fft).filter(is_new) {
            *pedal = Some(Pedal::new(delay));
        }
    }

    pub fn reset(&mut self) {
        self.finder.reset();
        self.parts.iter_mut().chain(&mut self.delayed).chain([&mut self.sound]).for_each(History::reset);
        (self.pedal, self.share, self.peaks, self.since_step) = (None, 0.0, [QUIETEST; 2], 0);
    }
}
