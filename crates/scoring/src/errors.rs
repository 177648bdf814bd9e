//! The kinds of error, each of which has other causes and other cures.

use crate::Span;

/// A label explains an extra note from this long before its onset until this long after its offset.
const LEAD: f64 = 0.05;
const RELEASE: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ErrorKind {
    /// The right note, but not on time.
    Late,
    /// Extra: a note that was found, sent again.
    Repeat,
    /// Extra: the right note, but so late that it was also missed.
    Overdue,
    /// Extra: an octave, a fifth or a twelfth from a note that sounds.
    Harmonic,
    /// Extra: a semitone from a note that sounds.
    Semitone,
    /// Any other extra note.
    Stray,
    /// Missed: a key that was held and then struck again.
    Restrike,
    /// Any other missed note.
    Unheard,
}

impl ErrorKind {
    pub const ALL: [Self; 8] = [
        Self::Late,
        Self::Repeat,
        Self::Overdue,
        Self::Harmonic,
        Self::Semitone,
        Self::Stray,
        Self::Restrike,
        Self::Unheard,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Late => "late",
            Self::Repeat => "repeat",
            Self::Overdue => "overdue",
            Self::Harmonic => "harmonic",
            Self::Semitone => "semitone",
            Self::Stray => "stray",
            Self::Restrike => "restrike",
            Self::Unheard => "unheard",
        }
    }

    /// The kind of a note that was sent and not played.
    pub(crate) fn of_extra(note: &Span, labels: &[Span], missed: &[Span]) -> Self {
        let sounding = labels.iter().filter(|label| (label.onset - LEAD..label.offset + RELEASE).contains(&note.onset));
        let kind = |label: &Span| match (note.pitch - label.pitch).abs().round() as u8 {
            0 if missed.contains(label) => Self::Overdue,
            0 => Self::Repeat,
            7 | 12 | 19 | 24 => Self::Harmonic,
            1 => Self::Semitone,
            _ => Self::Stray,
        };
        sounding.map(kind).min().unwrap_or(Self::Stray)
    }

    /// The kind of a note that was played and not sent.
    pub(crate) fn of_missed(label: &Span, sent: &[Span]) -> Self {
        let holds =
            |note: &Span| (note.pitch - label.pitch).abs() <= 0.5 && (note.onset..note.offset).contains(&label.onset);
        if sent.iter().any(holds) { Self::Restrike } else { Self::Unheard }
    }
}
