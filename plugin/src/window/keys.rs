//! Which keys the editor takes. The rest are the host's, so that Space starts the transport.

use egui::{Context, Event, Key};
use nice_plug_egui::{Key as SystemKey, KeyCapture};
use pluckwire_editor::widgets::{NUMERALS, is_knob};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Keys {
    None,
    /// A knob has the focus: the arrows turn it, and a number sets it.
    Knob,
    All,
}

impl Keys {
    pub fn wanted(context: &Context) -> Self {
        match context.memory(|memory| memory.focused()) {
            None => Self::None,
            Some(focused) if is_knob(context, focused) => Self::Knob,
            Some(_) => Self::All,
        }
    }

    /// Whether the keys of this frame are among them.
    pub fn are_used(self, context: &Context) -> bool {
        let turns_knob = |event: &Event| match event {
            Event::Key { key, .. } => matches!(key, Key::ArrowUp | Key::ArrowDown),
            Event::Text(text) => text.starts_with(NUMERALS),
            _ => false,
        };
        self == Self::All || self == Self::Knob && context.input(|input| input.events.iter().any(turns_knob))
    }

    /// The keys that the editor keeps, on systems where the toolkit passes the others to the host.
    pub fn capture(self) -> KeyCapture {
        let numerals = NUMERALS.into_iter().map(|numeral| SystemKey::Character(numeral.into()));
        let arrows = ["ArrowUp", "ArrowDown"].into_iter().filter_map(|name| name.parse().ok());
        match self {
            Self::None => KeyCapture::IgnoreAll,
            Self::Knob => KeyCapture::CaptureKeys(numerals.chain(arrows).collect()),
            Self::All => KeyCapture::CaptureAll,
        }
    }
}
