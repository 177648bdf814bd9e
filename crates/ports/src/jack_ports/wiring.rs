//! Our connections: those that a route asks for, and those that the user has made in a patchbay. Both outlive a client,
//! and come back when the other program does.

use crate::route::{Part, Problem};
use anyhow::Context;
use jack::Client;
use std::time::{Duration, Instant};

/// A program that ends is disconnected up to this long before its ports go. A link that is apart for longer was cut.
const PARTING: Duration = Duration::from_secs(5);

/// Our ports, and whether each is the one that listens.
pub const OURS: [(&str, bool); 5] =
    [("in_1", true), ("in_2", true), ("clarinet", false), ("midi_out", false), ("midi_in", true)];

#[derive(Clone, PartialEq)]
pub struct Link {
    /// Without the client's name, which may change.
    pub ours: &'static str,
    pub theirs: String,
}

impl Link {
    /// The full names of the ports that it leads from and to.
    pub fn ends(&self, client: &Client) -> (String, String) {
        let (ours, theirs) = (format!("{}:{}", client.name(), self.ours), self.theirs.clone());
        if OURS.contains(&(self.ours, true)) { (theirs, ours) } else { (ours, theirs) }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Connected,
    /// Found apart since then.
    Apart(Instant),
    /// The user has cut it, and it stays so.
    Cut,
    /// To be connected as soon as it can be.
    Wanted,
}

struct Wire {
    link: Link,
    /// `None` if the user made it.
    part: Option<Part>,
    state: State,
}

#[derive(Default)]
pub struct Wiring(Vec<Wire>);

fn connections(client: &Client) -> Vec<Link> {
    let of = |(ours, _): (&'static str, bool)| {
        let theirs = client.port_by_name(&format!("{}:{ours}", client.name())).map(|port| port.get_connections());
        theirs.into_iter().flatten().map(move |theirs| Link { ours, theirs })
    };
    OURS.into_iter().flat_map(of).collect()
}

impl Wiring {
    /// The route's connections.
    pub fn routed(&self) -> impl Iterator<Item = (Part, &Link)> {
        self.0.iter().filter(|wire| wire.state != State::Wanted).filter_map(|wire| Some((wire.part?, &wire.link)))
    }

    /// For a new client, which has no connections yet.
    pub fn renew(&mut self) {
        self.0.iter_mut().filter(|wire| wire.state != State::Cut).for_each(|wire| wire.state = State::Wanted);
    }

    /// Takes a route's links, and gives those of the last route that it no longer has.
    pub fn reroute(&mut self, wanted: Vec<(Part, Link)>) -> Vec<Link> {
        let is_stale = |wire: &mut Wire| wire.part.is_some() && !wanted.iter().any(|(_, link)| *link == wire.link);
        let stale = self.0.extract_if(.., is_stale).map(|wire| wire.link).collect();
        for (part, link) in wanted {
            match self.0.iter_mut().find(|wire| wire.link == link) {
                Some(wire) => wire.part = Some(part),
                None => self.0.push(Wire { link, part: Some(part), state: State::Wanted }),
            }
        }
        stale
    }

    /// Learns what the user has connected and cut, and connects what is wanted. If ports have come or gone, a link that
    /// is apart was not cut.
    pub fn mend(&mut self, client: &Client, have_ports_changed: bool, problems: &mut Vec<Problem>) {
        let present = connections(client);
        for link in &present {
            if self.0.iter().all(|wire| wire.link != *link) {
                self.0.push(Wire { link: link.clone(), part: None, state: State::Connected });
            }
        }
        for Wire { link, part, state } in &mut self.0 {
            let mut connect = || {
                let (from, to) = link.ends(client);
                let outcome = match client.connect_ports_by_name(&from, &to) {
                    Ok(()) | Err(jack::Error::PortAlreadyConnected(..)) => return State::Connected,
                    Err(error) => Err::<(), _>(error).with_context(|| format!("cannot connect {from} to {to}")),
                };
                part.map(|part| part.attempt(outcome, problems));
                State::Wanted
            };
            *state = match *state {
                _ if present.contains(link) => State::Connected,
                State::Cut => State::Cut,
                _ if client.port_by_name(&link.theirs).is_none() => State::Wanted,
                State::Connected if !have_ports_changed => State::Apart(Instant::now()),
                State::Apart(since) if !have_ports_changed => {
                    if since.elapsed() < PARTING {
                        State::Apart(since)
                    } else {
                        State::Cut
                    }
                }
                _ => connect(),
            };
        }
        self.0.retain(|wire| wire.part.is_some() || wire.state != State::Cut);
    }
}
