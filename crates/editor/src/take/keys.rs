//! The keys of a take, which are Guitar Pro's where it has them, and the dialogs that take text.

use super::View;
use crate::dialogs::{ask, buttons, modal};
use crate::host::System;
use crate::theme::AMBER;
use egui::{Context, Event, EventFilter, Grid, Key, Modifiers, Response, RichText, Ui};
use pluckwire_core::fingering::Fretboard;
use pluckwire_take::{Change, Technique};

/// A second digit belongs to the same fret if it follows within this many seconds.
const TYPING: f64 = 0.8;

/// Each technique with its key, what its button says, and its name.
pub const TECHNIQUES: [(Technique, Key, &str, &str); 7] = [
    (Technique::Slur, Key::H, "H/P", "Hammer-on or pull-off"),
    (Technique::Slide, Key::S, "Slide", "Slide"),
    (Technique::Bend, Key::B, "Bend", "Bend: a whole tone, a semitone, a whole tone with a release, or none"),
    (Technique::Vibrato, Key::V, "Vib.", "Vibrato"),
    (Technique::PalmMute, Key::P, "P.M.", "Palm mute"),
    (Technique::Dead, Key::X, "Dead", "Dead note"),
    (Technique::LetRing, Key::I, "Ring", "Let ring"),
];
const HELP: [(&str, &str); 14] = [
    ("Left, Right", "Go to the last or the next note."),
    ("Up, Down", "Go to another string. In the roll, change the pitch."),
    ("0 to 9", "Type a fret. On an empty string, that adds a note."),
    ("Shift with Up or Down", "Change the pitch by a semitone."),
    ("Alt with Up or Down", "Move the note to another string, at the same pitch."),
    ("Alt with Left or Right", "Start the note earlier or later."),
    ("+, -", "Make the note shorter or longer."),
    ("Insert, Delete", "Add a note, or delete one."),
    ("D, L", "Divide the note in two, or join it to the one before."),
    ("H, S, B, V, P, X, I", "Hammer-on or pull-off, slide, bend, vibrato, palm mute, dead note, let ring."),
    ("A, N", "Name the chord, or go to the next doubtful note."),
    ("T, M", "Tap the tempo, or mark the first beat of a bar."),
    ("Space, F9", "Play or stop, and turn the loop on or off."),
    ("Ctrl-Z, Ctrl-Y", "Undo and redo."),
];

#[derive(Default)]
pub struct Input {
    /// The digit that was typed last, and when.
    digit: Option<(u8, f64)>,
    /// Whether it changed anything.
    has_typed: bool,
    pub taps: Vec<f64>,
    /// The time of a chord that is being named, the name so far, and what is wrong with it.
    chord: Option<(f64, String, String)>,
    /// The path of the recording, while it is being asked for.
    pub path: Option<String>,
    pub shows_help: bool,
    /// Where the playhead was in the last frame.
    pub playhead: Option<f64>,
    /// Whether the tablature has just been chosen, and is yet to be zoomed so that it can be read.
    pub wants_zoom: bool,
    /// Whether the keys are to go to the take again, after a button or a dialog has had them.
    pub wants_keys: bool,
}

impl View {
    pub(super) fn type_keys(&mut self, ui: &Ui, response: &Response) {
        self.input.wants_keys |= ui.input(|input| input.pointer.any_click());
        let is_free = ui.memory(|memory| memory.top_modal_layer().is_none())
            && !ui.ctx().text_edit_focused()
            && !egui::Popup::is_any_open(ui.ctx());
        if is_free && std::mem::take(&mut self.input.wants_keys) {
            response.request_focus();
        }
        if !response.has_focus() {
            return;
        }
        let arrows = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
        let (events, now) = ui.input(|input| (input.events.clone(), input.time));
        for event in events {
            match event {
                Event::Key { key, pressed: true, modifiers, .. } => self.press(key, modifiers, now),
                // Digits and signs are read as text, since some keyboards need Shift for them.
                Event::Text(text) => text.chars().for_each(|letter| self.type_letter(letter, now)),
                _ => {}
            }
        }
    }

    fn type_letter(&mut self, letter: char, now: f64) {
        let eighth = 2.0 * self.step(self.cursor);
        match (letter, letter.to_digit(10).filter(|_| self.take.is_fretted())) {
            ('+' | '=', _) => self.change(&[Change::Lengthen(-eighth)]),
            ('-', _) => self.change(&[Change::Lengthen(eighth)]),
            (_, Some(digit)) => {
                let first = self.input.digit.take().filter(|it| now < it.1 + TYPING).map(|it| 10 * it.0 + digit as u8);
                let whole = first.filter(|&fret| fret + self.take.settings.capo <= Fretboard::FRETS);
                // Both digits are one step to undo.
                self.present -= usize::from(whole.is_some() && self.input.has_typed && self.present > 0);
                let revision = self.revision;
                self.type_fret(whole.unwrap_or(digit as u8));
                self.input.has_typed = self.revision != revision;
                self.remember();
                self.input.digit = whole.is_none().then_some((digit as u8, now));
            }
            _ => {}
        }
    }

