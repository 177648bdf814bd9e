//! `cargo xtask rhythm`: how often the rhythm of a traditional tune is written rightly. None of them was learned from.

use crate::table::Table;
use anyhow::Result;
use clap::Args;
use pluckwire_core::{Instrument, Settings};
use pluckwire_scoring::rhythm::{self, Performed, Piece, Player, Tune, accompany};
use pluckwire_scoring::{Figures, Random, floors};
use pluckwire_take::score::QUARTER;
use pluckwire_take::{Edits, Export, Origin, PlayedNote, Take, Tempo};
use rayon::prelude::*;
use std::path::PathBuf;

/// A tune is right if this share of its notes stand on their own beat of their own bar.
const RIGHT: f64 = 0.9;
/// No more of a tune is played than this many bars.
const BARS: f64 = 16.0;
/// Each kind of tune, how many are played, and its slowest and fastest tempo in quarter notes a minute. The books have
/// no tune in 12/8, so the bars of one in 6/8 are joined in pairs.
const KINDS: [(&str, &str, usize, [f32; 2]); 6] = [
    ("2/4", "2/4", 60, [72.0, 132.0]),
    ("3/4", "3/4", 100, [80.0, 180.0]),
    ("4/4", "4/4", 140, [80.0, 180.0]),
    ("6/8", "6/8", 100, [90.0, 190.0]),
    ("12/8", "6/8", 20, [80.0, 160.0]),
    ("swing", "4/4", 30, [90.0, 180.0]),
];
const COLUMNS: [(&str, &str); 4] = [
    ("no_flag", "right with no flag"),
    ("metre", "with the metre named"),
    ("tempo", "with the tempo too"),
    ("beats", "beats found, F-measure"),
];
/// A beat is found if one lies within this many seconds of it.
const ON_THE_BEAT: f64 = 0.07;

#[derive(Args)]
pub struct Rhythm {
    /// A folder with scoring.csv, which training/tunes.py makes
    pub tunes: PathBuf,
    /// Fail unless the figures are within the bounds of this CSV file: suite,figure,at_least,at_most
    #[arg(long, value_name = "FILE")]
    pub floors: Option<PathBuf>,
    /// Also write each performance's notes and beats as a line of JSON, so that another program can be scored
    #[arg(long, value_name = "FILE")]
    pub performances: Option<PathBuf>,
}

struct Case {
    kind: &'static str,
    piece: Piece,
    has_chords: bool,
    tempo: f64,
    notes: Vec<Performed>,
}

fn cases(tunes: &[Tune]) -> Vec<Case> {
    let (random, mut cases) = (&mut Random::new(1), Vec::new());
    let mut left = Vec::from_iter(tunes);
    fastrand::Rng::with_seed(1).shuffle(&mut left);
    for (kind, metre, count, [slow, fast]) in KINDS {
        let can_swing = |tune: &Tune| tune.piece.step(0.0) == 0.5 && tune.piece.step(0.3) == 0.5;
        let suits = |tune: &mut &Tune| tune.piece.metre() == metre && (kind != "swing" || can_swing(tune));
        for (number, tune) in left.extract_if(.., suits).take(count).enumerate() {
            let (mut piece, has_chords) = (tune.piece.clone(), number % 2 == 1);
            let (bar, has_pickup) = (piece.bar(), piece.notes[0].place > 0.0);
            piece.notes.retain(|note| note.place < (BARS + f64::from(has_pickup)) * bar);
            if kind == "12/8" {
                piece.beats = 4;
                piece.notes.iter_mut().filter(|_| has_pickup).for_each(|note| note.place += bar);
            }
            // The quick notes are no shorter than an eighth of a second.
            let tempo = f64::from(random.scaled(slow, fast)).min(480.0 * piece.step(0.2)).round();
            if has_chords {
                accompany(&mut piece, (7 * tune.sharps).rem_euclid(12) as u8, random);
            }
            let player = Player {
                sway: (0.04, random.between(12.0, 32.0).into()),
                swing: if kind == "swing" { random.between(0.6, 0.67).into() } else { 0.5 },
                silence: random.between(0.0, 4.0).into(),
                error: 0.015,
                strum: 0.005,
                ..Player::exact(tempo)
            };
            cases.push(Case { kind, notes: player.play(&piece, random), piece, has_chords, tempo });
        }
    }
    cases
}

impl Case {
    /// The time of each beat that lies between the first note and the last.
    fn beats(&self) -> Vec<f64> {
        let mut points =
            Vec::from_iter(self.notes.iter().filter_map(|note| Some((note.place? / self.piece.beat(), note.start))));
        points.retain(|point| self.kind != "swing" || point.0.fract() == 0.0);
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let between = |pair: &[(f64, f64)]| {
            let ((from, start), (to, end)) = (pair[0], pair[1]);
            (from.ceil() as u32..to.ceil() as u32)
                .map(move |beat| start + (end - start) * (f64::from(beat) - from) / (to - from))
        };
        points.windows(2).flat_map(between).collect()
    }

