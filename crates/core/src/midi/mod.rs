//! From the performer's notes to MIDI: one channel, two under a split, one for each string, or MPE's lower zone, and announcements.

mod channel;
mod message;
mod spacer;

pub use message::{Event, Message};
pub(crate) use spacer::Spacer;

use crate::notes::Expression;
use crate::settings::{Loudness, Settings};
use crate::stream::NoteEvent;
use crate::time::hops;
use crate::units::Seconds;
use channel::{Channel, Destination, Pace};

/// After this long without a note the setup is announced again, for a synth that has been loaded since. On a cable that
/// takes 4 ms a channel, so no note waits for it.
const SILENCE_HOPS: usize = hops(Seconds(2.0));
/// A synth may be loaded later in the silence too. So a bend range also follows the next note, by this long. A zone would
/// end that note, and is repeated this often for as long as the silence lasts.
const AFTER_NOTE_HOPS: usize = hops(Seconds(0.07));
const ZONE_HOPS: usize = hops(Seconds(10.0));
/// The members' ranges follow their zone at the pace of a cable.
const MEMBER_HOPS: usize = hops(Seconds(0.004));
/// The wheel stays where it was while the synth's release dies away, and is then centred for whoever plays next.
const RELEASE_HOPS: usize = hops(Seconds(1.0));
/// VST3 keeps one value of a controller for each sample, so a range that came with the zone's end would replace it.
const AFTER_ZONE_HOPS: usize = 2;
/// MPE's lower zone has every channel after the first.
const MEMBERS: usize = 15;
const BREATH: u8 = 2;
const EXPRESSION: u8 = 11;

/// The settings that decide what a note becomes. No note may outlive a change of these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Routing {
    /// A bit for each channel that notes go to, or for MPE's manager.
    channels: u16,
    split_note: u8,
    mpe: bool,
    /// Whether a note that begins over another takes the wheel from it.
    legato: bool,
    /// `None` while bends are off.
    bend_range: Option<u8>,
    /// Where the level of each channel's loudest note goes.
    loudness: Option<Destination>,
}

