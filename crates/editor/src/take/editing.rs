//! What the user does to the notes that are picked, and to the grid.

use super::View;
use pluckwire_core::Position;
use pluckwire_take::{Anchor, Change, Grid, PlayedNote, Tempo};

/// A note is marked if its chance of having been played is under this.
const DOUBTFUL: f32 = 0.6;
/// Notes that start within this many seconds of a chord's are part of it.
const TOGETHER: f64 = 0.03;
/// Taps belong together if they follow within this many seconds, and so many give a tempo.
const TAPPING: f64 = 2.5;
const FEWEST_TAPS: usize = 3;

/// The start and the key of a note as it was played.
pub type NoteId = (f64, u8);

pub fn id(note: &PlayedNote) -> NoteId {
    (note.start, note.key)
}

pub fn is_doubtful(note: &PlayedNote) -> bool {
    note.confidence.is_some_and(|chance| chance < DOUBTFUL)
}

fn find(notes: &[PlayedNote], (start, key): NoteId) -> Option<&PlayedNote> {
    notes[notes.partition_point(|it| it.start < start)..]
        .iter()
        .take_while(|it| it.start == start)
        .find(|it| it.key == key)
}

impl View {
    /// The notes that are shown, in order, as they were played.
    fn shown(&self) -> &[PlayedNote] {
        self.shown_tablature().map_or(&self.layout.sources, |it| it.sheet.notes())
    }

    /// The notes that are picked, in order, at the positions that the tablature gives them.
    pub(super) fn picked_notes(&self) -> Vec<PlayedNote> {
        let fingered = |note: &PlayedNote| {
            let written = self.tablature.as_ref().and_then(|it| find(it.sheet.notes(), id(note)));
            PlayedNote { position: written.and_then(|it| it.position), ..note.clone() }
        };
        let mut notes = Vec::from_iter(self.picked.iter().filter_map(|&id| find(self.shown(), id)).map(fingered));
        notes.sort_by(|a, b| a.start.total_cmp(&b.start));
        notes
    }

    /// Picks some notes, and lets the first stroke of them sound.
    pub(super) fn pick(&mut self, ids: Vec<NoteId>) {
        let first = ids.iter().filter(|it| (it.0 - ids[0].0).abs() < 0.12).map(|it| it.1);
        self.playback.taste(first, self.take.settings);
        self.picked = ids;
    }

    fn grid_or_usual(&self) -> Grid {
        self.grid().cloned().unwrap_or(self.edits.usual_grid())
    }

    /// The seconds by which a key moves a note at a time: a step of the quantising grid, or else a sixteenth note.
    pub(super) fn step(&self, time: f64) -> f64 {
        self.edits.step.map_or(0.25, |step| step.quarters()) * 60.0 / self.grid_or_usual().tempo(time)
    }

    /// The step of that grid that is nearest to a time.
    pub(super) fn nearest_step(&self, time: f64) -> f64 {
        let (grid, step) = (self.grid_or_usual(), self.edits.step.map_or(0.25, |step| step.quarters()));
        let (place, line) = (grid.place(time), grid.bar(grid.place(time)).start);
        grid.time(line + ((place - line) / step).round() * step).max(0.0)
    }

