//! `pluckwire live` under a JACK server with the dummy driver, which these tests start. Run them with `jackd` installed:
//!
//! `JACK_DEFAULT_SERVER=pluckwire-test cargo test --package pluckwire-tests --features live --test live`

use jack::contrib::ClosureProcessHandler;
use jack::{AudioIn, AudioOut, Client, ClientOptions, Control, MidiIn, MidiOut, ProcessScope, RawMidi};
use pluckwire_signals::{Take, Timbre};
use pluckwire_tests::{note_starts, pluckwire, program, read_midi, write_wav};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

const RATE: f64 = 48_000.0;
const PERIOD: usize = 1000;

/// A process that does not outlive its test.
struct Process(Child);

impl Process {
    fn signal(&self, name: &str) {
        assert!(
            Command::new("sh").args(["-c", &format!("kill -s {name} {}", self.0.id())]).status().unwrap().success()
        );
    }

    /// Its exit code, and all that it said.
    fn outcome(&mut self) -> (Option<i32>, String) {
        until("it stops", || self.0.try_wait().unwrap().is_some());
        (self.0.wait().unwrap().code(), std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.0.try_wait().unwrap().is_none() {
            self.signal("TERM");
            _ = self.0.wait();
        }
    }
}

#[track_caller]
fn until(what: &str, mut done: impl FnMut() -> bool) {
    let waited = (0..3000).position(|_| {
        done() || {
            std::thread::sleep(Duration::from_millis(20));
            false
        }
    });
    assert!(waited.is_some(), "waited in vain until {what}");
}

#[derive(Default)]
struct Wires {
    playing: AtomicBool,
    pedal: AtomicBool,
    played: AtomicUsize,
    /// With the server's time in seconds.
    midi: Mutex<Vec<(f64, [u8; 3])>>,
    sound: Mutex<Vec<f32>>,
}

/// A server with two clients: a guitar with a footswitch, and a synth with a speaker.
struct Stage {
    wires: Arc<Wires>,
    folder: tempfile::TempDir,
    clients: Vec<Box<dyn std::any::Any>>,
    server: Process,
    _turn: MutexGuard<'static, ()>,
}

fn client(name: &str) -> Client {
    let mut opened = None;
    until("the server answers", || {
        opened = Client::new(name, ClientOptions::NO_START_SERVER).ok();
        opened.is_some()
    });
    opened.unwrap().0
}

impl Stage {
    fn new(take: &Take) -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        std::env::var("JACK_DEFAULT_SERVER").expect("a server of their own keeps these tests off yours");
        // Synchronous, so that a busy machine delays the audio and drops none.
        let arguments = format!("--no-realtime --sync --timeout 5000 -d dummy -r {RATE} -p {PERIOD}");
        let server =
            Command::new("jackd").args(arguments.split(' ')).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let (server, wires) = (Process(server.expect("jackd is installed")), Arc::<Wires>::default());
        jack::set_logger(jack::LoggerType::None);

        let (guitar, samples, own) = (client("guitar"), take.samples.clone(), wires.clone());
        let mut out = guitar.register_port("out", AudioOut::default()).unwrap();
        let mut pedal = guitar.register_port("pedal", MidiOut::default()).unwrap();
        let play = ClosureProcessHandler::new(move |_: &Client, scope: &ProcessScope| {
            let from = if own.playing.load(SeqCst) { own.played.fetch_add(PERIOD, SeqCst) } else { samples.len() };
            out.as_mut_slice(scope)
                .iter_mut()
                .zip(from..)
                .for_each(|(out, at)| *out = *samples.get(at).unwrap_or(&0.0));
            let bytes = [0xb0, 64, 127 * u8::from(own.pedal.load(SeqCst))];
            pedal.writer(scope).write(&RawMidi { time: 0, bytes: &bytes }).unwrap();
            Control::Continue
        });
        let (synth, own, mut now) = (client("synth"), wires.clone(), 0);
        let midi = synth.register_port("midi", MidiIn::default()).unwrap();
        let speaker = synth.register_port("speaker", AudioIn::default()).unwrap();
        let listen = ClosureProcessHandler::new(move |_: &Client, scope: &ProcessScope| {
            let timed = |event: RawMidi| (f64::from(now + event.time) / RATE, event.bytes.try_into().unwrap());
            own.midi.lock().unwrap().extend(midi.iter(scope).map(timed));
            own.sound.lock().unwrap().extend_from_slice(speaker.as_slice(scope));
            now += scope.n_frames();
            Control::Continue
        });
        let clients: Vec<Box<dyn std::any::Any>> = vec![
            Box::new(guitar.activate_async((), play).unwrap()),
            Box::new(synth.activate_async((), listen).unwrap()),
        ];
        Self { wires, folder: tempfile::tempdir().unwrap(), clients, server, _turn }
    }

