//! Makes a file of a take.

use crate::midi::{self, Opening};
use crate::score::{Score, guitar_pro, musicxml, tab};
use crate::{Edits, Grid, KeySignature, Note, Origin, Take, strings};
use anyhow::{Result, ensure};
use pluckwire_core::fingering::Network;
use pluckwire_core::{Message, Position};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Midi,
    MusicXml,
    GuitarPro,
    Tab,
}

impl Format {
    pub const ALL: [Self; 4] = [Self::Midi, Self::MusicXml, Self::GuitarPro, Self::Tab];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Midi => "mid",
            Self::MusicXml => "musicxml",
            Self::GuitarPro => "gp5",
            Self::Tab => "tab",
        }
    }
}

pub struct Export<'a> {
    pub take: &'a Take,
    pub edits: &'a Edits,
    /// The one that the edits give.
    pub grid: Option<&'a Grid>,
    /// Only the notes that start in this stretch, once they have been moved.
    pub selection: Option<Range<f64>>,
    pub title: &'a str,
}

pub struct Written {
    pub bytes: Vec<u8>,
    /// As the edits leave them.
    pub notes: Vec<Note>,
    pub key: KeySignature,
    pub warning: Option<String>,
}

impl Export<'_> {
    pub fn write(&self, format: Format) -> Result<Written> {
        let Self { take, edits, .. } = *self;
        let settings = &take.settings;
        let has_channels = settings.has_channel_per_string();
        let (mut notes, positions) = self.notes(has_channels || format != Format::Midi);
        let (usual, key) = (edits.usual_grid(), edits.key.unwrap_or_else(|| KeySignature::of(&notes)));
        let (grid, mut warning) = (self.grid.unwrap_or(&usual), None);
        let bytes = if format == Format::Midi {
            if has_channels {
                spread(&mut notes, &positions, take);
            }
            let first = notes.first().map_or(0.0, |note| note.start);
            let opening = match (&take.origin, &self.selection) {
                (Origin::Recording(_), None) => Opening::at_zero(grid, first),
                _ => Opening::at_bar(grid, first),
            };
            let (announcement, range) = midi::announcement(&notes, settings);
            let messages = announcement.into_iter().map(|it| (f64::MIN, it)).chain(midi::messages(&notes, range));
            midi::file(messages, (grid, opening), settings.instrument, key)?
        } else {
            ensure!(!notes.is_empty(), "there is no note to write a score of");
            let board = (take.is_fretted() || format != Format::MusicXml).then(|| settings.fretboard());
            let outside = notes.iter().filter(|it| board.is_some_and(|board| board.positions(it.key).count() == 0));
            warning = Some(outside.count()).filter(|count| *count > 0).map(|count| {
                format!("the tablature leaves out the notes that its tuning and capo cannot play: {count}")
            });
            let score = Score::new(self, &notes, &positions, (grid, key), board);
            match format {
                Format::GuitarPro => guitar_pro::bytes(&score),
                Format::Tab => tab::text(&score).into_bytes(),
                _ => musicxml::text(&score).into_bytes(),
            }
        };
        Ok(Written { bytes, notes, key, warning })
    }

    /// The notes as the edits leave them, in order, and where they are played if that is wanted.
    fn notes(&self, is_fingered: bool) -> (Vec<Note>, Vec<Option<Position>>) {
        let mut notes = Vec::from_iter(self.take.notes.iter().filter(|note| self.edits.keeps(note)).cloned());
        let positions = if is_fingered {
            strings::doubt_slurs(&mut notes);
            let played = Vec::from_iter(notes.iter().map(Note::played));
            strings::assign(&played, &self.take.settings.fretboard(), Network::BUILT_IN)
        } else {
            vec![None; notes.len()]
        };
        self.edits.time(&mut notes, self.grid);
        let is_wanted =
            |note: &Note| note.length() > 0.0 && self.selection.as_ref().is_none_or(|it| it.contains(&note.start));
        let mut both = Vec::from_iter(notes.into_iter().zip(positions).filter(|(note, _)| is_wanted(note)));
        both.sort_by(|a, b| a.0.start.total_cmp(&b.0.start));
        both.into_iter().unzip()
    }
}

/// Puts each note on its string's channel, where it ends the last one. A note without a string takes the lowest that is
/// free.
fn spread(notes: &mut Vec<Note>, positions: &[Option<Position>], take: &Take) {
    let mut last = vec![None::<usize>; take.settings.fretboard().strings().len()];
    for (index, position) in positions.iter().enumerate() {
        let start = notes[index].start;
        let free = last.iter().rposition(|old| old.is_none_or(|old| notes[old].end <= start));
        let string = position.map(|it| it.string.into()).or(free).unwrap_or(0);
        if let Some(old) = last[string].replace(index) {
            notes[old].end = notes[old].end.min(start);
        }
        let (note, channel) = (&mut notes[index], take.settings.channel_of_string(string as u8));
        note.controls = note.controls.iter().map(|&(time, message)| (time, on_channel(message, channel))).collect();
        note.channel = channel;
    }
    notes.retain(|note| note.length() > 0.0);
}

fn on_channel(message: Message, channel: u8) -> Message {
    match message {
        Message::ControlChange { controller, value, .. } => Message::ControlChange { channel, controller, value },
        Message::ChannelPressure { value, .. } => Message::ChannelPressure { channel, value },
        other => other,
    }
}
