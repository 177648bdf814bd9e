//! Names chords.

use crate::KeySignature;

#[derive(Debug, PartialEq)]
pub struct Kind {
    /// As it is printed, and as MusicXML calls it.
    pub suffix: &'static str,
    pub name: &'static str,
    /// Semitones over the root. A chord of four or more may leave out its fifth.
    steps: &'static [u8],
    /// What it must explain to be preferred to a triad, as a share of all that sounds.
    rarity: f64,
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
    /// Pitch classes.
    pub root: u8,
    pub bass: u8,
    pub kind: &'static Kind,
}

impl Chord {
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
        let chords = KINDS.iter().flat_map(|kind| (0..12).map(move |root| Self { root, bass, kind }));
        chords.filter_map(fit).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, chord)| chord)
    }

    /// Such as `F#m7`, or `D/F#` over another note than its root.
    pub fn name(self, key: KeySignature) -> String {
        let bass = if self.bass == self.root { String::new() } else { format!("/{}", key.spell(self.bass)) };
        format!("{}{}{bass}", key.spell(self.root), self.kind.suffix)
    }
}
