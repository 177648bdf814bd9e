//! Puts chords under a melody.

use super::{Piece, Written};
use crate::Random;

/// The roots of a major key's usual chords, each with its third and how readily it is chosen.
const CHORDS: [(u8, u8, f64); 6] = [(0, 4, 0.3), (7, 4, 0.2), (5, 4, 0.15), (9, 3, 0.05), (2, 3, 0.0), (4, 3, -0.1)];
/// The bass lies in the octave over this key.
const LOWEST: u8 = 40;

/// Adds the triad that suits each bar best, from the first full bar on. The tonic is that of the major key.
pub fn accompany(piece: &mut Piece, tonic: u8, random: &mut Random) {
    let (beat, bar, beats) = (piece.beat(), piece.bar(), usize::from(piece.beats));
    let (Some(&first), Some(&last)) = (piece.notes.first(), piece.notes.last()) else { return };
    // Each bar has one chord, or a bass note, or a bass note and then chords, or a chord on each beat.
    let style = random.whole(0, 3);
    let mut added = Vec::new();
    for line in ((first.place / bar).ceil() as i32..=(last.place / bar) as i32).map(|number| f64::from(number) * bar) {
        let fit = |&(root, third, liking): &(u8, u8, f64)| {
            let own = piece.notes.iter().filter(|note| (line..line + bar).contains(&note.place));
            let held = own.filter(|note| [0, third, 7].contains(&((note.key + 24 - tonic % 12 - root) % 12)));
            liking + held.map(|note| note.length * if note.place == line { 2.0 } else { 1.0 }).sum::<f64>()
        };
        let (root, third, _) = CHORDS.into_iter().max_by(|a, b| fit(a).total_cmp(&fit(b))).unwrap_or(CHORDS[0]);
        let bass = LOWEST + (tonic + root + 120 - LOWEST) % 12;
        let keys = [bass, bass + 7, bass + 12, bass + 12 + third];
        for (count, place) in (0..beats).map(|count| (count, line + count as f64 * beat)) {
            let (keys, length) = match (style, count) {
                _ if place > last.place => continue,
                (0, 0) => (&keys[..], bar),
                (1, 0) => (&keys[..1], bar),
                (2, 0) => (&keys[..1], beat),
                (2, 2) if beats == 4 => (&keys[1..2], beat),
                (2, _) => (&keys[1..], beat),
                (3, _) => (&keys[..], beat),
                _ => continue,
            };
            let is_free =
                |key: &&u8| !piece.notes.iter().any(|it| it.key == **key && (it.place - place).abs() < length);
            added.extend(keys.iter().filter(is_free).map(|&key| Written { place, length, key }));
        }
    }
    piece.notes.extend(added);
    piece.sort();
}
