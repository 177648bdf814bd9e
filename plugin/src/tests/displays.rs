//! What the editor shows, calibration, and the telemetry behind them.

use super::*;
use pluckwire_scoring::signals::Timbre;

impl Bench {
    fn velocities(&self) -> Vec<f32> {
        let velocity = |event: &NoteEvent<()>| {
            if let NoteEvent::NoteOn { velocity, .. } = event { Some(127.0 * velocity) } else { None }
        };
        self.audio.sent.iter().filter_map(velocity).collect()
    }
}

fn note(level: f64) -> Take {
    take(0.8).play(&Timbre::string(), 0.2, 0.6, level, |_| 57.2).clone()
}

#[test]
fn a_played_note_shows_in_the_roll_the_tuner_and_the_delay() {
    let mut bench = Bench::new();
    bench.automate("octave", "1");
    bench.play(take(1.0).pluck(0.1, 0.5, 52.0));
    bench.play(&note(-12.0));
    let [first, second] = ["E4, velocity", "A4, velocity"].map(|name| bench.ui.get_by_label_contains(name).rect());
    assert!(first.right() < second.left() && first.top() > second.bottom(), "{first:?} {second:?}");
    assert!(bench.shows("Tuner: A3 +20 cents") && bench.shows("Good"));
    assert!((4..25).any(|delay| bench.shows(&format!("Delay: {delay} ms"))));
}

#[test]
fn the_duet_preset_shows_both_pitches_in_the_tuner() {
    let (mut bench, reed) = (Bench::new(), Timbre::harmonics(8, f64::recip));
    bench.choose("Duet");
    bench.play(take(0.8).play(&reed, 0.1, 0.7, -18.0, |_| 66.8).play(&reed, 0.2, 0.6, -18.0, |_| 58.2));
    let shown = |(low, high): (u8, u8)| bench.shows(&format!("Tuner: A#3 +{low} cents and G4 -{high} cents"));
    assert!((17..24).flat_map(|low| (17..24).map(move |high| (low, high))).any(shown));
}

#[test]
fn each_detector_says_what_it_is_for() {
    let mut bench = Bench::new();
    bench.click("More Tracking");
    for (name, verb) in [
        ("Least squares", "follows"),
        ("Time warp", "follows"),
        ("Codebook", "finds"),
        ("Learned", "is"),
        ("Auto", "uses"),
    ] {
        bench.automate("detector", name);
        bench.ui.run_steps(2);
        assert!(bench.shows(&format!("{name} {verb} ")), "{name}");
    }
}

#[test]
fn the_level_gets_its_verdict() {
    let cases = [
        (-200.0, "0", "There is no signal"),
        (-45.0, "0", "too quiet"),
        (-12.0, "24", "too hot"),
        (1.0, "-12", "clips"),
    ];
    for (level, gain, words) in cases {
        let mut bench = Bench::new();
        assert!(!bench.shows("too ") && !bench.shows("clips"));
        bench.automate("input-gain", gain);
        bench.play(&note(level));
        assert!(bench.shows(words), "{words}");
    }
}

#[test]
fn it_says_when_the_host_sends_no_audio() {
    let mut bench = Bench::new();
    bench.play(&note(-12.0));
    assert!(!bench.shows("No audio"));
    bench.ui.run_steps(60);
    assert!(bench.shows("No audio"));
}

#[test]
fn calibration_spreads_the_velocities_from_the_softest_playing_to_the_hardest() {
    for (hard, soft) in [(-6.0, -26.0), (-20.0, -50.0), (-12.0, -30.0)] {
        let (mut bench, mut playing) = (Bench::new(), take(13.0));
        let starts = (0..5).map(|n| (8.8 + 0.6 * f64::from(n), soft)).chain([(3.5, hard)]);
        starts.for_each(|(start, level)| _ = playing.play(&Timbre::string(), start, 0.4, level, |_| 57.0));
        bench.click("Calibrate");
        bench.play(&playing);
        bench.audio.sent.clear();
        [hard, soft].into_iter().for_each(|level| bench.play(&note(level)));
        assert!(matches!(bench.velocities()[..], [105.0..128.0, 8.0..45.0]), "{hard} {soft}: {:?}", bench.velocities());
    }
}

