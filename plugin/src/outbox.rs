//! Sends events to the host in order, and makes up for those that it refuses.
//!
//! A refused note-on is dropped with its note-off, since a late note is a wrong one. Note-offs and each channel's last
//! bend are always kept. Other events are kept while there is room.

use crate::{Pluckwire, Task, programs::VST3_CONTROLLER};
use nice_plug::context::process::SendEventError;
use nice_plug::midi::{Channel, Key, MidiResult, VoiceID};
use nice_plug::prelude::*;
use std::collections::VecDeque;

type HostEvent = NoteEvent<()>;

const CHANNELS: usize = 16;
const BACKLOG: usize = 256;

/// A host's event as MIDI. CLAP can end notes by wildcard, which MIDI says as "all notes off".
pub fn as_midi(event: &HostEvent) -> impl Iterator<Item = [u8; 3]> + use<> {
    let (message, channels) = match *event {
        NoteEvent::NoteOff { channel, key, .. } | NoteEvent::Choke { channel, key, .. } => (
            key.number().map_or([0xb0, 123, 0], |key| [0x80, key, 64]),
            channel.number().map_or(0..16, |only| only..only.saturating_add(1)),
        ),
        _ if let Some(MidiResult::Basic(bytes)) = event.as_midi() => (bytes, 0..1),
        _ => ([0; 3], 0..0),
    };
    channels.map(move |channel| [message[0] | channel, message[1], message[2]])
}

/// The next event that someone has played.
///
/// VST3 makes a parameter of every controller, and the framework gives each the value of one half. A host that restores
/// parameters sends those back, which would halve the synth's volume and press its pedals. MIDI has no exact half.
fn next_played(context: &mut impl ProcessContext<Pluckwire>) -> Option<HostEvent> {
    let event = std::iter::from_fn(|| context.next_event()).find(|event| {
        !matches!(event, NoteEvent::MidiCC { value: 0.5, .. } | NoteEvent::MidiChannelPressure { pressure: 0.5, .. })
    })?;
    Some(match event {
        NoteEvent::MidiCC { timing, channel, cc: VST3_CONTROLLER, value }
            if context.plugin_api() == PluginApi::Vst3 =>
        {
            NoteEvent::MidiProgramChange { timing, channel, program: (127.0 * value).round() as u8 }
        }
        other => other,
    })
}

/// The channel of a note event, and a mask with its key's bit.
fn place(channel: Channel, key: Key) -> Option<(usize, u128)> {
    let channel = usize::from(channel.number()?);
    Some((channel, 1_u128.checked_shl(key.number()?.into())?)).filter(|_| channel < CHANNELS)
}

pub struct Outbox {
    /// For each channel, a bit for each key.
    owed_ends: [u128; CHANNELS],
    dropped_starts: [u128; CHANNELS],
    owed_bends: [Option<f32>; CHANNELS],
    backlog: VecDeque<HostEvent>,
    /// Whether any of the above is owed.
    in_debt: bool,
    lost_controller: bool,
}

impl Default for Outbox {
    fn default() -> Self {
        Self {
            owed_ends: [0; CHANNELS],
            dropped_starts: [0; CHANNELS],
            owed_bends: [None; CHANNELS],
            backlog: VecDeque::with_capacity(BACKLOG),
            in_debt: false,
            lost_controller: false,
        }
    }
}

impl Outbox {
    /// Starts a block, with whatever is still owed.
    pub fn open<'a, C: ProcessContext<Pluckwire>>(&'a mut self, context: &'a mut C) -> Block<'a, C> {
        self.in_debt = self.in_debt && self.repay(context).is_none();
        Block { incoming: next_played(context), outbox: self, context }
    }

    /// True once after the backlog has overflowed and drained, when the bend range may not have arrived.
    pub fn take_lost_controller(&mut self) -> bool {
        !self.in_debt && std::mem::take(&mut self.lost_controller)
    }

    /// Holds a message for the start of a later block.
    pub fn keep(&mut self, message: [u8; 3]) {
        if let Some(event) = NoteEvent::from_midi(0, &message).ok().filter(|event| !self.ends_dropped_note(event)) {
            self.owe(event);
        }
    }

