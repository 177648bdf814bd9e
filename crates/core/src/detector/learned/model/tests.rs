//! The shipped weights against their reference outputs, and each kind of layer on graphs that are made here.

use super::*;
use crate::detector::learned::{decoder::Decoder, features::Features, reference::reference_inputs};
use crate::settings::instrument::PROFILES;

const WIDTH: usize = Output::NAMES.len();

/// The network on each backend that this processor has, and last on no vector unit at all.
fn everywhere(file: &[u8]) -> Vec<Network> {
    let units = Backend::available().map(|backend| (Vectors::detect(), backend));
    let units = units.chain([(Vectors::scalar(), Backend::Plain)]);
    units.map(|(vectors, backend)| Network::read_for(file, vectors, backend).unwrap()).collect()
}

#[track_caller]
fn assert_near(found: &[f32], exact: &[f32], tolerance: f32) {
    assert_eq!(found.len(), exact.len());
    for (found, exact) in found.iter().zip(exact) {
        assert!((found - exact).abs() < tolerance * (1.0 + 0.1 * exact.abs()), "{found} is not {exact}");
    }
}

#[test]
fn each_instruments_network_gives_the_outputs_that_training_computed() {
    for profile in &PROFILES {
        let name = format!("reference.{}", profile.name);
        let stored = WeightsFile::open(profile.weights).unwrap().matrix(&name, KEYS, WIDTH).unwrap().values;
        for network in everywhere(profile.weights) {
            let (mut state, inputs) = (network.state(), reference_inputs(profile.instrument));
            let outputs = inputs.iter().map(|(frame, feedback)| *network.step(&mut state, frame, feedback));
            assert_near(Vec::from_iter(outputs)[inputs.len() - 1].as_flattened(), &stored, 0.05);
        }
    }
}

#[test]
fn every_unit_gives_the_same_outputs_through_a_phrase() {
    let mut take = pluckwire_scoring::signals::Take::silence(16_000.0, 2.2);
    take.pluck(0.05, 0.6, 45.0).pluck(0.3, 0.6, 64.0).white_noise(0.7, 0.1, 6.0);
    // A held note with a scoop drives the layers for breath hardest.
    take.play(&pluckwire_scoring::signals::Timbre::sawtooth(), 1.0, 1.0, -12.0, |time| {
        57.0 - 2.0 * (-20.0 * time).exp()
    });
    for profile in &PROFILES {
        let mut models =
            Vec::from_iter(everywhere(profile.weights).into_iter().map(|network| (network.state(), network)));
        let (mut features, mut decoder) = (Features::default(), Decoder::default());
        for hop in take.samples.as_chunks().0 {
            let Some(frame) = features.push(hop, profile.instrument.into()) else { continue };
            let feedback = decoder.feedback(frame);
            let outputs =
                Vec::from_iter(models.iter_mut().map(|(state, network)| *network.step(state, frame, &feedback)));
            assert!(outputs.iter().all(|it| *it == outputs[0]));
            decoder.update(&outputs[0], frame, profile.thresholds, profile.range.clone());
        }
    }
}

