//! Joins input, detector, notes, MIDI and sound.

use crate::detector::Bank;
use crate::error::{Error, check_rate};
use crate::input::{Block, EchoCanceller, Input};
use crate::midi::Event;
use crate::notes::Notes;
use crate::output::Outlet;
use crate::sender::{Output, interrupts};
use crate::settings::{Detection, Detector, Settings};
use crate::sound::{Synth, Voice};
use crate::time::{self, HOP, HOP_TIME};
use crate::units::{Decibels, Semitones};
use alloc::boxed::Box;
use core::ops::RangeInclusive;

/// What an [`Engine`] hears now, for a display.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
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

/// Turns audio into a stream of notes, and that into MIDI events.
///
/// Only [`Engine::new`] allocates. The events depend on the samples and the settings alone, never on how the samples
/// are cut into blocks. Every note-on gets exactly one note-off.
pub struct Engine {
    rate: f32,
    settings: Settings,
    input: Input,
    // These are boxed because an engine is moved by value, on hosts' threads with small stacks.
    echo: Box<EchoCanceller>,
    detectors: Box<Bank>,
    notes: Box<Notes>,
    output: Box<Outlet>,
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
    /// If the rate is outside [`Self::SAMPLE_RATES`], or the built-in weights cannot be read.
    pub fn new(sample_rate: f32, settings: Settings) -> Result<Self, Error> {
        let engine = Self::with_any_weights(sample_rate, settings)?;
        engine.detectors.learned.check_weights().map(|()| engine)
    }

    fn with_any_weights(sample_rate: f32, settings: Settings) -> Result<Self, Error> {
        check_rate(sample_rate)?;
        let (settings, mut input) = (settings.clamped(), Input::new(sample_rate));
        input.configure(&settings, Semitones(0.0));
        Ok(Self {
            rate: sample_rate,
            settings,
            input,
            echo: Box::default(),
            detectors: Box::default(),
            notes: Box::default(),
            output: Box::new(Outlet::new(sample_rate, settings)),
            due: Due { panic: settings.panic, ..Due::default() },
        })
    }

    /// The samples until the notes can next change, which is 2 ms at most.
    ///
    /// [`Self::play`] cuts blocks there, so that its sound does not depend on the block size either.
    pub fn samples_to_next_step(&self) -> usize {
        self.input.samples_to_hop()
    }

    /// The samples by which events lag the audio that they belong to: 0, unless timing is aligned.
    pub fn latency(&self) -> usize {
        self.settings.timing.latency(self.rate)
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
        let task = |it: &Settings| (it.tuning, it.instrument, it.detector_in_use());
        if task(&self.settings) != task(&old) {
            self.notes.forget_tuning();
        }
        self.input.configure(&self.settings, self.notes.detuning());
        if self.settings.restarts_detector(&old) {
            self.detectors.reset(self.settings.detector_in_use());
        }
        self.due.settings = true;
        self.due.release |= self.settings.timing != old.timing;
        self.due.interruption |= interrupts(&old, &self.settings);
        self.due.panic |= self.settings.panic && !old.panic;
    }

    /// Takes a block of one channel, and hands its MIDI events to `sink` in order.
    pub fn process(&mut self, samples: &[f32], sink: impl FnMut(Event)) {
        self.process_notes(samples, None, &mut only_midi(sink));
    }

    /// Takes a block of two channels, as far as the shorter goes, and hands its MIDI events to `sink` in order.
    pub fn process_stereo(&mut self, left: &[f32], right: &[f32], sink: impl FnMut(Event)) {
        self.process_notes(left, Some(right), &mut only_midi(sink));
    }

    /// Ends every note and centres the wheel, at offset 0. Notes that wait in the look-ahead are dropped.
    pub fn release(&mut self, sink: impl FnMut(Event)) {
        self.release_notes(&mut only_midi(sink));
    }

    /// Ends a recording: sends what waits in the look-ahead, and then ends every note. Offsets count on from the end of
    /// the last block, up to the [latency](Self::latency).
    pub fn finish(&mut self, sink: impl FnMut(Event)) {
        self.finish_notes(&mut only_midi(sink));
    }

    /// Does what [`Self::process`] or [`Self::process_stereo`] does, and gives the notes as well as the MIDI.
    pub fn process_notes(&mut self, left: &[f32], right: Option<&[f32]>, sink: &mut dyn FnMut(Output)) {
        self.catch_up(sink);
        let mut block = Block::new(left, right);
        while let Some(hop) = self.input.next_hop(&mut block) {
            let hop = self.echo.cancel(hop, self.settings.gate);
            self.step(&hop, block.taken - 1, sink);
        }
        self.output.end_block(block.taken, sink);
    }

    /// Does what [`Self::release`] does, and gives the notes as well as the MIDI.
    pub fn release_notes(&mut self, sink: &mut dyn FnMut(Output)) {
        self.restart(0, sink);
        self.output.sender.drain(0, sink);
    }

