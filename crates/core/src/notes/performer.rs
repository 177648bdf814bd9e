//! From the notes that were played to those that are sent: range, transposition, scale lock, split, strings, legato and hold.
//!
//! Each gesture leaves with its route.

use super::{Expression, Gesture};
use crate::fingering::{Live, Network, Played, Position};
use crate::settings::{Scale, Settings};
use crate::time::{HOP_TIME, STRUM, hops};
use crate::units::{Seconds, Semitones};
use arrayvec::ArrayVec;

/// Six notes, and one that overlaps them.
const MOST_NOTES: usize = 7;
/// In legato a note waits this long for the next, since a finger or pick stops a string before the next one speaks.
const GRACE_HOPS: usize = hops(Seconds(0.04));
/// In legato a note overlaps the next by this much. Some hosts put a note-off before a note-on of the same sample.
const OVERLAP_HOPS: usize = hops(Seconds(0.01));
/// Hold takes in new notes for this long, so that a strum which the pedal falls into is frozen whole.
const CATCH_HOPS: usize = hops(Seconds(0.1));

#[derive(Clone, Copy, Debug)]
pub(crate) struct Route {
    pub channel: u8,
    pub position: Option<Position>,
}

#[derive(Clone, Copy, Debug)]
struct Note {
    /// A bit for each key that is played and gives this note. Under a scale there can be two, and the lower leads.
    played: u128,
    sent: u8,
    route: Route,
    /// The semitones from the leading key to the one that is sent.
    shift: Semitones,
    expression: Expression,
    hops: usize,
    /// Once let go, the hops until it ends.
    lingering: usize,
}

fn bit(key: u8) -> u128 {
    1 << (key & 127)
}

#[derive(Default)]
pub(crate) struct Performer {
    notes: ArrayVec<Note, MOST_NOTES>,
    /// For how long hold has had notes to keep.
    hops_held: usize,
    fingering: Live,
    /// In seconds.
    now: f64,
    /// The tone of the last note that ended, which goes on if it is only stepping to another key.
    ended: Option<u32>,
}

impl Performer {
    /// The notes that sound, at the pitch that a synth gives them.
    pub fn lines(&self) -> impl Iterator<Item = Expression> + Clone {
        let line = |note: &Note| Expression { pitch: note.expression.pitch + note.shift, ..note.expression };
        self.notes.iter().map(line)
    }

    pub fn take(&mut self, mut gesture: Gesture, settings: &Settings, play: &mut impl FnMut(Gesture, Route)) {
        let frozen = settings.hold && self.hops_held > CATCH_HOPS;
        let own = bit(gesture.key());
        let note = self.notes.iter_mut().find(|note| note.played & own != 0);
        if let Gesture::End { key } = gesture {
            self.fingering.end(self.now, |other| other == key);
            self.ended = note.as_ref().map(|note| note.expression.id);
        }
        match (gesture, note) {
            (Gesture::End { .. }, Some(note)) => {
                (note.played, note.lingering) = (note.played & !own, if settings.overlaps() { GRACE_HOPS } else { 0 });
                // Under a scale it lasts out the hop, in case it is only stepping to a key that gives the same note.
                if settings.scale == Scale::Off {
                    self.retire(settings, play);
                }
            }
            _ if frozen => {}
            (Gesture::Start { key, velocity, bend, mut expression, late }, None) => {
                expression.slurred |= self.ended == Some(expression.id);
                if let Some((key, route)) = self.start(key, bend, expression, settings, play) {
                    play(Gesture::Start { key, velocity, bend, expression, late }, route);
                }
            }
            (Gesture::Bend { .. } | Gesture::Express { .. }, Some(note)) if note.played & (own - 1) == 0 => {
                if let Gesture::Express { key, expression } = gesture {
                    (note.expression, note.shift) = (expression, Semitones::of(note.sent) - Semitones::of(key));
                }
                *gesture.key_mut() = note.sent;
                play(gesture, note.route);
            }
            _ => {}
        }
    }

