//! A JACK server with a guitar and a synth.

use jack::contrib::ClosureProcessHandler;
use jack::{AudioIn, AudioOut, Client, ClientOptions, Control, MidiIn, MidiOut, ProcessScope, RawMidi};
use pluckwire_scoring::signals::{Take, Timbre};
use pluckwire_tests::{note_starts, program, read_midi};
use std::any::Any;
use std::collections::HashSet;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

pub const RATE: f64 = 48_000.0;
pub const PERIOD: usize = 1000;

/// A process that does not outlive its test.
pub struct Process(pub Child);

impl Process {
    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh").args(["-c", &format!("kill -s {name} {}", self.0.id())]).status().unwrap().success()
        );
    }

    /// Waits for some words on its standard error, and takes all up to them.
    #[track_caller]
    pub fn says(&mut self, words: &str) {
        let (mut said, stderr) = (Vec::new(), self.0.stderr.as_mut().unwrap());
        while !said.ends_with(words.as_bytes()) {
            let mut byte = [0];
            assert!(std::io::Read::read_exact(stderr, &mut byte).is_ok(), "{}", String::from_utf8_lossy(&said));
            said.extend(byte);
        }
    }

    /// Its exit code, and the rest of what it said.
    pub fn outcome(&mut self) -> (Option<i32>, String) {
        until("it stops", || self.0.try_wait().unwrap().is_some());
        (self.0.wait().unwrap().code(), std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.0.try_wait().unwrap().is_none() {
            self.signal("CONT");
            self.signal("TERM");
            _ = self.0.wait();
        }
    }
}

