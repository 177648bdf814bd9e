//! The JSON of a take. These types are the format, so they change only with its version.

use super::{FORMAT, SoundFile};
use crate::edits::Mark;
use crate::score::Link;
use crate::technique::{Inflection, Marks};
use crate::tunings::Tuning;
use crate::{Anchor, Bend, Knot, Level, Origin, PlayedNote, Take, Tempo, Touch};
use anyhow::{Context, Result, anyhow, ensure};
use pluckwire_core::fingering::Fretboard;
use pluckwire_core::recognition::Class;
use pluckwire_core::{Hz, Position, Stiffness, StringKind};
use pluckwire_files::midi_file::TEMPOS;
use pluckwire_settings::{preset::Preset, setup::Setup};
use serde::{Deserialize, Serialize};
use std::str::FromStr;

/// No time lies further from 0 than this many seconds, which is a year, and no take lasts longer than a day.
const LATEST: f64 = 3.2e7;
const LONGEST: f64 = 86_400.0;

const TOUCHES: [(Touch, &str); 4] =
    [(Touch::Picked, "picked"), (Touch::Slurred, "slurred"), (Touch::PalmMuted, "palm-muted"), (Touch::Dead, "dead")];
const LINKS: [(Link, &str); 3] = [(Link::HammerOn, "slur"), (Link::PullOff, "slur"), (Link::Slide, "slide")];
const STRING_KINDS: [(StringKind, &str); 3] =
    [(StringKind::Electric, "electric"), (StringKind::Steel, "steel"), (StringKind::Nylon, "nylon")];
const CLASSES: [(Class, &str); 8] = [
    (Class::Guitar, "guitar"),
    (Class::Bass, "bass"),
    (Class::Voice, "voice"),
    (Class::Wind, "wind"),
    (Class::Band, "band"),
    (Class::Drowned, "drowned"),
    (Class::Speech, "speech"),
    (Class::Noise, "noise"),
];

fn name<T: PartialEq>(names: &[(T, &str)], value: Option<T>) -> Option<String> {
    names.iter().find(|it| Some(&it.0) == value.as_ref()).map(|it| it.1.into())
}

fn named<T: Copy>(names: &[(T, &str)], name: Option<String>) -> Result<Option<T>> {
    name.map(|name| {
        names.iter().find(|it| it.1 == name).map(|it| it.0).with_context(|| format!("`{name:.40}` is unknown"))
    })
    .transpose()
}

fn parsed<T: FromStr<Err = String>>(text: Option<String>) -> Result<Option<T>> {
    text.map(|text| text.parse().map_err(|why| anyhow!("it has `{text:.40}`, but {why}"))).transpose()
}

fn is_usual<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Serialize, Deserialize)]
pub struct Document {
    pluckwire_take: u32,
    title: String,
    sound: Option<(String, f64, f64)>,
    /// As a preset has them.
    settings: String,
    findings: Findings,
    /// A recording has its length, and a captured take may have its host's grid.
    seconds: Option<f64>,
    host_grid: Option<Grid>,
    grid: Option<Grid>,
    edits: Edits,
    dead_notes: Vec<f64>,
    notes: Vec<Note>,
}

#[derive(Serialize, Deserialize)]
struct Findings {
    class: Option<String>,
    found_instrument: bool,
    a4: Option<f32>,
    tuning: Option<String>,
    capo: Option<u8>,
    string_kind: Option<String>,
    has_echo: bool,
}

