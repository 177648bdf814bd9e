//! Working the controls.

use super::*;
use egui::accesskit::Role;
use egui::{Event, Key, PointerButton, Pos2, vec2};
use egui_kittest::kittest::NodeT;
use pluckwire_editor::groups::{Column, GROUPS};
use pluckwire_settings::control::{Control, Kind};
use pluckwire_settings::setup::CONTROLS;

impl Bench {
    fn press(&mut self, pos: Pos2, pressed: bool) {
        self.ui.event(Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Default::default(),
        });
    }

    fn drag(&mut self, label: &str, up: f32) {
        let from = self.ui.get_by_role_and_label(Role::Slider, label).rect().center();
        self.ui.hover_at(from);
        self.press(from, true);
        [0.5, 1.0].into_iter().for_each(|share| self.ui.hover_at(from - vec2(0.0, share * up)));
        self.press(from - vec2(0.0, up), false);
        self.ui.run_steps(2);
    }

    /// Changes a control as a user would, checks the parameter, and resets it from its menu.
    fn work(&mut self, control: &'static Control) {
        let (default, (min, max)) = (control.default_value(), control.range());
        let role = match control.kind {
            Kind::Switch => {
                self.ui.get_by_role_and_label(Role::CheckBox, control.name).click();
                self.ui.run_steps(2);
                assert_eq!(self.get(control.id), 1.0 - default, "{}", control.id);
                Role::CheckBox
            }
            Kind::Choice { labels, .. } => {
                self.ui.get_by_role_and_label(Role::ComboBox, control.name).click();
                self.ui.run_steps(3);
                self.ui.get_by_label(labels[max as usize]).scroll_to_me();
                self.ui.run_steps(30);
                self.click(labels[max as usize]);
                assert_eq!(self.get(control.id), max, "{}", control.id);
                Role::ComboBox
            }
            _ => {
                for (up, end) in [(240.0, max), (-240.0, min)] {
                    self.drag(control.name, up);
                    assert_eq!(self.get(control.id), end, "{}", control.id);
                }
                self.click(&format!("{} value", control.name));
                self.enter(&(control.show(min + 2.0) + control.unit()));
                assert_eq!(self.get(control.id), min + 2.0, "{}", control.id);
                Role::Slider
            }
        };
        self.ui.get_by_role_and_label(role, control.name).click_secondary();
        self.ui.run_steps(3);
        self.click(&format!("Reset to {}{}", control.show(default), control.unit()));
        assert_eq!(self.get(control.id), default, "{}", control.id);
        assert!(self.gestures.0.lock().unwrap().is_empty());
    }
}

#[test]
fn every_control_moves_its_parameter_and_resets() {
    let (mut bench, mut worked) = (Bench::new(), HashSet::from(["hold", "panic"]));
    for group in &GROUPS {
        bench.click("More Input");
        bench.click(group.name);
        for column in group.all {
            let ids = match column {
                Column::Knob(id) => std::slice::from_ref(id),
                Column::Rows(_, ids) => ids,
            };
            ids.iter().for_each(|id| bench.work(control(id)));
            worked.extend(ids);
        }
        bench.click("Back");
    }
    // Only Calibrate sets the strings' stiffness.
    assert_eq!(worked, CONTROLS.iter().map(|control| control.id).filter(|id| !id.starts_with("stiffness-")).collect());
}

#[test]
fn a_knob_follows_automation_the_wheel_the_keys_and_a_double_click() {
    let mut bench = Bench::new();
    bench.automate("gate", "-40");
    bench.ui.step();
    let knob = bench.ui.get_by_role_and_label(Role::Slider, "Gate");
    let (centre, shown) = (knob.rect().center(), knob.accesskit_node().numeric_value());
    assert!((shown.unwrap() + 40.0).abs() < 1e-3);
    knob.focus();
    bench.ui.hover_at(centre);
    bench.ui.run_steps(60);
    assert!(bench.shows(control("gate").help));
    let (unit, phase, source) = (egui::MouseWheelUnit::Line, egui::TouchPhase::Move, egui::MouseWheelSource::Unknown);
    bench.ui.event(Event::MouseWheel { unit, delta: vec2(0.0, 1.0), modifiers: Default::default(), phase, source });
    bench.ui.key_press(Key::ArrowUp);
    bench.ui.run_steps(2);
    assert_eq!(bench.get("gate"), -38.0);
    [true, false, true, false].into_iter().for_each(|down| bench.press(centre, down));
    bench.ui.run_steps(2);
    assert_eq!(bench.get("gate"), -66.0);
}

