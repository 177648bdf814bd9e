//! Live audio and MIDI ports around the player, for `pluckwire live` and the app.
//!
//! Not a stable API: programs should use `pluckwire-core`. On Linux the crate is empty without its `live` feature.
#![doc(hidden)]
#![cfg(any(feature = "live", not(target_os = "linux")))]

mod bus;
mod callback;
mod dispatcher;
#[cfg(target_os = "linux")]
mod jack_ports;
pub mod process;
mod route;
mod sounding;
mod stream;
mod system;

pub use bus::Bus;
pub use route::{Backend, Devices, NAME, NONE, Part, Problem, Route, Summary};

use anyhow::Result;
use dispatcher::Dispatcher;
use pluckwire_files::growing::GrowingMidiFile;
use std::sync::Arc;
use std::time::Duration;
use stream::{Condition, Stream};

/// The time from one call of [`Ports::watch`] to the next.
pub const WATCH_PERIOD: Duration = Duration::from_millis(50);
/// In samples.
const USUAL_BUFFER: u32 = 128;

/// JACK, or the system's own audio and MIDI.
trait Driver {
    fn devices(&self) -> Devices;
    fn patch(&mut self, route: &Route, bus: &Arc<Bus>, dispatcher: &Dispatcher) -> Vec<Problem>;
    fn summary(&self) -> Summary;
    fn stream(&mut self) -> Option<&mut Stream>;
    /// Whether audio that has stopped coming may go on, as it does when a server has only stalled.
    fn outlasts_stalls(&self) -> bool {
        false
    }
    /// Whether a port or a connection has come or gone since the last patch.
    fn has_news(&self) -> bool {
        false
    }
    /// Lets go of audio that has ended. Closing it can hang if its device or server has gone.
    fn close(&mut self, is_gone: bool);
}

fn jack() -> Result<Box<dyn Driver>> {
    #[cfg(target_os = "linux")]
    return Ok(Box::new(jack_ports::Jack::connect()?));
    #[cfg(not(target_os = "linux"))]
    anyhow::bail!("JACK is supported on Linux only")
}

/// Every note ends when this is dropped.
pub struct Ports {
    backend: Backend,
    driver: Box<dyn Driver>,
    bus: Arc<Bus>,
    dispatcher: Dispatcher,
    /// Why the audio last failed, until all of it is back.
    loss: Option<String>,
    is_stalled: bool,
    has_had_input: bool,
    is_jack_on_offer: bool,
}

impl Ports {
    /// Nothing is connected until [`Self::patch`].
    pub fn new(backend: Backend, bus: Arc<Bus>) -> Result<Self> {
        #[cfg(target_os = "macos")]
        anyhow::ensure!(objc2::available!(macos = 14.2), "live audio needs macOS 14.2 or later");
        let system = || Box::new(system::System::default()) as Box<dyn Driver>;
        let driver = match backend {
            Backend::Auto => jack().unwrap_or_else(|_| system()),
            Backend::Jack => jack()?,
            Backend::System => system(),
        };
        let dispatcher = Dispatcher::start(bus.clone())?;
        Ok(Self {
            backend,
            driver,
            dispatcher,
            bus,
            loss: None,
            is_stalled: false,
            has_had_input: false,
            is_jack_on_offer: false,
        })
    }

    pub fn devices(&self) -> Devices {
        self.driver.devices()
    }

    /// Connects what a route asks for and is not connected yet, and tells what could not be. The rest plays meanwhile.
    pub fn patch(&mut self, route: &Route) -> Vec<Problem> {
        // A call to a server that has stalled would not return.
        if self.is_stalled {
            return Vec::new();
        }
        let mut problems = self.driver.patch(route, &self.bus, &self.dispatcher);
        let summary = self.driver.summary();
        self.has_had_input |= summary.input.is_some();
        let may_have_started = self.backend == Backend::Auto && !summary.is_jack && !self.is_jack_on_offer;
        let server = may_have_started.then(jack).and_then(Result::ok);
        self.is_jack_on_offer |= server.is_some();
        // A server that has started since is taken only if that interrupts nothing, and no device of the system's is named.
        let names = [&route.input, &route.output, &route.midi_out, &route.midi_in];
        let is_free = !self.has_had_input && names.iter().all(|name| name.as_deref().is_none_or(|it| it == NONE));
        if let Some(server) = server.filter(|_| is_free && route.input.is_none()) {
            self.close();
            self.dispatcher.set_port(None);
            (self.driver, self.is_jack_on_offer) = (server, false);
            problems = self.driver.patch(route, &self.bus, &self.dispatcher);
        }
        self.loss.take_if(|_| problems.iter().all(|it| matches!(it.part, Part::MidiOut | Part::MidiIn)));
        problems
    }

    pub fn summary(&self) -> Summary {
        Summary { is_jack_on_offer: self.is_jack_on_offer, ..self.driver.summary() }
    }

    /// Why there is no audio, if there was some before.
    pub fn loss(&self) -> Option<&str> {
        self.is_stalled
            .then_some("the JACK server has stalled, or a program that feeds us has")
            .or(self.loss.as_deref())
    }

    /// Also writes what is sent to a file.
    pub fn record(&self, file: GrowingMidiFile) {
        self.dispatcher.record(file);
    }

    /// What has gone wrong beside the audio, such as a recording that can no longer be written. Each is told once.
    pub fn complaint(&self) -> Option<String> {
        self.dispatcher.complaint()
    }

    /// Notices that the audio has failed, and then ends the notes. Tells whether it is worth patching at once.
    pub fn watch(&mut self) -> bool {
        let condition = self.driver.stream().map_or(Condition::Well, Stream::condition);
        self.is_stalled = condition == Condition::Silent && self.driver.outlasts_stalls();
        if condition == Condition::Well || self.is_stalled {
            return self.driver.has_news();
        }
        self.close();
        true
    }

    /// Ends every note, and lets go of the audio until the next patch.
    pub fn close(&mut self) {
        let Some(stream) = self.driver.stream() else { return };
        let (is_gone, fault) = (!stream.stop(), stream.fault());
        self.dispatcher.end_notes();
        self.bus.lift_pedal();
        self.bus.monitor.interrupt();
        self.driver.close(is_gone);
        (self.loss, self.is_stalled) = (fault.or(self.loss.take()), false);
    }

    /// Ends every note. Tells whether the audio was well at the end, and whether the recording was written.
    pub fn finish(mut self) -> (Result<()>, Result<()>) {
        self.close();
        (self.loss.take().map_or(Ok(()), |loss| Err(anyhow::anyhow!(loss))), self.dispatcher.finish_recording())
    }
}

impl Drop for Ports {
    fn drop(&mut self) {
        self.close();
    }
}
