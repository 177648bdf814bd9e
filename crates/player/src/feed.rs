//! Plays a take's recording for the editor, in step with its cues.

use crate::audition::Cues;
use std::sync::Arc;

/// The samples of one piece.
pub const PIECE: usize = 64;
/// A piece that comes more than this many seconds late is dropped, so that the sound catches up with the notes.
const LATE: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct SoundPiece {
    pub turn: u32,
    /// The seconds from the start of its turn.
    pub due: f64,
    pub samples: [f32; PIECE],
}

/// The audio thread's end.
pub(crate) struct Feed {
    cues: Arc<Cues>,
    /// The piece that is playing, and how many of its samples have been played.
    piece: Option<(SoundPiece, usize)>,
}

impl Feed {
    pub fn new(cues: Arc<Cues>) -> Self {
        Self { cues, piece: None }
    }

    /// Adds the recording to some sound, if a turn has been playing for some seconds.
    pub fn add(&mut self, sound: &mut [f32], (turn, seconds): (u32, f64)) {
        /// The most pieces that are dropped at once.
        const MOST_DROPPED: usize = 64;
        for sample in sound {
            if self.piece.is_none_or(|(piece, played)| piece.turn != turn || played == PIECE) {
                let mut pieces = self.cues.sound.1.try_iter().take(MOST_DROPPED);
                self.piece = pieces.find(|it| it.turn == turn && it.due > seconds - LATE).map(|piece| (piece, 0));
            }
            let Some((piece, played)) = &mut self.piece else { return };
            *sample += piece.samples[*played];
            *played += 1;
        }
    }
}
