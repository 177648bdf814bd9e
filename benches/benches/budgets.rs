//! Every budget, and the table that sets the measures beside them.

use crate::clock;
use crate::measures::{self, Cost};
use pluckwire_core::voices::Sound;
use pluckwire_core::{Detector, Instrument};

/// In thousands of cycles, on whichever setup and sound costs most. At 3.2 GHz a hop lasts 6,400 and a block 4,267.
struct Allowance {
    name: &'static str,
    detector: Detector,
    /// `None` for all.
    instrument: Option<Instrument>,
    /// On average.
    hop: f64,
    /// For 99.9% of blocks.
    block: f64,
}

const ALLOWANCES: [Allowance; 5] = [
    Allowance {
        name: "learned, on a guitar",
        detector: Detector::Learned,
        instrument: Some(Instrument::Guitar),
        hop: 195.0,
        block: 520.0,
    },
    Allowance { name: "learned", detector: Detector::Learned, instrument: None, hop: 250.0, block: 560.0 },
    Allowance { name: "least squares", detector: Detector::LeastSquares, instrument: None, hop: 30.0, block: 300.0 },
    Allowance { name: "time warp", detector: Detector::TimeWarp, instrument: None, hop: 46.0, block: 300.0 },
    Allowance { name: "codebook", detector: Detector::Codebook, instrument: None, hop: 92.0, block: 600.0 },
];

/// Prints the table, and gives whether every measure is within its budget.
pub fn check() -> bool {
    let hz = clock::frequency();
    println!("\nCycles are time multiplied by the clock: {:.2} GHz, by a chain of one-cycle instructions.", hz / 1e9);
    measures::print_kernels();
    let thousands = |seconds: f64| seconds * hz / 1000.0;
    let mut rows = vec![("Choi's segment".into(), thousands(measures::segment()), 20.0)];
    let costs = measures::detectors();
    for Allowance { name, detector, instrument, hop, block } in ALLOWANCES {
        let own =
            costs.iter().filter(|(it, _)| it.detector == detector && instrument.is_none_or(|own| own == it.instrument));
        let cost = own.fold(Cost::default(), |worst, it| worst.max(it.1));
        rows.push((format!("{name}: mean hop"), thousands(cost.hop), hop));
        rows.push((format!("{name}: 99.9% of blocks"), thousands(cost.block), block));
    }
    rows.push(("a silent input: mean hop".into(), thousands(measures::silent_hop()), 20.0));
    let sounds =
        [("clarinets", Sound::Clarinet), ("pianos", Sound::Piano), ("pads", Sound::Pad), ("synths", Sound::Synth)];
    rows.extend(
        sounds.map(|(name, sound)| (format!("six {name}: a block"), thousands(measures::six_voices(sound)), 240.0)),
    );
    let allocated = measures::bytes_allocated();
    println!("\n<!-- table: budgets -->\n| thousands of cycles | measure | budget | margin |\n|---|---|---|---|");
    for (name, measure, budget) in &rows {
        let verdict = if measure > budget { ", OVER" } else { "" };
        println!("| {name} | {measure:.0} | {budget} | {:.0}%{verdict} |", 100.0 * (1.0 - measure / budget));
    }
    if allocated > 0 {
        println!("\nOVER: an engine allocated {allocated} bytes while it played");
    }
    allocated == 0 && rows.iter().all(|(_, measure, budget)| measure <= budget)
}
