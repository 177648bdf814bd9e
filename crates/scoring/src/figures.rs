//! Pairs sent notes with labelled ones, and counts. `docs/figures.md` defines each figure.

use crate::takes::Note;
use pathfinding::{kuhn_munkres::kuhn_munkres_min, matrix::Matrix};
use std::collections::BTreeMap;

pub type Figures = BTreeMap<&'static str, f64>;

pub const COLUMNS: [&str; 11] =
    ["notes", "sent", "f1", "ghosts", "missed", "ends", "p50_ms", "p95_ms", "low_ms", "mid_ms", "high_ms"];
const REGISTERS: [(&str, f64, f64); 3] = [("low_ms", 0.0, 47.0), ("mid_ms", 48.0, 63.0), ("high_ms", 64.0, 127.0)];
/// A note may be this many seconds early or late, and still be neither a ghost nor missed.
const EARLIEST: f64 = 0.05;
const LATEST: f64 = 0.15;

/// The largest one-to-one pairing of equal pitch and near onset, and among those the nearest.
fn pair(labels: &[Note], sent: &[Note], early: f64, late: f64) -> Vec<(Note, Note)> {
    const UNPAIRED: i64 = 1_000_000_000_000;
    let fits = |label: &Note, note: &Note| {
        (note.pitch - label.pitch).abs() <= 0.5 && (-early..=late).contains(&(note.onset - label.onset))
    };
    let (mut labels, mut sent, mut pairs) = (labels.to_vec(), sent.to_vec(), Vec::new());
    // Notes that compete for each other form small groups, each solved by itself.
    while let Some(first) = labels.pop() {
        let (mut rows, mut columns, mut known) = (vec![first], Vec::new(), 0);
        while known < rows.len() {
            known = rows.len();
            columns.extend(sent.extract_if(.., |note| rows.iter().any(|label| fits(label, note))));
            rows.extend(labels.extract_if(.., |label| columns.iter().any(|note| fits(label, note))));
        }
        let at = |row: usize, column: usize| {
            Some((rows[row], *columns.get(column)?)).filter(|(label, note)| fits(label, note))
        };
        let nanoseconds =
            |(row, column)| at(row, column).map_or(UNPAIRED, |(a, b)| (1e9 * (a.onset - b.onset).abs()) as i64);
        let (_, chosen) = kuhn_munkres_min(&Matrix::from_fn(rows.len(), rows.len().max(columns.len()), nanoseconds));
        pairs.extend(chosen.into_iter().enumerate().filter_map(|(row, column)| at(row, column)));
    }
    pairs
}

/// Interpolates between neighbours.
fn percentile(mut values: Vec<f64>, percent: f64) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let position = values.len().checked_sub(1)? as f64 * percent / 100.0;
    let (below, above) = (values[position as usize], values[position.ceil() as usize]);
    Some(below + (above - below) * position.fract())
}

/// The figures of takes, each as its labels and its sent notes. A note is on time within `on_time` seconds.
pub fn figures(takes: &[(&[Note], Vec<Note>)], on_time: f64) -> Figures {
    let wanted = takes.iter().map(|take| take.0.len()).sum::<usize>() as f64;
    let sent = takes.iter().map(|take| take.1.len()).sum::<usize>() as f64;
    let mut figures = Figures::from([("notes", wanted), ("sent", sent)]);
    if wanted == 0.0 {
        return figures;
    }
    let pairs = |early, late| takes.iter().flat_map(|take| pair(take.0, &take.1, early, late)).collect::<Vec<_>>();
    let (hits, found) = (pairs(on_time, on_time).len() as f64, pairs(EARLIEST.max(on_time), LATEST));
    figures.insert("f1", 200.0 * hits / (wanted + sent));
    figures.insert("ghosts", 100.0 * (sent - found.len() as f64) / wanted);
    figures.insert("missed", 100.0 * (wanted - found.len() as f64) / wanted);
    let ends_well = |(label, note): &&(Note, Note)| {
        (note.offset - label.offset).abs() <= (0.2 * (label.offset - label.onset)).max(0.08)
    };
    if !found.is_empty() {
        figures.insert("ends", 100.0 * found.iter().filter(ends_well).count() as f64 / found.len() as f64);
    }
    let delays = |low: f64, high: f64| {
        let inside = found.iter().filter(|(label, _)| (low..=high).contains(&label.pitch.round_ties_even()));
        inside.map(|(label, note)| 1000.0 * (note.onset - label.onset)).collect()
    };
    let overall =
        [("p50_ms", 50.0), ("p95_ms", 95.0)].map(|(name, percent)| (name, percentile(delays(0.0, 127.0), percent)));
    let by_register = REGISTERS.map(|(name, low, high)| (name, percentile(delays(low, high), 50.0)));
    figures.extend(overall.into_iter().chain(by_register).filter_map(|(name, value)| Some((name, value?))));
    figures
}

#[cfg(test)]
mod tests {
    use super::*;

    fn note(onset: f64, offset: f64, pitch: f64) -> Note {
        Note { onset, offset, pitch }
    }

    #[test]
    fn the_most_pairs_beat_the_nearest_pair() {
        let labels = [note(1.00, 1.05, 60.0), note(1.05, 1.2, 60.0)];
        let sent = [note(1.04, 1.09, 60.0), note(1.09, 1.2, 60.0)];
        assert_eq!(pair(&labels, &sent, 0.05, 0.05).len(), 2);
    }

    #[test]
    fn a_hit_a_late_note_a_ghost_and_a_miss() {
        let labels = [note(1.0, 1.5, 40.2), note(2.0, 2.5, 70.0), note(3.0, 3.5, 50.0), note(4.0, 4.5, 50.0)];
        let sent = vec![note(1.01, 1.52, 40.0), note(2.11, 3.0, 70.0), note(3.01, 3.5, 62.0)];
        let figures = figures(&[(&labels, sent)], 0.05);
        let expected = [
            ("f1", 200.0 / 7.0),
            ("ghosts", 25.0),
            ("missed", 50.0),
            ("ends", 50.0),
            ("p50_ms", 60.0),
            ("p95_ms", 105.0),
            ("low_ms", 10.0),
        ];
        for (name, value) in expected {
            assert!((figures[name] - value).abs() < 1e-6, "{name}: {figures:?}");
        }
        assert!(!figures.contains_key("mid_ms"));
    }
}
