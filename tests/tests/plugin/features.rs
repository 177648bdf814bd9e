//! The footswitch, panic, and aligned timing, in the hosts.

use crate::hosts::{Clap, Host, Timed, Vst3, in_each_host};
use crate::playing::{assert_as_transcribed, phrase};
use pluckwire_scoring::signals::Take;
use pluckwire_tests::note_starts;
use std::sync::atomic::Ordering;

const LATENCY: usize = 12_000;

/// Changes the timing, and restarts the plugin as it asks.
fn set_timing(host: &mut dyn Host, share: f64) {
    host.set("Timing", share);
    host.play(&[0.0; 64]);
    host.activate(48_000.0, 1, 1);
}

#[test]
fn a_sustain_pedal_holds_the_note_and_passes_through() {
    let take = Take::silence(48_000.0, 1.0).pluck(0.05, 0.25, 57.0).pluck(0.5, 0.2, 64.0).clone();
    in_each_host(|host| {
        let mut events = host.play(&take.samples[..8000]);
        events.extend(host.process(&[&take.samples[8000..8100]], &[(50, [0xb3, 64, 127])]).1);
        events.extend(host.play(&take.samples[8100..]));
        assert!(events.iter().all(|event| event.1[0] != 0x80) && events.iter().any(|event| event.1 == [0xb3, 64, 127]));
        events.extend(host.process(&[&[0.0; 256]], &[(100, [0xb3, 64, 0])]).1);
        assert_eq!(note_starts(&events).len(), 1);
        assert!(matches!(events.last(), Some((100..200, [0x80, 57, _]))), "{events:?}");
    });
}

#[test]
fn panic_silences_the_clarinet_and_every_channel() {
    in_each_host(|host| {
        host.set("Sound on", 1.0);
        assert!(host.process(&[&[0.0; 4000]], &[(0, [0x92, 60, 100])]).0[0][3000..].iter().any(|it| it.abs() > 0.02));
        host.set("Panic", 1.0);
        assert_eq!(host.play(&[0.0; 24_000]).iter().filter(|event| event.1[1] == 123).count(), 16);
        assert!(host.process(&[&[0.0; 1000]], &[]).0[0].iter().all(|&sample| sample == 0.0));
    });
}

#[test]
fn aligned_timing_reports_its_latency_and_delays_all_that_passes_by_it() {
    in_each_host(|host| {
        set_timing(host, 1.0);
        let (mut audio, mut midi) = (Vec::new(), Vec::new());
        for block in 0..5 {
            let (mut input, first) = ([0.0; 4000], block == 0);
            input[7] = if first { 1e-5 } else { 0.0 };
            let (out, sent) =
                host.process(&[&input], if first { &[(9, [0x95, 60, 99]), (3999, [0x85, 60, 64])] } else { &[] });
            midi.extend(sent.into_iter().map(|(at, message)| (audio.len() + at, message)));
            audio.extend_from_slice(&out[0]);
        }
        assert_eq!((host.latency(), audio.iter().position(|&sample| sample != 0.0)), (LATENCY, Some(LATENCY + 7)));
        assert_eq!(midi, [(LATENCY + 9, [0x95, 60, 99]), (LATENCY + 3999, [0x85, 60, 64])]);
        set_timing(host, 0.0);
        assert_eq!(host.latency(), 0);
    });
}

#[test]
fn with_the_latency_taken_off_aligned_notes_are_the_command_lines() {
    let take = phrase(48_000.0);
    in_each_host(|host| {
        set_timing(host, 1.0);
        let events = host.play(&[&take.samples[..], &[0.0; LATENCY]].concat());
        let events: Vec<_> = events.into_iter().map(|(at, message)| (at - LATENCY, message)).collect();
        for (start, attack) in note_starts(&events).into_iter().zip([0.05, 0.25, 0.5, 1.1]) {
            assert!((start.0 as f64 / take.rate - attack).abs() < 0.005, "{start:?}");
        }
        assert_as_transcribed(&events, &take, "--timing aligned");
    });
}

#[test]
fn under_clap_a_new_latency_asks_for_a_restart_and_is_announced_only_while_activating() {
    let (mut host, asks) = (Clap::new(), |host: &Clap| {
        host.instance.access_shared_handler(|it| {
            (it.restart.swap(false, Ordering::SeqCst), it.latencies.swap(0, Ordering::SeqCst))
        })
    });
    host.activate(48_000.0, 1, 1);
    host.set("Timing", 1.0);
    assert_eq!(host.process(&[&[0.5; 64]], &[]).0[0], [0.5; 64]);
    // A host may get round to the plugin's callback only after it has stopped it.
    host.deactivate();
    assert_eq!((host.latency(), asks(&host)), (0, (true, 0)));
    host.activate(44_100.0, 1, 1);
    assert_eq!(asks(&host), (false, 1));
    host.play(&[0.0; 64]);
    assert_eq!((host.latency(), asks(&host)), (11_025, (false, 0)));
}

