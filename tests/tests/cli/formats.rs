//! Every format, whole, cut short and mutated.

use crate::{Desk, a3};
use pluckwire_scoring::known_failures::check;
use pluckwire_tests::{note_starts, pluckwire, program, read_midi, write_wav};
use std::fs;
use std::process::{Command, Stdio};

const LOSSLESS: [&str; 7] = ["covered.flac", "alac.m4a", "alac.caf", "padded.caf", "pcm.caf", "pcm.aiff", "flac.mka"];
const LOSSY: [&str; 25] = [
    "aac.m4a",
    "aac.mka",
    "constant.mp3",
    "variable.mp3",
    "bare.mp3",
    "really-aac.mp3",
    "vorbis.ogg",
    "vorbis.webm",
    "opus.opus",
    "speech.opus",
    "surround.opus",
    "opus.webm",
    "browser.webm",
    "browser.mp4",
    "high-rate.m4a",
    "wave64.w64",
    "chapters.webm",
    "second-track.mka",
    "second-track.m4a",
    "x265.mp4",
    "silent-first.mp4",
    "silent-first.mka",
    "pages.ogg",
    "clusters.webm",
    "fragments.mp4",
];

fn fixture(name: &str) -> Vec<u8> {
    fs::read(format!("{}/fixtures/audio/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

impl Desk {
    /// The notes of a file with these bytes, and what the program said.
    pub fn hear(&self, bytes: &[u8]) -> (Vec<(f64, u8)>, String) {
        fs::write(self.path("take"), bytes).unwrap();
        let done = pluckwire(self.0.path(), "transcribe take -o out.mid");
        let said = String::from_utf8_lossy(&done.stderr).into_owned();
        assert!(done.status.success(), "{said}");
        (note_starts(&read_midi(&self.path("out.mid"))), said)
    }
}

#[test]
fn every_format_gives_the_notes_on_time_by_its_content_alone() {
    let desk = Desk::new();
    let plain = desk.hear(&fixture("plain.flac")).0;
    assert_eq!(Vec::from_iter(plain.iter().map(|note| note.1)), [45, 52, 59, 66, 49, 56, 63, 46]);
    for name in LOSSLESS.iter().chain(&LOSSY) {
        let ((notes, said), slack) = (desk.hear(&fixture(name)), if LOSSY.contains(name) { 0.003 } else { 0.0001 });
        // Lossy coding may blur an attack or two, but an encoder's delay would move them all.
        let within =
            |slack: f64| notes.iter().zip(&plain).filter(|(a, b)| a.1 == b.1 && (a.0 - b.0).abs() <= slack).count();
        let same = within(slack) >= 5 && within(4.0 * slack) == 8;
        assert!(same && notes.len() == plain.len() && !said.contains("warning"), "{name}: {notes:?} {said}");
    }
    check("every attack of a format", LOSSLESS.iter().chain(&LOSSY).map(|&name| (name.into(), name)), |name| {
        let (notes, slack) = (desk.hear(&fixture(name)).0, if LOSSY.contains(&name) { 0.005 } else { 0.0 });
        assert!(notes.iter().zip(&plain).all(|(a, b)| (a.0 - b.0).abs() <= slack), "{name}: {notes:?}");
    });
}

/// The last eight notes must be those of the plain file, so many seconds later.
#[track_caller]
fn assert_delayed(notes: &[(f64, u8)], delay: std::ops::Range<f64>, what: &str) {
    let plain = Desk::new().hear(&fixture("plain.flac")).0;
    let own = notes.iter().rev().zip(plain.iter().rev()).filter(|(a, b)| a.1 == b.1 && delay.contains(&(a.0 - b.0)));
    assert_eq!(own.count(), 8, "{what}: {notes:?}");
}

#[test]
fn sound_that_starts_after_its_picture_keeps_the_pause() {
    for name in ["late.mp4", "late-fragments.mp4", "late.mkv"] {
        let (notes, said) = Desk::new().hear(&fixture(name));
        assert_delayed(&notes, 0.49..0.51, name);
        assert!(notes.len() == 8 && !said.contains("warning"), "{name}: {said}");
    }
}

#[test]
fn a_pause_that_the_recorder_wrote_down_is_kept() {
    let plain = Desk::new().hear(&fixture("plain.flac")).0;
    for name in ["paused.webm", "paused.mp4"] {
        let (notes, said) = Desk::new().hear(&fixture(name));
        let is_on_time = |&(time, key): &(f64, u8)| {
            let time = if time > 0.87 { time + 2.0 } else { time };
            notes.iter().any(|note| note.1 == key && (note.0 - time).abs() < 0.01)
        };
        assert!(plain.iter().all(is_on_time) && !said.contains("warning"), "{name}: {notes:?} {said}");
    }
}

/// The time at which a warning says that reading stopped. The warning must give a command as well.
#[track_caller]
fn stop(said: &str) -> f64 {
    let (_, rest) = said.split_once("warning: take: reading stopped at ").expect(said);
    assert!(rest.contains("ffmpeg -i "), "{said}");
    rest.split_once(" s: ").unwrap().0.parse().unwrap()
}

/// The notes must be those of the whole file, up to the time at which the warning says that reading stopped.
#[track_caller]
fn assert_right_until_the_stop((notes, said): &(Vec<(f64, u8)>, String), whole: &[(f64, u8)], what: &str) {
    // The last packets may be spoiled before the damage shows.
    let (stop, spoiled) = (stop(said), 0.1);
    let is_in = |some: &[(f64, u8)], all: &[(f64, u8)]| {
        let mut early = some.iter().filter(|it| it.0 < stop - spoiled);
        early.all(|a| all.iter().any(|b| a.1 == b.1 && (a.0 - b.0).abs() < 0.005))
    };
    let is_same = is_in(notes, whole) && is_in(whole, notes);
    assert!(is_same && !notes.is_empty() && notes.iter().all(|it| it.0 < stop), "{what}: {notes:?} {said}");
}

#[test]
fn files_that_were_joined_give_both_or_else_the_first_and_a_warning() {
    let (mpeg, ogg) = (["constant.mp3", "variable.mp3", "bare.mp3", "really-aac.mp3"], ["vorbis.ogg", "opus.opus"]);
    for kind in [&mpeg[..], &ogg, &["plain.flac"]] {
        for first in kind {
            let whole = Desk::new().hear(&fixture(first)).0;
            for second in kind {
                let (heard, what) =
                    (Desk::new().hear(&[fixture(first), fixture(second)].concat()), format!("{first} and {second}"));
                // Bare AAC has no header, so two such files make one faultless stream.
                if [*first, *second] == ["really-aac.mp3"; 2] {
                    assert_delayed(&heard.0, 1.79..1.95, &what);
                    assert!(heard.0.len() == 16 && !heard.1.contains("warning"), "{what}: {}", heard.1);
                } else {
                    assert_right_until_the_stop(&heard, &whole, &what);
                    assert!((1.6..1.95).contains(&stop(&heard.1)), "{what}: {}", heard.1);
                    assert!(heard.1.contains("joined") || heard.1.contains("channels change"), "{what}: {}", heard.1);
                }
            }
        }
    }
}

#[test]
fn a_hole_in_compressed_sound_stops_the_reading_with_a_warning() {
    for name in ["constant.mp3", "bare.mp3", "really-aac.mp3", "aac.m4a", "pages.ogg", "clusters.webm"] {
        let (desk, bytes) = (Desk::new(), fixture(name));
        let whole = desk.hear(&bytes).0;
        // Vorbis has its code books in the first third of these files.
        let first = if name.ends_with("mp3") || name.ends_with("m4a") { 2 } else { 3 };
        for (fifths, length, filling) in [(first, 700, 0), (first, 1900, 0x55), (3, 1200, 0xff)] {
            let (mut bytes, start) = (bytes.clone(), bytes.len() * fifths / 5);
            bytes[start..start + length].fill(filling);
            let heard = desk.hear(&bytes);
            assert_right_until_the_stop(&heard, &whole, &format!("{name}, {length}"));
            assert!(heard.1.contains("damaged"), "{name}, {length}: {}", heard.1);
        }
    }
}

#[test]
fn an_edit_list_trims_both_ends_and_one_of_several_parts_gets_a_warning() {
    let (desk, bytes) = (Desk::new(), fixture("aac.m4a"));
    let find = |name: &[u8]| bytes.windows(4).rposition(|four| four == name).unwrap() - 4;
    // Each part plays 600 ms from 0.4 s on, when the second note still sounds.
    let part = [600_u32, 1024 + 8820, 1 << 16].map(u32::to_be_bytes).concat();
    for count in [1_u32, 2] {
        let entries = find(b"elst") + 12;
        let mut edited =
            [&bytes[..entries], &count.to_be_bytes(), &part.repeat(count as usize), &bytes[entries + 16..]].concat();
        let track = bytes[..entries].windows(4).rposition(|four| four == b"trak").unwrap() - 4;
        for place in [find(b"moov"), track, entries - 20, entries - 12] {
            let size = u32::from_be_bytes(*bytes[place..].first_chunk().unwrap()) + 12 * (count - 1);
            edited[place..place + 4].copy_from_slice(&size.to_be_bytes());
        }
        let (notes, said) = desk.hear(&edited);
        assert!(matches!(notes[..], [(..0.01, 52), (0.09..0.11, 59), (_, 66), (_, 49)]), "{notes:?}");
        assert!(if count == 1 { !said.contains("warning") } else { (0.6..0.65).contains(&stop(&said)) }, "{said}");
    }
}

#[test]
fn an_apple_tag_gives_the_encoders_delay() {
    let boxed =
        |name: &str, content: &[u8]| [&(8 + content.len() as u32).to_be_bytes(), name.as_bytes(), content].concat();
    let tag = [
        boxed("mean", b"\0\0\0\0com.apple.iTunes"),
        boxed("name", b"\0\0\0\0iTunSMPB"),
        boxed("data", b"\0\0\0\x01\0\0\0\0 00000000 00000840 0"),
    ];
    let tags = boxed("udta", &boxed("meta", &[&[0; 4], &boxed("ilst", &boxed("----", &tag.concat()))[..]].concat()));
    let bytes = fixture("aac.m4a");
    let find = |name: &[u8]| bytes.windows(4).rposition(|four| four == name).unwrap() - 4;
    let tagged =
        [&bytes[..find(b"moov")], &boxed("moov", &[&bytes[find(b"moov") + 8..find(b"udta")], &tags].concat())].concat();
    let [before, after] = [&bytes, &tagged].map(|bytes| Desk::new().hear(bytes).0[3].0);
    assert!((before - after - f64::from(0x840 - 1024) / 22_050.0).abs() < 0.004, "{before} {after}");
}

/// A mono WAV file with a plain header.
fn wav(code: u16, bits: u16, data: &[u8]) -> Vec<u8> {
    let (size, bytes) = (data.len() as u32, u32::from(bits / 8));
    let numbers =
        [16, u32::from(code) | 1 << 16, 48_000, 48_000 * bytes, bytes | u32::from(bits) << 16].map(u32::to_le_bytes);
    [b"RIFF", &(36 + size).to_le_bytes()[..], b"WAVEfmt ", numbers.as_flattened(), b"data", &size.to_le_bytes(), data]
        .concat()
}

#[test]
fn plain_headers_of_every_depth_give_the_note() {
    let samples = a3().samples;
    let whole = |bytes: usize| {
        Vec::from_iter(samples.iter().flat_map(|it| ((it * 2e9) as i32).to_le_bytes()[4 - bytes..].to_vec()))
    };
    let single = Vec::from_iter(samples.iter().flat_map(|it| (8.0 * it).to_le_bytes()));
    let double = Vec::from_iter(samples.iter().flat_map(|&it| f64::from(8.0 * it).to_le_bytes()));
    // `arecord -f S24_LE` leaves the fourth byte to the driver.
    let low = |mask: i32| {
        let mut file =
            wav(1, 32, &Vec::from_iter(samples.iter().flat_map(|it| ((it * 8e6) as i32 & mask).to_le_bytes())));
        file[34] = 24;
        file
    };
    for file in [
        low(-1),
        low(0xff_ffff),
        wav(1, 24, &whole(3)),
        wav(1, 32, &whole(4)),
        wav(3, 32, &single),
        wav(3, 64, &double),
    ] {
        assert!(matches!(Desk::new().hear(&file).0[..], [(0.095..0.105, 57)]));
    }
}

#[test]
fn a_guitar_is_found_on_any_of_many_channels() {
    let (desk, take) = (Desk::new(), a3());
    let (silence, inverse) = (vec![0.0; take.samples.len()], Vec::from_iter(take.samples.iter().map(|it| -it)));
    let (guitar, silence) = (&take.samples[..], &silence[..]);
    for channels in [&[guitar, guitar][..], &[guitar, &inverse], &[silence, silence, silence, silence, guitar, silence]]
    {
        write_wav(&desk.path("in.wav"), take.rate, 24, false, channels);
        assert_eq!(desk.keys("in.wav"), [57]);
    }
    write_wav(&desk.path("in.wav"), take.rate, 16, false, &[&[0.0; 100][..]; 40]);
    desk.refuse("transcribe in.wav", &["in.wav", "channel"]);
}

#[test]
fn every_rate_gives_the_note_with_about_the_same_delay() {
    let start = |rate| {
        let desk = Desk::with(pluckwire_scoring::signals::Take::silence(rate, 0.6).pluck(0.1, 0.3, 57.0));
        note_starts(&desk.transcribe("in.wav --timing live"))
    };
    let usual = start(48_000.0)[0].0;
    for rate in [8000.0, 22_050.0, 37_800.0, 88_200.0, 96_000.0, 192_000.0] {
        assert!(matches!(start(rate)[..], [(time, 57)] if (time - usual).abs() < 0.0045), "{rate}");
    }
}

#[test]
fn a_recording_cut_short_gives_what_it_has_with_a_warning() {
    let desk = Desk::with(a3().pluck(0.6, 0.3, 60.0));
    let wav = fs::read(desk.path("in.wav")).unwrap();
    for name in [
        "plain.flac",
        "pcm.aiff",
        "pcm.caf",
        "alac.m4a",
        "constant.mp3",
        "variable.mp3",
        "vorbis.ogg",
        "opus.webm",
        "aac.mka",
        "opus.opus",
    ] {
        let bytes = fixture(name);
        let (notes, said) = desk.hear(&bytes[..bytes.len() * 9 / 10]);
        assert!((3..=8).contains(&notes.len()) && stop(&said) > 0.5 && said.contains("cut short"), "{name}: {said}");
    }
    let (notes, said) = desk.hear(&wav[..wav.len() / 2 + 1]);
    assert!(notes.len() == 1 && said.contains("cut short"), "{said}");
    let (notes, said) = desk.hear(&[&wav[..4], &[0; 4], &wav[8..40], &[0; 4], &wav[44..]].concat());
    assert!(notes.len() == 2 && said.contains("never finished"), "{said}");
}

#[test]
fn a_damaged_stretch_of_flac_stops_the_reading_with_a_warning() {
    let (desk, mut bytes) = (Desk::new(), fixture("plain.flac"));
    let (whole, middle) = (desk.hear(&bytes).0, bytes.len() * 2 / 3);
    bytes[middle..middle + 50].fill(0x55);
    let heard = desk.hear(&bytes);
    assert_right_until_the_stop(&heard, &whole, "FLAC");
    assert!(heard.1.contains("missing or damaged"), "{}", heard.1);
}

#[test]
fn what_cannot_be_read_is_refused_with_a_reason_and_a_command() {
    let (desk, m4a) = (Desk::new(), fixture("aac.m4a"));
    for (bytes, cause) in [
        (&b"RIFF\xff\0\0\0WAVEfmt "[..], "cut short"),
        (&m4a[..m4a.len() / 2], "cut short"),
        (&fixture("surround.m4a"), "a kind that cannot be read"),
        (&fixture("ac3.mka"), "a kind that cannot be read"),
        (b"RIFF\xff\0\0\0AVI LIST", "not a WAV"),
        (&[&b"RIFF\xff\0\0\0AVI LIST"[..], &fixture("bare.mp3")].concat(), "not a WAV"),
        (b"wvpk\0\0\0\0", "not a WAV"),
        (b"OggS\0\x02", "cut short"),
    ] {
        fs::write(desk.path("take"), bytes).unwrap();
        desk.refuse("transcribe take", &["take", cause, "ffmpeg -i "]);
    }
    fs::write(desk.path("take"), b"MThd\0\0\0\x06").unwrap();
    desk.refuse("transcribe take", &["take", "MIDI"]);
}

#[cfg(unix)]
#[test]
fn a_shell_passes_any_name_in_the_command_to_ffmpeg_as_a_file() {
    let desk = Desk::new();
    for (stem, prefix) in [("it's a \"take\"", ""), ("$(echo a) `echo b`; *\\", ""), ("-y", "./"), ("take:1", "./")] {
        let name = format!("{stem}.mka");
        fs::write(desk.path(&name), fixture("ac3.mka")).unwrap();
        let run = |command: &mut Command| command.current_dir(desk.0.path()).output().unwrap();
        let said = String::from_utf8(run(Command::new(program()).args(["transcribe", "--", &name])).stderr).unwrap();
        let arguments = said.split_once("run: ffmpeg ").expect(&said).1;
        let words = run(Command::new("sh").args(["-c", &format!("printf '%s\\n' {arguments}")])).stdout;
        assert_eq!(String::from_utf8(words).unwrap(), format!("-i\n{prefix}{name}\n{prefix}{stem}-converted.wav\n"));
    }
}

#[test]
fn only_wav_comes_from_standard_input() {
    let desk = Desk::new();
    fs::write(desk.path("take"), fixture("plain.flac")).unwrap();
    let mut command = Command::new(program());
    command.args(["transcribe", "-", "-o", "piped.mid"]).current_dir(desk.0.path());
    let done = command.stdin(fs::File::open(desk.path("take")).unwrap()).output().unwrap();
    let said = String::from_utf8_lossy(&done.stderr);
    assert!(!done.status.success() && said.contains("only WAV") && said.contains("ffmpeg -i "), "{said}");
}

#[test]
fn wav_comes_from_standard_input_whatever_length_it_claims() {
    let desk = Desk::with(&a3());
    let (mut bytes, usual) = (fs::read(desk.path("in.wav")).unwrap(), desk.transcribe("in.wav"));
    for size in [0_u32, 0x7fff_ffff, u32::MAX] {
        bytes[40..44].copy_from_slice(&size.to_le_bytes());
        let mut command = Command::new(program());
        command.args(["transcribe", "-", "-o", "piped.mid"]).current_dir(desk.0.path());
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        std::io::Write::write_all(&mut child.stdin.take().unwrap(), &bytes).unwrap();
        assert_eq!(
            String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap(),
            "-: guitar, standard tuning\npiped.mid: 1 note\n"
        );
        assert_eq!(read_midi(&desk.path("piped.mid")), usual);
    }
    desk.refuse("transcribe -", &["-o"]);
}

/// A damaged copy. Most changes fall near the ends, where the headers and indexes are.
#[cfg(target_os = "linux")]
fn mutate(bytes: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..6) {
        let reach = [100, 1500, usize::MAX][random.usize(..3)].min(bytes.len() - 4);
        let at = if random.bool() { random.usize(..reach) } else { bytes.len() - 4 - random.usize(..reach) };
        match random.u8(..4) {
            0 => bytes[at..at + 4].copy_from_slice(&[[0; 4], [0xff; 4], [0x7f, 0xff, 0xff, 0x7f]][random.usize(..3)]),
            1 => bytes[at] ^= 1 << random.u8(..8),
            _ => bytes[at] = random.u8(..),
        }
    }
    bytes
}

/// `MUTATIONS` sets how many of each file are tried.
#[cfg(target_os = "linux")]
#[test]
fn mutated_files_never_panic_hang_or_exhaust_memory() {
    let (desk, mut random) = (Desk::with(&a3()), fastrand::Rng::with_seed(7));
    desk.run("transcribe in.wav --mpe");
    let own = ["in.wav", "in.mid"].map(|name| (name, fs::read(desk.path(name)).unwrap()));
    for (name, bytes) in LOSSLESS.iter().chain(&LOSSY).map(|&name| (name, fixture(name))).chain(own) {
        for number in 0..std::env::var("MUTATIONS").map_or(12, |count| count.parse().unwrap()) {
            fs::write(desk.path("mutant"), mutate(&bytes, &mut random)).unwrap();
            let (job, kind) = if name == "in.mid" {
                ("clarinet --rate 8000 --oversampling off", "wav")
            } else {
                ("transcribe", "mid")
            };
            // The shell allows it 500 MB and a minute of the processor.
            let script = format!(
                "ulimit -v 500000; ulimit -t 60; exec \"$0\" {job} mutant -o out.{kind} --detector least-squares"
            );
            let done =
                Command::new("sh").args(["-c", &script]).arg(program()).current_dir(desk.0.path()).output().unwrap();
            let said = String::from_utf8_lossy(&done.stderr);
            let is_clear =
                done.status.success() || done.status.code() == Some(1) && said.starts_with("error: mutant: ");
            if !is_clear || said.contains("panicked") {
                panic!("{name}, mutation {number}: {:?} {said} in {:?}", done.status, desk.0.keep());
            }
        }
    }
}
