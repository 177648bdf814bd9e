//! One kit of synthetic sound for Pluckwire's demo, tests and benchmarks. Not a stable API.
//!
//! Times are in seconds, pitches on the MIDI scale, and levels are peaks in dBFS. Everything is seeded.

mod measure;
mod vowels;

pub use measure::{Analysis, analyse, level};
pub use vowels::{GLIDE_SPEEDS, glide_error};

use std::f64::consts::{PI, TAU};

/// The level that sounds have unless a test says otherwise.
pub const USUAL_LEVEL: f64 = -12.0;
/// Partials stop here, or below half the sample rate.
const HIGHEST_PARTIAL_HZ: f64 = 7000.0;
/// The time constant with which a hand stops a string.
const DAMPING: f64 = 0.006;

/// The frequency of a pitch.
pub fn hz(pitch: f64) -> f64 {
    440.0 * ((pitch - 69.0) / 12.0).exp2()
}

/// The pitch of a frequency.
pub fn pitch_of(hz: f64) -> f64 {
    69.0 + 12.0 * (hz / 440.0).log2()
}

/// One partial of a [`Timbre`].
#[derive(Clone, Copy, Debug)]
pub struct Partial {
    /// Its frequency over the fundamental's.
    pub ratio: f64,
    /// Its amplitude at the start.
    pub amplitude: f64,
    /// Its phase at the start, as a sine.
    pub phase: f64,
    /// How fast it dies, in nepers a second.
    pub decay: f64,
}

/// A sound's partials, in rising order.
#[derive(Clone, Debug)]
pub struct Timbre(pub Vec<Partial>);

impl Timbre {
    /// Steady harmonics with the amplitudes that a function gives for 1, 2, 3 and so on.
    pub fn harmonics(count: u32, amplitude: impl Fn(f64) -> f64) -> Self {
        let partial = |ratio| Partial { ratio, amplitude: amplitude(ratio), phase: 0.0, decay: 0.0 };
        Self((1..=count).map(f64::from).map(partial).collect())
    }

    /// A sine wave.
    pub fn sine() -> Self {
        Self::harmonics(1, |_| 1.0)
    }

    /// A sawtooth wave.
    pub fn sawtooth() -> Self {
        Self::harmonics(60, f64::recip)
    }

    /// A slightly stiff string, plucked a fifth of the way along and heard by a pickup near its end.
    pub fn string() -> Self {
        Self::stiff_string(3e-5)
    }

    /// Such a string with an inharmonicity coefficient of its own.
    pub fn stiff_string(inharmonicity: f64) -> Self {
        let mut timbre = Self::harmonics(24, |k| (0.19 * PI * k).sin() * (0.13 * PI * k).sin() / k.powf(1.2));
        for partial in &mut timbre.0 {
            partial.decay = 1.2 + 0.6 * partial.ratio;
            partial.ratio *= (1.0 + inharmonicity * partial.ratio * partial.ratio).sqrt();
        }
        timbre
    }

    /// Makes every partial fall by a further 60 dB in `seconds`.
    pub fn dying_in(mut self, seconds: f64) -> Self {
        self.0.iter_mut().for_each(|partial| partial.decay += 1000_f64.ln() / seconds);
        self
    }

    /// `length` samples of this sound, at the pitch that a function gives for each time.
    pub fn render(&self, rate: f64, length: usize, pitch: impl Fn(f64) -> f64) -> Vec<f32> {
        self.render_along(rate, length, &pitch)
    }

    /// Not generic, so that it is compiled here, with optimisation, and not in each test without.
    fn render_along(&self, rate: f64, length: usize, pitch: &dyn Fn(f64) -> f64) -> Vec<f32> {
        let highest = HIGHEST_PARTIAL_HZ.min(0.45 * rate) / hz(pitch(0.0));
        let audible = self.0.iter().take_while(|partial| partial.ratio < highest);
        let mut phase = 0.0;
        let turns = Vec::from_iter((0..length).map(|n| {
            let step = hz(pitch(n as f64 / rate)) / rate;
            phase += step;
            phase - step
        }));
        let mut sound = vec![0.0; length];
        for partial in audible {
            let fade = |samples: usize| (-partial.decay * samples as f64 / rate).exp();
            let (fades, start): ([f64; 256], _) = (std::array::from_fn(fade), partial.phase / TAU);
            for (block, (sound, turns)) in sound.chunks_mut(fades.len()).zip(turns.chunks(fades.len())).enumerate() {
                let amplitude = partial.amplitude * fade(block * fades.len());
                for ((sample, turns), fade) in sound.iter_mut().zip(turns).zip(&fades) {
                    *sample += amplitude * fade * sine(partial.ratio * turns + start);
                }
            }
        }
        sound.into_iter().map(|sample| sample as f32).collect()
    }
}

