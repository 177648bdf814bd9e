//! The flags that finish a take: its beat, its grid and its key.

use crate::flags::within;
use clap::Args;
use pluckwire_take::{Edits, Format, KeySignature, Metre, Origin, Step, Take, Tempo, Transposition};

/// The grid of a MIDI file for which nothing is asked.
const USUAL_TEMPO: f64 = 120.0;

#[derive(Args)]
#[command(next_help_heading = "Beat and bars")]
pub struct EditFlags {
    /// The tempo in beats a minute. With auto, Pluckwire finds the beat and follows it. With half or double, it halves or
    /// doubles what it finds. For a score or with --quantize, a number is a hint, and the beats are still found [default: 120, but auto for a score or with --quantize]
    #[arg(long, value_name = "BPM|auto")]
    tempo: Option<Tempo>,
    /// The time signature [default: found, but 4/4 for MIDI at a given tempo]
    #[arg(long, alias = "meter", value_name = "N/N")]
    metre: Option<Metre>,
    /// Move the bar lines later by so many beats
    #[arg(long, value_name = "BEATS", allow_hyphen_values = true, value_parser = within(-16.0..=16.0, "beats"))]
    downbeat: Option<f64>,
    /// Move the notes onto a grid, keeping each strum together. The grid is 1/4, 1/8, 1/16 or 1/32, or triplets as 1/4t, 1/8t or 1/16t
    #[arg(long, alias = "quantise", value_name = "GRID")]
    quantize: Option<Step>,
    /// How far --quantize moves the notes, in percent [default: 100]
    #[arg(long, value_name = "PERCENT", requires = "quantize", value_parser = within(0.0..=100.0, "%"))]
    strength: Option<f64>,
    /// Leave out the notes that are shorter than this
    #[arg(long, value_name = "MS", value_parser = within(0.0..=2000.0, "ms"))]
    shortest_note: Option<f64>,
    /// The key that is written, such as G, Bb or F#m [default: found]
    #[arg(long, value_name = "KEY")]
    key_signature: Option<KeySignature>,
    /// Write a wind's MusicXML for a transposing instrument: b-flat (clarinet, trumpet), e-flat (alto saxophone), f (horn),
    /// tenor or baritone (saxophones) [default: concert]
    #[arg(long, value_name = "INSTRUMENT")]
    written_for: Option<Transposition>,
}

impl EditFlags {
    /// The edits of a take that has none yet. Plain MIDI of a recording keeps a grid of 120 beats a minute.
    pub fn usual(&self, format: Format, take: &Take) -> Edits {
        let mut edits = Edits::default();
        if format == Format::Midi && self.quantize.is_none() && matches!(take.origin, Origin::Recording(_)) {
            edits.tempo = Tempo::Given(USUAL_TEMPO);
        }
        edits
    }

    /// Some edits, with what the flags say in place of theirs.
    pub fn over(&self, mut edits: Edits, format: Format) -> Edits {
        (edits.metre, edits.step) = (self.metre.or(edits.metre), self.quantize.or(edits.step));
        edits.tempo = match self.tempo {
            Some(Tempo::Given(tempo)) if format != Format::Midi || edits.step.is_some() => Tempo::Near(tempo),
            given => given.unwrap_or(edits.tempo),
        };
        (edits.key, edits.transposition) =
            (self.key_signature.or(edits.key), self.written_for.unwrap_or(edits.transposition));
        edits.downbeat += self.downbeat.unwrap_or(0.0);
        edits.strength = self.strength.map_or(edits.strength, |percent| percent / 100.0);
        edits.shortest = self.shortest_note.map_or(edits.shortest, |milliseconds| milliseconds / 1000.0);
        edits
    }
}
