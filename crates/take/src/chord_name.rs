//! A chord's name as it stands on the page, whether it was found or typed.

use crate::chord::Chord;
use crate::key::Name;
use std::fmt;
use std::str::FromStr;

/// A Guitar Pro file has room for a name of this many bytes, beside a capo's shape.
const LONGEST_SUFFIX: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub struct ChordName {
    pub root: Name,
    /// Such as `m7`, or `add9/G`.
    pub suffix: String,
    /// The root of the shape that is held behind a capo.
    pub shape: Option<Name>,
}

impl ChordName {
    /// What MusicXML calls its kind.
    pub fn kind(&self) -> &'static str {
        Chord::all().find(|it| it.kind.suffix == self.suffix).map_or("other", |it| it.kind.name)
    }

    pub fn shape_name(&self) -> Option<String> {
        self.shape.map(|root| format!("({root}{})", self.suffix))
    }
}

impl fmt::Display for ChordName {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}{}{}", self.root, self.suffix, self.shape_name().unwrap_or_default())
    }
}

impl FromStr for ChordName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.replace('♯', "#").replace('♭', "b");
        let letter = text.chars().next().and_then(|it| "FCGDAEB".find(it.to_ascii_uppercase()));
        let letter = letter.ok_or("a chord's name begins with a letter from A to G")? as i8 - 1;
        let (root, suffix) = match text[1..].split_at_checked(1) {
            Some(("#", suffix)) => (letter + 7, suffix),
            Some(("b", suffix)) => (letter - 7, suffix),
            _ => (letter, &text[1..]),
        };
        match suffix.len() <= LONGEST_SUFFIX && suffix.bytes().all(|it| it.is_ascii_graphic()) {
            true => Ok(Self { root: Name(root), suffix: suffix.into(), shape: None }),
            false => {
                Err(format!("a chord's name has up to {LONGEST_SUFFIX} plain letters, digits and signs after its root"))
            }
        }
    }
}