#[derive(Serialize, Deserialize)]
struct Grid {
    tempos: Vec<[f64; 3]>,
    metres: Vec<(f64, u8, u8)>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredTempo {
    Usual,
    Found(f64),
    Near(f64),
    Given(f64),
}

#[derive(Serialize, Deserialize)]
struct Edits {
    tempo: StoredTempo,
    metre: Option<String>,
    downbeat: f64,
    anchors: Vec<(f64, bool)>,
    quantize: Option<String>,
    strength: f64,
    shortest: f64,
    key: Option<String>,
    written_for: String,
    chords: Vec<(f64, Option<String>)>,
    deleted: Vec<(f64, f64, [f32; 3])>,
    notes: Vec<Note>,
}

#[derive(Serialize, Deserialize)]
struct Note {
    start: f64,
    end: f64,
    key: u8,
    velocity: u8,
    tone: u32,
    #[serde(default, skip_serializing_if = "is_usual")]
    slurred: bool,
    #[serde(default, skip_serializing_if = "is_usual")]
    touch: Option<String>,
    #[serde(default, skip_serializing_if = "is_usual")]
    position: Option<[u8; 2]>,
    #[serde(default, skip_serializing_if = "is_usual")]
    string: Option<u8>,
    #[serde(default, skip_serializing_if = "is_usual")]
    stiffness: Option<[f32; 3]>,
    #[serde(default, skip_serializing_if = "is_usual")]
    confidence: Option<f32>,
    #[serde(default, skip_serializing_if = "is_usual")]
    marks: Option<StoredMarks>,
    #[serde(default, skip_serializing_if = "is_usual")]
    bends: Vec<(f32, f32)>,
    #[serde(default, skip_serializing_if = "is_usual")]
    levels: Vec<(f32, u8, u8)>,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct StoredMarks {
    bend: Option<(u8, bool, bool)>,
    frets_under: u8,
    vibrato: bool,
    arrival: Option<String>,
    let_ring: Option<bool>,
}

impl Note {
    fn of(note: &PlayedNote) -> Self {
        let marks = |Marks { inflection, arrival, lets_ring }| StoredMarks {
            bend: inflection.bend.map(|it| (it.semitones, it.is_prebent, it.is_released)),
            frets_under: inflection.frets_under,
            vibrato: inflection.has_vibrato,
            arrival: name(&LINKS, arrival),
            let_ring: lets_ring,
        };
        let &PlayedNote { start, end, key, velocity, tone, confidence, .. } = note;
        Self {
            start,
            end,
            key,
            velocity,
            tone,
            slurred: note.is_slurred,
            touch: name(&TOUCHES, note.touch),
            position: note.position.map(|it| [it.string, it.fret]),
            string: note.named_string,
            stiffness: note.stiffness.map(|it| [it.octaves, it.spread, it.clarity]),
            confidence,
            marks: note.marks.map(marks),
            bends: note.bends.to_vec(),
            levels: note.levels.iter().map(|(time, it)| (*time, it.loudness, it.timbre)).collect(),
        }
    }

    fn checked(self, is_edited: bool) -> Result<PlayedNote> {
        let Self { start, end, key, velocity, tone, confidence, .. } = self;
        let strings = self.string.into_iter().chain(self.position.map(|it| it[0]));
        let is_possible = start.abs() < LATEST
            && (0.0..LONGEST).contains(&(end - start))
            && [key, velocity].iter().chain(self.levels.iter().flat_map(|it| [&it.1, &it.2])).all(|&it| it < 128)
            && strings.max().is_none_or(|it| usize::from(it) < Fretboard::MOST_STRINGS)
            && self.position.is_none_or(|it| it[1] <= Fretboard::FRETS)
            && self.bends.iter().all(|it| it.1.abs() < 128.0)
            && self.stiffness.is_none_or(|it| it[0].abs() < 64.0 && it[1] > 0.0 && (0.0..=1.0).contains(&it[2]))
            && self.marks.as_ref().is_none_or(|it| it.frets_under <= 4 && it.bend.is_none_or(|bend| bend.0 <= 4));
        ensure!(is_possible, "its note at {start} s is impossible");
        let marks = |it: StoredMarks| {
            let bend = it.bend.map(|(semitones, is_prebent, is_released)| Bend { semitones, is_prebent, is_released });
            let inflection = Inflection { bend, frets_under: it.frets_under, has_vibrato: it.vibrato };
            anyhow::Ok(Marks { inflection, arrival: named(&LINKS, it.arrival)?, lets_ring: it.let_ring })
        };
        Ok(PlayedNote {
            start,
            end,
            key,
            velocity,
            tone,
            confidence,
            is_edited,
            is_slurred: self.slurred,
            touch: named(&TOUCHES, self.touch)?,
            position: self.position.map(|[string, fret]| Position::new(string, fret)),
            named_string: self.string,
            grip: None,
            stiffness: self.stiffness.map(|[octaves, spread, clarity]| Stiffness::new(octaves, spread, clarity)),
            marks: self.marks.map(marks).transpose()?,
            bends: self.bends.into(),
            levels: self
                .levels
                .into_iter()
                .map(|(time, loudness, timbre)| (time, Level { loudness, timbre }))
                .collect(),
        })
    }
}

fn notes(stored: Vec<Note>, are_edited: bool) -> Result<Vec<PlayedNote>> {
    ensure!(stored.is_sorted_by(|a, b| a.start <= b.start), "its notes are out of order");
    stored.into_iter().map(|note| note.checked(are_edited)).collect()
}

impl Grid {
    fn of(grid: &crate::Grid) -> Self {
        let metres = grid.metres().iter().map(|(line, metre)| (*line, metre.count, metre.unit)).collect();
        Self { tempos: grid.knots().iter().map(|it| [it.time, it.place, it.tempo]).collect(), metres }
    }