    /// Ends a hop.
    pub fn tick(&mut self, settings: &Settings, play: &mut impl FnMut(Gesture, Route)) {
        self.retire(settings, play);
        self.now += f64::from(HOP_TIME.0);
        for note in &mut self.notes {
            (note.hops, note.lingering) = (note.hops.saturating_add(1), note.lingering.saturating_sub(1));
        }
        self.hops_held = if settings.hold && !self.notes.is_empty() { self.hops_held.saturating_add(1) } else { 0 };
    }

    /// Ends every note, held or not.
    pub fn end_all(&mut self, play: &mut impl FnMut(Gesture, Route)) {
        self.end_where(|_| true, play);
        self.hops_held = 0;
        self.fingering.end(self.now, |_| true);
    }

    /// With a channel for each string, a note that has no position takes the lowest string that is free.
    fn route(&mut self, key: u8, is_slurred: bool, settings: &Settings) -> Route {
        let (note, board) = (Played { start: self.now, end: f64::INFINITY, key, is_slurred }, settings.fretboard());
        let is_fretted = settings.instrument.is_plucked();
        let position = is_fretted.then(|| self.fingering.start(note, &board, Network::BUILT_IN)).flatten();
        if !settings.has_channel_per_string() {
            return Route { channel: settings.channel(key), position };
        }
        let is_free = |&string: &u8| self.notes.iter().all(|it| it.route.channel != settings.channel_of_string(string));
        let string = position.map(|it| it.string).or((0..board.strings().len() as u8).rfind(is_free));
        Route { channel: settings.channel_of_string(string.unwrap_or(0)), position }
    }

    /// Makes room for a note, and gives its key and route unless there is nothing new to send.
    fn start(
        &mut self,
        key: u8,
        bend: f32,
        expression: Expression,
        settings: &Settings,
        play: &mut impl FnMut(Gesture, Route),
    ) -> Option<(u8, Route)> {
        let moved = key.checked_add_signed(settings.shift(key)).filter(|&moved| moved < 128 && settings.admits(key))?;
        let sent = settings.scale.nearest(settings.key, moved, bend)?;
        let (shift, route) = (Semitones::of(sent) - Semitones::of(key), self.route(key, expression.slurred, settings));
        let is_same = |note: &Note| (note.sent, note.route.channel) == (sent, route.channel);
        let mut new = Note { played: bit(key), sent, route, shift, expression, hops: 0, lingering: 0 };
        if let Some(same) = self.notes.iter_mut().find(|note| is_same(note)) {
            new.played |= same.played;
            // Two strings of one strum that the scale puts on one key give one note.
            if same.expression.id == expression.id || same.played != 0 && same.hops < hops(STRUM) {
                if same.played == 0 {
                    play(Gesture::bend(sent, bend), route);
                }
                *same = Note { hops: same.hops, ..new };
                return None;
            }
        }
        let last = self.notes.last().map(|note| note.sent).filter(|_| settings.overlaps() && !settings.hold);
        let loses_string = |note: &Note| settings.has_channel_per_string() && note.route.channel == route.channel;
        let gives_way = |note: &Note| if note.played == 0 { Some(note.sent) != last } else { loses_string(note) };
        self.end_where(|note| is_same(note) || gives_way(note), play);
        self.notes.iter_mut().for_each(|note| note.lingering = OVERLAP_HOPS);
        self.notes.try_push(new).ok().map(|()| (sent, route))
    }

    fn retire(&mut self, settings: &Settings, play: &mut impl FnMut(Gesture, Route)) {
        self.end_where(|note| note.played == 0 && note.lingering == 0 && !settings.hold, play);
    }

    fn end_where(&mut self, ends: impl Fn(&Note) -> bool, play: &mut impl FnMut(Gesture, Route)) {
        self.notes.retain(|note| {
            let ends = ends(note);
            if ends {
                play(Gesture::End { key: note.sent }, note.route);
            }
            !ends
        });
    }
}
