//! The thread that keeps the chosen devices connected. Opening one can take long, so the window never does.

use crate::feedback;
use crate::stored::Choices;
use anyhow::Result;
use parking_lot::Mutex;
use pluckwire_ports::{Backend, Bus, Devices, Part, Ports, Summary, WATCH_PERIOD};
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
    /// The input and the output, while the output is muted for fear of feedback.
    pub feedback: Option<(String, String)>,
}

#[derive(Default)]
struct Mailbox {
    orders: Orders,
    state: State,
}

pub struct Supervisor {
    mailbox: Arc<Mutex<Mailbox>>,
    thread: Option<JoinHandle<()>>,
}

impl Supervisor {
    /// `wake` is called when there is something new to draw.
    pub fn start(bus: Arc<Bus>, orders: Orders, wake: impl Fn(bool) + Send + 'static) -> Result<Self> {
        let mailbox = Arc::new(Mutex::new(Mailbox { orders, state: State::default() }));
        let shared = mailbox.clone();
        let run = move || {
            let (mut work, mut last) = (Work { bus, ports: None, state: State::default() }, None);
            for look in 0_usize.. {
                let orders = shared.lock().orders.clone();
                if orders.quits {
                    break;
                }
                work.look(&orders, last.as_ref() != Some(&orders) || look.is_multiple_of(SEARCH_LOOKS));
                let is_new = std::mem::replace(&mut shared.lock().state, work.state.clone()) != work.state;
                wake(is_new);
                last = Some(orders);
                std::thread::sleep(WATCH_PERIOD);
            }
            work.close();
        };
        Ok(Self { mailbox, thread: Some(std::thread::Builder::new().name("supervisor".into()).spawn(run)?) })
    }

    pub fn order(&self, orders: Orders) {
        self.mailbox.lock().orders = orders;
    }

    pub fn state(&self) -> State {
        self.mailbox.lock().state.clone()
    }

    /// Ends every note, and closes the ports.
    pub fn stop(&mut self) {
        self.mailbox.lock().orders.quits = true;
        _ = self.thread.take().map(JoinHandle::join);
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        self.stop();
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
        if let Some(Err(cause)) = self.ports.as_mut().map(|(_, ports)| ports.watch()) {
            (self.state.loss, self.state.summary.rate) = (Some(format!("{cause:#}")), 0);
        } else if searches {
            self.connect(orders);
        }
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
            self.close();
            match Ports::new(backend, self.bus.clone()) {
                Ok(ports) => self.ports = Some((backend, ports)),
                Err(cause) => self.state.problems = vec![(Part::Driver, format!("{cause:#}"))],
            }
        }
        let Some((_, ports)) = &mut self.ports else { return };
        let problems = ports.patch(&orders.choices.route());
        self.state.problems = problems.into_iter().map(|it| (it.part, format!("{:#}", it.cause))).collect();
        self.state.summary = ports.summary();
        self.state.loss.take_if(|_| self.state.problems.iter().all(|it| matches!(it.0, Part::MidiOut | Part::MidiIn)));
        if orders.lists_devices {
            self.state.devices = ports.devices();
        }
    }

    fn close(&mut self) {
        _ = self.ports.take().map(|(_, ports)| ports.finish());
        self.state = State::default();
    }
}
