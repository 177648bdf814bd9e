//! Hosts that do not keep to what they agreed. The plugin plays where it can, and otherwise lets the sound pass.

use crate::hosts::in_each_host;
use crate::hosts::raw::{Block, Note, RawHost, RawVst3, in_each_raw_host};
use pluckwire_scoring::signals::Take;

const LAYOUTS: [[usize; 2]; 3] = [[1, 1], [1, 2], [2, 2]];
const STALE: f32 = 7.0;
const A3: [Note; 2] = [(true, 57), (false, 57)];

fn a3(rate: f64) -> Vec<f32> {
    Take::silence(rate, 0.4).pluck(0.05, 0.15, 57.0).samples.clone()
}

/// How a host passes its channels. `None` is no bus, and a false channel is a null pointer.
#[derive(Clone, Copy, Debug)]
struct Wiring<'a> {
    inputs: Option<&'a [bool]>,
    outputs: Option<&'a [bool]>,
    is_in_place: bool,
}

const MONO: Wiring = Wiring { inputs: Some(&[true]), outputs: Some(&[true]), is_in_place: false };

/// Gives every input the same sound, in one block. Returns the outputs and the notes.
#[allow(unsafe_code)]
fn play(host: &mut dyn RawHost, wiring: Wiring, sound: &[f32], count: i64) -> (Vec<Vec<f32>>, Vec<Note>) {
    let (mut inputs, mut outputs) = (vec![sound.to_vec(); 6], vec![vec![STALE; sound.len()]; 6]);
    let shared = if wiring.is_in_place { wiring.inputs.unwrap_or_default().len() } else { 0 };
    outputs[..shared].fill(sound.to_vec());
    let pointers = |channels: &mut [Vec<f32>]| Vec::from_iter(channels.iter_mut().map(|it| it.as_mut_ptr()));
    let (mut from, to) = (pointers(&mut inputs), pointers(&mut outputs));
    from[..shared].copy_from_slice(&to[..shared]);
    let wired = |all: &[*mut f32], given: &[bool]| {
        Vec::from_iter(all.iter().zip(given).map(|(&channel, &is)| if is { channel } else { std::ptr::null_mut() }))
    };
    let (mut from, mut to) = (wiring.inputs.map(|it| wired(&from, it)), wiring.outputs.map(|it| wired(&to, it)));
    let block = Block { inputs: from.as_deref_mut(), outputs: to.as_deref_mut(), samples: sound.len(), count };
    // SAFETY: Every channel is null or as long as the sound.
    let notes = unsafe { host.process(block) };
    let given = outputs.into_iter().zip(wiring.outputs.unwrap_or_default());
    (given.filter(|(_, is)| **is).map(|(channel, _)| channel).collect(), notes)
}

/// Plays a sound in blocks. Each output sample must be `expected` of its input.
fn notes(host: &mut dyn RawHost, wiring: Wiring, sound: &[f32], size: usize, expected: fn(f32) -> f32) -> Vec<Note> {
    let block = |block: &[f32]| {
        let (outputs, notes) = play(host, wiring, block, -1);
        assert!(
            outputs.iter().all(|output| output.iter().copied().eq(block.iter().map(|&it| expected(it)))),
            "{wiring:?}"
        );
        notes
    };
    sound.chunks(size).flat_map(block).collect()
}

#[test]
fn more_or_fewer_channels_than_agreed_still_play_and_pass() {
    let (sound, lists) = (a3(16_000.0), [&[true][..], &[true; 2], &[true; 6], &[true, false], &[false, true], &[]]);
    in_each_raw_host(|host| {
        for layout in LAYOUTS {
            host.start(16_000.0, layout, 512);
            host.set_processing(true);
            for (inputs, is_in_place) in lists[..4].iter().flat_map(|&list| [(Some(list), false), (Some(list), true)]) {
                for outputs in lists.map(Some).into_iter().chain([None]) {
                    let wiring = Wiring { inputs, outputs, is_in_place };
                    assert_eq!(notes(host, wiring, &sound, 512, |it| it), A3, "{layout:?} {wiring:?}");
                }
            }
            host.set_processing(false);
            host.stop();
        }
    });
}

