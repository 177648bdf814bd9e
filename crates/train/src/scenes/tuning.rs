//! Puts an instrument out of tune.

use crate::corpus::ScoreNote;
use pluckwire_scoring::Random;

/// Puts notes on an instrument that is a little out of tune, and now and then well out.
pub fn detuned(mut notes: Vec<ScoreNote>, random: &mut Random) -> Vec<ScoreNote> {
    let tuning = if random.chance(0.3) { random.between(-0.37, 0.35) } else { 0.0 };
    let scatter = *random.pick(&[0.02, 0.03, 0.05, 0.1]);
    // A key is as far off each time that it is played.
    let errors: Vec<f32> = (0..128).map(|_| tuning + scatter * random.normal()).collect();
    for note in &mut notes {
        let start = note.pitch_at(0.02) - note.pitch.round();
        note.pitch += (start + errors[note.pitch.round() as usize]).clamp(-0.4, 0.4) - start;
    }
    notes
}

/// Puts notes on a bass whose thick and slack strings are sharp, and the lowest ones most.
pub fn slack(mut notes: Vec<ScoreNote>, random: &mut Random) -> Vec<ScoreNote> {
    let (sharpest, in_tune_from) = (random.between(0.15, 0.45), random.between(40.0, 55.0));
    for note in &mut notes {
        let sharp = sharpest * ((in_tune_from - note.pitch) / 14.0).clamp(0.0, 1.0) * random.between(0.7, 1.1);
        note.pitch += sharp.min(0.4) - (note.pitch_at(0.02) - note.pitch.round());
    }
    notes
}
