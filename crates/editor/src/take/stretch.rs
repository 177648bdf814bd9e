//! A stretch of a recording on its way to the audio thread: looped, slowed down at its own pitch, and at the output's rate.

use super::sound::Sound;
use anyhow::{Context, Result};
use pluckwire_player::audition::Cues;
use pluckwire_player::feed::{PIECE, SoundPiece};
use rubato::{FftFixedIn, Resampler};
use std::num::{NonZeroU16, NonZeroU32};
use std::ops::Range;
use std::sync::Arc;
use wsola::TimeStretch;

/// The samples that are read, and resampled, at once.
const CHUNK: usize = 1024;

pub struct Stretch {
    sound: Arc<Sound>,
    /// In its samples: the next to be read, and those that are played or looped.
    next: i64,
    span: Range<i64>,
    loops: bool,
    stretcher: Option<TimeStretch>,
    resampler: FftFixedIn<f32>,
    /// The samples that wait for the resampler and for the audio thread.
    waiting: [Vec<f32>; 2],
    rate: u32,
    /// The samples that the audio thread has been given. The resampler's delay counts as given.
    sent: i64,
}

impl Stretch {
    /// Times count from the start of the sound.
    pub fn new(sound: Arc<Sound>, from: f64, span: Range<f64>, loops: bool, speed: f64, rate: u32) -> Result<Self> {
        let [next, start, end] = [from, span.start, span.end].map(|time| (time * f64::from(sound.rate)) as i64);
        let mut stretcher = TimeStretch::new(NonZeroU32::new(sound.rate).context("it has no rate")?, NonZeroU16::MIN)?;
        stretcher.set_tempo(speed as f32);
        let resampler = FftFixedIn::new(sound.rate as usize, rate as usize, CHUNK, 1, 1)?;
        let (stretcher, sent) = (Some(stretcher).filter(|_| speed != 1.0), -(resampler.output_delay() as i64));
        Ok(Self {
            sound,
            next,
            span: start..end.max(start + 1),
            loops,
            stretcher,
            resampler,
            waiting: Default::default(),
            rate,
            sent,
        })
    }

    /// The next samples of the recording. After its stretch they are silent.
    fn read(&mut self) -> Result<Vec<f32>> {
        if self.loops && self.next >= self.span.end {
            self.next = self.span.start;
        }
        let count = (self.span.end - self.next).clamp(0, CHUNK as i64);
        self.next += count;
        if count > 0 { self.sound.read(self.next - count, count as usize) } else { Ok(vec![0.0; CHUNK]) }
    }

    fn make_more(&mut self) -> Result<()> {
        while self.waiting[0].len() < CHUNK {
            let mut samples = self.read()?;
            if let Some(stretcher) = &mut self.stretcher {
                stretcher.push(&samples);
                samples = vec![0.0; (4 * CHUNK).next_multiple_of(stretcher.min_output_buff_size())];
                let count = match stretcher.pull(&mut samples) {
                    Err(wsola::Error::NotEnoughInput) => 0,
                    count => count?,
                };
                samples.truncate(count);
            }
            self.waiting[0].extend(samples);
        }
        let chunk = [Vec::from_iter(self.waiting[0].drain(..CHUNK))];
        self.waiting[1].extend(&self.resampler.process(&chunk, None)?[0]);
        let early = self.waiting[1].len().min(-self.sent.min(0) as usize);
        self.sent += self.waiting[1].drain(..early).len() as i64;
        Ok(())
    }

    /// Fills the audio thread's queue.
    pub fn feed(&mut self, cues: &Cues, turn: u32) -> Result<()> {
        loop {
            let Some(&samples) = self.waiting[1].first_chunk() else {
                self.make_more()?;
                continue;
            };
            if !cues.push_sound(SoundPiece { turn, due: self.sent as f64 / f64::from(self.rate), samples }) {
                return Ok(());
            }
            self.sent += self.waiting[1].drain(..PIECE).len() as i64;
        }
    }
}
