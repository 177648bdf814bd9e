//! The clarinet inside the plugin.

use crate::hosts::{Host, in_each_host};
use crate::playing::phrase;
use pluckwire_scoring::signals::{analyse, hz, level, pitch_of};

fn only_the_clarinet(host: &mut dyn Host) {
    host.set("Sound on", 1.0);
    host.set("Mute dry", 1.0);
}

fn sound(host: &mut dyn Host, audio: &[f32], block: usize) -> Vec<f32> {
    audio.chunks(block).flat_map(|block| host.process(&[block], &[]).0.swap_remove(0)).collect()
}

fn pitch(sound: &[f32], near: f64) -> f64 {
    pitch_of(analyse(sound, 48_000.0, hz(near)).fundamental)
}

#[test]
fn it_plays_the_tracked_notes_the_same_at_any_block_size() {
    let (take, first) = (phrase(48_000.0), std::cell::OnceCell::new());
    for block in [37, 4096] {
        in_each_host(|host| {
            only_the_clarinet(host);
            let sound = sound(host, &take.samples, block);
            assert!(&sound == first.get_or_init(|| sound.clone()), "blocks of {block}");
        });
    }
    assert!((pitch(&first.get().unwrap()[43_000..47_500], 56.0) - 56.0).abs() < 0.1);
}

#[test]
fn incoming_midi_plays_it_from_its_sample_with_bend_and_pedal() {
    in_each_host(|host| {
        only_the_clarinet(host);
        let start = host
            .process(
                &[&[0.0; 4000]],
                &[(0, [0xb0, 64, 127]), (0, [0xe0, 0, 96]), (1000, [0x90, 60, 100]), (3000, [0x80, 60, 0])],
            )
            .0
            .swap_remove(0);
        assert!(level(&start[..1000]) < -200.0 && level(&start[2000..]) > -30.0);
        assert!((pitch(&sound(host, &[0.0; 16_000], 512), 61.0) - 61.0).abs() < 0.05);
        host.process(&[&[0.0; 64]], &[(0, [0xb0, 64, 0])]);
        assert!(level(&sound(host, &[0.0; 16_000], 512)[14_400..]) < -200.0);
    });
}

#[test]
fn its_switch_and_bypass_fade_it_out() {
    for (name, share) in [("Sound on", 0.0), ("Bypass", 1.0)] {
        in_each_host(|host| {
            only_the_clarinet(host);
            host.process(&[&[0.0; 4000]], &[(0, [0x90, 60, 100])]);
            host.set(name, share);
            let after = sound(host, &[0.0; 16_000], 512);
            assert!(level(&after[..200]) > -30.0 && level(&after[14_400..]) < -200.0);
        });
    }
}

#[test]
fn both_levels_move_smoothly() {
    in_each_host(|host| {
        host.set("Sound on", 1.0);
        host.process(&[&[0.0; 4000]], &[(0, [0x90, 69, 100])]);
        let before = level(&sound(host, &[0.0; 4000], 512));
        host.set("Sound level", 0.6);
        let after = sound(host, &[0.0; 9000], 512);
        assert!(level(&after[..110]) > before - 2.0 && (level(&after[5000..]) - (before - 12.0)).abs() < 0.5);
    });
    in_each_host(|host| {
        sound(host, &[0.5; 100], 512);
        host.set("Dry level", 0.75);
        let after = sound(host, &[0.5; 1000], 512);
        assert!(after[0] > 0.49 && (level(&after[500..]) - level(&[0.5]) + 12.0).abs() < 0.01);
    });
}

/// The room then hears only a few samples, and its filters fall silent between their echoes.
#[test]
fn no_subnormal_sample_comes_of_a_room_that_is_turned_up_as_a_note_ends() {
    in_each_host(|host| {
        let mut random = fastrand::Rng::with_seed(1);
        only_the_clarinet(host);
        for _ in 0..4 {
            let key = random.u8(50..90);
            let play = |host: &mut dyn Host, samples_after: usize| {
                host.set("Sound room", 0.0);
                host.reset();
                host.process(&[&[0.0; 4000]], &[(0, [0x90, key, 100]), (3999, [0x80, key, 0])]);
                sound(host, &vec![0.0; samples_after], 512)
            };
            let end = play(host, 24_000).iter().rposition(|&sample| sample != 0.0).unwrap();
            play(host, end - random.usize(50..200));
            host.set("Sound room", 1.0);
            let echoes = sound(host, &[0.0; 24_000], 512);
            assert!(echoes[2000..].iter().any(|&sample| sample != 0.0), "key {key} has no echo");
            assert_eq!(echoes.iter().position(|sample| sample.is_subnormal()), None, "key {key}");
        }
    });
}
