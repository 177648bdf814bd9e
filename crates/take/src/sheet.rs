//! From a take's notes to its score, which the editor shows and every file but MIDI is made of.

use crate::export::{Losses, TRANSPOSED};
use crate::score::{Head, Score, tidy};
use crate::{Export, KeySignature, PlayedNote, strings};
use anyhow::{Context, Result};

const NOISE: &str = "as noise, such as that of a chord change or of a string that was heard twice";

pub struct Sheet {
    pub score: Score,
    /// The take's notes with their positions.
    fingered: Vec<PlayedNote>,
    /// The notes as they are written, at the times at which they were played, and the index there of each of the score's.
    written: Vec<PlayedNote>,
    indices: Vec<usize>,
    pub(crate) losses: Losses,
}

impl Sheet {
    /// The note that a head of the score stands for.
    pub fn note(&self, head: &Head) -> &PlayedNote {
        &self.written[self.indices[head.note]]
    }

    /// The written notes, in order.
    pub fn notes(&self) -> &[PlayedNote] {
        &self.written
    }
}

impl Export<'_> {
    /// A guitar's or a bass's score has frets, whether or not they are asked for.
    pub fn score(&self, with_frets: bool) -> Result<Score> {
        Ok(self.sheet(with_frets, None)?.score)
    }

    /// A guitar's or a bass's score shows what was played, since frets cannot be transposed. Any other shows what is sent.
    ///
    /// With an `earlier` sheet of the take, only the notes near a change are fingered again. That is quick, but another
    /// note's string may then differ from a file's.
    pub fn sheet(&self, with_frets: bool, earlier: Option<&Sheet>) -> Result<Sheet> {
        let (take, edits, mut losses) = (self.take, self.edits, Losses::new());
        let (board, usual) = ((take.is_fretted() || with_frets).then(|| take.settings.fretboard()), edits.usual_grid());
        let mut fingered = edits.notes(take);
        let count = fingered.len();
        if take.is_fretted() {
            tidy::join(&mut fingered);
        } else {
            fingered = take.as_sent(&fingered);
        }
        let (joined, beyond) =
            if take.is_fretted() { (count - fingered.len(), 0) } else { (0, count - fingered.len()) };
        match earlier {
            _ if board.is_none() => {}
            Some(earlier) => strings::finger_changes(&mut fingered, &earlier.fingered, &take.settings),
            None => strings::finger(&mut fingered, &take.settings),
        }
        let mut written = fingered.clone();
        if let Some(board) = board {
            losses.push((joined + tidy::strums(&mut written, &board), NOISE));
            tidy::add_dead_notes(&mut written, &edits.dead_notes(take));
        }
        let (indices, notes) = self.timed(written.clone(), &mut losses);
        let key = edits.key.or(KeySignature::of(&notes)).filter(|_| !notes.is_empty());
        let key = key.context("there is no note to write a score of")?;
        let score = Score::new(self, &notes, (self.grid.unwrap_or(&usual), key), board);

        let (on_staff, with_frets) = score.count();
        losses.extend([
            (beyond, TRANSPOSED),
            (score.slid_over, "because a slide only passes over that fret"),
            (
                notes.len() - on_staff - score.slid_over,
                "because another note takes that place in the bar or on the neck",
            ),
            (
                board.map_or(0, |_| on_staff - with_frets),
                "of the tablature because its tuning and capo cannot play that pitch; check Strings and Capo",
            ),
        ]);
        Ok(Sheet { score, fingered, written, indices, losses })
    }
}
