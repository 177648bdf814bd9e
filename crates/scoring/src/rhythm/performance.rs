//! Plays a piece as a person would.

use super::Piece;
use crate::Random;
use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug)]
pub struct Performed {
    /// In seconds.
    pub start: f64,
    pub end: f64,
    pub key: u8,
    pub velocity: u8,
    /// Where it is written, unless it is a slip.
    pub place: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Player {
    /// In quarter notes a minute.
    pub tempo: f64,
    /// The share by which the tempo sways, and the quarter notes that one sway lasts.
    pub sway: (f64, f64),
    /// The tempo moves to this multiple of itself between two places, and stays there.
    pub change: (f64, f64, f64),
    /// A beat that is held: its place, and how many times its own length it lasts.
    pub fermata: (f64, f64),
    /// Where in a beat its second eighth note falls. Straight eighths have 0.5.
    pub swing: f64,
    /// In seconds: the silence before the first note, the standard deviation of each stroke from its place, and the time
    /// from one string of a strum to the next.
    pub silence: f64,
    pub error: f64,
    pub strum: f64,
    /// The share of its written length for which a note is held.
    pub held: f64,
    /// How much higher the velocity is on a beat, and again on the first of a bar.
    pub accent: f64,
}

impl Player {
    /// One who plays exactly what is written.
    pub fn exact(tempo: f64) -> Self {
        let (sway, change, fermata) = ((0.0, 16.0), (1.0, 0.0, 1.0), (0.0, 1.0));
        Self { tempo, sway, change, fermata, swing: 0.5, silence: 0.0, error: 0.0, strum: 0.0, held: 0.95, accent: 0.0 }
    }

    /// The notes in the order of their starts.
    pub fn play(&self, piece: &Piece, random: &mut Random) -> Vec<Performed> {
        let end = piece.notes.iter().map(|note| note.place + note.length).fold(0.0, f64::max);
        let time = self.clock(end, random.between(0.0, 1.0).into());
        let (zero, mut notes) = (piece.notes.first().map_or(0.0, |it| time(it.place)) - self.silence, Vec::new());
        for stroke in piece.notes.chunk_by(|a, b| b.place - a.place < 0.01) {
            let (place, error) = (stroke[0].place, self.error * f64::from(random.normal()));
            let accents = [piece.beat(), piece.bar()].iter().filter(|&unit| (place + 0.01) % unit < 0.02).count();
            let velocity = 80.0 + self.accent * accents as f64 + 7.0 * f64::from(random.normal());
            let mut own = stroke.to_vec();
            own.sort_by_key(|note| note.key);
            own.dedup_by_key(|note| note.key);
            for (string, note) in (0..).zip(&own) {
                let spread = self.strum * (f64::from(string) - 0.5 * (own.len() - 1) as f64);
                let start = (time(place) - zero + error + spread).max(0.0);
                let length =
                    (time(place + note.length) - time(place)) * self.held * f64::from(random.between(0.9, 1.05));
                let (end, velocity) = (start + length.max(0.04), velocity.clamp(1.0, 127.0) as u8);
                notes.push(Performed { start, end, key: note.key, velocity, place: Some(place) });
            }
        }
        notes.sort_by(|a, b| a.start.total_cmp(&b.start));
        let mut next = [f64::MAX; 256];
        for note in notes.iter_mut().rev() {
            note.end = note.end.min(std::mem::replace(&mut next[usize::from(note.key)], note.start));
        }
        notes
    }

    /// The time of each place up to `end`. The sway begins at a share of its cycle.
    fn clock(&self, end: f64, phase: f64) -> impl Fn(f64) -> f64 {
        const STEP: f64 = 0.25;
        let Self { tempo, sway, change: (multiple, from, to), fermata, swing, .. } = *self;
        let mut times = vec![0.0];
        for step in 0..(end / STEP) as usize + 2 {
            let place = step as f64 * STEP;
            let changed = 1.0 + (multiple - 1.0) * ((place - from) / (to - from)).clamp(0.0, 1.0);
            let speed = tempo * changed * (1.0 + sway.0 * (TAU * (phase + place / sway.1)).sin());
            let stretch = if (fermata.0..fermata.0 + 1.0).contains(&place) { fermata.1 } else { 1.0 };
            times.push(times[step] + stretch * STEP * 60.0 / speed);
        }
        move |place| {
            let is_triplet = (3.0 * place - (3.0 * place).round()).abs() < 0.01;
            let late = if is_triplet { 0.0 } else { (swing - 0.5) * (1.0 - (2.0 * place.fract() - 1.0).abs()) };
            let steps = (place + late) / STEP;
            let step = (steps as usize).min(times.len() - 2);
            times[step] + (steps - step as f64) * (times[step + 1] - times[step])
        }
    }
}
