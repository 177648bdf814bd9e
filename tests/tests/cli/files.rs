//! What is read, and where the result goes.

use crate::{Desk, a3};
use pluckwire_scoring::signals::{Take, Timbre};
use pluckwire_tests::write_wav;
use std::fs;

#[test]
fn every_wav_depth_gives_the_note() {
    let (desk, take) = (Desk::new(), a3());
    let hot: Vec<f32> = take.samples.iter().map(|sample| 8.0 * sample).collect();
    for (bits, float) in [(8, false), (16, false), (24, false), (32, false), (32, true)] {
        write_wav(&desk.path("in.wav"), take.rate, bits, float, &[if float { &hot } else { &take.samples }]);
        assert_eq!(desk.keys("in.wav"), [57], "{bits} bits");
    }
}

#[test]
fn a_wav_from_a_stream_which_never_learned_its_length_is_read() {
    let desk = Desk::with(&a3());
    let mut bytes = fs::read(desk.path("in.wav")).unwrap();
    bytes[4..8].fill(0xff);
    bytes[40..44].fill(0xff);
    fs::write(desk.path("in.wav"), bytes).unwrap();
    assert_eq!(desk.keys("in.wav"), [57]);
}

#[test]
fn a_guitar_on_the_right_only_is_found() {
    let (desk, take) = (Desk::new(), a3());
    write_wav(&desk.path("in.wav"), take.rate, 16, false, &[&vec![0.0; take.samples.len()], &take.samples]);
    assert_eq!(desk.keys("in.wav"), [57]);
    assert_eq!(desk.keys("in.wav --input-channel left"), [0_u8; 0]);
}

#[test]
fn a_recording_too_short_for_a_note_gives_an_empty_midi_file() {
    for seconds in [0.0, 1.0 / 48_000.0, 0.01] {
        assert_eq!(Desk::with(&Take::silence(48_000.0, seconds)).transcribe("in.wav"), []);
    }
}

#[test]
fn the_output_goes_beside_the_input_or_into_a_folder() {
    let desk = Desk::with(&a3());
    fs::copy(desk.path("in.wav"), desk.path("take.2.wav")).unwrap();
    desk.run("transcribe in.wav");
    desk.run("transcribe in.wav take.2.wav -o midi");
    assert_eq!(desk.names(), ["in.mid", "in.wav", "midi", "take.2.wav"]);
    assert_eq!(fs::read(desk.path("midi/take.2.mid")).unwrap(), fs::read(desk.path("in.mid")).unwrap());
}

#[cfg(unix)]
#[test]
fn a_link_is_written_through_even_before_its_target_exists() {
    let desk = Desk::with(&a3());
    std::os::unix::fs::symlink("real.mid", desk.path("out.mid")).unwrap();
    for _ in 0..2 {
        assert_eq!(desk.keys("in.wav"), [57]);
        assert!(desk.path("out.mid").is_symlink() && desk.path("real.mid").is_file());
    }
}

#[test]
fn a_guitar_beside_a_louder_click_or_beep_is_found_on_any_channel() {
    let (desk, silence) = (Desk::new(), Take::silence(48_000.0, 2.0));
    let [mut guitar, mut click, mut beep] = [(); 3].map(|()| silence.clone());
    guitar.play(&Timbre::string(), 0.7, 0.8, -36.0, |_| 57.0);
    for beat in 0..8 {
        click.white_noise(0.25 * f64::from(beat), 0.02, -1.0);
        beep.play(&Timbre::sine(), 0.25 * f64::from(beat), 0.08, -3.0, |_| if beat % 4 == 0 { 84.0 } else { 79.0 });
    }
    for other in [&click, &beep] {
        let layouts: [&[&Take]; 4] =
            [&[&guitar, other], &[other, &guitar], &[other, &silence, &guitar], &[other, other, &guitar, &guitar]];
        for channels in layouts {
            write_wav(
                &desk.path("in.wav"),
                guitar.rate,
                16,
                false,
                &Vec::from_iter(channels.iter().map(|it| &it.samples[..])),
            );
            assert_eq!(desk.keys("in.wav"), [57], "{} channels", channels.len());
        }
    }
}

#[test]
fn a_quiet_recording_gives_the_notes_of_a_loud_one_but_hum_is_not_raised() {
    let (desk, mut take) = (Desk::new(), Take::silence(48_000.0, 2.0));
    for (n, level) in (0..).zip([-3.0, -20.0, -30.0, -36.0]) {
        take.play(&Timbre::string(), 0.1 + 0.45 * f64::from(n), 0.4, level, |_| 50.0 + f64::from(3 * n));
    }
    for gain in [0.0, -20.0, -35.0, -50.0, -70.0_f32] {
        let samples = Vec::from_iter(take.samples.iter().map(|sample| sample * 10_f32.powf(gain / 20.0)));
        write_wav(&desk.path("in.wav"), take.rate, 32, true, &[&samples]);
        assert_eq!(desk.keys("in.wav"), [50, 53, 56, 59], "{gain} dB");
    }
    for pitch in [31.35, 34.5] {
        let hum =
            Take::silence(48_000.0, 3.0).play(&Timbre::harmonics(5, f64::recip), 0.0, 3.0, -55.0, |_| pitch).clone();
        assert_eq!(Desk::with(&hum).keys("in.wav --instrument bass"), [0_u8; 0]);
    }
}

