//! Plays the strings and winds of a General MIDI sound font into samples, which adds more instruments to the corpus.

use super::{Family, Instrument, Kind, Sample, at_analysis_rate};
use anyhow::{Context, Result};
use pluckwire_core::internals::peak;
use rustysynth::{SoundFont, Synthesizer, SynthesizerSettings};
use std::{fs::File, io::BufReader, ops::Range, path::Path, sync::Arc};

/// Programs, counted from zero: the guitars without their harmonics, then a piano, a harp and a banjo.
const GUITARS: [i32; 9] = [24, 25, 26, 27, 28, 29, 0, 46, 105];
const BASSES: [i32; 6] = [32, 33, 34, 35, 36, 37];
/// Programs with their lowest and highest keys: brass, saxophones, double reeds, clarinet, flutes, bowed strings,
/// harmonica and a voice.
const WINDS: [(i32, i32, i32); 21] = [
    (56, 54, 84),
    (57, 40, 72),
    (58, 36, 58),
    (59, 54, 82),
    (60, 41, 76),
    (64, 56, 86),
    (65, 49, 80),
    (66, 44, 76),
    (67, 37, 68),
    (68, 58, 88),
    (69, 52, 80),
    (70, 35, 72),
    (71, 50, 88),
    (72, 74, 96),
    (73, 60, 94),
    (74, 60, 92),
    (40, 55, 88),
    (41, 48, 80),
    (42, 36, 72),
    (22, 60, 88),
    (53, 48, 76),
];
const RATE: i32 = 44_100;
const LENGTH: usize = 3 * RATE as usize;
const PROGRAM_CHANGE: i32 = 0xc0;

/// The guitars and basses.
pub fn strings(path: &Path) -> Result<Vec<Instrument>> {
    let guitars = GUITARS.map(|program| (program, Family::Acoustic, 36..89));
    instruments(path, guitars.into_iter().chain(BASSES.map(|program| (program, Family::Bass, 24..68))))
}

/// The winds, and others that hold a note as they do.
pub fn winds(path: &Path) -> Result<Vec<Instrument>> {
    instruments(path, WINDS.into_iter().map(|(program, low, high)| (program, Family::Wind, low..high + 1)))
}

fn instruments(path: &Path, programs: impl Iterator<Item = (i32, Family, Range<i32>)>) -> Result<Vec<Instrument>> {
    let open = || -> Result<Synthesizer> {
        let font = Arc::new(SoundFont::new(&mut BufReader::new(File::open(path)?))?);
        let mut settings = SynthesizerSettings::new(RATE);
        settings.enable_reverb_and_chorus = false;
        Ok(Synthesizer::new(&font, &settings)?)
    };
    let mut synthesizer = open().with_context(|| path.display().to_string())?;
    let instrument = |(program, family, keys): (i32, Family, Range<i32>)| {
        let samples = keys.step_by(2).filter_map(|key| sample(&mut synthesizer, program, key)).collect();
        Instrument { family, samples }
    };
    Ok(programs.map(instrument).collect())
}

fn sample(synthesizer: &mut Synthesizer, program: i32, key: i32) -> Option<Sample> {
    synthesizer.reset();
    synthesizer.process_midi_message(0, PROGRAM_CHANGE, program, 0);
    synthesizer.note_on(0, key, if key % 4 == 0 { 120 } else { 85 });
    let (mut left, mut right) = (vec![0.0; LENGTH], vec![0.0; LENGTH]);
    synthesizer.render(&mut left[256..], &mut right[256..]);
    let audio = at_analysis_rate(&left, RATE as f32);
    let loudest = peak(&audio);
    let attack = audio.iter().position(|x| x.abs() > (0.25 * loudest).max(1e-6))?;
    Some(Sample::new(Kind::Sustained, Some(key as f32), audio, attack))
}
