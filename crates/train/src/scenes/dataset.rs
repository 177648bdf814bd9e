//! Chooses who plays what in a scene, on which instrument, and through which equipment.

use super::ensemble::{self, Ensemble};
use super::phrases::{self, Range};
use super::{SECONDS, Scene, chords, drill, effects, guitarist::Guitarist, harvest, player, strings, takes::Reading};
use crate::corpus::strumming::{self, Strumming};
use crate::corpus::{self, Family, Instrument, Kind, Note, Performance, Sample, sound_font};
use crate::random::Random;
use anyhow::{Result, ensure};
use pluckwire_core::{Decibels, internals::peak};
use std::path::Path;

const GUITAR_RANGE: Range = 36..=88;
const EIGHT_STRING_RANGE: Range = 30..=60;
const BASS_RANGE: Range = 23..=67;
const LOW_BASS_RANGE: Range = 23..=48;
const WIND_RANGE: Range = 46..=86;
/// Kept out of training: a guitar, a bass, a real take, a take of strumming and one player's scores.
const HELD_OUT: [&str; 5] = ["epiphone", "yamaha-bass", "00_BN3-119-G_solo", "9-", "05_"];
/// Kept from the voices and winds: a wind, and the singers whose takes begin so.
const HELD_OUT_OF_ENSEMBLE: [&str; 3] = ["oboe", "man", "3"];
const INVENTED_GUITARS: usize = 150;
const INVENTED_BASSES: usize = 60;

/// What a scene shows.
#[derive(Clone, Copy)]
pub enum Act {
    Take,
    Strumming,
    Score,
    Chords,
    Exercises,
    Bass,
    Wind,
    Oscillator,
    Handling,
    Singing,
    Humming,
    WindLine,
    Duet,
    /// Noise in place of a voice or a wind.
    Breathing,
    /// Ideal strings, mostly with no room or noise.
    Drill,
}

impl Act {
    /// Whether there is held-out material for it.
    fn is_validated(self) -> bool {
        !matches!(self, Self::Wind | Self::Oscillator | Self::Handling | Self::Humming | Self::Breathing | Self::Drill)
    }
}

/// Instruments of one kind, by where they come from.
#[derive(Default)]
struct Rack {
    recorded: Vec<Instrument>,
    from_font: Vec<Instrument>,
    invented: Vec<Instrument>,
}

impl Rack {
    fn pick(&self, random: &mut Random) -> &Instrument {
        let shelf = match random.whole(0, 19) {
            0..3 => &self.from_font,
            3..8 => &self.invented,
            _ => &self.recorded,
        };
        random.pick(if shelf.is_empty() { &self.recorded } else { shelf })
    }
}

/// The material of one side of the split between training and validation.
pub struct Stage {
    guitars: Rack,
    basses: Rack,
    winds: Vec<Instrument>,
    /// The guitar of the real takes.
    harvested: Instrument,
    scores: Vec<Performance>,
    takes: Vec<Performance>,
    strumming: Vec<Strumming>,
    responses: Vec<(String, Vec<f32>)>,
    ensemble: Ensemble,
    validation: bool,
}

/// Takes the held-out items out of `all`.
fn hold_out<T>(all: &mut Vec<T>, name: impl Fn(&T) -> &str) -> Vec<T> {
    all.extract_if(.., |item| HELD_OUT.iter().any(|held| name(item).starts_with(held))).collect()
}

