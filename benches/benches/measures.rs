//! What the budgets are held against. Times are in seconds.

use crate::clock;
use pluckwire_benches::{self as workloads, BLOCK, PaperCase, RATE, Setup};
use pluckwire_core::voices::Sound;
use pluckwire_core::{Settings, internals};
use std::hint::black_box;

const SECONDS_IN_A_HOP: f64 = 0.002;
const DEADLINE: f64 = BLOCK as f64 / RATE;
/// Each block is timed in this many passes over the same sound, and its fastest counts. The work is the same in every
/// pass, so that removes only the system's interruptions.
const PASSES: usize = 5;

#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// The mean time of a hop.
    pub hop: f64,
    /// The time that 99.9% of blocks stay within.
    pub block: f64,
}

pub fn segment() -> f64 {
    const REPEATS: u32 = 200;
    let mut case = PaperCase::default();
    clock::fastest(50, || (0..REPEATS).for_each(|_| _ = black_box(case.estimate()))) / f64::from(REPEATS)
}

/// Multiply-adds a second.
fn rate((mut kernel, multiply_adds): (impl FnMut(), usize)) -> f64 {
    const REPEATS: usize = 20;
    (REPEATS * multiply_adds) as f64 / clock::fastest(200, || (0..REPEATS).for_each(|_| kernel()))
}

pub fn print_kernels() {
    println!("\n<!-- table: kernels -->\n| thousand million multiply-adds a second | measure | peak | share |");
    println!("|---|---|---|---|");
    for (name, own, peak) in [
        (
            "the guitar's whole network, in integers",
            rate(internals::network_kernel()),
            rate(internals::integer_peak_kernel()),
        ),
        (
            "the least-squares projection, in floats",
            rate(internals::projection_kernel()),
            rate(internals::peak_kernel()),
        ),
    ] {
        println!("| {name} | {:.0} | {:.0} | {:.0}% |", own / 1e9, peak / 1e9, 100.0 * own / peak);
    }
}

/// The time of each block, for some setups that each play a sound. A case's passes lie far apart, so that one busy
/// spell of the machine does not spoil them all.
fn block_times(cases: &[(Setup, &[f32])]) -> Vec<Vec<f64>> {
    let mut times = Vec::from_iter(cases.iter().map(|(_, sound)| vec![f64::INFINITY; sound.len() / BLOCK]));
    for _ in 0..PASSES {
        for ((setup, sound), times) in cases.iter().zip(&mut times) {
            let mut engine = setup.engine();
            for (time, block) in times.iter_mut().zip(sound.chunks(BLOCK)) {
                *time = time.min(clock::fastest(1, || workloads::play(&mut engine, block)));
            }
        }
    }
    times
}

impl Cost {
    fn of(times: &mut [f64]) -> Self {
        times.sort_by(f64::total_cmp);
        let mean = times.iter().sum::<f64>() / times.len() as f64;
        Self { hop: mean * SECONDS_IN_A_HOP / DEADLINE, block: times[times.len() * 999 / 1000] }
    }

    pub fn max(self, other: Self) -> Self {
        Self { hop: self.hop.max(other.hop), block: self.block.max(other.block) }
    }
}

/// Prints and gives the cost of each setup on each sound.
pub fn detectors() -> Vec<(Settings, Cost)> {
    let sounds = workloads::sounds();
    let cases = || workloads::setups().into_iter().flat_map(|setup| sounds.iter().map(move |sound| (setup, sound)));
    let times = block_times(&Vec::from_iter(cases().map(|(setup, (_, sound))| (setup, &sound[..]))));
    println!("\nPercent of the deadline of {BLOCK} samples at {RATE} Hz: the mean, and 99.9% of blocks");
    let costs = cases().zip(times).map(|((setup, (sound, _)), mut times)| {
        let (cost, name) = (Cost::of(&mut times), format!("{}, {sound}", setup.name));
        println!("  {name:40}{:8.2}{:8.2}", 100.0 * cost.hop / SECONDS_IN_A_HOP, 100.0 * cost.block / DEADLINE);
        (setup.settings, cost)
    });
    costs.collect()
}

/// A hop of the default detector, once the input has been silent for a second.
pub fn silent_hop() -> f64 {
    let mut times = block_times(&[(workloads::setups()[0], &workloads::silence())]).concat();
    Cost::of(&mut times[(1.0 / DEADLINE) as usize..]).hop
}

/// A block of six notes of a sound.
pub fn six_voices(sound: Sound) -> f64 {
    const BLOCKS: usize = 75;
    let (mut voices, mut block) = (workloads::sound(sound, 6), [0.0; BLOCKS * BLOCK]);
    clock::fastest(20, || voices.render(black_box(&mut block))) / BLOCKS as f64
}

/// What an engine and its clarinet allocate in five minutes of playing.
pub fn bytes_allocated() -> u64 {
    let (phrase, mut engine, mut clarinet) = (workloads::phrase(), None, workloads::sound(Sound::Clarinet, 0));
    let held = allocation_counter::measure(|| engine = Some(workloads::setups()[0].engine())).bytes_current;
    println!("\nAn engine holds {} kB.", held / 1000);
    let mut engine = engine.expect("it has just been built");
    let blocks = phrase.chunks(BLOCK).cycle().take((300.0 / DEADLINE) as usize);
    let play = || blocks.for_each(|block| workloads::play_clarinet(&mut engine, &mut clarinet, block));
    allocation_counter::measure(play).bytes_total
}
