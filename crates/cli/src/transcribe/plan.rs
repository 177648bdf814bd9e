//! Which recordings are converted, and into which files.

use crate::names::{Kind, check_output, ends_in};
use anyhow::{Context, Result, bail, ensure};
use pluckwire_audio::{EXTENSIONS, FORMATS, STDIN};
use pluckwire_take::Format;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf, is_separator};

pub struct Job {
    pub input: PathBuf,
    /// The MIDI file or the score.
    pub main: Option<Output>,
    pub format: Format,
    pub csv: Option<Output>,
    pub plot: Option<Output>,
}

pub struct Output {
    pub path: PathBuf,
    /// Only a file that the user has named, or whose folder they have, is replaced.
    pub may_replace: bool,
}

impl Job {
    pub fn outputs(&self) -> impl Iterator<Item = &Output> {
        [&self.main, &self.csv, &self.plot].into_iter().flatten()
    }
}

/// What the command line asks for. An extra output is `Some(None)` when it is wanted under the usual name.
pub struct Request<'a> {
    pub inputs: &'a [PathBuf],
    pub output: Option<&'a Path>,
    /// That of the outputs whose names do not say.
    pub format: Option<Format>,
    pub csv: Option<Option<&'a Path>>,
    pub plot: Option<Option<&'a Path>>,
}

/// Adds the recordings under a folder, and counts files that are not ours. Hidden entries and links to folders are passed over.
fn gather(folder: &Path, found: &mut Vec<PathBuf>, others: &mut usize) {
    let Ok(entries) = folder.read_dir() else {
        // It fails in its turn, and does not stop the rest.
        return found.push(folder.to_owned());
    };
    let mut entries: Vec<_> =
        entries.flatten().filter(|it| !it.file_name().as_encoded_bytes().starts_with(b".")).collect();
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            gather(&entry.path(), found, others);
        } else if ends_in(&entry.path(), &EXTENSIONS) && (entry.path().is_file() || !entry.path().exists()) {
            found.push(entry.path());
        } else if !ends_in(&entry.path(), &["mid", "csv", "png", "svg", "musicxml", "gp5", "tab"]) {
            *others += 1;
        }
    }
}

impl Request<'_> {
    pub fn is_batch(&self) -> bool {
        self.inputs.len() > 1 || self.inputs.iter().any(|input| input.is_dir())
    }

    /// The folder that `-o` names, if it names one.
    pub fn folder(&self) -> Option<&Path> {
        self.output.filter(|path| self.is_batch() || path.is_dir() || path.to_string_lossy().ends_with(is_separator))
    }

    /// Each recording once, with the name that its output is made from.
    fn recordings(&self) -> Result<Vec<(PathBuf, PathBuf)>> {
        let (mut all, mut seen) = (Vec::new(), HashSet::new());
        for input in self.inputs {
            let (mut found, mut base) = (vec![input.clone()], input.parent().unwrap_or(input));
            if input.is_dir() {
                (found, base) = (Vec::new(), input);
                let mut others = 0;
                gather(input, &mut found, &mut others);
                let passed_over = format!("files passed over, as their names are not those of {FORMATS}: {others}");
                crate::warn(input, Some(&*passed_over).filter(|_| others > 0));
                ensure!(!found.is_empty(), "{}: the folder holds no {FORMATS} file", input.display());
            }
            for file in found.into_iter().filter(|file| seen.insert(file.canonicalize().unwrap_or(file.clone()))) {
                let name =
                    self.folder().map_or(file.clone(), |folder| folder.join(file.strip_prefix(base).unwrap_or(&file)));
                all.push((file, name));
            }
        }
        Ok(all)
    }

    /// The jobs, after checking that no output would destroy an input or another output.
    pub fn jobs(&self) -> Result<Vec<Job>> {
        let named = self.output.filter(|_| self.folder().is_none());
        if let Some(folder) = self.folder().filter(|folder| !folder.is_dir()) {
            let is_file = ends_in(folder, &["mid", "midi", "csv", "musicxml", "gp5", "tab"]) || folder.exists();
            ensure!(!is_file, "{}: with several inputs, -o must name a folder", folder.display());
        }
        let extras_named = self.csv.flatten().or(self.plot.flatten()).is_some();
        ensure!(!self.is_batch() || !extras_named, "with several inputs, --csv and --plot take no file name");
        let from_stdin = self.inputs.iter().any(|input| input == Path::new(STDIN));
        ensure!(!from_stdin || named.is_some(), "standard input must be the only input, and -o must name a file");

        let recordings = self.recordings()?;
        let stem = |name: &Path| name.with_extension("").to_string_lossy().to_lowercase();
        let mut namesakes = HashMap::<_, usize>::new();
        recordings.iter().for_each(|(_, name)| *namesakes.entry(stem(name)).or_default() += 1);
        let by_name = Format::ALL.into_iter().find(|it| named.is_some_and(|path| ends_in(path, &[it.extension()])));
        let format = self.format.or(by_name).unwrap_or(Format::Midi);
        let job = |(input, name): &(PathBuf, PathBuf)| {
            // `take.wav` beside `take.mp3` becomes `take.wav.mid`.
            let usual = if namesakes[&stem(name)] > 1 {
                name.with_added_extension(format.extension())
            } else {
                name.with_extension(format.extension())
            };
            let main = Output { path: named.map_or(usual, Path::to_owned), may_replace: self.output.is_some() };
            let extra = |wanted: Option<Option<&Path>>, extension| {
                let beside = || Output { path: main.path.with_extension(extension), may_replace: main.may_replace };
                wanted.map(|path| path.map_or_else(beside, |path| Output { path: path.to_owned(), may_replace: true }))
            };
            let (input, csv, plot) = (input.clone(), extra(self.csv, "csv"), extra(self.plot, "png"));
            if ends_in(&main.path, &["csv"]) {
                Job { input, main: None, format, csv: Some(main), plot }
            } else {
                Job { input, main: Some(main), format, csv, plot }
            }
        };
        let jobs: Vec<Job> = recordings.iter().map(job).collect();
        check_for_clashes(&jobs)?;
        Ok(jobs)
    }
}

fn check_for_clashes(jobs: &[Job]) -> Result<()> {
    let inputs: HashSet<PathBuf> = jobs.iter().filter_map(|job| job.input.canonicalize().ok()).collect();
    let mut taken = HashMap::new();
    for (job, Output { path, .. }) in jobs.iter().flat_map(|job| job.outputs().map(move |output| (job, output))) {
        let place = path.canonicalize().or_else(|_| std::path::absolute(path)).context("an output has no name")?;
        ensure!(!inputs.contains(&place), "{}: the output would replace an input; name another file", path.display());
        if let Some(other) = taken.insert(place, &job.input) {
            bail!("{} and {} would both become {}", other.display(), job.input.display(), path.display());
        }
    }
    for Job { main, format, csv, plot, .. } in jobs {
        let kind = match format {
            Format::Midi => Kind::Midi,
            Format::MusicXml => Kind::MusicXml,
            Format::GuitarPro => Kind::GuitarPro,
            Format::Tab => Kind::Tab,
        };
        for (output, kind) in [(main, kind), (csv, Kind::Csv), (plot, Kind::Picture)] {
            output.iter().try_for_each(|output| check_output(&output.path, kind))?;
        }
    }
    Ok(())
}
