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
mod route;
mod sounding;
mod stream;
mod system;

pub use bus::Bus;
pub use route::{Backend, Devices, NAME, NONE, Part, Problem, Route, Summary};

use anyhow::Result;
use dispatcher::Dispatcher;
use pluckwire_files::midi_file::MidiFile;
use std::sync::Arc;
use std::time::Duration;
use stream::Stream;

/// The time from one call of [`Ports::watch`] to the next.
pub const WATCH_PERIOD: Duration = Duration::from_millis(50);

/// JACK, or the system's own audio and MIDI.
trait Driver {
    fn devices(&self) -> Devices;
    fn patch(&mut self, route: &Route, bus: &Arc<Bus>, dispatcher: &Dispatcher) -> Vec<Problem>;
    fn summary(&self) -> Summary;
    fn stream(&mut self) -> Option<&mut Stream>;
    /// Lets go of audio that has ended. Closing it can hang if its device or server has gone.
    fn close(&mut self, is_gone: bool);
}

pub struct Ports {
    driver: Box<dyn Driver>,
    bus: Arc<Bus>,
    dispatcher: Dispatcher,
}

impl Ports {
    /// Nothing is connected until [`Self::patch`].
    pub fn new(backend: Backend, bus: Arc<Bus>) -> Result<Self> {
        #[cfg(target_os = "macos")]
        anyhow::ensure!(objc2::available!(macos = 14.2), "live audio needs macOS 14.2 or later");
        #[cfg(target_os = "linux")]
        let jack = || jack_ports::Jack::connect().map(|jack| Box::new(jack) as Box<dyn Driver>);
        #[cfg(not(target_os = "linux"))]
        let jack = || -> Result<Box<dyn Driver>> { anyhow::bail!("JACK is supported on Linux only") };
        let system = || Box::new(system::System::default()) as Box<dyn Driver>;
        let driver = match backend {
            Backend::Auto => jack().unwrap_or_else(|_| system()),
            Backend::Jack => jack()?,
            Backend::System => system(),
        };
        Ok(Self { driver, dispatcher: Dispatcher::start(bus.clone())?, bus })
    }

    pub fn devices(&self) -> Devices {
        self.driver.devices()
    }

    /// Connects what a route asks for and is not connected yet, and tells what could not be. The rest plays meanwhile.
    pub fn patch(&mut self, route: &Route) -> Vec<Problem> {
        self.driver.patch(route, &self.bus, &self.dispatcher)
    }

    pub fn summary(&self) -> Summary {
        self.driver.summary()
    }

    /// Also writes what is sent to a file.
    pub fn record(&self, file: MidiFile) {
        self.dispatcher.record(file);
    }

    /// Notices that the audio has failed. It then ends the notes, and gives the cause. The next patch tries again.
    pub fn watch(&mut self) -> Result<()> {
        if self.driver.stream().is_some_and(Stream::has_failed) { self.stop() } else { Ok(()) }
    }

    fn stop(&mut self) -> Result<()> {
        let outcome = self.driver.stream().map_or(Ok(()), Stream::stop);
        self.dispatcher.end_notes();
        self.driver.close(outcome.is_err());
        outcome
    }

    /// Ends every note. Tells whether the audio was well until now, and whether the recording was written.
    pub fn finish(mut self) -> (Result<()>, Result<()>) {
        (self.stop(), self.dispatcher.finish())
    }
}
