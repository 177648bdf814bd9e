//! The pitch of a recording, frame by frame, with no notes or MIDI.

mod frames;

use crate::detector::time_warp::{Estimate, Lag, WarpTracker};
use crate::error::{Error, check_rate};
use crate::input::{Block, Input};
use crate::settings::{Detector, Instrument};
use crate::time::{HOP, hops};
use crate::units::{Hz, Seconds};
use alloc::boxed::Box;
use core::ops::RangeInclusive;
use frames::{Fits, Sources};

/// The settings of a [`Contour`]. Start from [`ContourSettings::of`] and change fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ContourSettings {
    /// Chooses the codebook.
    pub instrument: Instrument,
    /// `Auto` is time-warp for one voice, and the codebook for more.
    pub detector: Detector,
    /// The pitches that are sought, within [`Self::LIMITS`].
    pub range: RangeInclusive<Hz>,
    /// The most pitches in a frame, from 1 to 6. Only the codebook finds more than one.
    pub voices: usize,
}

impl ContourSettings {
    /// The widest range of pitches.
    pub const LIMITS: RangeInclusive<Hz> = WarpTracker::LIMITS;

    /// One voice, over an instrument's range.
    pub fn of(instrument: Instrument) -> Self {
        Self { instrument, detector: Detector::Auto, range: instrument.frequencies(), voices: 1 }
    }
}

/// One pitch of one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The frame's centre, in seconds. Frames are 10 ms apart, from 0.
    pub time: f64,
    /// `None` if the frame has no pitch.
    pub frequency: Option<Hz>,
    /// From 0 to 1: how periodic the frame is, or the share of its energy that this pitch explains.
    pub confidence: f32,
}

enum Method {
    TimeWarp(Box<WarpTracker>),
    LeastSquares(Box<Fits>),
    Codebook(Box<Sources>),
}

/// Numbers the frames, and drops those that lie outside the recording.
struct Clock {
    /// The number of the next frame. The first few are centred before the start.
    next: i64,
    /// The recording's length so far, in seconds.
    end: f64,
}

impl Clock {
    fn frame(&mut self, pitches: impl IntoIterator<Item = (Hz, f32)>, sink: &mut impl FnMut(Point)) {
        let time = self.next as f64 / 100.0;
        self.next += 1;
        if (0.0..self.end).contains(&time) {
            let mut points =
                pitches.into_iter().map(|(hz, confidence)| Point { time, frequency: Some(hz), confidence });
            sink(points.next().unwrap_or(Point { time, frequency: None, confidence: 0.0 }));
            points.for_each(sink);
        }
    }

    fn estimate(&mut self, estimate: Estimate, sink: &mut impl FnMut(Point)) {
        self.frame(estimate.frequency.map(|hz| (hz, estimate.confidence)), sink);
    }
}

/// Tracks the pitch of a recording of any length, in constant memory. Points come in order, some time after their
/// audio.
pub struct Contour {
    rate: f64,
    samples: u64,
    input: Input,
    method: Method,
    hops: usize,
    clock: Clock,
}

impl Contour {
    /// A tracker for audio at `sample_rate`.
    ///
    /// # Errors
    /// If the rate is outside [`Engine::SAMPLE_RATES`](crate::Engine::SAMPLE_RATES), the range is empty, outside its
    /// limits or above half the rate, or the detector cannot give such a contour.
    pub fn new(sample_rate: f32, settings: &ContourSettings) -> Result<Self, Error> {
        let ContourSettings { instrument, detector, ref range, voices } = *settings;
        check_rate(sample_rate)?;
        if !WarpTracker::accepts(range) || range.end().0 >= 0.5 * sample_rate {
            return Err(Error::FrequencyRange);
        }
        let method = match (detector, voices) {
            (Detector::Auto | Detector::TimeWarp, 1) => {
                Method::TimeWarp(Box::new(WarpTracker::new(range.clone(), Lag::Full)?))
            }
            (Detector::LeastSquares, 1) => Method::LeastSquares(Box::new(Fits::new(range.clone())?)),
            (Detector::Auto | Detector::Codebook, 1..=6) => {
                Method::Codebook(Box::new(Sources::new(range.clone(), instrument, voices)?))
            }
            _ => return Err(Error::NoSuchContour),
        };
        // Silence is put before the recording, so that the frames' centres fall on whole steps.
        let (step, delay) = (WarpTracker::STEP.samples(), method.delay().samples());
        let early_frames = delay.div_ceil(step);
        let (input, clock) = (Input::new(sample_rate), Clock { next: 1 - early_frames as i64, end: 0.0 });
        let mut contour = Self { rate: sample_rate.into(), samples: 0, input, method, hops: 0, clock };
        contour.pad(Seconds::of(early_frames * step - delay), &mut |_| {});
        Ok(contour)
    }

    /// Takes samples of one channel.
    pub fn process(&mut self, samples: &[f32], mut sink: impl FnMut(Point)) {
        self.lengthen(samples.len());
        self.push(Block::new(samples, None), &mut sink);
    }

    /// Takes samples of two channels, and tracks the louder.
    pub fn process_stereo(&mut self, left: &[f32], right: &[f32], mut sink: impl FnMut(Point)) {
        self.lengthen(left.len().min(right.len()));
        self.push(Block::new(left, Some(right)), &mut sink);
    }

    /// Ends the recording, and hands over the remaining points.
    pub fn finish(mut self, mut sink: impl FnMut(Point)) {
        self.pad(self.method.delay() + WarpTracker::STEP, &mut sink);
        if let Method::TimeWarp(tracker) = &mut self.method {
            tracker.finish(|estimate| self.clock.estimate(estimate, &mut sink));
        }
    }

    fn lengthen(&mut self, samples: usize) {
        self.samples += samples as u64;
        self.clock.end = self.samples as f64 / self.rate;
    }

    fn pad(&mut self, silence: Seconds, sink: &mut impl FnMut(Point)) {
        (0..(f64::from(silence.0) * self.rate) as usize).for_each(|_| self.push(Block::new(&[0.0], None), sink));
    }

    fn push(&mut self, mut block: Block, sink: &mut impl FnMut(Point)) {
        while let Some(hop) = self.input.next_hop(&mut block) {
            self.step(&hop, sink);
        }
    }

    fn step(&mut self, hop: &[f32; HOP], sink: &mut impl FnMut(Point)) {
        self.hops = (self.hops + 1) % hops(WarpTracker::STEP);
        match &mut self.method {
            Method::TimeWarp(tracker) => tracker.push(hop, |estimate| self.clock.estimate(estimate, sink)),
            Method::LeastSquares(fits) => {
                fits.push(hop);
                if self.hops == 0 {
                    self.clock.frame(fits.pitch(), sink);
                }
            }
            Method::Codebook(sources) => {
                sources.push(hop);
                if self.hops == 0 {
                    self.clock.frame(sources.pitches(), sink);
                }
            }
        }
    }
}

impl Method {
    /// From a frame's centre to its end.
    fn delay(&self) -> Seconds {
        match self {
            Self::TimeWarp(tracker) => tracker.delay(),
            Self::LeastSquares(fits) => fits.delay(),
            Self::Codebook(sources) => sources.delay(),
        }
    }
}
