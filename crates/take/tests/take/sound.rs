//! From modelled strings to the page: what only the sound can tell.

use super::*;
use pluckwire_core::{ANALYSIS_RATE, Strings, Timing};
use pluckwire_scoring::signals::{self, Timbre};
use pluckwire_take::articulation::Articulator;
use pluckwire_take::{Touch, Tracker};

/// The inharmonicity of an electric guitar's open strings, the lowest first.
const STIFFNESS: [f64; 6] = [12.9e-5, 6.5e-5, 4.8e-5, 10.8e-5, 4.1e-5, 1.3e-5];

fn heard(sound: &signals::Take, mut settings: Settings) -> Take {
    settings.timing = Timing::Aligned;
    let mut tracker = Tracker::new(ANALYSIS_RATE as u32, settings, Tracker::USUAL_BLOCK).unwrap();
    tracker.push(&[&sound.samples]);
    let mut take = tracker.finish();
    let mut articulator = Articulator::new(&mut take);
    sound.samples.chunks(1000).for_each(|part| articulator.push(part));
    articulator.finish();
    take
}

fn silence(seconds: f64) -> signals::Take {
    signals::Take::silence(ANALYSIS_RATE.into(), seconds).white_noise(0.0, seconds, -80.0).clone()
}

/// Strikes each shape twice on its own strings, and gives the share of the strokes that are written so.
fn written_as_played(shapes: &str, strings: Strings, capo: u8) -> f64 {
    let (mut settings, shapes) = (Settings::default(), Vec::from_iter(shapes.split(' ')));
    (settings.strings, settings.capo) = (strings, capo);
    let (board, mut sound) = (settings.fretboard(), silence(1.2 * shapes.len() as f64 + 0.5));
    let frets = |shape: &str| {
        Vec::from_iter((0_u8..).zip(shape.chars()).filter_map(|(low, it)| Some((low, it.to_digit(16)? as u8))))
    };
    for (beat, shape) in (0..).zip(shapes.iter().flat_map(|shape| [shape; 2])) {
        for (low, fret) in frets(shape) {
            let key = f64::from(board.strings()[5 - usize::from(low)] + capo + fret);
            let slack = f64::from([40, 45, 50, 55, 59, 64][usize::from(low)]) - key + 2.0 * f64::from(capo + fret);
            let timbre = Timbre::stiff_string(STIFFNESS[usize::from(low)] * (slack / 6.0).exp2());
            sound.play(&timbre, 0.01 + 0.6 * f64::from(beat) + 0.005 * f64::from(low), 0.53, -20.0, |_| key);
        }
    }
    let (take, edits) = (heard(&sound, settings), at(Tempo::Given(100.0)));
    let score = Export::whole(&take, &edits, edits.grid(&take).as_ref(), "").score(true).unwrap();
    let is_right = |event: &&pluckwire_take::score::Event| {
        let own = frets(shapes[(event.ticks.start / 48) as usize % shapes.len()]);
        let is_held = |at: pluckwire_core::Position| own.contains(&(5 - at.string, at.fret));
        event.ticks.start % 24 == 0
            && event.heads.len() > 1
            && event.heads.iter().all(|it| it.position.is_some_and(is_held))
    };
    score.events.iter().filter(is_right).count() as f64 / (2 * shapes.len()) as f64
}

#[test]
fn power_chords_are_written_on_the_strings_that_they_were_played_on() {
    for (strings, shapes) in [
        (Strings::Standard, "022 355 577 022 355 688 577 799 acc 8aa 799 577"),
        (Strings::DropD, "000 333 555 000 333 666 555 777 aaa 888 777 555"),
        (Strings::DropC, "000 333 555 000 333 666 555 777 aaa 888 777 555"),
    ] {
        let share = written_as_played(shapes, strings, 0);
        assert!(share >= 0.9, "{strings:?}: {share}");
    }
}

