//! Pairs sent notes with labelled ones.

use crate::Span;
use pathfinding::{kuhn_munkres::kuhn_munkres_min, matrix::Matrix};
use std::ops::RangeInclusive;

/// The largest one-to-one pairing of equal pitch whose delays are all allowed, and among those the nearest in time.
/// Gives each pair's index in `labels` and in `sent`.
pub fn pair(labels: &[Span], sent: &[Span], delays: RangeInclusive<f64>) -> Vec<(usize, usize)> {
    const UNPAIRED: i64 = 1_000_000_000_000;
    let delay = |label: usize, note: usize| sent[note].onset - labels[label].onset;
    let fits = |label: usize, note: usize| {
        (sent[note].pitch - labels[label].pitch).abs() <= 0.5 && delays.contains(&delay(label, note))
    };
    let (mut free_labels, mut free_notes) = (Vec::from_iter(0..labels.len()), Vec::from_iter(0..sent.len()));
    let mut pairs = Vec::new();
    // Notes that compete for each other form small groups, each solved by itself.
    while let Some(first) = free_labels.pop() {
        let (mut rows, mut columns, mut known) = (vec![first], Vec::new(), 0);
        while known < rows.len() {
            known = rows.len();
            columns.extend(free_notes.extract_if(.., |note| rows.iter().any(|&label| fits(label, *note))));
            rows.extend(free_labels.extract_if(.., |label| columns.iter().any(|&note| fits(*label, note))));
        }
        let at = |row: usize, column: usize| Some((rows[row], *columns.get(column)?)).filter(|it| fits(it.0, it.1));
        let nanoseconds =
            |(row, column)| at(row, column).map_or(UNPAIRED, |(label, note)| (1e9 * delay(label, note).abs()) as i64);
        let (_, chosen) = kuhn_munkres_min(&Matrix::from_fn(rows.len(), rows.len().max(columns.len()), nanoseconds));
        pairs.extend(chosen.into_iter().enumerate().filter_map(|(row, column)| at(row, column)));
    }
    pairs
}

#[test]
fn the_most_pairs_beat_the_nearest_pair() {
    let notes = |onsets: [f64; 2]| onsets.map(|onset| Span { onset, offset: 2.0, pitch: 60.0 });
    let mut pairs = pair(&notes([1.0, 1.05]), &notes([1.04, 1.09]), -0.05..=0.05);
    pairs.sort_unstable();
    assert_eq!(pairs, [(0, 0), (1, 1)]);
}
