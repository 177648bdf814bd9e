//! What the network hears every 4 ms: spectra and periodicity by semitone, and what the papers' fits say of each key.
//!
//! Training calls this same code, so that it and the product cannot drift apart. Spectra are relative to the recent
//! peak of the signal, so that a soft note looks like a loud one.

use super::part::{BASS_KEY, GUITAR_KEY, HIGH_BREATH_KEY, Part};
use super::{periodicity::Periodicity, spectra::Spectra};
use crate::detector::codebook::{Codebook, GRID_BANDS, fit_keys};
use crate::detector::least_squares::Probe;
use crate::detector::time_warp::{Estimate, Lag, WarpTracker};
use crate::dsp::{Vectors, peak};
use crate::settings::Instrument;
use crate::time::HOP;
use crate::units::{Decibels, Seconds, Semitones};
use alloc::boxed::Box;
use core::ops::Range;

/// Samples from one frame to the next.
pub const FRAME_SAMPLES: usize = 2 * HOP;
/// The time from one frame to the next.
pub const FRAME: Seconds = Seconds::of(FRAME_SAMPLES);
/// The keys that the network judges at once.
pub const KEYS: usize = 60;
/// A key looks this many semitones down, to its sub-octave, and this many up, to its eighth harmonic.
pub(super) const REACH_BELOW: usize = 12;
const REACH_ABOVE: usize = 36;
/// Values in each band, for the spectra and for the periodicity alike.
pub(super) const CHANNELS: usize = 12;
pub(super) const BANDS: usize = REACH_BELOW + HIGH_BREATH_KEY - BASS_KEY + KEYS + REACH_ABOVE;

/// Past these, every window's bands are above the highest frequency that there is.
const SOUNDING_BANDS: usize = 116;

/// A key's own values: its register, the instrument, the level, and then the two fits.
pub(super) const CONTEXT: usize = 16;
/// The register is told by nearness to this many evenly spread keys, so that no single key can be memorised.
const KNOTS: usize = 5;
/// The values of a key's context that come from the pitch fit: least squares for strings, and else time warping.
pub const LEAST_SQUARES_INPUTS: Range<usize> = 9..14;
/// The values of a key's context that come from the codebook.
pub const CODEBOOK_INPUTS: Range<usize> = 14..16;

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
const LEVEL_SPAN: Decibels = Decibels(30.0);
/// The input that tells of an attack fades with this time constant.
const ATTACK_FADING: Seconds = Seconds(0.02);

/// The frequency `offset` semitones from the centre of a band.
pub(super) fn band_hz(band: usize, offset: f32) -> f32 {
    Semitones((band + BASS_KEY - REACH_BELOW) as f32 + offset).hz().0
}

/// The network's input for one moment.
#[derive(Clone)]
pub struct Frame {
    spectra: [[f32; CHANNELS]; BANDS],
    periodicity: [[f32; CHANNELS]; BANDS],
    /// By key, from the lowest.
    pub context: [[f32; CONTEXT]; KEYS],
    /// The MIDI key of the first of those.
    pub lowest_key: usize,
    /// Whether it is of a guitar or a bass.
    pub is_plucked: bool,
    /// The level that the spectra are relative to.
    pub reference: Decibels,
    /// The pitch of a voice or a wind, by time warping.
    pub(super) contour: Option<Semitones>,
}

impl Frame {
    /// A key's inputs from the pitch fit, if the network judges that key.
    fn pitch_fit(&self, key: u8) -> Option<&[f32]> {
        self.context.get(usize::from(key).wrapping_sub(self.lowest_key)).map(|it| &it[LEAST_SQUARES_INPUTS])
    }

    /// From 0 to 1: how well least squares fits a pitch that is not this key's.
    pub(super) fn disagreement(&self, key: u8) -> f32 {
        self.pitch_fit(key).map_or(0.0, |fit| (fit[0] * fit[0] - fit[1]).max(0.0))
    }

    /// Whether the pitch fit is clear, and nearest to this key.
    pub(super) fn is_fitted(&self, key: u8) -> bool {
        const CLEAR: f32 = 0.96;
        self.pitch_fit(key).is_some_and(|fit| fit[0] > CLEAR && fit[1] >= fit[0] * fit[0])
    }

