//! JACK, where MIDI leaves in the audio's own callback, each message at its sample.

mod handlers;

use crate::route::{Devices, NAME, NONE, Part, Problem, Route, Summary, named};
use crate::{Bus, Driver, WATCH_PERIOD, dispatcher::Dispatcher, stream::Stream};
use anyhow::{Context, Result, anyhow};
use handlers::{Notices, Process};
use jack::{AsyncClient, Client, PortFlags};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

/// A kind of other programs' ports.
struct Kind {
    part: Part,
    what: &'static str,
    jack_type: &'static str,
    is_source: bool,
    /// Our ports that the first of them are connected to.
    ours: &'static [&'static str],
}

const KINDS: [Kind; 4] = [
    Kind { part: Part::Input, what: "audio input", jack_type: "audio", is_source: true, ours: &["in_1", "in_2"] },
    Kind { part: Part::Output, what: "audio output", jack_type: "audio", is_source: false, ours: &["clarinet"; 2] },
    Kind { part: Part::MidiOut, what: "MIDI output", jack_type: "midi", is_source: false, ours: &["midi_out"] },
    Kind { part: Part::MidiIn, what: "MIDI input", jack_type: "midi", is_source: true, ours: &["midi_in"] },
];

#[derive(Clone, PartialEq)]
struct Link {
    part: Part,
    from: String,
    to: String,
}

impl Kind {
    fn ports(&self, client: &Client, more: PortFlags) -> Vec<String> {
        let direction = if self.is_source { PortFlags::IS_OUTPUT } else { PortFlags::IS_INPUT };
        let mut all = client.ports(None, Some(self.jack_type), direction | more);
        all.retain(|port| port.split(':').next() != Some(client.name()));
        all
    }

    /// The links to the first ports of a name, or else to those of the hardware.
    fn links(&self, client: &Client, wanted: Option<&str>) -> Result<Vec<Link>> {
        let theirs = match wanted {
            Some(NONE) => Vec::new(),
            Some(wanted) => {
                let all = self.ports(client, PortFlags::empty()).into_iter().map(|port| (port, ()));
                named(wanted, self.what, all.collect())?.into_iter().map(|(port, ())| port).collect()
            }
            None => self.ports(client, PortFlags::IS_PHYSICAL),
        };
        let link = |(theirs, ours): (String, &&str)| {
            let ours = format!("{}:{ours}", client.name());
            let (from, to) = if self.is_source { (theirs, ours) } else { (ours, theirs) };
            Link { part: self.part, from, to }
        };
        Ok(theirs.into_iter().zip(self.ours).map(link).collect())
    }
}

struct Running {
    client: AsyncClient<Notices, Process>,
    stream: Stream,
    ports_changed: Arc<AtomicBool>,
    /// Those that we made. One that the user then cuts in a patchbay stays cut until ports come or go.
    links: Vec<Link>,
    /// The size that was last asked of the server.
    buffer: Option<u32>,
}

#[derive(Default)]
pub struct Jack {
    /// Until the first patch.
    idle: Option<Client>,
    running: Option<Running>,
}

fn open() -> Result<Client> {
    jack::set_logger(jack::LoggerType::None);
    Client::new(NAME, jack::ClientOptions::NO_START_SERVER).map(|(client, _)| client).map_err(|error| match error {
        jack::Error::LibraryError(_) => anyhow!("JACK's library is not installed"),
        _ => anyhow!("no JACK server is running; under PipeWire, start Pluckwire with `pw-jack`"),
    })
}

impl Jack {
    pub fn connect() -> Result<Self> {
        Ok(Self { idle: Some(open()?), running: None })
    }

    fn client(&self) -> Option<&Client> {
        self.idle.as_ref().or(self.running.as_ref().map(|running| running.client.as_client()))
    }

    fn run(&mut self, bus: &Arc<Bus>) -> Result<&mut Running> {
        if let Some(running) = self.running.take() {
            return Ok(self.running.insert(running));
        }
        let (client, stream) = (self.idle.take().map_or_else(open, Ok)?, Stream::default());
        let (process, ports_changed) = (Process::new(&client, bus, &stream.health)?, Arc::<AtomicBool>::default());
        let (bus, health, rate) = (bus.clone(), stream.health.clone(), client.sample_rate());
        let notices = Notices { bus, health, rate, ports_changed: ports_changed.clone() };
        let client = client.activate_async(notices, process).context("JACK refuses to start")?;
        Ok(self.running.insert(Running { client, stream, ports_changed, links: Vec::new(), buffer: None }))
    }
}

