//! Chooses who plays what in a scene, on which instrument, and through which equipment.

use super::ensemble::{self, Ensemble};
use super::phrases::{self, Range};
use super::tuning::{detuned, slack};
use super::varispeed::{self, Varispeed};
use super::{
    SECONDS, Scene, amplifier, chords, drill, effects, guitarist::Guitarist, handling, harvest, player, slap, strings,
};
use crate::corpus::takes::{self, Collection, Recording, Split};
use crate::corpus::{self, Family, Instrument, Performance, Sample, ScoreNote, sound_font};
use crate::recipe::{Chances, Data};
use anyhow::{Context, Result, ensure};
use pluckwire_core::{Decibels, internals::peak};
use pluckwire_scoring::Random;
use rayon::prelude::*;
use serde::Deserialize;
use std::collections::BTreeSet;
use std::path::Path;

const GUITAR_RANGE: Range = 36..=88;
const LEAD_RANGE: Range = 45..=84;
const EIGHT_STRING_RANGE: Range = 30..=60;
/// The network has no rows for most of these keys, so it learns to say nothing.
const ABOVE_THE_GUITAR: Range = 84..=110;
const BASS_RANGE: Range = 23..=67;
const LOW_BASS_RANGE: Range = 23..=48;
const SLAP_RANGE: Range = 26..=55;
const WIND_RANGE: Range = 46..=86;
const INVENTED_GUITARS: usize = 150;
const INVENTED_BASSES: usize = 60;
const SLAPPED_BASSES: u64 = 40;

/// What a scene shows. A recipe's mix names these in snake case.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "snake_case")]
pub enum SceneKind {
    /// A real take with a label for every note, read at changing speeds.
    Take,
    /// A labelled take just as it was recorded, which a network can learn by heart.
    BareTake,
    /// Real model-labelled guitar, transposed and now and then read at changing speeds.
    Playing,
    /// Real model-labelled strumming, transposed.
    Strumming,
    /// A real model-labelled bass line, transposed.
    BassLine,
    /// Real model-labelled guitar that is mostly single notes, slowed down into a bass's range.
    LoweredLine,
    /// Real sight-singing.
    Singing,
    /// A real sung tune.
    Song,
    /// A guitarist's score, on samples.
    Score,
    Chords,
    Fingerpicking,
    Riff,
    Exercises,
    /// Lead lines in which most notes are bent.
    Licks,
    Bass,
    /// A bass whose strings strike the frets.
    Slap,
    /// A wind's samples, played into the guitar's setting.
    Wind,
    Oscillator,
    /// Fingers and the pick on the strings, and no note.
    Handling,
    /// Ideal strings, mostly with no room or noise.
    IdealStrings,
    IdealBass,
    /// A synthetic voice.
    Humming,
    WindLine,
    Duet,
    /// Noise in place of a voice or a wind.
    Breathing,
}

impl SceneKind {
    /// The real takes that it plays, if it is not rendered.
    fn collection(self) -> Option<Collection> {
        match self {
            Self::Take | Self::BareTake => Some(Collection::Takes),
            Self::Playing | Self::LoweredLine => Some(Collection::Playing),
            Self::Strumming => Some(Collection::Strumming),
            Self::BassLine => Some(Collection::BassLines),
            Self::Singing => Some(Collection::Singing),
            Self::Song => Some(Collection::Songs),
            _ => None,
        }
    }
}

/// Instruments of one kind, by where they come from.
#[derive(Default)]
struct InstrumentPool {
    recorded: Vec<Instrument>,
    from_font: Vec<Instrument>,
    invented: Vec<Instrument>,
}

impl InstrumentPool {
    fn pick(&self, random: &mut Random) -> &Instrument {
        let source = match random.whole(0, 19) {
            0..3 => &self.from_font,
            3..8 => &self.invented,
            _ => &self.recorded,
        };
        random.pick(if source.is_empty() { &self.recorded } else { source })
    }
}

struct RealTake {
    collection: Collection,
    performance: Performance,
    /// Its chance of being drawn, among its collection. A player's share grows with the root of their minutes.
    share: f32,
}

/// The material that scenes are made of. Nothing in it is held out.
#[derive(Default)]
pub struct Dataset {
    mix: Vec<(SceneKind, u32)>,
    chances: Chances,
    real: Vec<RealTake>,
    guitars: InstrumentPool,
    basses: InstrumentPool,
    slapped: Vec<Instrument>,
    /// The notes that sound alone in the real takes.
    harvested: Option<Instrument>,
    ensemble: Ensemble,
    scores: Vec<Performance>,
    responses: Vec<(String, Vec<f32>)>,
}

