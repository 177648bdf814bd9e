//! What a guitarist reads on the page: grips, chord names, spelling, voices and techniques.

use super::*;
use pluckwire_core::{Instrument, Stiffness};
use pluckwire_take::score::Score;
use pluckwire_take::{Touch, Transposition};
use std::collections::BTreeSet;

/// Strokes at 120 a minute, each with its keys and its quarter notes.
fn strokes<'a>(all: impl IntoIterator<Item = (&'a [u8], f64)>) -> Take {
    let (mut notes, mut now) = (Vec::new(), 0.0);
    for (keys, quarters) in all {
        notes.extend(
            (0..)
                .zip(keys)
                .map(|(n, &key)| PlayedNote::plain(now + 0.004 * f64::from(n), now + 0.5 * quarters - 0.01, key)),
        );
        now += 0.5 * quarters;
    }
    take(notes)
}

fn in_key(key: &str) -> Edits {
    let mut edits = at(Tempo::Given(120.0));
    edits.key = key.parse().ok();
    edits
}

fn score(take: &Take, key: &str) -> Score {
    let edits = in_key(key);
    Export::whole(take, &edits, edits.grid(take).as_ref(), "").score(false).unwrap()
}

fn text(take: &Take, edits: &Edits, format: Format) -> String {
    String::from_utf8(write(take, edits, format).unwrap().bytes).unwrap()
}

fn chords(score: &Score) -> String {
    Vec::from_iter(score.events.iter().filter_map(|event| Some(event.chord.as_ref()?.to_string()))).join(" ")
}

/// Each stroke as a chord chart has it, from the lowest string up.
fn shapes(score: &Score) -> Vec<String> {
    let shape = |heads: &[_]| {
        let fret = |string| {
            heads.iter().filter_map(|it: &pluckwire_take::score::Head| it.position).find(|it| it.string == string)
        };
        String::from_iter((0..6).rev().map(|string| fret(string).map_or("x".into(), |it| format!("{:x}", it.fret))))
    };
    score.events.iter().map(|event| shape(&event.heads)).collect()
}

#[test]
fn each_power_chord_is_named_where_it_comes_and_lies_on_neighbouring_strings() {
    for (low, count) in (40..=47).flat_map(|low| [2, 3].map(|count| (low, count))) {
        let roots = [0, 0, 0, 3, 3, 5, 5, 6, 5, 5, 3, 0].map(|step| [0, 7, 12].map(|it| low + step + it));
        let score = score(&strokes(roots.iter().cycle().take(24).map(|keys| (&keys[..count], 0.5))), "");
        let named = Vec::from_iter(
            score.events.iter().map(|event| event.chord.as_ref().map(|it| (it.root.class(), &*it.suffix))),
        );
        let root = |index: usize| roots[index % 12][0] % 12;
        assert_eq!(
            named,
            Vec::from_iter((0..24).map(|n| (n == 0 || root(n) != root(n - 1)).then_some((root(n), "5"))))
        );
        let shapes = BTreeSet::from_iter(shapes(&score));
        assert!(shapes.len() == 4 && shapes.iter().all(|it| it.trim_matches('x').len() == count), "{shapes:?}");
    }
}

#[test]
fn three_strummed_chords_are_three_shapes_though_strings_are_missed_and_open_ones_sound_at_each_change() {
    let (chords_played, open) = ([SHAPES[0], SHAPES[1], SHAPES[3]], [50, 55, 59]);
    for seed in 0..8 {
        let (mut random, mut all) = (fastrand::Rng::with_seed(seed), Vec::new());
        for (shape, number) in
            chords_played.iter().cycle().take(9).flat_map(|shape| (0..8).map(move |number| (shape, number)))
        {
            let mut keys = shape[if number % 2 == 0 { 0 } else { shape.len() - 4 }..].to_vec();
            if random.bool() {
                keys.remove(random.usize(1..keys.len()));
            }
            all.push(if number == 7 && random.bool() { open.to_vec() } else { keys });
        }
        all.pop();
        let score = score(&strokes(all.iter().map(|keys| (&keys[..], 0.5))), "");
        assert_eq!(
            BTreeSet::from_iter(shapes(&score)),
            ["320003", "x32010", "xx0232"].map(String::from).into(),
            "{seed} {:?}",
            shapes(&score)
        );
        assert_eq!((chords(&score), score.events.len()), (["G C D"; 3].join(" "), 71), "{seed}");
    }
}

