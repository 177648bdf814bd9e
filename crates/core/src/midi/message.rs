//! The MIDI messages that the engine sends.

use crate::settings::fretboard::Position;

/// A MIDI 1.0 channel message. Channels are counted from 0, as on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are MIDI's own")]
pub enum Message {
    /// A note starts. Its velocity is never 0.
    NoteOn { channel: u8, key: u8, velocity: u8 },
    /// A note ends.
    NoteOff { channel: u8, key: u8 },
    /// The pitch wheel moves: from 0 to 16,383, with 8,192 in the centre.
    PitchBend { channel: u8, value: u16 },
    /// A controller changes.
    ControlChange { channel: u8, controller: u8, value: u8 },
    /// The pressure on the whole channel changes.
    ChannelPressure { channel: u8, value: u8 },
}

impl Message {
    /// How many of its bytes go on the wire.
    pub fn size(self) -> usize {
        if matches!(self, Self::ChannelPressure { .. }) { 2 } else { 3 }
    }

    /// The message as it goes on the wire, padded with a zero if its [size](Self::size) is two.
    pub fn to_bytes(self) -> [u8; 3] {
        /// What a sender without release velocity should send.
        const RELEASE_VELOCITY: u8 = 64;
        match self {
            Self::NoteOn { channel, key, velocity } => [0x90 | channel, key, velocity],
            Self::NoteOff { channel, key } => [0x80 | channel, key, RELEASE_VELOCITY],
            Self::PitchBend { channel, value } => [0xe0 | channel, (value & 0x7f) as u8, (value >> 7) as u8],
            Self::ControlChange { channel, controller, value } => [0xb0 | channel, controller, value],
            Self::ChannelPressure { channel, value } => [0xd0 | channel, value, 0],
        }
    }
}

/// A message, and when to send it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// The sample of the block at which it is sent.
    pub offset: usize,
    /// What is sent.
    pub message: Message,
    /// For a note-on and the messages that prepare it, the estimated samples since the attack. It is 0 for other
    /// messages, and when timing is aligned.
    pub lateness: usize,
    /// For a note-on: whether the note began without a pick or a tongue.
    pub slurred: bool,
    /// For the note-on of a guitar or a bass: where it was probably played.
    pub position: Option<Position>,
}
