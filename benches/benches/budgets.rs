//! The table of budgets.

use crate::clock;
use crate::workloads::{self, BLOCK, PaperCase, RATE};
use pluckwire_core::Settings;
use std::hint::black_box;

const PAPER_CYCLES: f64 = 398_700.0;
const SEGMENT_BUDGET: f64 = 40_000.0;
/// The percent of its deadline that 99.9% of blocks must stay under.
const BLOCK_BUDGET: f64 = 10.0;
/// Each block is timed in this many passes over the same sound, and its fastest counts. The work is the same in every
/// pass, so that removes only the system's interruptions.
const PASSES: usize = 3;

fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}

pub fn print() {
    segment();
    blocks();
    memory();
}

fn segment() {
    const REPEATS: u32 = 200;
    let (hz, mut case) = (clock::frequency(), PaperCase::new());
    let seconds = clock::fastest(50, || (0..REPEATS).for_each(|_| _ = black_box(case.estimate()))) / f64::from(REPEATS);
    println!(
        "\nBudgets\n\nCycles are time multiplied by the clock, {:.2} GHz, which is measured by timing a chain",
        hz / 1e9
    );
    println!("of dependent one-cycle instructions.\n");
    println!("Choi's segment (N = 300, 72 grid points, 12 refinements)");
    let cycles = seconds * hz;
    println!(
        "  {cycles:.0} cycles; the paper's: {PAPER_CYCLES}; budget: {SEGMENT_BUDGET}, {}\n",
        verdict(cycles <= SEGMENT_BUDGET)
    );
}

/// The microseconds of each block, in rising order.
fn block_times(settings: Settings, sound: &[f32]) -> Vec<f64> {
    let mut times = vec![f64::INFINITY; sound.len() / BLOCK];
    for _ in 0..PASSES {
        let mut engine = workloads::engine(settings);
        for (time, block) in times.iter_mut().zip(sound.chunks(BLOCK)) {
            *time = time.min(1e6 * clock::fastest(1, || workloads::play(&mut engine, block)));
        }
    }
    times.sort_by(f64::total_cmp);
    times
}

fn blocks() {
    let (deadline, sounds) = (1e6 * BLOCK as f64 / RATE, workloads::sounds());
    println!(
        "A block of {BLOCK} samples at {RATE} Hz: microseconds (percent of the deadline, {deadline:.0} us), best of {PASSES} passes"
    );
    println!("  {:36}{:>16}{:>16}{:>16}  99.9% under {BLOCK_BUDGET}%", "", "mean", "99.9%", "worst");
    for (setup, settings) in workloads::setups() {
        for (name, sound) in &sounds {
            let times = block_times(settings, sound);
            let figures = [
                times.iter().sum::<f64>() / times.len() as f64,
                times[times.len() * 999 / 1000],
                times[times.len() - 1],
            ];
            let cells = figures.map(|time| format!("{:>16}", format!("{time:.1} ({:.2}%)", 100.0 * time / deadline)));
            println!(
                "  {:36}{}  {}",
                format!("{setup}, {name}"),
                cells.concat(),
                verdict(100.0 * figures[1] / deadline < BLOCK_BUDGET)
            );
        }
    }
}

fn memory() {
    let (phrase, mut engine) = (workloads::phrase(), None);
    let built = allocation_counter::measure(|| engine = Some(workloads::engine(Settings::default())));
    let Some(mut engine) = engine else { return };
    let blocks = phrase.chunks(BLOCK).cycle().take(3600 * RATE as usize / BLOCK);
    let hour = allocation_counter::measure(|| blocks.for_each(|block| workloads::play(&mut engine, block)));
    println!(
        "\nMemory\n  an engine holds {} kB; an hour of playing allocates {} bytes more, {}",
        built.bytes_current / 1000,
        hour.bytes_total,
        verdict(hour.bytes_total == 0)
    );
}
