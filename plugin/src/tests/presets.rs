//! Loading and saving presets.

use super::*;

impl Bench {
    pub(super) fn choose(&mut self, name: &str) {
        self.ui.get_by_label_contains("Preset: ").click();
        self.ui.run_steps(4);
        self.click(name);
    }
}

#[test]
fn a_built_in_preset_ends_the_note_and_keeps_the_calibration() {
    let mut bench = Bench::new();
    [("input-gain", "9"), ("octave", "2"), ("mode", "mono")]
        .into_iter()
        .for_each(|(id, value)| bench.automate(id, value));
    bench.play(&Take { samples: take(1.0).pluck(0.1, 0.8, 57.0).samples[..6000].into(), ..take(0.0) });
    assert!(bench.shows("Preset: Custom") && bench.notes().1 == 1);
    bench.choose("Clarinet");
    bench.process(&[0.0]);
    assert_eq!(["input-gain", "octave", "clarinet", "mute"].map(|id| bench.get(id)), [9.0, 0.0, 1.0, 1.0]);
    assert!(bench.shows("Preset: Clarinet") && bench.notes().1 == 0);
}

#[test]
fn a_saved_preset_comes_back_without_its_calibration_and_is_replaced_only_by_a_click() {
    let mut bench = Bench::new();
    [("gate", "-50.5"), ("key", "f#")].into_iter().for_each(|(id, value)| bench.automate(id, value));
    let mut saved = bench.params.setup();
    saved.tracking.gate.0 = -20.0;
    bench.click("Save as…");
    bench.enter("Träume 1.5");
    assert!(bench.shows("Preset: Träume 1.5") && bench.home.path().join("Presets/Träume 1.5.pluckwire").is_file());
    [("gate", "-20"), ("key", "a")].into_iter().for_each(|(id, value)| bench.automate(id, value));
    bench.click("Save as…");
    bench.enter("Träume 1.5");
    assert!(bench.shows("Replace"));
    bench.click("Cancel");
    bench.choose("Träume 1.5");
    assert_eq!(bench.params.setup(), saved);
}

#[test]
fn a_damaged_or_newer_preset_says_so_and_changes_nothing() {
    let mut bench = Bench::new();
    std::fs::create_dir(bench.home.path().join("Presets")).unwrap();
    for (name, text, words) in
        [("Bad", "octave = 1\ngate = loud", "line 2"), ("New", "format = 99\noctave = 1", "newer")]
    {
        std::fs::write(bench.home.path().join(format!("Presets/{name}.pluckwire")), text).unwrap();
        bench.choose(name);
        assert!(bench.shows(words) && bench.shows(name) && bench.get("octave") == 0.0, "{words}");
    }
}

#[test]
fn a_preset_leaves_the_synths_bend_range_alone() {
    let mut bench = Bench::new();
    bench.automate("bend-range", "12");
    for (name, _) in pluckwire_settings::preset::BUILT_IN.iter().rev() {
        bench.choose(name);
        assert!(bench.shows(&format!("Preset: {name}")) && bench.get("bend-range") == 12.0, "{name}");
    }
}

#[test]
fn choosing_a_sound_turns_it_on() {
    let mut bench = Bench::new();
    assert_eq!(["clarinet", "sound"].map(|id| bench.get(id)), [0.0, 0.0]);
    bench.ui.get_by_role_and_label(egui::accesskit::Role::ComboBox, "Sound").click();
    bench.ui.run_steps(4);
    bench.click("Pad");
    bench.play(&take(0.1));
    assert_eq!(["clarinet", "sound"].map(|id| bench.get(id)), [1.0, 2.0]);
}
