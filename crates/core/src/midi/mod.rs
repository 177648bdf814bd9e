//! From gestures to MIDI: one channel or MPE's lower zone, and announcements.

mod channel;
mod message;

pub use message::{Event, Message};

use crate::notes::{Expression, Gesture};
use crate::settings::{Loudness, Settings};
use crate::time::hops;
use crate::units::{Decibels, Seconds};
use channel::{Channel, Destination, Pace};

/// After this long without a note, the next one announces the setup again, for a synth that was loaded meanwhile.
const SILENCE_HOPS: usize = hops(Seconds(2.0));
/// The wheel stays where it was while the synth's release dies away, and is then centred for whoever plays next.
const RELEASE_HOPS: usize = hops(Seconds(1.0));
/// VST3 keeps one value of a controller for each sample, so a range that came with the zone's end would replace it.
const AFTER_ZONE_HOPS: usize = 2;
/// MPE's lower zone has every channel after the first.
const MEMBERS: usize = 15;
/// The levels that a loudness of 0 and of 127 stand for.
const SOFTEST: Decibels = Decibels(-60.0);
const LOUDEST: Decibels = Decibels(-3.0);
const BREATH: u8 = 2;
const EXPRESSION: u8 = 11;

/// The settings that decide what a gesture becomes. No note may outlive a change of these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Routing {
    channel: u8,
    mpe: bool,
    /// Whether a note that begins over another takes the wheel from it.
    legato: bool,
    /// `None` while bends are off.
    bend_range: Option<u8>,
    /// Where the level of the loudest note goes, on the main channel.
    loudness: Option<Destination>,
}

impl Routing {
    pub fn of(settings: &Settings) -> Self {
        Self {
            channel: if settings.mpe { 0 } else { settings.midi_channel - 1 },
            mpe: settings.mpe,
            legato: settings.overlaps(),
            bend_range: settings.bend.then_some(settings.wheel_range()),
            loudness: match settings.loudness {
                Loudness::Pressure if !settings.mpe => Some(Destination::Pressure),
                Loudness::Breath => Some(Destination::Controller(BREATH)),
                Loudness::Expression => Some(Destination::Controller(EXPRESSION)),
                Loudness::Off | Loudness::Pressure => None,
            },
        }
    }
}

fn seven_bits(share: f32) -> u8 {
    libm::roundf(127.0 * share.clamp(0.0, 1.0)) as u8
}

fn loudness(level: Decibels) -> u8 {
    seven_bits((level - SOFTEST) / (LOUDEST - SOFTEST))
}

/// Lifts the pedal, ends the notes and cuts the sound on every channel, whoever began them.
pub(crate) fn panic(send: &mut impl FnMut(Message)) {
    const SUSTAIN: u8 = 64;
    const ALL_NOTES_OFF: u8 = 123;
    const ALL_SOUND_OFF: u8 = 120;
    for channel in 0..16 {
        for controller in [SUSTAIN, ALL_NOTES_OFF, ALL_SOUND_OFF] {
            send(Message::ControlChange { channel, controller, value: 0 });
        }
    }
}

pub(crate) struct Midi {
    routing: Routing,
    /// The only channel, or MPE's manager.
    main: Channel,
    members: [Channel; MEMBERS],
    sounding: usize,
    /// The loudness of the loudest note in this hop, and whether any has been sent.
    loudest: Option<u8>,
    sent_loudness: bool,
    announcement_due: bool,
    /// Counts down to an announcement that waits behind the closing of the zone.
    hops_to_range: usize,
    hops_of_silence: usize,
}

impl Midi {
    pub fn new(routing: Routing) -> Self {
        let (main, members) =
            (Channel::new(routing.channel), core::array::from_fn(|index| Channel::new(index as u8 + 1)));
        Self {
            routing,
            main,
            members,
            sounding: 0,
            loudest: None,
            sent_loudness: false,
            announcement_due: false,
            hops_to_range: 0,
            hops_of_silence: SILENCE_HOPS,
        }
    }

    /// Leaves the synth as it was found, and starts afresh. End the notes first.
    pub fn restart(&mut self, routing: Routing, send: &mut impl FnMut(Message)) {
        let old = self.routing;
        for channel in self.members.iter_mut().chain([&mut self.main]).filter(|channel| channel.is_bent()) {
            channel.bend(0.0, 1, Pace::Now, send);
        }
        if let Some(to) = old.loudness.filter(|_| self.sent_loudness) {
            // A synth that was left with no expression would stay silent.
            self.main.loudness(to, if to == Destination::Controller(EXPRESSION) { 127 } else { 0 }, Pace::Now, send);
        }
        let hops_to_range = self.hops_to_range;
        *self = Self { hops_to_range, ..Self::new(routing) };
        if old.mpe && !routing.mpe {
            Channel::new(old.channel).announce_zone(0, send);
            self.hops_to_range = AFTER_ZONE_HOPS;
        } else if (routing.mpe, routing.bend_range) != (old.mpe, old.bend_range) {
            self.announce(send);
        }
    }