    /// Puts new notes in the place of old ones, and picks them. In the tablature, the other notes of their chords become
    /// the user's own too, since a strum is only written as its shape while nobody has touched it.
    fn replace_notes(&mut self, mut old: Vec<PlayedNote>, mut new: Vec<PlayedNote>) {
        let ids = Vec::from_iter(new.iter().map(id));
        if let Some(tablature) = self.shown_tablature() {
            let mut chords = Vec::from_iter(old.iter().chain(&new).filter_map(|note| tablature.chord_at(note.start)));
            chords.dedup_by(|a, b| id(&a[0]) == id(&b[0]));
            let is_taken = |note: &PlayedNote| {
                let is_on_string =
                    |it: &PlayedNote| it.named_string.is_some() && it.named_string == note.position.map(|it| it.string);
                let is_new_there = |it: &PlayedNote| is_on_string(it) && old.iter().all(|old| old.key != it.key);
                old.iter().any(|it| id(it) == id(note))
                    || new
                        .iter()
                        .any(|it| (it.start - note.start).abs() < 0.12 && (it.key == note.key || is_new_there(it)))
            };
            let others = Vec::from_iter(chords.iter().flatten().filter(|note| !is_taken(note)).cloned());
            for chord in chords {
                let times = chord.iter().fold(f64::MAX..f64::MIN, |all, it| {
                    all.start.min(it.start - TOGETHER)..all.end.max(it.start + TOGETHER)
                });
                let heard = self.layout.sources.iter().filter(|note| times.contains(&note.start));
                old.extend(heard.chain(&chord).cloned());
            }
            new.splice(0..0, others);
        }
        old.sort_by(|a, b| a.start.total_cmp(&b.start).then(a.key.cmp(&b.key)));
        old.dedup_by_key(|note| id(note));
        self.edits.replace(&old, new, &self.take);
        // Keys may come faster than frames, and each must act on what the last one made.
        self.keeper.is_wanted = true;
        self.lay_out();
        self.pick(ids);
    }

    /// Makes some changes to the picked notes, as one edit.
    pub(super) fn change(&mut self, changes: &[Change]) {
        let mut old = self.picked_notes();
        if let ([Change::Join], [only]) = (changes, &old[..]) {
            // A note by itself is joined to the one before it, as a tie would do.
            let before = self
                .shown()
                .iter()
                .rfind(|it| it.start < only.start && it.key == only.key && it.end > only.start - 2.0);
            old.splice(0..0, before.cloned());
        }
        let new = changes.iter().fold(old.clone(), |notes, change| change.apply(&notes, &self.take));
        if new != old {
            if let Some(first) = new.first() {
                (self.string, self.cursor) = (first.position.map_or(self.string, |it| it.string), first.start);
            }
            self.replace_notes(old, new);
        }
    }

    /// Adds a note at a time: with the chord that is there, or else for a beat.
    pub(super) fn add(&mut self, time: f64, key: u8, position: Option<Position>) {
        let there = self.shown_tablature().and_then(|it| it.chord_in_column(time));
        let (start, beat) = (time.max(0.0), 60.0 / self.grid_or_usual().tempo(time));
        let next = self.shown().iter().map(|it| it.start).find(|&it| it > start + 0.06).unwrap_or(f64::MAX);
        let times = there.map_or(start..next.min(start + beat), |chord| chord[0].start..chord[0].end);
        let note = PlayedNote {
            position,
            named_string: position.map(|it| it.string),
            ..PlayedNote::plain(times.start, times.end, key)
        };
        self.replace_notes(Vec::new(), vec![note]);
    }

    /// Adds a note at the cursor: the open string in the tablature, and else one like the last.
    pub(super) fn add_at_cursor(&mut self) {
        let open = Position::new(self.string, 0);
        match self.shows_tablature() {
            true => self.add(self.cursor, self.take.settings.fretboard().key(open), Some(open)),
            false => {
                let last = self.shown().iter().rfind(|it| it.start <= self.cursor).or(self.shown().first());
                self.add(last.map_or(self.cursor, |it| it.end.max(self.cursor)), last.map_or(60, |it| it.key), None);
            }
        }
    }

    /// Puts a fret on the cursor's string, in the place of the picked note if there is one.
    pub(super) fn type_fret(&mut self, fret: u8) {
        let position = Position::new(self.string, fret);
        match &self.picked_notes()[..] {
            [only] => {
                self.change(&[Change::Fret(Position::new(only.position.map_or(self.string, |it| it.string), fret))])
            }
            _ if self.shows_tablature() => {
                self.add(self.cursor, self.take.settings.fretboard().key(position), Some(position))
            }
            _ => {}
        }
    }

    /// Moves the picked note to the next string on which it can be played, towards the lowest or the highest.
    pub(super) fn change_string(&mut self, is_lower: bool) {
        let [PlayedNote { key, position: Some(own), .. }] = self.picked_notes()[..] else { return };
        let board = self.take.settings.fretboard();
        let others = board.positions(key).filter(|it| it.string != own.string && (it.string > own.string) == is_lower);
        if let Some(next) = others.min_by_key(|it| it.string.abs_diff(own.string)) {
            self.change(&[Change::String(next.string)]);
        }
    }