    /// Starts the program, and then the guitar.
    fn live(&self, flags: &str) -> Process {
        let mut command = Command::new(program());
        command.args(format!("live --record take.mid {flags}").split_whitespace()).current_dir(self.folder.path());
        let mut live = Process(command.env("HOME", self.folder.path()).stderr(Stdio::piped()).spawn().unwrap());
        let (mut said, stderr) = (Vec::new(), live.0.stderr.as_mut().unwrap());
        while !said.ends_with(b"Ctrl-C stops.\n") {
            let mut byte = [0];
            std::io::Read::read_exact(stderr, &mut byte)
                .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&said)));
            said.extend(byte);
        }
        // The engine takes what it hears first for the noise.
        std::thread::sleep(Duration::from_millis(300));
        self.wires.playing.store(true, SeqCst);
        live
    }

    fn play_until(&self, seconds: f64) {
        until("the take is played", || self.wires.played.load(SeqCst) as f64 > seconds * RATE);
    }

    fn midi(&self) -> Vec<(f64, [u8; 3])> {
        self.wires.midi.lock().unwrap().clone()
    }

    fn recorded(&self) -> Vec<u8> {
        note_starts(&read_midi(&self.folder.path().join("take.mid"))).into_iter().map(|note| note.1).collect()
    }
}

const WIRED: &str = "--input guitar:out --midi-out synth";

fn phrase() -> Take {
    let mut take = Take::silence(RATE, 2.0);
    take.pluck(0.1, 0.2, 40.0)
        .pluck(0.41, 0.2, 64.0)
        .pluck(0.727, 0.4, 52.0)
        .pluck(0.9, 0.3, 71.0)
        .pluck(1.405, 0.3, 57.0);
    take
}

/// A note that is bent, and lasts longer than any test.
fn drone() -> Take {
    Take::silence(RATE, 30.0)
        .play(&Timbre::harmonics(4, |k| 1.0 / k), 0.1, 29.0, -12.0, |time| 57.0 + (2.0 * time).min(1.0))
        .clone()
}

#[test]
fn a_recording_comes_out_of_the_port_as_it_is_transcribed() {
    let stage = Stage::new(&phrase());
    let mut live = stage.live(&format!("{WIRED} --output speaker"));
    stage.play_until(2.0);
    live.signal("INT");
    let (code, said) = live.outcome();
    assert!(code == Some(0) && said.contains("sent E2") && said.contains("Notes sent: 5"), "{said}");
    write_wav(&stage.folder.path().join("in.wav"), RATE, 32, true, &[&phrase().samples]);
    assert!(pluckwire(stage.folder.path(), "transcribe in.wav --timing live").status.success());
    let (sent, written) = (note_starts(&stage.midi()), note_starts(&read_midi(&stage.folder.path().join("in.mid"))));
    assert_eq!((sent.len(), stage.recorded()), (5, vec![40, 64, 52, 71, 57]));
    // The engine's frames fall elsewhere in the audio, which moves a note by less than a third of a period.
    let lags = Vec::from_iter(sent.iter().zip(&written).map(|(a, b)| if a.1 == b.1 { a.0 - b.0 } else { f64::NAN }));
    assert!(lags.iter().all(|lag| (lag - lags[1]).abs() < 0.007), "{sent:?} {written:?}");
    assert!(stage.wires.sound.lock().unwrap().iter().any(|sample| *sample > 0.05));
}

