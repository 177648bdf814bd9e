//! Cuts the notes that sound alone out of real takes, so that every score can be played on that guitar, in that room.

use crate::corpus::{Family, Instrument, Kind, Performance, Sample, ScoreNote};
use pluckwire_core::ANALYSIS_RATE;

/// In seconds: the shortest note that is worth keeping, how much is kept before its attack, and how far the attack
/// may be from its label.
const SHORTEST: f32 = 0.17;
const LEAD: f32 = 0.004;
const LABEL_TOLERANCE: f32 = 0.012;
/// Other notes may ring for this long into it, in seconds.
const OVERLAP: f32 = 0.02;
/// A label further than this from a key, in semitones, is the mean of a bend.
const ON_KEY: f32 = 0.22;
const SPAN: usize = 48;

fn samples(seconds: f32) -> usize {
    (seconds * ANALYSIS_RATE) as usize
}

/// The strength of the treble in the [`SPAN`] samples from one on.
fn treble(audio: &[f32], from: usize) -> Option<f32> {
    Some(audio.get(from..from + SPAN)?.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f32>().sqrt())
}

/// The sample near a label at which the treble rises most.
pub fn attack(audio: &[f32], label: f32) -> Option<usize> {
    let rise = |at: usize| Some((at, treble(audio, at)? - treble(audio, at.checked_sub(2 * SPAN)?)?));
    let near = samples(label - LABEL_TOLERANCE)..samples(label + LABEL_TOLERANCE);
    near.filter_map(rise).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at)
}

/// Whether the treble is clearly stronger after a label than before it.
pub fn is_picked(audio: &[f32], label: f32) -> bool {
    const RISE: f32 = 2.0;
    let around = |time: f32| (0..4).filter_map(|n| treble(audio, samples(time) + n * SPAN)).sum::<f32>();
    around(label + LABEL_TOLERANCE) > RISE * around(label - 2.0 * LABEL_TOLERANCE)
}

fn cut(take: &Performance, note: &ScoreNote) -> Option<Sample> {
    let others = take.notes.iter().filter(|other| !std::ptr::eq(*other, note) && other.offset > note.onset + OVERLAP);
    let end = others.map(|other| other.onset - LABEL_TOLERANCE).fold(note.offset, f32::min);
    if end - note.onset < SHORTEST || (note.pitch - note.pitch.round()).abs() > ON_KEY {
        return None;
    }
    let audio = take.audio.get(attack(&take.audio, note.onset)?.checked_sub(samples(LEAD))?..samples(end))?;
    Some(Sample::new(Kind::Sustained, Some(note.pitch), audio.to_vec(), samples(LEAD)))
}

pub fn harvest<'a>(takes: impl Iterator<Item = &'a Performance>) -> Instrument {
    let samples =
        takes.flat_map(|take| take.notes.iter().filter(|it| !it.optional).filter_map(|it| cut(take, it))).collect();
    Instrument { family: Family::Acoustic, samples }
}
