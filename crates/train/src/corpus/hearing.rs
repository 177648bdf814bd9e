//! What the built-in network hears in a take, as a second opinion on its labels: exact attacks, and bends.

use anyhow::Result;
use pluckwire_core::internals::FRAME;
use pluckwire_core::{ANALYSIS_RATE, Engine, Error, Instrument, Mode, Settings, Timing};
use pluckwire_take::{PlayedNote, Tracker};
use serde::{Deserialize, Serialize};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

/// A bend stays for this many seconds between two frets on its way. A slur's pitch jumps there.
const BETWEEN_FRETS: f32 = 0.02;

/// A note that the engine sent.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Heard {
    pub onset: f32,
    pub offset: f32,
    pub key: u8,
    /// Each time at which its wheel moved, and the semitones that it moved to.
    wheel: Vec<(f32, f32)>,
}

impl Heard {
    /// If it was bent to another key: the time at which it left its own, and every key that it was on.
    pub fn bend(&self) -> Option<(f32, Vec<u8>)> {
        let ends = self.wheel.iter().skip(1).map(|it| it.0).chain([self.offset]);
        let between = self.wheel.iter().zip(ends).filter(|(it, _)| (0.3..0.7).contains(&it.1.abs().fract()));
        let &(left, _) = self.wheel.iter().find(|it| it.1.abs() > 0.5)?;
        let steps = self.wheel.iter().map(|it| it.1.round() as i8);
        let keys = steps.clone().fold(0, i8::min)..=steps.fold(0, i8::max);
        (between.map(|(it, end)| end - it.0).sum::<f32>() > BETWEEN_FRETS - 0.5 * FRAME.0)
            .then(|| (left, keys.map(|step| self.key.saturating_add_signed(step)).collect()))
    }
}

/// `audio` is at the analysis rate.
pub fn hear(audio: &[f32], instrument: Instrument) -> Result<Vec<Heard>> {
    const BLOCK: usize = 4096;
    let mut settings = Settings::default();
    (settings.instrument, settings.mode, settings.timing) = (instrument, Mode::Poly, Timing::Aligned);
    (settings.mpe, settings.sensitivity) = (true, 0.8);
    let engine = match Engine::new(ANALYSIS_RATE, settings) {
        // While the network's inputs or outputs are being changed, there is no second opinion to be had.
        Err(Error::Weights(_)) => return Ok(Vec::new()),
        engine => engine?,
    };
    let mut tracker = Tracker::around(engine, ANALYSIS_RATE as u32, BLOCK);
    tracker.push(&[audio]);
    let heard = |note: &PlayedNote| {
        let wheel = note.bends.iter().skip(1).map(|&(time, bend)| (note.start as f32 + time, bend)).collect();
        Heard { onset: note.start as f32, offset: note.end as f32, key: note.key, wheel }
    };
    Ok(tracker.finish().notes.iter().map(heard).collect())
}

/// Does what [`hear`] does, but keeps the result in a file beside this program, since an hour of sound takes a minute.
/// The file's name is a hash of the sound and of the time at which the program was built.
pub fn hear_once(audio: &[f32], instrument: Instrument) -> Result<Vec<Heard>> {
    let (program, mut hasher) = (std::env::current_exe()?, DefaultHasher::new());
    (program.metadata()?.modified()?, instrument as u8, bytemuck::cast_slice::<_, u8>(audio)).hash(&mut hasher);
    let folder: PathBuf = program.with_file_name("heard");
    let file = folder.join(format!("{:x}.json", hasher.finish()));
    if let Some(known) = std::fs::read(&file).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()) {
        return Ok(known);
    }
    let notes = hear(audio, instrument)?;
    // Where nothing can be written, the next run hears the take again.
    _ = std::fs::create_dir_all(folder).and_then(|()| std::fs::write(file, serde_json::to_vec(&notes)?));
    Ok(notes)
}
