//! What the network hears at one moment. Each input has a name, by which a model's layers ask for it.

use super::Conditioning;
use crate::settings::Instrument;
use crate::time::HOP;
use crate::units::{Decibels, Seconds, Semitones};
use core::ops::RangeInclusive;

/// Samples from one frame to the next.
pub const FRAME_SAMPLES: usize = 2 * HOP;
/// The time from one frame to the next.
pub const FRAME: Seconds = Seconds::of(FRAME_SAMPLES);
/// The keys that the network has a row for.
pub const KEYS: usize = 60;
/// The bands below the first key, which reach its sub-octave.
pub const BANDS_BELOW: usize = 12;
/// The bands above the last key, which reach its eighth harmonic.
const BANDS_ABOVE: usize = 36;
/// The MIDI keys that the network's first row can be.
pub(super) const FIRST_KEYS: RangeInclusive<usize> = 21..=37;
/// The semitone bands that are measured, which are enough for any first key.
pub(super) const BANDS: usize = BANDS_BELOW + *FIRST_KEYS.end() - *FIRST_KEYS.start() + KEYS + BANDS_ABOVE;
/// The values in each band.
pub(super) const SPECTRAL_CHANNELS: usize = 10;
pub(super) const PERIODIC_CHANNELS: usize = 12;

/// The frequency `offset` semitones from the centre of a band.
pub(super) fn band_hz(band: usize, offset: f32) -> f32 {
    Semitones((band + FIRST_KEYS.start() - BANDS_BELOW) as f32 + offset).hz().0
}

/// One of the network's inputs. It has one row for all keys, a row for each key, or a row for each band.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    /// Its name in a model.
    pub name: &'static str,
    /// The values in a row.
    pub width: usize,
    /// Row after row.
    pub values: &'a [f32],
}

impl<'a> Input<'a> {
    pub(crate) fn rows<const WIDTH: usize>(name: &'static str, rows: &'a [[f32; WIDTH]]) -> Self {
        Self { name, width: WIDTH, values: rows.as_flattened() }
    }

    pub(crate) fn scalar(name: &'static str, value: &'a f32) -> Self {
        Self { name, width: 1, values: core::slice::from_ref(value) }
    }
}

/// The features of one moment.
#[derive(Clone)]
pub struct Frame {
    /// Levels in four windows, their changes, and the complex-domain onset function of two.
    pub(super) spectra: [[f32; SPECTRAL_CHANNELS]; BANDS],
    /// McLeod's normalised square difference function (NSDF), in two bands and over three spans.
    pub(super) periodicity: [[f32; PERIODIC_CHANNELS]; BANDS],
    /// A key's nearness to five evenly spread keys, which is too coarse for any one key to be memorised.
    pub(super) register: [[f32; 5]; KEYS],
    pub(super) is_bass: f32,
    pub(super) is_voice: f32,
    pub(super) is_poly: f32,
    /// The reference level, relative to full scale.
    pub(super) level: f32,
    /// How far the reference is below the loudness of the recent playing.
    pub(super) below_playing: f32,
    /// The RMS of the last 4, 12, 32 and 80 ms, relative to the reference.
    pub(super) power: [[f32; 4]; 1],
    /// One at an attack that restarts the least-squares fit, and fading from then on.
    pub(super) attack: f32,
    /// The share of the energy that least squares explains; then, on the two keys around its pitch, that share again,
    /// its margin over other pitches, the periods that it has heard, and its offset from the key.
    pub least_squares: [[f32; 5]; KEYS],
    /// Time warping's confidence; then, on the keys around its pitch, that confidence again, the pitch's slope, and
    /// its offset from the key over a wide and a narrow reach.
    pub time_warp: [[f32; 5]; KEYS],
    /// For breath: what a key's best codeword explains alone, and what it explained if the pursuit chose it.
    pub codebook: [[f32; 2]; KEYS],

    /// What the network is told that it hears.
    pub conditioning: Conditioning,
    /// The level that the spectra are relative to.
    pub reference: Decibels,
    /// The time since the signal or its treble last jumped, as a pick makes it.
    pub(crate) since_pick: Seconds,
    /// The signal's peak over the longest period.
    pub(crate) peak: Decibels,
    /// The pitch by time warping, if that is the instrument's fit.
    pub(crate) contour: Option<Semitones>,
}

impl Frame {
    pub(crate) const BLANK: Self = Self {
        spectra: [[0.0; SPECTRAL_CHANNELS]; BANDS],
        periodicity: [[0.0; PERIODIC_CHANNELS]; BANDS],
        register: [[0.0; 5]; KEYS],
        is_bass: 0.0,
        is_voice: 0.0,
        is_poly: 0.0,
        level: 0.0,
        below_playing: 0.0,
        power: [[0.0; 4]],
        attack: 0.0,
        least_squares: [[0.0; 5]; KEYS],
        time_warp: [[0.0; 5]; KEYS],
        codebook: [[0.0; 2]; KEYS],
        conditioning: Conditioning { instrument: Instrument::Guitar, is_poly: false, is_high: false },
        reference: Decibels(0.0),
        since_pick: Seconds(0.0),
        peak: Decibels(0.0),
        contour: None,
    };

    /// All that a model can read of the sound.
    pub fn inputs(&self) -> impl Iterator<Item = Input<'_>> {
        let first_band = self.first_key() - FIRST_KEYS.start();
        let bands = first_band..first_band + BANDS_BELOW + KEYS + BANDS_ABOVE;
        [
            Input::rows("spectra", &self.spectra[bands.clone()]),
            Input::rows("periodicity", &self.periodicity[bands]),
            Input::rows("register", &self.register),
            Input::scalar("is_bass", &self.is_bass),
            Input::scalar("is_voice", &self.is_voice),
            Input::scalar("is_poly", &self.is_poly),
            Input::scalar("level", &self.level),
            Input::scalar("below_playing", &self.below_playing),
            Input::rows("power", &self.power),
            Input::scalar("attack", &self.attack),
            Input::rows("least_squares", &self.least_squares),
            Input::rows("time_warp", &self.time_warp),
            Input::rows("codebook", &self.codebook),
            Input::scalar("bias", &1.0),
        ]
        .into_iter()
    }

    /// The MIDI key of the first row.
    pub fn first_key(&self) -> usize {
        self.conditioning.first_key()
    }

    /// The row of a MIDI key, if the network has one.
    pub fn row(&self, key: u8) -> Option<usize> {
        usize::from(key).checked_sub(self.first_key()).filter(|&row| row < KEYS)
    }

    /// From 0 to 1: how well least squares fits a pitch that is not this key's.
    pub(crate) fn disagreement(&self, key: u8) -> f32 {
        let [explained, explained_here, ..] = self.row(key).map_or([0.0; 5], |row| self.least_squares[row]);
        (explained * explained - explained_here).max(0.0)
    }
}
