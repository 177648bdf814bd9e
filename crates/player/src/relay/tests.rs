use super::*;
use crate::audition::Target;
use crate::feed::SoundPiece;
use crate::{Monitor, Player};
use pluckwire_core::Message;
use pluckwire_settings::setup::{Setup, index};
use pluckwire_settings::values::Values;

const RATE: f32 = 44_100.0;
const BLOCK: usize = 128;

/// Both ends, and the packets' way between them.
struct Rig {
    monitor: Monitor,
    values: Values,
    editor: EditorEnd,
    audio: AudioEnd,
    midi: Vec<[u8; 3]>,
    sound: Vec<f32>,
}

impl Rig {
    fn new(setup: &Setup) -> Self {
        let monitor = Monitor::new(|| {});
        monitor.watch(true);
        let (editor, audio) = (EditorEnd::new(monitor.clone()), AudioEnd::new(RATE).unwrap());
        Self { monitor, values: Values::new(setup), editor, audio, midi: vec![], sound: vec![] }
    }

    fn play(&mut self, input: &[f32]) {
        for block in input.chunks(BLOCK) {
            let (mut output, mut packet) = ([0.0; BLOCK], Vec::with_capacity(PACKET));
            self.editor.send(&self.values, |it| {
                assert_eq!(allocation_counter::measure(|| self.audio.receive(it)).count_total, 0);
            });
            let process = || packet.extend(self.audio.process(block, None, &mut output[..block.len()]));
            assert_eq!(allocation_counter::measure(process).count_total, 0);
            self.editor.receive(&packet, |message| self.midi.push(message));
            self.sound.extend(&output[..block.len()]);
        }
    }
}

#[test]
fn the_midi_the_sound_the_reports_and_the_capture_are_those_of_a_player_that_shares_its_memory() {
    let (setup, input) = (Setup { sound_on: true, ..Setup::default() }, pluckwire_scoring::demo::play(RATE.into()));
    let mut rig = Rig::new(&setup);
    rig.play(&input.samples);

    let (monitor, mut player) = (Monitor::new(|| {}), Player::new(RATE, RATE, Setup::default()).unwrap());
    let (mut log, mut midi, mut sound) = (monitor.log(), vec![], Vec::<f32>::new());
    monitor.watch(true);
    for block in input.samples.chunks(BLOCK) {
        player.configure(setup, false, false);
        player.process(block, None, &mut log, |_, it| midi.push(it.to_bytes()), |it| sound.extend(it));
    }
    assert!(midi.len() > 24 && rig.midi == midi && rig.sound == sound);
    let notes = |it: &Monitor| {
        Vec::from_iter(it.news().filter(|it| matches!(it, Report::Note { .. })).map(|it| format!("{it:?}")))
    };
    assert_eq!(notes(&rig.monitor), notes(&monitor));
    let captured = |it: &Monitor| (it.memory.take(setup.tracking).notes, it.memory.sound(0.0..4.4));
    assert!(captured(&monitor).0.len() >= 12 && captured(&rig.monitor) == captured(&monitor));
}

#[test]
fn a_take_that_is_longer_than_the_queues_is_played_whole_and_only_then_counts_as_over() {
    let mut rig = Rig::new(&Setup::default());
    let (cues, count, step) = (rig.monitor.cues.clone(), 5000, PIECE as f64 / f64::from(RATE));
    let (turn, mut next) = (cues.begin(), [0, 0]);
    let message = |n: usize| Message::ControlChange { channel: 0, controller: 20, value: n as u8 % 128 };
    let cue = |n: usize| Cue { turn, wait: step, time: n as f64, message: Some((Target::Port, message(n))) };
    let piece = |n: usize| SoundPiece { turn, due: n as f64 * step, samples: [1.0 + n as f32; PIECE] };
    while next[0] < count || !cues.is_empty() {
        next[0] += (next[0]..count).take_while(|&n| cues.push(cue(n))).count();
        next[1] += (next[1]..).take_while(|&n| cues.push_sound(piece(n))).count();
        rig.play(&[0.0; BLOCK]);
    }
    rig.midi.retain(|it| it[1] == 20 && it[0] == 0xb0);
    assert!(rig.midi == Vec::from_iter((0..count).map(|n| message(n).to_bytes())));
    rig.sound.retain(|it| *it > 0.5);
    assert!(rig.sound.len() > (count - 4) * PIECE);
    assert!(rig.sound.iter().enumerate().all(|(n, it)| *it == 1.0 + (n / PIECE) as f32));
}

#[test]
fn stopping_and_panic_each_end_the_notes_of_a_take() {
    for panics in [false, true] {
        let mut rig = Rig::new(&Setup::default());
        let (cues, on) = (rig.monitor.cues.clone(), Message::NoteOn { channel: 0, key: 60, velocity: 90 });
        let turn = cues.begin();
        cues.push(Cue { turn, wait: 0.0, time: 3.0, message: Some((Target::Port, on)) });
        cues.push(Cue { turn, wait: 9.0, time: 12.0, message: None });
        rig.play(&[0.0; 8 * BLOCK]);
        assert!(rig.midi.contains(&on.to_bytes()) && cues.time() == Some(3.0));
        if panics {
            rig.values.set(index("panic"), 1.0)
        } else {
            _ = cues.begin()
        }
        rig.play(&[0.0; 8 * BLOCK]);
        assert!(rig.midi.contains(&Message::NoteOff { channel: 0, key: 60 }.to_bytes()) && cues.turn() != turn);
    }
}