impl Dataset {
    /// Loads what a recipe's mix needs.
    pub fn load(folder: &Path, data: &Data) -> Result<Self> {
        let mix = Vec::from_iter(data.mix.iter().map(|(&kind, &share)| (kind, share)).filter(|it| it.1 > 0));
        ensure!(!mix.is_empty(), "the recipe's mix is empty");
        let mut dataset = Self { mix, chances: data.chances, responses: corpus::responses(folder)?, ..Self::default() };
        dataset.load_real_takes(folder, data)?;
        if dataset.mix.iter().any(|(kind, _)| kind.collection().is_none()) {
            dataset.load_instruments(folder, data.sound_font.as_deref())?;
        }
        Ok(dataset)
    }

    fn load_real_takes(&mut self, folder: &Path, data: &Data) -> Result<()> {
        let all = takes::catalogue(folder, data)?;
        for collection in BTreeSet::from_iter(self.mix.iter().filter_map(|(kind, _)| kind.collection())) {
            let own =
                Vec::from_iter(all.iter().filter(|it| it.collection == collection && it.split == Split::Training));
            ensure!(!own.is_empty(), "{}: no {collection:?} to train on", folder.display());
            let load = |take: &&Recording| {
                let of_player: f64 = own.iter().filter(|it| it.player == take.player).map(|it| it.seconds()).sum();
                let share = (take.seconds() / of_player.sqrt().max(1.0)) as f32;
                Ok(RealTake { collection, performance: take.load().with_context(|| take.name.clone())?, share })
            };
            self.real.extend(own.par_iter().with_max_len(1).map(load).collect::<Result<Vec<_>>>()?);
        }
        let labelled = self.real.iter().filter(|it| it.collection == Collection::Takes).map(|it| &it.performance);
        self.harvested = Some(harvest::harvest(labelled)).filter(|guitar| !guitar.samples.is_empty());
        Ok(())
    }

    fn load_instruments(&mut self, folder: &Path, font: Option<&Path>) -> Result<()> {
        for instrument in corpus::instruments(folder)? {
            match instrument.family {
                Family::Electric | Family::Acoustic => self.guitars.recorded.push(instrument),
                Family::Bass => self.basses.recorded.push(instrument),
                Family::Wind => self.ensemble.recorded.push(instrument),
            }
        }
        self.scores = corpus::scores(folder)?;
        let pools = [&self.guitars.recorded, &self.basses.recorded, &self.ensemble.recorded];
        ensure!(
            pools.iter().all(|pool| !pool.is_empty()) && !self.scores.is_empty(),
            "{}: rendered scenes need samples of guitars, basses and winds, and scores",
            folder.display()
        );
        if let Some(font) = font {
            (self.basses.from_font, self.guitars.from_font) =
                sound_font::strings(font)?.into_iter().partition(|it| it.family == Family::Bass);
            self.ensemble.made = sound_font::winds(font)?;
        }
        self.ensemble.made.extend(ensemble::own_clarinets());
        let invent = |family: Family, seeds: std::ops::Range<usize>| {
            seeds.into_par_iter().map(|seed| strings::invent(family, &mut Random::new(seed as u64))).collect()
        };
        self.guitars.invented = invent(Family::Electric, 0..INVENTED_GUITARS);
        self.basses.invented = invent(Family::Bass, INVENTED_GUITARS..INVENTED_GUITARS + INVENTED_BASSES);
        if self.mix.iter().any(|it| it.0 == SceneKind::Slap) {
            self.slapped =
                (0..SLAPPED_BASSES).into_par_iter().map(|seed| slap::invent(&mut Random::new(seed))).collect();
        }
        Ok(())
    }

    /// A random scene, of a kind that is drawn from the mix.
    pub fn scene(&self, random: &mut Random) -> Scene {
        self.scene_of(random.weighted(&self.mix, |it| it.1 as f32).0, random)
    }

    /// Any sound, as if it had been recorded.
    pub fn recorded(&self, audio: Vec<f32>, random: &mut Random) -> Vec<f32> {
        let mut scene = Scene { audio, ..Scene::silent() };
        self.record(&mut scene, false, random);
        scene.audio
    }

