//! Plays a fixed workload, so that its instructions can be counted: `workload SETUP phrase|silence MILLISECONDS`.

use pluckwire_benches::{BLOCK, RATE, play, setups};
use pluckwire_scoring::signals::Take;
use std::process::ExitCode;

/// The sound is this long and repeats, which makes it cheap to make under an emulator.
const LOOP: f64 = 0.4;

fn run(arguments: &[String]) -> Option<()> {
    let [setup, sound, milliseconds] = arguments else { return None };
    let mut engine = setups().into_iter().find(|it| it.name == setup)?.engine();
    let mut take = Take::silence(RATE, LOOP);
    match sound.as_str() {
        "phrase" => take.pluck(0.0, 0.19, 69.0).pluck(0.2, 0.17, 52.0),
        "silence" => take.white_noise(0.0, LOOP, -90.0),
        _ => return None,
    };
    let blocks = milliseconds.parse::<usize>().ok()? * RATE as usize / 1000 / BLOCK;
    take.samples.chunks(BLOCK).cycle().take(blocks).for_each(|block| play(&mut engine, block));
    Some(())
}

fn main() -> ExitCode {
    if run(&Vec::from_iter(std::env::args().skip(1))).is_some() {
        return ExitCode::SUCCESS;
    }
    eprintln!("usage: workload {} phrase|silence MILLISECONDS", setups().map(|it| it.name).join("|"));
    ExitCode::FAILURE
}
