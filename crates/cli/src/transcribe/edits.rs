//! The flags that finish a take: its beat, its grid and its key.

use crate::flags::within;
use clap::Args;
use pluckwire_core::{Settings, Timing};
use pluckwire_take::{Edits, Format, KeySignature, Metre, Step, Tempo};

/// The grid of a MIDI file for which nothing is asked.
const USUAL_TEMPO: f64 = 120.0;

#[derive(Args)]
#[command(next_help_heading = "Beat and bars")]
pub struct EditFlags {
    /// Beats a minute; auto finds the beat and follows it, and half and double change what it finds. The notes keep their
    /// times in seconds [default: 120, but auto for a score or with --quantize]
    #[arg(long, value_name = "BPM|auto")]
    tempo: Option<Tempo>,
    /// The time signature [default: 4/4]
    #[arg(long, alias = "meter", value_name = "N/N")]
    metre: Option<Metre>,
    /// Move the bar lines later by so many beats
    #[arg(long, value_name = "BEATS", allow_hyphen_values = true, value_parser = within(-16.0..=16.0))]
    downbeat: Option<f64>,
    /// Move the notes onto a grid, a strum as one: 1/4, 1/8, 1/16 or 1/32, or triplets as 1/4t, 1/8t or 1/16t
    #[arg(long, alias = "quantise", value_name = "GRID")]
    quantize: Option<Step>,
    /// How far they move, in percent [default: 100]
    #[arg(long, value_name = "PERCENT", requires = "quantize", value_parser = within(0.0..=100.0))]
    strength: Option<f64>,
    /// Leave out the notes that are shorter than this
    #[arg(long, value_name = "MS", value_parser = within(0.0..=2000.0))]
    shortest_note: Option<f64>,
    /// The key that is written, such as G, Bb or F#m [default: found]
    #[arg(long, value_name = "KEY")]
    key_signature: Option<KeySignature>,
}

/// How a recording becomes a file.
pub enum Way {
    /// Each message as it comes, at a tempo.
    Streamed(f64),
    Whole(Edits),
}

impl EditFlags {
    pub fn way(&self, format: Format, settings: &Settings) -> Way {
        let needs_beat = format != Format::Midi || self.quantize.is_some();
        let mut edits = Edits::default();
        edits.tempo = self.tempo.unwrap_or(if needs_beat { Tempo::Found(1.0) } else { Tempo::Given(USUAL_TEMPO) });
        let plain = edits.clone();
        (edits.metre, edits.step, edits.key) = (self.metre, self.quantize, self.key_signature);
        edits.downbeat = self.downbeat.unwrap_or(0.0);
        edits.strength = self.strength.map_or(1.0, |percent| percent / 100.0);
        edits.shortest = self.shortest_note.map_or(0.0, |milliseconds| milliseconds / 1000.0);
        let needs_strings = settings.has_channel_per_string() && settings.timing == Timing::Aligned;
        match edits.tempo {
            Tempo::Given(tempo) if edits == plain && !needs_beat && !needs_strings => Way::Streamed(tempo),
            _ => Way::Whole(edits),
        }
    }
}
