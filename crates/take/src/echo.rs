//! Notices an echo: notes that come again more softly, all after the very same time. No player is that exact.

use crate::PlayedNote;

/// An echo comes after so many milliseconds, give or take this many.
const DELAYS: std::ops::Range<usize> = 70..1000;
const JITTER: usize = 4;
/// Its velocity is lower by at least this much.
const SOFTER: u8 = 3;
/// A take has an echo if this many of its notes, and this share of them, are echoes.
const FEWEST: usize = 12;
const SHARE: f64 = 0.15;

pub(crate) fn has_echo(notes: &[PlayedNote]) -> bool {
    // For each delay, by how many the softer repeats outnumber the others.
    let mut counts = [0_i32; DELAYS.end];
    for (index, note) in notes.iter().enumerate() {
        let timed = notes[index + 1..].iter().map(|later| ((1e3 * (later.start - note.start)) as usize, later));
        for (delay, later) in timed.take_while(|it| it.0 < DELAYS.end).filter(|it| it.1.key == note.key) {
            counts[delay] += if later.velocity + SOFTER <= note.velocity { 1 } else { -1 };
        }
    }
    let most = counts[DELAYS].windows(2 * JITTER + 1).map(|near| near.iter().sum::<i32>()).max().unwrap_or(0);
    f64::from(most) >= (SHARE * notes.len() as f64).max(FEWEST as f64)
}

#[test]
fn softer_repeats_at_one_delay_are_an_echo_and_even_or_loose_ones_are_not() {
    let mut random = fastrand::Rng::with_seed(1);
    for delay in [0.08, 0.2, 0.333, 0.7] {
        for (softer, jitter, is_echo) in [(12, 0.002, true), (0, 0.0, false), (12, 0.2, false)] {
            let mut notes = Vec::new();
            for (start, key) in (0..40).map(|n| (0.9 * f64::from(n), 50 + n % 13)) {
                let again = start + delay + jitter * random.f64();
                notes.push(PlayedNote::plain(start, start + 0.05, key));
                notes.push(PlayedNote { velocity: 90 - softer, ..PlayedNote::plain(again, again + 0.05, key) });
            }
            assert_eq!(has_echo(&notes), is_echo, "{delay} {softer} {jitter}");
        }
    }
}
