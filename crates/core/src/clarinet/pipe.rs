//! One clarinet and its player, who sets the lips for each note, blows, and listens to stay in tune.

use super::bell::Bell;
use super::bore::Bore;
use super::reed::{CLOSING_PRESSURE, Embouchure, IMPEDANCE, Reed, ReedModel};
use crate::units::Hz;
use core::f32::consts::TAU;

/// Above this pitch the player tightens the lips and opens the register key. Every time constant of the reed and the
/// bell then shrinks with the period, so that no high note squeaks or fails to speak.
const BREAK: Hz = Hz(300.0);
/// The resonance of the softest and the hardest reed between the lips.
const SOFTEST_REED: Hz = Hz(1680.0);
const HARDEST_REED: Hz = Hz(3120.0);
/// The lips' damping, as a share of that resonance.
const DAMPING: f32 = 0.35;
const CURL: f32 = 0.2;
/// The bell's cut-off at the break. It falls for lower notes, whose upper modes would otherwise sound by themselves.
const BELL: Hz = Hz(3000.0);
/// The reed delays each reflection by about this many radians of its resonance: a heuristic.
const REED_LAG: f32 = 0.6;
/// The mouth's pressure at the softest, as a share of that which shuts the reed. Any softer is slow to speak.
const SOFTEST_BLOWING: f32 = 0.48;
/// The loudest note has this much more.
const BLOWING_SPAN: f32 = 0.25;
/// The pressure closes this share of its gap in each update, as a tongue lets go.
const TONGUE: f32 = 0.5;
/// The registers' timbres are those at this dynamic, on a medium reed. The high cut moves by so many octaves from the
/// softest note to the loudest, and from the softest reed to the hardest.
const FORTE: f32 = 0.85;
const OCTAVES_FOR_DYNAMIC: f32 = 1.8;
const OCTAVES_FOR_REED: f32 = 1.4;
/// The bore's wave in the softest note, as a share of that in the loudest.
const SOFTEST_WAVE: f32 = 0.6;
/// The player corrects this many times an error in a second, and at most this share of it in a period. A period that
/// is further off than [`LARGEST_ERROR`] is a transient.
const EAR: f32 = 40.0;
const MOST_CORRECTED: f32 = 0.3;
const LARGEST_ERROR: f32 = 0.15;

/// What the player is asked for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Intent {
    pub frequency: Hz,
    /// From 0, the softest, to 1.
    pub dynamic: f32,
    /// From 0, a soft and dark reed, to 1, a hard and bright one.
    pub reed: f32,
    /// Turbulence, as a share of the mouth's pressure.
    pub noise: f32,
    /// The output's gain, whatever the dynamic.
    pub gain: f32,
    /// Whether the reed curls onto the lay.
    pub curls: bool,
}

/// A value that moves in a straight line from one intent to the next.
#[derive(Clone, Copy, Debug, Default)]
struct Ramp {
    value: f32,
    slope: f32,
}

impl Ramp {
    fn aim(&mut self, target: f32, samples: usize) {
        self.slope = (target - self.value) / samples as f32;
    }

    #[inline(always)]
    fn next(&mut self) -> f32 {
        self.value += self.slope;
        self.value
    }
}

pub(super) struct Pipe {
    /// The time from one sample to the next.
    step: f32,
    reed: Reed,
    bore: Bore,
    round_trip: Ramp,
    mouth: Ramp,
    gain: Ramp,
    noise: f32,
    bell: Bell,
    /// The wanted cycles a sample, and those that have passed since the pressure last rose through zero.
    cycles_per_sample: f32,
    cycles: f32,
    last_pressure: f32,
    /// The share by which the bore is shortened to play in tune, and the periods since the note began.
    correction: f32,
    periods: u32,
    /// It has been emptied, and waits for its first intent.
    fresh: bool,
}

