//! A recording, and what a synth is told while it plays. Times are in seconds.

use anyhow::Result;
use pluckwire_core::{Engine, Event, Message, Settings};
use std::ops::Range;
use std::path::Path;

pub struct Recording {
    pub audio: Vec<f32>,
    pub rate: f64,
}

impl Recording {
    pub fn read(path: &Path) -> Result<Self> {
        pluckwire_files::audio::read_mono(path).map(|(audio, rate)| Self { audio, rate: rate.into() })
    }

    /// The RMS of a stretch, in dBFS.
    pub fn level(&self, start: f64, length: f64) -> f64 {
        let index = |time: f64| ((time * self.rate) as usize).min(self.audio.len());
        pluckwire_scoring::signals::level(&self.audio[index(start)..index(start + length)])
    }
}

pub struct HeardNote {
    /// When it was played, as the engine reckons, and when it was sent.
    pub attack: f64,
    pub onset: f64,
    pub offset: f64,
    pub velocity: u8,
    channel: u8,
    key: u8,
    /// The wheel in semitones, as the note begins and at each move.
    bends: Vec<(f64, f64)>,
}

impl HeardNote {
    /// What the synth plays, in semitones.
    pub fn pitch_at(&self, time: f64) -> f64 {
        f64::from(self.key) + self.bends.iter().rfind(|bend| bend.0 <= time).unwrap_or(&self.bends[0]).1
    }

    /// Whether the usual bend range takes its key to a pitch.
    pub fn is_within_reach(&self, pitch: f64) -> bool {
        (pitch - f64::from(self.key)).abs() <= Settings::default().bend_range.into()
    }

    /// The semitones between its highest and its lowest pitch in a stretch.
    pub fn bend_span(&self, times: Range<f64>) -> f64 {
        let first = self.bends.iter().rposition(|bend| bend.0 <= times.start).unwrap_or(0);
        let bends = self.bends[first..].iter().take_while(|bend| bend.0 <= times.end).map(|bend| bend.1);
        bends.clone().fold(f64::MIN, f64::max) - bends.fold(f64::MAX, f64::min)
    }
}

pub struct Performance {
    pub notes: Vec<HeardNote>,
}

impl Performance {
    pub fn of(recording: &Recording, settings: Settings) -> Result<Self> {
        let (mut engine, mut events) = (Engine::new(recording.rate as f32, settings)?, Vec::new());
        engine.process(&recording.audio, |event| events.push((event.offset, event)));
        engine.finish(|event| events.push((recording.audio.len() + event.offset, event)));
        let (mut notes, mut wheels) = (Vec::<HeardNote>::new(), [0.0; 16]);
        for (sample, Event { message, lateness, .. }) in events {
            let time = (sample as f64 - engine.latency() as f64) / recording.rate;
            let sounding = notes.iter_mut().filter(|note| note.offset.is_infinite());
            match message {
                Message::NoteOn { channel, key, velocity } => {
                    let bends = vec![(time, wheels[usize::from(channel)])];
                    let attack = time - lateness as f64 / recording.rate;
                    notes.push(HeardNote { attack, onset: time, offset: f64::INFINITY, velocity, channel, key, bends });
                }
                Message::NoteOff { channel, key } => {
                    sounding.filter(|it| (it.channel, it.key) == (channel, key)).for_each(|it| it.offset = time);
                }
                Message::PitchBend { channel, value } => {
                    let bend = f64::from(settings.wheel_range()) * (f64::from(value) / 8192.0 - 1.0);
                    wheels[usize::from(channel)] = bend;
                    sounding.filter(|note| note.channel == channel).for_each(|note| note.bends.push((time, bend)));
                }
                _ => {}
            }
        }
        Ok(Self { notes })
    }
}