#[test]
fn calibration_lets_a_faint_noisy_guitar_span_the_velocities() {
    let mut bench = Bench::new();
    bench.automate("input-gain", "-10");
    bench.click("Calibrate");
    assert!(bench.shows("Stay quiet"));
    bench.play(take(3.5).white_noise(0.0, 3.5, -70.0).pluck(0.0, 0.3, 45.0));
    assert!(bench.shows("Play hard"));
    let mut playing = take(5.0);
    playing.white_noise(0.0, 5.0, -70.0).play(&Timbre::string(), 0.3, 0.5, -34.0, |_| 52.0);
    bench.play(playing.play(&Timbre::string(), 1.5, 0.5, -26.0, |_| 57.0));
    assert!(bench.shows("Play softly"));
    bench.play(take(9.0).white_noise(0.0, 9.0, -70.0));
    assert!(bench.shows("Calibrated") && bench.shows("No soft notes"));
    let found = ["input-gain", "gate", "velocity-range"].map(|id| bench.get(id));
    assert!(matches!(found, [25.0..=27.0, -44.0..=-34.0, 34.0..=44.0]), "{found:?}");
    bench.audio.sent.clear();
    bench.play(&playing);
    let velocities = bench.velocities();
    assert!(matches!(velocities[..], [soft, hard @ 110.0..=127.0] if soft + 10.0 < hard), "{velocities:?}");
    pluckwire_scoring::known_failures::check(
        "calibrated velocity",
        [("the soft note".into(), velocities[0])],
        |soft| {
            assert!((80.0..105.0).contains(&soft), "{soft}");
        },
    );
}

fn calibrate_and_ring(setting: &str, pitches: [f64; 3]) -> Bench {
    let mut bench = Bench::new();
    bench.automate("tuning", setting);
    bench.click("Calibrate");
    bench.play(take(16.0).pluck(3.3, 0.5, 52.0));
    assert!(bench.shows("Heard: 0."));
    for pitch in pitches {
        // It starts sharp, as a string does.
        bench.play(take(1.0).play(&Timbre::string(), 0.1, 0.8, -18.0, |time| pitch + 0.15 * (-time / 0.06).exp()));
    }
    bench
}

#[test]
fn calibration_measures_the_tuning_and_changes_it_only_when_asked() {
    for (setting, real) in [(440.0, 430.0), (440.0, 437.0), (440.0, 451.0), (415.0, 421.0)] {
        let offset = 12.0 * f64::log2(real / 440.0);
        let mut bench = calibrate_and_ring(&setting.to_string(), [45.0, 55.0, 64.0].map(|key| key + offset));
        assert_eq!(bench.get("tuning"), setting);
        bench.click("Use this tuning");
        assert!((f64::from(bench.get("tuning")) - real).abs() < 0.5, "{real}: {}", bench.get("tuning"));
        assert!(bench.shows("is in tune"));
    }
    assert!(calibrate_and_ring("440", [45.3, 55.0, 63.7]).shows("out of tune with each other"));
}

#[test]
fn the_open_strings_give_the_tuning_its_a4_and_each_strings_stiffness() {
    const STIFFNESS: [f64; 6] = [-9.0, -11.4, -12.9, -12.0, -14.5, -16.0];
    for (name, keys, a4) in [
        ("standard", [40, 45, 50, 55, 59, 64], 436.0),
        ("dadgad", [38, 45, 50, 55, 57, 62], 440.0),
        ("custom", [37, 44, 49, 54, 58, 63], 444.0),
    ] {
        let mut bench = Bench::new();
        bench.click("Calibrate");
        bench.play(take(16.0).pluck(3.3, 0.5, 52.0));
        for (key, octaves) in keys.into_iter().map(f64::from).zip(STIFFNESS) {
            let timbre = Timbre::stiff_string((octaves + (key - 60.0) / 6.0).exp2());
            bench.play(take(1.0).play(&timbre, 0.1, 0.8, -18.0, |_| key + 12.0 * f64::log2(a4 / 440.0)));
        }
        bench.click("Use these strings");
        let found = bench.params.setup().tracking;
        assert_eq!(bench.get("strings"), control("strings").parse(name).unwrap());
        assert!(found.fretboard().strings().iter().rev().eq(&keys) && (f64::from(found.tuning.0) - a4).abs() < 1.0);
        assert!((f64::from(found.stiffness[3]) - STIFFNESS[2]).abs() < 0.4, "{name}: {:?}", found.stiffness);
        assert!(bench.shows("now knows these strings"));
    }
}

