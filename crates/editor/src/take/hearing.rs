//! A take's recording: converting it in the background, and finding it again.

use super::playback::Source;
use super::{Sound, View, Waveform};
use crate::host::System;
use crate::job::Job;
use crate::status::Status;
use anyhow::{Context, Result, anyhow, ensure};
use pluckwire_core::{InputChannel, Settings};
use pluckwire_player::capture::Memory;
use pluckwire_settings::control::Scope;
use pluckwire_settings::setup::{CONTROLS, Setup};
use pluckwire_take::file::SoundFile;
use pluckwire_take::{Origin, Search, Take};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A captured take keeps this many seconds of sound before its first note and after its last.
const AROUND: f64 = 1.0;
/// A file is the take's recording if its length is within this many seconds of that one's.
const SAME_LENGTH: f64 = 0.25;

/// A recording, to be drawn and played.
pub struct Audio {
    pub waveform: Waveform,
    pub sound: Arc<Sound>,
}

impl Audio {
    pub fn new(sound: Sound) -> Self {
        Self { waveform: Waveform::new(sound.rate), sound: sound.into() }
    }

    pub fn push(&mut self, samples: &[f32]) -> Result<()> {
        self.waveform.push(samples);
        self.sound.push(samples)
    }
}

pub struct Converted {
    pub take: Take,
    pub audio: Audio,
    pub warning: Option<String>,
}

impl View {
    /// The take of a recording that has just been converted.
    pub fn of_recording(
        file: &Path,
        Converted { take, audio, .. }: Converted,
        cues: Arc<pluckwire_player::audition::Cues>,
    ) -> Self {
        let mut view = Self::new(file.file_stem().unwrap_or_default().to_string_lossy().into(), take, cues);
        let path = std::path::absolute(file).unwrap_or(file.into());
        view.attach(SoundFile { path, times: 0.0..audio.waveform.seconds() }, audio);
        view
    }

    /// Takes a new conversion of the same recording. The edits stay.
    pub fn convert_to(&mut self, Converted { take, audio, .. }: Converted) {
        self.audio = Some(audio);
        self.replace(Arc::new(take));
    }

    fn attach(&mut self, file: SoundFile, audio: Audio) {
        if self.audio.is_none() && self.playback.source == Source::Notes && self.other_take.is_none() {
            self.playback.source = Source::Recording;
        }
        (self.sound_file, self.audio) = (Some(file), Some(audio));
    }

    pub fn sound_path(&self) -> Option<&Path> {
        self.sound_file.as_ref().map(|it| &*it.path)
    }

    /// The recording that it has lost track of, if any.
    pub fn missing_sound(&self) -> Option<&Path> {
        self.sound_path().filter(|_| self.audio.is_none() && self.hearing.is_none())
    }

    /// Reads its recording from a file, in the background.
    pub fn find_sound(&mut self, path: PathBuf, system: &dyn System) -> Result<()> {
        let Some(SoundFile { times, .. }) = self.sound_file.clone() else { return Ok(()) };
        let job = system.read_sound(&path)?.map(move |audio| {
            let name = path.display();
            let audio = audio.with_context(|| format!("The take's recording was not read: {name}"))?;
            let (own, wanted) = (audio.waveform.seconds(), times.end - times.start);
            ensure!(
                (own - wanted).abs() < SAME_LENGTH,
                "{name} is another recording: it lasts {own:.1} s, and the take's {wanted:.1} s"
            );
            Ok((None, audio, SoundFile { path: std::path::absolute(&path).unwrap_or(path), times }))
        });
        (self.hearing, self.seeks_sound) = (Some(job), true);
        Ok(())
    }

    /// Saves the sound of a take that has just been captured, and converts it, both in the background.
    pub(crate) fn hear_again(
        &mut self,
        memory: &Memory,
        path: PathBuf,
        settings: Settings,
        system: &dyn System,
    ) -> Result<()> {
        let span = self.take.span();
        let file = SoundFile { path, times: span.start - AROUND..memory.now().min(span.end + AROUND) };
        // The take is saved meanwhile, and must keep its sound if the conversion is cut short.
        self.sound_file = Some(file.clone());
        self.convert(file.clone(), Some(memory.sound(file.times)), settings, system)
    }

    /// Converts its recording under some settings. It keeps its own levels, but for any that have been changed since it
    /// was opened, because a calibration suits only the source that it was made for.
    pub(crate) fn convert_again(&mut self, settings: Settings, system: &dyn System) -> Result<()> {
        let file = self.sound_file.clone().context("The take has no recording")?;
        let [mut now, first, own] = [settings, self.opened_with.unwrap_or(settings), self.take.settings]
            .map(|tracking| Setup { tracking, ..Setup::default() });
        for control in CONTROLS.iter().filter(|it| it.scope == Scope::Calibration) {
            if (control.get)(&now) == (control.get)(&first) {
                (control.set)(&mut now, (control.get)(&own));
            }
        }
        self.convert(file, None, now.tracking, system)
    }

    fn convert(
        &mut self,
        file: SoundFile,
        samples: Option<Vec<i16>>,
        settings: Settings,
        system: &dyn System,
    ) -> Result<()> {
        let (origin, mut search) = (self.take.origin.clone(), Search::unless_changed(&settings));
        let mut settings = crate::convert::aligned(settings);
        if let Origin::Capture(_) = origin {
            // The player has chosen the instrument, and only one channel was kept.
            (settings.input_channel, search.instrument) = (InputChannel::Auto, false);
        }
        self.seeks_sound = false;
        self.hearing = Some(system.convert(&file.path, samples, settings, search)?.map(move |converted| {
            let Converted { mut take, audio, .. } = converted?;
            take.delay(file.times.start);
            Ok((Some(Take { origin, ..take }), audio, file))
        }));
        Ok(())
    }

    pub(super) fn collect_sound(&mut self, status: &mut Status) -> Result<()> {
        let found = Job::collect(&mut self.hearing).transpose();
        let ask_for_it = |_: &_| {
            self.input.path = self.missing_sound().filter(|_| self.seeks_sound).map(|path| path.display().to_string())
        };
        let Some((take, audio, file)) = found.inspect_err(ask_for_it)? else { return Ok(()) };
        let has_moved = self.sound_file.as_ref() != Some(&file);
        let outcome = match take {
            Some(take) if take.notes.is_empty() => {
                Err(anyhow!("No note was heard in the recording, so the take stays as it was"))
            }
            Some(mut take) => {
                take.settings = take.settings_following(&self.take.settings);
                let (count, is_first) = (take.notes.len(), self.audio.is_none());
                let old = self.replace(Arc::new(take));
                self.other_take = if is_first { Some((old, true)) } else { None };
                status.add(&format!("Its recording gives {count} notes, which are shown now."));
                Ok(())
            }
            None => Ok(()),
        };
        self.attach(file, audio);
        self.revision += u64::from(has_moved);
        self.keeper.is_wanted |= has_moved;
        outcome
    }

    /// Shows the notes that were sent live in place of those that were heard again, or the other way round.
    pub(super) fn swap_takes(&mut self) {
        if let Some((other, is_live)) = self.other_take.take() {
            let settings = other.settings_following(&self.take.settings);
            self.other_take = Some((self.replace(Arc::new(Take { settings, ..Take::clone(&other) })), !is_live));
        }
    }
}
