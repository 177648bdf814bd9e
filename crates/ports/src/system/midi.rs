//! The system's MIDI ports, through midir.

use crate::bus::Bus;
use crate::route::{NAME, named};
use anyhow::{Context, Result, anyhow};
use midir::{MidiIO, MidiInput, MidiInputConnection, MidiOutput, MidiOutputConnection};
use std::sync::Arc;

const NO_SERVICE: &str = match cfg!(target_os = "linux") {
    true => "ALSA has no sequencer; load it with `sudo modprobe snd-seq`, or use JACK or PipeWire",
    false => "the system has no MIDI service",
};

fn ports<M: MidiIO>(midi: &M) -> Vec<(String, M::Port)> {
    midi.ports().into_iter().filter_map(|port| Some((midi.port_name(&port).ok()?, port))).collect()
}

thread_local! {
    /// Core MIDI never frees a client, so the same two do all the looking.
    static LOOKOUTS: (Option<MidiOutput>, Option<MidiInput>) = (MidiOutput::new(NAME).ok(), MidiInput::new(NAME).ok());
}

fn names<M: MidiIO>(kept: Option<&M>, new: fn(&str) -> Result<M, midir::InitError>) -> Vec<String> {
    // Core MIDI learns of a new device only through the run loop of the thread that first used it.
    #[cfg(target_os = "macos")]
    objc2_core_foundation::CFRunLoop::run_in_mode(
        Some(&objc2_core_foundation::CFString::from_static_str("kCFRunLoopDefaultMode")),
        0.0,
        false,
    );
    let all = kept.map_or_else(|| new(NAME).iter().flat_map(ports).collect(), ports);
    all.into_iter().map(|(name, _)| name).collect()
}

pub fn outputs() -> Vec<String> {
    LOOKOUTS.with(|(output, _)| names(output.as_ref(), MidiOutput::new))
}

pub fn inputs() -> Vec<String> {
    LOOKOUTS.with(|(_, input)| names(input.as_ref(), MidiInput::new))
}

/// Opens a port by part of its name, and gives its whole name.
pub fn open_output(wanted: &str) -> Result<(String, MidiOutputConnection)> {
    let midi = MidiOutput::new(NAME).ok().context(NO_SERVICE)?;
    let (name, port) = named(wanted, "MIDI output", ports(&midi))?.swap_remove(0);
    let connection = midi.connect(&port, NAME).map_err(|error| anyhow!("cannot open {name} ({error})"))?;
    Ok((name, connection))
}

#[cfg(unix)]
pub fn open_virtual_output() -> Result<(String, MidiOutputConnection)> {
    let midi = MidiOutput::new(NAME).ok().context(NO_SERVICE)?;
    let opened = midir::os::unix::VirtualOutput::create_virtual(midi, NAME);
    Ok((format!("the virtual port {NAME}"), opened.map_err(|error| anyhow!("cannot open a virtual port ({error})"))?))
}

#[cfg(not(unix))]
pub fn open_virtual_output() -> Result<(String, MidiOutputConnection)> {
    anyhow::ensure!(
        outputs().iter().any(|name| name.to_lowercase().contains(&NAME.to_lowercase())),
        "Windows has no virtual MIDI ports of its own. Install a loopback driver such as loopMIDI \
         (https://www.tobias-erichsen.de/software/loopmidi.html), and add a port named {NAME} in it"
    );
    open_output(NAME)
}

pub fn open_pedal(wanted: &str, bus: &Arc<Bus>) -> Result<(String, MidiInputConnection<()>)> {
    let (midi, bus) = (MidiInput::new(NAME).ok().context(NO_SERVICE)?, bus.clone());
    let (name, port) = named(wanted, "MIDI input", ports(&midi))?.swap_remove(0);
    let opened = midi.connect(&port, NAME, move |_, message, ()| bus.hear_pedal(message), ());
    let connection = opened.map_err(|error| anyhow!("cannot open {name} ({error})"))?;
    Ok((name, connection))
}
