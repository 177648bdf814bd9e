//! Makes the network's frames, one every 4 ms.
//!
//! Training calls this same code, so that it and the product cannot drift apart. Spectra are relative to the recent
//! peak of the signal, so that a soft note looks like a loud one.

use super::frame::{BASS_KEY, CODEBOOK_INPUTS, Frame, GUITAR_KEY, KEYS, LEAST_SQUARES_INPUTS, REACH_BELOW};
use super::spectra::Spectra;
use super::{part::Part, periodicity::Periodicity};
use crate::detector::codebook::{Codebook, GRID_BANDS, fit_keys};
use crate::detector::least_squares::Probe;
use crate::detector::time_warp::{Estimate, Lag, WarpTracker};
use crate::dsp::{Vectors, peak, root};
use crate::settings::Instrument;
use crate::time::HOP;
use crate::units::{Decibels, Seconds, Semitones};
use alloc::boxed::Box;

/// Past these, every window's bands are above the highest frequency that there is.
const SOUNDING_BANDS: usize = 116;
/// The register is told by nearness to this many evenly spread keys, so that no single key can be memorised.
const KNOTS: usize = 5;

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
    /// The peak of the first half of the next frame's samples, once it has come.
    first_half: Option<f32>,
    reference: f32,
    loudness: f32,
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
            warp: WarpTracker::unchecked(Instrument::Wind.frequencies(), Lag::Frames(0)),
            contour: None,
            codebooks: [Instrument::Guitar, Instrument::Bass, Instrument::Wind].map(Codebook::of),
            first_half: None,
            reference: 0.0,
            loudness: 0.0,
            frame: Box::new(Frame::BLANK),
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
        self.spectra.push(hop);
        self.periodicity.push(hop);
        let Some(first_peak) = self.first_half.take() else {
            self.first_half = Some(peak(hop));
            if part.is_plucked() {
                self.probe.fit();
            }
            return None;
        };
        self.follow_level(first_peak.max(peak(hop)));
        self.analyse(part, self.reference);
        Some(&self.frame)
    }

    fn analyse(&mut self, part: Part, reference: f32) {
        let frame = &mut *self.frame;
        self.spectra.analyse(reference, &mut frame.spectra);
        self.periodicity.analyse(reference, &mut frame.periodicity);
        (frame.lowest_key, frame.is_plucked) = (part.lowest_key(), part.is_plucked());
        frame.reference = Decibels::from_amplitude(reference);
        self.frame.contour = self.contour();
        self.describe_keys(part);
        if part.is_plucked() {
            self.ask_least_squares();
        } else {
            self.ask_time_warp();
        }
        self.ask_codebook(part.instrument);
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
        let under_playing = (Decibels::from_amplitude(self.loudness) / LEVEL_SPAN - level).max(0.0);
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
            row[CODEBOOK_INPUTS].copy_from_slice(&[alone / best, 2.0 * root(chosen / best)]);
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
