//! The beat, quantising, strings, and scores.

use super::*;
use std::fs;

/// Four bars of a riff at 100 beats a minute, from 0.9 s on.
fn riff() -> Take {
    let mut take = Take::silence(16_000.0, 11.0);
    for (bar, root) in (0..4).zip([45, 45, 50, 45]) {
        for (beat, step) in [(0.0, 0), (1.0, 7), (1.5, 10), (2.0, 12), (3.0, 10), (3.5, 7)] {
            let sloppiness = 0.01 * f64::from((step + bar) % 3 - 1);
            take.pluck(0.9 + 0.6 * (4.0 * f64::from(bar) + beat) + sloppiness, 0.25, f64::from(root + step));
        }
    }
    take
}

impl Desk {
    fn says(&self, arguments: &str) -> String {
        let done = pluckwire(self.0.path(), arguments);
        assert!(done.status.success(), "{arguments}: {done:?}");
        String::from_utf8(done.stderr).unwrap()
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }
}

#[test]
fn the_beat_is_found_the_notes_keep_their_spacing_and_quantising_evens_them() {
    let desk = Desk::with(&riff());
    let [plain, given, found, even] = ["", "--tempo 96", "--tempo auto", "--quantize 1/8"]
        .map(|it| note_starts(&desk.transcribe(&format!("in.wav {it}"))));
    // The riff begins 0.9 s into the recording, and a bar lasts 2.4 s.
    assert!(desk.says("transcribe in.wav -o out.mid --tempo auto").contains("its first bar begins 1.5"));
    for (other, later) in [(given, 0.0), (found.clone(), found[0].0 - plain[0].0)] {
        assert!(
            plain.len() == 24 && plain.iter().zip(&other).all(|(a, b)| a.1 == b.1 && (a.0 + later - b.0).abs() < 0.001)
        );
    }
    assert!((found[0].0 - 2.4).abs() < 0.02);
    let eighth = (even[23].0 - even[0].0) / 31.0;
    assert!(even.len() == 24 && (eighth - 0.3).abs() < 0.001, "{even:?}");
    assert!(even.iter().all(|note| ((note.0 - even[0].0) / eighth + 0.01).fract() < 0.02), "{even:?}");
    for (tempo, said) in [("auto", " 100."), ("double", " 200."), ("half", " 50.")] {
        let told = desk
            .says(&format!("transcribe in.wav -o out.mid --tempo {tempo}"))
            .replace("199.", "200.")
            .replace("99.", "100.");
        assert!(told.replace("49.", "50.").contains(said), "{told}");
    }
}

#[test]
fn a_score_and_a_tab_follow_the_flags() {
    let desk = Desk::with(&riff());
    desk.run("transcribe in.wav -o out.musicxml --key-signature F#m --metre 2/4 --strings drop-d --capo 2 --csv");
    let xml = desk.text("out.musicxml");
    let wanted = ["<work-title>in<", "<fifths>3<", "<beats>2<", ">Capo 2<", "<tuning-step>C<", "<per-minute>100<"];
    assert!(wanted.iter().all(|it| xml.contains(it)) && desk.text("out.csv").lines().count() == 25, "{xml}");
    desk.run("transcribe in.wav --format tab --strings D,A,D,G,A,D");
    assert!(desk.text("in.tab").contains("Tuning: D A D G A D"));
}

#[test]
fn a_files_strings_have_their_channels_in_either_timing() {
    let desk = Desk::with(&riff());
    for timing in ["live", "aligned"] {
        let messages = desk.transcribe(&format!("in.wav --channel-per-string --timing {timing}"));
        let notes = Vec::from_iter(messages.iter().map(|it| it.1).filter(|it| it[0] >> 4 == 9));
        let fits = |note: &[u8; 3]| note[1].wrapping_sub([64, 59, 55, 50, 45, 40][usize::from(note[0] & 15)]) < 15;
        assert!(notes.len() == 24 && notes.iter().all(fits), "{notes:?}");
    }
}

