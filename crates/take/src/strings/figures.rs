//! A figure that comes again is fingered as it mostly is.

use crate::PlayedNote;

use std::collections::HashMap;

/// A figure has this many notes.
const NOTES: usize = 4;

/// For each note that is part of a repeated figure, the string that it has most often there.
pub fn usual_strings(notes: &[PlayedNote]) -> Vec<Option<u8>> {
    let keys = |figure: &[PlayedNote; NOTES]| figure.each_ref().map(|note| note.key);
    // For each note of each figure, how often it is played on each string.
    let mut counts = HashMap::<[u8; NOTES], [[u32; 8]; NOTES]>::new();
    for figure in notes.array_windows() {
        for (note, strings) in figure.iter().zip(counts.entry(keys(figure)).or_default()) {
            note.position.into_iter().for_each(|it| strings[usize::from(it.string)] += 1);
        }
    }
    let mut votes = vec![[0; 8]; notes.len()];
    for (first, figure) in notes.array_windows().enumerate() {
        let counts = counts[&keys(figure)].into_iter().zip(&mut votes[first..]);
        for (strings, votes) in counts.filter(|it| it.0.iter().sum::<u32>() > 1) {
            votes.iter_mut().zip(strings).for_each(|(vote, count)| *vote += count);
        }
    }
    let usual =
        |votes: [u32; 8]| (0..8_u8).filter(|&it| votes[usize::from(it)] > 0).max_by_key(|&it| votes[usize::from(it)]);
    votes.into_iter().map(usual).collect()
}
