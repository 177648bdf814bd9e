//! Ordinary files that were saved in unusual ways give the notes of a clean one.

use crate::{Desk, a3};
use std::fs;

/// Two notes, as samples of so many bytes, lowest byte first.
fn samples(bytes: usize) -> Vec<Vec<u8>> {
    let take = a3().pluck(0.6, 0.3, 60.0).clone();
    take.samples
        .iter()
        .map(|it| [&[0, 0], &((it * 32_768.0) as i16).to_le_bytes()[..]].concat()[4 - bytes..].to_vec())
        .collect()
}

/// Samples with the note on the last of some channels.
fn on_last(channels: usize) -> Vec<u8> {
    samples(2).into_iter().flat_map(|sample| [vec![0; 2 * (channels - 1)], sample].concat()).collect()
}

fn wav(channels: u16, is_extensible: bool, stated: usize, rest: &[u8]) -> Vec<u8> {
    let shorts = [if is_extensible { 0xfffe } else { 1 }, channels, 48_000, 0, 0, 0, 2 * channels, 16];
    let mut format = shorts.map(u16::to_le_bytes).concat();
    if is_extensible {
        format.extend(b"\x16\0\x10\0\0\0\0\0\x01\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71");
    }
    let [all, own, data] = [20 + format.len() + stated, format.len(), stated].map(|size| (size as u32).to_le_bytes());
    [b"RIFF", &all[..], b"WAVEfmt ", &own, &format, b"data", &data, rest].concat()
}

fn aiff(coding: &[u8], bits: u8, block: u8, stated: usize, sound: &[u8]) -> Vec<u8> {
    let description = [&[0, 1, 0, 0, 0, 0, 0, bits, 0x40, 0x0e, 0xbb, 0x80, 0, 0, 0, 0, 0, 0], coding].concat();
    let [all, own, data] =
        [28 + description.len() + stated, description.len(), 8 + stated].map(|it| (it as u32).to_be_bytes());
    let form = if coding.is_empty() { b"AIFFCOMM" } else { b"AIFCCOMM" };
    [b"FORM", &all[..], form, &own, &description, b"SSND", &data, &[0, 0, 0, 0, 0, 0, 0, block], sound].concat()
}

fn caf(channels: u32, stated: usize, sound: &[u8]) -> Vec<u8> {
    let numbers = [2, 2 * channels, 1, channels, 16].map(u32::to_be_bytes).concat();
    let description = [&48_000_f64.to_be_bytes()[..], b"lpcm", &numbers].concat();
    [
        &b"caff\0\x01\0\0desc"[..],
        &32_u64.to_be_bytes(),
        &description,
        b"data",
        &(4 + stated as u64).to_be_bytes(),
        &[0; 4],
        sound,
    ]
    .concat()
}

fn big_endian(bytes: usize) -> Vec<u8> {
    samples(bytes).into_iter().flat_map(|sample| sample.into_iter().rev()).collect()
}

/// Each file must give exactly the clean file's notes, and a warning only if one is expected.
#[track_caller]
fn assert_clean(files: impl IntoIterator<Item = Vec<u8>>, warning: Option<&str>) {
    let (desk, sound) = (Desk::new(), on_last(1));
    let clean = desk.hear(&wav(1, false, sound.len(), &sound)).0;
    assert_eq!(clean.len(), 2);
    for (number, file) in files.into_iter().enumerate() {
        let (notes, said) = desk.hear(&file);
        let is_same =
            notes.len() == 2 && notes.iter().zip(&clean).all(|(a, b)| a.1 == b.1 && (a.0 - b.0).abs() < 0.001);
        assert!(
            is_same && warning.map_or(!said.contains("warning"), |it| said.contains(it)),
            "file {number}: {notes:?} {said}"
        );
    }
}

#[track_caller]
fn assert_refused(file: &[u8], cause: &str) {
    let desk = Desk::new();
    fs::write(desk.path("take"), file).unwrap();
    desk.refuse("transcribe take", &[cause, "ffmpeg -i "]);
}

#[test]
fn wav_is_read_with_up_to_32_channels_and_caf_with_up_to_26() {
    for channels in [3, 19, 20, 26, 27, 32] {
        let sound = on_last(channels.into());
        assert_clean([false, true].map(|is_extensible| wav(channels, is_extensible, sound.len(), &sound)), None);
        match caf(channels.into(), sound.len(), &sound) {
            file if channels <= 26 => assert_clean([file], None),
            file => assert_refused(&file, "channel count"),
        }
    }
    assert_refused(&wav(33, true, 66, &[0; 66]), "33 channels, over the limit of 32");
    assert_refused(&caf(33, 66, &[0; 66]), "channel count");
}