#[test]
fn common_shapes_are_written_as_they_were_played_behind_a_capo_and_in_open_tunings() {
    let common = "320003 x32010 xx0232 022000 x02210 022100 x02220 133211 x24432";
    for (strings, capo, shapes) in [
        (Strings::Standard, 0, common),
        (Strings::Standard, 2, common),
        (Strings::Standard, 5, common),
        (Strings::OpenG, 0, "x00000 x55555 x00000 x77777 x55555 x02010 x00000 xccccc"),
        (Strings::OpenD, 0, "000000 555555 000000 777777 555555 020100 000000 cccccc"),
        (Strings::Dadgad, 0, "000200 550400 x20200 x02200 000200 330200 550000 000200"),
    ] {
        let share = written_as_played(shapes, strings, capo);
        assert!(share >= 0.8, "{strings:?}, capo {capo}: {share}");
    }
}

#[test]
fn only_a_string_that_loses_its_treble_at_once_is_palm_muted() {
    for (key, gap) in [40.0, 45.0, 50.0].into_iter().flat_map(|key| [0.13, 0.25].map(|gap| (key, gap))) {
        let (mut sound, mut muted) = (silence(3.5), Timbre::string());
        muted.0.iter_mut().for_each(|partial| partial.decay = 9.0 + 0.02 * signals::hz(key) * partial.ratio);
        for stroke in 0..12 {
            sound.play(
                &if stroke < 6 { muted.clone() } else { Timbre::string() },
                0.1 + gap * f64::from(stroke),
                gap - 0.02,
                -12.0,
                |_| key,
            );
        }
        let take = heard(&sound, Settings::default());
        let is_muted = |note: &PlayedNote| note.touch == Some(Touch::PalmMuted);
        assert!(
            take.notes.len() == 12 && (0..).zip(&take.notes).all(|(n, note)| is_muted(note) == (n < 6)),
            "{key} {gap} {:?}",
            take.notes
        );
    }
}

#[test]
fn a_scratch_between_notes_is_a_dead_note_and_a_soft_noise_is_none() {
    for (level, count) in [(-10.0, 4), (-16.0, 4), (-40.0, 0)] {
        let mut sound = silence(3.0);
        for start in [0.1, 0.7, 1.3, 1.9] {
            sound.pluck(start, 0.2, 50.0).white_noise(start + 0.3, 0.02, level);
        }
        let take = heard(&sound, Settings::default());
        assert!(
            take.dead_notes.len() == count && take.dead_notes.iter().all(|it| (it - 0.38).rem_euclid(0.6) < 0.04),
            "{level}"
        );
    }
}

#[test]
fn a_picked_note_has_no_slur_at_any_gain_and_a_hammered_one_has_up_to_a_crunch() {
    for (gain, low) in [1.0, 10.0, 100.0].into_iter().flat_map(|gain| [57.0, 62.0, 69.0].map(|low| (gain, low))) {
        let mut sound = silence(4.0);
        for pair in 0..8 {
            let start = 0.1 + 0.45 * f64::from(pair);
            match pair % 2 {
                0 => sound.pluck(start, 0.17, low).pluck(start + 0.2, 0.18, low + 2.0).white_noise(
                    start + 0.188,
                    0.014,
                    -30.0,
                ),
                _ => sound.play(&Timbre::string(), start, 0.38, -12.0, |time| low + if time < 0.2 { 0.0 } else { 2.0 }),
            };
        }
        sound.samples.iter_mut().for_each(|it| *it = 0.3 * (gain * *it).tanh());
        let take = heard(&sound, Settings::default());
        let seconds = take.notes.iter().filter(|note| f64::from(note.key) == low + 2.0);
        let slurs = Vec::from_iter(seconds.map(|note| note.touch == Some(Touch::Slurred)));
        let is_right = |pair: &[bool]| !pair[0] && (pair[1] || gain > 10.0);
        assert!(slurs.len() == 8 && slurs.chunks(2).all(is_right), "key {low} at a gain of {gain}: {slurs:?}");
    }
}
