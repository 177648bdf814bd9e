//! Notes as messages again, and as a MIDI file on their grid.

use crate::{Grid, KeySignature, Metre, Note};
use pluckwire_core::{Instrument, Message, Settings};
use pluckwire_files::midi_file::MidiWriter;
use std::io::{self, Cursor};

/// A recording's start is moved onto a beat that lies within this many quarter notes.
const SLACK: f64 = 0.125;
/// A tempo is written if it differs from the last by this share.
const SMALLEST_CHANGE: f64 = 1e-6;

/// What a synth must be told first, and the semitones of a full turn of its wheel from then on.
pub fn announcement(notes: &[Note], settings: &Settings) -> (Vec<Message>, f32) {
    let widest = notes.iter().flat_map(|note| note.bends.iter()).map(|bend| bend.1.abs()).fold(0.0, f32::max);
    let range = settings.wheel_range().max((widest - 0.01).ceil() as u8);
    let set = |channel: u8, pairs: &[(u8, u8)]| {
        Vec::from_iter(pairs.iter().map(|&(controller, value)| Message::ControlChange { channel, controller, value }))
    };
    let mut messages = if settings.mpe { set(0, &[(101, 0), (100, 6), (6, 15)]) } else { Vec::new() };
    for channel in (0..16).filter(|&channel| notes.iter().any(|note| note.channel == channel)) {
        if settings.bend || widest > 0.0 {
            messages.extend(set(channel, &[(101, 0), (100, 0), (6, range), (38, 0)]));
        }
    }
    (messages, range.into())
}

/// The messages of some notes with their times, in order, for a wheel of a range.
pub fn messages(notes: &[Note], range: f32) -> Vec<(f64, Message)> {
    // At one time, a note ends first, and the next is prepared before it starts.
    let (mut all, [ending, changing, starting]) = (Vec::new(), [0, 1, 2]);
    for note in notes.iter().filter(|note| note.end > note.start) {
        let Note { start, end, key, velocity, channel, .. } = *note;
        let value = |bend: f32| (8192.0 * (1.0 + bend / range)).round().clamp(0.0, 16_383.0) as u16;
        let bends = note.bends.iter().map(|&(time, bend)| (time, Message::PitchBend { channel, value: value(bend) }));
        let changes = bends.chain(note.controls.iter().copied()).map(|(time, it)| (start + f64::from(time), it));
        all.extend(changes.filter(|it| it.0 < end + 1e-5).map(|(time, message)| match time < end - 1e-5 {
            true => (time, changing, message),
            false => (end, ending, message),
        }));
        all.push((start, starting, Message::NoteOn { channel, key, velocity }));
        all.push((end, ending, Message::NoteOff { channel, key }));
    }
    all.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let mut wheels = [8192; 16];
    all.retain(|(.., message)| match *message {
        Message::PitchBend { channel, value } => std::mem::replace(&mut wheels[usize::from(channel)], value) != value,
        _ => true,
    });
    let last = all.last().map_or(0.0, |last| last.0);
    let bent = (0..16).zip(wheels).filter(|wheel| wheel.1 != 8192);
    all.extend(bent.map(|(channel, _)| (last + 1.0, ending, Message::PitchBend { channel, value: 8192 })));
    all.into_iter().map(|(time, _, message)| (time, message)).collect()
}

/// How a file begins: at a place on the grid, from which it runs at a tempo of its own until a later one.
pub(crate) struct Opening {
    start: f64,
    until: f64,
    seconds: f64,
}

impl Opening {
    /// At the bar of a note.
    pub fn at_bar(grid: &Grid, time: f64) -> Self {
        let start = grid.bar(grid.place(time)).start;
        Self { start, until: start, seconds: 0.0 }
    }

    /// At time 0, with a whole number of beats before the first note's, or else of sixteenths.
    pub fn at_zero(grid: &Grid, first_note: f64) -> Self {
        let (zero, first) = (grid.place(0.0), grid.place(first_note));
        let (line, beat) = (grid.bar(first).start, grid.bar(first).metre.beat());
        let mut until = line + ((first + SLACK - line) / beat).floor() * beat;
        if until - zero < SLACK {
            if zero - until < SLACK {
                return Self { start: until, until: until + beat, seconds: grid.time(until + beat) };
            }
            until += beat;
        }
        let unit = if until - zero < beat - SLACK { 0.25 } else { beat };
        Self { start: until - ((until - zero) / unit).round().max(1.0) * unit, until, seconds: grid.time(until) }
    }

    /// The quarter notes from the start of the file to a time.
    fn place(&self, grid: &Grid, time: f64) -> f64 {
        match self.seconds > 0.0 && time < self.seconds {
            true => (self.until - self.start) * time / self.seconds,
            false => grid.place(time) - self.start,
        }
    }
}

/// The time signature of a bar that is cut short to so many quarter notes.
fn short_bar(quarters: f64) -> Metre {
    let sixteenths = ((4.0 * quarters).round() as u8).max(1);
    let halvings = sixteenths.trailing_zeros().min(2);
    Metre { count: sixteenths >> halvings, unit: 16 >> halvings }
}

/// A file in which the messages keep their times from its opening on.
pub(crate) fn file(
    messages: impl IntoIterator<Item = (f64, Message)>,
    (grid, opening): (&Grid, Opening),
    instrument: Instrument,
    key: KeySignature,
) -> io::Result<Vec<u8>> {
    enum Event {
        Tempo(f64),
        Metre(Metre),
        Message(Message),
    }
    let (bar, mut events) = (grid.bar(opening.start), Vec::new());
    if opening.start > bar.start + 1e-3 {
        events.push((0.0, Event::Metre(short_bar(bar.end - opening.start))));
        events.push((bar.end - opening.start, Event::Metre(grid.bar(bar.end).metre)));
    } else {
        events.push((0.0, Event::Metre(bar.metre)));
    }
    let later = grid.metres().iter().skip(1).filter(|(line, _)| *line > opening.start);
    events.extend(later.map(|&(line, metre)| (line - opening.start, Event::Metre(metre))));
    if opening.seconds > 0.0 {
        events.push((0.0, Event::Tempo(60.0 * (opening.until - opening.start) / opening.seconds)));
    }
    events.push((opening.until - opening.start, Event::Tempo(grid.tempo(grid.time(opening.until) + 1e-9))));
    let later = grid.knots().iter().filter(|knot| knot.place > opening.until);
    events.extend(later.map(|knot| (knot.place - opening.start, Event::Tempo(knot.tempo))));
    events.extend(messages.into_iter().map(|(time, it)| (opening.place(grid, time).max(0.0), Event::Message(it))));
    let end = events.last().map_or(0.0, |last| last.0);
    events.sort_by(|a, b| a.0.total_cmp(&b.0));

    let (mut file, mut tempo) = (MidiWriter::new(Cursor::new(Vec::new()))?, 0.0);
    file.instrument(instrument)?;
    file.key(key.fifths, key.is_minor)?;
    for (place, event) in events.into_iter().take_while(|event| event.0 <= end) {
        match event {
            Event::Tempo(new) if (new - tempo).abs() > SMALLEST_CHANGE * new => tempo = file.tempo(place, new)?,
            Event::Tempo(_) => {}
            Event::Metre(metre) => file.signature(place, [metre.count, metre.unit])?,
            Event::Message(message) => file.message(place, message)?,
        }
    }
    Ok(file.finish(end)?.into_inner())
}
