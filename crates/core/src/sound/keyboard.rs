//! Incoming MIDI: notes, bends with their range, breath, volume, modulation and the sustain pedal.

use super::allocator::{Allocator, Articulation, Owner};
use super::voice::{Target, Voice};
use core::ops::Range;

/// The last channel, which manages MPE's upper zone.
const LAST: usize = 15;

/// Registered parameters: the bend range, MPE's configuration, and none.
const BEND_RANGE: [u8; 2] = [0, 0];
const MPE_ZONE: [u8; 2] = [0, 6];
const NO_PARAMETER: [u8; 2] = [127, 127];

/// Controllers are from 0 to 1.
#[derive(Clone, Copy)]
struct Channel {
    velocities: [u8; 128],
    /// For each key, its note-ons that have had no note-off. Two tracks may play one key, and a note may begin before the
    /// last on its key has ended.
    down: [u8; 128],
    pedal: bool,
    /// From -1 to 1, and its range in semitones.
    wheel: f32,
    range: f32,
    parameter: [u8; 2],
    /// Once a breath controller has been heard, it replaces the velocity.
    breath: Option<f32>,
    pressure: f32,
    volume: f32,
    expression: f32,
    modulation: f32,
}

const AT_REST: Channel = Channel {
    velocities: [0; 128],
    down: [0; 128],
    pedal: false,
    wheel: 0.0,
    range: 2.0,
    parameter: NO_PARAMETER,
    breath: None,
    pressure: 0.0,
    volume: 1.0,
    expression: 1.0,
    modulation: 0.0,
};

pub(super) struct Keyboard {
    channels: [Channel; 16],
    /// How many channels after the first belong to MPE's lower zone, and how many before the last to its upper.
    members: [usize; 2],
}

impl Default for Keyboard {
    fn default() -> Self {
        Self { channels: [AT_REST; 16], members: [0; 2] }
    }
}

impl Keyboard {
    pub fn play(&mut self, message: &[u8], voices: &mut Allocator<impl Voice>) {
        let &[status @ 0x80..0xf0, first @ 0..0x80, ref rest @ ..] = message else { return };
        let (channel, second) = (status & 0x0f, rest.first().copied().filter(|&byte| byte < 0x80));
        let state = &mut self.channels[usize::from(channel)];
        match (status >> 4, second) {
            (0x9, Some(velocity @ 1..)) => {
                state.velocities[usize::from(first)] = velocity;
                let (owner, down) = (Owner::Key { channel, key: first }, &mut state.down[usize::from(first)]);
                // A note that only the pedal holds gives way to its repetition.
                voices.keep_newest(owner, (*down).into());
                *down = down.saturating_add(1);
                voices.begin(owner, self.target(channel, first), Articulation::Slurred);
            }
            (0x8 | 0x9, Some(_)) => state.down[usize::from(first)] = state.down[usize::from(first)].saturating_sub(1),
            (0xb, Some(value)) => self.control(channel, first, value, voices),
            (0xd, _) => state.pressure = f32::from(first) / 127.0,
            (0xe, Some(high)) => state.wheel = f32::from(u16::from(high) << 7 | u16::from(first)) / 8192.0 - 1.0,
            _ => {}
        }
        for owner in voices.owners() {
            let Owner::Key { channel, key } = owner else { continue };
            let (own, manager) = self.states(channel);
            if !own.pedal && !manager.pedal {
                voices.keep_newest(owner, own.down[usize::from(key)].into());
            }
        }
        for (owner, target) in voices.targets() {
            if let Owner::Key { channel, key } = owner {
                *target = self.target(channel, key);
            }
        }
    }

    /// A channel's own state, and that of its MPE manager, which is at rest if it has none.
    fn states(&self, channel: u8) -> (&Channel, &Channel) {
        let channel = usize::from(channel);
        let manager = [0, LAST].into_iter().find(|&manager| self.zone(manager).contains(&channel));
        (&self.channels[channel], manager.map_or(&AT_REST, |manager| &self.channels[manager]))
    }