#[test]
fn a_wrong_entry_says_why_and_escape_changes_nothing() {
    let mut bench = Bench::new();
    bench.click("Bend range value");
    bench.enter("99");
    assert!(bench.shows("whole number from 1 to 48"));
    bench.ui.key_press(Key::Backspace);
    bench.ui.key_press(Key::Escape);
    bench.ui.run_steps(3);
    assert!(bench.shows("Bend range value") && bench.get("bend-range") == 2.0);
}

#[test]
fn the_gate_is_dragged_on_the_meter() {
    let mut bench = Bench::new();
    let before = bench.ui.get_by_label("Gate on the meter").rect().center().y;
    bench.drag("Gate on the meter", 60.0);
    assert!(bench.get("gate") > -55.0);
    assert!((before - bench.ui.get_by_label("Gate on the meter").rect().center().y - 60.0).abs() < 1.0);
}

#[test]
fn hold_keeps_a_note_and_panic_ends_it_and_springs_back() {
    let mut bench = Bench::new();
    bench.click("Hold");
    bench.play(take(1.0).pluck(0.1, 0.3, 57.0));
    assert_eq!((bench.get("hold"), bench.notes()), (1.0, (vec![57], 1)));
    bench.click("Panic");
    bench.play(&take(0.1));
    assert_eq!((bench.get("panic"), bench.notes().1), (1.0, 0));
    bench.ui.run_steps(20);
    assert_eq!(bench.get("panic"), 0.0);
}

#[test]
fn help_opens_and_closes() {
    let mut bench = Bench::new();
    bench.click("Help");
    assert!(bench.shows("bend range to the Bend range here"));
    bench.click("Close");
    assert!(!bench.shows("bend range to the Bend range here"));
}

#[test]
fn panic_fires_in_bypass_but_not_from_a_state_and_stays_as_the_host_set_it() {
    let mut bench = Bench::new();
    bench.automate("panic", "on");
    bench.params.format.mark_loaded();
    bench.play(&take(0.1));
    bench.ui.run_steps(30);
    bench.processor.activate(RATE as f32, false, bench.params.setup());
    bench.play(&take(0.1));
    assert_eq!((bench.get("panic"), bench.audio.sent.len()), (1.0, 0));
    bench.bypass();
    for value in ["off", "on"] {
        bench.automate("panic", value);
        bench.process(&[0.0; 64]);
    }
    assert_eq!(bench.audio.sent.len(), 48);
}

#[test]
fn a_choke_passes_on_as_a_note_off() {
    use nice_plug::midi::{Channel, Key, VoiceID};
    let mut bench = Bench::new();
    let choke =
        NoteEvent::Choke { timing: 3, voice_id: VoiceID::Wildcard, channel: Channel::Number(2), key: Key::Number(60) };
    bench.audio.incoming.push(choke);
    bench.process(&[0.0; 64]);
    assert_eq!(bench.audio.sent[0], NoteEvent::from_midi(3, &[0x82, 60, 64]).unwrap());
}

#[test]
fn a_click_on_a_knob_lets_the_keys_turn_it_and_type_its_value() {
    let mut bench = Bench::new();
    bench.ui.get_by_role_and_label(Role::Slider, "Input gain").click();
    bench.ui.run_steps(2);
    bench.ui.key_press(Key::ArrowUp);
    bench.ui.run_steps(2);
    assert_eq!(bench.get("input-gain"), 1.0);
    bench.ui.event(Event::Text("-".into()));
    bench.ui.run_steps(2);
    bench.enter("12");
    assert_eq!(bench.get("input-gain"), -12.0);
}

#[test]
fn an_edit_shows_at_once_while_the_host_sends_nothing_back() {
    let mut bench = Bench::new();
    bench.gestures.1.store(true, Ordering::Relaxed);
    bench.ui.run_steps(15);
    bench.drag("Sensitivity", 240.0);
    bench.ui.get_by_role_and_label(Role::CheckBox, "MPE").click();
    bench.ui.run_steps(2);
    assert_eq!([bench.get("sensitivity"), bench.get("mpe")], [100.0, 1.0]);
}