    fn press(&mut self, key: Key, Modifiers { alt, shift, command, .. }: Modifiers, now: f64) {
        let (is_on, is_up) = (key == Key::ArrowRight, key == Key::ArrowUp);
        let lowest = self.take.settings.fretboard().strings().len() as u8 - 1;
        self.input.digit.take_if(|_| key.name().len() > 1 && !key.name().starts_with("Shift"));
        match key {
            Key::Z if command => self.travel(if shift { 1 } else { -1 }),
            Key::Y if command => self.travel(1),
            _ if command => {}
            Key::ArrowLeft | Key::ArrowRight if alt => {
                self.change(&[Change::Move(self.step(self.cursor) * if is_on { 1.0 } else { -1.0 })])
            }
            Key::ArrowLeft | Key::ArrowRight => self.go_on(is_on),
            Key::ArrowUp | Key::ArrowDown if alt && !shift => self.change_string(!is_up),
            Key::ArrowUp | Key::ArrowDown if shift || !self.shows_tablature() => {
                self.change(&[Change::Transpose(if is_up { 1 } else { -1 })])
            }
            Key::ArrowUp | Key::ArrowDown => {
                self.put_cursor(self.cursor, self.string.saturating_add_signed(if is_up { -1 } else { 1 }).min(lowest))
            }
            Key::Delete | Key::Backspace => self.change(&[Change::Delete]),
            Key::Insert => self.add_at_cursor(),
            Key::D => self.change(&[Change::Split(self.cursor)]),
            Key::L => self.change(&[Change::Join]),
            Key::A => self.rename_chord(),
            Key::N => self.go_to_doubtful(),
            Key::T => self.tap(now),
            Key::M => self.mark_downbeat(),
            Key::Space => self.play_or_stop(),
            Key::F9 => {
                self.playback.loops ^= true;
                self.play_on();
            }
            _ => TECHNIQUES.iter().filter(|it| it.1 == key).for_each(|it| self.toggle(it.0)),
        }
    }

    pub(super) fn toggle(&mut self, technique: Technique) {
        if self.take.is_fretted() {
            self.change(&[Change::Toggle(technique)]);
        }
    }

    /// Asks for the name of the chord at the picked note or the cursor.
    pub(super) fn rename_chord(&mut self) {
        let time = self.picked.first().map_or(self.cursor, |it| it.0);
        let event = self.tablature.as_ref().and_then(|it| it.event_near(time));
        self.input.chord = event.map(|it| {
            (
                it.time,
                it.chord.as_ref().map(|it| format!("{}{}", it.root, it.suffix)).unwrap_or_default(),
                String::new(),
            )
        });
    }

    pub(super) fn dialogs(&mut self, context: &Context, system: &dyn System) {
        if let Some((time, mut name, fault)) = self.input.chord.take() {
            let advice =
                if fault.is_empty() { "Type a name such as F#m7 or Cadd9/G, or nothing for no name." } else { &fault };
            self.input.chord = match ask(context, "Name the chord", advice, &mut name) {
                None => Some((time, name, fault)),
                Some(true) => {
                    self.edits.name_chord(time, &name).err().map(|why| (time, name, format!("That is no name: {why}.")))
                }
                Some(false) => None,
            };
            self.input.wants_keys = true;
        }
        if !system.has_folders() {
            let advise = |ui: &mut egui::Ui| {
                ui.label("Drop it on this page. To convert another recording, close this take first.");
                buttons(ui, |ui| ui.button("OK").clicked())
            };
            let is_missing = self.missing_sound().is_some();
            self.input.path.take_if(|_| !is_missing || !modal(context, "Where is the recording?", 480.0, advise));
        } else if let Some(mut path) = self.input.path.take() {
            let advice = "Type or paste the place where it is now. In the app, you can also drop it on the window.";
            match ask(context, "Where is the recording?", advice, &mut path) {
                None if self.missing_sound().is_some() => self.input.path = Some(path),
                Some(true) => self.trouble = self.find_sound(path.trim().trim_matches('"').into(), system).err(),
                _ => {}
            }
        }
        self.input.shows_help = self.input.shows_help
            && modal(context, "Keys", 640.0, |ui| {
                Grid::new("keys").num_columns(2).spacing([18.0, 5.0]).show(ui, |ui| {
                    for (keys, effect) in HELP {
                        ui.label(RichText::new(keys).color(AMBER));
                        ui.label(effect);
                        ui.end_row();
                    }
                });
                buttons(ui, |ui| ui.button("Close keys").clicked())
            });
    }
}
