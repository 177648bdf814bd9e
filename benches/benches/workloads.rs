//! What is measured.

use pluckwire_core::detector::least_squares::{SinusoidFit, TroughTest, three_trough_rule};
use pluckwire_core::{Engine, Hz, Instrument, Settings};
use pluckwire_signals::{Take, Timbre, USUAL_LEVEL};
use std::hint::black_box;

pub const RATE: f64 = 48_000.0;
pub const BLOCK: usize = 64;
const SECONDS: f64 = 10.0;

/// Choi's own case: 300 samples of a C4 at 22,255 Hz, 72 grid points, and three troughs refined four times each.
pub struct PaperCase {
    fit: SinusoidFit,
    segment: Vec<f32>,
}

impl PaperCase {
    pub fn new() -> Self {
        let mut fit = SinusoidFit::new(22_255.0, 300, Hz(1771.0)).expect("the paper's sizes are valid");
        let segment = Timbre::string().render(22_255.0, 300, |_| 60.0);
        assert_eq!((fit.grid_points(), fit.troughs(&segment, TroughTest::Energy).map(<[_]>::len)), (72, Ok(3)));
        Self { fit, segment }
    }

    pub fn estimate(&mut self) -> Option<Hz> {
        three_trough_rule(self.fit.troughs(black_box(&self.segment), TroughTest::Energy).ok()?)
    }
}

pub fn setups() -> Vec<(&'static str, Settings)> {
    let mut bass = Settings::default();
    bass.instrument = Instrument::Bass;
    vec![("guitar", Settings::default()), ("bass", bass)]
}

pub fn engine(settings: Settings) -> Engine {
    Engine::new(RATE as f32, settings).expect("the rate is valid")
}

pub fn play(engine: &mut Engine, block: &[f32]) {
    engine.process(block, |event| {
        black_box(event);
    });
}

/// Five plucks a second, all over the neck.
pub fn phrase() -> Vec<f32> {
    let mut take = Take::silence(RATE, SECONDS);
    for note in 0..49 {
        take.pluck(0.2 * f64::from(note), 0.19, f64::from(40 + note * 7 % 41));
    }
    take.samples
}

/// The phrase, and sounds that have overloaded other converters.
pub fn sounds() -> Vec<(&'static str, Vec<f32>)> {
    let made = |make: &dyn Fn(&mut Take) -> &mut Take| make(&mut Take::silence(RATE, SECONDS)).samples.clone();
    let sawtooth = |pitch| made(&|take| take.play(&Timbre::sawtooth(), 0.0, SECONDS, USUAL_LEVEL, |_| pitch));
    let bursts = |take: &mut Take| (0..100).for_each(|n| _ = take.white_noise(0.1 * f64::from(n), 0.07, -6.0));
    vec![
        ("phrase", phrase()),
        ("sawtooth E2", sawtooth(40.0)),
        ("sawtooth E6", sawtooth(88.0)),
        (
            "decay to denormals",
            made(&|take| take.play(&Timbre::sine().dying_in(0.6), 0.0, SECONDS, USUAL_LEVEL, |_| 45.0)),
        ),
        (
            "bursts of noise",
            made(&|take| {
                bursts(take);
                take
            }),
        ),
    ]
}