impl Stage {
    /// The stage for training, then the one for validation.
    pub fn load(folder: &Path, font: Option<&Path>) -> Result<[Self; 2]> {
        let (mut instruments, mut scores) = (corpus::instruments(folder)?, corpus::scores(folder)?);
        let (mut takes, mut strumming) = (corpus::takes(folder)?, strumming::load(folder)?);
        let mut validation = Self::new(
            hold_out(&mut instruments, |it| &it.name),
            hold_out(&mut scores, |it| &it.name),
            hold_out(&mut takes, |it| &it.name),
            hold_out(&mut strumming, |it| &it.take.name),
        );
        let mut training = Self::new(instruments, scores, takes, strumming);
        ensure!(
            training.is_complete() && validation.is_complete() && !training.winds.is_empty(),
            "{}: needs guitars, basses, winds, scores, takes and strumming, both {HELD_OUT:?} and others",
            folder.display()
        );
        (training.responses, validation.validation) = (corpus::responses(folder)?, true);
        validation.responses = training.responses.clone();
        let from_font = font.map(sound_font::strings).transpose()?.unwrap_or_default();
        (training.basses.from_font, training.guitars.from_font) =
            from_font.into_iter().partition(|it| it.family == Family::Bass);
        let mut random = Random::new(0);
        let mut invent =
            |family: Family, count: usize| (0..count).map(|_| strings::invent(family, &mut random)).collect();
        training.guitars.invented = invent(Family::Electric, INVENTED_GUITARS);
        training.basses.invented = invent(Family::Bass, INVENTED_BASSES);
        [training.ensemble, validation.ensemble] = Self::ensembles(folder, font, training.winds.clone())?;
        Ok([training, validation])
    }

    fn ensembles(folder: &Path, font: Option<&Path>, winds: Vec<Instrument>) -> Result<[Ensemble; 2]> {
        let is_held_out = |name: &str| HELD_OUT_OF_ENSEMBLE.iter().any(|held| name.starts_with(held));
        let [mut training, mut validation] = [(); 2].map(|()| Ensemble::default());
        (validation.singing, training.singing) =
            corpus::singing(folder)?.into_iter().partition(|it| is_held_out(&it.name));
        (validation.recorded, training.recorded) = winds.into_iter().partition(|it| is_held_out(&it.name));
        ensure!(
            [&training, &validation].iter().all(|it| !it.singing.is_empty() && !it.recorded.is_empty()),
            "{}: needs singing and winds, both {HELD_OUT_OF_ENSEMBLE:?} and others",
            folder.display()
        );
        training.made = font.map(sound_font::winds).transpose()?.unwrap_or_default();
        training.made.extend(ensemble::own_clarinets());
        Ok([training, validation])
    }

    fn new(
        mut all: Vec<Instrument>,
        scores: Vec<Performance>,
        takes: Vec<Performance>,
        strumming: Vec<Strumming>,
    ) -> Self {
        let mut take = |family: Family| all.extract_if(.., |it| it.family == family).collect();
        let (basses, winds) = (Rack { recorded: take(Family::Bass), ..Rack::default() }, take(Family::Wind));
        let (guitars, harvested) = (Rack { recorded: all, ..Rack::default() }, harvest::harvest(&takes));
        Self {
            guitars,
            basses,
            winds,
            harvested,
            scores,
            takes,
            strumming,
            responses: Vec::new(),
            ensemble: Ensemble::default(),
            validation: false,
        }
    }

    fn is_complete(&self) -> bool {
        let (guitars, basses) = (self.guitars.recorded.len(), self.basses.recorded.len());
        ![guitars, basses, self.scores.len(), self.takes.len(), self.strumming.len()].contains(&0)
    }

    /// A random scene, of acts that each have a share.
    pub fn scene(&self, acts: &[(Act, i32)], random: &mut Random) -> Scene {
        let acts: Vec<(Act, i32)> =
            acts.iter().copied().filter(|(act, _)| !self.validation || act.is_validated()).collect();
        let mut draw = random.whole(1, acts.iter().map(|(_, share)| share).sum());
        let drawn = acts.iter().find(|(_, share)| {
            draw -= share;
            draw <= 0
        });
        let (act, mut scene) = (drawn.map_or(Act::Take, |&(act, _)| act), Scene::silent());
        self.perform(act, &mut scene, random);
        if matches!(act, Act::Drill) && random.chance(0.7) {
            scene.scale(Decibels(random.between(-30.0, 0.0)).amplitude() / peak(&scene.audio).max(1e-6));
            return scene;
        }
        self.record(&mut scene, matches!(act, Act::Take | Act::Strumming | Act::Singing), random);
        scene
    }

