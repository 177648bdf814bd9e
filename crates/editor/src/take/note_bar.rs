//! The row of controls for the notes that are picked.

use super::View;
use super::keys::TECHNIQUES;
use super::toolbar::{button, menu};
use crate::theme::ROSE;
use egui::{Button, RichText, Ui};
use pluckwire_core::Position;
use pluckwire_take::Change;

impl View {
    pub(super) fn note_bar(&mut self, ui: &mut Ui) {
        let notes = self.picked_notes();
        let (is_picked, is_fretted) = (!notes.is_empty(), self.take.is_fretted());
        if button(ui, "Add", "Adds a note at the cursor. A double click does that too. (Insert)", true) {
            self.add_at_cursor();
        }
        for (text, help, change) in [
            ("Delete", "Deletes the white notes. Click a note, or drag around some. (Delete)", Change::Delete),
            ("Split", "Divides a note in two. (D)", Change::Split(self.cursor)),
            ("Join", "Joins the picked notes, or one note to the one before. (L)", Change::Join),
            ("-1", "A semitone down. (Shift and Down)", Change::Transpose(-1)),
            ("+1", "A semitone up. (Shift and Up)", Change::Transpose(1)),
        ] {
            if button(ui, text, help, is_picked) {
                self.change(&[change]);
            }
        }
        if is_fretted {
            ui.add_space(6.0);
            for (technique, key, text, name) in TECHNIQUES {
                if button(ui, text, &format!("{name}. ({})", key.name()), is_picked) {
                    self.toggle(technique);
                }
            }
            if button(ui, "Chord", "Names the chord at the cursor. (A)", self.tablature.is_some()) {
                self.rename_chord();
            }
        }
        if let ([note], true) = (&notes[..], is_fretted) {
            let (mut position, board) = (note.position, self.take.settings.fretboard());
            let name = |at: Option<Position>| {
                at.map_or("No fret".into(), |it| format!("String {}, {}", it.string + 1, it.fret))
            };
            if menu(ui, ("String and fret", 60.0), &mut position, board.positions(note.key).map(Some), name) {
                position.into_iter().for_each(|it| self.change(&[Change::String(it.string)]));
            }
        }
    }

    /// The controls at the right of that row, the last first.
    pub(super) fn note_bar_end(&mut self, ui: &mut Ui) {
        self.input.shows_help |= button(ui, "Keys", "Lists the keys for correcting a take.", true);
        let count = self.count_doubtful();
        let next = Button::new(RichText::new(format!("{count} doubtful")).color(ROSE));
        if count > 0 && ui.add(next).on_hover_text("Goes to the next note that may not have been played. (N)").clicked()
        {
            self.go_to_doubtful();
        }
    }
}