/// VST3 hands a synth only the last value that a controller has at one sample.
#[test]
fn the_end_of_the_mpe_zone_is_not_overwritten_and_outlives_a_restart() {
    let entries = |sent: Vec<Timed>| Vec::from_iter(sent.into_iter().filter(|event| event.1[..2] == [0xb0, 6]));
    in_each_host(|host| {
        let usual = host.save();
        host.set("MPE", 1.0);
        host.play(&[0.0; 500]);
        host.set("MPE", 0.0);
        let sent = entries(host.play(&[0.0; 1000]));
        assert!(matches!(sent[..], [(first, [.., 0]), (second, [.., 2])] if first < second), "{sent:?}");
        host.set("MPE", 1.0);
        host.play(&[0.0; 500]);
        host.load(&usual);
        host.activate(48_000.0, 1, 1);
        assert_eq!(entries(host.play(&[0.0; 1000])), [(0, [0xb0, 6, 0])]);
    });
}

/// Runs a block on another thread than the main one, where the plugin would load a preset in the middle of the block.
fn on_audio_thread<R: Send>(block: impl FnOnce() -> R + Send) -> R {
    std::thread::scope(|threads| threads.spawn(block).join().unwrap())
}

fn vst3_block(host: &mut Vst3, midi: &[Timed]) -> Vec<Timed> {
    on_audio_thread(|| host.process(&[&[0.0; 256]], midi).1)
}

/// Whether a parameter shows a value within some twentieths of a second, in which the plugin's tasks run.
fn comes_to_show(host: &mut dyn Host, name: &str, value: &str, looks: usize) -> bool {
    (0..looks).any(|_| {
        // On Windows the task is a message, which a host's main thread hands out.
        #[cfg(windows)]
        crate::window::desktop::wait(0.05);
        #[cfg(not(windows))]
        std::thread::sleep(std::time::Duration::from_millis(50));
        host.latency() == 0 && host.shown().contains(&(name.into(), value.into()))
    })
}

fn vst3_with_foot_switch() -> Vst3 {
    let mut host = Vst3::new();
    host.activate(48_000.0, 1, 1);
    host.set("Program change", 1.0);
    vst3_block(&mut host, &[]);
    host
}

#[test]
fn a_program_change_loads_its_preset_once_that_is_turned_on() {
    fn check<H: Host>(mut host: H, block: fn(&mut H, &[Timed]) -> Vec<Timed>) {
        host.activate(48_000.0, 1, 1);
        block(&mut host, &[(9, [0xc2, 2, 0])]);
        assert!(!comes_to_show(&mut host, "MPE", "On", 5));
        host.set("Program change", 1.0);
        for (program, name, value) in [(2, "MPE", "On"), (3, "Instrument", "Bass"), (2, "MPE", "On"), (0, "MPE", "Off")]
        {
            block(&mut host, &[]);
            block(&mut host, &[(9, [0xc2, program, 0])]);
            assert!(comes_to_show(&mut host, name, value, 100), "program {program}");
        }
    }
    check(Clap::new(), |Clap { audio, .. }, midi| on_audio_thread(|| audio.process(&[&[0.0; 256]], midi).1));
    check(Vst3::new(), vst3_block);
}

#[test]
fn the_vst3_lists_128_programs_and_selects_them_with_its_last_parameter() {
    let host = Vst3::new();
    let (units, all) = (host.plugin.get_units().unwrap(), host.plugin.get_parameters().unwrap());
    assert_eq!(Vec::from_iter(units.iter().map(|unit| (unit.id, unit.parent_id))), [(0, -1)]);
    assert_eq!(units[0].programs, Vec::from_iter((1..=128).map(|number| format!("Program {number}"))));
    let (selector, others) = all.split_last().unwrap();
    assert_eq!((&*selector.name, selector.step_count, selector.value), ("Program", 127, selector.default));
    assert_eq!(host.plugin.format_parameter(selector.id, 1.0).unwrap(), "Program 128");
    assert!(others.iter().all(|other| other.id != selector.id));
}

#[test]
fn a_vst3_program_loads_again_when_it_is_chosen_again_but_not_when_the_host_restores_its_parameter() {
    let host = &mut vst3_with_foot_switch();
    for _ in 0..2 {
        let sent = vst3_block(host, &[(0, [0xc0, 2, 0])]);
        assert!(sent.iter().all(|event| event.1[0] & 0xf0 != 0xc0), "the synth's patch is replaced: {sent:?}");
        assert!(comes_to_show(host, "MPE", "On", 100));
        host.set("MPE", 0.0);
        let selector = host.plugin.get_parameters().unwrap().pop().unwrap();
        assert_eq!(host.plugin.format_parameter(selector.id, selector.value).unwrap(), "Program 3");
        host.plugin.set_parameter(selector.id, selector.value).unwrap();
        vst3_block(host, &[]);
        assert!(!comes_to_show(host, "MPE", "On", 5));
    }
}

#[test]
fn a_vst3_host_that_takes_a_program_change_for_controller_130_has_it_loaded_and_passed_on() {
    let host = &mut vst3_with_foot_switch();
    host.plugin.send_midi_event(vst3_host::MidiEvent::from_midi_bytes(&[0xc5, 2]).unwrap()).unwrap();
    assert!(vst3_block(host, &[]).contains(&(0, [0xc5, 2, 0])));
    assert!(comes_to_show(host, "MPE", "On", 100));
}
