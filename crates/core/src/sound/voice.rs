//! What a sound must do to be played by a [`Synth`](super::Synth).

use crate::units::Seconds;

/// What is asked of a note.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Target {
    /// Its pitch, where 60 is C4.
    pub pitch: f32,
    /// How hard it is played, which is how bright it is, from 0 to 1.
    pub dynamic: f32,
    /// The vibrato that the modulation wheel asks for, from 0 to 1.
    pub vibrato: f32,
    /// Its amplitude, where 1 is that of the highest velocity.
    pub amplitude: f32,
    /// Whether it follows a singer or a wind.
    pub is_breathed: bool,
}

/// The controls that every sound has.
#[derive(Clone, Copy, Debug)]
pub struct CommonControls {
    /// How much of a small room is heard, from 0 to 1.
    pub room: f32,
    /// For plucked notes: from 0, which follows the string's decay, to 1, which holds the attack's strength.
    pub sustain: f32,
    /// Whether the synth plays an engine's notes. MIDI plays either way.
    pub follows: bool,
}

/// One note of a sound at a time. No method may allocate or panic.
pub trait Voice {
    /// The sound's controls.
    type Settings;

    /// Picks out the controls that the synth itself obeys.
    fn common_controls(settings: &Self::Settings) -> CommonControls;

    /// Starts a note: from silence, or slurred from the one that it has just released.
    fn start(&mut self, target: &Target, is_slurred: bool);

    /// How many semitones it would slur to reach a pitch, or `None` if it cannot.
    fn slur_to(&self, pitch: f32) -> Option<f32>;

    /// Lets its note die away.
    fn release(&mut self, target: &Target);

    /// Cuts a release short, because another note is being tongued or picked.
    fn damp(&mut self);

    /// Falls silent at once.
    fn silence(&mut self);

    /// How much of its note is heard, from 0, when it is over, to 1.
    fn envelope(&self) -> f32;

    /// Moves towards a target over the next `samples`, which last `duration`.
    fn update(&mut self, target: &Target, settings: &Self::Settings, duration: Seconds, samples: usize);

    /// Its next sample. `noise` is the next sample of a breathy noise that all the voices share.
    fn next(&mut self, settings: &Self::Settings, noise: f32) -> f32;
}