    fn owe(&mut self, mut event: HostEvent) {
        self.in_debt = true;
        match event {
            NoteEvent::NoteOn { channel, key, .. } => {
                if let Some((channel, key)) = place(channel, key) {
                    self.dropped_starts[channel] |= key;
                }
            }
            NoteEvent::NoteOff { channel, key, .. } if let Some((channel, key)) = place(channel, key) => {
                self.owed_ends[channel] |= key
            }
            NoteEvent::MidiPitchBend { channel, value, .. } => {
                self.owed_bends[usize::from(channel) % CHANNELS] = Some(value)
            }
            _ => {
                // The newest is kept, because it may be a sustain pedal coming up.
                if self.backlog.len() == BACKLOG {
                    self.backlog.pop_front();
                    self.lost_controller = true;
                }
                event.subtract_timing(event.timing());
                self.backlog.push_back(event);
            }
        }
    }

    fn ends_dropped_note(&mut self, event: &HostEvent) -> bool {
        let (NoteEvent::NoteOn { channel, key, .. } | NoteEvent::NoteOff { channel, key, .. }) = *event else {
            return false;
        };
        let Some((channel, key)) = place(channel, key) else { return false };
        let dropped = self.dropped_starts[channel] & key != 0;
        self.dropped_starts[channel] &= !key;
        dropped && matches!(event, NoteEvent::NoteOff { .. })
    }

    /// Sends what is owed, and gives `None` if the host refuses again.
    fn repay(&mut self, context: &mut impl ProcessContext<Pluckwire>) -> Option<()> {
        for (channel, keys) in (0..).zip(&mut self.owed_ends) {
            while *keys != 0 {
                let (channel, key) = (Channel::Number(channel), Key::Number(keys.trailing_zeros() as u8));
                offer(
                    context,
                    NoteEvent::NoteOff { timing: 0, voice_id: VoiceID::Wildcard, channel, key, velocity: 0.5 },
                )?;
                *keys &= *keys - 1;
            }
        }
        while let Some(&event) = self.backlog.front() {
            offer(context, event)?;
            self.backlog.pop_front();
        }
        for (channel, bend) in (0..).zip(&mut self.owed_bends) {
            if let Some(value) = *bend {
                offer(context, NoteEvent::MidiPitchBend { timing: 0, channel, value })?;
                *bend = None;
            }
        }
        Some(())
    }
}

/// Gives `None` if the event is worth offering again.
fn offer(context: &mut impl ProcessContext<Pluckwire>, event: HostEvent) -> Option<()> {
    match context.try_send_event(event) {
        Ok(()) | Err((_, SendEventError::InvalidEvent { .. })) => Some(()),
        Err(_) => None,
    }
}

/// One block's events, in and out.
pub struct Block<'a, C> {
    outbox: &'a mut Outbox,
    context: &'a mut C,
    incoming: Option<HostEvent>,
}

impl<C: ProcessContext<Pluckwire>> Block<'_, C> {
    /// Sends a message at a sample of the block.
    pub fn send(&mut self, offset: usize, message: [u8; 3]) {
        NoteEvent::from_midi(offset as u32, &message).into_iter().for_each(|event| self.deliver(event));
    }

    /// Leaves a task for the host's main thread.
    pub fn ask(&self, task: Task) {
        self.context.execute_gui(task);
    }

    /// The sample at which the next incoming event is due.
    pub fn next_incoming(&self) -> usize {
        self.incoming.as_ref().map_or(usize::MAX, |event| event.timing() as usize)
    }

    /// The next incoming event, if it is due by a sample.
    pub fn take_incoming(&mut self, until: usize) -> Option<HostEvent> {
        let event = self.incoming.take_if(|event| event.timing() as usize <= until)?;
        self.incoming = next_played(self.context);
        Some(event)
    }

    pub fn deliver(&mut self, event: HostEvent) {
        // Nothing may overtake what is owed, or an old note-off would end a new note.
        if !self.outbox.ends_dropped_note(&event) && (self.outbox.in_debt || offer(self.context, event).is_none()) {
            self.outbox.owe(event);
        }
    }
}
