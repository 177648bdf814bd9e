//! An engine, the built-in sounds and a pedal under one setup. A shell only brings it sound and carries away what it makes.

use crate::audition::Target;
use crate::feed::PIECE;
use crate::telemetry::Report;
use crate::{Log, Pedal};
use pluckwire_core::recognition::{Analyser, Classifier, Listener};
use pluckwire_core::{ANALYSIS_RATE, Engine, Error, Message, Output, voices::Sounds};
use pluckwire_settings::setup::Setup;

/// The editor is told what the sound is like after this many seconds of it.
const SOUND_WINDOW: f32 = 3.0;

/// Only [`Player::new`] allocates.
pub struct Player {
    engine: Engine,
    sounds: Sounds,
    listener: Box<Listener>,
    setup: Setup,
    pedal: Pedal,
    is_bypassed: bool,
    rate: f64,
    /// The sound's samples for each of the input's.
    pace: f64,
}

impl Player {
    /// `sound_rate` is that of the built-in sound. A Panic that is on already is not set off.
    pub fn new(rate: f32, sound_rate: f32, setup: Setup) -> Result<Self, Error> {
        let mut tracking = setup.tracking;
        tracking.panic = false;
        let (engine, sounds) = (Engine::new(rate, tracking)?, Sounds::new(sound_rate, setup.sound_settings())?);
        let (rate, pace) = (rate.into(), f64::from(sound_rate) / f64::from(rate));
        let listener = Box::new(Listener::new(rate as f32, &tracking));
        Ok(Self { engine, sounds, listener, setup, pedal: Pedal::default(), is_bypassed: false, rate, pace })
    }

    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    /// In samples.
    pub fn latency(&self) -> usize {
        self.engine.latency()
    }

    /// Takes the settings, at the start of a block. Those that come with a preset or a project (`is_loaded`) end the
    /// notes, and do not set off Panic.
    pub fn configure(&mut self, setup: Setup, is_loaded: bool, is_bypassed: bool) {
        let panics = setup.tracking.panic && !self.setup.tracking.panic && !is_loaded;
        let (sound_was_on, is_interrupted) = (self.sound_is_on(), is_loaded || is_bypassed && !self.is_bypassed);
        (self.setup, self.is_bypassed) = (setup, is_bypassed);
        if panics {
            self.pedal = Pedal::default();
        }
        let mut tracking = self.pedal.press(setup.tracking);
        tracking.panic = panics;
        self.engine.set_settings(tracking);
        self.listener.input.configure(&tracking);
        if is_interrupted {
            self.engine.reset();
        }
        if panics || sound_was_on && !self.sound_is_on() {
            self.sounds.release();
        }
        self.sounds.set_settings(setup.sound_settings());
    }

    fn sound_is_on(&self) -> bool {
        self.setup.sound_on && !self.is_bypassed
    }

    /// The gain of the instrument's own sound.
    pub fn dry_gain(&self) -> f32 {
        if self.is_bypassed { 1.0 } else { self.setup.dry_gain() }
    }

    /// Lets an incoming message work the pedal.
    pub fn hear_pedal(&mut self, message: &[u8]) {
        if self.pedal.hear(message) {
            let mut tracking = self.engine.settings();
            tracking.hold = self.setup.tracking.hold;
            self.engine.set_settings(self.pedal.press(tracking));
        }
    }

    /// Gives an incoming message to the built-in sound. While that is off it still learns the controllers and the bend range.
    pub fn play(&mut self, message: [u8; 3]) {
        if self.sound_is_on() || !matches!(message, [0x90..=0x9f, _, 1..=127]) {
            self.sounds.midi(&message);
        }
    }

    pub fn announce_bend_range(&mut self) {
        self.engine.announce_bend_range();
    }

    /// Takes one channel or two. Gives each message with its offset, and the built-in sound in pieces.
    pub fn process(
        &mut self,
        left: &[f32],
        right: Option<&[f32]>,
        log: &mut Log,
        mut send: impl FnMut(usize, Message),
        mut sound: impl FnMut(&[f32]),
    ) {
        if self.is_bypassed {
            self.release(log, send);
            // The last notes die away.
            let (length, mut buffer) = ((left.len() as f64 * self.pace) as usize, [0.0; 64]);
            for start in (0..length).step_by(buffer.len()) {
                let piece = &mut buffer[..(length - start).min(64)];
                self.sounds.render(piece);
                sound(piece);
            }
        } else {
            if self.setup.tracking.panic {
                log.audition.cancel();
            }
            let seconds = left.len() as f64 / self.rate;
            if log.audition.advance(seconds, &mut auditioning(&mut self.sounds, &mut send)) {
                self.engine.announce_bend_range();
            }
            self.listen(left, right, log);
            let (mut feed, progress) = (log.feed.take(), log.audition.progress(self.rate * self.pace));
            let with_recording = |own: &[f32]| {
                let Some((feed, progress)) = feed.as_mut().zip(progress) else { return sound(own) };
                for piece in own.chunks(PIECE) {
                    let both = &mut [0.0; PIECE][..piece.len()];
                    both.copy_from_slice(piece);
                    feed.add(both, progress);
                    sound(both);
                }
            };
            let mut deliver = self.logging(log, send);
            self.engine.play(&mut self.sounds, left, right, &mut deliver, with_recording);
            drop(deliver);
            log.feed = feed;
        }
        log.advance(left.len() as f64 / self.rate, &self.engine);
    }

    /// Remembers the sound for Capture, and tells an open editor what it is like. Nothing that is sent depends on either.
    fn listen(&mut self, left: &[f32], right: Option<&[f32]>, log: &mut Log) {
        let (Listener { input, analyser }, is_watched) = (&mut *self.listener, log.telemetry.is_watched());
        let mut time = log.time();
        input.push(left, right, |hop| {
            log.capture.record(time, hop);
            time += hop.len() as f64 / f64::from(ANALYSIS_RATE);
            if is_watched && analyser.push(hop) && analyser.statistics.frames >= SOUND_WINDOW * Analyser::FRAME_RATE {
                let window = std::mem::take(&mut analyser.statistics);
                log.telemetry.send(Report::Sound(Classifier::BUILT_IN.chances(&window)));
            }
        });
    }

    /// Ends every note now, and leaves the synth as the present settings want it.
    pub fn release(&mut self, log: &mut Log, mut send: impl FnMut(usize, Message)) {
        log.audition.cancel();
        log.audition.stop(&mut auditioning(&mut self.sounds, &mut send));
        let deliver = &mut self.logging(log, send);
        self.engine.release_notes(deliver);
        self.engine.process_notes(&[], None, deliver);
    }

    /// Forgets the audio so far.
    pub fn reset(&mut self) {
        self.engine.reset();
        self.sounds.reset();
        self.pedal = Pedal::default();
    }

    fn logging<'a, S: FnMut(usize, Message)>(&self, log: &'a mut Log, mut send: S) -> impl FnMut(Output) + use<'a, S> {
        let (rate, latency) = (self.rate, self.latency() as f64 / self.rate);
        move |output| match output {
            Output::Midi(event) => send(event.offset, event.message),
            note => log.hear(note, rate, latency),
        }
    }
}

/// Sends a take's messages on their way. Neither Capture nor the roll is told of them.
fn auditioning(sounds: &mut Sounds, send: &mut impl FnMut(usize, Message)) -> impl FnMut(Target, Message) {
    move |target, message| match target {
        Target::Sound => sounds.midi(&message.to_bytes()),
        Target::Port => send(0, message),
    }
}
