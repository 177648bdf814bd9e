//! Joins input, detector, notes and MIDI.

use crate::detector::Bank;
use crate::error::{Error, check_rate};
use crate::input::{Block, Input};
use crate::midi::Event;
use crate::notes::{Expression, Notes};
use crate::output::{Output, interrupts};
use crate::settings::{Detection, Settings};
use crate::time::{self, HOP, HOP_TIME};
use crate::units::{Decibels, Semitones};
use alloc::boxed::Box;
use core::ops::RangeInclusive;

/// What an [`Engine`] hears now, for a display.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Meter {
    /// The peak of the last 40 ms, after the input gain.
    pub level: Decibels,
    /// The gate in force: the setting, or more if noise has raised it.
    pub gate: Decibels,
    /// The pitch of the newest note that is being played, relative to the tuning and before any transposition.
    pub pitch: Option<Semitones>,
    /// The lower and the upper pitch, likewise, while two voices or winds play a duet.
    pub duet: Option<[Semitones; 2]>,
}

/// Turns audio into MIDI events.
///
/// Only [`Engine::new`] allocates. The events depend on the samples and the settings alone, never on how the samples
/// are cut into blocks. Every note-on gets exactly one note-off.
pub struct Engine {
    rate: f32,
    settings: Settings,
    input: Input,
    // These are boxed because an engine is moved by value, on hosts' threads with small stacks.
    detectors: Box<Bank>,
    notes: Box<Notes>,
    output: Box<Output>,
    due: Due,
}

/// What has been asked for between blocks, when nothing could be sent.
#[derive(Default)]
struct Due {
    settings: bool,
    interruption: bool,
    release: bool,
    panic: bool,
    announcement: bool,
}

impl Engine {
    /// The sample rates that an engine accepts, in Hz.
    pub const SAMPLE_RATES: RangeInclusive<f32> = time::SAMPLE_RATES;

    /// An engine for audio at `sample_rate`.
    ///
    /// # Errors
    /// If the rate is outside [`Self::SAMPLE_RATES`].
    pub fn new(sample_rate: f32, settings: Settings) -> Result<Self, Error> {
        check_rate(sample_rate)?;
        let (settings, mut input) = (settings.clamped(), Input::new(sample_rate));
        input.configure(&settings);
        Ok(Self {
            rate: sample_rate,
            settings,
            input,
            detectors: Box::default(),
            notes: Box::default(),
            output: Box::new(Output::new(sample_rate, settings)),
            due: Due { panic: settings.panic, ..Due::default() },
        })
    }

    /// The samples until the notes can next change, which is 2 ms at most.
    ///
    /// [`Clarinet::accompany`](crate::clarinet::Clarinet::accompany) cuts blocks there, so that its sound does not
    /// depend on the block size either.
    pub fn samples_to_next_step(&self) -> usize {
        self.input.samples_to_hop()
    }

    /// The samples by which events lag the audio that they belong to: 0, unless timing is aligned.
    pub fn latency(&self) -> usize {
        self.settings.timing.latency(self.rate)
    }

    pub(crate) fn rate(&self) -> f32 {
        self.rate
    }

    /// The notes that sound.
    pub(crate) fn lines(&self) -> impl Iterator<Item = Expression> + Clone {
        self.output.lines()
    }

    /// The input's level, the gate and the pitch.
    pub fn meter(&self) -> Meter {
        let (level, gate) = (self.notes.gate().level(), self.notes.gate().threshold(self.settings.gate));
        let mut pitches = self.notes.pitches();
        let (pitch, other) = (pitches.next(), pitches.next().filter(|_| !self.settings.instrument.is_plucked()));
        let duet = pitch.zip(other).map(|(a, b)| if a < b { [a, b] } else { [b, a] });
        Meter { level, gate, pitch, duet }
    }

