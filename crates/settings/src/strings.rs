//! A tuning that is given by its notes, which sets several controls at once.

use crate::control::Control;
use crate::setup::{CONTROLS, control, index};

const MOST_STRINGS: usize = 8;

impl Control {
    /// Reads a value as [`Self::parse`] does, and gives each control that it sets, with its value.
    pub fn assignments(&'static self, text: &str) -> Result<Vec<(&'static Self, f32)>, String> {
        match self.parse(text) {
            Ok(value) => Ok(vec![(self, value)]),
            Err(why) if self.id == "strings" => {
                let keys = keys(text).ok_or(why)?.into_iter().rev().chain(std::iter::repeat(0.0));
                let strings = CONTROLS[index("string-1")..].iter().take(MOST_STRINGS).zip(keys);
                Ok(strings.chain([(self, self.parse("custom")?)]).collect())
            }
            Err(why) if self.id == "tuning" && control("strings").assignments(text).is_ok() => {
                Err(format!("{why}. For a tuning of the strings, use the setting strings"))
            }
            Err(why) => Err(why),
        }
    }
}

/// The keys of three to eight notes, from the lowest string up. One without an octave lies above the last, and the first
/// where the lowest string of an instrument with so many usually does.
fn keys(text: &str) -> Option<Vec<f32>> {
    let names = Vec::from_iter(text.split([' ', ',', '\t', '-']).filter(|name| !name.is_empty()));
    let [word] = names[..] else { return keys_of(&names) };
    // In one word, a small b is a flat or a B. The reading whose strings lie closer together is meant.
    let widest = |keys: &Vec<f32>| keys.windows(2).map(|pair| (pair[1] - pair[0]) as u8).max();
    [true, false].into_iter().filter_map(|has_flats| keys_of(&names_in(word, has_flats))).min_by_key(widest)
}

/// The notes of a word such as `EADGBE` or `DADF#AD`.
fn names_in(word: &str, has_flats: bool) -> Vec<&str> {
    let is_flat = |at: usize| has_flats && word[at..].starts_with('b') && word[..at].ends_with(char::is_alphabetic);
    let mut starts = vec![0];
    for (at, letter) in word.char_indices().skip(1) {
        // A flat comes straight after the letter of its note.
        let is_second = starts.last() == Some(&(at - 1));
        starts.extend((letter.is_ascii_alphabetic() && !(is_second && is_flat(at))).then_some(at));
    }
    starts.push(word.len());
    starts.windows(2).map(|pair| &word[pair[0]..pair[1]]).collect()
}

fn keys_of(names: &[&str]) -> Option<Vec<f32>> {
    let mut floor = match names.len() {
        3..=5 => 21.0,
        6 => 32.0,
        7..=MOST_STRINGS => 27.0,
        _ => return None,
    };
    let key = |name: &&str| {
        let note = |name: &str| control("lowest-note").parse(name).ok().filter(|&key| key > 0.0);
        let key =
            note(name).or_else(|| Some(floor + 1.0 + (note(&format!("{name}4"))? - floor - 1.0).rem_euclid(12.0)))?;
        floor = key;
        Some(key)
    };
    names.iter().map(key).collect()
}

#[test]
fn notes_give_the_tuning_of_the_same_name() {
    let tuned = |text: &str| {
        let mut setup = crate::setup::Setup::default();
        control("strings").assignments(text)?.into_iter().for_each(|(control, value)| (control.set)(&mut setup, value));
        Ok::<_, String>(setup.tracking.fretboard())
    };
    for (name, notes) in [
        ("standard", "E2 A2 D3 G3 B3 E4"),
        ("drop-d", "d a d g b e"),
        ("DADGAD", "D,A,D,G,A,D"),
        ("e-flat", "Eb Ab Db Gb Bb Eb"),
        ("open-d", "D A D F# A D"),
        ("seven", "B E A D G B E"),
        ("eight", "F# B E A D G B E"),
        ("bass", "E A D G"),
        ("bass-5", "B E A D G"),
        ("bass-6", "B0 E A D G C"),
        ("standard", "EADGBE"),
        ("standard", "eadgbe"),
        ("standard", "EADGbe"),
        ("standard", "E-A-D-G-B-E"),
        ("standard", "E2A2D3G3B3E4"),
        ("seven", "beadgbe"),
        ("e-flat", "EbAbDbGbBbEb"),
        ("e-flat", "ebabdbgbbbeb"),
        ("open-d", "DADF#AD"),
        ("open-g", "dgdgbd"),
        ("bass", "EADG"),
    ] {
        assert_eq!(tuned(notes), Ok(tuned(name).unwrap()), "{name}");
    }
    for wrong in ["E A", "E A D H", "E A D G B E A D G", "", "EADGHE", "standrad"] {
        assert!(tuned(wrong).unwrap_err().contains("D2 A2"), "{wrong}");
    }
}
