//! A setup that one thread changes while the audio thread reads it, where no host keeps the parameters.

use crate::setup::{CONTROLS, Setup};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Each control's value as its bits, in the order of [`CONTROLS`].
pub struct Values([AtomicU32; CONTROLS.len()]);

impl Values {
    pub fn new(setup: &Setup) -> Self {
        Self(std::array::from_fn(|index| AtomicU32::new((CONTROLS[index].get)(setup).to_bits())))
    }

    pub fn get(&self, index: usize) -> f32 {
        f32::from_bits(self.0[index].load(Relaxed))
    }

    pub fn set(&self, index: usize, value: f32) {
        self.0[index].store(value.to_bits(), Relaxed);
    }

    pub fn set_all(&self, setup: &Setup) {
        CONTROLS.iter().enumerate().for_each(|(index, control)| self.set(index, (control.get)(setup)));
    }

    pub fn setup(&self) -> Setup {
        Setup::of((0..CONTROLS.len()).map(|index| self.get(index)))
    }
}