#[test]
fn a_repeated_figure_keeps_its_fingering_unless_its_sound_is_clearly_another() {
    // The stiffness of an electric guitar's strings, the highest first.
    const SET: [f32; 6] = [-17.0, -14.5, -12.3, -12.7, -11.4, -9.6];
    for (seed, moves) in (0..6).flat_map(|seed| [false, true].map(|moves| (seed, moves))) {
        let (mut random, keys) = (fastrand::Rng::with_seed(seed), [57, 60, 62, 64, 62, 60, 57, 55]);
        let strings =
            |round: usize| if moves && round >= 6 { [4, 3, 3, 3, 3, 3, 4, 4] } else { [3, 2, 2, 1, 2, 2, 3, 3] };
        let mut riff = strokes(keys.iter().cycle().take(64).map(|key| (std::slice::from_ref(key), 0.5)));
        for (index, note) in riff.notes.iter_mut().enumerate() {
            // A few notes of the first rounds sound, doubtfully, as if they were on another string.
            let (own, is_misheard) = (strings(index / 8)[index % 8], index < 48 && random.f32() < 0.15);
            let (string, spread, clarity) = if is_misheard { (own + 1, 0.3, 0.4) } else { (own, 0.05, 0.95) };
            note.stiffness = Some(Stiffness::new(SET[string], spread, clarity));
        }
        let shapes = shapes(&score(&riff, ""));
        assert!(shapes[..48].chunks(8).all(|round| round == &shapes[..8]), "{seed} {shapes:?}");
        assert_eq!(shapes[56..] != shapes[..8], moves, "{seed} {shapes:?}");
    }
}

#[test]
fn behind_a_capo_a_chord_has_its_own_name_and_its_shapes() {
    for (capo, names) in
        [(0, "G C Am D"), (1, "Ab(G) Db(C) Bbm(Am) Eb(D)"), (2, "A(G) D(C) Bm(Am) E(D)"), (5, "C(G) F(C) Dm(Am) G(D)")]
    {
        let mut song = strumming(4, POP, |beat| 0.03 + 0.5 * beat);
        song.notes.iter_mut().for_each(|note| note.key += capo);
        song.settings.capo = capo;
        assert_eq!(chords(&score(&song, "")), names);
        assert_eq!(text(&song, &in_key(""), Format::MusicXml).contains("<words>(Am)<"), capo > 0);
    }
}

#[test]
fn chords_and_notes_are_spelled_by_their_context() {
    let names = |score: &Score| {
        Vec::from_iter(score.events.iter().flat_map(|it| &it.heads).map(|it| it.name.to_string())).join(" ")
    };
    for (key, tonic, wanted) in
        [("C", 48, "C Ab Bb"), ("G", 43, "G Eb F"), ("D", 50, "D Bb C"), ("A", 45, "A F G"), ("E", 52, "E C D")]
    {
        let triads =
            [0, -4, -2].map(|step| [0, 7, 12, 16].map(|it| (tonic + 12 * i16::from(tonic < 45) + step + it) as u8));
        assert_eq!(chords(&score(&strokes(triads.iter().flat_map(|keys| [(&keys[..], 1.0); 4])), key)), wanted);
    }
    let line = |keys: &[u8], key| names(&score(&strokes(keys.chunks(1).map(|key| (key, 1.0))), key));
    assert_eq!(line(&[67, 68, 69, 68, 67, 60, 61, 62, 61, 60], "C"), "G G# A Ab G C C# D Db C");
    for (key, tonic, leading) in
        [("Am", 57, "G#"), ("F#m", 54, "E#"), ("C#m", 61, "B#"), ("G#m", 56, "F##"), ("Dm", 62, "C#")]
    {
        assert!(line(&[tonic, tonic - 1, tonic - 2], key).split(' ').nth(1) == Some(leading), "{key}");
    }
    assert_eq!(names(&score(&strokes([(&[42, 49, 54][..], 1.0); 4]), "Gm"))[..8], *"F# C# F#");
}

#[test]
fn a_melody_over_a_moving_bass_has_two_voices_and_keeps_its_lengths() {
    for shift in 0..5 {
        let bass = [48, 43, 48, 52, 41, 45, 48, 45, 43, 47, 50, 47, 48, 43, 40, 48].map(|key| [key + shift]);
        let melody =
            [(64, 2.0), (67, 2.0), (69, 4.0), (67, 2.0), (65, 2.0), (64, 4.0)].map(|it| ([it.0 + shift], it.1));
        let parts = [strokes(bass.iter().map(|it| (&it[..], 1.0))), strokes(melody.iter().map(|it| (&it.0[..], it.1)))];
        let both = take(parts.map(|it| it.notes).concat());
        let score = score(&both, "");
        let lengths = Vec::from_iter(score.events.iter().map(|it| it.ticks.end - it.ticks.start));
        assert!(score.measures.iter().all(|it| it.voices.len() == 2));
        assert_eq!(lengths, [[48, 48, 96, 48, 48, 96].as_slice(), &[24; 16]].concat());
        let xml = text(&both, &in_key(""), Format::MusicXml);
        assert!(
            ["<voice>2<", "<voice>6<", "<stem>down<"].iter().all(|it| xml.contains(it)) && !xml.contains("let ring")
        );
    }
}

