//! The singers and wind players.

use super::phrases::Range;
use super::{
    LENGTH, Scene, lines, player, singer,
    varispeed::{self, Varispeed},
    wind_player::WindPlayer,
};
use crate::corpus::{Family, Instrument, Kind, Performance, Sample, ScoreNote};
use pluckwire_core::clarinet::{Clarinet, ClarinetSettings};
use pluckwire_core::internals::{Conditioning, peak};
use pluckwire_core::{ANALYSIS_RATE, Instrument as Played};
use pluckwire_scoring::Random;

/// Low and high voices, and whistling.
const VOICES: [Range; 6] = [36..=58, 43..=67, 48..=72, 55..=84, 72..=96, 34..=93];

#[derive(Default)]
pub struct Ensemble {
    pub recorded: Vec<Instrument>,
    /// A sound font's winds, and our own clarinet.
    pub made: Vec<Instrument>,
}

/// The semitones by which players are off the keys. Without accompaniment, they may be anywhere between them.
fn tuning(unaccompanied: f32, random: &mut Random) -> f32 {
    if random.chance(unaccompanied) { random.between(-0.5, 0.5) } else { 0.12 * random.normal() }
}

/// A stretch of real singing, transposed, and mostly moved to about where its notes lie nearest to the keys.
pub fn real_singing(scene: &mut Scene, take: &Performance, random: &mut Random) {
    let keys = random.whole(-8, 5) as f32 + tuning(0.3, random);
    scene.conditioning = Conditioning { is_high: random.chance(0.3), ..Played::Voice.into() };
    scene.notes = Varispeed::shifted(take, keys - varispeed::tuning(take), random).play(&mut scene.audio, 1.0, random);
    for played in scene.notes.iter_mut().filter(|it| it.note.onset > 0.0) {
        let own = &scene.audio[..player::samples(played.note.offset + 0.1).min(LENGTH)];
        *played = player::played(played.note.clone(), own, played.note.onset, 1.0);
    }
}

impl Ensemble {
    /// One player or two, each a wind or else a synthetic voice.
    pub fn perform(&self, scene: &mut Scene, players: usize, winds: f32, random: &mut Random) {
        let (is_blown, scatter) = (random.chance(winds), random.between(0.0, 0.15));
        let (mut rhythm, tuning) = (lines::rhythm(random), tuning(if is_blown { 0.12 } else { 0.3 }, random));
        for _ in 0..players {
            let shelf = if self.made.is_empty() || random.chance(0.45) { &self.recorded } else { &self.made };
            let instrument = random.pick(shelf);
            let range = if is_blown {
                compass(instrument)
            } else {
                random.pick(&VOICES[..if players > 1 { 4 } else { 6 }]).clone()
            };
            let mut notes = lines::line(&rhythm, &range, random);
            notes.iter_mut().for_each(|note| note.pitch += tuning + scatter * random.normal());
            let gain = random.scaled(0.5, 1.4);
            scene.notes.extend(match is_blown {
                true => WindPlayer::new(instrument, random).play(&mut scene.audio, notes, gain, random),
                false => singer::sing(&mut scene.audio, notes, gain, random),
            });
            rhythm = lines::partner(&rhythm, random);
        }
        excuse_unisons(scene);
        // People hum into a wind preset, and play into a voice's.
        let instrument = if random.chance(if is_blown { 0.9 } else { 0.3 }) { Played::Wind } else { Played::Voice };
        let is_high = scene.notes.iter().any(|it| it.note.pitch > 88.0);
        scene.conditioning = Conditioning { instrument, is_poly: players > 1 || random.chance(0.15), is_high };
    }
}

/// The keys that an instrument's samples can be stretched to.
fn compass(instrument: &Instrument) -> Range {
    let keys = || instrument.samples.iter().filter_map(|sample| sample.pitch).map(|pitch| pitch as i32);
    (keys().min().unwrap_or(60) - 4).max(34)..=(keys().max().unwrap_or(60) + 3).min(96)
}

/// A note that joins another on its key cannot be told from it.
fn excuse_unisons(scene: &mut Scene) {
    let notes: Vec<ScoreNote> = scene.notes.iter().map(|it| it.note.clone()).collect();
    for note in scene.notes.iter_mut().map(|it| &mut it.note) {
        let holds = |other: &&ScoreNote| other.onset < note.onset - 0.05 && other.offset > note.onset + 0.11;
        if let Some(other) = notes.iter().filter(holds).find(|other| (other.pitch - note.pitch).abs() < 0.7) {
            note.optional = other.offset > note.offset - 0.1;
        }
    }
}

/// Notes of the product's own clarinet, with a soft reed and a hard one.
pub fn own_clarinets() -> Vec<Instrument> {
    let blow = |key: u8, reed: f32| {
        let mut settings = ClarinetSettings::default();
        settings.reed = reed;
        let (mut clarinet, mut audio) = (Clarinet::new(ANALYSIS_RATE, settings).ok()?, vec![0.0; player::samples(2.0)]);
        clarinet.midi(&[0x90, key, 60 + key % 3 * 30]);
        clarinet.render(&mut audio);
        let loudest = peak(&audio);
        let attack = audio.iter().position(|x| x.abs() > (0.2 * loudest).max(1e-6))?;
        Some(Sample::new(Kind::Sustained, Some(key.into()), audio, attack))
    };
    let instrument = |reed: f32| {
        let samples = (46..=88).step_by(2).filter_map(|key| blow(key, reed)).collect();
        Instrument { family: Family::Wind, samples }
    };
    [0.3, 0.7].map(instrument).into()
}
