//! What is to be connected, what there is, and what came of it.

use anyhow::{Result, bail};

/// The name of our ports.
pub const NAME: &str = "Pluckwire";
/// In place of a port's name: connect nothing.
pub const NONE: &str = "none";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Backend {
    /// JACK if a server runs, and else the system's own.
    #[default]
    Auto,
    Jack,
    System,
}

/// Each device is given by part of its name, by [`NONE`], or as `None` for the usual one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Route {
    pub input: Option<String>,
    /// The one channel of the input that is heard, counted from 0, in place of its first two.
    pub channel: Option<u16>,
    pub output: Option<String>,
    /// The usual one is a virtual port of our own.
    pub midi_out: Option<String>,
    /// Where a pedal is heard. Usually there is none.
    pub midi_in: Option<String>,
    /// In samples.
    pub buffer: Option<u32>,
}

/// The names of what can be chosen.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Devices {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub midi_outputs: Vec<String>,
    pub midi_inputs: Vec<String>,
}

/// What is connected now.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summary {
    pub is_jack: bool,
    /// Whether a JACK server has started since the system's own audio was taken for want of one.
    pub is_jack_on_offer: bool,
    pub input: Option<String>,
    pub channels: u16,
    pub output: Option<String>,
    pub midi_out: Option<String>,
    /// In Hz, or 0 while no audio runs.
    pub rate: u32,
    /// In samples.
    pub buffer: u32,
    /// The seconds of the output's buffer.
    pub output_delay: f64,
    /// Whether the system allows no other buffer, as under shared WASAPI.
    pub is_buffer_fixed: bool,
    /// Under JACK: each of our connections, from and to.
    pub links: Vec<(String, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    /// The server, or the buffer.
    Driver,
    Input,
    Output,
    MidiOut,
    MidiIn,
}

/// Something that could not be connected.
#[derive(Debug)]
pub struct Problem {
    pub part: Part,
    pub cause: anyhow::Error,
}

impl Part {
    /// The value, or nothing and one more problem.
    pub(crate) fn attempt<T>(self, result: Result<T>, problems: &mut Vec<Problem>) -> Option<T> {
        result.map_err(|cause| problems.push(Problem { part: self, cause })).ok()
    }
}

/// The things whose names contain some text, whatever the case. One with exactly that name stands alone.
pub(crate) fn named<T>(wanted: &str, what: &str, mut all: Vec<(String, T)>) -> Result<Vec<(String, T)>> {
    let exact = all.iter().any(|it| it.0 == wanted);
    all.retain(|it| if exact { it.0 == wanted } else { it.0.to_lowercase().contains(&wanted.to_lowercase()) });
    if all.is_empty() {
        bail!("no {what} is named `{wanted}`");
    }
    Ok(all)
}
