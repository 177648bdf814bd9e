//! The string of the note that is picked, to see and to correct.

use super::View;
use super::toolbar::menu;
use egui::Ui;
use pluckwire_core::Position;
use pluckwire_take::{Edits, strings::finger};

/// To show one note's string, only so many notes either side are fingered.
const AROUND: usize = 1500;

/// A note's index in the take, the edits under which it was fingered, and its position then.
pub(super) type Fingered = (usize, Edits, Option<Position>);

impl View {
    fn position_of(&mut self, index: usize) -> Option<Position> {
        let Self { take, edits, fingered, .. } = self;
        fingered.take_if(|it| it.0 != index || it.1 != *edits);
        let work = || {
            let near = &take.notes[index.saturating_sub(AROUND)..take.notes.len().min(index + AROUND)];
            let mut notes = edits.kept(near, take);
            finger(&mut notes, &take.settings);
            (
                index,
                edits.clone(),
                notes.iter().find(|it| it.start == take.notes[index].start).and_then(|it| it.position),
            )
        };
        fingered.get_or_insert_with(work).2
    }

    /// Offers the strings on which the picked note can be played, if there is just one such note.
    pub(super) fn string_menu(&mut self, ui: &mut Ui) {
        let Some(&index) = self.picked.first().filter(|_| self.picked.len() == 1 && self.take.is_fretted()) else {
            return;
        };
        let (mut position, board) = (self.position_of(index), self.take.settings.fretboard());
        let note = &self.take.notes[index];
        let name =
            |at: Option<Position>| at.map_or("No fret".into(), |it| format!("String {}, {}", it.string + 1, it.fret));
        if menu(ui, ("String and fret", 60.0), &mut position, board.positions(note.key).map(Some), name) {
            position.into_iter().for_each(|it| self.edits.put_on_string(note, it.string, &self.take));
        }
    }
}