    /// Puts the cursor on a note, and brings that into view.
    fn go_to(&mut self, note: PlayedNote) {
        (self.cursor, self.string) = (note.start, note.position.map_or(self.string, |it| it.string));
        self.pick(vec![id(&note)]);
        self.reveal_cursor();
    }

    /// The notes after the first picked one or the cursor, or else those before it, the nearest first.
    fn beyond(&self, is_forwards: bool) -> Vec<&PlayedNote> {
        let (notes, own) =
            (self.shown(), self.picked.first().and_then(|&own| self.shown().iter().position(|it| id(it) == own)));
        let at = own.unwrap_or(notes.partition_point(|it| it.start < self.cursor));
        if is_forwards {
            notes[at + usize::from(own.is_some())..].iter().collect()
        } else {
            notes[..at].iter().rev().collect()
        }
    }

    /// Goes to the next stroke in the tablature, or the next note in the roll, or to the one before.
    pub(super) fn go_on(&mut self, is_forwards: bool) {
        if let Some(time) = self.shown_tablature().map(|it| it.next_column(self.cursor, is_forwards)) {
            self.put_cursor(time, self.string);
            self.reveal_cursor();
        } else if let Some(note) = self.beyond(is_forwards).first() {
            self.go_to(PlayedNote::clone(note));
        }
    }

    /// Puts the tablature's cursor on the stroke or the rest that is nearest to a time, and picks the note there.
    pub(super) fn put_cursor(&mut self, time: f64, string: u8) {
        let Some(tablature) = self.shown_tablature() else { return };
        let (time, note) = (tablature.nearest_column(time), tablature.note_at(time, string).map(id));
        (self.cursor, self.string) = (time, string);
        self.pick(Vec::from_iter(note));
    }

    pub(super) fn count_doubtful(&self) -> usize {
        self.shown().iter().filter(|note| is_doubtful(note)).count()
    }

    /// After the last doubtful note comes the first.
    pub(super) fn go_to_doubtful(&mut self) {
        let next = self.beyond(true).into_iter().chain(self.shown()).find(|note| is_doubtful(note));
        next.cloned().into_iter().for_each(|note| self.go_to(note));
    }

    /// Puts a beat at a time, in the place of the one that was at `from`. It goes onto a note that starts very near.
    pub(super) fn anchor(&mut self, from: f64, time: f64, is_downbeat: bool) {
        let starts = self.layout.sources.iter().map(|note| note.start).filter(|start| (start - time).abs() < 0.05);
        let time = starts.min_by(|a, b| (a - time).abs().total_cmp(&(b - time).abs())).unwrap_or(time);
        self.edits.anchor(from, Anchor { time, is_downbeat });
    }

    /// Begins a bar at the picked note, or at the playhead or the cursor.
    pub(super) fn mark_downbeat(&mut self) {
        let time = self.playback.time().or(self.picked.first().map(|it| it.0)).unwrap_or(self.cursor);
        self.anchor(time, time, true);
    }

    /// Takes a tap on the beat, at a time of the window's clock.
    pub(super) fn tap(&mut self, now: f64) {
        let (grid, speed) = (self.grid_or_usual(), if self.playback.is_playing() { self.playback.speed } else { 1.0 });
        let taps = &mut self.input.taps;
        if taps.last().is_some_and(|last| now > last + TAPPING) {
            taps.clear();
        }
        taps.push(now);
        let beat = grid.bar(grid.place(self.cursor)).metre.beat();
        let tempo = 60.0 * beat * (taps.len() - 1) as f64 / (now - taps[0]) / speed;
        if taps.len() >= FEWEST_TAPS && pluckwire_files::midi_file::TEMPOS.contains(&tempo) {
            // All the taps are one step to undo.
            self.present -= usize::from(taps.len() > FEWEST_TAPS && self.present > 0);
            self.edits.tempo = Tempo::Near(tempo.round());
        }
    }
}
