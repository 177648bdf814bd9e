//! `pluckwire live`.

use crate::stage::*;
use pluckwire_tests::{note_starts, pluckwire, read_midi, write_wav};
use std::process::Command;
use std::sync::atomic::Ordering::SeqCst;

const WIRED: &str = "--input guitar:out --midi-out synth";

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
    for signal in ["INT", "TERM", "HUP", "QUIT"] {
        let stage = Stage::new(&drone());
        let mut live = stage.live(WIRED);
        stage.play_until(0.8);
        assert!(stage.midi().iter().all(|event| event.1[0] != 0x80));
        live.signal(signal);
        assert_eq!(live.outcome().0, Some(0));
        assert!(note_starts(&stage.midi()).len() == 1 && stage.is_at_rest());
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
        stage.unplug();
        stage.server.signal(signal);
        live.says("Waiting");
        live.signal("INT");
        let (code, said) = live.outcome();
        assert!(code == Some(1) && said.contains("server"), "{said}");
        assert_eq!(stage.recorded(), [57]);
    }
}

#[test]
fn a_recording_that_cannot_be_written_is_named_at_once_and_the_playing_goes_on() {
    let stage = Stage::new(&phrase());
    stage.wires.loops.store(true, SeqCst);
    let mut live = stage.live(WIRED);
    let limit = Command::new("prlimit").args(["--fsize=100", &format!("--pid={}", live.0.id())]).status();
    assert!(limit.unwrap().success());
    live.says("the recording has stopped");
    let sent = stage.midi().len();
    until("it plays on", || stage.midi().len() > sent + 10);
    live.signal("INT");
    assert!(matches!(live.outcome(), (Some(1), said) if !said.contains("Wrote")));
    assert!(stage.recorded().len() < 5, "the file is valid, and has what fitted in it");
}

#[test]
fn without_jacks_library_the_systems_own_audio_is_used_or_the_library_is_named() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("libjack.so.0"), "").unwrap();
    let list = |backend: &str| {
        let mut command = Command::new(pluckwire_tests::program());
        let done =
            command.args(["live", "--list", "--backend", backend]).env("LD_LIBRARY_PATH", folder.path()).output();
        done.map(|done| (done.status.code(), String::from_utf8([done.stdout, done.stderr].concat()).unwrap())).unwrap()
    };
    assert!(matches!(list("auto"), (Some(0), said) if said.starts_with("Audio inputs")));
    assert!(matches!(list("jack"), (Some(1), said) if said.contains("libjack")));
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
fn hold_ends_when_its_pedal_may_have_been_lost() {
    let mishaps: [fn(&mut Stage); 3] = [
        |_| client("patchbay").disconnect_ports_by_name("guitar:pedal", "Pluckwire:midi_in").unwrap(),
        |stage| {
            stage.wires.stalls.store(true, SeqCst);
            std::thread::sleep(std::time::Duration::from_millis(500));
            stage.wires.stalls.store(false, SeqCst);
        },
        |stage| {
            stage.unplug();
            stage.server.signal("TERM");
            _ = stage.server.0.wait();
            stage.server = server();
            stage.plug_in();
        },
    ];
    for mishap in mishaps {
        let mut stage = Stage::new(&phrase());
        [&stage.wires.pedal, &stage.wires.loops].into_iter().for_each(|wire| wire.store(true, SeqCst));
        let _live = stage.live(&format!("{WIRED} --midi-in pedal"));
        let wires = stage.wires.clone();
        let starts = || wires.midi.lock().unwrap().iter().filter(|event| event.1[0] == 0x90).count();
        stage.play_until(1.0);
        assert_eq!(starts(), 1);
        stage.wires.pedal_is_silent.store(true, SeqCst);
        mishap(&mut stage);
        until("new notes are sent", || starts() > 4);
    }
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
    stage.unplug();
    stage.server.signal("TERM");
    live.says("Waiting");
    live.signal("INT");
    let (code, said) = live.outcome();
    assert!(code == Some(1) && said.contains("device"), "{said}");
    assert_eq!(stage.recorded(), [40, 64, 52, 71, 57]);
    assert!(stage.wires.sound.lock().unwrap().iter().any(|sample| *sample > 0.05));
}
