//! The exact pitch of tones whose key is known.
//!
//! A tone that sounds alone gets the least-squares fit, which is quick. In a chord, each gets the median of its
//! harmonics that no other tone shares, from the spectrum that the codebook detector uses.

use crate::detector::least_squares::{Band, Fit};
use crate::detector::{HOP, Tone};
use crate::dsp::{History, Spectrum};
use crate::settings::Instrument;
use crate::units::{ANALYSIS_RATE, Hz, Seconds, Semitones};
use arrayvec::ArrayVec;

/// A pitch stays within this many semitones of its key, which moves when it must.
const LEASH: f32 = 0.68;
/// A tone's own fit is believed while it leaves less than this share of the energy unexplained.
const CLEAN: f32 = 0.25;
/// A fit of fewer periods is too rough to tune by.
const FEWEST_PERIODS: f32 = 1.4;
/// The frame for chords. A tone is tuned from it once it fills [`FILLED`] of it.
const FRAME: Seconds = Seconds(0.064);
const FILLED: f32 = 0.75;
/// After a pick, or the end of another tone, the older tones keep their pitch for this long.
const DISTURBANCE: Seconds = Seconds(0.03);
const HARMONICS: usize = 6;
/// A harmonic is sought within this fraction of where it was: 45 cents.
const REACH: f32 = 0.026;
/// A harmonic that is this much weaker than the tone's strongest may be anything.
const FAINTEST: f32 = 0.05;

pub(super) struct FinePitch {
    band: Band,
    history: History,
    spectrum: Spectrum,
    /// The tones of the last frame, and the time since there were more.
    count: usize,
    since_end: Seconds,
}

impl FinePitch {
    pub fn new() -> Self {
        Self {
            band: Band::new(),
            history: History::new(FRAME.samples()),
            spectrum: Spectrum::default(),
            count: 0,
            since_end: DISTURBANCE,
        }
    }

    pub fn push(&mut self, hop: &[f32; HOP], instrument: Instrument) {
        self.band.push(hop, instrument);
        self.history.extend(hop);
    }

    /// Updates the pitches. Unless `thorough`, only a tone that sounds alone, or the newest, is tuned.
    pub fn tune(&mut self, tones: &mut [Tone], since_pick: Seconds, thorough: bool) {
        let has_ended = tones.len() < core::mem::replace(&mut self.count, tones.len());
        self.since_end = Seconds(if has_ended { 0.0 } else { self.since_end.0 + super::features::FRAME.0 });
        // A string that has just been picked and is not known yet, or was just damped, would pull the others.
        let since_pick = Seconds(since_pick.0.min(self.since_end.0));
        let disturbed = |tone: &Tone| since_pick < DISTURBANCE && tone.age.0 > since_pick.0 + DISTURBANCE.0;
        let (alone, mut unknown) = (tones.len() == 1, tones.len());
        if let Some(newest) =
            tones.last_mut().filter(|tone| !disturbed(tone) && (alone || tone.age.0 < FILLED * FRAME.0))
            && let Some(fit) = self.by_least_squares(newest)
        {
            newest.pitch = fit.frequency.pitch();
            unknown -= 1;
        }
        if thorough && unknown > 0 && since_pick >= DISTURBANCE {
            self.spectrum.analyse(self.history.latest(FRAME.samples()));
            for index in 0..unknown {
                tones[index].pitch = self.by_own_harmonics(&tones[index], tones).unwrap_or(tones[index].pitch);
            }
        }
        for tone in tones {
            tone.pitch.0 = tone.pitch.0.clamp(f32::from(tone.key) - LEASH, f32::from(tone.key) + LEASH);
        }
    }

    fn by_least_squares(&mut self, tone: &Tone) -> Option<Fit> {
        let (frequency, age) = (tone.pitch.hz(), (tone.age.0 * self.band.rate()) as usize);
        let fit =
            self.band.follow(frequency, age).filter(|_| age as f32 > FEWEST_PERIODS * self.band.period(frequency))?;
        (fit.residual < CLEAN).then_some(fit)
    }

    fn by_own_harmonics(&self, tone: &Tone, all: &[Tone]) -> Option<Semitones> {
        if tone.age.0 < FILLED * FRAME.0 {
            return None;
        }
        let cycles = |tone: &Tone| tone.pitch.hz().0 / ANALYSIS_RATE;
        let others: ArrayVec<f32, { crate::detector::MOST_TONES }> =
            all.iter().filter(|other| other.id != tone.id).map(cycles).collect();
        let shared = |frequency: f32| {
            others.iter().any(|other| {
                (frequency - other * libm::roundf(frequency / other).max(1.0)).abs() < self.spectrum.resolution()
            })
        };
        let (own, mut strongest) = (cycles(tone), 0.0_f32);
        let mut votes = ArrayVec::<(f32, f32, bool), HARMONICS>::new();
        for number in (1..=HARMONICS).map(|number| number as f32) {
            if let Some((frequency, amplitude)) = self.spectrum.peak_near(number * own, REACH * number * own) {
                strongest = strongest.max(amplitude);
                votes.push((frequency / number, amplitude, shared(frequency)));
            }
        }
        votes.retain(|vote| vote.1 > FAINTEST * strongest);
        // A tone on another's harmonic has nothing of its own, and must go by what they share.
        let on_a_harmonic = votes.iter().all(|vote| vote.2)
            && others.iter().all(|&other| (other - own).abs() > self.spectrum.resolution());
        votes.retain(|vote| !vote.2 || on_a_harmonic);
        votes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut remaining = 0.5 * votes.iter().map(|vote| vote.1).sum::<f32>();
        let median = votes.iter().find(|vote| {
            remaining -= vote.1;
            remaining <= 0.0
        })?;
        Some(Hz(median.0 * ANALYSIS_RATE).pitch())
    }

    pub fn reset(&mut self) {
        self.band.reset();
        self.history.reset();
        (self.count, self.since_end) = (0, DISTURBANCE);
    }
}