#[test]
fn no_input_is_silence_and_no_samples_are_nothing() {
    in_each_raw_host(|host| {
        for layout in LAYOUTS {
            host.start(48_000.0, layout, 512);
            for inputs in [None, Some(&[][..]), Some(&[false, false])] {
                for outputs in [None, Some(&[][..]), Some(&[true]), Some(&[true; 3])] {
                    let wiring = Wiring { inputs, outputs, is_in_place: false };
                    assert_eq!(notes(host, wiring, &[0.5; 600], 512, |_| 0.0), []);
                    assert_eq!(play(host, wiring, &[], -1).1, []);
                }
            }
            assert_eq!(play(host, MONO, &[], -1).1, []);
            assert_eq!(notes(host, MONO, &a3(48_000.0), 512, |it| it), A3);
            host.stop();
        }
    });
}

#[test]
fn more_samples_than_announced_play_or_at_least_pass() {
    in_each_raw_host(|host| {
        host.start(96_000.0, [2, 2], 16);
        let stereo = Wiring { inputs: Some(&[true; 2]), outputs: Some(&[true; 2]), is_in_place: false };
        assert_eq!(notes(host, stereo, &a3(96_000.0), usize::MAX, |it| it), A3);
        assert_eq!(notes(host, MONO, &a3(96_000.0), 10_000, |it| it), A3);
        // There is no room to stand in for the lacking channel.
        assert_eq!(notes(host, MONO, &a3(96_000.0), usize::MAX, |it| it), []);
        host.stop();
    });
}

#[test]
fn every_rate_activates_and_plays_or_passes() {
    in_each_raw_host(|host| {
        let tracked = [8000.0, 12_345.678, 44_100.5, 384_000.0].map(|rate| (rate, a3(rate), &A3[..]));
        let passed =
            [1.0, 1234.567, 7999.0, 384_001.0, 768_000.0, 0.0, f64::NAN].map(|rate| (rate, a3(8000.0), &[][..]));
        for (rate, sound, expected) in tracked.iter().chain(&passed) {
            host.start(*rate, [1, 2], 4096);
            assert_eq!(
                notes(host, Wiring { outputs: Some(&[true; 2]), ..MONO }, sound, 4096, |it| it),
                *expected,
                "{rate}"
            );
            host.stop();
        }
    });
}

#[test]
fn at_a_rate_that_cannot_be_tracked_the_last_note_ends_and_midi_passes() {
    in_each_host(|host| {
        host.play(&a3(48_000.0)[..6000]);
        host.set("Timing", 1.0);
        host.activate(768_000.0, 1, 1);
        let sent = host.process(&[&[0.0; 64]], &[(9, [0x92, 60, 99])]).1;
        assert!(sent.contains(&(0, [0x80, 57, 64])) && sent.contains(&(9, [0x92, 60, 99])) && host.latency() == 0);
    });
}

#[test]
fn calls_in_any_order_leave_it_playing_with_no_note_on() {
    let sound = a3(16_000.0);
    in_each_raw_host(|host| {
        let (mut random, mut sent) = (fastrand::Rng::with_seed(3), Vec::new());
        host.start(16_000.0, [1, 1], 64);
        for _ in 0..150 {
            match random.u8(..6) {
                0 => {
                    host.stop();
                    host.start(
                        [16_000.0, 22_050.0, 1000.0][random.usize(..3)],
                        LAYOUTS[random.usize(..3)],
                        random.usize(1..999),
                    );
                }
                1 | 2 => host.set_processing(random.bool()),
                3 => sent.extend(play(host, MONO, &[], -1).1),
                _ => sent.extend(play(host, MONO, &sound[..random.usize(..3000)], -1).1),
            }
        }
        host.stop();
        host.start(16_000.0, [1, 1], 64);
        sent.extend(notes(host, MONO, &sound, 64, |it| it));
        assert!(sent.len() > 10 && sent.ends_with(&A3) && 2 * sent.iter().filter(|note| note.0).count() == sent.len());
        host.stop();
    });
}

#[test]
fn under_vst3_sound_passes_before_any_setup_and_after_deactivation() {
    let (host, sound) = (&mut RawVst3::new(), a3(16_000.0));
    assert_eq!((play(host, MONO, &[], -1).1, notes(host, MONO, &sound, 512, |it| it)), (vec![], vec![]));
    host.start(16_000.0, [1, 1], 512);
    host.stop();
    assert_eq!(notes(host, MONO, &sound, 512, |it| it), []);
}

