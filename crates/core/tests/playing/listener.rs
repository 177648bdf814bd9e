//! Plays takes through an engine, and hears its MIDI as a synth would.

use pluckwire_core::{Detector, Engine, Instrument, Message, Mode, Settings, Timing};
use pluckwire_scoring::signals::Take;

pub const RATE: f64 = 48_000.0;

pub fn take(seconds: f64) -> Take {
    Take::silence(RATE, seconds)
}

pub fn with(mut settings: Settings, change: impl FnOnce(&mut Settings)) -> Settings {
    change(&mut settings);
    settings
}

pub fn usual(change: impl FnOnce(&mut Settings)) -> Settings {
    with(Settings::default(), change)
}

/// The guitar's default, the same in mono, and the least-squares detector.
pub fn guitars() -> Vec<Settings> {
    vec![
        Settings::default(),
        usual(|s| s.mode = Mode::Mono),
        usual(|s| (s.mode, s.detector) = (Mode::Mono, Detector::LeastSquares)),
    ]
}

pub fn playing(instrument: Instrument) -> Settings {
    usual(|s| s.instrument = instrument)
}

pub fn aligned(settings: Settings) -> Settings {
    with(settings, |s| s.timing = Timing::Aligned)
}

/// A voice and a wind.
pub fn melodic() -> Vec<Settings> {
    vec![playing(Instrument::Voice), playing(Instrument::Wind)]
}

/// Every detector on every instrument, in poly, with and without MPE.
pub fn everything() -> Vec<Settings> {
    let detectors = [Detector::LeastSquares, Detector::TimeWarp, Detector::Codebook, Detector::Learned];
    let instruments = [Instrument::Guitar, Instrument::Bass, Instrument::Voice, Instrument::Wind];
    let setup = |n: usize| {
        usual(|s| {
            (s.detector, s.instrument, s.mode, s.mpe) =
                (detectors[n % 4], instruments[n / 4], Mode::Poly, n.is_multiple_of(3))
        })
    };
    (0..16).map(setup).collect()
}

/// The setups of [`guitars`], on a bass.
pub fn basses() -> Vec<Settings> {
    guitars().into_iter().map(|settings| with(settings, |s| s.instrument = Instrument::Bass)).collect()
}

pub fn strings() -> Vec<Settings> {
    [guitars(), basses()].concat()
}

#[derive(Clone, Copy, Debug)]
pub struct Note {
    pub start: f64,
    pub end: f64,
    pub channel: u8,
    pub key: u8,
    pub velocity: u8,
}

/// Messages with their times in seconds.
#[derive(Debug, Default, PartialEq)]
pub struct Heard(pub Vec<(f64, Message)>);

/// An engine that is fed a take piece by piece.
pub struct Session<'a> {
    pub engine: Engine,
    pub heard: Heard,
    take: &'a Take,
    position: usize,
}

impl<'a> Session<'a> {
    pub fn new(take: &'a Take, settings: Settings) -> Self {
        Self { engine: Engine::new(take.rate as f32, settings).unwrap(), heard: Heard::default(), take, position: 0 }
    }

    /// Plays one block, and returns whether there is more.
    pub fn block(&mut self, length: usize) -> bool {
        let end = self.take.samples.len().min(self.position + length);
        self.engine.process(&self.take.samples[self.position..end], |event| {
            assert!(event.offset < length.max(1));
            self.heard.0.push(((self.position + event.offset) as f64 / self.take.rate, event.message));
        });
        self.position = end;
        end < self.take.samples.len()
    }

    pub fn finish(mut self) -> Heard {
        self.block(self.take.samples.len());
        let time = |offset: usize| (self.position + offset) as f64 / self.take.rate;
        self.engine.finish(|event| self.heard.0.push((time(event.offset), event.message)));
        self.heard
    }
}

/// From 0 to 1 over `length` seconds.
pub fn ramp(time: f64, start: f64, length: f64) -> f64 {
    ((time - start) / length).clamp(0.0, 1.0)
}

pub fn hear(take: &Take, settings: Settings) -> Heard {
    Session::new(take, settings).finish()
}

impl Heard {
    /// The notes in order of their start. Panics unless each note-on has exactly one note-off.
    pub fn notes(&self) -> Vec<Note> {
        let (mut notes, mut sounding) = (Vec::new(), std::collections::HashMap::new());
        for &(time, message) in &self.0 {
            match message {
                Message::NoteOn { channel, key, velocity } => {
                    assert!(channel < 16 && key < 128 && (1..128).contains(&velocity), "{message:?}");
                    assert!(sounding.insert((channel, key), notes.len()).is_none(), "{key} starts twice at {time}");
                    notes.push(Note { start: time, end: time, channel, key, velocity });
                }
                Message::NoteOff { channel, key } => {
                    notes[sounding.remove(&(channel, key)).expect("an end without a start")].end = time
                }
                _ => {}
            }
        }
        assert!(sounding.is_empty(), "hanging: {sounding:?}");
        notes
    }

    pub fn keys(&self) -> Vec<u8> {
        self.notes().iter().map(|note| note.key).collect()
    }

    /// The pitches that a synth plays at a time, given the announced range and the wheel.
    pub fn pitches_at(&self, time: f64) -> Vec<f64> {
        let (mut ranges, mut wheels, mut parameter) = ([f64::NAN; 16], [0.0; 16], 127);
        for &(_, message) in self.0.iter().take_while(|event| event.0 <= time) {
            match message {
                Message::ControlChange { controller: 100, value, .. } => parameter = value,
                Message::ControlChange { channel, controller: 6, value } if parameter == 0 => {
                    ranges[usize::from(channel)] = f64::from(value)
                }
                Message::PitchBend { channel, value } => wheels[usize::from(channel)] = f64::from(value) / 8192.0 - 1.0,
                _ => {}
            }
        }
        let bend = |channel: usize| if wheels[channel] == 0.0 { 0.0 } else { ranges[channel] * wheels[channel] };
        let sounding = self.notes().into_iter().filter(|note| (note.start..note.end).contains(&time));
        sounding.map(|note| f64::from(note.key) + bend(note.channel.into())).collect()
    }

    /// The keys in rising order.
    pub fn chord(&self) -> Vec<u8> {
        let mut keys = self.keys();
        keys.sort();
        keys
    }

    pub fn count(&self, from: f64, to: f64, wanted: impl Fn(&Message) -> bool) -> usize {
        self.0.iter().filter(|(time, message)| (from..to).contains(time) && wanted(message)).count()
    }

    pub fn bends(&self, from: f64, to: f64) -> usize {
        self.count(from, to, |message| matches!(message, Message::PitchBend { .. }))
    }
}

/// Checks the keys that a take gives under each of some settings.
#[track_caller]
pub fn assert_keys(take: &Take, setups: Vec<Settings>, keys: &[u8]) {
    for settings in setups {
        let heard = hear(take, settings);
        assert_eq!(heard.keys(), keys, "{:?}\n{settings:?}", heard.notes());
    }
}