    fn perform(&self, act: Act, scene: &mut Scene, random: &mut Random) {
        let instruments = self.guitars.recorded.iter().chain(&self.basses.recorded);
        let noises: Vec<&Sample> = instruments.flat_map(|it| &it.samples).filter(|it| it.pitch.is_none()).collect();
        let guitar = if random.chance(0.14) && !self.validation { &self.harvested } else { self.guitars.pick(random) };
        let (notes, instrument) = match act {
            Act::Take => return self.real_takes(scene, random),
            Act::Strumming => return real_strumming(scene, random.pick(&self.strumming), random),
            Act::Handling => return handling_noise(scene, &noises, random),
            Act::Oscillator => return oscillator(scene, random),
            Act::Singing => return self.ensemble.real_singing(scene, !self.validation, random),
            Act::Drill => return ideal_strings(scene, random),
            Act::Humming => return self.ensemble.perform(scene, 1, 0.0, random),
            Act::WindLine => return self.ensemble.perform(scene, 1, 1.0, random),
            Act::Duet => return self.ensemble.perform(scene, 2, 0.85, random),
            Act::Breathing => {
                scene.part =
                    (*random.pick(&[pluckwire_core::Instrument::Voice, pluckwire_core::Instrument::Wind])).into();
                return handling_noise(scene, &noises, random);
            }
            Act::Score => (self.guitar_part(random), guitar),
            Act::Chords => (chords::accompaniment(random), guitar),
            Act::Exercises if random.chance(0.15) => {
                let instrument = if random.chance(0.3) { self.basses.pick(random) } else { guitar };
                (phrases::exercises(&EIGHT_STRING_RANGE, random.chance(0.3), random), instrument)
            }
            Act::Exercises => (phrases::exercises(&GUITAR_RANGE, true, random), guitar),
            Act::Wind => (phrases::exercises(&WIND_RANGE, false, random), random.pick(&self.winds)),
            Act::Bass => {
                scene.part = pluckwire_core::Instrument::Bass.into();
                (self.bass_part(random), if random.chance(0.1) { guitar } else { self.basses.pick(random) })
            }
        };
        scene.notes =
            Guitarist::new(instrument, &noises, random).play(&mut scene.audio, detuned(notes, random), random);
    }

    /// Adds stray noises, and passes the sound through a room and a chain of equipment.
    fn record(&self, scene: &mut Scene, is_real: bool, random: &mut Random) {
        let level = peak(&scene.audio);
        for _ in 0..if random.chance(0.25) { random.whole(1, 6) } else { 0 } {
            effects::squeak(&mut scene.audio, level * random.scaled(0.02, 0.3), random);
        }
        for _ in 0..if random.chance(0.15) { random.whole(2, 10) } else { 0 } {
            effects::scratch(&mut scene.audio, random.between(0.0, SECONDS), level * random.scaled(0.05, 0.7), random);
        }
        let dry = effects::rms(&scene.audio);
        if random.chance(0.82) {
            effects::colour(&mut scene.audio, is_real, &self.responses, random);
        }
        let level = Decibels(random.between(-38.0, 0.0)).amplitude();
        let gain = level / peak(&scene.audio).max(1e-6);
        scene.audio.iter_mut().for_each(|x| *x *= gain);
        let change = effects::rms(&scene.audio) / dry;
        scene.notes.iter_mut().flat_map(|played| &mut played.envelope).for_each(|x| *x *= change);
        effects::background(&mut scene.audio, level, random);
    }

    fn real_takes(&self, scene: &mut Scene, random: &mut Random) {
        // Chords are rare among the takes, so they get a second draw.
        let (first, second) = (random.pick(&self.takes), random.pick(&self.takes));
        let take = if second.name.contains("comp") && random.chance(0.6) { second } else { first };
        let reading = if self.validation { Reading::plain(take, random) } else { Reading::varied(take, random) };
        scene.notes = reading.play(&mut scene.audio, 1.0, random);
        // A second line puts real attacks beside real strings that only ring.
        let other = random.pick(&self.takes);
        if !self.validation && other.name.contains("solo") && random.chance(0.3) {
            scene.notes.extend(Reading::varied(other, random).play(&mut scene.audio, random.scaled(0.5, 2.0), random));
        }
    }

