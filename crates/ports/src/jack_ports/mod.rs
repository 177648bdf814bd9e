//! JACK, where MIDI leaves in the audio's own callback, each message at its sample.

mod handlers;
mod wiring;

use crate::route::{Devices, NAME, NONE, Part, Problem, Route, Summary, named};
use crate::{Bus, Driver, WATCH_PERIOD, dispatcher::Dispatcher, stream::Stream};
use anyhow::{Context, Result, anyhow};
use handlers::{News, Notices, Process};
use jack::{AsyncClient, Client, PortFlags};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use wiring::{Link, Wiring};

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

impl Kind {
    fn ports(&self, client: &Client, more: PortFlags) -> Vec<String> {
        let direction = if self.is_source { PortFlags::IS_OUTPUT } else { PortFlags::IS_INPUT };
        let mut all = client.ports(None, Some(self.jack_type), direction | more);
        all.retain(|port| port.split(':').next() != Some(client.name()));
        all
    }

    /// The links to the first ports of a name, or else to those of the hardware.
    fn links(&self, client: &Client, wanted: Option<&str>) -> Result<Vec<(Part, Link)>> {
        let theirs = match wanted {
            Some(NONE) => Vec::new(),
            Some(wanted) => {
                let all = self.ports(client, PortFlags::empty()).into_iter().map(|port| (port, ()));
                named(wanted, self.what, all.collect())?.into_iter().map(|(port, ())| port).collect()
            }
            None => self.ports(client, PortFlags::IS_PHYSICAL),
        };
        Ok(theirs.into_iter().zip(self.ours).map(|(theirs, ours)| (self.part, Link { ours, theirs })).collect())
    }
}

struct Running {
    client: AsyncClient<Notices, Process>,
    stream: Stream,
    news: Arc<News>,
    /// The size that was last asked of the server, and the size that it had before any was.
    buffer: Option<u32>,
    servers_buffer: u32,
}

pub struct Jack {
    /// Until the first patch.
    idle: Option<Client>,
    running: Option<Running>,
    wiring: Wiring,
}

fn open() -> Result<Client> {
    // Every other call panics without the library.
    jack::jack_sys::library().map_err(|_| anyhow!("JACK's library, libjack.so.0, is not installed"))?;
    jack::set_logger(jack::LoggerType::None);
    let opened = Client::new(NAME, jack::ClientOptions::NO_START_SERVER);
    Ok(opened.map_err(|_| anyhow!("no JACK server is running; under PipeWire, start Pluckwire with `pw-jack`"))?.0)
}

impl Jack {
    pub fn connect() -> Result<Self> {
        Ok(Self { idle: Some(open()?), running: None, wiring: Wiring::default() })
    }

    fn client(&self) -> Option<&Client> {
        self.idle.as_ref().or(self.running.as_ref().map(|running| running.client.as_client()))
    }

    fn start(&mut self, bus: &Arc<Bus>, dispatcher: &Dispatcher) -> Result<Running> {
        let (client, stream, news) = (self.idle.take().map_or_else(open, Ok)?, Stream::default(), Arc::default());
        let (rate, servers_buffer) = (client.sample_rate(), client.buffer_size());
        let (health, [midi_out, midi_in]) =
            (stream.health.clone(), ["out", "in"].map(|it| format!("{}:midi_{it}", client.name())));
        let notices = Notices { bus: bus.clone(), health, rate, news: Arc::clone(&news), midi_out, midi_in };
        let process = Process::new(&client, &notices, dispatcher.sounding())?;
        let client = client.activate_async(notices, process).context("JACK refuses to start")?;
        self.wiring.renew();
        Ok(Running { client, stream, news, buffer: None, servers_buffer })
    }

    /// Gives the server its own buffer back. PipeWire holds to a client's wish for as long as the client lives.
    fn release_buffer(&mut self, dispatcher: &Dispatcher) {
        let Some(running) = self.running.as_mut().filter(|running| running.buffer.is_some()) else { return };
        _ = running.resize(running.servers_buffer);
        let is_gone = !running.stream.stop();
        dispatcher.end_notes();
        self.close(is_gone);
    }
}