#[test]
fn sound_that_gives_no_notes_gets_a_warning_with_the_likely_cause() {
    let (desk, take) = (Desk::new(), a3());
    write_wav(&desk.path("in.wav"), take.rate, 16, false, &[&vec![0.0; take.samples.len()], &take.samples]);
    let said = |flags: &str| {
        let done = pluckwire_tests::pluckwire(desk.0.path(), &format!("transcribe in.wav -o out.mid {flags}"));
        assert!(done.status.success());
        String::from_utf8(done.stderr).unwrap()
    };
    assert!(!said("--bend off").contains("warning"));
    for (flags, cause) in
        [("--input-channel left", "other side"), ("--gate -10", "-12 dBFS"), ("--lowest-note 70", "--lowest-note")]
    {
        assert!(said(flags).contains("no notes") && said(flags).contains(cause), "{}", said(flags));
    }
}

#[test]
fn a_name_that_we_do_not_write_is_refused_and_its_file_is_spared() {
    let desk = Desk::with(&a3());
    for name in ["song.rpp", "song.als", "x.docx", "x.md", "x.wma", "x.gpx", "x.PDF", "x.txt", "x.xml", "Makefile"] {
        fs::write(desk.path(name), "precious").unwrap();
        desk.refuse(&format!("transcribe in.wav -o {name}"), &[name, ".mid"]);
        desk.refuse(&format!("transcribe in.wav -o {name} --force --format gp5"), &[name, ".gp5"]);
        desk.refuse(&format!("clarinet in.wav -o {name}"), &[name, ".wav"]);
        desk.refuse(&format!("demo -o {name}"), &[name, ".mid"]);
        assert_eq!(fs::read(desk.path(name)).unwrap(), b"precious");
    }
    for (flags, name, start) in [
        ("--format tab", "x.txt", "Title"),
        ("--format musicxml", "x.xml", "<?xml"),
        ("", "x.MIDI", "MThd"),
        ("", "new", "MThd"),
    ] {
        desk.run(&format!("transcribe in.wav -o {name} {flags}"));
        assert!(fs::read(desk.path(name)).unwrap().starts_with(start.as_bytes()), "{name}");
    }
}

#[test]
fn a_file_whose_name_we_chose_is_replaced_only_under_force() {
    let cases = [
        ("transcribe in.wav", "in.mid", false),
        ("transcribe in.wav -o .", "in.mid", false),
        ("transcribe in.wav -o k.mid --csv", "k.csv", false),
        ("transcribe in.wav -o k.mid --plot", "k.png", false),
        ("transcribe in.wav other.wav", "in.mid", true),
        ("transcribe . -o . --csv", "in.csv", true),
        ("demo", "pluckwire-demo.mid", true),
        ("demo -o k.mid", "k-clarinet.wav", true),
    ];
    for (arguments, name, goes_on) in cases {
        let desk = Desk::with(&a3());
        fs::copy(desk.path("in.wav"), desk.path("other.wav")).unwrap();
        fs::write(desk.path(name), "precious").unwrap();
        let done = pluckwire_tests::pluckwire(desk.0.path(), arguments);
        let said = String::from_utf8([done.stdout, done.stderr].concat()).unwrap();
        assert!(said.contains(name) && said.contains("--force"), "{arguments}: {said}");
        assert_eq!((done.status.success(), desk.names().len() > 3), (goes_on, goes_on), "{arguments}");
        assert_eq!(fs::read(desk.path(name)).unwrap(), b"precious");
        desk.run(&format!("{arguments} --force"));
        assert_ne!(fs::read(desk.path(name)).unwrap(), b"precious");
    }
}

#[test]
fn videos_in_a_folder_are_converted() {
    let desk = Desk::new();
    fs::create_dir(desk.path("takes")).unwrap();
    for name in ["a.mov", "b.m4v", "c.3gp", "d.m4b"] {
        fs::copy(concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/audio/aac.m4a"), desk.path("takes").join(name))
            .unwrap();
    }
    desk.run("transcribe takes -o midi");
    assert_eq!(desk.path("midi").read_dir().unwrap().count(), 4);
}

#[test]
fn neither_a_recording_nor_a_read_only_file_is_replaced() {
    let desk = Desk::with(&a3());
    for (bits, float) in [(16, false), (32, true)] {
        write_wav(&desk.path("take.wav"), 48_000.0, bits, float, &[&a3().samples]);
        desk.refuse("clarinet -o take.wav in.wav", &["take.wav", "holds a recording"]);
    }
    (0..2).for_each(|_| _ = desk.run("clarinet in.wav -o own.wav"));
    fs::write(desk.path("out.mid"), "kept").unwrap();
    let mut permissions = desk.path("out.mid").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(desk.path("out.mid"), permissions).unwrap();
    desk.refuse("transcribe in.wav -o out.mid", &["out.mid", "read-only"]);
    assert_eq!(fs::read(desk.path("out.mid")).unwrap(), b"kept");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_behind_a_standard_stream_is_not_replaced() {
    let desk = Desk::with(&a3());
    let shell = |line: &str| {
        let mut command = std::process::Command::new("sh");
        command.args(["-c", line]).arg(pluckwire_tests::program()).current_dir(desk.0.path()).output().unwrap().status
    };
    desk.run("clarinet in.wav -o own.wav");
    assert!(!shell("$0 clarinet - -o own.wav < own.wav").success());
    assert!(shell("echo before > log; $0 transcribe in.wav -o /dev/stdout >> log").success());
    assert!(fs::read(desk.path("log")).unwrap().starts_with(b"before\nMThd"));
}