    fn guitar_part(&self, random: &mut Random) -> Vec<Note> {
        let score = random.pick(&self.scores);
        let highest = if score.name.ends_with("solo") { 12 } else { 5 };
        phrases::excerpt(score, if random.chance(0.4) { 0 } else { random.whole(-5, highest) }, &GUITAR_RANGE, random)
    }

    fn bass_part(&self, random: &mut Random) -> Vec<Note> {
        let score = random.pick(&self.scores);
        if score.name.ends_with("solo") && random.chance(0.6) {
            return phrases::excerpt(score, random.whole(-28, -12), &BASS_RANGE, random);
        }
        phrases::exercises(if random.chance(0.5) { &BASS_RANGE } else { &LOW_BASS_RANGE }, random.chance(0.12), random)
    }
}

fn real_strumming(scene: &mut Scene, strumming: &Strumming, random: &mut Random) {
    let reading = Reading::transposed(&strumming.take, random);
    scene.notes = reading.play(&mut scene.audio, 1.0, random);
    scene.unlabelled =
        strumming.unlabelled.iter().map(|it| reading.in_scene(it.start)..reading.in_scene(it.end)).collect();
}

fn ideal_strings(scene: &mut Scene, random: &mut Random) {
    let notes = match random.whole(0, 9) {
        0..2 => {
            scene.part = pluckwire_core::Instrument::Bass.into();
            phrases::exercises(&BASS_RANGE, false, random)
        }
        2 => phrases::exercises(&(30..=44), false, random),
        3..5 => chords::accompaniment(random),
        _ => phrases::exercises(&GUITAR_RANGE, true, random),
    };
    scene.notes = drill::play(&mut scene.audio, &detuned(notes, random), random);
}

fn oscillator(scene: &mut Scene, random: &mut Random) {
    let is_bass = random.chance(0.2);
    if is_bass {
        scene.part = pluckwire_core::Instrument::Bass.into();
    }
    let notes = phrases::exercises(if is_bass { &BASS_RANGE } else { &GUITAR_RANGE }, !is_bass, random);
    scene.notes = player::oscillator(&mut scene.audio, detuned(notes, random), random);
}

/// The same notes on an instrument that is a little out of tune, and now and then well out.
fn detuned(mut notes: Vec<Note>, random: &mut Random) -> Vec<Note> {
    let tuning = if random.chance(0.3) { random.between(-0.37, 0.35) } else { 0.0 };
    let scatter = *random.pick(&[0.02, 0.03, 0.05, 0.1]);
    // A key is as far off each time that it is played.
    let errors: Vec<f32> = (0..128).map(|_| tuning + scatter * random.normal()).collect();
    for note in &mut notes {
        let start = note.pitch_at(0.02) - note.pitch.round();
        note.pitch += (start + errors[note.pitch.round() as usize]).clamp(-0.4, 0.4) - start;
    }
    notes
}

/// Nobody plays: only fingers and the pick on the strings, loud or faint.
fn handling_noise(scene: &mut Scene, noises: &[&Sample], random: &mut Random) {
    let fingers: Vec<&Sample> = noises.iter().copied().filter(|sample| sample.kind == Kind::Noise).collect();
    for _ in 0..random.whole(4, 20) {
        let (time, level) = (random.between(0.0, SECONDS), random.scaled(0.1, 1.0));
        match random.whole(0, 9) {
            0..6 if !fingers.is_empty() => player::noise(&mut scene.audio, time, level, &fingers, random),
            6..8 => effects::scratch(&mut scene.audio, time, level, random),
            _ => effects::squeak(&mut scene.audio, level, random),
        }
    }
}