    pub fn scene_of(&self, kind: SceneKind, random: &mut Random) -> Scene {
        let mut scene = Scene::silent();
        match kind.collection() {
            Some(takes) if kind == SceneKind::BareTake => {
                let take = Varispeed::shifted(self.real_take(takes, random), 0.0, random);
                scene.notes = take.play(&mut scene.audio, 0.03, random);
                return scene;
            }
            Some(_) if kind == SceneKind::LoweredLine => self.lower_line(&mut scene, random),
            Some(collection) => self.replay(collection, &mut scene, random),
            None => self.render(kind, &mut scene, random),
        }
        scene.is_ideal =
            matches!(kind, SceneKind::IdealStrings | SceneKind::IdealBass | SceneKind::Oscillator | SceneKind::Humming);
        if scene.is_plucked() && !scene.notes.is_empty() {
            self.add_mishaps(&mut scene, random);
        }
        if matches!(kind, SceneKind::IdealStrings | SceneKind::IdealBass) && random.chance(0.7) {
            scene.scale(Decibels(random.between(-30.0, 0.0)).amplitude() / peak(&scene.audio).max(1e-6));
        } else {
            self.record(&mut scene, kind.collection().is_some(), random);
        }
        if let Some(dry) = &mut scene.dry {
            let gain = peak(&scene.audio) / peak(dry).max(1e-9);
            dry.iter_mut().for_each(|x| *x *= gain);
        }
        scene
    }

    /// What the recipe's chances add to plucked playing.
    fn add_mishaps(&self, scene: &mut Scene, random: &mut Random) {
        let is_bass = scene.conditioning.instrument == pluckwire_core::Instrument::Bass;
        let pool = if is_bass { &self.basses } else { &self.guitars };
        if random.chance(self.chances.soft_passage) {
            scene.soften(random);
        }
        if random.chance(self.chances.touches) {
            handling::touches(scene, random);
        }
        if random.chance(self.chances.hands) {
            let instrument = (!scene.is_ideal && !pool.recorded.is_empty()).then(|| pool.pick(random));
            handling::hands(scene, instrument, random);
        }
        if random.chance(self.chances.amplifier) && !scene.is_ideal {
            amplifier::overdrive(scene, random);
        }
    }

    fn real_take(&self, collection: Collection, random: &mut Random) -> &Performance {
        &random.weighted(&self.real, |take| if take.collection == collection { take.share } else { 0.0 }).performance
    }

    fn replay(&self, collection: Collection, scene: &mut Scene, random: &mut Random) {
        let take = self.real_take(collection, random);
        match collection {
            Collection::Takes => {
                scene.notes = Varispeed::varied(take, random).play(&mut scene.audio, 1.0, random);
                // A second line puts real attacks beside real strings that only ring.
                let (other, gain) = (self.real_take(collection, random), random.scaled(0.5, 2.0));
                if other.name.contains("solo") && random.chance(0.3) {
                    scene.notes.extend(Varispeed::varied(other, random).play(&mut scene.audio, gain, random));
                }
            }
            Collection::Playing if random.chance(0.35) => {
                scene.notes = Varispeed::varied(take, random).play(&mut scene.audio, 1.0, random);
            }
            Collection::Playing | Collection::Strumming => {
                scene.notes = Varispeed::transposed(take, random).play(&mut scene.audio, 1.0, random);
            }
            Collection::BassLines => {
                scene.conditioning = pluckwire_core::Instrument::Bass.into();
                scene.notes = Varispeed::transposed(take, random).play(&mut scene.audio, 1.0, random);
            }
            Collection::Singing | Collection::Songs => ensemble::real_singing(scene, take, random),
        }
    }

    fn lower_line(&self, scene: &mut Scene, random: &mut Random) {
        /// The take with the fewest notes at once is chosen among so many.
        const DRAWS: usize = 6;
        let polyphony = |take: &Performance| {
            let sure = || take.notes.iter().filter(|note| !note.optional);
            sure().map(|note| note.offset - note.onset).sum::<f32>()
                / sure().map(|note| note.offset).fold(1.0, f32::max)
        };
        let takes = [(); DRAWS].map(|()| self.real_take(Collection::Playing, random));
        let take = takes.into_iter().fold(takes[0], |best, it| if polyphony(it) < polyphony(best) { it } else { best });
        let shift = random.whole(-16, -8) as f32 + random.between(-0.2, 0.15) - varispeed::tuning(take);
        scene.conditioning = pluckwire_core::Instrument::Bass.into();
        scene.notes = Varispeed::shifted(take, shift, random).play(&mut scene.audio, 1.0, random);
    }

