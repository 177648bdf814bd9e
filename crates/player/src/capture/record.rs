//! The stream of notes as records of three words, which a ring of atomics can hold.

use pluckwire_core::{Expression, NoteEvent, Position, Seconds, Stiffness};
use pluckwire_take::Recorder;

const START: u8 = 0;
const CHANGE: u8 = 1;
const END: u8 = 2;
const END_ALL: u8 = 3;
const HEARD: u8 = 4;
const SLURRED: u8 = 0x80;
const NO_POSITION: u8 = u8::MAX;
/// A confidence is stored in steps of this size.
const CONFIDENCE_STEP: f32 = 0.125;
const NO_CONFIDENCE: i8 = i8::MIN;

/// What has happened to a note.
#[derive(Clone, Copy)]
pub enum Record {
    Start {
        key: u8,
        velocity: u8,
        bend: f32,
        expression: Expression,
        lateness: Seconds,
        position: Option<Position>,
    },
    /// Its bend or its level has changed.
    Change {
        key: u8,
        bend: f32,
        expression: Expression,
    },
    /// Its string has been heard.
    Heard {
        key: u8,
        starts_since: u8,
        stiffness: Stiffness,
    },
    End {
        key: u8,
    },
    /// A new audio thread has taken over, and the notes of the last one are over.
    EndAll,
}

impl Record {
    pub fn pack(self, time: f64) -> [u64; 3] {
        let sound = |kind: u8, key: u8, velocity: u8, position: u8, it: Expression| {
            let confidence = it.confidence.map_or(NO_CONFIDENCE, |it| ((it / CONFIDENCE_STEP) as i8).max(-i8::MAX));
            let kind = kind | if it.slurred { SLURRED } else { 0 };
            [kind, key, velocity, position, it.loudness(), it.timbre(), confidence.cast_unsigned(), it.id as u8]
        };
        let (bytes, bend, lateness) = match self {
            Self::Start { key, velocity, bend, expression, lateness, position } => {
                let position = position.map_or(NO_POSITION, |it| it.string << 5 | it.fret);
                (sound(START, key, velocity, position, expression), bend, lateness.0)
            }
            Self::Change { key, bend, expression } => (sound(CHANGE, key, 0, 0, expression), bend, 0.0),
            Self::Heard { key, starts_since, stiffness } => {
                let [a, b, c, d] = stiffness.clarity.to_le_bytes();
                ([HEARD, key, starts_since, 0, a, b, c, d], stiffness.octaves, stiffness.spread)
            }
            Self::End { key } => ([END, key, 0, 0, 0, 0, 0, 0], 0.0, 0.0),
            Self::EndAll => ([END_ALL, 0, 0, 0, 0, 0, 0, 0], 0.0, 0.0),
        };
        [time.to_bits(), u64::from_le_bytes(bytes), u64::from(bend.to_bits()) << 32 | u64::from(lateness.to_bits())]
    }
}

/// The time of a packed record.
pub fn time(words: &[u64; 3]) -> f64 {
    f64::from_bits(words[0])
}

/// Gives a recorder the events that a packed record stands for.
pub fn replay(words: [u64; 3], recorder: &mut Recorder) {
    let [kind, key, velocity, position, loudness, timbre, confidence, id] = words[1].to_le_bytes();
    let (time, bend, lateness) =
        (time(&words), f32::from_bits((words[2] >> 32) as u32), f32::from_bits(words[2] as u32));
    let mut expression = Expression::stored(id.into(), kind & SLURRED != 0, loudness, timbre);
    expression.confidence =
        Some(confidence.cast_signed()).filter(|&it| it != NO_CONFIDENCE).map(|it| CONFIDENCE_STEP * f32::from(it));
    match kind & !SLURRED {
        START => {
            let position = (position != NO_POSITION).then(|| Position::new(position >> 5, position & 31));
            recorder.hear(
                time,
                NoteEvent::Start { key, velocity, bend, expression, lateness: Seconds(lateness), position },
            );
        }
        CHANGE => {
            recorder.hear(time, NoteEvent::Bend { key, bend });
            recorder.hear(time, NoteEvent::Express { key, expression });
        }
        HEARD => {
            let stiffness = Stiffness::new(bend, lateness, f32::from_bits((words[1] >> 32) as u32));
            let (starts_since, guessed, position) = (velocity, None, None);
            recorder.hear(time, NoteEvent::Heard { key, starts_since, stiffness, guessed, position });
        }
        END => recorder.hear(time, NoteEvent::End { key }),
        _ => recorder.end_all(time),
    }
}
