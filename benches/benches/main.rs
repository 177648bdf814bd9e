//! Criterion's benchmarks, then a table of every budget beside its measure. An overrun is a failure.

mod budgets;
mod clock;
mod measures;
mod takes;

use criterion::{Criterion, Throughput};
use pluckwire_benches::{self as workloads, BLOCK, PaperCase};
use std::{process::ExitCode, time::Duration};

fn main() -> ExitCode {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .sample_size(10)
        .configure_from_args();
    let mut case = PaperCase::default();
    criterion.bench_function("choi/segment", |bencher| bencher.iter(|| case.estimate()));

    let phrase = workloads::phrase();
    let mut group = criterion.benchmark_group("phrase");
    group.throughput(Throughput::Elements(phrase.len() as u64));
    for setup in workloads::setups() {
        let mut engine = setup.engine();
        group.bench_function(setup.name, |bencher| {
            bencher.iter(|| phrase.chunks(BLOCK).for_each(|block| workloads::play(&mut engine, block)))
        });
    }
    group.finish();
    let (mut clarinet, mut block) = (workloads::sound(pluckwire_core::voices::Sound::Clarinet, 6), [0.0; BLOCK]);
    criterion.bench_function("clarinet/six voices", |bencher| bencher.iter(|| clarinet.render(&mut block)));
    criterion.final_summary();
    // `cargo test --benches` runs each benchmark once, unoptimised, and passes no such flag.
    let is_timed = std::env::args().any(|argument| argument == "--bench");
    if !is_timed || budgets::check() & takes::check() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
