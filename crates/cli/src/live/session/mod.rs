//! Starts the ports, shows what happens, and brings it all to an orderly end.

mod courier;
#[cfg(target_os = "linux")]
mod jack_ports;
mod player;
mod sounding;
mod system;

use super::{Backend, Live};
use anyhow::{Context, Result, anyhow, bail};
use courier::{Courier, Display};
use indicatif::{ProgressBar, ProgressStyle};
use player::Shared;
use pluckwire_common::control::note_name;
use pluckwire_common::midi_file::MidiFile;
use pluckwire_common::{output, setup::Setup};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

/// The name of our ports.
const NAME: &str = "Pluckwire";
/// In place of a port's name: connect nothing.
const NONE: &str = "none";
const FRAME: Duration = Duration::from_millis(50);
/// The audio has stopped after this many frames without a block. They are counted, since a suspended program misses time.
const PATIENCE: usize = 60;
/// The frames for which a stop waits for the audio thread to end its notes.
const LAST_FRAMES: usize = 20;

/// Streams that run until this is dropped.
struct Running {
    /// What is connected to what, for the user.
    route: String,
    /// Where the courier sends, if the audio thread does not send by itself.
    port: Option<midir::MidiOutputConnection>,
    streams: Box<dyn std::any::Any>,
}

/// The things whose names contain some text, whatever the case. One with exactly that name stands alone.
fn named<T>(wanted: &str, what: &str, mut all: Vec<(String, T)>) -> Result<Vec<(String, T)>> {
    let names = Vec::from_iter(all.iter().map(|it| it.0.as_str())).join("\n    ");
    let exact = all.iter().any(|it| it.0 == wanted);
    all.retain(|it| if exact { it.0 == wanted } else { it.0.to_lowercase().contains(&wanted.to_lowercase()) });
    match (&all[..], names.is_empty()) {
        ([], true) => bail!("there is no {what}, so none named `{wanted}`"),
        ([], false) => bail!("no {what} is named `{wanted}`. There are:\n    {names}"),
        _ => Ok(all),
    }
}

fn listing(title: &str, names: impl IntoIterator<Item = String>) -> String {
    let lines: String = names.into_iter().map(|name| format!("    {name}\n")).collect();
    format!("{title}:\n{}", if lines.is_empty() { "    (none)\n" } else { &lines })
}

/// What runs the audio.
enum Driver {
    #[cfg(target_os = "linux")]
    Jack(jack::Client),
    System,
}

impl Driver {
    fn choose(backend: Backend) -> Result<Self> {
        #[cfg(target_os = "linux")]
        let jack = || jack_ports::connect().map(Self::Jack);
        #[cfg(not(target_os = "linux"))]
        let jack = || Err(anyhow!("JACK is supported on Linux only"));
        match backend {
            Backend::Auto => Ok(jack().unwrap_or(Self::System)),
            Backend::Jack => jack(),
            Backend::System => Ok(Self::System),
        }
    }

    fn list(&self) -> String {
        match self {
            #[cfg(target_os = "linux")]
            Self::Jack(client) => jack_ports::list(client),
            Self::System => system::list(),
        }
    }

    fn start(self, live: &Live, setup: Setup, shared: &Arc<Shared>) -> Result<Running> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Jack(client) => jack_ports::start(client, live, setup, shared),
            Self::System => system::start(live, setup, shared),
        }
    }
}

