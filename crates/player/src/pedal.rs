//! A footswitch for Hold.

use pluckwire_core::Settings;

/// Whether the sustain pedal is down, on any channel.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pedal {
    pub down: bool,
}

impl Pedal {
    /// Takes a MIDI message, and returns whether it moved the pedal.
    pub fn hear(&mut self, message: &[u8]) -> bool {
        const SUSTAIN: u8 = 64;
        const RESET_CONTROLLERS: u8 = 121;
        let down = match *message {
            [0xb0..=0xbf, SUSTAIN, value] => value >= 64,
            [0xb0..=0xbf, RESET_CONTROLLERS, _] => false,
            _ => self.down,
        };
        std::mem::replace(&mut self.down, down) != down
    }

    pub fn press(self, mut settings: Settings) -> Settings {
        settings.hold |= self.down;
        settings
    }
}
