//! Names chords.

use crate::KeySignature;
use crate::key::Name;

#[derive(Debug, PartialEq)]
pub struct Kind {
    /// As it is printed, and as MusicXML calls it.
    pub suffix: &'static str,
    pub name: &'static str,
    /// Semitones over the root. A chord of four or more may leave out its fifth.
    steps: &'static [u8],
    /// What it must explain to be preferred to a triad, as a share of all that sounds.
    pub(crate) rarity: f64,
}

const fn kind(suffix: &'static str, name: &'static str, steps: &'static [u8], rarity: f64) -> Kind {
    Kind { suffix, name, steps, rarity }
}

static KINDS: [Kind; 17] = [
    kind("", "major", &[0, 4, 7], 0.0),
    kind("m", "minor", &[0, 3, 7], 0.0),
    kind("5", "power", &[0, 7], -0.02),
    kind("7", "dominant", &[0, 4, 7, 10], 0.08),
    kind("m7", "minor-seventh", &[0, 3, 7, 10], 0.08),
    kind("maj7", "major-seventh", &[0, 4, 7, 11], 0.09),
    kind("sus4", "suspended-fourth", &[0, 5, 7], 0.07),
    kind("sus2", "suspended-second", &[0, 2, 7], 0.08),
    kind("6", "major-sixth", &[0, 4, 7, 9], 0.11),
    kind("m6", "minor-sixth", &[0, 3, 7, 9], 0.13),
    kind("dim", "diminished", &[0, 3, 6], 0.08),
    kind("aug", "augmented", &[0, 4, 8], 0.1),
    kind("m7b5", "half-diminished", &[0, 3, 6, 10], 0.11),
    kind("dim7", "diminished-seventh", &[0, 3, 6, 9], 0.13),
    kind("9", "dominant-ninth", &[0, 2, 4, 7, 10], 0.17),
    kind("m9", "minor-ninth", &[0, 2, 3, 7, 10], 0.17),
    kind("maj9", "major-ninth", &[0, 2, 4, 7, 11], 0.18),
];

/// As shares of all that sounds: a note under this is not heard, a root in the bass counts this much more, and a
/// chord must explain this much.
const FAINT: f64 = 0.05;
const ROOT_IN_BASS: f64 = 0.08;
const LEAST_FIT: f64 = 0.72;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chord {
    /// A pitch class.
    pub root: u8,
    pub kind: &'static Kind,
}

impl Chord {
    pub fn all() -> impl Iterator<Item = Self> {
        KINDS.iter().flat_map(|kind| (0..12).map(move |root| Self { root, kind }))
    }

    /// Its pitch classes as bits.
    pub fn classes(self) -> u16 {
        self.kind.steps.iter().map(|step| 1 << ((self.root + step) % 12)).sum()
    }

    /// The chord of some keys, each with a weight such as its length. `None` if they make none.
    pub fn of(keys: impl IntoIterator<Item = (u8, f64)>) -> Option<Self> {
        let keys = Vec::from_iter(keys);
        let (total, mut shares) = (keys.iter().map(|it| it.1).sum::<f64>(), [0.0; 12]);
        keys.iter().for_each(|(key, weight)| shares[usize::from(key % 12)] += weight / total);
        let bass = keys.iter().filter(|it| it.1 > FAINT * total).map(|it| it.0).min()? % 12;
        let fit = |chord: Self| {
            let share = |step: &u8| shares[usize::from((chord.root + step) % 12)];
            let is_there = |step: &u8| share(step) > FAINT || *step == 7 && chord.kind.steps.len() > 3;
            let fit = chord.kind.steps.iter().map(share).sum::<f64>() - chord.kind.rarity;
            (chord.kind.steps.iter().all(is_there) && fit > LEAST_FIT)
                .then_some((fit + if chord.root == bass { ROOT_IN_BASS } else { 0.0 }, chord))
        };
        Self::all().filter_map(fit).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, chord)| chord)
    }

    /// The name of some keys that sound together, such as `F#m7`, or `D/F#` over another note than its root.
    pub fn name_of(keys: &[u8], key: KeySignature) -> Option<String> {
        let (chord, &bass) = (Self::of(keys.iter().map(|&key| (key, 1.0)))?, keys.iter().min()?);
        let root = chord.root_name(key);
        let over =
            (bass % 12 != chord.root).then(|| format!("/{}", chord.spell(root, bass).unwrap_or(key.spell(bass))));
        Some(format!("{root}{}{}", chord.kind.suffix, over.unwrap_or_default()))
    }

    /// A major or a power chord outside the key is borrowed from the minor, and so is a flat. A diminished one leads
    /// upwards, and so is a sharp.
    pub fn root_name(self, key: KeySignature) -> Name {
        match self.kind.steps {
            [_, 3, 6, ..] => key.spell_as(self.root, false),
            [_, 3, ..] | [_, 2, 3, ..] => key.spell(self.root),
            _ => key.spell_as(self.root, key.degree(self.root) > -6),
        }
    }

    /// The name of one of its keys, by its interval over the root, unless that needs a double sharp or flat.
    pub fn spell(self, root: Name, key: u8) -> Option<Name> {
        /// Each interval, in fifths.
        const FIFTHS: [i8; 12] = [0, -5, 2, -3, 4, -1, -6, 1, 8, 3, -2, 5];
        let step = (key % 12 + 12 - self.root) % 12;
        Some(Name(root.0 + FIFTHS[usize::from(step)]))
            .filter(|it| self.kind.steps.contains(&step) && it.alter().abs() < 2)
    }
}
