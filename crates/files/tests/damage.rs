//! No format is misread silently, wherever it is cut, overwritten or joined.

use pluckwire_files::audio::AudioFile;
use std::{fs, path::Path};

/// One file for each pair of container and codec, and for each way of laying it out.
const FILES: [&str; 24] = [
    "wave64.w64",
    "pcm.aiff",
    "pcm.caf",
    "alac.caf",
    "plain.flac",
    "constant.mp3",
    "variable.mp3",
    "bare.mp3",
    "really-aac.mp3",
    "vorbis.ogg",
    "pages.ogg",
    "opus.opus",
    "aac.m4a",
    "alac.m4a",
    "browser.mp4",
    "fragments.mp4",
    "late.mp4",
    "aac.mka",
    "flac.mka",
    "vorbis.webm",
    "clusters.webm",
    "opus.webm",
    "browser.webm",
    "late.mkv",
];
/// Plain samples have no frames or checksums, so only their total length can be checked.
const PLAIN: [&str; 3] = ["wave64.w64", "pcm.aiff", "pcm.caf"];
/// The seconds that a damaged packet may spoil before the damage shows.
const SPOILED: f64 = 0.25;

fn fixture(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/audio").join(name)).unwrap()
}

struct Reading {
    /// The first channel.
    samples: Vec<f32>,
    rate: f64,
    /// The warning or the refusal.
    message: Option<String>,
}

/// Reads a file, and checks that any message gives a command, and the true time at which reading stopped.
fn read(bytes: &[u8]) -> Reading {
    let (file, mut samples, mut rate) = (tempfile::NamedTempFile::new().unwrap(), Vec::new(), 1.0);
    fs::write(&file, bytes).unwrap();
    let outcome = AudioFile::open(file.path()).and_then(|mut audio| {
        let mut count = None;
        while let Some(channels) = audio.read()? {
            assert_eq!(*count.get_or_insert(channels.len()), channels.len());
            samples.extend(&channels[0]);
        }
        rate = audio.rate().into();
        let stop = format!("reading stopped at {:.2} s: ", samples.len() as f64 / rate);
        Ok(audio.warning().inspect(|it| assert!(it.starts_with(&stop), "{it}")).map(str::to_owned))
    });
    let message = outcome.unwrap_or_else(|refusal| Some(refusal.to_string()));
    assert!(message.as_ref().is_none_or(|it| it.contains("ffmpeg -i ")), "{message:?}");
    Reading { samples, rate, message }
}

impl Reading {
    /// The seconds in which it differs from another reading, counted in stretches of 10 ms.
    fn difference(&self, clean: &Self) -> f64 {
        let size = (clean.rate / 100.0) as usize;
        let differs = |(a, b): &(&[f32], &[f32])| a.iter().zip(*b).any(|(a, b)| (a - b).abs() > 0.02);
        self.samples.chunks(size).zip(clean.samples.chunks(size)).filter(differs).count() as f64 / 100.0
    }

    fn seconds(&self) -> f64 {
        self.samples.len() as f64 / self.rate
    }
}

