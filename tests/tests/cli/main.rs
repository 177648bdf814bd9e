//! The command line, end to end.

mod clarinet;
mod containers;
mod errors;
mod files;
mod findings;
mod formats;
mod outputs;
mod pitch;
mod scores;
mod timing;

use pluckwire_scoring::signals::Take;
use pluckwire_tests::{note_starts, pluckwire, read_midi, write_wav};
use std::path::PathBuf;

/// A scratch folder in which the program runs.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A desk with a take as `in.wav`.
    fn with(take: &Take) -> Self {
        let desk = Self::new();
        write_wav(&desk.path("in.wav"), take.rate, 16, false, &[&take.samples]);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn names(&self) -> Vec<String> {
        let mut names: Vec<_> =
            self.0.path().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Runs a command that must succeed, and returns what it printed.
    #[track_caller]
    fn run(&self, arguments: &str) -> String {
        let done = pluckwire(self.0.path(), arguments);
        assert!(done.status.success(), "{arguments}: {}", String::from_utf8_lossy(&done.stderr));
        String::from_utf8(done.stdout).unwrap()
    }

    /// Runs a command that must fail, and say all of these words.
    #[track_caller]
    fn refuse(&self, arguments: &str, words: &[&str]) {
        let done = pluckwire(self.0.path(), arguments);
        let message = String::from_utf8_lossy(&done.stderr);
        assert!(matches!(done.status.code(), Some(1 | 2)), "{arguments}: {:?} {message}", done.status);
        assert!(words.iter().all(|word| message.contains(word)), "{arguments}: {message}");
    }

    #[track_caller]
    fn transcribe(&self, arguments: &str) -> Vec<(f64, [u8; 3])> {
        self.run(&format!("transcribe -o out.mid {arguments}"));
        read_midi(&self.path("out.mid"))
    }

    #[track_caller]
    fn keys(&self, arguments: &str) -> Vec<u8> {
        note_starts(&self.transcribe(arguments)).into_iter().map(|start| start.1).collect()
    }
}

fn a3() -> Take {
    Take::silence(48_000.0, 0.6).pluck(0.1, 0.3, 57.0).clone()
}

#[test]
fn the_demo_finds_its_phrase_and_writes_it() {
    let desk = Desk::new();
    let printed = desk.run("demo");
    let keys: Vec<u8> = note_starts(&read_midi(&desk.path("pluckwire-demo.mid"))).iter().map(|start| start.1).collect();
    assert_eq!(keys, [40, 52, 55, 57, 59, 59, 62, 69, 67, 64, 76, 52]);
    assert_eq!(printed.lines().filter(|line| line.ends_with(" ms")).count(), 12, "{printed}");
    assert!(
        pluckwire_scoring::signals::level(&pluckwire_tests::read_wav(&desk.path("pluckwire-demo-clarinet.wav")).0)
            > -30.0
    );
}

#[test]
fn flags_reach_the_engine() {
    let desk = Desk::with(&a3());
    let messages = desk.transcribe("in.wav --transpose -12 --midi-channel 16 --bend-range 24 --fixed-velocity 91");
    assert!(
        [[0xbf, 6, 24], [0x9f, 45, 91]].iter().all(|wanted| messages.iter().any(|message| message.1 == *wanted)),
        "{messages:?}"
    );
    assert_eq!(desk.transcribe("in.wav --bend off").len(), 2);
    assert_eq!(desk.keys("in.wav --tuning 415.3"), [58]);
    assert_eq!(desk.keys("in.wav --gate -20 --input-gain -20"), [0_u8; 0]);
    assert_eq!(Desk::with(Take::silence(44_100.0, 0.8).pluck(0.1, 0.5, 23.0)).keys("in.wav --instrument bass"), [23]);
}
