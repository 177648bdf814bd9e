//! Tells from the sound alone whether a string may just have been struck, so that the work can go where notes start.

use crate::units::Seconds;

/// For this long after a sudden attack, a note may start before the network has given any sign of it.
const SUDDEN: Seconds = Seconds(0.012);
/// Novelty rises when it is this far above its mean, in the units of the spectra: 1.5 dB.
const RISE: f32 = 0.05;
/// The mean closes this share of the way to the novelty in each frame.
const MEAN_RATE: f32 = 0.15;
/// The sound is unsettled for this many frames after a rise.
const UNSETTLED_FRAMES: usize = 6;

/// How much is happening, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Stir {
    /// Strings only ring.
    Calm,
    Unsettled,
    /// The last frame held more than usual that steady partials do not explain, as from a soft pluck in a loud chord.
    Rising,
    /// The level has just jumped.
    Sudden,
}

impl Stir {
    /// Whether to listen between two frames too, given whether the network is close to starting a note.
    pub fn is_worth_a_glance(self, expects_note: bool) -> bool {
        self == Self::Sudden || self > Self::Calm && expects_note
    }
}

#[derive(Default)]
pub(super) struct StirMeter {
    mean_novelty: f32,
    frames_since_rise: usize,
}

impl StirMeter {
    /// Takes a frame's novelty.
    pub fn push(&mut self, novelty: f32) {
        let excess = novelty - self.mean_novelty;
        self.frames_since_rise = if excess > RISE { 0 } else { self.frames_since_rise.saturating_add(1) };
        self.mean_novelty += MEAN_RATE * excess;
    }

    pub fn read(&self, since_attack: Seconds) -> Stir {
        match self.frames_since_rise {
            _ if since_attack < SUDDEN => Stir::Sudden,
            0 => Stir::Rising,
            1..UNSETTLED_FRAMES => Stir::Unsettled,
            _ => Stir::Calm,
        }
    }
}
