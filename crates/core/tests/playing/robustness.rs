//! Bad samples, odd blocks and restless settings.

use crate::listener::*;
use pluckwire_core::{Decibels, Detector, Engine, Error, Hz, Message, Settings, Timing};
use pluckwire_scoring::signals::Take;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn phrase() -> Take {
    let mut take = take(1.3);
    take.pluck(0.05, 0.3, 40.0)
        .pluck(0.35, 0.2, 64.3)
        .pluck(0.6, 0.5, 57.0)
        .pluck(0.8, 0.4, 71.0)
        .white_noise(0.0, 1.3, -70.0);
    take
}

#[test]
fn bad_samples_do_no_lasting_harm() {
    for bad in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, 1e-40, 0.9, -1e6] {
        let mut take = take(2.5);
        take.pluck(0.1, 0.5, 52.0).pluck(2.0, 0.3, 57.0).samples[14_000..19_000].fill(bad);
        for settings in [strings(), melodic(), vec![usual(|s| s.detector = Detector::Codebook)]].concat() {
            let notes = hear(&take, settings).notes();
            let later: Vec<_> = notes.iter().filter(|note| note.end > 1.0).collect();
            assert!(
                matches!(later[..], [Note { key: 57, start: 2.0..2.1, end: 2.3..2.4, .. }]),
                "{bad}: {notes:?} {settings:?}"
            );
        }
    }
}

#[test]
fn a_constant_offset_changes_no_note() {
    let mut take = take(1.5);
    take.pluck(0.5, 0.3, 40.0).pluck(1.0, 0.3, 64.0).samples.iter_mut().for_each(|sample| *sample += 0.4);
    assert_keys(&take, strings(), &[40, 64]);
}

#[test]
fn a_stereo_guitar_is_heard_wherever_it_is() {
    use pluckwire_core::InputChannel::{Auto, Both, Left, Right};
    let guitar = take(0.5).pluck(0.1, 0.3, 57.0).samples.clone();
    let cases = [(Auto, 1.0, 1.0, 1), (Auto, 0.0, 1.0, 1), (Auto, 1.0, 0.0, 1), (Auto, 1.0, -1.0, 1)];
    for (channel, left, right, notes) in
        cases.into_iter().chain([(Left, 0.0, 1.0, 0), (Right, 0.0, 1.0, 1), (Both, 1.0, -1.0, 0), (Both, 1.0, 0.0, 1)])
    {
        let side = |gain: f32| guitar.iter().map(|sample| gain * sample).collect::<Vec<_>>();
        let mut keys = Vec::new();
        Engine::new(48_000.0, usual(|s| s.input_channel = channel)).unwrap().process_stereo(
            &side(left),
            &side(right),
            |event| {
                if let Message::NoteOn { key, .. } = event.message {
                    keys.push(key);
                }
            },
        );
        assert_eq!(keys, vec![57; notes], "{channel:?} {left} {right}");
    }
}

#[test]
fn an_impossible_rate_is_an_error() {
    for rate in [0.0, -48_000.0, 7999.0, 1e9, f32::NAN] {
        assert!(matches!(Engine::new(rate, Settings::default()), Err(Error::SampleRate(_))));
    }
}

#[test]
fn an_engine_is_built_and_plays_on_half_the_stack_that_macos_gives_a_thread() {
    let play = || everything().into_iter().all(|settings| !hear(&phrase(), aligned(settings)).keys().is_empty());
    assert!(std::thread::Builder::new().stack_size(256 << 10).spawn(play).unwrap().join().unwrap());
    assert!(size_of::<Engine>() < 4096);
}

#[test]
fn nothing_allocates_after_construction() {
    let (take, mut engine, mut events) = (phrase(), Engine::new(48_000.0, Settings::default()).unwrap(), 0);
    let setups = [everything(), everything().into_iter().map(aligned).step_by(5).collect()].concat();
    let allocations = allocation_counter::measure(|| {
        for &settings in &setups {
            engine.set_settings(settings);
            engine.process_stereo(&take.samples, &take.samples, |_| events += 1);
            engine.reset();
            engine.release(|_| events += 1);
        }
    });
    assert!(events > 20);
    assert_eq!(allocations.count_total, 0);
}

