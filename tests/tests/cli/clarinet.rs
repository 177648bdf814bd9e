//! `pluckwire clarinet`.

use crate::Desk;
use pluckwire_scoring::signals::{Take, analyse, hz, level, pitch_of};
use pluckwire_tests::read_wav;

const END: [u8; 4] = [0, 0xff, 0x2f, 0];

/// A MIDI file of 100 ticks a beat.
fn midi(format: u8, tracks: &[&[u8]]) -> Vec<u8> {
    let header = [b"MThd\0\0\0\x06\0".as_slice(), &[format, 0, tracks.len() as u8, 0, 100]].concat();
    let track = |events: &&[u8]| [b"MTrk".as_slice(), &(events.len() as u32 + 4).to_be_bytes(), events, &END].concat();
    [header, tracks.iter().flat_map(track).collect()].concat()
}

fn render(desk: &Desk, arguments: &str) -> (Vec<f32>, f64) {
    desk.run(&format!("clarinet -o out.wav {arguments}"));
    read_wav(&desk.path("out.wav"))
}

fn desk_with(bytes: &[u8]) -> Desk {
    let desk = Desk::new();
    std::fs::write(desk.path("in.mid"), bytes).unwrap();
    desk
}

#[track_caller]
fn assert_pitch((sound, rate): &(Vec<f32>, f64), from: f64, to: f64, pitch: f64) {
    let found = analyse(&sound[(from * rate) as usize..(to * rate) as usize], *rate, hz(pitch));
    assert!((pitch_of(found.fundamental) - pitch).abs() < 0.05 && found.harmonics[0] > -4.0, "{found:?}");
}

#[test]
fn tempo_changes_running_status_and_bends_are_followed() {
    // After one beat at 120, a beat takes a second.
    let tempo = [100, 0xff, 0x51, 3, 0x0f, 0x42, 0x40];
    let notes = [0, 0x90, 60, 100, 100, 60, 0, 0, 67, 100, 50, 0xe0, 0, 0, 50, 0x80, 67, 0];
    let drums = [0, 0x99, 38, 127];
    let rendered = render(&desk_with(&midi(1, &[&tempo, &notes, &drums])), "in.mid --rate 44100");
    assert_eq!(rendered.1, 44_100.0);
    assert!((1.5..1.85).contains(&(rendered.0.len() as f64 / rendered.1)));
    [(0.1, 60.0), (0.6, 67.0), (1.1, 65.0)]
        .into_iter()
        .for_each(|(from, pitch)| assert_pitch(&rendered, from, from + 0.38, pitch));
}

#[test]
fn each_reed_plays_and_a_note_without_an_end_still_ends() {
    let desk = desk_with(&midi(0, &[&[0, 0x90, 62, 127, 120, 0xb0, 7, 127]]));
    let between = ["feathered", "truncated", "table"].map(|reed| {
        let rendered =
            render(&desk, &format!("in.mid --reed {reed} --oversampling off --rate 44100 --clarinet-breath 0"));
        assert_pitch(&rendered, 0.2, 0.58, 62.0);
        assert!(level(&rendered.0[rendered.0.len() - 100..]) < -90.0);
        analyse(&rendered.0[9000..26_000], 44_100.0, hz(62.0)).between
    });
    assert!(between[0] + 6.0 < between[1] && between[0] != between[2], "{between:?}");
}

#[test]
fn a_recording_is_resynthesised_at_its_own_rate_or_another() {
    let desk = Desk::with(Take::silence(22_050.0, 1.0).pluck(0.2, 0.6, 52.0));
    for (flags, rate, pitch) in [("", 22_050.0, 52.0), ("--rate 96000 --transpose 12", 96_000.0, 64.0)] {
        let rendered = render(&desk, &format!("in.wav {flags}"));
        assert!(rendered.1 == rate && level(&rendered.0[..(0.2 * rate) as usize]) < -200.0);
        assert_pitch(&rendered, 0.4, 0.78, pitch);
    }
}

#[test]
fn a_damaged_or_endless_file_is_refused_and_leaves_no_output() {
    let whole = midi(0, &[&[0, 0x90, 60, 100, 100, 0x80, 60, 0]]);
    let mut no_division = whole.clone();
    no_division[13] = 0;
    let endless = midi(0, &[&[0, 0x90, 60, 100, 0xff, 0xff, 0xff, 0x7f, 0x80, 60, 0]]);
    for (bytes, cause) in [
        (&whole[..whole.len() - 6], "damaged"),
        (&whole[..9], "damaged"),
        (&no_division, "damaged"),
        (&endless, "hours"),
        (&midi(2, &[&[], &[]]), "type 2"),
    ] {
        let desk = desk_with(bytes);
        desk.refuse("clarinet in.mid -o out.wav", &["in.mid", cause]);
        assert_eq!(desk.names(), ["in.mid"]);
    }
    Desk::new().refuse("clarinet missing.mid -o out.wav", &["missing.mid", "cannot open"]);
}

#[test]
fn one_tracks_note_may_begin_on_the_key_where_a_later_tracks_ends() {
    let (second, first) = ([100, 0x90, 60, 100, 100, 0x80, 60, 0], [0, 0x90, 60, 100, 100, 0x80, 60, 0]);
    assert_pitch(&render(&desk_with(&midi(1, &[&second, &first])), "in.mid"), 0.7, 0.95, 60.0);
}

#[test]
fn padding_and_running_status_across_other_events_change_nothing() {
    let plain = midi(0, &[b"\0\x90\x3c\x64\x32\x90\x3c\0\0\x90\x3e\x64\x32\x90\x3e\0"]);
    let running = midi(0, &[b"\0\x90\x3c\x64\0\xff\x01\x01a\x32\x3c\0\0\xf0\x02\x7d\xf7\0\x3e\x64\x32\x3e\0"]);
    let sound = |bytes: &[u8]| render(&desk_with(bytes), "in.mid --rate 8000").0;
    let padded = [&[0][..], &[0; 3], &[0x1a; 100], &[0; 512]].map(|padding| [&plain[..], padding].concat());
    let clean = sound(&plain);
    assert!(level(&clean) > -40.0 && padded.iter().chain([&running]).all(|bytes| sound(bytes) == clean));
}

#[test]
fn render_plays_each_built_in_sound() {
    let desk = desk_with(&midi(0, &[&[0, 0x90, 67, 100, 120, 0x80, 67, 0]]));
    let sounds = ["clarinet", "piano", "pad", "synth"].map(|sound| {
        desk.run(&format!("render in.mid -o out.wav --sound {sound}"));
        read_wav(&desk.path("out.wav"))
    });
    for (index, sound) in sounds.iter().enumerate() {
        assert_pitch(sound, 0.15, 0.55, 67.0);
        assert!(!sounds[..index].contains(sound));
    }
}
