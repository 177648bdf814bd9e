//! Measures the noise, the hardest playing and the softest, and finds the gain, gate and velocity range that suit them.
//!
//! Levels are in dB before the input gain, and times in seconds of audio.

use crate::meter::CLIPPING;
use pluckwire_core::{Decibels, Settings};

/// The click of the mouse, and strings that still ring, have this long to die. Then the noise is measured.
const SETTLING: f64 = 0.7;
const QUIET: f64 = 3.0;
/// Playing is measured for this long from its first note.
const LOUD: f64 = 4.0;
/// That note is awaited for this long.
const PATIENCE: f64 = 15.0;
/// Playing is this far above the noise.
const OVER_NOISE: f32 = 20.0;
const FAINTEST_PLAYING: f32 = -60.0;
/// Playing lasts longer than this, and a bump does not.
const LASTING: f64 = 0.2;
/// Noise above this was probably playing.
const LOUD_NOISE: f32 = -40.0;
/// Where the hardest attack is put, the gate's height over the noise, and its lowest place.
const HARDEST: f32 = 0.0;
const MARGIN: f32 = 6.0;
const LOWEST_GATE: f32 = -66.0;
/// Without soft playing, velocities span the levels from the gate up, but no more than this, which is wider than anyone
/// plays.
const WIDEST_RANGE: f32 = 48.0;
/// Soft playing is the median of this many attacks, or of those that come within this time.
const SOFT_ATTACKS: usize = 5;
const SOFT: f64 = 8.0;
/// An attack rises by this much, and has its peak within this time.
const RISE: f32 = 4.0;
const RISING: f64 = 0.1;
/// The player takes this long to read the next step, and plays on meanwhile.
const READING: f64 = 1.0;
/// The velocity that the softest playing gets. Under it, many synths are silent.
const SOFTEST_VELOCITY: f32 = 24.0;

/// The peaks of attacks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attacks {
    peaks: [f32; SOFT_ATTACKS],
    count: usize,
    /// The lowest level since the last attack.
    trough: f32,
    /// When an attack that is still rising began.
    rising: Option<f64>,
}

impl Attacks {
    const NONE: Self = Self { peaks: [f32::MIN; SOFT_ATTACKS], count: 0, trough: f32::MAX, rising: None };

    fn hear(mut self, time: f64, level: f32, noise: f32) -> Self {
        match self.rising {
            Some(since) if time > since + RISING => {
                (self.count, self.trough, self.rising) = (self.count + 1, level, None)
            }
            Some(_) => self.peaks[self.count] = self.peaks[self.count].max(level),
            None if level > self.trough.max(noise + MARGIN) + RISE => self.rising = Some(time),
            None => self.trough = self.trough.min(level),
        }
        self
    }

    fn median(mut self) -> Option<f32> {
        self.peaks[..self.count].sort_by(f32::total_cmp);
        Some(self.peaks[self.count.checked_sub(1)? / 2])
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Calibration {
    Quiet {
        since: Option<f64>,
        noise: f32,
    },
    /// `calm` is when there was last nothing but noise, and `hardest` the most since.
    Waiting {
        since: f64,
        noise: f32,
        calm: f64,
        hardest: f32,
    },
    Loud {
        since: f64,
        noise: f32,
        hardest: f32,
    },
    Soft {
        since: f64,
        noise: f32,
        hardest: f32,
        attacks: Attacks,
    },
    Done {
        noise: f32,
        hardest: f32,
        softest: Option<f32>,
    },
    Unheard {
        noise: f32,
    },
}

impl Calibration {
    pub const START: Self = Self::Quiet { since: None, noise: f32::MIN };

    pub fn hear(self, time: f64, level: f32) -> Self {
        match self {
            Self::Quiet { since: None, noise } => Self::Quiet { since: Some(time), noise },
            Self::Quiet { since: Some(since), .. } if time < since + SETTLING => self,
            Self::Quiet { since: Some(since), noise } if time > since + QUIET => {
                Self::Waiting { since: time, noise, calm: time, hardest: noise }
            }
            Self::Quiet { since, noise } => Self::Quiet { since, noise: noise.max(level) },
            Self::Waiting { noise, calm, hardest, .. } if time > calm + LASTING => {
                Self::Loud { since: calm, noise, hardest }
            }
            Self::Waiting { since, noise, .. } if time > since + PATIENCE => Self::Unheard { noise },
            Self::Waiting { since, noise, calm, hardest } if level > (noise + OVER_NOISE).max(FAINTEST_PLAYING) => {
                Self::Waiting { since, noise, calm, hardest: hardest.max(level) }
            }
            Self::Waiting { since, noise, .. } => Self::Waiting { since, noise, calm: time, hardest: noise },
            Self::Loud { since, noise, hardest } if time > since + LOUD => {
                Self::Soft { since: time, noise, hardest, attacks: Attacks::NONE }
            }
            Self::Loud { since, noise, hardest } => Self::Loud { since, noise, hardest: hardest.max(level) },
            Self::Soft { since, .. } if time < since + READING => self,
            Self::Soft { since, noise, hardest, attacks } if attacks.count == SOFT_ATTACKS || time > since + SOFT => {
                Self::Done { noise, hardest, softest: attacks.median() }
            }
            Self::Soft { since, noise, hardest, attacks } => {
                Self::Soft { since, noise, hardest, attacks: attacks.hear(time, level, noise) }
            }
            Self::Done { .. } | Self::Unheard { .. } => self,
        }
    }

    /// How much of the present step has passed, from 0 to 1.
    pub fn progress(self, time: f64) -> f32 {
        match self {
            Self::Quiet { since: Some(since), .. } => ((time - since) / QUIET) as f32,
            Self::Loud { since, .. } => ((time - since) / LOUD) as f32,
            Self::Soft { since, attacks, .. } => {
                (((time - since) / SOFT) as f32).max(attacks.count as f32 / SOFT_ATTACKS as f32)
            }
            _ => 0.0,
        }
    }

    /// What the player should put right before calibrating again.
    pub fn advice(self) -> Option<&'static str> {
        match self {
            Self::Done { hardest, .. } if hardest > CLIPPING => Some("The input clipped. Turn down your interface."),
            Self::Done { hardest, .. } if HARDEST - hardest > *Settings::INPUT_GAIN.end() => {
                Some("The input is very faint. Turn up your interface.")
            }
            Self::Done { noise, .. } | Self::Unheard { noise } if noise > LOUD_NOISE => {
                Some("The first step was not quiet. Mute the strings.")
            }
            Self::Done { softest: None, .. } => Some("No soft notes were heard, so the velocities span a wide range."),
            Self::Unheard { .. } => Some("Check which input is chosen."),
            _ => None,
        }
    }

    /// The settings with its findings, once it has any.
    pub fn apply(self, mut settings: Settings) -> Option<Settings> {
        let Self::Done { noise, hardest, softest } = self else { return None };
        let within =
            |value: f32, range: std::ops::RangeInclusive<f32>| value.round().clamp(*range.start(), *range.end());
        let gain = within(HARDEST - hardest, Settings::INPUT_GAIN);
        let gate = within((noise + gain + MARGIN).max(LOWEST_GATE), Settings::GATE);
        (settings.input_gain, settings.gate) = (Decibels(gain), Decibels(gate));
        let spread = softest.map(|softest| -(softest + gain) * 126.0 / (127.0 - SOFTEST_VELOCITY));
        settings.velocity_range =
            Decibels(within(spread.unwrap_or((-gate).min(WIDEST_RANGE)), Settings::VELOCITY_RANGE));
        Some(settings)
    }
}