    /// The members that a channel manages.
    fn zone(&self, manager: usize) -> Range<usize> {
        match manager {
            0 => 1..1 + self.members[0],
            LAST => LAST - self.members[1]..LAST,
            _ => 0..0,
        }
    }

    fn target(&self, channel: u8, key: u8) -> Target {
        let (own, manager) = self.states(channel);
        let struck = f32::from(own.velocities[usize::from(key)]) / 127.0;
        let volume = own.volume * own.expression * manager.volume * manager.expression;
        let dynamic = own.breath.or(manager.breath).unwrap_or(struck.max(own.pressure));
        Target {
            pitch: f32::from(key) + own.wheel * own.range + manager.wheel * manager.range,
            dynamic,
            amplitude: volume * volume * dynamic * libm::sqrtf(dynamic),
            is_breathed: false,
            vibrato: own.modulation.max(manager.modulation),
        }
    }

    /// Puts every controller at rest, but keeps the bend ranges and the zone, which a keyboard announces only once.
    pub fn rest(&mut self) {
        self.channels.iter_mut().for_each(|state| *state = Channel { range: state.range, ..AT_REST });
    }

    fn control(&mut self, channel: u8, controller: u8, value: u8, voices: &mut Allocator<impl Voice>) {
        // Under MPE, the members share one bend range, and the manager silences them all.
        let own = usize::from(channel);
        let peers =
            [self.zone(0), self.zone(LAST)].into_iter().find(|zone| zone.contains(&own)).unwrap_or(own..own + 1);
        let members = self.zone(own);
        let ruled = if members.is_empty() { own..own + 1 } else { members.start.min(own)..members.end.max(own + 1) };
        let mut silence = |channels: &mut [Channel; 16]| {
            channels[ruled.clone()].iter_mut().for_each(|state| state.down.fill(0));
            voices.release_where(|owner| matches!(owner, Owner::Key { channel, .. } if ruled.contains(&channel.into())))
        };
        let (state, share) = (&mut self.channels[own], f32::from(value) / 127.0);
        match (controller, state.parameter) {
            (1, _) => state.modulation = share,
            (2, _) => state.breath = Some(share),
            (7, _) => state.volume = share,
            (11, _) => state.expression = share,
            (64, _) => state.pedal = value >= 64,
            (98 | 99, _) => state.parameter = NO_PARAMETER,
            (100, _) => state.parameter[1] = value,
            (101, _) => state.parameter[0] = value,
            (6 | 38, BEND_RANGE) => {
                let range = if controller == 6 {
                    value.into()
                } else {
                    libm::floorf(state.range) + f32::from(value.min(99)) / 100.0
                };
                self.channels[peers].iter_mut().for_each(|peer| peer.range = range);
            }
            (6, MPE_ZONE) if own == 0 || own == LAST => {
                silence(&mut self.channels);
                self.channels[ruled].iter_mut().for_each(|state| state.range = AT_REST.range);
                // The other zone gives up the channels that this one takes.
                let (side, count) = (usize::from(own == LAST), usize::from(value).min(LAST));
                self.members[side] = count;
                self.members[1 - side] =
                    self.members[1 - side].min((LAST - 1).saturating_sub(count) + usize::from(count == 0));
                let members = self.zone(own);
                self.channels[members].iter_mut().for_each(|member| member.range = 48.0);
            }
            // All sound off, reset all controllers, and the kinds of all notes off.
            (120, _) => silence(&mut self.channels),
            (121, _) => {
                *state = Channel {
                    velocities: state.velocities,
                    down: state.down,
                    range: state.range,
                    volume: state.volume,
                    ..AT_REST
                }
            }
            (123.., _) => self.channels[ruled].iter_mut().for_each(|state| state.down.fill(0)),
            _ => {}
        }
    }
}