    /// Does what [`Self::finish`] does, and gives the notes as well as the MIDI.
    pub fn finish_notes(&mut self, sink: &mut dyn FnMut(Output)) {
        self.catch_up(sink);
        let (latency, hop) = (self.latency(), (HOP_TIME.0 * self.rate) as usize);
        (self.samples_to_next_step() - 1..latency).step_by(hop).for_each(|offset| {
            self.output.listen(&[0.0; HOP], self.notes.detuning());
            self.output.tick(offset, sink);
        });
        self.restart(latency, sink);
        self.output.sender.drain(latency, sink);
    }

    /// Does what [`Self::process_notes`] does, and plays the notes on a synth for as long as the block lasts.
    ///
    /// The sound goes to `sound` in short pieces. It may have another sample rate than the engine, and does not depend
    /// on the size of the blocks.
    pub fn play<V: Voice>(
        &mut self,
        synth: &mut Synth<V>,
        left: &[f32],
        right: Option<&[f32]>,
        sink: &mut dyn FnMut(Output),
        mut sound: impl FnMut(&[f32]),
    ) {
        let (mut start, length) = (0, left.len().min(right.map_or(usize::MAX, <[f32]>::len)));
        while start < length {
            let step_end = start + self.samples_to_next_step();
            let piece = start..step_end.min(length);
            let right = right.map(|right| &right[piece.clone()]);
            self.process_notes(&left[piece.clone()], right, &mut |output| sink(output.later(start)));
            synth.keep_pace(piece.len(), self.rate, &mut sound);
            if piece.end == step_end && synth.follows() {
                self.lead(synth);
            }
            start = piece.end;
        }
    }

    /// Has a synth play the notes that sound now.
    pub(crate) fn lead<V: Voice>(&self, synth: &mut Synth<V>) {
        synth.play_lines(self.output.sender.lines(), self.settings.fixed_velocity);
    }

    /// Forgets the audio so far. Notes that sound end at the start of the next block.
    pub fn reset(&mut self) {
        self.input.reset();
        self.echo.reset();
        self.notes.forget_noise();
        self.notes.forget_tuning();
        self.input.configure(&self.settings, self.notes.detuning());
        self.detectors.reset(self.settings.detector_in_use());
        self.due.release = true;
    }

    /// Announces the bend range, or the MPE zone, at the start of the next block, as a host's transport start should.
    pub fn announce_bend_range(&mut self) {
        self.due.announcement = true;
    }

    fn restart(&mut self, offset: usize, sink: &mut dyn FnMut(Output)) {
        self.notes.end_all(&mut drop);
        self.output.restart(self.settings, offset, sink);
        self.due.release = false;
    }

    /// Does what was asked for since the last block.
    fn catch_up(&mut self, sink: &mut dyn FnMut(Output)) {
        let due = core::mem::take(&mut self.due);
        if due.release || due.panic {
            self.restart(0, sink);
        }
        if due.panic {
            self.output.sender.panic(sink);
        }
        if due.interruption {
            self.notes.end_all(&mut |gesture| self.output.play(gesture, 0, sink));
        }
        if due.settings {
            self.output.configure(self.settings, sink);
        }
        if due.announcement {
            self.output.sender.announce(0, sink);
        }
    }

    fn step(&mut self, hop: &[f32; HOP], offset: usize, sink: &mut dyn FnMut(Output)) {
        let tones = self.detectors.push(hop, self.settings.detector_in_use(), &Detection::in_engine(&self.settings));
        let detuning = self.notes.detuning();
        self.output.listen(hop, detuning);
        self.notes.update(tones, hop, &self.settings, &mut |gesture| self.output.play(gesture, offset, sink));
        self.output.tick(offset, sink);
        // Only the network is upset by an instrument that is out of tune, and hum must not pass for one.
        let is_learned = self.settings.detector_in_use() == Detector::Learned;
        if is_learned && self.settings.instrument.is_plucked() && self.notes.is_playing() {
            self.notes.follow_tuning(hop);
        }
        if self.notes.detuning() != detuning {
            self.input.configure(&self.settings, self.notes.detuning());
        }
    }
}

pub(crate) fn only_midi(mut sink: impl FnMut(Event)) -> impl FnMut(Output) {
    move |output| {
        if let Output::Midi(event) = output {
            sink(event);
        }
    }
}

/// An engine that plays its instrument with another network and thresholds, which is how training scores them. The
/// built-in weights need not be readable, since they are not while the network's inputs or outputs are being changed.
#[cfg(feature = "internals")]
pub fn engine_with_network(
    sample_rate: f32,
    settings: Settings,
    network: crate::detector::learned::model::Network,
    thresholds: crate::settings::instrument::Thresholds,
) -> Result<Engine, Error> {
    let mut engine = Engine::with_any_weights(sample_rate, settings)?;
    engine.detectors.learned.swap_network(engine.settings.instrument, network, thresholds);
    Ok(engine)
}