pub fn run(live: &Live) -> Result<()> {
    let mut setup = live.settings.apply(Setup::default())?;
    setup.clarinet_on |= live.output.is_some();
    let driver = Driver::choose(live.backend)?;
    if live.list {
        return Ok(std::io::Write::write_all(&mut std::io::stdout(), driver.list().as_bytes())?);
    }
    if let Some(path) = &live.record {
        crate::names::check_output(path, crate::names::Kind::Midi)?;
        // This only tries whether it can be written, and leaves nothing behind if the ports then fail.
        output::Pending::create(path)?;
    }
    let (shared, reports) = Shared::new();
    let interrupted = shared.clone();
    ctrlc::set_handler(move || interrupted.stop.store(true, SeqCst)).context("cannot watch for Ctrl-C")?;
    let Running { route, port, streams } = driver.start(live, setup, &shared)?;
    let record = live.record.as_deref().map(start_recording).transpose()?;
    let courier = Courier::start(reports, shared.clone(), port, record)?;
    crate::say(format_args!("{route}\nPlay. Ctrl-C stops."));

    let outcome = watch(&shared, &courier);
    let (notes, written) = courier.finish();
    if outcome.is_ok() {
        drop(streams);
    } else {
        // Closing a stream whose device or server has gone can hang.
        std::mem::forget(streams);
    }
    let file = live.record.as_ref().filter(|_| written.is_ok()).map(|path| format!(" Wrote {}.", path.display()));
    let dropouts = Some(shared.dropouts.load(SeqCst)).filter(|&count| count > 0);
    let advice = dropouts.map(|count| format!(" The audio dropped out {count} times: try a larger --buffer."));
    crate::say(format_args!("Stopped. Notes sent: {notes}.{}{}", file.unwrap_or_default(), advice.unwrap_or_default()));
    if let (Err(_), Err(error)) = (&outcome, &written) {
        crate::report(error);
    }
    outcome.and(written)
}

/// An earlier take of this name is first copied to a numbered one.
fn start_recording(path: &std::path::Path) -> Result<MidiFile> {
    if let Some(kept) = output::keep_copy(path)? {
        crate::say(format_args!("The earlier {} is now {}.", path.display(), kept.display()));
    }
    MidiFile::growing(path, 120.0)
}

/// Shows the playing until the user stops it, or something else does.
fn watch(shared: &Shared, courier: &Courier) -> Result<()> {
    let line = ProgressBar::no_length().with_style(ProgressStyle::with_template("{wide_msg}")?);
    let (mut blocks, mut still, mut stopping, mut shown, mut stalled) = (0, 0, 0, 0, false);
    let outcome = loop {
        std::thread::sleep(FRAME);
        still = if std::mem::replace(&mut blocks, shared.blocks.load(SeqCst)) == blocks { still + 1 } else { 0 };
        stalled |= still > PATIENCE;
        if shared.fault.get().is_some() || stalled {
            shared.stop.store(true, SeqCst);
        }
        stopping += usize::from(shared.stop.load(SeqCst));
        let stopped = shared.stopped.load(SeqCst);
        if stopped || stopping > LAST_FRAMES {
            break match shared.fault.get() {
                Some(fault) => Err(anyhow!("{fault}")),
                None if stopped && !stalled => Ok(()),
                None => Err(anyhow!("the audio has stopped coming: the device or the server is gone")),
            };
        }
        let display = courier.display();
        if !line.is_hidden() {
            line.set_message(meter(&display) + "  " + &last_note(&display));
        } else if std::mem::replace(&mut shown, display.notes) != display.notes {
            crate::say(format_args!("{}", last_note(&display)));
        }
    };
    line.finish_and_clear();
    outcome
}

fn meter(display: &Display) -> String {
    /// The bar's cells, and the dB in each.
    const CELLS: (u8, f32) = (24, 3.0);
    let Some(meter) = display.meter else { return String::new() };
    let cell = |level: f32| (f32::from(CELLS.0) + level / CELLS.1).round() as u8;
    let (level, gate) = (cell(meter.level.0), cell(meter.gate.0));
    let bar: String = (0..CELLS.0)
        .map(|at| {
            if at == gate {
                '|'
            } else if at < level {
                '#'
            } else {
                '.'
            }
        })
        .collect();
    let tuner = meter
        .pitch
        .map(|it| format!("{:3} {:+3.0} cents", note_name(it.0.round() as u8), 100.0 * (it.0 - it.0.round())));
    format!("[{bar}] {:3.0} dB  {:13}", meter.level.0.max(-99.0), tuner.unwrap_or_default())
}

fn last_note(display: &Display) -> String {
    let Some((key, velocity, delay)) = display.last else { return String::new() };
    format!("sent {:3} velocity {velocity:3}, {:.0} ms", note_name(key), 1000.0 * delay)
}
