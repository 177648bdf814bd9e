//! Notes that were sent, and labels of those that were played.

use anyhow::{Result, ensure};
use serde::Deserialize;
use std::collections::HashMap;

/// A pitch from its onset to its offset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub onset: f64,
    pub offset: f64,
    pub pitch: f64,
}

/// A row of `NAME.notes.csv`.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
pub struct Label {
    #[serde(rename = "onset_s")]
    pub onset: f64,
    #[serde(rename = "offset_s")]
    pub offset: f64,
    #[serde(rename = "midi")]
    pub pitch: f64,
    /// From 0 to 1, if a model made the label.
    pub confidence: Option<f64>,
}

impl Label {
    /// The confidence from which a model's label is believed.
    pub const SURE: f64 = 0.35;

    /// A note that was certainly played.
    pub fn certain(onset: f64, offset: f64, pitch: f64) -> Self {
        Self { onset, offset, pitch, confidence: None }
    }

    /// An unsure label may or may not have been played, so its note is neither asked for nor counted as extra.
    pub fn is_sure(&self) -> bool {
        self.confidence.is_none_or(|confidence| confidence >= Self::SURE)
    }

    pub fn span(&self) -> Span {
        Span { onset: self.onset, offset: self.offset, pitch: self.pitch }
    }
}

/// Joins note-ons and note-offs into notes.
#[derive(Default)]
pub struct Transcript {
    sounding: HashMap<(u8, u8), f64>,
    notes: Vec<Span>,
    doubled: Option<(u8, f64)>,
}

impl Transcript {
    pub fn note_on(&mut self, time: f64, channel: u8, key: u8) {
        if self.sounding.insert((channel, key), time).is_some() {
            self.doubled.get_or_insert((key, time));
        }
    }

    pub fn note_off(&mut self, time: f64, channel: u8, key: u8) {
        let onset = self.sounding.remove(&(channel, key));
        self.notes.extend(onset.map(|onset| Span { onset, offset: time, pitch: key.into() }));
    }

    /// The notes in order of their onsets. A doubled or hanging note is an error.
    pub fn finish(mut self) -> Result<Vec<Span>> {
        if let Some((key, time)) = self.doubled {
            anyhow::bail!("note {key} starts twice, at {time:.3} s");
        }
        ensure!(self.sounding.is_empty(), "{} notes never end", self.sounding.len());
        self.notes.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        Ok(self.notes)
    }
}

#[test]
fn a_doubled_or_hanging_note_is_an_error_and_a_unison_on_two_channels_is_not() {
    let notes = |ons: &[u8], offs: &[u8]| {
        let mut transcript = Transcript::default();
        ons.iter().for_each(|&channel| transcript.note_on(1.0, channel, 60));
        offs.iter().for_each(|&channel| transcript.note_off(2.0, channel, 60));
        transcript.finish().ok().map(|notes| notes.len())
    };
    assert_eq!([notes(&[0, 1], &[1, 0]), notes(&[0, 0], &[0, 0]), notes(&[0, 1], &[0])], [Some(2), None, None]);
}
