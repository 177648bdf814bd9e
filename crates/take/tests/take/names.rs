//! Keys and chords.

use super::*;
use pluckwire_take::{KeySignature, chord::Chord};

#[test]
fn every_key_is_found_from_a_tune_in_it_and_spells_its_scale_with_seven_letters() {
    for key in KeySignature::all() {
        assert_eq!(key.to_string().parse(), Ok(key));
        let tonic = 48 + (7 * key.fifths + if key.is_minor { 9 } else { 0 }).rem_euclid(12) as u8;
        let scale = if key.is_minor { [0, 2, 3, 5, 7, 8, 10] } else { [0, 2, 4, 5, 7, 9, 11] }.map(|step| tonic + step);
        let tune = [0, 2, 4, 3, 2, 1, 0, 4, 5, 6, 4, 0].map(|degree| PlayedNote::plain(0.0, 0.4, scale[degree]));
        assert_eq!(KeySignature::of(&tune), Some(key));
        assert_eq!(std::collections::BTreeSet::from(scale.map(|it| key.spell(it).letter())).len(), 7, "{key}");
    }
    assert!(["H", "", "C dorian"].iter().all(|text| text.parse::<KeySignature>().is_err()));
    assert_eq!("gb min".parse::<KeySignature>(), "F♯m".parse());
}

#[test]
fn the_usual_shapes_have_their_names_on_every_fret() {
    let shapes: [(&[u8], &str); 10] = [
        (&[0, 7, 12, 16, 19, 24], ""),
        (&[0, 7, 12, 15, 19], "m"),
        (&[0, 7, 12], "5"),
        (&[0, 7, 10, 16, 19, 24], "7"),
        (&[0, 10, 15, 19], "m7"),
        (&[0, 11, 16], "maj7"),
        (&[0, 7, 12, 17, 19], "sus4"),
        (&[0, 6, 10, 15], "m7b5"),
        (&[0, 4, 10, 14], "9"),
        (&[0, 6, 12, 15], "dim"),
    ];
    let name = |keys: &[u8]| Chord::name_of(keys, KeySignature::default());
    for (root, (shape, suffix)) in (40..52).flat_map(|root| shapes.map(|shape| (root, shape))) {
        let keys = Vec::from_iter(shape.iter().map(|step| root + step));
        let spelled =
            ["C", "C# Db", "D", "D# Eb", "E", "F", "F#", "G", "G# Ab", "A", "A# Bb", "B"][usize::from(root % 12)];
        assert!(spelled.split(' ').any(|root| name(&keys) == Some(format!("{root}{suffix}"))), "{keys:?}");
    }
    assert_eq!([&[42, 50, 57, 62][..], &[60], &[60, 61, 62], &[]].map(name), [Some("D/F#".into()), None, None, None]);
}

#[test]
fn a_tuning_is_spelled_with_flats_or_with_sharps_throughout() {
    for (keys, names) in [
        ([63, 58, 54, 49, 44, 39], "Eb Bb Gb Db Ab Eb"),
        ([63, 58, 54, 49, 44, 37], "D# A# F# C# G# C#"),
        ([62, 57, 54, 50, 45, 38], "D A F# D A D"),
        ([60, 55, 51, 46, 41, 36], "C G Eb Bb F C"),
    ] {
        let board = pluckwire_core::fingering::Fretboard::new(keys, 0);
        assert_eq!(keys.map(|key| pluckwire_take::string_name(key, &board).to_string()).join(" "), names);
    }
}
