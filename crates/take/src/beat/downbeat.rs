//! Chooses which beat begins the bar. The weights are log odds, chosen on GuitarSet's scores.

use crate::strokes::Stroke;
use crate::{Grid, PlayedNote};

/// For a stroke on the downbeat, for each quarter of a bar until the next stroke, and for a change of harmony.
const STRUCK: f64 = -0.3;
const LENGTH: f64 = 0.75;
const CHANGE: f64 = 1.5;
/// For a first stroke that is on the downbeat, and in the first half of its bar.
const OPENS: f64 = 2.1;
const EARLY: f64 = 1.4;
/// For a bar line at the start of a file that was cut within a bar of its first note, as a DAW's region is.
const CUT: f64 = 3.0;
/// The harmony is compared over this share of a bar before and after.
const HARMONY: f64 = 0.75;

/// The place of a downbeat. `beats` counts beats, a bar has `count` of them, and it may begin on any multiple of `slot`.
pub fn find(notes: &[PlayedNote], strokes: &[Stroke], beats: &Grid, count: f64, slot: f64) -> f64 {
    let at = |time: f64| beats.place(time) / slot;
    let (Some(first), Some(last)) = (strokes.first(), strokes.last()) else { return 0.0 };
    let (origin, reach, slots) =
        (at(first.time).floor(), (HARMONY * count / slot).ceil() as usize, (count / slot) as usize);
    let length = (at(last.time) - origin) as usize + 2;
    let index = |time: f64| ((at(time) - origin).round() as usize).min(length - 1);
    let (mut accents, mut classes) = (vec![0.0; length], vec![[0.0; 12]; length]);
    for (number, stroke) in strokes.iter().enumerate() {
        let own = index(stroke.time);
        if (at(stroke.time) - origin - own as f64).abs() * slot < 0.15 {
            let next = strokes.get(number + 1).map_or(f64::MAX, |next| beats.place(next.time));
            accents[own] = STRUCK + LENGTH * (4.0 * (next - beats.place(stroke.time)) / count).min(2.0);
        }
        for note in &notes[stroke.notes.clone()] {
            classes[own..index(note.end).max(own + 1)].iter_mut().for_each(|it| it[usize::from(note.key % 12)] += 1.0);
        }
    }
    for (start, window) in classes.windows(2 * reach).enumerate() {
        let (before, after) = (direction(&window[..reach]), direction(&window[reach..]));
        accents[start + reach] += CHANGE * before.iter().zip(after).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    }
    let merit = |own: usize| {
        // In beats since the bar line, which a stroke may anticipate a little.
        let since = |time: f64| ((at(time) - origin - own as f64) * slot + 0.25).rem_euclid(count) - 0.25;
        let is_cut = first.time >= 0.0 && beats.place(first.time) - beats.place(0.0) < count && since(0.0) < 0.25;
        let opening = since(first.time);
        let cues = [(OPENS, opening < 0.25), (EARLY, opening < 0.5 * count), (CUT, is_cut)];
        accents.iter().skip(own).step_by(slots).sum::<f64>() / (length as f64 / slots as f64).max(1.0).sqrt()
            + cues.iter().filter(|cue| cue.1).map(|cue| cue.0).sum::<f64>()
    };
    let best = (0..slots).map(|own| (own, merit(own))).max_by(|a, b| a.1.total_cmp(&b.1));
    (origin + best.map_or(0, |(own, _)| own) as f64) * slot
}

/// The sum of some weights of the pitch classes, scaled to a length of 1.
fn direction(slots: &[[f64; 12]]) -> [f64; 12] {
    let sum: [f64; 12] = std::array::from_fn(|class| slots.iter().map(|slot| slot[class]).sum());
    let length = sum.iter().map(|it| it * it).sum::<f64>().sqrt().max(1e-9);
    sum.map(|it| it / length)
}