impl Pipe {
    pub fn new(rate: f32, lowest: Hz) -> Self {
        Self {
            step: 1.0 / rate,
            reed: Reed::default(),
            bore: Bore::new(0.55 * rate / lowest.0),
            round_trip: Ramp::default(),
            mouth: Ramp::default(),
            gain: Ramp::default(),
            noise: 0.0,
            bell: Bell::default(),
            cycles_per_sample: 0.0,
            cycles: 0.0,
            last_pressure: 0.0,
            correction: 0.0,
            periods: 0,
            fresh: true,
        }
    }

    /// Empties the instrument for a new note.
    pub fn tongue(&mut self) {
        self.bore.empty();
        (self.reed, self.bell, self.mouth, self.gain) = Default::default();
        (self.correction, self.periods, self.fresh) = (0.0, 0, true);
    }

    /// Sets what is played over the next `samples`.
    pub fn intend(&mut self, intent: Intent, samples: usize) {
        let Intent { frequency: Hz(hz), dynamic, reed, .. } = intent;
        let tightness = (hz / BREAK.0).max(1.0);
        let resonance = TAU * tightness * (SOFTEST_REED + (HARDEST_REED - SOFTEST_REED) * reed).0;
        let lips = Embouchure {
            resonance,
            damping: DAMPING * resonance,
            contact: 1.0 / tightness,
            curl: if intent.curls { CURL } else { 0.0 },
        };
        self.reed.hold(lips, self.step);
        let bell_delay = self.bore.set_bell(self.step * tightness * BELL.0 * libm::sqrtf((hz / BREAK.0).min(1.0)));
        self.cycles_per_sample = hz * self.step;
        let reed_delay = REED_LAG / (resonance * self.step);
        let round_trip = (0.5 / self.cycles_per_sample * (1.0 - self.correction) - bell_delay - reed_delay).max(1.0);
        if core::mem::take(&mut self.fresh) {
            self.round_trip.value = round_trip;
        }
        self.round_trip.aim(round_trip, samples);
        let blowing = SOFTEST_BLOWING + BLOWING_SPAN * dynamic;
        self.mouth.aim(self.mouth.value + TONGUE * (blowing * CLOSING_PRESSURE - self.mouth.value), samples);
        let brightness = OCTAVES_FOR_DYNAMIC * (dynamic - FORTE) + OCTAVES_FOR_REED * (reed - 0.5);
        let make_up = self.bell.tune(intent.frequency, brightness, self.step);
        let wave = CLOSING_PRESSURE * (SOFTEST_WAVE + (1.0 - SOFTEST_WAVE) * libm::sqrtf(dynamic));
        self.gain.aim(intent.gain * make_up / wave, samples);
        self.noise = intent.noise;
    }

    /// The next sample of radiated sound. `turbulence` is noise of about ±1.
    #[inline(always)]
    pub fn next(&mut self, model: ReedModel, turbulence: f32) -> f32 {
        if self.fresh {
            return 0.0;
        }
        let (at_bell, returning) = self.bore.waves(self.round_trip.next());
        let mouth = self.mouth.next() * (1.0 + self.noise * turbulence);
        let blown = IMPEDANCE * self.reed.flow(model, mouth - 2.0 * returning);
        self.bore.send(returning + blown);
        self.listen(2.0 * returning + blown);
        self.gain.next() * self.bell.next(at_bell, blown)
    }

    /// Times each period of the mouthpiece's pressure, and corrects the bore's length by a part of its error.
    #[inline(always)]
    fn listen(&mut self, pressure: f32) {
        self.cycles += self.cycles_per_sample;
        if pressure > 0.0 && self.last_pressure <= 0.0 && self.cycles > 1.0 - 2.0 * LARGEST_ERROR {
            let past = self.cycles_per_sample * pressure / (pressure - self.last_pressure);
            let error = self.cycles - past - 1.0;
            if self.periods >= 2 && error.abs() < LARGEST_ERROR {
                let share = (EAR * self.step / self.cycles_per_sample).min(MOST_CORRECTED);
                self.correction = (self.correction + share * error).clamp(-0.05, LARGEST_ERROR);
            }
            (self.cycles, self.periods) = (past, self.periods.saturating_add(1));
        }
        self.last_pressure = pressure;
    }
}
