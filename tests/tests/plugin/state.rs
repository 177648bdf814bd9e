//! Parameters, and the state that projects store.

use crate::hosts::{Clap, Host, in_each_host};
use serde_json::{Value, json};

/// A state of format 1 with every setting changed. It must open in every later version, so never edit it.
const FORMAT_1: &str = include_str!("../../fixtures/state-1.json");

/// Loads JSON as a CLAP state, which starts with its length.
fn load(host: &mut Clap, state: &Value) {
    let text = state.to_string();
    host.load(&[&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat());
}

fn summary(host: &mut dyn Host) -> String {
    host.shown().iter().map(|(name, value)| format!("{name}: {value}")).collect::<Vec<_>>().join(", ")
}

#[test]
fn the_defaults_have_their_units() {
    in_each_host(|host| {
        assert_eq!(
            summary(host),
            "Instrument: Guitar, Mode: Auto, Detector: Auto, Timing: Live, Input channel: Auto, Input gain: 0.0 dB, \
             Gate: -66.0 dB, Sensitivity: 50 %, Bend: On, Bend range: 2 st, Slide: Notes, MPE: Off, Loudness: Off, \
             Transpose: 0 st, Octave: 0 oct, Key: C, Scale: Off, Lowest note: C-1, Highest note: G9, Legato: Off, \
             Hold: Off, Panic: Off, Tuning: 440.0 Hz, MIDI channel: 1, Velocity range: 63.0 dB, Fixed velocity: Off, \
             Sound on: Off, Sound level: 0.0 dB, Clarinet reed: 50 %, Clarinet breath: 20 %, \
             Clarinet vibrato: 0 %, Sound sustain: 60 %, Dry level: 0.0 dB, Mute dry: Off, Bypass: Off, \
             Velocity curve: 0 %, Dead zone: 0 ct, Bend steps: On, Note priority: Strongest, Split: Off, \
             Split channel: 2, Split octave: 0 oct, Program change: Off, Sound room: 0 %, Strings: Auto, \
             Capo: 0, Channel per string: Off, String 1: E4, String 2: B3, String 3: G3, String 4: D3, String 5: A2, \
             String 6: E2, String 7: Off, String 8: Off, Stiffness 1: 0.00, Stiffness 2: 0.00, Stiffness 3: 0.00, \
             Stiffness 4: 0.00, Stiffness 5: 0.00, Stiffness 6: 0.00, Stiffness 7: 0.00, Stiffness 8: 0.00, \
             Sound: Clarinet, Sound tone: 50 %, Sound release: 50 %"
        );
    });
}

#[test]
fn a_saved_state_restores_every_parameter() {
    in_each_host(|host| {
        let (defaults, usual) = (host.save(), host.shown());
        usual.iter().for_each(|(name, value)| {
            let is_at_top = ["On", "G9"].contains(&&**value) || name == "Dry level" || name.starts_with("Stiffness");
            host.set(name, if is_at_top { 0.0 } else { 1.0 })
        });
        host.play(&[0.0; 64]);
        let (state, changed) = (host.save(), host.shown());
        assert!(changed.iter().zip(&usual).all(|(a, b)| a != b), "{changed:?}");
        host.load(&defaults);
        assert_eq!(host.shown(), usual);
        host.load(&state);
        assert_eq!(host.shown(), changed);
    });
}

#[test]
fn a_state_of_format_1_opens_whole_and_saves_with_its_version() {
    let (mut host, stored): (_, Value) = (Clap::new(), serde_json::from_str(FORMAT_1).unwrap());
    load(&mut host, &stored);
    let saved: Value = serde_json::from_slice(&host.save()[8..]).unwrap();
    stored["params"]
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(id, value)| assert_eq!(&saved["params"][id], value, "{id}"));
    assert_eq!(saved["fields"], stored["fields"]);
}

#[test]
fn what_a_state_leaves_out_takes_its_default() {
    let mut host = Clap::new();
    let usual = host.shown();
    load(&mut host, &serde_json::from_str(FORMAT_1).unwrap());
    load(&mut host, &json!({"params": {}, "fields": {"format": "1"}}));
    assert_eq!(host.shown(), usual);
}

#[test]
fn a_state_from_a_newer_format_changes_nothing() {
    let mut host = Clap::new();
    load(&mut host, &serde_json::from_str(FORMAT_1).unwrap());
    let before = host.shown();
    load(&mut host, &json!({"params": {"transpose": {"i32": 3}}, "fields": {"format": "999"}}));
    assert_eq!(host.shown(), before);
}

#[test]
fn impossible_values_in_a_state_become_possible_ones() {
    let mut host = Clap::new();
    let params = json!({"scale": {"i32": 99}, "mode": {"i32": -4}, "gate": {"f32": 1e9}, "key": {"string": "h"}, "octave": {"bool": true}});
    load(&mut host, &json!({"params": params, "fields": {"window": "wide"}}));
    let shown = summary(&mut host);
    let wanted = ["Scale: Blues", "Mode: Auto", "Gate: -10.0 dB", "Key: C,", "Octave: 1 oct"];
    assert!(wanted.iter().all(|it| shown.contains(it)), "{shown}");
    assert!(!host.save().is_empty());
}

#[test]
fn a_host_that_restores_the_hidden_parameters_of_vst3_moves_no_controller() {
    let mut host = crate::hosts::Vst3::new();
    host.activate(48_000.0, 1, 1);
    let hidden = host
        .plugin
        .get_parameters()
        .unwrap()
        .into_iter()
        .filter(|it| it.name.ends_with(", channel 1") && !it.name.contains("Bend"));
    assert_eq!(hidden.map(|it| host.plugin.set_parameter(it.id, it.value).unwrap()).count(), 129);
    assert_eq!(host.play(&[0.0; 512]), []);
    assert_eq!(host.process(&[&[0.0; 64]], &[(0, [0xb0, 7, 64])]).1, [(0, [0xb0, 7, 64])]);
}
