//! Joins an editor to a player with which it shares no memory, as in a browser.
//!
//! Each end has a [`Monitor`](crate::Monitor) of its own, and packets of bytes keep the two alike.

mod audio;
mod editor;
#[cfg(test)]
mod tests;

pub use audio::AudioEnd;
pub use editor::EditorEnd;

use crate::audition::Cue;
use crate::capture::Update;
use crate::feed::PIECE;
use crate::telemetry::Report;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// No packet has more bytes than this.
pub const PACKET: usize = 1 << 16;

/// What the editor's end sends.
#[derive(Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "the audio thread may not free a box")]
enum Order {
    /// A control's place in the table of settings, and its value.
    Set(usize, f32),
    Interrupt,
    Turn(u32),
    Cue(Cue),
    /// The samples are in halves, since serde takes no longer arrays.
    Sound {
        turn: u32,
        due: f64,
        samples: [[f32; PIECE / 2]; 2],
    },
}

/// What the audio's end sends.
#[derive(Serialize, Deserialize)]
enum News {
    Midi([u8; 3]),
    Report(Report),
    Capture(Update),
    /// How far it has come in the last turn that it was told of. `taken` counts the cues and the pieces of sound.
    Progress {
        turn: u32,
        is_cancelled: bool,
        time: u64,
        rate: u32,
        taken: [usize; 2],
    },
}

struct Packet {
    bytes: Box<[u8]>,
    length: usize,
}

impl Packet {
    fn new() -> Self {
        Self { bytes: vec![0; PACKET].into(), length: 0 }
    }

    fn push(&mut self, item: impl Serialize) {
        self.length += postcard::to_slice(&item, &mut self.bytes[self.length..]).map_or(0, |used| used.len());
    }

    /// Gives its bytes, and begins the next.
    fn finish(&mut self) -> &[u8] {
        &self.bytes[..std::mem::take(&mut self.length)]
    }
}

fn items<T: DeserializeOwned>(mut packet: &[u8]) -> impl Iterator<Item = T> {
    std::iter::from_fn(move || {
        let (item, rest) = postcard::take_from_bytes(packet).ok()?;
        packet = rest;
        Some(item)
    })
}
