//! `pluckwire demo`: tracks a synthesised guitar phrase, with no file or sound card needed.

use crate::clarinet::Tracker;
use anyhow::Result;
use clap::Args;
use pluckwire::{midi_file, output, performance::Recorder, wav_file::Rendition};
use pluckwire_core::clarinet::{Clarinet, ClarinetSettings};
use pluckwire_core::{Message, Settings};
use pluckwire_signals::{Take, Timbre};
use std::{io::Write, path::PathBuf};

const RATE: u32 = 48_000;
const BLOCK: usize = 64;

/// A blues lick in E. Each note has its start and length in seconds, its key, its level in dBFS, and the semitones
/// by which it is bent.
const PHRASE: [(f64, f64, u8, f64, f64); 12] = [
    (0.20, 0.40, 40, -9.0, 0.0),
    (0.65, 0.20, 52, -14.0, 0.0),
    (0.85, 0.20, 55, -16.0, 0.0),
    (1.05, 0.20, 57, -13.0, 0.0),
    (1.25, 0.17, 59, -15.0, 0.0),
    (1.45, 0.20, 59, -12.0, 0.0),
    (1.65, 0.20, 62, -14.0, 0.0),
    (1.85, 0.70, 69, -8.0, 2.0),
    (2.60, 0.20, 67, -18.0, 0.0),
    (2.80, 0.20, 64, -20.0, 0.0),
    (3.00, 0.35, 76, -12.0, 0.0),
    (3.45, 0.80, 52, -10.0, 0.0),
];

#[derive(Args)]
pub struct Demo {
    /// The MIDI file to write; the clarinet goes beside it, as NAME-clarinet.wav
    #[arg(short, long, value_name = "OUT", default_value = "pluckwire-demo.mid")]
    output: PathBuf,
}

impl Demo {
    pub fn run(&self) -> Result<()> {
        let mut take = Take::silence(f64::from(RATE), 4.5);
        for (start, length, key, level, bend) in PHRASE {
            let pitch = |time: f64| f64::from(key) + bend * ((time - 0.15) / 0.25).clamp(0.0, 1.0);
            take.white_noise(start, 0.002, level - 18.0).play(&Timbre::string(), start, length, level, pitch);
        }
        let mut recorder = Recorder::new(RATE, Settings::default(), BLOCK)?;
        recorder.push(&[&take.samples]);
        let performance = recorder.finish();
        let sound = self
            .output
            .with_file_name(format!("{}-clarinet.wav", self.output.file_stem().unwrap_or_default().display()));
        let mut rendition = Rendition::new(Clarinet::new(RATE as f32, ClarinetSettings::default())?, RATE, &sound)?;
        Tracker::new(RATE, Settings::default())?.play(&[&take.samples], &mut rendition)?;
        rendition.finish()?;
        output::write(&self.output, &midi_file::encode(&performance)?)?;

        let mut out = std::io::stdout().lock();
        writeln!(out, "A synthesised guitar phrase, tracked live in blocks of {BLOCK} samples at {RATE} Hz.\n")?;
        writeln!(out, "   time  played  sent  velocity     delay")?;
        for event in &performance.events {
            let Message::NoteOn { key, velocity, .. } = event.message else { continue };
            let time = event.sample as f64 / f64::from(RATE);
            let (start, _, played, ..) = *PHRASE.iter().rfind(|note| note.0 <= time).unwrap_or(&PHRASE[0]);
            let delay = 1000.0 * (time - start);
            writeln!(out, "{start:5.2} s  {:6}  {:4}  {velocity:8}  {delay:5.1} ms", name(played), name(key))?;
        }
        let (played, sent) = (PHRASE.len(), performance.note_count());
        writeln!(
            out,
            "\n{played} notes played, {sent} sent. Wrote {}, and the clarinet playing it as {}.",
            self.output.display(),
            sound.display()
        )?;
        Ok(())
    }
}

/// The name of a key, where 60 is C4.
fn name(key: u8) -> String {
    const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
    format!("{}{}", NAMES[usize::from(key % 12)], i16::from(key / 12) - 1)
}
