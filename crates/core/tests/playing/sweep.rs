//! Plays a case over a range of keys, and wherever the detector's frames fall.

use crate::listener::*;
use pluckwire_core::Settings;
use pluckwire_signals::Take;

/// When the playing starts. Each lies elsewhere in a frame of 4 ms.
const STARTS: [f64; 3] = [0.1, 0.1013, 0.1027];

/// Plays a case on each key, at each start, and lets it go wrong at most `allowed` times.
#[track_caller]
pub fn sweep(keys: impl IntoIterator<Item = u8>, allowed: usize, fault: impl Fn(u8, f64) -> Option<Vec<Note>>) {
    let cases = keys.into_iter().flat_map(|key| STARTS.map(|start| (key, start)));
    let brief = |notes: Vec<Note>| {
        Vec::from_iter(notes.iter().map(|it| format!("{} {:.3}-{:.3} v{}", it.key, it.start, it.end, it.velocity)))
    };
    let faults = Vec::from_iter(
        cases.filter_map(|(key, start)| Some(format!("{key} at {start}: {:?}", brief(fault(key, start)?)))),
    );
    assert!(faults.len() <= allowed, "{} faults:\n{}", faults.len(), faults.join("\n"));
}

/// The notes, unless they are exactly these keys, in any order.
pub fn unless_keys(take: &Take, settings: Settings, keys: &[u8]) -> Option<Vec<Note>> {
    let heard = hear(take, settings);
    (heard.chord() != keys).then(|| heard.notes())
}