#[test]
fn without_a_beat_or_a_note_it_says_so() {
    let desk = Desk::with(&a3());
    assert!(desk.says("transcribe in.wav -o out.mid --tempo auto --quantize 1/4").contains("no steady beat"));
    assert!((note_starts(&read_midi(&desk.path("out.mid")))[0].0 - 0.1).abs() < 0.01);
    assert!(desk.says("transcribe in.wav -o out.tab --strings B3,E4,A4").contains("tuning"));
    desk.refuse(
        "transcribe in.wav -o none.musicxml --gate -10 --input-gain -24",
        &["in.wav", "no note", "--input-gain"],
    );
    for (flags, words) in
        [("--quantize 1/7", "1/8t"), ("--metre 4/5", "3/4"), ("--tempo fast", "auto"), ("--strings H", "drop-d")]
    {
        desk.refuse(&format!("transcribe in.wav {flags}"), &[words]);
    }
    desk.refuse("transcribe in.wav -o out.mid --format tab", &["out.mid", "tablature"]);
    assert_eq!(desk.names(), ["in.wav", "out.mid", "out.tab"]);
}

#[test]
fn naming_what_is_already_the_default_changes_no_byte() {
    let mut bent = riff();
    bent.play(&pluckwire_scoring::signals::Timbre::string(), 0.1, 0.7, -12.0, |time| 62.0 + (4.0 * time).min(1.0));
    let desk = Desk::with(&bent);
    for timing in ["live", "aligned"] {
        let [plain, named] = ["", "--metre 4/4 --tempo 120 --downbeat 0 --shortest-note 0"].map(|flags| {
            desk.run(&format!("transcribe in.wav -o out.mid --timing {timing} {flags}"));
            fs::read(desk.path("out.mid")).unwrap()
        });
        assert_eq!(plain, named);
    }
}

#[test]
fn a_saved_take_gives_the_files_that_its_recording_does_and_takes_flags() {
    let desk = Desk::with(&riff());
    desk.run("transcribe in.wav -o in.pluckwire-take --metre 2/4");
    for name in ["musicxml", "gp5", "tab"] {
        desk.run(&format!("transcribe in.wav -o one.{name} --metre 2/4"));
        desk.run(&format!("transcribe in.pluckwire-take -o other.{name}"));
        let [one, other] = ["one", "other"].map(|it| fs::read(desk.path(&format!("{it}.{name}"))).unwrap());
        assert!(one == other, "{name}");
    }
    fs::remove_file(desk.path("in.wav")).unwrap();
    desk.run("transcribe in.pluckwire-take -o out.tab --metre 4/4 --strings drop-d");
    assert!(["4/4", "Tuning: D A D G B E"].iter().all(|it| desk.text("out.tab").contains(it)));
    assert_eq!(desk.keys("in.pluckwire-take --octave 1")[..3], [57, 64, 67]);
    desk.refuse("transcribe in.pluckwire-take -o out.mid --mode mono", &["in.pluckwire-take", "convert its recording"]);
    desk.refuse("transcribe in.pluckwire-take -o in.pluckwire-take", &["would replace an input"]);
    fs::write(desk.path("bad.pluckwire-take"), &desk.text("in.pluckwire-take")[..500]).unwrap();
    desk.refuse("transcribe bad.pluckwire-take", &["bad.pluckwire-take", "damaged"]);
}

#[test]
fn a_midi_file_becomes_tablature_on_its_own_grid_or_on_the_one_that_its_notes_keep() {
    let desk = Desk::with(&riff());
    // Each column of the tablature that has a note, whatever its string.
    let rhythm = |name: &str| {
        let tab = desk.text(name);
        let strings = Vec::from_iter(tab.lines().filter(|line| line.contains('|')).take(6).map(str::as_bytes));
        Vec::from_iter(
            (0..strings[0].len()).filter(|&at| strings.iter().any(|it| it[at].is_ascii_digit() && it[at - 1] == b'-')),
        )
    };
    desk.run("transcribe in.wav -o wanted.tab");
    for flags in ["", "--quantize 1/8", "--tempo auto --mpe"] {
        desk.run(&format!("transcribe in.wav -o fixed.mid {flags}"));
        let told = desk.says("transcribe fixed.mid -o fixed.tab");
        assert!(told.contains("24 notes, 100.0 beats a minute"), "{flags}: {told}");
        assert_eq!(rhythm("fixed.tab"), rhythm("wanted.tab"), "{flags}");
    }
    fs::write(desk.path("bad.mid"), "MThd").unwrap();
    desk.refuse("transcribe bad.mid -o out.tab", &["bad.mid", "damaged"]);
}
