//! Starts the ports, shows what happens, and brings it all to an orderly end.

use super::display::Display;
use super::{Backend, Live};
use anyhow::{Context, Result, anyhow};
use pluckwire_files::{midi_file::MidiFile, output};
use pluckwire_ports::{Bus, Devices, NONE, Part, Ports, Problem, Route, Summary, WATCH_PERIOD};
use pluckwire_settings::setup::Setup;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

/// The looks at the audio from one check of the MIDI port to the next: two seconds.
const CHECK_LOOKS: usize = 40;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub fn run(live: &Live) -> Result<()> {
    let mut setup = live.settings.apply(Setup::default())?;
    setup.clarinet_on |= live.output.is_some();
    let backend = match live.backend {
        Backend::Auto => pluckwire_ports::Backend::Auto,
        Backend::Jack => pluckwire_ports::Backend::Jack,
        Backend::System => pluckwire_ports::Backend::System,
    };
    let bus = Bus::new(&setup, || {});
    let mut ports = Ports::new(backend, bus.clone())?;
    if live.list {
        return Ok(std::io::Write::write_all(&mut std::io::stdout(), list(&ports).as_bytes())?);
    }
    if let Some(path) = &live.record {
        crate::names::check_output(path, crate::names::Kind::Midi)?;
        // This only tries whether it can be written, and leaves nothing behind if the ports then fail.
        output::Pending::create(path)?;
    }
    ctrlc::set_handler(|| INTERRUPTED.store(true, SeqCst)).context("cannot watch for Ctrl-C")?;
    let mut display = Display::new(&bus.monitor)?;
    let route = Route {
        input: live.input.clone(),
        channel: None,
        output: if setup.clarinet_on { live.output.clone() } else { Some(NONE.into()) },
        midi_out: live.midi_out.clone(),
        midi_in: live.midi_in.clone(),
        buffer: live.buffer,
    };
    let started = start(&mut ports, &route, live);
    let summary = ports.summary();
    let played = started.map(|()| play(&mut ports, &route, &mut display));
    let (ended, written) = ports.finish();
    let outcome = played?.and(ended);

    let file = live.record.as_ref().filter(|_| written.is_ok()).map(|path| format!(" Wrote {}.", path.display()));
    let remedy = if summary.is_buffer_fixed { "close other programs" } else { "try a larger --buffer" };
    let dropouts = Some(bus.dropouts.load(SeqCst)).filter(|&count| count > 0);
    let advice = dropouts.map(|count| format!(" The audio dropped out {count} times: {remedy}."));
    let (notes, file, advice) = (display.finish(), file.unwrap_or_default(), advice.unwrap_or_default());
    crate::say(format_args!("Stopped. Notes sent: {notes}.{file}{advice}"));
    if let (Err(_), Err(error)) = (&outcome, &written) {
        crate::report(error);
    }
    outcome.and(written)
}

fn start(ports: &mut Ports, route: &Route, live: &Live) -> Result<()> {
    if let Some(problem) = ports.patch(route).into_iter().next() {
        return Err(explain(problem, ports.devices()));
    }
    live.record.as_deref().map(start_recording).transpose()?.into_iter().for_each(|file| ports.record(file));
    let summary = ports.summary();
    if summary.is_buffer_fixed && live.buffer.is_some_and(|asked| asked != summary.buffer) {
        crate::say(format_args!("warning: --buffer has no effect, since the system fixes this device's buffer"));
    }
    crate::say(format_args!("{}\nPlay. Ctrl-C stops.", describe(&summary)));
    Ok(())
}

/// Shows the playing until the user stops it, or something else does.
fn play(ports: &mut Ports, route: &Route, display: &mut Display) -> Result<()> {
    for look in (1..).take_while(|_| !INTERRUPTED.load(SeqCst)) {
        std::thread::sleep(WATCH_PERIOD);
        ports.watch()?;
        display.update();
        // Under JACK the user may patch as they like.
        if look % CHECK_LOOKS == 0 && !ports.summary().is_jack {
            let lost = ports.patch(route).into_iter().find(|problem| problem.part == Part::MidiOut);
            lost.map_or(Ok(()), |problem| Err(problem.cause.context("the MIDI port is lost")))?;
        }
    }
    Ok(())
}

/// An earlier take of this name is first copied to a numbered one.
fn start_recording(path: &std::path::Path) -> Result<MidiFile> {
    if let Some(kept) = output::keep_copy(path)? {
        crate::say(format_args!("The earlier {} is now {}.", path.display(), kept.display()));
    }
    MidiFile::growing(path, 120.0)
}

fn listing(title: &str, names: &[String]) -> String {
    let lines: String = names.iter().map(|name| format!("    {name}\n")).collect();
    format!("{title}:\n{}", if lines.is_empty() { "    (none)\n" } else { &lines })
}

fn list(ports: &Ports) -> String {
    let Devices { inputs, outputs, midi_outputs, midi_inputs } = ports.devices();
    let (audio, midi) = if ports.summary().is_jack { ("JACK audio", "JACK MIDI") } else { ("Audio", "MIDI") };
    let lists = [
        (audio, "inputs", inputs),
        (audio, "outputs", outputs),
        (midi, "outputs", midi_outputs),
        (midi, "inputs", midi_inputs),
    ];
    lists.map(|(kind, direction, names)| listing(&format!("{kind} {direction}"), &names)).concat()
}

/// A problem, with what could be chosen instead.
fn explain(Problem { part, cause }: Problem, devices: Devices) -> anyhow::Error {
    let (flag, names) = match part {
        Part::Driver => return cause,
        Part::Input => ("--input can be", devices.inputs),
        Part::Output => ("--output can be", devices.outputs),
        Part::MidiOut => ("--midi-out can be", [devices.midi_outputs, vec![NONE.into()]].concat()),
        Part::MidiIn => ("--midi-in can be", devices.midi_inputs),
    };
    anyhow!("{cause:#}\n{}", listing(flag, &names).trim_end())
}

fn describe(summary: &Summary) -> String {
    let Summary { rate, buffer, .. } = summary;
    let (input, midi) =
        (summary.input.as_deref().unwrap_or("No input"), summary.midi_out.as_deref().unwrap_or("no port"));
    let mut text = format!(
        "{} at {rate} Hz, in buffers of {buffer}. MIDI goes to {midi}.",
        if summary.is_jack { "JACK" } else { input }
    );
    text.extend(summary.output.iter().map(|output| format!(" The clarinet plays on {output}.")));
    text.extend(summary.links.iter().map(|(from, to)| format!("\n    {from} -> {to}")));
    text
}
