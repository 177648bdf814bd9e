//! Audio in, audio and MIDI out.

use crate::hosts::{Timed, in_each_host};
use pluckwire_scoring::known_failures::check;
use pluckwire_scoring::signals::{Take, Timbre};
use pluckwire_tests::{note_starts, pluckwire, read_midi, write_wav};

pub fn phrase(rate: f64) -> Take {
    let mut take = Take::silence(rate, 1.5);
    take.pluck(0.05, 0.2, 40.0).pluck(0.25, 0.2, 64.0);
    take.play(&Timbre::string(), 0.5, 0.5, -20.0, |time| 55.0 + (4.0 * (time - 0.1)).clamp(0.0, 1.0))
        .pluck(1.1, 0.2, 76.0);
    take
}

/// Checks events against those of `transcribe --timing live`, whose file resolves 0.26 ms.
#[track_caller]
pub fn assert_as_transcribed(events: &[Timed], take: &Take, flags: &str) {
    let folder = tempfile::tempdir().unwrap();
    write_wav(&folder.path().join("in.wav"), take.rate, 32, true, &[&take.samples]);
    let timing = if flags.contains("--timing") { "" } else { "--timing live" };
    assert!(pluckwire(folder.path(), &format!("transcribe in.wav {timing} {flags}")).status.success());
    let mut written = read_midi(&folder.path().join("in.mid"));
    // A file also centres the wheel at its end.
    written.retain(|event| event.0 < 1.499);
    assert_eq!(
        events.iter().map(|event| event.1).collect::<Vec<_>>(),
        written.iter().map(|event| event.1).collect::<Vec<_>>()
    );
    assert!(
        events.iter().zip(&written).all(|(sent, written)| (sent.0 as f64 / take.rate - written.0).abs() < 0.000_14)
    );
}

#[test]
fn every_block_size_gives_the_events_of_the_command_line() {
    let (take, first) = (phrase(48_000.0), std::cell::OnceCell::new());
    for size in [1, 100, 256, 1024, 4096, 0] {
        in_each_host(|host| {
            let mut random = fastrand::Rng::with_seed(3);
            let events = host.play_blocks(&take.samples, &mut || if size > 0 { size } else { random.usize(1..=2000) });
            assert_eq!(&events, first.get_or_init(|| events.clone()), "blocks of {size}");
        });
    }
    let events = first.get().unwrap();
    assert_eq!(note_starts(events).iter().map(|start| start.1).collect::<Vec<_>>(), [40, 64, 55, 76]);
    assert_as_transcribed(events, &take, "");
}

#[test]
fn the_lowest_and_highest_rates_agree_with_the_command_line() {
    for take in [22_050.0, 192_000.0].map(phrase) {
        in_each_host(|host| {
            host.activate(take.rate, 1, 1);
            assert_as_transcribed(&host.play(&take.samples), &take, "");
        });
    }
}

#[test]
fn each_parameter_means_what_its_flag_means() {
    let settings = [
        ("Instrument", 1.0, "--instrument wind"),
        ("Mode", 0.5, "--mode mono"),
        ("Detector", 0.25, "--detector least-squares"),
        ("Detector", 0.5, "--detector time-warp"),
        ("Detector", 0.75, "--detector codebook"),
        ("MPE", 1.0, "--mpe"),
        ("Loudness", 1.0, "--loudness expression"),
        ("Sound on", 1.0, ""),
        ("Input gain", 0.5, "--input-gain 6"),
        ("Gate", 0.875, "--gate -20"),
        ("Sensitivity", 0.0, "--sensitivity 0"),
        ("Bend", 0.0, "--bend off"),
        ("Transpose", 0.25, "--transpose -18"),
        ("Tuning", 0.25, "--tuning 428"),
        ("MIDI channel", 1.0, "--midi-channel 16"),
        ("Velocity range", 0.0, "--velocity-range 18"),
        ("Fixed velocity", 1.0, "--fixed-velocity 127"),
        ("Octave", 0.0, "--octave -3"),
        ("Scale", 1.0, "--scale blues"),
        ("Lowest note", 50.0 / 127.0, "--lowest-note D3"),
        ("Highest note", 60.0 / 127.0, "--highest-note 60"),
        ("Legato", 1.0, "--legato"),
        ("Velocity curve", 0.25, "--velocity-curve -50"),
        ("Channel per string", 1.0, "--channel-per-string"),
        ("Dead zone", 1.0, "--dead-zone 45"),
        ("Split", 50.0 / 127.0, "--split-note D3"),
    ];
    let take = phrase(48_000.0);
    for (name, share, flags) in settings {
        in_each_host(|host| {
            host.set(name, share);
            // A new zone's announcement lasts for a while.
            if name == "MPE" {
                host.play(&[0.0; 64]);
                host.activate(48_000.0, 1, 1);
            }
            let mut events = host.play(&take.samples);
            // The change itself is announced at once, where the command line has nothing to change.
            events.retain(|event| event.0 > 0);
            assert_as_transcribed(&events, &take, flags);
        });
    }
}