    fn render(&self, kind: SceneKind, scene: &mut Scene, random: &mut Random) {
        let instruments = self.guitars.recorded.iter().chain(&self.basses.recorded);
        let noises: Vec<&Sample> = instruments.flat_map(|it| &it.samples).filter(|it| it.pitch.is_none()).collect();
        let guitar =
            self.harvested.as_ref().filter(|_| random.chance(0.14)).unwrap_or_else(|| self.guitars.pick(random));
        let (notes, instrument) = match kind {
            SceneKind::Handling => return handling::noises(scene, &noises, random),
            SceneKind::Oscillator => return oscillator(scene, random),
            SceneKind::IdealStrings => return ideal_strings(scene, random.chance(0.1), random),
            SceneKind::IdealBass => return ideal_strings(scene, true, random),
            SceneKind::Humming => return self.ensemble.perform(scene, 1, 0.0, random),
            SceneKind::WindLine => return self.ensemble.perform(scene, 1, 1.0, random),
            SceneKind::Duet => return self.ensemble.perform(scene, 2, 0.85, random),
            SceneKind::Breathing => {
                scene.conditioning =
                    (*random.pick(&[pluckwire_core::Instrument::Voice, pluckwire_core::Instrument::Wind])).into();
                return handling::noises(scene, &noises, random);
            }
            SceneKind::Score => (self.guitar_part(random), guitar),
            SceneKind::Chords => (chords::accompaniment(random), guitar),
            SceneKind::Fingerpicking => (chords::fingerpicking(random), guitar),
            SceneKind::Riff => (chords::riff(random), guitar),
            SceneKind::Exercises if random.chance(0.15) => {
                let instrument = if random.chance(0.3) { self.basses.pick(random) } else { guitar };
                (phrases::exercises(&EIGHT_STRING_RANGE, random.chance(0.3), random), instrument)
            }
            SceneKind::Exercises => (phrases::exercises(&GUITAR_RANGE, true, random), guitar),
            SceneKind::Licks => (phrases::licks(&LEAD_RANGE, random), guitar),
            SceneKind::Wind => (phrases::exercises(&WIND_RANGE, false, random), random.pick(&self.ensemble.recorded)),
            SceneKind::Bass => {
                scene.conditioning = pluckwire_core::Instrument::Bass.into();
                (self.bass_part(random), if random.chance(0.1) { guitar } else { self.basses.pick(random) })
            }
            SceneKind::Slap => {
                scene.conditioning = pluckwire_core::Instrument::Bass.into();
                (phrases::exercises(&SLAP_RANGE, false, random), random.pick(&self.slapped))
            }
            real => unreachable!("{real:?} has a collection of real takes"),
        };
        let is_slack = kind == SceneKind::Bass && random.chance(0.6);
        let notes = if is_slack { slack(notes, random) } else { detuned(notes, random) };
        let notes = phrases::delayed(notes, random);
        scene.notes = Guitarist::new(instrument, &noises, random).play(&mut scene.audio, notes, random);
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

    fn guitar_part(&self, random: &mut Random) -> Vec<ScoreNote> {
        let score = random.pick(&self.scores);
        let highest = if score.name.ends_with("solo") { 12 } else { 5 };
        phrases::excerpt(score, if random.chance(0.4) { 0 } else { random.whole(-5, highest) }, &GUITAR_RANGE, random)
    }

    fn bass_part(&self, random: &mut Random) -> Vec<ScoreNote> {
        let score = random.pick(&self.scores);
        if score.name.ends_with("solo") && random.chance(0.6) {
            return phrases::excerpt(score, random.whole(-28, -12), &BASS_RANGE, random);
        }
        phrases::exercises(if random.chance(0.5) { &BASS_RANGE } else { &LOW_BASS_RANGE }, random.chance(0.12), random)
    }
}

fn ideal_strings(scene: &mut Scene, is_bass: bool, random: &mut Random) {
    let notes = match random.whole(0, 9) {
        _ if is_bass => {
            scene.conditioning = pluckwire_core::Instrument::Bass.into();
            phrases::exercises(&BASS_RANGE, false, random)
        }
        2 => phrases::exercises(&(30..=44), false, random),
        3..5 => chords::accompaniment(random),
        5 => phrases::licks(&LEAD_RANGE, random),
        _ => phrases::exercises(&GUITAR_RANGE, true, random),
    };
    let notes = phrases::delayed(detuned(notes, random), random);
    scene.notes = drill::play(&mut scene.audio, &notes, random);
}

fn oscillator(scene: &mut Scene, random: &mut Random) {
    let is_bass = random.chance(0.2);
    if is_bass {
        scene.conditioning = pluckwire_core::Instrument::Bass.into();
    }
    let notes = match is_bass {
        true => phrases::exercises(&BASS_RANGE, false, random),
        false if random.chance(0.2) => phrases::exercises(&ABOVE_THE_GUITAR, false, random),
        false => phrases::exercises(&GUITAR_RANGE, true, random),
    };
    scene.notes = player::oscillator(&mut scene.audio, detuned(notes, random), random);
}
