//! Makes a file of a take. The program, the app and Capture all do that here.

use crate::file::{Document, SoundFile};
use crate::midi::{CUT, GriddedFile, Opening};
use crate::score::{guitar_pro, musicxml, tab};
use crate::{Edits, Grid, KeySignature, Origin, PerformedNote, PlayedNote, Replay, Roll, Take, Tempo, strings};
use anyhow::Result;
use pluckwire_core::{Output, Scale, Timing};
use pluckwire_files::midi_file::MidiTrack;
use std::ops::Range;

/// A file that does not keep a recording's length goes on for this many seconds after its last note, while the synth's
/// release dies away. The wheel is centred then.
const TAIL: f64 = 1.0;
/// A note is sent within this many seconds of its start, even behind the announcement of an MPE zone.
const SENT_WITHIN: f64 = 0.015;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Midi,
    MusicXml,
    GuitarPro,
    Tab,
    /// The take itself, with its edits.
    Take,
}

impl Format {
    /// The format that has an extension, or else MIDI.
    pub fn named(extension: &str) -> Self {
        Self::ALL.into_iter().find(|it| it.extension() == extension).unwrap_or(Self::Midi)
    }

    pub const ALL: [Self; 5] = [Self::Midi, Self::MusicXml, Self::GuitarPro, Self::Tab, Self::Take];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Midi => "mid",
            Self::MusicXml => "musicxml",
            Self::GuitarPro => "gp5",
            Self::Tab => "tab",
            Self::Take => crate::file::EXTENSION,
        }
    }
}

pub struct Export<'a> {
    pub take: &'a Take,
    pub edits: &'a Edits,
    /// The grid that the edits give.
    pub grid: Option<&'a Grid>,
    /// With one, only the notes that start in this stretch are written, once they have been moved.
    pub selection: Option<Range<f64>>,
    pub title: &'a str,
    pub sound: Option<&'a SoundFile>,
    /// Whether the file is being dragged onto a track, whose synth a program change would upset.
    pub is_dragged: bool,
}

pub struct Written {
    pub bytes: Vec<u8>,
    /// How many notes the file holds.
    pub count: usize,
    /// The notes of a MIDI file, as a synth plays them. A score has none.
    pub performed: Vec<PerformedNote>,
    pub key: Option<KeySignature>,
    /// They count every note that was left out without being asked for, and say why.
    pub warnings: Vec<String>,
}

pub(crate) const TRANSPOSED: &str = "because the transposition goes beyond MIDI's range";

