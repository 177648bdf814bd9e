//! `pluckwire demo`: tracks a synthesised guitar phrase, with no file or sound card needed.

use crate::wav_file::Recorder;
use anyhow::Result;
use clap::Args;
use pluckwire_core::voices::{SoundSettings, Sounds};
use pluckwire_core::{Engine, Settings};
use pluckwire_files::output::Destination;
use pluckwire_scoring::demo::{self, PHRASE};
use pluckwire_settings::control::note_name;
use pluckwire_take::{Edits, Export, Format, Tracker};
use std::{io::Write, path::PathBuf};

const RATE: u32 = 48_000;
const BLOCK: usize = 64;

#[derive(Args)]
pub struct Demo {
    /// The MIDI file to write. The clarinet goes beside it, as NAME-clarinet.wav [default: pluckwire-demo.mid]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Also replace files whose names Pluckwire chose
    #[arg(long)]
    force: bool,
}

impl Demo {
    pub fn run(&self) -> Result<()> {
        let chosen = |path: PathBuf| Destination { path, may_replace: self.force };
        let midi = self.output.as_deref().map_or(chosen("pluckwire-demo.mid".into()), Destination::named);
        let stem = midi.path.file_stem().unwrap_or_default().display();
        let sound = chosen(midi.path.with_file_name(format!("{stem}-clarinet.wav")));
        crate::names::check_output(&midi.path, crate::names::MIDI)?;
        let take = demo::play(RATE.into());
        let mut tracker = Tracker::new(RATE, Settings::default(), BLOCK)?;
        tracker.push(&[&take.samples]);
        let heard = tracker.finish();

        let mut out = std::io::stdout().lock();
        writeln!(out, "A synthesised guitar phrase, tracked live in blocks of {BLOCK} samples at {RATE} Hz.\n")?;
        writeln!(out, "   time  played  sent  velocity     delay")?;
        for note in &heard.notes {
            let (start, _, played, ..) = *PHRASE.iter().rfind(|played| played.0 <= note.start).unwrap_or(&PHRASE[0]);
            let ([played, sent], delay) = ([played, note.key].map(note_name), 1000.0 * (note.start - start));
            writeln!(out, "{start:5.2} s  {played:6}  {sent:4}  {:8}  {delay:5.1} ms", note.velocity)?;
        }
        writeln!(out, "\n{} notes were played, and {} were sent.", PHRASE.len(), heard.notes.len())?;

        let write_midi =
            || midi.write(&Export::whole(&heard, &Edits::default(), None, "").write(Format::Midi)?.bytes[..]);
        let write_sound = || {
            let mut recorder = Recorder::new(Sounds::new(RATE as f32, SoundSettings::default())?, RATE, sound.clone())?;
            recorder
                .accompany(&mut Engine::new(RATE as f32, Settings::default())?, std::slice::from_ref(&take.samples))?;
            recorder.finish()
        };
        let files: [(_, _, &dyn Fn() -> Result<()>); 2] =
            [(&midi, "The notes are", &write_midi), (&sound, "The clarinet's version is", &write_sound)];
        for (file, what, write) in files {
            match file.is_taken() {
                true => writeln!(out, "{} exists, so it was left as it is. --force replaces it.", file.path.display())?,
                false => write().and_then(|()| Ok(writeln!(out, "{what} in {}.", file.path.display())?))?,
            }
        }
        Ok(())
    }
}
