//! GuitarSet's performances. Each was played to a click in 4/4, starts on a bar line, and has its tempo in its name.

use super::Scene;
use anyhow::{Context, Result};
use pluckwire_scoring::rhythm::{HELD_OUT, Performed};
use pluckwire_scoring::{Random, files};
use pluckwire_take::PlayedNote;
use pluckwire_take::strokes::strokes;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;

/// The shares of a beat at which a stroke is played, and at which it is written, in straight and in swung playing.
const STRAIGHT: [(f64, f64); 5] = [(0.0, 0.0), (0.25, 0.25), (0.5, 0.5), (0.75, 0.75), (1.0, 1.0)];
const SWUNG: [(f64, f64); 4] = [(0.0, 0.0), (0.3, 1.0 / 3.0), (0.64, 0.5), (1.0, 1.0)];
/// A stroke that is further than this many seconds from every place has none.
const FURTHEST: f64 = 0.07;

#[derive(Deserialize)]
struct Row {
    take: String,
    onset_s: f64,
    offset_s: f64,
    midi: f64,
}

pub fn takes(corpus: &Path) -> Result<Vec<Scene>> {
    let mut scores = BTreeMap::<String, Vec<PlayedNote>>::new();
    for Row { take, onset_s, offset_s, midi } in files::rows(&corpus.join("scores.csv"))? {
        scores.entry(take).or_default().push(PlayedNote::plain(onset_s, offset_s, midi.round() as u8));
    }
    scores.retain(|name, _| !name.starts_with(HELD_OUT));
    let take = |(name, mut notes): (String, Vec<PlayedNote>)| {
        let tempo: f64 = name.split('-').nth(1).with_context(|| format!("{name} does not name its tempo"))?.parse()?;
        notes.sort_by(|a, b| a.start.total_cmp(&b.start));
        Ok(placed(&notes, tempo))
    };
    scores.into_iter().map(take).collect()
}

/// Gives each stroke the nearest place, under the feel and the lag that fit the take best.
fn placed(notes: &[PlayedNote], tempo: f64) -> Scene {
    let (strokes, beat) = (strokes(notes), 60.0 / tempo);
    let nearest = |time: f64, feel: &[(f64, f64)]| {
        let (whole, part) = ((time / beat).floor(), (time / beat).rem_euclid(1.0));
        let places = feel.iter().map(|&(played, written)| {
            // Between two places, the simpler is the likelier.
            let doubt = if written == 0.0 || written >= 0.5 && written != 0.75 { 0.0 } else { 0.02 };
            ((part - played).abs() * beat + doubt, whole + written)
        });
        places.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    };
    let misfit = |&(lag, feel): &(f64, &[(f64, f64)])| {
        let errors = strokes.iter().map(|stroke| nearest(stroke.time - lag, feel).0.min(FURTHEST).powi(2));
        errors.sum::<f64>() * feel.len() as f64
    };
    let readings = (-3..=6).flat_map(|lag| [&STRAIGHT[..], &SWUNG[..]].map(|feel| (0.01 * f64::from(lag), feel)));
    let (lag, feel) = readings.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or((0.0, &STRAIGHT));
    let notes = strokes.iter().flat_map(|stroke| {
        let (error, place) = nearest(stroke.time - lag, feel);
        let place = (error < FURTHEST && place >= 0.0).then_some(place);
        let own = notes[stroke.notes.clone()].iter();
        own.map(move |it| Performed { start: it.start, end: it.end, key: it.key, velocity: 80, place })
    });
    Scene { beats: 4, is_compound: false, is_swung: feel.len() == SWUNG.len(), tempo, notes: notes.collect() }
}

/// A take at another speed and pitch. There are few, so each is changed enough not to be learned by heart: its pairs of
/// bars may come in any order, and its notes may be thinned out or turned upside down.
pub fn variation(take: &Scene, random: &mut Random) -> Scene {
    let (pair, stretch) = (480.0 / take.tempo, f64::from(random.scaled(0.8, 1.25)));
    let pairs = (take.notes.last().map_or(0.0, |note| note.start) / pair).ceil() as i32;
    let [noise, error, thinning, wrong, jumps] =
        [10.0, 0.015, 0.2, 0.5, 1.0].map(|most| random.between(-0.5 * most, most).max(0.0));
    let (shift, held) = (random.whole(-5, 5), f64::from(random.scaled(0.7, 1.4)));
    let is_lead = take.notes.windows(2).filter(|it| it[0].place == it[1].place).count() < take.notes.len() / 4;
    let is_inverted = is_lead && random.chance(0.3);
    let (mut own, mut notes) = (if random.chance(0.6) { 0 } else { random.whole(0, pairs - 1) }, Vec::new());
    for number in 0..pairs {
        let moved = f64::from(number - own);
        for note in take.notes.iter().filter(|note| (note.start / pair + 0.08).floor() as i32 == own) {
            if random.chance(thinning) {
                continue;
            }
            let start = stretch * (note.start + moved * pair) + f64::from(error * random.normal());
            let key = if is_inverted { 124 - i32::from(note.key) } else { note.key.into() } + shift;
            notes.push(Performed {
                start,
                end: start + stretch * held * (note.end - note.start),
                key: (key + if is_lead && random.chance(wrong) { random.whole(-2, 2) } else { 0 }) as u8,
                velocity: (80.0 + noise * random.normal()) as u8,
                place: note.place.map(|place| place + 8.0 * (moved + 1.0)),
            });
        }
        own = if random.chance(jumps) { random.whole(0, pairs - 1) } else { (own + 1) % pairs };
    }
    Scene { notes, tempo: take.tempo / stretch, ..*take }
}
