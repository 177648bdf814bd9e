//! How bright a tone is, whichever detector found it.

use super::{MOST_TONES, Tone};
use crate::dsp::{History, Spectrum};
use crate::time::{ANALYSIS_RATE, HOP, hops};
use crate::units::Seconds;
use arrayvec::ArrayVec;

const FRAME: Seconds = Seconds(0.048);
const STEP_HOPS: usize = hops(Seconds(0.012));
const HARMONICS: usize = 12;
/// A tone is fully bright when its harmonics' centre of mass is this many octaves above its fundamental.
const BRIGHTEST: f32 = 2.5;

pub(super) struct Brightness {
    history: History,
    spectrum: Spectrum,
    hops: usize,
    /// Each tone's id and its last brightness.
    known: ArrayVec<(u32, f32), MOST_TONES>,
}

impl Default for Brightness {
    fn default() -> Self {
        Self { history: History::new(FRAME.samples()), spectrum: Spectrum::default(), hops: 0, known: ArrayVec::new() }
    }
}

impl Brightness {
    /// Takes a hop, and fills in the brightness of the tones at its end.
    pub fn push(&mut self, hop: &[f32; HOP], tones: &mut [Tone]) {
        self.history.extend(hop);
        self.hops = (self.hops + 1) % STEP_HOPS;
        let stranger = tones.iter().any(|tone| self.known.iter().all(|known| known.0 != tone.id));
        if stranger || (self.hops == 0 && !tones.is_empty()) {
            self.spectrum.analyse(self.history.latest(FRAME.samples()));
            self.known = tones.iter().map(|tone| (tone.id, self.of(tone))).collect();
        }
        for tone in tones {
            tone.brightness = self.known.iter().find(|known| known.0 == tone.id).map_or(0.0, |known| known.1);
        }
    }

    fn of(&self, tone: &Tone) -> f32 {
        let fundamental = tone.pitch.hz().0 / ANALYSIS_RATE;
        let harmonics = (1..=HARMONICS)
            .map(|number| (number as f32, libm::sqrtf(self.spectrum.at(number as f32 * fundamental).norm_sqr())));
        let (moment, mass) = harmonics.fold((1e-12, 1e-12), |(moment, mass), (number, amplitude)| {
            (moment + number * amplitude, mass + amplitude)
        });
        (libm::log2f(moment / mass) / BRIGHTEST).clamp(0.0, 1.0)
    }

    pub fn reset(&mut self) {
        self.history.reset();
        self.known.clear();
        self.hops = 0;
    }
}