/// The sine of so many turns, to nine places. Unlike the library's it runs on the vector unit, and tests need billions.
#[inline(always)]
fn sine(turns: f64) -> f64 {
    /// Adding this leaves no room for a fraction.
    const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
    const TAYLOR: [f64; 6] = [-1.0 / 156.0, -1.0 / 110.0, -1.0 / 72.0, -1.0 / 42.0, -1.0 / 20.0, -1.0 / 6.0];
    let part = turns - ((turns + ROUNDER) - ROUNDER);
    let angle = TAU * (0.25 - (part.abs() - 0.25).abs()).copysign(part);
    angle * TAYLOR.iter().fold(1.0, |sum, factor| 1.0 + sum * (factor * angle * angle))
}

/// A recording under construction. It grows to hold whatever is added.
#[derive(Clone, Debug)]
pub struct Take {
    /// Samples a second.
    pub rate: f64,
    /// The sound.
    pub samples: Vec<f32>,
}

impl Take {
    /// `seconds` of silence.
    pub fn silence(rate: f64, seconds: f64) -> Self {
        Self { rate, samples: vec![0.0; (seconds * rate).round() as usize] }
    }

    /// Adds a plucked string at the usual level, damped after `length`.
    pub fn pluck(&mut self, start: f64, length: f64, pitch: f64) -> &mut Self {
        self.play(&Timbre::string(), start, length, USUAL_LEVEL, |_| pitch)
    }

    /// Adds a sound that is damped after `length`, at the pitch that a function gives for each time from its start.
    pub fn play(
        &mut self,
        timbre: &Timbre,
        start: f64,
        length: f64,
        level: f64,
        pitch: impl Fn(f64) -> f64,
    ) -> &mut Self {
        let mut sound = timbre.render(self.rate, self.index(length + 12.0 * DAMPING), pitch);
        for (n, sample) in sound[self.index(length)..].iter_mut().enumerate() {
            *sample *= (-(n as f64) / (self.rate * DAMPING)).exp() as f32;
        }
        self.mix(start, level, &sound)
    }

    /// Adds white noise.
    pub fn white_noise(&mut self, start: f64, length: f64, level: f64) -> &mut Self {
        let mut random = fastrand::Rng::with_seed(start.to_bits());
        let noise: Vec<f32> = (0..self.index(length)).map(|_| random.f32() - random.f32()).collect();
        self.mix(start, level, &noise)
    }

    /// Adds noise that falls by 3 dB an octave, as the sum of low-passed noises two octaves apart.
    pub fn pink_noise(&mut self, start: f64, length: f64, level: f64) -> &mut Self {
        let mut random = fastrand::Rng::with_seed(start.to_bits());
        let mut stages =
            [20.0, 80.0, 320.0, 1280.0, 5120.0].map(|hz| (1.0 - (-TAU * hz / self.rate).exp() as f32, 0.0));
        let mut step = |(speed, state): &mut (f32, f32)| {
            *state += *speed * (random.f32() - 0.5 - *state);
            *state / speed.sqrt()
        };
        let noise: Vec<f32> = (0..self.index(length)).map(|_| stages.iter_mut().map(&mut step).sum()).collect();
        self.mix(start, level, &noise)
    }

    /// Adds a sound, scaled to peak at `level`.
    pub fn mix(&mut self, start: f64, level: f64, sound: &[f32]) -> &mut Self {
        let first = self.index(start);
        self.samples.resize(self.samples.len().max(first + sound.len()), 0.0);
        let gain = 10_f64.powf(level / 20.0) as f32 / sound.iter().fold(1e-30_f32, |peak, x| peak.max(x.abs()));
        self.samples[first..].iter_mut().zip(sound).for_each(|(sample, x)| *sample += gain * x);
        self
    }

    /// The number of the sample at a time.
    pub fn index(&self, seconds: f64) -> usize {
        (seconds * self.rate).round() as usize
    }
}

#[test]
fn the_quick_sine_is_the_sine() {
    for turns in (-2000..2000).map(|n| 0.0137 * f64::from(n)).chain([123_456.789]) {
        assert!((sine(turns) - (TAU * turns).sin()).abs() < 1e-9, "{turns}");
    }
}
