//! Which recordings are converted, and into which files.

use crate::names::{CSV, MIDI, PICTURE, check_output, kind_of};
use crate::report::warn;
use anyhow::{Context, Result, bail, ensure};
use pluckwire_files::audio::{EXTENSIONS, FORMATS, STDIN};
use pluckwire_files::output::{Destination, ends_in, is_special};
use pluckwire_take::Format;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf, is_separator};
use walkdir::{DirEntry, WalkDir};

pub struct Job {
    pub input: PathBuf,
    /// The MIDI file or the score.
    pub main: Option<Destination>,
    pub format: Format,
    pub csv: Option<Destination>,
    pub plot: Option<Destination>,
}

impl Job {
    pub fn outputs(&self) -> impl Iterator<Item = &Destination> {
        [&self.main, &self.csv, &self.plot].into_iter().flatten()
    }
}

/// What the command line asks for. An extra output is `Some(None)` when it is wanted under the usual name.
pub struct Request<'a> {
    pub inputs: &'a [PathBuf],
    pub output: Option<&'a Path>,
    /// The format of the outputs whose names do not say.
    pub format: Option<Format>,
    pub csv: Option<Option<&'a Path>>,
    pub plot: Option<Option<&'a Path>>,
    /// Whether files whose names we choose are replaced.
    pub force: bool,
}

/// The recordings under a folder. Hidden entries and links to folders are passed over.
fn gather(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_shown = |entry: &DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
    let (mut found, mut others) = (Vec::new(), 0);
    for entry in WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_shown) {
        match entry.map(DirEntry::into_path) {
            Ok(path) if path.is_dir() || is_written_by_us(&path) => {}
            Ok(path) if ends_in(&path, &EXTENSIONS) && (path.is_file() || !path.exists()) => found.push(path),
            Ok(_) => others += 1,
            // A folder that cannot be read fails in its turn, and does not stop the rest.
            Err(error) => found.extend(error.path().map(Path::to_owned)),
        }
    }
    let passed_over = format!("files passed over, as their names are not those of {FORMATS}: {others}");
    warn(folder, Some(&*passed_over).filter(|_| others > 0));
    ensure!(!found.is_empty(), "{}: the folder holds no {FORMATS} file", folder.display());
    Ok(found)
}

fn is_written_by_us(path: &Path) -> bool {
    format_of(path).is_some() || ends_in(path, &["csv"]) || ends_in(path, PICTURE.1)
}

/// The format that a name stands for. `.xml` and `.txt` could be many things, so they need `--format`.
pub fn format_of(path: &Path) -> Option<Format> {
    let is_midi = ends_in(path, MIDI.1).then_some(Format::Midi);
    is_midi.or(Format::ALL.into_iter().find(|format| ends_in(path, &[format.extension()])))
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
            let (found, base) = match input.is_dir() {
                true => (gather(input)?, &**input),
                false => (vec![input.clone()], input.parent().unwrap_or(input)),
            };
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
            let is_file = is_written_by_us(folder) || folder.exists();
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
        let format = self.format.or(named.and_then(format_of));
        if let Some(path) = named.filter(|it| format.is_none() && it.extension().is_some() && !ends_in(it, &["csv"])) {
            let known =
                ".mid, .musicxml, .gp5, .tab, .pluckwire-take or .csv. With --format, it can also be .xml or .txt";
            ensure!(
                is_special(path),
                "{}: Pluckwire writes no such file. The name must end in {known}",
                path.display()
            );
        }
        let format = format.unwrap_or(Format::Midi);
        let job = |(input, name): &(PathBuf, PathBuf)| {
            // `take.wav` beside `take.mp3` becomes `take.wav.mid`.
            let usual = if namesakes[&stem(name)] > 1 {
                name.with_added_extension(format.extension())
            } else {
                name.with_extension(format.extension())
            };
            let chosen = |path: PathBuf| Destination { path, may_replace: self.force };
            let main = named.map_or(chosen(usual), Destination::named);
            let extra = |wanted: Option<Option<&Path>>, extension| {
                wanted.map(|path| path.map_or_else(|| chosen(main.path.with_extension(extension)), Destination::named))
            };
            let (input, csv, plot) = (input.clone(), extra(self.csv, "csv"), extra(self.plot, "png"));
            if ends_in(&main.path, &["csv"]) {
                Job { input, main: None, format: Format::Midi, csv: Some(main), plot }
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
    for (job, Destination { path, .. }) in jobs.iter().flat_map(|job| job.outputs().map(move |output| (job, output))) {
        let place = path.canonicalize().or_else(|_| std::path::absolute(path)).context("an output has no name")?;
        ensure!(!inputs.contains(&place), "{}: the output would replace an input; name another file", path.display());
        if let Some(other) = taken.insert(place, &job.input) {
            bail!("{} and {} would both become {}", other.display(), job.input.display(), path.display());
        }
    }
    for Job { main, format, csv, plot, .. } in jobs {
        for (output, kind) in [(main, kind_of(*format)), (csv, CSV), (plot, PICTURE)] {
            output.iter().try_for_each(|output| check_output(&output.path, kind))?;
        }
    }
    Ok(())
}
