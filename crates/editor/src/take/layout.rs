//! A take as its edits leave it, ready to be drawn a stretch at a time.

use pluckwire_take::{Edits, Grid, KeySignature, PlayedNote, Take};
use std::ops::{Range, RangeInclusive};

/// The seconds that are shown before and after a take.
const MARGIN: f64 = 0.25;
/// The view has at least this many keys, and this many around the notes.
const FEWEST_KEYS: f32 = 20.0;
const HEADROOM: f32 = 2.5;

/// A beat. The first of a bar has that bar's number, counted from the first note's.
pub struct Line {
    pub time: f64,
    pub bar: Option<i32>,
}

pub struct Layout {
    pub edits: Edits,
    /// The notes as they were played and edited.
    pub sources: Vec<PlayedNote>,
    /// On the keys that they are sent on and in the order of their starts, and the index of each among the sources.
    pub notes: Vec<PlayedNote>,
    pub indices: Vec<usize>,
    /// For each, the latest end so far.
    ends: Vec<f64>,
    pub lines: Vec<Line>,
    /// The key that is found, if there are notes.
    pub key: Option<KeySignature>,
    /// In seconds: the take with all its notes, and that with a margin.
    pub span: Range<f64>,
    pub extent: Range<f64>,
    pub pitches: RangeInclusive<f32>,
}

impl Layout {
    pub fn new(take: &Take, edits: &Edits, grid: Option<&Grid>) -> Self {
        let sources = edits.sounding_notes(take);
        let (indices, mut notes) = (0..sources.len(), sources.clone());
        edits.time(&mut notes, grid);
        let sent_key = |note: &PlayedNote| take.settings.sent_key(note.key, note.first_bend());
        let shown = |(note, index): (PlayedNote, usize)| Some((PlayedNote { key: sent_key(&note)?, ..note }, index));
        let mut both =
            Vec::from_iter(notes.into_iter().zip(indices).filter(|it| it.0.length() > 0.0).filter_map(shown));
        both.sort_by(|a, b| a.0.start.total_cmp(&b.0.start));
        let (notes, indices): (Vec<_>, Vec<_>) = both.into_iter().unzip();
        let latest = |end: &mut f64, note: &PlayedNote| {
            *end = end.max(note.end);
            Some(*end)
        };
        let span = sources.iter().fold(take.span(), |span, note| span.start.min(note.start)..span.end.max(note.end));
        let extent = span.start - MARGIN..span.end + MARGIN;
        let keys = || take.notes.iter().chain(&sources).filter_map(sent_key).map(f32::from);
        let (low, high) = (keys().reduce(f32::min).unwrap_or(52.0), keys().reduce(f32::max).unwrap_or(64.0));
        let room = HEADROOM.max(0.5 * (FEWEST_KEYS - high + low));
        let first = notes.first().map_or(0.0, |note| note.start);
        Self {
            edits: edits.clone(),
            ends: notes.iter().scan(f64::MIN, latest).collect(),
            lines: grid.map(|grid| lines(grid, &extent, first)).unwrap_or_default(),
            key: KeySignature::of(&notes),
            notes,
            indices,
            span,
            sources,
            extent,
            pitches: low - room..=high + room,
        }
    }

    /// The places of the notes that may sound in a stretch of time.
    pub fn during(&self, times: &Range<f64>) -> Range<usize> {
        let end = self.notes.partition_point(|note| note.start < times.end);
        self.ends.partition_point(|&end| end < times.start).min(end)..end
    }

    pub fn lines_during(&self, times: &Range<f64>) -> &[Line] {
        let after = |time: f64| self.lines.partition_point(|line| line.time < time);
        &self.lines[after(times.start)..after(times.end)]
    }
}

fn lines(grid: &Grid, times: &Range<f64>, first_note: f64) -> Vec<Line> {
    let bars = || grid.bars(grid.place(times.start)).take_while(|bar| grid.time(bar.start) < times.end);
    // A pickup's bar has no number.
    let first = grid.bar_of_note(first_note);
    let is_cut = (grid.place(0.0) - grid.bar(grid.place(0.0)).start).abs() < 1e-6;
    let has_pickup = grid.place(first_note) > first.start + first.metre.beat() - 0.125 && !is_cut;
    let before = bars().take_while(|bar| bar.start < first.start - 1e-6).count() as i32 + i32::from(has_pickup);
    let beats = |(number, bar): (i32, pluckwire_take::Bar)| {
        let places = (0..).map(move |beat| bar.start + f64::from(beat) * bar.metre.beat());
        let line = move |place: f64| Line { time: grid.time(place), bar: (place == bar.start).then_some(number) };
        places.take_while(move |place| *place < bar.end).map(line)
    };
    (1 - before..).zip(bars()).flat_map(beats).collect()
}
