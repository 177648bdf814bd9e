//! What the benchmarks measure.

use pluckwire_core::detector::least_squares::{SinusoidFit, TroughTest, three_trough_rule};
use pluckwire_core::voices::{Sound, SoundSettings, Sounds};
use pluckwire_core::{Detector, Engine, Hz, Instrument, Mode, Settings, Timing};
use pluckwire_scoring::signals::{Take, Timbre, USUAL_LEVEL};
use std::hint::black_box;

pub const RATE: f64 = 48_000.0;
pub const BLOCK: usize = 64;
const SECONDS: f64 = 5.0;
const CHORD: [u8; 6] = [40, 47, 52, 56, 59, 64];

/// Choi's own case: 300 samples of a C4 at 22,255 Hz, 72 grid points, and three troughs refined four times each.
pub struct PaperCase {
    fit: SinusoidFit,
    segment: Vec<f32>,
}

impl Default for PaperCase {
    fn default() -> Self {
        let mut fit = SinusoidFit::new(22_255.0, 300, Hz(1771.0)).expect("the paper's sizes are valid");
        let segment = Timbre::string().render(22_255.0, 300, |_| 60.0);
        assert_eq!((fit.grid_points(), fit.troughs(&segment, TroughTest::Energy).map(<[_]>::len)), (72, Ok(3)));
        Self { fit, segment }
    }
}

impl PaperCase {
    pub fn estimate(&mut self) -> Option<Hz> {
        three_trough_rule(self.fit.troughs(black_box(&self.segment), TroughTest::Energy).ok()?)
    }
}

/// One way of using Pluckwire.
#[derive(Clone, Copy)]
pub struct Setup {
    pub name: &'static str,
    pub settings: Settings,
}

pub fn setups() -> [Setup; 10] {
    let setup = |name, instrument, detector| {
        let mut settings = Settings::default();
        (settings.instrument, settings.detector) = (instrument, detector);
        Setup { name, settings }
    };
    let [guitar, mut mpe, mut aligned] =
        ["guitar", "mpe", "aligned"].map(|name| setup(name, Instrument::Guitar, Detector::Learned));
    let mut duet = setup("duet", Instrument::Wind, Detector::Learned);
    (duet.settings.mode, mpe.settings.mpe, aligned.settings.timing) = (Mode::Poly, true, Timing::Aligned);
    [
        guitar,
        mpe,
        aligned,
        setup("voice", Instrument::Voice, Detector::Learned),
        duet,
        setup("least-squares", Instrument::Guitar, Detector::LeastSquares),
        setup("least-squares-bass", Instrument::Bass, Detector::LeastSquares),
        setup("time-warp", Instrument::Voice, Detector::TimeWarp),
        setup("time-warp-wind", Instrument::Wind, Detector::TimeWarp),
        setup("codebook", Instrument::Guitar, Detector::Codebook),
    ]
}

impl Setup {
    pub fn engine(&self) -> Engine {
        Engine::new(RATE as f32, self.settings).expect("the rate is valid")
    }
}

pub fn play(engine: &mut Engine, block: &[f32]) {
    engine.process(block, |event| _ = black_box(event));
}

/// Processes a block with the clarinet playing the notes, as the plugin does.
pub fn play_clarinet(engine: &mut Engine, clarinet: &mut Sounds, block: &[f32]) {
    engine.play(clarinet, block, None, &mut |event| _ = black_box(event), |sound| _ = black_box(sound));
}

/// A sound that holds this many notes.
pub fn sound(sound: Sound, voices: usize) -> Sounds {
    let mut settings = SoundSettings::default();
    settings.sound = sound;
    let mut sounds = Sounds::new(RATE as f32, settings).expect("the rate is valid");
    CHORD[..voices].iter().for_each(|&key| sounds.midi(&[0x90, key, 100]));
    sounds
}

/// Five plucks a second, all over the neck.
pub fn phrase() -> Vec<f32> {
    let mut take = Take::silence(RATE, SECONDS);
    for note in 0..24 {
        take.pluck(0.2 * f64::from(note), 0.19, f64::from(40 + note * 7 % 41));
    }
    take.samples
}

/// An idle input: noise, well under the gate.
pub fn silence() -> Vec<f32> {
    Take::silence(RATE, SECONDS).white_noise(0.0, SECONDS, -90.0).samples.clone()
}

/// The phrase, and sounds that have overloaded other converters.
pub fn sounds() -> Vec<(&'static str, Vec<f32>)> {
    let made = |make: &dyn Fn(&mut Take) -> &mut Take| make(&mut Take::silence(RATE, SECONDS)).samples.clone();
    let sawtooth = |pitch| made(&|take| take.play(&Timbre::sawtooth(), 0.0, SECONDS, USUAL_LEVEL, |_| pitch));
    let bursts = |take: &mut Take| (0..50).for_each(|n| _ = take.white_noise(0.1 * f64::from(n), 0.07, -6.0));
    vec![
        ("phrase", phrase()),
        (
            "strummed chords",
            made(&|take| {
                for (strum, string) in (0..16).flat_map(|strum| (0..6).map(move |string| (strum, string))) {
                    take.pluck(
                        0.3 * f64::from(strum) + 0.006 * f64::from(string),
                        0.26,
                        f64::from(CHORD[string as usize] + strum % 5),
                    );
                }
                take
            }),
        ),
        ("sawtooth E2", sawtooth(40.0)),
        ("sawtooth E6", sawtooth(88.0)),
        (
            "decay to denormals",
            made(&|take| take.play(&Timbre::sine().dying_in(0.3), 0.0, SECONDS, USUAL_LEVEL, |_| 45.0)),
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
