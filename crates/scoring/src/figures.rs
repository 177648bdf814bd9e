//! Sums the scores of a suite's takes into its figures.

use crate::{ErrorKind, TakeScore};
use std::collections::BTreeMap;

pub type Figures = BTreeMap<&'static str, f64>;

/// The usual figures, in the order of a table. Beside them, each kind of extra or missed note is a figure.
pub const COLUMNS: [&str; 12] =
    ["notes", "sent", "f1", "ghosts", "missed", "late", "ends", "p50_ms", "p95_ms", "low_ms", "mid_ms", "high_ms"];
const REGISTERS: [(&str, f64, f64); 3] = [("low_ms", 0.0, 47.0), ("mid_ms", 48.0, 63.0), ("high_ms", 64.0, 127.0)];

/// Interpolates between neighbours.
pub fn percentile(mut values: Vec<f64>, percent: f64) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let position = values.len().checked_sub(1)? as f64 * percent / 100.0;
    let (below, above) = (values[position as usize], values[position.ceil() as usize]);
    Some(below + (above - below) * position.fract())
}

/// The figures that are counts, or ratios of counts.
pub(crate) fn rates<'a>(takes: impl Iterator<Item = &'a TakeScore> + Clone) -> Figures {
    let sum = |count: &dyn Fn(&TakeScore) -> usize| takes.clone().map(count).sum::<usize>() as f64;
    let (played, sent, found) = (sum(&|take| take.played), sum(&|take| take.sent), sum(&|take| take.found.len()));
    let mut figures = Figures::from([("notes", played), ("sent", sent)]);
    if played > 0.0 {
        figures.insert("f1", 200.0 * sum(&|take| take.on_time) / (played + sent));
        figures.insert("ghosts", 100.0 * (sent - found) / played);
        figures.insert("missed", 100.0 * (played - found) / played);
        figures.extend(ErrorKind::ALL.map(|kind| (kind.name(), 100.0 * sum(&|take| take.count(kind)) / played)));
    }
    figures
}

pub fn figures(takes: &[TakeScore]) -> Figures {
    let (mut figures, found) = (rates(takes.iter()), Vec::from_iter(takes.iter().flat_map(|take| &take.found)));
    if !found.is_empty() {
        figures.insert(
            "ends",
            100.0 * takes.iter().map(TakeScore::ending_well).sum::<usize>() as f64 / found.len() as f64,
        );
    }
    let delays = |low: f64, high: f64| {
        let inside = found.iter().filter(|(label, _)| (low..=high).contains(&label.pitch.round_ties_even()));
        inside.map(|(label, note)| 1000.0 * (note.onset - label.onset)).collect()
    };
    let overall =
        [("p50_ms", 50.0), ("p95_ms", 95.0)].map(|(name, percent)| (name, percentile(delays(0.0, 127.0), percent)));
    let by_register = REGISTERS.map(|(name, low, high)| (name, percentile(delays(low, high), 50.0)));
    let hz = |label: &crate::Span| 440.0 * ((label.pitch - 69.0) / 12.0).exp2();
    let periods = percentile(found.iter().map(|(label, note)| (note.onset - label.onset) * hz(label)).collect(), 50.0);
    let all = overall.into_iter().chain(by_register).chain([("periods", periods)]);
    figures.extend(all.filter_map(|(name, value)| Some((name, value?))));
    figures
}

/// A plain table of the suites that have the first of these figures. It is empty if there are none.
pub fn table(columns: &[&str], results: &[(String, Figures)]) -> String {
    let width = |column: &str| 8.max(column.len() + 1);
    let line = |name: &str, cell: &dyn Fn(&str) -> String| {
        let cells = columns.iter().map(|column| format!("{:>1$}", cell(column), width(column)));
        format!("{name:21}{}\n", String::from_iter(cells))
    };
    let row = |(name, figures): &(String, Figures)| {
        line(name, &|column| {
            let decimals = if matches!(column, "notes" | "sent" | "chords") { 0 } else { 1 };
            figures.get(column).map_or("-".into(), |value| format!("{value:.decimals$}"))
        })
    };
    let rows = String::from_iter(results.iter().filter(|(_, figures)| figures.contains_key(columns[0])).map(row));
    if rows.is_empty() { rows } else { line("", &str::to_owned) + &rows }
}

#[test]
fn a_hit_a_late_note_an_extra_one_and_two_misses() {
    let labels = [(1.0, 1.5, 40.2), (2.0, 2.5, 70.0), (3.0, 3.5, 50.0), (4.0, 4.5, 50.0)];
    let labels = labels.map(|(onset, offset, pitch)| crate::Label::certain(onset, offset, pitch));
    let sent = [(1.01, 1.52, 40.0), (2.11, 3.0, 70.0), (3.01, 3.5, 62.0)];
    let figures = figures(&[TakeScore::new(
        &labels,
        &sent.map(|(onset, offset, pitch)| crate::Span { onset, offset, pitch }),
        0.05,
    )]);
    let counts = [("f1", 200.0 / 7.0), ("ghosts", 25.0), ("missed", 50.0), ("late", 25.0), ("harmonic", 25.0)];
    let times = [("ends", 50.0), ("p50_ms", 60.0), ("p95_ms", 105.0), ("low_ms", 10.0)];
    for (name, value) in counts.into_iter().chain(times) {
        assert!((figures[name] - value).abs() < 1e-6, "{name}: {figures:?}");
    }
    assert!(!figures.contains_key("mid_ms"));
    assert!((figures["periods"] - (0.01 * 83.364 + 0.11 * 466.164) / 2.0).abs() < 1e-3);
}