fn any_settings() -> impl Strategy<Value = Settings> {
    use pluckwire_core::{InputChannel, Key, Loudness, Mode, Scale, Slide};
    let number = || prop_oneof![4 => 0.0_f32..1.0, 1 => any::<f32>(), 1 => Just(f32::NAN)];
    let numbers = [number(), number(), number(), number(), number()];
    let wholes = (any::<u8>(), prop_oneof![-3_i8..3, any::<i8>()], -5_i8..5, any::<u8>(), any::<u8>());
    let range = (prop_oneof![0_u8..60, any::<u8>()], prop_oneof![60_u8..128, any::<u8>()]);
    let choices = (
        prop::sample::select(vec![Mode::Auto, Mode::Mono, Mode::Poly]),
        prop::sample::select(vec![Key::C, Key::FSharp, Key::B]),
        prop::sample::select(vec![Scale::Off, Scale::Major, Scale::MinorPentatonic]),
        prop::sample::select(vec![Loudness::Off, Loudness::Pressure, Loudness::Expression]),
        prop::sample::select(vec![Slide::Notes, Slide::Bend]),
        prop::sample::select(vec![InputChannel::Auto, InputChannel::Right]),
    );
    let all = (prop::sample::select(everything()), wholes, range, choices, any::<[bool; 5]>(), numbers);
    all.prop_map(|(base, wholes, range, choices, switches, n)| {
        with(base, |s| {
            (s.bend_range, s.transpose, s.octave, s.midi_channel, s.fixed_velocity) = wholes;
            (s.lowest_note, s.highest_note) = range;
            (s.mode, s.key, s.scale, s.loudness, s.slide, s.input_channel) = choices;
            let aligned;
            [s.bend, s.legato, s.hold, s.panic, aligned] = switches;
            s.timing = if aligned { Timing::Aligned } else { Timing::Live };
            (s.input_gain, s.gate, s.tuning) = (Decibels(20.0 * n[0]), Decibels(-90.0 * n[1]), Hz(415.0 + 50.0 * n[2]));
            (s.sensitivity, s.velocity_range) = (n[3], Decibels(100.0 * n[4]));
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn block_sizes_change_nothing(settings in any_settings(), sizes in prop::collection::vec(0_usize..700, 1..6)) {
        let take = phrase();
        let mut session = Session::new(&take, settings);
        for &size in sizes.iter().chain(&[1]).cycle() {
            if !session.block(size) {
                break;
            }
        }
        prop_assert_eq!(session.finish(), hear(&take, settings));
    }

    /// One playing feature changes at a time, so that notes sound on through the changes.
    #[test]
    fn features_that_change_under_a_note_leave_none_hanging(
        base in prop::sample::select([guitars(), guitars().into_iter().map(aligned).collect()].concat()),
        changes in prop::collection::vec((1_usize..5000, 0..6, any_settings()), 10..30),
    ) {
        let mut take = phrase();
        take.pluck(3.5, 0.2, 57.0);
        let mut session = Session::new(&take, base);
        for (wait, feature, new) in changes {
            session.block(wait);
            session.engine.set_settings(with(session.engine.settings(), |s| match feature {
                0 => s.hold = new.hold,
                1 => s.legato = new.legato,
                2 => (s.key, s.scale) = (new.key, new.scale),
                3 => (s.octave, s.transpose) = (new.octave, new.transpose),
                4 => (s.lowest_note, s.highest_note) = (new.lowest_note, new.highest_note),
                _ => s.panic = new.panic,
            }));
        }
        session.engine.set_settings(base);
        session.block(usize::MAX / 2);
        session.engine.process(&[0.0; 19_200], |event| session.heard.0.push((9.0, event.message)));
        prop_assert_eq!(session.heard.keys().pop(), Some(57));
    }

    #[test]
    fn any_setting_at_any_time_leaves_no_note_hanging(changes in prop::collection::vec((1_usize..12_000, any_settings(), any::<bool>()), 1..8)) {
        let mut take = phrase();
        take.pluck(2.0, 0.2, 57.0);
        let mut session = Session::new(&take, Settings::default());
        for (wait, settings, reset) in changes {
            session.block(wait);
            session.engine.set_settings(settings);
            if reset {
                session.engine.reset();
            }
        }
        session.engine.set_settings(Settings::default());
        prop_assert_eq!(session.finish().keys().pop(), Some(57));
    }
}
