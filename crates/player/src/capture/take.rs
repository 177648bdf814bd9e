//! What was sent while someone played, made into a take that lies on the host's bars.

use crate::Sent;
use pluckwire_core::realign::{Item, Queue, Role};
use pluckwire_core::{Message, Settings};
use pluckwire_take::{Grid, Knot, Metre, Origin, Recorder, Take};

/// How far back a note may move, in seconds.
const FURTHEST_MOVE: f64 = 0.25;
/// A jump that lands within this many beats of where the clock was heading is no jump to another bar.
const SLIP: f64 = 0.05;

/// The host's clock from a moment on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HostClock {
    pub time: f64,
    /// Quarter notes a minute.
    pub tempo: f64,
    pub signature: [u8; 2],
    /// The quarter notes since the bar line, while the transport runs.
    pub place: Option<f64>,
}

impl HostClock {
    /// The clock of a host that gives none.
    pub const STEADY: Self = Self { time: 0.0, tempo: 120.0, signature: [4, 4], place: None };

    /// In quarter notes.
    pub fn bar(&self) -> f64 {
        4.0 * f64::from(self.signature[0]) / f64::from(self.signature[1])
    }

    pub fn beats_until(&self, time: f64) -> f64 {
        (time - self.time) * self.tempo / 60.0
    }
}

/// A clock on one unbroken count of beats, and a bar line on that count.
struct Stretch {
    clock: HostClock,
    beat: f64,
    line: f64,
}

/// Lays the clocks end to end. Where the transport starts or jumps, the count skips on to the same place in a bar.
fn stretches(clocks: &[HostClock]) -> Vec<Stretch> {
    let mut all: Vec<Stretch> = Vec::new();
    for &clock in clocks {
        let (beat, line) = all.last().map_or((clock.place.unwrap_or(0.0), 0.0), |last| {
            let (beat, bar) = (last.beat + last.clock.beats_until(clock.time), last.clock.bar());
            let new_bar = (clock.signature != last.clock.signature).then_some(0.0);
            clock.place.or(new_bar).map_or((beat, last.line), |place| {
                let line = last.line + ((beat - place - last.line - SLIP) / bar).ceil() * bar;
                (line + place, line)
            })
        });
        all.push(Stretch { clock, beat, line });
    }
    all
}

impl Sent {
    fn channel(self) -> u8 {
        self.message.to_bytes()[0] & 0x0f
    }

    /// When it belongs: a note at its attack, and anything else when it was sent.
    fn due(self) -> f64 {
        self.time - if matches!(self.role(), Role::Start(_)) { self.lateness.min(FURTHEST_MOVE) } else { 0.0 }
    }
}

impl Item for Sent {
    fn role(self) -> Role {
        match self.message {
            Message::NoteOn { channel, key, .. } => Role::Start(u16::from_be_bytes([channel, key])),
            Message::NoteOff { channel, key } => Role::End(u16::from_be_bytes([channel, key])),
            _ => Role::Other,
        }
    }
}

/// Moves each note back onto its attack, as aligned timing does.
fn align(events: &[Sent]) -> Vec<Sent> {
    let origin = events.first().map_or(0.0, |first| first.time - FURTHEST_MOVE);
    let microseconds = |time: f64| (1e6 * (time - origin)) as u64;
    let mut moments = Vec::from_iter(events.iter().map(|event| event.due()));
    moments.sort_by(f64::total_cmp);
    // What prepares a note is on its own channel, or on MPE's manager.
    let leads = |passed: Sent, start: Sent| [0, start.channel()].contains(&passed.channel());
    let (mut queue, mut coming, mut aligned) = (Queue::with_capacity(0), events.iter().peekable(), Vec::new());
    for time in moments {
        while let Some(&event) = coming.next_if(|next| next.time <= time + 2.0 * FURTHEST_MOVE) {
            queue.push(microseconds(event.due()), event);
        }
        queue.pop(microseconds(time), |_, _, _| true, leads, &mut |event| aligned.push(Sent { time, ..event }));
    }
    aligned
}

pub fn of(events: &[Sent], clocks: &[HostClock], end: f64, settings: Settings) -> Take {
    let mut recorder = Recorder::new(settings);
    align(events).into_iter().for_each(|sent| recorder.hear(sent.time, sent.message, sent.is_slurred));
    recorder.finish(end, Origin::Capture(grid(clocks)))
}

/// `None` if the host has never told its tempo.
fn grid(clocks: &[HostClock]) -> Option<Grid> {
    let stretches = stretches(clocks);
    let knot = |it: &Stretch| Knot { time: it.clock.time, place: it.beat, tempo: it.clock.tempo };
    let metre = |it: &Stretch| (it.line, Metre { count: it.clock.signature[0], unit: it.clock.signature[1] });
    let mut metres = Vec::from_iter(stretches.iter().map(metre));
    metres.dedup_by_key(|(_, metre)| *metre);
    Grid::new(stretches.iter().map(knot).collect(), metres)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_note_moves_back_with_its_bend_and_the_end_before_it_and_a_wrong_first_guess_goes() {
        let on = |key| Message::NoteOn { channel: 0, key, velocity: 9 };
        let (off, bend) = (|key| Message::NoteOff { channel: 0, key }, Message::PitchBend { channel: 0, value: 1 });
        for lateness in [0.03, 0.06, 0.12, 0.2] {
            let sent = |time, message, lateness| Sent { lateness, ..Sent::plain(time, message) };
            let events = [
                sent(1.0, on(50), 0.0),
                sent(1.98, off(50), 0.0),
                sent(1.98, on(61), 0.0),
                sent(2.0, off(61), 0.0),
                sent(2.0, bend, lateness),
                sent(2.0, on(60), lateness),
            ];
            let (notes, attack) = (of(&events, &[], 3.0, Settings::default()).notes, 2.0 - lateness);
            let found = Vec::from_iter(notes.iter().map(|it| (it.key, it.start, it.end, it.bends[0].1.round())));
            assert_eq!(found, [(50, 1.0, attack, 0.0), (60, attack, 3.0, -2.0)]);
        }
    }
}
