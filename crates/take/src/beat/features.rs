//! What the network is told of each stroke. Nothing in it depends on the key, or on the time at which the music starts.

use crate::strokes::Stroke;
use crate::{KeySignature, PlayedNote};

pub const INPUTS: usize = 128;

/// A stroke is compared with this many on each side, for its pace, its register and its loudness.
const AROUND: usize = 12;
/// The harmony before a stroke is compared with that from it on, over each of these numbers of strokes.
const SPANS: [usize; 5] = [1, 2, 3, 4, 8];
/// A figure may come again after so many strokes.
const LAGS: [usize; 9] = [1, 2, 3, 4, 6, 8, 12, 16, 24];
/// A repeated phrase is looked for this many strokes away, and followed for this many.
const FURTHEST: usize = 72;
const LONGEST: usize = 16;

struct Summary {
    /// The logarithm of the seconds until the next stroke, and of those for which it sounds.
    gap: f32,
    length: f32,
    low: u8,
    high: u8,
    /// Its pitch classes as bits, counted from the tonic of the major key.
    classes: u16,
    count: usize,
    velocity: f32,
}

/// Shares a value between the two nearest of some evenly spaced inputs.
fn spread(inputs: &mut Vec<f32>, value: f32, low: f32, high: f32, count: u8) {
    let place = (value.clamp(low, high) - low) / (high - low) * f32::from(count - 1);
    inputs.extend((0..count).map(|index| (1.0 - (place - f32::from(index)).abs()).max(0.0)));
}

fn interval(inputs: &mut Vec<f32>, from: u8, to: u8) {
    let semitones = f32::from(to) - f32::from(from);
    spread(inputs, semitones.signum() * semitones.abs().sqrt(), -3.0, 3.0, 5);
}

/// How unlike the pitch classes of two runs of strokes are, from 0 to 1.
fn change(before: &[Summary], after: &[Summary]) -> f32 {
    let sums = |run: &[Summary]| -> [f32; 12] {
        std::array::from_fn(|class| run.iter().filter(|it| it.classes >> class & 1 == 1).count() as f32)
    };
    let dot = |a: [f32; 12], b: [f32; 12]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    let (before, after) = (sums(before), sums(after));
    1.0 - dot(before, after) / (dot(before, before) * dot(after, after)).sqrt().max(1.0)
}

/// For each stroke, the longest run that starts on it and also starts elsewhere, and the longest that ends just before it.
/// A run counts only at its true ends.
fn repeats(all: &[Summary]) -> Vec<[usize; 2]> {
    let mut runs = vec![[0; 2]; all.len() + 1];
    for lag in 3..FURTHEST.min(all.len()) {
        let mut length = 0;
        for index in 0..=all.len() - lag {
            let is_same = all.get(index + lag).is_some_and(|it| it.high == all[index].high);
            if !is_same {
                for end in [index, index + lag] {
                    runs[end - length][0] = runs[end - length][0].max(length);
                    runs[end][1] = runs[end][1].max(length);
                }
            }
            length = if is_same { length + 1 } else { 0 };
        }
    }
    runs
}

/// [`INPUTS`] values for each stroke. The tempo, if it is roughly known, is in quarter notes a minute.
pub fn of(notes: &[PlayedNote], strokes: &[Stroke], tempo: Option<f64>) -> Vec<f32> {
    let (Some(first), Some(last)) = (strokes.first(), strokes.last()) else { return Vec::new() };
    let fifths = KeySignature::of(&notes[first.notes.start..last.notes.end]).map_or(0, |key| key.fifths);
    let class = |key: u8| (i32::from(key) - 7 * i32::from(fifths)).rem_euclid(12);
    let summary = |(index, stroke): (usize, &Stroke)| {
        let own = &notes[stroke.notes.clone()];
        let (keys, length) = (own.iter().map(|it| it.key), own.iter().map(PlayedNote::length).fold(0.03, f64::max));
        Summary {
            gap: strokes.get(index + 1).map_or(length, |next| next.time - stroke.time).clamp(0.03, 8.0).ln() as f32,
            length: length.min(8.0).ln() as f32,
            low: keys.clone().min().unwrap_or(0),
            high: keys.clone().max().unwrap_or(0),
            classes: keys.fold(0, |classes, key| classes | 1 << class(key)),
            count: own.len(),
            velocity: own.iter().map(|it| it.velocity).max().unwrap_or(0).into(),
        }
    };
    let all = Vec::from_iter(strokes.iter().enumerate().map(summary));
    let mut inputs = Vec::with_capacity(INPUTS * all.len());
    for ((index, own), runs) in all.iter().enumerate().zip(repeats(&all)) {
        let (last, around) =
            (&all[index.saturating_sub(1)], &all[index.saturating_sub(AROUND)..all.len().min(index + AROUND)]);
        let mean = |value: fn(&Summary) -> f32| around.iter().map(value).sum::<f32>() / around.len() as f32;
        let mut gaps = Vec::from_iter(around.iter().map(|it| it.gap));
        let pace = *gaps.select_nth_unstable_by(around.len() / 2, f32::total_cmp).1;

        inputs.extend([index == 0, index + 1 == all.len()].map(f32::from));
        inputs.extend([own.gap + 1.2, pace + 1.2, own.gap - last.gap, own.length + 1.2]);
        spread(&mut inputs, own.gap, -2.8, 0.8, 11);
        spread(&mut inputs, own.gap - last.gap, -1.4, 1.4, 13);
        spread(&mut inputs, own.gap - pace, -1.2, 1.8, 16);
        spread(&mut inputs, own.length - own.gap, -1.4, 1.4, 4);
        spread(&mut inputs, own.count as f32, 1.0, 5.0, 5);
        inputs.push((own.velocity - mean(|it| it.velocity)).clamp(-30.0, 30.0) / 20.0);

        let (low, high) = (f32::from(own.low), f32::from(own.high));
        inputs.extend([
            (low - 57.0) / 12.0,
            (low - mean(|it| it.low.into())) / 6.0,
            (high - mean(|it| it.high.into())) / 6.0,
        ]);
        interval(&mut inputs, last.low, own.low);
        interval(&mut inputs, last.high, own.high);
        inputs.extend((0..12).map(|class| f32::from(own.classes >> class & 1)));
        inputs.extend((0..12).map(|it| f32::from(it == class(own.low))));
        inputs.extend(
            SPANS.map(|span| change(&all[index.saturating_sub(span)..index], &all[index..all.len().min(index + span)])),
        );

        inputs.extend(LAGS.map(|lag| {
            let Some(old) = index.checked_sub(lag) else { return 0.0 };
            let rise = |index: usize| all.get(index + 1).map(|next| next.low.cmp(&all[index].low));
            0.5 * (f32::from(all[old].low == own.low) + f32::from(rise(old) == rise(index))) - 0.3
        }));
        inputs.extend(runs.map(|run| run.saturating_sub(2).min(LONGEST) as f32 / 8.0));
        let is_lowest = |span: usize| {
            all[index.saturating_sub(span)..all.len().min(index + span + 1)].iter().all(|it| it.low >= own.low)
        };
        inputs.extend([2, 5].map(|span| f32::from(is_lowest(span))));

        match tempo {
            Some(tempo) => {
                inputs.push(1.0);
                spread(&mut inputs, own.gap + (tempo as f32 / 60.0).ln(), -1.85, 1.62, 16);
            }
            None => inputs.extend([0.0; 17]),
        }
    }
    debug_assert_eq!(inputs.len(), INPUTS * all.len());
    inputs
}