#[test]
fn a_lower_tuning_is_offered_and_taken_only_at_a_click() {
    for (lowest, name) in [(38.0, "drop-d"), (36.0, "drop-c"), (35.0, "seven")] {
        let mut bench = Bench::new();
        for step in [0.0, 3.0, 0.0, 5.0, 0.0, 0.0, 7.0, 0.0] {
            let timbre = Timbre::stiff_string(f64::exp2(-8.6 + (lowest + step - 60.0) / 6.0));
            bench.play(take(0.5).play(&timbre, 0.05, 0.35, -12.0, |_| lowest + step));
        }
        assert_eq!(bench.get("strings"), 0.0);
        bench.click("Use that tuning");
        assert_eq!(bench.get("strings"), control("strings").parse(name).unwrap());
        assert!(!bench.shows("Use that tuning"));
    }
}

#[test]
fn another_instrument_is_offered_and_taken_only_at_a_click() {
    let mut bench = Bench::new();
    for key in [28.0, 31.0, 33.0, 35.0, 38.0, 33.0, 30.0].repeat(4) {
        bench.play(take(0.5).pluck(0.0, 0.45, key));
    }
    assert!(bench.shows("sounds like a bass") && bench.get("instrument") == 0.0);
    bench.click("Switch to Bass");
    assert!(!bench.shows("sounds like") && bench.get("instrument") == 1.0);
}

#[test]
fn a_calibration_that_hears_nothing_or_is_cancelled_changes_nothing() {
    let mut bench = Bench::new();
    bench.click("Calibrate");
    bench.play(take(19.0).white_noise(5.0, 0.05, -40.0));
    assert!(bench.shows("Nothing was heard"));
    bench.click("Again");
    bench.play(take(5.0).pluck(4.0, 0.5, 57.0));
    bench.click("Cancel");
    bench.play(&take(5.0));
    assert_eq!(bench.params.setup(), Parameters::default().setup());
}

#[test]
fn a_shut_editor_is_told_nothing_and_neither_it_nor_a_stalled_one_changes_an_event() {
    let mut piece = take(1.0);
    piece.play(&Timbre::string(), 0.05, 0.9, -12.0, |time| 57.0 + 0.4 * (30.0 * time).sin());
    let [mut shut, mut stalled, mut watched] = [(); 3].map(|()| Bench::new());
    shut.monitor.watch(false);
    for _ in 0..25 {
        shut.process(&piece.samples);
        stalled.process(&piece.samples);
        watched.play(&piece);
    }
    assert!(shut.monitor.reports.is_empty() && stalled.monitor.reports.is_full() && shut.notes().0.len() == 25);
    assert!(shut.audio.sent == stalled.audio.sent && shut.audio.sent == watched.audio.sent);
    // Once it wakes, the note whose end it missed does not sound for ever.
    stalled.ui.step();
    stalled.play(&take(13.0));
    assert!(!stalled.shows("velocity "));
}

#[test]
fn it_says_why_nothing_is_tracked_at_a_rate_out_of_range() {
    let mut bench = Bench::new();
    for (rate, is_wrong) in [(768_000.0, true), (RATE as f32, false)] {
        bench.processor.activate(rate, false, bench.params.setup());
        bench.play(&note(-12.0));
        assert_eq!(bench.shows("Nothing is tracked at 768000 Hz"), is_wrong);
    }
}