#[test]
fn a_note_ends_in_the_first_block_after_the_host_has_stopped_calling_for_a_while() {
    let sound = a3(48_000.0);
    in_each_raw_host(|host| {
        for (pause, after) in [(0, &[][..]), (48_000, &[(false, 57)])] {
            host.start(48_000.0, [1, 1], 4000);
            let before = [0, 4000].map(|at| play(host, MONO, &sound[at..at + 4000], at as i64).1);
            assert_eq!(before.concat().last(), Some(&(true, 57)));
            assert_eq!(play(host, MONO, &sound[8000..8016], 8000 + pause).1, after);
            host.stop();
        }
    });
}

#[test]
#[allow(unsafe_code)]
fn a_clap_host_without_windows_is_told_of_the_editor_and_refused_it() {
    use clack_extensions::gui::{GuiApiType, GuiConfiguration, PluginGui};
    use clack_host::prelude::{HostInfo, PluginEntry, PluginInstance};
    // SAFETY: The library was just built from this checkout.
    let entry = unsafe { PluginEntry::load(pluckwire_tests::bundle("clap")) }.unwrap();
    let info = HostInfo::new("Scanner", "Pluckwire", "", "0").unwrap();
    let mut instance = PluginInstance::<()>::new(|_| (), |_| (), &entry, c"org.pluckwire.pluckwire", &info).unwrap();
    let (plugin, api_type) = (instance.plugin_handle(), GuiApiType::default_for_current_platform().unwrap());
    let gui: PluginGui = plugin.get_extension().unwrap();
    assert!(gui.create(&plugin, GuiConfiguration { api_type, is_floating: false }).is_err());
}

#[test]
fn under_vst3_the_tail_is_endless_from_the_start_and_a_block_without_channels_is_no_silence() {
    let (host, sound) = (&mut RawVst3::new(), a3(48_000.0));
    assert_eq!(host.tail(), u32::MAX);
    host.start(48_000.0, [1, 1], 4096);
    assert_eq!(notes(host, MONO, &sound[..6000], 512, |it| it), A3[..1]);
    for channels in [None, Some(&[][..])] {
        let flush = Wiring { inputs: channels, outputs: channels, is_in_place: false };
        assert_eq!(notes(host, flush, &[0.0; 24_000], 4096, |it| it), []);
    }
    assert_eq!((notes(host, MONO, &sound[6000..], 512, |it| it), host.tail()), (A3[1..].into(), u32::MAX));
    host.stop();
}

#[test]
#[allow(unsafe_code)]
fn claps_note_ports_declare_mpe() {
    use clap_sys::ext::note_ports::*;
    let host = crate::hosts::Clap::new();
    let plugin = host.instance.raw_instance();
    for is_input in [true, false] {
        // SAFETY: The instance is alive, the id and the type belong together, and a port's description is plain data.
        let dialects = unsafe {
            let ports = plugin.get_extension.unwrap()(plugin, CLAP_EXT_NOTE_PORTS.as_ptr());
            let mut port: clap_note_port_info = std::mem::zeroed();
            assert!((*ports.cast::<clap_plugin_note_ports>()).get.unwrap()(plugin, 0, is_input, &mut port));
            port.supported_dialects
        };
        assert_eq!(dialects, CLAP_NOTE_DIALECT_CLAP | CLAP_NOTE_DIALECT_MIDI | CLAP_NOTE_DIALECT_MIDI_MPE);
    }
}

#[test]
fn a_subnormal_input_comes_out_as_zero_on_every_channel_whether_or_not_it_is_tracked() {
    let sound = [1e-40, 0.25, -1e-45, f32::MIN_POSITIVE, -f32::MIN_POSITIVE, f32::INFINITY].repeat(20);
    in_each_raw_host(|host| {
        for (rate, is_in_place) in [(48_000.0, false), (48_000.0, true), (768_000.0, false)] {
            host.start(rate, [1, 2], 512);
            let wiring = Wiring { outputs: Some(&[true; 3]), is_in_place, ..MONO };
            notes(host, wiring, &sound, 512, |it| if it.is_subnormal() { 0.0 } else { it });
            host.stop();
        }
    });
    notes(&mut RawVst3::new(), MONO, &sound, 512, |it| if it.is_subnormal() { 0.0 } else { it });
}

#[test]
fn dry_level_makes_no_subnormal_of_a_faint_input() {
    in_each_host(|host| {
        host.set("Dry level", 0.0);
        assert_eq!(host.process(&[&[1e-37; 64]], &[]).0[0], [0.0; 64]);
    });
}
