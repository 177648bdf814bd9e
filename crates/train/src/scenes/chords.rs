//! Strumming and picking on the shapes that guitarists hold.

use super::SECONDS;
use crate::corpus::ScoreNote;
use pluckwire_scoring::Random;

const OPEN_STRINGS: [i32; 6] = [40, 45, 50, 55, 59, 64];
/// Frets from the lowest string up, as chord charts write them. An `x` is not played.
pub const OPEN_SHAPES: [&str; 30] = [
    "x32010", "x02220", "320003", "022100", "xx0232", "x02210", "022000", "xx0231", "320033", "xx3211", "x32310",
    "x02020", "320001", "020100", "xx0212", "x21202", "x32000", "xx3210", "x02010", "022030", "xx0233", "xx0230",
    "x02200", "x32033", "2x0232", "x00232", "332010", "x02120", "022200", "x24432",
];
/// The first so many of [`OPEN_SHAPES`] are what everybody plays.
pub const COMMONEST: usize = 10;
const MOVABLE_SHAPES: [&str; 20] = [
    "022100", "022100", "022000", "022000", "x02220", "x02220", "x02210", "x02210", "020100", "020000", "x02020",
    "x02010", "x02120", "022xxx", "x022xx", "02xxxx", "xx0232", "xx2100", "x10111", "0x110x",
];

/// The key on each string.
type Shape = [Option<i32>; 6];

fn shape(capo: i32, barres: f32, random: &mut Random) -> Shape {
    let (frets, barre) = match random.chance(barres) {
        true => (*random.pick(&MOVABLE_SHAPES), random.whole(1, 10)),
        false if random.chance(0.6) => (*random.pick(&OPEN_SHAPES[..COMMONEST]), 0),
        false => (*random.pick(&OPEN_SHAPES), 0),
    };
    let key = |string: usize| Some(OPEN_STRINGS[string] + capo + barre + frets[string..=string].parse::<i32>().ok()?);
    std::array::from_fn(key)
}

/// The notes so far, each of which rings until something stops its string.
#[derive(Default)]
struct Strings {
    notes: Vec<ScoreNote>,
    ringing: [Option<usize>; 6],
    /// Whether every stroke, up or down, reaches all the strings with the same force.
    is_thorough: bool,
}

impl Strings {
    fn stop(&mut self, string: usize, time: f32) {
        if let Some(note) = self.ringing[string].take().map(|index| &mut self.notes[index]) {
            note.offset = note.offset.min(time.max(note.onset + 0.06));
        }
    }

    fn strike(&mut self, string: usize, key: i32, onset: f32, force: f32, random: &mut Random) {
        // The pick stops a moving string a moment before it lets go.
        self.stop(string, onset - random.between(-0.01, 0.02).max(0.0));
        let is_half_fretted = random.chance(0.03);
        let offset = onset + if is_half_fretted { random.between(0.06, 0.2) } else { SECONDS };
        self.ringing[string] = Some(self.notes.len());
        self.notes.push(ScoreNote { onset, offset, pitch: key as f32, force, ..ScoreNote::default() });
    }

    fn finish(mut self) -> Vec<ScoreNote> {
        self.notes.retain(|note| note.onset < SECONDS);
        self.notes.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        self.notes
    }

    /// One stroke, with `gap` seconds from string to string. A light one misses the last strings.
    fn strum(&mut self, shape: Shape, mut time: f32, gap: f32, is_up: bool, random: &mut Random) {
        let mut strings: Vec<(usize, i32)> = (0..6).filter_map(|string| Some((string, shape[string]?))).collect();
        if is_up {
            strings.reverse();
        }
        let (mut force, mut lean) = (0.0, 0.0);
        if !self.is_thorough {
            let missed = *random.pick(if is_up { &[0, 0, 1, 2, 2, 3] } else { &[0, 0, 0, 0, 1, 2] });
            strings.truncate(strings.len().saturating_sub(missed).max(2));
            (force, lean) = (if is_up { random.between(-6.0, 1.0) } else { 0.0 }, random.between(-1.8, 1.0));
        }
        for (count, (string, key)) in strings.into_iter().enumerate() {
            self.strike(string, key, time, force + lean * count as f32, random);
            time += gap * random.scaled(0.6, 1.5);
        }
    }
}

