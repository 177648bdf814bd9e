//! Strums through a seeded run of mishaps, on a server that drops what comes late. After each, the synth must fall
//! silent when the guitar does, and must then be played again over connections that were made by hand.
//!
//! `GIG_MINUTES` and `GIG_SEED` make it longer or another, and `GIG_SOUND` names a recording at any rate to play.

use crate::stage::*;
use pluckwire_scoring::signals::Take;
use pluckwire_tests::screen::Screen;
use std::collections::BTreeSet;
use std::process::Command;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

/// Longer than the program waits for audio.
const LONG_STALL: Duration = Duration::from_secs(4);

#[derive(Clone, Copy, Debug)]
enum Mishap {
    Stutter,
    ServerStall,
    GuitarStall,
    ServerRestart,
    SynthRestart,
    NewBuffer,
    CtrlZ,
    Signal,
    LostDisplay,
}

fn hasty_server() -> Process {
    server_with(&format!("-d dummy -r {RATE} -p 256"))
}

fn strumming() -> Take {
    let mut take = Take::silence(RATE, 2.4);
    if let Some(path) = std::env::var_os("GIG_SOUND") {
        take.samples = pluckwire_files::audio::read_mono(path.as_ref()).unwrap().0;
        return take;
    }
    for (stroke, root) in (0..12).zip([40, 45, 43].into_iter().cycle()) {
        for (string, interval) in (0..).zip([0, 7, 12, 16, 19]) {
            take.pluck(0.2 * f64::from(stroke) + 0.008 * f64::from(string), 0.14, f64::from(root + interval));
        }
    }
    take
}

fn pause(milliseconds: u64) {
    std::thread::sleep(Duration::from_millis(milliseconds));
}

struct Gig {
    stage: Stage,
    is_app: bool,
    random: fastrand::Rng,
    /// The keys that sound at the synth, which knows nothing but note-ons and note-offs.
    sounding: BTreeSet<u8>,
    notes: usize,
}

impl Gig {
    fn start(&self) -> Process {
        let home = self.stage.folder.path();
        std::fs::write(home.join("app.json"), r#"{"format": 1, "devices": {"jack": true, "input": "none"}}"#).unwrap();
        let mut command = Command::new(if self.is_app { pluckwire_tests::app() } else { pluckwire_tests::program() });
        command.args(if self.is_app { &[][..] } else { &["live", "--backend", "jack", "--input", "none"] });
        let process = Process(command.env("PLUCKWIRE_HOME", home).spawn().unwrap());
        let patchbay = client("patchbay");
        for (from, to) in [("guitar:out", "Pluckwire:in_1"), ("Pluckwire:midi_out", "synth:midi")] {
            until("it can be connected", || patchbay.connect_ports_by_name(from, to).is_ok());
        }
        pause(1200);
        process
    }

    fn listen(&mut self) -> &Self {
        for (_, [status, key, _]) in self.stage.wires.midi.lock().unwrap().drain(..) {
            match status {
                0x90 => (_, self.notes) = (self.sounding.insert(key), self.notes + 1),
                0x80 => _ = self.sounding.remove(&key),
                _ => {}
            }
        }
        self.stage.wires.sound.lock().unwrap().clear();
        self
    }

    fn play(&mut self, after: &str) {
        let before = self.listen().notes;
        self.stage.wires.playing.store(true, SeqCst);
        until(&format!("it plays after {after}"), || self.listen().notes > before + 4 && !self.sounding.is_empty());
    }

    fn expect_silence(&mut self, after: &str) {
        until(&format!("every note ends after {after}"), || self.listen().sounding.is_empty());
    }

    fn suffer(&mut self, mishap: Mishap, process: &mut Process) {
        let stall = |process: &Process, time: Duration| {
            process.signal("STOP");
            std::thread::sleep(time);
            process.signal("CONT");
        };
        match mishap {
            Mishap::Stutter => (0..24).for_each(|_| {
                stall(process, Duration::from_millis(self.random.u64(30..50)));
                pause(self.random.u64(20..120));
            }),
            Mishap::ServerStall => stall(&self.stage.server, LONG_STALL),
            Mishap::GuitarStall => {
                self.stage.wires.stalls.store(true, SeqCst);
                std::thread::sleep(LONG_STALL);
                self.stage.wires.stalls.store(false, SeqCst);
            }
            Mishap::ServerRestart | Mishap::SynthRestart => {
                self.stage.unplug();
                if matches!(mishap, Mishap::ServerRestart) {
                    self.stage.server.signal(if self.random.bool() { "TERM" } else { "KILL" });
                    _ = self.stage.server.0.wait();
                    self.stage.server = hasty_server();
                }
                pause(self.random.u64(..3000));
                self.stage.plug_in();
            }
            Mishap::NewBuffer => _ = client("patchbay").set_buffer_size(128 << self.random.u32(..4)),
            Mishap::CtrlZ => {
                process.signal("TSTP");
                let state = || std::fs::read_to_string(format!("/proc/{}/stat", process.0.id())).unwrap();
                until("it has stopped", || [") T ", ") Z "].iter().any(|it| state().contains(it)));
                assert_eq!(process.0.try_wait().unwrap(), None);
                self.expect_silence("Ctrl-Z");
                process.signal("CONT");
            }
            Mishap::Signal | Mishap::LostDisplay => {
                if self.is_app && matches!(mishap, Mishap::LostDisplay) {
                    let screen = Screen::new();
                    screen.cut_off(screen.find("Pluckwire").unwrap());
                } else {
                    process.signal(self.random.choice(["INT", "TERM", "HUP", "QUIT"]).unwrap());
                }
                until("it ends", || process.0.try_wait().unwrap().is_some());
                self.expect_silence("its end");
                until("its ports have gone", || self.stage.connections("Pluckwire:in_1").is_none());
                *process = self.start();
            }
        }
    }
}

fn gig(is_app: bool) {
    use Mishap::*;
    let number = |name: &str| std::env::var(name).map_or(0, |number| number.parse::<u64>().unwrap());
    let (stage, random) = (Stage::on(&strumming(), hasty_server), fastrand::Rng::with_seed(number("GIG_SEED")));
    stage.wires.loops.store(true, SeqCst);
    let mut gig = Gig { stage, is_app, random, sounding: BTreeSet::new(), notes: 0 };
    let (mut process, began, mut count) = (gig.start(), Instant::now(), 0);
    let mut all =
        [Stutter, ServerStall, GuitarStall, ServerRestart, SynthRestart, NewBuffer, CtrlZ, Signal, LostDisplay];
    while count == 0 || began.elapsed().as_secs() < 60 * number("GIG_MINUTES") {
        gig.random.shuffle(&mut all);
        for mishap in all {
            gig.play("a silence");
            gig.suffer(mishap, &mut process);
            // Playing on would end a hanging note with the next one on its key.
            gig.stage.wires.playing.store(false, SeqCst);
            gig.expect_silence(&format!("{mishap:?}"));
            gig.play(&format!("{mishap:?}"));
            count += 1;
        }
    }
    println!("{count} mishaps and {} notes in {} s", gig.notes, began.elapsed().as_secs());
}

#[test]
fn the_program_ends_every_note_and_comes_back() {
    gig(false);
}

#[test]
fn the_app_ends_every_note_and_comes_back() {
    gig(true);
}