    /// Each of [`COLUMNS`], from 0 to 1.
    fn judge(&self) -> Result<[f64; 4]> {
        let played =
            |it: &Performed| PlayedNote { velocity: it.velocity, ..PlayedNote::plain(it.start, it.end, it.key) };
        let (notes, mut settings) = (Vec::from_iter(self.notes.iter().map(played)), Settings::default());
        // Without frets, no note is left out for the hand's sake.
        settings.instrument = Instrument::Wind;
        let origin = Origin::Recording(notes[notes.len() - 1].end);
        let (take, mut marks) = (Take::new(notes, settings, origin), [0.0; 4]);
        for column in 0..3 {
            let mut edits = Edits::default();
            edits.metre = (column > 0).then(|| self.piece.metre().parse()).transpose().map_err(anyhow::Error::msg)?;
            edits.tempo = if column > 1 { Tempo::Near(self.tempo) } else { Tempo::Usual };
            let Some(grid) = edits.grid(&take) else { continue };
            let score = Export::whole(&take, &edits, Some(&grid), "").score(false)?;
            let (line, bar) = (score.measures[0].line(), self.piece.bar());
            let heads = score.events.iter().flat_map(|event| event.heads.iter().map(|head| (event.ticks.start, head)));
            let written = Vec::from_iter(heads.map(|(tick, head)| ((tick - line) as f64 / QUARTER as f64, head)));
            let is_there = |note: &Performed, offset: f64| {
                let place = note.place.unwrap_or_default() + offset;
                let near = written[written.partition_point(|it| it.0 < place - 0.02)..].iter();
                near.take_while(|it| it.0 < place + 0.02).any(|it| it.1.key == note.key)
            };
            let count = |bars: i8| self.notes.iter().filter(|note| is_there(note, f64::from(bars) * bar)).count();
            let share = (-2..=2).map(count).max().unwrap_or(0) as f64 / self.notes.len() as f64;
            marks[column] = f64::from(share >= RIGHT && grid.bar(0.0).metre.to_string() == self.piece.metre());
            if column == 0 {
                let (beats, beat) = (self.beats(), grid.bar(0.0).metre.beat());
                let [from, to] =
                    [beats[0] - ON_THE_BEAT, beats[beats.len() - 1] + ON_THE_BEAT].map(|it| grid.place(it) / beat);
                let found =
                    Vec::from_iter((from.ceil() as i32..=to.floor() as i32).map(|it| grid.time(f64::from(it) * beat)));
                let hits = beats.iter().filter(|&time| found.iter().any(|it| (it - time).abs() < ON_THE_BEAT)).count();
                marks[3] = 2.0 * hits as f64 / (beats.len() + found.len()) as f64;
            }
        }
        Ok(marks)
    }
}

impl Rhythm {
    pub fn table(&self) -> Result<Table> {
        let tunes = rhythm::tunes(&self.tunes.join("scoring.csv"))?;
        let cases = cases(&tunes);
        if let Some(path) = &self.performances {
            let line = |case: &Case| {
                let notes = Vec::from_iter(case.notes.iter().map(|note| (note.start, note.end, note.key)));
                format!("{}\n", serde_json::json!({ "notes": notes, "beats": case.beats() }))
            };
            std::fs::write(path, String::from_iter(cases.iter().map(line)))?;
        }
        let marks = cases.par_iter().map(Case::judge).collect::<Result<Vec<_>>>()?;
        let mut table = Table::new(["percent", "tunes"].into_iter().chain(COLUMNS.map(|it| it.1)));
        let mut results = Vec::new();
        for name in ["all", "melody alone", "with chords"].into_iter().chain(KINDS.map(|it| it.0)) {
            let is_own = |case: &Case| {
                ["all", case.kind, if case.has_chords { "with chords" } else { "melody alone" }].contains(&name)
            };
            let own = Vec::from_iter(cases.iter().zip(&marks).filter(|it| is_own(it.0)).map(|it| it.1));
            let percent = |column: usize| 100.0 * own.iter().map(|it| it[column]).sum::<f64>() / own.len() as f64;
            let cells = (0..COLUMNS.len()).map(|column| format!("{:.1}", percent(column)));
            table.push([name.into(), own.len().to_string()].into_iter().chain(cells));
            results
                .push((name.to_owned(), Figures::from_iter((0..COLUMNS.len()).map(|it| (COLUMNS[it].0, percent(it))))));
        }
        self.floors.iter().try_for_each(|path| floors::check(path, &results))?;
        Ok(table)
    }
}
