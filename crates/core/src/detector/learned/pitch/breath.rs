//! The exact pitch of sung and blown tones.
//!
//! A line that sounds alone follows the time-warping contour, through its scoops and glides. Each line of a duet
//! follows the nearest source of the codebook's pursuit.

use crate::detector::Tone;
use crate::detector::codebook::{Codebook, Pursuit};
use crate::dsp::{History, peak};
use crate::settings::{Instrument, instrument::PitchFit};
use crate::time::{ANALYSIS_RATE, HOP, hops};
use crate::units::{Decibels, Seconds, Semitones};

/// A contour further than this many semitones from a tone's key has gone to an overtone or to the next note.
const CONTOUR_REACH: f32 = 3.5;
/// A source further than this may be the other line.
const SOURCE_REACH: f32 = 0.9;
/// The pursuit's frame, and the hops from one to the next.
const FRAME: Seconds = Seconds(0.048);
const FRAME_HOPS: usize = hops(Seconds(0.008));
/// A lone tone's level is the peak over a period of the lowest note.
const LEVEL: Seconds = Seconds(0.018);

fn distance(tone: &Tone, pitch: Semitones) -> f32 {
    pitch.distance(Semitones::of(tone.key))
}

pub(super) struct BreathPitch {
    history: History,
    pursuit: Pursuit,
    /// The instrument whose codebook the pursuit has.
    instrument: Option<Instrument>,
    hops: usize,
}

impl BreathPitch {
    pub fn new() -> Self {
        let pursuit = Pursuit::unchecked(ANALYSIS_RATE, PitchFit::TimeWarp.frequencies(), Codebook::none());
        Self { history: History::new(FRAME.samples()), pursuit, instrument: None, hops: 0 }
    }

    pub fn push(&mut self, hop: &[f32; HOP], instrument: Instrument) {
        if self.instrument.replace(instrument) != Some(instrument) {
            self.pursuit.tune(PitchFit::TimeWarp.frequencies(), Codebook::of(instrument));
        }
        self.history.extend(hop);
        self.hops = self.hops.saturating_add(1);
    }

    /// Tunes the lines of a duet. It is dear, so it belongs between the network's frames.
    pub fn tune_duet(&mut self, tones: &mut [Tone]) {
        if tones.len() > 1 && self.hops >= FRAME_HOPS {
            self.hops = 0;
            for source in self.pursuit.estimate(self.history.latest(FRAME.samples()), 2) {
                let pitch = source.frequency.pitch();
                let nearest = tones.iter_mut().min_by(|a, b| distance(a, pitch).total_cmp(&distance(b, pitch)));
                nearest.filter(|it| distance(it, pitch) < SOURCE_REACH).into_iter().for_each(|it| it.pitch = pitch);
            }
        }
    }

    /// Tunes a line that sounds alone, given the contour's pitch.
    pub fn tune(&mut self, tones: &mut [Tone], contour: Option<Semitones>, is_duet: bool) {
        let is_alone = !is_duet || tones.len() == 1;
        if let Some(newest) = tones.last_mut().filter(|_| is_alone) {
            let reach = if is_duet { SOURCE_REACH } else { CONTOUR_REACH };
            newest.pitch = contour.filter(|&pitch| distance(newest, pitch) < reach).unwrap_or(newest.pitch);
            newest.level = Decibels::from_amplitude(peak(self.history.latest(LEVEL.samples())));
        }
    }

    pub fn reset(&mut self) {
        self.history.reset();
        self.hops = 0;
    }
}
