//! The settings that Calibrate finds suit one source. So the instrument has its own, and a recording has others.

use pluckwire_settings::setup::{Setup, index};
use pluckwire_settings::values::Values;

const CALIBRATED: [usize; 3] = [index("input-gain"), index("gate"), index("velocity-range")];

pub struct Levels {
    /// The calibration of the source that is not heard now.
    other: [f32; 3],
    is_recording_heard: bool,
}

impl Default for Levels {
    fn default() -> Self {
        let usual = Values::new(&Setup::default());
        Self { other: CALIBRATED.map(|control| usual.get(control)), is_recording_heard: false }
    }
}

impl Levels {
    /// Puts the levels of the source that is heard among the settings.
    pub fn follow(&mut self, values: &Values, is_recording_heard: bool) {
        if std::mem::replace(&mut self.is_recording_heard, is_recording_heard) != is_recording_heard {
            let old = std::mem::replace(&mut self.other, CALIBRATED.map(|control| values.get(control)));
            CALIBRATED.into_iter().zip(old).for_each(|(control, value)| values.set(control, value));
        }
    }

    /// The settings with the levels of the recording, or of the instrument.
    pub fn setup(&self, values: &Values, of_recording: bool) -> Setup {
        let copy = Values::new(&values.setup());
        Self { ..*self }.follow(&copy, of_recording);
        copy.setup()
    }
}

#[test]
fn a_recording_starts_at_the_usual_levels_and_neither_source_changes_the_others() {
    let (values, mut levels) = (Values::new(&Setup::default()), Levels::default());
    let gains = |levels: &Levels| [false, true].map(|it| levels.setup(&values, it).tracking.input_gain.0);
    values.set(CALIBRATED[0], 20.0);
    levels.follow(&values, true);
    assert_eq!((values.get(CALIBRATED[0]), gains(&levels)), (0.0, [20.0, 0.0]));
    values.set(CALIBRATED[0], -3.0);
    levels.follow(&values, false);
    assert_eq!((values.get(CALIBRATED[0]), gains(&levels)), (20.0, [20.0, -3.0]));
}
