//! Strings and frets.

use super::*;
use pluckwire_core::{Position, Settings, Stiffness, StringKind, Strings};

fn positions(take: &Take) -> Vec<Option<Position>> {
    let mut notes = take.notes.clone();
    pluckwire_take::strings::finger(&mut notes, &take.settings);
    notes.iter().map(|note| note.position).collect()
}

#[test]
fn open_chords_get_their_usual_shapes_behind_any_capo() {
    for capo in 0..=7 {
        let mut take = strumming(4, (4.0, &[0.0]), |beat| 1.0 + 0.5 * beat);
        take.notes.iter_mut().for_each(|note| note.key += capo);
        take.settings.capo = capo;
        let frets = String::from_iter(positions(&take).iter().map(|it| it.unwrap().fret.to_string()));
        assert_eq!(frets, ["320003", "32010", "02210", "0232"].concat());
    }
}

#[test]
fn in_every_tuning_a_position_gives_its_key_and_a_strum_fits_one_hand() {
    let mut random = fastrand::Rng::with_seed(1);
    for strings in [Strings::Standard, Strings::Dadgad, Strings::OpenG, Strings::Eight, Strings::Bass, Strings::BassSix]
    {
        let mut take = jumble(&mut random, 400);
        (take.settings.strings, take.settings.capo) = (strings, random.u8(..4));
        let (board, placed) = (take.settings.fretboard(), Vec::from_iter(take.notes.iter().zip(positions(&take))));
        for (index, (note, position)) in placed.iter().enumerate().filter_map(|(n, it)| Some((n, (it.0, it.1?)))) {
            assert_eq!(board.strings()[usize::from(position.string)] + board.capo() + position.fret, note.key);
            let strum = placed[..index]
                .iter()
                .filter(|it| note.start - it.0.start < 0.05 && it.0.end.min(note.end) > note.start + 0.04);
            assert!(strum.filter_map(|it| it.1).all(|other| !other.excludes(position)), "{strings:?} {note:?}");
        }
        let playable = placed.iter().filter(|it| board.positions(it.0.key).count() > 0).count();
        assert!(10 * placed.iter().filter(|it| it.1.is_some()).count() > 8 * playable);
    }
}

#[test]
fn a_slur_stays_on_its_string() {
    for (key, step) in (45..76).flat_map(|key| [-3, -2, 1, 2, 3].map(|step| (key, step))) {
        let slurred =
            PlayedNote { is_slurred: true, ..PlayedNote::plain(1.3, 1.6, u8::saturating_add_signed(key, step)) };
        let found = positions(&take(vec![PlayedNote::plain(1.0, 1.3, key), slurred]));
        assert_eq!(found[0].unwrap().string, found[1].unwrap().string, "{key} {step}");
    }
}

/// The stiffnesses of some real and some unusual sets of strings, the highest first.
const SETS: [([f32; 6], StringKind); 5] = [
    ([-17.0, -14.5, -12.3, -12.7, -11.4, -9.6], StringKind::Electric),
    ([-16.1, -13.8, -11.8, -12.2, -10.4, -8.9], StringKind::Electric),
    ([-16.2, -13.7, -14.3, -12.6, -10.8, -9.5], StringKind::Steel),
    ([-16.7, -14.1, -14.6, -13.1, -11.6, -9.9], StringKind::Steel),
    ([-15.2, -13.8, -12.2, -14.4, -13.3, -12.5], StringKind::Nylon),
];

/// Single notes anywhere up to the twelfth fret, where the notes around them say nothing, with their strings.
fn anywhere(set: [f32; 6], times: std::ops::Range<u16>, random: &mut fastrand::Rng) -> Vec<(PlayedNote, u8)> {
    let note = |n: u16| {
        let (string, start) = (random.usize(..6), f64::from(n));
        let stiffness = Some(Stiffness::new(set[string] + 0.1 * (random.f32() - 0.5), 0.05, 0.95));
        let key = [64, 59, 55, 50, 45, 40][string] + random.u8(..=12);
        (PlayedNote { stiffness, ..PlayedNote::plain(start, start + 0.5, key) }, string as u8)
    };
    times.map(note).collect()
}

/// The share of some notes that get their own string, and the kind of strings that is found.
fn heard(played: Vec<(PlayedNote, u8)>) -> (f64, Option<StringKind>) {
    let (mut notes, strings): (Vec<_>, Vec<_>) = played.into_iter().unzip();
    let kind = pluckwire_take::strings::finger_once(&mut notes, &Settings::default()).strings.kind();
    let right = notes.iter().zip(&strings).filter(|(note, own)| note.position.unwrap().string == **own).count();
    (right as f64 / notes.len() as f64, kind)
}

