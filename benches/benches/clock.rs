//! Counts cycles without a hardware counter, which virtual machines often hide.

use std::{hint::black_box, time::Instant};

/// The seconds that the fastest of several runs takes.
pub fn fastest(runs: usize, mut work: impl FnMut()) -> f64 {
    let timed = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(timed).fold(f64::INFINITY, f64::min)
}

/// The core's real clock in Hz, boost included: a chain of rotations and additions takes one cycle a link.
pub fn frequency() -> f64 {
    const STEPS: u32 = 1_000_000;
    let addend = black_box(0x9e37_79b9_u64);
    let chain = || {
        black_box((0..STEPS).fold(black_box(1_u64), |x, _| x.rotate_left(5).wrapping_add(addend)));
    };
    2.0 * f64::from(STEPS) / fastest(50, chain)
}