impl Running {
    fn resize(&mut self, buffer: Option<u32>) -> Result<()> {
        let client = self.client.as_client();
        if let Some(size) = buffer.filter(|&size| buffer != self.buffer && size != client.buffer_size()) {
            client.set_buffer_size(size).map_err(|_| anyhow!("JACK refuses a buffer of {size} samples"))?;
        }
        self.buffer = buffer;
        Ok(())
    }

    fn relink(&mut self, wanted: Vec<Link>, bus: &Bus, problems: &mut Vec<Problem>) {
        let (client, old) = (self.client.as_client(), std::mem::take(&mut self.links));
        let stale = Vec::from_iter(old.iter().filter(|link| !wanted.contains(link)));
        if !stale.is_empty() {
            // The notes end while the old synth still listens, and a pedal that is gone cannot come up by itself.
            bus.flags.pedal.store(false, SeqCst);
            bus.flags.interrupts.store(true, SeqCst);
            std::thread::sleep(4 * WATCH_PERIOD);
            stale.into_iter().for_each(|link| _ = client.disconnect_ports_by_name(&link.from, &link.to));
        }
        let may_be_lost = self.ports_changed.swap(false, SeqCst);
        for link in wanted {
            let connect = || match client.connect_ports_by_name(&link.from, &link.to) {
                Ok(()) | Err(jack::Error::PortAlreadyConnected(..)) => Ok(()),
                Err(error) => Err(error).with_context(|| format!("cannot connect {} to {}", link.from, link.to)),
            };
            if old.contains(&link) && !may_be_lost || link.part.attempt(connect(), problems).is_some() {
                self.links.push(link);
            }
        }
    }
}

impl Driver for Jack {
    fn devices(&self) -> Devices {
        let ports = |kind: Kind| self.client().map(|client| kind.ports(client, PortFlags::empty())).unwrap_or_default();
        let [inputs, outputs, midi_outputs, midi_inputs] = KINDS.map(ports);
        Devices { inputs, outputs, midi_outputs, midi_inputs }
    }

    fn patch(&mut self, route: &Route, bus: &Arc<Bus>, _: &Dispatcher) -> Vec<Problem> {
        let mut problems = Vec::new();
        let Some(running) = Part::Driver.attempt(self.run(bus), &mut problems) else { return problems };
        Part::Driver.attempt(running.resize(route.buffer), &mut problems);
        let [midi_out, midi_in] = [&route.midi_out, &route.midi_in].map(|name| name.as_deref().or(Some(NONE)));
        let names = [route.input.as_deref(), route.output.as_deref(), midi_out, midi_in];
        let links =
            |(kind, name): (&Kind, _)| kind.part.attempt(kind.links(running.client.as_client(), name), &mut problems);
        let wanted = KINDS.iter().zip(names).filter_map(links).flatten().collect();
        running.relink(wanted, bus, &mut problems);
        problems
    }

    fn summary(&self) -> Summary {
        let Some(Running { client, links, .. }) = &self.running else {
            return Summary { is_jack: true, ..Summary::default() };
        };
        let (client, first) = (client.as_client(), |part: Part| links.iter().find(|link| link.part == part));
        Summary {
            is_jack: true,
            input: first(Part::Input).map(|link| link.from.clone()),
            channels: 0,
            output: first(Part::Output).map(|link| link.to.clone()),
            midi_out: Some(first(Part::MidiOut).map_or(format!("{}:midi_out", client.name()), |link| link.to.clone())),
            rate: client.sample_rate(),
            buffer: client.buffer_size(),
            output_delay: f64::from(client.buffer_size()) / f64::from(client.sample_rate()),
            is_buffer_fixed: false,
            links: links.iter().map(|link| (link.from.clone(), link.to.clone())).collect(),
        }
    }

    fn stream(&mut self) -> Option<&mut Stream> {
        self.running.as_mut().map(|running| &mut running.stream)
    }

    fn close(&mut self, is_gone: bool) {
        self.running.take().into_iter().filter(|_| is_gone).for_each(std::mem::forget);
    }
}
