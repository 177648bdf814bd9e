//! The notes that a port has been sent and that have not ended, so that they can be ended whatever goes wrong.

use pluckwire_core::Message;

#[derive(Clone, Copy, Default)]
pub struct Sounding([Channel; 16]);

#[derive(Clone, Copy, Default)]
struct Channel {
    /// A bit for each key.
    keys: u128,
    bent: bool,
    turned_down: bool,
}

const CENTRE: u16 = 8192;
const EXPRESSION: u8 = 11;

impl Sounding {
    pub fn hear(&mut self, message: Message) {
        match message {
            Message::NoteOn { channel, key, .. } => self.0[usize::from(channel)].keys |= 1 << key,
            Message::NoteOff { channel, key } => self.0[usize::from(channel)].keys &= !(1 << key),
            Message::PitchBend { channel, value } => self.0[usize::from(channel)].bent = value != CENTRE,
            Message::ControlChange { channel, controller: EXPRESSION, value } => {
                self.0[usize::from(channel)].turned_down = value < 127
            }
            _ => {}
        }
    }

    /// The messages that bring the synth to rest.
    pub fn endings(self) -> impl Iterator<Item = Message> {
        (0..).zip(self.0).flat_map(|(channel, Channel { keys, bent, turned_down })| {
            let ends =
                (0..128).filter(move |key| keys >> key & 1 == 1).map(move |key| Message::NoteOff { channel, key });
            ends.chain(bent.then_some(Message::PitchBend { channel, value: CENTRE }))
                .chain(turned_down.then_some(Message::ControlChange { channel, controller: EXPRESSION, value: 127 }))
        })
    }
}