#[test]
fn an_arpeggio_is_one_voice_and_is_let_ring_only_if_it_rings() {
    for rings in [false, true] {
        let keys = Vec::from_iter(SHAPES.iter().flat_map(|shape| [0, 1, 2, 3].map(|string| [shape[string]])));
        let mut picked = strokes(keys.iter().map(|it| (&it[..], 1.0)));
        picked
            .notes
            .iter_mut()
            .filter(|_| rings)
            .for_each(|note| note.end = (note.start / 2.0 + 0.01).ceil() * 2.0 - 0.01);
        let score = score(&picked, "");
        assert!(
            score.measures.iter().all(|it| it.voices.len() == 1) && score.events.iter().all(|it| it.lets_ring == rings)
        );
        for format in [Format::Tab, Format::MusicXml] {
            assert_eq!(text(&picked, &in_key(""), format).contains("let ring"), rings);
        }
    }
}

/// What the tablature has for one note of a second on the second fret, whose bend is a function of its time.
fn inflected(key: u8, bend: impl Fn(f32) -> f32) -> String {
    let bends = (0..250_u8).map(|n| 0.004 * f32::from(n)).map(|time| (time, bend(time))).collect();
    let tab = text(&take(vec![PlayedNote { bends, ..PlayedNote::plain(0.0, 1.0, key) }]), &in_key(""), Format::Tab);
    tab.lines().last().unwrap()[3..].trim_matches(['-', '|']).into()
}

#[test]
fn vibrato_of_any_width_is_no_bend_and_bends_have_their_releases() {
    let ramp = |time: f32, from: f32| ((time - from) / 0.12).clamp(0.0, 1.0);
    for (depth, hz) in [0.2, 0.5, 1.0, 1.4].into_iter().flat_map(|depth| [4.0, 5.5, 7.5].map(|hz| (depth, hz))) {
        let shake = |time: f32| 0.5 * depth * (1.0 - (std::f32::consts::TAU * hz * (time - 0.3).max(0.0)).cos());
        assert_eq!(inflected(42, shake), "2~", "{depth} at {hz}");
        assert!(depth > 0.5 || inflected(42, |time| 2.0 * ramp(time, 0.05) - shake(time)) == "2b4~", "{depth} at {hz}");
    }
    for semitones in 1..=3 {
        let (height, top) = (f32::from(semitones), 2 + semitones);
        assert_eq!(inflected(42, |time| height * ramp(time, 0.1)), format!("2b{top}"));
        assert_eq!(inflected(42, |time| height * (ramp(time, 0.1) - ramp(time, 0.6))), format!("2b{top}r"));
        assert_eq!(inflected(42 + semitones, |time| -height * ramp(time, 0.4)), format!("2pb{top}r"));
    }
    // The pitch sags as the finger lifts.
    assert_eq!(inflected(42, |time| -ramp(time, 0.88)), "2");
}

#[test]
fn palm_mutes_dead_notes_and_vibrato_have_their_marks() {
    let mut riff = strokes([(&[41, 48][..], 0.5); 8]);
    riff.notes.iter_mut().take(8).for_each(|note| note.touch = Some(Touch::PalmMuted));
    let bends = (0..100_u8).map(|n| (0.01 * f32::from(n), 0.2 * (0.35 * f32::from(n)).sin())).collect();
    riff.notes.push(PlayedNote { bends, ..PlayedNote::plain(2.5, 3.5, 42) });
    riff.dead_notes = vec![2.0, 2.25, 3.75, 4.5];
    let tab = text(&riff, &in_key(""), Format::Tab);
    assert!(
        tab.contains("    P.M.------\n") && tab.replace('-', "").ends_with("A |33333333|xx|\nE |11111111|xx2~|\n"),
        "{tab}"
    );
    let xml = text(&riff, &in_key(""), Format::MusicXml);
    let marks = ["P.M.", "<dashes", "<mute>palm", "<notehead>x", "<wavy-line"].map(|it| xml.matches(it).count());
    assert_eq!(marks, [1, 2, 16, 8, 4]);
}

#[test]
fn a_transposing_wind_is_written_at_its_own_pitch_and_still_sounds_as_it_was_played() {
    let mut tune = strokes([58, 62, 65].chunks(1).map(|key| (key, 1.0)));
    tune.settings.instrument = Instrument::Wind;
    let written = [
        ("concert", -2, "B", 3),
        ("b-flat", 0, "C", 4),
        ("Eb", 1, "G", 4),
        ("f", -1, "F", 4),
        ("tenor", 0, "C", 5),
        ("baritone", 1, "G", 5),
    ];
    for (name, fifths, step, octave) in written {
        let mut edits = in_key("Bb");
        edits.transposition = name.parse::<Transposition>().unwrap();
        let xml = text(&tune, &edits, Format::MusicXml);
        let first = |tag: &str| xml.split(&format!("<{tag}>")).nth(1).map_or("0", |it| it.split('<').next().unwrap());
        let number = |tag| first(tag).parse::<i32>().unwrap();
        assert_eq!((number("fifths"), first("step"), number("octave")), (fifths, step, octave), "{name}");
        let key = 12 * (octave + 1) + "C D EF G A B".find(step).unwrap() as i32 + number("alter");
        assert_eq!(key + number("chromatic") + 12 * number("octave-change"), 58, "{name}");
    }
}
