//! The exact pitch of plucked tones whose key is known.
//!
//! A tone that sounds alone gets the least-squares fit, which is quick. In a chord, each gets the median of its
//! harmonics that no other tone shares, from the spectrum that the codebook detector uses.

use crate::detector::Tone;
use crate::detector::least_squares::{Band, Fit};
use crate::dsp::{History, Spectrum};
use crate::settings::Instrument;
use crate::time::{ANALYSIS_RATE, HOP, HOP_TIME};
use crate::units::{Hz, Seconds, Semitones};
use arrayvec::ArrayVec;

/// A pitch stays this near to its key, which moves when it must.
const FURTHEST: Semitones = Semitones(0.68);
/// A tone's own fit is believed while it leaves less than this share of the energy unexplained.
const CLEAN: f32 = 0.25;
/// A fit of fewer periods is too rough to tune by.
const FEWEST_PERIODS: f32 = 1.4;
/// The frame for chords. A tone is tuned from it once it fills [`FILLED`] of it.
const CHORD_FRAME: Seconds = Seconds(0.064);
const FILLED: f32 = 0.75;
/// A pitch in a chord trails the sound by half a frame, and by the wait for the next.
const CHORD_LAG: Seconds = Seconds(0.5 * CHORD_FRAME.0 + 0.004);
/// After a pick, or the end of another tone, the older tones keep their pitch for this long.
const DISTURBANCE: Seconds = Seconds(0.03);
const HARMONICS: usize = 6;
/// A harmonic is sought within this fraction of where it was: 45 cents.
const REACH: f32 = 0.026;
/// A harmonic that is this much weaker than the tone's strongest may be anything.
const FAINTEST: f32 = 0.05;
/// In semitones: well short of a bend.
const NEAR_KEY: f32 = 0.25;

/// What one harmonic says of its tone.
struct Vote {
    /// In cycles a sample.
    fundamental: f32,
    amplitude: f32,
    /// Whether another tone has a harmonic there too.
    is_shared: bool,
}

pub(super) struct StringPitch {
    band: Band,
    history: History,
    spectrum: Spectrum,
    /// The tones of the last frame, and the time since there were more.
    count: usize,
    since_end: Seconds,
}

impl StringPitch {
    pub fn new() -> Self {
        Self {
            band: Band::new(),
            history: History::new(CHORD_FRAME.samples()),
            spectrum: Spectrum::default(),
            count: 0,
            since_end: DISTURBANCE,
        }
    }

    pub fn push(&mut self, hop: &[f32; HOP], instrument: Instrument) {
        self.band.push(hop, instrument);
        self.history.extend(hop);
        self.since_end += HOP_TIME;
    }

    /// Updates the pitches. Unless `thorough`, only a tone that sounds alone, or the newest, is tuned.
    pub fn tune(&mut self, tones: &mut [Tone], since_pick: Seconds, thorough: bool) {
        let has_ended = tones.len() < core::mem::replace(&mut self.count, tones.len());
        self.since_end = if has_ended { Seconds(0.0) } else { self.since_end };
        // A string that has just been picked and is not known yet, or was just damped, would pull the others.
        let since_pick = since_pick.min(self.since_end);
        let disturbed = |tone: &Tone| since_pick < DISTURBANCE && tone.age > since_pick + DISTURBANCE;
        let (alone, mut unknown) = (tones.len() == 1, tones.len());
        if let Some(newest) =
            tones.last_mut().filter(|tone| !disturbed(tone) && (alone || tone.age < FILLED * CHORD_FRAME))
            && let Some(fit) = self.by_least_squares(newest)
        {
            newest.pitch = fit.frequency.pitch();
            unknown -= 1;
        }
        if thorough && unknown > 0 && since_pick >= DISTURBANCE {
            self.spectrum.measure(self.history.latest(CHORD_FRAME.samples()));
            for index in 0..unknown {
                tones[index].pitch = self.by_own_harmonics(&tones[index], tones).unwrap_or(tones[index].pitch);
            }
        }
        for tone in tones {
            tone.lag = if alone { tone.lag } else { CHORD_LAG };
            tone.pitch = tone.pitch.clamp(Semitones::of(tone.key) - FURTHEST, Semitones::of(tone.key) + FURTHEST);
        }
    }

