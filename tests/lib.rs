//! Builds what the tests in `tests/` run: the program and the bundles, as a user would, but with debug checks.

#[cfg(target_os = "linux")]
pub mod screen;

use std::env::consts::EXE_EXTENSION;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

fn run(command: &mut Command) {
    // What cargo tells a test about its own package would make build scripts run again.
    let told = |name: &str| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_");
    std::env::vars().filter(|(name, _)| told(name)).for_each(|(name, _)| _ = command.env_remove(name));
    let done = command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/..")).output().expect("it runs");
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
}

/// A folder that holds the programs and the bundles already, such as an unpacked archive or a build for another system.
fn given() -> Option<PathBuf> {
    std::env::var_os("PLUCKWIRE_BUILT").map(PathBuf::from)
}

/// The folder of the debug build.
fn built() -> &'static Path {
    const FEATURES: &str = if cfg!(feature = "live") { "--features=live" } else { "--features=" };
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        // These are the targets of `cargo test --workspace`. Fewer would have other features, and be built anew.
        run(Command::new(env!("CARGO")).args(["build", "--workspace", "--lib", "--bins", "--tests", FEATURES]));
        let test = std::env::current_exe().expect("a test has a path");
        test.ancestors().nth(3).expect("a test lies in TARGET/PROFILE/deps").join("debug")
    });
    &FOLDER
}

/// The bundle with this extension. It aborts if its audio thread allocates.
pub fn bundle(extension: &str) -> PathBuf {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        given().unwrap_or_else(|| {
            run(Command::new(built().join("xtask")).args(["bundle", "--debug", "--no-build", "--no-app"]));
            built().join("bundled")
        })
    });
    FOLDER.join("Pluckwire").with_extension(extension)
}

/// The library that both bundles hold.
pub fn library() -> PathBuf {
    let clap = bundle("clap");
    if cfg!(target_os = "macos") { clap.join("Contents/MacOS/Pluckwire") } else { clap }
}

/// The program, with live ports if this crate has that feature.
pub fn program() -> PathBuf {
    given().unwrap_or_else(|| built().into()).join("pluckwire").with_extension(EXE_EXTENSION)
}

/// The app. On Linux it has a window only if this crate has the feature `live`.
pub fn app() -> PathBuf {
    program().with_file_name("pluckwire-app").with_extension(EXE_EXTENSION)
}

/// Runs the program in a folder, which is also its home for presets, with arguments that are separated by spaces.
pub fn pluckwire(folder: &Path, arguments: &str) -> Output {
    let mut command = Command::new(program());
    command.args(arguments.split_whitespace()).current_dir(folder).env("PLUCKWIRE_HOME", folder);
    let done = command.output().expect("the program runs");
    assert!(matches!(done.status.code(), Some(0..=2)), "it has crashed: {}", String::from_utf8_lossy(&done.stderr));
    done
}

/// Writes channels as a WAV file, of whole numbers or of 32-bit floats.
pub fn write_wav(path: &Path, rate: f64, bits: u16, float: bool, channels: &[&[f32]]) {
    let sample_format = if float { hound::SampleFormat::Float } else { hound::SampleFormat::Int };
    let spec = hound::WavSpec {
        channels: channels.len() as u16,
        sample_rate: rate as u32,
        bits_per_sample: bits,
        sample_format,
    };
    let mut file = hound::WavWriter::create(path, spec).expect("the folder is writable");
    for sample in (0..channels[0].len()).flat_map(|n| channels.iter().map(move |channel| channel[n])) {
        let whole = (f64::from(sample) * f64::from(bits - 1).exp2()) as i32;
        if float { file.write_sample(sample) } else { file.write_sample(whole) }.expect("the sample fits");
    }
    file.finalize().expect("the disk has room");
}

/// The samples and the rate of one of the program's WAV files.
pub fn read_wav(path: &Path) -> (Vec<f32>, f64) {
    let file = hound::WavReader::open(path).expect("the file was written");
    let (rate, full_scale) = (f64::from(file.spec().sample_rate), f32::from(file.spec().bits_per_sample - 1).exp2());
    (file.into_samples::<i32>().map(|sample| sample.expect("the file is whole") as f32 / full_scale).collect(), rate)
}

fn names_instrument(event: midly::TrackEventKind) -> bool {
    matches!(event, midly::TrackEventKind::Midi { message: midly::MidiMessage::ProgramChange { .. }, .. })
}

/// What an engine sent to one of the program's MIDI files, with the times in seconds.
pub fn read_midi(path: &Path) -> Vec<(f64, [u8; 3])> {
    let bytes = std::fs::read(path).expect("the file was written");
    let file = midly::Smf::parse(&bytes).expect("the file is valid");
    let midly::Timing::Metrical(ticks_per_beat) = file.header.timing else { panic!("not in beats") };
    let (mut time, mut beat, mut messages) = (0.0, 0.5, Vec::new());
    for event in &file.tracks[0] {
        time += f64::from(event.delta.as_int()) * beat / f64::from(ticks_per_beat.as_int());
        if let midly::TrackEventKind::Meta(midly::MetaMessage::Tempo(microseconds)) = event.kind {
            beat = f64::from(microseconds.as_int()) / 1e6;
        } else if let Some(live) = event.kind.as_live_event().filter(|_| !names_instrument(event.kind)) {
            let mut message = [0; 3];
            live.write_std(&mut message[..]).expect("a channel message has at most three bytes");
            messages.push((time, message));
        }
    }
    messages
}

/// The time and key of each note-on. Panics unless each has exactly one note-off.
pub fn note_starts<T: Copy + std::fmt::Debug>(messages: &[(T, [u8; 3])]) -> Vec<(T, u8)> {
    let (mut sounding, mut starts) = (std::collections::HashSet::new(), Vec::new());
    for &(time, [status, key, _]) in messages {
        if status >> 4 == 9 {
            assert!(sounding.insert((status & 15, key)), "{key} starts twice in {messages:?}");
            starts.push((time, key));
        } else if status >> 4 == 8 {
            assert!(sounding.remove(&(status & 15, key)), "{key} ends without a start in {messages:?}");
        }
    }
    assert!(sounding.is_empty(), "{sounding:?} never end in {messages:?}");
    starts
}

/// A figure of a Linux process's memory, in kilobytes.
pub fn memory(process: &str, figure: &str) -> usize {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).expect("the process runs");
    let line = status.lines().find(|line| line.starts_with(figure)).expect("Linux gives this figure");
    line.split_whitespace().nth(1).and_then(|number| number.parse().ok()).expect("it is a number")
}
