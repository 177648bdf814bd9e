//! What the fretting hand does to a ringing string: slides, light slurs, touches and harmonics.

use crate::corpus::ScoreNote;
use pluckwire_core::internals::peak;
use pluckwire_scoring::Random;

/// The share of slurs that are played so, and the most semitones from the pluck that they go.
const SHARE: f32 = 0.65;
const FURTHEST: f32 = 4.5;
/// In seconds. A sample would die in a longer run.
const LONGEST: f32 = 1.0;

/// The seconds that the pitch takes from one fret to the next.
pub fn travel(random: &mut Random) -> f32 {
    random.scaled(0.003, 0.036)
}

/// A pick, nail or fret touches the ringing string: a click, and a buzz at the string's own pitch that is no new note.
pub fn touch(sound: &mut [f32], random: &mut Random) {
    let level = peak(&sound[..sound.len().min(300)]);
    let (buzz, click, fade) = (random.scaled(0.3, 3.0), random.scaled(0.03, 0.6), random.scaled(60.0, 400.0));
    let (edge, mut last) = (level * random.between(0.2, 0.7), 0.0);
    for (n, sample) in sound.iter_mut().enumerate().take(2000) {
        let struck = (*sample - edge).max(0.0) * (1.0 + 0.3 * random.normal());
        let envelope = (-(n as f32) / fade).exp();
        *sample += envelope * (2.0 * buzz * (struck - last) + click * level * envelope * envelope * random.normal());
        last = struck;
    }
}

/// The string is driven onto the frets, by a thumb or a hard pick: a crack, and a rattle for as long as it swings widely.
pub fn slap(sound: &mut [f32], random: &mut Random) {
    let level = peak(sound);
    let (edge, rattle, roughness) =
        (level * random.between(0.15, 0.6), random.scaled(2.0, 25.0), random.scaled(0.01, 0.2));
    let (crack, crack_fade, fade) = (random.scaled(0.2, 2.0), random.scaled(15.0, 120.0), random.scaled(400.0, 4000.0));
    let mut last = 0.0;
    for (n, sample) in sound.iter_mut().enumerate().take(8000) {
        let struck = (*sample - edge).max(0.0) * (1.0 + roughness * random.normal());
        let buzz = (rattle * (struck - last)).clamp(-level, level) - struck;
        *sample +=
            (-(n as f32) / fade).exp() * buzz + crack * level * (-(n as f32) / crack_fade).exp() * random.normal();
        last = struck;
    }
}

/// The finger crosses a fret as `sound` begins. The string rattles, changes in level, and often loses its treble.
pub fn cross(sound: &mut [f32], random: &mut Random) {
    let (gain, ramp) = (random.scaled(0.5, 1.2), random.scaled(60.0, 700.0));
    let (dulling, smoothing) = (random.between(-0.4, 1.2).clamp(0.0, 1.0), random.scaled(0.12, 0.5));
    if random.chance(0.65) {
        touch(sound, random);
    }
    let mut bass = sound.first().copied().unwrap_or(0.0);
    for (n, sample) in sound.iter_mut().enumerate() {
        let done = (n as f32 / ramp).min(1.0);
        bass += smoothing * (*sample - bass);
        *sample = (*sample + done * dulling * (bass - *sample)) * (1.0 + done * (gain - 1.0));
    }
}

/// A finger touches the middle of a string whose period is so many samples, and its odd partials die.
pub fn halve(sound: &mut [f32], from: usize, period: f32, random: &mut Random) {
    let (delay, ramp) = (0.5 * period, random.scaled(150.0, 900.0));
    for _ in 0..3 {
        let before = sound.to_vec();
        for (n, sample) in sound.iter_mut().enumerate().skip(from.max(delay as usize + 1)) {
            let (near, far) = (before[n - delay as usize], before[n - delay as usize - 1]);
            *sample += 0.5 * ((n - from) as f32 / ramp).min(1.0) * (near + delay.fract() * (far - near) - *sample);
        }
    }
}

/// The notes of one pluck.
pub struct Run {
    notes: Vec<ScoreNote>,
    travel: f32,
}

impl Run {
    pub fn join(notes: Vec<ScoreNote>, random: &mut Random) -> Vec<Self> {
        let mut runs: Vec<Self> = Vec::new();
        for note in notes {
            let leads_here = |run: &&mut Self| {
                let near =
                    (note.pitch - run.notes[0].pitch).abs() < FURTHEST && note.onset < run.notes[0].onset + LONGEST;
                note.slurred
                    && near
                    && run.notes.last().is_some_and(|last| note.follows(last) && last.onset + 0.03 < note.onset)
            };
            match runs.iter_mut().rfind(leads_here).filter(|_| random.chance(SHARE)) {
                Some(run) => {
                    run.notes.last_mut().into_iter().for_each(|last| last.offset = note.onset);
                    run.notes.push(note);
                }
                None => runs.push(Self { notes: vec![note], travel: travel(random) }),
            }
        }
        runs
    }

    /// The first note, as long as all of them.
    pub fn whole(&self) -> ScoreNote {
        ScoreNote { offset: self.notes[self.notes.len() - 1].offset, ..self.notes[0].clone() }
    }

    /// The seconds after the pluck at which the fret changes.
    pub fn changes(&self) -> impl Iterator<Item = f32> {
        self.notes[1..].iter().map(|note| note.onset - self.notes[0].onset)
    }

    pub fn pitch_at(&self, age: f32) -> f32 {
        let time = self.notes[0].onset + age;
        self.notes[1..].iter().fold(self.notes[0].pitch_at(age), |pitch, note| {
            let arrived = ((time - note.onset) / self.travel + 0.5).clamp(0.0, 1.0);
            pitch + arrived * (note.pitch_at(time - note.onset) - pitch)
        })
    }

    pub fn highest(&self) -> f32 {
        let top = |note: &ScoreNote| note.pitch + note.bend.iter().copied().fold(0.0, f32::max);
        self.notes.iter().map(top).fold(f32::MIN, f32::max)
    }

    /// Its notes, if the sound stops at a time.
    pub fn notes_until(&self, end: f32) -> impl Iterator<Item = ScoreNote> {
        self.notes
            .iter()
            .filter(move |note| note.onset < end)
            .map(move |note| ScoreNote { offset: note.offset.min(end), ..note.clone() })
    }
}
