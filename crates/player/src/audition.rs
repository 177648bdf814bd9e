//! Plays a take's notes for the editor, on the built-in sound or the MIDI port. Whatever stops it, its notes end.

use crate::feed::SoundPiece;
use crossbeam_channel::{Receiver, Sender};
use pluckwire_core::Message;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::SeqCst};

/// Over two seconds of the densest playing.
pub(crate) const CAPACITY: usize = 2048;
/// The pieces of a recording that may wait: over two seconds at 48 kHz.
pub(crate) const SOUND_CAPACITY: usize = 2048;
/// The most cues that are taken at once. The rest come a moment late.
const MOST_AT_ONCE: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Target {
    Sound,
    Port,
}

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Cue {
    /// What [`Cues::begin`] gave.
    pub turn: u32,
    /// The seconds since the cue before, and its time in the take.
    pub wait: f64,
    pub time: f64,
    pub message: Option<(Target, Message)>,
}

/// The editor's end. Nobody may block on the channel, since that would make the audio thread take a lock.
pub struct Cues {
    sender: Sender<Cue>,
    pub(crate) receiver: Receiver<Cue>,
    pub(crate) sound: (Sender<SoundPiece>, Receiver<SoundPiece>),
    /// The samples a second of the sound that the audio thread makes.
    pub(crate) rate: AtomicU32,
    pub(crate) turn: AtomicU32,
    /// The bits of the last cue's time.
    pub(crate) time: AtomicU64,
    /// Whether cues that have been relayed still wait at the other end.
    pub(crate) waits_elsewhere: AtomicBool,
}

impl Default for Cues {
    fn default() -> Self {
        let (sender, receiver) = crossbeam_channel::bounded(CAPACITY);
        let (sound, rate) = (crossbeam_channel::bounded(SOUND_CAPACITY), AtomicU32::new(48_000));
        let (turn, time) = (AtomicU32::new(0), AtomicU64::new(f64::NAN.to_bits()));
        Self { sender, receiver, sound, rate, turn, time, waits_elsewhere: AtomicBool::new(false) }
    }
}

impl Cues {
    /// Stops what is playing, and gives the turn of whatever plays next.
    pub fn begin(&self) -> u32 {
        let turn = self.turn.fetch_add(1, SeqCst).wrapping_add(1);
        self.receiver.try_iter().take(CAPACITY).for_each(drop);
        self.sound.1.try_iter().take(SOUND_CAPACITY).for_each(drop);
        self.time.store(f64::NAN.to_bits(), SeqCst);
        turn
    }

    pub fn turn(&self) -> u32 {
        self.turn.load(SeqCst)
    }

    /// Whether there was room for it.
    pub fn push(&self, cue: Cue) -> bool {
        self.sender.try_send(cue).is_ok()
    }

    pub fn push_sound(&self, piece: SoundPiece) -> bool {
        self.sound.0.try_send(piece).is_ok()
    }

    pub fn rate(&self) -> u32 {
        self.rate.load(SeqCst)
    }

    pub fn is_empty(&self) -> bool {
        self.receiver.is_empty() && !self.waits_elsewhere.load(SeqCst)
    }

    /// Where in the take it is, once it has begun.
    pub fn time(&self) -> Option<f64> {
        Some(f64::from_bits(self.time.load(SeqCst))).filter(|time| !time.is_nan())
    }
}

/// The audio thread's end.
pub(crate) struct Audition {
    cues: Arc<Cues>,
    turn: u32,
    next: Option<Cue>,
    /// The seconds since the last cue.
    elapsed: f64,
    /// Whether cues are coming, and the seconds from the start of their turn to the last.
    is_playing: bool,
    passed: f64,
    /// While it plays: where to, a bit for each key that sounds on each channel, and one for each wheel that it has moved.
    target: Option<Target>,
    sounding: [u128; 16],
    bent: u16,
}

impl Audition {
    pub fn new(cues: Arc<Cues>) -> Self {
        Self {
            turn: cues.turn(),
            cues,
            next: None,
            elapsed: 0.0,
            is_playing: false,
            passed: 0.0,
            target: None,
            sounding: [0; 16],
            bent: 0,
        }
    }

    /// Plays what is due within the next seconds. Tells whether it has just stopped.
    pub fn advance(&mut self, seconds: f64, play: &mut impl FnMut(Target, Message)) -> bool {
        let turn = self.cues.turn();
        let is_new = std::mem::replace(&mut self.turn, turn) != turn;
        let mut has_stopped = is_new && self.stop(play);
        self.passed *= f64::from(!is_new);
        self.elapsed += seconds;
        for _ in 0..MOST_AT_ONCE {
            match self.next.take().or_else(|| self.cues.receiver.try_recv().ok()) {
                // The editor may have been hidden, or have stalled.
                None => {
                    has_stopped |= self.stop(play);
                    break;
                }
                Some(cue) if cue.turn != turn && cue.turn != self.cues.turn() => {}
                Some(cue) if cue.turn != turn || cue.wait > self.elapsed => {
                    self.next = Some(cue);
                    break;
                }
                Some(Cue { wait, time, message, .. }) => {
                    (self.elapsed, self.passed, self.is_playing) = (self.elapsed - wait, self.passed + wait, true);
                    self.cues.time.store(time.to_bits(), SeqCst);
                    message.into_iter().for_each(|(target, message)| self.send(target, message, play));
                }
            }
        }
        has_stopped
    }

    /// The turn that is playing and its seconds so far, if any. Also tells the editor the rate of the sound.
    pub fn progress(&self, rate: f64) -> Option<(u32, f64)> {
        self.cues.rate.store(rate.round() as u32, SeqCst);
        self.is_playing.then_some((self.turn, self.passed))
    }

    fn send(&mut self, target: Target, message: Message, play: &mut impl FnMut(Target, Message)) {
        let keys = &mut self.sounding[usize::from(message.to_bytes()[0] & 15)];
        match message {
            Message::NoteOn { key, .. } => *keys |= 1 << (key & 127),
            Message::NoteOff { key, .. } if *keys >> (key & 127) & 1 == 0 => return,
            Message::NoteOff { key, .. } => *keys &= !(1 << (key & 127)),
            Message::PitchBend { channel, .. } => self.bent |= 1 << (channel & 15),
            _ => {}
        }
        play(*self.target.insert(target), message);
    }

    /// Ends its notes and centres its wheels. Tells whether it was playing.
    pub fn stop(&mut self, play: &mut impl FnMut(Target, Message)) -> bool {
        (self.elapsed, self.is_playing) = (0.0, false);
        let Some(target) = self.target.take() else { return false };
        let bent = std::mem::take(&mut self.bent);
        for (channel, keys) in (0..).zip(std::mem::take(&mut self.sounding)) {
            (0..128).filter(|key| keys >> key & 1 == 1).for_each(|key| play(target, Message::NoteOff { channel, key }));
            if bent >> channel & 1 == 1 {
                play(target, Message::PitchBend { channel, value: 8192 });
            }
        }
        true
    }

    /// Drops all that waits, too.
    pub fn cancel(&self) {
        if self.next.is_some() {
            self.cues.turn.fetch_add(1, SeqCst);
        }
    }
}
