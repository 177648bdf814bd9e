//! The system's MIDI ports, through midir.

use crate::bus::Bus;
use crate::route::{NAME, named};
use anyhow::{Context, Result, anyhow};
use midir::{ConnectError, InitError, MidiIO, MidiInput, MidiInputConnection, MidiOutput, MidiOutputConnection};
use std::cell::RefCell;
use std::sync::Arc;

const NO_SERVICE: &str = match cfg!(target_os = "linux") {
    true => "ALSA has no sequencer; load it with `sudo modprobe snd-seq`, or use JACK or PipeWire",
    false => "the system has no MIDI service",
};

/// The client that looks for ports, until a connection takes it over. Core MIDI never frees a client, so looking and
/// failing to connect must not make new ones.
struct Client<M> {
    kept: Option<M>,
    new: fn(&str) -> Result<M, InitError>,
}

thread_local! {
    static OUTPUT: RefCell<Client<MidiOutput>> = const { RefCell::new(Client { kept: None, new: MidiOutput::new }) };
    static INPUT: RefCell<Client<MidiInput>> = const { RefCell::new(Client { kept: None, new: MidiInput::new }) };
}

impl<M: MidiIO> Client<M> {
    fn take(&mut self) -> Result<M> {
        self.kept.take().or_else(|| (self.new)(NAME).ok()).context(NO_SERVICE)
    }

    fn ports(&mut self) -> Result<Vec<(String, M::Port)>> {
        let midi = self.take()?;
        #[cfg(target_os = "macos")]
        super::macos::refresh_midi_ports();
        let ports = midi.ports().into_iter().filter_map(|port| Some((midi.port_name(&port).ok()?, port))).collect();
        self.kept = Some(midi);
        Ok(ports)
    }

    fn names(&mut self) -> Vec<String> {
        self.ports().into_iter().flatten().map(|(name, _)| name).collect()
    }

    fn connect<C>(&mut self, name: &str, connect: impl FnOnce(M) -> Result<C, ConnectError<M>>) -> Result<C> {
        connect(self.take()?).map_err(|error| {
            let cause = anyhow!("cannot open {name} ({error})");
            self.kept = Some(error.into_inner());
            cause
        })
    }

    /// Opens a port by part of its name, and gives its whole name.
    fn open<C>(
        &mut self,
        wanted: &str,
        what: &str,
        connect: impl FnOnce(M, &M::Port) -> Result<C, ConnectError<M>>,
    ) -> Result<(String, C)> {
        let (name, port) = named(wanted, what, self.ports()?)?.swap_remove(0);
        let connection = self.connect(&name, |midi| connect(midi, &port))?;
        Ok((name, connection))
    }
}

pub fn outputs() -> Vec<String> {
    OUTPUT.with_borrow_mut(Client::names)
}

pub fn inputs() -> Vec<String> {
    INPUT.with_borrow_mut(Client::names)
}

/// Opens a port by part of its name, and gives its whole name.
pub fn open_output(wanted: &str) -> Result<(String, MidiOutputConnection)> {
    OUTPUT.with_borrow_mut(|client| client.open(wanted, "MIDI output", |midi, port| midi.connect(port, NAME)))
}

#[cfg(unix)]
pub fn open_virtual_output() -> Result<(String, MidiOutputConnection)> {
    let create = |midi| midir::os::unix::VirtualOutput::create_virtual(midi, NAME);
    #[cfg(target_os = "macos")]
    let create = |midi| super::macos::with_lasting_id(|| create(midi));
    let connection = OUTPUT.with_borrow_mut(|client| client.connect("a virtual port", create))?;
    Ok((format!("the virtual port {NAME}"), connection))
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
    let bus = bus.clone();
    let hear = move |_, message: &[u8], _: &mut ()| bus.hear_pedal(message);
    INPUT.with_borrow_mut(|client| client.open(wanted, "MIDI input", |midi, port| midi.connect(port, NAME, hear, ())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;

    thread_local! {
        static CLIENTS_MADE: Cell<usize> = const { Cell::new(0) };
        static IS_PLUGGED_IN: Cell<bool> = const { Cell::new(false) };
    }

    struct OneSynth;

    impl MidiIO for OneSynth {
        type Port = ();

        fn ports(&self) -> Vec<()> {
            vec![(); self.port_count()]
        }

        fn port_count(&self) -> usize {
            IS_PLUGGED_IN.get().into()
        }

        fn port_name(&self, _: &()) -> Result<String, midir::PortInfoError> {
            Ok("USB Synth".into())
        }
    }

    #[test]
    fn one_client_serves_every_try_until_a_missing_or_busy_port_opens() {
        let new = |_: &str| {
            CLIENTS_MADE.set(CLIENTS_MADE.get() + 1);
            Ok(OneSynth)
        };
        let mut client = Client { kept: None, new };
        for is_plugged_in in [false, false, true, true] {
            IS_PLUGGED_IN.set(is_plugged_in);
            let refused = client.open::<()>("synth", "MIDI output", |midi, _| Err(ConnectError::other("busy", midi)));
            assert_eq!(refused.unwrap_err().to_string().contains("busy"), is_plugged_in);
        }
        assert_eq!(client.open("synth", "MIDI output", |_, _| Ok(())).unwrap().0, "USB Synth");
        assert_eq!(CLIENTS_MADE.get(), 1);
    }
}
