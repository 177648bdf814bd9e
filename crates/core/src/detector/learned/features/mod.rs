//! Makes the network's frames, one every 4 ms.
//!
//! Training calls this same code, so that it and the product cannot drift apart. Spectra are relative to the recent
//! peak of the signal, so that a soft note looks like a loud one.

mod conditioning;
mod frame;
mod periodicity;
mod spectra;

pub use conditioning::Conditioning;
#[cfg(feature = "internals")]
pub use frame::FRAME_SAMPLES;
pub use frame::{BANDS_BELOW, FRAME, Frame, Input, KEYS};

use crate::detector::attack::AttackFinder;
use crate::detector::codebook::{Codebook, GRID_BANDS, fit_keys};
use crate::detector::least_squares::Probe;
use crate::detector::time_warp::{Estimate, Lag, WarpTracker};
use crate::dsp::{Power, Vectors, peak, root};
use crate::settings::Instrument;
use crate::settings::instrument::{PROFILES, PitchFit};
use crate::time::{HOP, HOP_TIME, hops};
use crate::units::{Decibels, Seconds, Semitones};
use alloc::{boxed::Box, vec::Vec};
use frame::FIRST_KEYS;
use periodicity::Periodicity;
use spectra::Spectra;

/// Past this many bands, every window is above the highest frequency that there is.
const SOUNDING_BANDS: usize = 116;
/// The keys at which the `register` input's first and last values peak.
const REGISTER: [usize; 2] = [21, 88];
/// A pick raises the signal or its treble this many times over the last period. A fret under a sliding finger does not.
const PICK_RISES: [f32; 2] = [1.6, 2.5];
const LONGEST_PERIOD: usize = hops(Seconds(0.036));

/// The reference falls by 8 dB a second, a little faster than a string dies.
const REFERENCE_DECAY: f32 = 0.996_32;
/// Above full scale, and in a silence 48 dB down, it falls by 180 dB a second. So neither a burst of bad samples nor a
/// loud note deafens the network to a soft one.
const QUICK_DECAY: f32 = 0.92;
const SILENCE: f32 = 4e-3;
/// Below this level, sound is no longer turned up.
const QUIETEST_REFERENCE: Decibels = Decibels(-54.0);
/// The loudness of the playing, which fingers on the strings stay far below, falls by 2 dB a second.
const LOUDNESS_DECAY: f32 = 0.999_08;
/// What one unit of a level among the inputs means.
pub(super) const LEVEL_SPAN: Decibels = Decibels(30.0);
/// The hops over which the `power` input is measured, and the least that it can be.
const POWER_HOPS: [usize; 4] = [2, 6, 16, 40];
const LEAST_POWER: Decibels = Decibels(-40.0);
/// The input that tells of an attack fades with this time constant.
const ATTACK_FADING: Seconds = Seconds(0.02);

/// Turns samples at the analysis rate into the network's input.
pub struct Features {
    vectors: Vectors,
    spectra: Spectra,
    periodicity: Periodicity,
    probe: Probe,
    warp: WarpTracker,
    contour: Option<Estimate>,
    /// One for each row of the table of instruments.
    codebooks: Vec<Codebook>,
    picks: AttackFinder,
    since_pick: Seconds,
    /// The peak of the first half of the next frame's samples, once it has come.
    first_half: Option<f32>,
    reference: f32,
    loudness: f32,
    power: Power,
    frame: Box<Frame>,
}

impl Default for Features {
    fn default() -> Self {
        let vectors = Vectors::detect();
        Self {
            vectors,
            spectra: Spectra::new(vectors),
            periodicity: Periodicity::new(vectors),
            probe: Probe::new(),
            warp: WarpTracker::unchecked(PitchFit::TimeWarp.frequencies(), Lag::Frames(0)),
            contour: None,
            codebooks: PROFILES.iter().map(|profile| Codebook::of(profile.instrument)).collect(),
            picks: AttackFinder::new(PICK_RISES),
            since_pick: Seconds(0.0),
            first_half: None,
            reference: 0.0,
            loudness: 0.0,
            power: Power::new(POWER_HOPS[3]),
            frame: Box::new(Frame::BLANK),
        }
    }
}

impl Features {
    /// Takes a detector's hop, and gives a frame for every second one. The least-squares fit is made in the others,
    /// which spreads the work.
    pub fn push(&mut self, hop: &[f32; HOP], conditioning: Conditioning) -> Option<&Frame> {
        let fit = conditioning.instrument.profile().fit;
        match fit {
            PitchFit::LeastSquares => self.probe.push(hop, conditioning.instrument),
            PitchFit::TimeWarp => self.warp.push(hop, |estimate| self.contour = Some(estimate)),
        }
        let is_picked = self.picks.push(hop, LONGEST_PERIOD).is_some();
        self.since_pick = if is_picked { Seconds(0.0) } else { self.since_pick + HOP_TIME };
        self.power.push(hop);
        self.spectra.push(hop);
        self.periodicity.push(hop);
        let Some(first_peak) = self.first_half.take() else {
            self.first_half = Some(peak(hop));
            if fit == PitchFit::LeastSquares {
                self.probe.fit();
            }
            return None;
        };
        self.follow_level(first_peak.max(peak(hop)));
        self.describe_playing(conditioning);
        self.spectra.analyse(self.reference, &mut self.frame.spectra);
        self.periodicity.analyse(self.reference, &mut self.frame.periodicity);
        match fit {
            PitchFit::LeastSquares => self.ask_least_squares(),
            PitchFit::TimeWarp => {
                self.ask_time_warp();
                self.ask_codebook();
            }
        }
        Some(&self.frame)
    }

