//! The `learned` detector: which notes start and stop.
//!
//! Fitting sinusoids finds a pitch, but cannot tell a pluck from a ringing string, a squeak or an overtone. A small
//! causal network can. Every 4 ms it reads spectra, periodicity, the other detectors' fits, and what is held
//! already. It then decides for each key: start, strike again, go on, move to the next key, or end. No decision is
//! final, so a string that was missed at its attack is started while it rings. All keys share the weights, of which
//! there is a set each for guitars, basses, and voices with winds. The sensitivity is the threshold for starting. The
//! other detectors' fits then give each note its exact pitch.

mod breath_pitch;
pub(crate) mod decoder;
pub(crate) mod features;
mod fine_pitch;
pub(crate) mod frame;
pub(crate) mod front_end;
#[cfg(target_arch = "x86_64")]
mod integer;
mod judge;
pub(crate) mod layer;
pub(crate) mod network;
mod onset;
pub(crate) mod part;
mod periodicity;
mod spectra;
pub(crate) mod verdict;
pub(crate) mod weights;

use super::{Detect, MOST_TONES, Tone, attack::AttackFinder};
use crate::settings::{Instrument, Settings};
use crate::time::{HOP, HOP_TIME, hops};
use crate::units::{Seconds, Semitones};
use arrayvec::ArrayVec;
use breath_pitch::BreathPitch;
use decoder::{Decoder, Thresholds};
use fine_pitch::FinePitch;
use frame::FRAME;
use front_end::FrontEnd;
use judge::Judge;

/// A pick raises the signal or its treble this many times over the last period. A fret under a sliding finger does not.
const PICK_RISES: [f32; 2] = [1.6, 2.5];
const LONGEST_PERIOD: usize = hops(Seconds(0.036));
/// A note is picked if its attack comes within this time of a pick's.
const PICK_TOLERANCE: Seconds = Seconds(0.015);
/// A pick may belong to any note that is younger than this, so it times a note only if there is no other.
const PICK_AMBIGUITY: Seconds = Seconds(0.1);

/// Finds notes, chords and duets included, with a small neural network.
pub struct Learned {
    front_end: FrontEnd,
    judge: Judge,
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
            front_end: FrontEnd::default(),
            judge: Judge::default(),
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
    /// Lets two silent hops pass.
    pub(super) fn skip(&mut self) {
        self.front_end.skip();
        self.since_pick += FRAME;
    }

    /// Gives a hop to all that listen beside the network.
    fn listen(&mut self, hop: &[f32; HOP], instrument: Instrument) {
        let pick = self.picks.push(hop, LONGEST_PERIOD);
        self.since_pick = if pick.is_some() { Seconds(0.0) } else { self.since_pick + HOP_TIME };
        if instrument.is_plucked() { self.fine_pitch.push(hop, instrument) } else { self.breath_pitch.push(hop) }
    }

    /// Tells the tones that have just started whether they were picked. A pick is timed more exactly than the network
    /// can tell an age, though in a strum it may have been another string's.
    fn match_picks(&mut self, instrument: Instrument) {
        let fresh = self.decoder.held().iter().filter(|held| held.tone.age < PICK_AMBIGUITY);
        let is_alone = fresh.count() == 1 && instrument.is_plucked();
        for held in self.decoder.held.iter_mut().filter(|held| held.frames == 0) {
            let gap = self.since_pick - held.tone.age;
            held.tone.slurred = gap > PICK_TOLERANCE;
            if is_alone && gap.abs() < PICK_TOLERANCE {
                (held.tone.age, held.onset) = (self.since_pick + 0.5 * FRAME, None);
            }
        }
    }

    fn tune(&mut self, contour: Option<Semitones>, settings: &Settings, thorough: bool) {
        self.tones = self.decoder.held().iter().map(|held| held.tone).collect();
        if settings.instrument.is_plucked() {
            self.fine_pitch.tune(&mut self.tones, self.since_pick, thorough);
        } else {
            self.breath_pitch.tune(&mut self.tones, contour, settings.most_notes() > 1);
        }
        self.keep_pitches();
    }

    /// On a hop that ends no frame, a duet gets its pitches.
    fn between_frames(&mut self, settings: &Settings) {
        if !settings.instrument.is_plucked() && settings.most_notes() > 1 {
            self.breath_pitch.tune_duet(&mut self.tones);
            self.keep_pitches();
        }
        self.tones.iter_mut().for_each(|tone| tone.onset_correction = None);
    }

    fn keep_pitches(&mut self) {
        self.decoder.held.iter_mut().zip(&self.tones).for_each(|(held, tuned)| held.tone.pitch = tuned.pitch);
    }
}

impl Detect for Learned {
    fn push(&mut self, hop: &[f32; HOP], settings: &Settings) -> &[Tone] {
        self.listen(hop, settings.instrument);
        let frame = self.front_end.push(hop, settings);
        let Some(frame) = frame else {
            self.between_frames(settings);
            return &self.tones;
        };
        let report = self.judge.step(frame, &self.decoder, settings.instrument);
        self.decoder.update(&report, Thresholds::at(settings.sensitivity, settings.instrument), settings.compass());
        let contour = frame.contour;
        self.match_picks(settings.instrument);
        self.thorough = !self.thorough;
        self.tune(contour, settings, self.thorough);
        &self.tones
    }

    fn reset(&mut self) {
        self.front_end.reset();
        self.judge.reset();
        self.decoder.reset();
        self.fine_pitch.reset();
        self.breath_pitch.reset();
        self.picks.reset();
        self.tones.clear();
        (self.thorough, self.since_pick) = (true, Seconds(0.0));
    }
}