#[test]
fn bends_vibrato_and_glides_arrive_as_the_command_line_writes_them() {
    let vibrato = |time: f64, depth: f64| depth * (std::f64::consts::TAU * 6.0 * time).sin();
    let mut takes = [(); 4].map(|()| Take::silence(48_000.0, 1.5));
    takes[0].play(&Timbre::string(), 0.1, 1.0, -12.0, |time| 62.0 + ((time - 0.2) / 0.4).clamp(0.0, 1.0));
    takes[1].play(&Timbre::string(), 0.1, 1.0, -12.0, |time| 59.0 + vibrato(time, 0.5));
    takes[2].pluck(0.05, 1.2, 50.0).play(&Timbre::string(), 0.3, 0.9, -12.0, |time| {
        55.0 + (8.0 * (time - 0.2)).clamp(0.0, 2.0) + vibrato((time - 0.5).max(0.0), 0.3)
    });
    takes[3].play(&Timbre::sawtooth(), 0.05, 1.25, -12.0, |time| 60.0 + 7.0 * (time - 0.15).clamp(0.0, 1.0));
    let cases = takes.iter().zip([(0.0, ""), (1.0, "--slide bend")].into_iter().cycle());
    let names = ["slow bend", "vibrato", "quick bend over a ringing string", "glide"].map(String::from);
    check("bends in a host", names.into_iter().zip(cases), |(take, (slide, flags))| {
        in_each_host(|host| {
            host.set("Slide", slide);
            let events = host.play(&take.samples);
            assert!(events.iter().filter(|event| event.1[0] == 0xe0).count() > 20);
            assert_as_transcribed(&events, take, flags);
        });
    });
}

#[test]
fn audio_passes_bit_for_bit_in_every_layout_until_it_is_muted() {
    let left = [0.25, -0.0, f32::MIN_POSITIVE, f32::NAN, f32::INFINITY, -3.0].repeat(100);
    let right: Vec<f32> = left.iter().rev().copied().collect();
    let bits = |channel: &[f32]| channel.iter().map(|sample| sample.to_bits()).collect::<Vec<_>>();
    for (inputs, outputs) in [(1, 1), (1, 2), (2, 2)] {
        in_each_host(|host| {
            host.activate(48_000.0, inputs, outputs);
            host.set("Input gain", 1.0);
            let audio = &[&left[..], &right[..]][..inputs];
            let out = host.process(audio, &[]).0;
            assert_eq!(out.len(), outputs);
            out.iter().zip(audio.iter().cycle()).for_each(|(out, input)| assert_eq!(bits(out), bits(input)));
            host.set("Mute dry", 1.0);
            assert!(
                host.process(audio, &[])
                    .0
                    .iter()
                    .all(|out| out[0].abs() > 0.24 && out[250..].iter().all(|&sample| sample == 0.0))
            );
        });
    }
}

#[test]
fn a_muted_guitar_on_the_right_side_still_plays() {
    let take = Take::silence(48_000.0, 0.08).pluck(0.01, 0.2, 57.0).clone();
    for (channel, notes) in [(0.0, 1), (1.0 / 3.0, 0)] {
        in_each_host(|host| {
            host.activate(48_000.0, 2, 2);
            host.set("Mute dry", 1.0);
            host.set("Input channel", channel);
            let events = host.process(&[&[0.0; 4000], &take.samples[..4000]], &[]).1;
            assert_eq!(events.iter().filter(|event| event.1[..2] == [0x90, 57]).count(), notes);
        });
    }
}

#[test]
fn incoming_midi_passes_through_in_order() {
    let take = Take::silence(48_000.0, 0.08).pluck(0.01, 0.2, 57.0).clone();
    let incoming = [(3, [0x94, 30, 100]), (3900, [0x84, 30, 64])];
    in_each_host(|host| {
        let events = host.process(&[&take.samples[..4000]], &incoming).1;
        assert!(events.len() > 2 && events.is_sorted_by_key(|event| event.0));
        assert_eq!(events.into_iter().filter(|event| event.1[0] & 15 == 4).collect::<Vec<_>>(), incoming);
    });
}

#[test]
fn a_new_range_and_the_transport_each_announce_the_range() {
    in_each_host(|host| {
        let ranges = |events: Vec<Timed>| {
            events.iter().filter(|event| event.1[..2] == [0xb0, 6]).map(|event| event.1[2]).collect::<Vec<_>>()
        };
        assert_eq!(host.play(&[0.0; 1000]), []);
        host.set("Bend range", 1.0);
        assert_eq!(ranges(host.play(&[0.0; 1000])), [48]);
        host.start_transport();
        assert_eq!(ranges(host.play(&[0.0; 1000])), [48]);
    });
}