    /// The pitch of a voice or a wind, by time warping.
    pub(super) fn contour(&self) -> Option<Semitones> {
        self.contour?.pitch_after(self.warp.delay())
    }

    /// Lets the time of a silent frame pass.
    pub(super) fn skip(&mut self) {
        self.follow_level(0.0);
        self.since_pick += FRAME;
    }

    fn follow_level(&mut self, peak: f32) {
        let stale = self.reference > 1.0 || peak < SILENCE * self.reference;
        let decay = if stale { QUICK_DECAY } else { REFERENCE_DECAY };
        self.reference = (self.reference * decay).max(peak).max(QUIETEST_REFERENCE.amplitude());
        self.loudness = (self.loudness * LOUDNESS_DECAY).max(self.reference).min(1.0);
    }

    fn describe_playing(&mut self, conditioning: Conditioning) {
        let (contour, frame) = (self.contour(), &mut *self.frame);
        (frame.conditioning, frame.contour, frame.since_pick) = (conditioning, contour, self.since_pick);
        frame.reference = Decibels::from_amplitude(self.reference);
        frame.peak = Decibels::from_amplitude(self.picks.peak(LONGEST_PERIOD));
        let level = frame.reference.min(Decibels(0.0)) / LEVEL_SPAN;
        frame.level = level + 0.7;
        frame.below_playing = (Decibels::from_amplitude(self.loudness) / LEVEL_SPAN - level).max(0.0);
        let relative = |hops| (self.power.level(0..hops) - frame.reference).max(LEAST_POWER);
        frame.power = [POWER_HOPS.map(|hops| 1.0 + 2.0 * (relative(hops) / LEVEL_SPAN))];
        frame.is_bass = (conditioning.instrument == Instrument::Bass).into();
        frame.is_voice = (conditioning.instrument == Instrument::Voice).into();
        frame.is_poly = conditioning.is_poly.into();
        for (knots, key) in frame.register.iter_mut().zip(conditioning.first_key()..) {
            let place = ((key - REGISTER[0]) * (knots.len() - 1)) as f32 / (REGISTER[1] - REGISTER[0]) as f32;
            *knots = core::array::from_fn(|knot| (1.0 - (place - knot as f32).abs()).max(0.0));
        }
    }

    fn ask_least_squares(&mut self) {
        let fit = self.probe.reading();
        let (margin, periods) = (fit.margin.clamp(0.0, 1.5), (0.3 * fit.periods).min(1.5));
        self.frame.attack = libm::expf(-(self.probe.age() / ATTACK_FADING).min(20.0));
        for (key, row) in (self.frame.first_key()..).zip(&mut self.frame.least_squares) {
            let offset = fit.pitch.0 - key as f32;
            let near = 2.0 * (1.0 - offset.abs()).max(0.0) * fit.explained;
            *row = [fit.explained, near * fit.explained, near * margin, near * periods, 2.0 * near * offset];
        }
    }

    fn ask_time_warp(&mut self) {
        /// A scoop starts up to this many semitones from its note.
        const SCOOP: f32 = 3.0;
        let (confidence, slope) = self.contour.map_or((0.0, 0.0), |it| (it.confidence, it.slope));
        let pitch = self.contour.and_then(|it| it.frequency).map_or(0.0, |hz| hz.pitch().0);
        for (key, row) in (self.frame.first_key()..).zip(&mut self.frame.time_warp) {
            let offset = pitch - key as f32;
            let [near, wide] = [1.0, SCOOP].map(|reach| 2.0 * (1.0 - offset.abs() / reach).max(0.0) * confidence);
            *row = [confidence, near * confidence, 0.25 * wide * slope, wide * offset, 2.0 * near * offset];
        }
    }

    fn ask_codebook(&mut self) {
        let Frame { spectra, codebook: rows, conditioning, .. } = &mut *self.frame;
        let codebook = &self.codebooks[conditioning.instrument.row()];
        let first = conditioning.first_key() - FIRST_KEYS.start() + BANDS_BELOW;
        let magnitudes: [f32; GRID_BANDS] =
            core::array::from_fn(|n| Spectra::magnitude(&spectra[..SOUNDING_BANDS], first + n));
        let fits = self.vectors.widen(
            #[inline(always)]
            || fit_keys(self.vectors, codebook, magnitudes),
        );
        let best = peak(&fits.alone).max(SILENCE);
        for (row, (alone, chosen)) in rows.iter_mut().zip(fits.alone.into_iter().zip(fits.chosen)) {
            *row = [alone / best, 2.0 * root(chosen / best)];
        }
    }

    /// Forgets the signal.
    pub fn reset(&mut self) {
        self.spectra.reset();
        self.periodicity.reset();
        self.probe.reset();
        self.warp.reset();
        self.picks.reset();
        self.power.reset();
        (self.contour, self.since_pick, *self.frame) = (None, Seconds(0.0), Frame::BLANK);
        (self.first_half, self.reference, self.loudness) = (None, 0.0, 0.0);
    }
}
