//! Capturing what was played.

use super::*;
use midly::{MetaMessage, MidiMessage, TrackEventKind};

/// A take's tempos, signatures, bend ranges and note-ons, with the beats of each. Every note must end.
#[derive(Debug, Default)]
struct Saved {
    tempos: Vec<(f64, f64)>,
    signatures: Vec<(f64, [u8; 2])>,
    ranges: Vec<f64>,
    notes: Vec<(f64, u8)>,
}

impl Bench {
    fn capture(&mut self, number: u8) -> Saved {
        self.click("Capture");
        let path = self.home.path().join(format!("Takes/Take {number:03}.mid"));
        assert!(self.shows(&path.display().to_string()));
        let (bytes, mut saved, mut beat, mut sounding) = (std::fs::read(path).unwrap(), Saved::default(), 0.0, 0_usize);
        for event in &midly::Smf::parse(&bytes).unwrap().tracks[0] {
            beat += f64::from(event.delta.as_int()) / 1920.0;
            match event.kind {
                TrackEventKind::Meta(MetaMessage::Tempo(it)) => {
                    saved.tempos.push((beat, (60e6 / f64::from(it.as_int())).round()))
                }
                TrackEventKind::Meta(MetaMessage::TimeSignature(count, unit, ..)) => {
                    saved.signatures.push((beat, [count, 1 << unit]))
                }
                TrackEventKind::Midi { message: MidiMessage::Controller { controller, .. }, .. } if controller == 6 => {
                    saved.ranges.push(beat)
                }
                TrackEventKind::Midi { message: MidiMessage::NoteOff { .. }, .. } => sounding -= 1,
                TrackEventKind::Midi { message: MidiMessage::NoteOn { key, .. }, .. } => {
                    saved.notes.push((beat, key.as_int()));
                    sounding += 1;
                }
                _ => {}
            }
        }
        assert_eq!(sounding, 0);
        saved
    }

    fn roll(&mut self, tempo: f64, [count, unit]: [i32; 2], beat: f64) {
        let transport = &mut self.audio.transport;
        (transport.playing, transport.tempo, transport.pos_beats) = (true, Some(tempo), Some(beat));
        (transport.time_sig_numerator, transport.time_sig_denominator) = (Some(count), Some(unit));
    }
}

/// Within 4 ms at 120 beats a minute, which a note that had not been moved back would miss.
#[track_caller]
fn assert_on_beats(saved: &Saved, beats: &[f64]) {
    let near = saved.notes.iter().zip(beats).all(|(note, beat)| (note.0 - beat).abs() < 0.008);
    assert!(near && saved.notes.len() == beats.len(), "{saved:?}");
}

#[test]
fn a_take_lies_on_the_hosts_bars_in_either_timing() {
    for timing in ["live", "aligned"] {
        let mut bench = Bench::new();
        bench.automate("timing", timing);
        bench.process(&take(0.37).samples);
        bench.roll(100.0, [3, 4], 30.0);
        bench.process(&take(4.0).pluck(2.4, 0.3, 57.0).pluck(3.3, 0.9, 64.0).samples[..60_000]);
        let saved = bench.capture(1);
        assert_on_beats(&saved, &[1.0, 2.5]);
        assert_eq!((&saved.tempos[..], &saved.signatures[..]), (&[(0.0, 100.0)][..], &[(0.0, [3, 4])][..]));
    }
}

#[test]
fn loops_jumps_and_new_tempos_keep_each_note_on_its_beat() {
    let mut bench = Bench::new();
    let pass = take(2.0).pluck(0.5, 0.3, 57.0).samples[..32_000].to_vec();
    // A bar, the same again, a jump to the middle of a bar, and a slower bar of six eighths.
    for (tempo, signature, beat) in
        [(120.0, [4, 4], 8.0), (120.0, [4, 4], 8.0), (120.0, [4, 4], 2.0), (60.0, [6, 8], 0.0)]
    {
        bench.roll(tempo, signature, beat);
        bench.process(&pass);
    }
    let saved = bench.capture(1);
    assert_on_beats(&saved, &[1.0, 5.0, 11.0, 16.5]);
    assert!(
        matches!((&saved.tempos[..], &saved.signatures[..]), ([_, (15.99..16.01, 60.0)], [_, (15.99..16.01, [6, 8])])),
        "{saved:?}"
    );
}