    /// The settings in force, after clamping.
    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// Changes the settings from the next sample on. Notes that cannot outlive the change end there.
    pub fn set_settings(&mut self, settings: Settings) {
        let old = core::mem::replace(&mut self.settings, settings.clamped());
        if self.settings == old {
            return;
        }
        self.input.configure(&self.settings);
        if (self.settings.tuning, self.settings.instrument) != (old.tuning, old.instrument) {
            self.notes.forget_tuning();
        }
        if self.settings.restarts_detector(&old) {
            self.detectors.reset(self.settings.detector_in_use());
        }
        self.due.settings = true;
        self.due.release |= self.settings.timing != old.timing;
        self.due.interruption |= interrupts(&old, &self.settings);
        self.due.panic |= self.settings.panic && !old.panic;
    }

    /// Takes a block of one channel, and hands its events to `sink` in order.
    pub fn process(&mut self, samples: &[f32], mut sink: impl FnMut(Event)) {
        self.run(samples, None, &mut sink);
    }

    /// Takes a block of two channels, as far as the shorter goes, and hands its events to `sink` in order.
    pub fn process_stereo(&mut self, left: &[f32], right: &[f32], mut sink: impl FnMut(Event)) {
        self.run(left, Some(right), &mut sink);
    }

    /// Ends every note and centres the wheel, at offset 0. Notes that wait in the look-ahead are dropped.
    pub fn release(&mut self, mut sink: impl FnMut(Event)) {
        self.notes.end_all(&mut drop);
        self.output.restart(self.settings, 0, &mut sink);
        self.due.release = false;
    }

    /// Ends a recording: sends what waits in the look-ahead, and then ends every note. Offsets count on from the end of
    /// the last block, up to the [latency](Self::latency).
    pub fn finish(&mut self, mut sink: impl FnMut(Event)) {
        self.catch_up(&mut sink);
        let (latency, hop) = (self.latency(), (HOP_TIME.0 * self.rate) as usize);
        (self.samples_to_next_step() - 1..latency).step_by(hop).for_each(|offset| self.output.tick(offset, &mut sink));
        self.notes.end_all(&mut drop);
        self.output.restart(self.settings, latency, &mut sink);
    }

    /// Forgets the audio so far. Notes that sound end at the start of the next block.
    pub fn reset(&mut self) {
        self.input.reset();
        self.notes.forget_noise();
        self.notes.forget_tuning();
        self.detectors.reset(self.settings.detector_in_use());
        self.due.release = true;
    }

    /// Announces the bend range, or the MPE zone, at the start of the next block, as a host's transport start should.
    pub fn announce_bend_range(&mut self) {
        self.due.announcement = true;
    }

    pub(crate) fn run(&mut self, left: &[f32], right: Option<&[f32]>, sink: &mut dyn FnMut(Event)) {
        self.catch_up(sink);
        let mut block = Block::new(left, right);
        while let Some(hop) = self.input.next_hop(&mut block) {
            self.step(&hop, block.taken - 1, sink);
        }
        self.output.end_block(block.taken);
    }

    /// Does what was asked for since the last block.
    fn catch_up(&mut self, sink: &mut dyn FnMut(Event)) {
        let due = core::mem::take(&mut self.due);
        if due.release || due.panic {
            self.release(&mut *sink);
        }
        if due.panic {
            self.output.panic(sink);
        }
        if due.interruption {
            self.notes.end_all(&mut |gesture| self.output.play(gesture, 0, sink));
        }
        if due.settings {
            self.output.configure(self.settings, sink);
        }
        if due.announcement {
            self.output.announce(sink);
        }
    }

    fn step(&mut self, hop: &[f32; HOP], offset: usize, sink: &mut dyn FnMut(Event)) {
        let tones = self.detectors.push(hop, self.settings.detector_in_use(), &Detection::in_engine(&self.settings));
        self.notes.update(tones, hop, &self.settings, &mut |gesture| self.output.play(gesture, offset, sink));
        self.output.tick(offset, sink);
    }
}

/// Makes an engine play its present instrument with another network and thresholds, which is how training scores them.
#[cfg(feature = "internals")]
pub fn swap_network(
    engine: &mut Engine,
    network: crate::detector::learned::model::Network,
    thresholds: crate::settings::instrument::Thresholds,
) {
    engine.detectors.learned.swap_network(engine.settings.instrument, network, thresholds);
}