#[test]
fn every_channel_is_given_untouched() {
    for channels in [1_u16, 2, 3, 7, 32] {
        let (desk, samples) = (Desk::new(), Vec::from_iter((0..1000 * channels).map(u16::cast_signed)));
        let sound = Vec::from_iter(samples.iter().flat_map(|sample| sample.to_le_bytes()));
        fs::write(desk.path("take"), wav(channels, true, sound.len(), &sound)).unwrap();
        let mut file = pluckwire_files::audio::AudioFile::open(&desk.path("take")).unwrap();
        let mut read = Vec::new();
        while let Some(all) = file.read().unwrap() {
            assert_eq!(all.len(), usize::from(channels));
            read.extend((0..all[0].len()).flat_map(|frame| all.iter().map(move |it| (it[frame] * 32_768.0) as i16)));
        }
        assert!(read == samples && file.warning().is_none(), "{channels} channels");
    }
}

#[test]
fn aiff_is_read_with_a_block_size_and_as_sowt_or_twos_at_16_bits_only() {
    for bytes in 2..=4 {
        let (little, big, bits) = (samples(bytes).concat(), big_endian(bytes), 8 * bytes as u8);
        assert_clean([aiff(b"", bits, 64, big.len(), &big)], None);
        for (coding, sound) in [(&b"sowt\0\0"[..], &little), (b"twos\x03abc", &big)] {
            match aiff(coding, bits, 0, sound.len(), sound) {
                file if bits == 16 => assert_clean([file], None),
                file => assert_refused(&file, "cannot be read"),
            }
        }
    }
}

#[test]
fn audio_beyond_the_stated_length_gets_a_warning_and_is_read_only_in_wav() {
    let (little, big) = (on_last(1), big_endian(2));
    for stated in [2, 4096, 20_000, 60_002] {
        assert_clean([wav(1, false, stated, &little)], Some("more audio than its header says"));
        for file in [aiff(b"", 16, 0, stated, &big), caf(1, stated, &little)] {
            let (said, seconds) = (Desk::new().hear(&file).1, stated as f64 / 96_000.0);
            let warning = format!("reading stopped at {seconds:.2} s: it holds more than its header says");
            assert!(said.contains(&warning) && said.contains("ffmpeg -i "), "{said}");
        }
    }
}

#[test]
fn a_caf_file_that_leaves_its_length_open_is_read() {
    let mut file = caf(1, 0, &on_last(1));
    file[56..64].fill(0xff);
    assert_clean([file], None);
}

#[test]
fn joined_wav_files_give_the_first_and_a_warning() {
    let sound = on_last(1);
    let file = wav(1, false, sound.len(), &sound);
    let joined = [&b""[..], b"LIST\x04\0\0\0INFO"].map(|chunk| [&file[..], chunk, &file].concat());
    assert_clean(joined, Some("another file is joined to its end"));
}

#[test]
fn chunks_tags_and_padding_after_the_audio_are_not_played() {
    let sound = on_last(1);
    let size = (sound.len() as u32).to_le_bytes();
    let tails = [
        [b"LIST", &size[..], &sound].concat(),
        [b"id3 ", &size[..], &sound].concat(),
        [b"ID3\x04", &sound[..]].concat(),
        vec![0; 5000],
    ];
    assert_clean(tails.map(|tail| wav(1, false, sound.len(), &[&sound[..], &tail].concat())), None);
    assert_clean([caf(1, sound.len(), &[&sound[..], &[0]].concat())], None);
}

#[test]
fn no_command_writes_under_the_name_of_another_format_or_over_a_file_of_one() {
    let desk = Desk::with(&a3());
    desk.run("transcribe in.wav --csv --plot");
    let files = [("transcribe", "mid"), ("clarinet", "wav"), ("transcribe --plot", "png"), ("pitch", "csv")];
    for (_, extension) in files {
        let (source, named, bare) = (format!("in.{extension}"), format!("old.{extension}"), format!("old-{extension}"));
        [&named, &bare].into_iter().for_each(|copy| _ = fs::copy(desk.path(&source), desk.path(copy)).unwrap());
    }
    let cases = [
        ("clarinet in.mid", "mid png csv"),
        ("pitch in.wav", "mid wav png"),
        ("transcribe in.wav", "wav png"),
        ("demo", "wav png csv"),
    ];
    for (command, extensions) in cases {
        for extension in extensions.split(' ') {
            desk.refuse(&format!("{command} -o old.{extension}"), &["old.", "must end in"]);
            if extension != "csv" {
                desk.refuse(&format!("{command} -o old-{extension}"), &["old-", "must end in"]);
            }
            assert_eq!(
                fs::read(desk.path(&format!("old.{extension}"))).unwrap(),
                fs::read(desk.path(&format!("in.{extension}"))).unwrap()
            );
        }
    }
}

#[cfg(unix)]
#[test]
fn any_name_gives_a_valid_svg() {
    let (desk, name) = (Desk::with(&a3()), "a\u{1}\u{1b}<&>\u{ffff}.wav");
    fs::rename(desk.path("in.wav"), desk.path(name)).unwrap();
    desk.run(&format!("transcribe {name} -o out.mid --plot out.svg"));
    let picture = fs::read_to_string(desk.path("out.svg")).unwrap();
    assert!(picture.contains("a\u{fffd}\u{fffd}&lt;&amp;&gt;\u{fffd}.wav"));
    assert!(!picture.contains(|letter: char| letter.is_control() && letter != '\n'));
}
