//! Starts the ports, shows what happens, and brings it all to an orderly end.

use super::display::Display;
use super::{Backend, Live};
use anyhow::{Result, anyhow};
use pluckwire_core::Instrument;
use pluckwire_files::{growing::GrowingMidiFile, output::Destination};
use pluckwire_ports::{Bus, Devices, NONE, Part, Ports, Problem, Route, Summary, WATCH_PERIOD, process};
use pluckwire_settings::setup::Setup;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::SeqCst;

/// The looks at the audio from one search for what is missing to the next: a second.
const SEARCH_LOOKS: usize = 20;

pub fn run(live: &Live) -> Result<()> {
    // SAFETY: The program has started no thread yet.
    #[allow(unsafe_code, reason = "see the function")]
    unsafe {
        process::ask_pipewire_for_a_short_buffer();
    }
    let mut setup = live.settings.apply(Setup::default())?;
    setup.sound_on |= live.output.is_some() || live.settings.gives("sound");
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
        crate::names::check_output(path, crate::names::MIDI)?;
        // This only tries whether it can be written, and leaves nothing behind if the ports then fail.
        Destination::named(path).scratch()?;
    }
    process::catch_signals()?;
    let mut display = Display::new(&bus.monitor)?;
    let route = Route {
        input: live.input.clone(),
        channel: None,
        output: if setup.sound_on || setup.program_change { live.output.clone() } else { Some(NONE.into()) },
        midi_out: live.midi_out.clone(),
        midi_in: live.midi_in.clone(),
        buffer: live.buffer,
    };
    let recording = start(&mut ports, &route, live, setup.tracking.instrument)?;
    let summary = ports.summary();
    play(&mut ports, &route, &bus, &mut display);
    let (outcome, written) = ports.finish();

    let file = recording.filter(|_| written.is_ok()).map(|path| format!(" Wrote {}.", path.display()));
    let remedy = if summary.is_buffer_fixed { "close other programs" } else { "try a larger --buffer" };
    let dropouts = Some(bus.dropouts.load(SeqCst)).filter(|&count| count > 0);
    let advice = dropouts.map(|count| format!(" The audio dropped out {count} times: {remedy}."));
    let (notes, file, advice) = (display.finish(), file.unwrap_or_default(), advice.unwrap_or_default());
    crate::report::say(format_args!("Stopped. Notes sent: {notes}.{file}{advice}"));
    if let (Err(_), Err(error)) = (&outcome, &written) {
        crate::report::error(error);
    }
    outcome.and(written)
}

/// Gives the name of the recording, if there is one.
fn start(ports: &mut Ports, route: &Route, live: &Live, instrument: Instrument) -> Result<Option<PathBuf>> {
    if let Some(problem) = ports.patch(route).into_iter().next() {
        return Err(explain(problem, ports.devices()));
    }
    let recording = live.record.as_deref().map(|path| start_recording(ports, path, instrument)).transpose()?;
    let summary = ports.summary();
    if summary.is_buffer_fixed && live.buffer.is_some_and(|asked| asked != summary.buffer) {
        crate::report::say(format_args!(
            "warning: --buffer has no effect, since the system fixes this device's buffer"
        ));
    }
    crate::report::say(format_args!("{}\nPlay. Ctrl-C stops.", describe(&summary)));
    Ok(recording)
}

/// Shows the playing until the user stops it. What is lost on the way is named, and taken up again when it returns.
fn play(ports: &mut Ports, route: &Route, bus: &Bus, display: &mut Display) {
    let (mut trouble, mut problem) = (None::<String>, None);
    for look in (1..).take_while(|_| !process::asks_to_quit()) {
        std::thread::sleep(WATCH_PERIOD);
        let is_urgent = process::pause_if_asked(|| ports.close()) | ports.watch();
        // A loss is told before it is mended.
        if (is_urgent || look % SEARCH_LOOKS == 0) && (ports.loss().is_none() || ports.loss() == trouble.as_deref()) {
            problem = ports.patch(route).first().map(|problem| format!("{:#}", problem.cause));
        }
        display.update();
        match bus.obey_footswitch() {
            Ok(name) => name.into_iter().for_each(|name| display.say(format_args!("Loaded {name}."))),
            Err(error) => display.say(format_args!("warning: {error:#}")),
        }
        let now = ports.loss().map(str::to_owned).or(problem.clone());
        match &now {
            _ if now == trouble => {}
            Some(cause) => display.say(format_args!("warning: {cause}. Waiting for it to come back.")),
            None => display.say(format_args!("All is back. {}", describe(&ports.summary()))),
        }
        trouble = now;
        ports.complaint().into_iter().for_each(|complaint| display.say(format_args!("warning: {complaint}")));
    }
}

fn start_recording(ports: &Ports, path: &Path, instrument: Instrument) -> Result<PathBuf> {
    let (file, kept) = GrowingMidiFile::create(path, instrument)?;
    let own = file.path().to_owned();
    if let Some(kept) = kept {
        crate::report::say(format_args!("The earlier {} is now {}.", path.display(), kept.display()));
    } else if own != path {
        crate::report::say(format_args!(
            "Another program is recording {}, so this take is {}.",
            path.display(),
            own.display()
        ));
    }
    ports.record(file);
    Ok(own)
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
    text.extend(summary.output.iter().map(|output| format!(" The built-in sound plays on {output}.")));
    text.extend(summary.links.iter().map(|(from, to)| format!("\n    {from} -> {to}")));
    text
}