impl Routing {
    pub fn of(settings: &Settings) -> Self {
        Self {
            channels: settings.channels(),
            split_note: settings.split_note,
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
    /// By their numbers.
    channels: [Channel; 16],
    /// Whether the setup must be announced before the next note.
    announcement_due: bool,
    /// Counts down to an announcement that waits: behind the closing of the zone, or behind a note.
    hops_to_range: usize,
    hops_of_silence: usize,
}

impl Midi {
    pub fn new(routing: Routing) -> Self {
        let channels = core::array::from_fn(|number| Channel::new(number as u8));
        Self { routing, channels, announcement_due: true, hops_to_range: 0, hops_of_silence: 0 }
    }

    fn sounding(&self) -> usize {
        self.channels.iter().map(|channel| channel.sounding).sum()
    }

    /// The channels that notes go to, or MPE's manager.
    fn routed(&mut self) -> impl Iterator<Item = &mut Channel> {
        let routed = self.routing.channels;
        self.channels.iter_mut().filter(move |channel| routed >> channel.number & 1 == 1)
    }

    /// Leaves the synth as it was found, and starts afresh. End the notes first.
    pub fn restart(&mut self, routing: Routing, send: &mut impl FnMut(Message)) {
        let old = self.routing;
        for channel in &mut self.channels {
            channel.centre(send);
            if let Some(to) = old.loudness.filter(|_| channel.has_sent_loudness) {
                // A synth that was left with no expression would stay silent.
                channel.loudness(to, if to == Destination::Controller(EXPRESSION) { 127 } else { 0 }, Pace::Now, send);
            }
        }
        *self = Self { hops_to_range: self.hops_to_range.min(AFTER_ZONE_HOPS), ..Self::new(routing) };
        if old.mpe && !routing.mpe {
            self.channels[0].announce_zone(0, send);
            self.hops_to_range = AFTER_ZONE_HOPS;
        } else if (routing.mpe, routing.bend_range) != (old.mpe, old.bend_range) {
            self.announce(send);
        }
    }

    /// Tells the synth the bend range, or the MPE zone. Each member's range follows in a pause, or before its next note.
    pub fn announce(&mut self, send: &mut impl FnMut(Message)) {
        match self.routing {
            // A synth ends its notes when its zone is configured, so that waits for a pause.
            Routing { mpe: true, .. } if self.sounding() > 0 => return self.announcement_due = true,
            Routing { mpe: true, .. } => self.channels[0].announce_zone(MEMBERS as u8, send),
            _ if (1..=AFTER_ZONE_HOPS).contains(&self.hops_to_range) => return,
            Routing { bend_range: Some(range), .. } => self.routed().for_each(|it| it.announce_range(range, send)),
            _ => {}
        }
        self.channels[1..].iter_mut().for_each(|member| member.owes_range = self.routing.mpe);
        (self.announcement_due, self.hops_to_range) = (false, 0);
    }

    /// Ends a hop.
    pub fn tick(&mut self, send: &mut impl FnMut(Message)) {
        if self.hops_to_range > 0 {
            self.hops_to_range -= 1;
            if self.hops_to_range == 0 {
                self.announce(send);
            }
        }
        for channel in &mut self.channels {
            if let (Some(to), Some(value)) = (self.routing.loudness, channel.loudest.take()) {
                channel.loudness(to, value, Pace::Among(1), send);
            }
            channel.tick();
        }
        self.hops_of_silence = if self.sounding() > 0 { 0 } else { self.hops_of_silence.saturating_add(1) };
        if self.hops_of_silence == RELEASE_HOPS {
            self.routed().for_each(|channel| channel.centre(send));
        }
        if self.announcement_due && self.has_many_channels() {
            self.announce(send);
        } else if self.hops_of_silence > 0 && !self.announcement_due {
            self.announce_in_silence(send);
        }
    }

    /// Whether their announcements would hold up a note on a cable.
    fn has_many_channels(&self) -> bool {
        self.routing.channels.count_ones() > 2
    }

    fn announce_in_silence(&mut self, send: &mut impl FnMut(Message)) {
        let (Routing { mpe, bend_range, .. }, hops) = (self.routing, self.hops_of_silence);
        if hops == SILENCE_HOPS || mpe && hops.is_multiple_of(ZONE_HOPS) {
            self.announce(send);
        } else if let Some(range) = bend_range.filter(|_| hops.is_multiple_of(MEMBER_HOPS)) {
            self.channels.iter_mut().filter(|it| it.owes_range).take(1).for_each(|it| it.announce_range(range, send));
        }
    }

    /// `number` is the note's channel, or under MPE the manager's. Gives the channel that the note itself is on.
    pub fn play(&mut self, event: NoteEvent, number: u8, send: &mut impl FnMut(Message)) -> u8 {
        let (key, home) = (event.key(), usize::from(number & 15));
        let (Routing { mpe, bend_range, .. }, pace) = (self.routing, Pace::Among(self.sounding()));
        let own = self.channels.iter().position(|member| member.key == Some(key)).unwrap_or(home);
        let channel = &mut self.channels[own];
        match event {
            NoteEvent::Start { velocity, bend, expression, .. } => {
                return self.start(home, key, velocity, bend, expression, send);
            }
            NoteEvent::End { .. } => {
                if mpe {
                    channel.loudness(Destination::Pressure, 0, Pace::Now, send);
                }
                send(Message::NoteOff { channel: channel.number, key });
                (channel.key, channel.idle_hops) = (None, 0);
                self.channels[home].sounding -= 1;
            }
            NoteEvent::Bend { bend, .. } => {
                // On one channel, a return to the centre makes way for another note, and cannot wait.
                let pace = if !mpe && bend == 0.0 && channel.is_bent() { Pace::Now } else { pace };
                bend_range.into_iter().for_each(|range| channel.bend(bend, range, pace, send));
            }
            NoteEvent::Express { expression, .. } => {
                if mpe {
                    express(channel, expression, pace, send);
                }
                self.channels[home].loudest = self.channels[home].loudest.max(Some(expression.loudness()));
            }
            NoteEvent::Heard { .. } => {}
        }
        own as u8
    }

    /// Sends all that a note must start with, and then the note. Gives its channel.
    fn start(
        &mut self,
        home: usize,
        key: u8,
        velocity: u8,
        bend: f32,
        expression: Expression,
        send: &mut impl FnMut(Message),
    ) -> u8 {
        let Routing { mpe, bend_range, legato, .. } = self.routing;
        if self.announcement_due {
            self.announce(send);
        } else if self.hops_of_silence > SILENCE_HOPS && !mpe && !self.has_many_channels() {
            self.hops_to_range = AFTER_NOTE_HOPS;
        }
        let alone = self.channels[home].sounding == 0 || legato;
        if let Some(to) = self.routing.loudness.filter(|_| alone) {
            self.channels[home].loudness(to, expression.loudness(), Pace::Now, send);
            self.channels[home].has_sent_loudness = true;
        }
        (self.channels[home].sounding, self.hops_of_silence) = (self.channels[home].sounding + 1, 0);
        // The least recently used MPE channel is taken, so that no release is bent by the next note.
        let free = (1..=MEMBERS).rev().filter(|&member| mpe && self.channels[member].key.is_none());
        let own = free.max_by_key(|&member| self.channels[member].idle_hops).unwrap_or(home);
        let channel = &mut self.channels[own];
        if let Some(range) = bend_range.filter(|_| mpe || alone) {
            if channel.owes_range {
                channel.announce_range(range, send);
            }
            channel.bend(bend, range, Pace::Now, send);
        }
        if mpe {
            channel.key = Some(key);
            express(channel, expression, Pace::Now, send);
        }
        send(Message::NoteOn { channel: channel.number, key, velocity });
        channel.number
    }
}

/// Sends a note's own timbre and pressure.
fn express(channel: &mut Channel, expression: Expression, pace: Pace, send: &mut impl FnMut(Message)) {
    channel.brightness(expression.timbre(), pace, send);
    channel.loudness(Destination::Pressure, expression.loudness(), pace, send);
}