#[test]
fn a_signal_ends_the_note_and_centres_the_wheel() {
    for signal in ["INT", "TERM", "HUP"] {
        let stage = Stage::new(&drone());
        let mut live = stage.live(WIRED);
        stage.play_until(0.8);
        assert!(stage.midi().iter().all(|event| event.1[0] != 0x80));
        live.signal(signal);
        assert_eq!(live.outcome().0, Some(0));
        assert_eq!((note_starts(&stage.midi()).len(), stage.midi().pop().unwrap().1), (1, [0xe0, 0, 64]));
        assert_eq!(stage.recorded(), [57]);
    }
}

#[test]
fn neither_a_killed_program_nor_the_next_recording_loses_a_take() {
    let stage = Stage::new(&drone());
    let earlier = stage.folder.path().join("take.mid");
    std::fs::write(&earlier, "an earlier take").unwrap();
    let mut live = stage.live(WIRED);
    stage.play_until(1.5);
    live.signal("KILL");
    assert_eq!((live.outcome().0, stage.recorded()), (None, vec![57]));
    assert_eq!(std::fs::read(earlier.with_file_name("take 001.mid")).unwrap(), b"an earlier take");
}

#[test]
fn a_dead_server_is_named_and_the_recording_is_whole() {
    for signal in ["TERM", "KILL"] {
        let mut stage = Stage::new(&drone());
        let mut live = stage.live(WIRED);
        stage.play_until(0.5);
        stage.clients.clear();
        stage.server.signal(signal);
        let (code, said) = live.outcome();
        assert!(code == Some(1) && said.contains("server"), "{said}");
        assert_eq!(stage.recorded(), [57]);
    }
}

#[test]
fn a_pedal_on_the_midi_input_holds() {
    let stage = Stage::new(&phrase());
    stage.wires.pedal.store(true, SeqCst);
    let _live = stage.live(&format!("{WIRED} --midi-in pedal"));
    stage.play_until(1.9);
    assert!(stage.midi().iter().all(|event| event.1[0] != 0x80));
    stage.wires.pedal.store(false, SeqCst);
    until("the note ends", || stage.midi().iter().any(|event| event.1[0] == 0x80));
    assert_eq!(note_starts(&stage.midi()).len(), 1);
}

#[test]
fn ports_are_listed_and_a_wrong_name_is_told_the_right_ones() {
    let stage = Stage::new(&phrase());
    let listed = String::from_utf8(pluckwire(stage.folder.path(), "live --list").stdout).unwrap();
    assert!(
        ["guitar:out", "synth:speaker", "synth:midi", "guitar:pedal"].iter().all(|port| listed.contains(port)),
        "{listed}"
    );
    let refused = pluckwire(stage.folder.path(), "live --input banjo --record take.mid");
    assert!(!refused.status.success() && String::from_utf8_lossy(&refused.stderr).contains("guitar:out"));
    assert_eq!(stage.folder.path().read_dir().unwrap().count(), 0);
}

/// ALSA's JACK plugin stands in for a sound card.
#[test]
fn the_systems_own_audio_is_tracked_and_its_loss_is_named() {
    let mut stage = Stage::new(&phrase());
    let card = "pcm.!default { type jack; capture_ports { 0 guitar:out } playback_ports { 0 synth:speaker } }";
    std::fs::write(stage.folder.path().join(".asoundrc"), card).unwrap();
    let mut live = stage.live(&format!("--backend system --midi-out none --clarinet --buffer {}", 4 * PERIOD));
    stage.play_until(2.4);
    stage.clients.clear();
    stage.server.signal("TERM");
    let (code, said) = live.outcome();
    assert!(code == Some(1) && said.contains("device"), "{said}");
    assert_eq!(stage.recorded(), [40, 64, 52, 71, 57]);
    assert!(stage.wires.sound.lock().unwrap().iter().any(|sample| *sample > 0.05));
}