/// A layer as JSON. `rest` has its kind and that kind's options.
fn layer(name: &str, width: usize, inputs: &[(&str, i8)], [every, phase]: [usize; 2], rest: &str) -> String {
    let taps = inputs.iter().map(|(source, offset)| format!(r#"{{"source":"{source}","offset":{offset}}}"#));
    let taps = Vec::from_iter(taps).join(",");
    format!(r#"{{"name":"{name}","width":{width},"inputs":[{taps}],"every":{every},"phase":{phase},{rest}}}"#)
}

const LINEAR: &str = r#""kind":"dense","clip":100,"linear":true,"residual":null"#;
const ALWAYS: [usize; 2] = [1, 0];

/// A file whose tensors are each given by a name, a shape, and a function of row and column.
type Tensor<'a> = (&'a str, [usize; 2], fn(usize, usize) -> f32);

fn file(layers: &[String], tensors: &[Tensor]) -> Vec<u8> {
    let model = format!(r#"{{"layers":[{}],"outputs":{:?}}}"#, layers.join(","), Output::NAMES);
    let (mut header, mut data) = (serde_json::json!({ "__metadata__": { "model": model } }), Vec::new());
    for &(name, [rows, columns], value) in tensors {
        let first = data.len();
        data.extend((0..rows * columns).flat_map(|n| value(n / columns, n % columns).to_le_bytes()));
        header[name] =
            serde_json::json!({ "dtype": "F32", "shape": [rows, columns], "data_offsets": [first, data.len()] });
    }
    let header = format!("{header}");
    [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &data].concat()
}

/// Checks the first output of each row, in frames whose first `codebook` input is the row plus the frame's number.
#[track_caller]
fn assert_outputs(file: &[u8], frames: usize, expected: impl Fn(usize, usize) -> f32) {
    for network in everywhere(file) {
        let (mut state, mut frame) = (network.state(), Frame::BLANK);
        for number in 0..frames {
            frame.codebook = core::array::from_fn(|row| [(row + number) as f32, 0.0]);
            let found = network.step(&mut state, &frame, &Feedback::BLANK).map(|row| row[0]);
            assert_near(&found, &Vec::from_iter((0..KEYS).map(|row| expected(number, row))), 0.02);
        }
    }
}

fn first_only(row: usize, column: usize) -> f32 {
    f32::from(row == 0 && column == 0)
}

#[test]
fn a_tap_reads_the_key_at_its_offset_and_zeros_beyond_the_ends() {
    for offset in [-70, -12, -1, 0, 7, 59] {
        let layers = [layer("outputs", WIDTH, &[("codebook", offset), ("bias", 0)], ALWAYS, LINEAR)];
        let read = |row: usize| row.checked_add_signed(offset.into()).filter(|&row| row < KEYS).unwrap_or(0) as f32;
        assert_outputs(&file(&layers, &[("outputs", [3, WIDTH], first_only)]), 1, |_, row| read(row));
    }
}

#[test]
fn inputs_saturate_at_the_clip() {
    let layers = [layer("outputs", WIDTH, &[("codebook", 0)], ALWAYS, &LINEAR.replace("100", "20"))];
    assert_outputs(&file(&layers, &[("outputs", [2, WIDTH], first_only)]), 1, |_, row| row.min(20) as f32);
}

#[test]
fn an_output_keeps_small_weights_beside_a_large_one() {
    let layers = [layer("outputs", WIDTH, &[("codebook", 0)], ALWAYS, LINEAR)];
    let uneven: Tensor = ("outputs", [2, WIDTH], |row, _| [0.05, 20.0][row]);
    assert_outputs(&file(&layers, &[uneven]), 1, |_, row| 0.05 * row as f32);
}

#[test]
fn a_slow_layer_runs_in_its_phase_and_keeps_its_values_between() {
    let layers = [layer("outputs", WIDTH, &[("codebook", 0)], [4, 1], LINEAR)];
    let last_run = |frame: usize| (0..=frame).rfind(|frame| frame % 4 == 1);
    let expected = |frame, row| last_run(frame).map_or(0.0, |frame| (row + frame) as f32);
    assert_outputs(&file(&layers, &[("outputs", [2, WIDTH], first_only)]), 10, expected);
}

#[test]
fn a_layer_that_reads_a_later_one_gets_the_last_frames_values() {
    let layers = [
        layer("last", 3, &[("outputs", 0)], ALWAYS, LINEAR),
        layer("outputs", WIDTH, &[("bias", 0), ("last", 0)], ALWAYS, LINEAR),
    ];
    let sum = |row: usize, column: usize| f32::from(row < 2 && column == 0);
    let counter = file(&layers, &[("last", [WIDTH, 3], first_only), ("outputs", [4, WIDTH], sum)]);
    assert_outputs(&counter, 5, |frame, _| (frame + 1) as f32);
}

#[test]
fn a_layer_after_the_outputs_works_for_the_next_frame_whether_or_not_a_frame_is_finished_early() {
    let layers = [
        layer("outputs", WIDTH, &[("later", 0)], ALWAYS, LINEAR),
        layer("later", 1, &[("codebook", 0)], [2, 1], LINEAR),
    ];
    let file = file(&layers, &[("outputs", [1, WIDTH], first_only), ("later", [2, 1], first_only)]);
    let expected = |frame: usize, row| (0..frame).rfind(|frame| frame % 2 == 1).map_or(0.0, |it| (row + it) as f32);
    assert_outputs(&file, 7, expected);

    let (network, mut frame) = (Network::read(&file).unwrap(), Frame::BLANK);
    let mut state = network.state();
    for number in 0..7 {
        frame.codebook[0][0] = number as f32;
        assert_near(&[network.step(&mut state, &frame, &Feedback::BLANK)[0][0]], &[expected(number, 0)], 0.02);
        (0..number % 3).for_each(|_| network.finish(&mut state));
    }
}

#[test]
fn pooling_gives_every_key_the_highest_value_or_the_mean() {
    for (kind, expected) in [(r#""kind":"max""#, 59.0), (r#""kind":"mean""#, 29.5)] {
        let layers =
            [layer("all", 2, &[("codebook", 0)], ALWAYS, kind), layer("outputs", WIDTH, &[("all", 0)], ALWAYS, LINEAR)];
        assert_outputs(&file(&layers, &[("outputs", [2, WIDTH], first_only)]), 2, |frame, _| expected + frame as f32);
    }
}

#[test]
fn a_row_stays_with_its_key_when_the_first_key_moves() {
    let layers = [layer("outputs", WIDTH, &[("codebook", 0)], [9, 0], LINEAR)];
    let network = Network::read(&file(&layers, &[("outputs", [2, WIDTH], first_only)])).unwrap();
    let (mut state, mut frame) = (network.state(), Frame::BLANK);
    frame.conditioning = crate::settings::Instrument::Wind.into();
    frame.codebook = core::array::from_fn(|row| [(frame.first_key() + row) as f32, 0.0]);
    for is_high in [false, true, false] {
        frame.conditioning.is_high = is_high;
        assert_eq!(network.step(&mut state, &frame, &Feedback::BLANK)[frame.row(60).unwrap()][0].round(), 60.0);
    }
}

#[test]
fn a_file_that_does_not_fit_is_refused_with_the_cause() {
    let out = |input: &str, rate, rest: &str| [layer("outputs", WIDTH, &[(input, 0)], rate, rest)];
    let fitting: &[Tensor] = &[("outputs", [2, WIDTH], first_only)];
    let whole = file(&out("codebook", ALWAYS, LINEAR), fitting);
    let other_outputs =
        whole.windows(7).position(|word| word == b"genuine").map(|at| [&whole[..at], b"x", &whole[at + 1..]].concat());
    for (bytes, cause) in [
        (file(&out("cepstrum", ALWAYS, LINEAR), fitting), "no input or layer is called cepstrum"),
        (file(&out("register", ALWAYS, LINEAR), fitting), "not 5 by 10"),
        (file(&out("codebook", [0, 0], LINEAR), fitting), "phase"),
        (file(&out("codebook", ALWAYS, r#""kind":"lstm""#), fitting), "lstm"),
        (file(&out("codebook", ALWAYS, &LINEAR.replace("100", "0")), fitting), "clip"),
        (file(&out("codebook", ALWAYS, LINEAR), &[("outputs", [2, WIDTH], |_, _| f32::NAN)]), "not finite"),
        (file(&out("codebook", ALWAYS, LINEAR), &[]), "no tensor outputs"),
        (file(&[], &[]), "a layer called outputs"),
        (other_outputs.unwrap(), "xenuine"),
        (whole[..whole.len() - 1].to_vec(), "damaged"),
    ] {
        let error = Network::read(&bytes).err().unwrap();
        assert!(error.contains(cause), "{error}");
    }
}
