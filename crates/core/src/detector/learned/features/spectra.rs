//! The network's spectra: four window lengths, how each has changed, and the complex-domain onset function of two.

use super::frame::{BANDS, SPECTRAL_CHANNELS, band_hz};
use crate::dsp::{Complex, History, Pool, RealFft, Vectors, fast_log2};
use crate::time::{ANALYSIS_RATE, HOP};
use alloc::{vec, vec::Vec};
use core::f32::consts::PI;

/// One window, in samples, and the channels that come from it beside its level.
struct Plan {
    length: usize,
    /// The window rises slowly and falls over this many of the newest samples, so that it hears an attack at once.
    fall: usize,
    fft_size: usize,
    /// Report the change in level over this many frames.
    change_frames: Option<usize>,
    /// Report the complex-domain onset function: what steady partials, continued for this many frames, do not explain.
    /// It finds a string plucked again while it rings, which changes phase more than level.
    prediction_frames: Option<usize>,
    /// Report half-semitone bands, on and between the keys.
    halves: bool,
}

const PLANS: [Plan; 4] = [
    Plan { length: 128, fall: 16, fft_size: 256, change_frames: Some(2), prediction_frames: None, halves: false },
    Plan { length: 512, fall: 48, fft_size: 1024, change_frames: Some(6), prediction_frames: Some(2), halves: false },
    Plan { length: 1024, fall: 96, fft_size: 1024, change_frames: Some(12), prediction_frames: Some(5), halves: false },
    Plan { length: 2048, fall: 384, fft_size: 2048, change_frames: None, prediction_frames: None, halves: true },
];

/// Levels are cut off this far below the reference, in doublings of power: 72 dB.
const RANGE: f32 = 24.0;
/// Levels and changes are scaled to about ±1.
const LEVEL_SCALE: f32 = 1.0 / 10.0;
const CHANGE_SCALE: f32 = 1.0 / 5.0;
/// Keeps logarithms and divisions finite in silence, and products clear of denormal numbers.
const TINY_POWER: f32 = 1e-18;

type Levels = [f32; BANDS];

/// A ring of past values, from which the newest and older ones are read.
struct Past<T> {
    items: Vec<T>,
    newest: usize,
}

impl<T: Clone> Past<T> {
    fn new(frames: usize, blank: T) -> Self {
        Self { items: vec![blank; frames + 1], newest: 0 }
    }

    fn advance(&mut self) -> &mut T {
        self.newest = (self.newest + 1) % self.items.len();
        &mut self.items[self.newest]
    }

    fn ago(&self, frames: usize) -> &T {
        &self.items[(self.newest + self.items.len() - frames) % self.items.len()]
    }
}

struct Window {
    plan: &'static Plan,
    weights: Vec<f32>,
    fft: RealFft,
    on_keys: Vec<Pool>,
    between_keys: Vec<Pool>,
    power: Vec<f32>,
    levels: Past<Levels>,
    bins: Past<Vec<Complex>>,
}

impl Window {
    fn new(plan: &'static Plan) -> Self {
        let rise = plan.length - plan.fall;
        let phase = |n: usize| match n.checked_sub(rise) {
            None => (n as f32 + 0.5) / rise as f32,
            Some(past) => 1.0 + (past as f32 + 0.5) / plan.fall as f32,
        };
        // Scaled so that a sinusoid's bin holds its amplitude.
        let weights = (0..plan.length).map(|n| (2.0 - 2.0 * libm::cosf(PI * phase(n))) / plan.length as f32).collect();
        let bins = plan.fft_size / 2 + 1;
        let pools = |low: f32, high: f32| {
            let bin = |band, offset| band_hz(band, offset) / ANALYSIS_RATE * plan.fft_size as f32;
            (0..BANDS).map(|band| Pool::linear(bin(band, low), bin(band, high), bins)).collect()
        };
        Self {
            plan,
            weights,
            fft: RealFft::new(plan.fft_size),
            on_keys: if plan.halves { pools(-0.25, 0.25) } else { pools(-0.5, 0.5) },
            between_keys: pools(0.25, 0.75),
            power: vec![0.0; bins],
            levels: Past::new(plan.change_frames.unwrap_or(0), [f32::MIN; BANDS]),
            bins: Past::new(2 * plan.prediction_frames.unwrap_or(0), vec![Complex::default(); bins]),
        }
    }