    fn by_least_squares(&mut self, tone: &Tone) -> Option<Fit> {
        let (frequency, age) = (tone.pitch.hz(), (tone.age.0 * self.band.rate()) as usize);
        let fit =
            self.band.follow(frequency, age).filter(|_| age as f32 > FEWEST_PERIODS * self.band.period(frequency))?;
        (fit.residual < CLEAN).then_some(fit)
    }

    fn by_own_harmonics(&self, tone: &Tone, all: &[Tone]) -> Option<Semitones> {
        if tone.age < FILLED * CHORD_FRAME {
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
        let mut votes = ArrayVec::<Vote, HARMONICS>::new();
        for number in (1..=HARMONICS).map(|number| number as f32) {
            if let Some((frequency, amplitude)) = self.spectrum.peak_near(number * own, REACH * number * own) {
                strongest = strongest.max(amplitude);
                votes.push(Vote { fundamental: frequency / number, amplitude, is_shared: shared(frequency) });
            }
        }
        votes.retain(|vote| vote.amplitude > FAINTEST * strongest);
        // A tone with nothing of its own must go by what it shares. But one on the key next to another's harmonic would be
        // drawn there, so it believes only what lies near its key.
        let key = Semitones::of(tone.key);
        let harmonic =
            |other: &Tone| Hz(other.pitch.hz().0 * libm::roundf(key.hz() / other.pitch.hz()).max(1.0)).pitch();
        let on_a_harmonic = all.iter().any(|other| other.id != tone.id && harmonic(other).distance(key) < 0.5);
        let must_share = votes.iter().all(|vote| vote.is_shared)
            && others.iter().all(|&other| (other - own).abs() > self.spectrum.resolution());
        let is_near = |vote: &Vote| Hz(vote.fundamental * ANALYSIS_RATE).pitch().distance(key) < NEAR_KEY;
        votes.retain(|vote| !vote.is_shared || must_share && (on_a_harmonic || is_near(vote)));
        votes.sort_unstable_by(|a, b| a.fundamental.total_cmp(&b.fundamental));
        let mut remaining = 0.5 * votes.iter().map(|vote| vote.amplitude).sum::<f32>();
        let median = votes.iter().find(|vote| {
            remaining -= vote.amplitude;
            remaining <= 0.0
        })?;
        Some(Hz(median.fundamental * ANALYSIS_RATE).pitch())
    }

    pub fn reset(&mut self) {
        self.band.reset();
        self.history.reset();
        (self.count, self.since_end) = (0, DISTURBANCE);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pluckwire_scoring::signals::{Take, Timbre};

    #[test]
    fn a_fading_tone_is_not_drawn_to_a_louder_strings_harmonic_on_the_next_key() {
        for (root, interval) in (43..=55).flat_map(|root| [(root, 11), (root, 13)]) {
            let (mut take, mut pitch) = (Take::silence(ANALYSIS_RATE.into(), 1.0), StringPitch::new());
            take.play(&Timbre::harmonics(2, |_| 1.0), 0.0, 1.0, -12.0, |_| root.into());
            take.play(&Timbre::harmonics(3, |k| k.powi(-3)).dying_in(3.0), 0.0, 1.0, -18.0, |_| {
                f64::from(root + interval)
            });
            let tone =
                |key: u8| Tone { id: key.into(), key, pitch: Semitones::of(key), age: Seconds(1.0), ..Tone::default() };
            let mut tones = [root, root + interval].map(tone);
            for (number, hop) in take.samples.as_chunks().0.iter().enumerate() {
                pitch.push(hop, Instrument::Guitar);
                if number > 40 {
                    pitch.tune(&mut tones, Seconds(1.0), true);
                }
            }
            assert!(tones[1].pitch.distance(Semitones::of(root + 12)) > 0.7, "{tones:?}");
        }
    }
}