/// How many notes were left out, for each reason.
pub(crate) type Losses = Vec<(usize, &'static str)>;

impl<'a> Export<'a> {
    /// All of a take, to be saved.
    pub fn whole(take: &'a Take, edits: &'a Edits, grid: Option<&'a Grid>, title: &'a str) -> Self {
        Self { take, edits, grid, selection: None, title, sound: None, is_dragged: false }
    }

    pub fn write(&self, format: Format) -> Result<Written> {
        let Self { take, edits, .. } = *self;
        // A recording in live timing has the very channels that the plugin sends.
        let is_as_sent = matches!(take.origin, Origin::Recording(_)) && take.settings.timing == Timing::Live;
        let has_strings = take.settings.has_channel_per_string() && !is_as_sent;
        let (usual, mut losses) = (edits.usual_grid(), Losses::new());
        let grid = self.grid.unwrap_or(&usual);
        let mut written = match format {
            Format::Midi => {
                let mut notes = edits.sounding_notes(take);
                if has_strings {
                    strings::finger(&mut notes, &take.settings);
                }
                self.midi(&self.timed(notes, &mut losses).1, grid, &mut losses)?
            }
            Format::Take => {
                let (title, grid, sound) = (self.title.into(), self.grid.cloned(), self.sound.cloned());
                let bytes = Document { title, take: take.clone(), edits: edits.clone(), grid, sound }.to_bytes()?;
                let notes = edits.notes(take);
                let key = edits.key.or(KeySignature::of(&notes));
                Written { bytes, count: notes.len(), performed: Vec::new(), key, warnings: Vec::new() }
            }
            _ => self.chart(format, &mut losses)?,
        };
        let notes = |count: usize| if count == 1 { "1 note is".into() } else { format!("{count} notes are") };
        let losses = losses.into_iter().filter(|loss| loss.0 > 0);
        written.warnings.extend(losses.map(|(count, reason)| format!("{} left out {reason}", notes(count))));
        Ok(written)
    }

    /// Notes as the edits move them, in order, and the index that each one had.
    pub fn timed(&self, mut notes: Vec<PlayedNote>, losses: &mut Losses) -> (Vec<usize>, Vec<PlayedNote>) {
        self.edits.time(&mut notes, self.grid);
        let mut notes = Vec::from_iter(notes.into_iter().enumerate());
        notes.retain(|(_, note)| self.selection.as_ref().is_none_or(|it| it.contains(&note.start)));
        let merged = notes.extract_if(.., |(_, note)| note.length() <= 0.0).count();
        losses.push((merged, "by quantising, which puts two notes of one pitch in one place; try a finer grid"));
        notes.sort_by(|a, b| a.1.start.total_cmp(&b.1.start));
        notes.into_iter().unzip()
    }

    fn midi(&self, notes: &[PlayedNote], grid: &Grid, losses: &mut Losses) -> Result<Written> {
        let Self { take, edits, .. } = *self;
        let (settings, sent) = (take.settings, take.as_sent(notes));
        let key = edits.key.or(KeySignature::of(&sent));
        let is_captured = matches!(take.origin, Origin::Capture(_));
        let mut track = MidiTrack::new(settings.instrument, !is_captured && !self.is_dragged);
        key.into_iter().for_each(|key| track.key(key.fifths, key.is_minor));

        let first = notes.first().map_or(0.0, |note| note.start);
        let (mut grid, mut times, mut warnings) = (grid.clone(), take.span(), Vec::new());
        // The user may have moved a note past the end.
        times.end = notes.iter().filter(|note| note.is_edited).map(|note| note.end).fold(times.end, f64::max);
        let opening = match grid.only_tempo().filter(|_| !matches!(edits.tempo, Tempo::Given(_))) {
            _ if is_captured || self.selection.is_some() => {
                times = first..notes.iter().map(|note| note.end).fold(first, f64::max) + TAIL;
                Opening::at_bar(&grid, first)
            }
            // Many DAWs read only the first tempo and the first metre, so a click's file has no others.
            Some(tempo) => {
                let lead = Opening::at_bar_before_zero(&grid).lead(&grid);
                if lead > CUT {
                    let remedy = "move the sound that much later to line them up";
                    warnings.push(format!("its first bar begins {lead:.3} s before the recording; {remedy}"));
                } else if edits.step.is_none() {
                    grid = Grid::steady(tempo, grid.bar(0.0).metre);
                }
                Opening::at_bar_before_zero(&grid)
            }
            None => Opening::at_zero(&grid, first),
        };
        let (mut file, mut roll, end) = (GriddedFile::new(track, &grid, opening), Roll::default(), times.end);
        let announces_ahead = is_captured || self.selection.is_some() || edits.step.is_some();
        Replay { notes, settings, times, announces_ahead }.run(|time, output| match output {
            Output::Midi(event) => file.write(time, event.message),
            Output::Performed { event, channel, .. } => roll.hear(time, event, channel, &settings),
            _ => {}
        });

        for performed in &mut roll.notes {
            let near = sent[sent.partition_point(|note| note.start < performed.start - SENT_WITHIN)..].iter();
            let mut near = near.take_while(|note| note.start < performed.start + SENT_WITHIN);
            performed.confidence = near.find(|note| note.key == performed.key).and_then(|note| note.confidence);
        }
        let count = roll.notes.len();
        losses.push((notes.len() - sent.len(), TRANSPOSED));
        // Under a scale, neighbours that get the same key are meant to be one note.
        let crowded = if settings.scale == Scale::Off { sent.len().saturating_sub(count) } else { 0 };
        losses.push((crowded, "because more than seven would sound at once"));
        Ok(Written { bytes: file.finish(end)?, count, performed: roll.notes.into(), key, warnings })
    }

    fn chart(&self, format: Format, losses: &mut Losses) -> Result<Written> {
        let (take, mut warnings) = (self.take, Vec::new());
        let is_moved = |note: &PlayedNote| take.settings.sent_key(note.key, note.first_bend()) != Some(note.key);
        if take.is_fretted() && take.notes.iter().any(is_moved) {
            warnings.push("a score with frets shows what was played, so it is not transposed or put in a scale".into());
        }
        // An hour's score is tens of megabytes of text, so nothing is kept beside it.
        let score = self.sheet(format != Format::MusicXml, None).map(|sheet| {
            losses.extend(&sheet.losses);
            sheet.score
        })?;
        let (on_staff, with_frets) = score.count();
        let (bytes, count) = match format {
            Format::GuitarPro => (guitar_pro::bytes(&score), with_frets),
            Format::Tab => (tab::text(&score).into_bytes(), with_frets),
            _ => (musicxml::text(&score).into_bytes(), on_staff),
        };
        Ok(Written { bytes, count, performed: Vec::new(), key: Some(score.sounding_key()), warnings })
    }
}
