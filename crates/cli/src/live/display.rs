//! The line that shows the level, a tuner and the last note.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use pluckwire_core::{Decibels, Meter, NoteEvent};
use pluckwire_player::{Monitor, telemetry::Report};
use pluckwire_settings::control::note_name;

/// The level's bar has this many cells, each of so many dB.
const CELLS: u8 = 24;
const CELL: Decibels = Decibels(3.0);

pub struct Display {
    monitor: Monitor,
    line: ProgressBar,
    meter: Option<Meter>,
    last_note: String,
    notes: usize,
}

impl Display {
    pub fn new(monitor: &Monitor) -> Result<Self> {
        monitor.watch(true);
        let line = ProgressBar::no_length().with_style(ProgressStyle::with_template("{wide_msg}")?);
        Ok(Self { monitor: monitor.clone(), line, meter: None, last_note: String::new(), notes: 0 })
    }

    /// Where there is no terminal, each note gets a line.
    pub fn update(&mut self) {
        for report in self.monitor.news() {
            match report {
                Report::Meter { meter, .. } => self.meter = Some(meter),
                Report::Note { event: NoteEvent::Start { key, velocity, lateness, .. }, .. } => {
                    self.last_note =
                        format!("sent {:3} velocity {velocity:3}, {:.0} ms", note_name(key), 1000.0 * lateness.0);
                    self.notes += 1;
                    if self.line.is_hidden() {
                        crate::report::say(format_args!("{}", self.last_note));
                    }
                }
                _ => {}
            }
        }
        self.line.set_message(format!("{}  {}", self.meter.map(level_and_tuner).unwrap_or_default(), self.last_note));
    }

    /// Prints a line above its own.
    pub fn say(&self, text: std::fmt::Arguments) {
        self.line.suspend(|| crate::report::say(text));
    }

    /// Gives the number of notes.
    pub fn finish(mut self) -> usize {
        self.update();
        self.line.finish_and_clear();
        self.notes
    }
}

fn level_and_tuner(meter: Meter) -> String {
    let [level, gate] = [meter.level, meter.gate].map(|level| (f32::from(CELLS) + level / CELL).round() as u8);
    let cell = |at: u8| match at {
        _ if at == gate => '|',
        _ if at < level => '#',
        _ => '.',
    };
    let tuner = meter
        .pitch
        .map(|it| format!("{:3} {:+3.0} cents", note_name(it.0.round() as u8), 100.0 * (it.0 - it.0.round())));
    let bar = String::from_iter((0..CELLS).map(cell));
    format!("[{bar}] {:3.0} dB  {:13}", meter.level.0.max(-99.0), tuner.unwrap_or_default())
}
