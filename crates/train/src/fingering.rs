//! Learns which string a note is played on, from scores that name the strings, by stochastic gradient descent.

use crate::corpus;
use crate::scenes::chords::{COMMONEST, OPEN_SHAPES};
use anyhow::{Context, Result};
use pluckwire_core::Settings;
use pluckwire_core::fingering::features::{CONTEXT, INPUTS, Surroundings};
use pluckwire_core::fingering::{Fretboard, Live, Network, NoteToFinger};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::path::Path;

const STEPS: usize = 250_000;
const RATE: f32 = 0.02;
const WEIGHT_DECAY: f32 = 0.002;
const DROPOUT: f32 = 0.2;
/// A passage without open strings within so many notes is moved by up to so many frets.
const PASSAGE: usize = 12;
const FURTHEST_MOVE: i8 = 3;
/// One step in so many learns from generated open chords, which the scores have far fewer of than most players play.
const OPEN_EVERY: usize = 9;
const OPEN_SONGS: usize = 300;
/// Live, a note is fingered this many seconds after its attack, and only the ends before then are known.
const DELAY: f64 = 0.015;

type Row = [f32; Network::WIDTH];
type Weights = Box<[[u8; Network::WIDTH]; INPUTS]>;

/// A performance, named as GuitarSet does: its player first, and `solo` or `comp` last.
struct Score {
    name: String,
    notes: Vec<NoteToFinger>,
    /// Counted from 0.
    strings: Vec<u8>,
}

impl Score {
    fn player(&self) -> &str {
        self.name.split('_').next().unwrap_or_default()
    }

    fn is_lead(&self) -> bool {
        self.name.ends_with("solo")
    }
}

fn read(folder: &Path) -> Result<Vec<Score>> {
    let score = |mut performance: corpus::Performance| {
        performance.notes.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        let (notes, strings) = (performance.notes.iter())
            .map(|it| {
                let (start, end, key) = (it.onset.into(), it.offset.into(), it.pitch.round() as u8);
                (NoteToFinger { start, end, key, is_slurred: false }, it.string.saturating_sub(1))
            })
            .unzip();
        Score { name: performance.name, notes, strings }
    };
    Ok(corpus::scores(folder)?.into_iter().map(score).collect())
}

/// A few open chords in turn, strummed down and up or picked.
fn open_chords(board: &Fretboard, random: &mut fastrand::Rng) -> Score {
    let shapes = [(); 4].map(|()| {
        let among = if random.u8(..4) > 0 { COMMONEST } else { OPEN_SHAPES.len() };
        OPEN_SHAPES[random.usize(..among)]
    });
    let (is_picked, pace, mut now) = (random.u8(..3) == 0, 0.2 + 0.6 * random.f64(), 0.0);
    let mut score = Score { name: String::new(), notes: Vec::new(), strings: Vec::new() };
    for shape in shapes.iter().cycle().take(random.usize(1..9)) {
        let frets =
            (0..6_u8).rev().zip(shape.chars()).filter_map(|(string, fret)| Some((string, fret.to_digit(10)? as u8)));
        let held = Vec::from_iter(frets.map(|(string, fret)| (string, board.strings()[usize::from(string)] + fret)));
        for stroke in 0..random.usize(1..5) {
            let mut struck = Vec::from_iter(held.iter().filter(|_| random.f32() < 0.9));
            if stroke > 0 && random.bool() {
                struck.reverse();
                struck.truncate(random.usize(3..=6));
            }
            let gap = if is_picked { 0.4 * pace } else { 0.02 * random.f64() };
            let end = now + gap * struck.len() as f64 + if is_picked { 0.0 } else { pace };
            for (n, &(string, key)) in (0..).zip(struck) {
                score.notes.push(NoteToFinger { start: now + gap * f64::from(n), end, key, is_slurred: false });
                score.strings.push(string);
            }
            now = end;
        }
    }
    score
}

/// A note among its neighbours, with its index there: as a file shows it, or half of the time as live playing does.
fn example(score: &Score, index: usize, board: &Fretboard, random: &mut fastrand::Rng) -> (Vec<NoteToFinger>, usize) {
    let around = |reach: usize| index.saturating_sub(reach)..score.notes.len().min(index + reach + 1);
    let (mut notes, own) = (score.notes[around(CONTEXT)].to_vec(), index - around(CONTEXT).start);
    let shift = random.i8(-FURTHEST_MOVE..=FURTHEST_MOVE);
    let fret = |at: usize| i16::from(score.notes[at].key) - i16::from(board.strings()[usize::from(score.strings[at])]);
    if around(PASSAGE).all(|at| fret(at) > 0 && fret(at) + i16::from(shift) > 0) {
        notes.iter_mut().for_each(|note| note.key = note.key.saturating_add_signed(shift));
    }
    if random.bool() {
        notes.truncate(own + 1);
        let now = notes[own].start + DELAY;
        notes.iter_mut().filter(|note| note.end > now).for_each(|note| note.end = f64::INFINITY);
    }
    (notes, own)
}

