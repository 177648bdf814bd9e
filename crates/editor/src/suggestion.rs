//! Notices that the live sound is another instrument, or is tuned lower than the settings say. It only ever suggests.

use pluckwire_core::recognition::{Class, Logits};
use pluckwire_core::{Instrument, NoteEvent, Settings, Strings};
use pluckwire_player::telemetry::Report;
use pluckwire_take::{Findings, Origin, PlayedNote, Search, Take};
use std::collections::VecDeque;

/// An instrument is suggested once so many windows of sound in a row have given it this chance.
const WINDOWS: usize = 3;
const SURE: f32 = 0.8;
/// A tuning is sought among so many notes, once this many of them lie under the lowest string.
const NOTES: usize = 120;
const LOW_NOTES: usize = 4;
/// Only a note whose partials are this clear is believed to lie there.
const CLEAR: f32 = 0.5;

/// What to tell the player, the button's text, and the settings that it gives.
pub struct Suggestion {
    pub text: String,
    pub button: String,
    pub settings: Settings,
}

#[derive(Default)]
pub struct Suggester {
    /// The newest last.
    windows: VecDeque<Logits>,
    notes: VecDeque<PlayedNote>,
    /// The name and the strings of a tuning that was found, and whether a low note has come since.
    tuning: Option<Findings>,
    has_news: bool,
}

impl Suggester {
    pub fn hear(&mut self, report: Report, now: f64, settings: &Settings) {
        match report {
            Report::Sound(chances) => self.windows.push_back(chances),
            Report::Heard(NoteEvent::Heard { key, stiffness, .. }) if stiffness.clarity > CLEAR => {
                self.notes
                    .push_back(PlayedNote { stiffness: Some(stiffness), ..PlayedNote::plain(now, now + 0.15, key) });
                self.has_news |= is_low(key, settings);
            }
            _ => {}
        }
        self.windows.drain(..self.windows.len().saturating_sub(WINDOWS));
        self.notes.drain(..self.notes.len().saturating_sub(NOTES));
    }

    pub fn suggestion(&mut self, settings: &Settings) -> Option<Suggestion> {
        self.instrument(settings).or_else(|| self.tuning(settings))
    }

    fn instrument(&self, now: &Settings) -> Option<Suggestion> {
        let chance = |instrument: Instrument, window: &Logits| {
            let own =
                Class::ALL.into_iter().zip(window).filter(|it| it.0.is_clean() && it.0.instrument() == instrument);
            own.map(|it| it.1).sum::<f32>()
        };
        let is_sure =
            |&it: &Instrument| self.windows.iter().filter(|window| chance(it, window) > SURE).count() == WINDOWS;
        let found = Class::ALL.into_iter().map(Class::instrument).find(is_sure).filter(|&it| it != now.instrument)?;
        let mut settings = *now;
        settings.instrument = found;
        if found.is_plucked() && found.is_deep() != settings.fretboard().is_bass() {
            settings.strings = Strings::Auto;
        }
        let text = format!(
            "This sounds like a {}, but Instrument is {}.",
            found.title().to_lowercase(),
            now.instrument.title()
        );
        Some(Suggestion { text, button: format!("Switch to {}", found.title()), settings })
    }

    fn tuning(&mut self, now: &Settings) -> Option<Suggestion> {
        if self.notes.iter().filter(|note| is_low(note.key, now)).count() < LOW_NOTES {
            return None;
        }
        let mut settings = *now;
        settings.strings = Strings::Auto;
        if std::mem::take(&mut self.has_news) {
            let (notes, origin, findings) = (self.notes.clone().into(), Origin::Capture(None), Findings::default());
            let mut take = Take { findings, ..Take::new(notes, settings, origin) };
            take.find_tuning(Search { strings: true, ..Search::default() });
            self.tuning = Some(take.findings);
        }
        let tuning = self.tuning?.tuning.filter(|it| it.keys.last() < now.fretboard().strings().last())?;
        settings.tune_to(tuning.keys);
        let text = format!("Some notes lie under your lowest string. It sounds like {}.", tuning.name);
        Some(Suggestion { text, button: "Use that tuning".into(), settings })
    }
}

fn is_low(key: u8, settings: &Settings) -> bool {
    settings.instrument.is_plucked() && settings.fretboard().strings().iter().all(|&open| key < open)
}