    /// The spectra, then the periodicity, by band and channel, from the lowest key's sub-octave up.
    pub(super) fn bands(&self) -> [&[f32]; 2] {
        [&self.spectra, &self.periodicity].map(|bands| bands[self.lowest_key - BASS_KEY..].as_flattened())
    }
}

/// Turns samples at the analysis rate into the network's input.
pub struct Features {
    vectors: Vectors,
    spectra: Spectra,
    periodicity: Periodicity,
    probe: Probe,
    warp: WarpTracker,
    contour: Option<Estimate>,
    /// The guitar's, the bass's and the winds'.
    codebooks: [Codebook; 3],
    /// The first half of the next frame's samples, once it has come.
    first_half: Option<[f32; HOP]>,
    reference: f32,
    loudness: f32,
    frame: Box<Frame>,
}

impl Default for Features {
    fn default() -> Self {
        let (vectors, bands) = (Vectors::detect(), [[0.0; CHANNELS]; BANDS]);
        Self {
            vectors,
            spectra: Spectra::new(vectors),
            periodicity: Periodicity::new(vectors),
            probe: Probe::new(),
            warp: WarpTracker::unchecked(Instrument::Wind.frequencies(), Lag::Frames(0)),
            contour: None,
            codebooks: [Instrument::Guitar, Instrument::Bass, Instrument::Wind].map(Codebook::of),
            first_half: None,
            reference: 0.0,
            loudness: 0.0,
            frame: Box::new(Frame {
                spectra: bands,
                periodicity: bands,
                context: [[0.0; CONTEXT]; KEYS],
                lowest_key: GUITAR_KEY,
                is_plucked: true,
                reference: QUIETEST_REFERENCE,
                contour: None,
            }),
        }
    }
}

impl Features {
    /// Takes a detector's hop, and gives a frame for every second one. The least-squares fit is made in the others,
    /// which spreads the work.
    pub fn push(&mut self, hop: &[f32; HOP], part: Part) -> Option<&Frame> {
        if part.is_plucked() {
            self.probe.push(hop, part.instrument);
        } else {
            self.warp.push(hop, |estimate| self.contour = Some(estimate));
        }
        let Some(first_half) = self.first_half.take() else {
            self.first_half = Some(*hop);
            if part.is_plucked() {
                self.probe.fit();
            }
            return None;
        };
        let mut samples = [0.0; FRAME_SAMPLES];
        samples.copy_from_slice([first_half, *hop].as_flattened());
        self.follow_level(peak(&samples));
        self.spectra.push(&samples, self.reference, &mut self.frame.spectra);
        self.periodicity.push(&samples, self.reference, &mut self.frame.periodicity);
        (self.frame.lowest_key, self.frame.reference) = (part.lowest_key(), Decibels::from_amplitude(self.reference));
        (self.frame.is_plucked, self.frame.contour) = (part.is_plucked(), self.contour());
        self.describe_keys(part);
        if part.is_plucked() {
            self.ask_least_squares();
        } else {
            self.ask_time_warp();
        }
        self.ask_codebook(part.instrument);
        Some(&self.frame)
    }

    /// The pitch of a voice or a wind, by time warping.
    pub(super) fn contour(&self) -> Option<Semitones> {
        self.contour?.pitch_after(self.warp.delay())
    }

    /// Lets the time of a silent frame pass.
    pub(super) fn skip(&mut self) {
        self.follow_level(0.0);
    }

    fn follow_level(&mut self, peak: f32) {
        let stale = self.reference > 1.0 || peak < SILENCE * self.reference;
        let decay = if stale { QUICK_DECAY } else { REFERENCE_DECAY };
        self.reference = (self.reference * decay).max(peak).max(QUIETEST_REFERENCE.amplitude());
        self.loudness = (self.loudness * LOUDNESS_DECAY).max(self.reference).min(1.0);
    }