/// Damages each file at each eighth of its bytes. What is read must be in time, and be whole or have a message.
fn sweep(files: impl Iterator<Item = &'static str>, damage: impl Fn(&[u8], usize) -> Vec<u8>) {
    let mut faults = Vec::new();
    for name in files {
        let bytes = fixture(name);
        let clean = read(&bytes);
        assert_eq!(clean.message, None, "{name}");
        for eighths in 1..8 {
            let it = read(&damage(&bytes, bytes.len() * eighths / 8));
            let is_honest = it.message.is_some() || it.samples.len() == clean.samples.len();
            if !is_honest || it.difference(&clean) > SPOILED {
                let (seconds, wrong) = (it.seconds(), it.difference(&clean));
                faults.push(format!("{name} at {eighths}/8: {seconds} s, of which {wrong} s wrong: {:?}", it.message));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

fn compressed() -> impl Iterator<Item = &'static str> {
    FILES.into_iter().filter(|name| !PLAIN.contains(name))
}

#[test]
fn a_file_that_is_cut_short_is_right_up_to_its_message() {
    sweep(FILES.into_iter(), |bytes, place| bytes[..place].into());
}

#[test]
fn a_file_with_overwritten_bytes_keeps_its_time_or_stops_with_a_message() {
    for filling in [0, 0x55, 0xff] {
        sweep(FILES.into_iter(), |bytes, place| [&bytes[..place], &[filling; 700], &bytes[place + 700..]].concat());
    }
}

#[test]
fn a_compressed_file_that_lost_or_gained_bytes_keeps_its_time_or_stops_with_a_message() {
    sweep(compressed(), |bytes, place| [&bytes[..place], &bytes[place + 1001..]].concat());
    sweep(compressed(), |bytes, place| [&bytes[..place], &bytes[place - 1001..]].concat());
}

#[test]
fn plain_samples_that_lost_bytes_get_a_message() {
    for name in PLAIN {
        let bytes = fixture(name);
        assert!(read(&[&bytes[..9000], &bytes[11_000..]].concat()).message.is_some(), "{name}");
    }
}

#[test]
fn a_lost_page_or_fragment_stops_the_reading_there() {
    for (name, mark, offset) in [("pages.ogg", b"OggS", 0), ("opus.opus", b"OggS", 0), ("fragments.mp4", b"moof", 4)] {
        let (bytes, clean) = (fixture(name), read(&fixture(name)));
        let starts = Vec::from_iter((0..bytes.len() - offset).filter(|&at| bytes[at + offset..].starts_with(mark)));
        assert!(starts.len() > 6);
        for lost in starts[1..].windows(2) {
            let it = read(&[&bytes[..lost[0]], &bytes[lost[1]..]].concat());
            assert!(it.difference(&clean) == 0.0 && it.message.unwrap().contains("missing"), "{name}, {lost:?}");
        }
    }
}

#[test]
fn an_mp4_file_whose_clock_runs_slow_is_read_whole() {
    let mut bytes = fixture("aac.m4a");
    let clean = read(&bytes);
    // The track's ticks become shorter by a tenth, and its edit list with them.
    for (name, offset, factor) in [(b"mdhd", 16, 1.1), (b"elst", 12, 1.0 / 1.1)] {
        let place = bytes.windows(4).rposition(|four| four == name).unwrap() + offset;
        let number = f64::from(u32::from_be_bytes(*bytes[place..].first_chunk().unwrap())) * factor;
        bytes[place..place + 4].copy_from_slice(&(number as u32).to_be_bytes());
    }
    let it = read(&bytes);
    assert!(it.seconds() >= clean.seconds() && it.message.is_none(), "{} s: {:?}", it.seconds(), it.message);
}

#[test]
fn an_mp3_file_may_declare_any_delay() {
    let mut bytes = fixture("constant.mp3");
    let (clean, encoder) = (read(&bytes), bytes.windows(4).position(|four| four == b"Info").unwrap() + 120);
    // The delay is the first twelve bits here, and was 576 frames.
    for delay in [0, 1104, 4080] {
        bytes[encoder + 21] = (delay / 16) as u8;
        let it = read(&bytes);
        assert_eq!((it.samples.len() + delay, it.message), (clean.samples.len() + 576, None));
    }
}

#[test]
fn joined_files_give_the_first_and_a_warning_or_else_both() {
    for (first, second) in
        FILES.into_iter().flat_map(|name| [(name, name), (name, "covered.flac"), (name, "opus.opus")])
    {
        let (clean, it) = (read(&fixture(first)), read(&[fixture(first), fixture(second)].concat()));
        let least = if it.message.is_some() { clean.seconds() - SPOILED } else { 2.0 * clean.seconds() };
        assert!(it.seconds() >= least && it.difference(&clean) == 0.0, "{first} and {second}: {:?}", it.message);
    }
}

#[test]
fn a_tag_at_the_end_changes_nothing() {
    for name in FILES {
        let (clean, it) = (read(&fixture(name)), read(&[&fixture(name)[..], b"TAG", &[b'a'; 125]].concat()));
        assert!(it.samples == clean.samples && it.message.is_none(), "{name}: {:?}", it.message);
    }
}

#[test]
fn a_flac_file_of_unknown_length_is_read_whole_unless_it_is_cut_short() {
    let (clean, mut bytes) = (read(&fixture("plain.flac")), fixture("plain.flac"));
    bytes[22..26].fill(0);
    assert!(read(&bytes).samples == clean.samples && read(&bytes).message.is_none());
    assert!(read(&bytes[..bytes.len() / 2]).message.unwrap().contains("cut short"));
}
