//! Takes of scripted notes.

mod beat;
mod file;
mod guitar_pro;
mod midi;
mod musicxml;
mod names;
mod page;
mod rhythm;
mod score;
mod sound;
mod strings;

use pluckwire_core::Settings;
use pluckwire_take::{Edits, Export, Format, Origin, PlayedNote, Take, Tempo, Written};

const SHAPES: [&[u8]; 4] = [&[43, 47, 50, 55, 59, 67], &[48, 52, 55, 60, 64], &[45, 52, 57, 60, 64], &[50, 57, 62, 66]];

fn take(mut notes: Vec<PlayedNote>) -> Take {
    notes.sort_by(|a, b| a.start.total_cmp(&b.start));
    let seconds = notes.iter().map(|note| note.end).fold(0.0, f64::max) + 0.5;
    Take::new(notes, Settings::default(), Origin::Recording(seconds))
}

/// A chord a bar, strummed on these beats of it, a little sloppily. `time` gives the time of a beat.
fn strumming(bars: usize, (count, pattern): (f64, &[f64]), time: impl Fn(f64) -> f64) -> Take {
    let (mut random, mut notes) = (fastrand::Rng::with_seed(1), Vec::new());
    for (bar, shape) in SHAPES.iter().cycle().take(bars).enumerate() {
        for (beat, next) in pattern.iter().zip(pattern[1..].iter().chain([&count])) {
            let [start, end] = [beat, next].map(|beat| time(bar as f64 * count + beat));
            let start = start + 0.024 * (random.f64() - 0.5) - 0.015;
            notes.extend(
                (0..).zip(*shape).map(|(n, &key)| PlayedNote::plain(start + 0.007 * f64::from(n), end - 0.04, key)),
            );
        }
    }
    take(notes)
}

const POP: (f64, &[f64]) = (4.0, &[0.0, 1.0, 1.5, 2.5, 3.0, 3.5]);

fn at(tempo: Tempo) -> Edits {
    let mut edits = Edits::default();
    edits.tempo = tempo;
    edits
}

fn write(take: &Take, edits: &Edits, format: Format) -> anyhow::Result<Written> {
    Export::whole(take, edits, edits.grid(take).as_ref(), "A <b> & c\n").write(format)
}

/// Notes of any key at any time, of which some are slurred and some strummed.
fn jumble(random: &mut fastrand::Rng, count: usize) -> Take {
    let mut now = 3.0 * random.f64();
    let note = |_| {
        now += [0.01, 0.12, 0.4, 2.0][random.usize(..4)] * random.f64() + 0.002;
        PlayedNote {
            is_slurred: random.bool(),
            ..PlayedNote::plain(now, now + 0.03 + random.f64().powi(3) * 3.0, random.u8(36..90))
        }
    };
    let mut notes = Vec::from_iter((0..count).map(note));
    for index in 0..notes.len() {
        let again = notes[index + 1..].iter().find(|later| later.key == notes[index].key);
        notes[index].end = again.map_or(f64::MAX, |it| it.start).min(notes[index].end);
    }
    take(notes)
}