    fn describe_keys(&mut self, part: Part) {
        let Frame { context, lowest_key, reference, .. } = &mut *self.frame;
        let level = reference.min(Decibels(0.0)) / LEVEL_SPAN;
        let under_playing = Decibels::from_amplitude(self.loudness) / LEVEL_SPAN - level;
        // Strings and breath have their own weights, so an input can mean one thing to each.
        let attack_or_duet = match part.is_plucked() {
            true => libm::expf(-(self.probe.age() / ATTACK_FADING).min(20.0)),
            false => part.is_duet.into(),
        };
        let bass_or_voice = matches!(part.instrument, Instrument::Bass | Instrument::Voice);
        let shared = [bass_or_voice.into(), level + 0.7, under_playing, attack_or_duet];
        for (row, key) in context.iter_mut().zip(*lowest_key..) {
            let place = ((key - BASS_KEY) * (KNOTS - 1)) as f32 / (GUITAR_KEY + KEYS - 1 - BASS_KEY) as f32;
            (0..KNOTS).for_each(|knot| row[knot] = (1.0 - (place - knot as f32).abs()).max(0.0));
            row[KNOTS..LEAST_SQUARES_INPUTS.start].copy_from_slice(&shared);
        }
    }

    /// Every key learns how good the fit is. The two around its pitch also learn how sure and how far off.
    fn ask_least_squares(&mut self) {
        let fit = self.probe.reading();
        let (margin, periods) = (fit.margin.clamp(0.0, 1.5), (0.3 * fit.periods).min(1.5));
        for (row, key) in self.frame.context.iter_mut().zip(self.frame.lowest_key..) {
            let offset = fit.pitch.0 - key as f32;
            let near = 2.0 * (1.0 - offset.abs()).max(0.0) * fit.explained;
            let values = [fit.explained, near * fit.explained, near * margin, near * periods, 2.0 * near * offset];
            row[LEAST_SQUARES_INPUTS].copy_from_slice(&values);
        }
    }

    /// Every key learns how periodic the sound is. Those around its pitch also learn how it moves and how far off it is.
    fn ask_time_warp(&mut self) {
        /// A scoop starts up to this many semitones from its note.
        const SCOOP: f32 = 3.0;
        let (confidence, slope) = self.contour.map_or((0.0, 0.0), |it| (it.confidence, it.slope));
        let pitch = self.contour.and_then(|it| it.frequency).map_or(0.0, |hz| hz.pitch().0);
        for (row, key) in self.frame.context.iter_mut().zip(self.frame.lowest_key..) {
            let offset = pitch - key as f32;
            let [near, wide] = [1.0, SCOOP].map(|reach| 2.0 * (1.0 - offset.abs() / reach).max(0.0) * confidence);
            let values = [confidence, near * confidence, 0.25 * wide * slope, wide * offset, 2.0 * near * offset];
            row[LEAST_SQUARES_INPUTS].copy_from_slice(&values);
        }
    }

    fn ask_codebook(&mut self, instrument: Instrument) {
        let Frame { spectra, context, lowest_key, .. } = &mut *self.frame;
        let codebook = match instrument {
            Instrument::Guitar => &self.codebooks[0],
            Instrument::Bass => &self.codebooks[1],
            Instrument::Voice | Instrument::Wind => &self.codebooks[2],
        };
        let first = *lowest_key - BASS_KEY + REACH_BELOW;
        let magnitudes: [f32; GRID_BANDS] =
            core::array::from_fn(|n| Spectra::magnitude(&spectra[..SOUNDING_BANDS], first + n));
        let fits = self.vectors.widen(
            #[inline(always)]
            || fit_keys(self.vectors, codebook, magnitudes),
        );
        let best = peak(&fits.alone).max(SILENCE);
        for (row, (alone, chosen)) in context.iter_mut().zip(fits.alone.into_iter().zip(fits.chosen)) {
            row[CODEBOOK_INPUTS].copy_from_slice(&[alone / best, 2.0 * libm::sqrtf(chosen / best)]);
        }
    }

    /// Forgets the signal.
    pub fn reset(&mut self) {
        self.spectra.reset();
        self.periodicity.reset();
        self.probe.reset();
        self.warp.reset();
        self.contour = None;
        (self.first_half, self.reference, self.loudness) = (None, 0.0, 0.0);
    }
}