impl Running {
    fn resize(&mut self, size: u32) -> Result<()> {
        let client = self.client.as_client();
        if self.buffer != Some(size) && size != client.buffer_size() {
            client.set_buffer_size(size).map_err(|_| anyhow!("JACK refuses a buffer of {size} samples"))?;
        }
        self.buffer = Some(size);
        Ok(())
    }
}

fn disconnect(client: &Client, stale: &[Link], bus: &Bus) {
    if !stale.is_empty() {
        // The notes end while the old synth still listens, and a pedal that is gone cannot come up by itself.
        bus.lift_pedal();
        bus.flags.interrupts.store(true, SeqCst);
        std::thread::sleep(4 * WATCH_PERIOD);
    }
    stale.iter().map(|link| link.ends(client)).for_each(|(from, to)| _ = client.disconnect_ports_by_name(&from, &to));
}

impl Driver for Jack {
    fn devices(&self) -> Devices {
        let ports = |kind: Kind| self.client().map(|client| kind.ports(client, PortFlags::empty())).unwrap_or_default();
        let [inputs, outputs, midi_outputs, midi_inputs] = KINDS.map(ports);
        Devices { inputs, outputs, midi_outputs, midi_inputs }
    }

    fn patch(&mut self, route: &Route, bus: &Arc<Bus>, dispatcher: &Dispatcher) -> Vec<Problem> {
        let mut problems = Vec::new();
        if route.buffer.is_none() {
            self.release_buffer(dispatcher);
        }
        if self.running.is_none() {
            self.running = Part::Driver.attempt(self.start(bus, dispatcher), &mut problems);
        }
        let Some(running) = &mut self.running else { return problems };
        route.buffer.and_then(|size| Part::Driver.attempt(running.resize(size), &mut problems));
        let (client, news) = (running.client.as_client(), &running.news);
        news.of_connections.store(false, SeqCst);
        let have_ports_changed = news.of_ports.swap(false, SeqCst);
        let [midi_out, midi_in] = [&route.midi_out, &route.midi_in].map(|name| name.as_deref().or(Some(NONE)));
        let names = [route.input.as_deref(), route.output.as_deref(), midi_out, midi_in];
        let links = |(kind, name): (&Kind, _)| kind.part.attempt(kind.links(client, name), &mut problems);
        let wanted = KINDS.iter().zip(names).filter_map(links).flatten().collect();
        disconnect(client, &self.wiring.reroute(wanted), bus);
        self.wiring.mend(client, have_ports_changed, &mut problems);
        problems
    }

    fn summary(&self) -> Summary {
        let Some(Running { client, .. }) = &self.running else {
            return Summary { is_jack: true, ..Summary::default() };
        };
        let client = client.as_client();
        let first = |part: Part| self.wiring.routed().find(|it| it.0 == part).map(|(_, link)| link.theirs.clone());
        Summary {
            is_jack: true,
            input: first(Part::Input),
            output: first(Part::Output),
            midi_out: first(Part::MidiOut).or_else(|| Some(format!("{}:midi_out", client.name()))),
            rate: client.sample_rate(),
            buffer: client.buffer_size(),
            output_delay: f64::from(client.buffer_size()) / f64::from(client.sample_rate()),
            links: self.wiring.routed().map(|(_, link)| link.ends(client)).collect(),
            ..Summary::default()
        }
    }

    fn stream(&mut self) -> Option<&mut Stream> {
        self.running.as_mut().map(|running| &mut running.stream)
    }

    fn outlasts_stalls(&self) -> bool {
        true
    }

    fn has_news(&self) -> bool {
        self.running.as_ref().is_some_and(|it| it.news.of_ports.load(SeqCst) || it.news.of_connections.load(SeqCst))
    }

    fn close(&mut self, is_gone: bool) {
        match self.running.take() {
            Some(running) if !is_gone => running.stream.idle(),
            gone => std::mem::forget(gone),
        }
    }
}
