//! Makes the labels of a plucked take fit to train on.
//!
//! Labels are 10 ms or more off, which is too coarse for a network that answers in 9. Their ends are rough, they say
//! nothing of a note's level, and a model's know neither the guitar's tuning nor a bend.

use super::{LEVEL_STEP, ScoreNote, hearing::Heard};
use crate::scenes::is_picked;
use pluckwire_core::{ANALYSIS_RATE, Semitones};
use pluckwire_scoring::{Label, Span, pair};
use realfft::RealFftPlanner;
use std::f32::consts::PI;

/// A label moves onto an attack that the aligned engine finds on its key within this many seconds.
const REACH: f64 = 0.022;
/// The onset tolerance in seconds: of a label that has been moved, of a person's, and of a model's.
const MOVED_TOLERANCE: f32 = 0.005;
const PERSON_TOLERANCE: f32 = 0.01;
const MODEL_TOLERANCE: f32 = 0.016;
/// A note may ring on past its label until its harmonics have fallen to this share, for this many seconds at most.
const TAIL_FALL: f32 = 0.3;
const LONGEST_TAIL: f32 = 2.0;
/// A note that begins within this many seconds of another's end follows on from it.
const JOINED: f32 = 0.07;
const HARMONICS: usize = 5;

pub fn note(label: &Label) -> ScoreNote {
    let (onset, offset, pitch) = (label.onset as f32, label.offset as f32, label.pitch as f32);
    ScoreNote { onset, offset, pitch, optional: !label.is_sure(), ..ScoreNote::default() }
}

/// `audio` is at the analysis rate.
pub fn refined(labels: &[Label], audio: &[f32], heard: &[Heard]) -> Vec<ScoreNote> {
    let is_by_model = labels.iter().any(|label| label.confidence.is_some());
    let tolerance = if is_by_model { MODEL_TOLERANCE } else { PERSON_TOLERANCE };
    let mut notes = Vec::from_iter(labels.iter().map(|label| ScoreNote { tolerance, ..note(label) }));

    let span = |it: &Heard| Span { onset: it.onset.into(), offset: it.offset.into(), pitch: it.key.into() };
    let attacks = Vec::from_iter(heard.iter().map(span));
    for (label, attack) in pair(&Vec::from_iter(labels.iter().map(Label::span)), &attacks, -REACH..=REACH) {
        (notes[label].onset, notes[label].tolerance) = (attacks[attack].onset as f32, MOVED_TOLERANCE);
    }
    heard.iter().for_each(|it| excuse_bend(it, &mut notes, is_by_model));
    notes.sort_by(|a, b| a.onset.total_cmp(&b.onset));

    let spectrogram = Spectrogram::of(audio);
    if is_by_model {
        let tuning = spectrogram.tuning(&notes);
        notes.iter_mut().for_each(|note| note.pitch += tuning);
        excuse_unpicked_steps(&mut notes, audio);
    }
    for note in &mut notes {
        let &mut ScoreNote { onset, offset, pitch, .. } = note;
        let ages = |length: f32| (0..).map(|step| step as f32 * LEVEL_STEP).take_while(move |&age| age < length);
        note.levels = ages(offset - onset).map(|age| spectrogram.level(onset + age, pitch)).collect();
        if is_by_model {
            let least = TAIL_FALL * spectrogram.level((offset - 0.05).max(onset), pitch);
            let has_died = |age: &f32| spectrogram.level(offset + age, pitch) <= least;
            note.tail = ages(LONGEST_TAIL).find(has_died).unwrap_or(LONGEST_TAIL);
        }
    }
    notes
}

/// No label follows a bend. So from the moment at which a string is heard to leave its key, it may sound on any that it
/// passes, and a model's label that begins on one of them without an attack is optional.
fn excuse_bend(heard: &Heard, notes: &mut Vec<ScoreNote>, is_by_model: bool) {
    let Some((left, keys)) = heard.bend() else { return };
    let (onset, offset) = ((left - JOINED).max(heard.onset), heard.offset);
    for pitch in keys.into_iter().map(f32::from) {
        for note in notes.iter_mut().filter(|note| note.pitch == pitch && (onset..offset).contains(&note.onset)) {
            note.optional |= is_by_model && note.tolerance > MOVED_TOLERANCE;
        }
        notes.push(ScoreNote {
            onset,
            offset,
            pitch,
            optional: true,
            tolerance: MODEL_TOLERANCE,
            ..ScoreNote::default()
        });
    }
}

/// A model labels a bend as a new note on the next key. So such a note is optional, unless it was picked.
fn excuse_unpicked_steps(notes: &mut [ScoreNote], audio: &[f32]) {
    for index in 0..notes.len() {
        let (earlier, [note, ..]) = notes.split_at_mut(index) else { continue };
        let leads_here = |other: &ScoreNote| {
            (0.5..1.5).contains(&(other.pitch - note.pitch).abs()) && (other.offset - note.onset).abs() < JOINED
        };
        note.optional |=
            note.tolerance > MOVED_TOLERANCE && earlier.iter().any(leads_here) && !is_picked(audio, note.onset);
    }
}

