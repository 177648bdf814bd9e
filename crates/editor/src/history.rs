//! What the editor has been told of the last few seconds.

use pluckwire_core::{Meter, NoteEvent, Settings};
use pluckwire_player::telemetry::Report;
use pluckwire_take::Roll;
use std::collections::VecDeque;

/// The seconds that are kept.
pub const SPAN: f64 = 12.0;

#[derive(Default)]
pub struct History {
    pub roll: Roll,
    pub meters: VecDeque<(f64, Meter)>,
    /// The seconds from the last note's attack to its note-on.
    pub delay: Option<f64>,
    /// Whether the parameter or the pedal holds.
    pub held: bool,
    /// The host's sample rate, while it is one at which nothing can be tracked.
    pub wrong_rate: Option<f32>,
}

impl History {
    /// The time of the newest audio.
    pub fn now(&self) -> f64 {
        self.meters.back().map_or(0.0, |(time, _)| *time)
    }

    /// Whether there is a note or a sound that scrolls.
    pub fn is_moving(&self) -> bool {
        !self.roll.notes.is_empty() || self.meters.iter().any(|(_, meter)| meter.level > meter.gate)
    }

    /// The readings of the last so many seconds, newest first.
    pub fn recent(&self, seconds: f64) -> impl Iterator<Item = &(f64, Meter)> + Clone {
        self.meters.iter().rev().take_while(move |(time, _)| *time > self.now() - seconds)
    }

    pub fn hear(&mut self, report: Report, settings: &Settings) {
        match report {
            Report::Meter { time, meter, held } => {
                self.meters.push_back((time, meter));
                (self.held, self.wrong_rate) = (held, None);
                while self.meters.pop_front_if(|(then, _)| *then < time - SPAN).is_some() {}
                self.roll.forget(time - SPAN);
            }
            Report::Note { time, event, channel } => {
                if let NoteEvent::Start { lateness, .. } = event {
                    self.delay = Some(lateness.0.into());
                }
                self.roll.hear(time, event, channel, settings);
            }
            Report::Heard(NoteEvent::Heard { guessed: Some(guessed), position, .. }) => {
                self.roll.correct(guessed, position)
            }
            Report::Heard(_) | Report::Sound(_) => {}
            Report::WrongRate(rate) => self.wrong_rate = Some(rate),
            Report::Gap => self.roll.end_all(self.now()),
        }
    }
}
