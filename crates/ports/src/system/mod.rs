//! The system's own audio and MIDI: ALSA, Core Audio and Core MIDI, or WASAPI and WinMM.

mod audio;
mod devices;
mod drift;
mod line;
#[cfg(target_os = "macos")]
mod macos;
mod midi;

use crate::route::{Devices, NONE, Part, Problem, Route, Summary};
use crate::{Bus, Driver, WATCH_PERIOD, dispatcher::Dispatcher, stream::Stream};
use audio::Audio;
use devices::Direction;
use std::sync::Arc;

/// A MIDI port that is open: the name that was asked for, and its own.
struct Open {
    wanted: Option<String>,
    name: String,
}

impl Open {
    /// Whether it is still wanted and there. A virtual port always is there.
    fn serves(&self, wanted: &Option<String>, ports: fn() -> Vec<String>) -> bool {
        self.wanted == *wanted && (wanted.is_none() && cfg!(unix) || ports().contains(&self.name))
    }
}

/// ALSA would print its complaints at each search for a missing device. They are errors here anyway.
fn quieten() {
    #[cfg(target_os = "linux")]
    drop(alsa::Output::local_error_handler());
}

#[derive(Default)]
pub struct System {
    audio: Option<Audio>,
    /// It outlives the audio, so that a DAW keeps its connection while a device is changed.
    midi_out: Option<Open>,
    pedal: Option<(Open, midir::MidiInputConnection<()>)>,
    #[cfg(target_os = "macos")]
    _awake: macos::Awake,
}

impl System {
    fn patch_audio(&mut self, route: &Route, bus: &Arc<Bus>, dispatcher: &Dispatcher, problems: &mut Vec<Problem>) {
        let mut still_missing = Vec::new();
        if let Some(audio) = &mut self.audio {
            if !audio.is_outdated(route, &mut still_missing) {
                return problems.append(&mut still_missing);
            }
            let is_gone = !audio.stream.stop();
            dispatcher.end_notes();
            self.close(is_gone);
        }
        let opened = Audio::open(route, bus, problems);
        self.audio = Part::Driver.attempt(opened, problems);
    }

    fn patch_midi_out(&mut self, wanted: &Option<String>, dispatcher: &Dispatcher, problems: &mut Vec<Problem>) {
        // Our own virtual port is kept, since its other listeners would lose it.
        let is_dead = (wanted.is_some() || !cfg!(unix)) && dispatcher.is_port_dead();
        if self.midi_out.take_if(|open| is_dead || !open.serves(wanted, midi::outputs)).is_some() {
            dispatcher.set_port(None);
        }
        if self.midi_out.is_none() && wanted.as_deref() != Some(NONE) {
            let opened = wanted.as_deref().map_or_else(midi::open_virtual_output, midi::open_output);
            if let Some((name, port)) = Part::MidiOut.attempt(opened, problems) {
                dispatcher.set_port(Some(port));
                self.midi_out = Some(Open { wanted: wanted.clone(), name });
            }
        }
    }

    fn patch_pedal(&mut self, wanted: &Option<String>, bus: &Arc<Bus>, problems: &mut Vec<Problem>) {
        if self.pedal.take_if(|(open, _)| !open.serves(wanted, midi::inputs)).is_some() {
            // A pedal that is gone cannot come up by itself.
            bus.lift_pedal();
        }
        if let Some(name) = wanted.as_deref().filter(|&name| name != NONE && self.pedal.is_none()) {
            let opened = Part::MidiIn.attempt(midi::open_pedal(name, bus), problems);
            self.pedal = opened.map(|(name, port)| (Open { wanted: wanted.clone(), name }, port));
        }
    }
}

impl Driver for System {
    fn devices(&self) -> Devices {
        quieten();
        let names = |direction: Direction| direction.names();
        let [inputs, outputs] = [Direction::Input, Direction::Output].map(names);
        Devices { inputs, outputs, midi_outputs: midi::outputs(), midi_inputs: midi::inputs() }
    }

    fn patch(&mut self, route: &Route, bus: &Arc<Bus>, dispatcher: &Dispatcher) -> Vec<Problem> {
        quieten();
        let mut problems = Vec::new();
        self.patch_midi_out(&route.midi_out, dispatcher, &mut problems);
        self.patch_pedal(&route.midi_in, bus, &mut problems);
        self.patch_audio(route, bus, dispatcher, &mut problems);
        problems.sort_by_key(|problem| problem.part as u8);
        problems
    }

    fn summary(&self) -> Summary {
        let audio = self.audio.as_ref().map(|audio| audio.summary.clone()).unwrap_or_default();
        Summary { midi_out: self.midi_out.as_ref().map(|open| open.name.clone()), ..audio }
    }

    fn stream(&mut self) -> Option<&mut Stream> {
        self.audio.as_mut().map(|audio| &mut audio.stream)
    }

    fn close(&mut self, is_gone: bool) {
        /// The looks for which the next try waits, since a device must be closed before it is opened again.
        const PATIENCE: usize = 40;
        let Some(audio) = self.audio.take().filter(|audio| is_gone || audio.stream.fault().is_some()) else { return };
        // On a thread of its own a hang does no harm.
        let closing = std::thread::Builder::new().name("closing".into()).spawn(move || drop(audio));
        let is_open = |_: &usize| closing.as_ref().is_ok_and(|thread| !thread.is_finished());
        (0..PATIENCE).take_while(is_open).for_each(|_| std::thread::sleep(WATCH_PERIOD));
    }
}