#[track_caller]
pub fn until(what: &str, mut done: impl FnMut() -> bool) {
    let began = Instant::now();
    while !done() {
        assert!(began.elapsed() < Duration::from_secs(60), "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[derive(Default)]
pub struct Wires {
    pub playing: AtomicBool,
    pub loops: AtomicBool,
    /// The guitar's client hangs for as long as this is set.
    pub stalls: AtomicBool,
    pub pedal: AtomicBool,
    /// The pedal says where it is in every block, until this is set.
    pub pedal_is_silent: AtomicBool,
    played: AtomicUsize,
    /// With the server's time in seconds.
    pub midi: Mutex<Vec<(f64, [u8; 3])>>,
    pub sound: Mutex<Vec<f32>>,
}

/// A running client. JACK 2 closes one by cancelling its thread, which aborts the process if that is inside a callback.
/// So the callback is first told to do next to nothing.
pub struct Plugged {
    /// Above zero once it is closing, and one more for each empty block since.
    closing: Arc<AtomicUsize>,
    _client: Box<dyn Any>,
}

impl Plugged {
    fn new(client: Client, mut process: impl FnMut(&ProcessScope, bool) + Send + 'static) -> Self {
        let closing = Arc::new(AtomicUsize::new(0));
        let own = closing.clone();
        let handler = ClosureProcessHandler::new(move |_: &Client, scope: &ProcessScope| {
            let is_closing = own.load(SeqCst) > 0;
            process(scope, is_closing);
            own.fetch_add(is_closing.into(), SeqCst);
            Control::Continue
        });
        Self { closing, _client: Box::new(client.activate_async((), handler).unwrap()) }
    }
}

impl Drop for Plugged {
    fn drop(&mut self) {
        self.closing.store(1, SeqCst);
        let began = Instant::now();
        // No block comes if the server has gone.
        while self.closing.load(SeqCst) == 1 && began.elapsed() < Duration::from_secs(1) {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

/// A server with two clients: a guitar with a footswitch, and a synth with a speaker.
pub struct Stage {
    pub wires: Arc<Wires>,
    pub folder: tempfile::TempDir,
    samples: Vec<f32>,
    pub guitar: Option<Plugged>,
    synth: Option<Plugged>,
    pub server: Process,
    _turn: MutexGuard<'static, ()>,
}

/// Synchronous, so that a busy machine delays the audio and drops none.
pub fn server() -> Process {
    server_with(&format!("--sync --timeout 5000 -d dummy -r {RATE} -p {PERIOD}"))
}

pub fn server_with(arguments: &str) -> Process {
    let mut command = Command::new("jackd");
    command.arg("--no-realtime").args(arguments.split(' ')).stdout(Stdio::null()).stderr(Stdio::null());
    Process(command.spawn().expect("jackd is installed"))
}

pub fn client(name: &str) -> Client {
    let mut opened = None;
    until("the server answers", || {
        opened = Client::new(name, ClientOptions::NO_START_SERVER).ok();
        opened.is_some()
    });
    opened.unwrap().0
}

impl Stage {
    pub fn new(take: &Take) -> Self {
        Self::on(take, server)
    }

    pub fn on(take: &Take, server: fn() -> Process) -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        std::env::var("JACK_DEFAULT_SERVER").expect("a server of their own keeps these tests off yours");
        jack::set_logger(jack::LoggerType::None);
        let (wires, folder, samples) = (Arc::default(), tempfile::tempdir().unwrap(), take.samples.clone());
        let mut stage = Self { wires, folder, samples, guitar: None, synth: None, server: server(), _turn };
        stage.plug_in();
        stage
    }

    pub fn unplug(&mut self) {
        (self.guitar, self.synth) = (None, None);
    }

    pub fn plug_in(&mut self) {
        self.guitar = self.guitar.take().or_else(|| Some(self.new_guitar()));
        self.synth = self.synth.take().or_else(|| Some(self.new_synth()));
    }

    /// The names of the ports that one is connected to, if it exists.
    pub fn connections(&self, port: &str) -> Option<Vec<String>> {
        Some(client("watcher").port_by_name(port)?.get_connections())
    }

    pub fn connect(&self, from: &str, to: &str) {
        client("patchbay").connect_ports_by_name(from, to).unwrap();
    }

    fn new_guitar(&self) -> Plugged {
        let (guitar, samples, own) = (client("guitar"), self.samples.clone(), self.wires.clone());
        let mut out = guitar.register_port("out", AudioOut::default()).unwrap();
        let mut pedal = guitar.register_port("pedal", MidiOut::default()).unwrap();
        Plugged::new(guitar, move |scope, is_closing| {
            if is_closing {
                return out.as_mut_slice(scope).fill(0.0);
            }
            while own.stalls.load(SeqCst) {
                std::thread::sleep(Duration::from_millis(10));
            }
            let frames = scope.n_frames() as usize;
            let from = own.playing.load(SeqCst).then(|| own.played.fetch_add(frames, SeqCst));
            let length = if own.loops.load(SeqCst) { samples.len() } else { usize::MAX };
            for (out, index) in out.as_mut_slice(scope).iter_mut().zip(0..) {
                *out = from.and_then(|from| samples.get((from + index) % length)).copied().unwrap_or(0.0);
            }
            let bytes = [0xb0, 64, 127 * u8::from(own.pedal.load(SeqCst))];
            let mut writer = pedal.writer(scope);
            if !own.pedal_is_silent.load(SeqCst) {
                writer.write(&RawMidi { time: 0, bytes: &bytes }).unwrap();
            }
        })
    }

    fn new_synth(&self) -> Plugged {
        let (synth, own, mut now) = (client("synth"), self.wires.clone(), 0);
        let midi = synth.register_port("midi", MidiIn::default()).unwrap();
        let speaker = synth.register_port("speaker", AudioIn::default()).unwrap();
        Plugged::new(synth, move |scope, is_closing| {
            if is_closing {
                return;
            }
            let timed = |event: RawMidi| (f64::from(now + event.time) / RATE, event.bytes.try_into().unwrap());
            own.midi.lock().unwrap().extend(midi.iter(scope).map(timed));
            own.sound.lock().unwrap().extend_from_slice(speaker.as_slice(scope));
            now += scope.n_frames();
        })
    }

    /// Starts the program, and then the guitar.
    pub fn live(&self, flags: &str) -> Process {
        let mut command = Command::new(program());
        command.args(format!("live --record take.mid {flags}").split_whitespace()).current_dir(self.folder.path());
        let mut live = Process(command.env("HOME", self.folder.path()).stderr(Stdio::piped()).spawn().unwrap());
        live.says("Ctrl-C stops.\n");
        // The engine takes what it hears first for the noise.
        std::thread::sleep(Duration::from_millis(300));
        self.wires.playing.store(true, SeqCst);
        live
    }

    pub fn play_until(&self, seconds: f64) {
        until("the take is played", || self.wires.played.load(SeqCst) as f64 > seconds * RATE);
    }

    /// What the synth has been sent, but for the ends that were repeated.
    pub fn midi(&self) -> Vec<(f64, [u8; 3])> {
        let (mut messages, mut sounding) = (self.wires.midi.lock().unwrap().clone(), HashSet::new());
        messages.retain(|&(_, [status, key, _])| match status >> 4 {
            8 => sounding.remove(&(status & 15, key)),
            9 => sounding.insert((status & 15, key)) | true,
            _ => true,
        });
        messages
    }

    /// Whether the last word on the wheel has centred it, and All Notes Off has come.
    pub fn is_at_rest(&self) -> bool {
        let last = |status: u8| self.midi().into_iter().rev().map(|event| event.1).find(|it| it[0] == status);
        (last(0xe0), last(0xb0)) == (Some([0xe0, 0, 64]), Some([0xb0, 123, 0]))
    }

    pub fn recorded(&self) -> Vec<u8> {
        note_starts(&read_midi(&self.folder.path().join("take.mid"))).into_iter().map(|note| note.1).collect()
    }
}

pub fn phrase() -> Take {
    let mut take = Take::silence(RATE, 2.0);
    take.pluck(0.1, 0.2, 40.0)
        .pluck(0.41, 0.2, 64.0)
        .pluck(0.727, 0.4, 52.0)
        .pluck(0.9, 0.3, 71.0)
        .pluck(1.405, 0.3, 57.0);
    take
}

/// A note that is bent, and lasts longer than any test.
pub fn drone() -> Take {
    Take::silence(RATE, 30.0)
        .play(&Timbre::harmonics(4, |k| 1.0 / k), 0.1, 29.0, -12.0, |time| 57.0 + 0.3 * (2.0 * time).min(1.0))
        .clone()
}
