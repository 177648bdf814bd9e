//! `pluckwire pitch`.

use crate::{Desk, a3};
use pluckwire_scoring::signals::{Take, Timbre, pitch_of};

fn rows(desk: &Desk, flags: &str) -> Vec<[f64; 3]> {
    desk.run(&format!("pitch in.wav -o out.csv {flags}"));
    let text = std::fs::read_to_string(desk.path("out.csv")).unwrap();
    let body = text.strip_prefix("time_s,f0_hz,confidence\n").unwrap();
    body.lines()
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<_>>().try_into().unwrap())
        .collect()
}

#[test]
fn each_detector_puts_a_glide_at_the_centre_of_its_frames() {
    let pitch = |time: f64| 55.0 + 10.0 * time;
    let desk = Desk::with(Take::silence(44_100.0, 1.0).play(&Timbre::harmonics(8, f64::recip), 0.2, 0.6, -12.0, pitch));
    for flags in [
        "",
        "--min-hz 50 --max-hz 500",
        "--detector least-squares",
        "--detector codebook",
        "--instrument guitar --detector time-warp",
    ] {
        let rows = rows(&desk, flags);
        assert_eq!(
            rows.iter().map(|row| (100.0 * row[0]).round() as usize).collect::<Vec<_>>(),
            Vec::from_iter(0..100),
            "{flags}"
        );
        assert!(rows[..15].iter().chain(&rows[93..]).all(|row| row[1..] == [0.0, 0.0]), "{flags}");
        for [time, hz, confidence] in &rows[26..74] {
            assert!(
                (pitch_of(*hz) - pitch(time - 0.2)).abs() < 0.06 && (0.8..=1.0).contains(confidence),
                "{flags}: {hz} Hz at {time}"
            );
        }
    }
}

#[test]
fn two_voices_get_a_row_each() {
    let reed = Timbre::harmonics(6, f64::recip);
    let desk = Desk::with(Take::silence(48_000.0, 0.6).play(&reed, 0.0, 0.5, -15.0, |_| 60.0).play(
        &reed,
        0.0,
        0.5,
        -15.0,
        |_| 67.0,
    ));
    for flags in ["--voices 2", "--detector codebook --voices 6 --instrument guitar"] {
        let keys: Vec<f64> =
            rows(&desk, flags).iter().filter(|row| row[0] == 0.25).map(|row| pitch_of(row[1]).round()).collect();
        assert_eq!(keys, [60.0, 67.0], "{flags}");
    }
}

#[test]
fn an_impossible_request_is_refused_and_leaves_no_file() {
    let desk = Desk::with(Take::silence(8000.0, 0.2).pluck(0.0, 0.1, 57.0));
    desk.refuse("pitch in.wav -o out.csv --min-hz 500 --max-hz 100", &["empty", "--min-hz"]);
    desk.refuse("pitch in.wav -o out.csv --max-hz 4000", &["in.wav", "Nyquist"]);
    desk.refuse("pitch in.wav -o out.csv --max-hz 30000", &["--max-hz", "20 to 4000"]);
    desk.refuse("pitch in.wav -o out.csv --detector learned", &["learned none"]);
    desk.refuse("pitch in.wav -o out.csv --detector time-warp --voices 2", &["one voice"]);
    desk.refuse("pitch in.wav -o in.wav", &["replace an input"]);
    assert_eq!(desk.names(), ["in.wav"]);
}

#[test]
fn the_widest_range_and_an_empty_recording_work() {
    for detector in ["time-warp", "least-squares", "codebook"] {
        let hz = rows(&Desk::with(&a3()), &format!("--min-hz 20 --max-hz 4000 --detector {detector}"))[25][1];
        assert!((hz - 220.0).abs() < 1.0, "{detector}: {hz}");
    }
    assert!(rows(&Desk::with(&Take::silence(48_000.0, 0.0)), "").is_empty());
}