    fn checked(self) -> Result<crate::Grid> {
        let is_possible = self
            .tempos
            .iter()
            .all(|it| it[0].abs() < LATEST && it[1].abs() < 40.0 * LATEST && (0.1..=5000.0).contains(&it[2]))
            && self.metres.iter().all(|it| it.0.abs() < 40.0 * LATEST && it.1 > 0 && it.2.is_power_of_two())
            && self.tempos.is_sorted_by(|a, b| a[0] <= b[0] && a[1] <= b[1])
            && self.metres.is_sorted_by(|a, b| a.0 <= b.0);
        let knots = self.tempos.into_iter().map(|[time, place, tempo]| Knot { time, place, tempo }).collect();
        let metres = self.metres.into_iter().map(|(line, count, unit)| (line, crate::Metre { count, unit })).collect();
        crate::Grid::new(knots, metres).filter(|_| is_possible).context("its grid is impossible")
    }
}

impl Edits {
    fn of(edits: &crate::Edits) -> Self {
        let deleted = |it: &Mark| (it.times.start, it.times.end, [it.pitch, *it.reach.start(), *it.reach.end()]);
        Self {
            tempo: match edits.tempo {
                Tempo::Usual => StoredTempo::Usual,
                Tempo::Found(multiple) => StoredTempo::Found(multiple),
                Tempo::Near(tempo) => StoredTempo::Near(tempo),
                Tempo::Given(tempo) => StoredTempo::Given(tempo),
            },
            metre: edits.metre.map(|it| it.to_string()),
            downbeat: edits.downbeat,
            anchors: edits.anchors.iter().map(|it| (it.time, it.is_downbeat)).collect(),
            quantize: edits.step.map(|it| it.to_string()),
            strength: edits.strength,
            shortest: edits.shortest,
            key: edits.key.map(|it| it.to_string()),
            written_for: edits.transposition.to_string(),
            chords: edits.chords.iter().map(|(time, name)| (*time, name.as_ref().map(ToString::to_string))).collect(),
            deleted: edits.deleted.iter().map(deleted).collect(),
            notes: edits.own.iter().map(Note::of).collect(),
        }
    }

