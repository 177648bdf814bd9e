//! What the network hears at one moment: spectra and periodicity by semitone, and what the papers' fits say of each key.

use crate::time::HOP;
use crate::units::{Decibels, Seconds, Semitones};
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
/// The first of the keys that are judged: A0 on a bass, F1 on a guitar, and A#1 or C#2 for voices and winds.
pub(super) const BASS_KEY: usize = 21;
pub(super) const GUITAR_KEY: usize = 29;
pub(super) const BREATH_KEY: usize = 34;
pub(super) const HIGH_BREATH_KEY: usize = 37;
pub(super) const BANDS: usize = REACH_BELOW + HIGH_BREATH_KEY - BASS_KEY + KEYS + REACH_ABOVE;

/// A key's own values: its register, the instrument, the level, and then the two fits.
pub(super) const CONTEXT: usize = 16;
/// The values of a key's context that come from the pitch fit: least squares for strings, and else time warping.
pub const LEAST_SQUARES_INPUTS: Range<usize> = 9..14;
/// The values of a key's context that come from the codebook.
pub const CODEBOOK_INPUTS: Range<usize> = 14..16;

/// The frequency `offset` semitones from the centre of a band.
pub(super) fn band_hz(band: usize, offset: f32) -> f32 {
    Semitones((band + BASS_KEY - REACH_BELOW) as f32 + offset).hz().0
}

/// The network's input for one moment.
#[derive(Clone)]
pub struct Frame {
    pub(super) spectra: [[f32; CHANNELS]; BANDS],
    pub(super) periodicity: [[f32; CHANNELS]; BANDS],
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
    pub(super) const BLANK: Self = Self {
        spectra: [[0.0; CHANNELS]; BANDS],
        periodicity: [[0.0; CHANNELS]; BANDS],
        context: [[0.0; CONTEXT]; KEYS],
        lowest_key: GUITAR_KEY,
        is_plucked: true,
        reference: Decibels(0.0),
        contour: None,
    };

    /// A key's inputs from the pitch fit, if the network judges that key.
    fn pitch_fit(&self, key: u8) -> Option<&[f32]> {
        self.context.get(usize::from(key).wrapping_sub(self.lowest_key)).map(|it| &it[LEAST_SQUARES_INPUTS])
    }

    /// From 0 to 1: how well least squares fits a pitch that is not this key's.
    pub(super) fn disagreement(&self, key: u8) -> f32 {
        self.pitch_fit(key).map_or(0.0, |fit| (fit[0] * fit[0] - fit[1]).max(0.0))
    }

    /// The spectra, then the periodicity, by band and channel, from the lowest key's sub-octave up.
    pub(super) fn bands(&self) -> [&[f32]; 2] {
        [&self.spectra, &self.periodicity].map(|bands| bands[self.lowest_key - BASS_KEY..].as_flattened())
    }
}
