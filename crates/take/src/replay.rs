//! Plays a take's notes through the engine's own performer and MIDI, so that a file has what a synth would be sent.

use crate::{Level, PlayedNote};
use pluckwire_core::{Expression, MidiSender, NoteEvent, Output, Seconds, Settings};
use std::ops::Range;

/// The sender counts microseconds.
const RATE: f64 = 1e6;
/// The seconds by which an announcement comes before the first note, if it may not hold that up.
const LEAD: f64 = 0.1;
/// When a note joins another on one wheel, that is centred unless it is within this many semitones of the centre.
const NEARLY_CENTRED: f32 = 0.03;
/// The level of a note that has none of its own.
const USUAL_LEVEL: Level = Level { loudness: 90, timbre: 64 };

pub struct Replay<'a> {
    /// In the order of their starts.
    pub notes: &'a [PlayedNote],
    pub settings: Settings,
    /// The stretch in which the synth listens. It grows to hold the notes.
    pub times: Range<f64>,
    /// Whether the bend range is announced ahead, or else with the first note, as it is live.
    pub announces_ahead: bool,
}

/// A note that sounds, and how many points of its curves have passed.
struct Sounding<'a> {
    note: &'a PlayedNote,
    bends: usize,
    levels: usize,
}

impl Sounding<'_> {
    fn bend(&self) -> f32 {
        self.note.bends[..self.bends].last().map_or(self.note.first_bend(), |point| point.1)
    }

    fn expression(&self) -> Expression {
        let point = self.note.levels[..self.levels].last().or(self.note.levels.first());
        let Level { loudness, timbre } = point.map_or(USUAL_LEVEL, |point| point.1);
        Expression::stored(self.note.tone, self.note.is_slurred, loudness, timbre)
    }

    /// Passes the points that lie before a time, and gives the time of the last of them.
    fn advance(&mut self, until: f64) -> Option<f64> {
        fn pass<T>(curve: &[(f32, T)], passed: &mut usize, start: f64, until: f64) -> Option<f64> {
            let times = curve[*passed..].iter().map(|point| start + f64::from(point.0));
            times.take_while(|&time| time < until).inspect(|_| *passed += 1).last()
        }
        let bent = pass(&self.note.bends, &mut self.bends, self.note.start, until);
        pass(&self.note.levels, &mut self.levels, self.note.start, until).or(bent)
    }
}

/// One step of the engine, which the sender takes as a block.
struct Step<'a, S> {
    sender: &'a mut MidiSender,
    sink: &'a mut S,
    start: f64,
    /// The time of the last event in it.
    now: Option<f64>,
}

impl<S: FnMut(f64, Output)> Step<'_, S> {
    fn at(&mut self, time: f64, act: impl FnOnce(&mut MidiSender, usize, &mut dyn FnMut(Output))) {
        let now = *self.now.insert(self.now.map_or(time, |now| now.max(time)));
        act(self.sender, ((now - self.start) * RATE).round() as usize, &mut |output| {
            (self.sink)(self.start + output.offset() as f64 / RATE, output);
        });
    }

    fn play(&mut self, time: f64, event: NoteEvent) {
        self.at(time, |sender, offset, sink| sender.play(event, offset, sink));
    }
}

impl Replay<'_> {
    /// Gives each performed note's events and each MIDI message, with its time.
    pub fn run(&self, mut sink: impl FnMut(f64, Output)) {
        let Some(first) = self.notes.first().map(|note| note.start) else { return };
        let (settings, length) = (self.wide_enough(), self.settings.step_time());
        let start = self.times.start.min(first - if self.announces_ahead { LEAD } else { 0.0 });
        let end = self.notes.iter().map(|note| note.end).fold(self.times.end, f64::max);
        let (mut sender, mut coming, mut sounding) = (MidiSender::new(RATE as f32, settings), self.notes, Vec::new());
        // The steps fall where the engine's did, since the first note started in one of those.
        let first_step = first - ((first - start) / length).floor() * length;
        for number in 0_u64.. {
            let middle = first_step + number as f64 * length;
            let until = middle + 0.5 * length;
            let mut step = Step { sender: &mut sender, sink: &mut sink, start: middle - 0.5 * length, now: None };
            if number == 0 && self.announces_ahead {
                step.at(middle, MidiSender::announce);
            }
            start_and_end(&mut coming, &mut sounding, until, &settings, &mut step);
            for index in 0..sounding.len() {
                let (time, key) =
                    (sounding[index].advance(until).or(step.now).unwrap_or(middle), sounding[index].note.key);
                if settings.bend && sounding.iter().filter(|it| settings.share_a_wheel(key, it.note.key)).count() <= 1 {
                    step.play(time, NoteEvent::Bend { key, bend: sounding[index].bend() });
                }
                step.play(time, NoteEvent::Express { key, expression: sounding[index].expression() });
            }
            let time = step.now.unwrap_or(middle);
            if until > end {
                return step.at(end, MidiSender::finish);
            }
            step.at(time, MidiSender::end_step);
            step.at(time, |sender, _, sink| sender.end_block((length * RATE).round() as usize, sink));
        }
    }

    /// The settings, with a wider bend range if some notes were played under one.
    fn wide_enough(&self) -> Settings {
        /// A note goes on for up to this many semitones past the end of the wheel.
        const OVERSHOOT: f32 = 1.5;
        let widest = self.notes.iter().flat_map(|note| note.bends.iter()).map(|it| it.1.abs()).fold(0.0, f32::max);
        let mut settings = self.settings;
        if self.announces_ahead && widest > f32::from(settings.bend_range) + OVERSHOOT {
            settings.bend_range = widest.ceil() as u8;
        }
        settings
    }
}

/// Plays the starts and the ends that lie before a time, in their order.
fn start_and_end<'a>(
    coming: &mut &'a [PlayedNote],
    sounding: &mut Vec<Sounding<'a>>,
    until: f64,
    settings: &Settings,
    step: &mut Step<impl FnMut(f64, Output)>,
) {
    loop {
        let next = coming.first().filter(|note| note.start < until);
        let is_due = |old: &PlayedNote| old.end < until && next.is_none_or(|next| old.end <= next.start);
        let ending = sounding.iter().map(|it| it.note).enumerate().filter(|(_, old)| is_due(old));
        if let Some((index, old)) = ending.min_by(|a, b| a.1.end.total_cmp(&b.1.end)) {
            sounding.remove(index);
            step.play(old.end, NoteEvent::End { key: old.key });
            continue;
        }
        let Some(note @ &PlayedNote { start, key, velocity, position, .. }) = next else { return };
        for old in sounding.iter().filter(|old| settings.bend && settings.share_a_wheel(key, old.note.key)) {
            if old.bend().abs() > NEARLY_CENTRED {
                step.play(start, NoteEvent::Bend { key: old.note.key, bend: 0.0 });
            }
        }
        let new = Sounding { note, bends: 0, levels: 0 };
        let (bend, expression, lateness) = (new.bend(), new.expression(), Seconds(0.0));
        step.play(start, NoteEvent::Start { key, velocity, bend, expression, lateness, position });
        sounding.push(new);
        *coming = &coming[1..];
    }
}
