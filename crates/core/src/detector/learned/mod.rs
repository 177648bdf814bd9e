//! The `learned` detector: which notes start and stop.
//!
//! Fitting sinusoids finds a pitch, but cannot tell a pluck from a ringing string, a squeak or an overtone. A small
//! causal network can. Every 4 ms it reads spectra, periodicity, the other detectors' fits, and what is held
//! already. It then decides for each key: start, strike again, go on, move to the next key, or end. No decision is
//! final, so a string that was missed at its attack is started while it rings. All keys share the weights, of which
//! there is a set each for guitars, basses, and voices with winds. The sensitivity is the threshold for starting. The
//! other detectors' fits then give each note its exact pitch.
//!
//! The network adds no delay beyond its hop, and its cost is the same whatever the sound.

mod breath_pitch;
pub(crate) mod decoder;
pub(crate) mod features;
mod fine_pitch;
pub(crate) mod layer;
pub(crate) mod network;
mod onset;
pub(crate) mod part;
mod periodicity;
mod spectra;
pub(crate) mod verdict;
pub(crate) mod weights;

use super::{Detect, MOST_TONES, Tone, attack::AttackFinder};
use crate::dsp::Vectors;
use crate::settings::{Instrument, Settings};
use crate::time::{HOP, HOP_TIME, hops};
use crate::units::Seconds;
use alloc::boxed::Box;
use arrayvec::ArrayVec;
use breath_pitch::BreathPitch;
use decoder::{Decoder, Thresholds};
use features::{FRAME, Features};
use fine_pitch::FinePitch;
use network::Activations;
use part::Part;
use verdict::Report;
use weights::Weights;

/// A pick raises the signal or its treble this many times over the last period. A fret under a sliding finger does not.
const PICK_RISES: [f32; 2] = [1.6, 2.5];
const LONGEST_PERIOD: usize = hops(Seconds(0.036));
/// A note is picked if its attack comes within this time of a pick's.
const PICK_TOLERANCE: Seconds = Seconds(0.015);
/// A pick may belong to any note that is younger than this, so it times a note only if there is no other.
const PICK_AMBIGUITY: Seconds = Seconds(0.1);

/// Finds notes, chords and duets included, with a small neural network.
pub struct Learned {
    vectors: Vectors,
    features: Features,
    part: Part,
    guitar: Weights,
    bass: Weights,
    breath: Weights,
    layers: Box<Activations>,
    decoder: Decoder,
    fine_pitch: FinePitch,
    breath_pitch: BreathPitch,
    picks: AttackFinder,
    since_pick: Seconds,
    /// Whether the last frame tuned every tone, which every second one does.
    thorough: bool,
    tones: ArrayVec<Tone, MOST_TONES>,
}

impl Default for Learned {
    fn default() -> Self {
        Self {
            vectors: Vectors::detect(),
            features: Features::default(),
            part: Instrument::default().into(),
            guitar: Weights::embedded(Instrument::Guitar),
            bass: Weights::embedded(Instrument::Bass),
            breath: Weights::embedded(Instrument::Wind),
            layers: Activations::new(),
            decoder: Decoder::default(),
            fine_pitch: FinePitch::new(),
            breath_pitch: BreathPitch::new(),
            picks: AttackFinder::new(PICK_RISES),
            since_pick: Seconds(0.0),
            thorough: true,
            tones: ArrayVec::new(),
        }
    }
}

impl Learned {
    /// Gives a hop to all that listen beside the network.
    fn listen(&mut self, hop: &[f32; HOP], settings: &Settings) {
        (self.part.instrument, self.part.is_duet) = (settings.instrument, settings.most_notes() > 1);
        let pick = self.picks.push(hop, LONGEST_PERIOD);
        self.since_pick = if pick.is_some() { Seconds(0.0) } else { self.since_pick + HOP_TIME };
        if self.part.is_plucked() {
            return self.fine_pitch.push(hop, settings.instrument);
        }
        self.breath_pitch.push(hop);
        if let Some(pitch) = self.features.contour() {
            self.part.follow(pitch, &mut self.layers.state);
        }
    }

    /// Tells the tones that have just started whether they were picked. A pick is timed more exactly than the network
    /// can tell an age, though in a strum it may have been another string's.
    fn match_picks(&mut self) {
        let fresh = self.decoder.held().iter().filter(|held| held.tone.age < PICK_AMBIGUITY);
        let is_alone = fresh.count() == 1 && self.part.is_plucked();
        for held in self.decoder.held.iter_mut().filter(|held| held.frames == 0) {
            let gap = self.since_pick - held.tone.age;
            held.tone.slurred = gap > PICK_TOLERANCE;
            if is_alone && gap.abs() < PICK_TOLERANCE {
                (held.tone.age, held.onset) = (self.since_pick + 0.5 * FRAME, None);
            }
        }
    }

    fn tune(&mut self) {
        self.thorough = !self.thorough;
        self.tones = self.decoder.held().iter().map(|held| held.tone).collect();
        if self.part.is_plucked() {
            self.fine_pitch.tune(&mut self.tones, self.since_pick, self.thorough);
        } else {
            self.breath_pitch.tune(&mut self.tones, self.features.contour(), self.part.is_duet);
        }
        self.decoder.held.iter_mut().zip(&self.tones).for_each(|(held, tuned)| held.tone.pitch = tuned.pitch);
    }
}

impl Detect for Learned {
    fn push(&mut self, hop: &[f32; HOP], settings: &Settings) -> &[Tone] {
        self.listen(hop, settings);
        let Some(frame) = self.features.push(hop, self.part) else {
            self.tones.iter_mut().for_each(|tone| tone.onset_correction = None);
            return &self.tones;
        };
        self.decoder.describe(frame.lowest_key, &mut self.layers.feedback);
        let weights = match settings.instrument {
            Instrument::Guitar => &self.guitar,
            Instrument::Bass => &self.bass,
            Instrument::Voice | Instrument::Wind => &self.breath,
        };
        self.layers.step(self.vectors, weights, frame);
        let thresholds = Thresholds::at(settings.sensitivity, settings.instrument);
        self.decoder.update(&Report { frame, outputs: &self.layers.outputs }, thresholds, settings.compass());
        self.match_picks();
        self.tune();
        &self.tones
    }

    fn reset(&mut self) {
        self.features.reset();
        self.layers.state.as_flattened_mut().fill(0.0);
        self.decoder.reset();
        self.fine_pitch.reset();
        self.breath_pitch.reset();
        self.part.is_high = false;
        self.picks.reset();
        self.tones.clear();
        (self.thorough, self.since_pick) = (true, Seconds(0.0));
    }
}
