//! The tables that come from scoring notes.

use super::Tables;
use crate::score::{Score, alter::Alteration};
use crate::table::Table;
use anyhow::{Context, Result};
use clap::ValueEnum;
use pluckwire_scoring::{ErrorKind, Figures};
use std::path::Path;

struct Suite {
    id: &'static str,
    name: &'static str,
    /// Its name in the README, if it is there.
    headline: Option<&'static str>,
}

const fn suite(id: &'static str, name: &'static str, headline: Option<&'static str>) -> Suite {
    Suite { id, name, headline }
}

const SUITES: [Suite; 15] = [
    suite("plucks/poly", "plucks", Some("single plucks, electric")),
    suite("solo/poly", "solo", Some("lead, acoustic")),
    suite("solo/mono", "solo, in mono", None),
    suite("comp/poly", "comp", Some("strumming, acoustic")),
    suite("riffs/poly", "riffs", Some("riffs and leads, electric (model-labelled)")),
    suite("electric-chords/poly", "electric chords", Some("chords, rendered from electric plucks")),
    suite("bass-lines/mono", "bass lines", Some("bass lines")),
    suite("bass/mono", "bass", Some("bass, single notes")),
    suite("other-basses/mono", "other basses", None),
    suite("winds/mono", "winds", None),
    suite("wind-lines/mono", "wind lines", Some("wind lines")),
    suite("duets/poly", "duets", Some("wind duets")),
    suite("singing/mono", "singing", Some("sight-singing")),
    suite("songs/mono", "songs", Some("songs")),
    suite("voice/mono", "voice", None),
];
const NOISES: [&str; 2] = ["finger-noise/poly", "hum/poly"];
const STRUMS: &str = "strums/poly";

struct Results(Vec<(String, Figures)>);

impl Results {
    fn of(corpus: &Path, program: &Path, suites: &[&str], flags: &[&str], alter: Option<Alteration>) -> Result<Self> {
        let owned = |words: &[&str]| words.iter().map(|&word| word.into()).collect();
        let (folders, program) = (vec![corpus.join("test"), corpus.join("strums")], Some(program.into()));
        Score { folders, program, only: owned(suites), flags: owned(flags), alter, ..Score::default() }
            .results()
            .map(Self)
    }

    /// Some figures of a suite, to so many decimals.
    fn cells(&self, suite: &str, figures: &[&str], decimals: usize) -> Result<Vec<String>> {
        let (_, all) = self.0.iter().find(|it| it.0 == suite).with_context(|| format!("the corpus lacks {suite}"))?;
        Ok(figures.iter().map(|&name| all.get(name).map_or("none".into(), |it| format!("{it:.decimals$}"))).collect())
    }
}

pub fn usual(corpus: &Path, program: &Path) -> Result<Tables> {
    let ids = [&SUITES.map(|suite| suite.id)[..], &NOISES, &[STRUMS]].concat();
    let live = Results::of(corpus, program, &ids, &[], None)?;
    let aligned = Results::of(corpus, program, &ids, &["--timing=aligned"], None)?;
    let mut notes =
        Table::new(["suite", "notes", "F1", "extra", "missed", "late", "ends", "median", "95%", "aligned F1"]);
    let mut headlines = Table::new(["playing", "F1", "missed, per 100", "extra, per 100", "median delay, ms"]);
    for Suite { id, name, headline } in SUITES {
        let figures = live.cells(id, &["f1", "ghosts", "missed", "late", "ends", "p50_ms", "p95_ms"], 1)?;
        notes.push(
            [vec![name.into()], live.cells(id, &["notes"], 0)?, figures, aligned.cells(id, &["f1"], 1)?].concat(),
        );
        if let Some(name) = headline {
            let rounded = live.cells(id, &["missed", "ghosts", "p50_ms"], 0)?;
            headlines.push([vec![name.into()], live.cells(id, &["f1"], 1)?, rounded].concat());
        }
    }
    let mut strums = Table::new(["percent", "live", "aligned"]);
    for figure in ["right", "whole", "clean", "once", "held"] {
        strums.push(
            [vec![figure.into()], live.cells(STRUMS, &[figure], 1)?, aligned.cells(STRUMS, &[figure], 1)?].concat(),
        );
    }
    let mut noises = Table::new(["notes sent on", "live", "aligned"]);
    for (id, name) in NOISES.into_iter().zip(["18 finger noises", "hum"]) {
        noises.push([vec![name.into()], live.cells(id, &["sent"], 0)?, aligned.cells(id, &["sent"], 0)?].concat());
    }
    let mut registers =
        Table::new(["median delay", "up to B2, ms", "from C3, ms", "from E4, ms", "all, in periods of the note"]);
    for Suite { id, name, .. } in SUITES.iter().filter(|it| ["plucks", "solo", "bass"].contains(&it.name)) {
        registers
            .push([vec![name.to_string()], live.cells(id, &["low_ms", "mid_ms", "high_ms", "periods"], 1)?].concat());
    }
    let kinds = ErrorKind::ALL.map(ErrorKind::name);
    let mut errors = Table::new([&["per 100 notes"][..], &kinds].concat());
    for Suite { id, name, .. } in SUITES.iter().filter(|suite| ["solo", "comp", "riffs"].contains(&suite.name)) {
        errors.push([vec![name.to_string()], live.cells(id, &kinds, 1)?].concat());
    }
    let tables = [
        ("notes", notes),
        ("errors", errors),
        ("headlines", headlines),
        ("strums", strums),
        ("noises", noises),
        ("registers", registers),
    ];
    Ok(tables.map(|(name, table)| (name.into(), table)).into())
}

pub fn variants(corpus: &Path, program: &Path) -> Result<Tables> {
    const PLUCKS: &str = "plucks/poly";
    let mut altered = Table::new(["`--alter`", "change", "F1"]);
    for &alteration in Alteration::value_variants() {
        let value = alteration.to_possible_value().context("every alteration has a name")?;
        let words =
            vec![format!("`{}`", value.get_name()), value.get_help().map(ToString::to_string).unwrap_or_default()];
        altered.push(
            [words, Results::of(corpus, program, &[PLUCKS], &[], Some(alteration))?.cells(PLUCKS, &["f1"], 1)?]
                .concat(),
        );
    }
    let shown = ["plucks", "solo, in mono", "electric chords", "bass", "wind lines", "duets", "singing"];
    let ids = Vec::from_iter(SUITES.iter().filter(|suite| shown.contains(&suite.name)).map(|suite| suite.id));
    let mut detectors =
        Table::new([&["detector"], &shown[..], &["notes on finger noise", "median delay on plucks, ms"]].concat());
    for detector in ["least-squares", "time-warp", "codebook"] {
        let results = Results::of(corpus, program, &[&ids, &NOISES[..1]].concat(), &["--detector", detector], None)?;
        let scores = ids.iter().map(|id| results.cells(id, &["f1"], 1)).collect::<Result<Vec<_>>>()?.concat();
        let rest = [results.cells(NOISES[0], &["sent"], 0)?, results.cells(PLUCKS, &["p50_ms"], 0)?].concat();
        detectors.push([vec![detector.into()], scores, rest].concat());
    }
    Ok(vec![("altered".into(), altered), ("detectors".into(), detectors)])
}