    fn checked(self) -> Result<crate::Edits> {
        let tempo = match self.tempo {
            StoredTempo::Usual => Some(Tempo::Usual),
            StoredTempo::Found(multiple) => (0.01..100.0).contains(&multiple).then_some(Tempo::Found(multiple)),
            StoredTempo::Near(tempo) => TEMPOS.contains(&tempo).then_some(Tempo::Near(tempo)),
            StoredTempo::Given(tempo) => TEMPOS.contains(&tempo).then_some(Tempo::Given(tempo)),
        };
        let is_possible = (0.0..=1.0).contains(&self.strength)
            && self.downbeat.abs() < 1e6
            && self.anchors.is_sorted_by(|a, b| a.0 < b.0);
        let deleted = |(start, end, [pitch, low, high]): (f64, f64, [f32; 3])| Mark {
            times: start..end,
            pitch,
            reach: low..=high,
        };
        Ok(crate::Edits {
            tempo: tempo.filter(|_| is_possible).context("its tempo or its quantising is impossible")?,
            metre: parsed(self.metre)?,
            downbeat: self.downbeat,
            anchors: self.anchors.into_iter().map(|(time, is_downbeat)| Anchor { time, is_downbeat }).collect(),
            step: parsed(self.quantize)?,
            strength: self.strength,
            shortest: self.shortest,
            key: parsed(self.key)?,
            transposition: parsed(Some(self.written_for))?.unwrap_or_default(),
            chords: self.chords.into_iter().map(|(time, name)| Ok((time, parsed(name)?))).collect::<Result<_>>()?,
            deleted: self.deleted.into_iter().map(deleted).collect(),
            own: notes(self.notes, true)?,
        })
    }
}

impl Document {
    pub fn of(super::Document { title, take, edits, grid, sound }: &super::Document) -> Self {
        let found = take.findings;
        let (seconds, host_grid) = match &take.origin {
            Origin::Recording(seconds) => (Some(*seconds), None),
            Origin::Capture(grid) => (None, grid.as_ref().map(Grid::of)),
        };
        Self {
            pluckwire_take: FORMAT,
            title: title.clone(),
            sound: sound.as_ref().map(|it| (it.path.to_string_lossy().into(), it.times.start, it.times.end)),
            settings: Preset::of(&Setup { tracking: take.settings, ..Setup::default() }).text(),
            findings: Findings {
                class: name(&CLASSES, found.class),
                found_instrument: found.instrument.is_some(),
                a4: found.a4.map(|it| it.0),
                tuning: found.tuning.map(|it| it.name.into()),
                capo: found.capo,
                string_kind: name(&STRING_KINDS, found.string_kind),
                has_echo: found.has_echo,
            },
            seconds,
            host_grid,
            grid: grid.as_ref().map(Grid::of),
            edits: Edits::of(edits),
            dead_notes: take.dead_notes.clone(),
            notes: take.notes.iter().map(Note::of).collect(),
        }
    }

    pub fn checked(self) -> Result<super::Document> {
        let (settings, found) =
            (Preset::parse(self.settings.as_bytes())?.apply(Setup::default()).tracking, self.findings);
        let findings = crate::Findings {
            class: named(&CLASSES, found.class)?,
            instrument: found.found_instrument.then_some(settings.instrument),
            a4: found.a4.map(Hz),
            tuning: found.tuning.and_then(|name| Tuning::named(&name, settings.instrument)),
            capo: found.capo.filter(|&fret| fret <= 12),
            string_kind: named(&STRING_KINDS, found.string_kind)?,
            has_echo: found.has_echo,
        };
        let origin = match self.seconds {
            Some(seconds) => Origin::Recording(seconds),
            None => Origin::Capture(self.host_grid.map(Grid::checked).transpose()?),
        };
        let take = Take { notes: notes(self.notes, false)?, settings, origin, findings, dead_notes: self.dead_notes };
        let edits = self.edits.checked()?;
        let notes = take.notes.iter().chain(&edits.own).map(|note| note.end);
        let times = notes.chain(edits.anchors.iter().map(|it| it.time)).chain(take.dead_notes.iter().copied());
        let (span, mut times) = (take.span(), times.chain([take.span().end]));
        ensure!(
            span.start <= span.end && times.all(|time| (time - span.start).abs() < LONGEST),
            "it lasts longer than a day"
        );
        let sound = self.sound.map(|(path, start, end)| SoundFile { path: path.into(), times: start..end });
        Ok(super::Document { title: self.title, take, edits, grid: self.grid.map(Grid::checked).transpose()?, sound })
    }
}
