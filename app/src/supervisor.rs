//! The thread that keeps the chosen devices connected. Opening one can take long, so the window never does.

use crate::feedback;
use crate::stored::Choices;
use anyhow::Result;
use parking_lot::Mutex;
use pluckwire_ports::{Backend, Bus, Devices, Part, Ports, Summary, WATCH_PERIOD, process};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::JoinHandle;

/// The looks at the audio from one search for missing devices to the next: a second.
const SEARCH_LOOKS: usize = 20;

#[derive(Clone, Default, PartialEq)]
pub struct Orders {
    pub choices: Choices,
    /// Listing devices opens each, so it is done only while someone looks.
    pub lists_devices: bool,
    pub quits: bool,
}

#[derive(Clone, Default, PartialEq)]
pub struct State {
    pub devices: Devices,
    pub summary: Summary,
    pub problems: Vec<(Part, String)>,
    /// Why the audio last failed, until all of it is back.
    pub loss: Option<String>,
    /// What has gone wrong in a thread. It stays, since nothing mends its cause.
    pub fault: Option<String>,
    pub dropouts: u64,
    /// The preset that the footswitch last chose, or why it could not.
    pub footswitch: Option<Result<String, String>>,
    /// Whether a signal has ended the playing, so that the window should close.
    pub has_quit: bool,
    /// The input and the output, while the output is muted for fear of feedback.
    pub feedback: Option<(String, String)>,
}

impl State {
    /// The worst first.
    pub fn troubles(&self) -> impl Iterator<Item = &String> {
        let unread = self.footswitch.iter().filter_map(|outcome| outcome.as_ref().err());
        self.loss.iter().chain(self.problems.iter().map(|(_, problem)| problem)).chain(&self.fault).chain(unread)
    }
}

#[derive(Default)]
struct Mailbox {
    orders: Orders,
    state: State,
}

type Shared = Arc<Mutex<Mailbox>>;

/// The one that runs, for [`stop`] to find.
static RUNNING: Mutex<Option<(Shared, JoinHandle<()>)>> = Mutex::new(None);

/// Ends every note, and closes the ports.
pub extern "C" fn stop() {
    if let Some((mailbox, thread)) = RUNNING.lock().take() {
        mailbox.lock().orders.quits = true;
        _ = thread.join();
    }
}

pub struct Supervisor {
    mailbox: Shared,
}

impl Supervisor {
    /// `wake` is called when there is something new to draw.
    pub fn start(bus: Arc<Bus>, orders: Orders, wake: impl Fn(bool) + Send + 'static) -> Result<Self> {
        process::catch_signals()?;
        #[cfg(unix)]
        process::before_exit(stop);
        let mailbox = Arc::new(Mutex::new(Mailbox { orders, state: State::default() }));
        let shared = mailbox.clone();
        let run = move || {
            let (mut work, mut last) = (Work { bus, ports: None, state: State::default() }, None);
            for look in 0_usize.. {
                let orders = shared.lock().orders.clone();
                if orders.quits || process::asks_to_quit() {
                    break;
                }
                let searches = last.as_ref() != Some(&orders) || look.is_multiple_of(SEARCH_LOOKS);
                if catch_unwind(AssertUnwindSafe(|| work.look(&orders, searches))).is_err() {
                    work.state.fault =
                        Some("connecting the devices has failed, which is a fault of Pluckwire's".into());
                }
                let is_new = std::mem::replace(&mut shared.lock().state, work.state.clone()) != work.state;
                wake(is_new);
                last = Some(orders);
                std::thread::sleep(WATCH_PERIOD);
            }
            drop(work);
            if process::asks_to_quit() {
                shared.lock().state.has_quit = true;
                wake(true);
            }
        };
        *RUNNING.lock() = Some((mailbox.clone(), std::thread::Builder::new().name("supervisor".into()).spawn(run)?));
        Ok(Self { mailbox })
    }

    pub fn order(&self, orders: Orders) {
        self.mailbox.lock().orders = orders;
    }

    pub fn state(&self) -> State {
        self.mailbox.lock().state.clone()
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        stop();
    }
}

struct Work {
    bus: Arc<Bus>,
    /// With the backend that was asked for.
    ports: Option<(Backend, Ports)>,
    state: State,
}

impl Work {
    fn look(&mut self, orders: &Orders, searches: bool) {
        let has_paused = process::pause_if_asked(|| self.ports.iter_mut().for_each(|(_, ports)| ports.close()));
        let has_news = self.ports.as_mut().is_some_and(|(_, ports)| ports.watch());
        // The output that comes back may be another, and stays silent until it has been judged.
        self.bus.flags.is_muted.fetch_or(self.ports.as_ref().is_some_and(|(_, it)| it.loss().is_some()), SeqCst);
        if searches || has_paused || has_news {
            self.connect(orders);
        }
        if let Some((_, ports)) = &self.ports {
            self.state.loss = ports.loss().map(str::to_owned);
            self.state.fault = ports.complaint().or(self.state.fault.take());
        }
        if let Some(outcome) = self.bus.obey_footswitch().transpose() {
            self.state.footswitch = Some(outcome.map_err(|error| format!("{error:#}")));
        }
        self.state.dropouts = self.bus.dropouts.load(SeqCst);
        let Summary { input, output, .. } = self.state.summary.clone();
        let is_doubted = |pair: &(String, String)| {
            feedback::is_possible(&pair.0, &pair.1) && orders.choices.trusted.as_ref() != Some(pair)
        };
        self.state.feedback = input.zip(output).filter(is_doubted);
        self.bus.flags.is_muted.store(self.state.feedback.is_some(), SeqCst);
        self.bus.flags.plays_input.store(orders.choices.plays_input, SeqCst);
    }

    fn connect(&mut self, orders: &Orders) {
        let backend = orders.choices.backend();
        if self.ports.as_ref().is_none_or(|(old, _)| *old != backend) {
            (self.ports, self.state) = (None, State::default());
            match Ports::new(backend, self.bus.clone()) {
                Ok(ports) => self.ports = Some((backend, ports)),
                Err(cause) => self.state.problems = vec![(Part::Driver, format!("{cause:#}"))],
            }
        }
        let Some((_, ports)) = &mut self.ports else { return };
        let problems = ports.patch(&orders.choices.route());
        self.state.problems = problems.into_iter().map(|it| (it.part, format!("{:#}", it.cause))).collect();
        let summary = ports.summary();
        if std::mem::replace(&mut self.state.summary, summary).buffer != self.state.summary.buffer {
            self.bus.dropouts.store(0, SeqCst);
        }
        if orders.lists_devices {
            self.state.devices = ports.devices();
        }
    }
}
