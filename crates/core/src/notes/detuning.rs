//! Follows a guitar that is out of tune as a whole. The detectors then hear it stretched into tune, and their pitches
//! are moved back, so the synth still plays what the settings ask for.

/// An instrument is followed once it is this many semitones off, and until it is back within this many.
const FAR: f32 = 0.18;
const NEAR: f32 = 0.08;
/// The stretch moves by at most this many semitones in a hop, which is too slow for a detector to take for a bend.
const PACE: f32 = 0.001;

#[derive(Clone, Copy, Default)]
pub(super) struct Detuning {
    /// In semitones.
    pub followed: f32,
    is_following: bool,
}

impl Detuning {
    /// Takes the semitones by which the latest notes were off their keys, once in each hop.
    pub fn follow(&mut self, offset: f32) {
        self.is_following = offset.abs() > if self.is_following { NEAR } else { FAR };
        let aim = if self.is_following { offset } else { 0.0 };
        self.followed = aim.clamp(self.followed - PACE, self.followed + PACE);
    }
}