#[test]
fn any_set_of_strings_is_learned_from_the_take_and_then_tells_each_notes_string() {
    let mut random = fastrand::Rng::with_seed(2);
    for (set, kind) in SETS {
        let found = heard(anywhere(set, 0..80, &mut random));
        assert!(found.0 > 0.9 && found.1 == Some(kind), "{set:?} {found:?}");
    }
}

#[test]
fn another_guitar_is_noticed_in_a_long_take() {
    let mut random = fastrand::Rng::with_seed(3);
    for (first, second) in (0..SETS.len()).flat_map(|first| [1, 2].map(|step| (first, (first + step) % SETS.len()))) {
        let both = [anywhere(SETS[first].0, 0..300, &mut random), anywhere(SETS[second].0, 300..600, &mut random)];
        let found = heard(both.concat());
        assert!(found.0 > 0.9 && found.1 == Some(SETS[second].1), "{first} {second} {found:?}");
    }
}

#[test]
fn a_bent_note_is_not_put_on_an_open_string() {
    for key in [45, 50, 55, 59, 64] {
        let bent = PlayedNote { bends: [(0.0, 0.0), (0.1, 1.0)].into(), ..PlayedNote::plain(1.0, 1.5, key) };
        assert_ne!(positions(&take(vec![bent]))[0].unwrap().fret, 0, "{key}");
    }
}

#[test]
fn a_capo_is_found_under_open_chords_and_not_under_a_lead_line() {
    for capo in 0..=7 {
        let mut chords = strumming(8, (4.0, &[0.0, 2.0]), |beat| 1.0 + 0.5 * beat);
        let line = (0..).zip([45, 48, 50, 52, 55, 57, 60, 62, 64, 67, 69, 72].repeat(3));
        let mut lead = take(line.map(|(n, key)| PlayedNote::plain(n.into(), f64::from(n) + 0.9, key)).collect());
        for (take, wanted) in [(&mut chords, capo), (&mut lead, 0)] {
            take.notes.iter_mut().for_each(|note| note.key += capo);
            take.find_tuning(pluckwire_take::Search::unless_changed(&take.settings));
            assert_eq!((take.settings.strings, take.settings.capo), (Strings::Standard, wanted), "{capo}");
        }
    }
}

#[test]
fn a_calibrated_set_tells_the_strings_of_a_take_too_short_to_learn_from() {
    const ODD: [f32; 6] = [-16.0, -14.9, -11.4, -13.4, -10.2, -8.4];
    let (mut random, mut settings) = (fastrand::Rng::with_seed(4), Settings::default());
    settings.stiffness[..6].copy_from_slice(&ODD);
    let mut right = 0;
    for _ in 0..40 {
        let (mut notes, strings): (Vec<_>, Vec<_>) = anywhere(ODD, 0..5, &mut random).into_iter().unzip();
        pluckwire_take::strings::finger(&mut notes, &settings);
        right += notes.iter().zip(strings).filter(|(note, own)| note.position.unwrap().string == *own).count();
    }
    assert!(right >= 190, "{right} of 200");
}

#[test]
fn one_corrected_note_teaches_an_unusual_string() {
    for odd in 1..5 {
        let mut set = SETS[2].0;
        // It is nearer to a neighbour's usual stiffness than to its own.
        set[odd] = [0.0, -15.6, -13.1, -11.7, -9.9][odd];
        let open: u8 = [64, 59, 55, 50, 45][odd];
        let note = |(n, fret): (u8, u8)| PlayedNote {
            stiffness: Some(Stiffness::new(set[odd], 0.05, 0.95)),
            ..PlayedNote::plain(n.into(), f64::from(n) + 0.5, open + fret)
        };
        let (take, mut edits) = (take((0..).zip([7, 9, 10, 12, 9, 5, 7]).map(note).collect()), Edits::default());
        edits.replace(
            std::slice::from_ref(&take.notes[2]),
            pluckwire_take::Change::String(odd as u8).apply(std::slice::from_ref(&take.notes[2]), &take),
            &take,
        );
        let mut notes = edits.notes(&take);
        pluckwire_take::strings::finger(&mut notes, &take.settings);
        assert!(notes.iter().all(|note| usize::from(note.position.unwrap().string) == odd), "{odd}: {notes:?}");
    }
}