    /// Analyses the newest samples, and hands each of this window's channels to `write`.
    #[inline(always)]
    fn analyse(&mut self, history: &History, floor: f32, mut write: impl FnMut(Levels)) {
        let bins = self.fft.windowed(history.latest(self.plan.length), &self.weights);
        self.power.iter_mut().zip(bins).for_each(|(power, bin)| *power = bin.norm_sqr());
        let levels = pooled(&self.on_keys, &self.power);
        write(scaled(levels, floor));
        if self.plan.halves {
            write(scaled(pooled(&self.between_keys, &self.power), floor));
        }
        if let Some(frames) = self.plan.change_frames {
            *self.levels.advance() = levels;
            let before = self.levels.ago(frames);
            let mut changes = levels;
            changes
                .iter_mut()
                .zip(before)
                .for_each(|(level, before)| *level = (level.max(floor) - before.max(floor)) * CHANGE_SCALE);
            write(changes);
        }
        if let Some(frames) = self.plan.prediction_frames {
            self.bins.advance().copy_from_slice(bins);
            let past = self.bins.ago(frames).iter().zip(self.bins.ago(2 * frames));
            for ((power, now), (before, earlier)) in self.power.iter_mut().zip(bins).zip(past) {
                // The ratio of the two past bins, shrunk where their levels differ so that it never exceeds one.
                let turn = before * earlier.conj() * (2.0 / (before.norm_sqr() + earlier.norm_sqr() + TINY_POWER));
                *power = (now - before * turn).norm_sqr();
            }
            write(scaled(pooled(&self.on_keys, &self.power), floor));
        }
    }
}

#[inline(always)]
fn scaled(mut levels: Levels, floor: f32) -> Levels {
    levels.iter_mut().for_each(|level| *level = (level.max(floor) - floor - 0.5 * RANGE) * LEVEL_SCALE);
    levels
}

/// The base-2 logarithm of each band's power.
#[inline(always)]
fn pooled(pools: &[Pool], power: &[f32]) -> Levels {
    let mut levels = [0.0; BANDS];
    levels.iter_mut().zip(pools).for_each(|(level, pool)| *level = pool.read(power));
    levels.iter_mut().for_each(|level| *level = fast_log2(*level + TINY_POWER));
    levels
}

pub(super) struct Spectra {
    vectors: Vectors,
    history: History,
    windows: Vec<Window>,
}

impl Spectra {
    pub fn new(vectors: Vectors) -> Self {
        let longest = PLANS[PLANS.len() - 1].length;
        Self { vectors, history: History::new(longest), windows: PLANS.iter().map(Window::new).collect() }
    }

    pub fn push(&mut self, hop: &[f32; HOP]) {
        self.history.extend(hop);
    }

    pub fn analyse(&mut self, reference: f32, bands: &mut [[f32; SPECTRAL_CHANNELS]]) {
        let floor = 2.0 * libm::log2f(reference) - RANGE;
        self.vectors.widen(
            #[inline(always)]
            || {
                let mut channel = 0;
                for window in &mut self.windows {
                    window.analyse(&self.history, floor, |values| {
                        bands.iter_mut().zip(values).for_each(|(band, value)| band[channel] = value);
                        channel += 1;
                    });
                }
            },
        );
    }

    /// The amplitude near a band's centre in the longest window, relative to the reference.
    pub fn magnitude(bands: &[[f32; SPECTRAL_CHANNELS]], band: usize) -> f32 {
        /// A partial between two keys counts for each of them, 3 dB down.
        const BETWEEN: f32 = LEVEL_SCALE;
        let (Some([.., below]), Some([.., on, above])) = (bands.get(band.wrapping_sub(1)), bands.get(band)) else {
            return 0.0;
        };
        libm::exp2f(0.5 * on.max(below.max(*above) - BETWEEN) / LEVEL_SCALE - 0.25 * RANGE)
    }

    pub fn reset(&mut self) {
        self.history.reset();
        for window in &mut self.windows {
            window.levels.items.fill([f32::MIN; BANDS]);
            window.bins.items.iter_mut().for_each(|bins| bins.fill(Complex::default()));
        }
    }
}