#[test]
fn it_remembers_ten_minutes_with_the_window_shut_and_never_replaces_a_file() {
    let mut bench = Bench::new();
    bench.monitor.watch(false);
    bench.click("Capture");
    assert!(bench.shows("no note was played") && !bench.home.path().join("Takes").exists());
    bench.ui.run_steps(610);
    assert!(!bench.shows("no note was played"));
    bench.process(&take(2.0).pluck(0.1, 0.3, 50.0).pluck(0.6, 0.8, 52.0).pluck(1.5, 0.3, 57.0).samples[..32_000]);
    // Bypassed, the time passes at no cost.
    bench.bypass();
    bench.process(&take(599.0).samples);
    let saved = bench.capture(1);
    assert_eq!((saved.notes.len(), saved.notes[0].1, saved.ranges.len()), (1, 57, 1));
    std::fs::write(bench.home.path().join("Takes/Take 002.mid"), "precious").unwrap();
    bench.capture(3);
    assert_eq!(std::fs::read(bench.home.path().join("Takes/Take 002.mid")).unwrap(), b"precious");
}

#[test]
fn a_change_of_timing_under_a_young_note_leaves_it_whole() {
    let mut bench = Bench::new();
    bench.process(&take(1.0).pluck(0.5, 0.4, 57.0).samples[..9600]);
    bench.automate("timing", "aligned");
    bench.process(&take(0.5).samples);
    assert_eq!(bench.capture(1).notes.len(), 1);
}

#[test]
fn a_change_of_metre_in_a_running_song_adds_no_bar() {
    // The host names no bar line, and the change falls on the start of a block, just before one, or inside one.
    for start in [0.0, -1e-9, 0.02] {
        for (metre, bar) in [([3, 4], 3.0), ([5, 4], 5.0), ([7, 8], 3.5)] {
            let mut bench = Bench::new();
            bench.roll(120.0, [4, 4], start);
            let mut song = take(6.0);
            let beats = [1.0, 5.0, 5.0 + bar];
            beats.iter().for_each(|beat| _ = song.pluck(0.5 * (beat - start), 0.2, 57.0));
            bench.process(&song.samples[..32_000]);
            let transport = &mut bench.audio.transport;
            (transport.time_sig_numerator, transport.time_sig_denominator) = (Some(metre[0]), Some(metre[1]));
            bench.process(&song.samples[32_000..]);
            let saved = bench.capture(1);
            assert_on_beats(&saved, &beats);
            assert!(matches!(saved.signatures[..], [_, (3.99..4.01, _)]), "{saved:?}");
        }
    }
}

#[test]
fn the_notes_of_an_audio_thread_that_is_lost_end_with_it_in_the_roll_and_in_capture() {
    let mut bench = Bench::new();
    bench.click("Fretboard");
    bench.play(&Take { samples: take(2.0).pluck(0.1, 1.5, 57.0).samples[..8000].into(), ..take(0.0) });
    assert!(bench.shows(", fret "));
    bench.monitor.interrupt();
    bench.ui.run_steps(2);
    assert!(!bench.shows(", fret "));
    bench.processor = Processor::new(bench.monitor.log());
    bench.processor.activate(RATE as f32, false, bench.params.setup());
    bench.process(&take(3.0).samples);
    let notes = bench.monitor.memory.take(bench.params.setup().tracking).notes;
    assert!(matches!(&notes[..], [only] if (only.end - 0.5).abs() < 0.01), "{notes:?}");
}