/// Amplitudes by bin, in windows of 64 ms that are centred on every [`LEVEL_STEP`].
struct Spectrogram(Vec<Vec<f32>>);

impl Spectrogram {
    const WINDOW: usize = 1024;
    const FFT: usize = 2048;

    fn of(audio: &[f32]) -> Self {
        let fft = RealFftPlanner::<f32>::new().plan_fft_forward(Self::FFT);
        let hann = |n: usize| (PI * n as f32 / Self::WINDOW as f32).sin().powi(2) * 4.0 / Self::WINDOW as f32;
        let (window, margin) = (Vec::from_iter((0..Self::WINDOW).map(hann)), vec![0.0; Self::WINDOW / 2]);
        let spectrum = |samples: &[f32]| {
            let (mut input, mut bins) = (fft.make_input_vec(), fft.make_output_vec());
            input.iter_mut().zip(samples.iter().zip(&window)).for_each(|(it, (sample, weight))| *it = sample * weight);
            fft.process(&mut input, &mut bins).expect("the buffers fit the plan");
            bins.iter().map(|bin| bin.norm_sqr().sqrt()).collect()
        };
        let padded = [&margin, audio, &margin].concat();
        Self(padded.windows(Self::WINDOW).step_by((LEVEL_STEP * ANALYSIS_RATE) as usize).map(spectrum).collect())
    }

    /// The sum of the amplitudes at a pitch's first harmonics, which is near the peak of a note that sounds alone.
    fn level(&self, time: f32, pitch: f32) -> f32 {
        let Some(bins) = self.0.get((time / LEVEL_STEP).round() as usize) else { return 0.0 };
        let fundamental = Semitones(pitch).hz().0 / ANALYSIS_RATE * Self::FFT as f32;
        let amplitude = |harmonic: usize| {
            let bin = fundamental * harmonic as f32;
            let near = bins.get(bin as usize..bin as usize + 2)?;
            Some(near[0] + bin.fract() * (near[1] - near[0]))
        };
        (1..=HARMONICS).filter_map(amplitude).sum()
    }

    /// The semitones by which the sure notes lie above their labels.
    fn tuning(&self, notes: &[ScoreNote]) -> f32 {
        let fit = |offset: f32| {
            let sure = notes.iter().filter(|note| !note.optional);
            sure.map(|note| self.level(note.onset.midpoint(note.offset), note.pitch + offset).sqrt()).sum::<f32>()
        };
        let offsets = (-9..=9_i8).map(|step| 0.05 * f32::from(step)).map(|offset| (offset, fit(offset)));
        offsets.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |(offset, _)| offset)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::corpus::hearing::hear;
    use pluckwire_core::Instrument;
    use pluckwire_scoring::signals::{Take, Timbre};

    #[test]
    fn a_bend_makes_its_keys_unsure_and_a_hammer_on_keeps_its_label() {
        for key in [52.0, 59.0, 67.0] {
            for (travel, is_bend) in [(0.3, true), (0.004, false)] {
                let mut take = Take::silence(ANALYSIS_RATE.into(), 1.6);
                take.play(&Timbre::string(), 0.2, 1.2, -12.0, |age| key + 2.0 * ((age - 0.4) / travel).clamp(0.0, 1.0));
                let label = |onset, offset, key| Label { confidence: Some(0.9), ..Label::certain(onset, offset, key) };
                let labels = [label(0.2, 0.6, key), label(0.6 + travel, 1.4, key + 2.0)];
                let notes = refined(&labels, &take.samples, &hear(&take.samples, Instrument::Guitar).unwrap());
                let (sure, unsure): (Vec<_>, Vec<_>) = notes.iter().partition(|note| !note.optional);
                assert_eq!((sure.len(), unsure.len()), if is_bend { (1, 4) } else { (2, 0) }, "{key}: {travel}");
            }
        }
    }

    #[test]
    fn a_models_rough_labels_get_their_attacks_tuning_levels_and_tails() {
        for (error, tuning) in [(-0.018, -0.3), (0.0, 0.0), (0.018, 0.2)] {
            let (mut take, keys) = (Take::silence(ANALYSIS_RATE.into(), 4.5), [45.0, 52.0, 59.0, 64.0]);
            let label = |(key, n): (f64, u8)| {
                let onset = 0.2 + f64::from(n);
                take.pluck(onset, 0.6, key + tuning);
                let confidence = Some(if n == 3 { 0.2 } else { 0.9 });
                Label { confidence, ..Label::certain(onset + error, onset + 0.4, key) }
            };
            let labels = Vec::from_iter(keys.into_iter().zip(0..).map(label));
            let heard = hear(&take.samples, Instrument::Guitar).unwrap();
            for (note, n) in refined(&labels, &take.samples, &heard).iter().zip(0_u8..) {
                assert!((note.onset - 0.2 - f32::from(n)).abs() < 0.005, "{note:?}");
                assert!((f64::from(note.pitch) - keys[usize::from(n)] - tuning).abs() < 0.08, "{note:?}");
                assert!((0.17..0.26).contains(&note.tail) && (0.1..0.5).contains(&note.levels[3]), "{note:?}");
                assert_eq!(note.optional, n == 3);
            }
        }
    }
}
