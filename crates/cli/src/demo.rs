//! `pluckwire demo`: tracks a synthesised guitar phrase, with no file or sound card needed.

use crate::wav_file::Recorder;
use anyhow::Result;
use clap::Args;
use pluckwire_core::clarinet::{Clarinet, ClarinetSettings};
use pluckwire_core::{Engine, Message, Settings};
use pluckwire_files::midi_file::MidiFile;
use pluckwire_player::Tracker;
use pluckwire_settings::control::note_name;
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
        crate::names::check_output(&self.output, crate::names::Kind::Midi)?;
        let mut take = Take::silence(f64::from(RATE), 4.5);
        for (start, length, key, level, bend) in PHRASE {
            let pitch = |time: f64| f64::from(key) + bend * ((time - 0.15) / 0.25).clamp(0.0, 1.0);
            take.white_noise(start, 0.002, level - 18.0).play(&Timbre::string(), start, length, level, pitch);
        }
        let (mut tracker, mut messages) = (Tracker::new(RATE, Settings::default(), BLOCK)?, Vec::new());
        tracker.push(&[&take.samples], &mut |sent| messages.push((sent.time, sent.message)));
        let seconds = tracker.finish(&mut |sent| messages.push((sent.time, sent.message)));
        let sound = self
            .output
            .with_file_name(format!("{}-clarinet.wav", self.output.file_stem().unwrap_or_default().display()));
        let mut recorder = Recorder::new(Clarinet::new(RATE as f32, ClarinetSettings::default())?, RATE, &sound)?;
        recorder.accompany(&mut Engine::new(RATE as f32, Settings::default())?, &[take.samples])?;
        recorder.finish()?;
        let mut file = MidiFile::create(&self.output, 120.0, pluckwire_core::Instrument::Guitar)?;
        messages.iter().try_for_each(|&(time, message)| file.write(time, message))?;
        file.finish(seconds)?;

        let mut out = std::io::stdout().lock();
        writeln!(out, "A synthesised guitar phrase, tracked live in blocks of {BLOCK} samples at {RATE} Hz.\n")?;
        writeln!(out, "   time  played  sent  velocity     delay")?;
        let mut sent = 0;
        for (time, message) in messages {
            let Message::NoteOn { key, velocity, .. } = message else { continue };
            sent += 1;
            let (start, _, played, ..) = *PHRASE.iter().rfind(|note| note.0 <= time).unwrap_or(&PHRASE[0]);
            let delay = 1000.0 * (time - start);
            writeln!(
                out,
                "{start:5.2} s  {:6}  {:4}  {velocity:8}  {delay:5.1} ms",
                note_name(played),
                note_name(key)
            )?;
        }
        let played = PHRASE.len();
        writeln!(
            out,
            "\n{played} notes played, {sent} sent. Wrote {}, and the clarinet playing it as {}.",
            self.output.display(),
            sound.display()
        )?;
        Ok(())
    }
}
