//! The editor's hold on the settings, whoever keeps them.

use crate::host::{Edit, Host};
use pluckwire_settings::control::Control;
use pluckwire_settings::setup::{CONTROLS, Setup, index};

pub struct Controls<'a> {
    pub host: &'a dyn Host,
    /// Whether the audio has stopped, so that the host cannot be counted on to send an edit back.
    pub is_stalled: bool,
}

/// Whether two values of a control would be shown alike.
pub fn alike(control: &Control, a: f32, b: f32) -> bool {
    (a - b).abs() < 0.01 * control.step()
}

impl Controls<'_> {
    pub fn get(&self, control: &Control) -> f32 {
        self.host.get(index(control.id))
    }

    pub fn setup(&self) -> Setup {
        Setup::of((0..CONTROLS.len()).map(|control| self.host.get(control)))
    }

    pub fn edit(&self, control: &Control, step: Edit) {
        self.host.edit(index(control.id), step);
        if let (Edit::Set(value), true) = (step, self.is_stalled) {
            self.host.edit(index(control.id), Edit::Assume(value));
        }
    }

    /// Sets a value in one whole gesture.
    pub fn set(&self, control: &Control, value: f32) {
        [Edit::Begin, Edit::Set(value), Edit::End].into_iter().for_each(|step| self.edit(control, step));
    }

    /// Whether a setup differs from the present one by more than a step of any control.
    pub fn would_change(&self, setup: &Setup) -> bool {
        CONTROLS.iter().any(|it| (self.get(it) - (it.get)(setup)).abs() > 0.5 * it.step())
    }

    /// Sets each parameter that differs from a setup.
    pub fn apply(&self, setup: &Setup) {
        for control in CONTROLS.iter().filter(|control| !alike(control, self.get(control), (control.get)(setup))) {
            self.set(control, (control.get)(setup));
        }
    }
}
