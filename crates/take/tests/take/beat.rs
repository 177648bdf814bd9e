//! Beats, bars and quantising.

use super::*;
use pluckwire_take::{Grid, Metre, beat};

fn find(notes: &[PlayedNote], metre: Metre, multiple: f64) -> Option<Grid> {
    beat::find(notes, beat::Hints { metre: Some(metre), multiple, ..Default::default() })
}

#[test]
fn strumming_gives_its_tempo_and_its_bar_lines_wherever_it_starts() {
    for (tempo, start) in (84..=164).step_by(16).map(f64::from).zip([0.02, 3.1, 5.77].into_iter().cycle()) {
        let time = |beat: f64| start + beat * 60.0 / tempo;
        let grid = find(&strumming(12, POP, time).notes, Metre::COMMON, 1.0).unwrap();
        assert!((grid.tempo(start) / tempo - 1.0).abs() < 0.003, "{tempo}: {grid:?}");
        for line in (0..12).map(|bar| time(4.0 * f64::from(bar))) {
            assert!((line - grid.time(grid.bar(grid.place(line + 0.1)).start)).abs() < 0.02, "{tempo}: {line}");
        }
    }
}

#[test]
fn a_tempo_that_drifts_is_followed() {
    for change in [-0.2, 0.2] {
        let time = |beat: f64| 1.0 + 0.55 * beat * (1.0 + 0.5 * change * beat / 96.0);
        let grid = find(&strumming(24, POP, time).notes, Metre::COMMON, 1.0).unwrap();
        let first = grid.place(time(0.0)).round();
        assert!((0..96).map(f64::from).all(|beat| (grid.place(time(beat)) - first - beat).abs() < 0.06), "{change}");
    }
}

#[test]
fn other_metres_half_and_double_keep_the_bar_lines_on_the_chords() {
    let (waltz, jig): (&[f64], &[f64]) = (&[0.0, 1.0, 1.5, 2.0], &[0.0, 1.0, 1.5, 2.0, 2.5]);
    for (metre, pattern, multiple) in
        [("3/4", (3.0, waltz), 1.0), ("6/8", (3.0, jig), 1.0), ("4/4", POP, 2.0), ("2/4", POP, 0.5)]
    {
        let grid =
            find(&strumming(16, pattern, |beat| 4.0 + 0.5 * beat).notes, metre.parse().unwrap(), multiple).unwrap();
        let place = grid.place(4.0 + 0.5 * 5.0 * pattern.0);
        assert!((grid.tempo(9.0) / (120.0 * multiple) - 1.0).abs() < 0.01, "{metre}: {}", grid.tempo(9.0));
        assert!((place - grid.bar(place + 0.1).start).abs() < 0.06, "{metre}: {place}");
    }
}

#[test]
fn each_song_after_a_pause_has_its_own_tempo() {
    let songs =
        [(1.0, 0.6), (45.0, 0.43)].map(|(start, period)| strumming(12, POP, |beat| start + period * beat).notes);
    let grid = find(&songs.concat(), Metre::COMMON, 1.0).unwrap();
    assert!((grid.tempo(10.0) - 100.0).abs() < 1.0 && (grid.tempo(55.0) - 139.5).abs() < 1.0);
}

#[test]
fn notes_at_random_times_and_a_few_notes_have_no_beat() {
    let steady = (0..40).filter(|&seed| {
        let (mut random, mut now) = (fastrand::Rng::with_seed(seed), 0.0);
        let note = |_| {
            now += 0.12 + 0.7 * random.f64().powi(2);
            PlayedNote::plain(now, now + 0.1, random.u8(50..70))
        };
        find(&Vec::from_iter((0..20 + 2 * seed).map(note)), Metre::COMMON, 1.0).is_some()
    });
    let steady = steady.count();
    assert!(steady <= 3, "{steady}");
    for count in 0..6 {
        let notes = (0..count).map(f64::from).map(|n| PlayedNote::plain(0.5 * n, 0.5 * n + 0.3, 60));
        assert_eq!(find(&Vec::from_iter(notes), Metre::COMMON, 1.0), None);
    }
}

#[test]
fn quantising_moves_a_strum_as_one_by_its_strength() {
    for (step, line) in [("1/8", 1.25), ("1/16", 1.125), ("1/8t", 1.0 + 1.0 / 6.0), ("1/4", 1.0)] {
        // The strum lies across the middle between two eighths.
        let strum = take((0..6).map(|n| PlayedNote::plain(1.1 + 0.015 * f64::from(n), 1.8, 50 + 4 * n)).collect());
        for strength in [0.0, 0.5, 1.0] {
            let mut edits = at(Tempo::Given(120.0));
            (edits.step, edits.strength) = (Some(step.parse().unwrap()), strength);
            for (new, old) in write(&strum, &edits, Format::Midi).unwrap().performed.iter().zip(&strum.notes) {
                assert!((new.start - old.start - strength * (line - old.start)).abs() < 2e-6, "{step} {strength}");
                assert!((new.end.unwrap() - new.start - old.length()).abs() < 2e-6);
            }
        }
    }
}

#[test]
fn short_and_deleted_notes_are_left_out() {
    let take =
        take(vec![PlayedNote::plain(0.0, 0.04, 50), PlayedNote::plain(1.0, 1.5, 52), PlayedNote::plain(2.0, 2.5, 52)]);
    let mut edits = at(Tempo::Given(120.0));
    edits.shortest = 0.05;
    edits.replace(&[PlayedNote::plain(1.004, 1.2, 52)], Vec::new(), &take);
    let written = write(&take, &edits, Format::Midi).unwrap();
    // The first note waits 0.6 ms behind the announcement of the bend range.
    assert!(written.count == 1 && (written.performed[0].start - 2.0).abs() < 1e-3 && written.warnings.is_empty());
}

#[test]
fn a_deleted_note_stays_deleted_however_a_new_conversion_gives_it_and_its_neighbours_stay() {
    let bent = PlayedNote { bends: [(0.0, 0.0), (0.2, 2.0)].into(), ..PlayedNote::plain(1.0, 1.5, 57) };
    let neighbours =
        [PlayedNote::plain(0.9, 1.0, 57), PlayedNote::plain(1.0, 1.5, 58), PlayedNote::plain(1.5, 1.6, 57)];
    let mut edits = Edits::default();
    edits.replace(&[bent], Vec::new(), &take(Vec::new()));
    let slurred = |start, end, key| PlayedNote { is_slurred: true, ..PlayedNote::plain(start, end, key) };
    let again = [
        (440.0, vec![PlayedNote::plain(1.02, 4.0, 57)]),
        (440.0, vec![PlayedNote::plain(0.93, 1.45, 57)]),
        (440.0, vec![PlayedNote::plain(1.0, 1.2, 57), PlayedNote::plain(1.2, 1.55, 57)]),
        (440.0, vec![PlayedNote::plain(1.0, 1.2, 57), slurred(1.2, 1.3, 58), slurred(1.3, 1.5, 59)]),
        (415.3, vec![PlayedNote::plain(1.0, 1.5, 58)]),
        (466.2, vec![PlayedNote::plain(1.0, 1.5, 56)]),
    ];
    for (octave, (tuning, notes)) in (-3..=3).flat_map(|octave| again.iter().map(move |it| (octave, it))) {
        let mut new = take(notes.clone());
        (new.settings.octave, new.settings.tuning) = (octave, pluckwire_core::Hz(*tuning));
        assert!(edits.notes(&new).is_empty(), "{notes:?}");
        new.notes = neighbours.to_vec();
        assert!(*tuning != 440.0 || edits.notes(&new) == neighbours);
    }
}