fn learn(scores: &[&Score], board: &Fretboard) -> Option<Weights> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut weights: Vec<Row> = (0..INPUTS).map(|_| std::array::from_fn(|_| 0.1 * (random.f32() - 0.5))).collect();
    let songs = Vec::from_iter((0..OPEN_SONGS).map(|_| open_chords(board, &mut random)));
    let (lead, chords): (Vec<&Score>, _) = scores.iter().partition(|score| score.is_lead());
    let kinds = [lead, chords, songs.iter().collect()]
        .map(|own| Vec::from_iter(own.into_iter().flat_map(|score| (0..score.notes.len()).map(move |it| (score, it)))));
    for step in 0..STEPS {
        let kind = &kinds[if step % OPEN_EVERY == 0 { 2 } else { step % 2 }];
        let (rate, &(score, index)) = (RATE * (1.0 - step as f32 / STEPS as f32), random.choice(kind)?);
        let (notes, own) = example(score, index, board, &mut random);
        let (surroundings, mut common) = (Surroundings::of(&notes, own), Vec::new());
        let mut keep = |inputs: &mut Vec<_>, input: usize, value: f32| {
            inputs.extend((random.f32() > DROPOUT).then_some((input, value / (1.0 - DROPOUT))));
        };
        surroundings.common(|input, value| keep(&mut common, input, value));
        let choices = Vec::from_iter(board.positions(notes[own].key).map(|position| {
            let mut inputs = common.clone();
            surroundings.at(board, position, |input, value| keep(&mut inputs, input, value));
            (inputs, position.string == score.strings[index])
        }));
        if choices.iter().any(|choice| choice.1) {
            descend(&mut weights, &choices, rate);
        }
        if step % 256 == 0 {
            weights.as_flattened_mut().iter_mut().for_each(|weight| *weight *= 1.0 - 256.0 * rate * WEIGHT_DECAY);
        }
    }
    let rows =
        weights.into_iter().map(|row| row.map(|weight| ((weight / Network::UNIT).round() as i8).cast_unsigned()));
    Vec::from_iter(rows).try_into().ok()
}

/// One step down the cross-entropy of a softmax over positions: the inputs of each, and whether it is the right one.
fn descend(weights: &mut [Row], choices: &[(Vec<(usize, f32)>, bool)], rate: f32) {
    let sums = |inputs: &[(usize, f32)]| {
        let add =
            |sums: Row, &(input, value): &(usize, f32)| std::array::from_fn(|n| sums[n] + value * weights[input][n]);
        inputs.iter().fold([0.0; Network::WIDTH], add)
    };
    let hidden = Vec::from_iter(choices.iter().map(|choice| sums(&choice.0)));
    let odds = |sums: &Row| sums.iter().enumerate().map(|(n, sum)| sum.max(0.0) * Network::vote(n)).sum::<f32>().exp();
    let total: f32 = hidden.iter().map(odds).sum();
    for ((inputs, is_right), sums) in choices.iter().zip(&hidden) {
        let error = rate * (odds(sums) / total - f32::from(*is_right));
        let gradient: Row = std::array::from_fn(|n| if sums[n] > 0.0 { error * Network::vote(n) } else { 0.0 });
        for &(input, value) in inputs {
            weights[input].iter_mut().zip(gradient).for_each(|(weight, gradient)| *weight -= value * gradient);
        }
    }
}

/// The notes that get the right string: with the whole take in view, and live.
fn right(score: &Score, board: &Fretboard, network: Network) -> [usize; 2] {
    let costs = Vec::from_iter((0..score.notes.len()).map(|index| network.costs(&score.notes, index, board)));
    let (whole, mut fingering) =
        (pluckwire_take::strings::assign(&score.notes, &costs), Live::new(&Settings::default()));
    let mut sounding = Vec::<NoteToFinger>::new();
    let live = Vec::from_iter(score.notes.iter().map(|&note| {
        for ended in sounding.extract_if(.., |old| old.end <= note.start + DELAY) {
            fingering.end(ended.end, |key| key == ended.key);
        }
        sounding.push(note);
        fingering.start(NoteToFinger { end: f64::INFINITY, ..note }, network)
    }));
    [whole, live]
        .map(|found| found.iter().zip(&score.strings).filter(|it| it.0.is_some_and(|at| at.string == *it.1)).count())
}

pub fn make(folder: &Path, output: Option<&Path>) -> Result<()> {
    const UNFIT: &str = "scores.csv needs takes of solo and of comp, by two players or more";
    let (scores, board) = (read(folder)?, Settings::default().fretboard());
    let players = Vec::from_iter(BTreeSet::from_iter(scores.iter().map(Score::player)));
    let fold = |player: &&str| {
        let (own, others): (Vec<_>, Vec<_>) = scores.iter().partition(|score| score.player() == *player);
        let weights = learn(&others, &board).context(UNFIT)?;
        Ok(Vec::from_iter(own.into_iter().map(|score| (score, right(score, &board, Network(&weights))))))
    };
    let results = players.par_iter().map(fold).collect::<Result<Vec<_>>>()?;
    println!(
        "<!-- table: strings -->\n| right strings, percent | in a file | by player | live | by player |\n|---|---|---|---|---|"
    );
    for (name, is_lead) in [("lead", true), ("chords", false)] {
        let cells = [0, 1].map(|way| {
            let percent = |folds: &[Vec<(&Score, [usize; 2])>]| {
                let own = || folds.iter().flatten().filter(|it| it.0.is_lead() == is_lead);
                100.0 * own().map(|it| it.1[way]).sum::<usize>() as f64
                    / own().map(|it| it.0.notes.len()).sum::<usize>() as f64
            };
            let each = || results.chunks(1).map(percent);
            format!(
                "{:.1} | {:.0} to {:.0}",
                percent(&results),
                each().fold(100.0, f64::min),
                each().fold(0.0, f64::max)
            )
        });
        println!("| {name} | {} |", cells.join(" | "));
    }
    output.into_iter().try_for_each(|path| {
        let weights = learn(&Vec::from_iter(&scores), &board).context(UNFIT)?;
        pluckwire_files::output::write(path, weights.as_flattened())
    })
}