    /// Tells the synth the bend range, or the MPE zone. Each member's range follows before its next note.
    pub fn announce(&mut self, send: &mut impl FnMut(Message)) {
        match self.routing {
            // A synth ends its notes when its zone is configured, so that waits for a pause.
            Routing { mpe: true, .. } if self.sounding > 0 => return self.announcement_due = true,
            Routing { mpe: true, .. } => self.main.announce_zone(MEMBERS as u8, send),
            _ if self.hops_to_range > 0 => return,
            Routing { bend_range: Some(range), .. } => self.main.announce_range(range, send),
            _ => {}
        }
        self.members.iter_mut().for_each(|member| member.announced = false);
        self.announcement_due = false;
    }

    /// Ends a hop.
    pub fn tick(&mut self, send: &mut impl FnMut(Message)) {
        if self.hops_to_range > 0 {
            self.hops_to_range -= 1;
            self.announce(send);
        }
        if let (Some(to), Some(value)) = (self.routing.loudness, self.loudest.take()) {
            self.main.loudness(to, value, Pace::Among(1), send);
        }
        self.members.iter_mut().chain([&mut self.main]).for_each(Channel::tick);
        self.hops_of_silence = if self.sounding > 0 { 0 } else { self.hops_of_silence.saturating_add(1) };
        if self.hops_of_silence == RELEASE_HOPS && self.main.is_bent() {
            self.main.bend(0.0, 1, Pace::Now, send);
        }
    }

    pub fn play(&mut self, gesture: Gesture, send: &mut impl FnMut(Message)) {
        let key = gesture.key();
        let (Routing { mpe, bend_range, .. }, pace) = (self.routing, Pace::Among(self.sounding));
        let channel = self.members.iter_mut().find(|member| member.key == Some(key)).unwrap_or(&mut self.main);
        match gesture {
            Gesture::Start { velocity, bend, expression, .. } => self.start(key, velocity, bend, expression, send),
            Gesture::MoveOnset { .. } | Gesture::Resume { .. } => {}
            Gesture::End { .. } => {
                if mpe {
                    channel.loudness(Destination::Pressure, 0, Pace::Now, send);
                }
                send(Message::NoteOff { channel: channel.number, key });
                (channel.key, channel.idle_hops, self.sounding) = (None, 0, self.sounding - 1);
            }
            Gesture::Bend { bend, .. } => {
                // On one channel, a return to the centre makes way for another note, and cannot wait.
                let pace = if !mpe && bend == 0.0 && channel.is_bent() { Pace::Now } else { pace };
                bend_range.into_iter().for_each(|range| channel.bend(bend, range, pace, send));
            }
            Gesture::Express { expression, .. } => {
                self.loudest = self.loudest.max(Some(loudness(expression.level)));
                if mpe {
                    express(channel, expression, pace, send);
                }
            }
        }
    }

    /// Sends all that a note must start with, and then the note.
    fn start(&mut self, key: u8, velocity: u8, bend: f32, expression: Expression, send: &mut impl FnMut(Message)) {
        if self.hops_of_silence >= SILENCE_HOPS || self.announcement_due {
            self.announce(send);
        }
        let (Routing { mpe, bend_range, .. }, alone) = (self.routing, self.sounding == 0 || self.routing.legato);
        if let Some(to) = self.routing.loudness.filter(|_| alone) {
            self.main.loudness(to, loudness(expression.level), Pace::Now, send);
            self.sent_loudness = true;
        }
        // The member that has rested longest, so that no release is bent by the next note.
        let free = self.members.iter_mut().rev().filter(|member| mpe && member.key.is_none());
        let channel = free.max_by_key(|member| member.idle_hops).unwrap_or(&mut self.main);
        if let Some(range) = bend_range.filter(|_| mpe || alone) {
            if mpe && !core::mem::replace(&mut channel.announced, true) {
                channel.announce_range(range, send);
            }
            channel.bend(bend, range, Pace::Now, send);
        }
        if mpe {
            channel.key = Some(key);
            express(channel, expression, Pace::Now, send);
        }
        send(Message::NoteOn { channel: channel.number, key, velocity });
        (self.sounding, self.hops_of_silence) = (self.sounding + 1, 0);
    }
}

/// Sends a note's own timbre and pressure.
fn express(channel: &mut Channel, expression: Expression, pace: Pace, send: &mut impl FnMut(Message)) {
    channel.brightness(seven_bits(expression.brightness), pace, send);
    channel.loudness(Destination::Pressure, loudness(expression.level), pace, send);
}
