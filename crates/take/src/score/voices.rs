//! Notes that sound on through later ones: a melody and a bass get two voices, and an arpeggio is left to ring.

use super::QUARTER;
use super::events::{Event, Head};
use super::rhythm::{Bar, Rhythm};
use std::ops::Range;

/// A bass line goes no higher than this key, and the melody stays this many semitones over it.
const HIGHEST_BASS: u8 = 57;
const APART: u8 = 3;
/// A note is held through a later one if it lasts this many ticks into it.
const HELD: f64 = 7.0;
/// No more than this share of a melody's notes ring into its next.
const RINGING: f64 = 0.35;
/// An arpeggio has at least this many strokes that ring on.
const ARPEGGIO: usize = 3;

fn holds(rhythm: &Rhythm, head: &Head, later: &Event) -> bool {
    rhythm.tick(head.end) > later.ticks.start as f64 + HELD
}

/// The highest key of the bass in a bar's events, if they are a melody over a bass.
fn bass_line(events: &[Event], rhythm: &Rhythm) -> Option<u8> {
    let keys = || events.iter().flat_map(|event| &event.heads).map(|head| head.key);
    let rated = |top: u8| {
        let part = |is_bass: bool| {
            let outer = |event: &'_ Event| {
                if is_bass { event.heads[0].clone() } else { event.heads[event.heads.len() - 1].clone() }
            };
            Vec::from_iter(events.iter().map(|event| (event, outer(event))).filter(|it| (it.1.key <= top) == is_bass))
        };
        let (bass, melody) = (part(true), part(false));
        // How often a note of one part is held through a note of the other, before its own part goes on.
        let held = |own: &[(&Event, Head)], other: &[(&Event, Head)]| {
            let over = |later: &&(&Event, Head)| {
                let last = own.iter().rfind(|it| it.0.ticks.start <= later.0.ticks.start);
                last.is_some_and(|last| last.0.ticks.start < later.0.ticks.start && holds(rhythm, &last.1, later.0))
            };
            other.iter().filter(over).count()
        };
        let ringing = melody.windows(2).filter(|pair| holds(rhythm, &pair[0].1, pair[1].0)).count();
        let is_single = events.iter().all(|it| it.heads.len() <= 3 && it.heads.get(1).is_none_or(|it| it.key > top));
        let is_steady = bass.iter().all(|it| it.0.ticks.start % (QUARTER / 2) == 0);
        let is_apart = keys().all(|key| key <= top || key >= top + APART);
        let merit = 2 * held(&melody, &bass) + held(&bass, &melody);
        (is_single && is_steady && is_apart && merit >= 2 && ringing as f64 <= RINGING * melody.len() as f64)
            .then_some((merit, top))
    };
    keys().filter(|&key| key <= HIGHEST_BASS).filter_map(rated).max().map(|best| best.1)
}

/// The upper voice, the lower one, and the ticks in which there are two. Their events have their ends.
pub fn split(events: Vec<Event>, rhythm: &Rhythm, is_fretted: bool) -> ([Vec<Event>; 2], Vec<Range<i64>>) {
    let own = |bar: &Bar| {
        let from = |tick: i64| events.partition_point(|event| event.ticks.start < tick);
        &events[from(bar.ticks.start)..from(bar.ticks.end)]
    };
    let tops = Vec::from_iter(rhythm.bars.iter().map(|bar| bass_line(own(bar), rhythm).filter(|_| is_fretted)));
    let (mut voices, mut stretches) = ([Vec::new(), Vec::new()], Vec::<Range<i64>>::new());
    for (index, bar) in rhythm.bars.iter().enumerate() {
        // One such bar by itself is more likely a string that was left ringing.
        let has_company = tops[index.saturating_sub(1)..tops.len().min(index + 2)].iter().flatten().count() > 1;
        let top = tops[index].filter(|_| has_company);
        match stretches.last_mut().filter(|last| last.end == bar.ticks.start) {
            _ if top.is_none() => {}
            Some(last) => last.end = bar.ticks.end,
            None => stretches.push(bar.ticks.clone()),
        }
        for event in own(bar) {
            let (low, high) = event.heads.iter().cloned().partition(|head| top.is_some_and(|top| head.key <= top));
            let mut chord = event.chord.clone();
            for (voice, heads) in voices.iter_mut().zip::<[Vec<Head>; 2]>([high, low]).filter(|it| !it.1.is_empty()) {
                voice.push(Event {
                    time: event.time,
                    ticks: event.ticks.clone(),
                    heads,
                    chord: chord.take(),
                    ..Event::default()
                });
            }
        }
    }
    voices.iter_mut().for_each(|voice| rhythm.end(voice));
    for event in &mut voices[1] {
        event.ticks.end =
            event.ticks.end.min(stretches[stretches.partition_point(|it| it.end <= event.ticks.start)].end);
    }
    if is_fretted {
        let_ring(&mut voices[0], rhythm);
    }
    for event in voices.iter_mut().flatten() {
        event.lets_ring = event.heads.iter().find_map(|head| head.lets_ring).unwrap_or(event.lets_ring);
    }
    (voices, stretches)
}

fn let_ring(events: &mut [Event], rhythm: &Rhythm) {
    let rings_on = |index: usize| {
        let (own, Some(next)) = (&events[index], events.get(index + 1)) else { return false };
        own.heads.len() <= 2 && next.heads.len() <= 3 && own.heads.iter().any(|head| holds(rhythm, head, next))
    };
    let ringing = Vec::from_iter((0..events.len()).filter(|&index| rings_on(index)));
    // A note or two that do not ring on, as at a change of chord, do not end it.
    for run in ringing
        .chunk_by(|a, b| b - a <= 3 && events[*b].ticks.start - events[*a].ticks.start <= 4 * QUARTER)
        .map(<[usize]>::to_vec)
        .collect::<Vec<_>>()
    {
        let own = run[0]..=run[run.len() - 1] + 1;
        if run.len() >= ARPEGGIO && 2 * run.len() >= own.clone().count() {
            events[own].iter_mut().for_each(|event| event.lets_ring = true);
        }
    }
}
