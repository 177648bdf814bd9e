//! What a port has been sent, so that its notes can be ended whatever goes wrong.

use pluckwire_core::Message;

#[derive(Clone, Copy, Default)]
pub struct Sounding([Channel; 16]);

#[derive(Clone, Copy, Default)]
struct Channel {
    /// A bit for each key: of those that sound, of those that have ended lately, and of those that ended before that.
    keys: u128,
    ended: [u128; 2],
    /// The wheel, if it has ever been moved.
    wheel: Option<u16>,
    turned_down: bool,
    /// Every key that has ever been played.
    used: u128,
}

const CENTRE: u16 = 8192;
const EXPRESSION: u8 = 11;
const ALL_NOTES_OFF: u8 = 123;

fn ends(channel: u8, keys: u128) -> impl Iterator<Item = Message> {
    (0..128).filter(move |key| keys >> key & 1 == 1).map(move |key| Message::NoteOff { channel, key })
}

impl Sounding {
    pub fn hear(&mut self, message: Message) {
        let own = &mut self.0[usize::from(message.to_bytes()[0] & 0x0f)];
        match message {
            Message::NoteOn { key, .. } => (own.keys, own.used) = (own.keys | 1 << key, own.used | 1 << key),
            Message::NoteOff { key, .. } => {
                (own.keys, own.ended[0]) = (own.keys & !(1 << key), own.ended[0] | 1 << key)
            }
            Message::PitchBend { value, .. } => own.wheel = Some(value),
            Message::ControlChange { controller: EXPRESSION, value, .. } => own.turned_down = value < 127,
            _ => {}
        }
    }

    /// The messages that bring the synth to rest.
    pub fn endings(self) -> impl Iterator<Item = Message> {
        (0..).zip(self.0).flat_map(|(channel, Channel { keys, wheel, turned_down, .. })| {
            let is_bent = wheel.is_some_and(|value| value != CENTRE);
            ends(channel, keys)
                .chain(is_bent.then_some(Message::PitchBend { channel, value: CENTRE }))
                .chain(turned_down.then_some(Message::ControlChange { channel, controller: EXPRESSION, value: 127 }))
        })
    }

    /// The recent ends of notes again, and their channels' wheels, for a synth that may have missed them.
    pub fn repeats(self) -> impl Iterator<Item = Message> {
        (0..).zip(self.0).flat_map(|(channel, Channel { keys, ended: [lately, earlier], wheel, .. })| {
            let wheel = wheel.filter(|_| keys | lately | earlier != 0);
            ends(channel, (lately | earlier) & !keys).chain(wheel.map(|value| Message::PitchBend { channel, value }))
        })
    }

    /// All Notes Off, on each channel that has had a note.
    pub fn farewells(self) -> impl Iterator<Item = Message> {
        let used = (0..).zip(self.0).filter(|(_, own)| own.used != 0);
        used.map(|(channel, _)| Message::ControlChange { channel, controller: ALL_NOTES_OFF, value: 0 })
    }

    /// Takes the ends that came before the last call as delivered. Call it after each stretch without a loss.
    pub fn settle(&mut self) {
        self.0.iter_mut().for_each(|own| own.ended = [0, own.ended[0]]);
    }

    /// Adds every key that was ever played to the repeats, for a synth that may have been away for any time.
    pub fn doubt(&mut self) {
        self.0.iter_mut().for_each(|own| own.ended[0] |= own.used);
    }
}

#[test]
fn an_end_is_repeated_until_it_has_settled_twice_and_never_while_its_key_sounds() {
    for (channel, key) in [(0, 0), (3, 60), (15, 127)] {
        let (on, off) = (Message::NoteOn { channel, key, velocity: 9 }, Message::NoteOff { channel, key });
        let mut port = Sounding::default();
        [on, off, on].into_iter().for_each(|message| port.hear(message));
        assert_eq!((port.repeats().count(), Vec::from_iter(port.endings())), (0, vec![off]));
        port.hear(off);
        for expected in [&[off][..], &[off], &[]] {
            assert_eq!(Vec::from_iter(port.repeats()), expected);
            port.settle();
        }
        port.doubt();
        assert_eq!(Vec::from_iter(port.repeats()), [off]);
        assert_eq!(Vec::from_iter(port.farewells()), [Message::ControlChange { channel, controller: 123, value: 0 }]);
    }
}