/// Chords that are left to ring, strummed in a rhythm, or picked string by string.
pub fn accompaniment(random: &mut Random) -> Vec<ScoreNote> {
    let (capo, barres) = (*random.pick(&[0, 0, 0, 0, 0, 0, -2, -1, 1, 2, 3, 4, 5]), random.between(-0.2, 1.0));
    let (style, beat) = (random.whole(0, 9), random.scaled(0.13, 0.5));
    let mut strings = Strings { is_thorough: random.chance(0.4), ..Strings::default() };
    let (mut time, mut held) = (random.between(0.0, 0.5), shape(capo, barres, random));
    while time < SECONDS {
        match style {
            0..5 => {
                let gap = if random.chance(0.8) { random.scaled(0.003, 0.035) } else { random.scaled(0.03, 0.12) };
                strings.strum(held, time, gap, random.chance(0.12), random);
                time += 7.0 * gap + random.between(0.5, 2.2);
            }
            5..9 => {
                let gap = random.scaled(0.002, 0.02).min(beat / 12.0);
                for count in 0..*random.pick(&[2, 4, 4, 6, 8, 8]) {
                    if count == 0 || random.chance(0.8) {
                        strings.strum(held, time, gap, count % 2 == 1 && random.chance(0.9), random);
                    }
                    time += beat * random.scaled(0.92, 1.08);
                }
            }
            _ => {
                for _ in 0..random.whole(4, 10) {
                    let string = random.whole(0, 5) as usize;
                    held[string].into_iter().for_each(|key| strings.strike(string, key, time, 0.0, random));
                    time += beat * random.scaled(0.92, 1.08);
                }
            }
        }
        let (next, is_muted) = (shape(capo, barres, random), random.chance(if style < 5 { 0.6 } else { 0.25 }));
        for string in (0..6).filter(|&string| is_muted || next[string] != held[string]) {
            strings.stop(string, time - random.between(0.0, 0.08));
        }
        (time, held) = (time + if is_muted && style < 5 { random.between(0.0, 0.4) } else { 0.0 }, next);
    }
    strings.finish()
}

/// A thumb and fingers that go round a pattern on each chord, with every string left to ring.
pub fn fingerpicking(random: &mut Random) -> Vec<ScoreNote> {
    let (capo, barres, step) = (random.whole(-2, 5).max(0), random.between(-0.5, 0.7), random.scaled(0.12, 0.4));
    let (mut strings, mut time, mut held) = (Strings::default(), random.between(0.0, 0.4), shape(capo, barres, random));
    let (pinches, pattern) = (random.between(-0.3, 0.5), [(); 8].map(|()| random.between(0.0, 1.0)));
    while time < SECONDS {
        let fretted = Vec::from_iter((0..6).filter_map(|string| Some((string, held[string]?))));
        for count in 0..*random.pick(&[4, 8, 8, 16]) {
            let place = if count % 4 == 0 { 0 } else { (pattern[count % 8] * fretted.len() as f32) as usize };
            let others = (place + 1..fretted.len()).rev().take(if random.chance(pinches) { 1 + count % 3 } else { 0 });
            for (string, key) in others.chain([place]).filter_map(|place| fretted.get(place).copied()) {
                strings.strike(string, key, time + random.between(0.0, 0.012), 0.0, random);
            }
            time += step * random.scaled(0.92, 1.08);
        }
        let next = shape(capo, barres, random);
        for string in (0..6).filter(|&string| next[string] != held[string]) {
            strings.stop(string, time - random.between(0.0, 0.08));
        }
        held = next;
    }
    strings.finish()
}

/// Power chords in any tuning down to drop B, between chugs on the lowest string.
pub fn riff(random: &mut Random) -> Vec<ScoreNote> {
    const VOICINGS: [&[i32]; 6] = [&[0, 7], &[0, 7], &[0, 7, 12], &[0, 7, 12], &[0, 7, 12], &[0, 5, 12]];
    let (lowest, step, voicing) = (random.whole(35, 42).min(40), random.scaled(0.12, 0.4), *random.pick(&VOICINGS));
    let (chugs, gap) = (random.between(-0.3, 0.6), random.scaled(0.002, 0.01));
    let (mut strings, mut time) = (Strings::default(), random.between(0.0, 0.4));
    while time < SECONDS {
        let is_chug = random.chance(chugs);
        let root = lowest + if is_chug { 0 } else { *random.pick(&[0, 0, 1, 2, 3, 3, 5, 5, 6, 7, 8, 10, 12]) };
        let steps = if is_chug { &voicing[..random.whole(1, 2) as usize] } else { voicing };
        let (is_muted, beats) = (is_chug || random.chance(0.25), *random.pick(&[1.0, 1.0, 1.0, 2.0, 3.0]));
        for _ in 0..*random.pick(&[1, 2, 2, 3, 4, 4, 8]) {
            for (string, interval) in steps.iter().enumerate() {
                let onset = time + gap * string as f32 * random.scaled(0.7, 1.4);
                strings.strike(string, root + interval, onset, if is_muted { -4.0 } else { 0.0 }, random);
                if is_muted {
                    strings.stop(string, time + random.between(0.08, 0.18).min(step));
                }
            }
            time += if is_muted { step } else { step * beats } * random.scaled(0.94, 1.06);
        }
        let lifted = time - random.between(0.01, 0.07);
        (0..voicing.len()).for_each(|string| strings.stop(string, lifted));
    }
    strings.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_accompaniment_fits_a_guitar() {
        let mut random = Random::new(1);
        for notes in (0..300).map(|n| [accompaniment, fingerpicking, riff][n % 3](&mut random)) {
            assert!(notes.len() >= 3 && notes.iter().all(|note| (35.0..=88.0).contains(&note.pitch)));
            for time in notes.iter().map(|note| note.onset + 0.061) {
                assert!(notes.iter().filter(|it| (it.onset + 0.06..it.offset).contains(&time)).count() <= 6);
            }
        }
    }
}
